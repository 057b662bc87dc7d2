"""From the times on a wall clock to instants, across clock changes."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from specc.arrays import Bools, Ints
from specc.series.dates import DAY

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def _offsets(walls: Ints, zone: tzinfo, fold: int = 0) -> Ints:
    times = ((_EPOCH + timedelta(seconds=wall)).replace(tzinfo=zone, fold=fold) for wall in walls.tolist())
    return np.array([(time.utcoffset() or timedelta()).total_seconds() for time in times], dtype=np.int64)


def localise(walls: Ints, zone: tzinfo) -> tuple[Ints, Bools]:
    """The instants, and which of the times the clocks skip.

    When the clocks go back, the first of two equal times is the earlier instant, or in a file that runs
    backwards the later. That serves both an hour that is repeated and one whose rows are interleaved.
    """
    if walls[0] > walls[-1]:
        instants, skipped = localise(walls[::-1], zone)
        return instants[::-1], skipped[::-1]
    days, day_of_row = np.unique(walls // DAY * DAY, return_inverse=True)
    morning, night = _offsets(days, zone), _offsets(days + DAY, zone, fold=1)
    instants, skipped = walls - morning[day_of_row], np.zeros(walls.size, dtype=np.bool_)
    # Only on the day of a change does each row need a look of its own.
    rows = np.flatnonzero((morning != night)[day_of_row])
    times, first, which = np.unique(walls[rows], return_index=True, return_inverse=True)
    early, late = (_offsets(times, zone, fold)[which] for fold in (0, 1))
    instants[rows] = walls[rows] - np.where(first[which] == np.arange(rows.size), early, late)
    skipped[rows] = late > early
    return instants, skipped
