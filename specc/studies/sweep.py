"""Solves a spec for every combination of some values. See docs/studies.md."""

from __future__ import annotations

import json
import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from specc.backends.interface import Progress, RunControl
from specc.errors import Diagnostic, InfeasibleError, InputError, SolverError, UnboundedError
from specc.ir.fingerprint import fingerprint
from specc.output import replacing
from specc.resolve.loaded import LoadedSystem
from specc.resolve.recent import RecentRecords
from specc.results.manifest import FORMAT, heading, remark_row
from specc.results.periods import expected_emissions, period_summaries
from specc.results.reported_units import reported_units, technology_units
from specc.results.result import PlanResult
from specc.results.study import StudyResult
from specc.results.totals import capacity_name
from specc.review.rules import as_remarks
from specc.spec.overrides import OptionOverride

_Row = dict[str, Any]
MOST_POINTS = 10_000
"""A larger sweep is more likely a slip than a wish, since each point is a whole solve."""
_MOST_KEPT_BYTES = 200e6
"""Systems that were loaded to check a value wait for their solves, up to about this size in all."""
_BYTES_BESIDE_SERIES = 5_000
"""For a component's other values, and the places where they were written."""
_MOST_REASONS = 4
_STATUSES = {InfeasibleError: "infeasible", UnboundedError: "unbounded", SolverError: "failed"}


@dataclass(frozen=True)
class Sweep:
    values: Mapping[str, Sequence[str]]
    """The values of each dotted key, as `--set` would take them."""
    load: Callable[[Sequence[str]], LoadedSystem]
    solve: Callable[[LoadedSystem, RunControl], PlanResult]
    settings: object
    """Whatever decides a point's result beside its system: numbers and texts."""
    store: Path | None
    """Where finished points are kept."""


class _Place(NamedTuple):
    """Where a point is stored."""

    path: Path
    written: str
    """A hash of the texts that built its system. The findings of a review cite their lines."""


class _Loader:
    """Loads each point's system once and parses each data file once, as far as memory allows."""

    def __init__(self, load: Callable[[Sequence[str]], LoadedSystem]) -> None:
        self.load = load
        self.waiting: dict[tuple[str, ...], LoadedSystem] = {}
        self.room = _MOST_KEPT_BYTES
        self.records = RecentRecords()

    def ahead(self, point: Mapping[str, str]) -> LoadedSystem:
        """Load a point before its turn, and keep its system if there is room."""
        system = self.take(point)
        self.room -= _rough_bytes(system)
        if self.room >= 0:
            self.waiting[tuple(point.values())] = system
        return system

    def take(self, point: Mapping[str, str]) -> LoadedSystem:
        """Return a point's system, and keep it no longer. Raises `InputError`."""
        if kept := self.waiting.pop(tuple(point.values()), None):
            return kept
        with self.records.loading():
            return self.load(_overrides(point))


def _rough_bytes(system: LoadedSystem) -> int:
    """Count one series for each component and demand. Few have more, and many have none."""
    series = len(system.components) + len(system.demands)
    if system.pathway:  # The outline has a copy of each period's series.
        series *= 2
    return series * (8 * system.steps * len(system.scenarios) + _BYTES_BESIDE_SERIES)


def sweep(study: Sweep, control: RunControl) -> StudyResult:
    """Solve each point, which is one combination of values, and tabulate the results."""
    points = _points(study.values)
    loader = _Loader(study.load)
    first = loader.ahead(points[0])
    # Load each value once, so that a slip in the last one does not wait for the last solve.
    for key, values in study.values.items():
        for value in values[1:]:
            loader.ahead(points[0] | {key: value})

    table = []
    by_period = []
    findings = []
    units = []
    results = zip(points, _rows(study, loader, points, control), strict=False)
    for number, (point, row) in enumerate(results, 1):
        if row is not None:
            changes = ", ".join(_overrides(point))
            findings += [(f"with {changes}", found) for found in row.pop("review", ())]
            by_period += [point | own for own in row.pop("periods", ())]
            units += row.pop("units", ())
            table.append(point | row)
            message = f"point {number} of {len(points)}: {changes}: {row['status']}"
            control.report(Progress(message, notice=True))

    summary = heading("sweep", first) | {
        # The last overrides are those of the first point, and do not hold for the whole sweep.
        "overrides": list(first.provenance.overrides[: -len(study.values)]),
        "status": "done" if len(table) == len(points) else "stopped",
        "technologies": sorted({component.technology for component in first.components}),
        "vary": {key: list(values) for key, values in study.values.items()},
        "table": table,
        **reported_units(units),
        "remarks": [remark_row(remark) for remark in first.remarks] + as_remarks(findings),
    }
    if by_period:
        summary["by_period"] = by_period
    return StudyResult(summary)


def _points(values: Mapping[str, Sequence[str]]) -> list[dict[str, str]]:
    size = math.prod(map(len, values.values()))
    if not values or not 1 <= size <= MOST_POINTS:
        raise InputError(
            f"a sweep needs a key to vary, and 1 to {MOST_POINTS:,} combinations of values, "
            f"not {size:,}"
        )
    return [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]


def _overrides(point: Mapping[str, str]) -> list[OptionOverride]:
    return [
        OptionOverride(f"{key}={value}", "--vary", number)
        for number, (key, value) in enumerate(point.items(), 1)
    ]


def _rows(
    study: Sweep, loader: _Loader, points: Sequence[Mapping[str, str]], control: RunControl
) -> Iterator[_Row | None]:
    """Yield each point's row, or None if its solve was stopped, and store the finished ones.

    On one machine the points are solved in turn, each on all cores. On a cluster each is a task.
    """
    places = deque[_Place | None]()
    solve = study.solve  # A task takes only this along, and not the whole study.

    def prepared() -> Iterator[LoadedSystem | _Row]:
        for point in takewhile(lambda _: not control.expired, points):
            place, found = _prepared(study, loader, point)
            places.append(place)
            yield found

    def finish(found: LoadedSystem | _Row) -> _Row | None:
        try:
            row = found if isinstance(found, dict) else _solved_row(solve(found, control).summary)
        except (InfeasibleError, UnboundedError, SolverError) as error:
            row = _error_row(_STATUSES[type(error)], error.diagnostics)
        # A search for whole numbers may end before the gap by itself, and would do so again.
        was_stopped = control.expired and row["status"] == "stopped"
        # A stop may have cut short the further solves of a business case or of a myopic plan.
        is_unfinished = control.expired and isinstance(found, LoadedSystem) and found.finance
        is_unfinished = is_unfinished or (control.expired and row["status"] == "myopic")
        return None if was_stopped or is_unfinished else row

    map_points = control.map_until_stopped if control.cluster else map
    for point, row in zip(points, map_points(finish, prepared()), strict=False):
        place = places.popleft()
        if place and row and row["status"] != "failed":
            content = {"format": FORMAT, "point": point, "written": place.written, "row": row}
            with replacing(place.path) as draft:
                draft.write_text(json.dumps(content), encoding="utf-8")
        yield row


def _prepared(
    study: Sweep, loader: _Loader, point: Mapping[str, str]
) -> tuple[_Place | None, LoadedSystem | _Row]:
    """Return where to store a point, and its system. If it needs no solve, return its row."""
    try:
        system = loader.take(point)
    except InputError as error:  # Each value is good on its own, but they do not go together.
        return None, _error_row("invalid", error.diagnostics)
    if study.store is None:
        return None, system
    name = fingerprint(system, system.settings.partition, study.settings)
    written = fingerprint(system, system.provenance.inputs, system.provenance.overrides)
    place = _Place(study.store / f"{name}.json", written)
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads(place.path.read_text(encoding="utf-8"))
        cites_old_lines = "review" in stored["row"] and stored["written"] != written
        if stored["format"] == FORMAT and not cites_old_lines:
            return None, dict(stored["row"])
    return place, system


def _error_row(status: str, diagnostics: Sequence[Diagnostic]) -> _Row:
    """The first diagnostic may only say that there is no optimum, and the others why."""
    message = "; ".join(diagnostic.message for diagnostic in diagnostics[:_MOST_REASONS])
    return {"status": status, "cost": None, "message": message}


def _solved_row(summary: dict[str, Any]) -> _Row:
    return plan_row(summary) | {"units": technology_units(summary)}


def plan_row(summary: dict[str, Any]) -> _Row:
    """A plan's cost, business case, capacities by technology, and expected emissions."""
    row = {name: summary[name] for name in ("status", "cost", "lower_bound", "gap")}
    row |= {name: summary[name] for name in ("review", "bound_reported_by") if summary[name]}
    if case := summary.get("finance"):
        row |= {name: case[name] for name in ("npv", "irr", "payback_years", "investment")}
        if case["notes"]:
            row["message"] = " ".join(case["notes"])
    if "periods" not in summary:
        return row | _measures(summary)

    row["net_present_cost"] = summary["net_present_cost"]
    if "foresight" in summary:
        row["extra_cost"] = summary["foresight"]["extra_cost"]
    periods = period_summaries(summary)
    for own in periods:
        row |= _measures(own, f" {own['period']}")
    by_period = [{"period": own["period"], "cost": own["cost"]} | _measures(own) for own in periods]
    return row | {"periods": by_period}


def _measures(summary: dict[str, Any], when: str = "") -> _Row:
    """The capacities by technology and the expected emissions, with `when` after each name."""
    row: _Row = {}
    for capacity in summary["capacities"]:
        technology = capacity_name(capacity["technology"], capacity["part"])
        name = f"{technology}{when} [{capacity['unit']}]"
        row[name] = row.get(name, 0.0) + capacity["value"]
    for pollutant, tonnes in expected_emissions(summary).items():
        row[f"{pollutant}{when} [t/year]"] = tonnes
    return row
