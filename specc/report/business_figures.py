"""The figures of a business case that sweeps and comparisons set side by side."""

from __future__ import annotations

from collections.abc import Callable

from specc.figures import percent, significant
from specc.report.cells import Cell, money_cell

_Writer = Callable[[float | None], str]


def business_figures(currency: str) -> list[tuple[str, str, _Writer]]:
    """Each figure's key, its label, and the function that writes it."""
    return [
        ("investment", f"investment, {currency}", _or_none(money_cell)),
        ("npv", f"NPV, {currency}", _or_none(money_cell)),
        ("irr", "IRR", _or_none(lambda rate: percent(rate, 3))),
        ("payback_years", "payback, years", _or_none(lambda t: Cell(significant(t, 3), t))),
    ]


def _or_none(write: Callable[[float], str]) -> _Writer:
    return lambda value: "none" if value is None else write(value)
