"""How fast a dispatch wears out the parts that have a `replacement_cost`."""

from __future__ import annotations

from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.ir.component import Component
from specc.ir.system import System
from specc.results.dispatch import Dispatch

_IDLE = 1e-6
"""A part that uses less than this share of its life in a year is never replaced."""


def wearing_flow(component: Component, dispatch: Dispatch) -> Floats:
    """The MW in each step that wear it out."""
    names = component.wearing_variables()
    flows = [
        v.rating * dispatch.of(component, v.name) for v in component.variables() if v.name in names
    ]
    total: Floats = np.sum(flows, axis=0)
    return total


def years_until_replacement(
    system: System, dispatch: Dispatch, component: Component
) -> float | None:
    """How long the part lasts at the expected use. None if nothing wears it."""
    wear = component.wear
    if wear is None:
        return None
    capacity = dispatch.capacity(component, wear.part)
    use = system.timeline.expected_per_year(wearing_flow(component, dispatch))
    worn_capacity = wear.share_of_life * use
    if capacity <= 0 or worn_capacity <= _IDLE * capacity:
        return None
    return capacity / worn_capacity


def wear_rows(system: System, dispatch: Dispatch) -> list[dict[str, Any]]:
    """The summary's `wear`: a row for each part that has a `replacement_cost`."""
    return [
        {
            "technology": component.technology,
            "location": component.location,
            "part": wear.part,
            "replacement_cost": wear.cost * dispatch.capacity(component, wear.part),
            "years": years_until_replacement(system, dispatch, component),
        }
        for component in system.components
        if (wear := component.wear)
    ]
