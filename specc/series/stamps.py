"""Converts a column of time stamps to seconds.

Arrow splits the cells into date, time of day and zone, and each distinct part is parsed once.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from specc.arrays import Floats, Ints
from specc.errors import InputError
from specc.series import arrow
from specc.series.dates import DAY, parse_clock, parse_date, parse_month
from specc.series.hints import OFFSETS, date_order, offset_seconds
from specc.series.options import ReadOptions
from specc.series.selection import Selection
from specc.series.spelling import CLOCK, HOUR_RANGE, STAMP
from specc.series.table import offset_name, refuse
from specc.series.time_columns import sampled
from specc.wording import shown

_ORDERS = ("day-first", "month-first")
_LARGEST_SECONDS = 1e12
_MEAN_YEAR = 365 * DAY + DAY // 4


@dataclass(frozen=True, eq=False)
class Stamps:
    """The time stamp of each row."""

    seconds: Ints
    """Since 1970: in UTC if `zoned`, and else on the file's own clock."""
    zoned: bool = False
    marks: str | None = None
    """`start` or `end`, if the way they are written tells which end of a step they mark."""
    days: Ints | None = None
    """The midnight of each row's date, if another column gives the time of day."""


class _Part(NamedTuple):
    """One part of each row's stamp, such as the date, in dictionary encoding."""

    texts: list[str]
    """The distinct texts."""
    codes: Ints
    """Each row's index into `texts`."""

    def parsed(self, parse: Callable[[str], int | None]) -> Floats:
        """Each row's value, or NaN where `parse` returns None."""
        return np.array([parse(text) for text in self.texts], dtype=np.float64)[self.codes]


def _split(cells: Selection, index: int, pattern: str) -> dict[str, _Part]:
    """Split a column into the named groups of `pattern`, which each cell must match."""
    from pyarrow import compute

    text = arrow.as_text(cells.columns[index])
    text = compute.replace_substring_regex(text, r"[\s\p{Zs}]{2,}|\p{Zs}", " ")
    groups = compute.extract_regex(text, pattern)
    if groups.null_count:
        raise _bad_stamp(cells, int(arrow.to_bools(groups.is_null()).argmax()), index)
    return {
        field.name: _Part(*arrow.distinct(group))
        for field, group in zip(groups.type, groups.flatten(), strict=True)
    }


def _bad_stamp(cells: Selection, row: int, index: int, suggestion: str = "") -> InputError:
    where, text = cells.locate(row, index)
    message = (
        f"{shown(text)} cannot be read as a date or a time" if text else "the time stamp is blank"
    )
    return refuse(
        where, message, suggestion or "write it like the others, or like `2030-01-31T06:00Z`"
    )


def checked_integers(cells: Selection, index: int, values: Floats, suggestion: str = "") -> Ints:
    """Round what was parsed from a column. Raises `InputError` at the first NaN or absurd value."""
    invalid = ~(np.abs(values) < _LARGEST_SECONDS)
    if invalid.any():
        raise _bad_stamp(cells, int(invalid.argmax()), index, suggestion)
    return np.rint(values).astype(np.int64)


def marks_of_clock(clock: Ints) -> str | None:
    """`end` if the times of day run up to 24:00, have no 00:00, and do not begin with 24:00."""
    if clock.max() == DAY and clock.min() > 0 and clock[0] != DAY:
        return "end"
    return None


def _marks(parts: dict[str, _Part], clock: Ints) -> str | None:
    """Which end of its step a stamp marks. An interval is read by its start."""
    is_interval = any(parts["until"].texts)
    return "start" if is_interval else marks_of_clock(clock)


def read_clock(cells: Selection, index: int) -> Stamps:
    """Read a column of times of day, as seconds since midnight."""
    are_hour_ranges = re.match(HOUR_RANGE, sampled(cells.sheet, index)[0])
    parts = _split(cells, index, HOUR_RANGE if are_hour_ranges else CLOCK)
    clock = checked_integers(cells, index, parts["clock"].parsed(parse_clock))
    return Stamps(clock, marks=_marks(parts, clock))


def read_stamps(
    cells: Selection, index: int, options: ReadOptions, separate_clock: bool = False
) -> Stamps:
    """Read a column of dates, each perhaps with a time of day and a zone.

    `separate_clock` says that another column has the times of day.
    """
    column = cells.columns[index]
    if pa.types.is_timestamp(column.type):
        return Stamps(arrow.to_numpy(column, np.int64), zoned=column.type.tz is not None)

    if any(parse_month(text) is not None for text in sampled(cells.sheet, index)[:2]):
        months = _Part(*arrow.distinct(arrow.as_text(column))).parsed(parse_month)
        return Stamps(checked_integers(cells, index, months), marks="start")

    parts = _split(cells, index, STAMP)
    clock = checked_integers(cells, index, parts["clock"].parsed(parse_clock))
    has_times = separate_clock or bool(clock.any())
    days, order = _days(cells, index, parts["date"], options.dates, has_times)
    marks = _marks(parts, clock)
    if not any(parts["zone"].texts):
        return Stamps(days + clock, zoned=False, marks=marks)

    known = _known_zones(parts["zone"].texts, options.timezone, int(days[0]), order)
    offsets = _offsets(cells, index, parts["zone"], known)
    if _are_interval_ends(clock, offsets):
        return Stamps(days + clock, zoned=False, marks="start")
    return Stamps(days + clock - offsets, zoned=True, marks=marks)


def _are_interval_ends(clock: Ints, offsets: Ints) -> bool:
    """In `06:00-07:00`, the seeming offset is the end of an interval if it moves with the clock."""
    if not np.ptp(clock):
        return False
    moves_with_clock = not np.ptp((clock + offsets) % DAY)
    return moves_with_clock and np.unique(offsets).size > 2


def _days(
    cells: Selection, index: int, dates: _Part, stated: str | None, has_times: bool
) -> tuple[Ints, str | None]:
    """Return the beginning of each row's day, and the order of day and month if that matters."""
    days = {
        order: dates.parsed(partial(parse_date, day_first=order == "day-first"))
        for order in _ORDERS
    }
    if np.array_equal(days["day-first"], days["month-first"]):
        return checked_integers(cells, index, days["day-first"]), None
    if stated:
        suggestion = f"correct it, or check `dates: {stated}`"
        return checked_integers(cells, index, days[stated], suggestion), stated

    order = _infer_order(days, dates.texts, has_times) or date_order(cells.sheet.names[index])
    if order is None:
        first_ambiguous = int((days["day-first"] != days["month-first"]).argmax())
        where, text = cells.locate(first_ambiguous, index)
        message = (
            f"{shown(text)} may have the day or the month first, and no other date tells which"
        )
        raise refuse(where, message, "give the source `dates: day-first` or `dates: month-first`")
    cells.sheet.note(f"dates are {order}")
    return checked_integers(cells, index, days[order]), order


def _infer_order(days: dict[str, Floats], texts: list[str], has_times: bool) -> str | None:
    """The order of day and month, given the days as each order reads them. None if both fit."""
    failures = {order: np.isnan(days[order]).sum() for order in _ORDERS}
    if failures["day-first"] != failures["month-first"]:
        return min(_ORDERS, key=lambda order: failures[order])
    # If both orders fail, either serves for the error. Nobody writes the month first with dots.
    if failures["day-first"] or all("." in text for text in texts):
        return "day-first"
    # Rows shorter than a day are expected to cover consecutive days.
    if has_times and len(texts) > 1:
        consecutive = [order for order in _ORDERS if (np.diff(np.unique(days[order])) == DAY).all()]
        if len(consecutive) == 1:
            return consecutive[0]
    return None


def _known_zones(
    names: list[str], zone: tzinfo | None, first_day: int, order: str | None
) -> dict[str, int]:
    """The offset in seconds of each abbreviation that a file with these zone `names` may use.

    These are the common ones, and those of the stated `zone` in winter and in summer.
    """
    known = {name: hours * 3600 for name, hours in OFFSETS.items()}
    # China and Cuba have a CST too, but neither writes the month first.
    if order != "month-first" and "CDT" not in names:
        del known["CST"]
    if zone:
        year = min(max(1970 + first_day // _MEAN_YEAR, 1000), 9000)
        for month in (1, 7):
            instant = datetime(year, month, 15, tzinfo=zone)
            offset = instant.utcoffset() or timedelta()
            known[instant.tzname() or "Z"] = int(offset.total_seconds())
    return known


def _offsets(cells: Selection, index: int, zones: _Part, known: dict[str, int]) -> Ints:
    """Each row's offset from UTC in seconds, from a number or a `known` abbreviation."""
    if "" in zones.texts:
        has_offset = np.array([bool(text) for text in zones.texts])[zones.codes]
        where, _ = cells.locate(int((has_offset != has_offset[0]).argmax()), index)
        message = "some time stamps have an offset and others do not"
        raise refuse(where, message, "give all of them an offset, or none")
    for name in zones.texts:
        if name.upper() in known.keys() - {"Z", "UTC", "GMT"}:
            cells.sheet.note(f"{name} is {offset_name(known[name.upper()])}")
    offsets = zones.parsed(lambda text: known.get(text.upper(), offset_seconds(text)))
    suggestion = (
        "if the zone's name is right, give the source the `timezone` that it belongs to, "
        "like `Asia/Kolkata`"
    )
    return checked_integers(cells, index, offsets, suggestion)
