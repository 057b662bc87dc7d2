"""Excel workbooks, `.xlsx` and `.xls`."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import IO, Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from specc.errors import InputError, Position
from specc.series.arrow import Column, from_texts
from specc.series.content import SHRINK, check_unpacked
from specc.series.excel_marks import column_number, marked_cells
from specc.series.hints import unit_of_column
from specc.series.layout import MOST_AROUND, Row, find_layout
from specc.series.sheet import Sheet, no_table
from specc.series.spelling import matches
from specc.series.table import refuse
from specc.wording import choose, listed, shown

MOST_CELLS = 30_000_000

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})([0-9]{1,9})"[^>/]*>')
_DAY_ONE = ("1899-12-31", "1900-01-01", "1904-01-02")
_LIKE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")


def read_workbook(data: bytes, file: str, name: str | None) -> dict[str, list[Row]]:
    """The rows of the sheet with this name, or else of each visible sheet that is not empty."""
    if data.startswith(b"PK"):
        _check_archive(data, file)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            one.name for one in book.sheets_metadata if one.visible == SheetVisibleEnum.Visible
        ]
        if name is not None:
            names = [book.sheet_names[index] for index in matches(name, book.sheet_names)]
        cells = {one: book.get_sheet_by_name(one).to_python(skip_empty_area=False) for one in names}
        if data.startswith(b"PK"):
            for one in names:
                _show_as_excel_does(cells[one], marked_cells(data, one, file))
    except (KeyboardInterrupt, MemoryError, InputError):
        raise
    except BaseException as error:  # a panic in the library's Rust is no `Exception`
        raise _unreadable(file, error) from None
    if name is not None and not names:
        raise refuse(
            Position(file),
            f"the workbook has no sheet {shown(name)}",
            choose(name, book.sheet_names),
        )
    sheets = {
        one: [Row(at, list(map(_text, row))) for at, row in enumerate(cells[one], 1)]
        for one in names
    }
    return {
        one: filled
        for one, rows in sheets.items()
        if (filled := [row for row in rows if any(row.cells)])
    }


def _show_as_excel_does(rows: list[list[Any]], marked: Iterable[tuple[int, int, str]]) -> None:
    """Put `45%` in the place of 0.45, and `#N/A` in the place of an error."""
    for row, column, mark in marked:
        if row >= len(rows) or column >= len(rows[row]):
            continue
        value = rows[row][column]
        if mark == "error":
            rows[row][column] = "#N/A"
        elif isinstance(value, float | int) and not isinstance(value, bool):
            rows[row][column] = _text(float(Decimal(repr(value)).scaleb(2))) + "%"


def which_sheet(file: str, names: list[str]) -> InputError:
    message = f"the workbook has tables on the sheets {listed(map(shown, names))}"
    return refuse(Position(file), message, f"name the one to read, like `sheet: {names[0]}`")


def _unreadable(file: str, error: BaseException) -> InputError:
    suggestion = "save it again as .xlsx with no password; if it is a zip archive, unpack it"
    return refuse(Position(file), f"cannot read this as an Excel workbook: {error}", suggestion)


def _check_archive(data: bytes, file: str) -> None:
    """Reading each part to its end proves its stated size, by its checksum."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked(sum(part.file_size for part in archive.infolist()), file)
            for part in archive.infolist():
                with archive.open(part) as stream:
                    if _area(stream) > MOST_CELLS:
                        message = f"a sheet spans more than the limit of {MOST_CELLS:,} cells"
                        raise refuse(
                            Position(file),
                            message,
                            f"clear stray cells far from the table, or {SHRINK}",
                        )
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise _unreadable(file, error) from None


def _area(stream: IO[bytes]) -> int:
    """The number of cells from A1 to the farthest that is filled.

    All of them take memory, though the empty ones take no space in the file.
    """
    width = height = 0
    overlap = b""  # a cell's tag may span two chunks
    while chunk := stream.read(1 << 20):
        if found := _FILLED_CELL.findall(overlap + chunk):
            for letters in {letters for letters, _ in found}:
                width = max(width, column_number(letters))
            height = max(height, *(int(row) for _, row in found))
        overlap = chunk[-200:]
    return width * height


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A cell of the number type leaves no doubt about its decimal mark, so neither may its text.
        return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text
    # A time of day of 24:00 is the number 1, which comes back as the first day of Excel's calendar.
    if isinstance(value, date) and value.isoformat().removesuffix("T00:00:00") in _DAY_ONE:
        return "24:00:00"
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat() if isinstance(value, date) else str(value)


class ExcelSheet(Sheet):
    def __init__(self, data: bytes, file: str, name: str | None) -> None:
        self.file = file
        self.remarks = []
        sheets = read_workbook(data, file, name)
        layouts = {
            one: layout
            for one, rows in sheets.items()
            if (layout := find_layout(rows[:MOST_AROUND]))
        }
        if not layouts:
            raise no_table(file)
        if len(layouts) > 1:
            raise which_sheet(file, list(layouts))
        ((chosen, layout),) = layouts.items()
        if len(sheets) > 1:
            self.note(f"sheet {shown(chosen)} is the only one with a table")
        self._rows = [row for row in sheets[chosen] if row.line >= layout.body[0].line]
        below: list[Row] = []
        while self._rows and len(below) < MOST_AROUND and layout.shape.is_note(self._rows[-1]):
            below.insert(0, self._rows.pop())
        self._adopt(layout, below, self._rows[-1].line if self._rows else 0)
        self._knows_formats = data.startswith(b"PK")

    def _warn_of_hidden_percentages(self, index: int) -> None:
        """In an `.xls` file, 0.45 under `[%]` may be shown as `45%`, and specc cannot see that."""
        name = self.names[index]
        is_percent = unit_of_column(name, self.around) == "%"
        if is_percent and all(row.cell(index)[:2] in ("", "0", "0.", "1") for row in self._rows):
            self.warn(
                f"{shown(name)} is read as at most 1%, but its cells may be formatted to show more",
                "save the workbook as .xlsx, whose formats specc reads",
            )

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)

    def columns(self, types: Mapping[int, Any]) -> dict[int, Column]:
        if not self._knows_formats:
            for index in types:
                self._warn_of_hidden_percentages(index)
        return {index: from_texts([row.cell(index) for row in self._rows]) for index in types}
