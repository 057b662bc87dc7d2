"""The loop: solve on a partition for a bound, disaggregate for a design, refine until they meet."""

from __future__ import annotations

import math
import time
from dataclasses import asdict, replace

import numpy as np

from specc.backends.interface import EXACT_GAP, Goal, Progress, RunControl
from specc.backends.solve import NoOptimum, Solution, solve_program, try_program
from specc.errors import SolverError
from specc.figures import amount, at_most, count
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.lower import lower
from specc.lp.program import Point, Program, RowRole
from specc.passes.peaks import FixDesign, peak_columns
from specc.planning.disaggregation import DISPATCH_GAP, Disaggregator, Findings
from specc.planning.memory import is_small
from specc.planning.outcome import Outcome
from specc.planning.relaxation import Relaxation
from specc.planning.rules import Evidence, Rule, halved
from specc.planning.scenario_rule import BY_SCENARIO
from specc.planning.start import SMALL_COLUMNS, PartitionChoice, choose
from specc.results.accounts import total_cost
from specc.results.audit import first_fault
from specc.results.dispatch import read_design, read_dispatch
from specc.results.result import Status
from specc.results.summary import read_proof
from specc.results.tidy import tidied
from specc.workers.memory import NotEnoughMemory
from specc.workers.stopping import Stopped, stoppable

COARSE_GAP = 0.3
"""The gap of an aggregated LP, as a share of the asked gap."""
_BY_SCENARIO_GAP = 0.5
"""The same where the binding scenarios have full resolution, so that the design needs no margin."""
ALLOWANCE = 0.2
"""The share of the asked gap that aggregation may hide."""
FIRST_ROUND_GAP = 0.05
"""The gap of a round that only has to show which scenarios bind."""
FEW_CAPACITIES = 100
"""With more, even a short LP takes seconds, and does not count as small."""
_SHARE_OF_OPEN_GAP, _LOOSEST_GAP = 1 / 20, 1e-3
"""While the run's gap is wide, an aggregated LP is solved only to this share of it, up to a cap."""
_SOLVING_SHARE = 0.8
"""Of the time that is left. The rest is for turning an aggregated design into a checked one."""
_LAST_CHANCE = 3
"""A round is the last chance of a design if the time left is under so many times the time spent."""
_MOSTLY_RISK = 0.9
"""With more weight on the tail, the other scenarios hardly show in the objective."""


def refine_until(
    system: System,
    gap: float,
    control: RunControl,
    *,
    partition: PartitionChoice,
    refine: str,
    solver: str,
) -> Outcome:
    """Plan a system that has no whole units, to within `gap`. Raises `NoOptimum`."""
    try:
        # A small model is built in any case, which takes a moment and gives a first bound.
        with stoppable(lambda: control.expired and not is_small(system)):
            run = _Run(system, gap, solver, control)
    except Stopped:
        return Outcome(status="stopped")
    timeline, rule = choose(system, run.full.size, partition, refine, solver)
    try:
        return run.rounds_from(timeline, rule)
    except Stopped:
        return run.ended()
    except MemoryError as error:
        if run.best.dispatch is None:
            raise
        cause = error.diagnostics[0].message if isinstance(error, NotEnoughMemory) else ""
        message = f"Stopping with the best design so far, as {cause or 'memory ran out'}."
        control.report(Progress(message, notice=True))
        return run.ended()


class _Run:
    """The rounds of one plan, and the best bound and dispatch so far.

    Disaggregation leaves risk aside. For a given design, each scenario's cheapest dispatch is best
    at any attitude to risk.
    """

    def __init__(self, system: System, gap: float, solver: str, control: RunControl) -> None:
        self.system = system
        self.gap = gap
        self.solver = solver
        self.control = control
        self.began = time.monotonic()
        self.best = Outcome()
        self.risk_neutral = replace(system, risk=None)
        self.full = lower(self.risk_neutral)
        self.disaggregate = Disaggregator(self.full, system.step_hours, gap, solver, control)
        self.last_coarse_cost: float | None = None
        self.suspicion = np.zeros(len(system.scenarios))

    @property
    def reached(self) -> bool:
        return self.best.within(self.gap)

    def ended(self, status: Status | None = None) -> Outcome:
        self.best.status = status or ("optimal" if self.reached else "stopped")
        return self.best

    def rounds_from(self, timeline: Timeline, rule: Rule | None) -> Outcome:
        """Begin on `timeline`, and refine it by the `rule` until the run ends."""
        while not timeline.is_full:
            if rule is None:
                return self.bound_only(timeline)
            finer = self.coarse_round(timeline, rule)
            if finer is None:
                return self.ended()
            timeline = finer
        return self.full_round()

    def full_round(self) -> Outcome:
        """Solve the LP at full resolution, which ends the run."""
        program = lower(self.system) if self.system.risk else self.full
        goal = replace(self._final_goal(program), is_final=True)
        solution = self._solve(self.system.timeline, program, goal)
        if solution.point is not None:
            point = self.full.own_part(solution.point)
            if not self._dispatch_again_for_risk(point) and (fault := self._offer(point)):
                raise SolverError(f"the dispatch failed the check at full resolution: {fault}")
        self._record(program, announce=bool(self.best.rounds))
        return self.ended("optimal" if solution.reached else None)

    def bound_only(self, timeline: Timeline) -> Outcome:
        """Solve the aggregated LP, and make no dispatch."""
        program = lower(self.system, timeline)
        try:
            solution = self._solve(timeline, program, self._final_goal(program))
        except NoOptimum as verdict:
            if verdict.kind == "infeasible":
                raise
            self._notice("The aggregated LP is unbounded; solving in full.")
            return self.full_round()
        self._record(program, announce=False)
        if not solution.reached or solution.point is None:
            return self.ended()
        self.best.relaxed = read_design(self.system, program, solution.point.shared)
        return self.ended("relaxed")

    def coarse_round(self, timeline: Timeline, rule: Rule) -> Timeline | None:
        """Return the next round's timeline, or None if the gap is reached or the time is up."""
        program = lower(self.system, timeline)
        try:
            solution = self._solve(timeline, program, self._coarse_goal(rule), _SOLVING_SHARE)
        except NoOptimum as verdict:
            if verdict.kind == "infeasible":  # Then so is the full LP.
                raise
            return self.system.timeline
        except SolverError as error:
            self._notice(f"Solving in full, as on the partition {error.diagnostics[0].message}.")
            return self.system.timeline

        coarse = None if self.control.expired else self._relaxation(timeline, program, solution)
        found = self._look_for_dispatch(coarse, rule) if coarse else None
        self._record(program)
        if coarse is None or self.reached or self.control.expired or not solution.reached:
            return None

        allowance = ALLOWANCE * self.gap * abs(coarse.cost)
        cuts = rule.refine(Evidence(self.system, self.full, coarse, found, allowance))
        has_new_cuts = (cuts & ~timeline.cuts().ravel()).any()
        if not has_new_cuts:  # The rule sees nothing, yet the gap is open.
            cuts = halved(timeline, timeline.lengths >= timeline.lengths.mean())
        return timeline.with_cuts(cuts)

    def _relaxation(
        self, timeline: Timeline, program: Program, solution: Solution
    ) -> Relaxation | None:
        """What the rules need of a round's solution, or None if that is incomplete."""
        cost, bound = solution.cost, solution.bound
        if solution.point is None or solution.duals is None or cost is None:
            return None
        if self.system.risk:
            program = lower(self.risk_neutral, timeline)
        before = self.last_coarse_cost
        coarse = Relaxation(
            timeline=timeline,
            program=program,
            point=program.own_part(solution.point),
            duals=solution.duals,
            cost=cost,
            is_exact=bound is not None and math.isclose(cost, bound, rel_tol=10 * EXACT_GAP),
            round=len(self.best.rounds) + 1,
            has_settled=before is not None and cost - before <= self.gap * abs(cost),
            earlier_suspicion=self.suspicion,
        )
        self.last_coarse_cost = cost
        self.suspicion = coarse.suspicion
        return coarse

    def _look_for_dispatch(self, coarse: Relaxation, rule: Rule) -> Findings | None:
        approach = rule.approach(coarse)
        if self.reached or approach is None:
            return None
        is_last_chance = self.control.seconds_left < _LAST_CHANCE * (time.monotonic() - self.began)
        found = self.disaggregate(coarse, approach, is_last_chance and self.best.dispatch is None)
        if found.point is not None:
            self._offer(found.point)
        return found

    def _dispatch_again_for_risk(self, point: Point) -> bool:
        """If the mean has hardly any weight, nothing made the scenarios outside the tail run well.

        Returns whether a second dispatch of the design was made, and reached the gap.
        """
        if not self.system.risk or self.system.risk.weight <= _MOSTLY_RISK:
            return False
        fixing = FixDesign(self.full, point.shared)
        goal = Goal(DISPATCH_GAP * self.gap, aim=EXACT_GAP)
        again = try_program(fixing.apply(), goal, self.solver, self.control.quiet).point
        return again is not None and self._offer(fixing.invert(again)) is None and self.reached

    def _final_goal(self, program: Program) -> Goal:
        capacities = np.count_nonzero(~peak_columns(program))
        # Each step that a minimum time looks back on widens the band as a further column would.
        windows = sum(len(row.terms) for row in program.rows if row.role is RowRole.MINIMUM_TIME)
        size = program.size + windows * program.intervals
        is_small = size <= SMALL_COLUMNS and capacities <= FEW_CAPACITIES
        return Goal(self.gap, aim=EXACT_GAP if is_small else self.gap)

    def _coarse_goal(self, rule: Rule) -> Goal:
        if rule is not BY_SCENARIO:
            while_wide = min(_SHARE_OF_OPEN_GAP * (self.best.gap or 0.0), _LOOSEST_GAP)
            return Goal(max(COARSE_GAP * self.gap, while_wide))
        if self.last_coarse_cost is None:
            return Goal(max(FIRST_ROUND_GAP, self.gap), drop_negligible=False)
        return Goal(_BY_SCENARIO_GAP * self.gap)

    def _solve(
        self, timeline: Timeline, program: Program, goal: Goal, time_share: float = 1.0
    ) -> Solution:
        """Solve within a share of the time that is left, and keep the bound if it is the best."""
        best = self.best

        def report(progress: Progress) -> None:
            if not progress.notice and (best.rounds or not timeline.is_full):
                message = f"round {len(best.rounds) + 1}: {progress.message}"
                progress = replace(progress, message=message)
            self.control.report(progress)

        deadline = time.monotonic() + time_share * self.control.seconds_left
        control = replace(
            self.control, report=report, deadline=min(self.control.deadline, deadline)
        )
        solution = solve_program(program, goal, self.solver, control)
        best.attempts += [asdict(attempt) for attempt in solution.attempts]
        duals, bound = solution.duals, solution.bound
        if duals and bound is not None and (best.proof is None or bound > best.proof.bound):
            best.proof = read_proof(timeline, program, duals, bound)
        return solution

    def _offer(self, point: Point) -> str | None:
        """Keep the tidiest version of a point that passes the audit, if it is the cheapest yet.

        If no version passes, return the fault.
        """
        fault = None
        for dispatch in tidied(self.system, read_dispatch(self.system, self.full, point)):
            fault = first_fault(self.system, dispatch)
            if fault is None:
                cost = total_cost(self.system, dispatch)
                if cost < self.best.cost:
                    self.best.dispatch, self.best.cost = dispatch, cost
                break
        return fault

    def _record(self, program: Program, announce: bool = True) -> None:
        """End a round."""
        best = self.best
        # A dispatch that uses the rows' tolerances can cost this much less than a true bound.
        tolerance = 1e-5 * abs(best.cost) + 1e-3 * self.full.unit
        if best.proof and best.proof.bound - best.cost > tolerance:
            raise SolverError(
                f"the bound {best.proof.bound} is above the checked cost {best.cost}: "
                "specc is at fault"
            )
        row = best.record(program.intervals, program.size, time.monotonic() - self.began)
        if not announce:
            return
        bound, cost = row["lower_bound"], row["cost"]
        parts = [f"{count(program.intervals, 'interval')} of {self.full.intervals:,}"]
        if bound is not None:
            parts.append(f"bound {amount(bound)}")
        if cost is not None:
            parts.append(f"cost {amount(cost)}")
        if best.gap is not None:
            parts.append(f"gap {at_most(best.gap)}")
        message = f"round {row['round']}: {', '.join(parts)}, {row['seconds']:.1f} s"
        self.control.report(Progress(message, cost, bound, notice=True))

    def _notice(self, message: str) -> None:
        self.control.report(Progress(message, notice=True))
