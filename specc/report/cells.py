"""What a study's module hands to its template. Tables are rows of texts, for the terminal too."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from specc.figures import Figure, Unit, amount, suited_unit

Summary = dict[str, Any]
"""What `result.json` holds, or a part of that."""
Table = list[tuple[str, ...]]
"""The first row is the header."""


class Page(NamedTuple):
    """A template's name and its variables. Users' own templates rely on these variables."""

    template: str
    context: dict[str, Any]


Cell = Figure
"""A cell with a number. The writers in `specc.figures` return one too."""
_LEAST_SHOWN_SHARE = 1e-4
"""A value below this share of its column's largest has no say in the column's unit."""


def with_header(header: tuple[str, ...], rows: Table) -> Table:
    """Put a header above the rows. With no rows, the table is empty."""
    return [header, *rows] if rows else []


def money_cell(value: float | None, among: float | None = None) -> str:
    """Write money as `amount` does, and None as an empty cell."""
    return "" if value is None else Cell(amount(value, among), value)


def in_one_unit(
    values: Iterable[float | None], unit: Unit
) -> tuple[str, Callable[[float | None], str]]:
    """Choose a unit for a column of MW, MWh or t. Returns its name, and a writer of cells.

    The unit suits the median value, unless the largest is over 100 times that. It is smaller if
    a value would read less than 0.1, so that 56 GWh are not 0.056 TWh. There are enough
    decimals to give the largest value four digits.
    """
    magnitudes = sorted(abs(value) for value in values if value)
    if magnitudes:
        median = magnitudes[len(magnitudes) // 2]
        largest = magnitudes[-1]
        smallest = next(own for own in magnitudes if own >= _LEAST_SHOWN_SHARE * largest)
        size, name = suited_unit(min(max(median, largest / 100), 10 * smallest), unit)
        decimals = max(3 - math.floor(math.log10(largest / size)), 1)
    else:
        size, name = suited_unit(1.0, unit)
        decimals = 0

    def write(value: float | None) -> str:
        return "" if value is None else Cell(f"{value / size:,.{decimals}f}", value / size)

    return name, write
