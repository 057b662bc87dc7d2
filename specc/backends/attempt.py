"""Runs one solver, and checks its answer against the unscaled LP."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import cast

import numpy as np

from specc.backends.interface import NEGLIGIBLE, Backend, Goal, Progress, RunControl, SolverAnswer
from specc.lp.check import broken_row, clip, dual_bound, zero_duals
from specc.lp.program import Duals, Point, Program
from specc.passes.scale import Scale
from specc.presolve.chain import Presolve
from specc.presolve.limits import DropFarLimits

OWN_BACKENDS = {"band": "band.solver", "highs": "highs", "piqp": "piqp"}
"""The module of each solver that specc calls itself. Any other name goes to cvxpy."""
_INTERIOR_POINTS = ("band", "piqp")
"""The solvers that get our presolve. The others bring their own."""
GAP_STAYED_OPEN = "the gap stayed open"
NO_BOUND = "its duals prove no bound"
_BELOW_BOUND = 1e-5
"""A point that is this much cheaper than a proven bound owes that to the rows' tolerances."""


@dataclass(frozen=True)
class Attempt:
    solver: str
    iterations: int
    seconds: float
    failure: str | None = None


@dataclass(frozen=True, eq=False)
class Solution:
    """What has passed the check: a feasible point with its cost, and duals with their bound."""

    point: Point | None = None
    cost: float | None = None
    duals: Duals | None = None
    bound: float | None = None
    reached: bool = False
    """Whether the two are within the goal's gap."""
    attempts: tuple[Attempt, ...] = ()
    gave_up: bool = False
    """Whether the last solver offered no point at all."""


def attempt(
    solver: str, program: Program, goal: Goal, control: RunControl, best: Solution | None = None
) -> Solution:
    """Run one solver. Return `best`, improved by whatever of the answer passes the check."""
    began = time.monotonic()
    best = best or Solution()
    answer, relaxed = _run_without_far_limits(solver, program, goal, control)
    faults = [answer.detail]
    if answer.point is not None:
        point = clip(program, answer.point)
        if fault := broken_row(program, point):
            faults.append(fault)
        elif (cost := program.objective(point)) < (math.inf if best.cost is None else best.cost):
            best = replace(best, point=point, cost=cost)
    if answer.duals is not None:
        # A far limit magnifies the duals' rounding. A bound of the LP without it holds as well.
        bounds = [dual_bound(own, answer.duals) for own in dict.fromkeys([program, relaxed])]
        for bound in bounds:
            best = _with_bound(best, answer.duals, bound)
        if all(bound is None for bound in bounds):
            faults.append(NO_BOUND)

    best = _judged(program, best, goal, Scale(program).money)
    failure = None
    if not (best.reached or control.expired):
        failure = "; ".join(filter(None, faults)) or GAP_STAYED_OPEN
    record = Attempt(solver, answer.iterations, time.monotonic() - began, failure)
    return replace(best, attempts=(*best.attempts, record), gave_up=answer.point is None)


def _run_without_far_limits(
    solver: str, program: Program, goal: Goal, control: RunControl
) -> tuple[SolverAnswer, Program]:
    """Solve without the limits that seem too far to bind, and again with them if one does.

    Returns the answer, and the LP that it is the answer to.
    """
    dropping = DropFarLimits(program)
    relaxed = dropping.apply() if solver in _INTERIOR_POINTS else program
    answer = _run(solver, relaxed, goal, control)
    if relaxed is program:
        return answer, program
    may_be_unbounded = answer.duals is None and dual_bound(relaxed, zero_duals(relaxed)) is None
    if may_be_unbounded or (answer.point is not None and dropping.binds(answer.point)):
        again = _run(solver, dropping.at_their_scale(), goal, control)
        return replace(again, iterations=answer.iterations + again.iterations), program
    return answer, relaxed


def _run(solver: str, program: Program, goal: Goal, control: RunControl) -> SolverAnswer:
    """Scale, presolve and solve. The answer and the progress are in the original's terms."""
    scaling = Scale(program)
    money = scaling.money
    presolve = Presolve(scaling.apply(), for_interior_point=solver in _INTERIOR_POINTS)

    def report(progress: Progress) -> None:
        cost = None if progress.cost is None else progress.cost * money
        bound = None if progress.lower_bound is None else progress.lower_bound * money
        control.report(replace(progress, cost=cost, lower_bound=bound))

    scaled_goal = replace(goal, cutoff=goal.cutoff / money)
    answer = _solve(solver, presolve.program, scaled_goal, replace(control, report=report))
    if answer.point is not None:
        answer = replace(answer, point=scaling.invert(presolve.invert(answer.point)))
    if answer.duals is not None:
        answer = replace(answer, duals=scaling.invert_duals(presolve.invert_duals(answer.duals)))
    return answer


def _solve(solver: str, program: Program, goal: Goal, control: RunControl) -> SolverAnswer:
    if not program.columns and not program.shared:  # There is nothing to choose.
        point = Point(np.zeros(0), np.zeros((0, program.intervals)))
        return SolverAnswer(point, zero_duals(program))
    if control.expired:
        return SolverAnswer()
    # The band solver needs a band. What is left without one is tiny.
    has_band = program.columns and program.rows
    return _backend(solver if has_band else "highs")(program, goal, control)


def _backend(solver: str) -> Backend:
    if solver in OWN_BACKENDS:
        module = import_module(f"specc.backends.{OWN_BACKENDS[solver]}")
        return cast(Backend, getattr(module, f"solve_{solver}"))
    from specc.backends.cvxpy import solve_cvxpy

    return partial(solve_cvxpy, solver=solver)


def _with_bound(best: Solution, duals: Duals, bound: float | None) -> Solution:
    if bound is not None and (best.bound is None or bound > best.bound):
        return replace(best, duals=duals, bound=bound)
    return best


def _judged(program: Program, best: Solution, goal: Goal, money: float) -> Solution:
    """Compare the best point with the best bound, and set `reached`."""
    cost, bound = best.cost, best.bound
    if cost is None or bound is None or cost - bound > goal.gap * abs(cost):
        # Duals of 0 prove what must be paid in any case. Where that is all, only they are exact.
        zero = zero_duals(program)
        best = _with_bound(best, zero, dual_bound(program, zero))
        bound = best.bound
    if cost is None or bound is None:
        return best
    if bound - cost > _BELOW_BOUND * abs(cost) + 1e3 * NEGLIGIBLE * money:
        return replace(best, point=None, cost=None)
    return replace(best, bound=min(bound, cost), reached=goal.met(cost / money, bound / money))
