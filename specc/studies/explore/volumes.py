"""The volumes inside the points' hull and inside the half-spaces, between which the region's lies."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from specc.arrays import Floats
from specc.studies.explore.hull import OFTEN, Hull, hull
from specc.studies.explore.region import Body
from specc.studies.explore.walk import Walker

ERRORS = 4.0
"""An estimate is moved outwards by so many standard errors."""
_UNRELIABLE = 0.2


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
    """From the hull and the outer vertices, as far as there are any."""
    if not body.rank:
        return Volumes(0.0, 0.0 if closed else None, True)
    outer = None if vertices is None else hull(vertices, 3 * OFTEN)
    walker = cache(lambda: Walker(body.points, np.random.default_rng(0)))
    if inner:
        least = inner.volume
    else:
        mean, error = _by_rays(walker().shape, walker().reaches, rays)
        least = max(mean - ERRORS * error, 0.0)
    if outer or not closed:
        return Volumes(least, max(outer.volume, least) if outer else None, inner is not None)

    poles = body.poles_about(walker().centre)

    def reaches(ways: Floats) -> Floats:
        parts = np.array_split(ways, len(ways) // 2000 + 1)
        return 1 / np.concatenate(
            [(part @ poles.T).max(axis=1) for part in parts], dtype=np.float64
        )

    mean, error = _by_rays(walker().shape, reaches, rays)
    return Volumes(
        least, max(mean + ERRORS * error, least) if error < _UNRELIABLE * mean else None, False
    )


def _by_rays(shape: Floats, reaches: Callable[[Floats], Floats], rays: int) -> tuple[float, float]:
    """volume = the unit ball's × the mean of reach^rank, over even directions. With its standard error."""
    rank = len(shape)
    ways = np.random.default_rng(0).normal(size=(rays, rank))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    ball = math.pi ** (rank / 2) / math.gamma(rank / 2 + 1) * float(np.prod(np.diag(shape)))
    each = ball * reaches(ways @ shape) ** rank
    return float(each.mean()), float(each.std() / math.sqrt(rays))
