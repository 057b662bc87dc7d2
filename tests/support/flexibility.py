"""Shifts, wear and a store's `charge_inputs`: their random shapes, and their second formulation."""

import math
from collections import defaultdict

FLEXIBLE_SHAPES = ("shift", "wear", "charge inputs")


def flexible_shapes_of(system):
    return {
        "shift": any(c.kind == "shift" for c in system.components),
        "wear": any(c.wear for c in system.components),
        "charge inputs": any(getattr(c, "charge_inputs", None) for c in system.components),
    }


def flexible_adders(shaper):
    """For each shape, what adds it to the spec of a `Shaper`."""

    def shift():
        demands = [(name, carrier) for name, node in shaper.spec["nodes"].items() for carrier in node["demand"]]
        if not demands:
            node = next(iter(shaper.spec["nodes"]))
            shaper.spec["nodes"][node]["demand"]["power"] = 0
            demands = [(node, "power")]
        for _ in range(shaper.pick(1, 1, 2, 3)):
            node, carrier = shaper.pick(*demands)
            sizings = [{"existing": shaper.power(0.01, 1)}, shaper.to_build(1, 300, "EUR/kW")]
            keys = {"kind": "shift", "carrier": carrier} | shaper.pick(*sizings, *sizings, {"existing": "unlimited"})
            if shaper.chance(0.8):
                keys["within"] = shaper.pick("20 min", "1 h", "2 h", "3 h", "4.5 h", "7 h", "24 h")
            if shaper.chance(0.6):
                keys["variable_cost"] = shaper.series(0, 20, "EUR/MWh")
            shaper.place("shift", keys, node)

    def wear():
        for keys in shaper.technologies.values():
            if keys["kind"] in ("generator", "converter") and "capex" in keys and shaper.chance(0.5):
                keys["running_life"] = shaper.amount(2e4, 9e4, "h")
                keys["replacement_cost"] = shaper.pick("30%", "200 EUR/kW")
        for keys in shaper.stores(lambda keys: keys["energy"].get("existing") != "unlimited").values():
            keys |= {"cycle_life": shaper.pick(2000, 6000), "replacement_cost": shaper.amount(5, 100, "EUR/kWh")}

    def charge_inputs():
        for keys in shaper.stores().values():
            others = [name for name in shaper.spec["carriers"] if name != keys["carrier"]]
            if not others:
                shaper.spec["carriers"]["air"] = {}
            keys["charge_inputs"] = {shaper.pick(*others or ["air"]): shaper.pick(0.02, 0.3)}

    return {"shift": shift, "wear": wear, "charge inputs": charge_inputs}


class ShiftOracle:
    """States the shifts of one scenario in the oracle's model."""

    def __init__(self, model):
        self.model = model
        self.flows = defaultdict(list)

    def step(self, c):
        model = self.model
        deferred, caught_up = model.flow(model.size(c), c.variable_cost), model.flow(model.size(c))
        model.net[c.carrier, c.location] += deferred - caught_up
        self.flows[c].append((deferred, caught_up))
        return deferred - caught_up

    def keep_within_demand(self, wanted, unserved):
        """In the present step. Both arguments go by carrier and node."""
        for place in sorted({(c.carrier, c.location) for c in self.flows}):
            deferred = sum(flows[-1][0] for c, flows in self.flows.items() if (c.carrier, c.location) == place)
            most = max(wanted.get(place, 0.0), 0.0) / self.model.unit
            self.model.highs.addConstr(deferred + sum(unserved.get(place, [])) <= most)

    def add_backlogs(self):
        model, hours = self.model, self.model.hours.tolist()
        for c, flows in self.flows.items():
            backlog = [model.variable() for _ in flows]
            for t, (deferred, caught_up) in enumerate(flows):
                model.highs.addConstr(backlog[t] == backlog[t - 1] + hours[t] * (deferred - caught_up))
                if math.isinf(c.within):
                    continue
                recent, left, earlier = 1 * model.zero, c.within, t
                while left > 1e-9:
                    recent += min(left, hours[earlier]) * flows[earlier][0]
                    left -= hours[earlier]
                    earlier = (earlier - 1) % len(flows)
                model.highs.addConstr(backlog[t] <= recent)
