"""Checks a dispatch against the system itself, step by step. It uses none of the LP's rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from specc.arrays import Floats
from specc.ir.flows import flows, ways
from specc.ir.system import Component, Link, Store, System, sized_parts
from specc.lp.check import PRIMAL_TOLERANCE
from specc.lp.program import Label, Values
from specc.results.accounts import emitted, limit_miss
from specc.results.dispatch import Dispatch, available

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
    for own in system.sums:
        yield f"the limit {own.name}", limit_miss(system, dispatch, own), system.sum_size(own)
    for carrier in system.carriers:
        lines = [c for c in system.components if isinstance(c, Link) and c.reactance and c.carrier == carrier.name]
        if lines:
            yield f"the voltage law of {carrier.name}", _circulating(dispatch, lines), system.flow_size()


def _component_misses(system: System, dispatch: Dispatch, component: Component) -> Iterator[tuple[str, Values]]:
    for part, sizing in sized_parts(component).items():
        if not sizing.unlimited:
            built = dispatch.capacity(component, part)
            yield f"the range of the {part}", max(sizing.minimum - built, built - sizing.maximum)
            if sizing.unit:
                new = built - sizing.existing
                yield "the number of units", abs(new - sizing.unit * round(new / sizing.unit))
    for way in ways(component):
        most = available(component, dispatch.capacity(component, way.part))
        yield "the capacity", way.rating * dispatch.of(component, way.variable) - most
    yield from _operating_misses(system, dispatch, component)
    if isinstance(component, Link) and not component.two_way:
        yield "the direction", dispatch.of(component, "backward")
    if isinstance(component, Store):
        yield from _store_misses(system, dispatch, component)


def _operating_misses(system: System, dispatch: Dispatch, component: Component) -> Iterator[tuple[str, Values]]:
    way, power = ways(component)[0], dispatch.capacity(component)
    flow = way.rating * dispatch.of(component, way.variable)
    if component.min_output is not None:
        yield "the minimum output", np.minimum(component.min_output, component.availability) * power - flow
    for sign, ramp in zip((1, -1), component.ramps, strict=True):
        if np.isfinite(ramp):
            yield "the ramp", (sign * np.diff(flow, axis=1)).max(initial=0.0) - ramp * system.step_hours * power


def _store_misses(system: System, dispatch: Dispatch, store: Store) -> Iterator[tuple[str, Values]]:
    charge, discharge, level = (dispatch.of(store, name) for name in ("charge", "discharge", "level"))
    energy = dispatch.capacity(store, "energy")
    yield "the highest level", level - energy
    if store.min_level:
        yield "the lowest level", store.min_level * energy - level
    if store.duration is not None:
        yield "the duration", abs(energy - store.duration * dispatch.capacity(store))
    moved = store.charge_efficiency * charge - discharge / store.discharge_efficiency
    if store.inflow is not None:
        yield "the spill", dispatch.of(store, "spill") - store.inflow
        moved += store.inflow - dispatch.of(store, "spill")
    kept = (1 - store.standing_loss) ** system.step_hours * dispatch.previous_level(store)
    yield "the level", np.abs(level - kept - system.step_hours * moved)


def _circulating(dispatch: Dispatch, lines: list[Link]) -> Floats:
    """The MW on each line that no voltage angles at the nodes explain."""
    nodes = sorted({end for line in lines for end in (line.source, line.target)})
    incidence = np.array([[(node == line.source) - (node == line.target) for node in nodes] for line in lines], float)
    root = np.sqrt([[line.reactance or 0.0] for line in lines])
    net = np.array([(dispatch.of(line, "forward") - dispatch.of(line, "backward")).ravel() for line in lines])
    angles = np.linalg.lstsq(incidence / root, root * net)[0]
    left: Floats = np.abs(net - incidence @ angles / root**2)
    return left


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
