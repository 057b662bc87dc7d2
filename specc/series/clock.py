"""A table on the clock, and the conversions of instants."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from specc.arrays import Ints
from specc.errors import Diagnostic
from specc.figures import count
from specc.series.dates import DAY
from specc.series.table import Table, span

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
CLOCK_CHANGE = "if the stamps are local time, give the source a `timezone` like `Europe/Berlin`"


@dataclass(frozen=True, eq=False)
class Record:
    """A table in the order of time."""

    table: Table
    instants: Ints
    """Each row's beginning, in seconds since 1970 in UTC, rising."""
    rows: Ints
    """The table's row for each instant."""
    step: int
    """The seconds that a row lasts."""
    zoned: bool
    """False if neither the file nor the source names a zone."""
    floating: bool = False
    """True if nothing says when the rows are. They then count from 0, the model's start."""
    fill: str | None = None
    remarks: tuple[Diagnostic, ...] = ()
    """What was inferred."""
    rows_are_steps: bool = False
    """True if each row lasts as long as its step of the model, and those steps are unequal.

    Then `step` and all instants but the first are only placeholders.
    """
    stamps_moved: bool = False
    """True if the stamps mark the middle or the end of a row, and were moved back by its `step`."""
    lengths: Ints | None = None
    """How long each row lasts, if they are days or months that differ from the usual `step`."""
    typical_year: int | None = None
    """The year in which the rows were put, if they are a typical year."""
    utc_by_format: bool = False
    """True if the file comes from a service that writes UTC without saying so."""

    @property
    def row_seconds(self) -> Ints:
        """How long the row at each instant lasts."""
        return np.full(self.instants.size, self.step) if self.lengths is None else self.lengths

    @property
    def row_length(self) -> str:
        """How long a row lasts, in words."""
        if self.lengths is None or (self.step % DAY == 0 and self.step < 365 * DAY):
            return span(self.step)
        return count(round(12 * self.step / (365 * DAY)), "month")

    @property
    def is_evenly_spaced(self) -> bool:
        return bool((np.diff(self.instants) == self.step).all())

    @property
    def start(self) -> int:
        return int(self.instants[0])

    @property
    def end(self) -> int:
        return int(self.instants[-1]) + (
            self.step if self.lengths is None else int(self.lengths[-1])
        )


def to_seconds(instant: datetime) -> int:
    return (instant - EPOCH) // timedelta(seconds=1)


def to_datetime(seconds: int) -> datetime:
    return EPOCH + timedelta(seconds=seconds)


def year_start(year: int) -> int:
    return to_seconds(EPOCH.replace(year=year))
