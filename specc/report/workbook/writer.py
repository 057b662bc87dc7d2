"""Writes sheets with XlsxWriter, within Excel's limits.

Every cell is written by its type, so that no text can become a formula, a link or a number.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from specc.output import replacing
from specc.output.own_files import WORKBOOK_AUTHOR
from specc.report.workbook.sheets import Column, Number, Sheet

FORMAT = 1
"""The version of the layout, which a workbook has among its properties."""
MOST_ROWS = 1_048_575
"""What a sheet of Excel holds below a header."""
MOST_COLUMNS = 16_384
_LONGEST_NAME = 31
_EXCEL_EPOCH = np.datetime64("1899-12-30")
_FIRST_DATE = np.datetime64("1900-03-01")
"""Excel has no dates before 1900, and takes that year for a leap year."""
_LEAST_WIDTH, _MOST_WIDTH = 13, 70
_HEADER = {"bold": True, "text_wrap": True, "bottom": 1, "bg_color": "#f3f6f9"}


def write_workbook(sheets: Sequence[Sheet], path: Path, title: str) -> None:
    """Write the sheets to `path`, which keeps its old content unless all goes well."""
    with replacing(path) as draft:
        options = {"constant_memory": True, "tmpdir": str(draft.parent), "use_zip64": True}
        book = Workbook(str(draft), options)
        book.set_properties({"title": title, "author": WORKBOOK_AUTHOR})
        book.set_custom_property("specc_format", FORMAT)

        @cache
        def style(**properties: object) -> Any:
            return book.add_format({"valign": "top", **properties})

        for sheet in sheets:
            for part in _within_limits(sheet):
                _write_sheet(book.add_worksheet(part.name), part, style)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # This is the operating system's own error.


def _within_limits(sheet: Sheet) -> Iterator[Sheet]:
    """Continue a sheet that is too long or too wide on further sheets, which are numbered."""
    labels, others = sheet.columns[: sheet.labels], sheet.columns[sheet.labels :]
    width = MOST_COLUMNS - len(labels)
    lefts = range(0, max(len(others), 1), width)
    tops = range(0, max(len(sheet.columns[0].values), 1), MOST_ROWS)
    for number, (left, top) in enumerate(product(lefts, tops), 1):
        columns = [
            own._replace(values=own.values[top : top + MOST_ROWS])
            for own in (*labels, *others[left : left + width])
        ]
        ending = f" {number}" if number > 1 else ""
        yield Sheet(sheet.name[: _LONGEST_NAME - len(ending)] + ending, columns, sheet.labels)


def _write_sheet(page: Any, sheet: Sheet, style: Callable[..., Any]) -> None:
    cells = [_cells(column) for column in sheet.columns]
    has_text = [any(isinstance(value, str) for value in values) for values in cells]
    for place, column in enumerate(sheet.columns):
        page.set_column(place, place, _width(column, cells[place] if has_text[place] else ()))
        align = "left" if has_text[place] else "right"
        page.write_string(0, place, column.header, style(**_HEADER, align=align))
    page.freeze_panes(1, sheet.labels)

    formats = [style(num_format=column.format) for column in sheet.columns]
    as_text = style(num_format="@", text_wrap=True)
    for row, values in enumerate(zip(*cells, strict=True), 1):
        for place, value in enumerate(values):
            if isinstance(value, float):
                if math.isfinite(value):
                    page.write_number(row, place, value + 0.0, formats[place])
            elif isinstance(value, str):
                page.write_string(row, place, value, as_text)
            elif isinstance(value, bool):
                page.write_boolean(row, place, value)
            elif isinstance(value, Number):
                own = style(num_format=value.format, align="left")
                page.write_number(row, place, value.value, own)
            elif value is not None:
                page.write_number(row, place, value, formats[place])


def _cells(column: Column) -> Sequence[Any]:
    """Return plain values. Excel holds a time as the days since its epoch."""
    values = column.values
    if not isinstance(values, np.ndarray):
        return values
    if values.dtype.kind == "M":
        if values.size and values.min() < _FIRST_DATE:
            values = np.datetime_as_string(values)
        else:
            values = (values - _EXCEL_EPOCH) / np.timedelta64(1, "D")
    cells: list[Any] = values.tolist()
    return cells


def _width(column: Column, cells: Sequence[Any]) -> int:
    """Leave room for the longest text, for the format, and for the header on two lines."""
    texts = [len(cell) for cell in cells if isinstance(cell, str)]
    words = [len(word) for word in column.header.split()]
    wanted = max(_LEAST_WIDTH, len(column.format), len(column.header) // 2, *words, *texts)
    return min(wanted + 3, _MOST_WIDTH)
