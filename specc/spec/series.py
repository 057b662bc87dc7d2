"""The ways to write a time series: a constant, a source's column, or a list of values."""

from __future__ import annotations

from typing import Annotated

from specc.spec import fields
from specc.spec.fields import Range, Read
from specc.spec.section import Section, key
from specc.units import quantities
from specc.units.quantities import Measure, Quantity
from specc.wording import Invalid, shown


def _column(value: object, _: object = None) -> tuple[str, str]:
    source, _, column = str(value).partition(".")
    if not isinstance(value, str) or not source or not column:
        raise Invalid(f"{shown(value)} does not name a column", "write `source.column`")
    return source, column


class Series(Section):
    """A series in its long form, with either `series` or `values`."""

    series: Annotated[tuple[str, str], Read(_column, {"type": "string"})] | None = key(
        "`source.column`. `{node}` stands for the name of the node."
    )
    values: tuple[fields.Number, ...] | None = key("One number for each step of the model.")
    unit: fields.Name | None = key(
        "The unit of the numbers. Default: the one that the file states. A ratio needs none."
    )
    scale: fields.Scale = key("A factor on the numbers.", 1.0)
    repeat: fields.Switch = key(
        "Repeat a day's `values` from each midnight, or a week's from each Monday.", False
    )


def _short_form(measure: Measure, allowed: Range) -> Read:
    def read(value: object, currency: str | None) -> Quantity | Series:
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
    return Read(read, {"anyOf": [{"type": "string"}, constant]}, long_form=Series)


def _by_step(for_all_steps: str) -> Read:
    """Hours that differ from step to step. `for_all_steps` says how to write a constant."""

    def read(value: object, _: object) -> Series:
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
Inflow = Annotated[Quantity | Series, _short_form(quantities.POWER, fields.NOT_NEGATIVE)]
Yield = Annotated[Quantity | Series, _short_form(quantities.RATIO, fields.POSITIVE)]
Flow = Annotated[Quantity | Series, _short_form(quantities.POWER, fields.ANY)]
Level = Annotated[Quantity | Series, _short_form(quantities.ENERGY, fields.ANY)]
LevelShare = Annotated[Quantity | Series, _short_form(quantities.RATIO, fields.WITHIN_ONE)]
HoldingCost = Annotated[Quantity | Series, _short_form(quantities.HOLDING_COST, fields.ANY)]
