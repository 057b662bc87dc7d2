"""Numbers as people read them, for messages, the terminal and reports."""

from __future__ import annotations

import math
from typing import Literal

Unit = Literal["W", "Wh", "t"]
_LADDERS: dict[Unit, tuple[tuple[float, str], ...]] = {
    "W": ((1e-6, "W"), (1e-3, "kW"), (1.0, "MW"), (1e3, "GW"), (1e6, "TW")),
    "Wh": ((1e-6, "Wh"), (1e-3, "kWh"), (1.0, "MWh"), (1e3, "GWh"), (1e6, "TWh")),
    "t": ((1e-3, "kg"), (1.0, "t"), (1e3, "kt"), (1e6, "Mt")),
}


def suited_unit(value: float, unit: Unit) -> tuple[float, str]:
    """The size, in MW, MWh or t, and the name of the unit in which `value` has one to three whole digits."""
    ladder = _LADDERS[unit]
    return next((rung for rung in reversed(ladder) if abs(value) >= 0.99995 * rung[0]), ladder[0])


def suited_money(value: float, currency: str) -> tuple[float, str]:
    """Like `suited_unit`: (1e9, "billion EUR")."""
    words = ((1e12, "trillion "), (1e9, "billion "), (1e6, "million "), (1e3, "thousand "))
    size, word = next((rung for rung in words if abs(value) >= max(rung[0], 1e4)), (1.0, ""))
    return size, word + currency


def quantity(value: float | None, unit: Unit, digits: int = 4) -> str:
    """`value` is in MW, MWh or t: `quantity(0.0265, "W")` is "26.5 kW"."""
    if not value:
        return "" if value is None else "0"
    size, name = suited_unit(value, unit)
    return f"{significant(value / size, digits)} {name}"


def significant(value: float, digits: int) -> str:
    """At least this many digits, with no exponent and no trailing zeros."""
    places = min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 12) if value else 0
    text = f"{value:,.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def amount(value: float, among: float | None = None) -> str:
    """Money, with cents only where it, or the total that it is `among`, is small."""
    return f"{value:,.0f}" if abs(value if among is None else among) >= 1000 else f"{value:,.2f}"


def at_least(bound: float) -> str:
    """A lower bound as money, rounded down so that it stays one."""
    return amount(math.floor(bound) if abs(bound) >= 1000 else math.floor(100 * bound + 1e-6) / 100)


def percent(ratio: float, digits: int = 2) -> str:
    return f"{significant(100 * ratio, digits)}%"


def at_most(ratio: float) -> str:
    """A gap as a percentage, rounded up so that "within" stays true."""
    ratio = max(ratio, 1e-8)
    grain = 10.0 ** (math.floor(math.log10(ratio)) - 1)
    return percent(math.ceil(ratio / grain - 1e-9) * grain)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
