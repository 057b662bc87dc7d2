"""The model as the documentation states it, one variable and one constraint at a time, solved by HiGHS.

It shares nothing with specc's lowering, scaling or solvers.
"""

import math
from collections import defaultdict

import highspy
import numpy as np

from specc.ir.system import Converter, Generator, Link, Store


def reference_cost(system):
    """The least cost per year, or "infeasible" or "unbounded"."""
    if _Model(system, priced=False).solve() is None:
        return "infeasible"
    cost = _Model(system, priced=True).solve()
    return "unbounded" if cost is None else cost


class _Model:
    def __init__(self, system, priced):
        self.system, self.priced = system, priced
        self.unit = max([np.abs(demand.power).max() for demand in system.demands], default=0) or 1.0
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        self.highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        self.zero = self.highs.addVariable(0, 0)
        self.constant = 0.0
        sizes = {component: self.sizes(component) for component in system.components}
        for s in range(len(system.scenarios)):
            self.scenario(s, sizes)

    def variable(self, cost=0.0, lower=0.0, upper=math.inf):
        return self.highs.addVariable(lower / self.unit, upper / self.unit, cost / 1e4 * self.priced)

    def capacity(self, sizing):
        if sizing.unlimited:
            return None
        self.constant -= sizing.annuity * sizing.existing
        return self.variable(sizing.annuity + sizing.fixed_om, sizing.minimum, sizing.maximum)

    def sizes(self, component):
        power = self.capacity(component.power)
        energy = self.capacity(component.energy) if isinstance(component, Store) else None
        if getattr(component, "duration", None):
            self.highs.addConstr(energy == component.duration * power)
        return power, energy

    def flow(self, capacity, cost=0.0, share=1.0):
        flow = self.variable(cost, upper=math.inf if share else 0.0)
        if capacity is not None:
            self.highs.addConstr(flow <= float(share) * capacity)
        return flow

    def scenario(self, s, sizes):
        system, step = self.system, self.system.step_hours
        yearly = 8760 / system.steps
        weight = system.scenarios[s].probability * yearly
        emitted = defaultdict(lambda: 0 * self.zero)
        levels = {c: [self.flow(sizes[c][1]) for _ in range(system.steps)] for c in sizes if isinstance(c, Store)}
        for t in range(system.steps):
            net = defaultdict(lambda: 1 * self.zero)
            for c, (power, energy) in sizes.items():
                cost = 0.0 if isinstance(c, Store) else weight * float(c.variable_cost[s, t])
                if isinstance(c, Generator):
                    output = self.flow(power, cost, c.availability[s, t])
                    net[c.carrier, c.location] += output
                    for pollutant, rate in c.emissions.items():
                        emitted[pollutant] += rate * yearly * output
                elif isinstance(c, Converter):
                    rated = self.flow(power, cost)
                    taken = 1 / c.outputs.get(c.rated_on, 1.0)
                    net[c.input, c.location] -= taken * rated
                    for carrier, ratio in c.outputs.items():
                        net[carrier, c.location] += ratio * taken * rated
                        if c.two_way:
                            back = self.flow(power, cost) * (1.0 if c.rated_on == carrier else 1 / ratio)
                            net[carrier, c.location] -= back
                            net[c.input, c.location] += ratio * back
                elif isinstance(c, Link):
                    for start, end in ((c.source, c.target), (c.target, c.source)):
                        sent = self.flow(power, cost)
                        net[c.carrier, start] -= sent
                        net[c.carrier, end] += c.efficiency * sent
                else:
                    charge, discharge, level = self.flow(power), self.flow(power), levels[c]
                    net[c.carrier, c.location] += discharge - charge
                    moved = step * c.charge_efficiency * charge - step / c.discharge_efficiency * discharge
                    self.highs.addConstr(level[t] == (1 - c.standing_loss) ** step * level[t - 1] + moved)
                    if c.min_level:
                        self.highs.addConstr(level[t] >= c.min_level * energy)
            self.balance(s, t, net, weight)
        for limit in system.limits:
            self.highs.addConstr(emitted[limit.pollutant] + self.zero <= limit.maximum / self.unit)

    def balance(self, s, t, net, weight):
        carriers = {carrier.name: carrier for carrier in self.system.carriers}
        wanted = {(d.carrier, d.node): float(d.power[s, t]) for d in self.system.demands}
        for place, power in wanted.items():
            if (price := carriers[place[0]].unserved_cost) is not None:
                share, higher = carriers[place[0]].priority or (0.0, price)
                net[place] += self.variable(weight * price, upper=(1 - share) * max(power, 0.0))
                net[place] += self.variable(weight * higher, upper=share * max(power, 0.0))
        for place in sorted({*wanted, *net}):
            self.highs.addConstr(net[place] == wanted.get(place, 0.0) / self.unit)

    def solve(self):
        self.highs.run()
        status, kinds = self.highs.getModelStatus(), highspy.HighsModelStatus
        if status in (kinds.kInfeasible, kinds.kUnbounded, kinds.kUnboundedOrInfeasible):
            return None
        assert status == kinds.kOptimal, status
        return self.highs.getObjectiveValue() * 1e4 * self.unit + self.constant
