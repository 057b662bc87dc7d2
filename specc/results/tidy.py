"""Removes from a dispatch what an LP is indifferent to and a modeller is not.

Where energy is free, an optimal dispatch may charge and discharge a store at once, or send both ways over a
link. Cancelling the two flows frees the energy that they burnt, which is then traced back to a generator and
curtailed there. Flows only ever fall, so the cost cannot rise and no capacity is exceeded.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from specc.arrays import Floats
from specc.ir.system import Component, Converter, Generator, Link, Store, System, sized_parts
from specc.lp.builder import label
from specc.lp.check import PRIMAL_TOLERANCE
from specc.lp.program import Label
from specc.results.accounts import opposed, opposite_ways, rated_flow
from specc.results.dispatch import Design, Dispatch, flows

_ROUNDS = 200
_SHED_FIRST = (Generator, Link, Converter, Store)


def tidied(system: System, dispatch: Dispatch) -> Iterator[Dispatch]:
    """Versions of the dispatch, the tidiest first and itself last. Take the first that passes the audit."""
    dust = 1e-2 * PRIMAL_TOLERANCE * system.peak
    for lossy in (True, False):
        work = _Work(system, dispatch, 1e-2 * dust)
        work.cancel_opposed(lossy)
        if work.shed_surplus():
            swept = {name: np.where(values < dust, 0.0, values) for name, values in work.series.items()}
            for series in (swept, work.series):
                yield Dispatch(_used(system, Dispatch(dispatch.design, series)), series)
    yield dispatch


class _Work:
    def __init__(self, system: System, dispatch: Dispatch, dust: float) -> None:
        self.system, self.dust = system, dust
        self.series = dict(dispatch.series)
        self.dispatch = Dispatch(dispatch.design, self.series)
        self.surplus: dict[tuple[str, str], Floats] = {}
        self.suppliers: dict[tuple[str, str], list[tuple[Component, str, float]]] = defaultdict(list)
        for component in sorted(system.components, key=_shedding_order):
            if not isinstance(component, Converter) or len(component.outputs) == 1:
                for variable, carrier, node, factor in flows(component):
                    if factor > 0:
                        self.suppliers[carrier, node].append((component, variable, factor))

    def reduce(self, component: Component, variable: str, amount: Floats) -> None:
        """Lower a flow, and book what that changes in each balance."""
        self.series[label(variable, component)] = np.maximum(self.dispatch.of(component, variable) - amount, 0)
        for name, carrier, node, factor in flows(component):
            if name == variable:
                self.surplus[carrier, node] = self.surplus.get((carrier, node), 0.0) - factor * amount

    def cancel_opposed(self, lossy: bool) -> None:
        for component in self.system.components:
            if names := opposite_ways(component):
                first, second, burnt = opposed(self.dispatch, component, names)
                if (lossy or not burnt) and first.any():
                    for name, amount in zip(names, (first, second), strict=True):
                        self.reduce(component, name, amount * _unpaid(component))

    def shed_surplus(self) -> bool:
        """Push each surplus against the flows that brought it. Returns whether all of it found a place."""
        for _ in range(_ROUNDS):
            places = [place for place, surplus in self.surplus.items() if surplus.max() > self.dust]
            if not places:
                return True
            if not sum(self.shed_at(place) for place in places):
                break
        return False

    def shed_at(self, place: tuple[str, str]) -> bool:
        moved = False
        if (unserved := Label("unserved", place)) in self.series:
            served = np.clip(self.surplus[place], 0.0, self.series[unserved])
            self.series[unserved], self.surplus[place] = (
                self.series[unserved] - served,
                self.surplus[place] - served,
            )
        for component, variable, factor in self.suppliers[place]:
            cut = np.clip(self.surplus[place] / factor, 0.0, self.dispatch.of(component, variable))
            cut *= _unpaid(component)
            if cut.max() > 1e-3 * self.dust:
                moved = True
                self.reduce(component, variable, cut)
                if isinstance(component, Store):
                    self.hold(component, cut)
        return moved or bool(self.surplus[place].max() <= self.dust)

    def hold(self, store: Store, undischarged: Floats) -> None:
        """Keep energy in a store until it can take the place of the next charge."""
        hours, charge = self.system.step_hours, self.dispatch.of(store, "charge")
        kept, gain = (1 - store.standing_loss) ** hours, hours * store.charge_efficiency
        added = hours * undischarged / store.discharge_efficiency
        extra = _cyclic_backlog(kept, added - gain * charge)
        self.series[label("level", store)] = self.dispatch.of(store, "level") + extra
        spared = (kept * np.roll(extra, 1, axis=1) + added - extra) / gain
        self.reduce(store, "charge", np.clip(spared, 0.0, charge))


def _cyclic_backlog(kept: float, arriving: Floats) -> Floats:
    """The least e with e[t] = max(0, kept × e[t−1] + arriving[t]) around each row's cycle.

    A run of such steps is again a map e → max(floor, factor × e + total), so runs can be doubled.
    """
    steps, span = arriving.shape[1], 1
    floor, total = np.zeros_like(arriving), arriving.copy()
    while span < steps:
        factor = kept**span
        floor[:, span:] = np.maximum(floor[:, span:], factor * floor[:, :-span] + total[:, span:])
        total[:, span:] += factor * total[:, :-span]
        span *= 2
    last = floor[:, -1:] if kept**steps == 1 else np.maximum(floor[:, -1:], total[:, -1:] / (1 - kept**steps))
    backlog: Floats = np.maximum(floor, kept ** np.arange(1, steps + 1) * last + total)
    return backlog


def _shedding_order(component: Component) -> tuple[int, float]:
    price = 0.0 if isinstance(component, Store) else float(component.variable_cost.mean())
    return _SHED_FIRST.index(type(component)), -price


def _unpaid(component: Component) -> Floats | float:
    """1 in the steps where a flow may be lowered, 0 where it earns money."""
    if isinstance(component, Store) or component.variable_cost.min() >= 0:
        return 1.0
    return (component.variable_cost >= 0).astype(np.float64)


def _used(system: System, dispatch: Dispatch) -> Design:
    """The design without capacity that is never used."""
    design = dict(dispatch.design)
    for component in system.components:
        needs = {"power": _needed_power(dispatch, component)}
        if isinstance(component, Store):
            needs["energy"] = float(dispatch.of(component, "level").max())
            if component.duration is not None:
                needs["power"] = max(needs["power"], needs["energy"] / component.duration)
                needs["energy"] = needs["power"] * component.duration
        for part, sizing in sized_parts(component).items():
            key = component.technology, component.location, part
            design[key] = min(design[key], max(needs[part], sizing.minimum))
    return design


def _needed_power(dispatch: Dispatch, component: Component) -> float:
    flow = rated_flow(dispatch, component)
    if isinstance(component, Generator):
        return float((flow[flow > 0] / component.availability[flow > 0]).max(initial=0.0))
    if isinstance(component, Store):
        flow = np.maximum(flow, dispatch.of(component, "charge"))
    return float(flow.max())
