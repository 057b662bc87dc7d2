"""From a column of time stamps to seconds. Arrow splits the cells, and each distinct part is parsed once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from functools import partial

import numpy as np
import pyarrow as pa

from specc.arrays import Floats, Ints
from specc.errors import InputError
from specc.series import arrow
from specc.series.dates import DAY, parse_clock, parse_date
from specc.series.hints import OFFSETS, offset_seconds
from specc.series.options import ReadOptions
from specc.series.selection import Selection
from specc.series.spelling import CLOCK, STAMP
from specc.series.table import offset_name, refuse
from specc.wording import shown

_ORDERS = ("day-first", "month-first")

Part = tuple[list[str], Ints]
"""The distinct texts, and which of them each row has."""


@dataclass(frozen=True, eq=False)
class Stamps:
    seconds: Ints
    """Since 1970: in UTC if `zoned`, and else on the file's own clock."""
    zoned: bool = False
    marks: str | None = None
    """`start` or `end`, if the way they are written tells."""


def _split(cells: Selection, index: int, pattern: str) -> dict[str, Part]:
    from pyarrow import compute

    text = compute.replace_substring_regex(arrow.as_text(cells.columns[index]), r"[\s\p{Zs}]{2,}|\p{Zs}", " ")
    parts = compute.extract_regex(text, pattern)
    if parts.null_count:
        raise bad_stamp(cells, int(arrow.to_bools(parts.is_null()).argmax()), index)
    return {field.name: arrow.distinct(part) for field, part in zip(parts.type, parts.flatten(), strict=True)}


def bad_stamp(cells: Selection, row: int, index: int, suggestion: str = "") -> InputError:
    where, text = cells.locate(row, index)
    message = f"{shown(text)} cannot be read as a date or a time" if text else "the time stamp is blank"
    return refuse(where, message, suggestion or "write it like the others, or like `2030-01-31T06:00Z`")


def _each(part: Part, parse: Callable[[str], int | None]) -> Floats:
    """NaN where a text cannot be parsed."""
    return np.array([parse(text) for text in part[0]], dtype=np.float64)[part[1]]


def whole(cells: Selection, index: int, seconds: Floats, suggestion: str = "") -> Ints:
    """Raises `InputError` at the first row that has no time."""
    if (bad := ~(np.abs(seconds) < 1e12)).any():
        raise bad_stamp(cells, int(bad.argmax()), index, suggestion)
    return np.rint(seconds).astype(np.int64)


def marks_of_clock(clock: Ints) -> str | None:
    """Days that run up to 24:00 and have no 00:00 are counted by the ends of their steps."""
    return "end" if clock.max() == DAY and clock.min() > 0 and DAY not in (clock[0], clock.min()) else None


def read_clock(cells: Selection, index: int) -> Stamps:
    """A column of times of day."""
    parts = _split(cells, index, CLOCK)
    clock = whole(cells, index, _each(parts["clock"], parse_clock))
    return Stamps(clock, marks="start" if any(parts["until"][0]) else marks_of_clock(clock))


def read_stamps(cells: Selection, index: int, options: ReadOptions, timed: bool = False) -> Stamps:
    """A column of dates, each perhaps with a time and a zone. `timed` says that another column has the times."""
    column = cells.columns[index]
    if pa.types.is_timestamp(column.type):
        return Stamps(arrow.to_numpy(column, np.int64), column.type.tz is not None)
    parts = _split(cells, index, STAMP)
    clock = whole(cells, index, _each(parts["clock"], parse_clock))
    days, order = _days(cells, index, parts["date"], options.dates, timed or bool(clock.any()))
    marks = "start" if any(parts["until"][0]) else marks_of_clock(clock)
    if not any(parts["zone"][0]):
        return Stamps(days + clock, False, marks)
    offsets = _offsets(cells, index, parts["zone"], options.timezone, int(days[0]), order == "month-first")
    # In `06:00-07:00`, what looks like an offset is the end of an interval if it moves with the clock.
    if np.ptp(clock) and not np.ptp((clock + offsets) % DAY) and np.unique(offsets).size > 2:
        return Stamps(days + clock, False, "start")
    return Stamps(days + clock - offsets, True, marks)


def _days(cells: Selection, index: int, dates: Part, stated: str | None, timed: bool) -> tuple[Ints, str | None]:
    """The beginning of each row's day, and the order of day and month if that matters."""
    read = {order: _each(dates, partial(parse_date, day_first=order == "day-first")) for order in _ORDERS}
    if np.array_equal(read["day-first"], read["month-first"]):
        return whole(cells, index, read["day-first"]), None
    if stated:
        return whole(cells, index, read[stated], f"correct it, or check `dates: {stated}`"), stated
    faults = {order: np.isnan(days).sum() for order, days in read.items()}
    orders = [order for order in _ORDERS if faults[order] == min(faults.values())]
    # Nobody writes the month first with dots.
    if len(orders) > 1 and (faults["day-first"] or all("." in text for text in dates[0])):
        orders = ["day-first"]
    if len(orders) > 1 and timed and len(dates[0]) > 1:
        orders = [order for order in orders if (np.diff(np.unique(read[order])) == DAY).all()]
    if len(orders) != 1:
        where, text = cells.locate(int((read["day-first"] != read["month-first"]).argmax()), index)
        message = f"{shown(text)} may have the day or the month first, and no other date tells which"
        raise refuse(where, message, "give the source `dates: day-first` or `dates: month-first`")
    cells.sheet.note(f"dates are {orders[0]}")
    return whole(cells, index, read[orders[0]]), orders[0]


def _offsets(cells: Selection, index: int, zones: Part, zone: tzinfo | None, day: int, month_first: bool) -> Ints:
    known = {name: hours * 3600 for name, hours in OFFSETS.items()}
    # China and Cuba have a CST too, but neither writes the month first.
    if not month_first and "CDT" not in zones[0]:
        del known["CST"]
    if zone:
        year = min(max(1970 + day // (365 * DAY + DAY // 4), 1000), 9000)
        seasons = [datetime(year, month, 15, tzinfo=zone) for month in (1, 7)]
        known |= {at.tzname() or "Z": int((at.utcoffset() or timedelta()).total_seconds()) for at in seasons}
    if "" in zones[0]:
        row = int((np.array([bool(text) for text in zones[0]])[zones[1]] != bool(zones[0][zones[1][0]])).argmax())
        message = "some time stamps have an offset and others do not"
        raise refuse(cells.locate(row, index)[0], message, "give all of them an offset, or none")
    for name in zones[0]:
        if name.upper() in known.keys() - {"Z", "UTC", "GMT"}:
            cells.sheet.note(f"{name} is {offset_name(known[name.upper()])}")
    offsets = _each(zones, lambda text: known.get(text.upper(), offset_seconds(text)))
    suggestion = "if the zone's name is right, give the source the `timezone` that it belongs to, like `Asia/Kolkata`"
    return whole(cells, index, offsets, suggestion)
