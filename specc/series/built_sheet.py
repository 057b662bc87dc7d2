"""A table that a reader has put together in memory, from a file that is laid out in another way."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from specc.errors import Position
from specc.series.arrow import Column, cell_texts
from specc.series.layout import MOST_AROUND, Row
from specc.series.sheet import Sheet, no_table


class BuiltSheet(Sheet):
    point_is_decimal = True

    def __init__(
        self,
        file: str,
        columns: Sequence[tuple[str, Column]],
        position: Callable[[int, int], Position],
    ) -> None:
        """`position` gives the place in the file of a cell, from its row and its column."""
        self.file = file
        self.header = Position(file)
        self.names = [name for name, _ in columns]
        self.units = []
        self.around = []
        self.remarks = []
        self._columns = [column for _, column in columns]
        self._position = position
        self.sample = list(islice(self.rows(), MOST_AROUND))
        if not self.sample:
            raise no_table(file)

    def columns(self, types: Mapping[int, Any]) -> dict[int, Column]:
        return {index: self._columns[index] for index in types}

    def rows(self) -> Iterator[Row]:
        """Each row's `line` is its number in this table, and not in the file."""
        for first in range(0, len(self._columns[0]), MOST_AROUND):
            texts = (cell_texts(column.slice(first, MOST_AROUND)) for column in self._columns)
            for line, cells in enumerate(zip(*texts, strict=True), first + 1):
                yield Row(line, list(cells))

    def cells(self, row: int) -> list[str]:
        return [cell_texts(column.slice(row, 1))[0] for column in self._columns]

    def locate(self, row: int, index: int) -> tuple[Position, str]:
        return self._position(row, index), self.cells(row)[index]


def in_place_of(sheet: Sheet, built: BuiltSheet) -> BuiltSheet:
    """`built`, with what is known of the file from the `sheet` that it was made of."""
    built.header, built.around, built.remarks = sheet.header, sheet.around, sheet.remarks
    built.point_is_decimal = sheet.point_is_decimal
    return built
