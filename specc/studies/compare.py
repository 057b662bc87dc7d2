"""Sets stored designs and their costs side by side."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from specc.errors import Diagnostic, InputError
from specc.results.manifest import plain_heading, reading
from specc.results.periods import expected_emissions, period_rows, period_summaries
from specc.results.reported_units import reported_units, technology_units
from specc.results.study import StudyResult
from specc.results.totals import ADDED, by_technology, capacity_name
from specc.studies.differences import differences

_UNITS = {"power": "MW", "energy": "MWh", "emissions": "t/year"}
_BUSINESS_CASE = ("npv", "irr", "payback_years", "investment")
_MINIGRID = (
    "strategy",
    "method",
    "capex",
    "cost_per_kwh",
    "unserved_share",
    "diesel_share",
    "cost_per_kwh_without_penalty",
    "worst_unserved_share",
)
_MOST_LABELS_IN_NAME = 3


def compare(folders: Sequence[Path]) -> StudyResult:
    """Compare the results of solve, pick, size or simulate. They must share a currency."""
    if len(folders) < 2:
        message = "a comparison needs at least two results"
        raise InputError(Diagnostic(message, suggestion="name two folders or more"))

    labels = _labels(folders)
    summaries = []
    for folder in folders:
        with reading(folder, ("solve", "pick", "size", "simulate")) as summary:
            _key_figures(summary)  # Within this block, a missing field becomes a message.
            summaries.append(summary)
    return StudyResult(side_by_side(summaries, labels, [str(folder) for folder in folders]))


def side_by_side(
    summaries: Sequence[dict[str, Any]], labels: Sequence[str], folders: Sequence[str]
) -> dict[str, Any]:
    """Return the summary of a comparison of these results."""
    results = [
        {"label": label, "folder": folder} | _key_figures(summary)
        for summary, label, folder in zip(summaries, labels, folders, strict=True)
    ]
    currencies = {result.pop("currency") for result in results}
    technologies = {name for result in results for name in result.pop("technologies")}
    if len(currencies) > 1:
        listed = " and ".join(sorted(currencies))
        raise InputError(f"the results are in {listed}, so their costs cannot be compared")

    name = f"{len(labels)} results"
    if len(labels) <= _MOST_LABELS_IN_NAME:
        name = " against ".join(labels)
    comparison = {
        "study": "compare",
        "currency": currencies.pop(),
        "status": "done",
        "remarks": [],
        "technologies": sorted(technologies),
        "results": results,
        "table": [_table_row(result) for result in results],
        **reported_units(unit for summary in summaries for unit in technology_units(summary)),
    }
    return plain_heading(name) | comparison | differences(summaries)


def _labels(folders: Sequence[Path]) -> list[str]:
    """Return the shortest ends of the paths that tell them apart."""
    # `Path.resolve` would follow a link, whose own name should be the label.
    paths = [Path(os.path.abspath(folder)).parts for folder in folders]  # noqa: PTH100
    for length in range(1, max(map(len, paths)) + 1):
        labels = ["/".join(path[-length:]) for path in paths]
        if len(set(labels)) == len(labels):
            return labels
    raise InputError("a folder is named twice")


def _table_row(result: dict[str, Any]) -> dict[str, Any]:
    row = {key: result[key] for key in ("label", "status", "cost", "gap", "net_present_cost")}
    row |= result["finance"] | result["minigrid"]
    for measure, unit in _UNITS.items():
        row |= {f"{name} [{unit}]": value for name, value in result[measure].items()}
        for period in result.get("periods", ()):
            row |= {f"{name} {period['year']} [{unit}]": v for name, v in period[measure].items()}
    return row


def _key_figures(summary: dict[str, Any]) -> dict[str, Any]:
    """Reduce a result's summary to what is compared."""
    case = summary.get("finance")
    figures = {
        "name": summary["name"],
        "currency": summary["currency"],
        "technologies": [component["technology"] for component in summary["components"]],
        "minigrid": {key: summary[key] for key in _MINIGRID if summary.get(key) is not None}
        if summary["study"] in ("size", "simulate")
        else {},
        "status": summary["status"],
        "cost": summary.get("cost"),
        "gap": summary.get("gap"),
        "net_present_cost": summary.get("net_present_cost"),
        "project_life": summary.get("settings", {}).get("project_life"),
        "finance": {key: case[key] for key in _BUSINESS_CASE} if case else {},
        "margin": _margin(summary),
        **_measures(summary),
        "overrides": summary.get("overrides", []),
        "inputs": summary["inputs"],
    }
    if "unserved_share" in (minigrid := figures["minigrid"]) and "demand" in summary:
        minigrid["unserved"] = summary["unserved_share"] * summary["demand"]
    if "periods" in summary:
        # A pathway has a mean cost, but its capacities and emissions are those of its periods.
        by_period = zip(period_rows(summary), period_summaries(summary), strict=True)
        figures |= {measure: {} for measure in _UNITS}
        figures["periods"] = [row | _measures(own) for row, own in by_period]
    return figures


def _measures(summary: dict[str, Any]) -> dict[str, dict[str, float]]:
    """The capacities and costs by technology, and the emissions by pollutant."""
    rows = by_technology(summary if summary.get("cost") is not None else summary | {"costs": []})
    power = {row.name: row.power for row in rows if row.power is not None}
    charging = {
        capacity_name(row.name, "charge_power"): row.charge_power
        for row in rows
        if row.charge_power is not None
    }
    energy = {row.name: row.energy for row in rows if row.energy is not None}
    return {
        "power": power | charging | _second_stage(summary, "MW"),
        "energy": energy | _second_stage(summary, "MWh"),
        "costs": {row.name: row.cost for row in rows if row.cost},
        "emissions": expected_emissions(summary),
    }


def _second_stage(summary: dict[str, Any], unit: str) -> dict[str, float]:
    """What a mini-grid buys later, of the capacities in this unit."""
    return {
        capacity_name(row["technology"], row["part"]) + ADDED: row["added"]
        for row in summary["capacities"]
        if "added" in row and row["unit"] == unit
    }


def _margin(summary: dict[str, Any]) -> float:
    """Return how far a cost may be off: half its confidence interval, or its absolute gap."""
    margin: float
    if interval := summary.get("confidence_interval"):
        margin = interval[1] - summary.get("net_present_cost")
    else:
        # Each period of a myopic plan is solved to the gap that was asked for.
        gap = summary["asked_gap"] if summary["status"] == "myopic" else summary.get("gap")
        margin = abs(summary.get("cost") or 0.0) * (gap or 0.0)
    return margin
