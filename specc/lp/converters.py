"""Converters.

    each output and each extra input = ratio × input
    0 ≤ rating × input ≤ availability × capacity        rating: the ratio of `rated_on`, 1 for the input

Where the rating varies in time, the column is `rated`, the rated flow itself, and all ratios are to that.

A two-way converter also has `reverse`, which takes the output's carrier and gives ratio × as much of the input's.
Each way, the flow of `rated_on` is within the capacity and pays the variable cost.

Where a ratio varies within an interval, its flow depends on when the converter ran. A column `extra` encloses that:

    flow = least ratio × column + extra
    0 ≤ extra ≤ (greatest − least ratio) × column
        extra ≤ mean of ((ratio − least ratio) × availability) × capacity
"""

from dataclasses import replace
from functools import partial

import numpy as np

from specc.arrays import Floats
from specc.ir.system import Converter
from specc.lp.builder import Builder, Capacity
from specc.lp.operation import lower_operation
from specc.lp.program import Label, StepRow, Term


def lower_converter(lp: Builder, converter: Converter) -> None:
    capacity, node = lp.capacity(converter, "power", converter.power), converter.location
    price, varies = lp.timeline.minimum(converter.variable_cost), bool(np.ndim(converter.rating))
    rating, per = (1.0, converter.rating) if varies else (float(converter.rating), 1.0)
    flow = lp.flow("rated" if varies else "input", converter, capacity, price, rating)
    lower_operation(lp, converter, flow, capacity.times(1 / rating))
    for carrier, ratio in {converter.input: 1.0, **converter.extra_inputs, **converter.outputs}.items():
        own = 1.0 if varies and carrier == converter.rated_on else ratio / per
        _enter(lp, converter, carrier, Term(flow, lp.timeline.minimum(own)))
        if isinstance(own, np.ndarray) and not lp.timeline.is_full:
            lp.last.append(partial(_enclose, lp, converter, carrier, flow, own, capacity.times(1 / rating)))
    if converter.two_way:
        ((carrier, ratio),) = converter.outputs.items()
        reverse = lp.flow("reverse", converter, capacity, price, converter.reverse_rating)
        lp.supply(carrier, node, reverse, -1.0)
        lp.supply(converter.input, node, reverse, ratio)


def _enter(lp: Builder, converter: Converter, carrier: str, term: Term) -> None:
    given = carrier in converter.outputs
    lp.supply(carrier, converter.location, term.column, term.coefficient if given else -term.coefficient)
    if given:
        lp.outputs[converter.technology, converter.location, carrier].append(term)


def _enclose(lp: Builder, converter: Converter, carrier: str, flow: int, ratio: Floats, capacity: Capacity) -> None:
    timeline, name = lp.timeline, Label("extra", (converter.technology, converter.location, carrier))
    least = np.broadcast_to(timeline.minimum(ratio), len(timeline))
    above = ratio - timeline.expand(least).reshape(ratio.shape)
    extra = lp.column(name, capacity, timeline.mean(above * converter.availability))
    lp.columns[extra] = replace(lp.columns[extra], mean_of=Term(flow, above.ravel()))
    span = -timeline.minimum(-above)
    terms = Term(extra, 1.0 * np.greater(span, 0)), Term(flow, -span)
    lp.rows.append(StepRow(name, "<=", 0.0, lp.system.flow_size(), terms))
    _enter(lp, converter, carrier, Term(extra, 1.0))
