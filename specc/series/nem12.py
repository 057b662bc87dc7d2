"""NEM12, in which Australia's meters are read out.

A record 200 names a meter's register, and each record 300 after it holds a day of that register.
A record 400 gives the quality of some steps of the day before it. All times are UTC+10:00.
"""

from __future__ import annotations

from datetime import timedelta, timezone
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from specc.errors import Position
from specc.series import arrow
from specc.series.built_sheet import BuiltSheet
from specc.series.content import to_utf8
from specc.series.dates import DAY, parse_date
from specc.series.layout import Row
from specc.series.sheet import Sheet, no_table
from specc.series.table import refuse
from specc.series.text_sheet import text_rows

_NO_DATA = "N"
_AGAIN = "download the file again, and do not edit it"


class _Register(NamedTuple):
    meter: str
    suffix: str
    unit: str
    seconds: int


class _Day(NamedTuple):
    register: _Register
    line: int
    start: int
    values: list[str]


def _register(row: Row, file: str) -> _Register:
    minutes = row.cell(8)
    if minutes not in ("1", "5", "10", "15", "30", "60"):
        raise refuse(
            Position(file, row.line), "this NEM12 record gives no length of a step", _AGAIN
        )
    return _Register(row.cell(1), row.cell(4), row.cell(7), 60 * int(minutes))


def _day(row: Row, register: _Register | None, file: str) -> _Day:
    where = Position(file, row.line)
    date = row.cell(1)
    start = parse_date(date, True) if len(date) <= len("2030-01-31") else None
    if register is None or start is None:
        raise refuse(where, "this NEM12 record has no date, or no record 200 above it", _AGAIN)
    steps = DAY // register.seconds
    quality = row.cell(2 + steps)
    values = row.cells[2 : 2 + steps]
    if not quality[:1].isalpha():
        message = (
            f"this NEM12 record does not have {steps} values and then a letter for their quality"
        )
        raise refuse(where, message, _AGAIN)
    return _Day(register, row.line, start, [""] * steps if quality == _NO_DATA else values)


def _blank_out(day: _Day, row: Row) -> None:
    """Make gaps of the steps that a record 400 numbers."""
    for step in range(len(day.values)):
        first, last = (
            int(cell) if cell[:4].isdecimal() and len(cell) < 5 else 0 for cell in row.cells[1:3]
        )
        if first <= step + 1 <= last:
            day.values[step] = ""


def read_nem12(data: bytes, file: str, encoding: str | None, separator: str) -> Sheet:
    """The readings as a long table, with a row for each step of each register."""
    register = None
    days: list[_Day] = []
    for row in text_rows(to_utf8(data, file, encoding)[0], separator, file):
        if row.cell(0) == "200":
            register = _register(row, file)
        elif row.cell(0) == "300":
            days.append(_day(row, register, file))
        elif row.cell(0) == "400" and row.cell(3) == _NO_DATA and days:
            _blank_out(days[-1], row)
    if not days:
        raise no_table(file)

    day_of_row = np.repeat(np.arange(len(days)), [len(day.values) for day in days])
    starts = [day.start + np.arange(0, DAY, day.register.seconds) for day in days]
    meter, suffix, unit, seconds = (
        arrow.take(arrow.from_texts(list(map(str, texts))), day_of_row)
        for texts in zip(*(day.register for day in days), strict=True)
    )
    columns = [
        ("time", arrow.from_numpy(np.concatenate(starts), pa.timestamp("s"))),
        ("meter", meter),
        ("register", suffix),
        ("seconds", seconds),
        ("value", arrow.from_texts([value for day in days for value in day.values])),
        ("unit", unit),
    ]
    sheet = BuiltSheet(file, columns, lambda row, _: Position(file, days[day_of_row[row]].line))
    sheet.zone = timezone(timedelta(hours=10))
    sheet.point_is_decimal = separator == ","
    sheet.labels = (1, 2, 3)
    sheet.seconds_column = 3
    sheet.note("this is a NEM12 file")
    return sheet
