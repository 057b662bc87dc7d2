"""The keys that several kinds of technology share. Each kind adds its own in `specc.components`.

Only `kind` is required of a technology, because a node or an edge may supply the rest.
What must be there in the end is judged where the technology is placed.
"""

from __future__ import annotations

from functools import cache
from typing import Annotated, ClassVar, get_args, get_origin

from pydantic import Field

from specc.spec import fields, pathway, series
from specc.spec.fields import Name
from specc.spec.flexibility import PowerReplacement
from specc.spec.section import Section, key
from specc.units import quantities
from specc.units.quantities import Quantity

_LIFETIME = "The time over which capex is paid as an annuity, like `30 years`."
_RATE = "The yearly rate of its annuity, in place of the spec's."
_EXISTING = "The capacity that is already there, or `unlimited`."
_MINIMUM = "The least capacity, including what exists."
_MAXIMUM = "The most capacity, including what exists."
_BUILT = "With `periods`: year of building → capacity that exists, until its `lifetime` ends."
_BUILD_RATE = "With `periods`: the most that is built for each year of a period"
_BUILDABLE_FROM = "With `periods`: none is built in a period that starts before this year."
_BUILDABLE_UNTIL = "With `periods`: none is built in a period that starts after this year."
FREE = Quantity(0.0)
"""The default of a cost."""
_SCALE = "Makes larger capacities cheaper by the unit. Not linear."
_EXPONENT = "Cost grows as capacity to this power: 0.8 is 13% less a unit for each doubling."
_CATALOGUE = "For a mini-grid: new capacity is one of these sizes, or none"


def _sizes(measure: quantities.Measure) -> fields.Read:
    return fields.one_or_more(
        fields.Read(
            lambda value, currency: fields.within(value, measure, fields.POSITIVE, currency),
            {"type": "string"},
        )
    )


class PowerScale(Section):
    """cost = capex × size × (new capacity / size)^exponent"""

    size: fields.SomePower = Field(description="The capacity at which a unit costs the `capex`.")
    exponent: fields.Efficiency = Field(description=_EXPONENT)


class EnergyScale(Section):
    """cost = capex × size × (new capacity / size)^exponent"""

    size: fields.SomeEnergy = Field(description="The capacity at which a unit costs the `capex`.")
    exponent: fields.Efficiency = Field(description=_EXPONENT)


class PowerSizing(Section):
    """A capacity to produce, convert, charge or carry."""

    capex: fields.PowerCapex | None = key("The cost of new capacity, like `1035 EUR/kW`.")
    lifetime: fields.Years | None = key(_LIFETIME)
    discount_rate: fields.Proportion | None = key(_RATE)
    fixed_om: fields.PowerUpkeep | None = key(
        "The yearly cost of all capacity: `12 EUR/kW/year`, or `2%`."
    )
    existing: fields.ExistingPower | None = key(_EXISTING)
    min_capacity: fields.Power | None = key(_MINIMUM)
    max_capacity: fields.Power | None = key(_MAXIMUM)
    land_use: fields.PowerLand | None = key(
        "The land that capacity takes: `0.05 km2/MW`, or `20 MW/km2`."
    )
    unit_size: fields.SomePower | None = key(
        "New capacity comes in whole units of this size, like `4 MW`. With `commitment: whole`, "
        "a plant also runs in such units."
    )
    catalogue: Annotated[tuple[Quantity, ...], _sizes(quantities.POWER)] | None = key(
        f"{_CATALOGUE}, like `[10 kW, 16 kW, 30 kW]`. Not linear."
    )
    economies_of_scale: PowerScale | None = key(_SCALE)
    built: dict[pathway.YearKey, fields.Power] = key(_BUILT, {})
    max_build_rate: pathway.PowerRate | None = key(f"{_BUILD_RATE}, like `2 GW/year`.")
    buildable_from: fields.Year | None = key(_BUILDABLE_FROM)
    buildable_until: fields.Year | None = key(_BUILDABLE_UNTIL)


class EnergySizing(Section):
    """A capacity to hold energy."""

    capex: fields.EnergyCapex | None = key("The cost of new capacity, like `142 EUR/kWh`.")
    lifetime: fields.Years | None = key(_LIFETIME)
    discount_rate: fields.Proportion | None = key(_RATE)
    fixed_om: fields.EnergyUpkeep | None = key(
        "The yearly cost of all capacity: `3 EUR/kWh/year`, or `2%`."
    )
    existing: fields.ExistingEnergy | None = key(_EXISTING)
    min_capacity: fields.Energy | None = key(_MINIMUM)
    max_capacity: fields.Energy | None = key(_MAXIMUM)
    land_use: fields.EnergyLand | None = key("The land that capacity takes, like `15 m2/MWh`.")
    unit_size: fields.SomeEnergy | None = key(
        "New capacity comes in whole units of this size, like `2 MWh`."
    )
    catalogue: Annotated[tuple[Quantity, ...], _sizes(quantities.ENERGY)] | None = key(
        f"{_CATALOGUE}, like `[50 kWh, 120 kWh]`. Not linear."
    )
    economies_of_scale: EnergyScale | None = key(_SCALE)
    built: dict[pathway.YearKey, fields.Energy] = key(_BUILT, {})
    max_build_rate: pathway.EnergyRate | None = key(f"{_BUILD_RATE}, like `5 GWh/year`.")
    buildable_from: fields.Year | None = key(_BUILDABLE_FROM)
    buildable_until: fields.Year | None = key(_BUILDABLE_UNTIL)


class TechnologyKeys(Section):
    """The base of each kind's keys. A kind declares `kind` as a `Literal` of its name."""

    carrier_keys: ClassVar[tuple[str, ...]] = ("carrier",)
    """The keys that name a carrier, or map carriers to values."""
    nonlinear_keys: ClassVar[tuple[str, ...]] = ()
    """The keys that only a simulation can follow."""
    edge_keys: ClassVar[type[TechnologyKeys] | None] = None
    """For the kind that stands on edges: the model of an edge."""

    @classmethod
    def kind_name(cls) -> str:
        (name,) = get_args(cls.model_fields["kind"].annotation)
        return str(name)

    @classmethod
    @cache
    def series_keys(cls, in_mappings: bool = False) -> tuple[str, ...]:
        """The keys that take a series. With `in_mappings`, those that map names to series."""
        return tuple(
            name
            for name, field in cls.model_fields.items()
            if _can_be_series(field.annotation)
            and (get_origin(field.annotation) is dict) == in_mappings
        )


class SetFlowKeys(TechnologyKeys):
    """A flow that is given, and not chosen."""

    set_flow: series.Flow | None = key(
        "The net flow that it must have: a series. It is negative to sell, charge or run backwards."
    )
    set_flow_when: series.Availability | None = key(
        "A series that is 1 where `set_flow` holds, and 0 elsewhere. Default: in every step."
    )


class AvailableKeys(PowerSizing, SetFlowKeys):
    """A power, of which a share is available."""

    availability: series.Availability = key(
        "The share of capacity that can run: a series.", Quantity(1.0)
    )


class DispatchedKeys(AvailableKeys):
    """Adds the rules of operation."""

    min_output: series.Availability | None = key(
        "The share of capacity that must run, as far as it can: a series."
    )
    ramp_up: fields.Ramp | None = key(
        "How fast its flow can rise, as a share of capacity, like `10 %/h`."
    )
    ramp_down: fields.Ramp | None = key("How fast its flow can fall.")


class EngineKeys(DispatchedKeys):
    """Adds what depends on whether an engine runs."""

    nonlinear_keys: ClassVar[tuple[str, ...]] = ("running_life",)

    max_full_load_hours: fields.Hours | None = key(
        "The most that it runs in a year, as hours at its full capacity, like `1500 h`."
    )
    min_full_load_hours: fields.Hours | None = key("The least that it runs in a year, likewise.")
    min_load: fields.Fraction = key(
        "While it runs, the least share of its capacity. A plan needs `commitment` for it.", 0.0
    )
    running_cost: fields.RunningCost | None = key(
        "Per capacity and running hour: `0.05 USD/kW/h`. A plan needs `commitment` for it."
    )
    start_cost: fields.PowerCapex | None = key(
        "With `commitment`: the cost for each capacity that is started, like `60 EUR/MW`."
    )
    stop_cost: fields.PowerCapex | None = key("With `commitment`: the same for a stop.")
    min_up: fields.Delay = key("With `commitment`: how long it runs once started, like `4 h`.", 0.0)
    min_down: fields.Delay = key("With `commitment`: how long it rests once stopped.", 0.0)
    start_ramp: fields.Fraction | None = key(
        "With `commitment`: the most flow in the step of a start, as a share of what starts. "
        "Default: a step's `ramp_up`, and at least `min_load`."
    )
    stop_ramp: fields.Fraction | None = key(
        "With `commitment`: the same in the step before a stop. "
        "Default: a step's `ramp_down`, and at least `min_load`."
    )
    net_ramps: fields.Switch = key(
        "With `commitment`: whether those two apply to starts less stops, as in PyPSA.", False
    )
    on_before: fields.Delay | None = key(
        "With `commitment`: all of it has been on for so long before the first step. "
        "Default: each scenario ends as it began."
    )
    capacity_on_before: fields.SomePower | None = key(
        "With `on_before`: only so much has been on, and the rest has always been off."
    )
    off_before: fields.Delay | None = key(
        "With `commitment`: all of it has been off for so long before the first step."
    )
    running_life: fields.Hours | None = key(
        "The running hours after which it is replaced. Not linear, unless there is a "
        "`replacement_cost`: they are then full-load hours."
    )
    replacement_cost: PowerReplacement | None = key(
        "What is paid after each `running_life`: `400 EUR/kW`, or `30%` of the capex."
    )


class EdgeEnds(Section):
    """The keys of an edge, beside those of its technology."""

    source: Name = Field(alias="from", description="The node that the forward flow leaves.")
    target: Name = Field(alias="to", description="The node that the forward flow reaches.")
    technology: Name = Field(description="The name of a technology of kind `link`.")
    length: fields.Length | None = key("The length of the route, like `380 km`.")


def _can_be_series(annotation: object) -> bool:
    return annotation is series.Series or any(map(_can_be_series, get_args(annotation)))
