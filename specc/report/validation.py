"""The report of a validation. The terminal shows the same tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from specc.figures import amount, count, percent, quantity, significant, suited_money, suited_unit
from specc.report.blackouts import largest_blackouts, worst_blackout_data, worst_sentence
from specc.report.cells import Page, Summary, Table, money_cell, with_header
from specc.report.percentiles import CONVENTION, has_several_years, percentile_table, too_few_years
from specc.report.tested_design import design_origin, design_table
from specc.results.charts import chart
from specc.wording import listed

_OPERATIONS = {"foresight": "perfect foresight", "rolling": "rolling horizon"}
_CLEARLY_LESS = 0.999
"""Unserved energy below this share of another figure differs from it by more than rounding."""
_BUDGET_TOLERANCE = 1e-5
"""A cost counts as within its budget up to this relative excess."""
_MOST_BLACKOUTS = 20
"""The page lists so many of the largest."""


def page(summary: Summary, tables: Mapping[str, Any]) -> Page:
    headline = [
        (_without_blackout(figures), f"without a blackout, {name}")
        for operation, overall in summary["operations"].items()
        for name, figures, _ in _groups(_OPERATIONS[operation], overall)
    ]
    data: Summary = {"charts": {}}
    if "worst_blackout" in tables:
        data = worst_blackout_data(summary, tables["worst_blackout"])
    data["charts"] |= _validation_charts(summary)
    context = {
        "headline": headline,
        "verdict": validation_verdict(summary),
        "overall": overall_table(summary),
        "scenarios": _scenarios_table(summary),
        "reinforcement": reinforcement_table(summary),
        # Results of release 0.1.0 have none of what explains them.
        "explained": _explanation(summary, tables) if "design" in summary else None,
        "data": data,
    }
    return Page("validate.html", context)


def _explanation(summary: Summary, tables: Mapping[str, Any]) -> Summary:
    blackouts = tables.get("blackouts")
    percentiles = [
        (operation, _OPERATIONS[operation], percentile_table(summary, operation))
        for operation in summary["operations"]
    ]
    return {
        "origin": design_origin(summary["design"]),
        "capacities": design_table(summary),
        "places": design_table(summary, by_place=True),
        "blackout_count": len(blackouts) if blackouts else 0,
        "blackouts": largest_blackouts(blackouts, _MOST_BLACKOUTS) if blackouts else [],
        "worst": worst_blackout(summary),
        "percentiles": percentiles if has_several_years(summary) else [],
        "convention": CONVENTION,
        "too_few_years": too_few_years(summary),
        "has_dispatch": "dispatch" in tables,
    }


def worst_blackout(summary: Summary) -> str:
    """Describe the worst blackout, or return an empty text if there is none."""
    worst = summary.get("worst_blackout")
    return worst_sentence(summary, operated_with(worst["operation"])) if worst else ""


def operated_with(operation: str) -> str:
    return "a rolling horizon" if operation == "rolling" else _OPERATIONS[operation]


def validation_verdict(summary: Summary) -> str:
    rows = summary["table"]
    sentences = []
    if summary["status"] == "stopped":
        sentences.append("Stopped before the end.")
    # Results of release 0.1.0 lack the fields that are read with `get`.
    for message in (*summary.get("design_faults", ()), *summary.get("failures", ())):
        sentences.append(f"{message[0].upper()}{message[1:]}.")

    for operation, overall in summary["operations"].items():
        own = [row for row in rows if row["operation"] == operation]
        finding = _finding(own, overall["passed"], summary.get("scenarios", len(own)))
        sentences.append(f"With {operated_with(operation)}, {finding}.")

    if failing := sorted({row["period"] for row in rows if "period" in row and row["unserved"]}):
        sentences.append(f"Demand goes unserved in {listed([str(year) for year in failing], 6)}.")

    if borrowed := _borrowed_from_stores(rows):
        sentences.append(
            "The rolling horizon loses less than foresight only by ending with emptier stores, "
            f"by up to {quantity(borrowed, 'Wh')} a year."
        )

    budget = summary.get("budget")
    foresight = summary["operations"].get("foresight")
    if budget is not None and foresight and foresight["passed"]:
        cost = foresight["cost"]
        side = "within" if cost <= budget + _BUDGET_TOLERANCE * abs(budget) else "above"
        sentences.append(
            f"With foresight it costs {amount(cost)}, {side} its budget of {amount(budget)}."
        )

    if capped := {row["caps_reached"] for row in rows if row["unserved"]} - {""}:
        names = ", ".join(sorted(capped))
        sentences.append(
            f"Demand goes unserved where the cap on {names} is used up, which may be why."
        )

    if missed := [row["limits_missed"] for row in rows if row["limits_missed"]]:
        names = ", ".join(sorted({name for listed in missed for name in listed.split(", ")}))
        sentences.append(
            f"Limits are missed in {len(missed)} of {count(len(rows), 'run')}: {names}."
        )

    if broken := [row["rules_missed"] for row in rows if row.get("rules_missed")]:
        rules = sorted({name for names in broken for name in names.split(", ")})
        sentences.append(f"What had to give way is the {listed(rules, 6)}.")

    if untied := {row["scenario"] for row in rows if not row.get("ties_broken", True)}:
        sentences.append(
            f"In {listed(sorted(untied), 6)}, the same unserved energy may fit into fewer hours."
        )

    if planned := list(dict.fromkeys(row["scenario"] for row in rows if row.get("planned"))):
        sentences.append(f"The design was planned for {listed(planned, 6)}.")
        if all(row["planned"] for row in rows):
            sentences.append("To test it on other years, give --years or --sample.")
        else:
            sentences.append("Only the other years count in the interval.")

    if len(summary["reinforcement"]) > 1:
        last = summary["reinforcement"][-1]
        sentences.append(
            f"The reinforced design, in round-{last['round']}, "
            f"gets through {_without_blackout(last)} scenarios without a blackout."
        )
        if seen := last.get("planned_years"):
            sentences.append(f"It was planned for {seen['scenarios']} of them.")
    return " ".join(sentences)


def _borrowed_from_stores(rows: list[Summary]) -> float:
    """The largest drawdown among the scenarios where a rolling horizon seems to beat foresight."""
    foreseen = {row["scenario"]: row["unserved"] for row in rows if row["operation"] == "foresight"}
    drawdowns = [
        row["drawdown"]
        for row in rows
        if row["operation"] == "rolling"
        and row["unserved"] < _CLEARLY_LESS * foreseen.get(row["scenario"], 0.0)
    ]
    return float(max(drawdowns, default=0.0))


def _finding(rows: list[Summary], passed: bool, asked: int) -> str:
    """Describe the most serious thing that happened in these scenarios."""

    def number_with(key: str) -> int:
        return len([row for row in rows if row.get(key)])

    scenarios = count(len(rows), "scenario" if len(rows) == asked else "finished scenario")
    if failed := number_with("shortfall"):
        return f"demand that must be met goes unserved in {failed} of {scenarios}"
    if dumping := number_with("dumped"):
        return f"what must run has nowhere to go in {dumping} of {scenarios}"
    if softened := number_with("rules_missed"):
        return f"the rules of operation cannot all be kept in {softened} of {scenarios}"
    if shedding := number_with("unserved"):
        return f"demand with a price goes unserved in {shedding} of {scenarios}"
    if not passed or number_with("limits_missed"):
        return f"all demand is served in {len(rows)} of {scenarios}"
    every = "its one scenario" if len(rows) == 1 else f"all {len(rows)} scenarios"
    return f"the design passes in {every}"


def _groups(name: str, overall: Summary) -> list[tuple[str, Summary, str]]:
    """The other years and the planned ones, each with a name, its figures and its interval."""
    planned = overall.get("planned_years")
    others = overall.get("other_years", overall)
    groups = []
    if others:
        low, high = overall["confidence_interval"]
        interval = f"{percent(low)} to {percent(high)}" if others["scenarios"] > 1 else ""
        groups.append((f"{name}, other years" if planned else name, others, interval))
    if planned:
        groups.append((f"{name}, planned years", planned, ""))
    return groups


def overall_table(summary: Summary) -> Table:
    """Make a table with a row for each way of operating. Planned years stand apart."""
    table: Table = [("", *_outcome_header(summary))]
    parts = [(f"{period['year']}, ", period) for period in summary.get("periods", ())]
    if len(parts) != 1:
        parts.append(("all periods, " if parts else "", summary))
    for prefix, part in parts:
        if part["planned_cost"] is not None:
            table.append((f"{prefix}as planned", "", "", "", "", money_cell(part["planned_cost"])))
        for operation, overall in part["operations"].items():
            for name, figures, interval in _groups(_OPERATIONS[operation], overall):
                table.append((prefix + name, *_outcome_cells(figures, interval)))
    return table


def reinforcement_table(summary: Summary) -> Table:
    """Make a table with a row for each round of reinforcement. It is empty if there were none."""
    rows: Table = [
        (name, row["added"] or "", *_outcome_cells(figures, interval))
        for row in summary["reinforcement"]
        for name, figures, interval in _groups(str(row["round"]), row)
    ]
    return with_header(("round", "year added", *_outcome_header(summary)), rows)


def _scenarios_table(summary: Summary) -> Table:
    money = f"{summary['currency']}/year"
    table: Table = [
        ("scenario", "operation", "loss of load, h", "unserved", "drawn from stores", money)
    ]
    for row in summary["table"]:
        operation = _OPERATIONS[row["operation"]]
        drawdown = quantity(row["drawdown"], "Wh")
        table.append((_marked(row), operation, *_losses(row), drawdown, money_cell(row["cost"])))
    return table


def _marked(row: Summary) -> str:
    return f"{row['scenario']} (planned)" if row.get("planned") else str(row["scenario"])


def _outcome_header(summary: Summary) -> tuple[str, ...]:
    money = f"{summary['currency']}/year"
    return "without a blackout", "95% interval", "loss of load, h", "unserved", money


def _outcome_cells(row: Summary, interval: str) -> tuple[str, ...]:
    return _without_blackout(row), interval, *_losses(row), money_cell(row["cost"])


def _losses(row: Summary) -> tuple[str, str]:
    return significant(row["loss_of_load_hours"], 3), quantity(row["unserved"], "Wh")


def _without_blackout(row: Summary) -> str:
    return f"{row['without_blackout']} of {row['scenarios']}"


def _validation_charts(summary: Summary) -> Summary:
    rows = summary["table"]
    most_unserved = max((row["unserved"] for row in rows), default=0)
    energy_size, energy_unit = suited_unit(most_unserved or 1.0, "Wh")
    energy = f"{energy_unit} a year"
    highest_cost = max((row["cost"] for row in rows), default=0.0)
    money_size, money = suited_money(highest_cost, f"{summary['currency']} a year")

    by_scenario = []
    if any(row["unserved"] for row in rows):
        by_scenario = [
            _scenario_chart(rows, "Unserved energy", energy, "unserved", energy_size),
            _scenario_chart(rows, "Loss of load", "hours a year", "loss_of_load_hours"),
        ]
    by_scenario.append(_scenario_chart(rows, "Cost", money, "cost", money_size))
    charts = {"scenarios": by_scenario}

    if rounds := summary["reinforcement"]:
        costs = [row["cost"] / money_size for row in rounds]
        shares = [100 * row["share_without_blackout"] for row in rounds]
        unserved = [row["unserved"] / energy_size for row in rounds]
        charts["reinforcement"] = [
            chart("Years without a blackout", money, "%", {"rounds": (costs, shares)}, "steps"),
            chart("Unserved energy", money, energy, {"rounds": (costs, unserved)}, "steps"),
        ]
    return charts


def _scenario_chart(
    rows: list[Summary], title: str, y_label: str, key: str, size: float = 1.0
) -> Summary:
    """Chart one figure over the scenarios, with a trace for each way of operating."""
    traces = {}
    for operation, name in _OPERATIONS.items():
        if runs := [row for row in rows if row["operation"] == operation]:
            traces[name] = ([_marked(run) for run in runs], [run[key] / size for run in runs])
    return chart(title, "scenario", y_label, traces, "dots" if key == "cost" else "bars")
