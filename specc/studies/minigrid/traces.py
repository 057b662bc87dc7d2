"""A simulated year in the spec's terms, and its check. The check uses the system itself, and none of the kernels."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from specc.arrays import Floats
from specc.components.converter import Converter
from specc.errors import SolverError
from specc.studies.minigrid import kernels as k
from specc.studies.minigrid.draws import Year
from specc.studies.minigrid.simulation import Simulator

Series = dict[tuple[str, str], Floats]
"""By technology and variable, as in `dispatch.parquet`."""
_TOLERANCE = 1e-7


def read_trace(simulator: Simulator, year: Year, trace: Floats) -> Series:
    """A surplus beside the load curtails renewables first. What is left of it is the generator's, and is `dumped`."""
    plant, load = simulator.plant, simulator.plant.carrier.name
    near, far = simulator.renewables(year.scenario)
    spare, inverted, (ratio, most) = (
        np.maximum(trace[k.SPARE_AC], 0.0),
        trace[k.INVERTED],
        simulator.inverting,
    )
    far_used = far - trace[k.SPARE_DC]
    if simulator.one_bus:
        brought = np.minimum(ratio * far, most)
        cut = np.minimum(spare, brought)
        spare, inverted, far_used = spare - cut, brought - cut, (brought - cut) / ratio
    near_used = near - np.minimum(spare, near)
    series = {
        (load, "demand"): year.load,
        (load, "unserved"): trace[k.UNSERVED],
        (load, "dumped"): spare - (near - near_used),
    }
    for generator in plant.renewables:
        used, offered = (near_used, near) if generator.carrier == load else (far_used, far)
        own = simulator.size(generator) * generator.availability[year.scenario]
        output = own * np.clip(
            np.divide(used, offered, out=np.zeros(len(own)), where=offered > 0), 0.0, 1.0
        )
        series |= {
            (generator.technology, "output"): output,
            (generator.technology, "curtailed"): own - output,
        }
    if battery := plant.battery:
        for variable, values in (
            ("charge", -trace[k.BATTERY]),
            ("discharge", trace[k.BATTERY]),
            ("level", trace[k.LEVEL]),
        ):
            series[battery.technology, variable] = np.maximum(values, 0.0)
    if inverter := plant.inverter:
        series[inverter.technology, "input"] = np.maximum(inverted, 0.0) / ratio
        series[inverter.technology, "reverse"] = np.maximum(-inverted, 0.0)
    if engine := plant.engine:
        series[engine.technology, "output"] = trace[k.GENERATOR]
    if engine and plant.fuel:
        series[engine.technology, "input"] = trace[k.FUEL_USED]
        delivered = trace[k.DELIVERED] / plant.system.step_hours
        series[plant.fuel.technology, "output"] = delivered if plant.tank else trace[k.FUEL_USED]
    if plant.tank:
        series[plant.tank.technology, "level"] = trace[k.TANK_LEVEL]
    return series


def check(simulator: Simulator, year: Year, series: Series, sums: Floats) -> None:
    """Raises `SolverError` unless every step keeps every rule, and the sums are those of the steps."""
    scale = max(simulator.plant.system.peak, *(float(values.max()) for values in series.values()))
    for rule, miss in _misses(simulator, year, series, sums):
        if not np.max(miss) <= _TOLERANCE * scale:
            raise SolverError(
                f"the simulation failed its check: {rule} is off by {np.max(miss):.3g}"
            )


def _misses(
    simulator: Simulator, year: Year, series: Series, sums: Floats
) -> Iterator[tuple[str, Floats]]:
    plant, load, hours = (
        simulator.plant,
        simulator.plant.carrier.name,
        simulator.plant.system.step_hours,
    )
    for name, values in series.items():
        yield f"the sign of {' '.join(name)}", -values
    shed, counted = series[load, "unserved"], np.zeros((k.SUMS, len(year.load)))
    counted[k.SHED] = shed
    counted[k.SHED_HIGH] = np.maximum(
        shed - (1 - (plant.carrier.priority or (0.0,))[0]) * year.load, 0.0
    )
    yield "the unserved load", shed - year.load
    surplus = {carrier.name: np.zeros(len(shed)) for carrier in plant.system.carriers}
    surplus[load] += shed - year.load - series[load, "dumped"]
    for generator in plant.renewables:
        surplus[generator.carrier] += (output := series[generator.technology, "output"])
        yield (
            "the available output",
            output - simulator.size(generator) * generator.availability[year.scenario],
        )
    if battery := plant.battery:
        charge, discharge, level = (
            series[battery.technology, name] for name in ("charge", "discharge", "level")
        )
        energy, counted[k.DISCHARGED] = simulator.size(battery, "energy"), discharge
        surplus[battery.carrier] += discharge - charge
        before = np.append(
            max(simulator.settings.start_level, battery.min_level) * energy, level[:-1]
        )
        moved = hours * (
            battery.charge_efficiency * charge - discharge / battery.discharge_efficiency
        )
        yield (
            "the battery's level",
            np.abs(level - (1 - battery.standing_loss) ** hours * before - moved),
        )
        yield (
            "the battery's range",
            np.maximum(
                level - energy,
                (battery.min_level * energy - level) * (discharge > _TOLERANCE * energy),
            ),
        )
        yield "the battery's power", np.maximum(charge, discharge) - simulator.size(battery)
    if inverter := plant.inverter:
        ratio, taken, back = (
            inverter.outputs[load],
            series[inverter.technology, "input"],
            series[inverter.technology, "reverse"],
        )
        surplus[load] += ratio * taken - back
        surplus[inverter.input] += ratio * back - taken
        yield (
            "the inverter",
            np.maximum(inverter.rating * taken, inverter.reverse_rating * back)
            - simulator.size(inverter),
        )
        yield "the inverter's direction", back * (not inverter.two_way)
    if engine := plant.engine:
        output, most, running = (
            series[engine.technology, "output"],
            simulator.size(engine) * plant.rated_share,
            plant.running,
        )
        surplus[load] += output
        counted[k.GENERATED], counted[k.RUNNING] = output, output > 0
        counted[k.BURNT] = (
            running.no_load * most * (output > 0) + (1 - running.no_load) * output
        ) / plant.efficiency
        yield (
            "the generator's range",
            np.maximum(output - most, (running.min_load * most - output) * (output > 0)),
        )
        if isinstance(engine, Converter):
            yield "the fuel curve", np.abs(series[engine.technology, "input"] - counted[k.BURNT])
    if plant.tank and plant.fuel:
        level, tank = series[plant.tank.technology, "level"], simulator.size(plant.tank, "energy")
        gain = hours * (series[plant.fuel.technology, "output"] - counted[k.BURNT])
        yield "the fuel balance", np.abs(np.diff(level, prepend=tank) - gain)
        yield "the tank's range", level - tank
    for carrier, left in surplus.items():
        yield f"the balance of {carrier}", np.abs(left)
    yield "the year's sums", np.abs(counted.sum(axis=1) - sums) / len(shed)
