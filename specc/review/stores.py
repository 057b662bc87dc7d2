"""Stores that give energy which was never put in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from specc.figures import quantity, significant
from specc.ir.component import Balance, Storage
from specc.review.answer import NOTICEABLE, Answer, Finding, energy, placed

_ONCE_A_YEAR = 1.05
"""A period that counts at most so many times is a whole year, give or take some days."""


def free_first_fills(answer: Answer) -> Iterator[Finding]:
    """A store ends emptier than it began, and that counts many times or grows with its size.

    A given stock that is used up once in a year is what `initial_level` is for.
    """
    system = answer.system
    repeats = system.timeline.repeats
    limited = {
        (summand.technology, summand.location)
        for limit in system.sums
        if limit.kind == "drawdown" and limit.side != "min"
        for summand in limit.summands
        if summand.weight > 0
    }
    by_technology: dict[str, dict[Storage, float]] = defaultdict(dict)
    for store in system.components:
        if not isinstance(store, Storage) or store.initial is None:
            continue
        is_hole = repeats > _ONCE_A_YEAR or _bought_with_energy(answer, store) > 0
        if is_hole and (store.technology, store.location) not in limited:
            drawn = _drawn(answer, store)
            if drawn > answer.yearly(answer.noise(Balance(store.carrier, store.location))):
                by_technology[store.technology][store] = drawn

    for stores in by_technology.values():
        mwh = sum(stores.values())
        times = f"{significant(repeats, 3)} times a year" if repeats > _ONCE_A_YEAR else "each year"
        message = (
            f"{placed(stores)} gives {energy(mwh)} a year of free energy: it ends emptier than it "
            f"began, and this first fill is counted {times}"
        )
        if bought := sum(_bought_with_energy(answer, store) for store in stores):
            message += f"; the plan builds {quantity(bought, 'Wh')} of this store"
        advice = (
            "remove `initial_level`, so that the store ends where it began; "
            "or add the limit `{sum: drawdown, max: 0}`"
        )
        position = answer.position(next(iter(stores)), "initial_level")
        yield Finding(message, advice, position, mwh, "MWh/year")


def _bought_with_energy(answer: Answer, store: Storage) -> float:
    """The MWh of new capacity, if new capacity comes with energy that can be taken out."""
    _, share = store.initial or (0.0, 0.0)
    if share <= store.floor or store.energy.unlimited:
        return 0.0
    capacity = answer.dispatch.capacity(store, "energy")
    new = capacity - store.energy.existing
    return new if new > NOTICEABLE * capacity else 0.0


def _drawn(answer: Answer, store: Storage) -> float:
    """The expected MWh a year that come out of the first fill. What it only loses is left out."""
    dispatch, timeline = answer.dispatch, answer.system.timeline
    fall = dispatch.previous_level(store)[:, 0] - dispatch.of(store, "level")[:, -1]
    net_discharge = np.maximum(dispatch.of(store, "discharge") - dispatch.of(store, "charge"), 0.0)
    used = timeline.per_year(net_discharge) / store.discharge_efficiency
    if store.outflow is not None:
        used = used + timeline.per_year(store.outflow)
    return float(timeline.scenario_weights @ np.clip(timeline.repeats * fall, 0.0, used))
