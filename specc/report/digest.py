"""A plan's summary, boiled down to what the terminal and the report both say first."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from specc.figures import Unit, amount, at_least, at_most, percent, quantity, significant, suited_money

_NO_OPTIMUM = {
    "infeasible": "No design meets every demand and limit of this spec.",
    "unbounded": "In this spec the cost can fall without end, so no design is the cheapest.",
}


@dataclass
class Technology:
    """Totals over all places."""

    name: str
    power: float | None = None
    energy: float | None = None
    charge_power: float | None = None
    cost: float = 0.0


def payer(cost: dict[str, Any]) -> str:
    """Unserved demand and risk count as technologies."""
    return {"unserved": f"unserved {cost['technology']}", "risk": "risk premium"}.get(cost["kind"]) or cost[
        "technology"
    ]


def limit_texts(row: dict[str, Any], currency: str) -> tuple[str, str, str]:
    """A limited sum, its bound and its price, each with its unit."""
    per = row["unit"].removesuffix("/year")
    units: dict[str, Unit] = {"t": "t", "MWh": "Wh", "MW": "W", "MW km": "W"}
    tail = " a year" if row["scenario"] else " km" * (per == "MW km")
    value, bound = (quantity(row[key], units[per]) + tail for key in ("value", "limit"))
    side = {"min": "at least", "max": "at most", "equal": "exactly"}[row["side"]]
    price = (
        "" if row["price"] is None else f"{amount(row['price'])} {currency}/{per}{' a year' * (not row['scenario'])}"
    )
    return value, f"{side} {bound}", price


def by_technology(summary: dict[str, Any]) -> list[Technology]:
    """The costliest first."""
    rows: dict[str, Technology] = {}
    for capacity in summary["capacities"]:
        row = rows.setdefault(capacity["technology"], Technology(capacity["technology"]))
        setattr(row, capacity["part"], (getattr(row, capacity["part"]) or 0.0) + capacity["value"])
    for cost in summary["costs"]:
        name = payer(cost)
        rows.setdefault(name, Technology(name)).cost += cost["value"]
    return sorted(rows.values(), key=lambda row: (-row.cost, row.name))


def headline(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """The figures that a report leads with, and what each is."""
    if (cost := summary["cost"]) is None:
        return []
    size, unit = suited_money(cost, summary["currency"]) if abs(cost) >= 1e6 else (1.0, summary["currency"])
    figures = [(significant(cost / size, 4) if size > 1 else amount(cost), f"{unit} a year")]
    if (demand := sum(max(row["value"], 0.0) for row in summary["demand"])) > 0:
        figures.append((significant(cost / demand, 3), f"{summary['currency']} per MWh of demand"))
    return figures + ([] if summary["gap"] is None else [(at_most(summary["gap"]), "above the optimum, at most")])


def verdict(summary: dict[str, Any]) -> str:
    """What has been proven, in plain words."""
    cost, bound = summary["cost"], summary["lower_bound"]
    if summary["status"] in _NO_OPTIMUM:
        return _NO_OPTIMUM[summary["status"]]
    if summary["status"] == "picked":
        budget = f"{amount(summary['budget'])} {summary['currency']} a year ({percent(summary['slack'], 4)} slack)"
        if summary["estimate"] == "outer":
            return f"Sample {summary['row']} of an outer estimate: validate it to see if it works within {budget}."
        return f"Sample {summary['row']} costs at most {amount(summary['sample']['cost'])} of the {budget} allowed."
    opening = "Stopped before the gap was reached. " if summary["status"] == "stopped" else ""
    if bound is None:
        return opening + ("No design or bound was found yet." if cost is None else "No bound was proven yet.")
    floor = f"less than {at_least(bound)} {summary['currency']} a year"
    if summary["status"] == "relaxed":
        return f"Only a bound was asked for: no design can cost {floor}. The aggregated design was not checked."
    if cost is None:
        return f"{opening}No design was checked, but none can cost {floor}."
    return f"{opening}This design is proven within {at_most(summary['gap'])} of optimal: none can cost {floor}."
