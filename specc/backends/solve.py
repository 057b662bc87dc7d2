"""Picks a solver, checks what it claims against the unscaled LP, and falls back when it fails."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import Literal, cast

import numpy as np

from specc.backends.interface import NEGLIGIBLE, Backend, Goal, Progress, RunControl, SolverAnswer
from specc.errors import Diagnostic, InputError, SolverError
from specc.lp.check import broken_row, clip, dual_bound, zero_duals
from specc.lp.program import Duals, Point, Program
from specc.passes.certificates import Elastic, Rays
from specc.passes.scale import Scale

_MODULES = {"band": "band.solver", "highs": "highs", "piqp": "piqp"}
_OPEN = "the gap stayed open"
SOLVERS = ("auto", *_MODULES)
TINY_COLUMNS = 5_000
"""HiGHS solves an LP of this size in less time than the band solver takes to load."""


@dataclass(frozen=True)
class Attempt:
    solver: str
    iterations: int
    seconds: float
    failure: str | None = None


@dataclass(frozen=True, eq=False)
class Solution:
    """Only what passed the check: a feasible point with its cost, and duals with the bound they prove."""

    point: Point | None = None
    cost: float | None = None
    duals: Duals | None = None
    bound: float | None = None
    reached: bool = False
    """Whether the two are within the goal's gap. If not, the run was stopped."""
    attempts: tuple[Attempt, ...] = ()


class NoOptimum(Exception):
    """`proof` solves `program`: the elastic LP of an infeasible one, or the rays of an unbounded one."""

    def __init__(
        self, kind: Literal["infeasible", "unbounded"], program: Program, proof: Point
    ) -> None:
        super().__init__(kind, program, proof)
        self.kind, self.program, self.proof = kind, program, proof


def check_solver(solver: str) -> None:
    if solver not in SOLVERS:
        from specc.backends.cvxpy import installed

        if str(solver).lower() not in (known := dict.fromkeys([*SOLVERS[1:], *installed()])):
            advice = f"use auto, {', '.join(known)}; or install another that cvxpy knows"
            raise InputError(Diagnostic(f"unknown solver {solver!r}", suggestion=advice))


def solve_program(
    program: Program, goal: Goal, solver: str = "auto", control: RunControl | None = None
) -> Solution:
    """Raises `NoOptimum` with a proof, or `SolverError`. Only `auto` falls back."""
    check_solver(solver)
    control, scaled = control or RunControl(), Scale(program)
    chain = _chain(program, solver)
    best, classified = Solution(), False
    for name, following in zip(chain, [*chain[1:], None], strict=True):
        best = _attempt(name, program, scaled, goal, control, best)
        misjudged = (
            name == "band" and best.point and best.attempts[-1].failure == _OPEN
        )  # the checked bound
        if misjudged and goal.aim > (closer := goal.gap / 30):
            best = _attempt(name, program, scaled, replace(goal, aim=closer), control, best)
        if not (best.reached or classified or control.expired):
            classified = _classify(program, name, control, feasible=best.point is not None)
        if best.reached or control.expired:
            return best
        if following:
            failure = best.attempts[-1].failure
            control.report(
                Progress(f"Solver {name} failed ({failure}); trying {following}.", notice=True)
            )
    failures = "; ".join(f"{attempt.solver}: {attempt.failure}" for attempt in best.attempts)
    advice = "ask for a wider --gap" + ("" if solver == "auto" else ", or use --solver auto")
    raise SolverError(Diagnostic(f"no answer passed the check ({failures})", suggestion=advice))


def try_program(program: Program, goal: Goal, solver: str, control: RunControl) -> Solution:
    """For an LP that may well have no optimum: one attempt, with no fallback and no search for the reason."""
    return _attempt(_chain(program, solver)[0], program, Scale(program), goal, control, Solution())


def _chain(program: Program, solver: str) -> list[str]:
    if solver != "auto":
        return [solver.lower()]
    return ["highs", "band"] if program.size <= TINY_COLUMNS else ["band", "piqp", "highs"]


def _attempt(
    name: str, program: Program, scaled: Scale, goal: Goal, control: RunControl, best: Solution
) -> Solution:
    """Run one solver, and keep whatever of its claim holds and improves on `best`."""
    began = time.monotonic()
    claim = _run(name, scaled, goal, control)
    faults = [claim.detail]
    if claim.point is not None:
        point = clip(program, scaled.invert(claim.point))
        if fault := broken_row(program, point):
            faults.append(fault)
        elif (cost := program.objective(point)) < (np.inf if best.cost is None else best.cost):
            best = replace(best, point=point, cost=cost)
    if claim.duals is not None:
        duals = scaled.invert_duals(claim.duals)
        if (bound := dual_bound(program, duals)) is None:
            faults.append("its duals prove no bound")
        elif best.bound is None or bound > best.bound:
            best = replace(best, duals=duals, bound=bound)
    best = _judge(program, best, goal, scaled.money)
    failure = "; ".join(filter(None, faults)) or _OPEN
    ended = best.reached or control.expired
    attempt = Attempt(name, claim.iterations, time.monotonic() - began, None if ended else failure)
    return replace(best, attempts=(*best.attempts, attempt))


def _run(name: str, scaled: Scale, goal: Goal, control: RunControl) -> SolverAnswer:
    program = scaled.apply()
    if not program.columns:  # then rows have no terms, and there is nothing to choose
        shared = np.array([column.lower for column in program.shared])
        return SolverAnswer(Point(shared, np.zeros((0, program.intervals))), zero_duals(program))
    if control.expired:
        return SolverAnswer()

    def report(progress: Progress) -> None:
        cost, bound = (
            None if v is None else v * scaled.money for v in (progress.cost, progress.lower_bound)
        )
        control.report(replace(progress, cost=cost, lower_bound=bound))

    return _backend(name)(
        program, replace(goal, cutoff=goal.cutoff / scaled.money), replace(control, report=report)
    )


def _backend(name: str) -> Backend:
    if name in _MODULES:
        return cast(
            Backend, getattr(import_module(f"specc.backends.{_MODULES[name]}"), f"solve_{name}")
        )
    from specc.backends.cvxpy import solve_cvxpy

    return partial(solve_cvxpy, solver=name)


def _judge(program: Program, best: Solution, goal: Goal, money: float) -> Solution:
    if (
        best.cost is None
        or best.bound is None
        or best.cost - best.bound > goal.gap * abs(best.cost)
    ):
        # What must be paid anyway is a bound too, and the only exact one where that is all there is to pay.
        zero = zero_duals(program)
        plain = dual_bound(program, zero)
        if plain is not None and (best.bound is None or plain > best.bound):
            best = replace(best, duals=zero, bound=plain)
    if best.cost is None or best.bound is None:
        return best
    if best.bound - best.cost > 1e-5 * abs(best.cost) + 1e3 * NEGLIGIBLE * money:
        return replace(best, point=None, cost=None)  # it lives off the rows' tolerance
    return replace(
        best,
        bound=min(best.bound, best.cost),
        reached=goal.met(best.cost / money, best.bound / money),
    )


def _classify(program: Program, solver: str, control: RunControl, feasible: bool) -> bool:
    """Raise `NoOptimum` if that can be proven. Returns whether an optimum is now known to exist."""
    control.report(Progress("no optimum yet: testing whether there is one"))
    quiet = replace(
        control,
        report=lambda progress: control.report(replace(progress, cost=None, lower_bound=None)),
    )

    def solve(test: Program) -> Solution:
        return _attempt(solver, test, Scale(test), Goal(gap=1e-3, aim=1e-7), quiet, Solution())

    if not feasible:
        found = solve(test := Elastic(program).apply())
        if found.point is None or found.cost is None:
            return False
        if found.bound is not None and found.bound > max(found.cost / 2, 1e-9 * program.unit):
            raise NoOptimum("infeasible", test, found.point)
        if broken_row(program, program.own_part(found.point)):
            return False
    if dual_bound(program, zero_duals(program)) is not None:
        return True
    found = solve(test := Rays(program).apply())
    largest = max(float(np.abs(column.cost).max()) for column in program.columns)
    if found.point is not None and found.cost is not None and found.cost < -1e-6 * largest:
        raise NoOptimum("unbounded", test, found.point)
    return found.reached
