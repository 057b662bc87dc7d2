"""Yearly figures of a dispatch: costs, emissions, limited sums, curtailment and waste."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, cast

import numpy as np

from specc.arrays import Floats, Values, compact
from specc.ir.component import Component, Purpose, Storage, Variable
from specc.ir.counting import COUNTED
from specc.ir.limits import Risk, SumLimit, Summand
from specc.ir.pathway import shares
from specc.ir.sizing import Part
from specc.ir.system import System
from specc.results.bills import yearly_charges
from specc.results.dispatch import Dispatch, available, in_periods
from specc.results.matching import Matching, summed_rates
from specc.results.wear import wearing_flow

CostKind = Literal[
    "investment",
    "fixed_om",
    "variable",
    "wear",
    "running",
    "starts",
    "demand_charge",
    "fixed_charge",
    "emissions",
    "unserved",
    "risk",
]


class Cost(NamedTuple):
    technology: str
    location: str
    kind: CostKind
    value: float


def total_cost(system: System, dispatch: Dispatch) -> float:
    """The cost per year that specc reports. For a pathway it is the weighted mean."""
    if system.pathway:
        return float(shares(system) @ [total_cost(*part) for part in in_periods(system, dispatch)])
    return float(sum(part.value for part in costs(system, dispatch)))


def costs(system: System, dispatch: Dispatch) -> list[Cost]:
    """The cost per year, in parts."""
    parts = [part for c in system.components for part in _capacity_costs(c, dispatch)]
    probabilities = system.timeline.scenario_weights
    operation = np.zeros(len(system.scenarios))
    for technology, location, kind, yearly in operating_costs(system, dispatch):
        parts.append(Cost(technology, location, kind, float(probabilities @ yearly)))
        operation += yearly
    if system.risk:
        parts.append(Cost("", "", "risk", _risk_premium(system.risk, probabilities, operation)))
    return [part for part in parts if part.value]


def operating_costs(
    system: System, dispatch: Dispatch
) -> Iterator[tuple[str, str, CostKind, Floats]]:
    """Each cost of operation by technology, location and kind, for a year of each scenario."""
    for technology, location, kind, hourly in _payments(system, dispatch):
        yield technology, location, kind, system.timeline.per_year(hourly)
    for market, charge, yearly in yearly_charges(system, dispatch):
        yield market.technology, market.location, charge, yearly


def _capacity_costs(component: Component, dispatch: Dispatch) -> list[Cost]:
    investment = fixed_om = 0.0
    for part, sizing in component.capacities().items():
        if not sizing.unlimited:
            capacity = dispatch.capacity(component, part)
            investment += sizing.annuity * (capacity - sizing.existing)
            fixed_om += sizing.fixed_om * capacity
    place = component.technology, component.location
    return [Cost(*place, "investment", investment), Cost(*place, "fixed_om", fixed_om)]


def _payments(system: System, dispatch: Dispatch) -> Iterator[tuple[str, str, CostKind, Floats]]:
    """Each cost of operation, as a series of money per hour."""
    for component in system.components:
        place = component.technology, component.location
        paid = [
            _without_wear(component, variable)
            * variable.rating
            * dispatch.of(component, variable.name)
            for variable in component.variables()
            if np.any(variable.price)
        ]
        further = component.further_prices().items()
        paid += [price * dispatch.of(component, name) for name, price in further]
        if paid:
            yield *place, "variable", sum(paid[1:], start=paid[0])
        if component.wear:
            yield *place, "wear", component.wear.price * wearing_flow(component, dispatch)
        if keys := component.commitment:
            yield *place, "running", keys.running_cost * dispatch.of(component, "on")
            switching = keys.start_cost * dispatch.of(component, "start")
            switching += keys.stop_cost * dispatch.of(component, "stop")
            yield *place, "starts", switching / system.timeline.durations
        if np.any(charge := system.emission_charge(component)):
            yield *place, "emissions", charge * _main_flow(component, dispatch)

    carriers = {carrier.name: carrier for carrier in system.carriers}
    for demand in system.demands:
        carrier = carriers[demand.carrier]
        if carrier.unserved_cost is None:
            continue
        unserved = dispatch.unserved(demand.carrier, demand.node)
        lost = carrier.unserved_cost * unserved
        if carrier.priority:
            share, higher_price = carrier.priority
            ordinary_demand = (1 - share) * np.maximum(demand.power, 0.0)
            priority_unserved = np.maximum(unserved - ordinary_demand, 0.0)
            lost += (higher_price - carrier.unserved_cost) * priority_unserved
        yield demand.carrier, demand.node, "unserved", lost


def _without_wear(component: Component, variable: Variable) -> Values:
    """A variable's price, less the part of it that pays for wear."""
    if component.wear and variable.name in component.wearing_variables():
        return variable.price - component.wear.price
    return variable.price


def _main_flow(component: Component, dispatch: Dispatch) -> Floats:
    return dispatch.of(component, component.main_variable.name)


def _risk_premium(risk: Risk, probabilities: Floats, operation: Floats) -> float:
    """What the weight on the dearest scenarios adds to the mean."""
    dearest_first = np.argsort(-operation)
    cumulative = np.minimum(np.cumsum(probabilities[dearest_first]), risk.tail)
    in_tail = np.diff(cumulative, prepend=0.0)
    tail_mean = in_tail @ operation[dearest_first] / risk.tail
    return risk.weight * max(float(tail_mean - probabilities @ operation), 0.0)


def emitted(system: System, dispatch: Dispatch, pollutant: str) -> Floats:
    """Tonnes a year in each scenario."""
    total = np.zeros(len(system.scenarios))
    for component in system.components:
        if pollutant in component.emissions:
            rates = component.emissions[pollutant] * _main_flow(component, dispatch)
            total += system.timeline.per_year(rates)
    return total


def summed(system: System, dispatch: Dispatch, summands: Sequence[Summand]) -> Floats:
    """The value of a limit's sum in each scenario."""
    components = {(c.technology, c.location): c for c in system.components}
    total = np.zeros(len(system.scenarios))
    for summand in summands:
        technology, location, quantity, _, weight = summand
        if quantity == "unserved" or quantity in COUNTED:
            total += system.timeline.per_year(summed_rates(system, dispatch, [summand]))
        elif quantity == "drawdown":
            store = components[technology, location]
            assert isinstance(store, Storage)
            drawn = dispatch.previous_level(store)[:, 0] - dispatch.of(store, "level")[:, -1]
            total += weight * system.timeline.repeats * drawn
        else:
            total += weight * dispatch.design[technology, location, cast(Part, quantity)]
    return total


def limit_violation(system: System, dispatch: Dispatch, limit: SumLimit) -> Floats:
    """How far each scenario is on the wrong side of a limit. It is negative within the limit.

    With `per`, it is that of the worst part, scaled to a year.
    """
    if limit.per:
        return Matching(system, dispatch, limit).worst_violations()
    above = summed(system, dispatch, limit.terms) - system.constant_of(limit)
    return {"max": above, "min": -above, "equal": np.abs(above)}[limit.side]


def curtailed(dispatch: Dispatch, component: Component) -> Floats | None:
    """The MW left unused by a generator whose supply cannot wait, and None for anything else."""
    capacity = dispatch.capacity(component)
    if component.purpose is not Purpose.GENERATION or np.isinf(capacity) or _is_on_call(component):
        return None
    return np.maximum(available(component, capacity) - _main_flow(component, dispatch), 0.0)


def _is_on_call(generator: Component) -> bool:
    """Whether it runs on a fuel that keeps, so that standing idle wastes nothing.

    Such a plant has a constant availability. It emits, or it is fully available and costs to run.
    """
    if generator.commitment:
        return True
    if np.ptp(compact(generator.availability)):
        return False
    costs_to_run = np.max(generator.main_variable.price) > 0
    return bool(generator.emissions or (costs_to_run and np.min(generator.availability) >= 1))


class OpposedFlows(NamedTuple):
    """The parts of two opposite variables that cancel each other."""

    first: Floats
    second: Floats
    loss: float
    """The MW that are burnt for each MW of the first."""


def opposed(dispatch: Dispatch, component: Component, names: tuple[str, str]) -> OpposedFlows:
    """`names` are the component's `opposite_variables`."""
    first, second = (dispatch.of(component, name) for name in names)
    if isinstance(component, Storage):
        round_trip = component.charge_efficiency * component.discharge_efficiency
        charged = np.minimum(first, second / round_trip)
        discharged = np.minimum(first * round_trip, second)
        return OpposedFlows(charged, discharged, 1 - round_trip)
    both = np.minimum(first, second)
    return OpposedFlows(both, both, -math.fsum(float(flow.factor) for flow in component.flows()))
