"""The windows of a rolling horizon: how far each one sees, and which of its steps are kept."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from specc.errors import InputError
from specc.ir.timeline import Timeline

_STEP_ROUNDING = 1e-9
"""Keeps a horizon of a whole number of steps from being rounded up to one more."""
_HOUR_ROUNDING = 1e-5
"""The same for sums of durations, in hours. It is far less than the shortest step."""


@dataclass(frozen=True)
class RollingHorizon:
    ahead: float
    """The hours that a window sees."""
    kept: float
    """The hours after which the next window begins."""

    def sees_all(self, timeline: Timeline) -> bool:
        """Whether the first window has every step."""
        first, _ = next(self.windows(timeline))
        return bool(first.stop == timeline.steps)

    def windows(self, timeline: Timeline) -> Iterator[tuple[slice, int]]:
        """Yield the steps of each window, and how many of them are kept.

        A window has each step that begins within `ahead`, and keeps those that begin within `kept`.
        """
        begins = np.cumsum(timeline.durations) - timeline.durations
        first = 0
        while first < timeline.steps:
            ends = begins[first] + np.array([self.ahead, self.kept]) - _HOUR_ROUNDING
            stop, following = np.maximum(np.searchsorted(begins, ends), first + 1).tolist()
            yield slice(first, stop), following - first
            first = following


def rolling_horizon(
    timeline: Timeline, horizon: float | None, every: float | None
) -> RollingHorizon | None:
    """Check the hours that the user gave. Where steps are equal, round them to whole steps."""
    if horizon is None:
        return None
    kept = horizon / 2 if every is None else every
    if not 0 < kept <= horizon < math.inf:
        raise InputError("the horizon must be above 0, and planning again must come within it")
    if not timeline.has_equal_steps:
        return RollingHorizon(float(horizon), float(kept))

    step = timeline.mean_step_hours
    steps_ahead = max(math.ceil(horizon / step - _STEP_ROUNDING), 1)
    steps_kept = steps_ahead // 2 if every is None else min(round(every / step), steps_ahead)
    return RollingHorizon(steps_ahead * step, max(steps_kept, 1) * step)
