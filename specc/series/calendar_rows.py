"""Rows that follow the calendar: typical years, and days and months that differ in length."""

from __future__ import annotations

from dataclasses import replace
from datetime import tzinfo

import numpy as np

from specc.arrays import Ints
from specc.series.clock import Record
from specc.series.dates import DAY, TYPICAL_YEAR
from specc.series.zones import localise

MEAN_MONTH = 730 * 3600
MOST_ROWS = 20_000_000
_NEARLY_A_YEAR = 300 * DAY
_TYPICAL_LEAP_YEAR = 2004
_ROWS_FOR_STEP = 100
_MOST_PIECES = 24
_LARGEST_CLOCK_CHANGE = 3600


def months_of(seconds: Ints) -> Ints:
    """The month of each instant, counted from January 1970."""
    return seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)


def month_starts(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


def as_one_year(seconds: Ints) -> tuple[Ints, int] | None:
    """If the stamps' months come from different years, the stamps in one year, and that year.

    The pieces between the jumps must then join with no overlap, and with no gap of a day.
    """
    first_distances = np.sort(np.abs(np.diff(seconds[:_ROWS_FOR_STEP])))
    step = int(first_distances[first_distances.size // 2]) if seconds.size > 2 else 0
    if not 0 < step <= DAY or seconds.size * step > 366 * DAY:
        return None
    distances = np.abs(np.diff(seconds))
    firsts = np.r_[0, np.flatnonzero(distances >= DAY + step) + 1]
    if distances.max() < _NEARLY_A_YEAR or firsts.size > _MOST_PIECES:
        return None
    sizes = np.diff(np.r_[firsts, seconds.size])
    # A piece's middle tells its month, since its ends may lie in the next, by zone or by 24:00.
    months = months_of(seconds[firsts + sizes // 2])
    for year in (TYPICAL_YEAR, _TYPICAL_LEAP_YEAR):
        shifts = month_starts(12 * (year - 1970) + months % 12) - month_starts(months)
        moved = seconds + np.repeat(shifts, sizes)
        joints = np.diff(np.sort(moved))
        # A lone stamp with a wrong year is damage, and not a month.
        are_months = np.median(sizes) * step >= DAY and sizes.min() > 1
        if (
            are_months
            and joints.min() > 0
            and joints.max() < DAY + step
            and np.ptp(moved) < 366 * DAY
        ):
            return moved, year
    return None


def whole_months(seconds: Ints, step: int) -> tuple[Ints, Ints, int] | None:
    """If the stamps are a month, a quarter or a year apart: each row's start, end and months.

    A stamp on the last day of a month stands for the period that ends with that day.
    """
    count = round(step / MEAN_MONTH)
    if count not in (1, 3, 12) or abs(step - count * MEAN_MONTH) > 3 * DAY:
        return None
    months = months_of(seconds)
    lead = seconds - month_starts(months)
    if (months_of(seconds + DAY) > months).all() and np.ptp(seconds % DAY) == 0:
        return month_starts(months + 1 - count), month_starts(months + 1), count
    if np.ptp(lead) == 0 and lead[0] < 28 * DAY:
        return seconds, month_starts(months + count) + lead, count
    # Stamps with offsets: a local midnight is within a day of UTC's, and moves with the clocks.
    months = months_of(seconds + DAY)
    lead = seconds - month_starts(months)
    if np.abs(lead).max() < DAY and np.ptp(lead) <= _LARGEST_CLOCK_CHANGE:
        return seconds, month_starts(months + count) + lead, count
    return None


def on_the_clock(starts: Ints, ends: Ints, zone: tzinfo | None) -> tuple[Ints, Ints]:
    """The instants at which rows of a day or more begin, and how long each lasts."""
    if zone:
        starts, ends = localise(starts, zone)[0], localise(ends, zone)[0]
    # A row ends where the next begins, if only a clock change lies between.
    ordered = np.sort(starts)
    after = np.searchsorted(ordered, ends - _LARGEST_CLOCK_CHANGE)
    following = ordered[np.minimum(after, ordered.size - 1)]
    is_near = np.isin(np.abs(following - ends), (_LARGEST_CLOCK_CHANGE // 2, _LARGEST_CLOCK_CHANGE))
    return starts, np.where(is_near, following, ends) - starts


def evenly_spaced(record: Record) -> Record:
    """The record with each of its unequal rows cut into equal ones, which hold the same value."""
    if record.lengths is None:
        return record
    step = int(np.gcd.reduce(np.r_[record.lengths, np.diff(record.instants)]))
    pieces = record.lengths // step
    if pieces.sum() > MOST_ROWS:
        return record  # Cutting it then names the first row that is out of step.
    piece = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    return replace(
        record,
        instants=np.repeat(record.instants, pieces) + step * piece,
        rows=np.repeat(record.rows, pieces),
        step=step,
        lengths=None,
    )
