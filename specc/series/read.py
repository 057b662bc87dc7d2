"""From a file's table to a record: the wanted columns as numbers, and the instant of each row."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pyarrow as pa

from specc.errors import Position
from specc.series.clock import Record, to_seconds, year_start
from specc.series.gap_marks import mark_gaps
from specc.series.meters import differences, summed, warn_of_running_totals
from specc.series.numbers import read_numbers
from specc.series.options import ReadOptions
from specc.series.ordering import in_order, row_step
from specc.series.selection import Selection, find_column, select
from specc.series.sheet import Sheet
from specc.series.spelling import Kind, kind_of
from specc.series.stated_units import stated_unit, unit_columns, unit_in_rows
from specc.series.table import Table, refuse, span
from specc.series.time_columns import TimeColumns, dates_without_year, find_time_columns
from specc.series.times import read_times
from specc.units.instants import LAST_YEAR
from specc.wording import listed, shown

_PLACEHOLDER_STEP = 1
"""The seconds of a row whose true length only the model's unequal steps can tell."""


def read_record(
    sheet: Sheet, options: ReadOptions, wanted: Collection[str], model_step: int | None
) -> Record:
    """Reads those of the `wanted` columns that the file has. Raises `InputError`.

    A row lasts `model_step` seconds if neither the stamps nor the source say. That is None if the
    model's steps are unequal, and such rows are then the steps.
    """
    times = find_time_columns(sheet, options, months=model_step is not None)
    if options.cumulative and options.stamps:
        message = "a running total is read at an instant, so `stamps` has no meaning for it"
        raise refuse(sheet.header, message, "remove `stamps` or `cumulative`")
    if options.combine:
        if not times.indices or all(len(values) < 2 for values in options.where.values()):
            message = "`combine` needs time stamps, and a list of values in `where`"
            raise refuse(sheet.header, message, "write `where: {column: [one, other]}`")
        choices = product(*(dict.fromkeys(values) for values in options.where.values()))
        filters = [
            {name: [value] for name, value in zip(options.where, choice, strict=True)}
            for choice in choices
        ]
        parts = [_read(sheet, options, times, where, wanted, model_step) for where in filters]
        record = summed(sheet, parts)
    else:
        record = _read(sheet, options, times, options.where, wanted, model_step)
    is_pvgis = any(cell.startswith("PVGIS (c)") for cells in sheet.around for cell in cells)
    return replace(record, fill=options.fill, remarks=tuple(sheet.remarks), utc_by_format=is_pvgis)


def _read(
    sheet: Sheet,
    options: ReadOptions,
    times: TimeColumns,
    where: Mapping[str, Sequence[str]],
    wanted: Collection[str],
    model_step: int | None,
) -> Record:
    """The record of the rows that `where` picks."""
    no_series = {*times.indices, *sheet.labels}
    found = {name: find_column(sheet, name) for name in sorted(wanted)}
    used = {
        name: index for name, index in found.items() if index is not None and index not in no_series
    }
    is_stamped = bool(times.indices) and options.start is None

    number_type = pa.string() if options.decimal == "comma" else pa.float64()
    types = dict.fromkeys(used.values(), number_type)
    if is_stamped:
        types |= times.preferred_types(sheet)
    units_at = {index: at for index, at in unit_columns(sheet).items() if index in used.values()}
    for index in (*units_at.values(), sheet.seconds_column, sheet.elapsed_column):
        if index is not None:
            types[index] = pa.string()
    # Some column must be read, to count the rows.
    cells = select(sheet, types or {0: pa.string()}, where)
    timing = read_times(cells, times, options) if is_stamped else None
    time_index = timing.index if timing else 0

    def locate(row: int, column: str | None) -> tuple[Position, str]:
        return cells.locate(row, time_index if column is None else used[column])

    columns = {}
    units = {}
    for name, index in used.items():
        columns[name], is_percent = read_numbers(cells, index, options.decimal)
        mark_gaps(cells, index, columns[name], options.missing)
        units[name] = "%" if is_percent else stated_unit(sheet, index)
    names = tuple(name for index, name in enumerate(sheet.names) if index not in no_series)
    table = Table(sheet.file, names, columns, units, locate)

    if timing:
        record = in_order(table, cells, timing, options, model_step or _PLACEHOLDER_STEP)
    else:
        record = _without_stamps(table, cells, options, model_step)
    # These checks come after that for repeated times, whose advice is the more useful.
    for name, index in used.items():
        if not units[name] and index in units_at:
            units[name] = unit_in_rows(cells, units_at[index])
    if sheet.seconds_column is not None and not options.step:
        record = _with_stated_length(record, cells, sheet.seconds_column)

    if options.cumulative:
        return differences(sheet, record, options.fill)
    if options.cumulative is None:
        warn_of_running_totals(sheet, record)
    return record


def _with_stated_length(record: Record, cells: Selection, index: int) -> Record:
    """The record, if its rows all last equally long by the file's own word."""
    seconds, _ = read_numbers(cells, index, "point")
    if record.lengths is not None or not ((seconds >= 1) & (seconds < 1e9)).all():
        return record
    if np.ptp(seconds):
        where, _ = cells.locate(int((seconds != seconds[0]).argmax()), index)
        message = f"the steps change their length here, from {span(int(seconds[0]))}"
        advice = f"pick those of one length, like `where: {{seconds: {seconds[0]:.0f}}}`"
        raise refuse(where, message, advice)
    return replace(record, step=int(seconds[0]))


def _without_stamps(
    table: Table, cells: Selection, options: ReadOptions, model_step: int | None
) -> Record:
    """The record of a table whose rows have no stamps, and follow each other a step apart."""
    sheet = cells.sheet
    rows = np.arange(cells.size)
    step = row_step(options, model_step or _PLACEHOLDER_STEP)
    rows_are_steps = model_step is None and options.step is None
    offsets = step * rows
    if sheet.elapsed_column is not None and not options.step and cells.size > 1:
        elapsed, _ = read_numbers(cells, sheet.elapsed_column, "point")
        offsets = np.rint(elapsed - elapsed[0]).astype(np.int64)
        step = max(int(np.diff(offsets).min()), 1)
    if options.start is None:
        _refuse_unread_stamps(sheet)
        steps = "the steps" if rows_are_steps else f"steps of {span(step)}"
        reading = f"so the rows are {steps} from the model's start"
        if dates := dates_without_year(sheet):
            names = listed(shown(sheet.names[index]) for index in dates)
            sheet.warn(
                f"{names} have no year and are not read as times, {reading}",
                "give the source the `start` of its first row, or the table a column `Year`",
            )
        else:
            sheet.note(f"there is no time column, {reading}")
    if options.timezone:
        sheet.warn(
            "no stamps are read, so `timezone` is not used", "give `start` an offset, like `+01:00`"
        )
    if cells.kept is None:
        _refuse_empty_rows(sheet)
    start = to_seconds(options.start) if options.start else 0
    if start + step * cells.size > year_start(LAST_YEAR + 1):
        raise refuse(
            sheet.header,
            f"at {span(step)} each, the rows run past the year {LAST_YEAR}",
            "check `step`",
        )
    return Record(
        table,
        start + offsets,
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
