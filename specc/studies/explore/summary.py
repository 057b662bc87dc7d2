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
from specc.results.reported_units import reported_units, technology_units
from specc.results.study import StudyResult
from specc.results.summary import describe
from specc.spec.explore import Explore
from specc.studies.explore.directions import SolvedDesign, capacity_keys
from specc.studies.explore.metrics import Metrics
from specc.studies.explore.sampling import sample
from specc.studies.explore.search import Map

_Columns = dict[str, Any]


@dataclass(frozen=True, eq=False)
class MappedRegion:
    slack: float
    cap: float | None
    """Infinite for no cap, and None for the spec's own limits."""
    status: str
    reference: float | None = None
    optimum: SolvedDesign | None = None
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
    regions: Sequence[MappedRegion],
    designs: Sequence[SolvedDesign],
    stopped: bool,
    reviewed: Sequence[dict[str, Any]],
) -> StudyResult:
    """Sample each mapped region, and describe the regions, their ranges and the samples."""
    metrics = Metrics(system, timeline.is_full, settings.gdp_share)
    names = [axis.name for axis in axes]
    random = np.random.default_rng(settings.seed)
    rows, ranges, samples, mixes = [], [], [], []
    for number, region in enumerate(regions):
        row = _region_row(number, region, timeline.is_full)
        rows.append(row)
        if not (found := region.map):
            continue
        points = found.region.points
        solved = [designs[i] for i in region.designs]
        drawn = sample(found.region.body.points, found.inner, settings.samples, random)
        matrix = drawn.matrix(len(points))
        columns = dict(zip(names, np.ascontiguousarray((matrix @ points).T), strict=True))
        columns |= metrics.of(solved, matrix)

        optimum = dict(zip(names, points[0].tolist(), strict=True))
        for name, value in metrics.of(solved[:1], csr_array(np.ones((1, 1)))).items():
            optimum[name] = value.item()
        row["sampling"] = drawn.method
        row["optimum"] = optimum
        row["correlations"] = _correlations(np.array(list(columns.values())))
        for i, axis in enumerate(axes):
            ranges.append({"region": number} | _range(system, axis, i, found, columns[axis.name]))

        if len(regions) > 1:
            columns["region"] = np.full(settings.samples, number)
            columns["slack"] = np.full(settings.samples, region.slack)
            if region.cap is not None:
                columns["cap"] = np.full(settings.samples, region.cap)
        samples.append(columns)
        mixes.append((np.array(region.designs, dtype=np.int32)[drawn.corners], drawn.weights))
    remarks = [*system.remarks, *metrics.remarks, *_warnings(regions)]
    summary = heading("explore", system) | {
        **({"project_life": system.finance.project.years} if system.finance else {}),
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
        "remarks": [*map(remark_row, remarks), *reviewed],
        **describe(system),
    }
    units = reported_units(technology_units(summary)).get("reported_units", {})
    summary |= reported_units(
        (axis.name, units.get(technology)) for axis in axes for technology, _, _ in axis.capacities
    )
    if not samples:
        return StudyResult(summary)
    tables = {
        "samples": _joined(samples),
        "mixes": _mixes(mixes),
        "designs": _designs(system, designs),
    }
    return StudyResult(summary, {name: pa.table(columns) for name, columns in tables.items()})


def _region_row(number: int, region: MappedRegion, checked: bool) -> dict[str, Any]:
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
    """The range of dimension `i`: as found, as sampled in `values`, and as proven.

    The proof comes from the spec's own limits, and from the solves along that dimension alone.
    """
    region = found.region
    least, most = -math.inf, math.inf
    if axis.capacities:
        sizings = {
            (component.technology, component.location, part): sizing
            for component in system.components
            for part, sizing in component.capacities().items()
        }
        least = sum(sizings[key].minimum for key in axis.capacities)
        most = sum(sizings[key].maximum for key in axis.capacities)
    for normal, limit in zip(region.normals, region.limits, strict=True):
        if np.flatnonzero(normal).tolist() != [i]:
            continue
        if normal[i] > 0:
            most = min(most, limit / normal[i])
        else:
            least = max(least, limit / normal[i])
    low, high = float(region.points[:, i].min()), float(region.points[:, i].max())
    p5, median, p95 = np.quantile(values, [0.05, 0.5, 0.95]).tolist()
    return {
        "dimension": axis.name,
        "unit": axis.unit,
        "optimum": float(region.points[0, i]),
        "proven_min": float(min(least, low)) if math.isfinite(least) else None,
        "min": low,
        "p5": p5,
        "median": median,
        "p95": p95,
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
        [
            round(float(value), 4) if row_varies and column_varies else None
            for value, column_varies in zip(row, varies, strict=True)
        ]
        for row, row_varies in zip(found, varies, strict=True)
    ]


def _warnings(regions: Sequence[MappedRegion]) -> list[Diagnostic]:
    failed = sum(region.map.failures for region in regions if region.map)
    if not failed:
        return []
    message = f"no answer passed the check in {failed} of the directions, which were left out"
    return [Diagnostic(message, None, "the volumes and the distance still hold", "warning")]


def _joined(parts: Sequence[_Columns]) -> _Columns:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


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


def _designs(system: LoadedSystem, designs: Sequence[SolvedDesign]) -> _Columns:
    keys = capacity_keys(system)
    existing = [
        sizing.existing
        for component in system.components
        for sizing in component.capacities().values()
        if not sizing.unlimited
    ]
    technology, location, part = ([key[k] for key in keys] * len(designs) for k in range(3))
    return {
        "design": np.repeat(np.arange(len(designs)), len(keys)),
        "technology": technology,
        "location": location,
        "part": part,
        "value": np.array([design.capacities for design in designs]).ravel(),
        "unit": [PART_UNITS[name] for name in part],
        "existing": np.tile(existing, len(designs)),
    }
