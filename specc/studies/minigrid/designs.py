"""The design to simulate: from a stored result, from stated sizes, or as the spec fixes it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError, Position
from specc.figures import quantity
from specc.results.totals import ADDED
from specc.studies.minigrid.plant import Plant, Size
from specc.studies.minigrid.space import Space
from specc.units import quantities
from specc.wording import Invalid, choose, shown

_ROUNDING = 1e-9
"""The share by which a size may pass a limit, as converting units is not exact."""
_STEP_ROUNDING = 1e-6
"""The same for whole modules, which may come from a solver."""


def stated_design(
    space: Space, stored: Mapping[str, Any] | None, sizes: Mapping[str, object]
) -> Floats | None:
    """The `stored` result's design, changed by `sizes`. By default a second stage adds nothing.

    Returns None if neither is given and the spec leaves a choice.
    """
    plant = space.plant
    by_name = dict(zip(space.names, space.sizes, strict=True))
    values = {
        size.name: size.sizing.minimum
        for size in plant.sizes
        if size.sizing.minimum == size.sizing.maximum
    }
    if stored is None and not sizes and len(values) < len(plant.sizes):
        return None
    if stored is not None:
        values = _stored_values(space, stored) | values
    values = dict.fromkeys(space.names[len(plant.sizes) :], 0.0) | values
    for name, text in sizes.items():
        if name not in by_name:
            advice = choose(name, by_name)
            if name.endswith(ADDED) and not space.additions:
                advice = "add a second stage, like `minigrid: {second_stage: {year: 8}}`"
            message = f"there is no size {shown(name)}"
            raise InputError(Diagnostic(message, Position("--size"), advice))
        values[name] = _parsed(plant, by_name[name], text)
    for places in space.ties.items():
        assert plant.battery and plant.battery.duration
        power, energy = (space.names[place] for place in places)
        if power in sizes and energy not in sizes:
            values[energy] = values[power] * plant.battery.duration
        elif power in sizes and not np.isclose(
            values[power] * plant.battery.duration, values[energy]
        ):
            raise InputError(
                f"--size: the battery's `duration` ties {power} to {energy}; give one of them"
            )
        values.setdefault(power, 0.0)
    if missing := [name for name in by_name if name not in values]:
        raise InputError(
            Diagnostic(
                f"no size is given for {', '.join(missing)}",
                suggestion=f"add --size {missing[0]}=…",
            )
        )
    design = space.tied(np.array([values[name] for name in by_name]))
    for i, (size, owner) in enumerate(zip(space.sizes, space.owners, strict=True)):
        if design[i] < 0:
            raise InputError(f"--size {space.names[i]}: a size cannot be negative")
        _check_limits(size, design[i] + (design[owner] if space.is_added[i] else 0.0))
    for i in space.steps:
        _check_steps(space, i, design[i])
    return design


def _stored_values(space: Space, stored: Mapping[str, Any]) -> dict[str, float]:
    known = {(size.component.technology, size.part): size.name for size in space.plant.sizes}
    built = {(row["technology"], row["part"]): row for row in stored["capacities"]}
    if unknown := set(built) - set(known):
        technology, part = min(unknown)
        message = f"the design has the {part} of {shown(technology)}, and the spec has not"
        raise InputError(Diagnostic(message, suggestion="give the result of a study of this spec"))
    values = {known[key]: float(row["value"]) for key, row in built.items()}
    for key, row in built.items():
        if row.get("added"):
            if (name := known[key] + ADDED) not in space.names:
                message = f"the design adds to {shown(known[key])} later, and the spec does not"
                advice = "give the `minigrid.second_stage` with which it was sized"
                raise InputError(Diagnostic(message, suggestion=advice))
            values[name] = float(row["added"])
    return values


def _check_steps(space: Space, place: int, value: float) -> None:
    steps = space.steps[place]
    below, above = (float(steps.rounded(np.array(value), way)) for way in ("down", "up"))
    if np.isclose(value, [below, above], rtol=_STEP_ROUNDING, atol=0.0).any():
        return
    unit: Literal["W", "Wh"] = "W" if space.sizes[place].part == "power" else "Wh"
    what = "a whole number of its `unit_size`" if steps.unit else "a size of its `catalogue`"
    if steps.base:
        what += " on top of what exists"
    message = f"{shown(space.names[place])} is {quantity(value, unit)}, which is not {what}"
    nearest = " or ".join(dict.fromkeys(quantity(own, unit) for own in (below, above)))
    raise InputError(Diagnostic(message, suggestion=f"give {nearest} with --size"))


def _check_limits(size: Size, value: float) -> None:
    sizing = size.sizing
    if sizing.minimum * (1 - _ROUNDING) <= value <= sizing.maximum * (1 + _ROUNDING):
        return
    if value < sizing.minimum:
        limit, origin = sizing.minimum, sizing.floor_origin
    else:
        limit, origin = sizing.maximum, sizing.ceiling_origin
    unit: Literal["W", "Wh"] = "W" if size.part == "power" else "Wh"
    stated, allowed = quantity(value, unit), quantity(limit, unit)
    message = f"{shown(size.name)} is {stated}, which is beyond the spec's limit of {allowed}"
    position = origin.position if origin else None
    raise InputError(Diagnostic(message, position, "change the size, or the limit with --set"))


def _parsed(plant: Plant, size: Size, text: object) -> float:
    """A size in MW or MWh. A volume or a mass is converted by its carrier's energy density."""
    where = Position(f"--size {size.name}")
    try:
        found = quantities.parse_quantity(
            text, quantities.POWER if size.part == "power" else quantities.ENERGY
        )
    except Invalid as error:
        raise InputError(Diagnostic(error.message, where, error.suggestion)) from None
    if found.counted_by is None:
        return found.value
    density = next(
        carrier.density
        for carrier in plant.system.carriers
        if carrier.name == size.component.carrier
    )
    if density is None or density[1] != found.counted_by:
        raise InputError(
            Diagnostic(
                f"its carrier has no energy density by {found.counted_by}",
                where,
                "give it in kW or kWh",
            )
        )
    return found.value * density[0]
