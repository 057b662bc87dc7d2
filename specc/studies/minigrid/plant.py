"""Reads a system as a mini-grid: which component plays which part.

The simulator knows generators, converters, stores and markets. Any other kind, and any key that
its strategies cannot follow, is refused by name.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from specc.arrays import Ints
from specc.components.converter import Converter
from specc.components.generator import Generator
from specc.components.market import Market
from specc.components.store import Store
from specc.ir.component import Component
from specc.ir.sizing import Part, Sizing
from specc.ir.system import Carrier, Demand, System
from specc.resolve.loaded import LoadedSystem
from specc.studies.minigrid.engines import Engine
from specc.studies.minigrid.kernels import MOST_ENGINES
from specc.studies.minigrid.refusals import check_keys, refusal
from specc.studies.minigrid.years import year_edges

C = TypeVar("C", bound=Component)


class Size(NamedTuple):
    component: Component
    part: Part
    sizing: Sizing

    @property
    def name(self) -> str:
        """As `--size` takes it."""
        several = sum(not sizing.unlimited for sizing in self.component.capacities().values()) > 1
        return f"{self.component.technology}.{self.part}" if several else self.component.technology


@dataclass(frozen=True, eq=False)
class Plant:
    system: LoadedSystem
    demand: Demand
    carrier: Carrier
    renewables: tuple[Generator, ...]
    battery: Store | None
    inverter: Converter | None
    engines: tuple[Engine, ...]
    fuel: Generator | None
    """What supplies those engines that are converters."""
    tank: Store | None
    market: Market | None
    """The main grid."""

    @cached_property
    def sizes(self) -> tuple[Size, ...]:
        """The limited capacities. A *design* is an array along these."""
        every = (
            Size(component, part, sizing)
            for component in self.system.components
            for part, sizing in component.capacities().items()
        )
        return tuple(size for size in every if not size.sizing.unlimited)

    @cached_property
    def edges(self) -> Ints:
        """The first step of each modelled year, followed by the number of steps."""
        return year_edges(self.system.timeline)

    def index(self, component: Component | None, part: Part = "power") -> int | None:
        """Where a capacity stands in a design. None if it is unlimited or absent.

        It goes by name, so a changed copy of a component is found too.
        """
        if component is None:
            return None
        wanted = component.technology, component.location, part
        for i, size in enumerate(self.sizes):
            if (size.component.technology, size.component.location, size.part) == wanted:
                return i
        return None

    def engine_of(self, component: Component) -> Engine | None:
        """The engine that this component is, if it is one."""
        return next((engine for engine in self.engines if engine.component is component), None)

    @cached_property
    def has_weak_grid(self) -> bool:
        """Whether there is a market that fails at times, at random or by its `availability`."""
        market = self.market
        return market is not None and bool(market.outages or np.min(market.availability) == 0)


def _at_most_one(found: Sequence[C], what: str) -> C | None:
    if len(found) > 1:
        first, second = found[0].technology, found[1].technology
        reason = f"`{first}` and `{second}` are both {what}, and the strategies know only one"
        raise refusal(found[1].origin, reason, "keep one, or use `specc solve`")
    return found[0] if found else None


def read_plant(system: LoadedSystem) -> Plant:
    """Give each component its part, or raise `InputError`.

    A generator that costs nothing to run is a renewable. Any other is an engine if it feeds the
    load, and otherwise supplies fuel. What takes or stores that fuel is an engine or the tank.
    """
    demand, carrier = _load(system)
    check_keys(system)
    generators = [component for component in system.components if isinstance(component, Generator)]
    converters = [component for component in system.components if isinstance(component, Converter)]
    stores = [component for component in system.components if isinstance(component, Store)]
    markets = [component for component in system.components if isinstance(component, Market)]
    for converter in converters:
        if set(converter.outputs) != {carrier.name}:
            reason = f"`{converter.technology}` gives something other than `{carrier.name}`"
            raise refusal(
                converter.origin,
                reason,
                "a converter here is an inverter or an engine that feeds the load",
            )
    dispatchable = [
        generator
        for generator in generators
        if generator.running or generator.variable_cost.any() or generator.power.unlimited
    ]
    fuels = {generator.carrier for generator in dispatchable} - {carrier.name}
    engines: list[Generator | Converter] = [
        generator for generator in dispatchable if generator.carrier == carrier.name
    ]
    engines += [component for component in converters if component.input in fuels]
    if len(engines) > MOST_ENGINES:
        reason = (
            f"{len(engines)} generators cost money to run, and the strategies know {MOST_ENGINES}"
        )
        raise refusal(engines[-1].origin, reason, "join some into one, or use `specc solve`")
    supplies = [generator for generator in dispatchable if generator.carrier in fuels]
    fuel = _at_most_one(supplies, "supplies of fuel")
    plant = Plant(
        system=system,
        demand=demand,
        carrier=carrier,
        renewables=tuple(generator for generator in generators if generator not in dispatchable),
        battery=_at_most_one(
            [store for store in stores if store.carrier not in fuels], "batteries"
        ),
        inverter=_at_most_one(
            [component for component in converters if component.input not in fuels], "inverters"
        ),
        engines=tuple(
            Engine(engine, fuel if isinstance(engine, Converter) else None) for engine in engines
        ),
        fuel=fuel,
        market=_at_most_one(markets, "markets"),
        tank=_at_most_one([store for store in stores if store.carrier in fuels], "fuel tanks"),
    )
    _check_buses(plant)
    _check_engines(plant)
    return plant


def _load(system: System) -> tuple[Demand, Carrier]:
    """The one demand and its carrier."""
    if len(system.nodes) > 1:
        raise refusal(
            None,
            f"a mini-grid is one node, and the spec has {len(system.nodes)}",
            "join them into one",
        )
    if len(system.demands) != 1:
        origin = system.demands[-1].origin if system.demands else None
        raise refusal(
            origin,
            f"a mini-grid has one demand, and the spec has {len(system.demands)}",
            "give it one",
        )
    origins = [limit.origin for limit in system.limits] + [limit.origin for limit in system.sums]
    if origins:
        origin = origins[0]
        named = f" like `{origin.key}`" if origin else ""
        reason = f"no strategy looks ahead to a yearly limit{named}"
        raise refusal(origin, reason, "remove it, or use `specc solve`")
    demand = system.demands[0]
    carrier = next(carrier for carrier in system.carriers if carrier.name == demand.carrier)
    if demand.power.min() < 0 or not demand.power.any():
        raise refusal(
            demand.origin,
            "the demand is negative, or there is none",
            "model a surplus as a generator",
        )
    if carrier.unserved_cost is None:
        reason = (
            f"under any strategy demand may go unserved, and `{carrier.name}` has no price for that"
        )
        raise refusal(
            demand.origin,
            reason,
            f"give the carrier one, like `unserved_cost: 1 {system.currency}/kWh`",
        )
    return demand, carrier


def _check_buses(plant: Plant) -> None:
    """Everything must reach the load, directly or through a plain inverter."""
    inverter, battery = plant.inverter, plant.battery
    buses = {plant.carrier.name, *([inverter.input] if inverter else [])}
    parts: list[Generator | Store] = [*plant.renewables, *([battery] if battery else [])]
    for part in parts:
        if part.carrier not in buses:
            reason = f"no inverter leads from `{part.carrier}` to the load"
            raise refusal(part.origin, reason, f"add a converter from it to `{plant.carrier.name}`")
    if (market := plant.market) and market.carrier != plant.carrier.name:
        reason = f"`{market.technology}` trades `{market.carrier}`, which is not the load's carrier"
        advice = "the supply of a fuel is a generator with `existing: unlimited`"
        raise refusal(market.origin, reason, advice)
    if inverter and (
        inverter.running
        or inverter.variable_cost.any()
        or float(inverter.outputs[plant.carrier.name]) > 1
    ):
        reason = (
            f"`{inverter.technology}` is the inverter, "
            "which has only a capacity and an efficiency of up to 1"
        )
        raise refusal(
            inverter.origin,
            reason,
            "if it is an engine, give the generator of its fuel a `variable_cost`",
        )
    if battery and (battery.refill or battery.energy.unlimited):
        reason = (
            f"`{battery.technology}` is the battery, "
            "so it can have no `refill`, and its energy needs a limit"
        )
        raise refusal(
            battery.origin,
            reason,
            "if it is a tank, give the generator of its fuel a `variable_cost`",
        )


def _check_engines(plant: Plant) -> None:
    """The engines, their fuel and its tank must be as simple as the kernels take them to be."""
    engines, fuel, tank = [engine.component for engine in plant.engines], plant.fuel, plant.tank
    for part in filter(None, (*engines, fuel)):
        varying = np.ptp(part.variable_cost) or (
            isinstance(part, Generator) and np.ptp(part.availability)
        )
        if varying or part.variable_cost.min() < 0:
            reason = (
                f"`{part.technology}` costs money to run, "
                "so its cost and availability must be constant, and the same in all scenarios"
            )
            raise refusal(
                part.origin,
                reason,
                "use constants of 0 or more; a renewable has no `variable_cost`",
            )
    for engine in engines:
        if isinstance(engine, Converter) and engine.two_way:
            raise refusal(
                engine.origin,
                f"`{engine.technology}` burns fuel, so it cannot be two-way",
                "remove `two_way`",
            )
        if engine.power.unlimited and engine.running:
            reason = "a minimum load or a running cost needs a capacity"
            raise refusal(engine.origin, reason, "limit `existing`")
    is_burnt = any(engine.fuel for engine in plant.engines)
    if fuel and not (fuel.power.unlimited and is_burnt and not fuel.running):
        reason = (
            f"`{fuel.technology}` supplies fuel, "
            "which must be `existing: unlimited` and feed a converter"
        )
        raise refusal(fuel.origin, reason, "limit the supply with a tank that has a `refill`")
    if tank:
        lossless = (
            tank.charge_efficiency == tank.discharge_efficiency == 1 and not tank.standing_loss
        )
        plain = lossless and tank.power.unlimited and not tank.floor and math.isinf(tank.cycle_life)
        if not (tank.refill and plain) or tank.energy.unlimited:
            reason = (
                f"`{tank.technology}` is the fuel tank, "
                "which has a limited `energy`, a `refill`, and nothing else"
            )
            raise refusal(
                tank.origin,
                reason,
                "write `refill: {at: 20%, min_delay: 2 days}`, and remove the rest",
            )
