"""The duration and the weight of each step, as a result's summary stores them.

`step_hours` and `yearly_hours` say all about steps that are alike. Only a result whose steps differ
also has the lists `step_durations` and `step_weights`. Its `step_hours` is the mean duration.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.ir.timeline import Timeline

STEP_LISTS = ("step_durations", "step_weights")


def step_lists(timeline: Timeline) -> dict[str, list[float]]:
    """The two lists for a summary, or nothing if all steps are alike."""
    if timeline.is_uniform:
        return {}
    return {
        "step_durations": timeline.durations.tolist(),
        "step_weights": np.broadcast_to(timeline.step_weights, timeline.steps).tolist(),
    }


def has_step_lists(summary: Mapping[str, Any]) -> bool:
    return "step_durations" in summary


def stored_durations(summary: Mapping[str, Any]) -> Floats:
    """The hours that each step lasts."""
    hours = summary.get("step_durations", summary["step_hours"])
    return np.broadcast_to(np.asarray(hours, dtype=float), summary["steps"])


def stored_weights(summary: Mapping[str, Any]) -> Floats:
    """The hours of a year that each step stands for."""
    hours = summary.get("step_weights", summary["yearly_hours"] / summary["steps"])
    return np.broadcast_to(np.asarray(hours, dtype=float), summary["steps"])
