"""Which of a component's flows a yearly sum counts."""

from __future__ import annotations

import numpy as np

from specc.arrays import Values
from specc.ir.component import Component, Purpose

BALANCE_SIGNS = {"input": -1.0, "bought": 1.0, "sold": -1.0}
"""The sums that count flows of a balance, each with the sign that those flows have there."""
COUNTED = ("output", "emitted", *BALANCE_SIGNS)
"""The quantities that `counted_flows` knows."""


def counted_flows(component: Component, quantity: str, carrier: str) -> list[tuple[str, Values]]:
    """The variables that a sum counts, each with what a MWh of it adds.

    For what is `emitted`, the pollutant stands in the place of the carrier.
    """
    if quantity == "output":
        return [(component.main_variable.name, component.yields()[carrier])]
    if quantity == "emitted":
        return [(component.main_variable.name, component.emissions[carrier])]
    sign = BALANCE_SIGNS[quantity]
    return [
        (flow.variable, sign * flow.factor)
        for flow in component.flows()
        if flow.carrier == carrier and is_counted(component, quantity, flow.variable, flow.factor)
    ]


def is_counted(component: Component, quantity: str, variable: str, factor: Values) -> bool:
    """Whether a sum of `input`, `bought` or `sold` counts this entry in a balance."""
    if quantity == "input":
        opposites = component.opposite_variables()
        runs_backwards = opposites is not None and variable == opposites[1]
        is_converter = component.purpose is Purpose.CONVERSION and bool(component.yields())
        if runs_backwards or not is_converter:
            return False
    elif component.purpose is not Purpose.TRADE:
        return False
    return bool(np.max(BALANCE_SIGNS[quantity] * factor) > 0)


def counted_carriers(component: Component, quantity: str) -> list[str]:
    """The carriers that it adds to a sum of `input`, `bought` or `sold`, the main one first."""
    carriers = (
        flow.carrier
        for flow in component.flows()
        if is_counted(component, quantity, flow.variable, flow.factor)
    )
    return list(dict.fromkeys(carriers))
