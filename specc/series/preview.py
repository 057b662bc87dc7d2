"""What `specc series` finds out about one column of a file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from specc.arrays import Floats
from specc.errors import InputError
from specc.files import display_name
from specc.series.align import not_a_number, off_step
from specc.series.clock import Record, to_datetime
from specc.series.content import read_file
from specc.series.formats import open_table
from specc.series.options import ReadOptions
from specc.series.read import read_record
from specc.series.selection import find_column, require_column
from specc.series.sheet import Sheet
from specc.series.spelling import Kind, kind_of
from specc.series.stated_units import stated_unit
from specc.series.table import refuse
from specc.series.time_columns import dates_without_year, find_time_columns
from specc.units.quantities import LARGEST
from specc.wording import listed, shown

_BARS = " ▁▂▃▄▅▆▇█"


@dataclass(frozen=True, eq=False)
class Preview:
    record: Record
    column: str
    """As the file spells it."""
    columns: dict[str, str | None]
    """The file's columns of numbers, with their units."""

    @property
    def values(self) -> Floats:
        return self.record.table.columns[self.column][self.record.rows]

    @property
    def unit(self) -> str | None:
        return self.record.table.units[self.column]

    @property
    def steps(self) -> int:
        """From the first row to the last, with or without a number."""
        return round((self.record.end - self.record.start) / self.record.step)

    @property
    def missing(self) -> int:
        return self.steps - int(np.isfinite(self.values).sum())

    def facts(self) -> dict[str, object]:
        """The summary as plain values, for JSON."""
        record = self.record
        minutes = record.step / 60
        start = None
        if not record.floating:
            start = to_datetime(record.start).isoformat().replace("+00:00", "Z")
        return {
            "column": self.column,
            "unit": self.unit,
            "step_minutes": int(minutes) if minutes.is_integer() else minutes,
            "start": start,
            "steps": self.steps,
            "missing": self.missing,
            "sum": float(f"{np.nansum(self.values):.15g}"),  # without rounding noise
        }

    def plot(self, width: int = 64, height: int = 5) -> tuple[list[str], float, float]:
        """Draw the means over equal spans of time as bars.

        Returns the lines from the top down, and the values at the bottom and at the top.
        """
        width = min(width, self.steps)
        known = np.isfinite(self.values)
        step_of_row = np.rint((self.record.instants - self.record.start) / self.record.step).astype(
            int
        )
        bins = (step_of_row * width // self.steps)[known]
        counts = np.bincount(bins, minlength=width)
        means = np.bincount(bins, self.values[known], width) / np.maximum(counts, 1)

        low = min(float(means.min()), 0.0)
        high = max(float(means.max()), 0.0)
        eighths = np.rint((means - low) / (high - low or 1) * 8 * height)
        eighths = np.where(counts > 0, np.maximum(eighths, 1), 0)  # only a gap has no bar
        lines = []
        for line in reversed(range(height)):
            levels = np.clip(eighths - 8 * line, 0, 8).astype(int)
            lines.append("".join(_BARS[level] for level in levels))
        return lines, low, high


def preview(path: Path, options: ReadOptions, column: str | None) -> Preview:
    """Read `column`, or else the first column of numbers.

    Raises `InputError`, but not for gaps.
    """
    sheet = open_table(read_file(path), display_name(path), options)
    try:
        return _preview(sheet, options, column)
    except InputError as error:  # what was inferred so far may be the cause
        raise InputError([*sheet.remarks, *error.diagnostics]) from None


def _preview(sheet: Sheet, options: ReadOptions, column: str | None) -> Preview:
    numeric = columns_of_numbers(sheet, options)
    if column is None and not numeric:
        raise refuse(
            sheet.header, "no column begins with numbers", "name the one to read with `--column`"
        )
    if column is None and sheet.why_name_column:
        names = listed(shown(sheet.names[index]) for index in numeric)
        raise refuse(
            sheet.header, sheet.why_name_column, f"name the one to read with `--column`: {names}"
        )
    index = numeric[0] if column is None else require_column(sheet, column)
    name = sheet.names[index]
    if sheet.names.count(name) > 1 and (column is None or "#" in column):
        name += f"#{sheet.names[: index + 1].count(name)}"
    record = read_record(sheet, options, [name], 3600)
    if name not in record.table.columns:
        others = listed(map(shown, record.table.names))
        raise refuse(
            sheet.header,
            f"column {shown(name)} is part of the time, or only labels the rows",
            f"choose from {others}",
        )
    if (bad := np.abs(record.table.columns[name]) > LARGEST).any():
        raise not_a_number(record, name, np.flatnonzero(bad))
    if record.lengths is None and (fault := off_step(record, 0, record.instants.size)):
        raise fault
    return Preview(
        record, name, {sheet.names[index]: stated_unit(sheet, index) for index in numeric}
    )


def columns_of_numbers(sheet: Sheet, options: ReadOptions) -> list[int]:
    """The indices of the columns of numbers. Those that only count or label the rows come last."""
    taken = [
        *find_time_columns(sheet, options).indices,
        *(find_column(sheet, name) for name in options.where),
        *sheet.labels,
    ]
    samples = {
        index: [row.cell(index) for row in sheet.sample]
        for index in range(len(sheet.names))
        if index not in taken
    }
    numeric = [index for index, texts in samples.items() if Kind.NUMBER in map(kind_of, texts)]
    dates = dates_without_year(sheet)
    return sorted(numeric, key=lambda index: index in dates or _is_label(index, samples[index]))


def _is_label(index: int, texts: list[str]) -> bool:
    """Whether a column numbers the rows, or repeats one long number such as a meter's."""
    if not all(text.isdecimal() and len(text) < 30 for text in texts):
        return False
    numbers = [int(text) for text in texts]
    counts_up = numbers in (list(range(len(texts))), list(range(1, len(texts) + 1)))
    is_identifier = len(set(texts)) == 1 and len(texts[0]) > 6
    return (counts_up and index == 0) or is_identifier
