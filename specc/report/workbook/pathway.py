"""The sheets that only a pathway has, and those that it has once for each period."""

from __future__ import annotations

from collections.abc import Iterator

from specc.report.cells import Summary
from specc.report.site import products
from specc.report.workbook.series import dispatch_sheets, price_sheets
from specc.report.workbook.sheets import Figure, Sheet, table
from specc.results.periods import first_years, period_rows, period_summaries
from specc.results.result import PlanResult


def foresight_figures(summary: Summary) -> Iterator[Figure]:
    if foresight := summary.get("foresight"):
        yearly = f"{summary['currency']}/year"
        yield "cost with foresight", foresight["cost"], yearly
        yield "extra cost without foresight", foresight["extra_cost"], yearly


def period_sheets(summary: Summary) -> list[Sheet]:
    """Make the sheets of the periods' costs, demands and levelised costs."""
    money = summary["currency"]
    levelised = [
        {
            "period": period["period"],
            "carrier": product.carrier,
            "amount": product.amount,
            "unit": f"{product.unit.name}/year",
            "cost": product.cost,
            "price": product.price,
            "their unit": f"{money}/{product.unit.name}",
        }
        for period in period_summaries(summary)
        for product in products(period)
    ]
    return [
        *table("Periods", period_rows(summary), {"cost": f"{money}/year", "present_cost": money}),
        *table("Levelised costs", levelised, {}),
    ]


def cost_rows(summary: Summary) -> list[Summary]:
    """The parts of each period's yearly cost."""
    return [{"period": own["year"]} | row for own in summary["periods"] for row in own["costs"]]


def series_sheets(plan: PlanResult) -> Iterator[Sheet]:
    """Make a sheet of the dispatch and one of the prices for each period."""
    for year in first_years(plan.summary):
        period = plan.period(year)
        summary, tables = period.summary, period.series_tables
        dispatch = dispatch_sheets(summary, tables["dispatch"])
        for sheet in (*dispatch, *price_sheets(summary, tables["prices"])):
            yield sheet._replace(name=f"{sheet.name} {year}")
