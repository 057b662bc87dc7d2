"""Unfolds a table that has a row a year and a column a month, into one that has a row a month."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from specc.errors import Position
from specc.series import arrow
from specc.series.built_sheet import BuiltSheet, in_place_of
from specc.series.dates import month_named
from specc.series.sheet import Sheet
from specc.series.time_columns import part_named


def unfold_months(sheet: Sheet) -> Sheet:
    """The sheet with a row a month. That is `sheet` itself, unless it has a row a year."""
    months = [index for index, name in enumerate(sheet.names) if month_named(name)]
    numbers = [month_named(sheet.names[index]) for index in months]
    if len(months) != 12 or len(set(numbers)) != 12:
        return sheet
    years = [index for index, name in enumerate(sheet.names) if part_named(name) == "year"]
    if not years or numbers != list(range(1, 13)):
        sheet.warn(
            "the columns are named after months, but each is read as a series of its own",
            "for one monthly series, give the table a column `Year` and then `Jan` to `Dec`",
        )
        return sheet

    cells = sheet.columns(dict.fromkeys(range(len(sheet.names)), pa.string()))
    rows = len(cells[0])
    row, month = np.divmod(np.arange(12 * rows), 12)
    others = [index for index in cells if index not in months]
    chunks = [chunk for index in months for chunk in arrow.as_text(cells[index]).chunks]
    columns = [
        *((sheet.names[index], arrow.take(cells[index], row)) for index in others),
        ("month", arrow.take(arrow.from_texts([str(number) for number in numbers]), month)),
        ("value", arrow.take(pa.chunked_array(chunks, pa.string()), month * rows + row)),
    ]

    def position(at: int, index: int) -> Position:
        column = others[index] if index < len(others) else months[month[at]]
        return sheet.locate(int(row[at]), column)[0]

    built = in_place_of(sheet, BuiltSheet(sheet.file, columns, position))
    built.labels = [at for at, index in enumerate(others) if index != years[0]]
    built.note("each row is a year, with a column for each of its months")
    return built
