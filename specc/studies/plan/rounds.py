"""The loop: solve on a partition for a lower bound, disaggregate for a design, and refine until they meet."""

from __future__ import annotations

import math
import time
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from specc.backends.interface import Goal, Progress, Watch
from specc.backends.solve import NoOptimum, Solution, check_solver, solve_program
from specc.errors import SolverError
from specc.figures import amount, at_most, count, percent
from specc.ir.partition import Timeline
from specc.ir.system import System
from specc.lp.lower import lower
from specc.lp.program import Point, Program
from specc.results import accounts
from specc.results.audit import first_fault
from specc.results.dispatch import Design, Dispatch, read_design, read_dispatch
from specc.results.result import Result, Status
from specc.results.summary import Proof, make_result, read_proof, relative_gap
from specc.results.tidy import tidied
from specc.studies.diagnose import explain
from specc.studies.plan.disaggregation import Disaggregator
from specc.studies.plan.relaxation import Relaxation
from specc.studies.plan.rules import BY_SCENARIO, Evidence, Rule, halved
from specc.studies.plan.start import SMALL_COLUMNS, PartitionChoice, choose

COARSE_GAP, ALLOWANCE = 0.3, 0.2
"""As shares of the asked gap: the gap of an aggregated LP, and what aggregation may hide."""
SCOUTING_GAP = 0.05
"""Enough to tell which scenarios bind."""
_SOLVING_SHARE = 0.8
"""Of the time that is left; the rest is for turning an aggregated design into a checked one."""


def plan(
    system: System, gap: float, partition: PartitionChoice | None, refine: str, solver: str, watch: Watch
) -> Result:
    check_solver(solver)
    run = _Run(system, gap, solver, watch)
    run.settings |= {"partition": partition if isinstance(partition, str | None) else "a list", "refine": refine}
    timeline, rule = choose(system, run.full.size, partition, refine, solver)
    try:
        if rule is None and not timeline.is_full:
            return run.bound_only(timeline)
        while rule and not timeline.is_full:
            if (finer := run.coarse_round(timeline, rule)) is None:
                return run.result()
            timeline = finer
        return run.full_round()
    except NoOptimum as verdict:
        raise explain(system, verdict, solver, watch) from None


class _Run:
    """Keeps the best proof and the best checked design over the rounds."""

    def __init__(self, system: System, gap: float, solver: str, watch: Watch) -> None:
        self.system, self.gap, self.solver, self.watch = system, gap, solver, watch
        self.settings: dict[str, object] = {"gap": percent(gap, 6), "solver": solver}
        self.began = time.monotonic()
        self.finest = Timeline.full(len(system.scenarios), system.steps)
        self.full = lower(system, self.finest)
        self.disaggregate = Disaggregator(self.full, system.step_hours, gap, solver, watch)
        self.proof: Proof | None = None
        self.dispatch: Dispatch | None = None
        self.cost = math.inf
        self.last_coarse_cost: float | None = None
        self.suspects = np.zeros(len(system.scenarios), dtype=bool)
        self.rounds: list[dict[str, Any]] = []
        self.attempts: list[dict[str, Any]] = []

    @property
    def proven_gap(self) -> float | None:
        return relative_gap(self.cost, self.proof.bound) if self.dispatch and self.proof else None

    @property
    def reached(self) -> bool:
        return self.proven_gap is not None and self.proven_gap <= self.gap

    def full_round(self) -> Result:
        solution = self._solve(self.finest, self.full, self._exact_goal(self.full))
        if solution.point is not None and (fault := self._offer(solution.point)):
            raise SolverError(f"the dispatch failed the check at full resolution: {fault}")
        self._record(self.full, announce=bool(self.rounds))
        return self.result("optimal" if solution.reached else None)

    def bound_only(self, timeline: Timeline) -> Result:
        program = lower(self.system, timeline)
        try:
            solution = self._solve(timeline, program, self._exact_goal(program))
        except NoOptimum as verdict:
            if verdict.kind == "infeasible":
                raise
            self.watch.tell(Progress("The aggregated LP is unbounded; solving in full.", notice=True))
            return self.full_round()
        self._record(program, announce=False)
        if not solution.reached or solution.point is None:
            return self.result()
        return self.result("relaxed", read_design(self.system, program, solution.point.shared))

    def coarse_round(self, timeline: Timeline, rule: Rule) -> Timeline | None:
        """Returns the next round's partition, or None if the gap is reached or time is up."""
        program = lower(self.system, timeline)
        try:
            solution = self._solve(timeline, program, self._coarse_goal(rule), _SOLVING_SHARE)
        except NoOptimum as verdict:
            if verdict.kind == "infeasible":  # then so is the full LP
                raise
            return self.finest
        except SolverError as error:
            self.watch.tell(
                Progress(f"Solving in full, as on the partition {error.diagnostics[0].message}.", notice=True)
            )
            return self.finest
        if self.watch.expired or solution.point is None or solution.duals is None or solution.cost is None:
            self._record(program)
            return None
        before, self.last_coarse_cost = self.last_coarse_cost, solution.cost
        settled = before is not None and solution.cost - before <= self.gap * abs(solution.cost)
        exact = solution.bound is not None and math.isclose(solution.cost, solution.bound, rel_tol=1e-8)
        number = len(self.rounds) + 1
        coarse = Relaxation(
            timeline, program, solution.point, solution.duals, solution.cost, exact, number, settled, self.suspects
        )
        self.suspects = coarse.suspects
        found = None
        if not self.reached and (approach := rule.approach(coarse)):
            insist = self.dispatch is None and self.watch.seconds_left < 3 * (time.monotonic() - self.began)
            found = self.disaggregate(coarse, approach, insist)
            if found.point is not None:
                self._offer(found.point)
        self._record(program)
        if self.reached or self.watch.expired or not solution.reached:
            return None
        cuts = rule.refine(Evidence(self.system, self.full, coarse, found, ALLOWANCE * self.gap * abs(coarse.cost)))
        if not (cuts & ~timeline.cuts().ravel()).any():  # the rule sees nothing, yet the gap is open
            cuts = halved(timeline, timeline.lengths >= timeline.lengths.mean())
        return Timeline.from_cuts(cuts.reshape(-1, timeline.steps))

    def _exact_goal(self, program: Program) -> Goal:
        """A small LP goes on to its optimum: that takes a moment, and gives round figures and true prices."""
        aim = 1e-9 if program.size <= SMALL_COLUMNS else self.gap
        return Goal(self.gap, aim=aim)

    def _coarse_goal(self, rule: Rule) -> Goal:
        if rule is BY_SCENARIO and self.last_coarse_cost is None:
            return Goal(max(SCOUTING_GAP, self.gap), purge=False)
        loose = min((self.proven_gap or 0.0) / 20, 1e-3)
        return Goal(max(COARSE_GAP * self.gap, loose))

    def _solve(self, timeline: Timeline, program: Program, goal: Goal, time_share: float = 1.0) -> Solution:
        def tell(progress: Progress) -> None:
            numbered = not progress.notice and (self.rounds or not timeline.is_full)
            prefix = f"round {len(self.rounds) + 1}: " if numbered else ""
            self.watch.tell(replace(progress, message=prefix + progress.message))

        deadline = min(self.watch.deadline, time.monotonic() + time_share * self.watch.seconds_left)
        solution = solve_program(program, goal, self.solver, replace(self.watch, tell=tell, deadline=deadline))
        self.attempts += [asdict(attempt) for attempt in solution.attempts]
        if solution.duals and solution.bound is not None and (not self.proof or solution.bound > self.proof.bound):
            self.proof = read_proof(self.system, timeline, program, solution.duals, solution.bound)
        return solution

    def _offer(self, point: Point) -> str | None:
        """Keep the tidiest version of a point that passes the audit, if it is the cheapest yet; else say why not."""
        fault = None
        for dispatch in tidied(self.system, read_dispatch(self.system, self.full, point)):
            if (fault := first_fault(self.system, dispatch)) is None:
                if (cost := sum(part.value for part in accounts.costs(self.system, dispatch))) < self.cost:
                    self.dispatch, self.cost = dispatch, cost
                break
        return fault

    def _record(self, program: Program, announce: bool = True) -> None:
        cost, gap, seconds = self.cost if self.dispatch else None, self.proven_gap, time.monotonic() - self.began
        bound = min(self.proof.bound, self.cost) if self.proof else None
        if self.proof and self.proof.bound - self.cost > 1e-5 * abs(self.cost) + 1e-3 * self.full.unit:
            raise SolverError(f"the bound {self.proof.bound} is above the checked cost {self.cost}: specc is at fault")
        size = {"round": len(self.rounds) + 1, "intervals": program.intervals, "columns": program.size}
        self.rounds.append(size | {"lower_bound": bound, "cost": cost, "gap": gap, "seconds": seconds})
        if announce:
            parts = [f"{count(program.intervals, 'interval')} of {self.full.intervals:,}"]
            parts += [f"{name} {amount(v)}" for name, v in (("bound", bound), ("cost", cost)) if v is not None]
            parts += [] if gap is None else [f"gap {at_most(gap)}"]
            message = f"round {len(self.rounds)}: {', '.join(parts)}, {seconds:.1f} s"
            self.watch.tell(Progress(message, cost, bound, notice=True))

    def result(self, status: Status | None = None, design: Design | None = None) -> Result:
        run = {"asked_gap": self.gap, "rounds": self.rounds, "attempts": self.attempts}
        run["settings"] = self.settings
        run["seconds"] = time.monotonic() - self.began
        status = status or ("optimal" if self.reached else "stopped")
        return make_result(self.system, status, self.dispatch or design, self.proof, run)
