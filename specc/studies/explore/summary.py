"""Phase two: samples each mapped region, and gathers everything into a `Study`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from scipy.sparse import csr_array

from specc.arrays import Floats
from specc.errors import Diagnostic
from specc.ir.sizing import PART_UNITS
from specc.ir.timeline import Timeline
from specc.resolve.dimensions import Dimension
from specc.resolve.loaded import LoadedSystem
from specc.results.manifest import heading, remark_row
from specc.results.study import StudyResult
from specc.results.summary import describe
from specc.spec.explore import Explore
from specc.studies.explore.metrics import Metrics
from specc.studies.explore.probe import Solved, capacity_keys
from specc.studies.explore.sampling import sample
from specc.studies.explore.search import Map

_Columns = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Mapped:
    slack: float
    cap: float | None
    """Infinite for no cap, and None for the spec's own limits."""
    status: str
    reference: float | None = None
    optimum: Solved | None = None
    map: Map | None = None
    designs: Sequence[int] = ()
    """Which of the study's designs its points are."""

    @property
    def budget(self) -> float | None:
        return None if self.reference is None else self.reference + self.slack * abs(self.reference)


def summarise(
    system: LoadedSystem,
    settings: Explore,
    axes: Sequence[Dimension],
    timeline: Timeline,
    regions: Sequence[Mapped],
    designs: Sequence[Solved],
    stopped: bool,
) -> StudyResult:
    metrics, names = (
        Metrics(system, timeline.is_full, settings.gdp_share),
        [axis.name for axis in axes],
    )
    random, rows, ranges, samples, mixes = np.random.default_rng(settings.seed), [], [], [], []
    for number, region in enumerate(regions):
        rows.append(_region_row(number, region, timeline.is_full))
        if not (found := region.map):
            continue
        points, own = found.region.points, [designs[i] for i in region.designs]
        drawn = sample(found.region.body.points, found.inner, settings.samples, random)
        matrix = drawn.matrix(len(points))
        columns = dict(
            zip(names, np.ascontiguousarray((matrix @ points).T), strict=True)
        ) | metrics.of(own, matrix)
        cheapest = metrics.of(own[:1], csr_array(np.ones((1, 1))))
        rows[-1] |= {
            "sampling": drawn.method,
            "optimum": dict(zip(names, points[0].tolist(), strict=True))
            | {n: v.item() for n, v in cheapest.items()},
            "correlations": _correlations(np.array(list(columns.values()))),
        }
        ranges += [
            {"region": number} | _range(system, axis, i, found, columns[axis.name])
            for i, axis in enumerate(axes)
        ]
        about = {"region": number, "slack": region.slack} | (
            {} if region.cap is None else {"cap": region.cap}
        )
        samples.append(
            columns
            | {name: np.full(settings.samples, v) for name, v in about.items() if len(regions) > 1}
        )
        mixes.append((np.array(region.designs, dtype=np.int32)[drawn.corners], drawn.weights))
    remarks = [*system.remarks, *metrics.remarks, *_warnings(regions)]
    summary = heading("explore", system) | {
        "status": "stopped" if stopped else "done",
        "estimate": "exact" if timeline.is_full else "outer",
        "intervals": len(timeline),
        "settings": settings.model_dump(
            include={
                "reference",
                "method",
                "tolerance",
                "max_solves",
                "samples",
                "seed",
                "gdp_share",
            }
        ),
        "capped": next(iter(settings.caps), None),
        "dimensions": [
            {"name": axis.name, "unit": axis.unit, "pollutant": axis.pollutant} for axis in axes
        ],
        "metrics": [asdict(metric) for metric in metrics.described],
        "regions": rows,
        "table": ranges,
        "remarks": [remark_row(remark) for remark in remarks],
        **describe(system),
    }
    if not samples:
        return StudyResult(summary)
    tables = {
        "samples": _joined(samples),
        "mixes": _mixes(mixes),
        "designs": _designs(system, designs),
    }
    return StudyResult(summary, {name: pa.table(columns) for name, columns in tables.items()})


def _region_row(number: int, region: Mapped, checked: bool) -> dict[str, Any]:
    row = {
        "region": number,
        "slack": region.slack,
        "cap": None if region.cap is None or math.isinf(region.cap) else region.cap,
        "status": region.status,
        "reference": region.reference,
        "budget": region.budget,
        "cost": region.optimum.cost if region.optimum and checked else None,
        "lower_bound": region.optimum and region.optimum.limit,
    }
    if not (found := region.map):
        return row
    rounds = [asdict(measure) for measure in found.rounds]
    return (
        row
        | rounds[-1]
        | {"failed_solves": found.failures, "rank": found.region.body.rank, "rounds": rounds}
    )


def _range(
    system: LoadedSystem, axis: Dimension, i: int, found: Map, values: Floats
) -> dict[str, Any]:
    """What was found of a dimension, and what is proven: by the solves along it, and by the spec's own limits."""
    region, least, most = found.region, -math.inf, math.inf
    if axis.capacities:
        sizings = {
            (c.technology, c.location, p): s
            for c in system.components
            for p, s in c.capacities().items()
        }
        least, most = (
            sum(getattr(sizings[key], end) for key in axis.capacities)
            for end in ("minimum", "maximum")
        )
    for normal, limit in zip(region.normals, region.limits, strict=True):
        if np.flatnonzero(normal).tolist() == [i]:
            least, most = (
                (least, min(most, limit / normal[i]))
                if normal[i] > 0
                else (max(least, limit / normal[i]), most)
            )
    low, high = float(region.points[:, i].min()), float(region.points[:, i].max())
    return {
        "dimension": axis.name,
        "unit": axis.unit,
        "optimum": float(region.points[0, i]),
        "proven_min": float(min(least, low)) if math.isfinite(least) else None,
        "min": low,
        **dict(
            zip(
                ("p5", "median", "p95"),
                np.quantile(values, [0.05, 0.5, 0.95]).tolist(),
                strict=True,
            )
        ),
        "max": high,
        "proven_max": float(max(most, high)) if math.isfinite(most) else None,
    }


def _correlations(columns: Floats) -> list[list[float | None]]:
    """None for a column that does not vary."""
    varies = np.ptp(columns, axis=1) > 1e-6 * np.abs(columns).max(axis=1)
    with np.errstate(all="ignore"):
        centred = columns - columns.mean(axis=1, keepdims=True)
        products = centred @ centred.T
        found = products / np.sqrt(np.outer(np.diag(products), np.diag(products)))
    return [
        [round(float(r), 4) if a and b else None for r, b in zip(row, varies, strict=True)]
        for row, a in zip(found, varies, strict=True)
    ]


def _warnings(regions: Sequence[Mapped]) -> list[Diagnostic]:
    failed = sum(region.map.failures for region in regions if region.map)
    message = f"no answer passed the check in {failed} of the directions, which were left out"
    return [Diagnostic(message, None, "the volumes and the distance still hold", "warning")] * bool(
        failed
    )


def _joined(parts: Sequence[_Columns]) -> _Columns:
    return (
        parts[0]
        if len(parts) == 1
        else {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    )


def _mixes(mixes: Sequence[tuple[Any, Floats]]) -> _Columns:
    """A region with fewer corners than another has weights of 0 for the rest."""
    width = max(corners.shape[1] for corners, _ in mixes)
    columns: _Columns = {}
    for name, parts in zip(("design", "weight"), zip(*mixes, strict=True), strict=True):
        whole = np.concatenate(
            [np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in parts]
        )
        columns |= {f"{name}_{k}": np.ascontiguousarray(whole[:, k]) for k in range(width)}
    return columns


def _designs(system: LoadedSystem, designs: Sequence[Solved]) -> _Columns:
    keys = capacity_keys(system)
    existing = [
        s.existing for c in system.components for s in c.capacities().values() if not s.unlimited
    ]
    technology, location, part = ([key[k] for key in keys] * len(designs) for k in range(3))
    return {
        "design": np.repeat(np.arange(len(designs)), len(keys)),
        "technology": technology,
        "location": location,
        "part": part,
        "value": np.array([design.capacities for design in designs]).ravel(),
        "unit": [PART_UNITS[own] for own in part],
        "existing": np.tile(existing, len(designs)),
    }
