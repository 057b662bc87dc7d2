"""The keys of a grid that fails at times, or that is still to come."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from specc.spec import fields
from specc.spec.section import Section
from specc.wording import Invalid

NEVER = 10_000
"""The `from_year` of a grid that does not come. No project lasts so long."""
_YEAR = fields.plain("a year of the project", 1, 200, whole=True)


def _from_year(value: object, currency: str | None) -> object:
    if value == "never":
        return NEVER
    try:
        return _YEAR.function(value, currency)
    except Invalid as error:
        advice = "write a whole number from 1 to 200, where 1 is the first year, or `never`"
        raise Invalid(error.message, advice) from None


ProjectYear = Annotated[int, fields.Read(_from_year, {"anyOf": [_YEAR.schema, {"const": "never"}]})]


class OutageKeys(Section):
    """Random times in which a market neither buys nor sells."""

    per_year: Annotated[float, fields.plain("a number of outages", 0, 1e5, whole=False)] = Field(
        description="How many begin in a mean year, like `200`."
    )
    mean: fields.Hours = Field(description="How long one lasts on average, like `4 h`.")
