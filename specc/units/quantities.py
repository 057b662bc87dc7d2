"""Numbers with units, checked against what their key measures. Imports nothing heavy."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from specc.units.numerals import refuse_marks
from specc.units.symbols import ONE, SIGNS, Unit, parse_unit
from specc.units.typed import INVISIBLE, plain_characters
from specc.wording import Invalid, shown

NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
LARGEST = 1e20
"""Solvers take more than this for infinity, and products of such numbers stay finite."""

_QUANTITY = re.compile(rf"({NUMBER})\s*(.*)", re.DOTALL)
SIGN = f"[{''.join(SIGNS)}]"
_SIGN_FIRST = re.compile(rf"([-+]?)({SIGN})\s*({NUMBER})\s*(/.*)?", re.DOTALL)
_LONGEST = 200


class Quantity(NamedTuple):
    """A value in the IR's units, unless it counts a carrier by mass or volume."""

    value: float
    counted_by: str | None = None
    """`mass` or `volume`: tonnes or m3 stand in the place of MWh."""
    exponent: int = 1
    """-1 where the amount of the carrier is below the bar, as in a price."""
    subscript: str = ""
    """The `el` of `kW_el`: the carrier that the value claims to be measured on."""


class Measure(NamedTuple):
    """What a key measures.

    In a form, `FLOW` and `AMOUNT` are those of a carrier, however it is counted.
    """

    name: str
    example: str
    """A usual unit; `¤` stands for the currency."""
    forms: tuple[str, ...]
    """The dimensions it may have, each as `above above/below below`."""
    scale: Fraction = Fraction(1)
    """From hours to the years that the IR counts some things in."""

    def usual_unit(self, currency: str | None) -> str:
        return self.example.replace("¤", currency or "EUR")


_YEAR = Fraction(8760)
RATIO = Measure("a ratio", "%", ("/", "percent/"))
SHARE_PER_YEAR = Measure("a percentage a year", "%/year", ("percent/time",), _YEAR)
LOSS_RATE = Measure("a share per time", "%/h", ("percent/time", "/time"))
DURATION = Measure("a duration", "h", ("time/",))
LIFETIME = Measure("a duration", "years", ("time/",), 1 / _YEAR)
LENGTH = Measure("a length", "km", ("length/",))
POWER = Measure("a power", "MW", ("FLOW/",))
ENERGY = Measure("an energy", "MWh", ("AMOUNT/",))
POWER_CAPEX = Measure("a cost per power", "¤/kW", ("money/FLOW",))
ENERGY_CAPEX = Measure("a cost per energy", "¤/kWh", ("money/AMOUNT",))
LENGTH_CAPEX = Measure("a cost per power and length", "¤/kW/km", ("money/FLOW length",))
POWER_UPKEEP = Measure("a yearly cost per power", "¤/kW/year", ("money/FLOW time",), _YEAR)
ENERGY_UPKEEP = Measure("a yearly cost per energy", "¤/kWh/year", ("money/AMOUNT time",), _YEAR)
PRICE = Measure("a cost per energy", "¤/MWh", ("money/AMOUNT",))
HOLDING_COST = Measure("a cost per energy and time", "¤/MWh/h", ("money/AMOUNT time",))
EMISSION_FACTOR = Measure("a mass per energy", "t/MWh", ("mass/AMOUNT",))
EMISSION_RATE = Measure("a mass per time", "t/year", ("mass/time",), _YEAR)
ENERGY_DENSITY = Measure("an energy per mass or volume", "kWh/kg", ("energy/MATTER",))
POWER_LAND = Measure("an area per power", "km2/MW", ("area/FLOW",))
ENERGY_LAND = Measure("an area per energy", "m2/MWh", ("area/AMOUNT",))
POWER_DENSITY = Measure("a power per area", "MW/km2", ("FLOW/area",))
ENERGY_PER_AREA = Measure("an energy per area", "MWh/km2", ("AMOUNT/area",))
RUNNING_COST = Measure("a cost per power and running time", "¤/kW/h", ("money/FLOW time",))
IDLE_USE = Measure(
    "fuel per capacity and running time", "l/h/kW", ("AMOUNT/power time", "AMOUNT/energy")
)
YEARLY_ENERGY = Measure("an energy a year", "MWh/year", ("AMOUNT/time",), _YEAR)
POWER_LENGTH = Measure("a power times a length", "MW*km", ("FLOW length/",))
EMISSION_PRICE = Measure("a cost per mass", "¤/t", ("money/mass",))
MONEY = Measure("an amount of money", "¤", ("money/",))
YEARLY_MONEY = Measure("an amount of money a year", "¤/year", ("money/time",), _YEAR)

_MATTER = ("mass", "volume")
_WATT_HOUR = re.compile(r"W\s*[*·⋅]\s*h\b")
_HYPHENATED = re.compile(r"(/\s*[kMGT]?Wh?)-(?=(?:a|y|yr|year|km)$)")
_SUBSCRIPT = re.compile(r"(?:(?<=W)|(?<=Wh))_?(el|e|th|H2)\b")
_OF_CO2 = re.compile(r"(?<=[gt])[ _]?CO[2₂](?:[-_ ]?eq?)?(?!\w)")
_COUNTS: dict[str, list[tuple[Unit, str | None]]] = {
    "FLOW": [
        (ONE._replace(above=("power",)), None),
        (Unit(ONE.factor, ("energy",), ("time",)), None),
    ]
    + [(Unit(ONE.factor, (matter,), ("time",)), matter) for matter in _MATTER],
    "AMOUNT": [(Unit(ONE.factor, ("energy",)), None)]
    + [(Unit(ONE.factor, (matter,)), matter) for matter in _MATTER],
    "MATTER": [(Unit(ONE.factor, (matter,)), matter) for matter in _MATTER],
}


def _shapes(form: str) -> Iterator[tuple[Unit, str | None, int]]:
    """Each unit that a form stands for, with its `counted_by` and `exponent` (see `Quantity`)."""
    above, below = (side.split() for side in form.split("/"))
    rest = Unit(
        ONE.factor,
        *(tuple(word for word in side if word not in _COUNTS) for side in (above, below)),
    )
    carried = next((word for word in above + below if word in _COUNTS), "")
    for count, counted_by in _COUNTS.get(carried, [(ONE, None)]):
        if carried in below:
            yield rest.times(count.inverse()), counted_by, -1
        else:
            yield rest.times(count), counted_by, 1


def _bare(text: str, measure: Measure) -> tuple[str, str]:
    """A unit without the words that say what it is of, and the subscript that it had."""
    text = _WATT_HOUR.sub("Wh", text)
    if measure in (EMISSION_FACTOR, EMISSION_RATE, EMISSION_PRICE):
        text = _OF_CO2.sub("", text)
    subscript = _SUBSCRIPT.search(text)
    text = _SUBSCRIPT.sub("", text, count=1)
    text = _HYPHENATED.sub(r"\1/", text)
    return text, subscript[1] if subscript else ""


@lru_cache(maxsize=1024)  # a technology is read again wherever it is overridden
def unit_of(
    text: str, measure: Measure, currency: str | None = None, number: str = "1"
) -> Quantity:
    """`number` times the unit `text`.

    The arithmetic is exact until the last rounding, so that 0.3 GW is 300 MW to the bit.
    """
    bare, subscript = _bare(text, measure)
    unit = parse_unit(bare, currency) if text else ONE
    for form in measure.forms:
        for shape, counted_by, exponent in _shapes(form):
            if (shape.above, shape.below) == (unit.above, unit.below):
                value = Fraction(number) * unit.factor * measure.scale
                if abs(value) > LARGEST:
                    raise Invalid(
                        f"{shown(f'{number} {text}'.strip())} is too large", "check the exponent"
                    )
                return Quantity(float(value), counted_by, exponent, subscript)
    usual = (
        "a plain number or `%`"
        if measure is RATIO
        else f"a unit like `{measure.usual_unit(currency)}`"
    )
    if measure.name == POWER_CAPEX.name and re.search(r"/\s*(a|y|yr|year)$", bare):
        usual += "; a yearly cost is written as `fixed_om`, with `capex: 0`"
    raise Invalid(f"{shown(text)} is not the unit of {measure.name}", f"use {usual}")


def split_quantity(value: object) -> tuple[str, str] | None:
    """The number and the unit of a value that starts with a finite number."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    text = plain_characters(INVISIBLE.sub("", str(value))).strip()
    if len(text) <= _LONGEST and (money := _SIGN_FIRST.fullmatch(text)):
        sign, currency, number, per = money.groups()
        text = f"{sign}{number} {currency}{per or ''}"
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST else None
    return (match[1], match[2]) if match else None


def parse_quantity(value: object, measure: Measure, currency: str | None = None) -> Quantity:
    """A number or a text like `1035 EUR/kW` as `measure`. Raises `Invalid`."""
    usual = measure.usual_unit(currency)
    refuse_marks(value)
    parts = split_quantity(value)
    if parts is None:
        example = "`0.7` or `70%`" if measure is RATIO else f"`10 {usual}`"
        raise Invalid(
            f"{shown(value)} is not {measure.name}", f"write a finite value like {example}"
        )
    number, unit = parts
    if re.match(r"[,._']?[0-9]", unit) and not re.match(r"1\s*/", unit):
        raise Invalid(
            f"cannot read the number in {shown(value)}",
            "use a decimal point and no thousands marks",
        )
    if unit or measure is RATIO:
        return unit_of(unit, measure, currency, number)
    if Fraction(number) == 0:
        return Quantity(0.0)
    raise Invalid(
        f"{shown(value)} needs a unit", f"write `{number} {usual}`, if that is the unit you mean"
    )


def parse_duration(text: str) -> float:
    """The hours in a text like `24h` or `5 min`. Raises `Invalid` unless they are above zero."""
    hours = parse_quantity(text, DURATION).value
    if hours <= 0:
        raise Invalid(f"{shown(text)} is not above zero", "write a duration like `24h` or `60s`")
    return hours


def parse_ratio(text: str) -> float:
    """A text like `0.001` or `0.1%`, not below zero. A ValueError's message is fit for a user."""
    ratio = parse_quantity(text, RATIO).value
    if ratio < 0:
        raise Invalid(f"{shown(text)} is negative", "write a ratio like `0.001` or `0.1%`")
    return ratio
