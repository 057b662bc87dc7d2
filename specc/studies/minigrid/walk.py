"""Takes a design through the years of its life, one after the other.

A search need not simulate every year. Operation changes smoothly, except at a *step*: the grid's
arrival, the second stage, and the replacement of something that has aged. So a walk simulates the
first and the last year between two steps, and some in between, and interpolates the others.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from functools import lru_cache

import numpy as np

from specc.arrays import Floats
from specc.ir.timeline import HOURS_PER_YEAR
from specc.studies.minigrid import kernels
from specc.studies.minigrid.ageing import Equipment
from specc.studies.minigrid.life import Life

Operate = Callable[[int, Floats], Floats]
"""From a year and its usable sizes to the sums of its mean step."""
_LONGEST_GAP = 7
_LONGEST_LINE = 4
"""Two simulated years give only a straight line. Over more years than this, a third is added."""
_MOST_GROWTH = 1.5
"""By default, the load changes by at most this factor from one simulated year to the next."""
_LEAST_GROWTH = 1e-6
"""A load that grows more slowly is no scale to interpolate on."""


def search_gap(life: Life) -> int:
    """The most years from one that a search simulates to the next."""
    if life.modelled_years > 1:
        return 1  # Each year has weather of its own, so none lies between two others.
    if life.settings.search_gap:
        return life.settings.search_gap
    growth = abs(math.log1p(life.settings.load_growth))
    return max(min(int(math.log(_MOST_GROWTH) / max(growth, _LEAST_GROWTH)), _LONGEST_GAP), 1)


def walk(life: Life, design: Floats, scenario: int, operate: Operate, gap: int = 1) -> Floats:
    """[year, sum]: the sums of each year's mean step. With a `gap` of 1, all are simulated."""
    equipment = Equipment(life, design, scenario)
    steps = {*equipment.starts.tolist(), int(life.arrivals[scenario]), life.years}
    stretches = []
    while equipment.year < life.years:
        end = min(step for step in steps if step > equipment.year)
        stretches.append(_stretch(copy(equipment), end, operate, gap))
        if equipment.units:
            for means in stretches[-1]:
                equipment.operate(HOURS_PER_YEAR * means)
        else:
            equipment.year += len(stretches[-1])
    return np.concatenate(stretches)


def _stretch(equipment: Equipment, end: int, operate: Operate, gap: int) -> Floats:
    """The years from the equipment's up to the next step, which comes at `end` or sooner."""
    life, first = equipment.life, equipment.year
    simulated = {first: operate(first, equipment.usable())}
    if gap > 1 and not life.drifts:
        return np.tile(simulated[first], (end - first, 1))
    while gap > 1:
        sums = HOURS_PER_YEAR * simulated[equipment.year]
        ahead = min(end, equipment.next_renewal(sums)) - 1 - equipment.year
        if ahead <= 0:
            break
        jumps = math.ceil(ahead / gap)
        if equipment.year == first and ahead > _LONGEST_LINE:
            jumps = max(jumps, 2)
        equipment.operate(sums, math.ceil(ahead / jumps))
        simulated[equipment.year] = operate(equipment.year, equipment.usable())
    return _interpolated(life, simulated)


def _interpolated(life: Life, simulated: dict[int, Floats]) -> Floats:
    """All years from the first simulated one to the last. None goes beyond its two neighbours."""
    years, known = np.array(list(simulated)), np.array(list(simulated.values()))
    if len(years) == years[-1] - years[0] + 1:
        return known
    every = np.arange(years[0], years[-1] + 1)
    money = [kernels.PAID, kernels.EARNED]
    prices = life.price_scale(life.plant.market)[:, None]
    known[:, money] /= prices[years]
    before = known[np.searchsorted(years, every, side="right") - 1]
    after = known[np.searchsorted(years, every)]
    means: Floats = np.clip(
        _weights(tuple(simulated), life.settings.load_growth) @ known,
        np.minimum(before, after),
        np.maximum(before, after),
    )
    means[:, money] *= prices[every]
    return means


@lru_cache(maxsize=1024)
def _weights(years: tuple[int, ...], growth: float) -> Floats:
    """[year, simulated year]: the mean of the parabolas through a year's nearest simulated ones.

    They are parabolas in the size of the load, so whatever is in proportion to it comes out exact.
    """
    every = np.arange(years[0], years[-1] + 1)
    scale = (1 + growth) ** every if abs(growth) > _LEAST_GROWTH else every.astype(float)
    knots = scale[np.array(years) - years[0]]
    weights = np.zeros((len(every), len(years)))
    width = min(len(years), 3)
    for first in range(len(years) - width + 1):
        used = range(first, first + width)
        inside = (every >= years[used[0]]) & (every <= years[used[-1]])
        for k in used:
            factors = [(scale[inside] - knots[j]) / (knots[k] - knots[j]) for j in used if j != k]
            weights[inside, k] += np.prod(factors, axis=0)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights
