"""From a file of series to whole years of hourly values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from specc.errors import Diagnostic, InputError, Position
from specc.series.align import Window, cut
from specc.series.clock import Record, year_start
from specc.series.content import read_file
from specc.series.formats import open_sheet
from specc.series.preview import columns_of_numbers
from specc.series.read import read_record
from specc.series.selection import require_column
from specc.spec.files import display_name
from specc.spec.sources import Source
from specc.spec.wording import Invalid, listed
from specc.weather.years import HOURS, Years


@dataclass(frozen=True, eq=False)
class History:
    years: Years
    units: dict[str, str]
    remarks: tuple[Diagnostic, ...]


def whole_years(record: Record) -> tuple[Years, list[int]]:
    """The calendar years that a record covers without a break, and those that it only touches."""
    windows: dict[int, Window] = {}
    touched = np.unique(record.instants.astype("datetime64[s]").astype("datetime64[Y]")).astype(int) + 1970
    for year in () if record.floating else touched.tolist():
        first, stop = np.searchsorted(record.instants, [year_start(year), year_start(year + 1)])
        if 2 * (stop - first) * record.step > HOURS * 3600:  # `fill` must not make up most of a year
            try:
                windows[year] = cut(record, year_start(year), HOURS, 3600)
            except (Invalid, InputError):
                continue
    columns = {
        name: np.array([window.resample(window.values(name)) for window in windows.values()]).reshape(-1, HOURS)
        for name in record.table.columns
    }
    return Years(tuple(windows), columns), [year for year in touched.tolist() if year not in windows]


def read_history(path: Path, columns: Sequence[str] | None = None, timezone: str | None = None) -> History:
    """By default, all columns of numbers but `scenario`."""
    source = Source.of({"file": path.as_posix(), "timezone": timezone})
    sheet = open_sheet(read_file(path), display_name(path), None, None)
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
    units = {name: unit for name, unit in record.table.units.items() if unit}
    # Energy per row becomes energy per hour.
    factors = {name: 3600 / record.step if units.get(name, "").endswith("Wh") else 1.0 for name in years.columns}
    values = {name: years.columns[name] * factors[name] for name in names if name in factors}
    remarks = list(record.remarks)
    if partial:
        remarks.append(Diagnostic(f"left out, as they are not whole: {listed(map(str, partial))}", where, "", "note"))
    return History(Years(years.years, values), units, tuple(remarks))
