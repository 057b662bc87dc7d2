"""Turns PyPSA's investment periods into a spec's `periods`, and each asset into one vintage.

An asset has one capacity, which is there in the periods that start within its life. So it becomes a
technology that can be built only in the first of those periods.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from specc.arrays import Bools, Floats
from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.draft import Draft, Keys

_YEARS = range(1000, 3000)
_LONGEST_PERIOD = 200
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Periods:
    years: tuple[int, ...]
    """The first year of each."""
    lengths: Floats
    """The whole years that each lasts in the spec."""
    weights: Floats
    """PyPSA's `objective` weighting, by which a period's costs count."""
    repeats: Floats
    """PyPSA's `years` weighting, by which a period counts in a global constraint."""

    def sections(self, draft: Draft) -> Keys:
        """Return the spec's `periods` and their weights."""
        lengths = [f"{length:g} year{'s' if length > 1 else ''}" for length in self.lengths]
        return {
            "periods": dict(zip(self.years, lengths, strict=True)),
            "period_weights": dict(zip(self.years, map(draft.amount, self.weights), strict=True)),
        }

    def weight_of(self, asset: Asset) -> float:
        """Return how many times the objective counts a yearly cost of the asset."""
        return float(self.weights @ asset.active)

    def first_year(self, asset: Asset) -> int:
        return self.years[int(np.argmax(asset.active))]

    def life(self, asset: Asset, *, to_the_end: bool = False) -> float:
        """Return the years from its first period until it retires, or the pathway ends."""
        end = asset.number("build_year") + asset.number("lifetime")
        if to_the_end or math.isinf(end):
            end = self.years[-1] + float(self.lengths[-1])
        return end - self.first_year(asset)

    def vintage_keys(self, asset: Asset, *, to_the_end: bool = False) -> Keys:
        """Return the keys that let a capacity be built once, and last as long as the asset."""
        year = self.first_year(asset)
        keys: Keys = {"lifetime": f"{self.life(asset, to_the_end=to_the_end):.12g} years"}
        if year > self.years[0]:
            keys["buildable_from"] = year
        if year < self.years[-1]:
            keys["buildable_until"] = year
        return keys

    def by_year(self, where: Bools, value: object, elsewhere: object = 0) -> object:
        """Return a key's value that holds only in some periods."""
        if where.all():
            return value
        return {year: value if where[p] else elsewhere for p, year in enumerate(self.years)}


def read_periods(network: Any, needs_budget: bool) -> Periods | None:
    """`needs_budget` says that a constraint adds up energy over all periods."""
    if not isinstance(network.snapshots, pd.MultiIndex):
        return None
    years = tuple(network.snapshots.unique(level=0))
    if not all(year in _YEARS for year in years) or list(years) != sorted(years):
        reason = "its investment periods are not rising years"
        raise Refused(reason, "name them like 2030 and 2040, and `build_year` alike")
    weightings = network.investment_period_weightings.loc[list(years)]
    weights, repeats = (weightings[key].to_numpy(float) for key in ("objective", "years"))
    if not np.all(np.isfinite(weights + repeats) & (weights > 0) & (repeats > 0)):
        raise Refused("an `investment_period_weightings` is not above 0", "make it positive")
    years = tuple(map(int, years))
    return Periods(years, _lengths(np.diff(years), repeats, needs_budget), weights, repeats)


def _lengths(gaps: Any, repeats: Floats, needs_budget: bool) -> Floats:
    """Each period lasts until the next, unless a budget needs the proportions of `years`."""
    room = np.minimum(np.append(gaps, _LONGEST_PERIOD), _LONGEST_PERIOD)

    def fit(lengths: Floats) -> bool:
        are_whole = np.allclose(lengths, lengths.round(), rtol=_TOLERANCE, atol=0.0)
        return bool(are_whole and np.all(lengths.round() <= room))

    stretched = repeats * room[0] / repeats[0] if len(gaps) else repeats
    if fit(stretched) and np.array_equal(stretched.round()[:-1], gaps):
        return stretched.round()
    for lengths in (repeats, stretched, repeats / repeats.min()):
        if needs_budget and fit(lengths):
            return lengths.round()
    return np.append(room[:-1], room[-2] if len(gaps) else 1).astype(float)


def weightings_of_a_period(network: Any) -> pd.DataFrame:
    """Return the snapshot weightings, by time step. All periods must have the same."""
    weightings: pd.DataFrame = network.snapshot_weightings
    if not isinstance(weightings.index, pd.MultiIndex):
        return weightings
    (first_year, first), *others = weightings.groupby(level=0, sort=False)
    for year, own in others:
        if len(own) != len(first):
            reason = (
                f"the period {first_year} has {len(first)} snapshots and {year} has {len(own)}, "
                "but all periods of a spec have the same steps"
            )
            raise Refused(reason, "give them as many, for example by leaving out 29 February")
        if not np.allclose(own, first, rtol=_TOLERANCE, atol=0.0):
            reason = f"the `snapshot_weightings` of the periods {first_year} and {year} differ"
            raise Refused(reason, "make them the same")
    return first.droplevel(0)
