"""Shares a limit on a year's sum among the windows of a rolling horizon.

A price alone cannot do that. At the plan's shadow price two plants often cost exactly the same, and
a window would then use either all of a cap or none of it. So each window is also given a *pace*:
what is left of the limit, less what the plan would still use after the window.

    the window's sum − over + under = pace

Going over the pace costs a little more than the plan's price, and staying under it earns a little
less. Beyond a band around the pace, the prices press harder to return to it. The band closes as the
year runs out. A window that sees the year's end has the limit itself, and needs no price.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.ir.system import System
from specc.lp.program import Program, RowRole, Term, TotalRow
from specc.studies.validate.fixing import dearest_price, least_unserved_cost, running_prices
from specc.studies.validate.foresight import MISSED_LIMIT_FACTOR, soft_limits
from specc.studies.validate.guide import PlannedSum

DEVIATIONS = {"over": -1.0, "far_over": -1.0, "under": 1.0, "far_under": 1.0}
"""The columns that a pace's row has beside the sum, each with its sign."""
_SPREAD = 0.05
"""Within the band, prices differ from the plan's mean price by this share."""
_BAND = 0.1
"""The band's width on each side, as a share of what the rest of the year sums."""
_PRESSURE = 1.5
"""Beyond the band, the price is this many times the dearest that the plan knows."""
_MOST_PRESSURE = 0.25
"""But it stays below this share of any `unserved_cost`, so that no demand is shed to keep pace."""


class Allowance(NamedTuple):
    """What a limit asks of one window. Costs and upper limits are those of the `DEVIATIONS`."""

    pace: float
    costs: list[float]
    uppers: list[float]
    most: float
    """The most that the window may use of a cap. It is infinite for any other limit."""


class Pace:
    """One limit on its way through the year. Amounts count in the row's largest coefficient."""

    def __init__(
        self,
        system: System,
        program: Program,
        total: TotalRow,
        planned: PlannedSum,
        stocks: Mapping[int, Floats],
    ) -> None:
        """`stocks` are the plan's values of the level columns."""
        unit = max((float(np.abs(term.coefficient).max()) for term in total.terms), default=0) or 1
        terms = [Term(j, program.along_time(rate) / unit) for j, rate, _ in total.terms]
        self.flows = tuple(term for term in terms if term.column not in program.levels)
        self.end_rates = {
            j: float(program.along_time(rate)[-1]) for j, rate, _ in terms if j in program.levels
        }
        """A store's drawdown counts by its level where a window ends."""
        self.row = replace(total, terms=self.flows, size=total.size / unit)
        self.left = total.rhs / unit
        self.steps = program.intervals
        self.is_cap = total.label not in soft_limits(system)

        # These arrays have a value for each step, and one for the year's end.
        planned_levels = np.zeros(self.steps + 1)
        for j, rate in self.end_rates.items():
            planned_levels += rate * np.append(stocks[j][0], stocks[j])
        later_drawdown = planned_levels[-1] - planned_levels
        later_hours = _from_each_step(program.along_time(system.timeline.step_weights))
        unplanned = self.left - planned.net.sum() / unit - planned_levels[-1]
        later_unplanned = unplanned * later_hours / later_hours[0]
        self.later = _from_each_step(planned.net) / unit + later_drawdown + later_unplanned
        """What is kept for the steps from each one on."""
        later_gross = _from_each_step(planned.gross) / unit
        self.band = _BAND * (later_gross + np.abs(later_drawdown) + np.abs(later_unplanned))
        self.least = _least_amounts(program, self.flows)
        self.least_later = _from_each_step(self.least)

        hours = system.step_hours * system.timeline.repeats
        self.price = planned.mean_price * unit
        dearest_running = max(running_prices(system), default=0.0) * hours
        most = _MOST_PRESSURE * least_unserved_cost(system) * hours
        far_over, far_under = (
            min(_PRESSURE * max(price * unit, dearest_running), most)
            for price in (planned.highest_price, -planned.lowest_price)
        )
        self.far_over = 0.0 if total.sense == ">=" else far_over
        self.far_under = 0.0 if total.sense == "<=" else far_under
        if self.is_cap and np.isfinite(self.least_later[0]):
            # What is saved of a cap keeps its worth, because hard weeks may still come.
            self.far_under = -(1 - _SPREAD) * planned.lowest_price * unit
        self.missed_price = MISSED_LIMIT_FACTOR * dearest_price(system) * hours

    def allowance(self, window: slice) -> Allowance:
        """What the limit asks of this window, after all steps before it have been used."""
        most = np.inf
        if self.is_cap:
            # What must run later is set aside. Even with nothing left, what must run now may run.
            most = max(self.left - self.least_later[window.stop], self.least[window].sum())
        if window.stop == self.steps:
            too_much, too_little = self.row.sense != ">=", self.row.sense != "<="
            price = 0.0 if self.is_cap else self.missed_price
            costs = [0.0, price * too_much, 0.0, price * too_little]
            return Allowance(self.left, costs, [0.0, np.inf, 0.0, np.inf], most)

        spread = _SPREAD * abs(self.price)
        over, under = self.price + spread, spread - self.price
        band = self.band[window.stop]
        pace = self.left - self.later[window.stop]
        costs = [over, max(over, self.far_over), under, max(under, self.far_under)]
        return Allowance(pace, costs, [band, np.inf, band, np.inf], most)

    def use(self, done: slice, steps: Floats) -> None:
        """Take what the steps `done` use from what is left."""
        for column, rate, _ in self.flows:
            self.left -= float(np.asarray(rate)[done] @ steps[column, done])


def _from_each_step(amounts: Floats) -> Floats:
    """The sum from each step to the last, and then a 0."""
    return np.append(np.cumsum(amounts[::-1])[::-1], 0.0)


def _least_amounts(program: Program, flows: tuple[Term, ...]) -> Floats:
    """The least that each step can add to the sum, judged by each flow's own bounds."""
    forced: dict[int, Floats] = {}
    for row in program.rows:
        if row.role in (RowRole.MIN_OUTPUT, RowRole.SET_FLOW) and len(row.terms) == 1:
            column, coefficient, _ = row.terms[0]
            factor = program.along_time(coefficient)
            lowest = program.along_time(row.rhs) / np.where(factor > 0, factor, np.inf)
            forced[column] = np.maximum(forced.get(column, 0.0), lowest)
    least = np.zeros(program.intervals)
    for column, rate, _ in flows:
        highest = program.columns[column].upper
        least += rate * np.where(np.less(rate, 0), highest, forced.get(column, 0.0))
    return least
