"""Shifts: demand that can wait.

    demand − deferred + caught_up is served             at a cost of variable_cost × deferred
    0 ≤ deferred, caught_up ≤ capacity
    Σ deferred + unserved ≤ max(demand, 0)              row `deferrable`, over a demand's shifts
    backlog = previous backlog + hours × (deferred − caught_up)              row `backlog`, cyclic
    0 ≤ backlog ≤ Σ hours × deferred over the last `within`                  row `within`

The last row says that whatever still waits was put off recently, so the oldest is caught up first.
On a coarse timeline it counts the whole of an interval that the window covers in part.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field

from specc.arrays import Floats, Values, compact
from specc.components.base import Technology
from specc.ir.component import Flow, Purpose, Variable
from specc.ir.deferral import Deferral
from specc.ir.lookback import look_back
from specc.ir.system import System
from specc.lp.builder import Builder, Capacity, label
from specc.lp.program import ColumnRole, Label, RowRole, Term
from specc.resolve.site import Site
from specc.spec import fields, series
from specc.spec.section import key
from specc.spec.technologies import FREE, PowerSizing, TechnologyKeys

_LOOSE = 2.0
"""Where the row `within` already holds the backlog, its own limit is so many times wider.

Two limits that bind together would leave their duals undecided.
"""


class ShiftKeys(PowerSizing, TechnologyKeys):
    """Lets a part of a node's demand wait. Its capacity limits putting off and catching up."""

    kind: Literal["shift"] = Field(description="Lets a part of a node's demand wait.")
    carrier: fields.Name | None = key("The carrier whose demand can wait.")
    within: fields.Hours | None = key(
        "The longest that demand may wait, like `4 h`. Default: any time within the period."
    )
    variable_cost: series.Price = key("The cost of a unit that is put off: a series.", FREE)


@dataclass(frozen=True, eq=False, kw_only=True)
class Shift(Deferral, Technology):
    kind = "shift"
    purpose = Purpose.STORAGE
    keys = ShiftKeys

    variable_cost: Floats
    """A series, per MWh deferred."""

    @classmethod
    def resolve(cls, keys: ShiftKeys, site: Site) -> Self:
        carrier = site.carrier()
        variable_cost = site.price("variable_cost", carrier)
        _warn_of_pointless_keys(carrier, variable_cost, site)
        return cls(
            **site.placed_fields(carrier),
            power=site.capacity(carrier).sizing(),
            within=keys.within or math.inf,
            variable_cost=variable_cost,
        )

    def variables(self) -> list[Variable]:
        return [Variable("deferred", self.variable_cost), Variable("caught_up", 0.0)]

    def flows(self) -> list[Flow]:
        return [
            Flow("deferred", self.carrier, self.location, 1.0),
            Flow("caught_up", self.carrier, self.location, -1.0),
        ]

    @property
    def can_give_less(self) -> bool:
        """Putting off less would change what must be caught up in other steps."""
        return False

    def deferrable(self, system: System) -> Values:
        """A series: the MW of its demand. A negative demand is a surplus, and cannot wait."""
        for demand in system.demands:
            if (demand.carrier, demand.node) == (self.carrier, self.location):
                return np.maximum(compact(demand.power), 0.0)
        return 0.0

    def lower(self, lp: Builder) -> None:
        capacity = lp.add_capacity(self)
        demand = self.deferrable(lp.system)
        if not np.any(demand):
            capacity = Capacity(0.0)  # It is paid for, and has nothing to move.
        name, cost = label("deferred", self), lp.cost_of(self.variable_cost)
        if capacity.column is None:
            most = lp.timeline.mean(np.minimum(demand, capacity.fixed))
            deferred = lp.add_column(name, Capacity(1.0), most, cost)
        else:
            deferred = lp.add_column(name, capacity, lp.timeline.mean(np.sign(demand)), cost)
        caught_up = lp.add_column(label("caught_up", self), capacity)
        lp.supply(self.carrier, self.location, deferred, 1.0)
        lp.supply(self.carrier, self.location, caught_up, -1.0)

        if capacity.column is None:
            capacity = Capacity(min(capacity.fixed, float(np.max(demand))))
        backlog = self._add_backlog(lp, deferred, capacity)
        terms = [
            Term(backlog, 1.0),
            Term(backlog, -1.0, lag=1),
            Term(deferred, -lp.hours),
            Term(caught_up, lp.hours),
        ]
        lp.add_row(label("backlog", self), terms, "=", role=RowRole.STORAGE)

    def _add_backlog(self, lp: Builder, deferred: int, most_deferred: Capacity) -> int:
        """Add the column `backlog` and the row `within`, and return the column."""
        name = label("backlog", self)
        if not self.has_deadline(lp.timeline):
            return lp.add_column(name, most_deferred, lp.timeline.hours, role=ColumnRole.LEVEL)

        window = list(look_back(lp.timeline, self.within))
        is_exact = np.isclose(sum(reach.most_hours for reach in window), self.within)
        hours = compact(self.within * np.where(is_exact, _LOOSE, 1.0))
        backlog = lp.add_column(name, most_deferred, hours, role=ColumnRole.LEVEL)
        recent = [Term(deferred, -reach.most_hours, reach.lag) for reach in window]
        terms = [Term(backlog, 1.0), *recent]
        lp.add_row(label("within", self), terms, "<=", role=RowRole.DEADLINE)
        return backlog

    @classmethod
    def lower_together(cls, lp: Builder, components: Sequence[Self]) -> None:
        """Add the rows `deferrable`: no MW of demand is put off twice, or put off and unserved."""
        by_balance: dict[tuple[str, str], list[Self]] = defaultdict(list)
        for shift in components:
            by_balance[shift.carrier, shift.location].append(shift)
        column_index = {column.label: j for j, column in enumerate(lp.columns)}

        for balance, shifts in by_balance.items():
            columns = [column_index[label("deferred", shift)] for shift in shifts]
            columns += [term.column for term in lp.unserved.get(balance, [])]
            if len(columns) == 1 and lp.columns[columns[0]].capacity is None:
                continue  # The column's own limit says it all.
            demand = lp.timeline.mean(shifts[0].deferrable(lp.system))
            terms = [Term(column, np.sign(demand)) for column in columns]
            size = lp.system.size_of(shifts[0])
            lp.add_row(Label("deferrable", balance), terms, "<=", demand, size=size)


def _warn_of_pointless_keys(carrier: str, variable_cost: Floats, site: Site) -> None:
    faults, spec, location = site.context.faults, site.context.spec, site.placement.location
    node = spec.nodes.get(location)
    if node and carrier in spec.carriers and carrier not in node.demand:
        message = (
            f"`{location}` has no demand for `{carrier}`, so `{site.technology}` shifts nothing"
        )
        advice = "a shift lets a part of its own node's `demand` wait; state that demand there"
        faults.remark("warning", site.placement.site, message, advice)
    if variable_cost.min() < 0:
        message = "a negative `variable_cost` pays for putting off and catching up in one step"
        advice = "make it 0 or more; the prices of supply already reward a shift"
        faults.remark("warning", site.entry["variable_cost"], message, advice)
