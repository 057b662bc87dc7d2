"""Cuts a period from a record, and brings it onto the model's steps with its energy conserved."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats, Ints
from specc.errors import InputError
from specc.series.clock import CLOCK_CHANGE, Record
from specc.series.table import period, refuse, span
from specc.spec.units import LARGEST
from specc.spec.wording import Invalid, listed, shown


@dataclass(frozen=True, eq=False)
class Window:
    """The unbroken rows of a record that cover a period."""

    record: Record
    rows: Ints
    lead: int
    """The seconds by which the first row begins before the period."""
    steps: int
    step: int

    def values(self, column: str) -> Floats:
        """A column's number in each row. Raises `InputError` if a cell has none."""
        values = self.record.table.columns[column][self.rows]
        if (bad := np.flatnonzero(~(np.abs(values) <= LARGEST))).size:
            where, text = self.record.table.locate(int(self.rows[bad[0]]), column)
            cell = f"holds {shown(text)}, which is not a finite number" if text else "is blank"
            more = f" (and {bad.size - 1:,} more rows)" if bad.size > 1 else ""
            suggestion = "give each modelled step a number, with a decimal point and no unit"
            raise refuse(where, f"column {shown(column)} {cell}{more}", suggestion)
        return values

    def resample(self, values: Floats) -> Floats:
        """Each step's mean, with each row's value held for as long as the row lasts."""
        row = self.record.step
        if self.step % row == 0 and not self.lead:
            return np.asarray(values.reshape(self.steps, -1).mean(axis=1))
        edges = self.lead + self.step * np.arange(self.steps + 1)
        if row % self.step == 0 and self.lead % self.step == 0:
            return values[edges[:-1] // row]
        # Rows and steps straddle each other: cut at the edges of both, and add up the pieces.
        cuts = np.union1d(edges, np.arange(row, edges[-1], row))
        sums = np.add.reduceat(values[cuts[:-1] // row] * np.diff(cuts), np.searchsorted(cuts, edges[:-1]))
        return np.asarray(np.clip(sums / self.step, values.min(), values.max()))


def cut(record: Record, start: int, steps: int, step: int) -> Window:
    """Raises `Invalid` if the record does not reach that far, and `InputError` at a row that breaks it."""
    end, instants = start + steps * step, record.instants
    first = int(np.searchsorted(instants, start - record.step, side="right"))
    stop = int(np.searchsorted(instants, end))
    if first == stop or start < record.start or end > record.end:
        message = f"the model needs {period(start, end)}, but the file covers {_coverage(record)}"
        suggestion = "change `time.start`, `time.length` or `scenarios.years`, or give the source a `year`"
        raise Invalid(message, suggestion)
    if instants[first] > start:
        raise _broken(record, first)
    if (breaks := np.flatnonzero(np.diff(instants[first:stop]) != record.step)).size:
        raise _broken(record, first + int(breaks[0]) + 1)
    if instants[stop - 1] + record.step < end:
        raise _broken(record, stop)
    return Window(record, record.rows[first:stop], start - int(instants[first]), steps, step)


def _coverage(record: Record) -> str:
    gaps = np.flatnonzero(np.diff(record.instants) > record.step)
    starts, lasts = record.instants[np.r_[0, gaps + 1]], record.instants[np.r_[gaps, -1]]
    parts = listed((period(start, last + record.step) for start, last in zip(starts, lasts, strict=True)), 4)
    return f"{period(record.start, record.end)} with gaps: {parts}" if gaps.size else parts


def _broken(record: Record, index: int) -> InputError:
    """The fault of a row that does not follow the one before it by one step."""
    where, _ = record.table.locate(int(record.rows[index]), None)
    before, instant = map(int, record.instants[index - 1 : index + 1])
    if (instant - before) % record.step:
        message = f"this row comes {span(instant - before)} after the last, not {span(record.step)}"
        return refuse(where, message, "space the rows evenly")
    suggestion = "add them, or model a period without the gap: see `time` and `scenarios.years`"
    if not record.zoned and instant - before - record.step == 3600:
        suggestion = f"add them; {CLOCK_CHANGE}"
    return refuse(where, f"the rows for {period(before + record.step, instant)} are missing", suggestion)
