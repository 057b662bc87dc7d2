"""Partitions that fit the data: similar neighbouring steps are merged."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from specc.arrays import Floats
from specc.ir.partition import Partition, Timeline
from specc.ir.system import Converter, Generator, Part, Store, System

T = TypeVar("T", bound=np.generic)
_FEWEST = 12
_Balance = tuple[str, str]
_Design = Mapping[tuple[str, str, Part], float]


def merge_similar(series: Floats, intervals: int, weights: Floats | None = None) -> Partition:
    """A partition into `intervals` within which `series`, of shape (columns, steps), varies little.

    This is Ward's clustering among neighbours, with many merges a round. `weights` say how much each step's
    distance from its interval's mean counts.
    """
    series = np.atleast_2d(np.asarray(series, dtype=np.float64))
    steps = series.shape[1]
    if intervals < 1 or not np.isfinite(series).all():
        raise ValueError("merging needs finite values, and at least one interval to end with")
    starts, mass = np.arange(steps), np.ones(steps) if weights is None else np.asarray(weights, dtype=np.float64)
    sums = series * mass
    while (count := len(starts)) > intervals:
        harm = np.square(np.diff(sums / mass)).sum(axis=0) + 1e-30
        harm *= mass[1:] * mass[:-1] / (mass[1:] + mass[:-1])
        # Nearly equal harms take turns, or a smooth series would offer one merge a round.
        rank = 2 * np.round(4 * np.log2(harm)) + np.arange(count - 1) % 2
        around = np.concatenate([[np.inf], rank, [np.inf]])
        most = min(count - intervals, count // 3 + 1)
        cheap = rank <= np.partition(rank, most - 1)[most - 1]
        least = np.flatnonzero(cheap & (rank < around[:-2]) & (rank < around[2:]))  # no two share an interval
        kept = np.delete(np.arange(count), 1 + least[np.argsort(harm[least])[:most]])
        starts, mass, sums = starts[kept], np.add.reduceat(mass, kept), np.add.reduceat(sums, kept, axis=1)
    return Partition(starts, steps)


def widened(values: NDArray[T], reach: int) -> NDArray[T]:
    """The largest of (scenarios, steps) within `reach` steps, around each scenario's cycle."""
    covered = 0
    while covered < min(reach, values.shape[1]):
        span = min(2 * covered + 1, reach - covered)
        values = np.maximum(values, np.maximum(np.roll(values, span, axis=1), np.roll(values, -span, axis=1)))
        covered += span
    return values


def net_loads(system: System, design: _Design | None = None) -> dict[_Balance, Floats]:
    """Demand less what the weather offers, in MW, in each balance where that varies (or one of zeros).

    With no design yet, the generators that follow the weather share the yearly demand equally.
    """
    shape = len(system.scenarios), system.steps
    loads: dict[_Balance, Floats] = defaultdict(lambda: np.zeros(shape))
    loads |= {(demand.carrier, demand.node): demand.power for demand in system.demands}
    varying = [c for c in system.components if isinstance(c, Generator) and np.ptp(c.availability)]
    share = sum(float(np.abs(demand.power).mean()) for demand in system.demands) / max(len(varying), 1)
    for generator in varying:
        guess = min(max(share / generator.availability.mean(), generator.power.minimum), generator.power.maximum)
        capacity = design[generator.technology, generator.location, "power"] if design else guess
        place = generator.carrier, generator.location
        loads[place] = loads[place] - generator.availability * (capacity if np.isfinite(capacity) else share)
    return {place: load for place, load in loads.items() if np.ptp(load)} or {("", ""): np.zeros(shape)}


def intakes(system: System, design: _Design) -> dict[_Balance, float]:
    """The surplus that each balance can put to use for long, in MW: its converters', and half its stores'."""
    taken: dict[_Balance, float] = defaultdict(float)
    for component in system.components:
        power = design[component.technology, component.location, "power"]
        if isinstance(component, Converter) and np.isfinite(power):
            taken[component.input, component.location] += power / float(np.mean(component.rating))
        elif isinstance(component, Store) and np.isfinite(power):
            taken[component.carrier, component.location] += power / 2
    return taken


def regimes(loads: Mapping[_Balance, Floats], intake: Mapping[_Balance, float] = {}) -> Floats:
    """Net loads as (balances, scenarios, steps), stretched where prices change.

    That is between surplus and deficit, where a surplus outgrows the `intake`, and towards the peak.
    """
    stretched = []
    for place, load in loads.items():
        spread = load.std() + 1e-30
        bends = sum(np.tanh(2.5 * (load + threshold) / spread) for threshold in {0.0, intake.get(place, 0.0)})
        stretched.append(spread * (bends + 2 * np.maximum(load / max(load.max(), 1e-30), 0) ** 3) + 0.3 * load)
    return np.array(stretched)


def fit_timeline(system: System, steps_per_interval: int) -> Timeline:
    """A partition of each scenario that fits its data, with intervals of this mean length."""
    features = regimes(net_loads(system))
    intervals = max(system.steps // steps_per_interval, min(system.steps, _FEWEST))
    return Timeline([merge_similar(features[:, s], intervals) for s in range(len(system.scenarios))])
