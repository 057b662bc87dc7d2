"""Temperatures. Their scales have different zeros, so they are kept apart from other units."""

from __future__ import annotations

import re
from typing import NamedTuple

from specc.units.numerals import refuse_marks
from specc.units.quantities import LARGEST, split_quantity
from specc.wording import Invalid, shown


class TemperatureScale(NamedTuple):
    """The size of a degree and the place of the scale's zero, both in kelvin."""

    degree: float
    zero: float

    def kelvin(self, degrees: float) -> float:
        return self.degree * degrees + self.zero


_SCALES = {
    "K": TemperatureScale(1.0, 0.0),
    "C": TemperatureScale(1.0, 273.15),
    "F": TemperatureScale(5 / 9, 459.67 * 5 / 9),
}


def scale_of(unit: str) -> TemperatureScale:
    """Raises `Invalid`."""
    found = re.fullmatch(r"(?:deg|°|º)?\s*([KCF])", unit.replace("℃", "C").replace("℉", "F"))
    if not found:
        raise Invalid(
            f"{shown(unit)} is not the unit of a temperature", "use `degC`, `K` or `degF`"
        )
    return _SCALES[found[1]]


def split_temperature(value: object) -> tuple[float, str]:
    """The number and the unit of a value like `55 degC`. Raises `Invalid`."""
    refuse_marks(value)
    parts = split_quantity(value)
    if not parts or not parts[1] or abs(float(parts[0])) > LARGEST:
        advice = "write a number with `degC`, `K` or `degF`"
        raise Invalid(f"{shown(value)} is not a temperature with its unit", advice)
    return float(parts[0]), parts[1]


def difference(value: object) -> float:
    """The kelvin in a difference of temperatures, like `5 K` or `9 degF`. Raises `Invalid`."""
    number, unit = split_temperature(value)
    return number * scale_of(unit).degree
