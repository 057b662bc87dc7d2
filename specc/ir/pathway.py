"""Pure questions about a pathway: which capacities have vintages, and what a period pays for them.

A *vintage* is the capacity that is built in one period. Its capex and its limits are those of that
period's `Sizing`. It is there in each period that starts within its lifetime.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.component import Component, Storage
from specc.ir.excerpt import resized, with_periods
from specc.ir.limits import SumLimit
from specc.ir.sizing import Design, Part, Sizing, is_alive
from specc.ir.system import System

CapacityKey: TypeAlias = tuple[str, str, Part]
"""Technology, location and part."""
VintageKey: TypeAlias = tuple[str, str, Part, int]
"""The same, and the place of the period of building."""


class PathwayDesign(dict[CapacityKey, float]):
    """The design of each period, and what is built in each. As a mapping, it is the last design."""

    def __init__(self, by_period: Sequence[Design], built: Mapping[CapacityKey, Floats]) -> None:
        super().__init__(by_period[-1])
        self.by_period = by_period
        self.built = built
        """For each capacity that has `Vintages`: the size of each."""


@dataclass(frozen=True, eq=False)
class Vintages:
    """One capacity of a pathway that can be built."""

    years: tuple[int, ...]
    """The first year of each period."""
    sizings: tuple[Sizing, ...]

    @cached_property
    def alive(self) -> Bools:
        """[period, vintage] → whether the vintage is there in that period."""
        lifetime = self.sizings[0].lifetime
        return np.array([[is_alive(v, lifetime, p) for v in self.years] for p in self.years])

    @cached_property
    def annuities(self) -> Floats:
        """[vintage] → what a unit pays for its capex in each year."""
        return np.array([sizing.annuity for sizing in self.sizings])

    @cached_property
    def upkeep(self) -> Floats:
        """[period, vintage] → the fixed O&M of a unit.

        It is the period's, unless it is a share of the capex, which is the vintage's.
        """
        own = np.array([sizing.fixed_om for sizing in self.sizings])
        by_vintage = np.tile(own, (len(own), 1))
        return by_vintage if any(s.upkeep_follows_capex for s in self.sizings) else by_vintage.T

    @cached_property
    def existing_upkeep(self) -> Floats:
        """[period] → the mean fixed O&M of a unit that exists.

        It is that of the first vintage, except for plants that have one of their own.
        """
        means = self.upkeep[:, 0].copy()
        for p, sizing in enumerate(self.sizings):
            if sizing.plants_upkeep and sizing.existing:
                sizes = np.array([size for _, size in sizing.plants])
                means[p] += sizes @ (np.array(sizing.plants_upkeep) - means[p]) / sizing.existing
        return means


def shares(system: System) -> Floats:
    """Each period's share in the yearly cost of a pathway."""
    weights: Floats = np.array([period.weight for period in system.timeline.periods])
    return weights / float(weights.sum())


def scenario_spans(system: System) -> list[slice]:
    """The scenarios of each period, among those of the whole pathway."""
    counts = [len(model.system.scenarios) for model in system.pathway]
    ends = np.cumsum(counts).tolist()
    return [slice(end - count, end) for count, end in zip(counts, ends, strict=True)]


def vintages_of(system: System) -> dict[CapacityKey, Vintages]:
    """The capacities that are built in their own right, and not only because a duration says so."""
    years = tuple(period.first_year for period in system.timeline.periods)
    found = {}
    for alike in zip(*(model.system.components for model in system.pathway), strict=True):
        first = alike[0]
        sizings = {part: tuple(c.capacities()[part] for c in alike) for part in first.capacities()}
        follower = _follower(first, sizings)
        for part, own in sizings.items():
            if own[0].grows and part != follower:
                found[first.technology, first.location, part] = Vintages(years, own)
    return found


def _follower(component: Component, sizings: Mapping[Part, Sequence[Sizing]]) -> Part | None:
    """The part of a store that has no cost or life of its own, and follows by the duration."""
    if not isinstance(component, Storage) or component.duration is None:
        return None
    parts: tuple[Part, ...] = ("energy", "power")
    for part in parts:
        has_own_keys = (
            s.capex or s.unit or s.built_range != (0, math.inf) or math.isfinite(s.lifetime)
            for s in sizings[part]
        )
        if not any(has_own_keys):
            return part
    return None


def building_terms(system: System, limit: SumLimit) -> list[tuple[CapacityKey, float]]:
    """The vintages that a limit on the rate of building adds up, with their weights."""
    vintages = vintages_of(system)
    stores = {(c.technology, c.location): c for c in system.components if isinstance(c, Storage)}
    terms = []
    for technology, location, part, _, weight in limit.summands:
        factors: dict[str, float] = {part: 1.0}
        store = stores.get((technology, location))
        if store and store.duration and part != "charge_power":
            factors |= (
                {"power": store.duration} if part == "energy" else {"energy": 1 / store.duration}
            )
        keys = (key for name in factors for key in vintages if key == (technology, location, name))
        if key := next(keys, None):
            terms.append((key, weight * factors[key[2]]))
    return terms


def vintages_in_units(system: System) -> dict[VintageKey, Sizing]:
    """The vintages that are built in whole units, each as a capacity of its own."""
    found = {}
    for key, vintages in vintages_of(system).items():
        room = np.array([sizing.maximum - sizing.existing for sizing in vintages.sizings])
        for v, sizing in enumerate(vintages.sizings):
            least, most = sizing.built_range
            most = min(most, float(room[vintages.alive[:, v]].min()))
            if sizing.unit:
                found[*key, v] = replace(sizing, existing=0.0, minimum=least, maximum=most)
    return found


def with_built_ranges(system: System, ranges: Mapping[VintageKey, Sequence[float]]) -> System:
    """The pathway in which these vintages may have any size within a range."""

    def in_period(p: int, own: System) -> System:
        def within(component: Component, part: Part, sizing: Sizing) -> Sizing:
            if not (ends := ranges.get((component.technology, component.location, part, p))):
                return sizing
            return replace(sizing, built_range=(ends[0], ends[1]), unit=0.0)

        return resized(own, within)

    models = [replace(m, system=in_period(p, m.system)) for p, m in enumerate(system.pathway)]
    return with_periods(system, models)


def period_systems(system: System) -> list[System]:
    """Each period's own system, with the pathway's attitude to risk."""
    return [replace(model.system, risk=system.risk) for model in system.pathway]


def as_built(system: System, design: PathwayDesign) -> list[System]:
    """Each period's system, with the mean annuity and fixed O&M of the vintages that it has.

    The ordinary accounts of such a system give what the period pays in a year.
    """
    vintages = vintages_of(system)

    def in_period(p: int, own: System) -> System:
        def with_mean_costs(component: Component, part: Part, sizing: Sizing) -> Sizing:
            key = component.technology, component.location, part
            if key not in vintages:
                return sizing
            costs, new = vintages[key], design.built[key] * vintages[key].alive[p]
            annuity = costs.annuities @ new / new.sum() if new.any() else sizing.annuity
            paid = costs.upkeep[p] @ new + costs.existing_upkeep[p] * sizing.existing
            total = new.sum() + sizing.existing
            fixed_om = paid / total if total else sizing.fixed_om
            return replace(sizing, annuity=float(annuity), fixed_om=float(fixed_om), unit=0.0)

        return resized(own, with_mean_costs)

    return [in_period(p, own) for p, own in enumerate(period_systems(system))]
