"""The charts of a mini-grid's page, and the stored series that they draw."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.figures import suited_money
from specc.report import minigrid_life as life
from specc.report.cells import Summary
from specc.report.operation import Balance
from specc.results.charts import chart
from specc.results.tables import SeriesTable, step_times

Series = dict[tuple[str, str], Floats]
"""By technology and variable."""
_ROUNDING = 1e-9
"""A share of the demand that is too small to make a week hard."""


def page_charts(summary: Summary, series: Series, technologies: Iterable[str]) -> Summary:
    size, unit = suited_money(summary["net_present_cost"], summary["currency"])
    charts = {
        "capex": _capex_charts(summary, technologies, size, unit),
        "cash": _cash_charts(summary, size, unit),
        "levels": _level_charts(summary, series),
    }
    if life.has_several_years(summary):
        charts["service"] = life.service_charts(summary)
    if owner := life.money_charts(summary):
        charts["owner"] = owner
    if searches := summary.get("searches"):
        lines = {}
        for search in searches:
            costs = [cost / size for cost in search["costs"]]
            lines[search["method"]] = (range(1, len(costs) + 1), costs)
        charts["search"] = [chart("Best net present cost so far", "iteration", unit, lines)]
    return charts


def _capex_charts(
    summary: Summary, technologies: Iterable[str], size: float, unit: str
) -> list[Summary]:
    """Return a chart of CAPEX by technology, the largest first, or no chart if there is none."""
    capex = {}
    for name in technologies:
        total = sum(row["capex"] for row in summary["capacities"] if row["technology"] == name)
        if total:
            capex[name] = total / size
    if not capex:
        return []
    names = sorted(capex, key=lambda name: -capex[name])
    return [chart("CAPEX", "", unit, {"CAPEX": (names, [capex[name] for name in names])}, "rows")]


def _cash_charts(summary: Summary, size: float, unit: str) -> list[Summary]:
    flow = summary["cash_flow"]
    years = [row["year"] for row in flow]
    bars = {
        name: (years, [row[kind] / size for row in flow])
        for kind, name in life.KINDS.items()
        if any(row.get(kind) for row in flow)
    }
    total = accumulate(row["present_value"] / size for row in flow)
    return [
        chart("Paid in each year, not discounted", "year", unit, bars, "stacked"),
        chart(
            "Present cost so far, discounted",
            "year",
            unit,
            {"present cost": (years, total)},
            "steps",
        ),
    ]


def series_in(summary: Summary, dispatch: Any) -> Series:
    empty = SeriesTable(("technology", "location", "variable"), *step_times(summary), {})
    table = empty.with_series_of(dispatch)
    return {(name, variable): values for (name, _, variable), values in table.series.items()}


def shown_balance(summary: Summary, frames: Mapping[str, Any]) -> Balance:
    """The balance that the page draws."""
    return balance_of(summary, series_in(summary, frames["dispatch"]))


def balance_of(summary: Summary, series: Series) -> Balance:
    """Merge the AC and DC buses, so that the inverter's losses show as supply above the load."""
    roles = summary["roles"]
    flows = {name: series[name, "output"] for name in roles["renewables"]}
    balance = Balance(
        summary["nodes"][0]["name"], roles["load"], flows, series[roles["load"], "demand"]
    )
    if battery := roles["battery"]:
        flows[battery] = series[battery, "discharge"] - series[battery, "charge"]
        balance.levels[battery] = series[battery, "level"]
    for engine in _engines(summary):
        flows[engine] = series[engine, "output"]
    if market := roles.get("market"):
        flows[market] = series[market, "buy"] - series[market, "sell"]
    flows["unserved"] = series[roles["load"], "unserved"]
    return balance


def _engines(summary: Summary) -> list[str]:
    roles = summary["roles"]
    return list(filter(None, roles.get("engines", [roles["engine"]])))


def hardships(summary: Summary, series: Series) -> Iterator[tuple[str, Floats]]:
    """Yield what makes a week hard, the gravest first."""
    roles = summary["roles"]
    demand, unserved = series[roles["load"], "demand"], series[roles["load"], "unserved"]
    if unserved.max() > _ROUNDING * demand.max():
        yield "it has the most unserved load", unserved
    if outputs := [series[engine, "output"] for engine in _engines(summary)]:
        yield "the generator gives the most in it", np.sum(outputs, axis=0)
    yield "it has the highest demand", demand


def _level_charts(summary: Summary, series: Series) -> list[Summary]:
    """Chart the daily range of the battery's level and of the tank's."""
    day_of_step = np.arange(summary["steps"]) * summary["step_hours"] // 24
    _, day_starts = np.unique(day_of_step, return_index=True)
    days = range(1, len(day_starts) + 1)
    stage = summary["settings"].get("second_stage")
    has_grown = stage and stage["year"] <= summary["dispatch_years"][1]
    capacities = {
        row["technology"]: row["value"] + (row.get("added", 0.0) if has_grown else 0.0)
        for row in summary["capacities"]
        if row["part"] == "energy"
    }

    charts = []
    for name in (summary["roles"]["battery"], summary["roles"]["tank"]):
        if not name or not capacities[name]:
            continue
        level = 100 * series[name, "level"][0] / capacities[name]
        band = {
            "highest": (days, np.maximum.reduceat(level, day_starts)),
            "lowest": (days, np.minimum.reduceat(level, day_starts)),
        }
        charts.append(
            chart(f"{name}: each day's range", "day", "% full", band, "band", colour=name)
        )
    return charts
