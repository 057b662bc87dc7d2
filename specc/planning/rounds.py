"""The loop: solve on a partition for a lower bound, disaggregate for a design, and refine until they meet."""

from __future__ import annotations

import math
import time
from dataclasses import asdict, replace

import numpy as np

from specc.backends.interface import Goal, Progress, RunControl
from specc.backends.solve import NoOptimum, Solution, solve_program, try_program
from specc.errors import SolverError
from specc.figures import amount, at_most, count
from specc.ir.partition import Timeline
from specc.ir.system import System
from specc.lp.lower import lower
from specc.lp.program import Point, Program
from specc.passes.restrict import fix_shared
from specc.planning.disaggregation import Disaggregator
from specc.planning.outcome import Outcome
from specc.planning.relaxation import Relaxation
from specc.planning.rules import BY_SCENARIO, Evidence, Rule, halved
from specc.planning.start import SMALL_COLUMNS, PartitionChoice, choose
from specc.results import accounts
from specc.results.audit import first_fault
from specc.results.dispatch import read_design, read_dispatch
from specc.results.result import Status
from specc.results.summary import read_proof
from specc.results.tidy import tidied

COARSE_GAP, ALLOWANCE = 0.3, 0.2
"""As shares of the asked gap: the gap of an aggregated LP, and what aggregation may hide."""
FEW_CAPACITIES = 100
"""With more, even a short LP takes seconds."""
SCOUTING_GAP = 0.05
"""Enough to tell which scenarios bind."""
_SOLVING_SHARE = 0.8
"""Of the time that is left; the rest is for turning an aggregated design into a checked one."""


def refine_until(
    system: System, gap: float, control: RunControl, *, partition: PartitionChoice | None, refine: str, solver: str
) -> Outcome:
    """For a system without whole units. Raises `NoOptimum`."""
    run = _Run(system, gap, solver, control)
    timeline, rule = choose(system, run.full.size, partition, refine, solver)
    if rule is None and not timeline.is_full:
        return run.bound_only(timeline)
    while rule and not timeline.is_full:
        if (finer := run.coarse_round(timeline, rule)) is None:
            return run.ended()
        timeline = finer
    return run.full_round()


class _Run:
    """Disaggregation leaves risk aside: for a given design, each scenario's cheapest dispatch is best anyway."""

    def __init__(self, system: System, gap: float, solver: str, control: RunControl) -> None:
        self.system, self.gap, self.solver, self.control = system, gap, solver, control
        self.began, self.best = time.monotonic(), Outcome()
        self.finest = Timeline.full(len(system.scenarios), system.steps)
        self.neutral = replace(system, risk=None)
        self.full = lower(self.neutral, self.finest)
        self.disaggregate = Disaggregator(self.full, system.step_hours, gap, solver, control)
        self.last_coarse_cost: float | None = None
        self.suspects = np.zeros(len(system.scenarios), dtype=bool)

    @property
    def reached(self) -> bool:
        return self.best.within(self.gap)

    def full_round(self) -> Outcome:
        program = lower(self.system) if self.system.risk else self.full
        solution = self._solve(self.finest, program, self._exact_goal(program))
        if solution.point is not None:
            point = self.full.own_part(solution.point)
            if not self._offer_again(point) and (fault := self._offer(point)):
                raise SolverError(f"the dispatch failed the check at full resolution: {fault}")
        self._record(program, announce=bool(self.best.rounds))
        return self.ended("optimal" if solution.reached else None)

    def _offer_again(self, point: Point) -> bool:
        """Where the mean has next to no weight, nothing made the scenarios outside the tail run well."""
        if self.system.risk and self.system.risk.weight > 0.9:
            fixed = fix_shared(self.full, point.shared)
            if again := try_program(fixed, Goal(0.1 * self.gap, aim=1e-9), self.solver, self.control.quiet).point:
                return self._offer(Point(point.shared, again.steps)) is None and self.reached
        return False

    def bound_only(self, timeline: Timeline) -> Outcome:
        program = lower(self.system, timeline)
        try:
            solution = self._solve(timeline, program, self._exact_goal(program))
        except NoOptimum as verdict:
            if verdict.kind == "infeasible":
                raise
            self.control.report(Progress("The aggregated LP is unbounded; solving in full.", notice=True))
            return self.full_round()
        self._record(program, announce=False)
        if not solution.reached or solution.point is None:
            return self.ended()
        self.best.relaxed = read_design(self.system, program, solution.point.shared)
        return self.ended("relaxed")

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
            self.control.report(
                Progress(f"Solving in full, as on the partition {error.diagnostics[0].message}.", notice=True)
            )
            return self.finest
        if self.control.expired or solution.point is None or solution.duals is None or solution.cost is None:
            self._record(program)
            return None
        before, self.last_coarse_cost = self.last_coarse_cost, solution.cost
        settled = before is not None and solution.cost - before <= self.gap * abs(solution.cost)
        exact = solution.bound is not None and math.isclose(solution.cost, solution.bound, rel_tol=1e-8)
        number, plain = len(self.best.rounds) + 1, lower(self.neutral, timeline) if self.system.risk else program
        point = plain.own_part(solution.point)
        coarse = Relaxation(
            timeline, plain, point, solution.duals, solution.cost, exact, number, settled, self.suspects
        )
        self.suspects = coarse.suspects
        found = None
        if not self.reached and (approach := rule.approach(coarse)):
            insist = self.best.dispatch is None and self.control.seconds_left < 3 * (time.monotonic() - self.began)
            found = self.disaggregate(coarse, approach, insist)
            if found.point is not None:
                self._offer(found.point)
        self._record(program)
        if self.reached or self.control.expired or not solution.reached:
            return None
        cuts = rule.refine(Evidence(self.system, self.full, coarse, found, ALLOWANCE * self.gap * abs(coarse.cost)))
        if not (cuts & ~timeline.cuts().ravel()).any():  # the rule sees nothing, yet the gap is open
            cuts = halved(timeline, timeline.lengths >= timeline.lengths.mean())
        return Timeline.from_cuts(cuts.reshape(-1, timeline.steps))

    def _exact_goal(self, program: Program) -> Goal:
        """A small LP goes on to its optimum: that takes a moment, and gives round figures and true prices."""
        aim = 1e-9 if program.size <= SMALL_COLUMNS and len(program.shared) <= FEW_CAPACITIES else self.gap
        return Goal(self.gap, aim=aim)

    def _coarse_goal(self, rule: Rule) -> Goal:
        if rule is BY_SCENARIO and self.last_coarse_cost is None:
            return Goal(max(SCOUTING_GAP, self.gap), drop_negligible=False)
        loose = min((self.best.gap or 0.0) / 20, 1e-3)
        return Goal(max(COARSE_GAP * self.gap, loose))

    def _solve(self, timeline: Timeline, program: Program, goal: Goal, time_share: float = 1.0) -> Solution:
        def report(progress: Progress) -> None:
            numbered = not progress.notice and (self.best.rounds or not timeline.is_full)
            prefix = f"round {len(self.best.rounds) + 1}: " if numbered else ""
            self.control.report(replace(progress, message=prefix + progress.message))

        deadline = min(self.control.deadline, time.monotonic() + time_share * self.control.seconds_left)
        solution = solve_program(program, goal, self.solver, replace(self.control, report=report, deadline=deadline))
        best = self.best
        best.attempts += [asdict(attempt) for attempt in solution.attempts]
        if solution.duals and solution.bound is not None and (not best.proof or solution.bound > best.proof.bound):
            best.proof = read_proof(self.system, timeline, program, solution.duals, solution.bound)
        return solution

    def _offer(self, point: Point) -> str | None:
        """Keep the tidiest version of a point that passes the audit, if it is the cheapest yet; else say why not."""
        fault = None
        for dispatch in tidied(self.system, read_dispatch(self.system, self.full, point)):
            if (fault := first_fault(self.system, dispatch)) is None:
                if (cost := sum(part.value for part in accounts.costs(self.system, dispatch))) < self.best.cost:
                    self.best.dispatch, self.best.cost = dispatch, cost
                break
        return fault

    def _record(self, program: Program, announce: bool = True) -> None:
        best = self.best
        if best.proof and best.proof.bound - best.cost > 1e-5 * abs(best.cost) + 1e-3 * self.full.unit:
            raise SolverError(f"the bound {best.proof.bound} is above the checked cost {best.cost}: specc is at fault")
        row = best.record(program.intervals, program.size, time.monotonic() - self.began)
        if announce:
            bound, cost = row["lower_bound"], row["cost"]
            parts = [f"{count(program.intervals, 'interval')} of {self.full.intervals:,}"]
            parts += [f"{name} {amount(v)}" for name, v in (("bound", bound), ("cost", cost)) if v is not None]
            parts += [] if best.gap is None else [f"gap {at_most(best.gap)}"]
            message = f"round {row['round']}: {', '.join(parts)}, {row['seconds']:.1f} s"
            self.control.report(Progress(message, cost, bound, notice=True))

    def ended(self, status: Status | None = None) -> Outcome:
        self.best.status = status or ("optimal" if self.reached else "stopped")
        return self.best
