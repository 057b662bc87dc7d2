"""Chooses who solves a linopy model, and checks the answer against the model's own matrix."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from specc.backends.interface import EXACT_GAP, Goal, Progress
from specc.backends.work import Work
from specc.errors import Diagnostic, InputError, SolverError
from specc.inplace.call import Call
from specc.inplace.model import ModelMatrix, beyond_linear, write_failure
from specc.lifting.check import broken_constraint, duals_agree, typical_flow
from specc.lifting.lift import Lift
from specc.lifting.matrix import NotLiftable, SeemsInfeasible
from specc.lp.check import mended_duals, zero_duals

if TYPE_CHECKING:
    from specc.backends.solve import Solution

_SECONDS_FOR_EXACTNESS = 3.0
"""An LP that takes less than this goes on to a far smaller gap, which gives sharper prices."""
_TINY_COLUMNS = 3_000
"""HiGHS solves an LP of this size before the band solver has loaded, whatever its shape."""
_SIMPLEX_COLUMNS = 50_000
"""Above this, an LP that chooses capacities is as a rule solved sooner by an interior point."""
_CLOSE_CALL = 1.5
"""On a large LP, HiGHS must promise to be this much faster. linopy has to hand it the LP anew."""
_SUITS_BETTER = "that suits its size and shape better"
_TITLES = {"band": "the band solver", "highs": "HiGHS", "piqp": "PIQP"}


class Statuses(NamedTuple):
    status: str
    condition: str


def solve_model(model: Any, snapshots: pd.Index, call: Call) -> Statuses:
    """Leave the solution and the duals in the linopy `model`, as its `solve` does."""
    if model.objective.expression.empty:
        advice = "give a component a capital or marginal cost"
        raise InputError(Diagnostic("the model has no objective", suggestion=advice))
    if call.control.expired:
        return _out_of_time(model, call)
    if call.general.options.get("mock_solve") or call.general.options.get("remote"):
        call.notify("specc leaves this model to linopy, as `mock_solve` or `remote` asks.")
        return Statuses(*model.solve(call.general.name, **call.general.options))

    matrix = ModelMatrix(model, snapshots)
    if call.solver == call.general.name:
        return _by_general_solver(matrix, call, None, _suits_interior_point(matrix))
    if reason := beyond_linear(model):
        _require_free_choice(call, reason)
        return _by_general_solver(matrix, call, reason)
    if call.solver == "auto" and len(matrix.lp.cost) <= _TINY_COLUMNS:
        return _by_general_solver(matrix, call, _SUITS_BETTER)
    return _solve_linear(matrix, call)


def _solve_linear(matrix: ModelMatrix, call: Call, exact: bool = False) -> Statuses:
    """Solve with specc's own solvers, or with the general one where they cannot or are slower."""
    try:
        lift = Lift(matrix.lp, matrix.time.cycles, typical_flow(matrix.lp), exact)
    except SeemsInfeasible as doubt:
        return _by_general_solver(matrix, call, str(doubt))
    except NotLiftable as refusal:
        _require_free_choice(call, str(refusal))
        return _by_general_solver(matrix, call, str(refusal), _suits_interior_point(matrix))

    work, solver = Work(lift.program), call.solver
    if solver == "auto" and work.suits_highs:
        # A large LP that does not suit the band solver is a wide grid, where simplex is slow too.
        is_large = len(matrix.lp.cost) > _SIMPLEX_COLUMNS
        if not is_large or work.band_seconds > _CLOSE_CALL * work.highs_seconds:
            return _by_general_solver(matrix, call, _SUITS_BETTER, interior_point=is_large)
        solver = "band"
    if not exact:
        _name_unused_options(call)
    try:
        statuses = _by_own_solvers(matrix, lift, replace(call, solver=solver), work)
    except SolverError as error:
        if lift.is_relaxed:
            return _solve_linear(matrix, call, exact=True)
        if call.solver != "auto":
            raise
        reason = error.diagnostics[0].message
        return _by_general_solver(matrix, call, reason, _suits_interior_point(matrix))
    if statuses.condition == "infeasible" and call.compute_infeasibilities:
        return _by_general_solver(matrix, call, "it is infeasible, and the call asks where")
    return statuses


def _require_free_choice(call: Call, reason: str) -> None:
    if call.solver != "auto":
        message = f"the solver {call.solver!r} cannot take this model, because {reason}"
        advice = f"leave `solver` out, and the model goes to {call.general.title}"
        raise InputError(Diagnostic(message, suggestion=advice))


def _name_unused_options(call: Call) -> None:
    unused = [] if call.general.name == "highs" else [call.general.name]
    unused += [f"`{name}`" for name in call.general.unused]
    if unused:
        call.notify(f"specc solves this model itself, and so does not use {', '.join(unused)}.")


def _suits_interior_point(matrix: ModelMatrix) -> bool:
    lp = matrix.lp
    chooses_capacities = (lp.columns.is_timeless & (lp.lower < lp.upper)).any()
    is_large = len(lp.cost) > _SIMPLEX_COLUMNS
    return bool(is_large and chooses_capacities and not beyond_linear(matrix.model))


def _by_own_solvers(matrix: ModelMatrix, lift: Lift, call: Call, work: Work) -> Statuses:
    """Raises `SolverError` where they have no answer that passes the check."""
    from specc.backends.solve import NoOptimum, solve_program

    is_quick = work.band_seconds < _SECONDS_FOR_EXACTNESS
    goal = Goal(call.gap, aim=EXACT_GAP if is_quick else call.gap)
    try:
        solution = solve_program(lift.program, goal, call.solver, call.control)
    except NoOptimum as proof:
        if proof.kind == "unbounded" and lift.is_relaxed:
            raise _no_answer("the model is unbounded without its far limits") from None
        call.control.report(Progress(f"The model is {proof.kind}."))
        return Statuses(*write_failure(matrix.model, proof.kind))
    except SolverError as error:  # Its own advice names the flags of the command line.
        raise _no_answer(error.diagnostics[0].message) from None
    if call.control.stop.is_set():
        raise KeyboardInterrupt
    if solution.point is None or solution.cost is None:
        return _out_of_time(matrix.model, call)

    flow = lift.program.unit
    duals = mended_duals(lift.program, solution.duals or zero_duals(lift.program))
    answer = lift.invert(solution.point, duals)
    if fault := broken_constraint(matrix.lp, answer.values, flow):
        raise _no_answer(f"specc's answer failed the check against linopy's matrix ({fault})")
    if not solution.reached:
        call.notify(
            f"The time is up. The solution is feasible, and {_proof(solution)}. "
            "Do not rely on its prices."
        )
        return Statuses(*matrix.write(answer, "time_limit"))
    if not duals_agree(matrix.lp, answer, flow, call.gap * abs(solution.cost)):
        raise _no_answer("specc's prices failed the check against linopy's matrix")

    solver = solution.attempts[-1].solver
    message = f"Solved by {_TITLES.get(solver, solver)}. The solution passed the check"
    call.control.report(Progress(f"{message}, and {_proof(solution)}."))
    return Statuses(*matrix.write(answer, "optimal"))


def _no_answer(cause: str) -> SolverError:
    return SolverError(Diagnostic(cause, suggestion="leave `solver` out, or give a wider `gap`"))


def _proof(solution: Solution) -> str:
    if solution.cost is None or solution.bound is None:
        return "nothing is proven of how far it is from the optimum"
    distance = solution.cost - solution.bound
    if not solution.cost:
        return f"its objective is within {distance:.2g} of the optimum"
    return f"its objective is within {100 * distance / abs(solution.cost):.2g}% of the optimum"


def _out_of_time(model: Any, call: Call) -> Statuses:
    call.notify("The time is up, and no feasible solution was found. No result was written.")
    return Statuses(*write_failure(model, "time_limit"))


def _by_general_solver(
    matrix: ModelMatrix, call: Call, reason: str | None, interior_point: bool = False
) -> Statuses:
    """`reason` is for the notice. There is none if the caller has asked for this solver."""
    model, general = matrix.model, call.general
    if call.control.expired:
        return _out_of_time(model, call)
    if reason:
        call.notify(f"specc gives this model to {general.title}, because {reason}.")
    if not general.names:
        call.notify(f"Set a time limit or a gap for {general.title} in `solver_options`.")

    statuses = Statuses(*general.solve(model, call.gap, call.control, interior_point))
    if statuses.status != "ok":
        call.control.report(Progress(f"{general.title} found no solution: {statuses.condition}."))
        if statuses.condition == "infeasible" and call.compute_infeasibilities:
            _name_conflict(model, call)
        return statuses

    fault = broken_constraint(matrix.lp, matrix.solution(), typical_flow(matrix.lp))
    if statuses.condition != "optimal":
        # linopy calls a run that was stopped "ok", even if it has found nothing.
        if fault or not matrix.has_objective_value:
            call.notify(f"{general.title} stopped before it found a feasible solution.")
            return Statuses(*write_failure(model, statuses.condition))
        call.notify(f"{general.title} stopped early. The solution is feasible, if not optimal.")
    elif fault:
        call.notify(f"The solution of {general.title} failed specc's check: {fault}.")
    else:
        call.control.report(Progress(f"Solved by {general.title}. The solution passed the check."))
    return statuses


def _name_conflict(model: Any, call: Call) -> None:
    try:
        call.notify(f"These constraints conflict:\n{model.format_infeasibilities()}")
    except NotImplementedError:
        call.notify(f"linopy cannot ask {call.general.title} which constraints conflict.")
