"""A resolved energy system: all that decides its optimum, and nothing else.

The order is canonical, so that the order of a spec's entries changes no result. Carriers, nodes and
limits are sorted by name, demands by node and carrier, and components by technology and location.
"""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from specc.arrays import Floats, Values, compact, largest
from specc.ir.commitment import Mode, Provider, Reserve
from specc.ir.component import Component, Variable
from specc.ir.finance import Finance
from specc.ir.limits import EmissionLimit, Risk, SumLimit, Summand
from specc.ir.sizing import Origin
from specc.ir.timeline import Scenario, Timeline

_ORDINARY_SHARE = 0.1
"""A flow that has no size of its own is taken to be this share of the system's peak."""
_SMALLEST_SHARE = 1e-3
"""Exactness is dear, so a small flow counts as this share of the peak."""
_MOST_OVERSTATEMENT = 100
"""But it never counts as more than so many times itself. Else a village beside a continent could
go unserved within the tolerance."""
_BACKSTOP_SIZE = 1e9
"""So many MW or MWh are written to mean "no limit", and say nothing about the flows."""
_WIDEST_SPAN = 1e4
"""Nor does a size that is more than so many times the median one."""


@dataclass(frozen=True)
class Carrier:
    name: str
    unserved_cost: float | None
    """Money per MWh, or None where demand must be met."""
    priority: tuple[float, float] | None = None
    """The share of each demand that is shed last, and its higher price."""
    density: tuple[float, str] | None = None
    """MWh in a tonne or a m3, and `mass` or `volume`."""
    report_in: tuple[str, float] | None = None
    """The unit in which people are shown it, and how many of those a MWh is."""


@dataclass(frozen=True)
class Node:
    name: str
    position: tuple[float, float] | None
    """Latitude and longitude in degrees."""
    gdp: float | None = None
    """Money per year."""


@dataclass(frozen=True, eq=False)
class Demand:
    node: str
    carrier: str
    power: Floats
    """A series. A negative value is a surplus that must be taken."""
    origin: Origin | None = None


@dataclass(frozen=True, eq=False)
class PeriodModel:
    """One investment period of a pathway."""

    system: System
    """The period on its own. Its capacities have the costs of what is built in it."""
    budgets: tuple[SumLimit, ...] = ()
    """Its part of each limit on a sum over all years. The amount is that of the whole pathway."""
    building_limits: tuple[SumLimit, ...] = ()
    """Limits on sums of what is built in it. Their amounts are for each of its years."""


@dataclass(frozen=True, eq=False, kw_only=True)
class System:
    name: str
    currency: str
    timeline: Timeline
    """At full resolution."""
    carriers: tuple[Carrier, ...]
    nodes: tuple[Node, ...]
    demands: tuple[Demand, ...]
    components: tuple[Component, ...]
    limits: tuple[EmissionLimit, ...] = ()
    sums: tuple[SumLimit, ...] = ()
    emission_prices: Mapping[str, float] = field(default_factory=dict)
    """Money per tonne."""
    risk: Risk | None = None
    discount_rate: float | None = None
    finance: Finance | None = None
    """If given, its prices, yields and annuities are levelised over the life of a project."""
    nonlinear: tuple[Origin, ...] = ()
    """The keys that only a simulation can follow. An LP can be made only if there are none."""
    commitment: Mode | None = None
    """What may be on in the components that have a `commitment`. Its LP is always `relaxed`."""
    reserves: tuple[Reserve, ...] = ()
    pathway: tuple[PeriodModel, ...] = ()
    """The investment periods, if the spec has any. They are then the model.

    The fields above give an outline: the scenarios and series of all periods, and the first
    period's single numbers. That serves for names and for choosing partitions, but not for costs.
    """

    @property
    def steps(self) -> int:
        """The number of steps in each scenario."""
        return self.timeline.steps

    @property
    def step_hours(self) -> float:
        """The hours that a step lasts. If the steps differ, this is their mean."""
        return self.timeline.mean_step_hours

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        return self.timeline.scenarios

    @cached_property
    def peak(self) -> float:
        """The size of the flows: the highest demand, or else the largest plausible stated size."""
        demands = [float(np.abs(demand.power).max()) for demand in self.demands]
        if any(demands):
            return max(demands)
        sizes = [size for component in self.components for size in component.stated_sizes()]
        sizes = [size for size in sizes if 0 < size < _BACKSTOP_SIZE] or [1.0]
        most = _WIDEST_SPAN * statistics.median_low(sizes)
        return max(size for size in sizes if size <= most)

    def flow_size(self, demand: Floats | None = None) -> float:
        """The MW against which a violation counts, in a balance with this demand or elsewhere."""
        highest = 0.0 if demand is None else float(np.abs(demand).max())
        if highest:
            return max(highest, min(_SMALLEST_SHARE * self.peak, _MOST_OVERSTATEMENT * highest))
        return _ORDINARY_SHARE * self.peak

    def balance_size(self, balance: tuple[str, str], demand: Floats | None) -> float:
        """The same for the balance of a carrier at a node."""
        has_demand = demand is not None and demand.any()
        return self.flow_size(demand) if has_demand else self._size_near([balance])

    def _size_near(self, balances: Iterable[tuple[str, str]]) -> float:
        """The MW against which a violation counts in what serves these balances.

        It is smaller than elsewhere only if they serve nothing but tiny demands.
        """
        served = max((self._served.get(balance, np.inf) for balance in balances), default=np.inf)
        if served * _MOST_OVERSTATEMENT >= _SMALLEST_SHARE * self.peak:
            return self.flow_size()
        return _MOST_OVERSTATEMENT * served

    def size_of(self, component: Component) -> float:
        """The MW against which a violation of a component's own rules counts."""
        return self._size_near((flow.carrier, flow.node) for flow in component.flows())

    @cached_property
    def _served(self) -> dict[tuple[str, str], float]:
        """For each carrier and node: its peak demand, or else the largest among the nearest ones.

        A balance from which no demand can be reached is left out.
        """
        peaks = {(d.carrier, d.node): float(np.abs(d.power).max()) for d in self.demands}
        demanded = {balance: peak for balance, peak in peaks.items() if peak}
        if min(demanded.values(), default=0.0) * _MOST_OVERSTATEMENT >= _SMALLEST_SHARE * self.peak:
            return demanded
        served = dict(demanded)
        groups = [{(f.carrier, f.node) for f in component.flows()} for component in self.components]
        has_spread = True
        while has_spread:
            has_spread = False
            for group in groups:
                largest = max((served.get(balance, 0.0) for balance in group), default=0.0)
                for balance in group - demanded.keys():
                    if largest > served.get(balance, 0.0):
                        served[balance], has_spread = largest, True
        return served

    def emission_size(self, limit: EmissionLimit) -> float:
        """The tonnes a year against which an excess counts."""
        rates = [largest(compact(c.emissions.get(limit.pollutant, 0.0))) for c in self.components]
        least_energy = _SMALLEST_SHARE * self.peak * self.timeline.yearly_hours
        return max(abs(limit.maximum), least_energy * max(rates, default=0.0)) or 1.0

    def sum_size(self, limit: SumLimit) -> float:
        """The amount against which a violation of this limit counts."""
        if limit.yearly:
            share = _ORDINARY_SHARE if limit.whole else _SMALLEST_SHARE
            typical = self.peak * (self.timeline.yearly_hours * share)
        else:
            typical = self.peak * _ORDINARY_SHARE
        weight = self.largest_weight(limit)
        return max(float(np.abs(self.constant_of(limit)).max()), typical * weight) or 1.0

    def largest_weight(self, limit: SumLimit) -> float:
        """The most that a MWh or a MW adds to a limit's sum, or takes from it."""
        terms = [term for term in limit.terms if not (limit.yearly and term.is_capacity)]
        return max(largest(self.weight_of(term)) for term in terms)

    def weight_of(self, term: Summand) -> Values:
        """A term's weight. For emissions it includes their factor, and so may be a series."""
        if term.quantity != "emitted":
            return term.weight
        source = next(c for c in self.components if (c.technology, c.location) == term[:2])
        return term.weight * compact(source.emissions[term.carrier])

    def demand_in(self, limit: SumLimit) -> Values:
        """The MW of demand that a limit is a share of."""
        counted = (d.power for d in self.demands if (d.carrier, d.node) in limit.demands)
        return sum(counted, start=0.0)

    def constant_of(self, limit: SumLimit) -> Floats:
        """The part of a limit's right side that no choice changes, in each scenario."""
        demanded = np.zeros(len(self.scenarios))
        for demand in self.demands:
            if (demand.carrier, demand.node) in limit.demands:
                demanded += self.timeline.per_year(demand.power)
        return limit.amount + limit.share * demanded

    def reserves_of(self, component: Component) -> list[tuple[Reserve, Provider]]:
        """The reserves that a component may hold, each with its entry among the providers."""
        place = component.technology, component.location
        return [(r, own) for r in self.reserves for own in r.providers if own[:2] == place]

    def reserve_for_demand(self, reserve: Reserve) -> Values:
        """A series: the MW that a reserve asks for on account of demand. A surplus adds none."""
        counted = (
            np.maximum(compact(demand.power), 0.0)
            for demand in self.demands
            if demand.carrier == reserve.carrier and demand.node in reserve.nodes
        )
        return reserve.demand_share * sum(counted, start=0.0)

    def reserve_size(self, reserve: Reserve) -> float:
        """The MW against which a missed reserve counts."""
        return self._size_near((reserve.carrier, node) for node in reserve.nodes)

    def emission_charge(self, component: Component) -> Values:
        """What the prices of its emissions add to a MWh of a component's main variable."""
        prices = self.emission_prices
        priced = (name for name in component.emissions if prices.get(name))
        return sum((prices[name] * compact(component.emissions[name]) for name in priced), 0.0)

    def full_price(self, component: Component, variable: Variable) -> Values:
        """What a MWh of one of its variables pays, with the charge for emissions."""
        if variable.name == component.main_variable.name:
            return variable.price + self.emission_charge(component)
        return variable.price

    def __repr__(self) -> str:
        return (
            f"<System {self.name!r}: nodes={len(self.nodes)}, components={len(self.components)}, "
            f"scenarios={len(self.scenarios)}, steps={self.steps}>"
        )
