"""Finds the table among a file's rows: its header, and where the titles end and the notes begin."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from specc.series.hints import unit_cell
from specc.series.spelling import Kind, kind_of

MOST_AROUND = 200
"""How many rows are searched for the header, and how many from the end for notes."""
_TYPICAL_OF = 60


class Row(NamedTuple):
    line: int
    cells: list[str]
    """With no space at either end."""

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


@dataclass(frozen=True)
class Shape:
    """What a typical row of data holds in each column."""

    kinds: tuple[Kind, ...]

    def where(self, *kinds: Kind) -> list[int]:
        return [index for index, kind in enumerate(self.kinds) if kind in kinds]

    def begins(self, row: Row) -> bool:
        """Whether `row` can be the first row of data."""
        if stamps := self.where(Kind.STAMP):
            return _may_be_data(row.cell(stamps[0]))
        return self.among_numbers(row) <= {Kind.NUMBER, Kind.BLANK}

    def among_numbers(self, row: Row) -> set[Kind]:
        """What `row` holds in the columns of numbers."""
        return {kind_of(row.cell(index)) for index in self.where(Kind.NUMBER)}

    def has_units(self, row: Row) -> bool:
        """Units have a known one among them, or leave the place of the time blank."""
        untimed = any(not row.cell(index) for index in self.where(Kind.STAMP))
        known = any(unit_cell(row.cell(index)) for index in self.where(Kind.NUMBER))
        return known or (untimed and Kind.NUMBER not in self.among_numbers(row))

    def is_named_by(self, row: Row) -> bool:
        """An index or a time column often has no name."""
        needed = [index for index in self.where(Kind.NUMBER, Kind.TEXT) if index]
        return 2 * sum(bool(row.cell(index)) for index in needed) >= len(needed)

    def is_note(self, row: Row) -> bool:
        """Whether a row at the end is a remark or a total. One that only looks damaged is not."""
        if row.filled == 1 < len(self.kinds) and re.search(r"[^\W\d]{5}", " ".join(row.cells)):
            return Kind.STAMP not in map(kind_of, row.cells)
        if stamps := self.where(Kind.STAMP):
            return not _may_be_data(row.cell(stamps[0]))
        first = row.cell(self.where(Kind.NUMBER)[0])
        return not row.filled or (kind_of(first) is Kind.TEXT and not _may_be_data(first))


@dataclass(frozen=True)
class Layout:
    shape: Shape
    above: list[Row]
    header: Row | None
    units: Row | None
    """A row of units under the header."""
    body: list[Row]
    """As far as the rows that were searched reach."""

    @property
    def names(self) -> list[str]:
        """A column with no name goes by its number."""
        cells = self.header.cells if self.header else [""] * len(self.body[0].cells)
        return [" ".join(cell.split()) or str(index + 1) for index, cell in enumerate(cells)]


def _may_be_data(cell: str) -> bool:
    return cell[:1].isdigit() or kind_of(cell) is Kind.STAMP


def _typical(rows: Sequence[Row]) -> Shape | None:
    shapes: Counter[tuple[Kind, ...]] = Counter()
    for row in rows:
        kinds = tuple(map(kind_of, row.cells))
        # A stamp says more than a number, of which the titles may also have some.
        shapes[kinds] += kinds.count(Kind.NUMBER) + 4 * kinds.count(Kind.STAMP)
    best = max(reversed(shapes), key=lambda kinds: shapes[kinds], default=())
    return Shape(best) if shapes[best] else None


def find_layout(rows: list[Row]) -> Layout | None:
    """`rows` are the first that are not empty. The data begins at the first likely row that is under a header."""
    shape = _typical(rows[-_TYPICAL_OF:])
    if shape is None:
        return None
    for first, (was_data, is_data) in enumerate(pairwise(map(shape.begins, rows)), 1):
        if is_data and not was_data and (layout := _under_header(shape, rows, first)):
            return layout
    return Layout(shape, [], None, None, rows) if shape.begins(rows[0]) else None


def _under_header(shape: Shape, rows: list[Row], first: int) -> Layout | None:
    """The header is the row before `first`, unless that holds units, or is data with a damaged stamp."""
    last, before = rows[first - 1], rows[first - 2]
    if first > 1 and shape.is_named_by(before) and before.filled >= last.filled:
        if shape.has_units(last):
            return Layout(shape, rows[: first - 2], before, last, rows[first:])
        if (shape.among_numbers(before), shape.among_numbers(last)) == ({Kind.TEXT}, {Kind.NUMBER}):
            return Layout(shape, rows[: first - 2], before, None, rows[first - 1 :])
    return Layout(shape, rows[: first - 1], last, None, rows[first:]) if shape.is_named_by(last) else None
