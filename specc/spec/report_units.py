"""The unit in which a carrier is shown to people."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from specc.spec.fields import Read, read_text
from specc.units.quantities import ENERGY, Quantity, unit_of
from specc.wording import Invalid, shown


class StatedUnit(NamedTuple):
    symbol: str
    size: Quantity
    """One of it, in MWh, tonnes or m3."""


def _read(value: object, _: object) -> StatedUnit:
    symbol = read_text(value).strip()
    try:
        return StatedUnit(symbol, unit_of(symbol, ENERGY))
    except Invalid:
        advice = "write one like `kWh`, `GJ`, `MMBtu`, `kg`, `t`, `l` or `m3`, with no number"
        raise Invalid(f"{shown(value)} is not a unit of energy, mass or volume", advice) from None


ReportUnit = Annotated[StatedUnit, Read(_read, {"type": "string"})]
