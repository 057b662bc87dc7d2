"""How a share with `per` fared in each hour, day or month, judged from the dispatch alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from specc.arrays import Floats, Ints
from specc.ir.counting import counted_flows
from specc.ir.limits import SumLimit, Summand
from specc.ir.parts import Parts
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.matching import row_unit
from specc.lp.program import Program, RowRole, StepRow
from specc.results.dispatch import Dispatch

_BINDS = 1e-3
"""A part binds if it is within this share of its bound. A part whose whole is below this share of
the mean one has next to nothing to match."""


def summed_rates(system: System, dispatch: Dispatch, summands: Sequence[Summand]) -> Floats:
    """The series of what these flows add to a sum in an hour."""
    components = {(c.technology, c.location): c for c in system.components}
    rates = np.zeros(system.timeline.shape)
    for technology, location, quantity, carrier, weight in summands:
        if quantity == "unserved":
            rates += weight * dispatch.unserved(carrier, location)
            continue
        component = components[technology, location]
        for variable, factor in counted_flows(component, quantity, carrier):
            rates += weight * factor * dispatch.of(component, variable)
    return rates


class Matching:
    """The sum and the whole of a limit in each of its parts."""

    def __init__(self, system: System, dispatch: Dispatch, limit: SumLimit) -> None:
        assert limit.per is not None
        self.system = system
        self.limit = limit
        self.parts = Parts(system.timeline, limit.per)
        self.whole_rates = summed_rates(system, dispatch, limit.whole) + system.demand_in(limit)
        self.wholes = self.parts.amounts(self.whole_rates)
        self.sums = self.parts.amounts(summed_rates(system, dispatch, limit.summands))
        above = self.sums - limit.share * self.wholes
        self.violations = {"max": above, "min": -above, "equal": np.abs(above)}[limit.side]

    def worst_violations(self) -> Floats:
        """Each scenario's worst violation, as if a year of parts had it."""
        worst = np.full(len(self.system.scenarios), -np.inf)
        np.maximum.at(worst, self.parts.scenarios, self.violations)
        parts_a_year = self.system.timeline.yearly_hours / float(self.parts.hours.max())
        return np.asarray(worst * parts_a_year)

    def fields(self, scenario: int, duals: Floats | None) -> dict[str, Any]:
        """What a result says of the parts. `duals` are those of `duals_by_step`."""
        own = np.flatnonzero(self.parts.scenarios == scenario)
        sizes = np.abs(self.wholes[own])
        active = own[sizes > _BINDS * sizes.mean()]
        margins = -self.violations[active] / np.abs(self.wholes[active])
        worst = int(active[margins.argmin()]) if len(active) else None
        return {
            "per": self.limit.per,
            "parts": len(own),
            "binding_parts": int((margins < _BINDS * (abs(self.limit.share) or 1.0)).sum()),
            "worst_part": None if worst is None else self.parts.name(worst),
            "worst_share": None if worst is None else float(self.sums[worst] / self.wholes[worst]),
            "price": None if duals is None else self._price(scenario, own, duals),
        }

    def _price(self, scenario: int, own: Ints, duals: Floats) -> float:
        """The cost of tightening by one unit a year, shared among the parts as the whole is."""
        timeline = self.system.timeline
        yearly_whole = timeline.per_year(self.whole_rates)[scenario]
        if not yearly_whole:
            return 0.0
        paid = self.parts.amounts(duals * self.whole_rates)[own].sum()
        price = float(paid / row_unit(self.system, self.limit) / yearly_whole)
        return {"min": max(0.0, price), "max": max(0.0, -price), "equal": price}[self.limit.side]


def duals_by_step(timeline: Timeline, program: Program, row: StepRow, duals: Floats) -> Floats:
    """Give each step the dual of its part in its scenario, whose probability is divided out."""
    if row.terms and row.terms[0].column in program.levels:
        # With tallies, a part's row stands in its last interval. Elsewhere there is no row.
        tally = row.terms[0].column
        own = next(r for r in program.rows if r.role is RowRole.TALLY and r.terms[0][0] == tally)
        opens = program.along_time(own.terms[1].coefficient) == 0
        duals = duals[np.roll(opens, -1)][np.cumsum(opens) - 1]
    by_step = timeline.expand(duals).reshape(timeline.shape)
    return by_step / timeline.scenario_weights[:, None]
