"""The report of a sweep. The terminal shows the same table."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from specc.figures import Unit, amount, at_most, count, suited_money
from specc.report.business_figures import business_figures
from specc.report.carrier_units import study_axis, study_column
from specc.report.cells import Page, Summary, Table, money_cell
from specc.report.colours import colours
from specc.results.charts import chart
from specc.results.totals import CHARGING

UNITS: dict[str, Unit] = {"MW": "W", "MWh": "Wh", "t/year": "t"}
_NUMBER_WITH_UNIT = re.compile(r"(-?[0-9]*\.?[0-9]+(?:e[0-9]{1,2})?) *(\D*)")


def page(summary: Summary, _: Mapping[str, Any]) -> Page:
    along = {key: _sweep_charts(summary, key) for key in summary["vary"]}
    if "by_period" in summary:
        for key, own in along.items():
            own += _sweep_charts(_periods_as_points(summary), key, "Cost in each period")
    charts = {"points": list(along.items())}
    data = {"charts": charts, "colours": list(colours(summary["technologies"]).items())}
    context = {
        "verdict": sweep_verdict(summary),
        "points": sweep_table(summary),
        "periods": period_table(summary),
        "reasons": sweep_reasons(summary),
        "data": data,
    }
    return Page("sweep.html", context)


def _periods_as_points(summary: Summary) -> Summary:
    """The sweep of a pathway, as if the period were one more key that is varied."""
    rows = [row | {"period": str(row["period"])} for row in summary["by_period"]]
    years = list(dict.fromkeys(row["period"] for row in rows))
    return {
        "currency": summary["currency"],
        "vary": summary["vary"] | {"period": years},
        "table": rows,
        "reported_units": summary.get("reported_units", {}),
    }


def period_table(summary: Summary) -> Table:
    """Make a table with a row for each period of each point. Only a pathway has one."""
    return sweep_table(_periods_as_points(summary)) if "by_period" in summary else []


def _measures(summary: Summary) -> list[str]:
    """Name the columns of capacities and emissions, which end in a unit like `[MW]`."""
    if "by_period" in summary:  # Those of a pathway are shown by period.
        return []
    names = (name for row in summary["table"] for name in row)
    return [
        name for name in dict.fromkeys(names) if name.endswith("]") and name not in summary["vary"]
    ]


def name_and_unit(measure: str) -> tuple[str, str]:
    name, _, unit = measure.removesuffix("]").rpartition(" [")
    return name, unit


def sweep_verdict(summary: Summary) -> str:
    solved = [row for row in summary["table"] if row["cost"] is not None]
    points = math.prod(len(values) for values in summary["vary"].values())
    opening = "Stopped; run it again to go on. " if summary["status"] == "stopped" else ""
    counted = f"{opening}{len(solved)} of {count(points, 'point')} solved"
    if not solved:
        return f"{counted}."
    costs = [row["cost"] for row in solved]
    span = f"{amount(min(costs))} to {amount(max(costs))} {summary['currency']} a year"
    if any(row["status"] == "myopic" for row in solved):
        return f"{counted} without foresight, at {span}. None is proven optimal."
    gap = max(row["gap"] for row in solved)
    verdict = f"{counted}, at {span}, each within {at_most(gap)} of optimal."
    if solvers := [row["bound_reported_by"] for row in solved if row.get("bound_reported_by")]:
        verdict += f" For {count(len(solvers), 'point')}, that is {solvers[0]}'s word, unchecked."
    if noted := [row for row in solved if row.get("message")]:
        verdict += (
            f" The business case of {count(len(noted), 'point')} has notes, which are in the "
            f"stored table's column `message`. The first is: {noted[0]['message']}"
        )
    return verdict


def sweep_reasons(summary: Summary) -> list[tuple[str, str]]:
    """For each point that has no design: its values and status, and the reason."""
    reasons = []
    for row in summary["table"]:
        if row["cost"] is None and row.get("message"):
            point = ", ".join(f"{key}={row[key]}" for key in summary["vary"])
            reasons.append((f"{point} ({row['status']})", row["message"]))
    return reasons


def sweep_table(summary: Summary) -> Table:
    """Make a table with a row for each point."""
    rows = summary["table"]
    money = summary["currency"]
    columns = {f"{money}/year": [money_cell(row["cost"]) for row in rows]}
    if all("status" in row for row in rows):
        columns = {"status": [row["status"] for row in rows]} | columns
    for key, label in (
        ("net_present_cost", f"net present cost, {money}"),
        ("extra_cost", f"above foresight, {money}/year"),
    ):
        if any(key in row for row in rows):
            columns[label] = [money_cell(row.get(key)) for row in rows]
    columns |= business_case_columns(rows, money)
    columns |= measure_columns(summary, _measures(summary))

    table: Table = [(*summary["vary"], *columns)]
    for index, row in enumerate(rows):
        point = [row[key] for key in summary["vary"]]
        measures = [cells[index] for cells in columns.values()]
        table.append((*point, *measures))
    return table


def measure_columns(summary: Summary, measures: list[str]) -> dict[str, list[str]]:
    """The cells of each capacity or emission, by a header that has a unit which suits them."""
    columns = {}
    for key in measures:
        name, unit = name_and_unit(key)
        values = [row.get(key) for row in summary["table"]]
        symbol, write = study_column(summary, name, values, UNITS[unit])
        if unit.endswith("/year"):
            symbol += "/year"
        columns[f"{name}, {symbol}"] = [write(value) for value in values]
    return columns


def business_case_columns(rows: list[Summary], currency: str) -> dict[str, list[str]]:
    """The cells of the investment, NPV, IRR and payback, if some row has a business case."""
    if not any("npv" in row for row in rows):
        return {}
    return {
        label: [cell(row[key]) if key in row else "" for row in rows]
        for key, label, cell in business_figures(currency)
    }


def _axis(values: list[str]) -> tuple[dict[str, Any], str | None]:
    """Return each value's position on the x axis, and the unit of the axis.

    Unless all values are numbers with the same unit, they are categories, and the unit is None.
    """
    numbers = [match for value in values if (match := _NUMBER_WITH_UNIT.fullmatch(value))]
    units = {match[2] for match in numbers}
    if len(numbers) < len(values) or len(units) > 1:
        return {value: value for value in values}, None
    return {match[0]: float(match[1]) for match in numbers}, numbers[0][2]


def _lines(summary: Summary, along: str) -> dict[str, list[Summary]]:
    """Group the points by their values of the keys other than `along`."""
    others = [key for key in summary["vary"] if key != along]
    lines = defaultdict(list)
    for row in summary["table"]:
        name = ", ".join(f"{key.removeprefix('technologies.')} {row[key]}" for key in others)
        lines[name].append(row)
    return lines


def _sweep_charts(summary: Summary, along: str, cost_title: str = "Cost") -> list[Summary]:
    """Chart the cost and each measure along one key, with a line for each value of the others."""
    lines = _lines(summary, along)
    position, x_unit = _axis(summary["vary"][along])
    if x_unit is not None:
        for rows in lines.values():
            rows.sort(key=lambda row: position[row[along]])
    x_label = along.removeprefix("technologies.")
    if x_unit:
        x_label += f", {x_unit}"

    def largest(key: str) -> float:
        return max((abs(row.get(key) or 0.0) for row in summary["table"]), default=0.0) or 1.0

    def chart_of(title: str, key: str, size: float, y_label: str) -> Summary:
        traces = {}
        for name, rows in lines.items():
            xs = [position[row[along]] for row in rows]
            ys = [None if row.get(key) is None else row[key] / size for row in rows]
            traces[name] = (xs, ys)
        technology = None
        if len(lines) == 1:
            technology = title.removesuffix(", energy").removesuffix(CHARGING)
        is_size = key not in ("cost", "npv")
        return chart(title, x_label, y_label, traces, "steps", colour=technology, from_zero=is_size)

    size, money = suited_money(largest("cost"), f"{summary['currency']} a year")
    charts = [chart_of(cost_title, "cost", size, money)]
    if any(row.get("npv") is not None for row in summary["table"]):
        charts.append(chart_of("NPV", "npv", *suited_money(largest("npv"), summary["currency"])))
    for key in _measures(summary):
        name, unit = name_and_unit(key)
        title = f"{name}, energy" if unit == "MWh" else name
        size, symbol = study_axis(summary, name, largest(key), UNITS[unit])
        charts.append(chart_of(title, key, size, symbol))
    return charts
