"""A plan's capacities and costs, summed by technology over all places."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass
class TechnologyTotals:
    """A technology's capacities in MW and MWh, where it has them, and its cost per year."""

    name: str
    power: float | None = None
    energy: float | None = None
    charge_power: float | None = None
    cost: float = 0.0


CHARGING = ", charging"
ADDED = ".added"
"""What follows the name of a mini-grid's size in that of its second stage."""


def capacity_name(technology: str, part: str) -> str:
    """Name a capacity in a table. A store's two powers have one unit, and so need two names."""
    return technology + CHARGING if part == "charge_power" else technology


def cost_label(cost: dict[str, Any]) -> str:
    """Name the technology of a row of costs. Unserved demand and risk count as technologies."""
    if cost["kind"] == "unserved":
        return f"unserved {cost['technology']}"
    if cost["kind"] == "risk":
        return "risk premium"
    return str(cost["technology"])


def by_technology(summary: dict[str, Any]) -> list[TechnologyTotals]:
    """Return each technology's totals, the most expensive first.

    For a pathway, give the summary of one period.
    """
    rows: dict[str, TechnologyTotals] = {}
    for capacity in summary["capacities"]:
        name = capacity["technology"]
        row = rows.setdefault(name, TechnologyTotals(name))
        so_far = getattr(row, capacity["part"]) or 0.0
        setattr(row, capacity["part"], so_far + capacity["value"])
    for cost in summary["costs"]:
        name = cost_label(cost)
        row = rows.setdefault(name, TechnologyTotals(name))
        row.cost += cost["value"]
    return sorted(rows.values(), key=lambda row: (-row.cost, row.name))
