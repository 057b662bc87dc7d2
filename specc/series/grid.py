"""Any table with a header row, as text: for tables of nodes and edges."""

from __future__ import annotations

import hashlib
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from statistics import median_low

from specc.errors import Position
from specc.files import display_name
from specc.series.content import read_file, to_utf8
from specc.series.formats import open_sheet, unpack
from specc.series.layout import MOST_AROUND, Row
from specc.series.spelling import decimal_marks
from specc.series.table import refuse
from specc.series.text_sheet import SEPARATORS, text_rows


@dataclass(frozen=True)
class Grid:
    header: list[str]
    rows: list[list[str]]
    """Each as long as the header, with its cells stripped of spaces. Empty rows are left out."""
    lines: list[int]
    """The line of the file on which each row begins."""
    decimal_comma: bool
    """Whether some number can only be read with a decimal comma, and none only with a point."""
    sha256: str


def read_grid(
    path: Path,
    sheet: str | None = None,
    named_at: Position | None = None,
    keep_long_rows: bool = False,
) -> Grid:
    """Read a CSV, Excel or Parquet table, without the titles above it and the notes below.

    Raises `InputError`. A file that cannot be opened is reported at `named_at`.
    A row with more cells than the header is refused, unless the caller will `keep_long_rows`.
    """
    file = display_name(path)
    data = read_file(path, named_at)
    header, *body = _table(_rows(data, file, sheet), file)
    width = max(index for index, name in enumerate(header.cells) if name) + 1
    for row in body:
        if any(row.cells[width:]) and not keep_long_rows:
            message = f"the header has {width} cells, but this row has more"
            raise refuse(
                Position(file, row.line),
                message,
                "name each column; quote a cell that holds a comma",
            )
    rows = [
        [row.cell(index) for index in range(len(row.cells) if any(row.cells[width:]) else width)]
        for row in body
    ]
    comma = decimal_marks(cell.split(" ")[0] for row in rows for cell in row) == {"comma"}
    return Grid(
        header.cells[:width],
        rows,
        [row.line for row in body],
        comma,
        hashlib.sha256(data).hexdigest(),
    )


def _rows(data: bytes, file: str, sheet: str | None) -> list[Row]:
    kind, data = unpack(data, file)
    if kind == "parquet":
        table = open_sheet(data, file)
        return [Row(0, table.names), *table.rows()]
    if kind == "excel":
        from specc.series.excel_sheet import read_workbook, which_sheet

        sheets = read_workbook(data, file, sheet)
        if len(sheets) > 1:
            raise which_sheet(file, list(sheets))
        return next(iter(sheets.values()), [])
    text, _ = to_utf8(data, file, None)

    def rows_alike(separator: str) -> int:
        widths = Counter(
            len(row.cells) for row in islice(text_rows(text, separator, file), MOST_AROUND)
        )
        return max((rows for width, rows in widths.items() if width > 1), default=0)

    return list(text_rows(text, max(SEPARATORS, key=rows_alike), file))


def _table(rows: list[Row], file: str) -> list[Row]:
    """The header and the rows of the table.

    The header is the first row that is as full as most. Notes are lone cells after an empty row.
    """
    rows = [row for row in rows if row.filled and not row.cells[0].startswith("# ")]
    if not rows:
        raise refuse(
            Position(file), "the file is empty", "give it a header, and a row for each entry"
        )
    filled = [row.filled for row in rows]
    least = max(median_low(filled), min(max(filled), 2))
    first = next(index for index, cells in enumerate(filled) if cells >= least)
    end = len(rows)
    for index in range(len(rows) - 1, first + 1, -1):
        if filled[index] > 1 or least == 1:
            break
        if rows[index].line > rows[index - 1].line + 1:
            end = index
    return rows[first:end]
