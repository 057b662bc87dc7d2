"""One design through one year."""

from __future__ import annotations

from functools import cached_property
from typing import Literal

import numpy as np

from specc.arrays import Floats, Ints
from specc.backends.interface import RunControl
from specc.components.converter import Converter
from specc.ir.component import Component
from specc.ir.sizing import Part
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid import kernels as k
from specc.studies.minigrid.draws import Year, window
from specc.studies.minigrid.kernels import operating, planning
from specc.studies.minigrid.plant import Plant

Strategy = Literal["lfs", "ccs", "rhs", "milp"]
"""`milp` is the rolling horizon with its reference planner."""
ENDLESS = 1e30
"""Kernels meet no infinity."""
_NOTHING = np.zeros((k.TRACES, 0))


class Stopped(Exception):
    """The run was asked to stop."""


class Simulator:
    def __init__(self, plant: Plant, settings: Minigrid, design: Floats) -> None:
        self.plant, self.settings, self.design = plant, settings, design
        battery, inverter = plant.battery, plant.inverter
        self.one_bus = inverter is None or (
            battery is not None and battery.carrier != inverter.input
        )
        """Whether the battery stands with the load. Then an inverter only brings renewables to it."""
        self.numbers = numbers = np.zeros(k.NUMBERS)
        numbers[[k.CHARGING, k.DISCHARGING, k.KEPT, k.INVERTING]] = 1.0
        numbers[[k.MOST_OUT, k.MOST_IN, k.TANK]] = ENDLESS
        numbers[k.HOURS], numbers[k.REORDER] = plant.system.step_hours, -1.0
        self.start = np.array([0.0, ENDLESS, -1.0, 0.0])
        self._add_battery()
        if inverter and not self.one_bus:
            power = self.size(inverter)
            numbers[k.INVERTING], numbers[k.MOST_OUT] = self.inverting
            numbers[k.MOST_IN] = power / inverter.reverse_rating * inverter.two_way
        self._add_engine()
        price = plant.carrier.unserved_cost or 0.0
        share, numbers[k.HIGH_PRICE] = plant.carrier.priority or (0.0, price)
        numbers[k.LOW_SHARE], numbers[k.LOW_PRICE] = 1 - share, price
        self._offers: dict[int, Floats] = {}

    def size(self, component: Component, part: Part = "power") -> float:
        index = self.plant.index(component, part)
        return ENDLESS if index is None else float(self.design[index])

    @property
    def inverting(self) -> tuple[float, float]:
        """The inverter's efficiency, and the most that it gives."""
        if (inverter := self.plant.inverter) is None:
            return 1.0, 0.0
        ratio = float(inverter.outputs[self.plant.carrier.name])
        return ratio, self.size(inverter) * ratio / float(inverter.rating)

    def _add_battery(self) -> None:
        if battery := self.plant.battery:
            numbers, energy = self.numbers, self.size(battery, "energy")
            numbers[k.FLOOR], numbers[k.ROOM] = (
                battery.min_level * energy,
                (1 - battery.min_level) * energy,
            )
            numbers[k.POWER], numbers[k.KEPT] = (
                self.size(battery),
                (1 - battery.standing_loss) ** numbers[k.HOURS],
            )
            numbers[k.CHARGING], numbers[k.DISCHARGING] = (
                battery.charge_efficiency,
                battery.discharge_efficiency,
            )
            numbers[k.CHARGE_TO] = (self.settings.charge_to - battery.min_level) * energy
            self.start[k.STOCK] = max(self.settings.start_level - battery.min_level, 0.0) * energy

    def _add_engine(self) -> None:
        plant, numbers, running = self.plant, self.numbers, self.plant.running
        if not (engine := plant.engine):
            return
        numbers[k.MOST] = most = self.size(engine) * plant.rated_share
        numbers[k.LEAST] = running.min_load * most
        numbers[k.IDLE_FUEL] = running.no_load * most / plant.efficiency
        numbers[k.FUEL_SLOPE] = (1 - running.no_load) / plant.efficiency
        by_fuel, by_output = prices(plant)
        numbers[k.ON_COST] = running.cost * self.size(engine) + by_fuel * numbers[k.IDLE_FUEL]
        numbers[k.ENERGY_COST] = by_output + by_fuel * numbers[k.FUEL_SLOPE]
        if plant.tank and (refill := plant.tank.refill):
            self.start[k.FUEL] = tank = self.size(plant.tank, "energy")
            numbers[k.TANK], numbers[k.REORDER], numbers[k.DELIVERY] = (
                tank,
                refill.at * tank,
                refill.amount * tank,
            )

    def renewables(self, scenario: int) -> Floats:
        """What they offer beside the load, and behind the inverter."""
        offered = np.zeros((2, self.plant.system.steps))
        for generator in self.plant.renewables:
            offered[int(generator.carrier != self.plant.carrier.name)] += (
                self.size(generator) * generator.availability[scenario]
            )
        return offered

    def offers(self, scenario: int) -> Floats:
        """The same for the kernels' two buses."""
        if (offered := self._offers.get(scenario)) is None:
            offered = self._offers[scenario] = self.renewables(scenario)
            if self.one_bus and self.plant.inverter:
                ratio, most = self.inverting
                offered[0] += np.minimum(ratio * offered[1], most)
                offered[1] = 0.0
        return offered

    def run(
        self,
        strategy: Strategy,
        year: Year,
        trace: Floats = _NOTHING,
        control: RunControl | None = None,
    ) -> Floats:
        """Returns the sums. `trace` is filled, if it has room."""
        (ac, dc), state, sums = self.offers(year.scenario), self.start.copy(), np.zeros(k.SUMS)
        series = year.load, ac, dc, year.delays
        if strategy in ("lfs", "ccs"):
            rule = k.FOLLOWING if strategy == "lfs" else k.CYCLING
            operating.operate(rule, 0, len(ac), self.numbers, *series, _NOTHING, state, sums, trace)
            return sums
        ahead, every = window(self.plant, self.settings)
        (forecast, plan), seen = np.zeros((2, 3, ahead)), np.zeros(k.NUMBERS)
        if strategy == "rhs":
            planning.roll(
                every, self.numbers, *series, year.loads, year.factors, *self.classes, *workspace(ahead),
                forecast, seen, plan, state, sums, trace,
            )  # fmt: skip
            return sums
        from specc.studies.minigrid.milp import plan_by_milp

        for first, loads, factors in zip(
            range(0, len(ac), every), year.loads, year.factors, strict=True
        ):
            if control and control.expired:
                raise Stopped
            steps, stock = min(ahead, len(ac) - first), max(float(state[k.STOCK]), 0.0)
            planning.foresee(
                self.numbers, state, first, steps, loads, factors, ac, dc, forecast, seen
            )
            plan[: k.RESERVE, :steps] = plan_by_milp(seen, stock, forecast[:, :steps], ahead)
            planning.add_reserve(seen, stock, forecast, steps, plan)
            operating.operate(
                k.PLANNED,
                first,
                first + min(every, steps),
                self.numbers,
                *series,
                plan,
                state,
                sums,
                trace,
            )
        return sums

    @cached_property
    def classes(self) -> tuple[Floats, Ints]:
        """The fast planner's prices of stored energy, rising, and where each source and regime stands among them."""
        n = self.numbers
        sources = n[[k.ENERGY_COST, k.LOW_PRICE, k.HIGH_PRICE]]
        gains = np.array(
            [
                1 / n[k.INVERTING] / n[k.DISCHARGING],
                n[k.CHARGING] / n[k.INVERTING],
                n[k.CHARGING] * n[k.INVERTING],
            ]
        )
        price, gain = np.outer(sources, 1 / gains).ravel(), np.tile(n[k.HOURS] * gains, 3)
        rising = np.argsort(price, kind="stable")
        order = np.concatenate(
            [np.argsort(sources, kind="stable"), np.argsort(rising), rising // 3]
        )
        return np.array([price[rising], gain[rising]]), order


def workspace(ahead: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The fast planner's stages, labels, marks and needs."""
    width = k.AMOUNTS + k.CLASSES
    return (
        np.zeros((ahead, 2, width)),
        np.zeros((2, k.LABELS, width)),
        np.zeros((4, k.MARKS)),
        np.zeros(ahead + 1),
    )


def prices(plant: Plant) -> tuple[float, float]:
    """What the engine pays for a MWh of fuel, and for a MWh of output."""
    own = float(plant.engine.variable_cost.flat[0]) if plant.engine else 0.0
    fuel = float(plant.fuel.variable_cost.flat[0]) if plant.fuel else 0.0
    on_input = isinstance(plant.engine, Converter) and plant.engine.carrier == plant.engine.input
    return (fuel + own, 0.0) if on_input else (fuel, own)
