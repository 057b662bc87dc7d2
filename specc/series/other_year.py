"""Reads a record in the place of another year: by the same dates, or by the same weekdays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from specc.arrays import Ints
from specc.series.calendar_rows import MOST_ROWS, month_starts, months_of
from specc.series.clock import Record, to_seconds
from specc.series.dates import DAY, WEEK
from specc.series.table import period
from specc.wording import Invalid

_LARGEST_OFFSET = 14 * 3600


@dataclass(frozen=True, eq=False)
class Moved:
    """How a period of the model is read from a record of another year."""

    record: Record
    start: int
    """Where the period begins on the clock of `record`."""
    shift: int
    """The seconds from the model's start to the instant of the file that it reads."""
    wraps: bool = False
    """Whether the reading runs off one end of the file, and goes on a year from there."""
    leap_day: bool = False
    """Whether only one of the two years has a 29 February in the period."""


def _same_dates(walls: Ints, years: int) -> Ints:
    """The same day, month and time so many years on. 29 February reads the 28th if it must."""
    months = months_of(walls)
    moved = walls - month_starts(months) + month_starts(months + 12 * years)
    return np.where(moved >= month_starts(months + 12 * years + 1), moved - DAY, moved)


def from_year(record: Record, start: datetime, seconds: int, year: int, by: str) -> Moved:
    """Find the rows of `year` for a period of the model. Raises `Invalid`.

    `by` is `dates`, `weekdays`, or `hours` to read straight on from the same date.
    """
    begin = to_seconds(start)
    offset = (start.utcoffset() or timedelta()) // timedelta(seconds=1)
    # A local year that begins on 31 December in UTC is the year of its other days.
    years = year - (start + timedelta(seconds=_LARGEST_OFFSET if seconds > WEEK else 0)).year
    first = int(_same_dates(np.array([begin + offset]), years)[0]) - offset
    if by == "weekdays":
        first = begin + round((first - begin) / WEEK) * WEEK
    straight = Moved(record, first, first - begin)
    if DAY % record.step or record.rows_are_steps or seconds // record.step > MOST_ROWS:
        return straight

    nearby = min(int(np.searchsorted(record.instants, first)), record.rows.size - 1)
    lead = (first - int(record.instants[nearby])) % record.step
    grid = np.arange(begin - lead, begin + seconds, record.step)

    def read_at(rows: Ints, later: int) -> Ints:
        """The file's instants for these of the model, so many years `later` than asked for."""
        if by == "dates":
            return _same_dates(rows + offset, years + later) - offset
        return rows + straight.shift + later * (52 * WEEK if by == "weekdays" else 365 * DAY)

    def are_outside(instants: Ints) -> Ints:
        return np.flatnonzero((instants < record.start) | (instants >= record.end))

    instants = read_at(grid, 0)
    leap_day = bool(np.ptp(instants - grid))
    outside = are_outside(instants)
    if not leap_day and not outside.size:
        return straight
    wraps = bool(outside.size)
    # A period is read from a neighbouring year only if the file has some of the year asked for.
    if _has_part_of(record, year):
        for later in (-1, 1):
            instants[outside] = read_at(grid[outside], later)
            outside = are_outside(instants)
    if outside.size and not leap_day:
        return straight  # Cutting it says what is missing.
    if outside.size:
        needed = read_at(grid[[0, -1]], 0)
        message = (
            f"the model needs {period(needed[0], needed[1] + record.step)}, "
            f"but the file covers {period(record.start, record.end)}"
        )
        raise Invalid(message, "change `time.start` or `time.length`")
    return Moved(_at(record, instants, grid), begin, straight.shift, wraps, leap_day)


def _has_part_of(record: Record, year: int) -> bool:
    """Whether the record has more of this year than the few hours that a time zone explains."""
    first, last = month_starts(12 * (np.array([year, year + 1]) - 1970))
    return bool(min(record.end, last) - max(record.start, first) > _LARGEST_OFFSET)


def _at(record: Record, instants: Ints, grid: Ints) -> Record:
    """A record on `grid`, of the rows at `instants`. Where there is none, it has a gap."""
    places = np.minimum(np.searchsorted(record.instants, instants), record.rows.size - 1)
    found = record.instants[places] == instants
    if not (found[0] and found[-1]):
        missing = int(instants[0 if not found[0] else -1])
        message = f"the rows for {period(missing, missing + record.step)} are missing"
        raise Invalid(message, "add them, or model a period that neither begins nor ends in a gap")
    return replace(record, instants=grid[found], rows=record.rows[places[found]])
