"""The design to simulate: from a stored result, from stated sizes, or as the spec fixes it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError, Position
from specc.figures import quantity
from specc.studies.minigrid.plant import Plant, Size
from specc.studies.minigrid.sizing import with_tied_power
from specc.units import quantities
from specc.wording import Invalid, choose, shown

_ROUNDING = 1e-9
"""The share by which a size may pass a limit, as converting units is not exact."""


def stated_design(
    plant: Plant, stored: Mapping[str, Any] | None, sizes: Mapping[str, object]
) -> Floats | None:
    """The `stored` result's design, changed by `sizes`.

    Returns None if neither is given and the spec leaves a choice.
    """
    by_name = {size.name: size for size in plant.sizes}
    values = {
        name: size.sizing.minimum
        for name, size in by_name.items()
        if size.sizing.minimum == size.sizing.maximum
    }
    if stored is None and not sizes and len(values) < len(by_name):
        return None
    if stored is not None:
        built = {(row["technology"], row["part"]): row["value"] for row in stored["capacities"]}
        known = {(size.component.technology, size.part): name for name, size in by_name.items()}
        if unknown := set(built) - set(known):
            technology, part = min(unknown)
            message = f"the design has the {part} of {shown(technology)}, and the spec has not"
            raise InputError(
                Diagnostic(message, suggestion="give the result of a study of this spec")
            )
        values = {known[key]: float(value) for key, value in built.items()} | values
    for name, text in sizes.items():
        if name not in by_name:
            raise InputError(
                Diagnostic(
                    f"there is no size {shown(name)}", Position("--size"), choose(name, by_name)
                )
            )
        values[name] = _parsed(plant, by_name[name], text)
    if plant.battery and plant.battery.duration:
        power, energy = (f"{plant.battery.technology}.{part}" for part in ("power", "energy"))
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
    design = with_tied_power(plant, np.array([values[name] for name in by_name]))
    for size, value in zip(plant.sizes, design, strict=True):
        _check_limits(size, value)
    return design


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
