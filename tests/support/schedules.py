"""Small random fleets with whole commitment, long enough for several windows."""

from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

from specc.loading import system_from_mapping
from specc.planning.schedule import search, windows
from tests.support.small import generator, mw, spec, store, yearly


def random_fleet(seed, steps=16):
    """Plants in units or all or nothing, old or chosen, beside sun. Some have a store, a cap, risk or periods."""
    rng = np.random.default_rng(seed)

    def chance(probability):
        return rng.random() < probability

    def plant():
        keys = {
            "variable_cost": f"{rng.integers(20, 70)} EUR/MWh",
            "min_load": float(rng.choice([0.3, 0.5, 0.8])),
            "start_cost": f"{rng.choice([0, 30, 100])} EUR/MW",
            "min_up": f"{rng.integers(1, 4)} h",
            "min_down": f"{rng.integers(1, 4)} h",
            "emissions": {"co2": "0.8 t/MWh"},
        }
        chosen = yearly(rng.integers(20_000, 100_000))
        keys |= [
            {"existing": "60 MW", "unit_size": "20 MW"},
            {"existing": "45 MW"},
            {"unit_size": "25 MW", **chosen},
            {"existing": f"{rng.choice([0, 10])} MW", "max_capacity": "80 MW", **chosen},
        ][rng.integers(4)]
        if chance(0.2):
            keys |= {str(rng.choice(["on_before", "off_before"])): "1 h"}
        if chance(0.2):
            keys |= {"ramp_up": "30 %/h", "ramp_down": "40 %/h"}
        return generator(**keys)

    hours = np.arange(steps)
    sun = np.clip(np.sin(hours * 0.7 + rng.random() * 6), 0, 1).round(2).tolist()
    technologies = {f"plant{number}": plant() for number in range(rng.integers(1, 3))}
    technologies["solar"] = generator(availability={"values": sun}, **yearly(rng.integers(60_000, 200_000)))
    if chance(0.8):
        technologies["peaker"] = generator(variable_cost="150 EUR/MWh", **yearly(40_000))
    if chance(0.5):
        technologies["battery"] = store(duration="2 h", power=yearly(90_000), charge_efficiency=0.9)
    top = {"commitment": "whole"}
    if chance(0.3):
        top["limits"] = {"co2": {"max": f"{rng.integers(100, 300)} kt/year"}}
    if chance(0.3):
        providers = [name for name in technologies if name != "solar"]
        top["reserves"] = {"spinning": {"carrier": "power", "demand": "10%", "providers": providers}}
    if chance(0.15):
        top["periods"] = {"2030": "1 year", "2031": "1 year"}
    elif chance(0.25):
        named = {"low": {"probability": "70%"}, "high": {"probability": "30%", "demand_scale": "120%"}}
        top["scenarios"] = {"named": named}
        top["risk"] = {"weight": float(rng.choice([0.5, 1.0])), "tail": 0.3}
    demand = (55 + 30 * np.sin(hours * 0.5) + rng.normal(0, 8, steps)).clip(5).round(1)
    return system_from_mapping(spec(technologies, mw(*demand.tolist()), **top))


@contextmanager
def by_windows_alone():
    """Treat every model as large, and cut it into windows of a few steps."""
    with (
        patch.multiple(search, MILP_COLUMNS=0),
        patch.multiple(windows, _SHORTEST=1, _LONGEST=1, _LEAST_MARGIN=2),
    ):
        yield
