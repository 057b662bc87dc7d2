"""The sheets of a plan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from specc.figures import suited_unit
from specc.report.carrier_units import MWH, capacity_unit, reported_unit, technology_unit
from specc.report.cells import Summary
from specc.report.digest import limit_unit, verdict
from specc.report.workbook import pathway
from specc.report.workbook.economics import economics_note, economics_sheets
from specc.report.workbook.series import dispatch_sheets, price_sheets
from specc.report.workbook.sheets import PERCENT, Figure, Sheet, run_sheet, summary_sheet, table
from specc.report.workbook.site import main_figures, site_sheets
from specc.results.result import PlanResult
from specc.results.tables import SeriesTable


def plan_sheets(summary: Summary, tables: Mapping[str, SeriesTable]) -> list[Sheet]:
    money = summary["currency"]
    is_pathway = "periods" in summary
    parts = pathway.cost_rows(summary) if is_pathway else summary["costs"]
    costs = [_renamed(row, value="cost") for row in parts]
    emissions = [_renamed(row, value="emitted") for row in summary["emissions"]]
    limits = [_limit(summary, row) for row in summary["limits"]]
    wear = [_renamed(row, years="lasts") for row in summary.get("wear", ())]
    return [
        summary_sheet(summary, _figures(summary)),
        *(pathway.period_sheets(summary) if is_pathway else ()),
        *site_sheets(summary),
        *table("Capacities", list(_capacities(summary)), {}),
        *table("Costs", costs, {"cost": f"{money}/year"}),
        *economics_sheets(summary),
        *table("Wear", wear, {"replacement_cost": money, "lasts": "years"}),
        *_commitment_sheets(summary),
        *table("Curtailment", list(_curtailment(summary)), {"share": PERCENT}),
        *table("Limits", limits, {"worst_share": PERCENT}),
        *table(
            "Emissions", emissions, {"emitted": "t/year", "limit": "t/year", "price": f"{money}/t"}
        ),
        *_series_sheets(summary, tables),
        run_sheet(summary),
    ]


def _commitment_sheets(summary: Summary) -> Iterator[Sheet]:
    money = summary["currency"]
    plants = {"started": "MW/year", "starts": "1/year", "running_hours": "h/year"}
    prices = {"price": f"{money}/MW/h", "highest_price": f"{money}/MW/h"}
    held = {"held": "MW", "revenue": f"{money}/year"}
    yield from table("Commitment", summary.get("commitment", ()), plants)
    yield from table("Reserves", summary.get("reserves", ()), {"required": "MW", **prices})
    yield from table("Reserves held", summary.get("reserves_held", ()), held)


def _series_sheets(summary: Summary, tables: Mapping[str, SeriesTable]) -> list[Sheet]:
    if "periods" in summary:
        series = {name: own.series for name, own in tables.items()}
        return list(pathway.series_sheets(PlanResult(summary, series)))
    return dispatch_sheets(summary, tables["dispatch"]) + price_sheets(summary, tables["prices"])


def _renamed(row: Summary, **names: str) -> Summary:
    return {names.get(key, key): value for key, value in row.items()}


def _labels(row: Summary) -> Summary:
    return {key: row[key] for key in ("period", "technology", "location", "part") if key in row}


def _figures(summary: Summary) -> Iterator[Figure]:
    yearly = f"{summary['currency']}/year"
    yield "verdict", verdict(summary), ""
    yield from main_figures(summary)
    yield "cost", summary["cost"], yearly
    yield "net present cost", summary.get("net_present_cost"), summary["currency"]
    yield from pathway.foresight_figures(summary)
    yield "lower bound", summary["lower_bound"], yearly
    yield "gap", summary["gap"], PERCENT
    yield "on the economics", economics_note(summary), ""
    if "periods" in summary:  # Each period has its own demand, in the sheet of levelised costs.
        return
    for carrier in dict.fromkeys(row["carrier"] for row in summary["demand"]):
        unit = reported_unit(summary, carrier) or MWH
        demand = sum(row["value"] for row in summary["demand"] if row["carrier"] == carrier)
        yield f"demand for {carrier}", demand / unit.size, f"{unit.name}/year"


def _capacities(summary: Summary) -> Iterator[Summary]:
    """All capacities of one unit get the same multiple of it, so that they can be added up."""
    largest = max((row["value"] for row in summary["capacities"]), default=0.0)
    size, power = suited_unit(largest / 10 or 1.0, "W")
    for row in summary["capacities"]:
        usual = size, power + ("h" if row["part"] == "energy" else "")
        own_size, unit = capacity_unit(summary, row["technology"], row["part"]) or usual
        yield _labels(row) | {
            "capacity": row["value"] / own_size,
            "of which existing": row["existing"] / own_size,
            **{key: row[key] / own_size for key in ("built", "retired") if key in row},
            "unit": unit,
        }


def _curtailment(summary: Summary) -> Iterator[Summary]:
    for row in summary["curtailment"]:
        unit = technology_unit(summary, row["technology"]) or MWH
        yield _labels(row) | {
            "unused": row["value"] / unit.size,
            "available": row["available"] / unit.size,
            "unit": f"{unit.name}/year",
            "share": row["share"],
        }


def _limit(summary: Summary, row: Summary) -> Summary:
    """The price of a sum of capacities is yearly. Such a sum has neither scenario nor span."""
    money = summary["currency"]
    if own := limit_unit(summary, row):
        row = row | {
            "value": row["value"] / own.size,
            "limit": row["limit"] / own.size,
            "unit": own.name if "span" in row else f"{own.name}/year",
            "price": row["price"] and row["price"] * own.size,
        }
    unit = row["unit"].removesuffix("/year")
    price_unit = f"{money}/{unit}" if row["scenario"] or "span" in row else f"{money}/{unit}/year"
    cells = {}
    for key, value in _renamed(row, limit="bound", price="shadow price").items():
        cells[key] = value
        if key == "shadow price":
            cells["its unit"] = price_unit
    return cells
