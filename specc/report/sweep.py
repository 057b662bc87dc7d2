"""The report of a sweep. The terminal shows the same table."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from specc.figures import Unit, amount, at_most, count, suited_money, suited_unit
from specc.report.cells import Page, Table, cash, in_one_unit
from specc.report.colours import colours
from specc.results.charts import chart

Summary = dict[str, Any]
_UNITS: dict[str, Unit] = {"MW": "W", "MWh": "Wh", "t/year": "t"}


def page(summary: Summary, _: Mapping[str, Any]) -> Page:
    charts = {"points": [[key, _sweep_charts(summary, key)] for key in summary["vary"]]}
    data = {"charts": charts, "colours": list(colours(summary["technologies"]).items())}
    return Page("sweep.html", {"verdict": sweep_verdict(summary), "points": sweep_table(summary), "data": data})


def _measures(summary: Summary) -> list[str]:
    """The columns of capacities and emissions."""
    names = (name for row in summary["table"] for name in row)
    return [name for name in dict.fromkeys(names) if name.endswith("]") and name not in summary["vary"]]


def sweep_verdict(summary: Summary) -> str:
    solved = [row for row in summary["table"] if row["cost"] is not None]
    opening = "Stopped; run it again to go on. " if summary["status"] == "stopped" else ""
    counted = f"{opening}{len(solved)} of {count(math.prod(map(len, summary['vary'].values())), 'point')} solved"
    if not solved:
        return f"{counted}."
    costs, gap = [row["cost"] for row in solved], max(row["gap"] for row in solved)
    span = f"{amount(min(costs))} to {amount(max(costs))} {summary['currency']} a year"
    return f"{counted}, at {span}, each within {at_most(gap)} of optimal."


def sweep_table(summary: Summary) -> Table:
    columns = {}
    for key in _measures(summary):
        name, unit = _parted(key)
        symbol, written = in_one_unit((row.get(key) for row in summary["table"]), _UNITS[unit])
        columns[f"{name}, {symbol}{'/year' * unit.endswith('/year')}"] = [
            written(row.get(key)) for row in summary["table"]
        ]
    return [(*summary["vary"], "status", f"{summary['currency']}/year", *columns)] + [
        (
            *(row[key] for key in summary["vary"]),
            row["status"],
            cash(row["cost"]),
            *(own[n] for own in columns.values()),
        )
        for n, row in enumerate(summary["table"])
    ]


def _parted(measure: str) -> tuple[str, str]:
    name, _, unit = measure.removesuffix("]").rpartition(" [")
    return name, unit


def _axis(values: list[str]) -> tuple[dict[str, Any], str | None]:
    """Where each value stands, and their unit. Values that are not numbers of one unit stand side by side."""
    found = [match for value in values if (match := re.fullmatch(r"(-?[0-9]*\.?[0-9]+(?:e[0-9]{1,2})?) *(\D*)", value))]
    if len(found) < len(values) or len({match[2] for match in found}) > 1:
        return {value: value for value in values}, None
    return {match[0]: float(match[1]) for match in found}, found[0][2]


def _sweep_charts(summary: Summary, along: str) -> list[Summary]:
    """A line for each combination of the other keys."""
    lines: dict[str, list[Summary]] = defaultdict(list)
    for row in summary["table"]:
        lines[", ".join(f"{key.rpartition('.')[2]} {row[key]}" for key in summary["vary"] if key != along)].append(row)
    place, unit = _axis(summary["vary"][along])
    for rows in lines.values():
        rows.sort(key=lambda row: place[row[along]] if unit is not None else 0)

    def largest(key: str) -> float:
        return max((abs(row.get(key) or 0.0) for row in summary["table"]), default=0.0) or 1.0

    def of(title: str, key: str, size: float, axis: str) -> Summary:
        traces = {
            n: ([place[r[along]] for r in rows], [r.get(key) and r[key] / size for r in rows])
            for n, rows in lines.items()
        }
        own = title.removesuffix(", energy") if len(lines) == 1 else None
        x = f"{along.removeprefix('technologies.')}{f', {unit}' if unit else ''}"
        return chart(title, x, axis, traces, "steps", colour=own, from_zero=key != "cost")

    measures = (
        of(
            _parted(key)[0] + ", energy" * key.endswith("[MWh]"),
            key,
            *suited_unit(largest(key), _UNITS[_parted(key)[1]]),
        )
        for key in _measures(summary)
    )
    return [of("Cost", "cost", *suited_money(largest("cost"), f"{summary['currency']} a year")), *measures]
