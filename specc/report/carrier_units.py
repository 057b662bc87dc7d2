"""The units in which a result's carriers are shown, where their `report_in` names one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from specc.figures import Unit, quantity, significant
from specc.report.cells import Cell, Summary, in_one_unit


class CarrierUnit(NamedTuple):
    size: float
    """The MWh in one of it."""
    name: str

    @property
    def per_hour(self) -> CarrierUnit:
        """The unit of a flow. Its size is in MW."""
        name = self.name.removesuffix("h") if self.name.endswith("Wh") else f"{self.name}/h"
        return CarrierUnit(self.size, name)


MWH = CarrierUnit(1.0, "MWh")


def reported_unit(summary: Summary, carrier: str) -> CarrierUnit | None:
    stated = summary.get("report_in", {}).get(carrier)
    return CarrierUnit(1 / stated["per_mwh"], stated["unit"]) if stated else None


def technology_unit(summary: Summary, technology: str) -> CarrierUnit | None:
    """The unit of the carrier that a technology holds, carries, gives or is rated on.

    Older results do not say what a converter is rated on, so it has no unit there.
    """
    own = [row for row in summary["components"] if row["technology"] == technology]
    if stated := {row["carrier"] for row in own if "carrier" in row}:
        return reported_unit(summary, stated.pop()) if len(stated) == 1 else None
    for component in own:
        carriers = [flow["carrier"] for flow in component["flows"]]
        if carriers and (component["kind"] == "store" or len(set(carriers)) == 1):
            return reported_unit(summary, carriers[0])
    return None


def capacity_unit(summary: Summary, technology: str, part: str) -> CarrierUnit | None:
    """The unit of one of a technology's capacities, if its carrier names one."""
    unit = technology_unit(summary, technology)
    return unit.per_hour if unit and part != "energy" else unit


def capacity_text(summary: Summary, technology: str, part: str, value: float | None) -> str:
    """Write MW or MWh in the carrier's own unit, or else in one that suits the value."""
    unit: Unit = "Wh" if part == "energy" else "W"
    own = capacity_unit(summary, technology, part)
    return _in_unit(value, own) if own and value else quantity(value, unit)


def _in_unit(value: float, unit: CarrierUnit) -> str:
    return Cell(f"{significant(value / unit.size, 4)} {unit.name}", value / unit.size, unit.name)


def unit_column(
    name: str,
    values: Sequence[float | None],
    units: Sequence[CarrierUnit | None],
    usual: Unit,
    period: str = "",
) -> list[str]:
    """Write a column of MW or MWh below its header. If the units differ, each cell has its own."""
    pairs = list(zip(values, units, strict=True))
    used = {unit for value, unit in pairs if value}
    if len(used) > 1:
        cells = [
            _in_unit(own, unit) if own and unit else quantity(own, usual) for own, unit in pairs
        ]
        return [name + period, *cells]
    if common := next(iter(used), None):
        amounts = [None if value is None else value / common.size for value in values]
        cells = ["" if own is None else Cell(significant(own, 4), own) for own in amounts]
        return [f"{name}, {common.name}{period}", *cells]
    symbol, write = in_one_unit(values, usual)
    return [f"{name}, {symbol}{period}", *map(write, values)]
