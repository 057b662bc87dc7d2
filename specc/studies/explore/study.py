"""The whole study: a region for each cap and slack, mapped and then sampled."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import Progress, RunControl
from specc.backends.solve import NoOptimum, check_solver
from specc.errors import Diagnostic, InputError, SolverError
from specc.figures import at_most, count, quantity
from specc.ir.excerpt import with_limits
from specc.ir.fingerprint import fingerprint
from specc.ir.timeline import Timeline
from specc.planning.diagnose import explain
from specc.planning.plan import plan
from specc.planning.start import timeline_of
from specc.planning.whole_units import unit_sized
from specc.resolve.dimensions import Dimension, dimensions
from specc.resolve.loaded import LoadedSystem
from specc.results.study import StudyResult
from specc.spec.explore import MOST_SAMPLES, Explore
from specc.studies.explore.probe import Probe, Solved, store, stored
from specc.studies.explore.search import Answer, Measure, Search
from specc.studies.explore.summary import Mapped, summarise
from specc.wording import Invalid, shown

_MOST_HULL_DIMENSIONS = 7


def explore(
    system: LoadedSystem, settings: Explore, solver: str, folder: Path | None, control: RunControl
) -> StudyResult:
    check_solver(solver)
    try:
        axes = dimensions(settings, system.components)
    except Invalid as error:
        raise InputError(Diagnostic(error.message, suggestion=error.suggestion)) from None
    _check(system, settings, axes)
    settings = settings.model_copy(update={"tolerance": settings.tolerance or len(axes) / 100})
    partition = settings.partition
    timeline = timeline_of(system, f"{partition} h" if isinstance(partition, float) else partition)
    run = _Run(system, settings, axes, timeline, solver, folder, control)
    regions = run.regions()
    control.report(Progress("sampling"))
    return summarise(system, settings, axes, timeline, regions, run.designs, control.expired)


def _check(system: LoadedSystem, settings: Explore, axes: Sequence[Dimension]) -> None:
    def refuse(message: str, suggestion: str) -> InputError:
        return InputError(Diagnostic(message, suggestion=suggestion))

    regions = len(set(settings.slack)) * math.prod(
        len(set(caps)) for caps in settings.caps.values()
    )
    if regions * settings.samples > MOST_SAMPLES:
        raise refuse(
            f"{regions} regions would have more than {MOST_SAMPLES:,} samples", "lower --samples"
        )
    if min(settings.slack) < 1e-3 and settings.reference in ("optimum", "aggregated"):
        raise refuse(
            "a slack below 0.1% on the optimum leaves no room to map", "10% is written 10% or 0.1"
        )
    if settings.method == "facets" and len(axes) > _MOST_HULL_DIMENSIONS:
        raise refuse(
            f"`facets` needs a hull, and so at most {_MOST_HULL_DIMENSIONS} dimensions",
            "use --method gap",
        )
    for technology, _, _ in unit_sized(system):
        message = f"{shown(technology)} comes in whole units, and a mix of such designs does not"
        raise refuse(message, "map without its `unit_size`: `null` removes a key, also with --set")
    mapped = {key for axis in axes for key in axis.capacities}
    for c in system.components:
        for part, sizing in c.capacities().items():
            paid = c.capacities().values() if getattr(c, "duration", None) else [sizing]
            free = math.isinf(sizing.maximum) and not any(
                own.annuity + own.fixed_om for own in paid
            )
            if free and (c.technology, c.location, part) in mapped:
                message = f"the {part} of {shown(c.technology)} at {shown(c.location)} is free, so it has no end"
                position = c.origin.position if c.origin else None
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
    designs: list[Solved] = field(default_factory=list)
    """Of all regions. Each region starts with those that it contains."""

    def regions(self) -> list[Mapped]:
        """The smallest first, as the larger ones contain their designs."""
        pollutant, caps = next(iter(self.settings.caps.items()), (None, ()))
        found: list[Mapped] = []
        for cap in sorted(set(caps)) if caps else (None,):
            system = (
                self.system
                if pollutant is None or cap is None
                else with_limits(self.system, {pollutant: cap})
            )
            probe = Probe(system, self.timeline, self.axes, self.solver)
            try:
                optimum = self._cheapest(probe)
                reference = self._reference(system, optimum) if optimum else None
            except NoOptimum as verdict:
                if verdict.kind == "unbounded" or cap == max(caps, default=None):
                    raise explain(system, verdict, self.solver, self.control) from None
                found += [
                    Mapped(slack, cap, "infeasible") for slack in sorted(set(self.settings.slack))
                ]
                continue
            for slack in sorted(set(self.settings.slack)):
                region = Mapped(slack, cap, "stopped")
                if optimum and reference is not None:
                    region = self._mapped(
                        probe, replace(region, reference=reference, optimum=optimum)
                    )
                found.append(region)
        return found

    def _path(self, *name: object) -> Path | None:
        return self.folder and self.folder / f"{fingerprint(self.system, *name)}.json"

    def _cheapest(self, probe: Probe) -> Solved | None:
        path = self._path(probe.name)
        return stored(path) or store(path, probe.cheapest(self.control))

    def _reference(self, system: LoadedSystem, optimum: Solved) -> float | None:
        """A stated cost, or that of a design that was checked at full resolution; None if the run was stopped."""
        reference = self.settings.reference
        if not isinstance(reference, str):
            return reference
        if reference == "aggregated":
            return optimum.cost
        system = replace(system, limits=()) if reference == "uncapped" else system
        if self.timeline.is_full:
            same = reference == "optimum"
            found = (
                optimum
                if same
                else self._cheapest(Probe(system, self.timeline, self.axes, self.solver))
            )
            return found.cost if found else None

        def solve() -> Solved | None:
            result = plan(system, 1e-3, None, "auto", self.solver, self.control)
            if result.status != "optimal" or result.cost is None or result.lower_bound is None:
                return None
            return Solved([], result.cost, [], [], [], result.lower_bound)

        path = self._path(fingerprint(system), "reference")
        found = stored(path) or store(path, solve())
        return found.cost if found else None

    def _mapped(self, probe: Probe, region: Mapped) -> Mapped:
        optimum, budget = region.optimum, region.budget
        assert optimum and budget is not None
        if optimum.cost > budget:
            return replace(region, status="empty")
        if optimum not in self.designs:
            self.designs.append(optimum)
        inside = [self.designs.index(optimum)]
        inside += [
            i for i, d in enumerate(self.designs) if d is not optimum and _fits(probe, d, budget)
        ]

        work = partial(probe.furthest, budget=budget, cheapest=optimum, control=self.control.quiet)

        def ask(directions: Floats) -> list[Answer | None]:
            paths = [
                self._path(probe.name, self.axes, budget, direction) for direction in directions
            ]
            known = list(map(stored, paths))
            solving = self.control.map_until_stopped(
                work, [d for d, old in zip(directions, known, strict=True) if not old]
            )
            answers: list[Answer | None] = []
            for path, old in zip(paths, known, strict=True):
                found = old or store(path, next(solving))
                answers.append(Answer(probe.point(found), found.limit) if found else None)
                if found:
                    inside.append(len(self.designs))
                    self.designs.append(found)
                report(f"{count(search.solves + len(answers), 'direction')} solved")
            next(solving, None)  # which lets its threads go
            return answers

        def report(message: str, notice: bool = False) -> None:
            distance = next(
                (m.distance for m in reversed(search.rounds) if m.distance is not None), None
            )
            gap = "" if distance is None else f", distance {at_most(max(distance, 1e-3))}"
            self.control.report(Progress(f"{_title(region)}: {message}{gap}", notice=notice))

        def measured(measure: Measure) -> None:
            report(f"{count(measure.solves, 'direction')} solved")

        points = np.array([probe.point(self.designs[i]) for i in inside])
        search = Search(
            ask,
            points,
            probe.expected_ranges(optimum, max(budget - optimum.cost, 1e-4 * abs(budget))),
            measured,
        )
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


def _title(region: Mapped) -> str:
    cap = (
        ""
        if region.cap is None
        else ", no cap"
        if math.isinf(region.cap)
        else f", cap {quantity(region.cap, 't')}"
    )
    return f"slack {100 * region.slack:g}%{cap}"


def _fits(probe: Probe, design: Solved, budget: float) -> bool:
    emitted = dict(zip(probe.pollutants, design.worst_emissions, strict=True))
    return design.cost <= budget and all(
        emitted[limit.pollutant] <= limit.maximum for limit in probe.system.limits
    )
