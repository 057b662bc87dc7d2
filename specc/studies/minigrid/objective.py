"""What a search minimises, and the search among whole modules that follows a swarm."""

from __future__ import annotations

import math
from itertools import combinations, product

import numpy as np

from specc.arrays import Floats
from specc.studies.minigrid.estimates import Estimator
from specc.studies.minigrid.limits import miss

_PENALTY = 1e6
_LEAST_MISS = 1e-3
"""Missing a limit adds _PENALTY × (_LEAST_MISS + the miss) × the highest of the first costs."""
_FEW = 100
"""All designs are tried if there are at most so many for each free size."""
_MOST_CHANGED = 3
"""How many sizes a step to a neighbour changes at once."""
_MANY_SIZES = 6
"""With more sizes than this it changes two, or there would be too many neighbours."""


class Objective:
    """A design's score is its cost if it keeps the caps, and else far more. Each is judged once."""

    def __init__(self, estimator: Estimator, caps: Floats) -> None:
        self.estimator, self.caps, self.space = estimator, caps, estimator.life.space
        self.judged: dict[bytes, tuple[float, Floats]] = {}
        self.cost_by_score: dict[float, float] = {}
        self._penalty = 0.0

    def __call__(self, places: Floats) -> Floats:
        """The score of the allowed design that is nearest to each place."""
        designs = self.space.allowed(places)
        keys = [design.tobytes() for design in designs]
        new = {key: own for key, own in zip(keys, designs, strict=True) if key not in self.judged}
        if new:
            costs, shares = self.estimator.judge(np.array(list(new.values())))
            self.judged.update(zip(new, zip(costs.tolist(), shares, strict=True), strict=True))
        costs, shares = map(np.array, zip(*(self.judged[key] for key in keys), strict=True))
        self._penalty = self._penalty or _PENALTY * max(float(np.abs(costs).max()), 1.0)
        missed = miss(shares, self.caps)
        scores: Floats = costs + np.where(missed > 0, self._penalty * (_LEAST_MISS + missed), 0.0)
        self.cost_by_score.update(zip(scores.tolist(), costs.tolist(), strict=True))
        return scores

    def shares_of(self, design: Floats) -> Floats:
        """Those of a design that has been scored."""
        self(design[None])
        return self.judged[self.space.allowed(design).tobytes()][1]

    def _numbers(self, low: Floats, high: Floats) -> dict[int, range]:
        """For each size with a choice of steps: its numbers of modules, or places in a list."""
        return {
            i: range(int(steps.number(low[i], "up")), int(steps.number(high[i], "down")) + 1)
            for i, steps in self.space.steps.items()
            if high[i] > low[i]
        }

    def _changed(self, design: Floats, places: list[int], numbers: Floats) -> Floats:
        designs = np.tile(design, (len(numbers), 1))
        for i, own in zip(places, numbers.T, strict=True):
            designs[:, i] = self.space.steps[i].value(own)
        return designs

    def all_designs(self, low: Floats, high: Floats) -> Floats | None:
        """All between `low` and `high`, if they are so few that a swarm would save nothing."""
        numbers = self._numbers(low, high)
        free = np.count_nonzero((high > low) & ~self.space.is_tied)
        if not 0 < free == len(numbers) or math.prod(map(len, numbers.values())) > _FEW * free:
            return None
        return self._changed(low, list(numbers), np.array(list(product(*numbers.values()))))

    def neighbours(self, design: Floats, low: Floats, high: Floats) -> Floats:
        """The design itself, and those that have a step more or less of a few of its sizes."""
        numbers = self._numbers(low, high)
        count = len(numbers)
        moves = [np.zeros(count)]
        for changed in range(1, (_MOST_CHANGED if count <= _MANY_SIZES else 2) + 1):
            for places in combinations(range(count), changed):
                for signs in product((-1, 1), repeat=changed):
                    moves.append(np.bincount(places, signs, count).astype(float))
        here = np.array([self.space.steps[i].number(design[i]) for i in numbers])
        least, most = ([own[end] for own in numbers.values()] for end in (0, -1))
        return self._changed(design, list(numbers), np.clip(here + moves, least, most))
