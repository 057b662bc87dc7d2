"""Bounds on a plant's full-load hours. Each is a limit on a sum, with the capacity as its whole.

min_full_load_hours × capacity  ≤  the rated flow's MWh a year  ≤  max_full_load_hours × capacity
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

from specc.ir.component import Component
from specc.ir.limits import SumLimit, Summand
from specc.resolve.context import Context, origin
from specc.spec.placement import Placement
from specc.spec.technologies import EngineKeys


def full_load_limits(
    context: Context, placements: Sequence[Placement], components: Sequence[Component]
) -> Iterator[SumLimit]:
    by_place = {(placement.technology, placement.location): placement for placement in placements}
    for component in components:
        yield from _limits(context, by_place[component.technology, component.location], component)


def _limits(context: Context, placement: Placement, plant: Component) -> Iterator[SumLimit]:
    keys = placement.settings
    if not isinstance(keys, EngineKeys):
        return
    least, most = keys.min_full_load_hours, keys.max_full_load_hours
    sides: dict[Literal["min", "max", "equal"], float | None] = {"min": least, "max": most}
    if least == most:
        sides = {"equal": most}

    for side, hours in sides.items():
        if hours is None:
            continue
        key = "min_full_load_hours" if side == "min" else "max_full_load_hours"
        entry = placement.entry[key]
        if fault := _fault(key, plant, least, most):
            context.faults.error(entry, *fault, placement.location)
            return
        place = plant.technology, plant.location
        kind: Literal["output", "input"] = "output" if plant.carrier in plant.yields() else "input"
        yield SumLimit(
            name=f"full-load hours of {plant.technology} at {plant.location}",
            kind=kind,
            side=side,
            summands=(Summand(*place, kind, plant.carrier, 1.0),),
            amount=0.0,
            share=hours,
            whole=(Summand(*place, "power", plant.carrier, 1.0),),
            origin=origin(entry),
        )


def _fault(
    key: str, plant: Component, least: float | None, most: float | None
) -> tuple[str, str] | None:
    """A message and a suggestion, if the plant cannot have these bounds."""
    if plant.power.unlimited:
        advice = "limit `existing`, or cap its output with a limit like `{sum: output, max: …}`"
        return f"`{key}` refers to the capacity, which is unlimited", advice
    if plant.opposite_variables():
        return f"`{key}` needs a flow that goes one way", "set `two_way: false`"
    if least is not None and most is not None and least > most:
        return "`min_full_load_hours` is above `max_full_load_hours`", "lower it"
    return None
