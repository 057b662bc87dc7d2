"""Converters.

    each output = ratio × input
    0 ≤ rating × input ≤ capacity        rating: the ratio of `rated_on`, 1 for the input

The rated flow pays the variable cost.
"""

from specc.ir.system import Converter
from specc.lp.builder import Builder, label


def lower_converter(lp: Builder, converter: Converter) -> None:
    capacity = lp.capacity(converter, "power", converter.power).times(1 / converter.rating)
    price = converter.variable_cost * converter.rating
    flow = lp.column(label("input", converter), capacity, price=price)
    lp.supply(converter.input, converter.location, flow, -1.0)
    for carrier, ratio in sorted(converter.outputs.items()):
        lp.supply(carrier, converter.location, flow, ratio)
