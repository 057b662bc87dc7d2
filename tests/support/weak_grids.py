"""Mini-grids with a market and several generators: some to work out by hand, and random ones."""

import numpy as np

from specc.ir.project import Project
from specc.loading import system_from_mapping
from specc.studies.minigrid import kernels, traces
from specc.studies.minigrid.economics import Accounts
from tests.support.minigrids import FUEL, _engine, _spec, random_minigrid, simulator_of


def prices(*values):
    return {"values": list(values), "unit": "EUR/MWh"}


def market(buy="10 EUR/MWh", limit=None, **keys):
    existing = f"{limit} MW" if limit else "unlimited"
    return {"kind": "market", "carrier": "ac", "existing": existing, "buy_price": buy} | keys


def battery(energy, **keys):
    return {"kind": "store", "carrier": "ac", "energy": {"existing": f"{energy} MWh"}} | keys


def sun(*values):
    return {"kind": "generator", "carrier": "ac", "existing": "10 MW", "availability": {"values": values, "scale": 0.1}}


def engine(size, **keys):
    """It burns size / 4 + 2 × output, at 10 EUR a MWh."""
    return _engine(size, no_load_input=1 / 9, **keys)


def site_spec(load, **technologies):
    if any(keys.get("input") == "diesel" for keys in technologies.values()):
        technologies["fuel"] = FUEL
    for keys in technologies.values():
        if isinstance(keys.get("availability"), dict):
            keys["availability"]["values"] = list(keys["availability"]["values"])
    return _spec(technologies, load, {"unserved_cost": "100 EUR/MWh"})


def site(load, **technologies):
    return system_from_mapping(site_spec(load, **technologies))


def operated(model, strategy, up=None, **changes):
    """The series and the operating cost of one pass from the `start_level`, with the grid `up` in these steps."""
    simulator, year = simulator_of(model, **changes)
    if up:
        year.grid[kernels.UP, : len(up)] = up
    trace = np.zeros((kernels.TRACES, len(year.load)))
    sums = model.step_hours * simulator.run(strategy, year, trace, steps=range(model.steps))
    costs = Accounts(simulator.plant, Project(1, 0.0), simulator.design, sums[None]).yearly
    series = {name: values[: model.steps] for name, values in traces.read_trace(simulator, year, trace).items()}
    return series, sum(cost.item() for kind, cost in costs.items() if kind != "fixed_om")


def random_weak_grid(seed, steps=100, outages=True):
    spec = random_minigrid(seed, steps)
    random = np.random.default_rng([seed, 1])
    technologies = spec["technologies"]

    def pick(*options):
        return options[random.integers(len(options))]

    for name in ("second", "third")[: pick(0, 1, 2)]:
        size = pick(0, *[round(random.uniform(0.1, 1.5), 3)] * 7)
        running = {"min_load": pick(0, 0.3, 0.7), "running_cost": pick(0, "8 EUR/MW/h")}
        if pick(0, 1):
            technologies[name] = FUEL | running | {"carrier": "ac", "existing": f"{size} MW"}
            technologies[name]["variable_cost"] = pick("20 EUR/MWh", "40 EUR/MWh")
        else:
            curve = {"no_load_input": pick(0, 0.25), "outputs": {"ac": pick(0.3, 0.5)}}
            technologies |= {name: _engine(size, **curve, **running), "fuel": FUEL}
    if pick(0, 1, 1, 1):
        buy = pick(np.full(steps, 15.0), random.choice([8.0, 45.0], steps), random.uniform(1, 130, steps).round(2))
        sell = pick(None, np.minimum(buy, 5), buy / 2, buy)
        technologies["grid"] = market(
            pick(*[prices(*buy.tolist())] * 5, None) if sell is not None else prices(*buy.tolist()),
            limit=pick(None, 0.4, 1.2),
            sell_price=None if sell is None else prices(*sell.tolist()),
            availability=pick(1, {"values": random.choice([0, 0.5, 1, 1], steps).tolist()}),
            outages=pick(None, {"per_year": 600, "mean": "3 h"}) if outages else None,
        )
        if technologies["grid"]["existing"] == "unlimited":
            technologies["grid"]["availability"] = 1
        if "battery" in technologies:
            spec["minigrid"]["outage_reserve"] = pick(None, 0, 0.3, 1)
    spec["nodes"]["site"]["technologies"] = list(technologies)
    return spec
