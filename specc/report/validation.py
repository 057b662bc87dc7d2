"""The report of a validation. The terminal shows the same tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from specc.figures import amount, count, percent, quantity, significant, suited_money, suited_unit
from specc.report.cells import Page, Table, cash
from specc.results.charts import chart

Summary = dict[str, Any]
_OPERATIONS = {"foresight": "perfect foresight", "rolling": "rolling horizon"}


def page(summary: Summary, _: Mapping[str, Any]) -> Page:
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
            cash(row["cost"]),
        )
        for row in summary["table"]
    ]
    context = {
        "headline": [
            (_clear_years(overall)[0], f"without a blackout, {_OPERATIONS[operation]}")
            for operation, overall in summary["operations"].items()
        ],
        "verdict": validation_verdict(summary),
        "overall": overall_table(summary),
        "scenarios": [header, *scenarios],
        "reinforcement": reinforcement_table(summary),
        "data": {"charts": _validation_charts(summary)},
    }
    return Page("validate.html", context)


def _losses(row: Summary) -> tuple[str, str]:
    return significant(row["loss_of_load_hours"], 3), quantity(row["unserved"], "Wh")


def _clear_years(row: Summary) -> tuple[str, str]:
    low, high = row["confidence_interval"]
    interval = f"{percent(low)} to {percent(high)}" if row["scenarios"] > 1 else ""
    return f"{row['without_blackout']} of {row['scenarios']}", interval


def validation_verdict(summary: Summary) -> str:
    sentences = ["Stopped before the end."] if summary["status"] == "stopped" else []
    for operation in summary["operations"]:
        how = "a " * (operation == "rolling") + _OPERATIONS[operation]
        sentences.append(f"With {how}, {_finding([row for row in summary['table'] if row['operation'] == operation])}.")
    if summary.get("budget") is not None and (best := summary["operations"].get("foresight")) and best["passed"]:
        side = "within" if best["cost"] <= summary["budget"] + 1e-5 * abs(summary["budget"]) else "above"
        sentences.append(
            f"With foresight it costs {amount(best['cost'])}, {side} its budget of {amount(summary['budget'])}."
        )
    if capped := {row["caps_reached"] for row in summary["table"] if row["unserved"]} - {""}:
        sentences.append(
            f"Demand goes unserved where the cap on {', '.join(sorted(capped))} is used up, which may be why."
        )
    if missed := [row["limits_missed"] for row in summary["table"] if row["limits_missed"]]:
        names = ", ".join(sorted({name for own in missed for name in own.split(", ")}))
        sentences.append(f"Limits are missed in {len(missed)} of {count(len(summary['table']), 'run')}: {names}.")
    if len(summary["reinforcement"]) > 1:
        last = summary["reinforcement"][-1]
        clear = f"{_clear_years(last)[0]} scenarios without a blackout"
        sentences.append(f"The reinforced design, in round-{last['round']}, gets through {clear}.")
    return " ".join(sentences)


def _finding(rows: list[Summary]) -> str:
    failed, shed = (sum(bool(row[key]) for row in rows) for key in ("shortfall", "unserved"))
    if failed:
        return f"demand that must be met goes unserved in {failed} of {count(len(rows), 'scenario')}"
    if dumping := sum(bool(row["dumped"]) for row in rows):
        return f"what must run has nowhere to go in {dumping} of {count(len(rows), 'scenario')}"
    every = "its one scenario" if len(rows) == 1 else f"all {len(rows)} scenarios"
    return f"the design passes in {every}" + (f", though demand with a price goes unserved in {shed}" if shed else "")


def overall_table(summary: Summary) -> Table:
    rows: Table = [
        ("", "without a blackout", "95% interval", "loss of load, h", "unserved", f"{summary['currency']}/year")
    ]
    if summary["planned_cost"] is not None:
        rows.append(("as planned", "", "", "", "", cash(summary["planned_cost"])))
    for operation, overall in summary["operations"].items():
        rows.append((_OPERATIONS[operation], *_clear_years(overall), *_losses(overall), cash(overall["cost"])))
    return rows


def reinforcement_table(summary: Summary) -> Table:
    rows: Table = [
        (str(row["round"]), row["added"] or "", *_clear_years(row), *_losses(row), cash(row["cost"]))
        for row in summary["reinforcement"]
    ]
    return rows and [("round", "year added", *overall_table(summary)[0][1:]), *rows]


def _validation_charts(summary: Summary) -> Summary:
    size, unit = suited_unit(max((row["unserved"] for row in summary["table"]), default=0) or 1.0, "Wh")

    def by_scenario(title: str, axis: str, key: str, size: float = 1.0) -> Summary:
        rows = {name: [row for row in summary["table"] if row["operation"] == o] for o, name in _OPERATIONS.items()}
        traces = {n: ([r["scenario"] for r in own], [r[key] / size for r in own]) for n, own in rows.items() if own}
        return chart(title, "scenario", axis, traces, "dots" if key == "cost" else "bars")

    coins, money = suited_money(
        max((row["cost"] for row in summary["table"]), default=0.0), f"{summary['currency']} a year"
    )
    charts = {
        "scenarios": [
            by_scenario("Unserved energy", f"{unit} a year", "unserved", size),
            by_scenario("Loss of load", "hours a year", "loss_of_load_hours"),
            by_scenario("Cost", money, "cost", coins),
        ]
    }
    if not any(row["unserved"] for row in summary["table"]):
        del charts["scenarios"][:2]
    if rounds := summary["reinforcement"]:
        costs = [row["cost"] / coins for row in rounds]
        shares, lost = (
            [row[k] * f for row in rounds] for k, f in (("share_without_blackout", 100), ("unserved", 1 / size))
        )
        charts["reinforcement"] = [
            chart("Years without a blackout", money, "%", {"rounds": (costs, shares)}, "steps"),
            chart("Unserved energy", money, f"{unit} a year", {"rounds": (costs, lost)}, "steps"),
        ]
    return charts
