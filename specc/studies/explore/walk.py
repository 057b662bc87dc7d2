"""A place inside the hull of some points, kept as a mix of them, that moves along lines."""

from __future__ import annotations

import numpy as np
from scipy.linalg import qr

from specc.arrays import Floats, Ints
from specc.studies.explore.kernels import walks

RAYS_AT_ONCE = 2000
"""Bounds the memory that a batch of rays takes."""
_WARM_UPS, _WARM_UP_SAMPLES_PER_RANK = 2, 40
"""Short walks estimate the hull's centre and shape, which its vertices alone would distort."""
_STEPS_AT_ONCE = 64
"""Then the place is reached afresh, as rounding gathers in the inverse."""


class Walker:
    """A random walk in a hull, which starts near its centre of mass.

    Standard normal rows times `shape` have about the hull's covariance. Steps drawn like that
    cross a long, thin hull as quickly as a round one.
    """

    def __init__(self, points: Floats, random: np.random.Generator) -> None:
        self.rank = points.shape[1]
        self.points = np.ascontiguousarray(np.vstack([points.T, np.ones(len(points))]))
        self.work = np.zeros((3, len(points)))
        pivots = qr(self.points, mode="r", pivoting=True)[1]
        self.widest: Ints = pivots[: self.rank + 1].astype(np.int64)
        self._centre_on(points)
        for _ in range(_WARM_UPS):
            corners, weights = self.hit_and_run(
                _WARM_UP_SAMPLES_PER_RANK * self.rank, self.rank, random
            )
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
        direction = place - self.points[:-1, self.corners] @ self.weights
        walks.move(self.points, self.corners, self.weights, self.inverse, direction, self.work)

    def _inverted(self) -> Floats:
        return np.ascontiguousarray(np.linalg.inv(self.points[:, self.corners]), dtype=np.float64)

    def reaches(self, directions: Floats) -> Floats:
        """The multiple of each direction that leads to the boundary."""
        found = []
        for part in np.array_split(directions, len(directions) // RAYS_AT_ONCE + 1):
            corners = np.tile(self.corners, (len(part), 1))
            weights = np.tile(self.weights, (len(part), 1))
            inverses = np.tile(self.inverse, (len(part), 1, 1))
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
        """Smith's hit-and-run: each step goes to a uniform point on a random chord.

        Returns the corners and weights of `count` places, one after each `every` steps.
        """
        corners = np.zeros((count, self.rank + 1), dtype=np.int64)
        weights = np.zeros((count, self.rank + 1))
        at_once = max(_STEPS_AT_ONCE // every, 1)
        for first in range(0, count, at_once):
            kept = corners[first : first + at_once], weights[first : first + at_once]
            steps = len(kept[0]) * every
            directions = random.normal(size=(steps, self.rank)) @ self.shape
            shares = random.random(steps)
            walks.hit_and_run(
                self.points,
                self.corners,
                self.weights,
                self.inverse,
                directions,
                shares,
                *kept,
                self.work,
            )
            self._go_to(self.points[:-1, self.corners] @ self.weights / self.weights.sum())
        return corners, weights / weights.sum(axis=1, keepdims=True)
