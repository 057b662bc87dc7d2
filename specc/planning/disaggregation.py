"""From an aggregated optimum to a point that is feasible in every step.

There are four methods. The cheapest comes first, and each is used only where the last one failed:

1. Spread each interval's means over its steps by ρ, which solves nothing (Urso and Riccardi).
2. Dispatch the failing intervals with their end levels pinned, then windows around failures.
3. Dispatch the whole scenario.
4. Add capacity, chosen by an LP over windows around the shortfall.

In 2 and 3 the design is fixed, a little larger than the aggregated one. Rows may be violated at a
penalty, so that the LP shows where the design fails. The penalty is never part of a cost: a point
is returned only if it violates no row.

The peaks of demand charges are no part of the design, so each dispatch chooses them anew. A peak
joins all steps of its month, so method 2 is then left out.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from specc.arrays import Bools, Floats
from specc.backends.interface import Goal, Progress, RunControl
from specc.backends.solve import Solution, try_program
from specc.lp.check import row_tolerances, row_violations
from specc.lp.program import ColumnRole, Point, Program, RowRole, StepRow, TotalRow
from specc.passes import peaks
from specc.passes.restrict import FloorShared, Windows, rigid_columns
from specc.passes.soften import Soften
from specc.passes.spread import spread
from specc.planning.relaxation import Relaxation
from specc.planning.segments import widened
from specc.workers.threads import cores, thread_pool


class Approach(Enum):
    """Which of the four methods to use."""

    LOCAL_FIRST = auto()
    """Each in turn."""
    WHOLE_SCENARIOS = auto()
    """All but method 2. The duals are then true prices."""
    RHO_FIRST = auto()
    """Only method 1, if it holds often enough to tell good intervals from bad. Else as above."""
    CONFIRM_DESIGN = auto()
    """Only method 3, with no row softened, for a design that is thought to suffice.

    The scenarios that are most likely to fail come first, and the others only if those pass.
    """


# The asked gap is shared out among the parts of a round. These are the shares.
CAPACITY_MARGIN = 0.25
"""What the design grows by before it is dispatched, since an aggregated one is a little small."""
DISPATCH_GAP = 0.1
"""The gap of a dispatch LP."""
CONFIRMING_GAP = 0.2
"""The same when a design is confirmed. It is wider, as most scenarios end far inside it."""

WINDOW_HOURS = 48
"""How far a window reaches to each side of a failure: time for daily stores to prepare."""
_LARGEST_MARGIN = 0.01
"""No new capacity grows by more than this share, however wide the gap."""
_RHO_IS_TELLING = 0.3
"""The share of the intervals in which ρ must hold, for its failures to say where to refine."""
_PENALTY_FACTOR = 30
"""Violating a row costs this many times the usual price, so that it is the last resort."""
_SOFT_AIM, _SOFT_AIM_SHARE = 3e-6, 1e-2
"""A softened LP goes on to this gap, or this share of the asked one, to show true violations."""
_SMALL_WINDOWS = 1 / 3
"""Windows that cover more of a scenario than this save too little over dispatching all of it."""
_SMALL_REPAIR_SHARE, _SMALL_REPAIR_COLUMNS = 0.1, 10_000
"""Adding capacity is cheap within this share of all steps, or within so many columns."""
_FORCING_ROWS = (
    RowRole.MIN_OUTPUT,
    RowRole.RAMP,
    RowRole.SET_FLOW,
    RowRole.LEVEL_LIMIT,
    RowRole.COMMITMENT,
)
"""The rows that can force a surplus on a balance."""


@dataclass(eq=False)
class Findings:
    """What disaggregating showed, for the refinement rules."""

    point: Point | None
    """A point that is feasible in every step, if one was found."""
    rho_holds: Bools
    """By interval: whether method 1 sufficed."""
    short: Bools
    """By step: whether the first dispatch LP violated a row."""
    excess: Floats
    """By interval: what it cost in that LP, beyond its aggregate."""
    duals: Floats
    """By row and step, from a whole scenario's dispatch. They are 0 where there was none."""


class Disaggregator:
    """Disaggregates each round of one run. `full` is the LP at full resolution."""

    def __init__(
        self, full: Program, step_hours: float, gap: float, solver: str, control: RunControl
    ) -> None:
        if not full.shares_only_capacities_and_peaks:
            raise ValueError("fixing this LP's shared columns would fix more than its design")
        self.full = full
        self.gap = gap
        self.solver = solver
        self.control = control
        self.window_steps = math.ceil(WINDOW_HOURS / step_hours)
        self.rigid = rigid_columns(full)
        self.peaks = peaks.peak_columns(full)
        self.must_run = any(row.role in _FORCING_ROWS for row in full.rows)

    def __call__(self, coarse: Relaxation, approach: Approach, insist: bool) -> Findings:
        """Look for a feasible point with about the design of `coarse`.

        With `insist`, capacity is added even where that takes a large LP and cannot close the gap.
        """
        full, timeline = self.full, coarse.timeline
        self.coarse = coarse
        if approach is Approach.LOCAL_FIRST and full.lagged_columns - full.levels:
            approach = Approach.WHOLE_SCENARIOS  # A ramping flow has no end value to be pinned at.
        if approach is Approach.LOCAL_FIRST and self.peaks.any():
            approach = Approach.WHOLE_SCENARIOS

        point, holds = self._without_solving(approach)
        self.found = found = Findings(
            point=point,
            rho_holds=holds,
            short=np.zeros(full.intervals, dtype=bool),
            excess=np.zeros(len(timeline)),
            duals=np.zeros((len(full.rows), full.intervals)),
        )
        if holds.all():
            return found
        found.point = None
        rho_is_telling = holds[timeline.lengths > 1].mean() > _RHO_IS_TELLING
        if approach is Approach.RHO_FIRST and rho_is_telling and not insist:
            return found

        needs_no_margin = approach is Approach.CONFIRM_DESIGN and coarse.binding_are_full
        design = point.shared if needs_no_margin else self._with_margin(point.shared)
        self.steps = point.steps
        short = self._dispatch_failing(design, approach)
        if not short.any():
            found.point = peaks.with_least_peaks(full, Point(design, self.steps))
        elif approach is not Approach.CONFIRM_DESIGN:
            found.point = self._with_more_capacity(design, short, insist)
        return found

    def _without_solving(self, approach: Approach) -> tuple[Point, Bools]:
        """Method 1. Returns a point at full resolution, and the intervals in which it holds."""
        coarse, timeline = self.coarse, self.coarse.timeline
        if approach is Approach.CONFIRM_DESIGN:
            steps = timeline.expand(self.full.own_part(coarse.point).steps)
            return Point(coarse.point.shared, steps), timeline.lengths == 1
        return spread(self.full, timeline, coarse.point, coarse.running_costs)

    def _with_margin(self, design: Floats) -> Floats:
        """A slightly larger design. Only new capacity grows, so nothing else gets built."""
        limits = [(column.cost, column.lower, column.upper) for column in self.full.shared]
        cost, lower, upper = np.array(limits).reshape(-1, 3).T
        new = np.where(self.rigid | self.peaks, 0.0, design - lower)
        # An exact solve has used none of the gap, which leaves room for twice the margin.
        margin = 2 * CAPACITY_MARGIN if self.coarse.is_exact else CAPACITY_MARGIN
        growth = margin * self.gap * abs(self.coarse.cost) / max(float(cost @ new), 1e-300)
        grown: Floats = np.minimum(design + min(growth, _LARGEST_MARGIN) * new, upper)
        return grown

    def _dispatch_failing(self, design: Floats, approach: Approach) -> Bools:
        """Methods 2 and 3, where ρ failed. Returns the steps in which the design is short."""
        coarse, timeline, found = self.coarse, self.coarse.timeline, self.found
        self.fixed = peaks.FixDesign(self.full, design).apply()
        self.failing = timeline.expand(~found.rho_holds)
        self.costs = np.zeros(self.full.intervals)
        first = self.failing
        if approach is Approach.LOCAL_FIRST:
            dispatch = self._dispatch_locally
        elif approach is Approach.CONFIRM_DESIGN:
            dispatch = self._confirm_scenario
            first = self.failing & np.repeat(coarse.suspects, self.full.counts)
        else:
            dispatch = self._dispatch_whole_scenario

        dispatched = timeline.total(first) > 0
        short = self._in_each_scenario(dispatch, first)
        if not short.any():
            dispatched = ~found.rho_holds
            short = self._in_each_scenario(dispatch, self.failing & ~first)
        coarse_costs = coarse.running_costs
        if approach is not Approach.CONFIRM_DESIGN:
            coarse_costs = coarse_costs + peaks.peak_payments(
                coarse.program, coarse.point, coarse.duals
            )
        found.excess = np.where(dispatched, timeline.total(self.costs) - coarse_costs, 0.0)
        return short

    def _in_each_scenario(self, dispatch: Callable[[Bools], Bools], steps: Bools) -> Bools:
        """Dispatch each scenario that has one of these steps, and return the steps that are short.

        Scenarios run side by side, and each writes only to its own part of the arrays.
        """
        scenario_of_step = np.repeat(np.arange(len(self.full.counts)), self.full.counts)
        scenarios = np.unique(scenario_of_step[steps]).tolist()
        short = np.zeros_like(steps)
        if not scenarios:
            return short
        self.alone = len(scenarios) == 1
        threads = self.control.cluster.threads if self.control.cluster else cores()
        with thread_pool(min(threads, len(scenarios))) as pool:
            each = map if self.alone else pool.map
            results = each(lambda s: dispatch(scenario_of_step == s), scenarios)
            for done, short_there in enumerate(results, 1):
                message = f"dispatching at full resolution: scenario {done} of {len(scenarios)}"
                self.control.report(Progress(message))
                short |= short_there
        return short

    def _dispatch_locally(self, scenario: Bools) -> Bools:
        """Method 2, and then 3. Takes a scenario's steps, and returns those that are short."""
        interval_ends = np.zeros_like(scenario)
        interval_ends[self.coarse.timeline.lasts] = True
        short = self._dispatch_softly(self.failing & scenario, pinned=interval_ends, is_first=True)
        if short.any():
            windows = self._windows_around(short)
            if windows.sum() < _SMALL_WINDOWS * scenario.sum():
                short = self._dispatch_softly(windows, pinned=np.zeros_like(scenario))
        return self._dispatch_softly(scenario) if short.any() else short

    def _dispatch_whole_scenario(self, scenario: Bools) -> Bools:
        """Method 3."""
        return self._dispatch_softly(scenario, is_first=True)

    def _confirm_scenario(self, scenario: Bools) -> Bools:
        """Method 3 with no row softened. It gives up if the scenario alone exceeds the gap."""
        coarse = self.coarse
        share_of_cost = float(self.full.weights[scenario].sum()) * coarse.cost
        operation = float(coarse.running_costs[scenario[coarse.timeline.starts]].sum())
        own = np.flatnonzero(scenario[self.full.edges[:-1]])
        peak_cost = float(peaks.peak_costs(coarse.program, coarse.point)[own].sum())
        windows = Windows(self.fixed, self.steps, scenario)
        # With this offset, the LP's gap is relative to the scenario's share of the whole cost.
        offset = share_of_cost - operation - peak_cost
        program = replace(peaks.with_own_peaks(windows.apply()), offset=offset)
        cutoff = share_of_cost + self.gap * abs(coarse.cost)
        solution = self._solve(program, Goal(CONFIRMING_GAP * self.gap, cutoff=cutoff))
        if solution.point is None:
            self.found.short[scenario] = True
            return scenario
        windows.paste(solution.point, into=self.steps)
        dearer_peaks = float(peaks.peak_costs(program, solution.point).sum()) - peak_cost
        self.costs[scenario] = (
            program.running_costs(solution.point) + dearer_peaks * program.weights
        )
        return np.zeros_like(scenario)

    def _dispatch_softly(
        self, free: Bools, pinned: Bools | None = None, is_first: bool = False
    ) -> Bools:
        """Dispatch the `free` steps with softened rows, and return those in which one is violated.

        `pinned` is None for a whole scenario. The first dispatch of a step goes into the findings.
        """
        windows = Windows(self.fixed, self.steps, free, pinned)
        share_of_cost = abs(self.coarse.cost) * float(self.full.weights[free].sum())
        hard = replace(peaks.with_own_peaks(windows.apply()), offset=share_of_cost)
        softening = Soften(hard, self._penalty(), self._may_violate if pinned is None else None)
        goal = Goal(DISPATCH_GAP * self.gap, aim=min(_SOFT_AIM, _SOFT_AIM_SHARE * self.gap))
        solution = self._solve(softening.apply(), goal)

        short = free.copy()
        if solution.point is not None:
            point = softening.invert(solution.point)
            windows.paste(point, into=self.steps)
            short[free] = _violated_steps(hard, point)
            if is_first:
                self.costs[free] = hard.running_costs(point)
            if is_first and solution.duals is not None:
                self.costs[free] += peaks.peak_payments(hard, point, solution.duals)
        if is_first:
            self.found.short[free] = short[free]
        if solution.duals is not None and pinned is None:
            self.found.duals[:, free] = solution.duals.steps
        return short

    def _with_more_capacity(self, design: Floats, short: Bools, insist: bool) -> Point | None:
        """Method 4: over windows around the `short` steps, or else over their whole scenarios."""
        full = self.full
        scenario_is_short = np.add.reduceat(short, full.edges[:-1]) > 0
        cheap_steps = max(
            _SMALL_REPAIR_SHARE * full.intervals, _SMALL_REPAIR_COLUMNS / len(full.columns)
        )
        for free in (self._windows_around(short), np.repeat(scenario_is_short, full.counts)):
            if free.sum() > cheap_steps and not insist:
                break
            self.control.report(Progress("adding capacity where the design is short"))
            # A peak may fall, but no further than the steps outside the windows allow.
            least = peaks.with_least_peaks(full, Point(design, np.where(free, 0.0, self.steps)))
            growing = FloorShared(full, least.shared, self.rigid).apply()
            windows = Windows(growing, self.steps, free)
            goal = Goal(DISPATCH_GAP * self.gap)
            solution = try_program(windows.apply(), goal, self.solver, self.control.quiet)
            if solution.point is not None:
                return windows.invert(solution.point)
        return None

    def _solve(self, program: Program, goal: Goal) -> Solution:
        """Solve a dispatch LP: here, or on the cluster if there is one and scenarios share it."""
        goal = replace(goal, drop_negligible=False, alone=self.alone)
        arguments = program, goal, self.solver, self.control.quiet
        cluster = self.control.cluster
        if self.alone or not cluster:
            return try_program(*arguments)
        task = cluster.submit(try_program, *arguments)
        return cluster.result(task, stopped=lambda: self.control.expired) or Solution()

    def _penalty(self) -> float:
        """What it costs to violate a row by 1 MW in one step."""
        full, coarse = self.full, self.coarse
        all_paid = abs(coarse.cost) + float(coarse.rents.sum())
        usual = all_paid / (full.intervals * full.unit)
        dearest = max((float(np.abs(column.cost).max()) for column in full.columns), default=0.0)
        return _PENALTY_FACTOR * max(usual, dearest, peaks.dearest_peak(full)) or 1.0

    def _windows_around(self, steps: Bools) -> Bools:
        by_scenario = steps.reshape(len(self.full.counts), -1)
        return widened(by_scenario, self.window_steps).ravel()

    def _may_violate(self, row: StepRow | TotalRow, violation: ColumnRole) -> bool:
        """With no level pinned, a dispatch fails only by a limit, by demand, or by a surplus."""
        if isinstance(row, TotalRow) or row.role in (RowRole.PART_LIMIT, RowRole.RESERVE):
            return True
        if row.role is not RowRole.BALANCE:
            return False
        can_have_surplus = self.must_run or float(np.min(row.rhs)) < 0
        return violation is ColumnRole.SHORTFALL or can_have_surplus


def _violated_steps(program: Program, point: Point) -> Bools:
    """The steps in which a row is violated. A violated total row makes that all of them."""
    by_step, totals = row_violations(program, point)
    step_tolerances, total_tolerances = row_tolerances(program)
    in_a_step = (np.abs(by_step) > step_tolerances[:, None]).any(axis=0)
    return np.asarray(in_a_step | (np.abs(totals) > total_tolerances).any())
