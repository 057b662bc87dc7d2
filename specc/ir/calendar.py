"""The local calendar of a timeline's steps, and the windows of schedules and tariffs.

A step belongs to the hour, day and month in which it starts. When the clocks go back, the repeated
hour has the same time of day twice, but it is two hours. When they go forward, no step starts in
the hour that is skipped.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from specc.arrays import Bools, Ints

CalendarUnit: TypeAlias = Literal["hour", "day", "month"]
_HOUR, _DAY = 3600, 86_400
_WEEKDAY_OF_THE_EPOCH = 3
"""1 January 1970 was a Thursday."""
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def utc_offsets(instants: Ints, zone: tzinfo) -> Ints:
    """The seconds by which the zone's clock is ahead of UTC, at these seconds since 1970."""

    def at(seconds: Ints) -> Ints:
        times = ((_EPOCH + timedelta(seconds=own)).astimezone(zone) for own in seconds.tolist())
        offsets = [(time.utcoffset() or timedelta()).total_seconds() for time in times]
        return np.array(offsets, dtype=np.int64)

    if (fixed := zone.utcoffset(None)) is not None:
        return np.full(instants.shape, int(fixed.total_seconds()))
    days, day_of_instant = np.unique(instants.ravel() // _DAY * _DAY, return_inverse=True)
    at_day_start = at(days)
    offsets = at_day_start[day_of_instant]
    # Only on the day of a change does each instant need to be looked up.
    changing = (at_day_start != at(days + _DAY))[day_of_instant]
    offsets[changing] = at(instants.ravel()[changing])
    return offsets.reshape(instants.shape)


@dataclass(frozen=True, eq=False)
class Calendar:
    """What a local clock shows at some instants. Each array has the shape of `instants`."""

    instants: Ints
    """Seconds since 1970, in UTC. For a timeline they are the steps' starts, by scenario."""
    zone: tzinfo

    @cached_property
    def wall(self) -> Ints:
        """The local time, as seconds since 1970 on the wall clock."""
        return self.instants + utc_offsets(self.instants, self.zone)

    @property
    def second_of_day(self) -> Ints:
        return self.wall % _DAY

    @property
    def weekday(self) -> Ints:
        """From 0 for Monday to 6 for Sunday."""
        return (self.wall // _DAY + _WEEKDAY_OF_THE_EPOCH) % 7

    @property
    def month(self) -> Ints:
        """From 1 for January to 12."""
        return self.numbered("month") % 12 + 1

    def numbered(self, unit: CalendarUnit) -> Ints:
        """A number for each hour, day or month that is the same for all instants within it.

        Days and months are counted from the first of 1970.
        """
        if unit == "hour":
            return self.instants - self.wall % _HOUR
        if unit == "day":
            return self.wall // _DAY
        return self.wall.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)


@dataclass(frozen=True)
class Window:
    """The times that are in one of the months, on one of the days, and within the hours."""

    months: tuple[int, ...] = tuple(range(1, 13))
    days: tuple[int, ...] = tuple(range(7))
    """As `Calendar.weekday` numbers them."""
    hours: tuple[tuple[int, int], ...] = ((0, _DAY),)
    """Ranges of seconds after midnight, without their ends. None of them wraps."""

    def covers(self, calendar: Calendar) -> Bools:
        second = calendar.second_of_day
        in_hours = np.zeros(second.shape, dtype=bool)
        for first, end in self.hours:
            in_hours |= (first <= second) & (second < end)
        in_days = np.isin(calendar.month, self.months) & np.isin(calendar.weekday, self.days)
        return in_hours & in_days
