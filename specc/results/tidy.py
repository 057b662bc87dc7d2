"""Removes from a dispatch what an LP is indifferent to and a modeller is not.

Where energy is free, an optimal dispatch may charge and discharge a store at once, or send both
ways over a link. Cancelling the two flows frees the energy that they burnt. That surplus is traced
back to a generator and curtailed there. Flows only ever fall, so the cost cannot rise and no
capacity is exceeded.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from specc.arrays import Floats, Values, compact
from specc.ir.component import Component, Purpose, Storage
from specc.ir.sizing import Design, Part
from specc.ir.system import System
from specc.lp.builder import label
from specc.lp.check import PRIMAL_TOLERANCE
from specc.lp.program import Label
from specc.results.accounts import opposed
from specc.results.audit import first_fault
from specc.results.dispatch import Dispatch, in_periods, stacked_series, unserved_label
from specc.results.tidy_commitment import with_least_reserve, with_least_switching
from specc.results.tidy_shifts import with_least_waiting

_MOST_ROUNDS = 200
"""Each round moves a surplus one component nearer to its source."""
_NEGLIGIBLE_FLOW = 1e-2 * PRIMAL_TOLERANCE
"""Flows below this share of the peak are shown as 0. That is well within the audit's tolerance."""
_NEGLIGIBLE_SURPLUS = 1e-2 * _NEGLIGIBLE_FLOW
_NEGLIGIBLE_CUT = 1e-3 * _NEGLIGIBLE_SURPLUS
_REDUCED_FIRST = (
    Purpose.TRADE,
    Purpose.GENERATION,
    Purpose.TRANSPORT,
    Purpose.CONVERSION,
    Purpose.STORAGE,
)
"""Sources come first, since a surplus ends there. The others only pass it on."""


def tidied(system: System, dispatch: Dispatch) -> Iterator[Dispatch]:
    """Versions of the dispatch, the tidiest first and itself last. Take the first that passes."""
    if system.pathway:
        parts = in_periods(system, dispatch)
        tidiest = [_tidiest_series(*part) for part in parts]
        shapes = [own.timeline.shape for own, _ in parts]
        yield from (Dispatch(dispatch.design, stacked_series(tidiest, shapes)), dispatch)
        return
    negligible = _NEGLIGIBLE_FLOW * system.peak
    start = with_least_switching(system, with_least_waiting(system, dispatch))
    for also_lossy in (True, False):
        tidier = _Tidier(system, start)
        tidier.cancel_opposed_flows(also_lossy)
        if not tidier.remove_surplus():
            continue
        least = with_least_reserve(system, tidier.dispatch).series
        rounded = {
            name: np.where(np.abs(values) < negligible, 0.0, values)
            for name, values in least.items()
        }
        for series in (rounded, least):
            design = _without_unused_capacity(system, Dispatch(dispatch.design, series))
            yield Dispatch(design, series)
    yield dispatch


def _tidiest_series(system: System, dispatch: Dispatch) -> Mapping[Label, Floats]:
    """For a period, whose design must stay as it is, because its vintages serve others too."""
    versions = (Dispatch(dispatch.design, own.series) for own in tidied(system, dispatch))
    return next((own for own in versions if not first_fault(system, own)), dispatch).series


class _Tidier:
    def __init__(self, system: System, dispatch: Dispatch) -> None:
        self.system = system
        self.series = dict(dispatch.series)
        self.dispatch = Dispatch(dispatch.design, self.series)
        self.surplus: dict[tuple[str, str], Floats] = {}
        """By carrier and node: the MW that the changes so far have left over."""
        self.suppliers: dict[tuple[str, str], list[tuple[Component, str, Values]]]
        """By carrier and node: the variables that can supply less, each with its factor."""
        self.suppliers = defaultdict(list)
        for component in sorted(system.components, key=_order_of_reducing):
            if not component.can_give_less:
                continue
            for variable, carrier, node, factor in component.flows():
                if np.min(factor) > 0:
                    self.suppliers[carrier, node].append((component, variable, factor))

    def cancel_opposed_flows(self, also_lossy: bool) -> None:
        """Cancel them in the steps where that costs nothing."""
        for component in self.system.components:
            names = component.opposite_variables()
            if names is None:
                continue
            if isinstance(component, Storage) and component.set_flow is not None:
                has_losses = component.charge_efficiency * component.discharge_efficiency < 1
                if has_losses:  # Cancelling would change its net flow.
                    continue
            first, second, loss = opposed(self.dispatch, component, names)
            takes_more = isinstance(component, Storage) and len(component.flows()) > len(names)
            if not first.any() or ((loss or takes_more) and not also_lossy):
                continue
            first_price, second_price = (self._price(component, name) for name in names)
            saves = first_price * first + second_price * second >= 0
            self._reduce(component, names[0], np.where(saves, first, 0.0))
            self._reduce(component, names[1], np.where(saves, second, 0.0))

    def remove_surplus(self) -> bool:
        """Push each surplus back against the flows that brought it. Return whether all is gone."""
        for _ in range(_MOST_ROUNDS):
            balances = list(filter(self._has_surplus, self.surplus))
            if not balances:
                return True
            progress = [self._remove_surplus_at(balance) for balance in balances]
            if not any(progress):
                break
        return False

    def _has_surplus(self, balance: tuple[str, str]) -> bool:
        return bool(self.surplus[balance].max() > _NEGLIGIBLE_SURPLUS * self.system.peak)

    def _remove_surplus_at(self, balance: tuple[str, str]) -> bool:
        """Serve unserved demand, then supply less. Return whether that got anywhere."""
        unserved = unserved_label(*balance)
        if unserved in self.series:
            served = np.clip(self.surplus[balance], 0.0, self.series[unserved])
            self.series[unserved] = self.series[unserved] - served
            self.surplus[balance] = self.surplus[balance] - served
        moved = False
        for component, variable, factor in self.suppliers[balance]:
            cut = np.clip(self.surplus[balance] / factor, 0.0, self._reducible(component, variable))
            if cut.max() > _NEGLIGIBLE_CUT * self.system.peak:
                moved = True
                self._reduce(component, variable, cut)
                if isinstance(component, Storage):
                    self._keep_in_store(component, cut)
        return moved or not self._has_surplus(balance)

    def _reduce(self, component: Component, variable: str, amount: Floats) -> None:
        """Lower a variable, and book what that changes in each balance."""
        lowered = self.dispatch.of(component, variable) - amount
        self.series[label(variable, component)] = np.maximum(lowered, 0)
        for name, carrier, node, factor in component.flows():
            if name == variable:
                before = self.surplus.get((carrier, node), 0.0)
                self.surplus[carrier, node] = before - factor * amount

    def _price(self, component: Component, name: str) -> Values:
        """What a MWh of the variable costs."""
        variable = next(v for v in component.variables() if v.name == name)
        return self.system.full_price(component, variable) * variable.rating

    def _reducible(self, component: Component, variable: str) -> Floats:
        """How far a flow can fall: not at all where it earns money, and never below its minimum."""
        flow = self.dispatch.of(component, variable)
        least: Values = 0.0
        if component.min_output is not None:
            share = np.minimum(component.min_output, component.availability)
            least = share * self.dispatch.capacity(component)
        if keys := component.commitment:
            least = np.maximum(least, keys.min_load * self.dispatch.of(component, "on"))
        if np.any(least):
            flow = np.maximum(flow - least / component.main_variable.rating, 0.0)
        return np.where(self._price(component, variable) >= 0, flow, 0.0)

    def _keep_in_store(self, store: Storage, undischarged: Floats) -> None:
        """Keep energy in a store until it can take the place of the next charge."""
        hours = compact(self.system.timeline.durations)
        charge = self.dispatch.of(store, "charge")
        retention = store.retention(hours)
        stored_per_mw = hours * store.charge_efficiency
        added = hours * undischarged / store.discharge_efficiency
        extra_level = _cyclic_backlog(retention, added - stored_per_mw * charge)
        self.series[label("level", store)] = self.dispatch.of(store, "level") + extra_level
        used_up = retention * np.roll(extra_level, 1, axis=1) + added - extra_level
        self._reduce(store, "charge", np.clip(used_up / stored_per_mw, 0.0, charge))


def _cyclic_backlog(retention: Values, arriving: Floats) -> Floats:
    """The least e with e[t] = max(0, retention[t] × e[t−1] + arriving[t]) around each row's cycle.

    A run of such steps is again a map e → max(floor, factor × e + total). So a prefix scan, which
    doubles the runs in each round, gives the map from before the first step to each step.
    """
    steps = arriving.shape[1]
    floor = np.zeros_like(arriving)
    total = arriving.copy()
    factor = np.full(steps, retention)
    reach = 1
    while reach < steps:
        carried_floor = factor[reach:] * floor[:, :-reach] + total[:, reach:]
        floor[:, reach:] = np.maximum(floor[:, reach:], carried_floor)
        total[:, reach:] += factor[reach:] * total[:, :-reach]
        factor[reach:] *= factor[:-reach].copy()
        reach *= 2
    # The last step's backlog is the least fixed point of the whole cycle's map.
    last = floor[:, -1:]
    if factor[-1] < 1:
        last = np.maximum(last, total[:, -1:] / (1 - factor[-1]))
    backlog: Floats = np.maximum(floor, factor * last + total)
    return backlog


def _order_of_reducing(component: Component) -> tuple[int, float]:
    """Among those of one purpose, the dearest gives less first."""
    mean_price = float(np.mean(component.main_variable.price))
    return _REDUCED_FIRST.index(component.purpose), -mean_price


def _without_unused_capacity(system: System, dispatch: Dispatch) -> Design:
    """Shrink each capacity to what its flows use, where nothing else asks for it."""
    design = dict(dispatch.design)
    in_limits = {
        (term.technology, term.location)
        for limit in system.sums
        for term in limit.terms
        if term.is_capacity
    }
    for component in system.components:
        place = component.technology, component.location
        if (
            place in in_limits
            or system.reserves_of(component)
            or _size_matters_beyond_flows(component)
        ):
            continue
        sizings = component.capacities()
        for part, used in _used_capacities(dispatch, component).items():
            design[*place, part] = min(design[*place, part], max(used, sizings[part].minimum))
    return design


def _size_matters_beyond_flows(component: Component) -> bool:
    if isinstance(component, Storage) and component.initial is not None:
        _, initial_share = component.initial
        if initial_share > 0:
            return True
    has_units = any(sizing.unit for sizing in component.capacities().values())
    return has_units or component.has_ramps or component.commitment is not None


def _used_capacities(dispatch: Dispatch, component: Component) -> dict[Part, float]:
    used: dict[Part, float] = dict.fromkeys(component.capacities(), 0.0)
    share = np.where(np.greater(component.availability, 0), component.availability, np.inf)
    for variable in component.variables():
        needed = variable.rating * dispatch.of(component, variable.name) / share
        used[variable.part] = max(used[variable.part], float(needed.max()))
    if isinstance(component, Storage):
        used["energy"] = _used_energy(dispatch, component)
        if component.duration is not None:
            used["power"] = max(used["power"], used["energy"] / component.duration)
            used["energy"] = used["power"] * component.duration
    return used


def _used_energy(dispatch: Dispatch, store: Storage) -> float:
    """The least capacity whose `max_level` holds each level above 0, and `min_level` each below."""
    level = dispatch.of(store, "level")
    bound = np.where(level > 0, store.max_level, store.min_level)
    needed = np.divide(level, bound, out=np.zeros_like(level), where=level * bound > 0)
    return float(needed.max())
