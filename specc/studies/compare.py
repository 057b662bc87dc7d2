"""Sets stored designs and their costs side by side."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from specc.errors import Diagnostic, InputError
from specc.report.digest import by_technology
from specc.results.manifest import plain_heading, reading
from specc.results.study import StudyResult

_UNITS = {"power": "MW", "energy": "MWh", "emissions": "t/year"}


def compare(folders: Sequence[Path]) -> StudyResult:
    if len(folders) < 2:
        raise InputError(Diagnostic("a comparison needs at least two results", suggestion="name two folders or more"))
    results: list[dict[str, Any]] = []
    currencies, technologies = set(), set()
    for folder, label in zip(folders, _labels(folders), strict=True):
        with reading(folder, ("solve", "pick", "size", "simulate")) as summary:
            results.append({"label": label, "folder": str(folder)} | _digest(summary))
            currencies.add(summary["currency"])
            technologies |= {component["technology"] for component in summary["components"]}
    if len(currencies) > 1:
        raise InputError(f"the results are in {' and '.join(sorted(currencies))}, so their costs cannot be compared")
    table = [
        {key: result[key] for key in ("label", "status", "cost", "gap", "net_present_cost")}
        | {f"{name} [{unit}]": value for key, unit in _UNITS.items() for name, value in result[key].items()}
        for result in results
    ]
    name = " against ".join(result["label"] for result in results) if len(results) < 4 else f"{len(results)} results"
    about = plain_heading(name) | {"study": "compare", "currency": currencies.pop()}
    return StudyResult(
        about
        | {"status": "done", "remarks": [], "technologies": sorted(technologies), "results": results, "table": table}
    )


def _labels(folders: Sequence[Path]) -> list[str]:
    """The shortest ends of the paths that tell them apart."""
    paths = [Path(os.path.abspath(folder)).parts for folder in folders]  # noqa: PTH100 (a link's own name is the label)
    for length in range(1, max(map(len, paths)) + 1):
        if len(set(labels := ["/".join(path[-length:]) for path in paths])) == len(paths):
            return labels
    raise InputError("a folder is named twice")


def _digest(summary: dict[str, Any]) -> dict[str, Any]:
    cost, present, interval = summary.get("cost"), summary.get("net_present_cost"), summary.get("confidence_interval")
    rows = by_technology(summary if cost is not None else summary | {"costs": []})
    chances, emissions = {s["name"]: s["probability"] for s in summary["scenarios"]}, defaultdict[str, float](float)
    for row in summary.get("emissions", ()):
        emissions[row["pollutant"]] += chances[row["scenario"]] * row["value"]
    return {
        "name": summary["name"],
        "status": summary["status"],
        "cost": cost,
        "gap": summary.get("gap"),
        "net_present_cost": present,
        "margin": interval[1] - present if interval else abs(cost or 0.0) * (summary.get("gap") or 0.0),
        "power": {row.name: row.power for row in rows if row.power is not None}
        | {f"{row.name}, charging": row.charge_power for row in rows if row.charge_power is not None},
        "energy": {row.name: row.energy for row in rows if row.energy is not None},
        "costs": {row.name: row.cost for row in rows if row.cost},
        "emissions": dict(emissions),
        "overrides": summary.get("overrides", []),
        "inputs": summary["inputs"],
    }
