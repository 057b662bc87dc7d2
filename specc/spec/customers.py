"""A load with no meter: how many customers of each type there are, and what one of them uses."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from specc.spec import fields
from specc.spec.section import Section, key
from specc.spec.windows import Days

Use = Annotated[float, fields.plain("a load", 0, 1e15, whole=False)]
Factor = Annotated[float, fields.plain("a factor", 0, 1e6, whole=False)]


class CustomerType(Section):
    """Customers whose days are alike, such as households or shops."""

    count: Annotated[float, fields.plain("a number of customers", 0, 1e9, whole=False)] = Field(
        description="How many there are."
    )
    day: tuple[Use, ...] = Field(
        description="The mean load of one of them, from local midnight: 24, 48 or 96 numbers."
    )
    weekend: tuple[Use, ...] | None = key("The same for the `weekend_days`. Default: `day`.")
    weekend_days: Days | None = key("The days of the weekend. Default: `Sat-Sun`.")
    months: tuple[Factor, ...] | None = key("Twelve factors on the load, from January on.")
    noise: fields.Fraction = key(
        "The standard deviation of a day's load of all of them, as a share of it.", 0.0
    )
    seed: fields.Seed = key("The same seed gives the same noise. Default: 0.", 0)
