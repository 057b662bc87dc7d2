"""A particle swarm in a box, with the settings of Fioriti et al. and Clerc's constriction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats

PARTICLES_A_VARIABLE, TOLERANCE, STALL, MOST_ITERATIONS = 10, 1e-3, 15, 1000
_INERTIA, _PULL = 0.7298, 1.4962


@dataclass(frozen=True, eq=False)
class Flight:
    best: Floats
    costs: list[float]
    """The best after each iteration."""
    evaluations: int


def fly(
    cost: Callable[[Floats], Floats], low: Floats, high: Floats, start: Floats, random: np.random.Generator,
    go_on: Callable[[int, float], bool],
) -> Flight:  # fmt: skip
    """`cost` judges each row, and `go_on` hears of each iteration. One particle begins at `start`.

    It ends when the last STALL iterations have together gained less than TOLERANCE. The cost at `start` is left
    out of that, or a good start would end the search before the others had caught up.
    """
    span = high - low
    shape = max(PARTICLES_A_VARIABLE * int(np.count_nonzero(span)), 1), len(span)
    places = low + span * random.random(shape)
    places[0] = np.clip(start, low, high)
    speeds = (low + span * random.random(shape) - places) / 2
    own, own_costs = places.copy(), cost(places)
    costs, earned = [float(own_costs.min())], [float(own_costs[1:].min(initial=np.inf))]
    while go_on(len(costs), costs[-1]) and span.any() and len(costs) < MOST_ITERATIONS:
        if len(costs) > STALL and earned[-1 - STALL] - earned[-1] <= TOLERANCE * abs(earned[-1]):
            break
        pulls = _PULL * random.random((2, *shape))
        speeds = (
            _INERTIA * speeds
            + pulls[0] * (own - places)
            + pulls[1] * (own[own_costs.argmin()] - places)
        )
        free, places = places + speeds, np.clip(places + speeds, low, high)
        speeds[
            free != places
        ] *= -0.5  # a particle that stuck to a wall would draw the others there
        found = cost(places)
        earned.append(min(earned[-1], float(found[1:].min())))
        better = found < own_costs
        own[better], own_costs[better] = places[better], found[better]
        costs.append(float(own_costs.min()))
    return Flight(own[own_costs.argmin()], costs, len(costs) * shape[0])
