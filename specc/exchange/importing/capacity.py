"""Turns `p_nom`, `e_nom` or `s_nom`, with its bounds and costs, into a spec's keys.

In each function, the spec's capacity is `factor` times PyPSA's.
"""

from __future__ import annotations

import math

from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.context import Context
from specc.exchange.importing.draft import Keys, Limit, Placed
from specc.exchange.names import NOMINAL, SUNK_COST
from specc.ir.sizing import WHOLE_UNIT_TOLERANCE


def capacity_keys(context: Context, asset: Asset, factor: float, unit: str = "MW") -> Keys:
    """Return the keys for the size and cost of a capacity, and update the cost offset."""
    amount = context.draft.amount
    nominal = NOMINAL[asset.kind]
    installed = asset.number(nominal)
    sunk_cost = asset.number(SUNK_COST, 0.0)

    periods = context.periods
    times_paid = periods.weight_of(asset) if periods else 1.0

    fixed_om: Keys = {}
    if sunk_cost:
        fixed_om["fixed_om"] = amount(sunk_cost / factor, f"$/{unit}/year")
        context.cost_offset += times_paid * sunk_cost * installed
    if not asset.flag(f"{nominal}_extendable"):
        if asset.number(f"{nominal}_set", installed) != installed:
            reason = f"its `{nominal}_set` differs from a `{nominal}` that is not extendable"
            raise Refused(reason, "make them equal")
        asset.ignore(f"{nominal}_min", f"{nominal}_max", f"{nominal}_mod")
        return fixed_keys(context, asset, installed * factor, unit) | fixed_om

    minimum, maximum = _bounds(asset)
    unit_size = asset.number(f"{nominal}_mod")
    yearly_cost = asset.expectation("periodized_cost")
    if min(yearly_cost, minimum) < 0:
        raise Refused(f"its `capital_cost` or `{nominal}_min` is negative", "use 0 or more")
    if math.isinf(installed) and yearly_cost:
        raise Refused(f"its `{nominal}` is infinite, extendable and has a cost", "make it 0")
    # PyPSA may choose less than is installed, but a spec keeps all that is `existing`.
    # In a pathway, all of an extendable asset is one vintage.
    is_kept = installed <= minimum and _is_whole_units(installed, unit_size) and not periods
    existing = installed if is_kept else 0.0
    annuity = yearly_cost - sunk_cost
    if annuity:
        context.cost_offset += times_paid * annuity * (installed - existing)

    life = periods.life(asset) if periods else 1.0
    keys = {"capex": amount(life * max(annuity, 0.0) / factor, f"$/{unit}")}
    keys |= periods.vintage_keys(asset) if periods else {"lifetime": "1 year"}
    keys |= fixed_om
    if existing:
        keys["existing"] = amount(existing * factor, unit)
    if minimum and minimum > existing:
        least = amount(minimum * factor, unit)
        keys["min_capacity"] = periods.by_year(asset.active, least) if periods else least
    if unit_size:
        keys["unit_size"] = amount(unit_size * factor, unit)
    if math.isfinite(maximum):
        keys["max_capacity"] = amount(maximum * factor, unit)
    return keys


def fixed_keys(context: Context, asset: Asset, size: float, unit: str) -> Keys:
    """Return the keys of a capacity that is not chosen, and is there while the asset is."""
    periods = context.periods
    if periods is None or asset.active.all() or asset.is_unlimited or not size:
        return {"existing": context.draft.amount(size, unit) if size != math.inf else "unlimited"}
    if math.isinf(size):
        reason = "its capacity is infinite, and it is not there in all periods"
        raise Refused(reason, f"make `{NOMINAL[asset.kind]}` finite")
    built = {periods.first_year(asset): context.draft.amount(size, unit)}
    return {"built": built, "lifetime": periods.vintage_keys(asset)["lifetime"]}


def largest_capacity(asset: Asset) -> float:
    """Return the most that PyPSA's own capacity can be."""
    nominal = NOMINAL[asset.kind]
    return _bounds(asset)[1] if asset.flag(f"{nominal}_extendable") else asset.number(nominal)


def _bounds(asset: Asset) -> tuple[float, float]:
    """The least and the most of an extendable capacity."""
    nominal = NOMINAL[asset.kind]
    minimum = asset.number(f"{nominal}_min")
    maximum = asset.number(f"{nominal}_max", math.inf)
    set_point = asset.number(f"{nominal}_set", math.nan)
    if math.isnan(set_point):
        return minimum, maximum
    if not minimum <= set_point <= maximum:
        reason = f"its `{nominal}_set` is not between `{nominal}_min` and `{nominal}_max`"
        raise Refused(reason, "widen them, as no design can keep all three")
    return set_point, set_point


def follower_keys(context: Context, asset: Asset, factor: float, unit: str = "MW") -> Keys:
    """Return the keys of a second, free capacity. `tie` makes it follow the asset's `p_nom`."""
    if asset.flag("p_nom_extendable"):
        return {"capex": 0} | (context.periods.vintage_keys(asset) if context.periods else {})
    size = asset.number("p_nom") * factor
    return fixed_keys(context, asset, size if math.isfinite(size) else math.inf, unit)


def tie(context: Context, asset: Asset, follower: Placed, factor: float, suffix: str = "") -> None:
    """Keep a second capacity at `factor` times the asset's `p_nom`, if that can grow."""
    leader = context.extendable_capacity(asset)
    if leader is None:
        return
    weights = {(follower, suffix): 1.0, (leader.placed, leader.part): -factor * leader.weight}
    keys = {"sum": "capacity", "min": 0, "max": 0}
    context.draft.limits.append(Limit(f"tie {asset.name}", keys, weights))


def _is_whole_units(size: float, unit_size: float) -> bool:
    if not unit_size:
        return True
    units = size / unit_size
    return abs(units - round(units)) <= WHOLE_UNIT_TOLERANCE
