"""The report of a mini-grid's simulation or sizing. The terminal shows the same table."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.figures import amount, at_least, percent, quantity, significant, suited_money
from specc.report.cells import Page, Table, cash
from specc.report.colours import UNSERVED, colours
from specc.report.operation import Balance, pack_operation
from specc.results.charts import chart
from specc.results.tables import SeriesTable, step_times

_Series = dict[tuple[str, str], Floats]
Summary = dict[str, Any]
STRATEGIES = {"lfs": "load following", "ccs": "cycle charging", "rhs": "the rolling horizon"}
_KINDS = {
    "investment": "investment",
    "replacement": "replacement",
    "salvage": "salvage",
    "fixed_om": "maintenance",
    "fuel": "fuel",
    "running": "running",
    "unserved": "unserved load",
}


def minigrid_verdict(summary: Summary) -> str:
    if summary["net_present_cost"] is None:
        return "Stopped before a year was simulated."
    cost, years, interval = (
        summary["net_present_cost"],
        summary["settings"]["project_life"],
        summary["confidence_interval"],
    )
    text = "Stopped; this is the best design so far. " * (summary["status"] == "stopped")
    text += f"Under {STRATEGIES[summary['strategy']]} it costs {amount(cost)} {summary['currency']} over {years} years"
    if interval and summary["draws"] > 1:
        text += f", ± {amount(interval[1] - cost, cost)} with 95% confidence from {summary['draws']} random years"
    if (bound := summary.get("lower_bound")) is None:
        return f"{text}."
    return f"{text}. Even with perfect foresight, no design in the search area could cost less than {at_least(bound)}."


def size_text(summary: Summary, technology: str, unit: str, value: float) -> str:
    if technology == summary["roles"]["tank"] and summary["litres_per_mwh"]:
        return f"{significant(value * summary['litres_per_mwh'], 3)} l"
    return quantity(value, "W" if unit == "MW" else "Wh", 3)


def designs_table(summary: Summary) -> Table:
    """A column for each method: table I of the paper, on its side."""
    rows, money = summary["table"], summary["currency"]
    sizes = [name for name in rows[0] if name.endswith("]")]
    table: Table = [("", *(row.get("method") or row["strategy"] for row in rows))]
    for name, capacity in zip(sizes, summary["capacities"], strict=True):
        cells = (size_text(summary, capacity["technology"], capacity["unit"], row[name]) for row in rows)
        table.append((name.rpartition(" [")[0], *cells))
    figures: dict[str, tuple[str, Callable[[float], str]]] = {
        "net_present_cost": (f"net present cost, {money}", cash),
        "capex": (f"CAPEX, {money}", cash),
        "cost_per_kwh": (f"cost per kWh served, {money}", lambda value: significant(value, 3)),
        "unserved_share": ("unserved", percent),
        "diesel_share": ("from the generator", percent),
        "seconds": ("search, s", lambda value: f"{value:,.1f}"),
    }
    for key, (label, text) in figures.items():
        if key in rows[0]:
            table.append((label, *("" if row[key] is None else text(row[key]) for row in rows)))
    return table


def page(summary: Summary, frames: Mapping[str, Any]) -> Page:
    context: Summary = {"verdict": minigrid_verdict(summary), "headline": [], "data": None}
    if (dispatch := frames.get("dispatch")) is None:
        return Page("minigrid.html", context)
    table = SeriesTable(("technology", "location", "variable"), *step_times(summary), {}).holding(dispatch)
    series = {(name, variable): values for (name, _, variable), values in table.series.items()}
    money, swatches = summary["currency"], colours(c["technology"] for c in summary["components"])
    size, unit = suited_money(summary["net_present_cost"], money)
    spent = {
        name: sum(c["capex"] for c in summary["capacities"] if c["technology"] == name) / size for name in swatches
    }
    spent = {name: value for name, value in sorted(spent.items(), key=lambda pair: -pair[1]) if value}
    charts = {
        "capex": [chart("CAPEX", "", unit, {"CAPEX": (spent, spent.values())}, "rows")] * bool(spent),
        "cash": _cash_charts(summary, size, unit),
        "levels": _level_charts(summary, series),
    }
    if searches := summary.get("searches"):
        lines = {s["method"]: (range(1, len(s["costs"]) + 1), [cost / size for cost in s["costs"]]) for s in searches}
        charts["search"] = [chart("Best net present cost so far", "iteration", unit, lines)]
    operation = pack_operation(summary, [_balance(summary, series)]) | {
        "firstHours": 168,
        "firstAt": _hardest_week(summary, series),
    }
    headline = [
        (amount(summary["net_present_cost"]), f"{money} net present cost"),
        *([(significant(summary["cost_per_kwh"], 3), f"{money} per kWh served")] if summary["cost_per_kwh"] else []),
        (percent(summary["diesel_share"]), "from the generator"),
        (percent(summary["unserved_share"]), "unserved"),
    ]
    context |= {
        "headline": headline,
        "swatches": swatches,
        "built": _built(summary),
        "methods": designs_table(summary) if len(summary["table"]) > 1 else None,
        "crossed": _crossed(summary),
        "cash": [("year", *_KINDS.values(), "present value")]
        + [
            (str(row["year"]), *(cash(row[key], summary["capex"]) for key in (*_KINDS, "present_value")))
            for row in summary["cash_flow"]
        ],
        "data": {
            "currency": money,
            "colours": [*swatches.items(), ("unserved", UNSERVED)],
            "charts": charts,
            "operation": operation,
        },
    }
    return Page("minigrid.html", context)


def _built(summary: Summary) -> Table:
    rows: Table = [("technology", "size", f"CAPEX, {summary['currency']}", "life, years")]
    for row in summary["capacities"]:
        life = significant(row["life"], 3) if row["life"] and row["capex"] else ""
        rows.append(
            (
                row["technology"],
                size_text(summary, row["technology"], row["unit"], row["value"]),
                cash(row["capex"], summary["capex"]),
                life,
            )
        )
    return rows


def _crossed(summary: Summary) -> Table:
    """Table II of the paper."""
    rows: Table = [
        (
            row["method"],
            STRATEGIES[row["strategy"]].removeprefix("the "),
            cash(row["net_present_cost"]),
            cash(row["capex"]),
            percent(row["unserved_share"]),
            percent(row["diesel_share"]),
        )
        for row in summary.get("crossed", ())
    ]
    money = summary["currency"]
    return rows and [
        ("sized by", "operated by", f"net present cost, {money}", f"CAPEX, {money}", "unserved", "from the generator"),
        *rows,
    ]


def _cash_charts(summary: Summary, size: float, unit: str) -> list[Summary]:
    flow, years = summary["cash_flow"], [row["year"] for row in summary["cash_flow"]]
    bars = {
        name: (years, [row[kind] / size for row in flow])
        for kind, name in _KINDS.items()
        if any(row[kind] for row in flow)
    }
    total = accumulate(row["present_value"] / size for row in flow)
    return [
        chart("Paid in each year", "year", unit, bars, "stacked"),
        chart("Present cost so far", "year", unit, {"present cost": (years, total)}, "steps"),
    ]


def _balance(summary: Summary, series: _Series) -> Balance:
    """Both buses as one, so that what the inverter loses stands beside the load."""
    roles = summary["roles"]
    flows = {name: series[name, "output"] for name in roles["renewables"]}
    balance = Balance(summary["nodes"][0]["name"], roles["load"], flows, series[roles["load"], "demand"])
    if battery := roles["battery"]:
        flows[battery] = series[battery, "discharge"] - series[battery, "charge"]
        balance.levels[battery] = series[battery, "level"]
    if engine := roles["engine"]:
        flows[engine] = series[engine, "output"]
    flows["unserved"] = series[roles["load"], "unserved"]
    return balance


def _hardest_week(summary: Summary, series: _Series) -> int:
    """The hour at which the week begins that the renewables and the battery cover least."""
    roles = summary["roles"]
    lack = series[roles["load"], "unserved"][0] + (series[roles["engine"], "output"][0] if roles["engine"] else 0.0)
    return 168 * int(np.bincount((np.arange(len(lack)) * summary["step_hours"] // 168).astype(int), lack).argmax())


def _level_charts(summary: Summary, series: _Series) -> list[Summary]:
    days = np.unique(np.arange(summary["steps"]) * summary["step_hours"] // 24, return_index=True)[1]
    charts = []
    for name in filter(None, (summary["roles"]["battery"], summary["roles"]["tank"])):
        whole = next(c["value"] for c in summary["capacities"] if (c["technology"], c["part"]) == (name, "energy"))
        if whole:
            level, numbers = 100 * series[name, "level"][0] / whole, range(1, len(days) + 1)
            ends = {
                "highest": (numbers, np.maximum.reduceat(level, days)),
                "lowest": (numbers, np.minimum.reduceat(level, days)),
            }
            charts.append(chart(f"{name}: each day's range", "day", "% full", ends, "band", colour=name))
    return charts
