"""Solves an LP: picks a solver, falls back when it fails, and proves it if there is no optimum."""

from __future__ import annotations

import math
import time
from collections import deque
from dataclasses import replace
from typing import Literal

import numpy as np

from specc.arrays import least
from specc.backends.attempt import GAP_STAYED_OPEN, NO_BOUND, OWN_BACKENDS, Solution, attempt
from specc.backends.choice import Turn, turns
from specc.backends.interface import Goal, Progress, RunControl
from specc.errors import Diagnostic, InputError, SolverError
from specc.lp.check import broken_row, dual_bound, zero_duals
from specc.lp.program import Point, Program
from specc.passes.certificates import Elastic, Rays, pathway_relaxations
from specc.presolve.limits import DropFarLimits
from specc.wording import listed

__all__ = [
    "SOLVERS",
    "NoOptimum",
    "Solution",
    "check_solver",
    "solve_program",
    "try_program",
]

SOLVERS = ("auto", *OWN_BACKENDS)
_TOO_SLOW = "it took far longer than expected"
_SECOND_TRY_GAP = 1 / 30
"""If the check finds less than the band solver foresaw, it runs again to this share of the gap."""
_CERTIFICATE_GOAL = Goal(gap=1e-3, aim=1e-7)
_LEAST_VIOLATION = 1e-9
"""In typical flows. A proven violation above this shows that an LP is infeasible."""
_LEAST_DESCENT = 1e-6
"""As a share of the most negative cost. A ray that saves more shows that an LP is unbounded."""
_LEAST_PART_OF_RAY = 1e-3
"""A column that moves less along a ray, which is cut off at 1, has no part in it."""


class NoOptimum(Exception):
    """`proof` solves `program`, which is the original's elastic LP or the LP of its rays."""

    def __init__(
        self, kind: Literal["infeasible", "unbounded"], program: Program, proof: Point
    ) -> None:
        super().__init__(kind, program, proof)
        self.kind = kind
        self.program = program
        self.proof = proof


def check_solver(solver: str) -> None:
    """Raise `InputError` unless a solver of this name can be used."""
    if solver in SOLVERS:
        return
    from specc.backends.cvxpy import installed

    known = dict.fromkeys([*OWN_BACKENDS, *installed()])
    if str(solver).lower() not in known:
        advice = f"use auto, {', '.join(known)}; or install another that cvxpy knows"
        raise InputError(Diagnostic(f"unknown solver {solver!r}", suggestion=advice))


def solve_program(
    program: Program, goal: Goal, solver: str = "auto", control: RunControl | None = None
) -> Solution:
    """Solve to the goal, or until the run is stopped. Only `auto` falls back on other solvers.

    Raises `NoOptimum` with a proof, or `SolverError`.
    """
    check_solver(solver)
    control = control or RunControl()
    waiting = deque(turns(program, solver))
    best = Solution()
    has_optimum = False
    while waiting:
        turn = waiting.popleft()
        best = _take_turn(turn, program, goal, control, best)
        failure = best.attempts[-1].failure
        if failure == _TOO_SLOW:  # It gets all the time that it needs if the others fail.
            waiting.append(turn._replace(allowance=math.inf))
        elif not (best.reached or has_optimum or control.expired):
            has_optimum = _test_for_optimum(program, turn.solver, control, best.point is not None)
            if has_optimum:
                best = _retried_cautiously(turn.solver, program, goal, control, best)
        if best.reached or control.expired:
            return best
        if waiting:
            message = f"Solver {turn.solver} failed ({failure}); trying {waiting[0].solver}."
            control.report(Progress(message + waiting[0].warning, notice=True))

    failures = "; ".join(f"{failed.solver}: {failed.failure}" for failed in best.attempts)
    advice = "ask for a wider --gap" + ("" if solver == "auto" else ", or use --solver auto")
    if reached := _far_limits_reached(program, turn.solver, control):
        advice = (
            f"the cost falls until the huge limit of {listed(reached, 3)} is reached, and such"
            " flows are too large to check; mend the prices, or give a realistic limit"
        )
    raise SolverError(Diagnostic(f"no answer passed the check ({failures})", suggestion=advice))


def try_program(program: Program, goal: Goal, solver: str, control: RunControl) -> Solution:
    """One attempt with no fallback, for an LP that may well have no optimum."""
    return attempt(turns(program, solver)[0].solver, program, goal, control)


def _take_turn(
    turn: Turn, program: Program, goal: Goal, control: RunControl, best: Solution
) -> Solution:
    """Run one solver for at most its allowance. Return `best`, improved by what it finds."""
    own = replace(control, deadline=min(control.deadline, time.monotonic() + turn.allowance))
    best = attempt(turn.solver, program, goal, own, best)
    last = best.attempts[-1]
    if own.expired and not (best.reached or control.expired):
        return replace(best, attempts=(*best.attempts[:-1], replace(last, failure=_TOO_SLOW)))

    lacks_only_bound = best.point and last.failure in (GAP_STAYED_OPEN, NO_BOUND)
    closer = _SECOND_TRY_GAP * goal.gap
    if turn.solver == "band" and lacks_only_bound and goal.aim > closer:
        return attempt(turn.solver, program, replace(goal, aim=closer), control, best)
    return best


def _test_for_optimum(
    program: Program, solver: str, control: RunControl, is_feasible: bool
) -> bool:
    """Raise `NoOptimum` if that can be proven. Return whether an optimum is now known to exist."""
    control.report(Progress("no optimum yet: testing whether there is one"))

    def report_without_costs(progress: Progress) -> None:
        control.report(replace(progress, cost=None, lower_bound=None))

    testing = replace(control, report=report_without_costs)
    if not is_feasible:
        for relaxed in (*pathway_relaxations(program), program):
            is_feasible = _test_for_feasibility(relaxed, solver, testing)
        if not is_feasible:
            return False

    if dual_bound(program, zero_duals(program)) is not None:
        return True
    rays = Rays(program).apply()
    found = _attempt_with_optimum(solver, rays, testing)
    if found.point and _descends(rays, found.point):
        raise NoOptimum("unbounded", rays, found.point)
    return found.reached


def _test_for_feasibility(program: Program, solver: str, control: RunControl) -> bool:
    """Raise `NoOptimum` if the LP is proven infeasible. Return whether a point of it was found."""
    softening = Elastic(program)
    elastic = softening.apply()
    found = _attempt_with_optimum(solver, elastic, control)
    if found.point is None or found.cost is None:
        return False
    least = max(found.cost / 2, _LEAST_VIOLATION * program.unit)
    if found.bound is not None and found.bound > least:
        raise NoOptimum("infeasible", elastic, found.point)
    return not broken_row(program, softening.invert(found.point))


def _attempt_with_optimum(solver: str, program: Program, control: RunControl) -> Solution:
    """Solve the LP of a certificate. It always has an optimum."""
    found = attempt(solver, program, _CERTIFICATE_GOAL, control)
    return _retried_cautiously(solver, program, _CERTIFICATE_GOAL, control, found)


def _retried_cautiously(
    solver: str, program: Program, goal: Goal, control: RunControl, best: Solution
) -> Solution:
    """For an LP that has an optimum: add a cautious run if the band solver offered no point."""
    if solver != "band" or not best.gave_up or control.expired:
        return best
    return attempt(solver, program, replace(goal, cautious=True), control, best)


def _descends(rays: Program, ray: Point) -> bool:
    costs = [column.cost for column in rays.columns] + [column.cost for column in rays.shared]
    largest_revenue = -min(map(least, costs), default=0.0)
    return largest_revenue > 0 and rays.objective(ray) < -_LEAST_DESCENT * largest_revenue


def _far_limits_reached(program: Program, solver: str, control: RunControl) -> list[str]:
    """Name the columns whose huge limits are all that keeps the LP from being unbounded."""
    relaxed = DropFarLimits(program).apply()
    if relaxed is program or dual_bound(relaxed, zero_duals(relaxed)) is not None:
        return []
    rays = Rays(relaxed).apply()
    ray = _attempt_with_optimum(solver, rays, control.quiet).point
    if ray is None or not _descends(rays, ray):
        return []
    sizes = np.concatenate([ray.shared, ray.steps.max(axis=1)])
    before = [c.upper for c in program.shared] + [c.upper for c in program.columns]
    after = [c.upper for c in relaxed.shared] + [c.upper for c in relaxed.columns]
    labels = [c.label for c in program.shared] + [c.label for c in program.columns]
    return [
        str(label)
        for label, size, old, new in zip(labels, sizes, before, after, strict=True)
        if old is not new and size > _LEAST_PART_OF_RAY
    ]
