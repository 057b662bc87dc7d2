"""The types of a spec's values: how each is read, its range, and its JSON Schema."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from specc.errors import JOINERS, is_printable
from specc.spec.extends import FORMAT_VERSION
from specc.spec.tree import Numeral
from specc.units import quantities
from specc.units.instants import FIRST_YEAR, ISO_STAMP, LAST_YEAR
from specc.units.numerals import refuse_marks
from specc.units.quantities import Measure, Quantity, parse_quantity, split_quantity
from specc.units.symbols import CURRENCY
from specc.wording import Invalid, choose, nearest, shown

MOST_YEARS = 500


@dataclass(frozen=True, eq=False)
class Read:
    """Annotates a type with the function that reads it, given the value and the spec's currency."""

    function: Callable[[object, str | None], object]
    schema: dict[str, Any]
    long_form: type | None = None
    """The model that reads the value if it is a mapping."""

    def __get_pydantic_core_schema__(self, _: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        inner = (
            handler.generate_schema(self.long_form) if self.long_form else core_schema.any_schema()
        )
        return core_schema.with_info_wrap_validator_function(self._read, inner)

    def __get_pydantic_json_schema__(
        self, core: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        return (
            {"anyOf": [dict(self.schema), handler(core)]} if self.long_form else dict(self.schema)
        )

    def _read(self, value: object, as_model: Callable[[object], object], info: Any) -> object:
        if self.long_form and isinstance(value, dict):
            return as_model(value)
        return self.function(value, info.context)


class Range(NamedTuple):
    holds: Callable[[float], bool]
    wording: str


class Share(NamedTuple):
    """A share of another value: a yearly cost of the capex, or idle use of that at full load."""

    share: float


_TINY = 1e-12  # what is divided by must stay clear of zero
ANY = Range(lambda _: True, "")
NOT_NEGATIVE = Range(lambda value: value >= 0, "0 or more")
POSITIVE = Range(lambda value: value > _TINY, "above 0")
UP_TO_ONE = Range(lambda value: 0 <= value <= 1, "from 0 to 1")
WITHIN_ONE = Range(lambda value: -1 <= value <= 1, "from -1 to 1")
_BELOW_ONE = Range(lambda value: 0 <= value < 1, "0 or more and below 1")
_SPAN = Range(
    lambda hours: _TINY < hours <= MOST_YEARS * 8760, f"above 0 and at most {MOST_YEARS} years"
)
_EFFICIENCY = Range(lambda value: _TINY < value <= 1, "above 0 and at most 1")

_WITH_UNIT = {"type": "string", "pattern": rf"^\s*[-+]?{quantities.SIGN}?\s*{quantities.NUMBER}"}
_RATIO = {"anyOf": [{"type": "number"}, _WITH_UNIT | {"x-unit": "%"}]}


def _in_unit(measure: Measure, other: dict[str, Any] | None = None) -> dict[str, Any]:
    """The schema of a quantity. `x-unit` tells a form its usual unit, with `¤` for the currency."""
    return {"anyOf": [_WITH_UNIT | {"x-unit": measure.example}, other or {"const": 0}]}


def within(value: object, measure: Measure, allowed: Range, currency: str | None) -> Quantity:
    quantity = parse_quantity(value, measure, currency)
    if allowed.holds(quantity.value):
        return quantity
    suggestion = f"it must be {allowed.wording}"
    if (
        measure is quantities.RATIO
        and isinstance(value, int | float)
        and allowed.holds(value / 100)
    ):
        suggestion += f"; for a percentage, write `{value}%`"
    raise Invalid(f"{shown(value)} is out of range", suggestion)


def _quantity(measure: Measure, allowed: Range = NOT_NEGATIVE) -> Read:
    return Read(
        lambda value, currency: within(value, measure, allowed, currency), _in_unit(measure)
    )


def number(measure: Measure, allowed: Range) -> Read:
    schema = _RATIO if measure is quantities.RATIO else _in_unit(measure)
    return Read(lambda value, currency: within(value, measure, allowed, currency).value, schema)


def _existing(measure: Measure) -> Read:
    def read(value: object, currency: str | None) -> Quantity:
        if value == "unlimited":
            return Quantity(float("inf"))
        refuse_marks(value)
        if isinstance(value, str) and not split_quantity(value):
            suggestion = f"write a capacity like `10 {measure.example}`, or `unlimited`"
            raise Invalid(f"{shown(value)} is not {measure.name}", suggestion)
        return within(value, measure, NOT_NEGATIVE, currency)

    return Read(read, _in_unit(measure, {"enum": [0, "unlimited"]}))


def _upkeep(measure: Measure) -> Read:
    def read(value: object, currency: str | None) -> Quantity | Share:
        if isinstance(value, str) and "%" in value:
            share = quantities.SHARE_PER_YEAR if "/" in value else quantities.RATIO
            return Share(within(value, share, NOT_NEGATIVE, currency).value)
        try:
            return within(value, measure, NOT_NEGATIVE, currency)
        except Invalid as error:
            if isinstance(value, str):
                raise
            raise Invalid(
                error.message, f"{error.suggestion}; a share of capex is written like `2%`"
            ) from None

    return Read(read, _in_unit(measure))


def _land(measure: Measure, density: Measure) -> Read:
    """An area for each unit of capacity, which may be written the other way up."""

    def read(value: object, currency: str | None) -> Quantity:
        with suppress(Invalid):
            found = within(value, density, POSITIVE, currency)
            return found._replace(value=1 / found.value, exponent=-1)
        return within(value, measure, NOT_NEGATIVE, currency)

    return Read(read, _in_unit(measure))


def _idle_use(value: object, currency: str | None) -> Quantity | Share:
    if "/" in str(value):
        return within(value, quantities.IDLE_USE, NOT_NEGATIVE, currency)
    return Share(within(value, quantities.RATIO, _BELOW_ONE, currency).value)


def _level(value: object, currency: str | None) -> Quantity | Share:
    if (parts := split_quantity(value)) and parts[1] in ("", "%"):
        if not parts[1] and float(parts[0]) > 1:
            raise Invalid(
                f"{shown(value)} needs a unit", f"write `{parts[0]} MWh`, or a share like `50%`"
            )
        return Share(within(value, quantities.RATIO, UP_TO_ONE, currency).value)
    return within(value, quantities.ENERGY, ANY, currency)


def _ramp(value: object, currency: str | None) -> float:
    if isinstance(value, int | float) and not isinstance(value, bool) and 0 < value <= 1:
        raise Invalid(
            f"{shown(value)} needs a unit",
            f"for this share of capacity an hour, write `{100 * value:g} %/h`",
        )
    return within(value, quantities.LOSS_RATE, NOT_NEGATIVE, currency).value


def _switch(value: object, _: object) -> bool:
    if not isinstance(value, bool):
        raise Invalid(
            f"{shown(value)} is neither true nor false", "write `true` or `false`, with no quotes"
        )
    return value


def read_yearly_money(value: object, currency: str | None, allowed: Range = POSITIVE) -> float:
    """`/year` may be left out, as it usually is for a GDP."""
    return within(
        value,
        quantities.YEARLY_MONEY if "/" in str(value) else quantities.MONEY,
        allowed,
        currency,
    ).value


def one_or_more(item: Read) -> Read:
    def read(value: object, currency: str | None) -> tuple[object, ...]:
        if value == []:
            raise Invalid("the list is empty", "give at least one value")
        return tuple(
            item.function(one, currency) for one in (value if isinstance(value, list) else [value])
        )

    return Read(
        read, {"anyOf": [item.schema, {"type": "array", "items": item.schema, "minItems": 1}]}
    )


def read_text(value: object, _: object = None) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | Numeral | date):
        raise Invalid(f"{shown(value)} is not a text", "write one, in quotes if need be")
    return str(value)


def read_name(value: object, _: object = None) -> str:
    name = read_text(value)
    if not name.strip(f" {JOINERS}") or name != name.strip() or not is_printable(name):
        raise Invalid(
            f"{name!r} is not a name", "use printable characters, with no space at either end"
        )
    return name


def _source_name(value: object, _: object) -> str:
    name = read_name(value)
    if "." in name or not name[0].isalpha():
        suggestion = "start with a letter and use no dot, so that `source.column` can be read"
        raise Invalid(f"{shown(name)} cannot name a source", suggestion)
    return name


def read_currency(value: object, _: object = None) -> str:
    if not isinstance(value, str) or not re.fullmatch(CURRENCY, value):
        raise Invalid(
            f"{shown(value)} is not a currency code", "write three capitals, like `EUR` or `USD`"
        )
    return value


def plain(name: str, low: float, high: float, whole: bool) -> Read:
    def read(value: object, _: object) -> float:
        refuse_marks(value)
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not low <= value <= high
        ):
            span = f"a number from {low:.10g} to {high:.10g}" if low < high else f"`{low}`"
            raise Invalid(f"{shown(value)} is not {name}", f"write {span}, with no quotes or unit")
        if whole and value % 1:
            raise Invalid(f"{shown(value)} is not {name}", "write a whole number")
        return int(value) if whole else float(value)

    return Read(read, {"type": "integer" if whole else "number", "minimum": low, "maximum": high})


def one_of(*choices: str) -> Read:
    def read(value: object, _: object) -> object:
        if value not in choices:
            raise Invalid(f"{shown(value)} is not one of the choices", choose(str(value), choices))
        return value

    return Read(read, {"enum": list(choices)})


def _instant(value: object, _: object) -> datetime:
    text = value.isoformat() if isinstance(value, date) else str(value)
    try:
        instant = datetime.fromisoformat(text) if re.fullmatch(ISO_STAMP, text) else None
    except ValueError:
        instant = None
    if instant is None or not FIRST_YEAR <= instant.year <= LAST_YEAR:
        suggestion = "write it like `2030-01-01`, `2030-01-01T06:00` or `2030-01-01T06:00+01:00`"
        raise Invalid(f"{shown(value)} is not a date or a time", suggestion)
    return instant if instant.tzinfo else instant.replace(tzinfo=UTC)


def _zone(value: object, _: object) -> tzinfo:
    from zoneinfo import ZoneInfo, available_timezones

    name = read_text(value)
    if offset := re.fullmatch(r"(?:UTC)?([-+])([01]?[0-9])(?::([0-5][0-9]))?", name):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(shift if offset[1] == "+" else -shift)
    # These two lie among the zones, but mean something else on each machine.
    zones = available_timezones() - {"localtime", "posixrules"}
    if name in zones:
        return ZoneInfo(name)
    # The zone nearest to `GMT+1` is `GMT+0` or `Etc/GMT+1`, and neither is an hour ahead of UTC.
    as_offset = re.fullmatch(r"(?:GMT|UTC) ?([-+][01]?[0-9](?::[0-5][0-9])?)", name.upper())
    match = f"UTC{as_offset[1]}" if as_offset else nearest(name, zones)
    suggestion = (
        f"did you mean `{match}`?" if match else "write it like `Europe/Berlin` or `UTC+01:00`"
    )
    raise Invalid(f"unknown time zone {shown(name)}", suggestion)


def _partition(value: object, _: object) -> object:
    if value in ("auto", "full"):
        return value
    if isinstance(value, list):
        return tuple(_STEP.function(item, None) for item in value)
    if split_quantity(value):
        return within(value, quantities.DURATION, POSITIVE, None).value
    suggestion = (
        "write `auto`, `full`, a duration like `24 h`, or the steps at which intervals start"
    )
    raise Invalid(f"{shown(value)} is not a partition", suggestion)


_STEP = plain("a step", 0, 10**9, whole=True)
_PARTITION = {
    "anyOf": [{"enum": ["auto", "full"]}, _WITH_UNIT, {"type": "array", "items": _STEP.schema}]
}

Text = Annotated[str, Read(read_text, {"type": ["string", "number"]})]
Name = Annotated[str, Read(read_name, {"type": ["string", "number"]})]
SourceName = Annotated[str, Read(_source_name, {"type": "string"})]
Currency = Annotated[str, Read(read_currency, {"type": "string", "pattern": f"^{CURRENCY}$"})]
Version = Annotated[int, plain("a format version", FORMAT_VERSION, FORMAT_VERSION, whole=True)]
Year = Annotated[int, plain("a year", FIRST_YEAR, LAST_YEAR, whole=True)]
YearCount = Annotated[int, plain("a number of years", 1, 2000, whole=True)]
Seed = Annotated[int, plain("a seed", 0, 2**53, whole=True)]
Latitude = Annotated[float, plain("a latitude", -90, 90, whole=False)]
Longitude = Annotated[float, plain("a longitude", -180, 180, whole=False)]
Number = Annotated[
    float, plain("a finite number", -quantities.LARGEST, quantities.LARGEST, whole=False)
]
Instant = Annotated[datetime, Read(_instant, {"type": "string", "pattern": f"^{ISO_STAMP}$"})]
Zone = Annotated[tzinfo, Read(_zone, {"type": "string"})]
Partition = Annotated[
    Literal["auto", "full"] | float | tuple[int, ...], Read(_partition, _PARTITION)
]

Scale = Annotated[float, number(quantities.RATIO, ANY)]
Yield = Annotated[float, number(quantities.RATIO, POSITIVE)]
Efficiency = Annotated[float, number(quantities.RATIO, _EFFICIENCY)]
Proportion = Annotated[float, number(quantities.RATIO, _BELOW_ONE)]
LossRate = Annotated[
    float, number(quantities.LOSS_RATE, Range(_BELOW_ONE.holds, "0 or more and below 100 %/h"))
]
Hours = Annotated[float, number(quantities.DURATION, _SPAN)]
Years = Annotated[float, number(quantities.LIFETIME, POSITIVE)]
Length = Annotated[float, number(quantities.LENGTH, NOT_NEGATIVE)]
EmissionRate = Annotated[float, number(quantities.EMISSION_RATE, ANY)]

Power = Annotated[Quantity, _quantity(quantities.POWER)]
Energy = Annotated[Quantity, _quantity(quantities.ENERGY)]
ExistingPower = Annotated[Quantity, _existing(quantities.POWER)]
ExistingEnergy = Annotated[Quantity, _existing(quantities.ENERGY)]
PowerCapex = Annotated[Quantity, _quantity(quantities.POWER_CAPEX)]
EnergyCapex = Annotated[Quantity, _quantity(quantities.ENERGY_CAPEX)]
LengthCapex = Annotated[Quantity, _quantity(quantities.LENGTH_CAPEX)]
PowerUpkeep = Annotated[Quantity | Share, _upkeep(quantities.POWER_UPKEEP)]
EnergyUpkeep = Annotated[Quantity | Share, _upkeep(quantities.ENERGY_UPKEEP)]
Penalty = Annotated[Quantity, _quantity(quantities.PRICE)]
EnergyDensity = Annotated[Quantity, _quantity(quantities.ENERGY_DENSITY, POSITIVE)]
PowerLand = Annotated[Quantity, _land(quantities.POWER_LAND, quantities.POWER_DENSITY)]
EnergyLand = Annotated[Quantity, _land(quantities.ENERGY_LAND, quantities.ENERGY_PER_AREA)]
YearlyMoney = Annotated[float, Read(read_yearly_money, _WITH_UNIT)]
Names = Annotated[tuple[str, ...], one_or_more(Read(read_name, {"type": ["string", "number"]}))]
Switch = Annotated[bool, Read(_switch, {"type": "boolean"})]
Fraction = Annotated[float, number(quantities.RATIO, UP_TO_ONE)]
Delay = Annotated[float, number(quantities.DURATION, NOT_NEGATIVE)]
Cycles = Annotated[float, plain("a number of cycles", 1, 1e9, whole=False)]
SomePower = Annotated[Quantity, _quantity(quantities.POWER, POSITIVE)]
SomeEnergy = Annotated[Quantity, _quantity(quantities.ENERGY, POSITIVE)]
RunningCost = Annotated[Quantity, _quantity(quantities.RUNNING_COST)]
IdleUse = Annotated[Quantity | Share, Read(_idle_use, _RATIO)]
Level = Annotated[Quantity | Share, Read(_level, _RATIO)]
Ramp = Annotated[float, Read(_ramp, _in_unit(quantities.LOSS_RATE))]
Reactance = Annotated[float, plain("a reactance", 1e-12, 1e12, whole=False)]
EmissionPrice = Annotated[float, number(quantities.EMISSION_PRICE, ANY)]
