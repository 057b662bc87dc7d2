"""The ways to write a time series: a constant, a column, a list, a schedule, or a sum of them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from specc.spec import fields
from specc.spec.customers import CustomerType
from specc.spec.fields import Range, Read
from specc.spec.held import Dated, Numbers
from specc.spec.section import Section, key
from specc.spec.tree import Entry
from specc.spec.windows import WindowKeys
from specc.units import quantities
from specc.units.numerals import refuse_marks
from specc.units.quantities import Measure, Quantity
from specc.units.temperatures import difference
from specc.wording import Invalid, shown

FORMS = ("series", "values", "schedule", "customers", "sum", "cop")
"""The keys that give a series its numbers. It has one of them."""
_CONSTANT = {"type": ["string", "number"]}
_PER_ENERGY = Measure("a mass or volume per energy", "kg/kWh", ("MATTER/energy",))


def _column(value: object, _: object = None) -> tuple[str, str]:
    if isinstance(value, Dated):
        return value.source, value.column
    source, _, column = str(value).partition(".")
    if not isinstance(value, str) or not source or not column:
        raise Invalid(f"{shown(value)} does not name a column", "write `source.column`")
    return source, column


def _constant(value: object, _: object = None) -> str:
    """A number with any unit. What it must measure is known only where the series is used."""
    refuse_marks(value)
    if not quantities.split_quantity(value):
        advice = "write a number with its unit, like `0.2 EUR/kWh`, `5 kW` or `80%`"
        raise Invalid(f"{shown(value)} is not a constant", advice)
    return str(value)


def _total(value: object, currency: str | None) -> Quantity:
    measure = quantities.YEARLY_ENERGY if "/" in str(value) else quantities.ENERGY
    return fields.within(value, measure, fields.NOT_NEGATIVE, currency)


Constant = Annotated[str, Read(_constant, _CONSTANT)]


class Rule(WindowKeys):
    """A rule of a schedule: a value, and the local times at which it holds."""

    value: Constant = Field(description="The value at those times, like `0.24 EUR/kWh`.")


class Term(Section):
    """A series within another one. It has `series`, `values`, `schedule` or `customers`."""

    series: Annotated[tuple[str, str], Read(_column, {"type": "string"})] | None = key(
        "`source.column`. `{node}` stands for the name of the node."
    )
    values: tuple[fields.Number, ...] | None = key("One number for each step of the model.")
    schedule: tuple[Rule, ...] | None = key(
        "A list of rules. A step takes the first one that covers its start."
    )
    customers: dict[fields.Name, CustomerType] | None = key(
        "For a load with no meter: each type of customer, with its count and typical days."
    )
    unit: fields.Name | None = key(
        "The unit of the numbers. Default: the one that the file states. A ratio needs none."
    )
    repeat: fields.Switch = key(
        "Repeat a day's `values` from each midnight, or a week's from each Monday.", False
    )
    total: Annotated[Quantity, Read(_total, _CONSTANT)] | None = key(
        "For a power: the energy a year to which the numbers are scaled, like `10 GWh`."
    )
    scale: fields.Scale = key("A factor on the numbers, after `total`.", 1.0)
    offset: Constant | None = key("A constant that is added last, like `0.12 EUR/kWh`.")

    @model_validator(mode="before")
    @classmethod
    def _read_times_as_a_column(cls, data: object) -> object:
        if isinstance(data, dict) and isinstance(data.get("values"), Dated):
            others = {name: value for name, value in data.items() if name != "values"}
            return others | {"series": data["values"]}
        return data

    @field_validator("values", mode="wrap")
    @classmethod
    def _keep_an_array(cls, value: object, read_each_number: Any) -> object:
        return value if isinstance(value, Numbers) else read_each_number(value)

    def terms(self, entry: Entry) -> Iterator[tuple[Term | str, Entry]]:
        """The series and the constants within this one, each with its entry."""
        return iter(())


def _term(value: object, _: object) -> Term | str:
    if isinstance(value, Numbers | Dated):
        return Term.model_validate({"values": value})
    if isinstance(value, list):
        raise Invalid("a bare list is not a series", "write `{values: [...], unit: ...}`")
    if isinstance(value, str) and value[:1].isalpha():
        return Term.model_construct(series=_column(value))
    return _constant(value)


Inner = Annotated[Term | str, Read(_term, _CONSTANT, long_form=Term)]


def _lift(value: object, _: object) -> float:
    if not fields.POSITIVE.holds(kelvin := difference(value)):
        raise Invalid(f"{shown(value)} is out of range", "it must be above 0, like `10 K`")
    return kelvin


class Cop(Section):
    """A heat pump's coefficient of performance, from the temperatures between which it works."""

    source: Inner = Field(description="Where it takes heat: a series in `degC`, `K` or `degF`.")
    sink: Inner = Field(description="Where it gives heat: a series, like `55 degC`.")
    carnot_share: fields.Efficiency = Field(
        description="The share of the ideal COP that it reaches, like `45%`."
    )
    mode: Annotated[Literal["heating", "cooling"], fields.one_of("heating", "cooling")] = key(
        "What counts: the heat given, for `heating`, or the heat taken, for `cooling`.", "heating"
    )
    min_lift: Annotated[float, Read(_lift, {"type": "string"})] = key(
        "A smaller difference of the temperatures counts as this one. Default: `10 K`.", 10.0
    )
    max: fields.Yield | None = key("The highest COP.")


class Series(Term):
    """A series in its long form. It has one of the forms of a `Term`, or `sum` or `cop`."""

    sum: tuple[Inner, ...] | None = key("A list of series and constants, which are added up.")
    cop: Cop | None = key("For a converter's ratio: a heat pump's COP, from temperatures.")

    def terms(self, entry: Entry) -> Iterator[tuple[Term | str, Entry]]:
        yield from zip(self.sum or (), entry["sum"].items, strict=True)
        if self.cop:
            yield self.cop.source, entry["cop"]["source"]
            yield self.cop.sink, entry["cop"]["sink"]


def _short_form(measure: Measure, allowed: Range) -> Read:
    def read(value: object, currency: str | None) -> Quantity | Series:
        if isinstance(value, Numbers | Dated):
            return Series.model_validate({"values": value})
        if isinstance(value, list):
            unit = "" if measure is quantities.RATIO else f", unit: {measure.usual_unit(currency)}"
            raise Invalid("a bare list is not a series", f"write `{{values: [...]{unit}}}`")
        if isinstance(value, str) and value[:1].isalpha():
            if "." not in value:
                example = (
                    "0.9" if measure is quantities.RATIO else f"10 {measure.usual_unit(currency)}"
                )
                suggestion = f"write `source.column`, or a constant like `{example}`"
                raise Invalid(f"{shown(value)} is not a series", suggestion)
            return Series.model_construct(series=_column(value))
        return fields.within(value, measure, allowed, currency)

    constant = {"type": "number"} if measure is quantities.RATIO else {"const": 0}
    text = {"type": "string", "x-unit": measure.example}
    return Read(read, {"anyOf": [text, constant]}, long_form=Series)


def _yield(value: object, currency: str | None) -> object:
    """A ratio of energies, or an energy per mass or volume, which may be written either way up."""
    parts = quantities.split_quantity(value)
    if not parts or "/" not in parts[1]:
        return _RATIO.function(value, currency)
    for measure in (quantities.ENERGY_DENSITY, _PER_ENERGY):
        with suppress(Invalid):
            quantities.unit_of(parts[1], measure, currency)
            break
    else:
        advice = "write a plain number, `70%`, or an energy and a mass or volume like `55 kWh/kg`"
        if "Nm3" in parts[1].replace("³", "3"):
            advice = "write `m3`, and give the carrier's `energy_density` for a normal cubic metre"
        raise Invalid(f"{shown(parts[1])} is not the unit of a ratio", advice)
    found = fields.within(value, measure, fields.POSITIVE, currency)
    return found._replace(value=1 / found.value) if measure is _PER_ENERGY else found


_RATIO = _short_form(quantities.RATIO, fields.POSITIVE)


def _by_step(for_all_steps: str) -> Read:
    """Hours that differ from step to step. `for_all_steps` says how to write a constant."""

    def read(value: object, _: object) -> Series:
        if isinstance(value, Numbers | Dated):
            return Series.model_validate({"values": value})
        if isinstance(value, list):
            raise Invalid("a bare list is not a series", "write `{values: [...], unit: h}`")
        if isinstance(value, str) and value[:1].isalpha():
            return Series.model_construct(series=_column(value))
        advice = f"write `{{values: [...], unit: h}}` or `source.column`; {for_all_steps}"
        raise Invalid(f"{shown(value)} is not a number for each step", advice)

    return Read(read, {"type": "string"}, long_form=Series)


Durations = Annotated[Series, _by_step("for equal steps, use `step`")]
Weights = Annotated[Series, _by_step("for equal weights, give their sum as `stands_for`")]
Availability = Annotated[Quantity | Series, _short_form(quantities.RATIO, fields.UP_TO_ONE)]
Demand = Annotated[Quantity | Series, _short_form(quantities.POWER, fields.ANY)]
Price = Annotated[Quantity | Series, _short_form(quantities.PRICE, fields.ANY)]
EmissionFactor = Annotated[Quantity | Series, _short_form(quantities.EMISSION_FACTOR, fields.ANY)]
Inflow = Annotated[Quantity | Series, _short_form(quantities.POWER, fields.NOT_NEGATIVE)]
Yield = Annotated[Quantity | Series, _RATIO]
ConverterYield = Annotated[Quantity | Series, Read(_yield, _RATIO.schema, long_form=Series)]
"""If it counts a mass or a volume, its value is MWh per tonne or m3, however it was written."""
Flow = Annotated[Quantity | Series, _short_form(quantities.POWER, fields.ANY)]
Level = Annotated[Quantity | Series, _short_form(quantities.ENERGY, fields.ANY)]
LevelShare = Annotated[Quantity | Series, _short_form(quantities.RATIO, fields.WITHIN_ONE)]
HoldingCost = Annotated[Quantity | Series, _short_form(quantities.HOLDING_COST, fields.ANY)]
