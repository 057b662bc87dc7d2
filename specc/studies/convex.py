"""The compiled model in cvxpy, for constraints of the user's own."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NoReturn, cast

import cvxpy as cp
import numpy as np

from specc.backends.cvxpy import Rows, installed, run
from specc.backends.interface import RunControl
from specc.errors import Diagnostic, InfeasibleError, InputError, SolverError, UnboundedError
from specc.figures import count
from specc.ir.component import Component, Storage
from specc.lp.builder import as_linear, label
from specc.lp.check import clip, dual_bound, zero_duals
from specc.lp.flat import flatten
from specc.lp.lower import lower
from specc.lp.program import ColumnRole, Label, Point
from specc.lp.whole_plants import WholePlant, whole_plants
from specc.passes.scale import Scale
from specc.passes.schedule import FixSchedule
from specc.planning.baseline import Appraisal
from specc.planning.outcome import Outcome
from specc.planning.plan import plan
from specc.resolve.loaded import LoadedSystem
from specc.results import accounts
from specc.results.audit import first_fault
from specc.results.dispatch import read_dispatch
from specc.results.result import PlanResult, Status
from specc.results.summary import make_result, read_proof
from specc.review.rules import review
from specc.signatures import checked
from specc.wording import choose

_CONVEX_TOLERANCE = 1e-6
"""The relative gap that a solver's `optimal` is taken to mean, for a convex problem."""
_INTEGER_TOLERANCE = 1e-4
"""The same with whole units. It is the usual default gap of MILP solvers."""
_CONSTRAINT_TOLERANCE = 1e-5
"""The share of its size by which an added constraint may be violated."""
_OPTIMAL_GAP = 1e-3
"""A result within this gap has the status `optimal`, as by default in `specc solve`."""
_DIAGNOSIS_GAP = 1e-2
"""A loose gap is enough to learn whether the spec alone has an optimum."""


class Model:
    """A system as a cvxpy problem, in MW, MWh and money per year. `specc.to_cvxpy` makes one."""

    def __init__(self, system: LoadedSystem) -> None:
        program = lower(system)
        if not program.columns:
            message = "this system has nothing to choose, so there is no problem to hand out"
            raise InputError(message)
        self._system = system
        self._program = program

        # The user's variables are in MW and MWh, and the rows are those of the scaled LP.
        self._shared = [cp.Variable(name=_name(column.label)) for column in program.shared]
        shape = len(system.scenarios), system.steps
        self._steps = {
            column.label: cp.Variable(shape, name=_name(column.label)) for column in program.columns
        }
        self._scale = Scale(program)
        self._flat = flatten(self._scale.apply())
        variables = [*self._shared, *self._steps.values()]
        x = cp.hstack([cp.vec(variable, order="C") for variable in variables]) / self._scale.unit
        self._rows = Rows.of(self._flat.lp, x)
        self._objective = self._flat.lp.cost @ x

        whole_units = [
            new / column.unit == cp.Variable(integer=True, name=f"units_{new.name()}")
            for column, new in zip(program.shared, self._shared, strict=True)
            if column.unit
        ]
        self._plants = whole_plants(system, program)
        whole_units += [row for plant in self._plants for row in self._in_whole_numbers(plant)]
        yearly_cost = self._scale.money * self._objective + program.offset
        self._problem = cp.Problem(cp.Minimize(yearly_cost), self._rows.constraints + whole_units)

    def _in_whole_numbers(self, plant: WholePlant) -> list[cp.Constraint]:
        """The rows of `passes.schedule.CountRunning`, with a variable that cvxpy keeps whole."""
        name = self._program.columns[plant.on].label
        on = cp.vec(self._steps[name], order="C") / plant.size
        units = cp.Variable(on.shape, integer=True, name=f"units_{_name(name)}")
        if plant.new is None:
            return [on == units]
        new = cp.hstack(self._shared)[np.broadcast_to(plant.new, on.shape)]
        unbuilt = 1 - (plant.existing + new) / plant.size
        return [on <= units, on >= units - cp.multiply(plant.is_one_chosen_unit * 1.0, unbuilt)]

    @property
    def problem(self) -> cp.Problem:
        """Its value is the cost per year, and its `var_dict` has the variables by name."""
        return self._problem

    @checked
    def capacity(
        self, technology: str, location: str | None = None, part: str = "power"
    ) -> cp.Expression:
        """The total capacity, existing and new. Without a location, it is the sum over all."""
        return _total(self._capacity(c, part) for c in self._placed(technology, location))

    @checked
    def flow(self, technology: str, variable: str, location: str | None = None) -> cp.Expression:
        """A variable of the dispatch, like `output` or `level`, as (scenarios, steps)."""
        if variable == "unserved":
            return self._unserved(technology, location)
        return _total(self._flow(c, variable) for c in self._placed(technology, location))

    def solve(
        self, constraints: Sequence[cp.Constraint] = (), *, solver: str | None = None
    ) -> PlanResult:
        """Find the cheapest design that also keeps `constraints`.

        The default solver is HiGHS, or Clarabel for a problem with cones.
        """
        began = time.monotonic()
        added = _convex_constraints(constraints)
        problem = cp.Problem(cp.Minimize(self._objective), [*self._problem.constraints, *added])
        solver = _choose_solver(problem, solver)
        status = run(problem, solver)
        if not status.startswith("optimal"):
            self._explain_failure(status, solver)

        # The duals of specc's rows prove no tight bound under added constraints or whole units.
        needs_solver_bound = bool(added) or problem.is_mixed_integer()
        found = self._checked(problem, added, trusted=status == "optimal" and needs_solver_bound)
        seconds = time.monotonic() - began
        iterations = int(problem.solver_stats.num_iters or 0)
        found.record(self._program.intervals, self._program.size, seconds)
        attempt = {"solver": solver, "iterations": iterations, "seconds": seconds, "failure": None}
        about = {
            "asked_gap": _OPTIMAL_GAP,
            "rounds": found.rounds,
            "attempts": [attempt],
            "settings": {"solver": solver},
            "seconds": seconds,
        }
        system = self._system
        if added:
            message = (
                f"this plan keeps {count(len(added), 'constraint')} added in Python, "
                f"and its bound is as {solver} reports it"
            )
            system = system.with_remarks([*system.remarks, Diagnostic(message, severity="note")])
        if system.finance and found.dispatch:
            appraisal = Appraisal(system, system.finance, _OPTIMAL_GAP, "auto", RunControl())
            appraisal.solve_baseline()
            about |= appraisal.fields(found.dispatch)
        ending: Status = "optimal" if found.within(_OPTIMAL_GAP) else "stopped"
        return make_result(
            system, ending, found.dispatch, found.proof, about | review(system, found.dispatch)
        )

    def _explain_failure(self, status: str, solver: str) -> NoReturn:
        if "infeasible" not in status and "unbounded" not in status:
            message = f"{solver} gave no answer: {status}"
            raise SolverError(Diagnostic(message, suggestion="name another solver"))
        # This raises, with the reason, if the spec is to blame.
        plan(self._system, _DIAGNOSIS_GAP, None, "auto", "auto", RunControl())
        if "infeasible" in status:
            raise InfeasibleError(
                f"{solver} finds no design that keeps the added constraints; the spec alone has one"
            )
        raise UnboundedError(f"{solver} finds the problem unbounded, though the spec alone is not")

    def _checked(
        self, problem: cp.Problem, added: Sequence[cp.Constraint], trusted: bool
    ) -> Outcome:
        """Audit the solver's answer, and bound it. If it is `trusted`, its own bound counts too."""
        system, program = self._system, self._program
        dispatch = read_dispatch(system, program, self._point())
        if fault := self._violated_constraint(added) or first_fault(system, dispatch):
            message = f"the answer failed the check: {fault}"
            raise SolverError(Diagnostic(message, suggestion="name another solver"))
        cost = accounts.total_cost(system, dispatch)

        row_duals = self._rows.duals(len(self._flat.lp.row_lower))
        if row_duals is None:
            duals = zero_duals(program)
        else:
            duals = self._scale.invert_duals(self._flat.duals(row_duals))
        bound = dual_bound(program, duals)
        reported_by = None
        if trusted:
            reported = self._reported_bound(problem, cost)
            if bound is None or reported > bound:
                bound, reported_by = reported, str(problem.solver_stats.solver_name)

        proof = None if bound is None else read_proof(system.timeline, program, duals, bound)
        if proof:
            proof = replace(proof, reported_by=reported_by)
        if proof and row_duals is None:  # The solver gave no prices.
            proof = replace(proof, energy={}, limits={})
        return Outcome(proof=proof, dispatch=dispatch, cost=cost)

    def _point(self) -> Point:
        """The solver's values, rounded to whole units and clipped to their limits."""
        shared = np.array([float(new.value or 0.0) for new in self._shared])
        units = np.array([column.unit for column in self._program.shared])
        whole = units > 0
        shared[whole] = units[whole] * np.round(shared[whole] / units[whole])
        steps = np.array([np.ravel(variable.value) for variable in self._steps.values()])
        point = clip(self._program, Point(shared, steps))
        return FixSchedule(self._program, self._plants, point).invert(point)

    def _violated_constraint(self, added: Sequence[cp.Constraint]) -> str | None:
        """Describe the last added constraint that the answer violates, if there is one."""
        fault = None
        for number, constraint in enumerate(added, 1):
            size = max(float(np.max(np.abs(side.value))) for side in constraint.args)
            violation = np.max(constraint.violation())
            if violation > _CONSTRAINT_TOLERANCE * max(size, self._system.flow_size()):
                fault = f"added constraint {number} is off by {violation:.3g}"
        return fault

    def _reported_bound(self, problem: cp.Problem, cost: float) -> float:
        """The lower bound that the solver's status `optimal` implies."""
        tolerance = _INTEGER_TOLERANCE if problem.is_mixed_integer() else _CONVEX_TOLERANCE
        value = self._scale.money * float(self._objective.value)
        return min(value + self._program.offset, cost) - tolerance * abs(value)

    def _placed(self, technology: str, location: str | None) -> list[Component]:
        placed = {c.location: c for c in self._system.components if c.technology == technology}
        if not placed:
            known = {c.technology for c in self._system.components}
            message = f"`{technology}` is not a placed technology"
            raise InputError(Diagnostic(message, suggestion=choose(technology, known)))
        if location is None:
            return list(placed.values())
        if location not in placed:
            message = f"`{technology}` is not at `{location}`"
            raise InputError(Diagnostic(message, suggestion=choose(str(location), placed)))
        return [placed[location]]

    def _capacity(self, component: Component, part: str) -> cp.Expression:
        sizings = {str(name): sizing for name, sizing in component.capacities().items()}
        if part not in sizings or sizings[part].unlimited:
            place = f"`{component.technology}` at `{component.location}`"
            raise InputError(f"{place} has no limited `{part}`")
        if isinstance(component, Storage) and component.duration and part == "energy":
            return component.duration * self._capacity(component, "power")
        index = self._program.shared_index.get(label(f"new_{part}", component))
        if index is None:  # A fixed capacity has no column.
            return cp.Constant(sizings[part].minimum)
        return sizings[part].existing + self._shared[index]

    def _unserved(self, carrier: str, location: str | None) -> cp.Expression:
        found = []
        for column in self._program.columns:
            if column.role is ColumnRole.UNSERVED:
                place = column.label.component
                if place[0] == carrier and location in (None, place[1]):
                    found.append(self._steps[column.label])
        if not found:
            raise InputError(f"no demand for `{carrier}` there can go unserved")
        return _total(found)

    def _flow(self, component: Component, variable: str) -> cp.Expression:
        variables: dict[str, cp.Expression] = {
            name.family: values
            for name, values in self._steps.items()
            if name == label(name.family, component)
        }
        # Some columns stand for another variable, as a store's `stock` does for its `level`.
        for name, column, factor, offset, share in as_linear(component).substitutions():
            scaled = cp.multiply(variables.pop(column), cp.Constant(factor))
            variables[name] = scaled + cp.Constant(offset)
            if np.any(share):
                variables[name] += cp.Constant(share) * self._capacity(component, "energy")
        if variable not in variables:
            message = f"`{component.technology}` has no variable `{variable}`"
            raise InputError(Diagnostic(message, suggestion=choose(variable, variables)))
        return variables[variable]


def _convex_constraints(given: Sequence[cp.Constraint]) -> list[cp.Constraint]:
    """The user's constraints as a list. A single one may be given bare."""
    constraints = list(given) if isinstance(given, Iterable) else [given]
    for constraint in constraints:
        if not (isinstance(constraint, cp.Constraint) and constraint.is_dcp()):
            raise InputError(
                "each constraint must be a cvxpy constraint that is convex by cvxpy's rules (DCP)"
            )
    return constraints


def _choose_solver(problem: cp.Problem, named: str | None) -> str:
    if named:
        solver = named.lower()
    elif problem.is_lp():
        solver = "highs"
    elif problem.is_mixed_integer():
        message = "HiGHS cannot solve cones together with whole units"
        advice = "name one that can, like `scip` or `gurobi`, or remove `unit_size`"
        raise InputError(Diagnostic(message, suggestion=advice))
    else:
        solver = "clarabel"
    if solver not in installed():
        advice = f"use {', '.join(installed())}"
        raise InputError(Diagnostic(f"cvxpy has no solver {solver!r}", suggestion=advice))
    return solver


def _name(name: Label) -> str:
    return f"{name.family}[{','.join(name.component)}]"


def _total(parts: Iterable[cp.Expression]) -> cp.Expression:
    first, *others = parts
    return cast(cp.Expression, sum(others, start=first))
