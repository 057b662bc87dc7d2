"""From the times on a wall clock to instants, across clock changes."""

from __future__ import annotations

from datetime import timedelta, tzinfo

import numpy as np

from specc.arrays import Bools, Ints
from specc.series.clock import EPOCH
from specc.series.dates import DAY


def _offsets(walls: Ints, zone: tzinfo, fold: int = 0) -> Ints:
    """The zone's offset in seconds at each wall time. `fold` is as in `datetime`."""
    times = (
        (EPOCH + timedelta(seconds=wall)).replace(tzinfo=zone, fold=fold) for wall in walls.tolist()
    )
    return np.array(
        [(time.utcoffset() or timedelta()).total_seconds() for time in times], dtype=np.int64
    )


def localise(walls: Ints, zone: tzinfo) -> tuple[Ints, Bools]:
    """Return the instant of each wall time in `zone`, and which of the times the clocks skip.

    When the clocks go back, the first of two equal times is the earlier instant, or the later in a
    file that runs backwards. That serves a repeated hour as well as one with interleaved rows.
    """
    if walls[0] > walls[-1]:
        instants, skipped = localise(walls[::-1], zone)
        return instants[::-1], skipped[::-1]
    days, day_of_row = np.unique(walls // DAY * DAY, return_inverse=True)
    at_day_start = _offsets(days, zone)
    at_day_end = _offsets(days + DAY, zone, fold=1)
    instants = walls - at_day_start[day_of_row]
    skipped = np.zeros(walls.size, dtype=np.bool_)

    # Only on the day of a change does each row need an offset of its own.
    rows = np.flatnonzero((at_day_start != at_day_end)[day_of_row])
    times, first_row, time_of_row = np.unique(walls[rows], return_index=True, return_inverse=True)
    early = _offsets(times, zone, fold=0)[time_of_row]
    late = _offsets(times, zone, fold=1)[time_of_row]
    is_first = first_row[time_of_row] == np.arange(rows.size)
    instants[rows] = walls[rows] - np.where(is_first, early, late)
    skipped[rows] = late > early
    return instants, skipped
