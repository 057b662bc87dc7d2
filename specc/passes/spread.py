"""The way back from time aggregation that solves nothing.

It applies Observation 3.3 of Urso and Riccardi to each interval. A factor ρ says how a step's value
relates to its interval's mean. A column whose limit varies in time, like a wind farm's output,
follows that limit. Two ways of meeting the balances are then tried:

1. The other flows follow what is left of their balance, the net load.
2. The other flows stay at their means, and the limited columns are curtailed to fit.

Levels follow from the flows. Where rows that share a flow disagree on ρ, one of them is violated.
An interval *holds* if it keeps every row and limit, ends on the aggregated levels, and costs no
more than its aggregate.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Bools, Floats, Values
from specc.ir.timeline import Timeline
from specc.lp.check import row_tolerances, row_violations
from specc.lp.program import Point, Program, RowRole, StepRow, Term

_USABLE_TOLERANCE = 0.9
"""The share of a row's tolerance that spreading may use, so that the later check passes."""
_COST_ROUNDING = 1e-9


def spread(
    program: Program, timeline: Timeline, coarse: Point, coarse_costs: Floats
) -> tuple[Point, Bools]:
    """Return a point of the full-resolution `program`, and the intervals in which it holds.

    `coarse` is a point of the LP on `timeline`, and `coarse_costs` are its intervals' costs.
    In all intervals, the levels end where the aggregated ones do.
    """
    coarse = program.own_part(coarse)
    spreader = _Spreader(program, timeline, coarse)
    by_net_load = spreader.by_net_load()
    by_curtailing = spreader.by_curtailing()
    net_load_holds = spreader.holds(by_net_load, coarse_costs)
    curtailing_holds = spreader.holds(by_curtailing, coarse_costs)
    curtail = timeline.expand(curtailing_holds & ~net_load_holds)
    point = Point(coarse.shared, np.where(curtail, by_curtailing, by_net_load))
    holds = net_load_holds | curtailing_holds

    # A violated total row is blamed on all intervals of several steps in its scenario.
    violated = np.abs(row_violations(program, point)[1]) > row_tolerances(program)[1]
    for r in np.flatnonzero(violated):
        span = program.span(program.totals[r].scenario)
        in_scenario = (span.start <= timeline.starts) & (timeline.starts < span.stop)
        holds[in_scenario & (timeline.lengths > 1)] = False
    return point, holds


class _Spreader:
    def __init__(self, program: Program, timeline: Timeline, coarse: Point) -> None:
        self.program = program
        self.timeline = timeline
        self.coarse = coarse
        self.ceilings = [program.ceiling(column, coarse.shared) for column in program.columns]
        self.limited = {
            j
            for j, ceiling in enumerate(self.ceilings)
            if np.isfinite(ceiling).all() and np.ptp(ceiling)
        }
        """The columns whose limit varies in time."""
        self.balances = [
            row
            for row in program.rows
            if row.role is RowRole.BALANCE and not any(term.lag for term in row.terms)
        ]
        self.base = timeline.expand(coarse.steps)
        """Each column at its interval's value, except that limited ones follow their limits."""
        for j in self.limited:
            self.base[j] *= self._rho(program.along_time(self.ceilings[j]))

    def by_net_load(self) -> Floats:
        steps = self.base.copy()
        for row in self.balances:
            flexible = {term.column for term in row.terms} - self.limited
            net_load = self._remainder(row, self.base, flexible)
            steps[list(flexible)] = self.base[list(flexible)] * self._rho(net_load)
        self._set_levels(steps)
        return steps

    def by_curtailing(self) -> Floats:
        steps = self.base.copy()
        for row in self.balances:
            terms = [term for term in row.terms if term.column in self.limited]
            if terms:
                curtailed = {term.column for term in terms}
                offered = sum(coefficient * self.base[j] for j, coefficient, _ in terms)
                needed = self._remainder(row, self.base, curtailed)
                steps[list(curtailed)] *= _ratio(needed, offered)
        self._set_levels(steps)
        return steps

    def holds(self, steps: Floats, coarse_costs: Floats) -> Bools:
        """Which intervals hold. It clips `steps`, so that an exceeded limit violates a row."""
        program, timeline = self.program, self.timeline
        for values, ceiling in zip(steps, self.ceilings, strict=True):
            np.clip(values, 0.0, ceiling, out=values)
        point = Point(self.coarse.shared, steps)
        tolerances = _USABLE_TOLERANCE * row_tolerances(program)[0]
        violated = np.abs(row_violations(program, point)[0]) > tolerances[:, None]
        blame = violated.sum(axis=0)
        lagged_flows = program.lagged_columns - program.levels
        for row, is_violated in zip(program.rows, violated, strict=True):
            for lag in {term.lag for term in row.terms if term.column in lagged_flows} - {0}:
                blame[program.earlier(lag)] += is_violated  # A ramp takes two steps.
        excess = timeline.total(program.running_costs(point)) - coarse_costs
        no_dearer = excess <= _COST_ROUNDING * np.abs(coarse_costs).max()
        holds: Bools = (timeline.lengths == 1) | ((timeline.total(blame) == 0) & no_dearer)
        return holds

    def _rho(self, values: Floats) -> Floats:
        """Each step's value as a multiple of its interval's mean."""
        return _ratio(values, self.timeline.expand(self.timeline.average(values)))

    def _remainder(self, row: StepRow, steps: Floats, left_to: set[int]) -> Floats:
        """The right side, less the terms of all columns but those that it is `left_to`."""
        remainder = self.program.along_time(row.rhs).copy()
        for j, coefficient, lag in row.terms:
            if j not in left_to:
                values = steps[j][self.program.earlier(lag)] if lag else steps[j]
                remainder -= coefficient * values
        for k, coefficient, _ in row.shared_terms:
            remainder -= coefficient * self.coarse.shared[k]
        return remainder

    def _set_levels(self, steps: Floats) -> None:
        """Each row that looks back sets its first level. Any other level moves evenly."""
        program, timeline = self.program, self.timeline
        if not program.levels:
            return
        elapsed = np.arange(1, program.intervals + 1) - timeline.expand(timeline.starts)
        for j in program.levels:
            start = timeline.expand(self.base[j, program.previous[timeline.starts]])
            steps[j] = start + (self.base[j] - start) * elapsed / timeline.expand(timeline.lengths)
        for row in program.rows:
            lagged = [term for term in row.terms if term.lag == 1 and term.column in program.levels]
            if lagged:
                steps[lagged[0].column] = self._level_by_row(row, lagged[0], steps)

    def _level_by_row(self, row: StepRow, lagged: Term, steps: Floats) -> Floats:
        """Solve level[t] = gain[t] + kept[t] × level[t − 1] within each interval."""
        program, timeline, j = self.program, self.timeline, lagged.column
        now = sum(coefficient for k, coefficient, lag in row.terms if k == j and not lag)
        kept = program.along_time(-lagged.coefficient / now).copy()
        level = self._remainder(row, steps, {j}) / now
        level[timeline.starts] += (kept * self.base[j, program.previous])[timeline.starts]
        kept[timeline.starts] = 0.0
        reach = 1
        while reach < timeline.lengths.max():  # A prefix scan: each round doubles the reach.
            level[reach:] += kept[reach:] * level[:-reach]
            kept[reach:] *= kept[:-reach].copy()
            reach *= 2
        level[timeline.lasts] = self.coarse.steps[j]
        return level


def _ratio(numerator: Floats, denominator: Values) -> Floats:
    """It is 1 where the denominator is nearly 0, since any factor does as well as another there."""
    usable = np.abs(denominator) > 1e-12 * np.abs(numerator).max()
    return np.divide(numerator, denominator, out=np.ones_like(numerator), where=usable)
