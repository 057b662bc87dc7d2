"""From sizing keys to bounds and yearly costs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from specc.ir.sizing import UNLIMITED, WHOLE_UNIT_TOLERANCE, EconomiesOfScale, Sizing
from specc.resolve.context import Context, origin
from specc.resolve.vintages import VintageKeys
from specc.spec.fields import Share
from specc.spec.placement import Placement
from specc.spec.technologies import EdgeEnds, EnergySizing, EngineKeys, PowerSizing
from specc.spec.tree import Entry

ROUNDING = 1e-12
"""The relative error that converting units may leave."""
UNKNOWN_SIZING = Sizing(math.nan, math.nan, math.nan, math.nan, math.nan)
"""Stands in after a reported fault. NaN trips no later check."""


def annuity_factor(rate: float, years: float) -> float:
    """r / (1 − (1 + r)^−n), or 1/n at r = 0."""
    return 1 / years if rate < ROUNDING else rate / -math.expm1(-years * math.log1p(rate))


def exceeds(value: float, bound: float) -> bool:
    return value > bound * (1 + ROUNDING)


@dataclass(frozen=True)
class CapacityKeys:
    """The sizing keys of one capacity of a placed technology."""

    context: Context
    placement: Placement
    keys: PowerSizing | EnergySizing
    entry: Entry
    carrier: str | None

    @property
    def grows(self) -> bool:
        return self.entry["capex"].stated or self.entry["capex_per_length"].stated

    @property
    def is_sized(self) -> bool:
        return self.grows or self.existing_at.stated

    @property
    def existing_at(self) -> Entry:
        """The key that says what exists."""
        return self.entry["built" if self.entry["built"].stated else "existing"]

    @cached_property
    def existing(self) -> float:
        return self._amount("existing") + math.fsum(size for _, size in self.plants)

    @cached_property
    def plants(self) -> tuple[tuple[int, float], ...]:
        return self._vintages.surviving()

    @cached_property
    def _vintages(self) -> VintageKeys:
        return VintageKeys(self.context, self.keys, self.entry, self.carrier)

    @property
    def _own_rate(self) -> float | None:
        """The discount rate of this part, or else that of its technology. NaN after a fault."""
        places = (self.keys, self.entry), (self.placement.settings, self.placement.entry)
        for keys, entry in places:
            if entry["discount_rate"].stated:
                rate: float | None = getattr(keys, "discount_rate", None)
                return math.nan if rate is None else rate
        return None

    def sizing(self) -> Sizing:
        """The sizing of a capacity that no `duration` ties to another."""
        if not self.is_sized:
            message = (
                f"`{self.entry.key}` has neither a `capex` nor `existing`, so it has no capacity"
            )
            advice = "give a `capex` to let it be built, or `existing` (a capacity, or `unlimited`)"
            self.error(self.entry, message, advice)
        existing = self.existing if self.is_sized else math.nan
        return self.bounded(existing, self.existing_at, self.grows)

    def bounded(self, existing: float, existing_at: Entry, grows: bool) -> Sizing:
        """The sizing, given what exists and whether more can be built.

        Each name that ends in `_at` is the entry where that number was written.
        """
        self._vintages.check(self.grows)
        least, most = self._amount("min_capacity"), self._amount("max_capacity", math.inf)
        least_at, most_at = self.entry["min_capacity"], self.entry["max_capacity"]
        if exceeds(existing, most):
            self._conflict(existing_at, most_at)
            return UNKNOWN_SIZING
        if math.isinf(existing):
            self._check_free()
            return UNLIMITED
        annuity, fixed_om = self._annuity(self._capex), self.fixed_om
        if exceeds(least, most):
            self._conflict(least_at, most_at)
            return UNKNOWN_SIZING
        if not grows and exceeds(least, existing):
            message = (
                "`min_capacity` is above `existing`, and with no `capex` the capacity cannot grow"
            )
            self.error(least_at, message, "give a `capex`, or lower `min_capacity`")
            return UNKNOWN_SIZING
        if not grows:
            least, most, most_at = existing, existing, existing_at
        minimum, floor_at = (least, least_at) if least > existing else (existing, existing_at)
        floor = origin(floor_at) if minimum > 0 else None
        ceiling = origin(most_at) if most < math.inf else None
        rate_at = self.entry["max_build_rate"]
        return Sizing(
            existing=existing,
            minimum=minimum,
            maximum=max(most, minimum),
            annuity=annuity,
            fixed_om=fixed_om,
            floor_origin=floor,
            ceiling_origin=ceiling,
            capex=self._capex,
            land_use=self._amount("land_use"),
            lifetime=self.keys.lifetime or math.inf,
            scale=self._scale(),
            grows=grows,
            built_range=(0.0, self._vintages.most_built()),
            rate_origin=origin(rate_at) if rate_at.stated else None,
            plants=self.plants,
            upkeep_follows_capex=isinstance(self.keys.fixed_om, Share),
            unit=self._unit(minimum - existing, most - existing),
            catalogue=self._catalogue(minimum - existing, most - existing),
            discount_rate=self._own_rate,
        )

    def error(self, where: Entry, message: str, suggestion: str) -> None:
        self.context.faults.error(where, message, suggestion, self.placement.location)

    def _amount(self, key: str, absent: float = 0.0) -> float:
        if not self.entry[key].stated:
            return absent
        return self.context.amount(getattr(self.keys, key), self.entry[key], self.carrier)

    def _unit(self, least: float, most: float) -> float:
        """The size of a unit, or 0 if there is none. `least` and `most` bound the new capacity."""
        unit, entry = self._amount("unit_size"), self.entry["unit_size"]
        if unit and self.existing_at.stated and not self.grows:
            if self.context.spec.commitment and isinstance(self.keys, EngineKeys):
                return 0.0  # It is only the unit in which the plant runs.
            message = "`unit_size` is for new capacity, and there is no `capex`"
            self.error(entry, message, "give one, or remove it")
        elif unit > 0 and least >= 0 and not self.context.spec.periods:
            fewest_units = math.ceil(least / unit - WHOLE_UNIT_TOLERANCE)
            if unit * fewest_units > most + unit * WHOLE_UNIT_TOLERANCE:
                message = "no whole number of units lies between `min_capacity` and `max_capacity`"
                self.error(entry, message, "widen the range; the units come on top of `existing`")
        return unit

    def _catalogue(self, least: float, most: float) -> tuple[float, ...]:
        """The sizes on offer. `least` and `most` bound the new capacity."""
        entry = self.entry["catalogue"]
        if not self.keys.catalogue:
            return ()
        sizes = {self.context.amount(size, entry, self.carrier) for size in self.keys.catalogue}
        if self.existing_at.stated and not self.grows:
            message = "a `catalogue` is for new capacity, and there is no `capex`"
            self.error(entry, message, "give one, or remove it")
        elif self.entry["unit_size"].stated:
            self.error(entry, "a capacity has a `catalogue` or a `unit_size`", "remove one of them")
        elif least > 0 and all(exceeds(least, size) or exceeds(size, most) for size in sizes):
            message = "no size of the `catalogue` lies between `min_capacity` and `max_capacity`"
            self.error(entry, message, "widen the range; the size comes on top of `existing`")
        return tuple(sorted(sizes))

    def _scale(self) -> EconomiesOfScale | None:
        entry, scale = self.entry["economies_of_scale"], self.keys.economies_of_scale
        if scale is None or scale.exponent == 1:
            return None
        if not self.grows:
            message = "`economies_of_scale` apply to a `capex`, and there is none"
            self.error(entry, message, "give one, or remove them")
        size = self.context.amount(scale.size, entry["size"], self.carrier)
        return EconomiesOfScale(size, scale.exponent, isinstance(self.keys.fixed_om, Share))

    def _conflict(self, low: Entry, high: Entry) -> None:
        amount = low.value
        if low.children:  # It is a `built`, of which only some plants are there in this period.
            sizes = [f"{low[str(year)].value} from {year}" for year, _ in self.plants]
            if self.entry["existing"].stated:
                sizes.append(f"{self.entry['existing'].value} of `existing`")
            amount = " + ".join(sizes) or "through the `duration`"
        message = f"`{low.key}` ({amount}) is more than `{high.key}` ({high.value}) allows"
        advice = f"raise the maximum at {high.position}: it bounds the total, old and new"
        self.error(low, message, advice)

    def _check_free(self) -> None:
        """An unlimited capacity can have nothing that is counted by its size."""
        for key in ("capex", "capex_per_length", "fixed_om", "land_use", "unit_size"):
            cost = getattr(self.keys, key, None)
            if cost and cost[0] > 0:
                message = f"`{key}` cannot be counted on an unlimited capacity"
                advice = "remove it (`null` in an override), or limit `existing`"
                self.error(self.entry[key], message, advice)
        if self.keys.catalogue:
            message = "an unlimited capacity has no size to choose from a `catalogue`"
            self.error(self.entry["catalogue"], message, "remove it, or limit `existing`")

    @cached_property
    def _capex(self) -> float:
        return self._amount("capex") + self._route_capex()

    @property
    def fixed_om(self) -> float:
        """Money a year for each unit."""
        upkeep = self.keys.fixed_om
        if not isinstance(upkeep, Share):
            return self._amount("fixed_om")
        if not self.grows:
            message = "`fixed_om` is a percentage of `capex`, but there is no `capex`"
            self.error(self.entry["fixed_om"], message, "give it as a cost per capacity and year")
        return upkeep.share * self._capex

    def _route_capex(self) -> float:
        if not isinstance(self.keys, EdgeEnds) or not self.entry["capex_per_length"].stated:
            return 0.0
        if self.entry["capex_per_length"].usable and not self.entry["length"].stated:
            technology = self.placement.technology
            message = f"`{technology}` has a `capex_per_length`, so the edge needs a `length`"
            advice = "add one, like `length: 380 km`"
            self.context.faults.error(self.placement.site, message, advice)
        length = math.nan if self.keys.length is None else self.keys.length
        return self._amount("capex_per_length") * length

    def _annuity(self, capex: float) -> float:
        if capex == 0:
            return 0.0
        if not self.entry["lifetime"].stated:
            where = self.entry["capex" if self.entry["capex"].stated else "capex_per_length"]
            message = "a capex needs a `lifetime` to be paid over"
            self.error(where, message, "add one, like `lifetime: 25 years`")
        if self._own_rate is None and not self.context.root["discount_rate"].stated:
            message = "the spec has a capex, but no `discount_rate`"
            advice = "add one at the top level, like `discount_rate: 7%`"
            self.context.faults.error(self.context.root, message, advice)
        rate = self.context.spec.discount_rate if self._own_rate is None else self._own_rate
        years = self.keys.lifetime
        return math.nan if rate is None or years is None else capex * annuity_factor(rate, years)
