"""What each kind of component does, in terms that hold for all of them."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple, assert_never

from specc.ir.system import Component, Converter, Generator, Link, Market, Part, Ratio, Store


class Flow(NamedTuple):
    """One of a component's variables brings `factor` MW of `carrier` to `node` for each of its own."""

    variable: str
    carrier: str
    node: str
    factor: Ratio


class Way(NamedTuple):
    """A variable, of which `rating` times is within the capacity `part` and pays `price` a MWh."""

    variable: str
    price: Ratio
    rating: Ratio = 1.0
    part: Part = "power"


def flows(component: Component) -> list[Flow]:
    """Everything that a component puts into or takes from a balance."""
    node = component.location
    match component:
        case Generator():
            return [Flow("output", component.carrier, node, 1.0)]
        case Market():
            signs = {"buy": 1.0, "sell": -1.0}
            return [Flow(way.variable, component.carrier, node, signs[way.variable]) for way in ways(component)]
        case Converter():
            made = [Flow("input", carrier, node, ratio) for carrier, ratio in component.outputs.items()]
            for _, carrier, _, ratio in made[: component.two_way]:
                made += [Flow("reverse", carrier, node, -1.0), Flow("reverse", component.input, node, ratio)]
            taken = {component.input: 1.0, **component.extra_inputs}
            return [*(Flow("input", carrier, node, -ratio) for carrier, ratio in taken.items()), *made]
        case Store():
            return [Flow("charge", component.carrier, node, -1.0), Flow("discharge", component.carrier, node, 1.0)]
        case Link(carrier=carrier, source=source, target=target, efficiency=efficiency):
            return [
                Flow("forward", carrier, source, -1.0),
                Flow("forward", carrier, target, efficiency),
                Flow("backward", carrier, target, -1.0),
                Flow("backward", carrier, source, efficiency),
            ]
        case _:
            assert_never(component)


def ways(component: Component) -> list[Way]:
    """The first is the one that emits, and that a minimum output and ramps refer to."""
    match component:
        case Generator():
            return [Way("output", component.variable_cost)]
        case Market(buy_price=buy, sell_price=sell):
            return ([] if buy is None else [Way("buy", buy)]) + ([] if sell is None else [Way("sell", -sell)])
        case Converter(variable_cost=price):
            back = [Way("reverse", price, component.reverse_rating)] if component.two_way else []
            return [Way("input", price, component.rating), *back]
        case Store():
            part: Part = "power" if component.charge_power is None else "charge_power"
            return [Way("discharge", component.variable_cost), Way("charge", 0.0, part=part)]
        case Link():
            return [Way("forward", component.variable_cost), Way("backward", component.variable_cost)]
        case _:
            assert_never(component)


def given_carriers(component: Component) -> list[str]:
    """What it brings into being, as a store or a link does not."""
    if isinstance(component, Converter):
        return list(component.outputs)
    return [component.carrier] if ways(component)[0].variable in ("output", "buy") else []


def own_carrier(component: Component) -> str:
    """The one that its capacity is measured on."""
    return component.rated_on if isinstance(component, Converter) else component.carrier


def is_within(component: Component, nodes: Collection[str] | None) -> bool:
    """A link is if either end is. None stands for everywhere."""
    places = (component.source, component.target) if isinstance(component, Link) else (component.location,)
    return nodes is None or any(place in nodes for place in places)
