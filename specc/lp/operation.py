"""Minimum output and ramps, on a component's main variable, and set points on its net flow.

    flow ≥ min(min_output, availability) × capacity
    −ramp_down × hours × capacity ≤ flow − previous flow ≤ ramp_up × hours × capacity
    net flow = set_flow

`hours` is the time between the middles of the two intervals, which also bounds the difference
of their means. A scenario's first interval has no previous flow.
"""

import numpy as np

from specc.arrays import Values, compact
from specc.ir.component import Component
from specc.lp.builder import Builder, Capacity, label
from specc.lp.program import RowRole, Sense, Term


def lower_operation(lp: Builder, component: Component, flow: int, capacity: Capacity) -> None:
    """Add the rows for the column `flow`. `capacity` is in that column's own units."""
    timeline = lp.timeline

    def limit(family: str, role: RowRole, terms: list[Term], sense: Sense, share: Values) -> None:
        """Σ terms (sense) share × capacity"""
        name = label(family, component)
        rhs = share * capacity.fixed
        lp.add_row(name, terms, sense, rhs, shared_terms=capacity.terms(-share), role=role)

    if component.min_output is not None and component.min_output.any():
        least = timeline.mean(np.minimum(component.min_output, component.availability))
        applies = np.where(np.greater(least, 0), 1.0, 0.0)
        limit("min_output", RowRole.MIN_OUTPUT, [Term(flow, applies)], ">=", least)

    if component.commitment:  # Its ramps depend on what is on: see `specc.lp.commitment`.
        return
    shortest_step = np.min(compact(timeline.durations))
    ramp_up, ramp_down = component.ramps
    for family, sign, ramp in (("ramp_up", 1.0, ramp_up), ("ramp_down", -1.0, ramp_down)):
        if ramp * shortest_step >= 1:  # It allows the whole range in any step.
            continue
        applies = np.where(timeline.opens_scenario, 0.0, 1.0)
        hours = np.broadcast_to(lp.hours, len(timeline))
        between_middles = (hours + np.roll(hours, 1)) / 2
        change = [Term(flow, sign * applies), Term(flow, -sign * applies, lag=1)]
        limit(family, RowRole.RAMP, change, "<=", applies * ramp * between_middles)


def lower_set_flow(lp: Builder, component: Component) -> None:
    """An interval has the row only if the flow is set in all its steps."""
    if component.set_flow is None:
        return
    mean = lp.timeline.mean(component.set_flow)  # It is NaN if any of the steps is free.
    applies = np.where(np.isnan(mean), 0.0, 1.0)
    flows = lp.net_flows[component.technology, component.location]
    terms = [Term(column, applies * factor) for column, factor, _ in flows]
    name = label("set_flow", component)
    lp.add_row(name, terms, "=", applies * np.nan_to_num(mean), role=RowRole.SET_FLOW)
