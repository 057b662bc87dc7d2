"""How a mini-grid is simulated and sized."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from specc.spec import fields
from specc.spec.fields import NOT_NEGATIVE, POSITIVE, Name, Read, within
from specc.spec.finance import Degradation, Escalation, ProjectLife
from specc.spec.section import Section, key
from specc.units import quantities
from specc.wording import Invalid, shown

BEYOND_THE_LP = (
    "load_growth",
    "technologies",
    "second_stage",
    "connection_cost",
    "max_unserved",
    "min_renewable_share",
)
"""The keys that change which design is best. The others only steer a simulation or report on it."""
_COST_PER_LENGTH = quantities.Measure("a cost per length", "¤/km", ("money/length",))

Draws = Annotated[int, fields.plain("a number of draws", 1, 1000, whole=True)]
Money = Annotated[float, fields.number(quantities.MONEY, NOT_NEGATIVE)]


def _price(value: object, currency: str | None) -> float:
    price = within(value, quantities.PRICE, NOT_NEGATIVE, currency)
    if price.counted_by:
        advice = f"write it like `0.4 {currency or 'EUR'}/kWh`"
        raise Invalid(f"{shown(value)} is not a price of electricity", advice)
    return price.value


def _grant(value: object, currency: str | None) -> dict[str, float]:
    if isinstance(value, int | float) or "%" in str(value):
        return {"share": within(value, quantities.RATIO, fields.UP_TO_ONE, currency).value}
    return {"lump_sum": within(value, quantities.MONEY, NOT_NEGATIVE, currency).value}


Price = Annotated[float, Read(_price, {"type": ["number", "string"]})]
Grant = Annotated[dict[str, float], Read(_grant, {"type": ["number", "string"]})]


class TechnologyOverLife(Section):
    """What changes over a mini-grid's life for one technology."""

    degradation: Degradation | None = key(
        "The share of a renewable's yield that is lost with each year of its age, like `0.5%`."
    )
    end_of_life: fields.Efficiency | None = key(
        "The share of a battery's capacity that is left when it is replaced, like `80%`."
    )
    escalation: Escalation | None = key(
        "The yearly rise of the prices of a fuel, a generator or a market, like `3%`."
    )


class SecondStage(Section):
    """More capacity that is bought later, and is sized together with the first."""

    year: Annotated[int, fields.plain("a later year of the project", 2, 200, whole=True)] = Field(
        description="The project's first year with it, counting from 1."
    )
    technologies: fields.Names | None = key(
        "Those that may be added to. Default: all that can be built, but for a market."
    )


class GridExtension(Section):
    """A line to the main grid, as a rival to the mini-grid. It changes no design."""

    cost_per_km: Annotated[float, fields.number(_COST_PER_LENGTH, POSITIVE)] = Field(
        description="What the line costs to build, like `9000 USD/km`."
    )
    distance: fields.Length | None = key("To the main grid, like `25 km`.")
    price: Price | None = key("Of the grid's energy, if the spec has no market to give it.")


class ForecastError(Section):
    """The standard deviation of a forecast, as a share of the expected value. It grows evenly with lead time."""  # noqa: E501

    first: fields.Fraction = Field(description="For the step that is about to begin, like `5%`.")
    last: fields.Fraction = Field(description="At the end of the horizon, like `15%`.")


class Minigrid(Section):
    """What `specc simulate` and `specc size` need beyond the system."""

    project_life: ProjectLife | None = key(
        "The years over which costs count. Default: the longest `lifetime`."
    )
    load_growth: Escalation = key(
        "Like `10 %/year`, compounded. The first year has the load as given.", 0.0
    )
    technologies: dict[Name, TechnologyOverLife] = key(
        "Technology → its degradation, its fading or the rise of its prices.", {}
    )
    second_stage: SecondStage | None = key("A second investment, like `{year: 8}`.")
    connection_cost: Money = key("Paid once, when the market's `from_year` begins.", 0.0)
    max_unserved: fields.Fraction | None = key(
        "The share of each year's demand that a design may leave unserved."
    )
    min_renewable_share: fields.Fraction = key(
        "The least share of the project's served energy that is neither generated from fuel nor "
        "bought.",
        0.0,
    )
    tariff: Price | None = key("What customers pay, like `0.45 USD/kWh`, for the IRR and payback.")
    grant: Grant | None = key("Towards the first investment: `40%`, or `50000 USD` in all.")
    grid_extension: GridExtension | None = key("For the distance at which the grid breaks even.")
    rivals: fields.Switch = key(
        "Whether `specc size` also sizes diesel alone and renewables alone. Default: true.", True
    )
    load_noise: fields.Fraction = key(
        "The standard deviation of each step's load, as a share of it.", 0.0
    )
    daily_noise: fields.Fraction = key(
        "The standard deviation of a random factor on each day's load.", 0.0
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
        "The random years on which each design of a search is judged. Default: 3. "
        "Where the years differ, it is a number of whole lives, and the default is lower.",
        3,
    )
    draws: Draws = key(
        "The fresh random years on which a design's cost is reported. Default: 30. "
        "Where the years differ, it is a number of whole lives, and the default is lower.",
        30,
    )
    search_gap: Annotated[int, fields.plain("a number of years", 1, 200, whole=True)] | None = key(
        "The most years from one that a search simulates to the next. 1 interpolates none. "
        "Default: up to 7, and fewer if the load grows fast."
    )
    seed: fields.Seed = key("Of the draws and of the swarm. Default: 0.", 0)
