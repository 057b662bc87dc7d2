"""From a file of series to whole years of hourly values."""

from __future__ import annotations

import calendar
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from specc.arrays import Ints
from specc.errors import Diagnostic, InputError, Position
from specc.files import display_name
from specc.series.align import Window, cut
from specc.series.clock import Record, to_datetime, year_start
from specc.series.content import read_file
from specc.series.formats import open_table
from specc.series.preview import columns_of_numbers
from specc.series.read import read_record
from specc.series.selection import require_column
from specc.series.table import span
from specc.spec.sources import Source
from specc.weather.years import HOURS, Rows, Years, in_ranges
from specc.wording import Invalid, listed

_DAY = 86_400
_LARGEST_ZONE_HOURS = 14
"""The largest offset of a time zone from UTC."""


@dataclass(frozen=True, eq=False)
class History:
    years: Years
    remarks: tuple[Diagnostic, ...]


def whole_years(record: Record) -> tuple[Years, list[int]]:
    """Return the calendar years that a record covers, and the numbers of those covered in part."""
    if record.floating:
        touched = []
    else:
        since_1970 = np.unique(record.instants.astype("datetime64[s]").astype("datetime64[Y]"))
        touched = (since_1970.astype(int) + 1970).tolist()

    record, _ = with_leap_days(record)
    whole: dict[int, tuple[Window, Ints]] = {}
    partial = []
    for year in touched:
        first, stop = np.searchsorted(record.instants, [year_start(year), year_start(year + 1)])
        hours_covered = (stop - first) * record.step / 3600
        # `fill` must not make up most of a year.
        if hours_covered > HOURS / 2 and (found := _cut_year(record, year)):
            whole[year] = found
        elif hours_covered > _LARGEST_ZONE_HOURS:
            partial.append(year)

    columns = {
        name: np.array(
            [window.resample(window.values(name))[hours] for window, hours in whole.values()]
        )
        for name in record.table.columns
    }
    units = {name: unit for name, unit in record.table.units.items() if unit}
    return Years(tuple(whole), columns, Rows(units, record.step, record.zoned)), partial


def with_leap_days(record: Record) -> tuple[Record, list[int]]:
    """Return the record with a 29 February wherever just that day is missing, and those years.

    Many data sets give every year 365 days. The day is copied from 22 February, which is the same
    day of the week. So all later days keep their weekdays too.
    """
    if record.floating or record.fill:
        return record, []
    instants, rows, years = record.instants, record.rows, []
    gap_starts = instants[:-1][np.diff(instants) == _DAY + record.step] + record.step
    for start in gap_starts.tolist():
        year = to_datetime(start).year
        from_leap_day = start - (year_start(year) + (31 + 28) * _DAY)
        if calendar.isleap(year) and abs(from_leap_day) <= _LARGEST_ZONE_HOURS * 3600:
            first, stop, gap = np.searchsorted(instants, start - _DAY * np.array([7, 6, 0]))
            instants = np.insert(instants, gap, instants[first:stop] + 7 * _DAY)
            rows = np.insert(rows, gap, rows[first:stop])
            years.append(year)
    return replace(record, instants=instants, rows=rows), years


def _cut_year(record: Record, year: int) -> tuple[Window, Ints] | None:
    """An hourly window on a year, and its step for each of the 8760 hours. None if there is a gap.

    A file of local years lacks a few hours at one end. They are copied from the adjacent day.
    """
    start = year_start(year)
    missing_before = _whole_hours(record.start - start)
    missing_after = _whole_hours(start + HOURS * 3600 - record.end)
    if max(missing_before, missing_after) > _LARGEST_ZONE_HOURS:
        return None
    present = HOURS - missing_before - missing_after
    try:
        window = cut(record, start + 3600 * missing_before, present, 3600)
    except (Invalid, InputError):
        return None
    steps = np.arange(HOURS) - missing_before
    steps[steps < 0] += 24
    steps[steps >= present] -= 24
    return window, steps


def _whole_hours(seconds: int) -> int:
    """A duration rounded up to hours, or 0 if it is negative."""
    return max(math.ceil(seconds / 3600), 0)


def chosen_years(history: Years, wanted: Collection[int], path: Path) -> Years:
    """Keep only these years of the history in the file at `path`. It must have them all."""
    if missing := set(wanted) - set(history.years):
        message = f"the history does not have the whole of {in_ranges(missing)}"
        advice = f"choose among {in_ranges(history.years)}" if history.years else ""
        raise InputError(Diagnostic(message, Position(display_name(path)), advice))
    places = [place for place, year in enumerate(history.years) if year in wanted]
    columns = {name: values[places] for name, values in history.columns.items()}
    return replace(history, years=tuple(history.years[place] for place in places), columns=columns)


def read_history(
    path: Path, columns: Sequence[str] | None = None, reading: Mapping[str, object] = {}
) -> History:
    """Read the whole years of a data file.

    `columns` defaults to all columns of numbers but `scenario`. `reading` holds keys of a source.
    """
    source = Source.of({**reading, "file": path.as_posix()})
    sheet = open_table(read_file(path), display_name(path), source)
    if columns:
        names = [sheet.names[require_column(sheet, name)] for name in columns]
    else:
        numeric = [sheet.names[index] for index in sorted(columns_of_numbers(sheet, source))]
        names = [name for name in numeric if name != "scenario"]
    record = read_record(sheet, source, names, 3600)
    where = Position(display_name(path))
    if record.floating or not record.table.columns:
        message = "a history needs a column of times and one of numbers"
        raise InputError(Diagnostic(message, where, "see `specc series`"))

    years, partial = whole_years(record)
    in_order = {name: years.columns[name] for name in names if name in years.columns}
    years = replace(years, columns=in_order)

    remarks = list(record.remarks)
    if partial:
        message = f"left out, as they are not whole: {listed(map(str, partial))}"
        remarks.append(Diagnostic(message, where, "", "note"))
    if mended := [year for year in with_leap_days(record)[1] if year in years.years]:
        message = f"29 February is missing in {listed(map(str, mended))}, so 22 February stands in"
        remarks.append(Diagnostic(message, where, "", "note"))
    without_unit = [name for name in years.columns if name not in years.rows.units]
    if record.step != 3600 and without_unit:
        message = (
            f"rows of {span(record.step)} become hourly means, "
            f"which for {listed(without_unit)} is right only for a power"
        )
        advice = (
            "for an energy per row, state the unit in the header, like `load [kWh]`, "
            "or use the model as the source"
        )
        remarks.append(Diagnostic(message, where, advice, "warning"))
    return History(years, tuple(remarks))
