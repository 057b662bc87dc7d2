"""The types of a pathway's keys: years as keys, the length of a period, and rates of building."""

from __future__ import annotations

import re
from typing import Annotated

from specc.spec import fields
from specc.spec.fields import Read
from specc.units import quantities
from specc.units.quantities import Measure, Quantity
from specc.wording import Invalid, shown

PER_YEAR = re.compile(r"\s*/\s*(?:a|y|yr|year)\s*$")
_LONGEST_PERIOD = 200


def _year(value: object, _: object) -> str:
    if not re.fullmatch(r"[12][0-9]{3}", str(value)):
        raise Invalid(f"{shown(value)} is not a year", "write one like `2030`")
    return str(value)


def _length(value: object, _: object) -> int:
    years = fields.within(value, quantities.LIFETIME, fields.POSITIVE, None).value
    if years % 1 or years > _LONGEST_PERIOD:
        message = f"a period lasts 1 to {_LONGEST_PERIOD} whole years, not {shown(value)}"
        raise Invalid(message, "write it like `10 years`")
    return int(years)


def without_per_year(rate: object) -> object:
    """The amount that a rate of building allows in one year. Raises `Invalid`."""
    if rate != 0 and not PER_YEAR.search(str(rate)):
        raise Invalid(f"{shown(rate)} is not a capacity for each year", "write it like `2 GW/year`")
    return PER_YEAR.sub("", str(rate))


def _rate(measure: Measure) -> Read:
    def read(value: object, currency: str | None) -> Quantity:
        return fields.within(without_per_year(value), measure, fields.NOT_NEGATIVE, currency)

    return Read(read, {"anyOf": [{"type": "string"}, {"const": 0}]})


YearKey = Annotated[str, Read(_year, {"type": ["string", "integer"]})]
Length = Annotated[int, Read(_length, {"type": "string"})]
Years = Annotated[tuple[str, ...], fields.one_or_more(Read(_year, {"type": ["string", "integer"]}))]
Weight = Annotated[float, fields.plain("a period's weight", 1e-9, 1e9, whole=False)]
PowerRate = Annotated[Quantity, _rate(quantities.POWER)]
EnergyRate = Annotated[Quantity, _rate(quantities.ENERGY)]
