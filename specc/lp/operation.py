"""Minimum output and ramps, on a component's rated flow.

    flow ≥ min(min_output, availability) × capacity
    −ramp_down × hours × capacity ≤ flow − previous flow ≤ ramp_up × hours × capacity

`hours` lie between the middles of the two intervals, which bounds the difference of their means. A scenario's first
interval has no previous flow.
"""

import numpy as np

from specc.ir.system import Component
from specc.lp.builder import Builder, Capacity, label
from specc.lp.program import Sense, StepRow, Term, Values


def lower_operation(lp: Builder, component: Component, flow: int, capacity: Capacity) -> None:
    """`capacity` is in the column's own units."""

    def bound(family: str, sense: Sense, share: Values, *terms: Term) -> None:
        name, size = label(family, component), lp.system.flow_size()
        lp.rows.append(StepRow(name, sense, share * capacity.fixed, size, terms, capacity.terms(-share)))

    if component.min_output is not None and component.min_output.any():
        least = lp.timeline.mean(np.minimum(component.min_output, component.availability))
        bound("min_output", ">=", least, Term(flow, 1.0 * np.greater(least, 0)))
    lengths, on = lp.timeline.lengths, 1.0 * ~lp.timeline.firsts
    hours = lp.system.step_hours * (lengths + np.roll(lengths, 1)) / 2
    for family, sign, ramp in zip(("ramp_up", "ramp_down"), (1.0, -1.0), component.ramps, strict=True):
        if ramp * lp.system.step_hours < 1:  # or it allows the whole range
            bound(family, "<=", on * ramp * hours, Term(flow, sign * on), Term(flow, -sign * on, lag=1))
