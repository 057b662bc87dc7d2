"""Random small specs that use every feature, from watts to terawatts, well posed or not."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from specc.ir.excerpt import with_scenarios, with_series
from specc.loading import system_from_mapping
from tests.support.random_shapes import Shaper, drawn_shapes
from tests.support.random_steps import with_random_steps
from tests.support.random_values import RandomValues

CARRIERS = ("power", "gas", "heat")


def random_spec(seed, steps=None, nodes=None, backstop=False, extras=None, shapes=()):
    """With `backstop`, every demand has a dear generator that can always meet it, and nothing earns money.

    `extras` is the chance of each feature of `_Extras`. By default half of the specs have none.
    `shapes` are some of `random_shapes.SHAPES`. They may undo what `backstop` promises.
    """
    draw = _Extras(seed, steps, nodes, backstop)
    spec = draw.spec()
    spec = draw.enriched(spec, draw.pick(0, 0, 0.15, 0.4) if extras is None else extras)
    Shaper(seed, spec, draw.steps, draw.size).add(shapes)
    return spec


def random_system(seed, scenarios=None, unequal=False, **options):
    """Further scenarios have the same series, shifted in time, and unequal probabilities.

    With `unequal`, the steps differ in duration, and in most systems their weights differ from that too.
    """
    system = system_from_mapping(random_spec(seed, **options))
    return with_random_scenarios(system, seed, scenarios, unequal or "unequal steps" in options.get("shapes", ()))


def with_random_scenarios(system, seed, scenarios, unequal):
    rng = np.random.default_rng([seed, 1])
    count = scenarios or rng.choice([1, 1, 2, 3])

    def vary(item):
        shifts = rng.integers(system.steps, size=count) * (np.arange(count) > 0)

        def shifted(value):
            rows = [np.roll(value[0], shift) for shift in shifts]
            return np.array(rows) if np.ptp(value) else np.broadcast_to(value[0, 0], (count, system.steps))

        return with_series([item], shifted)

    chances = rng.dirichlet([3.0] * count)
    named = [replace(system.scenarios[0], name=f"s{s}", probability=p) for s, p in enumerate(chances.tolist())]
    if unequal:
        system = replace(system, timeline=with_random_steps(system.timeline, rng))
    return replace(
        with_scenarios(system, named),
        components=tuple(map(vary, system.components)),
        demands=tuple(map(vary, system.demands)),
    )


def shaped_system(seed, among, **options):
    """A random system with some of the shapes `among`."""
    return random_system(seed, shapes=drawn_shapes(seed, among), **options)


def systems(most_steps=24, among=(), **options):
    """A Hypothesis strategy. It shrinks towards fewer steps and nodes."""
    return st.builds(
        shaped_system,
        st.integers(0, 2**32),
        st.just(among),
        steps=st.integers(1, most_steps),
        nodes=st.integers(1, 3),
        **{name: st.just(value) for name, value in options.items()},
    )


class _Draw(RandomValues):
    def __init__(self, seed, steps, nodes, backstop):
        super().__init__(seed, steps)
        self.steps = steps or self.pick(1, 2, 5, 24, 24, 48, 100, 170)
        self.nodes = [f"n{i}" for i in range(nodes or self.pick(1, 1, 2, 3, 5))]
        self.backstop = backstop
        self.carriers = CARRIERS[: self.pick(1, 1, 2, 3)]
        self.size = self.pick(1e-3, 1.0, 1.0, 1e3, 1e6)

    def sizing(self, unit="W", hours=1.0):
        if self.chance(0.06):
            return {"existing": "unlimited"}
        keys = {}
        if self.chance(0.3):
            keys["existing"] = self.power(0, hours, f"M{unit}") if self.chance(0.9) else 0
        if not keys or self.chance(0.6):
            capex = self.amount(20 / hours, 1500 / hours, f"EUR/k{unit}") if self.chance(0.97) else 0
            keys |= {"capex": capex, "lifetime": self.amount(5, 40, "years")}
            if self.chance(0.25):
                keys["max_capacity"] = self.power(1.01 * hours, 4 * hours, f"M{unit}")
            if self.chance(0.1):
                keys["min_capacity"] = self.power(0, hours, f"M{unit}")
        if self.chance(0.3):
            keys["fixed_om"] = self.amount(0, 30 / hours, f"EUR/k{unit}/year")
        return keys

    def variable_cost(self, most):
        if self.chance(0.4):
            return {}
        if self.chance(0.6):
            return {"variable_cost": self.amount(0, most, "EUR/MWh")}
        values = most * (self.shape() - (0.3 if self.chance(0.25) and not self.backstop else 0))
        return {"variable_cost": {"values": values.round(2).tolist(), "unit": "EUR/MWh"}}

    def generator(self, carrier):
        keys = {"kind": "generator", "carrier": carrier, **self.sizing()}
        if self.chance(0.7):
            return keys | {"availability": {"values": self.shape().tolist()}} | self.variable_cost(5)
        return keys | self.variable_cost(150) | {"emissions": {"co2": self.amount(0.1, 1, "t/MWh")}}

    def converter(self):
        source, *others = self.rng.permutation(self.carriers).tolist()
        outputs = {name: round(self.rng.uniform(0.2, 0.49), 2) for name in others[: self.pick(1, 1, 2)]}
        if len(outputs) == 1:
            outputs[others[0]] *= 2
        keys = {
            "kind": "converter",
            "input": source,
            "outputs": outputs,
            "rated_on": self.pick(source, others[0]),
            "two_way": len(outputs) == 1 and self.chance(0.3),
        }
        return keys | self.sizing() | self.variable_cost(5)

    def store(self):
        keys = {"kind": "store", "carrier": self.pick(*self.carriers), "energy": self.sizing("Wh", 8.0)}
        limited = keys["energy"].get("existing") != "unlimited"
        if limited and self.chance(0.25):
            keys["duration"] = self.amount(1, 12, "h")
            if self.chance(0.5):
                keys["power"] = {"capex": self.amount(10, 300, "EUR/kW"), "lifetime": "15 years"}
        elif self.chance(0.6):
            keys["power"] = self.sizing()
        if self.chance(0.6):
            keys |= {
                "charge_efficiency": self.pick(0.7, 0.95, 1),
                "discharge_efficiency": self.pick(0.6, 0.9, 1),
            }
        if self.chance(0.35):
            keys["standing_loss"] = self.pick("0.02 %/h", "1 %/h", "10 %/h")
        if limited and self.chance(0.25):
            keys["min_level"] = self.pick(0.1, 0.5)
        return keys

    def link(self):
        keys = {"kind": "link", "carrier": self.pick(*self.carriers), "efficiency": self.pick(1, 0.97, 0.8)}
        return keys | self.sizing() | self.variable_cost(3)

    def carrier(self):
        keys = {"unserved_cost": self.amount(100, 5000, "EUR/MWh")} if self.chance(0.3) else {}
        if keys and self.chance(0.3):
            keys["priority"] = {"share": self.pick(0.2, 0.9), "unserved_cost": "6000 EUR/MWh"}
        return keys

    def demand(self):
        values = self.size * self.pick(1, 1, 0.05) * self.shape()
        if self.chance(0.05) and not self.backstop:
            values -= 0.2 * values.max()
        return self.pick(*[{"values": values.tolist(), "unit": "MW"}] * 8, self.power(0, 1), 0)

    def spec(self):
        technologies, nodes, edges = {}, {}, []

        def add(keys):
            technologies[name := f"{keys['kind']}{len(technologies)}"] = keys
            return name

        for node in self.nodes:
            wanted = [carrier for carrier in self.carriers if self.chance(0.9 if carrier == "power" else 0.4)]
            placed = [add(self.generator("power")) for _ in range(self.pick(0, 1, 2, 2, 3))]
            placed += [add(self.generator(name)) for name in self.carriers[1:] if self.chance(0.4)]
            placed += [add(self.store()) for _ in range(self.pick(0, 1, 1, 2))]
            placed += [add(self.converter()) for _ in range(self.pick(0, 1, 2) * (len(self.carriers) > 1))]
            for carrier in wanted if self.backstop or self.chance(0.4) else ():
                dear = {"capex": "400 EUR/kW", "lifetime": "20 years", "variable_cost": "400 EUR/MWh"}
                placed.append(add({"kind": "generator", "carrier": carrier, **dear}))
            nodes[node] = {"demand": {carrier: self.demand() for carrier in wanted}, "technologies": placed}
        for i, start in enumerate(self.nodes):
            for end in self.nodes[:i]:
                if self.chance(0.6):
                    edges.append({"from": start, "to": end, "technology": add(self.link())})
        step = self.pick(1, 1, 1, 0.5, 3)
        spec = {
            "specc": 1,
            "currency": "EUR",
            "discount_rate": self.pick(0, 0.07),
            "carriers": {name: self.carrier() for name in self.carriers},
            "time": {"step": f"{step} h", "length": f"{step * self.steps} h"},
            "technologies": technologies,
            "nodes": nodes,
            "edges": edges,
        }
        if any("emissions" in keys for keys in technologies.values()) and self.chance(0.5):
            spec["limits"] = {"co2": {"max": self.pick(0, *[self.power(0, 2000, "t/year")] * 5)}}
        return spec


class _Extras(_Draw):
    """Adds the rules of operation, markets, power flow, whole units, limits and risk."""

    def enriched(self, spec, rate):
        self.rate, technologies = rate, spec["technologies"]
        for keys in technologies.values():
            if keys.get("variable_cost") != "400 EUR/MWh":
                getattr(self, f"on_{keys['kind']}")(keys)
        for name, node in spec["nodes"].items():
            if self.extra():
                technologies[f"market {name}"] = self.market()
                node["technologies"].append(f"market {name}")
        if self.extra():
            for i, start in enumerate(self.nodes):
                for end in self.nodes[:i]:
                    technologies[name := f"line {start} {end}"] = {"kind": "link", "carrier": "power", **self.sizing()}
                    reactance = self.pick(0.01, 0.1, 0.3)
                    spec["edges"].append({"from": end, "to": start, "technology": name, "reactance": reactance})
        for edge in spec["edges"]:
            edge["length"] = self.amount(10, 900, "km")
        if any("emissions" in keys for keys in technologies.values()) and self.extra():
            spec["emission_prices"] = {"co2": self.amount(0, 300, "EUR/t")}
        if self.extra():
            spec["risk"] = {"weight": self.pick(0.3, 0.8, 1), "tail": self.pick(0.05, 0.4, 0.7)}
        if self.extra():
            spec["time"]["stands_for"] = self.pick("2000 h", "9000 h")
        for number, limit in enumerate(self.limits(spec)):
            if self.extra():
                spec.setdefault("limits", {})[f"limit {number}"] = limit
        return spec

    def extra(self, harmless=True):
        return self.chance(self.rate) and (harmless or not self.backstop)

    def in_units(self, keys, unit="MW"):
        if "capex" in keys and not {"min_capacity", "max_capacity"} <= set(keys) and self.extra() and self.chance(0.3):
            keys["unit_size"] = self.power(0.05, 0.5, unit)

    def on_generator(self, keys):
        self.in_units(keys)
        if keys.get("existing") != "unlimited" and not keys.get("two_way", keys["kind"] == "link"):
            if self.extra(harmless=False) and self.chance(0.6):
                keys["min_output"] = self.series(0, 0.4)
            for key in ("ramp_up", "ramp_down"):
                if self.extra():
                    keys[key] = self.pick("0 %/h", "5 %/h", "20 %/h", "60 %/h")

    def on_converter(self, keys):
        self.on_generator(keys)
        if self.extra():
            keys["availability"] = self.series(0, 1)
        if not keys["two_way"]:
            others = [name for name in self.carriers if name not in (keys["input"], *keys["outputs"])]
            if others and self.extra():
                keys["extra_inputs"] = {others[0]: self.series(0.05, 0.5)}
            for name, ratio in keys["outputs"].items():
                if self.extra() or self.extra():
                    keys["outputs"][name] = self.series(0.3 * ratio, ratio)

    def on_link(self, keys):
        if self.extra():
            keys["two_way"] = False
        if self.extra():
            keys["availability"] = self.series(0.3, 1)
        self.on_generator(keys)

    def on_store(self, keys):
        self.in_units(keys.get("power", {}))
        if "duration" not in keys:
            self.in_units(keys["energy"], "MWh")
        if self.extra():
            keys["inflow"] = self.series(0, 0.3 * self.size, "MW")
        if self.extra():
            keys["charge_power"] = (
                self.pick(self.sizing(), {"existing": 0}) if "min_level" not in keys else self.sizing()
            )
        if self.extra():
            keys["variable_cost"] = self.series(0, 10, "EUR/MWh")
        if self.extra(harmless="min_level" not in keys):
            keys["initial_level"] = 0
            if keys["energy"].get("existing") == "unlimited" or ("capex" in keys["energy"] and "duration" not in keys):
                keys["initial_level"] = self.power(0, 3, "MWh")
            if keys["energy"].get("existing") != "unlimited" and self.chance(0.5):
                keys["initial_level"] = self.pick("50%", "100%")

    def market(self):
        keys = {"kind": "market", "carrier": self.pick(*self.carriers), **self.sizing()}
        prices = 150 * self.shape() - (0 if self.backstop else 20)
        sides = {"buy_price": prices, "sell_price": prices - self.pick(0, 5, 60)}
        for side in ["buy_price"] if self.backstop else self.pick(["buy_price"], ["sell_price"], sides, sides):
            keys[side] = {"values": sides[side].round(2).tolist(), "unit": "EUR/MWh"}
        if "buy_price" in keys and self.extra():
            keys["emissions"] = {"co2": "0.4 t/MWh"}
        return keys | ({"availability": self.series(0, 1)} if self.extra() else {})

    def limits(self, spec):
        technologies = spec["technologies"]
        drawn = {name: keys for name, keys in technologies.items() if keys.get("variable_cost") != "400 EUR/MWh"}

        def some(kind, test=lambda keys: True):
            return [name for name, keys in drawn.items() if keys["kind"] == kind and test(keys) and self.chance(0.7)]

        def limited(keys):
            return keys.get("existing") != "unlimited"

        makers = some("generator", lambda keys: keys["carrier"] == "power")
        makers += some("converter", lambda keys: "power" in keys["outputs"])
        if makers and any("power" in node["demand"] for node in spec["nodes"].values()):
            side = "max" if self.backstop else self.pick("min", "max")
            output = {"sum": "output", "technologies": makers, "carrier": "power"}
            yield output | {side: self.pick("10%", "50%"), "of": self.pick("demand", "all")}
        if any("emissions" in keys for keys in technologies.values()):
            yield {"pollutant": "co2", "max": self.power(0, 2000, "t/year")}
        priced = [name for name, keys in spec["carriers"].items() if keys]
        for carrier in (name for name in priced if any(name in node["demand"] for node in spec["nodes"].values())):
            yield {"sum": "unserved", "carrier": carrier, "max": self.pick("0%", "2%")}
        if self.backstop:
            return
        if sized := some("generator", limited) + some("converter", limited):
            weights = {name: self.pick(1, 1, 2.5) for name in sized}
            bound = self.power(0.5, 4)
            yield {"sum": "capacity", "technologies": weights} | dict.fromkeys(
                self.pick(["min"], ["max"], ["min", "max"]), bound
            )
        if stores := some("store", lambda keys: limited(keys["energy"])):
            yield {"sum": "energy_capacity", "technologies": stores, self.pick("min", "max"): self.power(1, 20, "MWh")}
        if links := some("link", limited):
            yield {"sum": "volume", "technologies": links, "max": self.power(100, 2000, "MW*km")}
