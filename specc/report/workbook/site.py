"""The sheets of a site: its business case, cash flow, bill and levelised costs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from specc.report import bills
from specc.report.carrier_units import MWH, technology_unit
from specc.report.cells import Summary
from specc.report.site import cash_columns, products
from specc.report.workbook.sheets import MONTH, PERCENT, Column, Figure, Sheet, column, figure_sheet

_KW_PER_MW = 1e3


def main_figures(summary: Summary) -> Iterator[Figure]:
    """The figures of the business case. Its notes say why one is `none`."""
    if not (case := summary.get("finance")):
        return
    money = summary["currency"]
    yield "investment", case["investment"], money
    yield "grant", case["grant"] or None, money
    figures = [
        ("net present value", case["npv"], money),
        ("internal rate of return", case["irr"], PERCENT),
        ("payback time", case["payback_years"], "years"),
    ]
    for name, value, unit in figures:
        yield (name, "none", "") if value is None else (name, value, unit)


def site_sheets(summary: Summary) -> Iterator[Sheet]:
    money = summary["currency"]
    case = summary.get("finance")
    if case:
        yield figure_sheet("Business case", _case_figures(summary, case))
    if case and case["cash_flow"]:
        years = column("year", [row["year"] for row in case["cash_flow"]])
        flows = [column(name, values, money) for name, values in cash_columns(case).items()]
        yield Sheet("Cash flow", [years, *flows])
    if "after" in (sides := bills.bills(summary)):
        yield _bill_sheet(sides, money)
    if summary.get("bill"):
        yield _item_sheet(summary)
    if summary.get("levelised") and "periods" not in summary:
        yield _levelised_sheet(summary)


def _case_figures(summary: Summary, case: Summary) -> Iterator[Figure]:
    yearly = f"{summary['currency']}/year"
    yield from main_figures(summary)
    yield "bill before", case["bill_before"], yearly
    yield "bill after", case["bill_after"], yearly
    yield "cost of building nothing", case["baseline_cost"], yearly
    yield "cost of the plan", summary["cost"], yearly
    yield "project life", case["project_life"], "years"
    yield "discount rate", case["discount_rate"], PERCENT
    for note in case["notes"]:
        yield "note", note, ""


def _month_column(months: Sequence[str]) -> Column:
    """A month with a year becomes a date."""
    if not months[0][0].isdigit():
        return Column("month", months)
    return Column("month", np.array(months, dtype="datetime64[D]"), MONTH)


def _bill_sheet(sides: dict[str, bills.Bill], money: str) -> Sheet:
    columns = [_month_column(sides["after"].months)]
    columns += [column(name, own, money) for name, own in bills.monthly_columns(sides).items()]
    for name, peaks in bills.peak_columns(sides).items():
        columns.append(column(name, [_KW_PER_MW * peak for peak in peaks], "kW"))
    return Sheet("Bill", columns)


def _item_sheet(summary: Summary) -> Sheet:
    """Make a row for each line of each market's bill in each scenario, for a pivot table."""
    sides = bills.bill_rows(summary)
    rows = [row for own in sides.values() for row in own]
    quantities, units = zip(*(_quantity(summary, row) for row in rows), strict=True)
    money = summary["currency"]
    columns = [
        _month_column([row["month"] for row in rows]),
        Column("before or after", [side for side, own in sides.items() for _ in own]),
        *(
            Column(key, [row[key] for row in rows])
            for key in ("period", "technology", "location", "scenario", "kind", "charge")
            if key in rows[0]
        ),
        Column("quantity", quantities, "#,##0.0##"),
        Column("unit", units),
        column("billed", [row["billed"] for row in rows], money),
        column("scaled to a year", [row["value"] for row in rows], f"{money}/year"),
    ]
    return Sheet("Bill items", columns)


def _quantity(summary: Summary, row: Summary) -> tuple[float | None, str | None]:
    if row["quantity"] is None:
        return None, None
    if row["kind"] == "demand":
        return _KW_PER_MW * row["quantity"], "kW"
    unit = technology_unit(summary, row["technology"]) or MWH
    return row["quantity"] / unit.size, unit.name


def _levelised_sheet(summary: Summary) -> Sheet:
    """Make a column for each product, since each has a unit of its own."""
    found = products(summary)
    parts = list(dict.fromkeys(name for product in found for name in product.parts))
    columns = [Column("technology", [*parts, "total", "price, weighted by the demand"])]
    for product in found:
        values = [*map(product.parts.get, parts), product.cost, product.price]
        columns.append(
            column(product.carrier, values, f"{summary['currency']}/{product.unit.name}")
        )
    return Sheet("Levelised costs", columns)
