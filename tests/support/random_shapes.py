"""Further shapes for a random spec, as they come in networks that were written for PyPSA.

They have random numbers of their own, so a seed gives the same spec with and without them, but for the shapes.
"""

import numpy as np

from specc.components.store import Store
from tests.support.commitment import COMMITMENT_SHAPES, commitment_adders, commitment_shapes_of
from tests.support.flexibility import FLEXIBLE_SHAPES, flexible_adders, flexible_shapes_of
from tests.support.random_values import RandomValues
from tests.support.tariffs import TARIFF_SHAPES, tariff_adders, tariff_shapes_of

STORE_SHAPES = ("varying levels", "negative levels", "store availability", "outflow", "store costs", "set level")
KEY_SHAPES = (*STORE_SHAPES, "set flow", "drawdown", *FLEXIBLE_SHAPES, *TARIFF_SHAPES, *COMMITMENT_SHAPES)
NUMBER_SHAPES = ("huge backstop", "huge store or link", "huge maximum", "wide costs")
SHAPES = (*KEY_SHAPES, *NUMBER_SHAPES, "unequal steps")
HUGE = 1e9
"""The MW that PyPSA's users write for a capacity that is never to bind."""
HUGE_STORE_HOURS = 1e6
"""A huge store has so many hours of a typical flow. With far more, rounding its level would hide the flows."""
BACKSTOP_PRICE = 1e5
WIDE = 1e9
"""Costs are wide if the dearest price is so many times the cheapest."""


def drawn_shapes(seed, among=SHAPES):
    """Some of the shapes: none for about a quarter of the seeds, and most of them for a few."""
    rng = np.random.default_rng([seed, 2])
    rate = rng.choice([0.05, 0.15, 0.3, 0.6])
    return tuple(name for name in among if rng.random() < rate)


def shapes_of(system):
    """The shapes that a system has, read from the system itself."""
    stores = [c for c in system.components if isinstance(c, Store)]
    huge = [c for c in system.components if HUGE <= c.power.existing < np.inf]
    huge += [c for c in stores if 0.1 * HUGE_STORE_HOURS * system.peak <= c.energy.existing < np.inf]
    sizings = [sizing for c in system.components for sizing in c.capacities().values()]
    prices = [np.abs(variable.price).max() for c in system.components for variable in c.variables()]
    prices = [price for price in prices if price] or [1.0]
    found = {
        "varying levels": any(np.ptp(c.min_level) or c.max_level.min() < 1 for c in stores),
        "negative levels": any(c.min_level.min() < 0 for c in stores),
        "store availability": any(np.min(c.availability) < 1 for c in stores),
        "outflow": any(c.outflow is not None for c in stores),
        "store costs": any(c.net_cost.any() or c.spill_cost.any() or c.holding_cost.any() for c in stores),
        "set level": any(c.set_level is not None for c in stores),
        "set flow": any(c.set_flow is not None for c in system.components),
        "drawdown": any(term.quantity == "drawdown" for limit in system.sums for term in limit.terms),
        "huge backstop": any(c.kind == "generator" for c in huge),
        "huge store or link": any(c.kind != "generator" for c in huge),
        "huge maximum": any(HUGE <= s.maximum < np.inf and s.minimum < s.maximum for s in sizings),
        "wide costs": max(prices) >= WIDE * min(prices),
        **flexible_shapes_of(system),
        **tariff_shapes_of(system),
        **commitment_shapes_of(system),
        "unequal steps": not system.timeline.is_uniform,
    }
    return tuple(name for name in SHAPES if found[name])


class Shaper(RandomValues):
    """Adds shapes to a spec. Most of the specs that were feasible stay so."""

    def __init__(self, seed, spec, steps, size):
        super().__init__([seed, 3], steps, size)
        self.spec, self.technologies = spec, spec["technologies"]

    def add(self, shapes):
        adders = {
            "varying levels": self.varying_levels,
            "negative levels": self.negative_levels,
            "store availability": self.store_availability,
            "outflow": self.outflow,
            "store costs": self.store_costs,
            "set level": self.set_level,
            "set flow": self.set_flow,
            "drawdown": self.drawdown,
            **flexible_adders(self),
            **tariff_adders(self),
            **commitment_adders(self),
            "huge backstop": self.huge_backstop,
            "huge store or link": self.huge_store_or_link,
            "huge maximum": self.huge_maximum,
            "wide costs": self.wide_costs,
        }
        for name, adder in adders.items():
            if name in shapes:
                adder()
        if set(shapes) & set(KEY_SHAPES) and self.chance(0.8):
            self.ways_in_and_out()

    def place(self, name, keys, node=None):
        name = f"{name} {len(self.technologies)}"
        self.technologies[name] = keys
        self.spec["nodes"][node or self.pick(*self.spec["nodes"])]["technologies"].append(name)
        return name

    def balances(self):
        return [(node, carrier) for node in self.spec["nodes"] for carrier in self.spec["carriers"]]

    def ways_in_and_out(self):
        """What a set point or a level forces can then be bought or dumped, at a price."""
        for node, carrier in self.balances():
            prices = {"buy_price": "900 EUR/MWh", "sell_price": "-50 EUR/MWh"}
            self.place("balancing", {"kind": "market", "carrier": carrier, "existing": "unlimited", **prices}, node)

    def stores(self, fits=lambda keys: True):
        """Some of the stores that fit, by name. If that leaves none, a new one is placed."""
        stores = {name: keys for name, keys in self.technologies.items() if keys["kind"] == "store" and fits(keys)}
        if chosen := {name: keys for name, keys in stores.items() if self.chance(0.7)}:
            return chosen
        keys = {"kind": "store", "carrier": "power", "energy": self.to_build(2, 100, "EUR/kWh")}
        if self.chance(0.6):
            keys |= {"power": self.to_build(20, 300, "EUR/kW"), "charge_efficiency": self.pick(0.8, 1)}
        if self.chance(0.4):
            keys["standing_loss"] = self.pick("1 %/h", "10 %/h")
        return {self.place("store", keys): keys}

    def to_build(self, low, high, unit):
        return {"capex": self.amount(low, high, unit), "lifetime": "20 years"}

    def switch(self, share):
        """A series of 0 and 1 that is 1 in about this share of the steps, and in one at least."""
        values = self.shape()
        return (values >= np.quantile(values, 1 - share)).astype(int)

    def varying_levels(self):
        for keys in self.stores(_has_limited_energy).values():
            if self.chance(0.7):
                keys["min_level"] = self.pick(self.series(0, 0.5), {"values": (0.5 * self.switch(0.1)).tolist()})
            keys["max_level"] = self.series(0.5, 1)

    def negative_levels(self):
        for keys in self.stores(_has_limited_energy).values():
            keys["min_level"] = self.pick(-1, -0.3, self.series(-1, 0), self.series(-1, 0.4))
            if keys["min_level"] == -1 and self.chance(0.4):
                keys["max_level"] = self.pick(0, self.series(-0.5, 0.5))
            if keys["min_level"] in (-1, -0.3) and "capex" in keys["energy"] and self.chance(0.5):
                keys["initial_level"] = self.pick(0, self.power(-1, 0, "MWh"))

    def store_availability(self):
        for keys in self.stores().values():
            keys["availability"] = self.pick(self.series(0, 1), {"values": self.switch(0.6).tolist()}, 0.5)

    def outflow(self):
        for keys in self.stores().values():
            keys["outflow"] = self.series(0, 0.1 * self.size, "MW")

    def store_costs(self):
        for keys in self.stores().values():
            is_limited = _has_limited_energy(keys)
            stated = self.pick(["net"], ["spill"], ["holding"], ["net", "spill", "holding"])
            if "net" in stated:
                keys["net_cost"] = self.series(-5, 20, "EUR/MWh") if is_limited else "7 EUR/MWh"
            if "spill" in stated:
                keys["inflow"] = self.series(0, 0.6 * self.size, "MW")
                keys["spill_cost"] = self.series(self.pick(0, 0, -10), 40, "EUR/MWh")
            if "holding" in stated:
                keys["holding_cost"] = self.series(self.pick(0, -0.1) * is_limited, 0.2, "EUR/MWh/h")

    def set_level(self):
        for keys in self.stores(_can_hold_any_small_level).values():
            keys["set_level"] = self.series(0, 0.5 * self.size, "MWh")
            if self.chance(0.85):
                keys["set_level_when"] = {"values": self.switch(self.pick(0.01, 0.2)).tolist()}

    def set_flow(self):
        chosen = [keys for keys in self.technologies.values() if self.chance(0.2)]
        for keys in chosen or self.stores().values():
            kind = keys["kind"]
            forwards = kind != "market" or "buy_price" in keys
            backwards = kind == "store" or "sell_price" in keys or keys.get("two_way", kind == "link")
            keys["set_flow"] = self.series(-0.1 * self.size * backwards, 0.1 * self.size * forwards, "MW")
            when = self.switch(self.pick(0.1, 0.5, 0.5, 1))
            if isinstance(keys.get("availability"), dict):
                when *= np.array(keys["availability"]["values"]) > 0.1
            if not when.all():
                keys["set_flow_when"] = {"values": when.tolist()}

    def drawdown(self):
        stores = self.stores(lambda keys: keys["carrier"] == "power")
        for keys in stores.values():
            keys.setdefault("initial_level", "50%" if _has_limited_energy(keys) else self.power(0, 50, "MWh"))
        weights = {name: self.pick(1, 1, 0.3, -0.5) for name in stores}
        bound = self.pick("0 MWh/year", self.power(0, 300, "MWh/year"))
        limits = [
            {"sum": "drawdown", "technologies": weights} | dict.fromkeys(sides, bound)
            for sides in (["max"], ["max"], ["min"], ["min", "max"])
        ]
        if any("emissions" in keys for keys in self.technologies.values()):
            limits += [{"pollutant": "co2", "plus_drawdown": weights, "max": self.power(0, 2000, "t/year")}] * 3
        makers = [n for n, keys in self.technologies.items() if (keys["kind"], keys.get("carrier")) == _POWER_PLANT]
        if makers:
            output = {"sum": "output", "technologies": makers, "carrier": "power", "plus_drawdown": weights}
            limits.append(output | {"max": self.power(0, 4000, "MWh/year")})
        self.spec.setdefault("limits", {})["drawn down"] = self.pick(*limits)

    def huge_backstop(self):
        """Load shedding at every balance. In some specs other plants are too small, so that it has to run."""
        if self.chance(0.4):
            for keys in self.technologies.values():
                if keys["kind"] == "generator" and "capex" in keys and not _OTHER_SIZES & set(keys):
                    keys["max_capacity"] = self.power(0.05, 0.8)
        for node, carrier in self.balances():
            keys = {"existing": f"{HUGE:.0f} MW", "variable_cost": f"{BACKSTOP_PRICE:.0f} EUR/MWh"}
            self.place("shedding", {"kind": "generator", "carrier": carrier, **keys}, node)

    def huge_store_or_link(self):
        nodes = list(self.spec["nodes"])
        if len(nodes) > 1 and self.chance(0.5):
            self.technologies["copper plate"] = {"kind": "link", "carrier": "power", "existing": f"{HUGE:.0f} MW"}
            edge = {"from": nodes[0], "to": nodes[-1], "technology": "copper plate", "length": "1 km"}
            self.spec["edges"].append(edge)
            return
        keys = {"kind": "store", "carrier": self.pick(*self.spec["carriers"])}
        keys["energy"] = {"existing": f"{HUGE_STORE_HOURS * self.size:.0f} MWh"}
        fuel = {"initial_level": "100%", "variable_cost": "60 EUR/MWh"}
        atmosphere = {"initial_level": 0, "min_level": -1, "variable_cost": "60 EUR/MWh"}
        self.place("huge store", keys | self.pick({}, {"charge_efficiency": 0.5}, fuel, atmosphere))

    def huge_maximum(self):
        """Not on what has a negative cost, since a profit at such a size would hide all other costs."""
        for keys in self.technologies.values():
            if keys["kind"] in ("generator", "link") and "capex" in keys and not _earns(keys) and self.chance(0.7):
                keys.setdefault("max_capacity", f"{HUGE:.0f} MW")
        plant = {"kind": "generator", "carrier": "power", "variable_cost": "300 EUR/MWh"}
        self.place("peaker", plant | self.to_build(300, 900, "EUR/kW") | {"max_capacity": f"{HUGE:.0f} MW"})

    def wide_costs(self):
        """Tiny costs that only break ties, beside a price that is only a penalty."""
        tiny = self.pick(1e-5, 1e-4, 1e-3)
        for keys in self.technologies.values():
            if keys["kind"] != "market" and "variable_cost" not in keys and self.chance(0.7):
                keys["variable_cost"] = self.amount(tiny, 100 * tiny, "EUR/MWh")
        plant = {"kind": "generator", "carrier": "power"}
        self.place("cheap", plant | {"existing": self.power(0.01, 0.5), "variable_cost": f"{tiny:f} EUR/MWh"})
        for node in self.spec["nodes"]:
            price = f"{1.01 * WIDE * tiny:.0f} EUR/MWh"
            self.place("penalty", plant | {"existing": self.power(1, 3), "variable_cost": price}, node)


_POWER_PLANT = ("generator", "power")
_OTHER_SIZES = {"existing", "min_capacity", "unit_size"}


def _earns(keys):
    cost = keys.get("variable_cost")
    return isinstance(cost, dict) and min(cost["values"]) < 0


def _can_hold_any_small_level(keys):
    if not _has_limited_energy(keys):
        return True
    has_least_level = "min_level" in keys and {"existing", "min_capacity"} & set(keys["energy"])
    return "capex" in keys["energy"] and not has_least_level and keys.get("min_level") != -1


def _has_limited_energy(keys):
    return keys["energy"].get("existing") != "unlimited"
