"""Says in which periods of a pathway a limit holds.

A sum of energy holds in one period, or becomes a `budget` for all. A sum of capacities holds
in a period in which all its assets are there. If there is none, a *tally* stands in for each asset
that retires: a generator that never runs, has the asset's capacity, and lasts to the end.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats
from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.context import Context, Counterpart
from specc.exchange.importing.draft import Draft, Keys, Limit, Weights, without
from specc.exchange.importing.periods import Periods

_SIDES = ("min", "max")
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Span:
    """The periods over which a limit adds up energy."""

    counts: Floats
    """How many times the spec's sum counts a year of each period."""
    factor: float = 1.0
    """The spec's sum is this many times PyPSA's."""
    year: int | None = None
    """The first year of its period, if it has only one."""
    is_budget: bool = False

    def restated(self, limit: Limit, draft: Draft) -> Iterator[Limit]:
        """Yield a limit that was written for each year, as it holds over this span."""
        if self.year is not None:
            yield limit._replace(keys=limit.keys | {"periods": [self.year]})
        elif not self.is_budget:
            yield limit
        else:
            yield from _as_budgets(limit, draft)


WITHOUT_PERIODS = Span(np.ones(1))


def span_of(periods: Periods, counts: Floats, relevant: Bools, has_scenarios: bool) -> Span:
    """`counts` are PyPSA's weights of the periods. The sum is 0 in those that are not relevant."""
    if (counts * relevant).any():
        counts = counts * relevant
    counted = np.flatnonzero(counts)
    if len(counted) == 1:
        (period,) = counted
        return Span(np.sign(counts), 1 / float(counts[period]), periods.years[period])
    if has_scenarios:
        reason = "it adds up all periods in each scenario, but a `budget` is of their mean"
        raise Refused(reason, "state it for each period")
    factors = periods.lengths[counted] / counts[counted]
    if np.ptp(factors) > _TOLERANCE * factors.max():
        reason = "it adds up the periods by weights that are not in proportion to their lengths"
        raise Refused(reason, "state it for each period")
    return Span(periods.lengths, float(factors[0]), is_budget=True)


def _as_budgets(limit: Limit, draft: Draft) -> Iterator[Limit]:
    """A `budget` is a maximum. So a minimum becomes the budget of the negative sum."""
    keys = without(limit.keys, *_SIDES)
    for side in (side for side in _SIDES if side in limit.keys):
        number, unit = limit.keys[side].removesuffix("/year").split(" ")
        if side == "max":
            yield limit._replace(keys=keys | {"budget": f"{number} {unit}"})
            continue
        weights = limit.weights or {
            (placed, ""): 1.0
            for placed in draft.placed
            if keys["pollutant"] in placed.keys.get("emissions", ())
        }
        budget = {"budget": draft.amount(-float(number), unit)}
        drawdowns = _negated(limit.drawdowns or {})
        yield Limit(f"{limit.name} min", keys | budget, _negated(weights), drawdowns)


def _negated(weights: Weights) -> Weights:
    return {term: -weight for term, weight in weights.items()}


def tally(context: Context, asset: Asset) -> Counterpart:
    """Return a capacity that equals the extendable asset's, and is there in the last period."""
    own, periods = context.extendable_capacity(asset), context.periods
    assert own
    assert periods
    key = asset.kind, asset.name, "tally"
    if asset.active[-1]:
        return own
    if key not in context.counterparts:
        node, carrier = context.places.of(asset.text("bus") or asset.text("bus0"))
        keys = {"kind": "generator", "carrier": carrier, "availability": 0, "capex": 0}
        keys |= periods.vintage_keys(asset, to_the_end=True)
        placed = context.draft.place(f"{asset.name} tally", "", (node,), keys)
        weights = {(placed, ""): 1.0, (own.placed, own.part): -own.weight}
        tie = {"sum": "capacity", "min": 0, "max": 0, "periods": [periods.first_year(asset)]}
        context.draft.limits.append(Limit(f"tie {placed.name}", tie, weights))
        context.counterparts[key] = Counterpart(placed, "", 1.0)
        remark = "A generator that never runs lets limits count these after they retire"
        context.remarks[remark].append(asset.name)
    return context.counterparts[key]


def joined_by_year(limits: Sequence[Limit], years: Sequence[int]) -> list[Limit]:
    """Make one limit of those that bound the same sum in different periods."""
    groups: list[list[Limit]] = []
    for limit in limits:
        group = next((own for own in groups if all(_can_join(limit, other) for other in own)), None)
        if group is None:
            groups.append([limit])
        else:
            group.append(limit)
    names = {limit.name for limit in limits}
    return [_joined(group, years, names) for group in groups]


def _can_join(limit: Limit, other: Limit) -> bool:
    return (
        "periods" in limit.keys
        and limit.keys.keys() == other.keys.keys()
        and limit.keys["periods"] != other.keys["periods"]
        and without(limit.keys, "periods", *_SIDES) == without(other.keys, "periods", *_SIDES)
        and limit.terms() == other.terms()
    )


def _joined(group: Sequence[Limit], years: Sequence[int], names: set[str]) -> Limit:
    first = group[0]
    if "periods" not in first.keys:
        return first
    by_year: dict[int, Keys] = {limit.keys["periods"][0]: limit.keys for limit in group}
    keys = first.keys | {"periods": sorted(by_year)}
    for side in (side for side in _SIDES if side in keys):
        values = {year: by_year[year][side] for year in sorted(by_year)}
        keys[side] = values if len(set(values.values())) > 1 else keys[side]
    if len(by_year) == len(years):
        del keys["periods"]

    name = first.name
    if len(group) > 1:
        name = name.rstrip("0123456789 _-") or name
    # A spec writes a plain cap under the pollutant's name.
    is_plain_cap = keys.keys() - {"periods"} == {"max", "pollutant"} and not first.drawdowns
    if is_plain_cap and keys["pollutant"] not in names:
        name = str(keys.pop("pollutant"))
        names.add(name)
    return first._replace(name=name, keys=keys)
