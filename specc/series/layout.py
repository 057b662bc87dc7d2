"""Finds the table among a file's rows: its header, the titles above it and the notes below it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import NamedTuple

from specc.series.hints import unit_cell
from specc.series.spelling import Kind, kind_of

MOST_AROUND = 200
"""How many rows are searched for the header, and how many from the end for notes."""
_ROWS_FOR_SHAPE = 60
"""The typical shape is taken from this many of the last rows searched."""
STAMP_WEIGHT = 4
"""A stamp is better evidence of data than a number, of which the titles may also have some."""
LEVELS_APART = " / "
"""What stands between the parts of a name that has several header rows."""
_NAME_OR_GAP = "(?i)nd|missing"
"""Marks of a gap that in a file's first line are more likely names."""
_WORD = r"[^\W\d]{5}"  # five letters in a row


class Row(NamedTuple):
    """A row of a file, as texts."""

    line: int
    cells: list[str]
    """With no space at either end."""

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> int:
        """How many cells are not blank."""
        return sum(map(bool, self.cells))


@dataclass(frozen=True)
class Shape:
    """What a typical row of data holds in each column."""

    kinds: tuple[Kind, ...]

    def where(self, *kinds: Kind) -> list[int]:
        """The columns that hold any of these kinds."""
        return [index for index, kind in enumerate(self.kinds) if kind in kinds]

    def begins(self, row: Row) -> bool:
        """Whether `row` can be the first row of data."""
        if stamps := self.where(Kind.STAMP):
            return _may_be_data(row.cell(stamps[0]))
        is_header = row.line == 1 and all(re.fullmatch(_NAME_OR_GAP, cell) for cell in row.cells)
        return self.among_numbers(row) <= {Kind.NUMBER, Kind.BLANK} and not is_header

    def fits(self, row: Row) -> bool:
        """Whether `row` is surely of this table, and not of a small one above it."""
        if stamps := self.where(Kind.STAMP):
            return kind_of(row.cell(stamps[0])) is Kind.STAMP
        return not any(row.cells[len(self.kinds) :])

    def among_numbers(self, row: Row) -> set[Kind]:
        """What `row` holds in the columns of numbers."""
        return {kind_of(row.cell(index)) for index in self.where(Kind.NUMBER)}

    def has_units(self, row: Row) -> bool:
        """Whether `row` holds units: it has a known one, or a blank time and no numbers."""
        lacks_time = any(not row.cell(index) for index in self.where(Kind.STAMP))
        known = any(unit_cell(row.cell(index)) for index in self.where(Kind.NUMBER))
        return known or (lacks_time and Kind.NUMBER not in self.among_numbers(row))

    def is_lower_header(self, upper: Row, row: Row) -> bool:
        """Whether `row` holds names and no units, under names that do not tell columns apart."""
        numbers = self.where(Kind.NUMBER)
        names = [upper.cell(index) for index in self.where(Kind.NUMBER, Kind.TEXT)]
        are_names = self.among_numbers(row) == {Kind.TEXT}
        has_unit = any(unit_cell(row.cell(index)) for index in numbers)
        is_unnamed = not all(map(upper.cell, numbers))
        named = list(filter(None, names))
        return are_names and not has_unit and (is_unnamed or len(set(named)) < len(named))

    def is_named_by(self, row: Row) -> bool:
        """Whether `row` names at least half of the columns that need a name.

        The first column and time columns need none, as they often have none.
        """
        needed = [index for index in self.where(Kind.NUMBER, Kind.TEXT) if index > 0]
        named = [index for index in needed if row.cell(index)]
        return 2 * len(named) >= len(needed)

    def is_note(self, row: Row) -> bool:
        """Whether a row at the end is a remark or a total, as opposed to damaged data."""
        is_lone_cell = row.filled == 1 and len(self.kinds) > 1
        if is_lone_cell and re.search(_WORD, " ".join(row.cells)):
            return Kind.STAMP not in map(kind_of, row.cells)
        if stamps := self.where(Kind.STAMP):
            return not _may_be_data(row.cell(stamps[0]))
        first = row.cell(self.where(Kind.NUMBER)[0])
        return not row.filled or (kind_of(first) is Kind.TEXT and not _may_be_data(first))


@dataclass(frozen=True)
class Layout:
    """The role of each of a file's first rows."""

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


def _typical_shape(rows: Sequence[Row]) -> Shape | None:
    """The shape whose rows hold the most numbers and stamps. None if no row has any."""
    scores: Counter[tuple[Kind, ...]] = Counter()
    for row in rows:
        kinds = tuple(map(kind_of, row.cells))
        scores[kinds] += kinds.count(Kind.NUMBER) + STAMP_WEIGHT * kinds.count(Kind.STAMP)
    best = max(reversed(scores), key=lambda kinds: scores[kinds], default=())
    return Shape(best) if scores[best] else None


def find_layout(rows: list[Row]) -> Layout | None:
    """Find the table in a file's first non-empty rows, or return None if there is none.

    The data begins at the first likely row under a header, or else at the top, with no header.
    Other rows of numbers, such as facts about the site, may stand above the header.
    """
    shape = _typical_shape(rows[-_ROWS_FOR_SHAPE:])
    if shape is None:
        return None
    doubtful = None
    for first, (was_data, is_data) in enumerate(pairwise(map(shape.begins, rows)), 1):
        if is_data and not was_data and (layout := _under_header(shape, rows, first)):
            if any(map(shape.fits, takewhile(shape.begins, rows[first:]))):
                return layout
            doubtful = doubtful or layout
    if doubtful and not any(map(shape.fits, takewhile(shape.begins, rows))):
        return doubtful
    if shape.begins(rows[0]):
        return Layout(shape, above=[], header=None, units=None, body=rows)
    return None


def _under_header(shape: Shape, rows: list[Row], first: int) -> Layout | None:
    """The layout if `first` is the first row that looks like data, or None if it has no header.

    The header is the previous row, unless that holds units or is data with a damaged stamp.
    """
    previous = rows[first - 1]
    if first > 1:
        header = rows[first - 2]
        above = rows[: first - 2]
        if shape.is_named_by(header) and header.filled >= previous.filled:
            if shape.has_units(previous) and shape.is_lower_header(header, previous):
                layout = Layout(shape, rows[: first - 1], previous, None, rows[first:])
                return _with_levels(layout, surely=True)
            if shape.has_units(previous):
                return _with_levels(Layout(shape, above, header, previous, rows[first:]))
            has_names = shape.among_numbers(header) == {Kind.TEXT}
            if has_names and shape.among_numbers(previous) == {Kind.NUMBER}:
                return Layout(shape, above, header, units=None, body=rows[first - 1 :])
    if shape.is_named_by(previous):
        return _with_levels(Layout(shape, rows[: first - 1], previous, None, rows[first:]))
    # Under several header rows, pandas gives the name of the time column a row of its own.
    if first > 1 and previous.cell(0) and shape.is_named_by(header := rows[first - 2]):
        named = Row(header.line, [previous.cell(0), *header.cells[1:]])
        layout = Layout(shape, rows[: first - 2], named, None, rows[first:])
        return _with_levels(layout, surely=True) if previous.filled == 1 else None
    return None


def _with_levels(layout: Layout, surely: bool = False) -> Layout:
    """Join the header with the rows above it, if it does not tell the columns apart by itself.

    A blank in an upper row continues the cell to its left, as merged cells do.
    """
    header, above = layout.header, list(layout.above)
    numbers = [index for index in layout.shape.where(Kind.NUMBER) if index > 0]
    if header is None or not numbers:
        return layout
    names = [header.cell(index) for index in numbers]
    if not surely and len(set(names)) == len(names):
        return layout
    levels = [[header.cell(index) for index in numbers]]
    line = header.line
    while above and above[-1].line == line - 1 and above[-1].cell(numbers[0]):
        upper = above.pop()
        line = upper.line
        level: list[str] = []
        for index in numbers:
            level.append(upper.cell(index) or level[-1])
        levels.insert(0, level)
    units = layout.units
    if len(levels) > 1 and all(map(unit_cell, levels[-1])):
        units = header
        levels.pop()
    joined = [header.cell(index) for index in range(max(len(header.cells), numbers[-1] + 1))]
    for index, parts in zip(numbers, zip(*levels, strict=True), strict=True):
        joined[index] = LEVELS_APART.join(filter(None, parts))
    return Layout(layout.shape, above, Row(header.line, joined), units, layout.body)
