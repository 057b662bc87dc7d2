"""A file's table as named columns of cells, before anything is made of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import tzinfo
from itertools import islice
from types import MappingProxyType
from typing import Any

from specc.errors import Diagnostic, InputError, Position
from specc.figures import count
from specc.series.arrow import Column
from specc.series.layout import Layout, Row
from specc.series.table import refuse


class Sheet(ABC):
    file: str
    header: Position
    names: list[str]
    units: list[str]
    """The cells of a row of units under the header, if there is one."""
    around: list[list[str]]
    """The rows above and below the table."""
    sample: list[Row]
    """The first rows of data."""
    remarks: list[Diagnostic]
    point_is_decimal = False
    """Whether the format leaves no doubt that `1.234` is a fraction."""

    # What follows is known only of some formats.
    zone: tzinfo | None = None
    """The zone of its stamps."""
    labels: Collection[int] = ()
    """The columns that may pick rows, but are no series even if they hold numbers."""
    gap_marks: Mapping[int, float] = MappingProxyType({})
    """For some columns, the number from which upwards a value stands for a gap."""
    seconds_column: int | None = None
    """The column that says how long each row lasts."""
    elapsed_column: int | None = None
    """The column of the seconds that have passed, in a table with no dates."""
    why_name_column = ""
    """Why no column may be taken by default, if that is so."""

    @abstractmethod
    def columns(self, types: Mapping[int, Any]) -> dict[int, Column]:
        """Read the columns whose indices are the keys of `types`.

        Each has the Arrow type asked for if that is cheap to get, and else its own.
        """

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """The rows of data. Slow."""

    def cells(self, row: int) -> list[str]:
        """The texts of one row. Slow."""
        return next(islice(self.rows(), row, None)).cells

    def locate(self, row: int, index: int) -> tuple[Position, str]:
        found = next(islice(self.rows(), row, None))
        return Position(self.file, found.line), found.cell(index)

    def note(self, message: str) -> None:
        self._remark(Diagnostic(message, severity="note"))

    def warn(self, message: str, suggestion: str) -> None:
        self._remark(Diagnostic(message, None, suggestion, "warning"))

    def _remark(self, remark: Diagnostic) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)

    def _adopt(self, layout: Layout, below: Sequence[Row], last_line: int) -> None:
        """Take the header and the sample from `layout`. No data lies after `last_line`."""
        self.header = Position(self.file, layout.header.line if layout.header else 0)
        self.names = layout.names
        self.units = layout.units.cells if layout.units else []
        self.around = [row.cells for row in (*layout.above, *below)]
        self.sample = [row for row in layout.body if row.line <= last_line]
        if not self.sample:
            raise no_table(self.file)
        sides = [
            f"{count(len(rows), 'row')} {at}"
            for at, rows in (("above", layout.above), ("below", below))
            if rows
        ]
        if sides:
            self.note(f"the table has {' and '.join(sides)} it, not read as data")
        if not layout.header:
            self.note("there is no header, so the columns are named by their numbers, from 1")


def no_table(file: str) -> InputError:
    suggestion = "give it a header with a name for each column, and under that a row for each step"
    return refuse(Position(file), "the file has no rows of numbers under a header", suggestion)
