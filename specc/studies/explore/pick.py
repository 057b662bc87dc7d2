"""One sample of a map, as a design that can be validated."""

from __future__ import annotations

from typing import Any

import numpy as np

from specc.errors import Diagnostic, InputError
from specc.results.result import PlanResult
from specc.results.steps import STEP_LISTS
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


def check_samples(study: StudyResult) -> None:
    """Refuse a result that has no samples to pick from."""
    if study.summary["study"] != "explore" or "samples" not in study.frames:
        raise InputError(
            Diagnostic(
                "that result has no samples",
                suggestion="give one of `specc explore` with a mapped region",
            )
        )


def pick(study: StudyResult, row: int) -> PlanResult:
    """Mix the solved designs by the weights of sample `row`. The result has no dispatch."""
    check_samples(study)
    summary = study.summary
    samples, designs = study.frame("samples"), study.frame("designs")
    if not isinstance(row, int | np.integer) or not 0 <= row < len(samples):
        raise InputError(
            Diagnostic(
                f"there is no sample {row!r}",
                suggestion=f"give a whole number from 0 to {len(samples) - 1}",
            )
        )
    mix = study.frame("mixes").iloc[row]
    sample = samples.iloc[row]
    corners = mix.filter(like="design_").to_numpy()
    weights = mix.filter(like="weight_").to_numpy()
    rows = designs[designs["design"] == 0].drop(columns="design")
    mixed = designs["value"].to_numpy().reshape(-1, len(rows))[corners.astype(int)]
    # Rounding must not take a capacity beyond its limit.
    rows["value"] = np.clip(weights @ mixed, mixed.min(axis=0), mixed.max(axis=0))
    region = summary["regions"][int(sample.get("region", 0))]
    shown = [column["name"] for column in (*summary["dimensions"], *summary["metrics"])]
    optional = [
        name for name in (*STEP_LISTS, "timezone", "report_in", "project_life") if name in summary
    ]
    picked = {name: summary[name] for name in (*_KEPT, *_SYSTEM, *optional)} | {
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
    """The caps that a validation uses: the region's, and emissions that are a dimension.

    Those emissions are a mean over the scenarios, so they are a cap only if there is one scenario.
    """
    limits = {summary["capped"]: region["cap"]} if summary["capped"] else {}
    if len(summary["scenarios"]) == 1:
        limits |= {
            axis["pollutant"]: float(sample[axis["name"]])
            for axis in summary["dimensions"]
            if axis["pollutant"]
        }
    return limits
