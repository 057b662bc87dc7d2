"""Even samples of the hull of some points, each as a mix of them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from specc.arrays import Floats, Ints
from specc.studies.explore.hull import Hull
from specc.studies.explore.walk import Walker
from specc.workers.threads import in_threads

_CHAINS = 8
"""Independent walks. Their number is fixed, so that the samples do not depend on the cores."""
_STEPS = 2_000_000
"""Hit-and-run takes about so many steps in all, but between rank and 3 × rank² for a sample."""


@dataclass(frozen=True, eq=False)
class Mixes:
    """A row a sample."""

    corners: Ints
    weights: Floats
    method: Literal["simplices", "hit-and-run"]

    def matrix(self, points: int) -> csr_array:
        """[sample, point]"""
        starts = np.arange(0, self.corners.size + 1, self.corners.shape[1])
        return csr_array(
            (self.weights.ravel(), self.corners.ravel(), starts), shape=(len(self.corners), points)
        )


def sample(points: Floats, inner: Hull | None, count: int, random: np.random.Generator) -> Mixes:
    """Draw uniformly from the points' hull: exactly if `inner` is given, or else by hit-and-run."""
    if not points.shape[1]:
        return Mixes(np.zeros((count, 1), dtype=np.int64), np.ones((count, 1)), "simplices")
    if inner:
        return _from_simplices(inner, count, random)
    return _by_walking(points, count, random)


def _from_simplices(inner: Hull, count: int, random: np.random.Generator) -> Mixes:
    """Choose simplices by their volume, and a uniform point in each, as Pedersen et al. do.

    The simplices join each facet to the first point. It is the cheapest, which keeps a mix cheap.
    """
    ends = np.cumsum(inner.cones(inner.points[0]))
    chosen = np.searchsorted(ends, random.random(count) * ends[-1], side="right")
    corners = np.pad(inner.corners, ((0, 0), (1, 0)))[chosen]
    weights = random.standard_exponential(corners.shape)
    return Mixes(corners, weights / weights.sum(axis=1, keepdims=True), "simplices")


def _by_walking(points: Floats, count: int, random: np.random.Generator) -> Mixes:
    rank = points.shape[1]
    every = int(np.clip(_STEPS // count, rank, 3 * rank**2))

    def chain(random: np.random.Generator) -> tuple[Ints, Floats]:
        return Walker(points, random).hit_and_run(math.ceil(count / _CHAINS), every, random)

    chains = list(in_threads(chain, random.spawn(_CHAINS)))
    corners = np.concatenate([chain_corners for chain_corners, _ in chains])
    weights = np.concatenate([chain_weights for _, chain_weights in chains])
    order = random.permutation(len(corners))[:count]
    return Mixes(corners[order], weights[order], "hit-and-run")
