"""The hardest week of a dispatch, which the chart of the operation marks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from specc.arrays import Floats

WEEK_HOURS = 168
_ROUNDING = 1e-6
"""Weeks whose sums differ by less than this share are equally hard."""


def hardest_week(
    measures: Iterable[tuple[str, Floats]], durations: Floats
) -> dict[str, Any] | None:
    """Find the seven days with the largest sum of the first measure that tells weeks apart.

    A measure has a reason, which the page gives, and a rate in each scenario and step. Returns the
    scenario's number, the week's first hour and the reason. A single week has no hardest one.
    """
    edges = np.append(0.0, np.cumsum(durations))
    last_start = edges[-1] - WEEK_HOURS
    if last_start < _ROUNDING:
        return None
    starts = np.append(np.arange(0.0, last_start, 24.0), last_start)
    for reason, rates in measures:
        so_far = [np.append(0.0, np.cumsum(rate * durations)) for rate in rates]
        sums = np.array(
            [
                np.interp(starts + WEEK_HOURS, edges, own) - np.interp(starts, edges, own)
                for own in so_far
            ]
        )
        tolerance = _ROUNDING * np.abs(sums).max()
        if np.ptp(sums) <= tolerance:
            continue
        is_hardest = sums >= sums.max() - tolerance
        scenario = int(is_hardest.any(axis=1).argmax())
        # A short event lies in several weeks. The middle one shows what leads to it and follows it.
        tied = np.flatnonzero(is_hardest[scenario])
        neighbours = tied[tied - tied[0] == np.arange(len(tied))]
        start = starts[neighbours[len(neighbours) // 2]]
        return {"scenario": scenario, "at": float(start), "reason": reason}
    return None
