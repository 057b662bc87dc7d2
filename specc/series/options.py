"""The options that settle what a data file leaves open."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime, tzinfo
from typing import Protocol


class ReadOptions(Protocol):
    """How to read a data file. A spec's `Source` satisfies this protocol.

    An option that is None was not stated. The reader then infers it from the file where it can.
    """

    @property
    def sheet(self) -> str | None:
        """The sheet of a workbook."""

    @property
    def encoding(self) -> str | None:
        """The code page of a text file."""

    @property
    def decimal(self) -> str | None:
        """The decimal mark: `point` or `comma`."""

    @property
    def missing(self) -> tuple[str, ...] | None:
        """The numbers and words that mark a gap, beside the usual words."""

    @property
    def where(self) -> Mapping[str, tuple[str, ...]]:
        """Only the rows that have one of these values in each of these columns are read."""

    @property
    def combine(self) -> str | None:
        """`sum` if the series that `where` picks are added up."""

    @property
    def row(self) -> str | None:
        """What a row holds: a `step` or a `day`."""

    @property
    def cumulative(self) -> bool | None:
        """Whether the numbers are running totals."""

    @property
    def time_column(self) -> str | None:
        """The name of the column of time stamps."""

    @property
    def dates(self) -> str | None:
        """The order within a date: `day-first` or `month-first`."""

    @property
    def stamps(self) -> str | None:
        """The point of its step that a stamp marks: `start`, `middle` or `end`."""

    @property
    def timezone(self) -> tzinfo | None:
        """The zone of stamps that have no offset."""

    @property
    def start(self) -> datetime | None:
        """When the first row begins. If this is given, the file's stamps are ignored."""

    @property
    def step(self) -> float | None:
        """How long a row lasts, in hours."""

    @property
    def fill(self) -> str | None:
        """How to fill gaps: `interpolate`, `previous` or `zero`. With None, a gap is an error."""
