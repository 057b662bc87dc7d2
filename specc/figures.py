"""Numbers as people read them, for messages, the terminal and reports."""

from __future__ import annotations

import math
from typing import Literal, Self

Unit = Literal["W", "Wh", "t"]
# Each unit's multiples from the smallest up, with their sizes in MW, MWh or t.
_MULTIPLES: dict[Unit, tuple[tuple[float, str], ...]] = {
    "W": ((1e-6, "W"), (1e-3, "kW"), (1.0, "MW"), (1e3, "GW"), (1e6, "TW")),
    "Wh": ((1e-6, "Wh"), (1e-3, "kWh"), (1.0, "MWh"), (1e3, "GWh"), (1e6, "TWh")),
    "t": ((1e-3, "kg"), (1.0, "t"), (1e3, "kt"), (1e6, "Mt")),
}
_ROUNDS_TO_ONE = 0.99995
"""From here on, a value is written as 1 when it is rounded to four digits."""
_MONEY_WORDS = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"), (1e3, "thousand"))
_LEAST_MONEY_IN_WORDS = 1e4
_LEAST_MONEY_WITHOUT_CENTS = 1000
_MOST_DECIMALS = 12
_SMALLEST_SHOWN_GAP = 1e-8


class Figure(str):
    """A rounded number that keeps its full `value`, which is what a table's download holds.

    `unit` is that of the value. It is empty if the table's header or the row's label gives it.
    """

    value: float
    unit: str

    def __new__(cls, text: str, value: float, unit: str = "") -> Self:
        figure = super().__new__(cls, text)
        figure.value = float(value)
        figure.unit = unit
        return figure

    def __reduce__(self) -> tuple[type[Self], tuple[str, float, str]]:
        return type(self), (str(self), self.value, self.unit)


def suited_unit(value: float, unit: Unit) -> tuple[float, str]:
    """Choose the unit in which `value` has one to three whole digits.

    Returns its size and its name. The value and the size are in MW, MWh or t.
    """
    multiples = _MULTIPLES[unit]
    for size, name in reversed(multiples):
        if abs(value) >= _ROUNDS_TO_ONE * size:
            return size, name
    return multiples[0]


def suited_money(value: float, currency: str) -> tuple[float, str]:
    """Choose a unit of money for `value`, like (1e9, "billion EUR")."""
    for size, word in _MONEY_WORDS:
        if abs(value) >= max(size, _LEAST_MONEY_IN_WORDS):
            return size, f"{word} {currency}"
    return 1.0, currency


def quantity(value: float | None, unit: Unit, digits: int = 4) -> str:
    """Write MW, MWh or t in a unit that suits them: `quantity(0.0265, "W")` is "26.5 kW"."""
    if value is None:
        return ""
    size, name = suited_unit(value, unit)
    text = f"{significant(value / size, digits)} {name}" if value else "0"
    return Figure(text, value, suited_unit(1.0, unit)[1])


def significant(value: float, digits: int) -> str:
    """Write a number to at least this many digits, with no exponent and no trailing zeros."""
    decimals = 0
    if value:
        exponent = math.floor(math.log10(abs(value)))
        decimals = min(max(digits - 1 - exponent, 0), _MOST_DECIMALS)
    text = f"{value:,.{decimals}f}"
    return Figure(text.rstrip("0").rstrip(".") if decimals else text, value)


def amount(value: float, among: float | None = None) -> str:
    """Write money, with cents only where it, or the total that it is `among`, is small."""
    scale = value if among is None else among
    decimals = 0 if abs(scale) >= _LEAST_MONEY_WITHOUT_CENTS else 2
    return Figure(f"{value:,.{decimals}f}", value)


def at_least(bound: float) -> str:
    """Write a lower bound as money, rounded down so that it stays a lower bound."""
    if abs(bound) >= _LEAST_MONEY_WITHOUT_CENTS:
        return Figure(amount(math.floor(bound)), bound)
    cents = math.floor(100 * bound + 1e-6)  # Floating-point error must not cost a cent.
    return Figure(amount(cents / 100), bound)


def percent(ratio: float, digits: int = 2) -> str:
    return Figure(f"{significant(100 * ratio, digits)}%", 100 * ratio, "%")


def at_most(ratio: float) -> str:
    """Write a gap as a percentage, rounded up to two digits so that "within" stays true."""
    shown = max(ratio, _SMALLEST_SHOWN_GAP)
    last_digit = 10.0 ** (math.floor(math.log10(shown)) - 1)
    return Figure(percent(math.ceil(shown / last_digit - 1e-9) * last_digit), 100 * ratio, "%")


def count(number: int, noun: str) -> str:
    """Write a number with its noun: "1 node", "2 nodes"."""
    ending = "" if number == 1 else "s"
    return f"{number:,} {noun}{ending}"
