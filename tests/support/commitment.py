"""Commitment and reserves: their random shapes, and their second formulation."""

import math
from collections import defaultdict

COMMITMENT_SHAPES = ("commitment", "reserves")


def commitment_shapes_of(system):
    return {"commitment": any(c.commitment for c in system.components), "reserves": bool(system.reserves)}


def commitment_adders(shaper):
    """For each shape, what adds it to the spec of a `Shaper`."""

    def plants():
        """Some of the plants that have a limited capacity and run one way, and a new one."""
        chosen = {
            name: keys
            for name, keys in shaper.technologies.items()
            if keys["kind"] in ("generator", "converter")
            and keys.get("existing") != "unlimited"
            and not keys.get("two_way")
            and keys.get("variable_cost") != "400 EUR/MWh"
            and shaper.chance(0.6)
        }
        keys = {"kind": "generator", "carrier": "power", "variable_cost": shaper.amount(5, 90, "EUR/MWh")}
        keys |= shaper.pick({"existing": shaper.power(0.3, 1.5)}, shaper.to_build(20, 600, "EUR/kW"))
        if shaper.chance(0.3):
            keys["availability"] = shaper.series(0.2, 1)
        return chosen | {shaper.place("plant", keys): keys}

    def commitment():
        shaper.spec["commitment"] = "relaxed"
        times = ("20 min", "2 h", "3 h", "4.5 h", "7 h", "30 h")
        for keys in plants().values():
            keys["min_load"] = shaper.pick(0.01, 0.2, 0.45, 0.45, 0.7, 1)
            ramps = ("0 %/h", "10 %/h", "30 %/h", "150 %/h")
            drawn = {
                "running_cost": (0.4, shaper.amount(0, 20, "EUR/MW/h")),
                "start_cost": (0.7, shaper.amount(1, 200, "EUR/MW")),
                "stop_cost": (0.2, shaper.amount(1, 50, "EUR/MW")),
                "min_up": (0.6, shaper.pick(*times)),
                "min_down": (0.6, shaper.pick(*times)),
                "ramp_up": (0.2, shaper.pick(*ramps)),
                "ramp_down": (0.2, shaper.pick(*ramps)),
                "start_ramp": (0.2, max(keys["min_load"], shaper.pick(0.3, 0.6))),
                "stop_ramp": (0.2, max(keys["min_load"], shaper.pick(0.3, 0.6))),
                "net_ramps": (0.2, True),
                shaper.pick("on_before", "off_before"): (0.35, shaper.pick("0 h", "1 h", "50 h")),
            }
            keys |= {key: value for key, (chance, value) in drawn.items() if shaper.chance(chance)}
            if keys.get("on_before") == "1 h" and isinstance(keys.get("existing"), str):
                number, unit = keys["existing"].split(" ")
                keys["capacity_on_before"] = f"{float(number) / 2} {unit}"
            if keys["kind"] == "converter" and shaper.chance(0.7):
                keys["no_load_input"] = shaper.pick("5%", "30%")

    def reserves():
        def gives_power(keys):
            outputs = keys.get("outputs", {})
            is_steady = all(isinstance(ratio, float) for ratio in outputs.values())
            return keys.get("carrier") == "power" or ("power" in outputs and (is_steady or keys["rated_on"] == "power"))

        def is_limited(keys):
            return keys["carrier"] == "power" and keys["energy"].get("existing") != "unlimited"

        demand = next(iter(shaper.spec["nodes"].values()))["demand"]
        demand.setdefault("power", shaper.power(0, 1))
        for number in range(shaper.pick(1, 1, 2)):
            makers = [name for name, keys in plants().items() if gives_power(keys)]
            keys = {
                "carrier": "power",
                "demand": shaper.pick("3%", "20%"),
                "duration": shaper.pick("15 min", "1 h", "4 h"),
            }
            keys["providers"] = makers + list(shaper.stores(is_limited))
            spare = {"kind": "generator", "carrier": "power", "variable_cost": "950 EUR/MWh"}
            keys["providers"].append(shaper.place("spare", spare | shaper.to_build(500, 3000, "EUR/kW")))
            keys["output"] = {name: shaper.pick("10%", "50%") for name in makers if shaper.chance(0.4)}
            shaper.spec.setdefault("reserves", {})[f"reserve {number}"] = keys

    return {"commitment": commitment, "reserves": reserves}


class CommitmentOracle:
    """States the committed plants and the reserves of one scenario in the oracle's model."""

    def __init__(self, model):
        self.model = model
        self.steps = defaultdict(list)
        """By plant: its flow, and what is on, starts and stops, in each step."""

    def _add(self, constraint):
        """Terms that cancel can leave rounding errors, which HiGHS refuses."""
        constraint = constraint.simplify()
        constraint.vals = [value if abs(value) > 1e-11 else 0.0 for value in constraint.vals]
        self.model.highs.addConstr(constraint)

    def run(self, c, flow):
        """In the present step. Returns the rated flow that the plant's input is in proportion to."""
        model, keys = self.model, c.commitment
        if not keys:
            return flow
        a_year = model.weights[model.t] / model.hours[model.t]
        idle_price = 0.0
        if keys.no_load and c.carrier == c.input:
            idle_price = keys.no_load * (model.at(c.variable_cost) - (c.wear.price if c.wear else 0.0))
        on = model.paid_for(keys.running_cost)
        if idle_price:  # The input beyond the load pays too.
            beyond = model.paid_for(idle_price, lower=-math.inf)
            self._add(beyond == on - flow)
        start, stop = model.paid_yearly(a_year * keys.start_cost), model.paid_yearly(a_year * keys.stop_cost)
        self._add(flow >= keys.min_load * on)
        self._add(flow <= model.at(c.availability) * on)
        if model.system.commitment == "whole":
            self._keep_whole(c, on)
        self.steps[c].append((flow, on, start, stop))
        return flow + keys.no_load * (on - flow)

    def _keep_whole(self, c, on):
        model = self.model
        if c.commitment.unit:
            self._add(on == c.commitment.unit / model.unit * model.highs.addIntegral())
            return
        runs, most = model.highs.addBinary(), c.power.maximum / model.unit
        self._add(on <= most * runs)
        self._add(model.zero + model.size(c) - on + most * runs <= most)

    def add_reserves(self, net_flows):
        """In the present step. `net_flows` go by component."""
        model = self.model
        by_place = {(c.technology, c.location): c for c in model.system.components}
        holdings = defaultdict(list)
        for reserve in model.system.reserves:
            lack = 1 * model.zero
            for demand in model.system.demands:
                if demand.carrier == reserve.carrier and demand.node in reserve.nodes:
                    lack += reserve.demand_share * max(model.at(demand.power), 0.0) / model.unit
            for technology, location, share in reserve.outputs:
                _, output = model.counted[technology, location, "output", reserve.carrier][-1]
                lack += share * output
            for technology, location, _ in reserve.providers:
                held = model.variable()
                lack -= held
                holdings[by_place[technology, location]].append((reserve, held))
            self._add(lack <= 0)

        for c, own in holdings.items():
            used = 1 * net_flows[c]
            for reserve, held in own:
                outputs = getattr(c, "outputs", {reserve.carrier: 1.0})
                is_rated_on_it = c.carrier == reserve.carrier
                used += held * (
                    1.0
                    if is_rated_on_it
                    else model.at(outputs.get(c.carrier, 1.0)) / model.at(outputs[reserve.carrier])
                )
            size = self.steps[c][-1][1] if c.commitment else model.size(c)
            if size is not None:
                self._add(used <= model.at(c.availability) * size)
            elif not model.at(c.availability):
                self._add(used <= 0)
            if c.kind == "store":
                left = 1 * model.levels[c][model.t]
                for reserve, held in own:
                    left -= reserve.duration / c.discharge_efficiency * held
                energy = model.size(c, "energy")
                self._add(left >= (0.0 if energy is None else model.at(c.min_level) * energy))

    def add_switching(self):
        for c, steps in self.steps.items():
            for t in range(len(steps)):
                self._switch(c, steps, t)

    def _switch(self, c, steps, t):
        model, keys = self.model, c.commitment
        add, size = self._add, model.zero + model.size(c)
        flow, on, start, stop = steps[t]
        was_on = float(keys.before.is_on) * self._before(c) if keys.before and not t else steps[t - 1][1]
        add(on - was_on == start - stop)
        add(self._recent(c, t, keys.min_up, is_start=True) <= on)
        add(self._recent(c, t, keys.min_down, is_start=False) <= size - on)

        hours = float(model.hours[t - 1 : t + 1].mean() if t else model.hours[0])
        between = [(model.hours[max(k - 1, 0)] + model.hours[k]) / 2 for k in range(len(steps))]
        for sign, ramp, at_switch in zip((1, -1), c.ramps, (keys.start_ramp, keys.stop_ramp), strict=True):
            starts_from_rest = (sign == 1 or keys.net_ramps) and keys.before and not keys.before.is_on
            if (at_switch is None and ramp * min(between) >= 1) or not (t or starts_from_rest):
                continue
            share = 1.0 if ramp == math.inf else ramp * hours
            at_switch = max(share, keys.min_load) if at_switch is None else at_switch
            rise = flow - steps[t - 1][0] if t else 1 * flow
            if keys.net_ramps:  # As PyPSA writes them.
                add(sign * rise <= share * (was_on if sign == 1 else on) + sign * at_switch * (on - was_on))
            else:
                own, opposite = (start, stop)[::sign]
                add(sign * rise <= share * (was_on - stop) + at_switch * own - keys.min_load * opposite)

    def _before(self, c):
        """The capacity that is in the stated state before the first step."""
        stated, model = c.commitment.before.capacity, self.model
        return model.zero + (model.size(c) if stated is None else stated / model.unit)

    def _recent(self, c, t, least_hours, is_start):
        """What was started, or stopped, less than so many hours before step `t` began. That step counts."""
        model, steps, before = self.model, self.steps[c], c.commitment.before
        total, ago, k = 1 * model.zero, 0.0, t
        while k == t or ago < least_hours - 1e-6:
            total += steps[k % len(steps)][2 if is_start else 3]
            if before and not k:
                if before.is_on == is_start and ago + before.hours < least_hours - 1e-6:
                    total += self._before(c)
                break
            k -= 1
            ago += model.hours[k % len(steps)]
        return total
