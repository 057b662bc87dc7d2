"""The units in which a result's carriers are shown, where their `report_in` names one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from specc.figures import Unit, quantity, significant, suited_unit
from specc.report.cells import Cell, Summary, in_one_unit
from specc.results.totals import CHARGING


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


def study_unit(summary: Summary, name: str, usual: Unit) -> CarrierUnit | None:
    """The unit of a capacity or a dimension in a study, if its carrier names one."""
    stated = summary.get("reported_units", {}).get(name.removesuffix(CHARGING))
    if not stated or usual not in ("W", "Wh"):
        return None
    unit = CarrierUnit(1 / stated["per_mwh"], stated["unit"])
    return unit.per_hour if usual == "W" else unit


def study_axis(summary: Summary, name: str, largest: float, usual: Unit) -> tuple[float, str]:
    """The size and the name of that unit, or else of one that suits the largest value."""
    return study_unit(summary, name, usual) or suited_unit(largest, usual)


def study_column(
    summary: Summary, name: str, values: Sequence[float | None], usual: Unit
) -> tuple[str, Callable[[float | None], str]]:
    """Like `in_one_unit`, but in the carrier's own unit if it names one."""
    if not (unit := study_unit(summary, name, usual)):
        return in_one_unit(values, usual)
    return unit.name, lambda value: _number_cell(value, unit)


def _number_cell(value: float | None, unit: CarrierUnit) -> str:
    return "" if value is None else Cell(significant(value / unit.size, 4), value / unit.size)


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
        cells = [_number_cell(value, common) for value in values]
        return [f"{name}, {common.name}{period}", *cells]
    symbol, write = in_one_unit(values, usual)
    return [f"{name}, {symbol}{period}", *map(write, values)]
