"""The keys of a store in a spec."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from specc.spec import fields, series
from specc.spec.fields import Name
from specc.spec.flexibility import ChargeInput, EnergyReplacement
from specc.spec.section import Section, key
from specc.spec.technologies import FREE, EnergySizing, PowerSizing, SetFlowKeys
from specc.units.quantities import Quantity


class RefillKeys(Section):
    """Fuel comes only in deliveries, which are ordered when the store runs low. Not linear."""

    at: fields.Proportion = Field(
        description="The level at which a delivery is ordered, like `20%`."
    )
    amount: fields.Efficiency | None = key(
        "The share of the capacity that it brings. Default: 1 − `at`."
    )
    min_delay: fields.Delay = key("None arrives sooner than this.", 0.0)
    p90_delay: fields.Delay | None = key(
        "Nine in ten arrive within this. Default: all take `min_delay`."
    )


class StoreKeys(SetFlowKeys):
    """Holds one carrier from step to step."""

    carrier_keys = ("carrier", "charge_inputs")
    nonlinear_keys = ("cycle_life", "refill")

    kind: Literal["store"] = Field(description="Holds one carrier from step to step.")
    carrier: Name | None = key("The carrier that it holds.")
    energy: EnergySizing = key("How much it can hold.", EnergySizing.model_construct())
    power: PowerSizing = key("How fast it charges and discharges.", PowerSizing.model_construct())
    charge_power: PowerSizing = key(
        "How fast it charges, which leaves `power` to discharging.", PowerSizing.model_construct()
    )
    discount_rate: fields.Proportion | None = key(
        "The yearly rate of its parts' annuities, in place of the spec's."
    )
    duration: fields.Hours | None = key("Ties the two capacities: energy = duration × power.")
    charge_efficiency: fields.Efficiency = key(
        "The share of the charge that reaches the store.", 1.0
    )
    discharge_efficiency: fields.Efficiency = key(
        "The share of what leaves that reaches the node.", 1.0
    )
    charge_inputs: dict[Name, ChargeInput] = key(
        "Carrier → energy also taken for each unit charged: a ratio, or like `2 kWh/kg`.", {}
    )
    standing_loss: fields.LossRate = key(
        "The share of the level lost over time, like `0.02 %/h`.", 0.0
    )
    availability: series.Availability = key(
        "The share of its power that can charge or discharge: a series.", Quantity(1.0)
    )
    min_level: series.LevelShare = key(
        "The lowest level at a step's end, as a share of the energy capacity: a series. "
        "It may be negative.",
        Quantity(0.0),
    )
    max_level: series.LevelShare = key(
        "The highest level at a step's end, as a share of the energy capacity: a series.",
        Quantity(1.0),
    )
    set_level: series.Level | None = key("The level that it must have at a step's end: a series.")
    set_level_when: series.Availability | None = key(
        "A series that is 1 where `set_level` holds, and 0 elsewhere. Default: in every step."
    )
    initial_level: fields.Level | None = key(
        "In place of the cycle, a level to start from: `50%` or `200 MWh`."
    )
    inflow: series.Inflow | None = key(
        "Power that enters the level for free, or is spilled: a series."
    )
    outflow: series.Inflow | None = key(
        "Power that leaves the level without passing the node, as driving does: a series."
    )
    variable_cost: series.Price = key("The cost of a unit discharged: a series.", FREE)
    net_cost: series.Price = key(
        "Paid for a unit discharged, and earned for a unit charged: a series.", FREE
    )
    spill_cost: series.Price = key("The cost of a unit of inflow that is spilled: a series.", FREE)
    holding_cost: series.HoldingCost = key(
        "The cost of keeping a unit in store for a time, like `0.01 EUR/MWh/h`: a series.", FREE
    )
    cycle_life: fields.Cycles | None = key(
        "The full cycles after which its energy is replaced. Not linear, unless there is a "
        "`replacement_cost`."
    )
    replacement_cost: EnergyReplacement | None = key(
        "What is paid after each `cycle_life`: `100 EUR/kWh`, or `60%` of the energy's capex."
    )
    refill: RefillKeys | None = key(
        "Makes it a fuel tank that is filled by deliveries. Not linear."
    )
