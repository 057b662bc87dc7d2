"""The audit's rules for demand that waits. They share no arithmetic with the LP's rows."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from specc.arrays import Floats, Values
from specc.ir.deferral import Deferral
from specc.ir.system import System
from specc.results.dispatch import Dispatch, unserved_label


def shift_rules(
    system: System, dispatch: Dispatch, shift: Deferral
) -> Iterator[tuple[str, Values]]:
    """Each rule, with the MW or MWh by which it is violated.

    A dispatch without a cycle begins with no backlog, and must end with none.
    """
    hours = system.timeline.durations
    is_cyclic = dispatch.opening is None
    backlog, deferred = dispatch.of(shift, "backlog"), dispatch.of(shift, "deferred")

    before = np.roll(backlog, 1, axis=1)
    if not is_cyclic:
        before[:, 0] = 0.0
        yield "the last backlog", backlog[:, -1]
    growth = hours * (deferred - dispatch.of(shift, "caught_up"))
    yield "the backlog", np.abs(backlog - before - growth)
    if shift.within < hours.sum():
        yield "the wait", backlog - _recent(hours * deferred, hours, shift.within, is_cyclic)
    yield "the demand", _beyond_demand(system, dispatch, shift)


def _recent(energy: Floats, hours: Floats, within: float, is_cyclic: bool) -> Floats:
    """The energy of the last `within` hours before each step's end, from its running total."""
    edges = np.append(0.0, np.cumsum(hours))
    recent = np.empty_like(energy)
    for scenario, own in enumerate(energy):
        total = np.append(0.0, np.cumsum(own))
        begins = edges[1:] - within
        recent[scenario] = total[1:] - np.interp(begins, edges, total)
        if is_cyclic:  # A window that begins before the first step also has the period's end.
            recent[scenario] += total[-1] - np.interp(begins + edges[-1], edges, total)
    return recent


def _beyond_demand(system: System, dispatch: Dispatch, shift: Deferral) -> Floats:
    """What all shifts of a demand put off, and what is unserved, less that demand."""
    balance = shift.carrier, shift.location
    excess = np.zeros(system.timeline.shape)
    excess += dispatch.series.get(unserved_label(*balance), 0.0)
    for other in system.components:
        if isinstance(other, Deferral) and (other.carrier, other.location) == balance:
            excess += dispatch.of(other, "deferred")
    for demand in system.demands:
        if (demand.carrier, demand.node) == balance:
            excess -= np.maximum(demand.power, 0.0)
    return excess
