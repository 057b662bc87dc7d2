"""The last so many hours before each interval's end, for rows that sum over them.

The window runs around each scenario's cycle. It is counted in hours and not in steps, so it may
begin in the middle of a step, and steps may differ in duration. A window that is longer than the
scenario goes round more than once, and then counts a step more than once.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from specc.arrays import Bools, Floats, Values
from specc.ir.timeline import Timeline

_ROUNDING = 1e-7
"""So many hours are rounding, as when 1 h is cut into steps of 20 min."""


class Reach(NamedTuple):
    """How each interval's window covers the interval that is `lag` before it."""

    lag: int
    covered: Values
    """The hours of that interval that lie within the window. 0 where it is out of reach."""
    hours: Values
    """The hours that it lasts."""
    is_one_step: Bools | bool

    @property
    def times_touched(self) -> Values:
        """How often the window meets it, wholly or in part: 0 or 1, unless it goes round."""
        times: Values = np.maximum(np.ceil((self.covered - _ROUNDING) / self.hours), 0.0)
        return times

    @property
    def most_hours(self) -> Values:
        """Times its mean flow, this is the most energy that can have moved within the window.

        The flow of one step is even. Of several steps, all may have moved in the covered part.
        """
        if self.is_one_step is True:
            return self.covered
        return np.where(self.is_one_step, self.covered, self.times_touched * self.hours)


def look_back(timeline: Timeline, hours: float) -> Iterator[Reach]:
    """Yield each lag that a window of so many hours reaches anywhere, from 0 on.

    With equal steps at full resolution, all fields are numbers.
    """
    laps, rest = divmod(hours, timeline.hours)
    left: Values = rest
    for lag, (own_hours, is_one_step, is_new) in enumerate(_earlier_intervals(timeline)):
        part = np.where(np.greater(left, _ROUNDING), np.minimum(left, own_hours), 0.0)
        covered = (laps * own_hours + part) * is_new
        if not np.any(covered):
            return
        yield Reach(lag, covered if np.ndim(covered) else float(covered), own_hours, is_one_step)
        left = left - own_hours


def _earlier_intervals(timeline: Timeline) -> Iterator[tuple[Values, Bools | bool, Bools | bool]]:
    """For each lag: the hours of the interval so far back, and whether that is one step.

    The third value is false where the lag is longer than the scenario, so that it repeats another.
    """
    if timeline.is_full and timeline.has_equal_steps:
        for _ in range(timeline.steps):
            yield timeline.mean_step_hours, True, True
        return
    hours: Floats = np.broadcast_to(timeline.interval_hours, len(timeline))
    counts = np.repeat(timeline.counts, timeline.counts)
    firsts = np.repeat(np.cumsum(timeline.counts) - timeline.counts, timeline.counts)
    places = np.arange(len(timeline)) - firsts
    for lag in range(int(timeline.counts.max())):
        earlier = firsts + (places - lag) % counts
        yield hours[earlier], timeline.lengths[earlier] == 1, lag < counts
