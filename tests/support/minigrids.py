"""Mini-grids with fixed sizes: one to work out by hand, and random ones of every layout."""

import numpy as np

from specc.ir.project import Project
from specc.loading import system_from_mapping
from specc.studies.minigrid import kernels, traces
from specc.studies.minigrid.draws import FRESH, draw
from specc.studies.minigrid.economics import Accounts
from specc.studies.minigrid.plant import read_plant
from specc.studies.minigrid.simulation import Simulator

FUEL = {"kind": "generator", "carrier": "diesel", "existing": "unlimited", "variable_cost": "10 EUR/MWh"}


def _spec(technologies, load, ac, **top):
    site = {"demand": {"ac": {"values": list(load), "unit": "MW"}}, "technologies": list(technologies)}
    carriers = {"ac": ac, "dc": {}, "diesel": {}}
    base = {"specc": 1, "currency": "EUR", "discount_rate": 0, "minigrid": {"project_life": "1 year"}}
    return base | {"carriers": carriers, "technologies": technologies, "nodes": {"site": site}} | top


def _engine(size, **keys):
    return {
        "kind": "converter",
        "input": "diesel",
        "outputs": {"ac": 4 / 9},
        "rated_on": "ac",
        "existing": f"{size} MW",
    } | keys


def village(load, sun=None, engine=4, battery=10, min_load=0.0, tank=None, priority=None):
    technologies = {
        "battery": {"kind": "store", "carrier": "ac", "energy": {"existing": f"{battery} MWh"}},
        "engine": _engine(engine, no_load_input=1 / 9, min_load=min_load),
        "fuel": FUEL,
    }
    if sun:
        technologies["pv"] = {
            "kind": "generator",
            "carrier": "ac",
            "existing": "10 MW",
            "availability": {"values": sun, "scale": 0.1},
        }
    if tank:
        technologies["tank"] = {"kind": "store", "carrier": "diesel"} | tank
    return system_from_mapping(_spec(technologies, load, {"unserved_cost": "100 EUR/MWh", "priority": priority}))


def simulator_of(model, **changes):
    """The simulator of the spec's own sizes, and the period's first draw."""
    plant, settings = read_plant(model), model.settings.minigrid.model_copy(update=changes)
    design = np.array([size.sizing.minimum for size in plant.sizes])
    return Simulator(plant, settings, design), draw(plant, settings, FRESH, 0, True)[0]


def once(model, strategy, **changes):
    """The series of one pass through the period, from the `start_level` and a full tank."""
    simulator, year = simulator_of(model, **changes)
    trace = np.zeros((kernels.TRACES, model.steps))
    simulator.run(strategy, year, trace)
    return traces.read_trace(simulator, year, trace)


def cost_once(model, strategy, **changes):
    """The operating cost of that pass."""
    simulator, year = simulator_of(model, **changes)
    sums = model.step_hours * simulator.run(strategy, year)
    costs = Accounts(simulator.plant, Project(1, 0.0), simulator.design, sums[None]).yearly
    return (costs["fuel"] + costs["running"] + costs["unserved"]).item()


def random_minigrid(seed, steps=100):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    def size(most):
        return pick(0, *[round(random.uniform(0.05, 1) * most, 3)] * 9)

    def renewable(carrier, most):
        values = (np.maximum(np.sin(np.arange(steps) / 3.8 + random.uniform(0, 6)), 0) * random.random(steps)).round(3)
        return {
            "kind": "generator",
            "carrier": carrier,
            "existing": f"{size(most)} MW",
            "availability": {"values": values},
        }

    far = pick("ac", "dc", "dc")
    technologies = {"pv": renewable(far, 8), "wind": renewable("ac", 2)}
    if far == "dc":
        ratings = {"rated_on": pick("ac", "dc"), "two_way": pick(True, True, False), "existing": f"{size(2)} MW"}
        technologies["inverter"] = {"kind": "converter", "input": "dc", "outputs": {"ac": pick(0.8, 0.96)}} | ratings
    if pick(0, 1, 1, 1):
        technologies["battery"] = {
            "kind": "store",
            "carrier": pick("ac", far, far),
            "energy": {"existing": f"{size(8)} MWh"},
            "power": {"existing": pick("unlimited", f"{size(2)} MW")},
            "charge_efficiency": pick(1, 0.9),
            "discharge_efficiency": pick(1, 0.85),
            "standing_loss": pick(0, "1 %/h"),
            "min_level": pick(0, 0.2, 0.6),
        }
    running = {"min_load": pick(0, 0.1, 0.7), "running_cost": pick(0, "8 EUR/MW/h")}
    if (kind := pick(None, "generator", "converter", "converter")) == "generator":
        technologies["engine"] = (
            FUEL
            | running
            | {"carrier": "ac", "existing": f"{size(2)} MW", "variable_cost": pick("30 EUR/MWh", "150 EUR/MWh")}
        )
    elif kind:
        technologies |= {"engine": _engine(size(2), no_load_input=pick(0, 0.25), **running), "fuel": FUEL}
        if pick(0, 1):
            refill = {"at": pick(0, 0.2), "amount": pick(0.8, 1), "min_delay": pick(0, "3 h"), "p90_delay": "9 h"}
            technologies["tank"] = {
                "kind": "store",
                "carrier": "diesel",
                "energy": {"existing": f"{size(30)} MWh"},
                "refill": refill,
            }
    ac = {"unserved_cost": "100 EUR/MWh", "priority": pick(None, {"share": 0.2, "unserved_cost": "300 EUR/MWh"})}
    noise = {
        "project_life": "1 year",
        "load_noise": pick(0, 0.2, 0.8),
        "forecast_error": pick(None, {"first": 0.1, "last": 0.5}),
    }
    load = random.uniform(0.2, 1.5, steps).round(3)
    return _spec(technologies, load, ac, minigrid=noise, time={"step": pick("1 h", "1 h", "30 min")})
