"""A `generator` becomes a Generator, and so does each direction of a `market`.

A sale is negative power. If a market both buys and sells, its two capacities are tied.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats, Values
from specc.components.generator import Generator
from specc.components.market import Market
from specc.exchange.builder import Attributes, Sized
from specc.exchange.exporting.commitment import add_plant
from specc.exchange.exporting.context import Context
from specc.exchange.exporting.operation import operation_attributes, refuse_set_flow, set_point
from specc.ir.component import Component


def add_generator(context: Context, name: str, generator: Generator) -> Sized:
    return _add_supply(context, name, generator, generator.variable_cost, generator.set_flow)


def add_market(context: Context, name: str, market: Market) -> Sized:
    builder = context.builder
    for key in market.tariff.keys if market.tariff else ():
        advice = "remove it, or list it under `leave_out` if a tariff's file gives it"
        context.refuse(market, f"a network has no place for its `{key}`", advice)
    sale: Attributes = {
        "bus": builder.bus(market.location, market.carrier),
        "p_max_pu": 0.0,
        "p_min_pu": -market.availability,
    }
    if market.set_flow is not None:
        only_sells = market.buy_price is None
        sold = market.set_flow if only_sells else np.minimum(market.set_flow, 0.0)
        sale |= set_point(context, "p_set", sold)
    if market.sell_price is not None:
        sale["marginal_cost"] = market.sell_price / context.units.price
        sale["carrier"] = builder.carrier(f"{market.technology} sale")
    if market.buy_price is None:
        context.record_taken(market, market.carrier, "Generator", name, "p", -1.0)
        return builder.add_sized("Generator", name, market.power, **sale)

    if market.sell_price is None:
        return _add_supply(context, name, market, market.buy_price, market.set_flow)

    # Set points on both directions forbid buying in order to sell. That is no loss, unless the
    # purchase counts for more than its price.
    if market.emissions or _counts_in_a_limit(context, market):
        refuse_set_flow(
            context, market, "a market that sells, and whose purchases a limit can count"
        )
    bought = None if market.set_flow is None else np.maximum(market.set_flow, 0.0)
    purchase = _add_supply(context, name, market, market.buy_price, bought)
    builder.add_follower(purchase, f"{name} sale", market.power, **sale)
    context.record_taken(market, market.carrier, "Generator", f"{name} sale", "p", -1.0)
    return purchase


def _counts_in_a_limit(context: Context, market: Market) -> bool:
    return any(
        term[:2] == (market.technology, market.location) and not term.is_capacity
        for limit in context.system.sums
        for term in limit.terms
    )


def _add_supply(
    context: Context, name: str, source: Generator | Market, price: Values, set_flow: Floats | None
) -> Sized:
    """Add a Generator whose power is positive. The price of its emissions is added to `price`."""
    builder = context.builder
    bus = builder.bus(source.location, source.carrier)
    carrier = _carrier(context, source)
    operation = operation_attributes(
        context, source, price + context.system.emission_charge(source)
    )
    operation |= set_point(context, "p_set", set_flow)
    supply = add_plant(
        context, "Generator", name, source, 1.0, {"bus": bus, "carrier": carrier} | operation
    )
    context.record_output(source, source.carrier, supply, "p")
    return supply


def _rates(component: Component) -> dict[str, float]:
    return {pollutant: float(rate.flat[0]) for pollutant, rate in component.emissions.items()}


def _carrier(context: Context, source: Generator | Market) -> str:
    """Return the Generator's Carrier, which is where PyPSA keeps its emission rates.

    The Carrier is named after the technology. If the technology's rates differ between locations,
    it needs several.
    """
    technology = source.technology
    emissions_by_location = [
        _rates(other) for other in context.system.components if other.technology == technology
    ]
    if not source.emissions:
        emits_elsewhere = any(emissions_by_location)
        return context.builder.carrier(f"{technology} clean" if emits_elsewhere else technology)

    if any(np.ptp(rate) for rate in source.emissions.values()):
        reason = "its `emissions` differ between steps or scenarios, and a Carrier has one rate"
        context.refuse(source, reason, "give a constant, or add their price to its cost")
    is_uniform = all(emissions == _rates(source) for emissions in emissions_by_location)
    name = technology if is_uniform else f"{technology} at {source.location}"
    rates = {f"{pollutant}_emissions": rate for pollutant, rate in _rates(source).items()}
    return context.builder.emitting_carrier(name, rates)
