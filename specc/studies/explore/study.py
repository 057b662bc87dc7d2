"""The whole study: a region for each cap and slack, mapped and then sampled."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from specc.arrays import Floats, compact
from specc.backends.interface import Progress, RunControl
from specc.backends.solve import NoOptimum, check_solver
from specc.backends.warm import WarmStart
from specc.errors import Diagnostic, InputError, SolverError
from specc.figures import at_most, count, quantity
from specc.ir.component import Storage
from specc.ir.excerpt import with_limits
from specc.ir.fingerprint import fingerprint
from specc.ir.timeline import Timeline
from specc.lp.whole_plants import is_whole
from specc.planning.diagnose import explain
from specc.planning.plan import plan
from specc.planning.start import timeline_of
from specc.planning.whole_units import unit_sized
from specc.resolve.dimensions import Dimension, dimensions
from specc.resolve.loaded import LoadedSystem
from specc.results.study import StudyResult
from specc.review.rules import as_remarks
from specc.spec.explore import MOST_SAMPLES, Explore
from specc.studies.explore.directions import (
    DirectionSolver,
    SolvedDesign,
    read_stored,
    spare_money,
    store,
)
from specc.studies.explore.search import Answer, RoundReport, Search
from specc.studies.explore.summary import MappedRegion, summarise
from specc.wording import Invalid, shown

_MOST_HULL_DIMENSIONS = 7
"""Beyond this, a hull has too many facets to compute."""
_LEAST_SLACK = 1e-3
"""A smaller slack is within the gap to which the optimum is known."""
_REFERENCE_GAP = 1e-3
"""The gap of the plan whose cost the slack refers to."""
_LEAST_SHOWN_DISTANCE = 1e-3
"""Progress shows no smaller distance, as that would be within the gaps of the solves."""


def explore(
    system: LoadedSystem, settings: Explore, solver: str, folder: Path | None, control: RunControl
) -> StudyResult:
    """Map and sample the near-optimal designs. Solves are kept in `folder`, so a run can resume."""
    check_solver(solver)
    try:
        axes = dimensions(settings, system.components)
    except Invalid as error:
        raise InputError(Diagnostic(error.message, suggestion=error.suggestion)) from None
    _check(system, settings, axes)
    settings = settings.model_copy(update={"tolerance": settings.tolerance or len(axes) / 100})
    partition = settings.partition
    timeline = timeline_of(system, f"{partition} h" if isinstance(partition, float) else partition)
    timeline = _cut_where_rates_change(system, _cut_where_weights_change(timeline))
    run = _Run(system, settings, axes, timeline, solver, folder, control)
    regions = run.regions()
    control.report(Progress("sampling"))
    warnings = as_remarks(("in the cheapest design", row) for row in run.findings)
    stopped = control.expired
    return summarise(system, settings, axes, timeline, regions, run.designs, stopped, warnings)


def _cut_where_weights_change(timeline: Timeline) -> Timeline:
    """Let all hours of an interval count alike. Only then does its mean flow tell its emissions."""
    if timeline.relative_weights is None:
        return timeline
    emphasis = np.asarray(timeline.emphasis)
    changes = ~np.isclose(emphasis, np.roll(emphasis, 1), rtol=1e-9, atol=0.0)
    return timeline.with_cuts(timeline.cuts() | changes)


def _cut_where_rates_change(system: LoadedSystem, timeline: Timeline) -> Timeline:
    """Likewise for emission factors that are series."""
    for component in system.components:
        for rate in component.emissions.values():
            if np.ptp(compact(rate)) and not timeline.is_full:
                timeline = timeline.with_cuts(timeline.cuts() | (rate != np.roll(rate, 1, axis=1)))
    return timeline


def _check(system: LoadedSystem, settings: Explore, axes: Sequence[Dimension]) -> None:
    """Refuse settings and systems that cannot be mapped."""

    def refuse(message: str, suggestion: str) -> InputError:
        return InputError(Diagnostic(message, suggestion=suggestion))

    regions = len(set(settings.slack)) * math.prod(
        len(set(caps)) for caps in settings.caps.values()
    )
    if regions * settings.samples > MOST_SAMPLES:
        raise refuse(
            f"{regions} regions would have more than {MOST_SAMPLES:,} samples", "lower --samples"
        )
    if min(settings.slack) < _LEAST_SLACK and settings.reference in ("optimum", "aggregated"):
        raise refuse(
            "a slack below 0.1% on the optimum leaves no room to map", "10% is written 10% or 0.1"
        )
    if settings.method == "facets" and len(axes) > _MOST_HULL_DIMENSIONS:
        raise refuse(
            f"`facets` needs a hull, and so at most {_MOST_HULL_DIMENSIONS} dimensions",
            "use --method gap",
        )
    if is_whole(system):
        message = "with `commitment: whole`, a mix of two feasible designs need not be feasible"
        raise refuse(message, "map with --set commitment=relaxed")
    if in_whole_units := unit_sized(system):
        technology, _, _ = next(iter(in_whole_units))
        message = f"{shown(technology)} comes in whole units, and a mix of such designs does not"
        raise refuse(message, "map without its `unit_size`: `null` removes a key, also with --set")
    _check_bounded(system, axes)


def _check_bounded(system: LoadedSystem, axes: Sequence[Dimension]) -> None:
    """Refuse a dimension with a capacity that has neither a cost nor a maximum."""
    mapped = {key for axis in axes for key in axis.capacities}
    for component in system.components:
        sizings = component.capacities()
        parts_are_tied = isinstance(component, Storage) and component.duration
        for part, sizing in sizings.items():
            bought_together = sizings.values() if parts_are_tied else [sizing]
            has_cost = any(bought.annuity + bought.fixed_om for bought in bought_together)
            is_mapped = (component.technology, component.location, part) in mapped
            if is_mapped and math.isinf(sizing.maximum) and not has_cost:
                where = f"{shown(component.technology)} at {shown(component.location)}"
                message = f"the {part} of {where} is free, so it has no end"
                position = component.origin.position if component.origin else None
                raise InputError(
                    Diagnostic(message, position, "give it a cost or a `max_capacity`")
                )


@dataclass
class _Run:
    system: LoadedSystem
    settings: Explore
    axes: Sequence[Dimension]
    timeline: Timeline
    solver: str
    folder: Path | None
    control: RunControl
    designs: list[SolvedDesign] = field(default_factory=list)
    """Of all regions. Each region starts with those that it contains."""
    findings: list[dict[str, Any]] = field(default_factory=list)
    """What the review found in the cheapest designs."""

    def regions(self) -> list[MappedRegion]:
        """The smallest first, as the larger ones contain their designs."""
        pollutant, caps = next(iter(self.settings.caps.items()), (None, ()))
        slacks = sorted(set(self.settings.slack))
        found: list[MappedRegion] = []
        for cap in sorted(set(caps)) if caps else (None,):
            system = self.system
            if pollutant is not None and cap is not None:
                system = with_limits(system, {pollutant: cap})
            direction_solver = DirectionSolver(system, self.timeline, self.axes, self.solver)
            try:
                optimum = self._cheapest(direction_solver)
                reference = self._reference(system, optimum) if optimum else None
            except NoOptimum as verdict:
                if verdict.kind == "unbounded" or cap == max(caps, default=None):
                    raise explain(system, verdict, self.solver, self.control) from None
                found += [MappedRegion(slack, cap, "infeasible") for slack in slacks]
                continue
            for slack in slacks:
                region = MappedRegion(slack, cap, "stopped")
                if optimum and reference is not None:
                    region = self._mapped(
                        direction_solver, replace(region, reference=reference, optimum=optimum)
                    )
                found.append(region)
        return found

    def _path(self, *name: object) -> Path | None:
        return self.folder and self.folder / f"{fingerprint(self.system, *name)}.json"

    def _cheapest(self, direction_solver: DirectionSolver) -> SolvedDesign | None:
        path = self._path(direction_solver.name)
        found = read_stored(path) or store(path, direction_solver.cheapest(self.control))
        self.findings += found.review if found else []
        return found

    def _reference(self, system: LoadedSystem, optimum: SolvedDesign) -> float | None:
        """The cost to which the slack is added. None if the run was stopped."""
        reference = self.settings.reference
        if not isinstance(reference, str):
            return reference
        if reference == "aggregated":
            return optimum.cost
        system = replace(system, limits=()) if reference == "uncapped" else system
        if self.timeline.is_full:
            if reference == "optimum":
                return optimum.cost
            uncapped = DirectionSolver(system, self.timeline, self.axes, self.solver)
            found = self._cheapest(uncapped)
            return found.cost if found else None

        def solve() -> SolvedDesign | None:
            for_cost_alone = replace(system, finance=None)  # Its costs are levelised already.
            result = plan(for_cost_alone, _REFERENCE_GAP, None, "auto", self.solver, self.control)
            if result.status != "optimal" or result.cost is None or result.lower_bound is None:
                return None
            return SolvedDesign(
                [], result.cost, [], [], [], result.lower_bound, result.summary["review"]
            )

        path = self._path(fingerprint(system), "reference")
        found = read_stored(path) or store(path, solve())
        self.findings += found.review if found else []
        return found.cost if found else None

    def _mapped(self, direction_solver: DirectionSolver, region: MappedRegion) -> MappedRegion:
        """Search one region, starting from the known designs that lie in it."""
        optimum, budget = region.optimum, region.budget
        assert optimum and budget is not None
        if optimum.cost > budget:
            return replace(region, status="empty")
        if optimum not in self.designs:
            self.designs.append(optimum)
        inside = [self.designs.index(optimum)]
        inside += [
            i
            for i, design in enumerate(self.designs)
            if design is not optimum and _fits(direction_solver, design, budget)
        ]

        quiet = self.control.quiet
        region_path = self._path(direction_solver.name, self.axes, budget)

        @cache
        def warm_start() -> WarmStart | None:
            """It is found only once a direction needs a solve, and where the solves run."""
            find = partial(direction_solver.warm_start, cheapest=optimum, control=quiet)
            (start,) = self.control.map_until_stopped(find, [budget])
            return start

        def ask(directions: Floats) -> list[Answer | None]:
            paths = [region_path and _path_along(region_path, own) for own in directions]
            known = list(map(read_stored, paths))
            unsolved = [
                direction
                for direction, earlier in zip(directions, known, strict=True)
                if not earlier
            ]
            work = partial(
                direction_solver.furthest,
                budget=budget,
                cheapest=optimum,
                control=quiet,
                start=warm_start() if unsolved else None,
            )
            solving = self.control.map_until_stopped(work, unsolved)
            answers: list[Answer | None] = []
            for path, earlier in zip(paths, known, strict=True):
                found = earlier or store(path, next(solving))
                answers.append(
                    Answer(direction_solver.point(found), found.limit) if found else None
                )
                if found:
                    inside.append(len(self.designs))
                    self.designs.append(found)
                report(f"{count(search.solves + len(answers), 'direction')} solved")
            next(solving, None)  # Exhausting the iterator releases its threads.
            return answers

        def report(message: str, notice: bool = False) -> None:
            distance = next(
                (past.distance for past in reversed(search.rounds) if past.distance is not None),
                None,
            )
            if distance is not None:
                message += f", distance {at_most(max(distance, _LEAST_SHOWN_DISTANCE))}"
            self.control.report(Progress(f"{_title(region)}: {message}", notice=notice))

        def measured(measure: RoundReport) -> None:
            report(f"{count(measure.solves, 'direction')} solved")

        points = np.array([direction_solver.point(self.designs[i]) for i in inside])
        expected = direction_solver.expected_ranges(optimum, spare_money(budget, optimum))
        search = Search(ask, points, expected, measured)
        try:
            found = search.run(
                self.settings.method,
                self.settings.tolerance or 0.0,
                self.settings.max_solves,
                lambda: self.control.expired,
            )
        except NoOptimum:
            message = "within the slack, a dimension can grow without end"
            raise InputError(
                Diagnostic(message, suggestion="limit what is free: give it a `max_capacity`")
            ) from None
        if found.failures and found.failures == search.solves:
            raise SolverError(
                Diagnostic(
                    "no direction could be solved", suggestion="use --solver auto, or a wider slack"
                )
            )
        report(count(search.solves, "direction"), notice=True)
        return replace(region, status=found.ending, map=found, designs=inside)


def _path_along(region_path: Path, direction: Floats) -> Path:
    """Where the solve of a direction is stored. The system need not be hashed again for it."""
    name = hashlib.sha256(region_path.name.encode() + direction.tobytes()).hexdigest()
    return region_path.with_stem(name[: len(region_path.stem)])


def _title(region: MappedRegion) -> str:
    slack = f"slack {100 * region.slack:g}%"
    if region.cap is None:
        return slack
    if math.isinf(region.cap):
        return f"{slack}, no cap"
    return f"{slack}, cap {quantity(region.cap, 't')}"


def _fits(direction_solver: DirectionSolver, design: SolvedDesign, budget: float) -> bool:
    """Whether a design keeps this region's budget, and its caps in every scenario."""
    emitted = dict(zip(direction_solver.pollutants, design.worst_emissions, strict=True))
    return design.cost <= budget and all(
        emitted[limit.pollutant] <= limit.maximum for limit in direction_solver.system.limits
    )
