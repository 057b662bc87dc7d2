"""Phase one: which directions to solve for, and when the region is known well enough.

It knows nothing of energy. A run depends on the answers alone, so stored answers replay it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.spatial import KDTree

from specc.arrays import Floats
from specc.studies.explore import gaps
from specc.studies.explore.hull import OFTEN, ONCE, Hull, hull, outer_vertices
from specc.studies.explore.region import FLAT, Region
from specc.studies.explore.volumes import Volumes, volumes

FIXED, NARROW = 1e-5, 0.05
"""As shares of a dimension's expected range: below the first it is fixed, and below the second solved again."""
_FEWEST, _GROWTH = 4, 0.1
"""A round has so many directions, or this share of those so far."""
_RAYS_OFTEN, _RAYS_ONCE = 4_000, 200_000


class Answer(NamedTuple):
    """For a direction d: a point of the region that is far along it, and a proof that d·x ≤ limit for all."""

    point: Floats
    limit: float


Ask: TypeAlias = Callable[[Floats], Sequence[Answer | None]]
"""Answers each row. Directions are scaled so that the region's extent along them is about 1."""
Ending = Literal["converged", "max_solves", "stalled", "stopped", "baseline"]


@dataclass(frozen=True)
class Measure:
    """Volumes are in the dimensions' units, and the distance in shares of their ranges."""

    solves: int
    inner_volume: float
    outer_volume: float | None
    volumes_exact: bool
    distance: float | None
    distance_exact: bool


@dataclass(frozen=True, eq=False)
class Map:
    region: Region
    inner: Hull | None
    ending: Ending
    rounds: list[Measure]
    """The last is the final one."""
    failures: int


class Search:
    def __init__(
        self, ask: Ask, points: Floats, expected: Floats, report: Callable[[Measure], None]
    ) -> None:
        """`points` are known to lie inside, the cheapest first. `expected` guesses each range; 0 where it is fixed."""
        self.ask, self.report, self.expected = ask, report, expected
        self.region = Region(points, np.zeros((0, len(expected))), np.zeros(0), expected)
        self.solves = self.failures = 0
        self.closed = False
        self.rounds: list[Measure] = []

    def run(self, method: str, tolerance: float, most: int, stopped: Callable[[], bool]) -> Map:
        self.tolerance, self.most, self.stopped = tolerance, most, stopped
        ending: Ending = "baseline"
        if method == "hop-skip-jump":
            self._hop_skip_jump()
        else:
            self._extremes()
            if method != "min-max" and self.closed:
                self._thicken()
                ending = self._close_gaps() if method == "gap" else self._all_facets()
            elif not self.closed:
                ending = "stalled"
        inner = hull(self.region.body.points, ONCE)
        self.rounds = [earlier for earlier in self.rounds if earlier.solves < self.solves]
        self._conclude(inner)
        return Map(
            self.region, inner, "stopped" if stopped() else ending, self.rounds, self.failures
        )

    def _solve(self, directions: Floats) -> bool:
        """Returns whether every direction was answered."""
        answers, region = self.ask(directions), self.region
        found = [
            (direction, answer)
            for direction, answer in zip(directions, answers, strict=True)
            if answer
        ]
        self.failures += 0 if self.stopped() else len(directions) - len(found)
        self.solves += len(found) if self.stopped() else len(directions)
        self.region = Region(
            np.vstack([region.points, *(answer.point for _, answer in found)]),
            np.vstack([region.normals, *(direction for direction, _ in found)]),
            np.append(region.limits, [answer.limit for _, answer in found]),
            region.scales,
        )
        return len(found) == len(directions)

    def _rescale(self) -> Floats:
        ranges = np.ptp(self.region.points, axis=0)
        self.region = replace(
            self.region,
            scales=np.where(ranges > FIXED * self.expected, ranges, 0) * (self.expected > 0),
        )
        return self.region.scales

    def _extremes(self) -> None:
        def both_ways(scales: Floats) -> bool:
            axes = np.eye(len(scales))[scales > 0] / scales[scales > 0, None]
            return self._solve(np.stack([-axes, axes], axis=1).reshape(-1, len(scales)))

        self.closed = both_ways(self.expected)
        scales = self._rescale()
        both_ways(np.where(scales < NARROW * self.expected, scales, 0.0))
        self._rescale()

    def _thicken(self) -> None:
        """Where the points are flat, either prove that the region is, or find a point that is not."""
        before = np.inf
        while 0 < len(across := self.region.across) < before:
            before = len(across)
            self._solve(np.vstack([across, -across]))

    def _close_gaps(self) -> Ending:
        random = np.random.default_rng(0)
        while (body := self.region.body).rank and not self.stopped():
            wanted = max(_FEWEST, round(_GROWTH * self.solves))
            inner = hull(body.points, OFTEN)
            vertices = outer_vertices(body, OFTEN) if inner else None
            if inner and vertices is not None:
                found = gaps.gaps_at_facets(body, inner, vertices, wanted)
            else:
                found = gaps.gaps_without_hull(body, wanted, random)
            if found.distance <= self.tolerance:
                found = max(found, self._thorough(vertices)[0], key=lambda own: own.distance)
            self._record(volumes(body, inner, vertices, True, _RAYS_OFTEN), found.distance, False)
            if found.distance <= self.tolerance:
                return "converged"
            if self.solves >= self.most:
                return "max_solves"
            known = len(self.region.points)
            self._solve(self.region.directions(found.directions[: self.most - self.solves]))
            if len(self.region.points) == known:
                return "stalled"
        return "converged"

    def _all_facets(self) -> Ending:
        """The rule of Pedersen et al.: every facet's normal, until a round adds little volume."""
        before = 0.0
        while (body := self.region.body).rank and not self.stopped():
            repeated = KDTree(body.points).query_pairs(FLAT / 2, output_type="ndarray")[:, 1]
            if (inner := hull(np.delete(body.points, repeated, axis=0), ONCE)) is None:
                return "stalled"
            self._record(
                volumes(body, inner, outer_vertices(body, OFTEN), True, _RAYS_OFTEN), None, False
            )
            normals = np.vstack([body.normals, inner.normals])
            tried = KDTree(normals).query_pairs(FLAT / 2, output_type="ndarray")[:, 1]
            normals = normals[np.setdiff1d(np.arange(len(body.normals), len(normals)), tried)]
            if inner.volume <= (1 + self.tolerance) * before or not len(normals):
                return "converged"
            if self.solves >= self.most:
                return "max_solves"
            before = inner.volume
            self._solve(self.region.directions(normals[: self.most - self.solves]))
        return "converged"

    def _hop_skip_jump(self) -> None:
        """Minimise what the designs so far have used, until a direction finds no new design."""
        free = self.expected > 0
        over = np.divide(1.0, self.expected, out=np.zeros(len(free)), where=free)
        used = np.abs(self.region.points[0]) * over
        while (
            self.solves < self.most
            and used.any()
            and self._solve(-(used / np.linalg.norm(used) * over)[None])
        ):
            *earlier, last = self.region.points * over
            if np.abs(earlier - last).max(axis=1).min() < self.tolerance:
                break
            used += np.abs(last)
        self._rescale()

    def _thorough(self, vertices: Floats | None) -> tuple[gaps.Gaps, bool]:
        """With every outer vertex, if there are few enough, or else with many more climbs."""
        body = self.region.body
        if vertices is None:
            return gaps.gaps_without_hull(body, 100, np.random.default_rng(1)), False
        return gaps.gaps_at_vertices(body, vertices, _FEWEST), True

    def _conclude(self, inner: Hull | None) -> None:
        body = self.region.body
        vertices = outer_vertices(body, OFTEN) if self.closed else None
        distance, exact = (0.0, True) if self.closed else (None, False)
        if self.closed and body.rank:
            found, exact = self._thorough(vertices)
            distance = found.distance
        self._record(volumes(body, inner, vertices, self.closed, _RAYS_ONCE), distance, exact)

    def _record(self, found: Volumes, distance: float | None, exact: bool) -> None:
        unit = self.region.unit_volume
        outer = None if found.outer is None else found.outer * unit
        self.rounds.append(
            Measure(self.solves, found.inner * unit, outer, found.exact, distance, exact)
        )
        self.report(self.rounds[-1])
