"""Says which design a validation tested, so that its result can be read without that design."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from specc.results.result import PlanResult

_COPIED = ("study", "name", "status", "cost", "specc", "inputs", "capacities")


def described_design(plan: PlanResult, folder: Path | None) -> dict[str, Any]:
    """`folder` is None for a design that was passed as a `Result`."""
    summary = plan.summary
    design = {"folder": None if folder is None else str(folder)}
    described: dict[str, Any] = design | {key: summary[key] for key in _COPIED}
    described["overrides"] = summary.get("overrides", [])
    described["row"] = summary.get("row")
    described["scenarios"] = [scenario["name"] for scenario in summary["scenarios"]]
    if summary.get("report_in"):  # The components tell which capacity has which of these units.
        described |= {key: summary[key] for key in ("report_in", "components")}
    return described
