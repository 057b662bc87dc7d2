"""Solves one system for its cheapest design, or for the furthest along a direction within a budget."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from specc.arrays import Floats
from specc.backends.interface import Goal, RunControl
from specc.backends.solve import NoOptimum, solve_program
from specc.errors import SolverError
from specc.ir.component import Purpose
from specc.ir.fingerprint import fingerprint
from specc.ir.sizing import Part
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.builder import label
from specc.lp.lower import lower
from specc.lp.program import Point, Term
from specc.output import replacing
from specc.passes.budget import Linear, WithinBudget
from specc.resolve.dimensions import Dimension, pollutants
from specc.results.audit import first_fault
from specc.results.dispatch import read_design, read_dispatch
from specc.results.manifest import FORMAT

GAP = 2e-4
"""A direction's point and its limit end about three times this apart, as a share of the region's extent."""
_WORTH = 2.0
"""The gain across the whole region, in spare budgets."""


@dataclass(frozen=True)
class Solved:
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


def capacity_keys(system: System) -> list[tuple[str, str, Part]]:
    parts = (
        (c, part, sizing) for c in system.components for part, sizing in c.capacities().items()
    )
    return [(c.technology, c.location, part) for c, part, sizing in parts if not sizing.unlimited]


def stored(path: Path | None) -> Solved | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        if path and (found := json.loads(path.read_text(encoding="utf-8")))["format"] == FORMAT:
            return Solved(**found["design"])
    return None


def store(path: Path | None, found: Solved | None) -> Solved | None:
    if path and found:
        with replacing(path) as draft:
            draft.write_text(
                json.dumps({"format": FORMAT, "design": asdict(found)}), encoding="utf-8"
            )
    return found


class Probe:
    def __init__(
        self, system: System, timeline: Timeline, dimensions: Sequence[Dimension], solver: str
    ) -> None:
        self.system, self.dimensions, self.solver, self.checked = (
            system,
            dimensions,
            solver,
            timeline.is_full,
        )
        self.program = program = lower(system, timeline)
        self.name = fingerprint(system, timeline.starts)
        self.keys, self.pollutants = capacity_keys(system), pollutants(system.components)
        columns = {column.label: j for j, column in enumerate(program.columns)}
        sources = (c for c in system.components if c.purpose is Purpose.GENERATION or c.emissions)
        self.outputs = [(c, columns[label(c.main_variable.name, c)]) for c in sources]
        self.hours = program.weights * system.timeline.yearly_hours
        # Capacities are affine in the shared columns.
        units = np.vstack([np.zeros(len(program.shared)), np.eye(len(program.shared))])
        designs = np.array([self._capacities(unit * program.unit) for unit in units])
        slopes = ((designs[1:] - designs[0]) / program.unit).round(9)
        self.members = np.array(
            [[key in d.capacities for key in self.keys] for d in dimensions], dtype=float
        )
        self.constants, self.slopes = self.members @ designs[0], self.members @ slopes.T
        self.emitted = np.array(
            [[d.pollutant == name for name in self.pollutants] for d in dimensions], dtype=float
        )

    def point(self, solved: Solved) -> Floats:
        """Where a design lies on the map."""
        place: Floats = self.members @ solved.capacities + self.emitted @ solved.emissions
        return place

    def expected_ranges(self, cheapest: Solved, spare: float) -> Floats:
        """What the spare money buys of each dimension, within its limits; 0 for one that is fixed."""
        cost, room = (
            np.array([(c.cost, c.upper - c.lower) for c in self.program.shared]).reshape(-1, 2).T
        )
        usual = 10 * self.system.peak
        bought = np.minimum(
            np.divide(spare, cost, out=np.full(len(cost), usual), where=cost > 0), room
        )
        ranges: Floats = (self.slopes * bought).max(axis=1, initial=0.0)
        rates = [
            max((abs(g.emissions.get(name, 0)) for g, _ in self.outputs), default=0)
            for name in self.pollutants
        ]
        least = 1e-2 * self.system.peak * self.system.timeline.yearly_hours * np.array(rates)
        ranges += self.emitted @ np.maximum(np.abs(cheapest.emissions), least)
        return ranges

    def cheapest(self, control: RunControl) -> Solved | None:
        """None if the run was stopped. Raises `NoOptimum`."""
        found = solve_program(self.program, Goal(1e-3, aim=1e-7), self.solver, control)
        return (
            self._solved(found.point, found.bound)
            if found.point and found.bound is not None and found.reached and not control.expired
            else None
        )

    def furthest(
        self, direction: Floats, budget: float, cheapest: Solved, control: RunControl
    ) -> Solved | None:
        """None if the run was stopped, or no solver's answer passed the check."""
        spare = max(budget - cheapest.cost, 1e-4 * abs(budget)) or 1.0
        worth, start = _WORTH * spare, float(direction @ self.point(cheapest))
        rates = dict(zip(self.pollutants, worth * direction @ self.emitted, strict=True))
        terms = tuple(
            Term(j, rate * self.hours)
            for generator, j in self.outputs
            if (rate := sum(rates[name] * factor for name, factor in generator.emissions.items()))
        )
        # The objective is −worth × (2 + how far the design goes), so that the gap is a share of the extent.
        constant = budget + worth * (2 + float(direction @ self.constants) - start)
        gain = Linear(constant, worth * direction @ self.slopes, terms)
        budgeting = WithinBudget(self.program, budget, spare, gain)
        program = budgeting.apply()
        try:
            found = solve_program(
                program, Goal(GAP, drop_negligible=False, alone=False), self.solver, control
            )
            if not (found.reached and found.point and found.bound is not None):
                return None
            return self._solved(budgeting.invert(found.point), start - found.bound / worth - 2)
        except SolverError:
            return None
        except NoOptimum as verdict:
            if verdict.kind == "unbounded":
                raise
            return None

    def _capacities(self, shared: Floats) -> list[float]:
        design = read_design(self.system, self.program, shared)
        return [design[key] for key in self.keys]

    def _solved(self, point: Point, limit: float) -> Solved:
        system, program = self.system, self.program
        if self.checked and (fault := first_fault(system, read_dispatch(system, program, point))):
            raise SolverError(f"the dispatch failed the check at full resolution: {fault}")
        generation = dict.fromkeys((node.name for node in system.nodes), 0.0)
        emissions = np.zeros((len(self.pollutants), len(system.scenarios)))
        for generator, j in self.outputs:
            energy = np.add.reduceat(self.hours * point.steps[j], program.edges[:-1])
            if generator.purpose is Purpose.GENERATION:
                generation[generator.location] += float(energy.sum())
            emissions += np.outer(
                [generator.emissions.get(name, 0.0) for name in self.pollutants], energy
            )
        return Solved(
            capacities=self._capacities(point.shared),
            cost=program.objective(point),
            emissions=emissions.sum(axis=1).tolist(),
            worst_emissions=(emissions / system.timeline.scenario_weights).max(axis=1).tolist(),
            generation=list(generation.values()),
            limit=limit,
        )
