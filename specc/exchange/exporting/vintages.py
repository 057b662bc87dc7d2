"""Joins the periods' translations of one component of the spec into assets with lives.

| the component | in PyPSA |
|---|---|
| can be split into copies that run side by side | an asset for each vintage, and for each part of what exists |
| has set points, an initial level, an inflow or a reactance, or changes its form | an asset for each period, tied to vintages that never run |
"""  # noqa: E501

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic
from specc.exchange.builder import Attributes, Sized, can_grow
from specc.exchange.exporting.assets import Asset, PathwayBuilder, layers, new_sizing
from specc.exchange.exporting.context import Context
from specc.exchange.exporting.parts import Name, Part, PeriodRecorder
from specc.exchange.extras import Sense
from specc.exchange.names import INITIAL_LEVEL, NOMINAL
from specc.ir.pathway import CapacityKey, Vintages
from specc.ir.sizing import Sizing

_MAY_VARY = re.compile(
    r"[pes]_(min|max)_pu|\w+_set|marginal_cost\w*|spill_cost|inflow|efficiency\d*|ramp_limit_(up|down)"
)
"""The attributes that PyPSA takes by snapshot."""
_NOT_PER_UNIT = ("p_set", "e_set", "state_of_charge_set", "inflow", "x", *INITIAL_LEVEL.values())
Owner = tuple[str, ...]


@dataclass
class Joiner:
    builder: PathwayBuilder
    recorders: Sequence[PeriodRecorder]
    contexts: Sequence[Context]
    vintages: Mapping[CapacityKey, Vintages]
    assets: dict[tuple[str, str, int], list[Asset]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """What stands for a period's own component, by its kind and name and the period's place."""
    built: dict[tuple[CapacityKey, int], Asset] = field(default_factory=dict)
    """The asset that pays for each vintage."""
    refusals: list[Diagnostic] = field(default_factory=list)

    def add(self, owner: Owner) -> None:
        """Add a demand or a component. The owner of a component ends in technology and location."""
        by_period = [dict(recorder.parts[owner]) for recorder in self.recorders]
        self._add_loads(by_period)
        keys = [key for key in self.vintages if owner == ("component", *key[:2])]
        factors = self._factors(owner, keys)
        if factors is None or not self._can_split(by_period, factors):
            self._add_for_each_period(owner, by_period, keys)
            return
        for name in by_period[0]:
            self._add_split(name, [parts[name] for parts in by_period], factors.get(name))
        for follower, leader, _ in self.recorders[0].ties[owner]:
            self._tie_vintages(follower, leader, factors)

    def limit(
        self,
        name: str,
        terms: Sequence[tuple[Asset, str, float, int]],
        sense: Sense,
        constant: float,
        is_budget: bool = False,
    ) -> None:
        if not self.builder.add_limit(name, terms, sense, constant, is_budget):
            message = f"no design keeps the limit `{name}`"
            self.refusals.append(Diagnostic(message, suggestion="relax it"))

    def _add_loads(self, by_period: Sequence[dict[Name, Part]]) -> None:
        """A Load has no life, so it is 0 where a period lacks it. It is taken from `by_period`."""
        loads = {name: part for own in by_period for name, part in own.items() if name[0] == "Load"}
        for name, part in loads.items():
            absent = Part(part.attributes | {"p_set": 0.0})
            attributes = self._joined([own.pop(name, absent) for own in by_period])
            always = np.ones(len(by_period), dtype=bool)
            self._register(name, self.builder.add_asset(*name, always, attributes))

    def _register(self, name: Name, asset: Asset) -> None:
        for p in np.flatnonzero(asset.active).tolist():
            self.assets[*name, p].append(asset)

    def _joined(self, parts: Sequence[Part]) -> Attributes:
        """Return the attributes, with each series running through all periods."""
        shape = self.builder.system.timeline.shape
        attributes = dict(parts[0].attributes)
        for key in filter(_MAY_VARY.fullmatch, parts[0].attributes):
            series = [np.broadcast_to(part.attributes[key], shape) for part in parts]
            attributes[key] = np.concatenate(series, axis=1)
        return attributes

    # An asset for each vintage.

    def _factors(
        self, owner: Owner, keys: Sequence[CapacityKey]
    ) -> dict[Name, tuple[CapacityKey, float]] | None:
        """Say which capacity of the spec each part follows, and by what factor.

        Return None if one follows two, as a store does whose power and energy have their own lives.
        """
        factors: dict[Name, tuple[CapacityKey, float]] = {}
        for key in keys:
            sized = self.contexts[0].capacities[key]
            if sized[:2] in factors:
                return None
            factors[sized[:2]] = key, sized.ratio
        ties = self.recorders[0].ties[owner]
        pairs = [pair for first, second, _ in ties for pair in ((first, second), (second, first))]
        for _ in ties:  # Each round takes a factor one tie further.
            for known, other in pairs:
                if known[:2] in factors:
                    key, factor = factors[known[:2]]
                    own = key, factor * other.ratio / known.ratio
                    if factors.setdefault(other[:2], own)[0] != key:
                        return None
        return factors

    def _can_split(
        self,
        by_period: Sequence[dict[Name, Part]],
        factors: Mapping[Name, tuple[CapacityKey, float]],
    ) -> bool:
        if any(parts.keys() != by_period[0].keys() for parts in by_period):
            return False
        for name, first in by_period[0].items():
            parts = [own[name] for own in by_period]
            if not all(_have_one_form(first, part) for part in parts):
                return False
            if first.sizing is None:
                continue
            sizings = _sizings(parts)
            existing = np.array([sizing.existing for sizing in sizings])
            if name in factors:
                key, factor = factors[name]
                leading = [factor * sizing.existing for sizing in self.vintages[key].sizings]
                if not np.allclose(first.ratio * existing, leading, rtol=1e-12, atol=0.0):
                    return False
            elif any(sizing.maximum > sizing.existing for sizing in sizings):
                return False
            is_one_asset = name not in factors and len(set(existing)) == 1
            if not is_one_asset and not all(map(_is_per_unit, parts)):
                return False
        return True

    def _add_split(
        self, name: Name, parts: Sequence[Part], follows: tuple[CapacityKey, float] | None
    ) -> None:
        attributes, ratio = self._joined(parts), parts[0].ratio
        always = np.ones(len(parts), dtype=bool)
        if parts[0].sizing is None:
            self._register(name, self.builder.add_asset(*name, always, attributes))
            return
        sizings = _sizings(parts)
        existing = [sizing.existing for sizing in sizings]
        upkeep = np.array([sizing.fixed_om for sizing in sizings])
        if follows is None:
            assets = self._add_existing(name, attributes, existing, upkeep, ratio)
            if not assets:
                nothing = Sizing(0.0, 0.0, 0.0, 0.0, 0.0)
                assets = [self.builder.add_asset(*name, always, attributes, nothing, ratio)]
        else:
            key, factor = follows
            others = np.array([sizing.annuity + sizing.fixed_om for sizing in sizings])
            costs = upkeep * factor / ratio, others * factor / ratio
            pays = self.contexts[0].capacities[key][:2] == name
            assets = self._add_vintages(name, attributes, key, factor, *costs, pays=pays)
        for asset in assets:
            self._register(name, asset)

    def _add_existing(
        self,
        name: Name,
        attributes: Attributes,
        existing: Sequence[float],
        upkeep: Floats,
        ratio: float,
    ) -> list[Asset]:
        builder, (kind, label) = self.builder, name
        assets = []
        for active, size in layers(existing):
            sizing = Sizing(size, size, size, 0.0, builder.mean_over(active, upkeep))
            years = np.array(builder.years)[active]
            own = label if active.all() else f"{label} existing {years[0]}-{years[-1]}"
            assets.append(builder.add_asset(kind, own, active, attributes, sizing, ratio))
        return assets

    def _add_vintages(
        self,
        name: Name,
        attributes: Attributes,
        key: CapacityKey,
        factor: float,
        upkeep: Floats,
        others: Floats,
        *,
        pays: bool,
    ) -> list[Asset]:
        """Add what exists of a capacity, and each vintage. They are `factor` times the spec's.

        By period, what exists costs `upkeep` and what is new costs `others`. One part of the
        component also `pays` the capacity's own costs, and keeps its bounds.
        """
        builder, vintages = self.builder, self.vintages[key]
        existing = [sizing.existing for sizing in vintages.sizings]
        if pays:
            upkeep = upkeep + vintages.existing_upkeep
        assets = self._add_existing(name, attributes, existing, upkeep, factor)
        for v, year in enumerate(vintages.years):
            sizing, alive = new_sizing(builder, vintages, v, others), vintages.alive[:, v]
            if not sizing.maximum:
                continue
            if not pays:
                sizing = replace(sizing, annuity=builder.mean_over(alive, others), unit=0.0)
            life = {"build_year": year, "lifetime": vintages.sizings[v].lifetime}
            label = f"{name[1]} {year}"
            asset = builder.add_asset(name[0], label, alive, attributes | life, sizing, factor)
            assets.append(asset)
            self._vintage_of[name, v] = asset
            if pays:
                self.built[key, v] = asset
        if pays:
            self._bound_totals(name[1], vintages, assets)
        return assets

    _vintage_of: dict[tuple[Name, int], Asset] = field(default_factory=dict)

    def _bound_totals(self, label: str, vintages: Vintages, assets: Sequence[Asset]) -> None:
        power = self.builder.units.power
        for p, (year, total) in enumerate(zip(vintages.years, vintages.sizings, strict=True)):
            there = [asset for asset in assets if asset.active[p]]
            terms = [_capacity(asset, 1 / asset.sized.ratio, p) for asset in there]
            if total.minimum > total.existing:
                self.limit(f"{label} min {year}", terms, ">=", total.minimum / power)
            # One vintage alone has the bound as its own.
            if math.isfinite(total.maximum) and sum(own.fixed is None for own in there) > 1:
                self.limit(f"{label} max {year}", terms, "<=", total.maximum / power)

    def _tie_vintages(
        self, follower: Sized, leader: Sized, factors: Mapping[Name, tuple[CapacityKey, float]]
    ) -> None:
        for v in range(len(self.recorders)):
            if follower[:2] in factors and (follower[:2], v) in self._vintage_of:
                own, leading = (self._vintage_of[sized[:2], v] for sized in (follower, leader))
                terms = [
                    _capacity(own, 1 / follower.ratio, v),
                    _capacity(leading, -1 / leader.ratio, v),
                ]
                self.limit(f"tie {own.sized.name}", terms, "==", 0.0)

    # An asset for each period.

    def _add_for_each_period(
        self, owner: Owner, by_period: Sequence[dict[Name, Part]], keys: Sequence[CapacityKey]
    ) -> None:
        builder = self.builder
        for p, (year, parts) in enumerate(zip(builder.years, by_period, strict=True)):
            for (kind, label), part in parts.items():
                attributes = self._joined([part] * len(by_period))
                asset = builder.add_asset(
                    kind, f"{label} in {year}", builder.only(p), attributes, part.sizing, part.ratio
                )
                self._register((kind, label), asset)
            for follower, leader, sizing in self.recorders[p].ties[owner]:
                if can_grow(sizing):
                    terms = [self._term(follower, 1.0, p), self._term(leader, -1.0, p)]
                    self.limit(f"tie {follower.name} in {year}", terms, "==", 0.0)

        for key in keys:
            technology, location, part_name = key
            own = by_period[0][self.contexts[0].capacities[key][:2]].attributes
            attributes = {"bus": own.get("bus") or own["bus0"], "p_max_pu": 0.0}
            attributes["carrier"] = builder.carrier(f"{technology} {part_name}")
            name, free = ("Generator", f"{location} {technology} {part_name}"), 0 * builder.weights
            assets = self._add_vintages(name, attributes, key, 1.0, free, free, pays=True)
            for p, year in enumerate(builder.years):
                terms = [self._term(self.contexts[p].capacities[key], 1.0, p)]
                terms += [_capacity(asset, -1.0, p) for asset in assets if asset.active[p]]
                self.limit(f"vintages of {name[1]} in {year}", terms, "==", 0.0)

    def _term(self, sized: Sized, weight: float, p: int) -> tuple[Asset, str, float, int]:
        """Return the term for `weight` times the spec's capacity, in a period's only asset."""
        (asset,) = self.assets[sized.kind, sized.name, p]
        return _capacity(asset, weight / sized.ratio, p)


def _capacity(asset: Asset, weight: float, p: int) -> tuple[Asset, str, float, int]:
    return asset, NOMINAL[asset.sized.kind], weight, p


def _sizings(parts: Sequence[Part]) -> list[Sizing]:
    return [part.sizing for part in parts if part.sizing]


def _have_one_form(first: Part, other: Part) -> bool:
    """Whether one asset can be both, with their series one after the other."""
    if first.attributes.keys() != other.attributes.keys() or first.ratio != other.ratio:
        return False
    static = (key for key in first.attributes if not _MAY_VARY.fullmatch(key))
    return all(first.attributes[key] == other.attributes[key] for key in static)


def _is_per_unit(part: Part) -> bool:
    """Whether all that it may do is in proportion to its capacity."""
    for key in set(_NOT_PER_UNIT).intersection(part.attributes):
        if key.endswith("_set") or np.any(part.attributes[key]):
            return False
    return True
