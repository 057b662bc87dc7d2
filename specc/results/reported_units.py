"""The units in which a study shows capacities, where their carriers have a `report_in`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

NamedUnit = tuple[str, dict[str, Any] | None]
"""A technology or a dimension, and its carrier's row of `report_in` if there is one."""


def technology_units(summary: dict[str, Any]) -> list[NamedUnit]:
    """The unit of each component of a result. Older results do not name their carriers."""
    stated = summary.get("report_in", {})
    return [(row["technology"], stated.get(row.get("carrier"))) for row in summary["components"]]


def reported_units(units: Iterable[NamedUnit]) -> dict[str, Any]:
    """The summary's field `reported_units`, or nothing if no name has a unit.

    A name gets one only if it has the same everywhere. A kg is no common measure of results
    whose `energy_density` differs.
    """
    shared: dict[str, Any] = {}
    for name, unit in units:
        if shared.setdefault(name, unit) != unit:
            shared[name] = None
    shared = {name: unit for name, unit in shared.items() if unit}
    return {"reported_units": shared} if shared else {}
