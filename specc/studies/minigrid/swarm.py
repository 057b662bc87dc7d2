"""A particle swarm in a box, with the settings of Fioriti et al. and Clerc's constriction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats


class Effort(NamedTuple):
    """A search ends when `stall` iterations together gain less than the share `tolerance`."""

    particles_a_variable: int
    stall: int
    tolerance: float


THOROUGH, BRIEF = Effort(10, 15, 1e-3), Effort(6, 7, 2e-3)
MOST_ITERATIONS = 1000
_INERTIA, _PULL = 0.7298, 1.4962
"""Clerc and Kennedy's constriction coefficients, with which a swarm needs no speed limit."""
_REBOUND = -0.5
"""The factor on a speed at a wall. A particle that stuck there would draw the others to it."""


@dataclass(frozen=True, eq=False)
class SwarmResult:
    best: Floats
    costs: list[float]
    """The best after each iteration."""
    evaluations: int


def minimise(
    cost: Callable[[Floats], Floats],
    low: Floats,
    high: Floats,
    start: Floats,
    random: np.random.Generator,
    go_on: Callable[[int, float], bool],
    effort: Effort = THOROUGH,
) -> SwarmResult:
    """Search between `low` and `high`, with the first particle at `start`.

    `cost` gives the cost of each row. `go_on` is told each iteration's number and best cost, and
    can end the search. The test for a stall leaves out the first particle, or a good start would
    end the search before the others had caught up.
    """
    span = high - low
    particles = max(effort.particles_a_variable * int(np.count_nonzero(span)), 1)
    shape = particles, len(span)
    positions = low + span * random.random(shape)
    positions[0] = np.clip(start, low, high)
    velocities = (low + span * random.random(shape) - positions) / 2

    personal_best = positions.copy()
    personal_costs = cost(positions)
    best_costs = [float(personal_costs.min())]
    best_of_others = [float(personal_costs[1:].min(initial=np.inf))]
    while go_on(len(best_costs), best_costs[-1]) and span.any():
        if len(best_costs) >= MOST_ITERATIONS or _has_stalled(best_of_others, effort):
            break
        global_best = personal_best[personal_costs.argmin()]
        pulls = _PULL * random.random((2, *shape))
        velocities = (
            _INERTIA * velocities
            + pulls[0] * (personal_best - positions)
            + pulls[1] * (global_best - positions)
        )
        unclipped = positions + velocities
        positions = np.clip(unclipped, low, high)
        velocities[unclipped != positions] *= _REBOUND

        costs = cost(positions)
        improved = costs < personal_costs
        personal_best[improved] = positions[improved]
        personal_costs[improved] = costs[improved]
        best_costs.append(float(personal_costs.min()))
        best_of_others.append(min(best_of_others[-1], float(costs[1:].min())))
    return SwarmResult(
        personal_best[personal_costs.argmin()], best_costs, len(best_costs) * particles
    )


def _has_stalled(costs: list[float], effort: Effort) -> bool:
    _, stall, tolerance = effort
    return len(costs) > stall and costs[-1 - stall] - costs[-1] <= tolerance * abs(costs[-1])
