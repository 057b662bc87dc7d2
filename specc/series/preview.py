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
from specc.series.formats import open_sheet
from specc.series.options import ReadOptions
from specc.series.read import read_record, stated_unit
from specc.series.selection import find_column, require_column
from specc.series.sheet import Sheet
from specc.series.spelling import Kind, kind_of
from specc.series.table import refuse
from specc.series.times import find_time_columns
from specc.units.quantities import LARGEST
from specc.wording import listed, shown

_BARS = "▁▂▃▄▅▆▇█"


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
        return (self.record.end - self.record.start) // self.record.step

    @property
    def missing(self) -> int:
        return self.steps - int(np.isfinite(self.values).sum())

    def facts(self) -> dict[str, object]:
        record, minutes = self.record, self.record.step / 60
        return {
            "column": self.column,
            "unit": self.unit,
            "step_minutes": int(minutes) if minutes.is_integer() else minutes,
            "start": None if record.floating else to_datetime(record.start).isoformat().replace("+00:00", "Z"),
            "steps": self.steps,
            "missing": self.missing,
            "sum": float(f"{np.nansum(self.values):.15g}"),  # without the noise of binary fractions
        }

    def plot(self, width: int = 64, height: int = 5) -> tuple[list[str], float, float]:
        """Bars of the mean over equal spans of time, from the top row down, and the values at the bottom and top."""
        known, width = np.isfinite(self.values), min(width, self.steps)
        bins = ((self.record.instants - self.record.start) // self.record.step * width // self.steps)[known]
        counts = np.bincount(bins, minlength=width)
        means = np.bincount(bins, self.values[known], width) / np.maximum(counts, 1)
        low, high = min(float(means.min()), 0.0), max(float(means.max()), 0.0)
        eighths = np.maximum(np.rint((means - low) / (high - low or 1) * 8 * height), 1) * (counts > 0)
        levels = [np.clip(eighths - 8 * row, 0, 8).astype(int) for row in reversed(range(height))]
        return ["".join(f" {_BARS}"[level] for level in row) for row in levels], low, high


def preview(path: Path, options: ReadOptions, column: str | None) -> Preview:
    """With no `column`, the first column of numbers. Gaps are no fault here. Raises `InputError`."""
    sheet = open_sheet(read_file(path), display_name(path), options.sheet, options.encoding)
    try:
        return _preview(sheet, options, column)
    except InputError as error:  # what was inferred so far may be the cause
        raise InputError([*sheet.remarks, *error.diagnostics]) from None


def _preview(sheet: Sheet, options: ReadOptions, column: str | None) -> Preview:
    numeric = columns_of_numbers(sheet, options)
    if column is None and not numeric:
        raise refuse(sheet.header, "no column begins with numbers", "name the one to read with `--column`")
    name = sheet.names[numeric[0] if column is None else require_column(sheet, column)]
    record = read_record(sheet, options, [name], 3600)
    if name not in record.table.columns:
        others = listed(map(shown, record.table.names))
        raise refuse(sheet.header, f"column {shown(name)} is part of the time", f"choose from {others}")
    if (bad := np.abs(record.table.columns[name]) > LARGEST).any():
        raise not_a_number(record, name, np.flatnonzero(bad))
    if fault := off_step(record, 0, record.instants.size):
        raise fault
    return Preview(record, name, {sheet.names[index]: stated_unit(sheet, index) for index in numeric})


def columns_of_numbers(sheet: Sheet, options: ReadOptions) -> list[int]:
    """Those that only count or label the rows come last."""
    taken = [*find_time_columns(sheet, options).indices, *(find_column(sheet, name) for name in options.where)]
    cells = {at: [row.cell(at) for row in sheet.sample] for at in range(len(sheet.names)) if at not in taken}

    def is_label(index: int) -> bool:
        texts = cells[index]
        if not all(text.isdecimal() and len(text) < 30 for text in texts):
            return False
        counts_up = [int(text) for text in texts] in (list(range(len(texts))), list(range(1, len(texts) + 1)))
        return (counts_up and not index) or (len(set(texts)) == 1 and len(texts[0]) > 6)

    return sorted((index for index, texts in cells.items() if Kind.NUMBER in map(kind_of, texts)), key=is_label)
