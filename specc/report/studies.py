"""The reports of a validation and of a sweep. The terminal shows the same tables."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from specc.figures import amount, at_most, count, percent, quantity, significant, suited_unit
from specc.report.charts import chart

Summary = dict[str, Any]
Table = list[tuple[str, ...]]
_OPERATIONS = {"foresight": "perfect foresight", "rolling": "rolling horizon"}


def render_study(summary: Summary) -> str:
    from specc.report.pages import render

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
    for operation, overall in summary["operations"].items():
        failed = sum(bool(row["shortfall"]) for row in summary["table"] if row["operation"] == operation)
        how = "a " * (operation == "rolling") + _OPERATIONS[operation]
        finding = f"demand that must be met goes unserved in {failed} of" if failed else "the design passes in all"
        sentences.append(f"With {how}, {finding} {count(overall['scenarios'], 'scenario')}.")
    return " ".join(sentences).replace("all 1 scenario", "the one scenario")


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
    counted = f"{opening}{len(solved)} of {count(len(summary['table']), 'point')} solved"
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


def _sweep_charts(summary: Summary, along: str) -> list[Summary]:
    """A line for each combination of the other keys."""
    lines: dict[str, list[Summary]] = defaultdict(list)
    for row in summary["table"]:
        lines[", ".join(row[key] for key in summary["vary"] if key != along)].append(row)

    def of(title: str, axis: str, key: str) -> Summary:
        traces = {name: ([row[along] for row in rows], [row.get(key) for row in rows]) for name, rows in lines.items()}
        return chart(title, along, axis, traces, "steps")

    measures = (of(name.rpartition(" [")[0], name.rpartition("[")[2][:-1], name) for name in _measures(summary))
    return [of("Cost", f"{summary['currency']} a year", "cost"), *measures]
