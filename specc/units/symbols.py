"""The table of unit symbols, and the parser of their products and quotients."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from specc.wording import Invalid, choose, shown


class Unit(NamedTuple):
    """A multiple of MW, MWh, h, t, m3, km, km2 and the currency.

    The dimensions above and below the bar are not cancelled, and power is kept apart from energy.
    Otherwise EUR/MWh would pass for EUR/kW/year, and a variable cost for a fixed one.
    """

    factor: Fraction
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()

    def times(self, other: Unit) -> Unit:
        above = sorted(self.above + other.above)
        below = sorted(self.below + other.below)
        return Unit(self.factor * other.factor, tuple(above), tuple(below))

    def inverse(self) -> Unit:
        return Unit(1 / self.factor, self.below, self.above)


ONE = Unit(Fraction(1))
CURRENCY = "[A-Z]{3}"

_PREFIXES = {
    prefix: Fraction(1000) ** power for power, prefix in enumerate(["", *"kMGTP"], start=-2)
}
_MMBTU = Fraction("1055.05585262") / 3600
"""A million British thermal units of the International Table, in MWh."""
_HOURS_IN = {"hour": 1, "day": 24, "week": 168, "year": 8760}
_SPELT_OUT = {name + plural: hours for name, hours in _HOURS_IN.items() for plural in ("", "s")}
_FACTORS: dict[str, Mapping[str, Fraction | int]] = {
    "power": {f"{prefix}W": factor for prefix, factor in _PREFIXES.items()},
    "energy": {f"{prefix}Wh": factor for prefix, factor in _PREFIXES.items()}
    | {f"{prefix}J": factor / 3600 for prefix, factor in _PREFIXES.items()}
    | {"MMBtu": _MMBTU, "therm": _MMBTU / 10},
    "mass": {
        "g": Fraction(1, 10**6),
        "kg": Fraction(1, 1000),
        "t": 1,
        "kt": 1000,
        "Mt": 10**6,
        "Gt": 10**9,
    },
    "volume": {"l": Fraction(1, 1000), "m3": 1},
    "area": {"m2": Fraction(1, 10**6), "ha": Fraction(1, 100), "km2": 1},
    "length": {"m": Fraction(1, 1000), "km": 1},
    "time": {"s": Fraction(1, 3600), "min": Fraction(1, 60), "h": 1, "d": 24, **_SPELT_OUT},
    "percent": {"%": Fraction(1, 100)},
}
_SYMBOLS = {
    symbol: Unit(Fraction(factor), (dimension,))
    for dimension, factors in _FACTORS.items()
    for symbol, factor in factors.items()
}
_ALIASES = {
    alias: symbol
    for symbol, aliases in {
        "year": "a y yr yrs",
        "h": "hr hrs",
        "t": "tonne tonnes",
        "l": "L",
        "m2": "m² m^2",
        "km2": "km² km^2",
        "m3": "m³ m^3",
    }.items()
    for alias in aliases.split()
} | {f"{prefix}W{peak}": f"{prefix}W" for prefix in _PREFIXES for peak in ("p", "_p")}
SIGNS = {
    "€": ("EUR",),
    "£": ("GBP",),
    "$": ("USD", "AUD", "CAD", "HKD", "MXN", "NZD", "SGD", "TWD"),
}
"""The currencies that each sign may stand for."""
_MONEY_PREFIXES = {"": 1, "k": 1000, "M": 10**6}
_MISSPELLINGS = {symbol.casefold(): symbol for symbol in (*_ALIASES, *_SYMBOLS)} | {
    slip: symbol
    for symbol, slips in {
        "min": "mins minute minutes",
        "s": "sec second seconds",
        "t": "ton tons",
    }.items()
    for slip in slips.split()
}
_CONVERSIONS = {
    symbol: advice
    for symbols, advice in {
        "c ct cts cent cents ¢ p": "write the price in whole units of money: 7 cents are 0.07",
        "VA kVA MVA": "specc knows only active power; convert to kW with the site's power factor",
        "Nm3 Nm³ Sm3 Sm³": "write `m3`, and give the carrier's `energy_density` for such a m3",
    }.items()
    for symbol in symbols.split()
}
"""How to do without units that bills and data sheets have."""
_LONGEST = 80


@lru_cache(maxsize=1024)
def parse_unit(text: str, currency: str | None = None) -> Unit:
    """The unit that `text` spells. With no `currency` given, any currency code is money."""
    tokens = re.findall(r"[*/()]|[^\s*/()]+", re.sub("[·⋅∙×]", "*", text))
    if tokens[:1] == ["/"]:
        tokens.insert(0, "1")
    malformed = Invalid(
        f"cannot read the unit {shown(text)}",
        f"join symbols with `*` and `/`, as in `{currency or 'EUR'}/(kW*km)`",
    )
    if len(text) > _LONGEST:
        raise malformed

    def term() -> Unit:
        token = tokens.pop(0) if tokens else ")"
        if token in "*/)":
            raise malformed
        if token != "(":
            return _symbol(token, currency)
        unit = product()
        if not tokens or tokens.pop(0) != ")":
            raise malformed
        return unit

    def product() -> Unit:
        if tokens[:2] == ["1", "/"]:
            tokens.pop(0)
            unit = ONE
        else:
            unit = term()
        while tokens and tokens[0] in "*/":
            operator = tokens.pop(0)
            operand = term()
            unit = unit.times(operand if operator == "*" else operand.inverse())
        return unit

    unit = product()
    if tokens:
        raise malformed
    return unit


def _symbol(symbol: str, currency: str | None) -> Unit:
    symbol = _ALIASES.get(symbol, symbol)
    if symbol in _SYMBOLS:
        return _SYMBOLS[symbol]
    unknown = f"unknown unit {shown(symbol)}"
    if symbol in _CONVERSIONS:
        raise Invalid(unknown, _CONVERSIONS[symbol])
    if slip := _MISSPELLINGS.get(symbol.casefold()):
        raise Invalid(unknown, f"did you mean `{slip}`?")
    if money := re.fullmatch(f"([kM]?)({CURRENCY}|[{''.join(SIGNS)}])", symbol):
        if currency is None or currency in SIGNS.get(money[2], (money[2],)):
            return Unit(Fraction(_MONEY_PREFIXES[money[1]]), ("money",))
        raise Invalid(
            f"`{money[2]}` is not the spec's currency", f"convert the amount to {currency}"
        )
    if re.search("CO[2₂]", symbol):
        raise Invalid(
            f"{shown(symbol)} belongs only in `emissions` and `limits`",
            "give the amount of the carrier",
        )
    monies = [prefix + currency for prefix in _MONEY_PREFIXES] if currency else []
    raise Invalid(unknown, choose(symbol, [*monies, *_SYMBOLS]))
