"""The volumes of the points' hull and of the half-spaces, between which the region's lies."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from specc.arrays import Floats
from specc.studies.explore.hull import FACETS_EACH_ROUND, Hull, hull
from specc.studies.explore.region import Body
from specc.studies.explore.walk import RAYS_AT_ONCE, Walker

STANDARD_ERRORS = 4.0
"""An estimate is moved outwards by so many standard errors."""
_CAPS = (1.0, 0.99999, 0.9999, 0.999, 0.995)
"""The quantiles at which the estimates of an inner volume are capped, in turn."""
_UNRELIABLE = 0.2
"""An outer estimate is dropped if its standard error is more than this share of it."""


@dataclass(frozen=True)
class Volumes:
    inner: float
    outer: float | None
    """None where the half-spaces are not known to close, or nothing reliable can be said."""
    exact: bool
    """If not, one of them is a Monte Carlo estimate."""


def volumes(
    body: Body, inner: Hull | None, vertices: Floats | None, closed: bool, rays: int
) -> Volumes:
    """The inner and the outer volume.

    They are exact if `inner` and the outer `vertices` are given, or else estimated along rays.
    `closed` says whether the half-spaces are known to bound the region.
    """
    if not body.rank:
        return Volumes(0.0, 0.0 if closed else None, True)
    outer = None if vertices is None else hull(vertices, 3 * FACETS_EACH_ROUND)
    walker = cache(lambda: Walker(body.points, np.random.default_rng(0)))
    if inner:
        inner_volume = inner.volume
    else:
        inner_volume = _at_least(_by_rays(walker().shape, walker().reaches, rays))
    if outer or not closed:
        outer_volume = max(outer.volume, inner_volume) if outer else None
        return Volumes(inner_volume, outer_volume, exact=inner is not None)

    poles = body.poles_about(walker().centre)

    def reaches(directions: Floats) -> Floats:
        parts = np.array_split(directions, len(directions) // RAYS_AT_ONCE + 1)
        return 1 / np.concatenate(
            [(part @ poles.T).max(axis=1) for part in parts], dtype=np.float64
        )

    mean, error = _mean_and_error(_by_rays(walker().shape, reaches, rays))
    is_reliable = error < _UNRELIABLE * mean
    outer_volume = max(mean + STANDARD_ERRORS * error, inner_volume) if is_reliable else None
    return Volumes(inner_volume, outer_volume, exact=False)


def _by_rays(shape: Floats, reaches: Callable[[Floats], Floats], rays: int) -> Floats:
    """A Monte Carlo estimate of a volume from each of so many rays.

    volume = the unit ball's volume × the mean of reach^rank, over uniform directions.
    `shape` stretches the ball to resemble the body, which lowers the variance.
    """
    rank = len(shape)
    directions = np.random.default_rng(0).normal(size=(rays, rank))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    ball = math.pi ** (rank / 2) / math.gamma(rank / 2 + 1) * float(np.prod(np.diag(shape)))
    estimates: Floats = ball * reaches(directions @ shape) ** rank
    return estimates


def _mean_and_error(estimates: Floats) -> tuple[float, float]:
    return float(estimates.mean()), float(estimates.std() / math.sqrt(len(estimates)))


def _at_least(estimates: Floats) -> float:
    """A volume that the true one exceeds, with the confidence of `STANDARD_ERRORS`.

    A few rays run into corners, and their huge estimates widen the error. Capping them can only
    lower the mean, so each cap gives a lower bound too, and the best one counts.
    """
    capped = (np.minimum(estimates, cap) for cap in np.quantile(estimates, _CAPS))
    bounds = [mean - STANDARD_ERRORS * error for mean, error in map(_mean_and_error, capped)]
    return max(*bounds, 0.0)
