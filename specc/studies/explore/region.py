"""What is known of a convex region: points inside it, and half-spaces around it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from specc.arrays import Floats

FLAT = 2e-3
"""A region counts as flat in a direction in which it is thinner than this share of its ranges."""
_LEAST_SHARE_ALONG = 0.1
"""A half-space with less of its normal along the region only says that the region is flat."""


@dataclass(frozen=True, eq=False)
class Body:
    """A region in coordinates in which it has a volume.

    conv(points) ⊆ region ⊆ {x: normals·x ≤ limits}
    """

    points: Floats
    normals: Floats
    """Of length 1."""
    limits: Floats

    @property
    def rank(self) -> int:
        return int(self.points.shape[1])

    @cached_property
    def centre(self) -> Floats:
        centre: Floats = self.points.mean(axis=0)
        return centre

    def poles_about(self, centre: Floats) -> Floats:
        """The half-spaces as poles·(x − centre) ≤ 1."""
        poles: Floats = self.normals / (self.limits - self.normals @ centre)[:, None]
        return poles


@dataclass(frozen=True, eq=False)
class Region:
    """In the dimensions' own units. The first point is the cheapest."""

    points: Floats
    normals: Floats
    limits: Floats
    scales: Floats
    """The range of each dimension; 0 for one that is fixed."""

    @cached_property
    def _scaled(self) -> Floats:
        free = self.scales > 0
        scaled: Floats = (self.points - self.points[0])[:, free] / self.scales[free]
        return scaled

    @cached_property
    def _axes(self) -> tuple[Floats, Floats]:
        """Orthonormal directions along the points' affine hull, and across it."""
        scaled = self._scaled
        if not scaled.shape[1]:
            return np.zeros((2, 0, 0))  # type: ignore[return-value]
        centred = scaled - scaled.mean(axis=0)
        axes = np.linalg.eigh(centred.T @ centred)[1].T
        wide = np.ptp(scaled @ axes.T, axis=0) > FLAT
        return (np.eye(len(axes)) if wide.all() else axes[wide]), axes[~wide]

    @property
    def across(self) -> Floats:
        """The directions in which the points are flat, in the dimensions' units."""
        return self._unscaled(self._axes[1])

    @cached_property
    def body(self) -> Body:
        """The region scaled by its ranges, and projected on the points' affine hull."""
        along = self._axes[0]
        points = self._scaled @ along.T
        scaled_normals = (self.normals * self.scales)[:, self.scales > 0]
        normals = scaled_normals @ along.T
        limits = self.limits - self.normals @ self.points[0]
        lengths = np.linalg.norm(normals, axis=1)
        kept = lengths > _LEAST_SHARE_ALONG * np.linalg.norm(scaled_normals, axis=1)
        normals, limits = normals[kept] / lengths[kept, None], limits[kept] / lengths[kept]
        return Body(points, normals, np.maximum(limits, (normals @ points.T).max(axis=1)))

    @property
    def unit_volume(self) -> float:
        """The volume, in the dimensions' units, of a unit of the body's."""
        edges = self._axes[0] * self.scales[self.scales > 0]
        return float(np.prod(np.linalg.svd(edges, compute_uv=False))) if edges.size else 1.0

    def directions(self, in_body: Floats) -> Floats:
        """From the body's coordinates to the dimensions' units."""
        return self._unscaled(in_body @ self._axes[0])

    def _unscaled(self, directions: Floats) -> Floats:
        free = self.scales > 0
        whole = np.zeros((len(directions), len(free)))
        whole[:, free] = directions / self.scales[free]
        return whole
