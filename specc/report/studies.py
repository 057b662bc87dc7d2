"""The reports of a validation and of a sweep. The terminal shows the same tables."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from specc.figures import amount, at_most, count, percent, quantity, significant, suited_unit
from specc.report.charts import Table, chart

Summary = dict[str, Any]
_OPERATIONS = {"foresight": "perfect foresight", "rolling": "rolling horizon"}


def render_study(summary: Summary, frames: Mapping[str, Any]) -> str:
    from specc.report.explore import render_explore
    from specc.report.pages import render

    if summary["study"] == "explore":
        return render_explore(summary, frames.get("samples"))
    if summary["study"] == "sweep":
        charts = {"points": [[key, _sweep_charts(summary, key)] for key in summary["vary"]]}
        return render(
            "sweep.html", result=summary, verdict=sweep_verdict(summary), points=sweep_table(summary), charts=charts
        )
    header = (
        "scenario",
        "operation",
        "loss of load, h",
        "unserved",
        "drawn from stores",
        f"{summary['currency']}/year",
    )
    scenarios = [
        (
            row["scenario"],
            _OPERATIONS[row["operation"]],
            *_losses(row),
            quantity(row["drawdown"], "Wh"),
            amount(row["cost"]),
        )
        for row in summary["table"]
    ]
    return render(
        "validate.html",
        result=summary,
        verdict=validation_verdict(summary),
        overall=overall_table(summary),
        scenarios=[header, *scenarios],
        reinforcement=reinforcement_table(summary),
        charts=_validation_charts(summary),
    )


def _losses(row: Summary) -> tuple[str, str]:
    return significant(row["loss_of_load_hours"], 3), quantity(row["unserved"], "Wh")


def _clear_years(row: Summary) -> tuple[str, str]:
    low, high = row["confidence_interval"]
    return f"{row['without_blackout']} of {row['scenarios']}", f"{percent(low)} to {percent(high)}"


def validation_verdict(summary: Summary) -> str:
    sentences = ["Stopped before the end."] if summary["status"] == "stopped" else []
    for operation in summary["operations"]:
        how = "a " * (operation == "rolling") + _OPERATIONS[operation]
        sentences.append(f"With {how}, {_finding([row for row in summary['table'] if row['operation'] == operation])}.")
    if summary.get("budget") is not None and (best := summary["operations"].get("foresight")):
        side = "within" if best["cost"] <= summary["budget"] + 1e-5 * abs(summary["budget"]) else "above"
        sentences.append(
            f"With foresight it costs {amount(best['cost'])}, {side} its budget of {amount(summary['budget'])}."
        )
    if capped := {row["caps_reached"] for row in summary["table"] if row["unserved"]} - {""}:
        sentences.append(
            f"Demand goes unserved where the cap on {', '.join(sorted(capped))} is used up, which may be why."
        )
    if len(summary["reinforcement"]) > 1:
        last = summary["reinforcement"][-1]
        clear = f"{_clear_years(last)[0]} scenarios without a blackout"
        sentences.append(f"The reinforced design, in round-{last['round']}, gets through {clear}.")
    return " ".join(sentences)


def _finding(rows: list[Summary]) -> str:
    failed, shed = (sum(bool(row[key]) for row in rows) for key in ("shortfall", "unserved"))
    if failed:
        return f"demand that must be met goes unserved in {failed} of {count(len(rows), 'scenario')}"
    every = "its one scenario" if len(rows) == 1 else f"all {len(rows)} scenarios"
    return f"the design passes in {every}" + (f", though demand with a price goes unserved in {shed}" if shed else "")


def overall_table(summary: Summary) -> Table:
    rows: Table = [
        ("", "without a blackout", "95% interval", "loss of load, h", "unserved", f"{summary['currency']}/year")
    ]
    if summary["planned_cost"] is not None:
        rows.append(("as planned", "", "", "", "", amount(summary["planned_cost"])))
    for operation, overall in summary["operations"].items():
        rows.append((_OPERATIONS[operation], *_clear_years(overall), *_losses(overall), amount(overall["cost"])))
    return rows


def reinforcement_table(summary: Summary) -> Table:
    rows: Table = [
        (str(row["round"]), row["added"] or "", *_clear_years(row), *_losses(row), amount(row["cost"]))
        for row in summary["reinforcement"]
    ]
    return rows and [("round", "year added", *overall_table(summary)[0][1:]), *rows]


def _validation_charts(summary: Summary) -> Summary:
    size, unit = suited_unit(max((row["unserved"] for row in summary["table"]), default=0) or 1.0, "Wh")

    def by_scenario(title: str, axis: str, key: str, size: float = 1.0) -> Summary:
        rows = {name: [row for row in summary["table"] if row["operation"] == o] for o, name in _OPERATIONS.items()}
        traces = {n: ([r["scenario"] for r in own], [r[key] / size for r in own]) for n, own in rows.items() if own}
        return chart(title, "scenario", axis, traces, "dots" if key == "cost" else "bars")

    money = f"{summary['currency']} a year"
    charts = {
        "scenarios": [
            by_scenario("Unserved energy", f"{unit} a year", "unserved", size),
            by_scenario("Loss of load", "hours a year", "loss_of_load_hours"),
            by_scenario("Cost", money, "cost"),
        ]
    }
    if rounds := summary["reinforcement"]:
        costs = [row["cost"] for row in rounds]
        shares, lost = (
            [row[k] * f for row in rounds] for k, f in (("share_without_blackout", 100), ("unserved", 1 / size))
        )
        charts["reinforcement"] = [
            chart("Years without a blackout", money, "%", {"rounds": (costs, shares)}, "steps"),
            chart("Unserved energy", money, f"{unit} a year", {"rounds": (costs, lost)}, "steps"),
        ]
    return charts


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
    measures = _measures(summary)
    return [(*summary["vary"], "status", f"{summary['currency']}/year", *measures)] + [
        (
            *(row[key] for key in summary["vary"]),
            row["status"],
            "" if row["cost"] is None else amount(row["cost"]),
            *(significant(row[name], 4) if name in row else "" for name in measures),
        )
        for row in summary["table"]
    ]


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

    def of(title: str, axis: str, key: str) -> Summary:
        traces = {name: ([place[r[along]] for r in rows], [r.get(key) for r in rows]) for name, rows in lines.items()}
        return chart(title, f"{along}, {unit}" if unit else along, axis, traces, "steps")

    measures = (of(name.rpartition(" [")[0], name.rpartition("[")[2][:-1], name) for name in _measures(summary))
    return [of("Cost", f"{summary['currency']} a year", "cost"), *measures]
