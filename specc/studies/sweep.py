"""Solves a spec for every combination of some values. See docs/studies.md."""

from __future__ import annotations

import hashlib
import json
import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product, takewhile
from pathlib import Path
from typing import Any

from specc._version import __version__
from specc.backends.interface import Progress, RunControl
from specc.errors import InfeasibleError, InputError, SolverError, UnboundedError
from specc.output import replacing
from specc.resolve.loaded import LoadedSystem
from specc.results.manifest import FORMAT, heading, remark_row
from specc.results.result import PlanResult
from specc.results.study import StudyResult

_Row = dict[str, Any]
MOST_POINTS = 10_000
_ENDINGS = {InfeasibleError: "infeasible", UnboundedError: "unbounded", SolverError: "failed"}


@dataclass(frozen=True)
class Sweep:
    values: Mapping[str, Sequence[str]]
    """By dotted key, as `--set` would take them."""
    load: Callable[[list[str]], LoadedSystem]
    solve: Callable[[LoadedSystem, RunControl], PlanResult]
    settings: object
    """Whatever else decides a point's result, as JSON."""
    store: Path | None
    """Where finished points are kept."""


def sweep(study: Sweep, control: RunControl) -> StudyResult:
    size = math.prod(map(len, study.values.values()))
    if not study.values or not 1 <= size <= MOST_POINTS:
        raise InputError(
            f"a sweep needs a key to vary, and 1 to {MOST_POINTS:,} combinations of values, not {size:,}"
        )
    points = [
        dict(zip(study.values, combination, strict=True))
        for combination in product(*study.values.values())
    ]
    first = study.load(_overrides(points[0]))
    for (
        key,
        values,
    ) in study.values.items():  # a slip in the last value should not wait for the last solve
        for value in values[1:]:
            study.load(_overrides(points[0] | {key: value}))
    rows = []
    for number, (point, row) in enumerate(
        zip(points, _rows(study, points, control), strict=False), 1
    ):
        if row is not None:
            rows.append(point | row)
            control.report(
                Progress(
                    f"point {number} of {size}: {', '.join(_overrides(point))}: {row['status']}",
                    notice=True,
                )
            )
    about = {
        "status": "done" if len(rows) == size else "stopped",
        "technologies": sorted({component.technology for component in first.components}),
        "vary": {k: list(v) for k, v in study.values.items()},
    }
    return StudyResult(
        heading("sweep", first)
        | {"overrides": list(first.provenance.overrides[: -len(study.values)])}
        | about
        | {"table": rows, "remarks": [remark_row(r) for r in first.remarks]}
    )


def _overrides(point: Mapping[str, str]) -> list[str]:
    return [f"{key}={value}" for key, value in point.items()]


def _rows(
    study: Sweep, points: Sequence[Mapping[str, str]], control: RunControl
) -> Iterator[_Row | None]:
    """None for a point that was stopped. Alone, one solve at a time has all cores; on a cluster each is a task."""
    paths, solve = deque[Path | None](), study.solve

    def prepared() -> Iterator[LoadedSystem | _Row]:
        for point in takewhile(lambda _: not control.expired, points):
            path, found = _prepared(study, point)
            paths.append(path)
            yield found

    def finish(found: LoadedSystem | _Row) -> _Row | None:
        try:
            row = _row(solve(found, control)) if isinstance(found, LoadedSystem) else found
        except (InfeasibleError, UnboundedError, SolverError) as error:
            row = {
                "status": _ENDINGS[type(error)],
                "cost": None,
                "message": error.diagnostics[0].message,
            }
        return None if row["status"] == "stopped" else row

    for point, row in zip(
        points,
        (control.map_until_stopped if control.cluster else map)(finish, prepared()),
        strict=False,
    ):
        if (path := paths.popleft()) and row and row["status"] != "failed":
            with replacing(path) as draft:
                draft.write_text(
                    json.dumps({"format": FORMAT, "point": point, "row": row}), encoding="utf-8"
                )
        yield row


def _prepared(study: Sweep, point: Mapping[str, str]) -> tuple[Path | None, LoadedSystem | _Row]:
    """Where to keep a point, and its system. Or its row: stored, if nothing that it depends on has changed."""
    try:
        system = study.load(_overrides(point))
    except InputError as error:  # each value is good on its own, but they do not go together
        return None, {"status": "invalid", "cost": None, "message": error.diagnostics[0].message}
    inputs = [
        point,
        study.settings,
        sorted(file.sha256 for file in system.provenance.inputs),
        __version__,
    ]
    path = (
        study.store
        and study.store / f"{hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:32]}.json"
    )
    with suppress(OSError, ValueError, KeyError, TypeError):
        if path and (stored := json.loads(path.read_text(encoding="utf-8")))["format"] == FORMAT:
            return None, dict(stored["row"])
    return path, system


def _row(result: PlanResult) -> dict[str, Any]:
    summary = result.summary
    row = {name: summary[name] for name in ("status", "cost", "lower_bound", "gap")}
    for capacity in summary["capacities"]:
        name = f"{capacity['technology']} [{capacity['unit']}]"
        row[name] = row.get(name, 0.0) + capacity["value"]
    chances = {scenario["name"]: scenario["probability"] for scenario in summary["scenarios"]}
    for emission in summary["emissions"]:
        name = f"{emission['pollutant']} [t/year]"
        row[name] = row.get(name, 0.0) + chances[emission["scenario"]] * emission["value"]
    return row
