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

OWN_BACKENDS = {"band": "band.solver", "highs": "highs", "piqp": "piqp"}
"""The module of each solver that specc calls itself. Any other name goes to cvxpy."""
GAP_STAYED_OPEN = "the gap stayed open"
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


def attempt(
    solver: str, program: Program, goal: Goal, control: RunControl, best: Solution | None = None
) -> Solution:
    """Run one solver. Return `best`, improved by whatever of the answer passes the check."""
    began = time.monotonic()
    best = best or Solution()
    scaling = Scale(program)
    answer = _run(solver, scaling, goal, control)
    faults = [answer.detail]
    if answer.point is not None:
        point = clip(program, scaling.invert(answer.point))
        if fault := broken_row(program, point):
            faults.append(fault)
        elif (cost := program.objective(point)) < (math.inf if best.cost is None else best.cost):
            best = replace(best, point=point, cost=cost)
    if answer.duals is not None:
        duals = scaling.invert_duals(answer.duals)
        if (bound := dual_bound(program, duals)) is None:
            faults.append("its duals prove no bound")
        else:
            best = _with_bound(best, duals, bound)

    best = _judged(program, best, goal, scaling.money)
    failure = None
    if not (best.reached or control.expired):
        failure = "; ".join(filter(None, faults)) or GAP_STAYED_OPEN
    record = Attempt(solver, answer.iterations, time.monotonic() - began, failure)
    return replace(best, attempts=(*best.attempts, record))


def _run(solver: str, scaling: Scale, goal: Goal, control: RunControl) -> SolverAnswer:
    """Solve the scaled LP. Its progress is reported in the original's money."""
    program, money = scaling.apply(), scaling.money
    if not program.columns:  # Then rows have no terms, and there is nothing to choose.
        shared = np.array([column.lower for column in program.shared])
        return SolverAnswer(Point(shared, np.zeros((0, program.intervals))), zero_duals(program))
    if control.expired:
        return SolverAnswer()

    def report(progress: Progress) -> None:
        cost = None if progress.cost is None else progress.cost * money
        bound = None if progress.lower_bound is None else progress.lower_bound * money
        control.report(replace(progress, cost=cost, lower_bound=bound))

    scaled_goal = replace(goal, cutoff=goal.cutoff / money)
    return _backend(solver)(program, scaled_goal, replace(control, report=report))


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
