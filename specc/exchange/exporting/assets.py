"""Adds assets to a network with investment periods: each has one capacity, and a life."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from specc.arrays import Bools, Floats
from specc.exchange.builder import Attributes, NetworkBuilder, Sized, Units, can_grow
from specc.exchange.extras import Addend, Constraint, Sense
from specc.exchange.names import CYCLIC, INITIAL_LEVEL
from specc.ir.pathway import Vintages
from specc.ir.sizing import Sizing
from specc.ir.system import System

_TOLERANCE = 1e-9


class Asset(NamedTuple):
    sized: Sized
    active: Bools
    """For each period, whether it is there."""
    fixed: float | None
    """Its capacity in the network's units, or None if that is extendable."""


class PathwayBuilder(NetworkBuilder):
    def __init__(self, system: System, units: Units) -> None:
        super().__init__(system.pathway[0].system, units)
        self.periods = system.timeline.periods
        self.years = [period.first_year for period in self.periods]
        self.weights = np.array([period.weight for period in self.periods])
        self._extras.format = 2
        self._extendable: list[tuple[Asset, str, str]] = []
        """Each with its carrier and its first bus."""

    def only(self, p: int) -> Bools:
        active: Bools = np.arange(len(self.periods)) == p
        return active

    def add_asset(
        self,
        kind: str,
        name: str,
        active: Bools,
        attributes: Attributes,
        sizing: Sizing | None = None,
        ratio: float = 1.0,
    ) -> Asset:
        """Add a component that is there in the `active` periods, which follow one another."""
        attributes = self._life(active) | attributes
        if kind in CYCLIC:
            attributes[f"{CYCLIC[kind]}_per_period"] = attributes[CYCLIC[kind]]
            attributes[f"{INITIAL_LEVEL[kind]}_per_period"] = not attributes[CYCLIC[kind]]
        if sizing is None:
            return Asset(Sized(kind, self.add(kind, name, **attributes), ratio), active, 0.0)

        before, self._extras.constant_cost = self._extras.constant_cost, 0.0
        sized = self.add_sized(kind, name, sizing, ratio, **attributes)
        self._extras.constant_cost = before + self._extras.constant_cost * (self.weights @ active)
        if not can_grow(sizing):
            return Asset(sized, active, sizing.minimum * ratio / self.units.power)
        asset = Asset(sized, active, None)
        bus = attributes.get("bus") or attributes["bus0"]
        self._extendable.append((asset, attributes["carrier"], bus))
        return asset

    def _life(self, active: Bools) -> Attributes:
        if active.all():
            return {}
        first, last = np.flatnonzero(active)[[0, -1]]
        end = self.years[last] + self.periods[last].years
        return {"build_year": self.years[first], "lifetime": float(end - self.years[first])}

    def mean_over(self, active: Bools, yearly_costs: Floats) -> float:
        """Return the one yearly cost that has the same present value in the active periods."""
        return float(np.average(yearly_costs[active], weights=self.weights[active]))

    def add_limit(
        self,
        name: str,
        terms: Sequence[tuple[Asset, str, float, int]],
        sense: Sense,
        constant: float,
        is_budget: bool = False,
    ) -> bool:
        """Each term is an asset, an attribute, a weight and the place of a period.

        Return False if no term is a variable, and the limit does not hold.
        """
        addends, years, size = [], [], abs(constant)
        for asset, attribute, weight, p in terms:
            addend = Addend(asset.sized.kind, asset.sized.name, attribute, weight)
            if addend.is_capacity and asset.fixed is not None:
                constant -= weight * asset.fixed
                size += abs(weight * asset.fixed)
            else:
                addends.append(addend)
                years.append(self.years[p])
        if all(addend.component == "Load" for addend in addends):
            addends, years = [], []
        if not addends:
            violation = {">=": constant, "<=": -constant, "==": abs(constant)}[sense]
            return violation <= _TOLERANCE * size
        self.add_constraint(name, addends, sense, constant)
        self._extras.constraints[-1].periods = years
        self._extras.constraints[-1].is_budget = is_budget
        return True

    def build(self, pypsa: Any) -> Any:
        constraints = self._extras.constraints
        self._extras.constraints = [own for own in constraints if not self._add_natively(own)]
        return super().build(pypsa)

    def _add_natively(self, constraint: Constraint) -> bool:
        """Add a GlobalConstraint, if one counts the same capacities. With scenarios, none does."""
        first, *_ = terms = constraint.terms
        assert constraint.periods
        if len(self.system.scenarios) > 1 or first.weight <= 0 or not first.is_capacity:
            return False
        year = constraint.periods[0]
        there = [own for own in self._extendable if own[0].active[self.years.index(year)]]
        carrier, bus = next(own[1:] for own in there if own[0].sized[:2] == first[:2])
        for place in (bus, ""):
            counted = [
                asset.sized.addend(asset.sized.ratio)._replace(weight=first.weight)
                for asset, own_carrier, own_bus in there
                if own_carrier == carrier and place in ("", own_bus)
            ]
            if sorted(counted) == sorted(terms):
                self.add(
                    "GlobalConstraint",
                    constraint.name,
                    type="tech_capacity_expansion_limit",
                    carrier_attribute=carrier,
                    bus=place,
                    investment_period=year,
                    sense=constraint.sense,
                    constant=constraint.constant / first.weight,
                )
                return True
        return False

    def _set_snapshots(self, network: Any) -> None:
        super()._set_snapshots(network)
        weightings = network.snapshot_weightings.copy()
        network.set_investment_periods(self.years)
        for key, values in weightings.items():
            network.snapshot_weightings[key] = np.tile(values, len(self.years))
        network.investment_period_weightings["objective"] = self.weights
        network.investment_period_weightings["years"] = [own.years for own in self.periods]

    def _scenario_names(self) -> list[str]:
        """In a period's own system, each name starts with the year."""
        return [name.partition("/")[2] or "base" for name in super()._scenario_names()]


def layers(existing: Sequence[float]) -> Iterator[tuple[Bools, float]]:
    """Split what exists in each period into fixed capacities, each with one run of periods."""
    if math.isinf(existing[0]):
        yield np.ones(len(existing), dtype=bool), math.inf
        return
    left = np.array(existing)
    while (is_left := left > _TOLERANCE * max(existing)).any():
        has_begun = is_left.cumsum() > 0
        active = has_begun & ((has_begun & ~is_left).cumsum() == 0)
        size = float(left[active].min())
        yield active, size
        left = left - size * active


def new_sizing(builder: PathwayBuilder, vintages: Vintages, v: int, others: Floats) -> Sizing:
    """Return one vintage as a capacity of its own. `others` are further yearly costs, by period.

    It is within the room that each period of its life has beside what exists.
    """
    sizing, alive = vintages.sizings[v], vintages.alive[:, v]
    room = np.array([total.maximum - total.existing for total in vintages.sizings])
    least, most = sizing.built_range
    most = min(most, float(room[alive].min()))
    cost = builder.mean_over(alive, sizing.annuity + vintages.upkeep[:, v] + others)
    return Sizing(0.0, least, most, annuity=cost, fixed_om=0.0, unit=sizing.unit)
