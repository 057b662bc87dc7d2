"""The unit that a table states for a column: in a header, in the text around it, or in a column."""

from __future__ import annotations

from specc.series import arrow
from specc.series.hints import unit_cell, unit_of_column
from specc.series.selection import Selection
from specc.series.sheet import Sheet
from specc.series.spelling import Kind, folded, kind_of
from specc.series.table import refuse
from specc.wording import listed, shown

_UNIT_HEADERS = {
    "unit", "units", "uom", "unitofmeasure", "unitofmeasurement",
    "einheit", "unité", "unidad", "unidade", "unità", "eenheid",
}  # fmt: skip


def stated_unit(sheet: Sheet, index: int) -> str | None:
    """A column's unit, from the row of units, or else from its name or the notes around it."""
    under = unit_cell(sheet.units[index]) if index < len(sheet.units) else None
    return under or unit_of_column(sheet.names[index], sheet.around)


def unit_columns(sheet: Sheet) -> dict[int, int]:
    """For each column of numbers that has a column of units, the index of the latter.

    A column of units belongs to the nearest numbers on its left, or else on its right.
    One that labels whole rows, as in a table with a row a day, belongs to all their numbers.
    """
    found: dict[int, int] = {}
    for index, name in enumerate(sheet.names):
        if folded(name).replace("_", "") not in _UNIT_HEADERS:
            continue
        if index in sheet.labels:
            found |= {at: index for at in range(len(sheet.names)) if at not in sheet.labels}
            continue
        for other in (*range(index - 1, -1, -1), *range(index + 1, len(sheet.names))):
            if any(kind_of(row.cell(other)) is Kind.NUMBER for row in sheet.sample):
                found[other] = index
                # Distant numbers on the left may be a meter's, with the values on the right.
                if other < index - 1:
                    found[index + 1] = index
                break
    return found


def unit_in_rows(cells: Selection, index: int) -> str | None:
    """The one unit in a column of units. Raises `InputError` if the chosen rows have several."""
    texts, _ = arrow.distinct(arrow.as_text(cells.columns[index]))
    if not any(map(unit_cell, texts)):
        return None
    units = list(dict.fromkeys(unit_cell(text) or text for text in texts if text))
    if len(units) > 1:
        name = cells.sheet.names[index]
        message = f"the rows have different units: {listed(map(shown, units), 4)}"
        advice = f"pick those of one series, like `where: {{{name}: {units[0]}}}`"
        raise refuse(cells.sheet.header, message, advice)
    return units[0]
