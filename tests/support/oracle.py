"""The model as the documentation states it, one variable and one constraint at a time, solved by HiGHS.

It shares nothing with specc's lowering, scaling or solvers.
"""

import math
from collections import defaultdict

import highspy
import numpy as np

from specc.components.converter import Converter
from specc.components.generator import Generator
from specc.components.link import Link
from specc.components.market import Market
from specc.components.shift import Shift
from specc.components.store import Store
from tests.support import oracle_limits
from tests.support.commitment import CommitmentOracle
from tests.support.flexibility import ShiftOracle
from tests.support.tariffs import TariffOracle

_MONEY = 1e4
"""The unit of money in the model, so that a MW for a year costs about as much as a MWh does."""
_LEAST_COEFFICIENT = 1e-12
"""HiGHS takes none that is smaller."""
_MOST_SECONDS = 60
"""HiGHS can search without end for whole units beside huge limits."""


class NoReference(Exception):
    """HiGHS gave no verdict that can be trusted."""


def reference_cost(system):
    """The least cost per year, or "infeasible" or "unbounded"."""
    from tests.support.pathways import PathwayModel

    model = PathwayModel if system.pathway else _Model
    if (cost := model(system, priced=True).solve()) is not None:
        return cost
    # At a tolerance of 1e-9, HiGHS calls some feasible models infeasible: MILPs, and LPs with huge limits.
    if model(system, priced=False, tolerance=1e-7).solve() is None:
        return "infeasible"
    cost = model(system, priced=True, tolerance=1e-7).solve()
    return "unbounded" if cost is None else cost


class _Model:
    def __init__(self, system, priced, tolerance=1e-9, highs=None, unit=None):
        self.system, self.priced, self.tolerance = system, priced, tolerance
        self.unit = unit or max([np.abs(demand.power).max() for demand in system.demands], default=0) or 1.0
        self.hours, weights = system.timeline.durations, system.timeline.relative_weights
        weights = self.hours if weights is None else weights
        self.weights = (system.timeline.yearly_hours * weights / weights.sum()).tolist()
        self.highs = highs or highspy.Highs()
        self.highs.silent()
        for kind in ("primal", "dual", "mip"):
            self.highs.setOptionValue(f"{kind}_feasibility_tolerance", tolerance)
        self.highs.setOptionValue("small_matrix_value", _LEAST_COEFFICIENT)
        self.highs.setOptionValue("mip_rel_gap", 1e-9)
        self.highs.setOptionValue("mip_abs_gap", 1e-12)
        self.highs.setOptionValue("time_limit", float(_MOST_SECONDS))
        self.zero = self.highs.addVariable(0, 0)
        self.constant, self.sizes = 0.0, {}
        for c in system.components:
            for part in ("power", "energy", "charge_power"):
                if sizing := getattr(c, part, None):
                    self.sizes[c.technology, c.location, part] = self.capacity(sizing)
            if getattr(c, "duration", None):
                self.highs.addConstr(self.zero + self.size(c, "energy") == c.duration * self.size(c))
        weight, tail = system.risk or (0.0, 1.0)
        threshold = self.variable(_MONEY * weight, -math.inf) if weight else None
        for s, scenario in enumerate(system.scenarios):
            self.t = 0
            self.s, self.chance, self.paid = s, (1 - weight) * scenario.probability, 1 * self.zero
            self.scenario()
            if weight:
                excess = self.variable(_MONEY * weight * scenario.probability / tail)
                self.highs.addConstr(self.paid <= threshold + excess)

    def variable(self, cost=0.0, lower=0.0, upper=math.inf):
        return self.highs.addVariable(lower / self.unit, upper / self.unit, cost / _MONEY * self.priced)

    def capacity(self, sizing):
        if sizing.unlimited:
            return None
        if sizing.minimum == sizing.maximum == sizing.existing:  # A huge one stays out of the matrix.
            self.constant += sizing.fixed_om * sizing.existing
            return sizing.existing / self.unit
        self.constant -= sizing.annuity * sizing.existing
        capacity = self.variable(sizing.annuity + sizing.fixed_om, sizing.minimum, sizing.maximum)
        if sizing.unit:
            self.highs.addConstr(
                capacity == sizing.existing / self.unit + sizing.unit / self.unit * self.highs.addIntegral()
            )
        return capacity

    def size(self, c, part="power"):
        return self.sizes[c.technology, c.location, part]

    def at(self, values):
        return float(values[self.s, self.t] if np.ndim(values) else values)

    def paid_for(self, price, lower=0.0, upper=math.inf):
        """A variable that pays its price for each hour of the year that the step stands for."""
        return self.paid_yearly(self.weights[self.t] * self.at(price), lower, upper)

    def paid_yearly(self, cost, lower=0.0, upper=math.inf):
        variable = self.variable(self.chance * cost, lower, upper)
        if abs(cost) / _MONEY > _LEAST_COEFFICIENT and self.system.risk:
            self.paid += cost / _MONEY * variable
        return variable

    def flow(self, capacity, price=0.0, share=1.0, upper=math.inf):
        flow = self.paid_for(price, upper=upper if self.at(share) else 0.0)
        if capacity is not None:
            self.highs.addConstr(flow <= self.at(share) * capacity)
        return flow

    def rated(self, c, price):
        """A flow that keeps the component's availability, minimum and ramps."""
        flow = self.flow(self.size(c), price, c.availability)
        if c.min_output is not None:
            self.highs.addConstr(flow >= min(self.at(c.min_output), self.at(c.availability)) * self.size(c))
        for sign, ramp in zip((1, -1), c.ramps, strict=True):
            if self.t and ramp < math.inf and not c.commitment:
                self.highs.addConstr(
                    sign * (flow - self.before[c]) <= ramp * self.hours[self.t - 1 : self.t + 1].mean() * self.size(c)
                )
        self.before[c] = flow
        return flow

    def give(self, name, node, carrier, flow):
        self.net[carrier, node] += flow
        self.counted[name or carrier, node, "output" if name else "unserved", carrier].append((self.t, flow))

    def scenario(self):
        system = self.system
        self.counted, self.before = defaultdict(list), {}
        stores = [c for c in system.components if isinstance(c, Store)]
        self.levels = {c: [self.level(c) for self.t in range(system.steps)] for c in stores}
        self.shifts = ShiftOracle(self)
        self.tariffs = TariffOracle(self)
        self.plants = CommitmentOracle(self)
        kinds = {
            Shift: self.shifts.step,
            Generator: self.source,
            Market: self.source,
            Converter: self.converter,
            Link: self.link,
            Store: self.store,
        }
        for self.t in range(system.steps):
            self.net, self.angles = (
                defaultdict(lambda: 1 * self.zero),
                defaultdict(lambda: self.variable(lower=-math.inf)),
            )
            net_flows = {}
            for c in system.components:
                net_flow = net_flows[c] = kinds[type(c)](c)
                if c.set_flow is not None and not math.isnan(self.at(c.set_flow)):
                    self.highs.addConstr(net_flow == self.at(c.set_flow) / self.unit)
            self.balance()
            self.plants.add_reserves(net_flows)
        self.plants.add_switching()
        self.shifts.add_backlogs()
        self.tariffs.add()
        for limit in system.limits:
            sources = [(c.technology, c.location, "emitted", limit.pollutant, 1.0) for c in system.components]
            self.highs.addConstr(self.total(sources) <= limit.maximum / self.unit)
        for limit in system.sums:
            if limit.per:
                oracle_limits.add_matching(self, limit)
                continue
            wanted = sum(d.power[self.s] @ self.weights for d in system.demands if (d.carrier, d.node) in limit.demands)
            left = self.total(limit.summands) - limit.share * self.total(limit.whole)
            right = float(limit.amount + limit.share * wanted) / self.unit
            self.highs.addConstr(
                left <= right if limit.side == "max" else left >= right if limit.side == "min" else left == right
            )

    def total(self, summands):
        total = 1 * self.zero
        for technology, location, quantity, carrier, weight in summands:
            if quantity == "drawdown":
                (c,) = (c for c in self.levels if (c.technology, c.location) == (technology, location))
                periods_a_year = self.system.timeline.yearly_hours / self.hours.sum()
                total += float(weight * periods_a_year) * (self.initial_level(c) - self.levels[c][-1])
                continue
            if quantity in ("power", "energy", "charge_power"):
                total += weight * self.sizes[technology, location, quantity]
                continue
            summand = technology, location, quantity, carrier, weight
            total += oracle_limits.flow_sum(self, [summand], dict(enumerate(self.weights)))
        return total

    # Each kind returns its net flow.

    def source(self, c):
        bought = sold = self.zero
        if (price := c.variable_cost if isinstance(c, Generator) else c.buy_price) is not None:
            charge = sum(self.at(c.emissions.get(name, 0)) * own for name, own in self.system.emission_prices.items())
            bought = self.rated(c, self.at(price) + charge)
            self.plants.run(c, bought)
            self.give(c.technology, c.location, c.carrier, bought)
            self.counted[c.technology, c.location, "bought", c.carrier].append((self.t, bought))
            for name, rate in c.emissions.items():
                self.counted[c.technology, c.location, "emitted", name].append((self.t, self.at(rate) * bought))
        if isinstance(c, Market) and c.sell_price is not None:
            sold = self.flow(self.size(c), -self.at(c.sell_price), c.availability)
            self.net[c.carrier, c.location] -= sold
            self.counted[c.technology, c.location, "sold", c.carrier].append((self.t, sold))
        self.tariffs.trade(c, bought, sold)
        return bought - sold

    def converter(self, c):
        forward, backward = self.rated(c, c.variable_cost), self.zero
        taken = forward * (1 / self.at(c.outputs.get(c.carrier, 1.0)))
        inputs = {carrier: self.at(ratio) * taken for carrier, ratio in c.extra_inputs.items()}
        inputs[c.input] = self.plants.run(c, forward) * (1 / self.at(c.outputs.get(c.carrier, 1.0)))
        for carrier, flow in inputs.items():
            self.net[carrier, c.location] -= flow
            self.counted[c.technology, c.location, "input", carrier].append((self.t, flow))
        for carrier, ratio in c.outputs.items():
            self.give(c.technology, c.location, carrier, self.at(ratio) * taken)
            if c.two_way:
                backward = self.rated(c, c.variable_cost)
                back = backward * (1.0 if c.carrier == carrier else 1 / ratio)
                self.net[carrier, c.location] -= back
                self.net[c.input, c.location] += ratio * back
        return forward - backward

    def link(self, c):
        sent = []
        for start, end in [(c.source, c.target), (c.target, c.source)][: 1 + c.two_way]:
            sent.append(self.rated(c, c.variable_cost))
            self.net[c.carrier, start] -= sent[-1]
            self.net[c.carrier, end] += c.efficiency * sent[-1]
        if c.reactance:
            drop = self.angles[c.carrier, c.source] - self.angles[c.carrier, c.target]
            self.highs.addConstr(c.reactance * (sent[0] - sent[1]) == drop)
        return sent[0] - sent[1] if c.two_way else sent[0]

    def level(self, c):
        level, energy = self.paid_for(c.holding_cost, lower=-math.inf), self.size(c, "energy")
        if energy is None:
            self.highs.addConstr(level >= 0)
        else:
            self.highs.addConstr(level >= self.at(c.min_level) * energy)
            self.highs.addConstr(level <= self.at(c.max_level) * energy)
        if c.set_level is not None and not math.isnan(self.at(c.set_level)):
            self.highs.addConstr(level == self.at(c.set_level) / self.unit)
        return level

    def initial_level(self, c):
        amount, share = c.initial
        return self.zero + amount / self.unit + (share * self.size(c, "energy") if share else 0.0)

    def store(self, c):
        step, level, t = float(self.hours[self.t]), self.levels[c], self.t
        charger = self.size(c, "charge_power" if c.charge_power else "power")
        charge = self.flow(charger, -self.at(c.net_cost), c.availability)
        discharge = self.flow(self.size(c), self.at(c.variable_cost) + self.at(c.net_cost), c.availability)
        self.net[c.carrier, c.location] += discharge - charge
        for carrier, ratio in c.charge_inputs.items():
            self.net[carrier, c.location] -= ratio * charge
        moved = step * c.charge_efficiency * charge - step / c.discharge_efficiency * discharge
        if c.inflow is not None:
            moved += step * (self.at(c.inflow) / self.unit - self.paid_for(c.spill_cost, upper=self.at(c.inflow)))
        if c.outflow is not None:
            moved -= step * self.at(c.outflow) / self.unit
        before = self.initial_level(c) if c.initial and not t else level[t - 1]
        self.highs.addConstr(level[t] == (1 - c.standing_loss) ** step * before + moved)
        return discharge - charge

    def balance(self):
        carriers = {carrier.name: carrier for carrier in self.system.carriers}
        wanted = {(d.carrier, d.node): self.at(d.power) for d in self.system.demands}
        unserved = defaultdict(list)
        for (carrier, node), power in wanted.items():
            if (price := carriers[carrier].unserved_cost) is not None:
                share, higher = carriers[carrier].priority or (0.0, price)
                for own_price, own_share in ((price, 1 - share), (higher, share)):
                    unserved[carrier, node].append(self.flow(None, own_price, upper=own_share * max(power, 0.0)))
                    self.give(None, node, carrier, unserved[carrier, node][-1])
        self.shifts.keep_within_demand(wanted, unserved)
        for place in sorted({*wanted, *self.net}):
            self.highs.addConstr(self.net[place] == wanted.get(place, 0.0) / self.unit)

    def solve(self):
        self.highs.run()
        status, kinds = self.highs.getModelStatus(), highspy.HighsModelStatus
        info = self.highs.getInfo()
        searched = info.mip_node_count >= 0 and math.isfinite(info.objective_function_value)
        if status == kinds.kInfeasible and searched and self.priced and self.tolerance > 1e-9:
            raise NoReference("HiGHS found an optimum in whole units, and its own check refused it")
        if status in (kinds.kInfeasible, kinds.kUnbounded, kinds.kUnboundedOrInfeasible):
            return None
        if status != kinds.kOptimal:
            raise NoReference(f"HiGHS ended with {status}")
        return self.highs.getObjectiveValue() * _MONEY * self.unit + self.constant
