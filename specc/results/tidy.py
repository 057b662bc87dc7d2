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
from specc.ir.flows import flows, ways
from specc.ir.system import Component, Converter, Generator, Link, Market, Part, Ratio, Store, System, sized_parts
from specc.lp.builder import label
from specc.lp.check import PRIMAL_TOLERANCE
from specc.lp.program import Label
from specc.results.accounts import opposed, opposite_ways
from specc.results.dispatch import Design, Dispatch

_ROUNDS = 200
_SHED_FIRST = (Market, Generator, Link, Converter, Store)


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
        self.suppliers: dict[tuple[str, str], list[tuple[Component, str, Ratio]]] = defaultdict(list)
        for component in sorted(system.components, key=_shedding_order):
            if _can_shed(component):
                for variable, carrier, node, factor in flows(component):
                    if np.min(factor) > 0:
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
                    saves = self.price(component, names[0]) * first + self.price(component, names[1]) * second >= 0
                    for name, amount in zip(names, (first, second), strict=True):
                        self.reduce(component, name, amount * saves)

    def price(self, component: Component, variable: str) -> Ratio:
        """Of a MWh of the variable."""
        own = {way.variable: way.price * way.rating for way in ways(component)}
        return own[variable] + self.system.emission_charge(component) * (variable == next(iter(own)))

    def spare(self, component: Component, variable: str) -> Floats:
        """How far a flow can fall: not at all where it earns money, and never below its minimum."""
        flow = self.dispatch.of(component, variable)
        if component.min_output is not None:
            least = np.minimum(component.min_output, component.availability) * self.dispatch.capacity(component)
            flow = np.maximum(flow - least / ways(component)[0].rating, 0.0)
        return np.where(self.price(component, variable) >= 0, flow, 0.0)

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
            cut = np.clip(self.surplus[place] / factor, 0.0, self.spare(component, variable))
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
    return _SHED_FIRST.index(type(component)), -float(np.mean(ways(component)[0].price))


def _can_shed(component: Component) -> bool:
    """Whether it can give less in one step with no effect but on what it takes."""
    if isinstance(component, Store):
        return component.initial is None and component.inflow is None
    if isinstance(component, Converter) and len(component.outputs) > 1:
        return False
    return bool(np.isinf(component.ramps).all()) and not (isinstance(component, Link) and component.reactance)


def _used(system: System, dispatch: Dispatch) -> Design:
    """The design without capacity that is never used, where nothing but the flows asks for it."""
    design = dict(dispatch.design)
    counted = {term[:2] for limit in system.sums if not limit.yearly for term in limit.terms}
    for component in system.components:
        place, parts = (component.technology, component.location), sized_parts(component)
        filled = isinstance(component, Store) and component.initial is not None and component.initial[1] > 0
        if place in counted or filled or np.isfinite(component.ramps).any() or any(s.unit for s in parts.values()):
            continue
        for part, need in _needs(dispatch, component).items():
            design[*place, part] = min(design[*place, part], max(need, parts[part].minimum))
    return design


def _needs(dispatch: Dispatch, component: Component) -> dict[Part, float]:
    needs: dict[Part, float] = dict.fromkeys(sized_parts(component), 0.0)
    share = np.where(np.greater(component.availability, 0), component.availability, np.inf)
    for way in ways(component):
        needs[way.part] = max(needs[way.part], float((way.rating * dispatch.of(component, way.variable) / share).max()))
    if isinstance(component, Store):
        needs["energy"] = float(dispatch.of(component, "level").max())
        if component.duration is not None:
            needs["power"] = max(needs["power"], needs["energy"] / component.duration)
            needs["energy"] = needs["power"] * component.duration
    return needs
