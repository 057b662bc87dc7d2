"""Turns a component's availability, minimum output, ramps and price into PyPSA's attributes."""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats, Values
from specc.exchange.builder import Attributes
from specc.exchange.exporting.context import Context
from specc.ir.component import Component

_RAMP_LIMITS = ("ramp_limit_up", "ramp_limit_down")


def operation_attributes(
    context: Context, component: Component, price: Values, flow_ratio: Values = 1.0
) -> Attributes:
    """Return the attributes that limit and price the flow of a Generator or Link.

    Per unit of capacity, PyPSA's flow is `flow_ratio` times the spec's. `price` is for a MWh of
    PyPSA's flow.
    """
    attributes = {
        "p_max_pu": component.availability * flow_ratio,
        "marginal_cost": price / context.units.price,
    }
    if component.min_output is not None:
        lowest = np.minimum(component.min_output, component.availability)
        attributes["p_min_pu"] = lowest * flow_ratio
    timeline = context.system.timeline
    for attribute, ramp_per_hour in zip(_RAMP_LIMITS, component.ramps, strict=True):
        ramp_per_step = ramp_per_hour * timeline.hours_since_previous
        if np.min(ramp_per_step) < 1 and not component.commitment:
            attributes[attribute] = np.broadcast_to(ramp_per_step, timeline.shape)
            if np.ndim(flow_ratio):
                reason = "a ramp on an output whose ratio varies"
                context.refuse(component, reason, "rate it on its input")
    return attributes


def set_point(context: Context, attribute: str, values: Floats | None) -> Attributes:
    """Return the attribute if there are `values`. As in PyPSA, they are NaN where none is set."""
    return {} if values is None else {attribute: values / context.units.power}


def refuse_set_flow(context: Context, component: Component, what: str) -> None:
    """Refuse a set point on a net flow that no single variable of PyPSA's holds."""
    if component.set_flow is not None:
        context.refuse(component, f"a `set_flow` on {what}", "remove `set_flow`")
