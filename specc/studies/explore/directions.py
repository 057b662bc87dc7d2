"""The LPs behind a map: the cheapest design, and the furthest along a direction within a budget.

The second is the problem of modelling to generate alternatives (MGA):

    maximise direction · x   subject to the system's constraints and cost ≤ budget

Here x is the design's place on the map, with one coordinate for each dimension.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from specc.arrays import Floats, Values, largest
from specc.backends.interface import Goal, RunControl
from specc.backends.solve import NoOptimum, solve_program
from specc.backends.warm import WarmStart, find_warm_start, starting_from
from specc.errors import SolverError
from specc.ir.component import Component, Purpose
from specc.ir.fingerprint import fingerprint
from specc.ir.sizing import Part
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.builder import label
from specc.lp.lower import lower
from specc.lp.program import Point, Term
from specc.output import replacing
from specc.passes.budget import Linear, WithinBudget, cheapest_within
from specc.resolve.dimensions import Dimension, pollutants
from specc.results.audit import first_fault
from specc.results.dispatch import read_design, read_dispatch
from specc.results.manifest import FORMAT
from specc.review.rules import review

GAP = 2e-4
"""A direction's point and its bound end about 3 × GAP apart, as a share of the region's extent."""
_GAIN_IN_SPARE_BUDGETS = 2.0
"""What crossing the whole region is worth in the objective, so that it is scaled like a cost."""
_OBJECTIVE_SHIFT = 2
"""In extents of the region. It keeps the objective away from 0, where a relative gap is useless."""
_CHEAPEST = Goal(1e-3, aim=1e-7)
"""The budget is measured from the cheapest design, so its solve aims for a tight gap."""
_LEAST_SPARE_SHARE = 1e-4
"""The spare money sets scales, so it counts as at least this share of the budget."""
_FREE_CAPACITY_IN_PEAKS = 10
"""The guess at the range of a capacity that costs nothing, in multiples of the peak demand."""
_LEAST_EMITTING_SHARE = 1e-2
"""Emissions are guessed to range at least as if the dirtiest plant met this share of the peak."""


@dataclass(frozen=True)
class SolvedDesign:
    """A design with one dispatch. At full resolution that has passed the audit."""

    capacities: list[float]
    """Along `capacity_keys`."""
    cost: float
    emissions: list[float]
    """Expected tonnes a year, along `pollutants`."""
    worst_emissions: list[float]
    """In the scenario with the most."""
    generation: list[float]
    """MWh a year from the generators at each node."""
    limit: float
    """What its solve proved: a lower bound on the cost, or an upper bound along its direction."""
    review: list[dict[str, Any]] = field(default_factory=list)
    """The review's findings. Only a cheapest design at full resolution is reviewed."""


def capacity_keys(system: System) -> list[tuple[str, str, Part]]:
    """The technology, location and part of each limited capacity."""
    return [
        (component.technology, component.location, part)
        for component in system.components
        for part, sizing in component.capacities().items()
        if not sizing.unlimited
    ]


def spare_money(budget: float, cheapest: SolvedDesign) -> float:
    """How much more than the cheapest design an alternative may cost."""
    return max(budget - cheapest.cost, _LEAST_SPARE_SHARE * abs(budget))


def read_stored(path: Path | None) -> SolvedDesign | None:
    """The design that an earlier run stored. None if it is missing, damaged or of an old format."""
    if path is None:
        return None
    with suppress(OSError, ValueError, KeyError, TypeError):
        content = json.loads(path.read_text(encoding="utf-8"))
        if content["format"] == FORMAT:
            return SolvedDesign(**content["design"])
    return None


def store(path: Path | None, found: SolvedDesign | None) -> SolvedDesign | None:
    """Write the design, if there is one and a path for it. Returns the design."""
    if path and found:
        with replacing(path) as draft:
            draft.write_text(
                json.dumps({"format": FORMAT, "design": asdict(found)}), encoding="utf-8"
            )
    return found


class DirectionSolver:
    """Lowers a system once, and solves it for one objective after another."""

    def __init__(
        self, system: System, timeline: Timeline, dimensions: Sequence[Dimension], solver: str
    ) -> None:
        self.system = system
        self.dimensions = dimensions
        self.solver = solver
        self.timeline = timeline
        self.is_full_resolution = timeline.is_full
        self.program = program = lower(system, timeline)
        self.name = fingerprint(system, timeline.starts)
        self.keys = capacity_keys(system)
        self.pollutants = pollutants(system.components)
        self.hours = program.weights * system.timeline.yearly_hours

        columns = {column.label: j for j, column in enumerate(program.columns)}
        self.outputs = [
            (component, columns[label(component.main_variable.name, component)])
            for component in system.components
            if component.purpose is Purpose.GENERATION or component.emissions
        ]
        """Each component that generates or emits, with the column of its main variable."""
        # Capacities are affine in the shared columns.
        units = np.vstack([np.zeros(len(program.shared)), np.eye(len(program.shared))])
        designs = np.array([self._capacities(unit * program.unit) for unit in units])
        slopes = ((designs[1:] - designs[0]) / program.unit).round(9)
        self.members = np.array(
            [[key in axis.capacities for key in self.keys] for axis in dimensions], dtype=float
        )
        """[dimension, capacity]: 1 where the dimension counts the capacity."""
        self.constants = self.members @ designs[0]
        self.slopes = self.members @ slopes.T
        self.emitted = np.array(
            [[axis.pollutant == name for name in self.pollutants] for axis in dimensions],
            dtype=float,
        )

    def point(self, solved: SolvedDesign) -> Floats:
        """Where a design lies on the map."""
        place: Floats = self.members @ solved.capacities + self.emitted @ solved.emissions
        return place

    def expected_ranges(self, cheapest: SolvedDesign, spare: float) -> Floats:
        """Guess each dimension's range from what the spare money buys. It is 0 for a fixed one."""
        cost = np.array([column.cost for column in self.program.shared])
        room = np.array([column.upper - column.lower for column in self.program.shared])
        if_free = np.full(len(cost), _FREE_CAPACITY_IN_PEAKS * self.system.peak)
        affordable = np.divide(spare, cost, out=if_free, where=cost > 0)
        ranges: Floats = (self.slopes * np.minimum(affordable, room)).max(axis=1, initial=0.0)

        highest_rates = [
            max((largest(source.emissions.get(name, 0)) for source, _ in self.outputs), default=0)
            for name in self.pollutants
        ]
        energy = _LEAST_EMITTING_SHARE * self.system.peak * self.system.timeline.yearly_hours
        least_emissions = energy * np.array(highest_rates)
        ranges += self.emitted @ np.maximum(np.abs(cheapest.emissions), least_emissions)
        return ranges

    def cheapest(self, control: RunControl) -> SolvedDesign | None:
        """None if the run was stopped. Raises `NoOptimum`."""
        found = solve_program(self.program, _CHEAPEST, self.solver, control)
        if not found.point or found.bound is None or not found.reached or control.expired:
            return None
        solved = self._solved(found.point, found.bound)
        if not self.is_full_resolution:
            return solved
        dispatch = read_dispatch(self.system, self.program, found.point)
        return replace(solved, review=review(self.system, dispatch)["review"])

    def warm_start(
        self, budget: float, cheapest: SolvedDesign, control: RunControl
    ) -> WarmStart | None:
        """A start for all directions within this budget, if the solver can use one."""
        program = cheapest_within(self.program, budget, spare_money(budget, cheapest) or 1.0)
        return find_warm_start(program, self.solver, control)

    def furthest(
        self,
        direction: Floats,
        budget: float,
        cheapest: SolvedDesign,
        control: RunControl,
        start: WarmStart | None = None,
    ) -> SolvedDesign | None:
        """The design within the budget that lies furthest along `direction`.

        Returns None if the run was stopped, or no solver's answer passed the check.
        Raises `NoOptimum` if the direction has no end.
        """
        with starting_from(start):
            found = self._furthest(direction, budget, cheapest, control)
        if found is None and start and not control.expired:  # The start may be to blame.
            return self._furthest(direction, budget, cheapest, control)
        return found

    def _furthest(
        self, direction: Floats, budget: float, cheapest: SolvedDesign, control: RunControl
    ) -> SolvedDesign | None:
        spare = spare_money(budget, cheapest) or 1.0
        weight = _GAIN_IN_SPARE_BUDGETS * spare
        start = float(direction @ self.point(cheapest))

        gain_per_tonne = dict(zip(self.pollutants, weight * direction @ self.emitted, strict=True))
        terms = []
        for source, column in self.outputs:
            rate = sum(gain_per_tonne[name] * self._rate(source, name) for name in source.emissions)
            if np.any(rate):
                terms.append(Term(column, rate * self.hours))

        # The objective is −weight × (shift + how far the design goes beyond the cheapest).
        # So the solver's relative gap is a share of the region's extent.
        constant = budget + weight * (_OBJECTIVE_SHIFT + float(direction @ self.constants) - start)
        gain = Linear(constant, weight * direction @ self.slopes, tuple(terms))
        budgeting = WithinBudget(self.program, budget, spare, gain)
        program = budgeting.apply()
        try:
            found = solve_program(
                program, Goal(GAP, drop_negligible=False, alone=False), self.solver, control
            )
            if not (found.reached and found.point and found.bound is not None):
                return None
            limit = start - found.bound / weight - _OBJECTIVE_SHIFT
            return self._solved(budgeting.invert(found.point), limit)
        except SolverError:
            return None
        except NoOptimum as verdict:
            if verdict.kind == "unbounded":
                raise
            return None

    def _rate(self, source: Component, pollutant: str) -> Values:
        """The tonnes per MWh in each interval. The study cuts intervals where they change."""
        return self.timeline.mean(source.emissions[pollutant])

    def _capacities(self, shared: Floats) -> list[float]:
        design = read_design(self.system, self.program, shared)
        return [design[key] for key in self.keys]

    def _solved(self, point: Point, limit: float) -> SolvedDesign:
        """Read a solver's point as a design. At full resolution, audit its dispatch first."""
        system, program = self.system, self.program
        if self.is_full_resolution and (
            fault := first_fault(system, read_dispatch(system, program, point))
        ):
            raise SolverError(f"the dispatch failed the check at full resolution: {fault}")
        generation = dict.fromkeys((node.name for node in system.nodes), 0.0)
        emissions = np.zeros((len(self.pollutants), len(system.scenarios)))
        for generator, j in self.outputs:
            energy = np.add.reduceat(self.hours * point.steps[j], program.edges[:-1])
            if generator.purpose is Purpose.GENERATION:
                generation[generator.location] += float(energy.sum())
            for name in generator.emissions:
                tonnes = self._rate(generator, name) * self.hours * point.steps[j]
                emissions[self.pollutants.index(name)] += np.add.reduceat(
                    tonnes, program.edges[:-1]
                )
        return SolvedDesign(
            capacities=self._capacities(point.shared),
            cost=program.objective(point),
            emissions=emissions.sum(axis=1).tolist(),
            worst_emissions=(emissions / system.timeline.scenario_weights).max(axis=1).tolist(),
            generation=list(generation.values()),
            limit=limit,
        )
