"""One design through one year, under one of the strategies of Fioriti et al.

- `lfs`, load following: the generator gives only what renewables and the battery cannot.
- `ccs`, cycle charging: once started, it also charges the battery up to a set level.
- `rhs`, rolling horizon: it follows a plan that is made again and again from forecasts.
"""

from __future__ import annotations

from functools import cached_property
from typing import Literal

import numpy as np

from specc.arrays import Floats, Ints
from specc.backends.interface import RunControl
from specc.components.generator import Generator
from specc.ir.component import Component
from specc.ir.sizing import Part
from specc.spec.minigrid import Minigrid
from specc.studies.minigrid import kernels
from specc.studies.minigrid.draws import Year, window
from specc.studies.minigrid.grid import reserve_share
from specc.studies.minigrid.kernels import dispatching, operating, planning, scheduling
from specc.studies.minigrid.plant import Plant
from specc.studies.minigrid.rolling import (
    island_workspace,
    price_classes,
    steps_followed,
    workspace,
)

Strategy = Literal["lfs", "ccs", "rhs", "milp"]
"""`milp` is the rolling horizon with its reference planner."""
NO_LIMIT = 1e30
"""Stands for infinity, which the kernels must not meet."""
_NOTHING = np.zeros((kernels.TRACES, 0))
_NO_GRID = np.zeros((kernels.GRID_ROWS, 0))
_ONE_ENGINE = [
    kernels.MIN_OUTPUT,
    kernels.MAX_OUTPUT,
    kernels.IDLE_FUEL,
    kernels.FUEL_SLOPE,
    kernels.ON_COST,
    kernels.ENERGY_COST,
]
"""Where a design's numbers have the columns of its only engine."""


class Stopped(Exception):
    """The run was asked to stop."""


class Simulator:
    """Packs a design into the arrays that the kernels take, and runs them."""

    def __init__(self, plant: Plant, settings: Minigrid, design: Floats) -> None:
        self.plant = plant
        self.settings = settings
        self.design = design
        battery, inverter = plant.battery, plant.inverter
        self.one_bus = inverter is None or (
            battery is not None and battery.carrier != inverter.input
        )
        """Whether the battery is on the load's bus. Then an inverter only brings renewables."""
        self._offers: dict[tuple[int, int], Floats] = {}

        # A part that is absent has no loss, no limit and no delivery.
        self.numbers = numbers = np.zeros(kernels.NUMBERS)
        numbers[[kernels.CHARGING, kernels.DISCHARGING, kernels.RETENTION, kernels.INVERTING]] = 1.0
        numbers[[kernels.INVERTER_OUT, kernels.INVERTER_IN, kernels.TANK]] = NO_LIMIT
        numbers[kernels.REORDER] = -1.0
        numbers[kernels.HOURS] = plant.system.step_hours
        self.start = np.zeros(kernels.STATE)
        self.start[kernels.FUEL] = NO_LIMIT
        self.start[kernels.DUE] = -1.0

        self._add_battery()
        if inverter and not self.one_bus:
            numbers[kernels.INVERTING], numbers[kernels.INVERTER_OUT] = self.inverting
            reverse_power = self.size(inverter) / inverter.reverse_rating
            numbers[kernels.INVERTER_IN] = reverse_power if inverter.two_way else 0.0
        rows = map(self._engine_numbers, range(len(plant.engines)))
        by_cost = sorted(rows, key=lambda row: row[kernels.MARGINAL])
        self.engines = np.array(by_cost, dtype=float).reshape(-1, kernels.ENGINE_NUMBERS)
        self._add_engines()
        self._add_market()

        price = plant.carrier.unserved_cost or 0.0
        high_share, high_price = plant.carrier.priority or (0.0, price)
        numbers[kernels.LOW_SHARE] = 1 - high_share
        numbers[kernels.LOW_PRICE] = price
        numbers[kernels.HIGH_PRICE] = high_price

    def size(self, component: Component, part: Part = "power") -> float:
        index = self.plant.index(component, part)
        return NO_LIMIT if index is None else float(self.design[index])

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
            floor = battery.floor  # It is found from a whole series.
            numbers[kernels.FLOOR] = floor * energy
            numbers[kernels.ROOM] = (1 - floor) * energy
            numbers[kernels.POWER] = self.size(battery)
            numbers[kernels.RETENTION] = (1 - battery.standing_loss) ** numbers[kernels.HOURS]
            numbers[kernels.CHARGING] = battery.charge_efficiency
            numbers[kernels.DISCHARGING] = battery.discharge_efficiency
            numbers[kernels.CHARGE_TO] = (self.settings.charge_to - floor) * energy
            self.start[kernels.STOCK] = max(self.settings.start_level - floor, 0.0) * energy

    def _engine_numbers(self, place: int) -> list[float]:
        """An engine's row in the kernels' table."""
        engine = self.plant.engines[place]
        running, size = engine.running, self.size(engine.component)
        most = size * engine.rated_share
        idle = slope = 0.0
        if engine.fuel:
            idle = running.no_load * most / engine.efficiency
            slope = (1 - running.no_load) / engine.efficiency
        by_fuel, by_output = engine.prices
        hourly, marginal = running.cost * size + by_fuel * idle, by_output + by_fuel * slope
        return [running.min_load * most, most, idle, slope, hourly, marginal, place]

    def _add_engines(self) -> None:
        plant, numbers = self.plant, self.numbers
        if len(self.engines) == 1:
            numbers[_ONE_ENGINE] = self.engines[0, : kernels.PLACE]
        if plant.tank and (refill := plant.tank.refill):
            self.start[kernels.FUEL] = tank = self.size(plant.tank, "energy")
            numbers[kernels.TANK] = tank
            numbers[kernels.REORDER] = refill.at * tank
            numbers[kernels.DELIVERY] = refill.amount * tank

    def _add_market(self) -> None:
        if market := self.plant.market:
            numbers = self.numbers
            numbers[kernels.CONNECTION] = self.size(market)
            numbers[kernels.KEPT] = reserve_share(self.plant, self.settings) * numbers[kernels.ROOM]
            if market.outages:
                steps, _ = market.outages.mean_steps(numbers[kernels.HOURS])
                numbers[kernels.OUTAGE_STEPS] = round(steps)

    def available(self, generator: Generator, year: Year) -> Floats:
        """What a renewable offers."""
        offered = self.size(generator) * generator.availability[year.scenario]
        return offered if year.repeats == 1 else np.tile(offered, year.repeats)

    def renewables(self, year: Year) -> Floats:
        """What they offer beside the load, and behind the inverter."""
        offered = np.zeros((2, len(year.load)))
        for generator in self.plant.renewables:
            bus = 0 if generator.carrier == self.plant.carrier.name else 1
            offered[bus] += self.available(generator, year)
        return offered

    def offers(self, year: Year) -> Floats:
        """The same for the kernels' two buses."""
        key = year.scenario, year.repeats
        if (offered := self._offers.get(key)) is None:
            offered = self._offers[key] = self.renewables(year)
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
        state: Floats | None = None,
        steps: range | None = None,
    ) -> Floats:
        """Operate some `steps`, by default all, and return their sums as `kernels` names them.

        It goes on from `state`, and updates that. `trace` is filled if it has room.
        """
        ac, dc = self.offers(year)
        grid = _NO_GRID if year.grid is None else year.grid
        series = year.load, ac, dc, year.delays
        first, last = (0, len(ac)) if steps is None else (steps.start, steps.stop)
        if state is None:
            state = self.start.copy()
        sums = np.zeros(kernels.SUMS)
        results = state, sums, trace
        numbers, engines = self.numbers, self.engines
        is_plain_island = not year.has_grid and len(engines) <= 1

        def operate(rule: int, first: int, last: int, plan: Floats) -> None:
            if is_plain_island:
                operating.operate(rule, first, last, numbers, *series, plan, *results)
            else:
                dispatching.operate(
                    rule, first, last, numbers, engines, *series, grid, plan, *results
                )

        if strategy in ("lfs", "ccs"):
            operate(
                kernels.FOLLOWING if strategy == "lfs" else kernels.CYCLING, first, last, _NOTHING
            )
            return sums

        ahead, every = window(self.plant, self.settings)
        forecast = np.zeros((kernels.FORECAST_ROWS, ahead))
        seen = np.zeros_like(engines)
        plan = np.zeros((kernels.PLAN_ROWS, ahead))
        if strategy == "rhs" and is_plain_island:
            planning.roll(
                first, last, every, numbers, *series, year.loads, year.factors, *self.classes,
                *island_workspace(ahead), forecast, numbers.copy(), plan[: kernels.TRADE], *results,
            )  # fmt: skip
            return sums
        if strategy == "rhs":
            scheduling.roll(
                first, last, every, numbers, engines, *series, grid, year.loads, year.factors,
                *workspace(ahead, len(engines)), forecast, seen, plan, *results,
            )  # fmt: skip
            return sums

        # This is the loop of `scheduling.roll`, with HiGHS as the planner. Only this needs HiGHS.
        from specc.studies.minigrid.milp import plan_by_milp

        while first < last:
            if control and control.expired:
                raise Stopped
            number, late = divmod(first, every)
            loads, factors = year.loads[number, late:], year.factors[number, late:]
            planned = ahead - late
            stock = max(float(state[kernels.STOCK]), 0.0)
            scheduling.fill_forecast(
                numbers, engines, state, first, planned, loads, factors, ac, dc, grid,
                forecast, seen,
            )  # fmt: skip
            plan[:, :planned] = plan_by_milp(numbers, seen, stock, forecast[:, :planned], ahead)
            scheduling.expect_stocks(numbers, stock, forecast, planned, plan)
            end = first + steps_followed(numbers, grid, first, min(every - late, last - first))
            operate(kernels.PLANNED, first, end, plan)
            first = end
        return sums

    @cached_property
    def classes(self) -> tuple[Floats, Ints]:
        return price_classes(self.numbers)
