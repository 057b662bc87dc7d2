"""Drives the iterate to the goal, and keeps the best point and duals on the way."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from specc.arrays import Floats
from specc.backends.band.layout import lay_out
from specc.backends.band.newton import Iterate
from specc.backends.band.piece import Piece
from specc.backends.band.worker_pool import Crew, hire, large
from specc.backends.interface import Goal, Progress, RunControl, SolverAnswer
from specc.compiled.calls import announcing
from specc.lp.check import row_tolerances
from specc.lp.program import Duals, Point, Program
from specc.workers.threads import cores

MAX_ITERATIONS = 1000
_PATIENCE = 40
"""Iterations without progress before giving up."""
_BOLD_PATIENCE = 8
"""And before steps stop being bold."""
_FIRST_CENTRING = 10
"""The first iterations go for feasibility alone. Bold steps would leave it behind, and then lose their footing."""
_PURGE_ITERATIONS = 15
_NEARLY_FEASIBLE = 10
"""In tolerances."""
_SAFE = 0.5
"""The share of the check's tolerances that the solver uses."""


def solve_band(program: Program, goal: Goal, control: RunControl) -> SolverAnswer:
    """Bold steps can lose their footing where the LP has next to no interior. Then careful ones try again."""
    first, stalled = _attempt(program, goal, control, bold=True)
    if not stalled:
        return first
    second, stalled = _attempt(program, goal, control, bold=False)
    best = first if stalled or control.expired or second.point is None else second
    return replace(best, iterations=first.iterations + second.iterations)


def _attempt(program: Program, goal: Goal, control: RunControl, bold: bool) -> tuple[SolverAnswer, bool]:
    """And whether it fell short of the goal although the LP seems to have an optimum."""
    border, layouts = lay_out(program, halve=goal.alone)
    tolerances = row_tolerances(program)[0]
    notice = Progress("Compiling the solver's kernels. This happens once.", notice=True)
    if control.cluster and goal.alone and len(large(layouts)) > 1:
        from specc.backends.band.remote import hire_remote

        hiring = hire_remote(layouts, tolerances, control.cluster, control)
    else:
        hiring = hire(layouts, tolerances, cores() if goal.alone else 1)
    with announcing(lambda: control.report(notice)), hiring as crew, np.errstate(all="ignore"):
        run = _Run(program, Iterate(program, border, crew), crew, control, bold)
        detail = run.converge(goal)
        if goal.drop_negligible and run.meets(goal):
            run.purge(goal)
        hopeful = run.least_error < _NEARLY_FEASIBLE and -math.inf < run.bound <= goal.cutoff
        return run.claim(detail), hopeful and not (run.meets(goal) or control.expired)


class _Run:
    def __init__(self, program: Program, iterate: Iterate, crew: Crew, control: RunControl, bold: bool) -> None:
        self.program, self.iterate, self.crew, self.control = program, iterate, crew, control
        self.began = time.monotonic()
        self.cost, self.bound = math.inf, -math.inf
        self.shared: Floats | None = None
        self.prices: Floats | None = None
        self.bold, self.least_error = bold, math.inf
        self.history: list[tuple[float, Floats]] = []
        """For each iteration, the sum of products and the border's columns."""

    def meets(self, goal: Goal) -> bool:
        return self.shared is not None and replace(goal, gap=0.98 * goal.gap).met(self.cost, self.bound)

    def step(self, close_gap: bool = True) -> tuple[float, float]:
        it = self.iterate
        it.step(close_gap, self.bold and close_gap)
        self.history.append((it.products, it.z.copy()))
        self.least_error = min(self.least_error, it.primal_error)
        cost, bound = it.cost + self.program.offset, it.bound + self.program.offset
        self.control.report(Progress(f"band solver, iteration {len(self.history)}", cost, bound))
        return cost, bound

    def keep(self, cost: float | None, bound: float | None) -> None:
        it = self.iterate
        if cost is not None:
            self.cost, self.shared = cost, it.z[it.border.shared].copy()
        if bound is not None:
            self.bound, self.prices = bound, it.prices.copy()
        if cost is not None or bound is not None:
            self.crew.later(Piece.keep, cost is not None, bound is not None)

    def lacks_only_feasibility(self, goal: Goal) -> bool:
        """Whether to leave the gap for now: the run has just begun, the gap is small enough, or time is running out."""
        it, pace = self.iterate, (time.monotonic() - self.began) / max(len(self.history), 1)
        closed = it.products < 0.7 * goal.gap * abs(it.cost + self.program.offset)
        hurried = self.shared is None and self.control.seconds_left < _PURGE_ITERATIONS * pace
        begun = self.bold and len(self.history) < _FIRST_CENTRING
        return it.primal_error > _SAFE and not it.refining and (closed or hurried or begun)

    def converge(self, goal: Goal) -> str:
        """Returns why the iteration ended."""
        it, aim = self.iterate, replace(goal, gap=min(goal.gap, goal.aim))
        runaway = 1e9 * (abs(it.cost) + it.products + 1)
        records, idle = np.full(3, np.inf), 0
        while not self.control.expired and not self.meets(aim):
            cost, bound = self.step(close_gap=not self.lacks_only_feasibility(aim))
            if not abs(it.cost) + abs(it.bound) + it.products < runaway:
                return "the iterates diverged"
            self.keep(
                cost if it.primal_error <= _SAFE and cost < self.cost else None,
                bound if it.dual_error <= _SAFE and bound > self.bound else None,
            )
            if self.bound > goal.cutoff:
                return "the bound passed the cutoff"
            proven = self.cost - self.bound
            now = np.array([max(it.primal_error, _SAFE), max(it.dual_error, _SAFE), proven])
            if math.isinf(proven):
                now[2] = max(it.products, 1e-12 * abs(cost))
            better = now < 0.9 * records
            records[better], idle = now[better], 0 if better.any() else idle + 1
            closed = it.products < max(0.2 * aim.gap, 1e-6) * abs(cost)
            if self.bold and (closed or idle >= _BOLD_PATIENCE):
                self.bold, idle = False, 0
            if idle >= (5 if self.meets(goal) else _PATIENCE) or len(self.history) >= MAX_ITERATIONS:
                return f"no progress after {len(self.history)} iterations"
        return ""

    def purge(self, goal: Goal) -> None:
        """Fix the shared columns that shrink with the gap at their lower limit, and regain feasibility.

        An interior point leaves a sliver of everything. If this fails, the point with slivers stands.
        """
        it = self.iterate
        earlier = [z for products, z in self.history if products > 10 * it.products]
        if not earlier:
            return
        sliver, before = it.z - it.border.lower, earlier[-1] - it.border.lower
        cheap = it.border.cost * sliver < 100 * it.products / (len(self.program.columns) + 1)
        vanishing = (it.border.cost > 0) & cheap & (sliver < 0.4 * before) & ~it.fixed
        if not vanishing.any():
            return
        it.fix_at_lower(vanishing)
        enough = replace(goal, gap=0.98 * goal.gap)
        first = it.primal_error
        for number in range(_PURGE_ITERATIONS):
            if self.control.expired or (number == 5 and it.primal_error > 0.8 * first):
                return
            cost, _ = self.step(close_gap=it.primal_error <= _SAFE)
            if it.primal_error <= _SAFE and enough.met(cost, self.bound):
                return self.keep(cost, None)

    def claim(self, detail: str) -> SolverAnswer:
        best, point, duals = self.crew(Piece.best), None, None
        if self.shared is not None:
            point = Point(self.shared, np.hstack([x[: len(self.program.columns)] for x, _ in best]))
        if self.prices is not None:
            duals = Duals(np.hstack([y for _, y in best]), self.prices)
        return SolverAnswer(point, duals, len(self.history), detail)
