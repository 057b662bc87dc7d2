"""The sheets of a study other than a solve: its tables, in the units in which they are stored."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from specc.report.cases import cases_verdict
from specc.report.cells import Summary
from specc.report.compare import comparison_verdict, differences_table
from specc.report.explore import region_verdict
from specc.report.minigrid import minigrid_verdict
from specc.report.sweep import sweep_verdict
from specc.report.validation import validation_verdict
from specc.report.workbook.series import dispatch_sheets
from specc.report.workbook.sheets import (
    PERCENT,
    Figure,
    Sheet,
    column,
    run_sheet,
    summary_sheet,
    table,
)
from specc.results.tables import SeriesTable, step_times

_VERDICTS = {
    "cases": cases_verdict,
    "compare": comparison_verdict,
    "simulate": minigrid_verdict,
    "size": minigrid_verdict,
    "sweep": sweep_verdict,
    "validate": validation_verdict,
}
_MAIN_SHEETS = {
    "cases": "Cases",
    "compare": "Comparison",
    "explore": "Ranges",
    "simulate": "Design",
    "size": "Designs",
    "sweep": "Points",
    "validate": "Scenarios",
    "weather": "Statistics",
}
_KEYS_BY_UNIT = {
    "{money}/year": "cost extra_cost lower_bound planned_cost operating_cost budget reference",
    "{money}": "net_present_cost search_cost capex npv investment",
    "{money}/kWh": "cost_per_kwh",
    "MWh/year": "unserved shortfall dumped drawdown missed_energy demand fuel",
    "h/year": "loss_of_load_hours running_hours",
    "years": "life payback_years",
    "t/year": "cap",
    PERCENT: "gap irr probability slack unserved_share worst_unserved_share diesel_share "
    "share_without_blackout",
}
_INTERVAL = ("confidence_low", "confidence_high")


def study_sheets(summary: Summary, frames: Mapping[str, Any]) -> list[Sheet]:
    study = summary["study"]
    money = summary.get("currency", "")
    units = {
        key: unit.replace("{money}", money)
        for unit, keys in _KEYS_BY_UNIT.items()
        for key in keys.split()
    }
    units |= dict.fromkeys(_INTERVAL, PERCENT if study == "validate" else money)

    if study == "cases" and summary["command"] == "size":
        units["lower_bound"] = money

    sheets = [summary_sheet(summary, _figures(summary, units))]
    sheets += table(_MAIN_SHEETS.get(study, "Table"), summary["table"], units)
    if study == "validate":
        overall = [{"operation": name} | row for name, row in summary["operations"].items()]
        sheets += table("Overall", overall, units)
        by_period = [
            {"period": period["year"], "operation": name} | row
            for period in summary.get("periods", ())
            for name, row in period["operations"].items()
        ]
        sheets += table("Periods", by_period, units)
        sheets += table("Reinforcement", summary["reinforcement"], units)
        sheets += _explaining_sheets(summary, frames, units)
    elif study == "sweep":
        sheets += table("Periods", summary.get("by_period", []), units)
    elif study == "compare" and (differing := differences_table(summary)):
        columns = [column(header, cells) for header, *cells in zip(*differing, strict=True)]
        sheets.append(Sheet("Differences", columns))
    elif study == "cases":
        changes = [{"name": case["name"]} | case["changes"] for case in summary["cases"]]
        sheets += table("Changes", changes, {})
    elif study == "explore":
        sheets += table("Regions", summary["regions"], units)
        sheets += _exploration_sheets(summary, frames)
    elif "dispatch" in frames:
        sheets += _minigrid_sheets(summary, frames["dispatch"], units)
    return [*sheets, run_sheet(summary)]


def _figures(summary: Summary, units: Mapping[str, str]) -> Iterator[Figure]:
    if verdict := _VERDICTS.get(summary["study"]):
        yield "verdict", verdict(summary), ""
    for region in summary.get("regions", ()):
        yield f"region {region['region']}", region_verdict(summary, region), ""
    for key in ("net_present_cost", "capex", "cost_per_kwh", "unserved_share", "planned_cost"):
        yield key.replace("_", " "), summary.get(key), units[key]


def _explaining_sheets(
    summary: Summary, frames: Mapping[str, Any], units: Mapping[str, str]
) -> list[Sheet]:
    """What explains a validation. Results of release 0.1.0 have none of it."""
    blackouts, yearly = [], []
    if "blackouts" in frames:
        blackouts = frames["blackouts"].drop_columns("start").to_pylist()
    if "yearly" in frames:
        yearly = frames["yearly"].to_pylist()
    blackout_units = {"energy": "MWh", "yearly_energy": "MWh/year", "depth": "MW"}
    return [
        *table("Design", summary.get("design", {}).get("capacities", []), {}),
        *table("Blackouts", blackouts, blackout_units | {"depth_share": PERCENT}),
        *table("Percentiles", summary.get("percentiles", []), {}),
        *table("Yearly figures", yearly, units),
    ]


def _exploration_sheets(summary: Summary, frames: Mapping[str, Any]) -> list[Sheet]:
    if "samples" not in frames:
        return []
    units = {own["name"]: own["unit"] for own in (*summary["dimensions"], *summary["metrics"])}
    samples = frames["samples"].to_pydict()
    columns = [column("row", range(frames["samples"].num_rows))]
    columns += [column(name, values, units.get(name) or "") for name, values in samples.items()]
    return [Sheet("Samples", columns), *table("Designs", frames["designs"].to_pylist(), {})]


def _plain(rows: list[Summary]) -> list[Summary]:
    """The rows without the lists and mappings in them, which no cell can hold."""
    nested = {key for row in rows for key, own in row.items() if isinstance(own, list | dict)}
    return [{key: own for key, own in row.items() if key not in nested} for row in rows]


def _minigrid_sheets(summary: Summary, dispatch: Any, units: Mapping[str, str]) -> list[Sheet]:
    money = summary["currency"]
    returns = summary.get("money") or {}
    per_kwh = ("cost_per_kwh_without_penalty", "break_even_tariff", "tariff")
    units = {
        **units,
        **dict.fromkeys(per_kwh, f"{money}/kWh"),
        **dict.fromkeys(("grant", "npv", "added_capex", "purchases", "sales"), str(money)),
        **dict.fromkeys(("renewable_share", "grid_share"), PERCENT),
    }
    cash_units = {key: money for key in summary["cash_flow"][0] if key != "year"}
    empty = SeriesTable(("technology", "location", "variable"), *step_times(summary), {})
    return [
        *table("Capacities", summary["capacities"], units),
        *table("Present costs", summary["costs"], {"value": money}),
        *table("Cash flow", summary["cash_flow"], cash_units),
        *table("Years", _plain(summary.get("years", [])), units),
        *table("Money", _plain(list(filter(None, (returns, returns.get("with_grant"))))), units),
        *table("Rivals", _plain(summary.get("rivals", [])), units),
        *table("Limits", summary.get("service_limits", []), {"limit": PERCENT, "value": PERCENT}),
        *table("By scenario", summary.get("by_scenario", []), units),
        *table("Strategies", summary.get("crossed", []), units),
        *dispatch_sheets(summary, empty.with_series_of(dispatch)),
    ]
