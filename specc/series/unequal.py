"""Cuts a period from a record for steps of unequal length.

A record either has one row for each step, or evenly spaced rows that are averaged over each step.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from specc.arrays import Floats, Ints
from specc.series.align import Window, cut, means_between
from specc.series.clock import Record
from specc.series.table import refuse, stamp
from specc.wording import Invalid


@dataclass(frozen=True, eq=False)
class StepRows(Window):
    """A window that has one row for each step."""

    def resample(self, values: Floats) -> Floats:
        return values


@dataclass(frozen=True, eq=False)
class EvenRows(Window):
    """A window of evenly spaced rows, on steps that are not evenly spaced."""

    edges: Ints
    """The seconds from the period's start to that of each step, and to the period's end."""

    def resample(self, values: Floats) -> Floats:
        return means_between(values, self.record.step, self.lead + self.edges)


def cut_unequal(record: Record, start: int, edges: Ints, steps: int, states_step: bool) -> Window:
    """The window on the first `steps` of the steps between `edges`, from the instant `start`.

    `states_step` says whether the source has a `step`, which makes its rows equally long.
    Raises `Invalid` or `InputError`, as `cut` does.
    """
    begins = start + edges[:-1]
    length = int(edges[steps])
    if record.rows_are_steps:
        _check_unstamped(record, begins)
        record = replace(record, instants=begins)

    # The whole period counts as one step of the window, which its subclass then divides.
    if not states_step:
        if record.instants.size == begins.size:
            check_stamps_are_starts(record)
        if (rows := _rows_of_steps(record, begins[:steps], start + length)) is not None:
            return StepRows(record, begins[:steps], rows, 0, 1, length)
        _refuse_near_miss(record, begins)
    whole = cut(record, start, 1, length)
    return EvenRows(record, whole.instants, whole.rows, whole.lead, 1, length, edges[: steps + 1])


def _rows_of_steps(record: Record, begins: Ints, end: int) -> Ints | None:
    """The rows that are the steps from `begins` until `end`, or None if the rows are others."""
    first, stop = np.searchsorted(record.instants, [begins[0], end])
    if not np.array_equal(record.instants[first:stop], begins):
        return None
    has_more_rows = stop < record.instants.size
    if has_more_rows and record.is_evenly_spaced and record.instants[stop] != end:
        return None  # The last of these rows lasts longer than the last step.
    return record.rows[first:stop]


def check_stamps_are_starts(record: Record) -> None:
    """A row of unknown length cannot be placed by its middle or its end. Raises `InputError`."""
    if record.stamps_moved and not record.is_evenly_spaced:
        where, _ = record.table.locate(int(record.rows[0]), None)
        message = "the rows are of unequal length, but their stamps are not read as beginnings"
        advice = (
            "give the source `stamps: start` if they are; "
            "or else the first row's `start`, which makes specc ignore the stamps"
        )
        raise refuse(where, message, advice)


def _check_unstamped(record: Record, begins: Ints) -> None:
    if record.rows.size != begins.size:
        message = f"it has {record.rows.size:,} rows, but `time.durations` lists {begins.size:,}"
        advice = "give it one row for each step; or, to average its rows, the `step` that they last"
        raise Invalid(message, advice)
    if record.start != begins[0]:
        message = (
            f"its rows are the steps from {stamp(record.start)}, "
            f"but the model begins at {stamp(begins[0])}"
        )
        raise Invalid(message, "change its `start`, or give it the `step` that its rows last")


def _refuse_near_miss(record: Record, begins: Ints) -> None:
    """As many uneven rows as steps are meant to be the steps, and not to be rows with gaps."""
    if record.instants.size != begins.size or record.is_evenly_spaced:
        return
    wrong = np.flatnonzero(record.instants != begins)
    step = int(wrong[0])
    where, _ = record.table.locate(int(record.rows[step]), None)
    message = (
        f"this row begins at {stamp(record.instants[step])}, "
        f"but step {step} begins at {stamp(begins[step])}"
    )
    advice = "stamp each row with the beginning of its step, or give the source a `start` or `year`"
    raise refuse(where, message, advice)
