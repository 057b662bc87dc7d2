"""Convex hulls, where they are affordable and Qhull succeeds."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from specc.arrays import Floats, Ints
from specc.studies.explore.region import Body

_FACETS_A_POINT = {1: 0, 2: 1, 3: 2, 4: 7, 5: 31, 6: 187, 7: 1296}
"""For points on a sphere, by dimension."""
FACETS_EACH_ROUND, FACETS_AT_END = 60_000, 700_000
"""The facets that are worth computing in every round, and at the end."""
_FACETS_AT_ONCE = 50_000
"""Bounds the memory that the determinants take."""


@dataclass(frozen=True, eq=False)
class Hull:
    """Its facets are simplices, with normals·x ≤ limits inside."""

    points: Floats
    corners: Ints
    """[facet] → its points."""
    normals: Floats
    limits: Floats

    def cones(self, apex: Floats) -> Floats:
        """The volume between each facet and a point inside. Together they fill the hull."""
        parts = np.array_split(self.corners, len(self.corners) // _FACETS_AT_ONCE + 1)
        volumes = [np.abs(np.linalg.det(self.points[part] - apex)) for part in parts]
        return np.concatenate(volumes, dtype=np.float64) / math.factorial(len(apex))

    @property
    def volume(self) -> float:
        return float(self.cones(self.points.mean(axis=0)).sum())


def hull(points: Floats, most_facets: int) -> Hull | None:
    """The hull of the rows. None if it would have too many facets, or Qhull fails."""
    count, rank = points.shape
    if rank not in _FACETS_A_POINT or count * _FACETS_A_POINT[rank] > most_facets:
        return None
    if rank == 1:
        ends = np.array([[points.argmin()], [points.argmax()]])
        normals = np.array([[-1.0], [1.0]])
        return Hull(points, ends, normals, (normals * points[ends[:, 0]]).ravel())
    try:
        # Qhull joggles the input, so that repeated and coplanar points do no harm.
        found = ConvexHull(points, qhull_options="QJ")
    except QhullError:
        return None
    return Hull(
        points, found.simplices.astype(np.int64), found.equations[:, :-1], -found.equations[:, -1]
    )


def outer_vertices(body: Body, most_facets: int) -> Floats | None:
    """The vertices of the half-spaces' intersection, or None if they cannot be had.

    By polar duality, they are the facets of the hull of the half-spaces' poles.
    """
    polar = hull(body.poles_about(body.centre), most_facets)
    if polar is None or polar.limits.min() <= 1e-9:
        return None
    vertices = body.centre + polar.normals / polar.limits[:, None]
    distinct: Floats = vertices[np.unique(vertices.round(6), axis=0, return_index=True)[1]]
    return distinct
