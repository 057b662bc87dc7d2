"""From a file's table to a record: the wanted columns as numbers, and the instant of each row."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from specc.errors import Position
from specc.series.clock import Record, to_seconds, year_start
from specc.series.hints import unit_cell, unit_of_column
from specc.series.numbers import read_numbers
from specc.series.options import ReadOptions
from specc.series.ordering import in_order, row_step
from specc.series.selection import Selection, find_column, select
from specc.series.sheet import Sheet
from specc.series.spelling import Kind, kind_of
from specc.series.table import Table, refuse, span
from specc.series.time_columns import find_time_columns
from specc.series.times import read_times
from specc.units.instants import LAST_YEAR
from specc.wording import shown

_PLACEHOLDER_STEP = 1
"""The seconds of a row whose true length only the model's unequal steps can tell."""


def read_record(
    sheet: Sheet, options: ReadOptions, wanted: Collection[str], model_step: int | None
) -> Record:
    """Reads those of the `wanted` columns that the file has. Raises `InputError`.

    A row lasts `model_step` seconds if neither the stamps nor the source say. That is None if the
    model's steps are unequal, and such rows are then the steps.
    """
    times = find_time_columns(sheet, options)
    found = {name: find_column(sheet, name) for name in sorted(wanted)}
    used = {
        name: index
        for name, index in found.items()
        if index is not None and index not in times.indices
    }
    is_stamped = bool(times.indices) and options.start is None

    number_type = pa.string() if options.decimal == "comma" else pa.float64()
    types = dict.fromkeys(used.values(), number_type)
    if is_stamped:
        types |= times.preferred_types(sheet)
    # Some column must be read, to count the rows.
    cells = select(sheet, types or {0: pa.string()}, options.where)
    timing = read_times(cells, times, options) if is_stamped else None
    time_index = timing.index if timing else 0

    def locate(row: int, column: str | None) -> tuple[Position, str]:
        return cells.locate(row, time_index if column is None else used[column])

    columns = {}
    units = {}
    for name, index in used.items():
        columns[name], is_percent = read_numbers(cells, index, options.decimal)
        units[name] = "%" if is_percent else stated_unit(sheet, index)
    names = tuple(name for index, name in enumerate(sheet.names) if index not in times.indices)
    table = Table(sheet.file, names, columns, units, locate)

    if timing:
        record = in_order(table, cells, timing, options, model_step or _PLACEHOLDER_STEP)
    else:
        record = _without_stamps(table, cells, options, model_step)
    return replace(record, fill=options.fill, remarks=tuple(sheet.remarks))


def stated_unit(sheet: Sheet, index: int) -> str | None:
    """A column's unit, from the row of units, or else from its name or the notes around it."""
    under = unit_cell(sheet.units[index]) if index < len(sheet.units) else None
    return under or unit_of_column(sheet.names[index], sheet.around)


def _without_stamps(
    table: Table, cells: Selection, options: ReadOptions, model_step: int | None
) -> Record:
    """The record of a table whose rows have no stamps, and follow each other a step apart."""
    sheet = cells.sheet
    step = row_step(options, model_step or _PLACEHOLDER_STEP)
    rows_are_steps = model_step is None and options.step is None
    if options.start is None:
        _refuse_unread_stamps(sheet)
        steps = "the steps" if rows_are_steps else f"steps of {span(step)}"
        sheet.note(f"there is no time column, so the rows are {steps} from the model's start")
    if options.timezone:
        sheet.warn(
            "no stamps are read, so `timezone` is not used", "give `start` an offset, like `+01:00`"
        )
    if cells.kept is None:
        _refuse_empty_rows(sheet)
    rows = np.arange(cells.size)
    start = to_seconds(options.start) if options.start else 0
    if start + step * cells.size > year_start(LAST_YEAR + 1):
        raise refuse(
            sheet.header,
            f"at {span(step)} each, the rows run past the year {LAST_YEAR}",
            "check `step`",
        )
    return Record(
        table,
        start + step * rows,
        rows,
        step,
        zoned=True,
        floating=options.start is None,
        rows_are_steps=rows_are_steps,
    )


def _refuse_unread_stamps(sheet: Sheet) -> None:
    """Times in an unknown form must not pass for no times at all."""
    for index, text in enumerate(sheet.sample[0].cells[: len(sheet.names)]):
        if not _resembles_stamp(text):
            continue
        distinct = {row.cell(index) for row in sheet.sample}
        is_constant = len(distinct) == 1 and len(sheet.sample) > 1
        if not is_constant:
            where, _ = sheet.locate(0, index)
            suggestion = (
                "write stamps like `2030-01-31T06:00Z`, or give the source a `start` and a `step`"
            )
            raise refuse(where, f"{shown(text)} cannot be read as a date and time", suggestion)


def _resembles_stamp(text: str) -> bool:
    """Whether a cell is neither number nor date, but has at least three digits and a separator."""
    digits = sum(map(str.isdigit, text))
    return kind_of(text) in (Kind.TEXT, Kind.CLOCK) and digits >= 3 and not text.isalnum()


def _refuse_empty_rows(sheet: Sheet) -> None:
    """Refuse an empty row in a table with no stamps.

    It may be a step with no value, and leaving it out would shift the rest.
    """
    lines = [row.line for row in sheet.rows()]
    spacing = min((after - before for before, after in pairwise(lines)), default=1)
    for before, after in pairwise(lines):
        if after - before > spacing:
            message = "this row is empty, and with no time column it may or may not be a step"
            raise refuse(
                Position(sheet.file, before + 1), message, "delete it, or write `n/a` in it"
            )
