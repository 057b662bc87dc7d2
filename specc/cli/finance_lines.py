"""The terminal's lines on what the products cost, and on the business case."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from specc.figures import amount, count, percent, significant
from specc.report.carrier_units import MWH, reported_unit

_Summary = dict[str, Any]
_LayOut = Callable[[Sequence[tuple[str, ...]]], list[str]]
_WIDTH = 100
_LEVELISED = "The bills are those of the first year. The costs above are levelised over all years."


def levelised_lines(summary: _Summary, table: _LayOut) -> list[str]:
    """One line for a single product in MWh. Otherwise a table, with a column for each product."""
    products = summary.get("levelised", [])
    if not products:
        return []
    units = [reported_unit(summary, product["carrier"]) or MWH for product in products]
    per = [f"{summary['currency']}/{unit.name}" for unit in units]

    def cells(values: Sequence[float | None]) -> list[str]:
        return [
            "" if value is None else significant(value * unit.size, 4)
            for value, unit in zip(values, units, strict=True)
        ]

    costs = cells([product["cost"] for product in products])
    sold = " sold" if products[0]["basis"] == "sales" else ""
    if units == [MWH]:
        return [f"levelised cost of {products[0]['carrier']}{sold}: {costs[0]} {per[0]}"]

    parts = [{_part_name(part): part["value"] for part in p["parts"]} for p in products]
    names = sorted({name for own in parts for name in own})
    rows = [
        ("levelised cost", *(product["carrier"] + sold for product in products)),
        ("", *per),
        *((name, *cells([own.get(name) for own in parts])) for name in names),
        ("total", *costs),
    ]
    if any(prices := cells([product["price"] for product in products])):
        rows.append(("price, weighted by demand", *prices))
    return [*table(rows), ""]


def _part_name(part: _Summary) -> str:
    return str(part["technology"]) + (", sales" if part["kind"] == "credit" else "")


def business_case_lines(summary: _Summary, table: _LayOut) -> list[str]:
    case = summary.get("finance")
    if not case:
        return []

    def money(key: str, period: str = "") -> str:
        return "none" if case[key] is None else f"{amount(case[key])} {summary['currency']}{period}"

    rows = [("investment", money("investment"))]
    if case["grant"]:
        rows.append(("of which grants pay", money("grant")))
    if case["bill_before"]:
        rows.append(("bill before", money("bill_before", "/year")))
    if case["bill_before"] or case["bill_after"]:
        rows.append(("bill after", money("bill_after", "/year")))
    irr, payback = case["irr"], case["payback_years"]
    rows += [
        ("NPV", money("npv")),
        ("IRR", "none" if irr is None else percent(irr, 3)),
        ("payback", "none" if payback is None else f"{significant(payback, 3)} years"),
    ]
    title = (
        f"Business case over {count(case['project_life'], 'year')} at "
        f"{percent(case['discount_rate'], 4)}, against building nothing"
    )
    sentences = [_LEVELISED, *case["notes"]] if case["years_differ"] else case["notes"]
    notes = [line for note in sentences for line in textwrap.wrap(note, _WIDTH)]
    return [title, *table(rows), *notes, ""]
