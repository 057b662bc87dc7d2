"""Random systems with matching, sums of other flows, full-load hours and emission factors that are series."""

from dataclasses import replace

import numpy as np

from specc.ir.excerpt import with_scenarios, with_series
from specc.loading import system_from_mapping
from tests.support.random_specs import _Extras
from tests.support.random_steps import with_random_steps
from tests.support.random_values import RandomValues


def system_with_limits(seed, steps=12):
    """It begins shortly before a month ends. Dear backstops and a market keep most such systems feasible."""
    base = _Extras(seed, steps, 1, True)
    spec = base.enriched(base.spec(), base.pick(0, 0.15))
    draw = _Limits(seed, steps, base.size)
    draw.add_to(spec)
    system = system_from_mapping(spec)
    if draw.chance(0.4):
        system = replace(system, timeline=with_random_steps(system.timeline, draw.rng))
    return _with_a_second_scenario(system) if draw.chance(0.3) else system


def _with_a_second_scenario(system):
    """Its series run backwards, and it starts at another time, so that its parts differ."""

    def doubled(item):
        def both(series):
            return np.array([series[0], series[0, ::-1]]) if np.ptp(series) else np.broadcast_to(series[0, 0], shape)

        return with_series([item], both)

    shape, (first,) = (2, system.steps), system.scenarios
    second = replace(first, name="other", probability=0.3, start=first.start - np.timedelta64(90, "m"))
    return replace(
        with_scenarios(system, [replace(first, probability=0.7), second]),
        components=tuple(map(doubled, system.components)),
        demands=tuple(map(doubled, system.demands)),
    )


class _Limits(RandomValues):
    def __init__(self, seed, steps, size):
        super().__init__([seed, 18], steps, size)

    def add_to(self, spec):
        minutes = self.pick(15, 30, 60, 180)
        spec["time"] |= {"step": f"{minutes} min", "length": f"{minutes * self.steps} min"}
        spec["time"] |= {"start": "2030-03-31 21:00", "timezone": self.pick("UTC", "Europe/Berlin", "Asia/Kolkata")}
        spec["carriers"]["fuel"] = {}
        added = self.technologies()
        spec["technologies"] |= added
        (node,) = spec["nodes"].values()
        node["technologies"] += list(added)
        node["demand"] = {"power": self.power(0.2, 1)} | node["demand"] | {"fuel": self.power(0.1, 0.5)}
        limits = self.limits()
        for number in self.rng.choice(len(limits), self.pick(1, 2), replace=False):
            per = self.pick("hour", "hour", "day", "month", None) if "of" in limits[number] else None
            spec.setdefault("limits", {})[f"share {number}"] = limits[number] | ({"per": per} if per else {})
        if self.chance(0.4):
            spec["emission_prices"] = {"co2": self.amount(0, 300, "EUR/t")}

    def technologies(self):
        new = {"capex": "900 EUR/kW", "lifetime": "20 years"}
        added = {
            "green": {"kind": "generator", "carrier": "power", "availability": self.series(0.1, 1), **new},
            "mains": {
                "kind": "market",
                "carrier": "power",
                "existing": self.power(3, 9),
                "buy_price": self.series(15, 60, "EUR/MWh"),
                "sell_price": self.series(0, 15, "EUR/MWh"),
                "emissions": {"co2": self.series(self.pick(0, 0, -0.1), 0.8, "t/MWh")},
            },
            "maker": {"kind": "converter", "input": "power", "outputs": {"fuel": self.series(0.5, 0.8)}, **new},
            "bottles": {"kind": "generator", "carrier": "fuel", "variable_cost": "300 EUR/MWh", **new},
            "vessel": {"kind": "store", "carrier": "fuel", "energy": {"existing": self.power(0.1, 2, "MWh")}},
        }
        added["bottles"]["emissions"] = {"co2": "0.2 t/MWh"}
        added["maker"]["rated_on"] = self.pick("power", "fuel")
        if self.chance(0.3):
            added[self.pick("green", "maker")]["max_full_load_hours"] = self.amount(1000, 6000, "h")
        elif self.chance(0.2):
            added["maker"]["min_full_load_hours"] = self.amount(5000, 8500, "h")
        return added

    def limits(self):
        share, small = self.amount(50, 120, "%"), self.amount(5, 50, "%")
        green = {"sum": "output", "technologies": ["green"]}
        emitted = {"sum": "emissions", "pollutant": "co2", "technologies": ["mains"], "of": "all"}
        return [
            green | {"min": share, "of": {"input": ["maker"]}},
            green | {"min": share, "max": share, "of": {"input": ["maker"]}},
            green | {"min": small, "of": "demand"},
            {"sum": "bought", "technologies": ["mains"], "max": small, "of": "demand"},
            {"sum": "sold", "technologies": ["mains"], "min": small, "of": {"output": ["green"]}},
            {"sum": "input", "technologies": ["maker"], "max": small, "of": {"bought": ["mains"]}},
            {"sum": "input", "technologies": ["maker"], "max": self.power(500, 3000, "MWh/year")},
            {"sum": "emissions", "pollutant": "co2", "technologies": ["mains"], "max": self.power(0, 900, "t/year")},
            emitted | {"max": small},
            emitted | {"min": small, "max": small, "of": ["mains", "bottles"]},
        ]
