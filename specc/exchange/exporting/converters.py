"""A `converter` becomes a Link. If it is two-way, a second Link runs backwards.

A Link's capacity and cost refer to its input. A converter's refer to its rated carrier, of which
`rating` MWh flow for each MWh of input.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Values
from specc.components.converter import Converter
from specc.exchange.builder import Attributes, Sized
from specc.exchange.exporting.commitment import add_plant
from specc.exchange.exporting.context import Context
from specc.exchange.exporting.operation import operation_attributes, refuse_set_flow, set_point
from specc.exchange.names import efficiency_attribute


def add_converter(context: Context, name: str, converter: Converter) -> Sized:
    # A constant rating scales the capacity. One that varies must scale the flow's limits instead.
    capacity_ratio = 1.0
    flow_ratio: Values = 1.0
    if np.ndim(converter.rating):
        flow_ratio = 1 / converter.rating
    else:
        capacity_ratio = 1 / float(converter.rating)

    ports = _port_attributes(context, converter)
    price = converter.variable_cost * converter.rating
    operation = operation_attributes(context, converter, price, flow_ratio)
    if converter.two_way:
        refuse_set_flow(context, converter, "a two-way converter")
    elif converter.set_flow is not None:
        operation |= set_point(context, "p_set", converter.set_flow / converter.rating)
    forward = add_plant(context, "Link", name, converter, capacity_ratio, ports | operation)
    for port, carrier in enumerate(converter.outputs, start=1):
        context.record_output(converter, carrier, forward, f"p{port}")
    context.record_taken(converter, converter.input, "Link", forward.name, "p", 1.0)
    for port, carrier in enumerate(converter.extra_inputs, start=len(converter.outputs) + 1):
        context.record_taken(converter, carrier, "Link", forward.name, f"p{port}", -1.0)
    if converter.two_way:
        _add_backward(context, f"{name} back", converter, forward, ports)
    return forward


def _port_attributes(context: Context, converter: Converter) -> Attributes:
    """The outputs take the ports from 1 on. Further inputs follow, with negative efficiencies."""
    builder = context.builder
    attributes: Attributes = {
        "bus0": builder.bus(converter.location, converter.input),
        "carrier": builder.carrier(converter.technology),
    }
    ratios = dict(converter.outputs)
    ratios |= {carrier: -ratio for carrier, ratio in converter.extra_inputs.items()}
    for port, (carrier, ratio) in enumerate(ratios.items(), start=1):
        attributes[f"bus{port}"] = builder.bus(converter.location, carrier)
        attributes[efficiency_attribute(str(port))] = ratio
    return attributes


def _add_backward(
    context: Context, name: str, converter: Converter, forward: Sized, ports: Attributes
) -> None:
    builder = context.builder
    rating = converter.reverse_rating
    attributes = ports | {
        "bus0": ports["bus1"],
        "bus1": ports["bus0"],
        "carrier": builder.carrier(f"{converter.technology} back"),
    }
    attributes |= operation_attributes(context, converter, converter.variable_cost * rating)
    builder.add_follower(forward, name, converter.power, 1 / rating, **attributes)
