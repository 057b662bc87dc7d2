"""Phase one: which directions to solve for, and when the region is known well enough.

Each solve gives a point of the region and a half-space around it. So the region lies between the
hull of the points and the intersection of the half-spaces. The methods differ in their directions:

- `min-max` goes both ways along each dimension. `gap` and `facets` start with that too.
- `gap` aims where the hull and the half-spaces are furthest apart.
- `facets` tries the normal of each facet of the hull, as Pedersen et al. do.
- `hop-skip-jump` minimises whatever the earlier designs have used.

The search knows nothing of energy. It depends on the answers alone, so stored answers replay it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from specc.arrays import Floats, Ints
from specc.studies.explore import gaps
from specc.studies.explore.hull import FACETS_AT_END, FACETS_EACH_ROUND, Hull, hull, outer_vertices
from specc.studies.explore.region import FLAT, Region
from specc.studies.explore.volumes import Volumes, volumes

FIXED = 1e-5
"""A dimension is fixed if it ranges over less than this share of its expected range."""
NARROW = 0.05
"""Below this share of its expected range, a dimension was badly scaled, and is solved again."""
_FEWEST_DIRECTIONS, _GROWTH = 4, 0.1
"""A round has this many directions, or this share of those so far if that is more."""
_RAYS_EACH_ROUND, _RAYS_AT_END = 4_000, 200_000
"""The rays of a Monte Carlo volume. Only the last estimate needs to be precise."""
_THOROUGH_DIRECTIONS = 100
"""The directions to look for when checking convergence without the outer vertices."""


class Answer(NamedTuple):
    """For a direction d: a point of the region far along it, and a proven bound d·x ≤ limit."""

    point: Floats
    limit: float


Ask: TypeAlias = Callable[[Floats], Sequence[Answer | None]]
"""Answers each row. Directions are scaled so that the region's extent along them is about 1."""
Ending = Literal["converged", "max_solves", "stalled", "stopped", "baseline"]


@dataclass(frozen=True)
class RoundReport:
    """Volumes are in the dimensions' units, and the distance in shares of their ranges."""

    solves: int
    inner_volume: float
    outer_volume: float | None
    volumes_exact: bool
    distance: float | None
    distance_exact: bool


@dataclass(frozen=True, eq=False)
class Map:
    """What a search found. `inner` is the hull of its points, if that was affordable."""

    region: Region
    inner: Hull | None
    ending: Ending
    rounds: list[RoundReport]
    """The last is the final one."""
    failures: int


def _repeated_rows(rows: Floats) -> Ints:
    """The indices of the rows that nearly equal an earlier one."""
    pairs: Ints = KDTree(rows).query_pairs(FLAT / 2, output_type="ndarray")
    return pairs[:, 1]


class Search:
    def __init__(
        self, ask: Ask, points: Floats, expected: Floats, report: Callable[[RoundReport], None]
    ) -> None:
        """`points` are known to lie inside, the cheapest first.

        `expected` guesses each dimension's range, and is 0 where the dimension is fixed.
        """
        self.ask = ask
        self.report = report
        self.expected = expected
        self.region = Region(points, np.zeros((0, len(expected))), np.zeros(0), expected)
        self.solves = self.failures = 0
        self.closed = False
        """Whether the half-spaces bound the region in every direction."""
        self.rounds: list[RoundReport] = []

    def run(
        self, method: str, tolerance: float, max_solves: int, stopped: Callable[[], bool]
    ) -> Map:
        """Search until the method meets its tolerance, runs out of solves or is stopped."""
        self.tolerance = tolerance
        self.max_solves = max_solves
        self.stopped = stopped
        ending: Ending = "baseline"
        if method == "hop-skip-jump":
            self._hop_skip_jump()
        else:
            self._solve_extremes()
            if method != "min-max" and self.closed:
                self._resolve_flat_directions()
                ending = self._close_gaps() if method == "gap" else self._all_facets()
            elif not self.closed:
                ending = "stalled"
        inner = hull(self.region.body.points, FACETS_AT_END)
        self.rounds = [earlier for earlier in self.rounds if earlier.solves < self.solves]
        self._conclude(inner)
        return Map(
            self.region, inner, "stopped" if stopped() else ending, self.rounds, self.failures
        )

    def _solve(self, directions: Floats) -> bool:
        """Add the answers for these directions to the region. Returns whether each had one."""
        answers = self.ask(directions)
        region = self.region
        found = [
            (direction, answer)
            for direction, answer in zip(directions, answers, strict=True)
            if answer
        ]
        if self.stopped():
            self.solves += len(found)
        else:
            self.solves += len(directions)
            self.failures += len(directions) - len(found)
        self.region = Region(
            np.vstack([region.points, *(answer.point for _, answer in found)]),
            np.vstack([region.normals, *(direction for direction, _ in found)]),
            np.append(region.limits, [answer.limit for _, answer in found]),
            region.scales,
        )
        return len(found) == len(directions)

    def _rescale(self) -> Floats:
        """Measure each dimension by the range of the points so far. Returns these scales."""
        ranges = np.ptp(self.region.points, axis=0)
        is_free = (ranges > FIXED * self.expected) & (self.expected > 0)
        self.region = replace(self.region, scales=np.where(is_free, ranges, 0.0))
        return self.region.scales

    def _solve_extremes(self) -> None:
        """Minimise and maximise each dimension."""

        def both_ways(scales: Floats) -> bool:
            axes = np.eye(len(scales))[scales > 0] / scales[scales > 0, None]
            return self._solve(np.stack([-axes, axes], axis=1).reshape(-1, len(scales)))

        self.closed = both_ways(self.expected)
        scales = self._rescale()
        both_ways(np.where(scales < NARROW * self.expected, scales, 0.0))
        self._rescale()

    def _resolve_flat_directions(self) -> None:
        """Where the points are flat, prove that the region is, or find a point that is not."""
        before = np.inf
        while 0 < len(across := self.region.across) < before:
            before = len(across)
            self._solve(np.vstack([across, -across]))

    def _close_gaps(self) -> Ending:
        """Solve where the hull and the half-spaces are furthest apart, until they are close."""
        random = np.random.default_rng(0)
        while (body := self.region.body).rank and not self.stopped():
            wanted = max(_FEWEST_DIRECTIONS, round(_GROWTH * self.solves))
            inner = hull(body.points, FACETS_EACH_ROUND)
            vertices = outer_vertices(body, FACETS_EACH_ROUND) if inner else None
            if inner and vertices is not None:
                found = gaps.gaps_at_facets(body, inner, vertices, wanted)
            else:
                found = gaps.gaps_without_hull(body, wanted, random)
            if found.distance <= self.tolerance:
                # The quick estimate can miss a gap, so convergence is checked thoroughly.
                thorough, _ = self._thorough_gaps(vertices)
                if thorough.distance > found.distance:
                    found = thorough
            estimate = volumes(body, inner, vertices, closed=True, rays=_RAYS_EACH_ROUND)
            self._record(estimate, found.distance, exact=False)
            if found.distance <= self.tolerance:
                return "converged"
            if self.solves >= self.max_solves:
                return "max_solves"
            known = len(self.region.points)
            self._solve(self.region.directions(found.directions[: self.max_solves - self.solves]))
            if len(self.region.points) == known:
                return "stalled"
        return "converged"

    def _all_facets(self) -> Ending:
        """The rule of Pedersen et al.: every facet's normal, until a round adds little volume."""
        before = 0.0
        while (body := self.region.body).rank and not self.stopped():
            inner = hull(np.delete(body.points, _repeated_rows(body.points), axis=0), FACETS_AT_END)
            if inner is None:
                return "stalled"
            vertices = outer_vertices(body, FACETS_EACH_ROUND)
            estimate = volumes(body, inner, vertices, closed=True, rays=_RAYS_EACH_ROUND)
            self._record(estimate, distance=None, exact=False)

            normals = np.vstack([body.normals, inner.normals])
            tried = _repeated_rows(normals)
            normals = normals[np.setdiff1d(np.arange(len(body.normals), len(normals)), tried)]
            if inner.volume <= (1 + self.tolerance) * before or not len(normals):
                return "converged"
            if self.solves >= self.max_solves:
                return "max_solves"
            before = inner.volume
            self._solve(self.region.directions(normals[: self.max_solves - self.solves]))
        return "converged"

    def _hop_skip_jump(self) -> None:
        """Minimise what the designs so far have used, until a direction finds no new design."""
        free = self.expected > 0
        per_range = np.divide(1.0, self.expected, out=np.zeros(len(free)), where=free)
        used = np.abs(self.region.points[0]) * per_range
        while self.solves < self.max_solves and used.any():
            direction = -(used / np.linalg.norm(used) * per_range)
            if not self._solve(direction[None]):
                break
            *earlier, last = self.region.points * per_range
            if np.abs(earlier - last).max(axis=1).min() < self.tolerance:
                break
            used += np.abs(last)
        self._rescale()

    def _thorough_gaps(self, vertices: Floats | None) -> tuple[gaps.Gaps, bool]:
        """The gaps, and whether their distance is exact. That needs all the outer vertices."""
        body = self.region.body
        if vertices is None:
            random = np.random.default_rng(1)
            return gaps.gaps_without_hull(body, _THOROUGH_DIRECTIONS, random), False
        return gaps.gaps_at_vertices(body, vertices, _FEWEST_DIRECTIONS), True

    def _conclude(self, inner: Hull | None) -> None:
        """Record the final volumes and distance, as precisely as is affordable."""
        body = self.region.body
        vertices = outer_vertices(body, FACETS_EACH_ROUND) if self.closed else None
        distance, exact = (0.0, True) if self.closed else (None, False)
        if self.closed and body.rank:
            found, exact = self._thorough_gaps(vertices)
            distance = found.distance
        self._record(volumes(body, inner, vertices, self.closed, _RAYS_AT_END), distance, exact)

    def _record(self, found: Volumes, distance: float | None, exact: bool) -> None:
        unit = self.region.unit_volume
        outer = None if found.outer is None else found.outer * unit
        self.rounds.append(
            RoundReport(self.solves, found.inner * unit, outer, found.exact, distance, exact)
        )
        self.report(self.rounds[-1])
