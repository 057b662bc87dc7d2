"""A plan's summary, boiled down to what the terminal and the report both say first."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from specc.figures import amount, at_most


@dataclass
class Technology:
    """Totals over all places."""

    name: str
    power: float | None = None
    energy: float | None = None
    cost: float = 0.0


def by_technology(summary: dict[str, Any]) -> list[Technology]:
    """The costliest first. Unserved demand counts as a technology."""
    rows: dict[str, Technology] = {}
    for capacity in summary["capacities"]:
        row = rows.setdefault(capacity["technology"], Technology(capacity["technology"]))
        setattr(row, capacity["part"], (getattr(row, capacity["part"]) or 0.0) + capacity["value"])
    for cost in summary["costs"]:
        name = f"unserved {cost['technology']}" if cost["kind"] == "unserved" else cost["technology"]
        rows.setdefault(name, Technology(name)).cost += cost["value"]
    return sorted(rows.values(), key=lambda row: (-row.cost, row.name))


def verdict(summary: dict[str, Any]) -> str:
    """What has been proven, in plain words."""
    cost, bound = summary["cost"], summary["lower_bound"]
    if summary["status"] == "picked":
        budget = f"{amount(summary['budget'])} {summary['currency']} a year"
        if summary["estimate"] == "outer":
            return f"Sample {summary['row']} of an outer estimate: `specc validate` shows if it works within {budget}."
        return f"Sample {summary['row']} costs at most {amount(summary['sample']['cost'])} of the {budget} allowed."
    opening = "Stopped before the gap was reached. " if summary["status"] == "stopped" else ""
    if bound is None:
        return opening + ("No design or bound was found yet." if cost is None else "No bound was proven yet.")
    floor = f"less than {amount(bound)} {summary['currency']} a year"
    if summary["status"] == "relaxed":
        return f"Only a bound was asked for: no design can cost {floor}. The aggregated design was not checked."
    if cost is None:
        return f"{opening}No design was checked, but none can cost {floor}."
    return f"{opening}This design is proven within {at_most(summary['gap'])} of optimal: none can cost {floor}."
