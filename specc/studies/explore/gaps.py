"""Where the points' hull and the half-spaces are furthest apart, and what to solve for next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from scipy.sparse import csr_array

from specc.arrays import Bools, Floats, Ints
from specc.backends.highs import Resolver
from specc.lp.flat import LinearProgram
from specc.studies.explore.hull import Hull
from specc.studies.explore.region import Body

_FACETS_RANKED, _VERTICES_RANKED = 12_000, 2_000
"""Only the largest facets and the highest vertices are compared, which bounds time and memory."""
_VERTICES_MEASURED = 24
"""How many of the highest vertices get an exact distance. Each costs a least-squares solve."""
_VERTICES_AT_ONCE = 500
"""Bounds the size of the array of heights."""
_BOUNDARY_DEPTH = 0.3
"""The boundary is expected below an outer vertex by this share of its height above the hull."""
_CLIMBS, _STARTS = 5, 32
"""The most steps of a local search, and the fewest such searches."""
_LEAST_CLIMB = 1.01
"""A local search ends when a step lengthens the gap by less than this factor."""
_WORTHWHILE_SHARE = 0.1
"""A gap shorter than this share of the longest is not worth a solve yet."""
_ALIKE, _SAME = 0.97, 0.9999
"""Cosines between directions. A second direction that is alike is likely to find nothing more."""


@dataclass(frozen=True, eq=False)
class Gaps:
    distance: float
    """The largest found from a point of the half-spaces to the hull."""
    directions: Floats
    """Of length 1, the most promising first."""


def offsets(points: Floats, targets: Floats) -> Floats:
    """To each target from the nearest point of the points' hull."""
    wanted = np.append(np.zeros(points.shape[1]), 1.0)
    found = np.zeros_like(targets)
    for target, out in zip(targets, found, strict=True):
        # With a row of ones added, the weights are in proportion to those of the nearest mix.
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
    """The direction of the furthest vertex, then the facets beyond which the hull may gain most.

    The boundary is expected a little below each vertex of the half-spaces, towards the facet under
    it. A point there adds a cone over each facet that it sees. The points are chosen greedily by
    that volume, and a facet counts only once in a round.
    """
    from_centre = np.maximum(inner.limits - inner.normals @ body.centre, 1e-9)
    areas = inner.cones(body.centre) / from_centre
    largest = np.argsort(-areas, kind="stable")[:_FACETS_RANKED]
    normals, limits, areas = inner.normals[largest], inner.limits[largest], areas[largest]

    facet_under, heights = _highest_above(vertices, normals, limits)
    highest = np.argsort(-heights, kind="stable")[:_VERTICES_RANKED]
    furthest = _longest(offsets(body.points, vertices[highest[:_VERTICES_MEASURED]]), body, 1)

    candidates = normals[facet_under[highest]]
    expected_points = vertices[highest] - _BOUNDARY_DEPTH * heights[highest, None] * candidates
    cone_heights = np.maximum(expected_points @ normals.T - limits, 0.0)
    cone_heights[_tried(candidates, body)] = 0.0

    gains = cone_heights @ areas
    chosen = list(furthest.directions)
    while len(chosen) < wanted and gains.max() > 1e-9 * areas.sum():
        best = gains.argmax()
        chosen.append(candidates[best])
        covered = np.flatnonzero(cone_heights[best] * areas)
        gains -= cone_heights[:, covered] @ areas[covered]
        areas[covered] = 0.0
    directions = np.array(chosen).reshape(-1, body.rank)
    return Gaps(furthest.distance, _dissimilar(directions, wanted, _SAME))


def _highest_above(vertices: Floats, normals: Floats, limits: Floats) -> tuple[Ints, Floats]:
    """For each vertex, the facet that it stands highest above, and that height."""
    facets = np.zeros(len(vertices), dtype=np.int64)
    heights = np.zeros(len(vertices))
    for first in range(0, len(vertices), _VERTICES_AT_ONCE):
        batch = slice(first, first + _VERTICES_AT_ONCE)
        above = vertices[batch] @ normals.T - limits
        facets[batch] = above.argmax(axis=1)
        heights[batch] = above.max(axis=1)
    return facets, heights


def gaps_without_hull(body: Body, wanted: int, random: np.random.Generator) -> Gaps:
    """Search locally from random directions.

    Each step goes to the half-spaces' vertex in its direction, and then turns away from the hull.
    The distance is that of the best local maximum, so the true one may be larger.
    """
    solve = Resolver()
    matrix = csr_array(body.normals)
    free = np.full(body.rank, np.inf)
    open_below = np.full(len(body.limits), -np.inf)
    found = np.zeros((max(_STARTS, 2 * wanted), body.rank))
    directions = random.normal(size=found.shape)

    # Most directions lead to a sharp corner that is known, but most rays end on a side, where the
    # hull may be far. So every second search starts from the end of a ray.
    per_reach = (directions @ body.poles_about(body.centre).T).max(axis=1, keepdims=True)
    ray_ends = body.centre + directions / per_reach
    beyond = offsets(body.points, ray_ends[::2])
    is_outside = np.linalg.norm(beyond, axis=1, keepdims=True) > 1e-9
    directions[::2] = np.where(is_outside, beyond, directions[::2])
    for best, direction in zip(found, directions, strict=True):
        for _ in range(_CLIMBS):
            cost = -direction / np.linalg.norm(direction)
            vertex = solve(LinearProgram(cost, matrix, open_below, body.limits, -free, free))
            if vertex is None:
                break
            direction = offsets(body.points, vertex[None])[0]
            if np.linalg.norm(direction) <= _LEAST_CLIMB * np.linalg.norm(best) + 1e-9:
                break
            best[:] = direction
    return _longest(found, body, wanted)


def _longest(found: Floats, body: Body, wanted: int) -> Gaps:
    """The directions of the longest offsets in `found`, without those that were solved already."""
    lengths = np.linalg.norm(found, axis=1)
    worthwhile = np.count_nonzero(lengths > _WORTHWHILE_SHARE * lengths.max())
    order = np.argsort(-lengths, kind="stable")[:worthwhile]
    directions = found[order] / lengths[order, None]
    return Gaps(
        float(lengths.max()), _dissimilar(directions[~_tried(directions, body)], wanted, _ALIKE)
    )


def _tried(directions: Floats, body: Body) -> Bools:
    tried: Bools = (directions @ body.normals.T).max(axis=1) > 1 - 1e-9
    return tried


def _dissimilar(directions: Floats, wanted: int, cosine: float) -> Floats:
    """The first few of which no two have a larger cosine."""
    chosen = np.zeros((0, directions.shape[1]))
    left = directions
    while len(left) and len(chosen) < wanted:
        chosen = np.vstack([chosen, left[0]])
        left = left[left @ left[0] < cosine]
    return chosen
