"""The compiled model in cvxpy, for constraints of the user's own."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import cast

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
from specc.passes.scale import Scale
from specc.planning.outcome import Outcome
from specc.planning.plan import plan
from specc.resolve.loaded import LoadedSystem
from specc.results import accounts
from specc.results.audit import first_fault
from specc.results.dispatch import read_dispatch
from specc.results.result import PlanResult
from specc.results.summary import make_result, read_proof
from specc.wording import choose

_TOLERANCE = {False: 1e-6, True: 1e-4}
"""The gap within which a solver's `optimal` is taken to be: for a convex problem, and for one with integers."""


class Model:
    """A system as a cvxpy problem, in MW, MWh and money per year. `specc.to_cvxpy` makes one."""

    def __init__(self, system: LoadedSystem) -> None:
        self._system, self._program = system, (program := lower(system))
        if not program.columns:
            raise InputError(
                "this system has nothing to choose, so there is no problem to hand out"
            )
        self._shared = [cp.Variable(name=_name(column.label)) for column in program.shared]
        shape = len(system.scenarios), system.steps
        self._steps = {
            column.label: cp.Variable(shape, name=_name(column.label)) for column in program.columns
        }
        self._scaled = scaled = Scale(program)
        self._flat = flatten(scaled.apply())
        x = (
            cp.hstack([cp.vec(own, order="C") for own in (*self._shared, *self._steps.values())])
            / scaled.unit
        )
        self._rows, self._objective = Rows.of(self._flat.lp, x), self._flat.lp.cost @ x
        whole = [
            new / column.unit == cp.Variable(integer=True, name=f"units_{new.name()}")
            for column, new in zip(program.shared, self._shared, strict=True)
            if column.unit
        ]
        self._problem = cp.Problem(
            cp.Minimize(scaled.money * self._objective + program.offset),
            self._rows.constraints + whole,
        )

    @property
    def problem(self) -> cp.Problem:
        """Its value is the cost per year, and its `var_dict` has the variables by name."""
        return self._problem

    def capacity(
        self, technology: str, location: str | None = None, part: str = "power"
    ) -> cp.Expression:
        """With what exists. Without a location, the sum over all."""
        return _total(self._capacity(c, part) for c in self._placed(technology, location))

    def flow(self, technology: str, variable: str, location: str | None = None) -> cp.Expression:
        """A variable of the dispatch, like `output` or `level`, as (scenarios, steps)."""
        if variable == "unserved":
            names = [c.label for c in self._program.columns if c.role is ColumnRole.UNSERVED]
            found = [
                self._steps[n]
                for n in names
                if n.component[0] == technology and location in (None, n.component[1])
            ]
            if not found:
                raise InputError(f"no demand for `{technology}` there can go unserved")
            return _total(found)
        return _total(self._flow(c, variable) for c in self._placed(technology, location))

    def solve(
        self, constraints: Sequence[cp.Constraint] = (), *, solver: str | None = None
    ) -> PlanResult:
        """The cheapest design that also keeps `constraints`. The default solver is HiGHS, or Clarabel for cones."""
        began, own = (
            time.monotonic(),
            [constraints] if isinstance(constraints, cp.Constraint) else list(constraints),
        )
        if not all(
            isinstance(constraint, cp.Constraint) and constraint.is_dcp() for constraint in own
        ):
            raise InputError(
                "each constraint must be a cvxpy constraint that is convex by cvxpy's rules (DCP)"
            )
        problem = cp.Problem(cp.Minimize(self._objective), [*self._problem.constraints, *own])
        if not solver and problem.is_mixed_integer() and not problem.is_lp():
            advice = "name one that can, like `scip` or `gurobi`, or remove `unit_size`"
            raise InputError(
                Diagnostic("HiGHS cannot solve cones together with whole units", suggestion=advice)
            )
        solver = (
            solver or ("highs" if problem.is_lp() or problem.is_mixed_integer() else "clarabel")
        ).lower()
        if solver not in installed():
            raise InputError(
                Diagnostic(
                    f"cvxpy has no solver {solver!r}", suggestion=f"use {', '.join(installed())}"
                )
            )
        status = run(problem, solver)
        if "infeasible" in status or "unbounded" in status:
            # This raises, with the reason, if the spec is to blame.
            plan(self._system, 1e-2, None, "auto", "auto", RunControl())
            if "infeasible" in status:
                raise InfeasibleError(
                    f"{solver} finds no design that keeps the added constraints; the spec alone has one"
                )
            raise UnboundedError(
                f"{solver} finds the problem unbounded, though the spec alone is not"
            )
        if not status.startswith("optimal"):
            raise SolverError(
                Diagnostic(f"{solver} gave no answer: {status}", suggestion="name another solver")
            )
        found = self._checked(
            problem, own, trusted=status == "optimal" and bool(own or problem.is_mixed_integer())
        )
        seconds, iterations = time.monotonic() - began, int(problem.solver_stats.num_iters or 0)
        found.record(self._program.intervals, self._program.size, seconds)
        about = {
            "asked_gap": 1e-3,
            "rounds": found.rounds,
            "attempts": [
                {"solver": solver, "iterations": iterations, "seconds": seconds, "failure": None}
            ],
            "settings": {"solver": solver},
            "seconds": seconds,
        }
        message = f"this plan keeps {count(len(own), 'constraint')} added in Python, and its bound is as {solver} reports it"
        system = self._system
        if own:
            system = system.with_remarks([*system.remarks, Diagnostic(message, severity="note")])
        return make_result(
            system,
            "optimal" if found.within(1e-3) else "stopped",
            found.dispatch,
            found.proof,
            about,
        )

    def _checked(self, problem: cp.Problem, own: Sequence[cp.Constraint], trusted: bool) -> Outcome:
        system, program = self._system, self._program
        shared = np.array([float(new.value or 0.0) for new in self._shared])
        units = np.array([column.unit for column in program.shared])
        shared = np.where(
            units > 0, units * np.round(shared / np.where(units > 0, units, 1.0)), shared
        )
        point = clip(
            program, Point(shared, np.array([np.ravel(x.value) for x in self._steps.values()]))
        )
        dispatch = read_dispatch(system, program, point)
        fault = first_fault(system, dispatch)
        for number, constraint in enumerate(own, 1):
            size = max(float(np.max(np.abs(side.value))) for side in constraint.args)
            if np.max(constraint.violation()) > 1e-5 * max(size, system.flow_size()):
                fault = f"added constraint {number} is off by {np.max(constraint.violation()):.3g}"
        if fault:
            raise SolverError(
                Diagnostic(
                    f"the answer failed the check: {fault}", suggestion="name another solver"
                )
            )
        cost = accounts.total_cost(system, dispatch)
        values = self._rows.duals(len(self._flat.lp.row_lower))
        duals = (
            zero_duals(program)
            if values is None
            else self._scaled.invert_duals(self._flat.duals(values))
        )
        bound = dual_bound(program, duals)
        if trusted:
            value = self._scaled.money * float(self._objective.value)
            reported = min(value + program.offset, cost) - _TOLERANCE[
                problem.is_mixed_integer()
            ] * abs(value)
            bound = reported if bound is None else max(bound, reported)
        proof = None if bound is None else read_proof(system.timeline, program, duals, bound)
        if proof and values is None:
            proof = replace(proof, energy={}, limits={})
        return Outcome(proof=proof, dispatch=dispatch, cost=cost)

    def _placed(self, technology: str, location: str | None) -> list[Component]:
        placed = {c.location: c for c in self._system.components if c.technology == technology}
        if not placed:
            known = {c.technology for c in self._system.components}
            raise InputError(
                Diagnostic(
                    f"`{technology}` is not a placed technology", None, choose(technology, known)
                )
            )
        if location not in (None, *placed):
            raise InputError(
                Diagnostic(
                    f"`{technology}` is not at `{location}`", None, choose(str(location), placed)
                )
            )
        return [c for place, c in placed.items() if location in (None, place)]

    def _capacity(self, c: Component, part: str) -> cp.Expression:
        sizings = {
            str(name): sizing for name, sizing in c.capacities().items() if not sizing.unlimited
        }
        if part not in sizings:
            raise InputError(f"`{c.technology}` at `{c.location}` has no limited `{part}`")
        if isinstance(c, Storage) and c.duration and part == "energy":
            return c.duration * self._capacity(c, "power")
        k = self._program.shared_index.get(label(f"new_{part}", c))
        return (
            cp.Constant(sizings[part].minimum)
            if k is None
            else sizings[part].existing + self._shared[k]
        )

    def _flow(self, c: Component, variable: str) -> cp.Expression:
        own: dict[str, cp.Expression] = {
            n.family: x for n, x in self._steps.items() if n == label(n.family, c)
        }
        for name, column, factor, offset, share in as_linear(c).substitutions():
            own[name] = cp.multiply(own.pop(column), cp.Constant(factor)) + cp.Constant(offset)
            if np.any(share):
                own[name] += cp.Constant(share) * self._capacity(c, "energy")
        if variable not in own:
            raise InputError(
                Diagnostic(
                    f"`{c.technology}` has no variable `{variable}`", None, choose(variable, own)
                )
            )
        return own[variable]


def _name(name: Label) -> str:
    return f"{name.family}[{','.join(name.component)}]"


def _total(parts: Iterable[cp.Expression]) -> cp.Expression:
    first, *others = parts
    return cast(cp.Expression, sum(others, start=first))
