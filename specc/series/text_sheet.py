"""CSV, TSV and their kin."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import pyarrow as pa
from pyarrow import csv as arrow_csv

from specc.errors import InputError, Position
from specc.series.arrow import Column, from_texts
from specc.series.content import to_utf8
from specc.series.layout import MOST_AROUND, STAMP_WEIGHT, Layout, Row, find_layout
from specc.series.sheet import Sheet, no_table
from specc.series.spelling import Kind, kind_of
from specc.series.table import refuse
from specc.workers.meanwhile import in_background

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
"""The first wins a tie, because a comma also occurs in numbers."""
_SEARCHED_BYTES = 1 << 20
_SCORED_ROWS = 40


def text_rows(
    data: bytes, separator: str, file: str, start: int = 0, end: int | None = None
) -> Iterator[Row]:
    """The rows that are not empty, between two offsets that are at the beginning of a line."""
    stream = io.BytesIO(data)
    stream.seek(start)
    lines = iter(lambda: stream.readline() if end is None or stream.tell() < end else b"", b"")
    reader = csv.reader(
        (line.decode(errors="replace") for line in lines),
        delimiter=separator,
        skipinitialspace=True,
    )
    first = line = data.count(b"\n", 0, start) + 1
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(line, cells)
            line = first + reader.line_num
    except csv.Error as error:
        raise refuse(
            Position(file, line), f"this is not CSV: {error}", "check the quotes on this line"
        ) from None


def _line_start(data: bytes, line: int) -> int:
    start = 0
    for _ in range(line - 1):
        start = data.index(b"\n", start) + 1
    return start


def _find_table(data: bytes, file: str) -> tuple[str, Layout]:
    """The separator that sets the most numbers and stamps apart, among those that give a table."""
    end = data.find(b"\n", _SEARCHED_BYTES) + 1 or len(data)
    # With no separator at all, there is one column, whose commas are decimal.
    present = [mark for mark in SEPARATORS if mark == "\t" or data.find(mark.encode(), 0, end) >= 0]
    tops = {}
    faults = []
    for mark in present:
        try:
            tops[mark] = list(islice(text_rows(data, mark, file, 0, end), MOST_AROUND))
        except InputError as fault:  # With the wrong separator, a quote may never close.
            faults.append(fault)
    worth = {Kind.NUMBER: 1, Kind.STAMP: STAMP_WEIGHT}

    def score(mark: str) -> int:
        return sum(
            worth.get(kind_of(cell), 0) for row in tops[mark][-_SCORED_ROWS:] for cell in row.cells
        )

    for mark in sorted(tops, key=score, reverse=True):
        if layout := find_layout(tops[mark]):
            return mark, layout
    raise faults[-1] if faults else no_table(file)


class TextSheet(Sheet):
    def __init__(self, data: bytes, file: str, encoding: str | None) -> None:
        self.file = file
        self.remarks = []
        self._data, inferred = to_utf8(data, file, encoding)
        if inferred:
            self.note(
                f"the text is not clean UTF-8 and is read as {inferred}; "
                "if names look wrong, give an `encoding`"
            )
        self._separator, layout = self._find_table()
        self._start = _line_start(self._data, layout.body[0].line)
        self._end, below = self._find_end(layout)
        last_line = self._data.count(b"\n", 0, self._end) if below else layout.body[-1].line
        self._adopt(layout, below, last_line)
        if layout.header:
            self.header = replace(self.header, text=self._line(self.header.line))
        self.point_is_decimal = self._separator == "," or len(self.names) == 1
        if self._separator != "," and len(self.names) > 1:
            self.note(f"columns are separated by {SEPARATORS[self._separator]}")

    def _find_table(self) -> tuple[str, Layout]:
        """The separator and the layout. A format that fixes them overrides this."""
        return _find_table(self._data, self.file)

    def _find_end(self, layout: Layout) -> tuple[int, list[Row]]:
        """Return the offset at which the data ends, and the rows of notes after it."""
        end = len(self._data)
        below: list[Row] = []
        while end > self._start and len(below) < MOST_AROUND:
            start = self._data.rfind(b"\n", 0, end - 1) + 1
            rows = list(text_rows(self._data[start:end], self._separator, self.file))
            if rows and not layout.shape.is_note(rows[0]):
                break
            end = start
            below = rows + below
        return end, below

    def _line(self, number: int) -> str:
        line = next(islice(io.BytesIO(self._data), number - 1, None))
        return line.decode(errors="replace").rstrip("\n")

    def rows(self) -> Iterator[Row]:
        return text_rows(self._data, self._separator, self.file, self._start, self._end)

    def locate(self, row: int, index: int) -> tuple[Position, str]:
        where, cell = super().locate(row, index)
        text = self._line(where.line)
        mark = re.escape(self._separator)
        spans = list(re.finditer(rf'(?:^|{mark})("(?:[^"]|"")*"|[^{mark}]*)', text))
        span = spans[min(index, len(spans) - 1)]
        return Position(self.file, where.line, span.start(1) + 1, len(span[1]) or 1, text), cell

    def columns(self, types: Mapping[int, Any]) -> dict[int, Column]:
        """Try three ways, the quickest first: with the given types, as text, and row by row."""
        typed = dict(types)
        if not self.point_is_decimal:
            typed |= {index: pa.string() for index, kind in types.items() if kind == pa.float64()}
        # A type other than text fails on an empty row, which must not be counted.
        if any(kind != pa.string() for kind in typed.values()):
            body = pa.py_buffer(self._data)[self._start : self._end]
            if columns := self._parse(body, typed):
                return columns

        # Arrow would keep quotes that follow a space.
        has_spaced_quotes = self._data.find(f'{self._separator} "'.encode(), self._start) >= 0
        if not has_spaced_quotes:
            empty_row = rb'\n(?:[ \t"%b]|\xc2\xa0)+(?=\n|\Z)' % self._separator.encode()
            body = re.sub(empty_row, b"", memoryview(self._data)[self._start : self._end])
            if columns := self._parse(pa.py_buffer(body), dict.fromkeys(types, pa.string())):
                return columns
        return self._by_row(list(types))

    def _parse(self, body: Any, types: Mapping[int, Any]) -> dict[int, Column] | None:
        # Columns go by number, so that odd or repeated names among the unused ones do no harm.
        numbered = {str(index): kind for index, kind in types.items()}
        read = partial(
            arrow_csv.read_csv,
            pa.BufferReader(body),
            arrow_csv.ReadOptions(
                column_names=list(map(str, range(len(self.names)))), use_threads=False
            ),
            arrow_csv.ParseOptions(
                delimiter=self._separator, newlines_in_values=b'"' in self._data
            ),
            arrow_csv.ConvertOptions(
                column_types=numbered, include_columns=list(numbered), null_values=[]
            ),
        )
        try:
            table = in_background(read)
        except pa.ArrowInvalid:
            return None
        return {index: table[str(index)] for index in types}

    def _by_row(self, indices: list[int]) -> dict[int, Column]:
        """Read columns with Python's `csv`, which is slow but accepts ragged rows."""
        width = len(self.names)
        picked = []
        short = None
        for row in self.rows():
            if any(row.cells[width:]):
                message = f"the header has {width} cells, but this row has {len(row.cells)}"
                where = Position(self.file, row.line, text=self._line(row.line))
                raise refuse(
                    where,
                    message,
                    "give each row a cell for each column; quote a cell that holds a comma",
                )
            if not short and len(row.cells) < len(self.sample[0].cells[:width]):
                short = row
            picked.append([row.cell(index) for index in indices])
        if short:
            message = (
                f"line {short.line} has fewer cells than the header; "
                "its last columns are taken to be blank"
            )
            self.warn(message, "check that its cells are not shifted")
        return dict(zip(indices, map(from_texts, zip(*picked, strict=True)), strict=True))
