"""A place inside the hull of some points, kept as a mix of them, that moves along lines."""

from __future__ import annotations

import numpy as np
from scipy.linalg import qr

from specc.arrays import Floats, Ints
from specc.studies.explore.kernels import walks

_STEPS_AT_ONCE = 64
"""Then the place is reached afresh, as rounding gathers in the inverse."""


class Walker:
    """It starts near the hull's centre of mass. `shape` gives normal rows about the covariance of the hull."""

    def __init__(self, points: Floats, random: np.random.Generator) -> None:
        self.rank = points.shape[1]
        self.points = np.ascontiguousarray(np.vstack([points.T, np.ones(len(points))]))
        self.work = np.zeros((3, len(points)))
        self.widest: Ints = qr(self.points, mode="r", pivoting=True)[1][: self.rank + 1].astype(
            np.int64
        )
        self._centre_on(points)
        for _ in range(2):
            corners, weights = self.hit_and_run(40 * self.rank, self.rank, random)
            self._centre_on(np.einsum("sc,scr->sr", weights, points[corners]))

    def _centre_on(self, cloud: Floats) -> None:
        self.centre: Floats = cloud.mean(axis=0)
        self.shape: Floats = np.linalg.cholesky(np.atleast_2d(np.cov(cloud.T))).T.astype(np.float64)
        self._go_to(self.centre)

    def _go_to(self, place: Floats) -> None:
        """From the middle of a wide simplex, whose inverse is exact."""
        self.corners: Ints = self.widest.copy()
        self.weights = np.full(self.rank + 1, 1 / (self.rank + 1))
        self.inverse = self._inverted()
        way = place - self.points[:-1, self.corners] @ self.weights
        walks.move(self.points, self.corners, self.weights, self.inverse, way, self.work)

    def _inverted(self) -> Floats:
        return np.ascontiguousarray(np.linalg.inv(self.points[:, self.corners]), dtype=np.float64)

    def reaches(self, ways: Floats) -> Floats:
        """The multiple of each way that leads to the boundary."""
        found = []
        for part in np.array_split(ways, len(ways) // 2000 + 1):
            corners = np.tile(self.corners, (len(part), 1))
            weights, inverses = (
                np.tile(self.weights, (len(part), 1)),
                np.tile(self.inverse, (len(part), 1, 1)),
            )
            found.append(np.zeros(len(part)))
            walks.reaches(
                self.points,
                corners,
                weights,
                inverses,
                np.ascontiguousarray(part),
                found[-1],
                self.work,
            )
        return np.concatenate(found)

    def hit_and_run(
        self, count: int, every: int, random: np.random.Generator
    ) -> tuple[Ints, Floats]:
        """The corners and weights after each `every` steps."""
        corners, weights = (
            np.zeros((count, self.rank + 1), dtype=np.int64),
            np.zeros((count, self.rank + 1)),
        )
        at_once = max(_STEPS_AT_ONCE // every, 1)
        for first in range(0, count, at_once):
            kept = corners[first : first + at_once], weights[first : first + at_once]
            steps = len(kept[0]) * every
            ways, shares = random.normal(size=(steps, self.rank)) @ self.shape, random.random(steps)
            walks.hit_and_run(
                self.points,
                self.corners,
                self.weights,
                self.inverse,
                ways,
                shares,
                *kept,
                self.work,
            )
            self._go_to(self.points[:-1, self.corners] @ self.weights / self.weights.sum())
        return corners, weights / weights.sum(axis=1, keepdims=True)
