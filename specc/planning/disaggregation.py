"""From an aggregated optimum to a point that is feasible in every step.

The cheapest means comes first, and each is used only where the one before failed:

1. ρ, which solves nothing.
2. The failing intervals with their end levels pinned; then windows around what still fails.
3. The whole scenario.
4. More capacity, chosen by an LP over windows around the shortfall.

In 2 and 3 the design is fixed, a little larger than the aggregated one, and rows may break at a price so that
the LP shows where they do. Such a price is never part of a cost: a point is returned only if no row breaks.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from specc.arrays import Bools, Floats
from specc.backends.interface import Goal, Progress, RunControl
from specc.backends.solve import Solution, try_program
from specc.lp.check import row_misses, row_tolerances
from specc.lp.program import Point, Program, StepRow, TotalRow
from specc.passes.restrict import fix_shared, floor_shared, rigid_columns, windows
from specc.passes.soften import soften
from specc.passes.spread import spread
from specc.planning.relaxation import Relaxation
from specc.planning.segments import widened
from specc.workers.threads import cores, thread_pool

Approach = Literal["local", "whole", "rho", "hopeful"]
"""`local` takes every means in turn. `whole` leaves out 2, and so finds true prices. `rho` ends after 1 if that
holds in enough intervals to tell good from bad, and else goes on as `whole`. `hopeful` is for a design that is
thought to suffice: only 3, with no row allowed to break, and in the other scenarios only if the suspects pass."""

MARGIN, DISPATCH_GAP, SPARE_GAP = 0.25, 0.1, 0.2
"""As shares of the asked gap: the capacity that is added beforehand, and the gap of a dispatch LP. A hopeful
dispatch has a wider one, as most of its scenarios end far inside it."""
WINDOW_HOURS = 48
_TELLING = 0.3
_PENALTY = 30
"""Breaking a row costs this many times the usual price."""


@dataclass(eq=False)
class Findings:
    """What disaggregating showed. Arrays run over intervals, or over all steps."""

    point: Point | None
    rho_holds: Bools
    short: Bools
    """Steps in which the first dispatch LP broke a row."""
    excess: Floats
    """What each interval cost beyond its aggregate in that LP."""
    duals: Floats
    """[row, step], from a whole scenario's dispatch; 0 where there was none."""


class Disaggregator:
    def __init__(self, full: Program, step_hours: float, gap: float, solver: str, control: RunControl) -> None:
        self.full, self.gap, self.solver, self.control = full, gap, solver, control
        self.quiet = control.quiet
        self.reach = math.ceil(WINDOW_HOURS / step_hours)
        self.rigid = rigid_columns(full)
        self.must_run = any(row.label.family in ("min_output", "ramp_up", "ramp_down") for row in full.rows)

    def __call__(self, coarse: Relaxation, approach: Approach, insist: bool) -> Findings:
        """With `insist`, capacity is added even where that takes a large LP and cannot close the gap."""
        full, timeline, self.coarse = self.full, coarse.timeline, coarse
        if approach == "local" and full.remembered - full.levels:  # a flow's mean is nothing to pin it at
            approach = "whole"
        if approach == "hopeful":
            steps = timeline.expand(full.own_part(coarse.point).steps)
            point, holds = Point(coarse.point.shared, steps), timeline.lengths == 1
        else:
            point, holds = spread(full, timeline, coarse.point, coarse.running_costs)
        nowhere, duals = np.zeros(full.intervals, dtype=bool), np.zeros((len(full.rows), full.intervals))
        self.found = found = Findings(point, holds, nowhere, np.zeros(len(timeline)), duals)
        if holds.all():
            return found
        if approach == "rho" and not insist and holds[timeline.lengths > 1].mean() > _TELLING:
            found.point = None
            return found

        self.steps, self.failing = point.steps, timeline.expand(~holds)
        design = point.shared if approach == "hopeful" and coarse.binding_are_full else self._with_margin(point.shared)
        self.fixed = fix_shared(full, design)
        self.costs = np.zeros(full.intervals)
        dispatch = {"local": self._locally, "hopeful": self._hopefully}.get(approach, self._wholly)
        first = self.failing & np.repeat(coarse.suspects | (approach != "hopeful"), full.counts)
        short = self._in_each_scenario(dispatch, first)
        if short.any():
            holds = holds | (timeline.total(first) == 0)  # nothing is known of the others
        else:
            short = self._in_each_scenario(dispatch, self.failing & ~first)
        found.excess = np.where(holds, 0.0, timeline.total(self.costs) - coarse.running_costs)
        if not short.any():
            found.point = Point(design, self.steps)
        else:
            found.point = None if approach == "hopeful" else self._grown(design, short, insist)
        return found

    def _with_margin(self, design: Floats) -> Floats:
        """Only new capacity grows, so what was not built stays unbuilt."""
        cost, lower, upper = np.array([(c.cost, c.lower, c.upper) for c in self.full.shared]).reshape(-1, 3).T
        chosen = (design - lower) * ~self.rigid
        margin = 2 * MARGIN if self.coarse.exact else MARGIN  # an exact solve has spent none of the gap
        share = margin * self.gap * abs(self.coarse.cost) / max(float(cost @ chosen), 1e-300)
        grown: Floats = np.minimum(design + min(share, 0.01) * chosen, upper)
        return grown

    def _in_each_scenario(self, dispatch: Callable[[Bools], Bools], steps: Bools) -> Bools:
        """Returns the steps that are still short. Scenarios write to their own parts of the arrays."""
        scenario = np.repeat(np.arange(len(self.full.counts)), self.full.counts)
        todo = np.unique(scenario[steps]).tolist()
        if not todo:
            return steps
        self.alone = len(todo) == 1
        short = np.zeros_like(self.failing)
        with thread_pool(min(self.control.cluster.threads if self.control.cluster else cores(), len(todo))) as pool:
            for done, left in enumerate((map if self.alone else pool.map)(lambda s: dispatch(scenario == s), todo), 1):
                self.control.report(Progress(f"dispatching at full resolution: scenario {done} of {len(todo)}"))
                short |= left
        return short

    def _locally(self, scenario: Bools) -> Bools:
        pinned = np.zeros_like(scenario)
        pinned[self.coarse.timeline.lasts] = True
        short = self._softly(self.failing & scenario, pinned, first=True)
        if short.any() and (around := self._around(short)).sum() < scenario.sum() / 3:
            short = self._softly(around, np.zeros_like(scenario))
        return self._softly(scenario) if short.any() else short

    def _wholly(self, scenario: Bools) -> Bools:
        return self._softly(scenario, first=True)

    def _hopefully(self, scenario: Bools) -> Bools:
        share = float(self.full.weights[scenario].sum())
        running = float(self.coarse.running_costs[scenario[self.coarse.timeline.starts]].sum())
        part = windows(self.fixed, self.steps, scenario)
        program = replace(part.program, offset=share * self.coarse.cost - running)
        cutoff = share * self.coarse.cost + self.gap * abs(self.coarse.cost)
        solution = self._solve(program, Goal(SPARE_GAP * self.gap, cutoff=cutoff))
        if solution.point is None:
            if not self._softly(scenario, first=True).any():  # feasible, but too dear
                self.found.short[scenario] = True
            return scenario
        part.paste(solution.point.steps, self.steps)
        self.costs[scenario] = program.running_costs(solution.point)
        return np.zeros_like(scenario)

    def _softly(self, free: Bools, pinned: Bools | None = None, first: bool = False) -> Bools:
        """Dispatch the `free` steps, and return those in which a row breaks."""
        part = windows(self.fixed, self.steps, free, pinned)
        hard = replace(part.program, offset=abs(self.coarse.cost) * float(self.full.weights[free].sum()))
        soft = soften(hard, self._penalty()) if pinned is not None else soften(hard, self._penalty(), self._may_break)
        solution = self._solve(soft, Goal(DISPATCH_GAP * self.gap, aim=min(3e-6, 1e-2 * self.gap)))
        short = free.copy()
        if solution.point is not None:
            point = Point(np.zeros(0), solution.point.steps[: len(hard.columns)])
            part.paste(point.steps, self.steps)
            (misses, totals), (allowed, total_allowed) = row_misses(hard, point), row_tolerances(hard)
            short[free] = (np.abs(misses) > allowed[:, None]).any(axis=0) | (np.abs(totals) > total_allowed).any()
            if first:
                self.costs[free] = hard.running_costs(point)
        if first:
            self.found.short[free] = short[free]
        if solution.duals is not None and pinned is None:
            self.found.duals[:, free] = solution.duals.steps
        return short

    def _solve(self, program: Program, goal: Goal) -> Solution:
        arguments = program, replace(goal, drop_negligible=False, alone=self.alone), self.solver, self.quiet
        if self.alone or not (cluster := self.control.cluster):
            return try_program(*arguments)
        return (
            cluster.result(cluster.submit(try_program, *arguments), stopped=lambda: self.control.expired) or Solution()
        )

    def _penalty(self) -> float:
        usual = (abs(self.coarse.cost) + float(self.coarse.rents.sum())) / (self.full.intervals * self.full.unit)
        dearest = max((float(np.abs(column.cost).max()) for column in self.full.columns), default=0.0)
        return _PENALTY * max(usual, dearest) or 1.0

    def _around(self, steps: Bools) -> Bools:
        """These steps and their neighbours within `reach`, around each scenario's cycle."""
        return widened(steps.reshape(len(self.full.counts), -1), self.reach).ravel()

    def _grown(self, design: Floats, short: Bools, insist: bool) -> Point | None:
        full = self.full
        growing = floor_shared(full, design, self.rigid)
        scenarios = np.repeat(np.add.reduceat(short, full.edges[:-1]), full.counts) > 0
        for free in (self._around(short), scenarios):
            if not insist and free.sum() > max(full.intervals / 10, 10_000 / len(full.columns)):
                break
            self.control.report(Progress("adding capacity where the design is short"))
            part = windows(growing, self.steps, free)
            solution = try_program(part.program, Goal(DISPATCH_GAP * self.gap), self.solver, self.quiet)
            if solution.point is not None:
                part.paste(solution.point.steps, self.steps)
                return Point(solution.point.shared, self.steps)
        return None

    def _may_break(self, row: StepRow | TotalRow, way: str) -> bool:
        """Where no level is pinned, only demand can go unmet, or a surplus find no taker."""
        if isinstance(row, TotalRow):
            return True
        return row.label.family == "balance" and (way == "short" or self.must_run or float(np.min(row.rhs)) < 0)
