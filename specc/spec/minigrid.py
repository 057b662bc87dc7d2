"""How a mini-grid is simulated and sized."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from specc.spec import fields
from specc.spec.fields import Range
from specc.spec.section import Section, key
from specc.units import quantities

ProjectLife = Annotated[
    float,
    fields.number(
        quantities.LIFETIME, Range(lambda years: years in range(1, 201), "1 to 200 whole years")
    ),
]
Draws = Annotated[int, fields.plain("a number of draws", 1, 1000, whole=True)]


class ForecastError(Section):
    """The standard deviation of a forecast, as a share of the expected value. It grows evenly with lead time."""  # noqa: E501

    first: fields.Fraction = Field(description="For the step that is about to begin, like `5%`.")
    last: fields.Fraction = Field(description="At the end of the horizon, like `15%`.")


class Minigrid(Section):
    """What `specc simulate` and `specc size` need beyond the system."""

    project_life: ProjectLife | None = key(
        "The years over which costs count. Default: the longest `lifetime`."
    )
    load_noise: fields.Fraction = key(
        "The standard deviation of each step's load, as a share of it.", 0.0
    )
    forecast_error: ForecastError | None = key("Of the load and the renewables. Default: none.")
    horizon: fields.Hours = key("How far the rolling horizon plans. Default: `24 h`.", 24.0)
    every: fields.Hours = key("How often it plans. Default: `6 h`.", 6.0)
    charge_to: fields.Fraction = key(
        "The level at which cycle charging stops the generator. Default: 80%.", 0.8
    )
    start_level: fields.Fraction = key(
        "The battery's level before the run-in, which does not count. Default: 50%.", 0.5
    )
    outage_reserve: fields.Fraction | None = key(
        "The share of the battery's usable energy that is kept for the market's outages. "
        "Default: 50% if it has `outages` or its `availability` is ever 0, and else none."
    )
    search_draws: Draws = key(
        "The random years on which each design of a search is judged. Default: 3.", 3
    )
    draws: Draws = key(
        "The fresh random years on which a design's cost is reported. Default: 30.", 30
    )
    seed: fields.Seed = key("Of the draws and of the swarm. Default: 0.", 0)
