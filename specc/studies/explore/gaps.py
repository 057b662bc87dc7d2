"""Where the points' hull and the half-spaces are furthest apart, and which directions to try for that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from scipy.sparse import csr_array

from specc.arrays import Bools, Floats
from specc.backends.highs import Resolver
from specc.lp.flat import LinearProgram
from specc.studies.explore.hull import Hull
from specc.studies.explore.region import Body

_FACETS_JUDGED, _VERTICES_JUDGED, _VERTICES_MEASURED = 12_000, 2_000, 24
_BELOW = 0.3
_CLIMBS, _STARTS = 5, 32
_ALIKE, _SAME = 0.97, 0.9999
"""Cosines. A second direction that is alike is likely to find nothing more."""


@dataclass(frozen=True, eq=False)
class Gaps:
    distance: float
    """The largest found from a point of the half-spaces to the hull."""
    directions: Floats
    """Of length 1, the most promising first."""


def offsets(points: Floats, targets: Floats) -> Floats:
    """To each target from the nearest point of the points' hull."""
    wanted, found = np.append(np.zeros(points.shape[1]), 1.0), np.zeros_like(targets)
    for target, out in zip(targets, found, strict=True):
        # Least squares with this one extra row gives weights in proportion to those of the nearest mix.
        weights = nnls(
            np.vstack([(points - target).T, np.ones(len(points))]),
            wanted,
            maxiter=100 * len(points),
        )[0]
        out[:] = target - weights @ points / weights.sum()
    return found


def gaps_at_vertices(body: Body, vertices: Floats, wanted: int) -> Gaps:
    """With all vertices of the half-spaces, the distance is exact."""
    return _longest(offsets(body.points, vertices), body, wanted)


def gaps_at_facets(body: Body, inner: Hull, vertices: Floats, wanted: int) -> Gaps:
    """The direction of the furthest vertex, then the facets beyond which the hull is likely to gain most.

    The boundary is expected a little below each vertex of the half-spaces, towards the facet under it. A point there
    adds a cone over each facet that it sees, and those facets are then spent for this round.
    """
    areas = inner.cones(body.centre) / np.maximum(inner.limits - inner.normals @ body.centre, 1e-9)
    judged = np.argsort(-areas, kind="stable")[:_FACETS_JUDGED]
    normals, limits, areas = inner.normals[judged], inner.limits[judged], areas[judged]
    under, heights = np.zeros(len(vertices), dtype=np.int64), np.zeros(len(vertices))
    for first in range(0, len(vertices), 500):
        above = vertices[first : first + 500] @ normals.T - limits
        under[first : first + 500], heights[first : first + 500] = (
            above.argmax(axis=1),
            above.max(axis=1),
        )
    highest = np.argsort(-heights, kind="stable")[:_VERTICES_JUDGED]
    furthest = _longest(offsets(body.points, vertices[highest[:_VERTICES_MEASURED]]), body, 1)
    facing = normals[under[highest]]
    seen = np.maximum(
        (vertices[highest] - _BELOW * heights[highest, None] * facing) @ normals.T - limits, 0.0
    )
    seen[_tried(facing, body)] = 0.0
    gains, chosen = seen @ areas, list(furthest.directions)
    while len(chosen) < wanted and gains.max() > 1e-9 * areas.sum():
        best = gains.argmax()
        chosen.append(facing[best])
        spent = np.flatnonzero(seen[best] * areas)
        gains -= seen[:, spent] @ areas[spent]
        areas[spent] = 0.0
    return Gaps(furthest.distance, _unlike(np.array(chosen).reshape(-1, body.rank), wanted, _SAME))


def gaps_without_hull(body: Body, wanted: int, random: np.random.Generator) -> Gaps:
    """Climb from random directions: to the half-spaces' vertex in that direction, then away from the hull.

    The distance is that of the best local maximum, so the true one may be larger.
    """
    solve, free = Resolver(), np.full(body.rank, np.inf)
    matrix, open_below = csr_array(body.normals), np.full(len(body.limits), -np.inf)
    found = np.zeros((max(_STARTS, 2 * wanted), body.rank))
    ways = random.normal(size=found.shape)
    # Most directions lead to a sharp corner that is known. Most rays end on a side, where the hull may be far.
    ends = body.centre + ways / (ways @ body.poles_about(body.centre).T).max(axis=1, keepdims=True)
    beyond = offsets(body.points, ends[::2])
    ways[::2] = np.where(np.linalg.norm(beyond, axis=1, keepdims=True) > 1e-9, beyond, ways[::2])
    for best, direction in zip(found, ways, strict=True):
        for _ in range(_CLIMBS):
            cost = -direction / np.linalg.norm(direction)
            if (
                vertex := solve(LinearProgram(cost, matrix, open_below, body.limits, -free, free))
            ) is None:
                break
            direction = offsets(body.points, vertex[None])[0]
            if np.linalg.norm(direction) <= 1.01 * np.linalg.norm(best) + 1e-9:
                break
            best[:] = direction
    return _longest(found, body, wanted)


def _longest(found: Floats, body: Body, wanted: int) -> Gaps:
    lengths = np.linalg.norm(found, axis=1)
    order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths > 0.1 * lengths.max())]
    directions = found[order] / lengths[order, None]
    return Gaps(
        float(lengths.max()), _unlike(directions[~_tried(directions, body)], wanted, _ALIKE)
    )


def _tried(directions: Floats, body: Body) -> Bools:
    tried: Bools = (directions @ body.normals.T).max(axis=1) > 1 - 1e-9
    return tried


def _unlike(directions: Floats, wanted: int, cosine: float) -> Floats:
    """The first few of which no two have a larger cosine."""
    chosen, left = np.zeros((0, directions.shape[1])), directions
    while len(left) and len(chosen) < wanted:
        chosen, left = np.vstack([chosen, left[0]]), left[left @ left[0] < cosine]
    return chosen
