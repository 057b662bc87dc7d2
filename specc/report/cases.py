"""The report of a table of cases. The terminal shows the same table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import quote

from specc.figures import amount, at_least, at_most, count, suited_money
from specc.report.carrier_units import study_axis
from specc.report.cells import Cell, Page, Summary, Table, money_cell
from specc.report.colours import colours
from specc.report.minigrid_figures import minigrid_figures
from specc.report.sweep import UNITS, business_case_columns, measure_columns, name_and_unit
from specc.results.charts import chart

_TROUBLES = {
    "invalid": "with faulty input",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "failed": "failed",
    "stopped": "stopped before the gap was reached",
    "relaxed": "with only a lower bound",
    "waiting": "not yet run",
}
_MOST_BARS = 60
"""With more cases, a chart shows those with the highest values."""


def page(summary: Summary, _: Mapping[str, Any]) -> Page:
    charts = [(drawn["title"], [drawn]) for drawn in _charts(summary)]
    data = {
        "charts": {"cases": charts} if charts else {},
        "colours": list(colours(summary["technologies"]).items()),
    }
    context = {
        "verdict": cases_verdict(summary),
        "cases": cases_table(summary),
        "changes": _changes_table(summary),
        "messages": [
            (row["name"], row["message"]) for row in summary["table"] if row.get("message")
        ],
        "links": [
            (case["name"], f"./{quote(case['folder'])}/report.html")
            for case in summary["cases"]
            if case["folder"]
        ],
        "data": data,
    }
    return Page("cases.html", context)


def _main_cost(summary: Summary) -> tuple[str, str]:
    """The key of the cost that the command minimises, and what follows an amount of it."""
    if summary["command"] == "size":
        return "net_present_cost", f"{summary['currency']} in net present cost"
    return "cost", f"{summary['currency']} a year"


def cases_verdict(summary: Summary) -> str:
    rows = summary["table"]
    key, unit = _main_cost(summary)
    designed = [row for row in rows if row[key] is not None]
    text = "Stopped; run it again to go on. " if summary["status"] == "stopped" else ""
    text += f"{len(designed)} of {count(len(rows), 'case')} "
    text += "sized" if summary["command"] == "size" else "solved"
    if designed:
        costs = [row[key] for row in designed]
        ends = dict.fromkeys((amount(min(costs)), amount(max(costs))))
        text += f", at {' to '.join(ends)} {unit}"
    gaps = [row.get("gap") for row in designed]
    if gaps and None not in gaps:
        text += f", each within {at_most(max(gaps))} of optimal"
    text += "."
    if any(row["status"] == "myopic" for row in rows):
        text += " Plans without foresight are not proven optimal."
    if solvers := [row["bound_reported_by"] for row in rows if row.get("bound_reported_by")]:
        text += f" For {count(len(solvers), 'case')}, the bound is as {solvers[0]} reports it."
    statuses = Counter(row["status"] for row in rows)
    if troubles := [
        f"{statuses[key]} {words}" for key, words in _TROUBLES.items() if statuses[key]
    ]:
        text += f" {', '.join(troubles)}."
    return text


def _measures(summary: Summary) -> list[str]:
    """Name the columns of capacities and emissions, which end in a unit like `[MW]`."""
    return [key for key in summary["table"][0] if key.endswith("]")]


def cases_table(summary: Summary) -> Table:
    """Make a table with a row for each case."""
    rows, money = summary["table"], summary["currency"]
    figures: list[tuple[str, str, Callable[[float], str]]] = [
        ("cost", f"{money}/year", money_cell),
        ("net_present_cost", f"net present cost, {money}", money_cell),
        ("extra_cost", f"above foresight, {money}/year", money_cell),
        ("capex", f"investment, {money}", money_cell),
        *minigrid_figures(money),
    ]
    if any(row["status"] in ("relaxed", "stopped") for row in rows):
        figures.insert(1, ("lower_bound", f"lower bound, {money}/year", _bound_cell))

    columns = {"name": [row["name"] for row in rows], "status": [row["status"] for row in rows]}
    if len({row.get("method") for row in rows} - {None}) > 1:
        columns["method"] = [row["method"] or "" for row in rows]
    for key, label, write in figures:
        if any(row.get(key) is not None for row in rows):
            columns[label] = ["" if row[key] is None else write(row[key]) for row in rows]
    # A case with no business case has empty cells, where one that never pays back says "none".
    appraised: list[Summary] = [row if row.get("investment") is not None else {} for row in rows]
    columns |= business_case_columns(appraised, money)
    columns |= measure_columns(summary, _measures(summary))
    return [tuple(columns), *zip(*columns.values(), strict=True)]


def _bound_cell(bound: float) -> str:
    return Cell(at_least(bound), bound)


def _changes_table(summary: Summary) -> Table:
    cases = summary["cases"]
    headers = list(dict.fromkeys(header for case in cases for header in case["changes"]))
    rows = [(case["name"], *(case["changes"].get(own, "") for own in headers)) for case in cases]
    return [("name", *headers), *rows] if headers else []


def _charts(summary: Summary) -> list[Summary]:
    """A chart for each figure, with a bar for each case, from the highest down."""
    money = summary["currency"]
    cost, _ = _main_cost(summary)
    figures = {cost: "Cost" if cost == "cost" else "Net present cost"}
    figures |= {"npv": "NPV", "cost_per_kwh": "Cost per kWh"}
    figures |= {key: name_and_unit(key)[0] for key in _measures(summary)}

    charts = []
    for key, title in figures.items():
        rows = [row for row in summary["table"] if row.get(key) is not None]
        rows.sort(key=lambda row: -row[key])
        if not (largest := max((abs(row[key]) for row in rows), default=0.0)):
            continue
        technology = title
        if key.endswith("]"):
            stored_unit = name_and_unit(key)[1]
            size, unit = study_axis(summary, technology, largest, UNITS[stored_unit])
            unit += " a year" if stored_unit.endswith("/year") else ""
            title += ", energy" if stored_unit == "MWh" else ""
        else:
            per = {"cost": " a year", "cost_per_kwh": "/kWh"}.get(key, "")
            size, unit = suited_money(largest, money + per)
        if len(rows) > _MOST_BARS:
            rows, title = rows[:_MOST_BARS], f"{title}, the highest {_MOST_BARS}"
        bars = {title: ([row["name"] for row in rows], [row[key] / size for row in rows])}
        charts.append(chart(title, "", unit, bars, "rows", technologies=[technology] * len(rows)))
    return charts
