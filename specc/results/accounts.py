"""Yearly figures of a dispatch: costs, emissions, curtailment and waste."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.ir.system import Component, Converter, Generator, Link, Store, System, sized_parts
from specc.lp.program import Label
from specc.results.dispatch import Dispatch, available, flows


class Cost(NamedTuple):
    technology: str
    location: str
    kind: Literal["investment", "fixed_om", "variable", "unserved"]
    value: float


def per_year(system: System, series: Floats) -> Floats:
    """From a rate per hour to each scenario's amount per year."""
    totals: Floats = series.sum(axis=1)
    return totals * system.step_hours * system.repeats


def expected(system: System, series: Floats) -> float:
    return float(system.probabilities @ per_year(system, series))


def costs(system: System, dispatch: Dispatch) -> list[Cost]:
    """The cost per year in parts. Their sum is the cost that specc reports."""
    parts = []
    for component in system.components:
        place = component.technology, component.location
        sized = [(s, dispatch.capacity(component, p)) for p, s in sized_parts(component).items() if not s.unlimited]
        parts.append(Cost(*place, "investment", sum(s.annuity * (built - s.existing) for s, built in sized)))
        parts.append(Cost(*place, "fixed_om", sum(s.fixed_om * built for s, built in sized)))
        if not isinstance(component, Store):
            paid = component.variable_cost * rated_flow(dispatch, component)
            parts.append(Cost(*place, "variable", expected(system, paid)))
    carriers = {carrier.name: carrier for carrier in system.carriers}
    for demand in system.demands:
        carrier, place = carriers[demand.carrier], (demand.carrier, demand.node)
        if (price := carrier.unserved_cost) is not None:
            unserved = dispatch.series[Label("unserved", place)]
            paid = price * unserved
            if carrier.priority:
                share, higher = carrier.priority
                paid += (higher - price) * np.maximum(unserved - (1 - share) * np.maximum(demand.power, 0.0), 0.0)
            parts.append(Cost(*place, "unserved", expected(system, paid)))
    return [part for part in parts if part.value]


def rated_flow(dispatch: Dispatch, component: Component) -> Floats:
    """The flow that a component's power is measured on."""
    match component:
        case Generator():
            return dispatch.of(component, "output")
        case Converter():
            back = component.reverse_rating * dispatch.of(component, "reverse") if component.two_way else 0.0
            return component.rating * dispatch.of(component, "input") + back
        case Link():
            return dispatch.of(component, "forward") + dispatch.of(component, "backward")
        case Store():
            return dispatch.of(component, "discharge")


def emitted(system: System, dispatch: Dispatch, pollutant: str) -> Floats:
    """Tonnes a year in each scenario."""
    total = np.zeros(len(system.scenarios))
    for component in system.components:
        if isinstance(component, Generator) and pollutant in component.emissions:
            total += component.emissions[pollutant] * per_year(system, dispatch.of(component, "output"))
    return total


def curtailed(dispatch: Dispatch, generator: Generator) -> Floats | None:
    """The MW left unused by a generator whose availability varies; None for any other."""
    capacity = dispatch.capacity(generator)
    if np.isinf(capacity) or not np.ptp(generator.availability):
        return None
    return np.maximum(available(generator, capacity) - dispatch.of(generator, "output"), 0.0)


def opposite_ways(component: Component) -> tuple[str, str] | None:
    """The two variables that undo each other, if it has such."""
    if isinstance(component, Converter):
        return ("input", "reverse") if component.two_way else None
    return {Store: ("charge", "discharge"), Link: ("forward", "backward")}.get(type(component))


def opposed(dispatch: Dispatch, component: Component, ways: tuple[str, str]) -> tuple[Floats, Floats, float]:
    """The part of two opposite flows that cancels, and the MW burnt for each MW of the first."""
    if not isinstance(component, Store):
        both = np.minimum(*(dispatch.of(component, way) for way in ways))
        return both, both, -math.fsum(flow.factor for flow in flows(component))
    trip = component.charge_efficiency * component.discharge_efficiency
    charge, discharge = dispatch.of(component, "charge"), dispatch.of(component, "discharge")
    return np.minimum(charge, discharge / trip), np.minimum(charge * trip, discharge), 1 - trip
