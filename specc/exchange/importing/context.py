"""The state that the translations of all components share."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from specc.arrays import Values
from specc.exchange.importing.assets import Asset
from specc.exchange.importing.draft import Draft, Keys, Place, Placed
from specc.exchange.importing.periods import Periods
from specc.exchange.importing.places import Places
from specc.exchange.importing.snapshots import Steps
from specc.exchange.names import NOMINAL


class Counterpart(NamedTuple):
    """One of PyPSA's capacities or flows, which is `weight` times that of `placed`."""

    placed: Placed
    part: str
    """For a flow, this is its carrier. For a capacity, it is a suffix like `.energy`, or empty."""
    weight: float


class Drawdown(NamedTuple):
    """A store that is not cyclic, so that limits can count its initial level less its last."""

    placed: Placed
    excess: float
    """The MWh by which the spec's initial level is above PyPSA's."""


@dataclass
class Context:
    draft: Draft
    places: Places
    steps: Steps
    emission_rates: dict[str, dict[str, float]]
    """By carrier and pollutant, per MWh of primary energy."""
    limited_pollutants: set[str]
    periods: Periods | None
    remarks: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """For the start of each note, the names of the components that it is about."""
    demands: dict[tuple[str, str], Values] = field(default_factory=lambda: defaultdict(float))
    """By node and carrier."""
    counterparts: dict[tuple[str, str, str], Counterpart] = field(default_factory=dict)
    """The flows and extendable capacities that limits can count, by kind, name and attribute."""
    drawdowns: dict[tuple[str, str], Drawdown] = field(default_factory=dict)
    """By kind and name."""
    cost_offset: float = 0.0
    """How much more the spec costs than PyPSA's objective. For a pathway, a present value."""

    def place(
        self, asset: Asset, place: Place, keys: Keys, factor: float, suffix: str = ""
    ) -> Placed:
        """Add the technology that pays for the asset. Its capacity is `factor` times PyPSA's."""
        placed = self.draft.place(asset.name, asset.text("carrier"), place, keys)
        nominal = NOMINAL[asset.kind]
        if asset.flag(f"{nominal}_extendable"):
            capacity = Counterpart(placed, suffix, 1 / factor)
            self.counterparts[asset.kind, asset.name, nominal] = capacity
        return placed

    def extendable_capacity(self, asset: Asset) -> Counterpart | None:
        """Return the counterpart of the asset's capacity, if it has one that can grow."""
        return self.counterparts.get((asset.kind, asset.name, NOMINAL.get(asset.kind, "")))

    def optional(
        self, asset: Asset, key: str, values: Values, default: float, unit: str = ""
    ) -> Keys:
        """Return the key with its values, or no key if they all equal the spec's default."""
        if not np.any(values != default):
            return {}
        return {key: self.draft.series(asset.name, key, values, unit)}

    def set_point(self, asset: Asset, key: str, values: Values, unit: str = "MW") -> Keys:
        """Return the keys of a set point, whose `values` are NaN where it does not hold."""
        holds = np.where(np.isnan(values), 0.0, 1.0)
        if not holds.any():
            return {}
        keys = {key: self.draft.series(asset.name, key, np.where(holds, values, 0.0), unit)}
        return keys | self.optional(asset, f"{key}_when", holds, 1.0)
