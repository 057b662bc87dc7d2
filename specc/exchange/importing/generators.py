"""A Generator becomes a `generator`, or a `market` if its power may be negative.

| its power | in the spec |
|---|---|
| is never negative | a generator |
| has the same limit both ways | a market that buys and sells at one price |
| is never positive | a market that only sells |
| has unequal limits | a generator, and a market that sells, with tied capacities |

If it emits and its efficiency varies, it becomes a converter. A free generator supplies its fuel.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from specc.arrays import Values
from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.capacity import capacity_keys, follower_keys, tie
from specc.exchange.importing.context import Context, Counterpart
from specc.exchange.importing.draft import Keys
from specc.exchange.importing.operation import Dispatch, one_way_keys, read_dispatch, two_way_keys
from specc.exchange.names import unique_name


def add_generator(context: Context, generator: Asset) -> None:
    node, carrier = context.places.of(generator.text("bus"))
    dispatch, sign = _signed_dispatch(context, generator)
    unit = abs(sign)
    price = generator.series("marginal_cost") / sign
    factor = dispatch.scale * unit
    rates = _emission_rates(context, generator, dispatch)
    capacity = capacity_keys(context, generator, factor)

    if dispatch.runs_backward and dispatch.is_symmetric:
        market_price = context.draft.series(generator.name, "price", price, "$/MWh")
        keys = {"kind": "market", "carrier": carrier} | capacity
        keys |= {"buy_price": market_price, "sell_price": market_price}
        keys |= two_way_keys(context, generator, dispatch, unit)
        context.place(generator, (node,), keys, factor)
        return

    if dispatch.runs_forward or not dispatch.runs_backward:
        keys = _supply_keys(context, generator, sign, rates) | capacity
        keys |= one_way_keys(context, generator, dispatch, unit)
        keys |= context.optional(generator, "variable_cost", price, 0.0, "$/MWh")
        placed = context.place(generator, (node,), keys, factor)
        if not dispatch.runs_backward:
            output = Counterpart(placed, carrier, 1 / sign)
            context.counterparts["Generator", generator.name, "p"] = output
            return

    sale = {"kind": "market", "carrier": carrier}
    sale |= _sale_keys(context, generator, dispatch, price, unit)
    if dispatch.runs_forward:
        sale |= follower_keys(context, generator, factor)
        follower = context.draft.place(f"{generator.name} sale", "", (node,), sale)
        tie(context, generator, follower, factor)
    else:
        context.place(generator, (node,), sale | capacity, factor)


def _sale_keys(
    context: Context, generator: Asset, dispatch: Dispatch, price: Values, unit: float
) -> Keys:
    """Return the keys of the flow's negative part. A market has no minimum and no ramps."""
    if np.min(dispatch.high) < 0:
        dispatch = _fixed_sales_as_set_points(generator, dispatch)
    keys = one_way_keys(context, generator, replace(dispatch.negated(), set_point=math.nan))
    if keys.keys() & {"ramp_up", "ramp_down"}:
        raise Refused("it has a ramp limit and may be negative", "remove one of them")
    keys["sell_price"] = context.draft.series(generator.name, "price", price, "$/MWh")
    set_point = unit * np.minimum(dispatch.set_point, 0.0)
    return keys | context.set_point(generator, "set_flow", set_point)


def _fixed_sales_as_set_points(generator: Asset, dispatch: Dispatch) -> Dispatch:
    """Where `p_min_pu` and `p_max_pu` are equal and negative, a set point says the same."""
    must_sell = np.less(dispatch.high, 0)
    is_one_value = np.equal(dispatch.low, dispatch.high) & np.isnan(dispatch.set_point)
    if generator.flag("p_nom_extendable") or np.any(must_sell & ~is_one_value):
        reason = "it must take power from its bus, and how much is not fixed"
        raise Refused(reason, "make what it must take a load")
    set_point = np.where(must_sell, dispatch.high * generator.number("p_nom"), dispatch.set_point)
    return replace(dispatch, high=np.maximum(dispatch.high, 0.0), set_point=set_point)


def _signed_dispatch(context: Context, generator: Asset) -> tuple[Dispatch, float]:
    """Return the dispatch towards the bus, and the `sign`, which may also be a scale."""
    dispatch = read_dispatch(context, generator)
    sign = generator.number("sign")
    if not sign:
        raise Refused("its `sign` is 0", "make it 1")
    return (dispatch.negated() if sign < 0 else dispatch), sign


def _emission_rates(context: Context, generator: Asset, dispatch: Dispatch) -> dict[str, float]:
    """Return the carrier's emissions per MWh of fuel, by pollutant."""
    rates = context.emission_rates.get(generator.text("carrier"), {})
    efficiency = generator.series("efficiency", math.nan)
    if not rates or (np.all(efficiency > 0) and not dispatch.runs_backward):
        return rates
    if rates.keys() & context.limited_pollutants:
        reason = "its emissions are limited, and its power may be negative or `efficiency` 0"
        raise Refused(reason, "give it a carrier without emissions")
    context.remarks["Their emissions are left out, as nothing limits them"].append(generator.name)
    return {}


def _supply_keys(context: Context, generator: Asset, sign: float, rates: dict[str, float]) -> Keys:
    """Return the kind, the carrier and the emissions of the flow's positive part."""
    draft = context.draft
    node, carrier = context.places.of(generator.text("bus"))
    keys: Keys = {"kind": "generator", "carrier": carrier}
    if not rates:
        return keys

    def emissions(efficiency: float) -> Keys:
        per_output = {name: rate / efficiency / sign for name, rate in rates.items()}
        return {"emissions": {name: draft.amount(own, "t/MWh") for name, own in per_output.items()}}

    efficiency = generator.series("efficiency")
    if not isinstance(efficiency, np.ndarray):
        return keys | emissions(efficiency)
    name = f"{generator.name} fuel"
    fuel = unique_name(name, context.places.carriers)
    draft.place(name, "", (node,), keys | {"carrier": fuel, "existing": "unlimited"} | emissions(1))
    ratio = draft.series(generator.name, "efficiency", efficiency)
    return {"kind": "converter", "input": fuel, "outputs": {carrier: ratio}, "rated_on": carrier}
