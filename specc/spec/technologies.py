"""The models of the kinds of technology.

Only `kind` is required here, because a node or an edge may supply the rest. What must be there in the end is
judged where the technology is placed.
"""

from __future__ import annotations

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from specc.spec import fields, series
from specc.spec.fields import Name
from specc.spec.section import Section, key
from specc.units.quantities import Quantity

_LIFETIME = "The time over which capex is paid as an annuity, like `30 years`."
_EXISTING = "The capacity that is already there, or `unlimited`."
_MINIMUM = "The least capacity, including what exists."
_MAXIMUM = "The most capacity, including what exists."
_FREE = Quantity(0.0)
_SCALE = "Makes larger capacities cheaper by the unit. Not linear."
_EXPONENT = "Cost grows as capacity to this power: 0.8 is 13% less a unit for each doubling."


class PowerScale(Section):
    """cost = capex × size × (new capacity / size)^exponent"""

    size: fields.SomePower = Field(description="The capacity at which a unit costs the `capex`.")
    exponent: fields.Efficiency = Field(description=_EXPONENT)


class EnergyScale(Section):
    """cost = capex × size × (new capacity / size)^exponent"""

    size: fields.SomeEnergy = Field(description="The capacity at which a unit costs the `capex`.")
    exponent: fields.Efficiency = Field(description=_EXPONENT)


class Refill(Section):
    """Fuel comes only in deliveries, which are ordered when the store runs low. Not linear."""

    at: fields.Proportion = Field(description="The level at which a delivery is ordered, like `20%`.")
    amount: fields.Efficiency | None = key("The share of the capacity that it brings. Default: 1 − `at`.")
    min_delay: fields.Delay = key("None arrives sooner than this.", 0.0)
    p90_delay: fields.Delay | None = key("Nine in ten arrive within this. Default: all take `min_delay`.")


class PowerSizing(Section):
    """A capacity to produce, convert, charge or carry."""

    capex: fields.PowerCapex | None = key("The cost of new capacity, like `1035 EUR/kW`.")
    lifetime: fields.Years | None = key(_LIFETIME)
    fixed_om: fields.PowerUpkeep | None = key("The yearly cost of all capacity: `12 EUR/kW/year`, or `2%`.")
    existing: fields.ExistingPower | None = key(_EXISTING)
    min_capacity: fields.Power | None = key(_MINIMUM)
    max_capacity: fields.Power | None = key(_MAXIMUM)
    land_use: fields.PowerLand | None = key("The land that capacity takes: `0.05 km2/MW`, or `20 MW/km2`.")
    unit_size: fields.SomePower | None = key("New capacity comes in whole units of this size, like `4 MW`.")
    economies_of_scale: PowerScale | None = key(_SCALE)


class EnergySizing(Section):
    """A capacity to hold energy."""

    capex: fields.EnergyCapex | None = key("The cost of new capacity, like `142 EUR/kWh`.")
    lifetime: fields.Years | None = key(_LIFETIME)
    fixed_om: fields.EnergyUpkeep | None = key("The yearly cost of all capacity: `3 EUR/kWh/year`, or `2%`.")
    existing: fields.ExistingEnergy | None = key(_EXISTING)
    min_capacity: fields.Energy | None = key(_MINIMUM)
    max_capacity: fields.Energy | None = key(_MAXIMUM)
    land_use: fields.EnergyLand | None = key("The land that capacity takes, like `15 m2/MWh`.")
    unit_size: fields.SomeEnergy | None = key("New capacity comes in whole units of this size, like `2 MWh`.")
    economies_of_scale: EnergyScale | None = key(_SCALE)


class _Available(PowerSizing):
    availability: series.Availability = key("The share of capacity that can run: a series.", Quantity(1.0))


class _Dispatched(_Available):
    min_output: series.Availability | None = key("The share of capacity that must run, as far as it can: a series.")
    ramp_up: fields.Ramp | None = key("How fast its flow can rise, as a share of capacity, like `10 %/h`.")
    ramp_down: fields.Ramp | None = key("How fast its flow can fall.")


class _Engine(_Dispatched):
    min_load: fields.Fraction = key("While it runs, the least share of its capacity. Not linear.", 0.0)
    running_cost: fields.RunningCost | None = key("Per capacity and running hour: `0.05 USD/kW/h`. Not linear.")
    running_life: fields.Hours | None = key("The running hours after which it is replaced. Not linear.")


class Generator(_Engine):
    """Produces one carrier."""

    kind: Literal["generator"] = Field(description="Produces one carrier.")
    carrier: Name | None = key("The carrier that it produces.")
    variable_cost: series.Price = key("The cost of a unit of output: a series.", _FREE)
    emissions: dict[Name, fields.EmissionFactor] = key("Pollutant → mass per unit of output.", {})


class Converter(_Engine):
    """Turns one carrier into others."""

    kind: Literal["converter"] = Field(description="Turns one carrier into others.")
    input: Name | None = key("The carrier that it takes.")
    outputs: dict[Name, series.Yield] = key("Carrier → energy given per unit of the input: a series.", {})
    extra_inputs: dict[Name, series.Yield] = key("Carrier → energy also taken per unit of the input: a series.", {})
    rated_on: Name | None = key("The carrier whose flow capacity and costs refer to. Default: the input.")
    variable_cost: series.Price = key("The cost of a unit of the rated flow: a series.", _FREE)
    two_way: fields.Switch = key("Whether it also runs from its one output to its input, at the same ratio.", False)
    no_load_input: fields.IdleUse | None = key(
        "What it takes when idling: a share of its input at full load, or like `0.08 l/h/kW`. Not linear."
    )


class Market(_Available):
    """Buys and sells one carrier at given prices. Its capacity is that of the connection."""

    kind: Literal["market"] = Field(description="Buys and sells one carrier at given prices.")
    carrier: Name | None = key("The carrier that it trades.")
    buy_price: series.Price | None = key("What the system pays for a unit: a series. Without it, nothing is bought.")
    sell_price: series.Price | None = key("What the system earns for a unit: a series. Without it, nothing is sold.")
    emissions: dict[Name, fields.EmissionFactor] = key("Pollutant → mass per unit bought.", {})


class Store(Section):
    """Holds one carrier from step to step."""

    kind: Literal["store"] = Field(description="Holds one carrier from step to step.")
    carrier: Name | None = key("The carrier that it holds.")
    energy: EnergySizing = key("How much it can hold.", EnergySizing.model_construct())
    power: PowerSizing = key("How fast it charges and discharges.", PowerSizing.model_construct())
    charge_power: PowerSizing = key(
        "How fast it charges, which leaves `power` to discharging.", PowerSizing.model_construct()
    )
    duration: fields.Hours | None = key("Ties the two capacities: energy = duration × power.")
    charge_efficiency: fields.Efficiency = key("The share of the charge that reaches the store.", 1.0)
    discharge_efficiency: fields.Efficiency = key("The share of what leaves that reaches the node.", 1.0)
    standing_loss: fields.LossRate = key("The share of the level lost over time, like `0.02 %/h`.", 0.0)
    min_level: fields.Proportion = key("The share of the energy capacity that must stay filled.", 0.0)
    initial_level: fields.Level | None = key("In place of the cycle, a level to start from: `50%` or `200 MWh`.")
    inflow: series.Inflow | None = key("Power that enters the level for free, or is spilled: a series.")
    variable_cost: series.Price = key("The cost of a unit discharged: a series.", _FREE)
    cycle_life: fields.Cycles | None = key("The full cycles after which its energy is replaced. Not linear.")
    refill: Refill | None = key("Makes it a fuel tank that is filled by deliveries. Not linear.")


class _LinkKeys(_Dispatched):
    carrier: Name | None = key("The carrier that it carries.")
    capex_per_length: fields.LengthCapex | None = key("Times the edge's length, added to capex.")
    efficiency: fields.Efficiency = key("The share of what is sent that arrives.", 1.0)
    variable_cost: series.Price = key("The cost of a unit sent: a series.", _FREE)
    two_way: fields.Switch = key("`false` lets it carry only from `from` to `to`.", True)
    reactance: fields.Reactance | None = key("Per unit, on one base for all. Flows then keep Kirchhoff's voltage law.")


class Link(_LinkKeys):
    """Carries one carrier along an edge."""

    kind: Literal["link"] = Field(description="Carries one carrier along an edge.")


class Edge(_LinkKeys):
    """A link between two nodes. Any key of the link may be overridden here."""

    source: Name = Field(alias="from", description="The node that the forward flow leaves.")
    target: Name = Field(alias="to", description="The node that the forward flow reaches.")
    technology: Name = Field(description="The name of a technology of kind `link`.")
    length: fields.Length | None = key("The length of the route, like `380 km`.")


Technology: TypeAlias = Annotated[Generator | Converter | Store | Market | Link, Field(discriminator="kind")]
KINDS = ("generator", "converter", "store", "market", "link")
SERIES_KEYS = ("availability", "variable_cost", "min_output", "inflow", "buy_price", "sell_price")
RATIO_KEYS = ("outputs", "extra_inputs")
NONLINEAR = ("economies_of_scale", "min_load", "running_cost", "running_life", "no_load_input", "cycle_life", "refill")
