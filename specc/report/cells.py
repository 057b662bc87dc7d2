"""What a study's module hands to its template: tables as rows of texts, which the terminal shows too."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Self

from specc.figures import Unit, amount, suited_unit

Table = list[tuple[str, ...]]
"""The first row is the header."""


class Page(NamedTuple):
    template: str
    context: dict[str, Any]


class Cell(str):
    """A rounded number that keeps its full `value`, which is what a download holds."""

    value: float

    def __new__(cls, text: str, value: float) -> Self:
        cell = super().__new__(cls, text)
        cell.value = float(value)
        return cell


def cash(value: float | None, among: float | None = None) -> str:
    return "" if value is None else Cell(amount(value, among), value)


def in_one_unit(values: Iterable[float | None], unit: Unit) -> tuple[str, Callable[[float | None], str]]:
    """The unit that suits a column of MW, MWh or t, and what writes a value in it."""
    sizes = sorted(abs(value) for value in values if value)
    size, name = suited_unit(max(sizes[len(sizes) // 2], sizes[-1] / 100) if sizes else 1.0, unit)
    places = max(3 - math.floor(math.log10(sizes[-1] / size)), 1) if sizes else 0
    return name, lambda value: "" if value is None else Cell(f"{value / size:,.{places}f}", value / size)
