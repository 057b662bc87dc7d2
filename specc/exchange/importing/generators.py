"""A Generator becomes a `generator`, or a `market` if its power may be negative.

| its power | in the spec |
|---|---|
| is never negative | a generator |
| has the same limit both ways | a market that buys and sells at one price |
| is never positive | a market that only sells |
| has unequal limits | a generator, and a market that sells, with tied capacities |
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


def add_generator(context: Context, generator: Asset) -> None:
    node, carrier = context.places.of(generator.text("bus"))
    dispatch, sign = _signed_dispatch(context, generator)
    unit = abs(sign)
    price = generator.series("marginal_cost") / sign
    factor = dispatch.scale * unit
    emissions = _emission_keys(context, generator, dispatch, sign)
    capacity = capacity_keys(context, generator, factor)

    if dispatch.runs_backward and dispatch.is_symmetric:
        market_price = context.draft.series(generator.name, "price", price, "$/MWh")
        keys = {"kind": "market", "carrier": carrier} | capacity
        keys |= {"buy_price": market_price, "sell_price": market_price}
        keys |= two_way_keys(context, generator, dispatch, unit)
        context.place(generator, (node,), keys, factor)
        return

    if dispatch.runs_forward or not dispatch.runs_backward:
        keys = {"kind": "generator", "carrier": carrier} | capacity
        keys |= one_way_keys(context, generator, dispatch, unit)
        keys |= context.optional(generator, "variable_cost", price, 0.0, "$/MWh")
        placed = context.place(generator, (node,), keys | emissions, factor)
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


def _emission_keys(context: Context, generator: Asset, dispatch: Dispatch, sign: float) -> Keys:
    """Convert the carrier's emissions per MWh of fuel to emissions per MWh of output."""
    rates = context.emission_rates.get(generator.text("carrier"), {})
    if not rates:
        generator.ignore("efficiency")
        return {}
    if dispatch.runs_backward:
        reason = "it has emissions, and its power may be negative"
        raise Refused(reason, "sell through a generator without them")
    efficiency = generator.number("efficiency")
    if efficiency <= 0:
        raise Refused("it has emissions, and its `efficiency` is not above 0", "raise it")
    per_output = {
        pollutant: context.draft.amount(rate / efficiency / sign, "t/MWh")
        for pollutant, rate in rates.items()
    }
    return {"emissions": per_output}
