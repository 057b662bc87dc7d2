"""From a file of series to whole years of hourly values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from specc.arrays import Ints
from specc.errors import Diagnostic, InputError, Position
from specc.files import display_name
from specc.series.align import Window, cut
from specc.series.clock import Record, year_start
from specc.series.content import read_file
from specc.series.formats import open_sheet
from specc.series.preview import columns_of_numbers
from specc.series.read import read_record
from specc.series.selection import require_column
from specc.series.table import span
from specc.spec.sources import Source
from specc.weather.years import HOURS, Rows, Years
from specc.wording import Invalid, listed

_ZONE_HOURS = 14


@dataclass(frozen=True, eq=False)
class History:
    years: Years
    remarks: tuple[Diagnostic, ...]


def whole_years(record: Record) -> tuple[Years, list[int]]:
    """The calendar years that a record covers without a break, and those that it only touches.

    A file of local years lacks a few hours at one end. They are taken from the day beside them.
    """
    found: dict[int, tuple[Window, Ints]] = {}
    touched = np.unique(record.instants.astype("datetime64[s]").astype("datetime64[Y]")).astype(int) + 1970
    partial = []
    for year in () if record.floating else touched.tolist():
        start = year_start(year)
        late, early = (max(-(-lack // 3600), 0) for lack in (record.start - start, start + HOURS * 3600 - record.end))
        covered = np.ptp(np.searchsorted(record.instants, [start, year_start(year + 1)])) * record.step / 3600
        if max(late, early) <= _ZONE_HOURS and covered > HOURS / 2:  # `fill` must not make up most of a year
            with suppress(Invalid, InputError):
                hours = np.arange(HOURS) - late
                hours += 24 * (hours < 0) - 24 * (hours >= HOURS - late - early)
                found[year] = cut(record, start + 3600 * late, HOURS - late - early, 3600), hours
        partial += [year] * bool(year not in found and covered > _ZONE_HOURS)
    columns = {
        name: np.array([window.resample(window.values(name))[hours] for window, hours in found.values()])
        for name in record.table.columns
    }
    units = {name: unit for name, unit in record.table.units.items() if unit}
    return Years(tuple(found), columns, Rows(units, record.step, record.zoned)), partial


def read_history(path: Path, columns: Sequence[str] | None = None, reading: Mapping[str, object] = {}) -> History:
    """By default, all columns of numbers but `scenario`. `reading` holds keys of a source."""
    source = Source.of({**reading, "file": path.as_posix()})
    sheet = open_sheet(read_file(path), display_name(path), source.sheet, source.encoding)
    if columns:
        names = [sheet.names[require_column(sheet, name)] for name in columns]
    else:
        names = [sheet.names[i] for i in sorted(columns_of_numbers(sheet, source)) if sheet.names[i] != "scenario"]
    record, where = read_record(sheet, source, names, 3600), Position(display_name(path))
    if record.floating or not record.table.columns:
        raise InputError(
            Diagnostic("a history needs a column of times and one of numbers", where, "see `specc series`")
        )
    years, partial = whole_years(record)
    years = replace(years, columns={name: years.columns[name] for name in names if name in years.columns})
    remarks = list(record.remarks)
    if partial:
        remarks.append(Diagnostic(f"left out, as they are not whole: {listed(map(str, partial))}", where, "", "note"))
    if record.step != 3600 and (bare := [name for name in years.columns if name not in years.rows.units]):
        message = f"rows of {span(record.step)} become hourly means, which for {listed(bare)} is right only for a power"
        advice = (
            "for an energy per row, state the unit in the header, like `load [kWh]`, or use the model as the source"
        )
        remarks.append(Diagnostic(message, where, advice, "warning"))
    return History(years, tuple(remarks))
