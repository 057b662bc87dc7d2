"""A Generator becomes a `generator`, or a `market` if its power may be negative.

| its power | in the spec |
|---|---|
| is never negative | a generator |
| has the same limit both ways | a market that buys and sells at one price |
| is never positive | a market that only sells |
| has unequal limits | a generator, and a market that sells, with tied capacities |
"""

from __future__ import annotations

import numpy as np

from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.capacity import capacity_keys, follower_keys, tie
from specc.exchange.importing.context import Context, Counterpart
from specc.exchange.importing.draft import Keys, without
from specc.exchange.importing.operation import DispatchRange, forward_keys, read_range


def add_generator(context: Context, generator: Asset) -> None:
    node, carrier = context.places.of(generator.text("bus"))
    dispatch, sign = _signed_range(generator)
    price = generator.series("marginal_cost") / sign
    factor = dispatch.scale * abs(sign)
    emissions = _emission_keys(context, generator, dispatch, sign)

    keys = {"kind": "generator", "carrier": carrier} | capacity_keys(context, generator, factor)
    keys |= forward_keys(context, generator, dispatch)
    if not dispatch.runs_backward:
        keys |= context.optional(generator, "variable_cost", price, 0.0, "$/MWh")
        placed = context.place(generator, (node,), keys | emissions, factor)
        output = Counterpart(placed, carrier, 1 / sign)
        context.counterparts["Generator", generator.name, "p"] = output
        return

    market_price = context.draft.series(generator.name, "price", price, "$/MWh")
    market = {"kind": "market", "carrier": carrier, "sell_price": market_price}
    if dispatch.is_symmetric:
        context.place(generator, (node,), keys | market | {"buy_price": market_price}, factor)
        return

    sale_limit = np.maximum(-dispatch.low, 0.0) / dispatch.scale
    market |= context.optional(generator, "availability", sale_limit, 1.0)
    if not dispatch.runs_forward:
        context.place(generator, (node,), without(keys, "availability") | market, factor)
        return

    keys |= context.optional(generator, "variable_cost", price, 0.0, "$/MWh")
    context.place(generator, (node,), keys, factor)
    market |= follower_keys(context, generator, factor)
    sale = context.draft.place(f"{generator.name} sale", "", (node,), market)
    tie(context, generator, sale, factor)


def _signed_range(generator: Asset) -> tuple[DispatchRange, float]:
    """Return the range in the direction of the bus, and the `sign`, which may also be a scale."""
    dispatch = read_range(generator)
    sign = generator.number("sign")
    if not sign or (sign < 0 and np.max(dispatch.low) > 0):
        reason = "its `sign` is 0, or negative with a `p_min_pu` above 0"
        raise Refused(reason, "make what it must take a load")
    if sign < 0:
        dispatch = dispatch.negated()
    return dispatch, sign


def _emission_keys(
    context: Context, generator: Asset, dispatch: DispatchRange, sign: float
) -> Keys:
    """Convert the carrier's emissions per MWh of fuel to emissions per MWh of output."""
    rates = context.emission_rates.get(generator.text("carrier"), {})
    if not rates:
        generator.series("efficiency")  # It has no effect here, but must have no missing values.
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
