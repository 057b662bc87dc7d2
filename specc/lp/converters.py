"""Converters.

    each output = ratio × input
    0 ≤ rating × input ≤ capacity        rating: the ratio of `rated_on`, 1 for the input

A two-way converter also has `reverse`, which takes the output's carrier and gives ratio × as much of the input's.
Each way, the flow of `rated_on` is within the capacity and pays the variable cost.
"""

from specc.ir.system import Converter
from specc.lp.builder import Builder, label


def lower_converter(lp: Builder, converter: Converter) -> None:
    capacity, node = lp.capacity(converter, "power", converter.power), converter.location

    def column(variable: str, rating: float) -> int:
        return lp.column(label(variable, converter), capacity.times(1 / rating), 1.0, converter.variable_cost, rating)

    flow = column("input", converter.rating)
    lp.supply(converter.input, node, flow, -1.0)
    for carrier, ratio in sorted(converter.outputs.items()):
        lp.supply(carrier, node, flow, ratio)
        if converter.two_way:
            reverse = column("reverse", converter.reverse_rating)
            lp.supply(carrier, node, reverse, -1.0)
            lp.supply(converter.input, node, reverse, ratio)
