"""A simulated year in the spec's terms, and its check.

The check uses the system itself and none of the kernels' code, so that it can catch their faults.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from specc.arrays import Floats, Values
from specc.errors import SolverError
from specc.studies.minigrid import kernels
from specc.studies.minigrid.cycle import Run
from specc.studies.minigrid.draws import Year
from specc.studies.minigrid.simulation import Simulator
from specc.studies.minigrid.years import yearly_means

Series = dict[tuple[str, str], Floats]
"""By technology and variable, as in `dispatch.parquet`."""
_Miss = tuple[str, Floats]
_TOLERANCE = 1e-7
"""The share of the largest value in the year by which rounding may break a rule."""


def read_trace(simulator: Simulator, year: Year, trace: Floats) -> Series:
    """Turn the kernels' trace into series by technology and variable.

    A surplus on the load's bus curtails renewables first. What remains comes from generators,
    and is dumped.
    """
    plant, load = simulator.plant, simulator.plant.carrier.name
    ac_offered, dc_offered = simulator.renewables(year)
    spare = np.maximum(trace[kernels.SPARE_AC], 0.0)
    inverted = trace[kernels.INVERTED]
    ratio, most = simulator.inverting
    dc_used = dc_offered - trace[kernels.SPARE_DC]
    if simulator.one_bus:
        brought = np.minimum(ratio * dc_offered, most)
        cut = np.minimum(spare, brought)
        spare, inverted, dc_used = spare - cut, brought - cut, (brought - cut) / ratio
    ac_used = ac_offered - np.minimum(spare, ac_offered)
    series = {
        (load, "demand"): year.load,
        (load, "unserved"): trace[kernels.UNSERVED],
        (load, "dumped"): spare - (ac_offered - ac_used),
    }
    for generator in plant.renewables:
        used, offered = (
            (ac_used, ac_offered) if generator.carrier == load else (dc_used, dc_offered)
        )
        available = simulator.available(generator, year)
        output = available * np.clip(
            np.divide(used, offered, out=np.zeros(len(available)), where=offered > 0), 0.0, 1.0
        )
        series |= {
            (generator.technology, "output"): output,
            (generator.technology, "curtailed"): available - output,
        }
    if battery := plant.battery:
        for variable, values in (
            ("charge", -trace[kernels.BATTERY]),
            ("discharge", trace[kernels.BATTERY]),
            ("level", trace[kernels.LEVEL]),
        ):
            series[battery.technology, variable] = np.maximum(values, 0.0)
    if inverter := plant.inverter:
        series[inverter.technology, "input"] = np.maximum(inverted, 0.0) / ratio
        series[inverter.technology, "reverse"] = np.maximum(-inverted, 0.0)
    if market := plant.market:
        series[market.technology, "buy"] = np.maximum(trace[kernels.TRADED], 0.0)
        series[market.technology, "sell"] = np.maximum(-trace[kernels.TRADED], 0.0)
    for place, engine in enumerate(plant.engines):
        output, burnt = kernels.GENERATOR, kernels.FUEL_USED
        if len(plant.engines) > 1:
            output, burnt = kernels.OUTPUT_OF + place, kernels.FUEL_OF + place
        series[engine.technology, "output"] = trace[output]
        if engine.fuel:
            series[engine.technology, "input"] = trace[burnt]
    if plant.fuel:
        delivered = trace[kernels.DELIVERED] / plant.system.step_hours
        series[plant.fuel.technology, "output"] = (
            delivered if plant.tank else trace[kernels.FUEL_USED]
        )
    if plant.tank:
        series[plant.tank.technology, "level"] = trace[kernels.TANK_LEVEL]
    return series


def check(simulator: Simulator, run: Run, series: Series) -> None:
    """Raise `SolverError` unless every step keeps every rule, and each year adds up to its sums."""
    scale = max(simulator.plant.system.peak, *(float(values.max()) for values in series.values()))
    for rule, miss in _misses(simulator, run, series):
        if not np.max(miss) <= _TOLERANCE * scale:
            raise SolverError(
                f"the simulation failed its check: {rule} is off by {np.max(miss):.3g}"
            )


def _misses(simulator: Simulator, run: Run, series: Series) -> Iterator[_Miss]:
    """Each rule's name, and by how much each step breaks it."""
    plant, year = simulator.plant, run.year
    load = plant.carrier.name
    for name, values in series.items():
        yield f"the sign of {' '.join(name)}", -values
    shed = series[load, "unserved"]
    yield "the unserved load", shed - year.load
    for generator in plant.renewables:
        shares = np.tile(generator.availability[year.scenario], year.repeats)
        available = simulator.size(generator) * shares
        yield "the available output", series[generator.technology, "output"] - available

    counted = _summed_terms(simulator, year, series)
    yield from _battery_misses(simulator, series, run.opening[kernels.STOCK])
    yield from _inverter_misses(simulator, series)
    yield from _engine_misses(simulator, series, counted, run.opening[kernels.FUEL])
    yield from _market_misses(simulator, year, series)
    for carrier, surplus in _surpluses(simulator, year, series).items():
        yield f"the balance of {carrier}", np.abs(surplus)
    differences = np.abs(yearly_means(counted, year.edges).T - run.means)
    if year.grid is not None:  # Money is compared as the energy that it would buy.
        highest_price = np.abs(year.grid[[kernels.BUY_PRICE, kernels.SELL_PRICE]]).max()
        differences[:, [kernels.PAID, kernels.EARNED]] /= highest_price or 1.0
    yield "the year's sums", differences


def _summed_terms(simulator: Simulator, year: Year, series: Series) -> Floats:
    """What each step should add to each of the kernels' sums."""
    plant = simulator.plant
    counted = np.zeros((kernels.SUMS, len(year.load)))
    shed = series[plant.carrier.name, "unserved"]
    high_share = plant.carrier.priority[0] if plant.carrier.priority else 0.0
    counted[kernels.SHED] = shed
    counted[kernels.SHED_HIGH] = np.maximum(shed - (1 - high_share) * year.load, 0.0)
    if battery := plant.battery:
        counted[kernels.DISCHARGED] = series[battery.technology, "discharge"]
    for place, engine in enumerate(plant.engines):
        output = series[engine.technology, "output"]
        counted[kernels.GENERATED_BY + place] = output
        counted[kernels.RUNNING_BY + place] = output > 0
        if engine.fuel:
            most = simulator.size(engine.component) * engine.rated_share
            no_load = engine.running.no_load
            idling = np.where(output > 0, no_load * most, 0.0)
            burnt = (idling + (1 - no_load) * output) / engine.efficiency
            counted[kernels.BURNT_BY + place] = burnt
            counted[kernels.BURNT] += burnt
        counted[kernels.GENERATED] += output
    counted[kernels.RUNNING] = counted[kernels.GENERATED] > 0
    if (market := plant.market) and year.grid is not None:
        counted[kernels.BOUGHT] = bought = series[market.technology, "buy"]
        counted[kernels.SOLD] = sold = series[market.technology, "sell"]
        counted[kernels.PAID] = bought * _in_year(market.buy_price, simulator, year)
        counted[kernels.EARNED] = sold * _in_year(market.sell_price, simulator, year)
        counted[kernels.CONNECTED] = 1.0
        counted[kernels.OUTAGE] = year.grid[kernels.UP] == 0
    return counted


def _surpluses(simulator: Simulator, year: Year, series: Series) -> dict[str, Floats]:
    """What enters each bus, less what leaves it."""
    plant = simulator.plant
    load = plant.carrier.name
    surplus = {carrier.name: np.zeros(len(year.load)) for carrier in plant.system.carriers}
    surplus[load] += series[load, "unserved"] - year.load - series[load, "dumped"]
    for generator in plant.renewables:
        surplus[generator.carrier] += series[generator.technology, "output"]
    if battery := plant.battery:
        surplus[battery.carrier] += (
            series[battery.technology, "discharge"] - series[battery.technology, "charge"]
        )
    if inverter := plant.inverter:
        taken, back = series[inverter.technology, "input"], series[inverter.technology, "reverse"]
        surplus[load] += inverter.outputs[load] * taken - back
        surplus[inverter.input] += inverter.outputs[load] * back - taken
    for engine in plant.engines:
        surplus[load] += series[engine.technology, "output"]
    if market := plant.market:
        surplus[load] += series[market.technology, "buy"] - series[market.technology, "sell"]
    return surplus


def _battery_misses(simulator: Simulator, series: Series, stock: float) -> Iterator[_Miss]:
    if not (battery := simulator.plant.battery):
        return
    hours = simulator.plant.system.step_hours
    energy = simulator.size(battery, "energy")
    charge = series[battery.technology, "charge"]
    discharge = series[battery.technology, "discharge"]
    level = series[battery.technology, "level"]

    opening = battery.floor * energy + stock
    retained = battery.retention(hours) * np.append(opening, level[:-1])
    moved = hours * (battery.charge_efficiency * charge - discharge / battery.discharge_efficiency)
    yield "the battery's level", np.abs(level - retained - moved)
    # The standing loss may take the level below its minimum, but discharging may not.
    too_low = np.where(discharge > _TOLERANCE * energy, battery.floor * energy - level, 0.0)
    yield "the battery's range", np.maximum(level - energy, too_low)
    drawdown = opening - np.maximum(level[-1:], battery.floor * energy)
    yield "the battery's last level", drawdown
    yield "the battery's power", np.maximum(charge, discharge) - simulator.size(battery)


def _inverter_misses(simulator: Simulator, series: Series) -> Iterator[_Miss]:
    if not (inverter := simulator.plant.inverter):
        return
    taken, back = series[inverter.technology, "input"], series[inverter.technology, "reverse"]
    used = np.maximum(inverter.rating * taken, inverter.reverse_rating * back)
    yield "the inverter", used - simulator.size(inverter)
    if not inverter.two_way:
        yield "the inverter's direction", back


def _market_misses(simulator: Simulator, year: Year, series: Series) -> Iterator[_Miss]:
    if not (market := simulator.plant.market):
        return
    limit = simulator.size(market) * _in_year(market.availability, simulator, year)
    limit = limit * (0.0 if year.grid is None else year.grid[kernels.UP])
    for variable, price in (("buy", market.buy_price), ("sell", market.sell_price)):
        allowed = 0.0 if price is None else limit
        yield "the grid's limit", series[market.technology, variable] - allowed


def _in_year(values: Values | None, simulator: Simulator, year: Year) -> Floats:
    """A series of the spec, for each step that was simulated. It is 0 if there is none."""
    shape = simulator.plant.system.timeline.shape
    by_step = np.broadcast_to(0.0 if values is None else values, shape)[year.scenario]
    return np.tile(by_step, year.repeats)


def _engine_misses(
    simulator: Simulator, series: Series, counted: Floats, fuel: float
) -> Iterator[_Miss]:
    plant, burnt = simulator.plant, counted[kernels.BURNT]
    for place, engine in enumerate(plant.engines):
        output = series[engine.technology, "output"]
        most = simulator.size(engine.component) * engine.rated_share
        too_low = np.where(output > 0, engine.running.min_load * most - output, 0.0)
        yield "the generator's range", np.maximum(output - most, too_low)
        if engine.fuel:
            on_curve = counted[kernels.BURNT_BY + place]
            yield "the fuel curve", np.abs(series[engine.technology, "input"] - on_curve)
    if plant.tank and plant.fuel:
        level = series[plant.tank.technology, "level"]
        capacity = simulator.size(plant.tank, "energy")
        gain = plant.system.step_hours * (series[plant.fuel.technology, "output"] - burnt)
        yield "the fuel balance", np.abs(np.diff(level, prepend=fuel) - gain)
        yield "the tank's range", level - capacity
