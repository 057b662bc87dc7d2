"""The way back from time aggregation without solving anything: Observation 3.3, interval by interval.

A column whose limit varies in time, like a wind farm's output, follows that limit: its ρ is the limit's share
of the interval's mean. Two ways of meeting the balances are then tried:

1. The other flows follow what is left of their balance, the net load: that row's ρ.
2. The other flows stay at their means, and the limited columns take up the difference, as when curtailing.

Levels follow from the flows. Where rows that share a flow disagree on ρ, one of them breaks. An interval *holds*
if it then keeps every row and limit, ends on the aggregated levels, and costs no more than its aggregate.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.partition import Timeline
from specc.lp.check import row_misses, row_tolerances
from specc.lp.program import Point, Program, StepRow, Values


def spread(program: Program, timeline: Timeline, coarse: Point, coarse_costs: Floats) -> tuple[Point, Bools]:
    """A point of the full-resolution `program`, and the intervals in which it holds.

    In all intervals, levels end where the aggregated ones do.
    """
    coarse = program.own_part(coarse)
    work = _Spread(program, timeline, coarse)
    first, second = work.by_net_load(), work.by_curtailing()
    first_holds, second_holds = (work.holds(steps, coarse_costs) for steps in (first, second))
    point = Point(coarse.shared, np.where(timeline.expand(first_holds | ~second_holds), first, second))
    holds = first_holds | second_holds
    for row, miss, tolerance in zip(program.totals, row_misses(program, point)[1], work.total_tolerances, strict=True):
        if abs(miss) > tolerance:
            span = program.span(row.scenario)
            holds[(span.start <= timeline.starts) & (timeline.starts < span.stop) & (timeline.lengths > 1)] = False
    return point, holds


class _Spread:
    def __init__(self, program: Program, timeline: Timeline, coarse: Point) -> None:
        self.program, self.timeline, self.shared = program, timeline, coarse.shared
        self.tolerances, self.total_tolerances = row_tolerances(program)
        self.ceilings = [program.ceiling(column, coarse.shared) for column in program.columns]
        self.limited = {j for j, top in enumerate(self.ceilings) if np.isfinite(top).all() and np.ptp(top)}
        balances = (row for row in program.rows if row.label.family == "balance")
        self.static = [row for row in balances if not any(term.lag for term in row.terms)]
        self.ends = coarse.steps
        self.base = timeline.expand(coarse.steps)
        for j in self.limited:
            self.base[j] *= self.rho(program.spread(self.ceilings[j]))

    def rho(self, values: Floats) -> Floats:
        return _ratio(values, self.timeline.expand(self.timeline.total(values) / self.timeline.lengths))

    def left(self, row: StepRow, steps: Floats, without: set[int]) -> Floats:
        """The right side, less the terms of all columns but these."""
        left = self.program.spread(row.rhs).copy()
        for j, coefficient, lag in row.terms:
            if j not in without:
                left -= coefficient * (steps[j][self.program.previous] if lag else steps[j])
        for k, coefficient, _ in row.shared_terms:
            left -= coefficient * self.shared[k]
        return left

    def by_net_load(self) -> Floats:
        steps = self.base.copy()
        for row in self.static:
            flexible = {term.column for term in row.terms} - self.limited
            steps[list(flexible)] = self.base[list(flexible)] * self.rho(self.left(row, self.base, flexible))
        return self.with_levels(steps)

    def by_curtailing(self) -> Floats:
        steps = self.base.copy()
        for row in self.static:
            if terms := [term for term in row.terms if term.column in self.limited]:
                own = {term.column for term in terms}
                given = sum(coefficient * self.base[j] for j, coefficient, _ in terms)
                steps[list(own)] *= _ratio(self.left(row, self.base, own), given)
        return self.with_levels(steps)

    def with_levels(self, steps: Floats) -> Floats:
        """Each row that looks back sets the level of its first stock; any other moves evenly."""
        timeline, previous = self.timeline, self.program.previous
        elapsed = np.arange(1, self.program.intervals + 1) - timeline.expand(timeline.starts)
        for j in self.program.levels:
            start = timeline.expand(self.base[j, previous[timeline.starts]])
            steps[j] = start + (self.base[j] - start) * elapsed / timeline.expand(timeline.lengths)
        for row in self.program.rows:
            for j, before, _ in [term for term in row.terms if term.lag and term.column in self.program.levels][:1]:
                now = sum(coefficient for k, coefficient, lag in row.terms if k == j and not lag)
                factor = self.program.spread(-before / now).copy()
                level = self.left(row, steps, {j}) / now
                level[timeline.starts] += (factor * self.base[j, previous])[timeline.starts]
                factor[timeline.starts], span = 0.0, 1
                while span < timeline.lengths.max():  # level[t] += factor[t] × level[t − 1], by doubling
                    level[span:] += factor[span:] * level[:-span]
                    factor[span:] *= factor[:-span].copy()
                    span *= 2
                steps[j] = level
                steps[j, timeline.lasts] = self.ends[j]
        return steps

    def holds(self, steps: Floats, coarse_costs: Floats) -> Bools:
        """Clips `steps` to their limits first, so that what exceeds one breaks a row."""
        for x, ceiling in zip(steps, self.ceilings, strict=True):
            np.clip(x, 0.0, ceiling, out=x)
        point = Point(self.shared, steps)
        misses = np.abs(row_misses(self.program, point)[0]) > 0.9 * self.tolerances[:, None]
        broken, flows = misses.sum(axis=0), self.program.remembered - self.program.levels
        for row, miss in zip(self.program.rows, misses, strict=True):
            if any(term.lag and term.column in flows for term in row.terms):  # the step before is to blame too
                broken[self.program.previous] += miss
        excess = self.timeline.total(self.program.running_costs(point)) - coarse_costs
        holds: Bools = (self.timeline.total(broken) == 0) & (excess <= 1e-9 * np.abs(coarse_costs).max())
        return np.where(self.timeline.lengths == 1, True, holds)


def _ratio(numerator: Floats, denominator: Values) -> Floats:
    """1 where the denominator is 0 or nearly so: any factor does as well as another there."""
    usable = np.abs(denominator) > 1e-12 * np.abs(numerator).max()
    return np.divide(numerator, denominator, out=np.ones_like(numerator), where=usable)
