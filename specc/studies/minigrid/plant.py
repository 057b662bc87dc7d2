"""Reads a system as a mini-grid: which component plays which part.

The simulator knows generators, converters and stores. Any other kind, and any key that its
strategies cannot follow, is refused by name.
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
from specc.components.store import Store
from specc.errors import Diagnostic, InputError
from specc.ir.component import Component, Running
from specc.ir.sizing import Origin, Part, Sizing
from specc.ir.system import Carrier, Demand, System
from specc.ir.timeline import HOURS_PER_YEAR
from specc.resolve.loaded import LoadedSystem
from specc.studies.minigrid.years import year_edges

C = TypeVar("C", bound=Component)
_NO_RUNNING_LIMITS = Running(0.0, 0.0, 0.0, math.inf)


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
    engine: Generator | Converter | None
    fuel: Generator | None
    """What supplies the engine, if that is a converter."""
    tank: Store | None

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
        """Where a capacity stands in a design. None if it is unlimited or absent."""
        for i, size in enumerate(self.sizes):
            if size.component is component and size.part == part:
                return i
        return None

    @property
    def running(self) -> Running:
        return (self.engine and self.engine.running) or _NO_RUNNING_LIMITS

    @property
    def efficiency(self) -> float:
        """The engine's at full load; 1 for a generator, whose fuel is in its variable cost."""
        return (
            float(self.engine.outputs[self.carrier.name])
            if isinstance(self.engine, Converter)
            else 1.0
        )

    @property
    def rated_share(self) -> float:
        """MW that the engine gives for each MW of its capacity."""
        if isinstance(self.engine, Converter):
            return self.efficiency / float(self.engine.rating)
        return float(self.engine.availability.flat[0]) if self.engine else 0.0


def _refuse(origin: Origin | None, reason: str, suggestion: str) -> InputError:
    return InputError(
        Diagnostic(
            f"cannot simulate this: {reason}", origin.position if origin else None, suggestion
        )
    )


def _at_most_one(found: Sequence[C], what: str) -> C | None:
    if len(found) > 1:
        first, second = found[0].technology, found[1].technology
        reason = f"`{first}` and `{second}` are both {what}, and the strategies know only one"
        raise _refuse(found[1].origin, reason, "keep one, or use `specc solve`")
    return found[0] if found else None


def read_plant(system: LoadedSystem) -> Plant:
    """Give each component its part, or raise `InputError`.

    A generator that costs nothing to run is a renewable. Any other is the engine if it feeds the
    load, and otherwise supplies fuel. What takes or stores that fuel is the engine or the tank.
    """
    demand, carrier = _load(system)
    _check_keys(system)
    generators = [component for component in system.components if isinstance(component, Generator)]
    converters = [component for component in system.components if isinstance(component, Converter)]
    stores = [component for component in system.components if isinstance(component, Store)]
    for converter in converters:
        if set(converter.outputs) != {carrier.name}:
            reason = f"`{converter.technology}` gives something other than `{carrier.name}`"
            raise _refuse(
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
        engine=_at_most_one(
            engines + [component for component in converters if component.input in fuels],
            "generators that cost money to run",
        ),
        fuel=_at_most_one(
            [generator for generator in dispatchable if generator.carrier in fuels],
            "supplies of fuel",
        ),
        tank=_at_most_one([store for store in stores if store.carrier in fuels], "fuel tanks"),
    )
    _check_buses(plant)
    _check_engine(plant)
    return plant


def _load(system: System) -> tuple[Demand, Carrier]:
    """The one demand and its carrier."""
    if len(system.nodes) > 1:
        raise _refuse(
            None,
            f"a mini-grid is one node, and the spec has {len(system.nodes)}",
            "join them into one",
        )
    if len(system.demands) != 1:
        origin = system.demands[-1].origin if system.demands else None
        raise _refuse(
            origin,
            f"a mini-grid has one demand, and the spec has {len(system.demands)}",
            "give it one",
        )
    origins = [limit.origin for limit in system.limits] + [limit.origin for limit in system.sums]
    if origins:
        origin = origins[0]
        raise _refuse(
            origin, "no strategy looks ahead to a yearly limit", "remove it, or use `specc solve`"
        )
    demand = system.demands[0]
    carrier = next(carrier for carrier in system.carriers if carrier.name == demand.carrier)
    if demand.power.min() < 0 or not demand.power.any():
        raise _refuse(
            demand.origin,
            "the demand is negative, or there is none",
            "model a surplus as a generator",
        )
    if carrier.unserved_cost is None:
        reason = (
            f"under any strategy demand may go unserved, and `{carrier.name}` has no price for that"
        )
        raise _refuse(
            demand.origin,
            reason,
            f"give the carrier one, like `unserved_cost: 1 {system.currency}/kWh`",
        )
    return demand, carrier


def _check_keys(system: System) -> None:
    """Refuse the kinds and keys that only the LP follows."""
    system_keys = {
        "emission_prices": system.emission_prices,
        "risk": system.risk,
        "reserves": system.reserves,
        "time.durations": not system.timeline.has_equal_steps,
        "time.weights": system.timeline.relative_weights is not None,
        "stands_for": system.timeline.yearly_hours != HOURS_PER_YEAR,
    }
    for key, is_stated in system_keys.items():
        if is_stated:
            raise _refuse(
                None, f"the strategies do not know `{key}`", "remove it, or use `specc solve`"
            )
    for component in system.components:
        if unknown := _unknown_keys(component):
            reason = f"`{component.technology}` has {unknown[0]}, which the strategies do not know"
            raise _refuse(component.origin, reason, "remove that, or use `specc solve`")


def _unknown_keys(component: Component) -> list[str]:
    """What a component states that no strategy follows, worded for a message."""
    keys = {
        f"`kind: {component.kind}`": not isinstance(component, Generator | Converter | Store),
        "`min_output`": component.min_output is not None,
        "`set_flow`": component.set_flow is not None,
        "`replacement_cost`": component.wear is not None,
        "ramps": np.isfinite(component.ramps).any(),
        "`unit_size`": any(sizing.unit for sizing in component.capacities().values()),
    }
    if isinstance(component, Generator | Converter) and component.running:
        keys |= {f"`{key}`": True for key in component.running.unfollowed}
    if component.commitment and component.commitment.unit:
        keys["`unit_size`"] = True
    if isinstance(component, Converter):
        keys["`extra_inputs`"] = bool(component.extra_inputs)
        keys["a converter's `availability`"] = np.min(component.availability) < 1
        keys["`outputs` that vary"] = any(map(np.ndim, component.outputs.values()))
    if isinstance(component, Store):
        keys["`inflow`"] = component.inflow is not None
        keys["`initial_level`"] = component.initial is not None
        keys["`charge_power`"] = component.charge_power is not None
        keys["a store's `variable_cost`"] = component.variable_cost.any()
        keys["a store's `availability`"] = np.min(component.availability) < 1
        keys["a `min_level` that varies"] = np.ptp(component.min_level) > 0
        keys["a `min_level` below 0 or of 100%"] = not 0 <= component.floor < 1
        keys["`max_level`"] = np.min(component.max_level) < 1
        keys["`set_level`"] = component.set_level is not None
        keys["`charge_inputs`"] = bool(component.charge_inputs)
        keys["`outflow`"] = component.outflow is not None
        keys["`net_cost`"] = component.net_cost.any()
        keys["`holding_cost`"] = component.holding_cost.any()
    return [key for key, is_stated in keys.items() if is_stated]


def _check_buses(plant: Plant) -> None:
    """Everything must reach the load, directly or through a plain inverter."""
    inverter, battery = plant.inverter, plant.battery
    buses = {plant.carrier.name, *([inverter.input] if inverter else [])}
    parts: list[Generator | Store] = [*plant.renewables, *([battery] if battery else [])]
    for part in parts:
        if part.carrier not in buses:
            reason = f"no inverter leads from `{part.carrier}` to the load"
            raise _refuse(part.origin, reason, f"add a converter from it to `{plant.carrier.name}`")
    if inverter and (
        inverter.running
        or inverter.variable_cost.any()
        or float(inverter.outputs[plant.carrier.name]) > 1
    ):
        reason = (
            f"`{inverter.technology}` is the inverter, "
            "which has only a capacity and an efficiency of up to 1"
        )
        raise _refuse(
            inverter.origin,
            reason,
            "if it is an engine, give the generator of its fuel a `variable_cost`",
        )
    if battery and (battery.refill or battery.energy.unlimited):
        reason = (
            f"`{battery.technology}` is the battery, "
            "so it can have no `refill`, and its energy needs a limit"
        )
        raise _refuse(
            battery.origin,
            reason,
            "if it is a tank, give the generator of its fuel a `variable_cost`",
        )


def _check_engine(plant: Plant) -> None:
    """The engine, its fuel and its tank must be as simple as the kernels take them to be."""
    engine, fuel, tank = plant.engine, plant.fuel, plant.tank
    for part in filter(None, (engine, fuel)):
        varying = np.ptp(part.variable_cost) or (
            isinstance(part, Generator) and np.ptp(part.availability)
        )
        if varying or part.variable_cost.min() < 0:
            reason = (
                f"`{part.technology}` costs money to run, "
                "so its cost and availability must be constant"
            )
            raise _refuse(
                part.origin,
                reason,
                "use constants of 0 or more; a renewable has no `variable_cost`",
            )
    if isinstance(engine, Converter) and engine.two_way:
        raise _refuse(
            engine.origin,
            f"`{engine.technology}` burns fuel, so it cannot be two-way",
            "remove `two_way`",
        )
    if engine and engine.power.unlimited and engine.running:
        raise _refuse(
            engine.origin, "a minimum load or a running cost needs a capacity", "limit `existing`"
        )
    if fuel and not (fuel.power.unlimited and isinstance(engine, Converter) and not fuel.running):
        reason = (
            f"`{fuel.technology}` supplies fuel, "
            "which must be `existing: unlimited` and feed a converter"
        )
        raise _refuse(fuel.origin, reason, "limit the supply with a tank that has a `refill`")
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
            raise _refuse(
                tank.origin,
                reason,
                "write `refill: {at: 20%, min_delay: 2 days}`, and remove the rest",
            )
