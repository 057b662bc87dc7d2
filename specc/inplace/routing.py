"""Chooses who solves a linopy model, and checks the answer against the model's own matrix."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specc.backends.interface import EXACT_GAP, Goal, Progress, RunControl
from specc.backends.solve import NoOptimum, Solution, solve_program
from specc.backends.work import Work
from specc.errors import Diagnostic, InputError, SolverError
from specc.inplace.general import GeneralSolver
from specc.inplace.model import ModelMatrix, beyond_linear, write_failure
from specc.lifting.check import broken_constraint, duals_agree, typical_flow
from specc.lifting.lift import Lift
from specc.lifting.matrix import NotLiftable
from specc.lp.check import zero_duals

_SECONDS_FOR_EXACTNESS = 2.0
"""An LP that takes less than this goes on to a far smaller gap, which gives sharper prices."""


class Statuses(NamedTuple):
    status: str
    condition: str


@dataclass(frozen=True, eq=False)
class Request:
    """How the caller wants the model solved."""

    gap: float
    solver: str
    general: GeneralSolver
    control: RunControl

    def notify(self, message: str) -> None:
        self.control.report(Progress(message, notice=True))


def solve_model(model: Any, snapshots: pd.Index, request: Request) -> Statuses:
    """Leave the solution and the duals in the linopy `model`, as its `solve` does."""
    if model.objective.expression.empty:
        advice = "give a component a capital or marginal cost"
        raise InputError(Diagnostic("the model has no objective", suggestion=advice))
    if reason := beyond_linear(model):
        return _by_general_solver(model, snapshots, request, reason)
    try:
        return _by_lifting(ModelMatrix(model, snapshots), request)
    except NotLiftable as refusal:
        return _by_general_solver(model, snapshots, request, str(refusal))


def _by_lifting(matrix: ModelMatrix, request: Request) -> Statuses:
    """Solve with specc's own solvers. Raises `NotLiftable` where they have no checked answer."""
    flow = typical_flow(matrix.lp)
    lift = Lift(matrix.lp, matrix.time.cycles, flow)
    try:
        solution = _solve(lift, request)
    except NoOptimum as proof:
        return Statuses(*write_failure(matrix.model, proof.kind))
    if solution.point is None or solution.cost is None:
        return _out_of_time(matrix.model, request)

    answer = lift.invert(solution.point, solution.duals or zero_duals(lift.program))
    if fault := broken_constraint(matrix.lp, answer.values, flow):
        raise NotLiftable(f"specc's answer failed the check: {fault}")
    if not solution.reached:
        request.notify(f"The time is up. The solution is feasible, and {_proof(solution)}.")
        return Statuses(*matrix.write(answer, "time_limit"))
    if not duals_agree(matrix.lp, answer, flow, request.gap * abs(solution.cost)):
        raise NotLiftable("specc's prices failed the check")
    request.control.report(Progress(f"The solution passed the check, and {_proof(solution)}."))
    return Statuses(*matrix.write(answer, "optimal"))


def _solve(lift: Lift, request: Request) -> Solution:
    work = Work(lift.program)
    if request.solver == "auto" and work.suits_highs:
        request.notify("specc gives this model to HiGHS, which suits its size and shape better.")
    if request.general.given:
        unused = ", ".join(f"`{name}`" for name in request.general.given)
        request.notify(f"specc solves this model itself, and so does not use {unused}.")

    is_quick = work.band_seconds < _SECONDS_FOR_EXACTNESS
    goal = Goal(request.gap, aim=EXACT_GAP if is_quick else request.gap)
    try:
        return solve_program(lift.program, goal, request.solver, request.control)
    except SolverError as error:
        if request.solver != "auto":
            raise
        raise NotLiftable("specc's own solvers found no answer that passed the check") from error


def _proof(solution: Solution) -> str:
    if solution.cost is None or solution.bound is None:
        return "nothing is proven of how far it is from the optimum"
    distance = solution.cost - solution.bound
    if not solution.cost:
        return f"its objective is within {distance:.2g} of the optimum"
    return f"its objective is within {100 * distance / abs(solution.cost):.2g}% of the optimum"


def _out_of_time(model: Any, request: Request) -> Statuses:
    request.notify("The time is up, and no feasible solution was found. The network is unchanged.")
    return Statuses(*write_failure(model, "time_limit"))


def _by_general_solver(model: Any, snapshots: pd.Index, request: Request, reason: str) -> Statuses:
    general, control = request.general, request.control
    if request.solver not in ("auto", general.name):
        message = f"the solver {request.solver!r} cannot take this model, because {reason}"
        advice = f"leave `solver` out, and the model goes to {general.title}"
        raise InputError(Diagnostic(message, suggestion=advice))
    if control.expired:
        return _out_of_time(model, request)
    request.notify(f"specc gives this model to {general.title}, because {reason}.")
    if not general.heeds_limits():
        request.notify(f"Set a time limit or a gap for {general.title} in `solver_options`.")

    statuses = Statuses(*general.solve(model, request.gap, control))
    if statuses.status != "ok":
        return statuses
    if statuses.condition != "optimal" and not _holds_feasible_point(model, snapshots):
        # linopy calls a run that was stopped "ok", even if it has found nothing.
        request.notify(f"{general.title} stopped before it found a feasible solution.")
        return Statuses(*write_failure(model, statuses.condition))
    return statuses


def _holds_feasible_point(model: Any, snapshots: pd.Index) -> bool:
    if model.objective.value is None or not np.isfinite(model.objective.value):
        return False
    lp = ModelMatrix(model, snapshots).lp
    return broken_constraint(lp, model.matrices.sol, typical_flow(lp)) is None
