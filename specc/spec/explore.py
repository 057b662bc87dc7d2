"""The settings of a map of near-optimal designs."""

from __future__ import annotations

import math
from typing import Annotated, Literal

from pydantic import Field

from specc.spec import fields
from specc.spec.fields import Name, Range, Read
from specc.spec.section import Section, key
from specc.units import quantities
from specc.wording import Invalid, choose, shown

METHODS = ("gap", "facets", "min-max", "hop-skip-jump")
REFERENCES = ("optimum", "uncapped", "aggregated")
MOST_SAMPLES = 20_000_000


def _reference(value: object, currency: str | None) -> object:
    if value in REFERENCES:
        return value
    if isinstance(value, str) and not quantities.split_quantity(value):
        raise Invalid(
            f"{shown(value)} is not a reference",
            choose(value, REFERENCES) + " (or state a cost a year)",
        )
    return fields.read_yearly_money(value, currency, fields.ANY)


def _cap(value: object, currency: str | None) -> float:
    return (
        math.inf
        if value == "none"
        else fields.within(value, quantities.EMISSION_RATE, fields.ANY, currency).value
    )


_SLACK = fields.number(quantities.RATIO, Range(lambda slack: 0 <= slack <= 2, "from 0 to 200%"))
Slacks = Annotated[tuple[float, ...], fields.one_or_more(_SLACK)]
Reference = Annotated[str | float, Read(_reference, {"type": "string"})]
Caps = Annotated[
    tuple[float, ...], fields.one_or_more(Read(_cap, {"anyOf": [{"type": "string"}, {"const": 0}]}))
]
Part = Annotated[Literal["power", "energy"], fields.one_of("power", "energy")]
Method = Annotated[str, fields.one_of(*METHODS)]
Tolerance = Annotated[
    float,
    fields.number(quantities.RATIO, Range(lambda share: 1e-3 <= share < 1, "from 0.1% to 99%")),
]
Solves = Annotated[int, fields.plain("a number of solves", 1, 100_000, whole=True)]
Samples = Annotated[int, fields.plain("a number of samples", 1, MOST_SAMPLES, whole=True)]


class Group(Section):
    """A sum of capacities."""

    technologies: fields.Names = Field(description="The technologies that count.")
    nodes: fields.Names | None = key(
        "Only at these nodes, and on edges that touch them. Default: everywhere."
    )
    part: Part | None = key("`power` or `energy`. Default: power, unless only energy is limited.")


class Explore(Section):
    """A map of the designs that cost little more than the optimum."""

    slack: Slacks = key(
        "How much more a design may cost; a list maps a region for each. Default: 10%.", (0.1,)
    )
    reference: Reference = key(
        "What the slack is on: `optimum`, `uncapped`, `aggregated`, or a cost.", "optimum"
    )
    over: fields.Names | None = key(
        "The dimensions. Default: the groups, or else all that can be built."
    )
    groups: dict[Name, Group] = key("Sums of capacities that can be dimensions, by name.", {})
    caps: dict[Name, Caps] = key(
        "One pollutant → the caps to map in place of its limit; `none` lifts it.", {}
    )
    method: Method = key(
        "How directions are chosen: `gap`, `facets`, `min-max` or `hop-skip-jump`.", "gap"
    )
    tolerance: Tolerance | None = key(
        "The distance at which a region is complete. Default: 1% a dimension."
    )
    max_solves: Solves = key("The most directions for each region. Default: 500.", 500)
    partition: fields.Partition = key(
        "Coarser steps give an outer estimate sooner. Default: `full`.", "full"
    )
    samples: Samples = key("How many to draw from each region. Default: 100000.", 100_000)
    seed: fields.Seed = key("Of the samples. Default: 0.", 0)
    gdp_share: fields.Efficiency = key(
        "The share of its GDP that a node can invest. Default: 10%.", 0.1
    )
