"""Clean CSV: UTF-8, commas, decimal points, and one line of column names."""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from specc.arrays import Floats, Ints
from specc.errors import Position
from specc.series import cells
from specc.series.table import Table, refuse

_CELL = re.compile(r'(?:^|,)("(?:[^"]|"")*"|[^,]*)')


def read_csv(data: bytes, file: str, wanted: Collection[str]) -> Table:
    sheet = _Sheet(data.removeprefix(codecs.BOM_UTF8), file)
    used = [name for name in sheet.names if name in wanted and name != sheet.time]
    cells.check_distinct(sheet.names, [sheet.time, *used], sheet.header)
    try:
        stamps, zoned, columns = sheet.read_fast(used)
    except pa.ArrowInvalid:
        stamps, zoned, columns = sheet.read_by_cell(used)
    names = tuple(name for name in sheet.names if name != sheet.time)
    return Table(file, names, stamps, zoned, columns, sheet.locate)


class _Sheet:
    def __init__(self, data: bytes, file: str) -> None:
        self._data, self._file = data, file
        if b"\0" in data[:1000]:
            raise refuse(Position(file), "the file is not UTF-8 text", "save it as CSV in UTF-8, or Parquet")
        top = list(islice(self._scan(), 2))
        if len(top) < 2:
            raise refuse(Position(file), "the file has no rows of data", "add a header and a row for each step")
        self._header_end = top[0].end()
        self.header = Position(file, self._line_number(top[0]), text=_text(top[0]))
        self.names, self._first = (self._cells(line) for line in top)
        if len(self.names) < 2:
            suggestion = "put the column names on the first line, and separate all columns with commas"
            raise refuse(self.header, "the file has only one column", suggestion)
        pairs = zip(self.names, self._first, strict=False)
        stamped = [name for name, text in pairs if cells.parse_stamp(text)]
        self.time = cells.time_column(self.names, stamped, self.header)

    def _scan(self) -> Iterator[re.Match[bytes]]:
        return re.finditer(rb"[^\r\n]+", self._data)

    @cached_property
    def _rows(self) -> list[re.Match[bytes]]:
        return list(self._scan())[1:]

    def _line_number(self, line: re.Match[bytes]) -> int:
        return len(self._data[: line.end()].splitlines())

    def _cells(self, line: re.Match[bytes]) -> list[str]:
        try:
            return [cell.strip() for cell in next(csv.reader([_text(line)]))]
        except csv.Error as error:
            where = Position(self._file, self._line_number(line))
            raise refuse(where, f"this is not CSV: {error}", "check the file's format") from None

    def locate(self, row: int, column: str | None) -> tuple[Position, str]:
        line = self._rows[row]
        text = _text(line)
        found = list(_CELL.finditer(text))
        cell = found[min(self.names.index(self.time if column is None else column), len(found) - 1)]
        where = Position(self._file, self._line_number(line), cell.start(1) + 1, len(cell[1]) or 1, text)
        return where, cell[1].strip()

    def read_fast(self, used: list[str]) -> tuple[Ints, bool, dict[str, Floats]]:
        """Raises `ArrowInvalid` unless every cell of these columns is in order."""
        first = cells.parse_stamp(dict(zip(self.names, self._first, strict=False)).get(self.time, ""))
        zoned = bool(first and first.tzinfo)
        # Columns go by number, so that odd or repeated names among the unused ones do no harm.
        numbers = {name: str(self.names.index(name)) for name in [self.time, *used]}
        types = {numbers[name]: pa.float64() for name in used}
        types[numbers[self.time]] = pa.timestamp("s", "UTC" if zoned else None)
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(self._data)[self._header_end :]),
            arrow_csv.ReadOptions(column_names=list(map(str, range(len(self.names)))), use_threads=False),
            convert_options=arrow_csv.ConvertOptions(column_types=types, include_columns=list(types), null_values=[]),
        )
        columns = {name: cells.from_arrow(table[numbers[name]], np.float64) for name in used}
        return cells.from_arrow(table[numbers[self.time]], np.int64), zoned, columns

    def read_by_cell(self, used: list[str]) -> tuple[Ints, bool, dict[str, Floats]]:
        """Slow, but it knows which row is wrong, and reads past cells that hold no number."""
        indices = [self.names.index(name) for name in [self.time, *used]]
        picked = []
        for line in self._rows:
            row = self._cells(line)
            if len(row) != len(self.names):
                where = Position(self._file, self._line_number(line), text=_text(line))
                message = f"the header has {len(self.names)} cells, but this row has {len(row)}"
                raise refuse(where, message, "give each row a cell for each column, and use decimal points")
            picked.append([row[index] for index in indices])
        times, *columns = zip(*picked, strict=True)
        stamps, zoned = cells.parse_stamps(times, self.locate)
        return stamps, zoned, dict(zip(used, map(cells.parse_numbers, columns), strict=True))


def _text(line: re.Match[bytes]) -> str:
    return line[0].decode(errors="replace")
