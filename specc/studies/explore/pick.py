"""One sample of a map, as a design that can be validated."""

from __future__ import annotations

import numpy as np

from specc.errors import Diagnostic, InputError
from specc.results.result import Result
from specc.results.study import Study

_KEPT = ("format", "specc", "name", "currency", "inputs", "remarks", "estimate", "capped")
_SYSTEM = ("steps", "step_hours", "scenarios", "nodes", "demand", "components")


def pick(study: Study, row: int) -> Result:
    summary = study.summary
    if summary["study"] != "explore" or "samples" not in study.frames:
        raise InputError(Diagnostic("that result has no samples", suggestion="give one of `specc explore` that has"))
    samples, designs = study.frame("samples"), study.frame("designs")
    if not isinstance(row, int | np.integer) or not 0 <= row < len(samples):
        raise InputError(Diagnostic(f"there is no sample {row}", suggestion=f"they count from 0 to {len(samples) - 1}"))
    mix, sample = study.frame("mixes").iloc[row], samples.iloc[row]
    corners, weights = (mix.filter(like=name).to_numpy() for name in ("design_", "weight_"))
    rows = designs[designs["design"] == 0].drop(columns="design")
    mixed = designs["value"].to_numpy().reshape(-1, len(rows))[corners.astype(int)]
    rows["value"] = np.clip(weights @ mixed, mixed.min(axis=0), mixed.max(axis=0))  # rounding must not cross a limit
    region = summary["regions"][int(sample.get("region", 0))]
    shown = [column["name"] for column in (*summary["dimensions"], *summary["metrics"])]
    picked = {name: summary[name] for name in (*_KEPT, *_SYSTEM)} | {
        "study": "pick",
        "status": "picked",
        **dict.fromkeys(("cost", "lower_bound", "gap")),
        "row": int(row),
        "sample": {name: float(sample[name]) for name in shown},
        **{name: region[name] for name in ("slack", "cap", "budget")},
        "capacities": rows.to_dict("records"),
        **{name: [] for name in ("costs", "curtailment", "emissions", "rounds", "attempts")},
    }
    return Result(picked, {})
