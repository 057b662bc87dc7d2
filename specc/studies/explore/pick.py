"""One sample of a map, as a design that can be validated."""

from __future__ import annotations

from typing import Any

import numpy as np

from specc.errors import Diagnostic, InputError
from specc.results.result import PlanResult
from specc.results.study import StudyResult

_KEPT = (
    "format",
    "specc",
    "name",
    "currency",
    "inputs",
    "versions",
    "overrides",
    "seed",
    "remarks",
    "estimate",
)
_SYSTEM = ("steps", "step_hours", "yearly_hours", "scenarios", "nodes", "demand", "components")


def pick(study: StudyResult, row: int) -> PlanResult:
    summary = study.summary
    if summary["study"] != "explore" or "samples" not in study.frames:
        raise InputError(
            Diagnostic(
                "that result has no samples",
                suggestion="give one of `specc explore` with a mapped region",
            )
        )
    samples, designs = study.frame("samples"), study.frame("designs")
    if not isinstance(row, int | np.integer) or not 0 <= row < len(samples):
        raise InputError(
            Diagnostic(
                f"there is no sample {row!r}",
                suggestion=f"give a whole number from 0 to {len(samples) - 1}",
            )
        )
    mix, sample = study.frame("mixes").iloc[row], samples.iloc[row]
    corners, weights = (mix.filter(like=name).to_numpy() for name in ("design_", "weight_"))
    rows = designs[designs["design"] == 0].drop(columns="design")
    mixed = designs["value"].to_numpy().reshape(-1, len(rows))[corners.astype(int)]
    rows["value"] = np.clip(
        weights @ mixed, mixed.min(axis=0), mixed.max(axis=0)
    )  # rounding must not cross a limit
    region = summary["regions"][int(sample.get("region", 0))]
    shown = [column["name"] for column in (*summary["dimensions"], *summary["metrics"])]
    picked = {name: summary[name] for name in (*_KEPT, *_SYSTEM)} | {
        "study": "pick",
        "status": "picked",
        **dict.fromkeys(("cost", "lower_bound", "gap")),
        "row": int(row),
        "sample": {name: float(sample[name]) for name in shown},
        **{name: region[name] for name in ("slack", "budget")},
        "caps": _caps(summary, region, sample),
        "capacities": rows.to_dict("records"),
        **{
            name: []
            for name in ("costs", "curtailment", "emissions", "limits", "rounds", "attempts")
        },
    }
    return PlanResult(picked, {})


def _caps(summary: dict[str, Any], region: dict[str, Any], sample: Any) -> dict[str, float | None]:
    """What a validation puts in place of the spec's limits: the region's cap, and emissions that are a dimension.

    Those are a mean over scenarios, so they can be a limit in each only where there is one.
    """
    limits = {summary["capped"]: region["cap"]} if summary["capped"] else {}
    if len(summary["scenarios"]) == 1:
        limits |= {
            d["pollutant"]: float(sample[d["name"]])
            for d in summary["dimensions"]
            if d["pollutant"]
        }
    return limits
