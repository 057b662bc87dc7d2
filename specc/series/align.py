"""Cuts a period from a record, and resamples it to the model's steps, conserving its energy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats, Ints
from specc.errors import InputError
from specc.series.clock import CLOCK_CHANGE, Record
from specc.series.dates import DAY
from specc.series.gaps import fill_values
from specc.series.table import period, refuse, span
from specc.units.quantities import LARGEST
from specc.wording import Invalid, listed, shown

_MOST_FILLED = 20_000_000
_ALWAYS_FILLED = 10
"""So many values may be filled however short the series is."""
_FILL = "give the source `fill: interpolate`, `previous` or `zero`"


@dataclass(frozen=True, eq=False)
class Window:
    """The rows of a record that cover a period."""

    record: Record
    instants: Ints
    """The beginning of each row that the period needs, evenly spaced."""
    rows: Ints
    """The table's row at each instant. Where it has none, the next."""
    lead: int
    """The seconds by which the first row begins before the period."""
    steps: int
    step: int
    """The period has `steps` steps of `step` seconds."""

    def gaps(self, column: str) -> Bools:
        """Which of the instants have no row, or a blank."""
        record = self.record
        absent = record.instants[np.searchsorted(record.instants, self.instants)] != self.instants
        return np.asarray(absent | np.isnan(record.table.columns[column][self.rows]))

    def values(self, column: str) -> Floats:
        """A column's number at each instant. Raises `InputError` at a gap that is not filled."""
        values = self.record.table.columns[column][self.rows]
        if self.record.fill:
            gaps = self.gaps(column)
            self._check_share_filled(column, gaps)
            values[gaps] = fill_values(self.record, column, self.instants[gaps])
        if (bad := ~(np.abs(values) <= LARGEST)).any():
            raise not_a_number(self.record, column, self.rows[bad])
        return values

    def _check_share_filled(self, column: str, gaps: Bools) -> None:
        """Refuse to make up most of a series.

        Some files leave out their zeros, as at night. So `zero` counts only gaps of a day or more.
        """
        edges = np.flatnonzero(np.diff(gaps, prepend=False, append=False))
        lengths = edges[1::2] - edges[::2]
        if self.record.fill == "zero":
            lengths = lengths[lengths * self.record.step >= DAY]
        if lengths.sum() > max(gaps.size / 2, _ALWAYS_FILLED):
            where, _ = self.record.table.locate(int(self.rows[gaps.argmax()]), column)
            message = (
                f"`fill` would make up {gaps.sum():,} of the {gaps.size:,} values "
                f"of {shown(column)}, which is most of them"
            )
            advice = "model a period that the file covers, and check its dates and its `step`"
            raise refuse(where, message, advice)

    def resample(self, values: Floats) -> Floats:
        """Each step's mean, with each row's value held for as long as the row lasts."""
        row_step = self.record.step
        if self.step == row_step and not self.lead:
            return values + 0.0  # This is a copy in which −0 is 0, as it is in a mean.
        # Each step holds whole rows.
        if self.step % row_step == 0 and not self.lead:
            return np.asarray(values.reshape(self.steps, -1).mean(axis=1))
        # Each row holds whole steps.
        edges = self.lead + self.step * np.arange(self.steps + 1)
        if row_step % self.step == 0 and self.lead % self.step == 0:
            return values[edges[:-1] // row_step]
        return means_between(values, row_step, edges)


def means_between(values: Floats, row_step: int, edges: Ints) -> Floats:
    """The mean of rows of `row_step` seconds between each two `edges`, counted from the first row.

    Rows and steps may straddle each other, so it cuts at the edges of both and adds up the pieces.
    """
    cuts = np.union1d(edges, np.arange(row_step, edges[-1], row_step))
    pieces = values[cuts[:-1] // row_step] * np.diff(cuts)
    sums = np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]))
    return np.asarray(np.clip(sums / np.diff(edges), values.min(), values.max()))


def cut(record: Record, start: int, steps: int, step: int) -> Window:
    """The window on `steps` steps of `step` seconds, from the instant `start`.

    Raises `Invalid` if the record does not reach that far, and `InputError` at a row that follows
    a gap or is off the grid of steps.
    """
    end = start + steps * step
    instants = record.instants
    # The rows first..stop overlap the period.
    first = int(np.searchsorted(instants, start - record.step, side="right"))
    stop = int(np.searchsorted(instants, end))
    if record.floating and end > record.end:
        message = (
            f"the model needs {span(end)}, "
            f"but the file's {instants.size:,} rows last {span(record.end)}"
        )
        raise Invalid(message, "change `time.length`, or give the source the `step` of its rows")
    if first == stop or start < record.start or end > record.end:
        message = f"the model needs {period(start, end)}, but the file covers {_coverage(record)}"
        suggestion = (
            "change `time.start`, `time.length` or `scenarios.years`, or give the source a `year`"
        )
        raise Invalid(message, suggestion)
    if record.fill:
        _check_fillable(record, first, stop, end - start)
    else:
        _check_continuous(record, first, stop, start, end)
    lead = (start - int(instants[first])) % record.step
    grid = np.arange(start - lead, end, record.step)
    return Window(record, grid, record.rows[np.searchsorted(instants, grid)], lead, steps, step)


def _check_fillable(record: Record, first: int, stop: int, seconds: int) -> None:
    """Check that the rows first..stop and their neighbours can be filled up to last `seconds`."""
    if seconds // record.step > max(_MOST_FILLED, stop - first):
        message = (
            f"filling the gaps would make more than the limit of {_MOST_FILLED:,} rows "
            f"of {span(record.step)}"
        )
        raise Invalid(message, "model a period that the file covers")
    if fault := off_step(record, max(first - 1, 0), stop + 1):
        raise fault


def _check_continuous(record: Record, first: int, stop: int, start: int, end: int) -> None:
    """Check that the rows first..stop cover the period from `start` to `end` without a gap."""
    instants = record.instants
    if instants[first] > start:
        raise _discontinuity(record, first)
    breaks = np.flatnonzero(np.diff(instants[first:stop]) != record.step)
    if breaks.size:
        raise _discontinuity(record, first + int(breaks[0]) + 1)
    if instants[stop - 1] + record.step < end:
        raise _discontinuity(record, stop)


def off_step(record: Record, first: int, stop: int) -> InputError | None:
    """The error for the first row in this range that is off the grid of steps, if any."""
    odd = np.flatnonzero(np.diff(record.instants[first:stop]) % record.step)
    return _discontinuity(record, first + int(odd[0]) + 1) if odd.size else None


def not_a_number(record: Record, column: str, rows: Ints) -> InputError:
    """The error for rows of a column that are blank or hold no finite number."""
    where, text = record.table.locate(int(rows[0]), column)
    cell = f"holds {shown(text)}, which is not a finite number" if text else "is blank"
    more = f" (and {rows.size - 1:,} more rows)" if rows.size > 1 else ""
    suggestion = "write a number with no unit, and with the decimal mark of the other rows"
    if np.isnan(record.table.columns[column][rows[0]]):
        suggestion = (
            "give the column some numbers"
            if record.fill
            else f"give each step a number, or {_FILL}"
        )
    return refuse(where, f"column {shown(column)} {cell}{more}", suggestion)


def _coverage(record: Record) -> str:
    """The periods that a record covers, in words."""
    gaps = np.flatnonzero(np.diff(record.instants) > record.step)
    starts = record.instants[np.r_[0, gaps + 1]]
    ends = record.instants[np.r_[gaps, -1]] + record.step
    parts = listed((period(start, end) for start, end in zip(starts, ends, strict=True)), 4)
    return f"{period(record.start, record.end)} with gaps: {parts}" if gaps.size else parts


def _discontinuity(record: Record, index: int) -> InputError:
    """The error for a row that does not follow the one before it by one step."""
    where, _ = record.table.locate(int(record.rows[index]), None)
    before, instant = map(int, record.instants[index - 1 : index + 1])
    distance = instant - before
    if distance % record.step:
        message = f"this row comes {span(distance)} after the last, not {span(record.step)}"
        suggestion = "space the rows evenly, or list the steps in `time.durations`"
        return refuse(where, message, suggestion)
    suggestion = (
        f"add them, model a period without the gap (see `time` and `scenarios.years`), or {_FILL}"
    )
    if not record.zoned and distance - record.step == 3600:
        suggestion = f"{CLOCK_CHANGE}; else add them, or {_FILL}"
    return refuse(
        where, f"the rows for {period(before + record.step, instant)} are missing", suggestion
    )
