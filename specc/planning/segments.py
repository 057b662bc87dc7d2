"""Partitions that fit the data: similar neighbouring steps are merged."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from specc.arrays import Floats, Ints
from specc.ir.component import Purpose
from specc.ir.partition import Partition
from specc.ir.sizing import Design
from specc.ir.system import System
from specc.ir.timeline import Timeline

T = TypeVar("T", bound=np.generic)
_Balance = tuple[str, str]
_TINY = 1e-30
"""Keeps logarithms and quotients finite where a series is flat."""

_FEWEST_INTERVALS = 12
_STORE_INTAKE = 0.5
"""The share of a store's power that counts as lasting intake, since it must also discharge."""
# The shape of `price_features`, tuned on the cases of benchmarks/refinement.py.
_STEP_SHARPNESS = 2.5
"""How sharply it rises at a threshold, per standard deviation of the load."""
_PEAK_HEIGHT, _PEAK_EXPONENT = 2, 3
_LINEAR_PART = 0.3


def merge_similar(series: Floats, intervals: int, weights: Floats | None = None) -> Partition:
    """A partition into `intervals` within which `series`, of shape (columns, steps), varies little.

    This is Ward's clustering among neighbours, with many merges a round. `weights` say how much
    each step's distance from its interval's mean counts.
    """
    series = np.atleast_2d(np.asarray(series, dtype=np.float64))
    steps = series.shape[1]
    if series.ndim != 2 or not series.size:
        raise ValueError(f"the series must have the shape (columns, steps), not {series.shape}")
    if not intervals >= 1 or not np.isfinite(series).all():
        raise ValueError("merging needs finite values, and at least one interval to end with")
    starts = np.arange(steps)
    mass = np.ones(steps) if weights is None else np.asarray(weights, dtype=np.float64)
    if mass.shape != (steps,):
        raise ValueError(f"give one weight for each of the {steps} steps, not {mass.shape}")
    if not (np.isfinite(mass) & (mass > 0)).all():
        raise ValueError("each weight must be finite and above 0")
    sums = series * mass
    while (count := len(starts)) > intervals:
        # Ward's distance: what merging each interval with the next adds to the squared deviations.
        distance = np.square(np.diff(sums / mass)).sum(axis=0) + _TINY
        distance *= mass[1:] * mass[:-1] / (mass[1:] + mass[:-1])
        merged = _closest_pairs(distance, most=min(count - intervals, count // 3 + 1))
        kept = np.delete(np.arange(count), 1 + merged)
        starts = starts[kept]
        mass = np.add.reduceat(mass, kept)
        sums = np.add.reduceat(sums, kept, axis=1)
    return Partition(starts, steps)


def _closest_pairs(distance: Floats, most: int) -> Ints:
    """Up to `most` pairs of neighbours with small distances, of which no two share an interval."""
    # Distances within a fifth of each other tie, and odd and even pairs break the tie.
    # Otherwise a smooth series would have one local minimum, and so one merge a round.
    rank = 2 * np.round(4 * np.log2(distance)) + np.arange(len(distance)) % 2
    padded = np.concatenate([[np.inf], rank, [np.inf]])
    is_local_minimum = (rank < padded[:-2]) & (rank < padded[2:])
    is_small = rank <= np.partition(rank, most - 1)[most - 1]
    pairs = np.flatnonzero(is_small & is_local_minimum)
    return pairs[np.argsort(distance[pairs])[:most]]


def widened(values: NDArray[T], reach: int) -> NDArray[T]:
    """The largest value of a series within `reach` steps, around each scenario's cycle."""
    covered = 0
    while covered < min(reach, values.shape[1]):
        shift = min(2 * covered + 1, reach - covered)
        neighbours = np.maximum(np.roll(values, shift, axis=1), np.roll(values, -shift, axis=1))
        values = np.maximum(values, neighbours)
        covered += shift
    return values


def net_loads(system: System, design: Design | None = None) -> dict[_Balance, Floats]:
    """Demand less what the weather offers, in MW, in each balance where that varies.

    If it varies in none, there is one series of zeros. With no design yet, the generators that
    follow the weather share the yearly demand equally.
    """
    shape = system.timeline.shape
    loads: dict[_Balance, Floats] = defaultdict(lambda: np.zeros(shape))
    loads |= {(demand.carrier, demand.node): demand.power for demand in system.demands}
    generators = [
        component
        for component in system.components
        if component.purpose is Purpose.GENERATION and np.ptp(component.availability)
    ]
    mean_demand = sum(float(np.abs(demand.power).mean()) for demand in system.demands)
    equal_share = mean_demand / max(len(generators), 1)
    for generator in generators:
        if design:
            capacity = design[generator.technology, generator.location, "power"]
        else:
            guess = equal_share / float(np.mean(generator.availability))
            capacity = min(max(guess, generator.power.minimum), generator.power.maximum)
        if np.isinf(capacity):
            capacity = equal_share
        balance = generator.carrier, generator.location
        loads[balance] = loads[balance] - generator.availability * capacity
    varying = {balance: load for balance, load in loads.items() if np.ptp(load)}
    return varying or {("", ""): np.zeros(shape)}


def surplus_intakes(system: System, design: Design) -> dict[_Balance, float]:
    """The surplus that each balance can put to use for long, in MW, in converters and stores."""
    intakes: dict[_Balance, float] = defaultdict(float)
    for component in system.components:
        power = design[component.technology, component.location, "power"]
        if np.isinf(power):
            continue
        if component.purpose is Purpose.CONVERSION:
            taken = component.flows()[0]
            rating = float(np.mean(component.main_variable.rating))
            intakes[taken.carrier, taken.node] += power / rating
        elif component.purpose is Purpose.STORAGE:
            intakes[component.carrier, component.location] += _STORE_INTAKE * power
    return intakes


def price_features(
    loads: Mapping[_Balance, Floats], intakes: Mapping[_Balance, float] | None = None
) -> Floats:
    """Net loads as (balances, scenarios, steps), stretched where the price is likely to change.

    That is between surplus and deficit, where a surplus outgrows the intake, and towards the peak.
    """
    features = []
    for balance, load in loads.items():
        spread = load.std() + _TINY
        thresholds = {0.0, (intakes or {}).get(balance, 0.0)}
        steps = sum(np.tanh(_STEP_SHARPNESS * (load + shift) / spread) for shift in thresholds)
        share_of_peak = np.maximum(load / max(load.max(), _TINY), 0)
        peak = _PEAK_HEIGHT * share_of_peak**_PEAK_EXPONENT
        features.append(spread * (steps + peak) + _LINEAR_PART * load)
    return np.array(features)


def fit_timeline(system: System, steps_per_interval: int) -> Timeline:
    """A partition of each scenario that fits its data, with intervals of this mean length."""
    features = price_features(net_loads(system))
    intervals = max(system.steps // steps_per_interval, min(system.steps, _FEWEST_INTERVALS))
    scenarios = range(len(system.scenarios))
    return system.timeline.partitioned(
        [merge_similar(features[:, s], intervals) for s in scenarios]
    )
