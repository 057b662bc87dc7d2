"""Converts a column's cells to numbers.

A blank or a mark like `n/a` becomes NaN, and any other text becomes infinity.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pyarrow as pa

from specc.arrays import Bools, Floats
from specc.series import arrow
from specc.series.arrow import Column
from specc.series.selection import Selection
from specc.series.spelling import GROUPING, MISSING, WITH_COMMA, WITH_POINT, decimal_marks
from specc.series.table import refuse
from specc.wording import shown


def read_numbers(cells: Selection, index: int, stated: str | None) -> tuple[Floats, bool]:
    """The numbers, and whether they have percent signs. `stated` is the source's decimal mark."""
    column = cells.columns[index]
    if column.type == pa.float64():
        return arrow.to_numpy(column, np.float64), False
    if stated == "point" or (cells.sheet.point_is_decimal and not stated):
        with suppress(pa.ArrowException):
            return arrow.to_numpy(column.cast(pa.float64()), np.float64), False
    column = arrow.as_text(column)
    fits = {"point": _has(column, WITH_POINT), "comma": _has(column, WITH_COMMA)}
    mark = stated or _decimal_mark(cells, index, column, fits["point"], fits["comma"])
    if mark == "comma" and not stated:
        cells.sheet.note("numbers have a decimal comma")
    percent = _has(column, "%$") & fits[mark]
    good = fits[mark]
    if percent.any():
        # Among percentages, a bare number other than 0 might be a share or a percentage.
        good = good & (percent | _has(column, "^[0.,]+$"))
    values = np.where(_has(column, MISSING), np.nan, np.inf)
    values[good] = _convert(arrow.take(column, np.flatnonzero(good)), mark)
    return values, bool(percent.any())


def _has(column: Column, pattern: str) -> Bools:
    from pyarrow import compute

    return arrow.to_bools(compute.match_substring_regex(column, pattern))


def _convert(column: Column, mark: str) -> Floats:
    from pyarrow import compute

    thousands = "." if mark == "comma" else ","
    column = compute.replace_substring_regex(column, f"[{thousands}%+{GROUPING}]", "")
    column = compute.replace_substring(column, ",", ".")
    column = compute.replace_substring(column, "−", "-")
    return arrow.to_numpy(column.cast(pa.float64()), np.float64)


def _decimal_mark(cells: Selection, index: int, column: Column, point: Bools, comma: Bools) -> str:
    """The decimal mark that most of the column's cells need, or else that of the other columns.

    `point` and `comma` say which cells can be read with each mark.
    """
    needs_point = point & ~comma
    needs_comma = comma & ~point
    if cells.sheet.point_is_decimal:
        needs_point |= point & _has(column, r"\.")
        ambiguous = point & comma & _has(column, ",")
    else:
        ambiguous = point & comma & _has(column, "[.,]")
    if needs_comma.sum() > needs_point.sum():
        return "comma"
    if needs_point.any() or not ambiguous.any():
        return "point"

    marks = decimal_marks(cell for row in cells.sheet.sample for cell in row.cells)
    if len(marks) == 1:
        return marks.pop()
    where, text = cells.locate(int(ambiguous.argmax()), index)
    fraction, thousands = ("comma", "point") if "," in text else ("point", "comma")
    whole = text.replace(",", "").replace(".", "")
    message = (
        f"{shown(text)} may have a decimal {fraction} or a thousands mark, "
        "and no other number tells which"
    )
    suggestion = (
        f"give the source `decimal: {fraction}` if it is a fraction, "
        f"or `decimal: {thousands}` for {whole}"
    )
    raise refuse(where, message, suggestion)
