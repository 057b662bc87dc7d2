"""The models of the four kinds of technology.

Only `kind` is required here, because a node or an edge may supply the rest. What must be there in the end is
judged where the technology is placed.
"""

from __future__ import annotations

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from specc.spec import fields, series
from specc.spec.fields import Name
from specc.spec.section import Section, key
from specc.spec.units import Quantity

_LIFETIME = "The time over which capex is paid as an annuity, like `30 years`."
_EXISTING = "The capacity that is already there, or `unlimited`."
_MINIMUM = "The least capacity, including what exists."
_MAXIMUM = "The most capacity, including what exists."
_FREE = Quantity(0.0)


class PowerSizing(Section):
    """A capacity to produce, convert, charge or carry."""

    capex: fields.PowerCapex | None = key("The cost of new capacity, like `1035 EUR/kW`.")
    lifetime: fields.Years | None = key(_LIFETIME)
    fixed_om: fields.PowerUpkeep | None = key("The yearly cost of all capacity: `12 EUR/kW/year`, or `2%`.")
    existing: fields.ExistingPower | None = key(_EXISTING)
    min_capacity: fields.Power | None = key(_MINIMUM)
    max_capacity: fields.Power | None = key(_MAXIMUM)
    land_use: fields.PowerLand | None = key("The land that capacity takes: `0.05 km2/MW`, or `20 MW/km2`.")


class EnergySizing(Section):
    """A capacity to hold energy."""

    capex: fields.EnergyCapex | None = key("The cost of new capacity, like `142 EUR/kWh`.")
    lifetime: fields.Years | None = key(_LIFETIME)
    fixed_om: fields.EnergyUpkeep | None = key("The yearly cost of all capacity: `3 EUR/kWh/year`, or `2%`.")
    existing: fields.ExistingEnergy | None = key(_EXISTING)
    min_capacity: fields.Energy | None = key(_MINIMUM)
    max_capacity: fields.Energy | None = key(_MAXIMUM)
    land_use: fields.EnergyLand | None = key("The land that capacity takes, like `15 m2/MWh`.")


class Generator(PowerSizing):
    """Produces one carrier."""

    kind: Literal["generator"] = Field(description="Produces one carrier.")
    carrier: Name | None = key("The carrier that it produces.")
    availability: series.Availability = key("The share of capacity that can run: a series.", Quantity(1.0))
    variable_cost: series.Price = key("The cost of a unit of output: a series.", _FREE)
    emissions: dict[Name, fields.EmissionFactor] = key("Pollutant → mass per unit of output.", {})


class Converter(PowerSizing):
    """Turns one carrier into others."""

    kind: Literal["converter"] = Field(description="Turns one carrier into others.")
    input: Name | None = key("The carrier that it takes.")
    outputs: dict[Name, fields.Yield] = key("Carrier → energy given per unit of energy taken.", {})
    rated_on: Name | None = key("The carrier whose flow capacity and costs refer to. Default: the input.")
    variable_cost: series.Price = key("The cost of a unit of the rated flow: a series.", _FREE)


class Store(Section):
    """Holds one carrier from step to step."""

    kind: Literal["store"] = Field(description="Holds one carrier from step to step.")
    carrier: Name | None = key("The carrier that it holds.")
    energy: EnergySizing = key("How much it can hold.", EnergySizing.model_construct())
    power: PowerSizing = key("How fast it charges and discharges.", PowerSizing.model_construct())
    duration: fields.Hours | None = key("Ties the two capacities: energy = duration × power.")
    charge_efficiency: fields.Efficiency = key("The share of the charge that reaches the store.", 1.0)
    discharge_efficiency: fields.Efficiency = key("The share of what leaves that reaches the node.", 1.0)
    standing_loss: fields.LossRate = key("The share of the level lost over time, like `0.02 %/h`.", 0.0)
    min_level: fields.Proportion = key("The share of the energy capacity that must stay filled.", 0.0)


class _LinkKeys(PowerSizing):
    carrier: Name | None = key("The carrier that it carries.")
    capex_per_length: fields.LengthCapex | None = key("Times the edge's length, added to capex.")
    efficiency: fields.Efficiency = key("The share of what is sent that arrives.", 1.0)
    variable_cost: series.Price = key("The cost of a unit sent: a series.", _FREE)


class Link(_LinkKeys):
    """Carries one carrier both ways along an edge."""

    kind: Literal["link"] = Field(description="Carries one carrier both ways along an edge.")


class Edge(_LinkKeys):
    """A link between two nodes. Any key of the link may be overridden here."""

    source: Name = Field(alias="from", description="The node that the forward flow leaves.")
    target: Name = Field(alias="to", description="The node that the forward flow reaches.")
    technology: Name = Field(description="The name of a technology of kind `link`.")
    length: fields.Length | None = key("The length of the route, like `380 km`.")


Technology: TypeAlias = Annotated[Generator | Converter | Store | Link, Field(discriminator="kind")]
KINDS = ("generator", "converter", "store", "link")
