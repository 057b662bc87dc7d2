"""Random durations and weights for the steps of a system."""

from dataclasses import replace

import numpy as np


def with_random_steps(timeline, rng):
    """Steps of unequal length. In two thirds of the draws, their weights differ from their durations too."""
    durations = timeline.durations * rng.choice([0.25, 1, 1, 2, 5], timeline.steps)
    weights = [None, _any_weights, _typical_periods][rng.integers(3)]
    return replace(timeline, durations=durations, relative_weights=weights and weights(durations, rng))


def _any_weights(durations, rng):
    return rng.uniform(0.2, 5, len(durations))


def _typical_periods(durations, rng):
    """Runs of steps that come equally often in a year. Some never come, and only have to be feasible."""
    period = np.cumsum(rng.random(len(durations)) < 0.3)
    repeats = rng.choice([0.0, 1, 10, 90], period[-1] + 1)
    repeats[rng.choice(period)] = 30.0
    return durations * repeats[period]
