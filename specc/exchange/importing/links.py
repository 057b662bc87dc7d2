"""A Link becomes a `link` on an edge if it only transports, and otherwise a `converter`.

When a Link runs backwards, it divides by its efficiency and earns its marginal cost. A spec's
two-way components do neither. So unless the Link is lossless, free and symmetric, its backward flow
becomes a component of its own, with a capacity that is tied to the forward one.
"""

from __future__ import annotations

import re

import numpy as np

from specc.arrays import Values
from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.capacity import capacity_keys, follower_keys, tie
from specc.exchange.importing.context import Context, Counterpart
from specc.exchange.importing.draft import Keys, Place, Placed
from specc.exchange.importing.lines import on_edge
from specc.exchange.importing.operation import Dispatch, one_way_keys, read_dispatch, two_way_keys
from specc.exchange.names import efficiency_attribute

Ratios = dict[str, Values]
"""What each bus gets for one unit of input. A negative ratio is a further input."""


def link_ports(link: Asset) -> dict[str, str]:
    """Return the bus at each port that is in use, in the order of the ports' numbers."""
    matches = (re.fullmatch(r"bus(\d+)", column) for column in link.table.static)
    numbers = sorted((match[1] for match in matches if match), key=int)
    buses = {number: link.text(f"bus{number}") for number in numbers}
    return {number: bus for number, bus in buses.items() if bus}


def is_transport(link: Asset, carrier_of: dict[str, str]) -> bool:
    """Return whether it joins two buses of one carrier, at a constant efficiency of up to 1.

    Only a converter has commitment, so a committable Link is no transport.
    """
    buses = list(link_ports(link).values())
    efficiency = link.series("efficiency")
    if len(buses) != 2 or buses[0] == buses[1] or link.flag("committable"):
        return False
    if carrier_of.get(buses[0]) != carrier_of.get(buses[1]):
        return False
    return not np.ndim(efficiency) and bool(0 < efficiency <= 1)


def add_link(context: Context, link: Asset) -> None:
    _Link(context, link).add()


def _read_ratios(link: Asset, ports: dict[str, str]) -> Ratios:
    """Return the net efficiency to each bus after the first, without those that are always 0.

    A converter needs an output, so those stay if the Link gives nothing.
    """
    ratios: Ratios = {}
    for port, bus in list(ports.items())[1:]:
        ratios[bus] = ratios.get(bus, 0.0) + link.series(efficiency_attribute(port))
    # The efficiency of a port without a bus has no effect.
    link.ignore(*(key for key in link.table.defaults if key.startswith("efficiency")))
    if "0" not in ports:
        raise Refused("it has no `bus0`", "give it one")
    if not any(np.max(ratio) > 0 for ratio in ratios.values()):
        return ratios
    return {bus: ratio for bus, ratio in ratios.items() if np.any(ratio)}


class _Link:
    """The translation of one Link."""

    def __init__(self, context: Context, link: Asset) -> None:
        self.context = context
        self.link = link
        self.ports = link_ports(link)
        self.dispatch = read_dispatch(context, link)
        self.ratios = _read_ratios(link, self.ports)
        self.start = self.ports["0"]
        self.price = link.series("marginal_cost")
        self.is_transport = is_transport(link, context.places.carrier_of)

    def add(self) -> None:
        capacity = capacity_keys(self.context, self.link, self.dispatch.scale)
        if self.dispatch.runs_backward:
            self._add_reversible(capacity)
            return
        placed = self._add_forward(capacity)
        if not self.is_transport:
            self._register_flows(placed)

    def _operation_keys(self, dispatch: Dispatch, price: Values) -> Keys:
        keys = one_way_keys(self.context, self.link, dispatch)
        return keys | self.context.optional(self.link, "variable_cost", price, 0.0, "$/MWh")

    def _add_forward(self, capacity: Keys) -> Placed:
        keys = capacity | self._operation_keys(self.dispatch, self.price)
        place, keys = self._one_way(self.start, self.ratios, self.is_transport, keys)
        return self.context.place(self.link, place, keys, self.dispatch.scale)

    def _register_flows(self, converter: Placed) -> None:
        """Let limits count the flow at each port."""
        (node,) = converter.place
        for port, bus in self.ports.items():
            if bus in self.ratios and bus != self.start:
                is_input = bool(np.min(self.ratios[bus]) < 0)
                carrier = self.context.places.connect(bus, node, taking=is_input)
                flow = Counterpart(converter, carrier, 1.0)
                self.context.counterparts["Link", self.link.name, f"p{port}"] = flow

    def _add_reversible(self, capacity: Keys) -> None:
        """Add a Link whose flow may be negative."""
        if self.start in self.ratios:
            reason = "it runs backwards, and `bus0` is at two of its ports"
            raise Refused(reason, "give only the net flows")
        # Backwards, it takes from a bus that it otherwise always gives to.
        end = next((bus for bus, ratio in self.ratios.items() if np.min(ratio) > 0), None)
        if end is None:
            reason = "it runs backwards, and none of its efficiencies is always above 0"
            raise Refused(reason, "turn it around")
        ratio = self.ratios[end]
        is_lossless = len(self.ratios) == 1 and not np.any(ratio != 1)
        if is_lossless and not np.any(self.price) and self.dispatch.is_symmetric:
            self._add_two_way(end, capacity)
            return

        context = self.context
        scale = self.dispatch.scale
        backward = self._operation_keys(self.dispatch.negated(), -self.price)
        # Backwards, a loss becomes a gain, which only a converter can have.
        as_edge = self.is_transport and is_lossless
        others = {bus: -own / ratio for bus, own in self.ratios.items() if bus != end}
        place, backward = self._one_way(end, {self.start: 1 / ratio} | others, as_edge, backward)
        if not as_edge:
            # `p_nom` limits the flow at `bus0`, which is now the first output.
            backward["rated_on"] = next(iter(backward["outputs"]))

        if self.dispatch.runs_forward:
            self._add_forward(capacity)
            backward |= follower_keys(context, self.link, scale)
            follower = context.draft.place(f"{self.link.name} back", "", place, backward)
            tie(context, self.link, follower, scale)
        else:
            context.place(self.link, place, backward | capacity, scale)

    def _add_two_way(self, end: str, capacity: Keys) -> None:
        keys = capacity | two_way_keys(self.context, self.link, self.dispatch)
        place, keys = self._one_way(self.start, self.ratios, self.is_transport, keys)
        if not self.is_transport:
            # This adds the free connections that the backward flow needs.
            (node,) = place
            self.context.places.connect(end, node, taking=True)
            self.context.places.connect(self.start, node, taking=False)
        self.context.place(self.link, place, keys | {"two_way": True}, self.dispatch.scale)

    def _one_way(self, start: str, ratios: Ratios, as_edge: bool, keys: Keys) -> tuple[Place, Keys]:
        """Return the place of a flow from the bus `start`, and `keys` completed for it."""
        if not as_edge:
            node, flows = self._converter(start, ratios)
            return (node,), flows | keys
        ((end, ratio),) = ratios.items()
        efficiency = self.context.optional(self.link, "efficiency", ratio, 1.0)
        return on_edge(self.context, self.link, start, end, {"two_way": False} | efficiency | keys)

    def _converter(self, start: str, ratios: Ratios) -> tuple[str, Keys]:
        """Connect a converter to its buses. Return its node, and the keys of its flows."""
        places, draft, steps = self.context.places, self.context.draft, self.context.steps
        node = places.converter_node([start, *ratios])
        keys: Keys = {"kind": "converter", "input": places.connect(start, node, taking=True)}
        for bus, ratio in ratios.items():
            if np.min(ratio) < 0 < np.max(ratio):
                raise Refused(f"its efficiency to `{bus}` changes sign", "split it in two")
            is_input = bool(np.min(ratio) < 0)
            carrier = places.connect(bus, node, taking=is_input, again=bus == start)
            series = draft.ratio(self.link.name, f"{carrier}_ratio", np.abs(ratio), steps.shape)
            keys.setdefault("extra_inputs" if is_input else "outputs", {})[carrier] = series
        if "outputs" not in keys:
            raise Refused("it gives nothing", "make it a generator whose power is negative")
        return node, keys
