"""What meters need: the differences of a running total, and the sum of several registers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from specc.arrays import Floats, Ints
from specc.errors import Position
from specc.figures import count
from specc.series.bad_readings import bad_readings
from specc.series.clock import Record
from specc.series.dates import DAY
from specc.series.sheet import Sheet
from specc.series.table import Table, refuse, span, stamp
from specc.wording import shown

_FEWEST_READINGS = 12
_ROWS_A_RESET = 500
"""A running total is still recognised if it falls once in this many rows."""


def _rises_like_a_total(values: Floats) -> bool:
    rises = np.diff(values[np.isfinite(values)])
    if rises.size < _FEWEST_READINGS - 1 or (rises < 0).sum() > rises.size // _ROWS_A_RESET:
        return False
    # Neither a value that is raised a few times nor a straight line comes from a meter.
    return bool(5 * (rises > 0).sum() >= rises.size and np.ptp(rises) > 1e-6 * rises.max())


def warn_of_running_totals(sheet: Sheet, record: Record) -> None:
    first_rows = record.rows[:_ROWS_A_RESET]
    for name, values in record.table.columns.items():
        first = values[first_rows]
        if (first[1:] < first[:-1]).sum() <= 1 and _rises_like_a_total(values[record.rows]):
            sheet.warn(
                f"{shown(name)} keeps rising like a meter's running total, "
                "but each row is read as a value of its own",
                "give the source `cumulative: true` to read the differences, "
                "or else `cumulative: false`",
            )


def _of_gains(table: Table, gains: dict[str, Floats], starts: Ints, ends: Ints) -> Table:
    """A table of gains, with stamps at the rows `starts` of `table`, and cells at its `ends`."""

    def locate(row: int, name: str | None) -> tuple[Position, str]:
        return table.locate(int((starts if name is None else ends)[row]), name)

    return replace(table, columns=gains, locate=locate)


def _without_bad_readings(sheet: Sheet, record: Record) -> Record:
    """The record with gaps in place of its dropouts and spikes."""
    columns = {name: values.copy() for name, values in record.table.columns.items()}
    for name, values in columns.items():
        bad = record.rows[bad_readings(record.instants, values[record.rows])]
        if bad.size:
            values[bad] = np.nan
            where, _ = record.table.locate(int(bad[0]), name)
            sheet.warn(
                f"the running total in {shown(name)} leaves its track and returns to it, "
                f"so a gap takes the place of {count(bad.size, 'reading')}, "
                f"the first in row {where.line}",
                "check these readings, and correct or delete them",
            )
    return replace(record, table=replace(record.table, columns=columns))


def differences(sheet: Sheet, record: Record, fill: str | None) -> Record:
    """What each running total gains from one reading to the next.

    With `fill: interpolate`, a gain over missing readings is spread evenly, which keeps the total.
    """
    instants, rows = record.instants, record.rows
    if instants.size < 2:
        raise refuse(sheet.header, "a running total needs two readings", "remove `cumulative`")
    if fill:
        record = _without_bad_readings(sheet, record)
    lengths = record.step if record.lengths is None else record.lengths[:-1]
    follows = np.diff(instants) == lengths
    gains = {}
    for name, values in record.table.columns.items():
        readings = values[rows]
        known = np.flatnonzero(np.isfinite(readings))
        falls = known[1:][np.diff(readings[known]) < 0]
        if falls.size and not fill:
            where, _ = record.table.locate(int(rows[falls[0]]), name)
            advice = (
                "if a reading is bad, or the meter was reset or replaced, give the source a `fill`"
            )
            raise refuse(where, f"the running total in {shown(name)} falls", advice)
        if np.isinf(readings).any():
            where, text = record.table.locate(int(rows[np.isinf(readings).argmax()]), name)
            raise refuse(
                where, f"{shown(text)} is not a reading", "correct it, or list it in `missing`"
            )
        gains[name] = np.where(follows & (np.diff(readings) >= 0), np.diff(readings), np.nan)

    has_gaps = any(np.isnan(gain).any() for gain in gains.values())
    if has_gaps and fill == "interpolate":
        return _interpolated(sheet, record)
    if record.lengths is None and (np.diff(instants) % record.step).any():
        sheet.warn(
            "the readings are unevenly spaced",
            "give the source `fill: interpolate` to spread each gain over its time",
        )
    return replace(
        record,
        table=_of_gains(record.table, gains, rows[:-1], rows[1:]),
        instants=instants[:-1],
        rows=np.arange(instants.size - 1),
        lengths=None if record.lengths is None else record.lengths[:-1],
    )


def _even_step(record: Record) -> int:
    """The step onto which readings are resampled.

    Readings on uneven days get days, or hours if they are at different hours of the day.
    """
    distances = np.diff(record.instants)
    if record.lengths is None and (record.step <= DAY or not (distances % record.step).any()):
        return record.step
    return 3600 if (distances % DAY).any() and not (distances % 3600).any() else DAY


def _interpolated(sheet: Sheet, record: Record) -> Record:
    """The gains in each step, with the total taken to rise evenly between its readings."""
    last = int(record.instants[-1])
    steps = round((last - record.start) / record.step)
    known = {name: ~np.isnan(values[record.rows]) for name, values in record.table.columns.items()}
    if not 0 < steps <= 2 * min(is_known.sum() for is_known in known.values()):
        message = f"most steps of {span(record.step)} have no reading, which is too much for `fill`"
        raise refuse(sheet.header, message, "give the source a longer `step`")
    step = _even_step(record)
    edges = np.r_[np.arange(record.start, last, step), last]
    if step != record.step:
        sheet.note(f"the readings are unevenly spaced, so they are put on steps of {span(step)}")
    if (last - record.start) % step:
        sheet.note(f"the last step has only the gain up to the last reading, at {stamp(last)}")
    gains = {}
    for name, is_known in known.items():
        instants = record.instants[is_known]
        readings = record.table.columns[name][record.rows][is_known]
        gain = np.diff(np.interp(edges, instants, readings, left=np.nan, right=np.nan))
        for fall in np.flatnonzero(np.diff(readings) < 0):
            gain[(edges[1:] > instants[fall]) & (edges[:-1] < instants[fall + 1])] = np.nan
        gains[name] = gain
    sheet.note("where readings are missing, the running total is taken to rise evenly")
    starts = record.rows[np.searchsorted(record.instants, edges[:-1], side="right") - 1]
    ends = record.rows[np.searchsorted(record.instants, edges[1:])]
    return replace(
        record,
        table=_of_gains(record.table, gains, starts, ends),
        instants=edges[:-1],
        rows=np.arange(edges.size - 1),
        step=step,
        lengths=None,
    )


def summed(sheet: Sheet, records: Sequence[Record]) -> Record:
    """The sum of several series. One that has no row at a time adds nothing to it."""
    first = records[0]
    if len({(record.step, *record.table.units.values()) for record in records}) > 1:
        message = "the series that `where` picks differ in their steps or their units"
        raise refuse(sheet.header, message, "give each a source of its own, with no `combine`")
    instants, owners = np.unique(
        np.concatenate([record.instants for record in records]), return_index=True
    )
    sums = {name: np.zeros(instants.size) for name in first.table.columns}
    for record in records:
        places = np.searchsorted(instants, record.instants)
        for name, values in record.table.columns.items():
            sums[name][places] += values[record.rows]
    if any(record.instants.size < instants.size for record in records):
        sheet.note("at some times only some of the summed series have a row")

    def locate(row: int, name: str | None) -> tuple[Position, str]:
        """The cell at that time which is no number, or else the first."""
        cells = [
            (record.table, int(at))
            for record in records
            for at in record.rows[record.instants == instants[row]]
        ]
        table, at = min(
            cells, key=lambda cell: not name or bool(np.isfinite(cell[0].columns[name][cell[1]]))
        )
        return table.locate(at, name)

    lengths = None
    if any(record.lengths is not None for record in records):
        lengths = np.concatenate([record.row_seconds for record in records])[owners]
    table = replace(first.table, columns=sums, locate=locate)
    rows = np.arange(instants.size)
    return replace(first, table=table, instants=instants, rows=rows, lengths=lengths)
