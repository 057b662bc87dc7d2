"""The keys of a grid that fails at times, or that is still to come."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from specc.spec import fields
from specc.spec.section import Section

ProjectYear = Annotated[int, fields.plain("a year of the project", 1, 200, whole=True)]


class OutageKeys(Section):
    """Random times in which a market neither buys nor sells."""

    per_year: Annotated[float, fields.plain("a number of outages", 0, 1e5, whole=False)] = Field(
        description="How many begin in a mean year, like `200`."
    )
    mean: fields.Hours = Field(description="How long one lasts on average, like `4 h`.")
