"""Yearly figures of a dispatch: costs, emissions, limited sums, curtailment and waste."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.ir.flows import flows, ways
from specc.ir.system import (
    Component,
    Converter,
    Generator,
    Risk,
    Store,
    SumLimit,
    Summand,
    System,
    sized_parts,
)
from specc.lp.program import Label
from specc.results.dispatch import Dispatch, available

Kind = Literal["investment", "fixed_om", "variable", "emissions", "unserved", "risk"]


class Cost(NamedTuple):
    technology: str
    location: str
    kind: Kind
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
    operation = np.zeros(len(system.scenarios))
    for technology, location, kind, paid in _payments(system, dispatch):
        yearly = per_year(system, paid)
        parts.append(Cost(technology, location, kind, float(system.probabilities @ yearly)))
        operation += yearly
    if system.risk:
        parts.append(Cost("", "", "risk", _premium(system.risk, system.probabilities, operation)))
    return [part for part in parts if part.value]


def _payments(system: System, dispatch: Dispatch) -> Iterator[tuple[str, str, Kind, Floats]]:
    """Money per hour."""
    for component in system.components:
        place, own = (component.technology, component.location), ways(component)
        if paid := [w.price * w.rating * dispatch.of(component, w.variable) for w in own if np.any(w.price)]:
            yield *place, "variable", sum(paid[1:], start=paid[0])
        if charge := system.emission_charge(component):
            yield *place, "emissions", charge * dispatch.of(component, own[0].variable)
    carriers = {carrier.name: carrier for carrier in system.carriers}
    for demand in system.demands:
        carrier, place = carriers[demand.carrier], (demand.carrier, demand.node)
        if (price := carrier.unserved_cost) is not None:
            unserved = dispatch.series[Label("unserved", place)]
            lost = price * unserved
            if carrier.priority:
                share, higher = carrier.priority
                lost += (higher - price) * np.maximum(unserved - (1 - share) * np.maximum(demand.power, 0.0), 0.0)
            yield *place, "unserved", lost


def _premium(risk: Risk, chances: Floats, operation: Floats) -> float:
    """What the weight on the dearest scenarios adds to the mean."""
    order = np.argsort(-operation)
    within = np.diff(np.minimum(np.cumsum(chances[order]), risk.tail), prepend=0.0)
    return risk.weight * max(float(within @ operation[order] / risk.tail - chances @ operation), 0.0)


def emitted(system: System, dispatch: Dispatch, pollutant: str) -> Floats:
    """Tonnes a year in each scenario."""
    total = np.zeros(len(system.scenarios))
    for c in (c for c in system.components if pollutant in c.emissions):
        total += c.emissions[pollutant] * per_year(system, dispatch.of(c, ways(c)[0].variable))
    return total


def summed(system: System, dispatch: Dispatch, summands: Sequence[Summand]) -> Floats:
    """In each scenario."""
    components = {(c.technology, c.location): c for c in system.components}
    total = np.zeros(len(system.scenarios))
    for technology, location, quantity, carrier, weight in summands:
        if quantity == "unserved":
            total += weight * per_year(system, dispatch.series[Label("unserved", (carrier, location))])
        elif quantity == "output":
            c = components[technology, location]
            ratio = c.outputs[carrier] if isinstance(c, Converter) else 1.0
            total += weight * per_year(system, ratio * dispatch.of(c, ways(c)[0].variable))
        else:
            total += weight * dispatch.design[technology, location, quantity]
    return total


def limit_miss(system: System, dispatch: Dispatch, limit: SumLimit) -> Floats:
    """How far each scenario is on the wrong side of a limit; negative within it."""
    above = summed(system, dispatch, limit.terms) - system.constant_of(limit)
    return {"max": above, "min": -above, "equal": np.abs(above)}[limit.side]


def curtailed(dispatch: Dispatch, generator: Generator) -> Floats | None:
    """The MW left unused by a generator whose availability varies; None for any other."""
    capacity = dispatch.capacity(generator)
    if np.isinf(capacity) or not np.ptp(generator.availability):
        return None
    return np.maximum(available(generator, capacity) - dispatch.of(generator, "output"), 0.0)


def opposite_ways(component: Component) -> tuple[str, str] | None:
    """The two variables that undo each other, if it has such. `charge` comes first."""
    own = [way.variable for way in ways(component)]
    return (min(own), max(own)) if len(own) == 2 else None


def opposed(dispatch: Dispatch, component: Component, names: tuple[str, str]) -> tuple[Floats, Floats, float]:
    """The part of two opposite flows that cancels, and the MW burnt for each MW of the first."""
    if not isinstance(component, Store):
        both = np.minimum(*(dispatch.of(component, name) for name in names))
        return both, both, -math.fsum(float(flow.factor) for flow in flows(component))
    trip = component.charge_efficiency * component.discharge_efficiency
    charge, discharge = dispatch.of(component, "charge"), dispatch.of(component, "discharge")
    return np.minimum(charge, discharge / trip), np.minimum(charge * trip, discharge), 1 - trip
