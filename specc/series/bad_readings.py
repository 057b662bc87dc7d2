"""Finds the readings at which a running total leaves its track, if it later returns to it."""

from __future__ import annotations

import numpy as np

from specc.arrays import Bools, Floats, Ints

_MOST_IN_A_ROW = 10_000
_JUMP = 5
"""A rise is a jump if it is this many times as fast as the median rise."""


def bad_readings(instants: Ints, readings: Floats) -> Bools:
    """Which readings are dropouts or spikes. A reset is neither, since it starts a new track."""
    bad = np.zeros(readings.size, bool)
    while True:
        kept = np.flatnonzero(np.isfinite(readings) & ~bad)
        runs = _runs_off_track(instants[kept], readings[kept])
        if not runs:
            return bad
        # The shortest run that explains a fall is the likeliest. It must lie between good readings.
        for run in sorted(runs, key=len):
            if not bad[kept[run.start - 1 : run.stop + 1]].any():
                bad[kept[run.start : run.stop]] = True


def _runs_off_track(instants: Ints, readings: Floats) -> list[range]:
    """The runs of readings without which the total would not fall where it does."""
    rises = np.diff(readings)
    rates = rises / np.diff(instants)
    if not (rises > 0).any():
        return []
    jumps = rates > _JUMP * np.median(rates[rises > 0])
    runs = []
    for fall in (np.flatnonzero(rises < 0) + 1).tolist():
        high, low = readings[fall - 1], readings[fall]

        # A dropout ends with a leap back. After a reset, the total climbs back step by step.
        end = fall + int((readings[fall : fall + _MOST_IN_A_ROW] >= high).argmax())
        leaps_back = end > fall and rises[end - 1] > (high - low) / 2
        if leaps_back and (jumps[end - 1] or end == fall + 1 or low > high / 2):
            runs.append(range(fall, end))

        # A spike begins with a jump, from no higher than where it ends.
        before = readings[max(fall - _MOST_IN_A_ROW, 0) : fall]
        start = fall - int((before[::-1] <= low).argmax())
        if start < fall and low > 0 and jumps[start - 1]:
            runs.append(range(start, fall))

        # A spike may run straight into a dropout. The track is then the one before the spike.
        if fall > 1 and jumps[fall - 2]:
            track = readings[fall - 2]
            end = fall + int((readings[fall : fall + _MOST_IN_A_ROW] >= track).argmax())
            if end > fall and jumps[end - 1] and readings[end] < high:
                runs.append(range(fall - 1, end))
    return runs
