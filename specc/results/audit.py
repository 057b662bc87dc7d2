"""Checks a dispatch against the system itself, step by step. It uses none of the LP's rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import assert_never

import numpy as np

from specc.arrays import Floats
from specc.ir.system import Component, Converter, Generator, Link, Store, System, sized_parts
from specc.lp.check import PRIMAL_TOLERANCE
from specc.lp.program import Label, Values
from specc.results.accounts import emitted
from specc.results.dispatch import Dispatch, available, flows

_Miss = tuple[str, Values, float]
"""A rule, by how much it is broken (0 or less where it holds), and the size against which that counts."""


def first_fault(system: System, dispatch: Dispatch) -> str | None:
    """Describe a rule that the dispatch breaks, or None if it keeps all."""
    for rule, miss, size in _misses(system, dispatch):
        worst = float(np.max(miss))
        if not worst <= 1.01 * PRIMAL_TOLERANCE * size:
            return f"{rule} is off by {worst:.3g}"
    return None


def _misses(system: System, dispatch: Dispatch) -> Iterator[_Miss]:
    peak = system.peak
    for name, values in dispatch.series.items():
        yield f"the sign of {name.family} of {' at '.join(name.component)}", -values.min(), 1e-3 * peak
    for component in system.components:
        for rule, miss in _component_misses(system, dispatch, component):
            yield f"{rule} of {component.technology} at {component.location}", miss, system.flow_size()
    yield from _balance_misses(system, dispatch, peak)
    for limit in system.limits:
        excess = emitted(system, dispatch, limit.pollutant) - limit.maximum
        yield f"the limit on {limit.pollutant}", excess, system.emission_size(limit)


def _component_misses(system: System, dispatch: Dispatch, component: Component) -> Iterator[tuple[str, Values]]:
    for part, sizing in sized_parts(component).items():
        if not sizing.unlimited:
            built = dispatch.capacity(component, part)
            yield f"the range of the {part}", max(sizing.minimum - built, built - sizing.maximum)
    power = dispatch.capacity(component)
    match component:
        case Generator():
            yield "the available output", dispatch.of(component, "output") - available(component, power)
        case Converter():
            yield "the capacity", component.rating * dispatch.of(component, "input") - power
            if component.two_way:
                yield "the capacity", component.reverse_rating * dispatch.of(component, "reverse") - power
        case Link():
            for way in ("forward", "backward"):
                yield "the capacity", dispatch.of(component, way) - power
        case Store():
            yield from _store_misses(system, dispatch, component)
        case _:
            assert_never(component)


def _store_misses(system: System, dispatch: Dispatch, store: Store) -> Iterator[tuple[str, Values]]:
    charge, discharge, level = (dispatch.of(store, name) for name in ("charge", "discharge", "level"))
    power, energy = dispatch.capacity(store), dispatch.capacity(store, "energy")
    yield "the power", np.maximum(charge, discharge) - power
    yield "the highest level", level - energy
    if store.min_level:
        yield "the lowest level", store.min_level * energy - level
    if store.duration is not None:
        yield "the duration", abs(energy - store.duration * power)
    kept = (1 - store.standing_loss) ** system.step_hours * dispatch.previous_level(store)
    moved = system.step_hours * (store.charge_efficiency * charge - discharge / store.discharge_efficiency)
    yield "the level", np.abs(level - kept - moved)


def _balance_misses(system: System, dispatch: Dispatch, peak: float) -> Iterator[_Miss]:
    surplus: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros((len(system.scenarios), system.steps)))
    sizes: dict[tuple[str, str], float] = {}
    priced = {carrier.name for carrier in system.carriers if carrier.unserved_cost is not None}
    for component in system.components:
        for variable, carrier, node, factor in flows(component):
            surplus[carrier, node] += factor * dispatch.of(component, variable)
    for demand in system.demands:
        place = demand.carrier, demand.node
        surplus[place] -= demand.power
        sizes[place] = system.flow_size(demand.power)
        if demand.carrier in priced:
            unserved = dispatch.series[Label("unserved", place)]
            surplus[place] += unserved
            yield f"unserved {' at '.join(place)}", unserved - np.maximum(demand.power, 0), 1e-3 * peak
    for place, left in surplus.items():
        yield f"the balance of {' at '.join(place)}", np.abs(left), sizes.get(place, system.flow_size())
