"""The main findings of a plan in words, for both the terminal and the report."""

from __future__ import annotations

from typing import Any

from specc.figures import (
    Figure,
    Unit,
    amount,
    at_least,
    at_most,
    count,
    percent,
    quantity,
    significant,
    suited_money,
    suited_unit,
)
from specc.report.carrier_units import MWH, CarrierUnit, reported_unit

_LIMIT_UNITS: dict[str, Unit] = {"t": "t", "MWh": "Wh", "MW": "W", "MW km": "W"}
_LIMIT_SIDES = {"min": "at least", "max": "at most", "equal": "exactly"}
_ROUNDING = 1e-6
"""Two costs that differ by less than this share count as the same."""
_NO_CASE = (
    " A sample has no dispatch, so `finance` gives it no business case: for that, fix its "
    "capacities with `min_capacity` and `max_capacity`, and solve."
)
_NO_OPTIMUM = {
    "infeasible": "No design meets every demand and limit of this spec.",
    "unbounded": "In this spec the cost can fall without end, so no design is the cheapest.",
}


def limit_texts(
    row: dict[str, Any], currency: str, own: CarrierUnit | None = None
) -> tuple[str, str, str]:
    """Write a limited sum, its bound and its shadow price, in its carrier's `own` unit if given."""
    unit = own.name if own else row["unit"].removesuffix("/year")
    size = own.size if own else 1.0
    # A sum of flows has a scenario, and is yearly. For a sum of capacities, the price is yearly.
    if row["scenario"]:
        suffix = " a year"
        price_unit = f"{currency}/{unit}"
    else:
        suffix = " km" if unit == "MW km" else ""
        # The price of a pathway's budget or rate of building is a present value.
        price_unit = f"{currency}/{unit}" + ("" if "span" in row else " a year")

    def with_unit(number: float | None) -> str:
        """A plain 0 would not say what the limit counts."""
        if own and number is not None:
            return f"{significant(number / own.size, 4)} {unit}{suffix}"
        if number == 0:
            return f"0 {suited_unit(1.0, _LIMIT_UNITS[unit])[1]}{suffix}"
        return quantity(number, _LIMIT_UNITS[unit]) + suffix

    def figure(text: str, number: float | None) -> str:
        whole_unit = f"{unit} a year" if row["scenario"] else unit
        return text if number is None else Figure(text, number / size, whole_unit)

    value, bound = with_unit(row["value"]), with_unit(row["limit"])
    price = "" if row["price"] is None else f"{amount(row['price'])} {price_unit}"
    if own and price:
        price = f"{significant(row['price'] * own.size, 3)} {price_unit}"
    if price:
        price = Figure(price, row["price"] * size, price_unit)
    bound = f"{_LIMIT_SIDES[row['side']]} {bound}{_parts_text(row)}"
    return figure(value, row["value"]), figure(bound, row["limit"]), price


def limit_unit(summary: dict[str, Any], row: dict[str, Any]) -> CarrierUnit | None:
    """The unit of the one carrier whose yearly amount a limit counts, if it names one."""
    return reported_unit(summary, row["carrier"]) if row.get("carrier") else None


def _parts_text(row: dict[str, Any]) -> str:
    """How the hours, days or months of a limit with `per` fared."""
    if not row.get("per"):
        return ""
    text = f", per {row['per']}; it binds in {row['binding_parts']:,} of {row['parts']:,}"
    if row["worst_part"]:
        text += f", and the tightest is {row['worst_part']} with {percent(row['worst_share'], 3)}"
    return text


def headline(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Return the figures that a report leads with, each with its caption."""
    cost = summary["cost"]
    if cost is None:
        return []
    currency = summary["currency"]
    if abs(cost) >= 1e6:
        size, unit = suited_money(cost, currency)
        figures = [(significant(cost / size, 4), f"{unit} a year")]
    else:
        figures = [(amount(cost), f"{currency} a year")]

    return figures + _unit_costs(summary) + gap_figures(summary)


def gap_figures(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """The gap with its caption, if there is one."""
    if summary["gap"] is None:
        return []
    solver = summary.get("bound_reported_by")
    source = f", by {solver}'s word" if solver else ""
    return [(at_most(summary["gap"]), f"above the optimum, at most{source}")]


def _unit_costs(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Each product's levelised cost. The MWh of different carriers are never added up."""
    currency = summary["currency"]
    products = summary.get("levelised")
    if products is None:  # Earlier releases stored only the demands.
        demands = [row for row in summary["demand"] if row["value"] > 0]
        if len({row["carrier"] for row in demands}) != 1:
            return []
        cost = summary["cost"] / sum(row["value"] for row in demands)
        products = [{"carrier": demands[0]["carrier"], "basis": "demand", "cost": cost}]
    figures = []
    for product in products:
        unit = reported_unit(summary, product["carrier"]) or MWH
        what = "demand" if len(products) == 1 and unit is MWH else product["carrier"]
        if product["basis"] == "sales":
            what = f"{product['carrier']} sold"
        caption = f"{currency} per {unit.name} of {what}"
        figures.append((significant(product["cost"] * unit.size, 3), caption))
    return figures


def review_lines(summary: dict[str, Any]) -> list[str]:
    """Remind the reader of the review's warnings, if there are any, below the verdict."""
    if not (findings := summary.get("review")):
        return []
    warnings = count(len(findings), "warning")
    return [f"But the review gave {warnings}: this plan may not be what the spec was meant to say."]


def verdict(summary: dict[str, Any]) -> str:
    """Say in plain words what has been proven."""
    status = summary["status"]
    if status in _NO_OPTIMUM:
        return _NO_OPTIMUM[status]
    if status == "picked":
        return _sample_verdict(summary) + (_NO_CASE if "project_life" in summary else "")

    opening = "Stopped before the gap was reached. " if status == "stopped" else ""
    if "period" in summary:
        checked = "No dispatch" if summary["cost"] is None else "Its dispatch"
        return (
            f"{opening}This is the period {summary['period']} of a pathway. {checked} was checked. "
            "A single period has no bound."
        )
    if "foresight" in summary and summary["cost"] is not None:
        return opening + _myopic_verdict(summary)
    if summary["lower_bound"] is None:
        if summary["cost"] is None:
            return f"{opening}No design or bound was found yet."
        return f"{opening}No bound was proven yet."

    floor = f"less than {at_least(summary['lower_bound'])} {summary['currency']} a year"
    if status == "relaxed":
        return (
            f"Only a bound was asked for: no design can cost {floor}. "
            "The aggregated design was not checked."
        )
    if summary["cost"] is None:
        if solver := summary.get("bound_reported_by"):
            floor += f", by {solver}'s word"
        return f"{opening}No design was checked, but none can cost {floor}."
    gap = at_most(summary["gap"])
    if solver := summary.get("bound_reported_by"):
        return (
            f"{opening}This design is checked, and by {solver}'s word it is within {gap} of "
            f"optimal: none can cost {floor}. specc cannot check that bound."
        )
    return f"{opening}This design is proven within {gap} of optimal: none can cost {floor}."


def _myopic_verdict(summary: dict[str, Any]) -> str:
    text = "Each period was planned without foresight. The plan is checked, but not proven optimal."
    best, extra = summary["foresight"]["cost"], summary["foresight"]["extra_cost"]
    if best is None:
        return f"{text} The run was stopped before it had a plan with foresight to compare."
    if extra <= _ROUNDING * abs(best):
        return f"{text} It costs no more than the plan that was found with foresight."
    share = f" ({percent(extra / abs(best))})" if best else ""
    more = f"{amount(extra)} {summary['currency']} a year{share}"
    return f"{text} It costs {more} more than the plan that was found with foresight."


def _sample_verdict(summary: dict[str, Any]) -> str:
    sample = f"Sample {summary['row']}"
    slack = percent(summary["slack"], 4)
    budget = f"{amount(summary['budget'])} {summary['currency']} a year ({slack} slack)"
    if summary["estimate"] == "outer":
        return f"{sample} of an outer estimate: validate it to see if it works within {budget}."
    return f"{sample} costs at most {amount(summary['sample']['cost'])} of the {budget} allowed."
