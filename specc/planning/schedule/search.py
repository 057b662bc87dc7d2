"""The search for a design with a schedule in whole numbers, and for a bound on all such plans.

1. Plan with relaxed commitment. That gives a checked bound, and a design in whole units.
2. A small model then goes to HiGHS as one MILP.
3. In a larger one, windows of time make the relaxation's schedule whole. If the run is stopped
   meanwhile, the rest is rounded.
4. An LP at that schedule chooses the other capacities and the dispatch anew, and gives the prices.
5. While the gap is open and they narrow it, further passes of windows and that LP follow. If it is
   wide, the first of them try smaller sizes for the plants that are all or nothing.
6. If the gap is still open and the model is not large, HiGHS goes on from the best schedule.

Only a dispatch that has passed the audit is kept, so a run can be stopped at any time.
"""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cached_property

import numpy as np

from specc.backends.highs import solve_milp
from specc.backends.interface import EXACT_GAP, Goal, Progress, RunControl
from specc.backends.milp import Milp
from specc.backends.solve import NoOptimum, Solution, solve_program
from specc.errors import SolverError
from specc.figures import amount, at_most
from specc.ir.system import System
from specc.lp.check import clip
from specc.lp.lower import lower
from specc.lp.program import Point, Program
from specc.lp.whole_plants import refuse_unbounded_plants, whole_plants, with_relaxed_commitment
from specc.passes.peaks import FixDesign
from specc.passes.schedule import FixSchedule
from specc.planning.outcome import Outcome
from specc.planning.schedule.endings import infeasible_error, reason_for_ending
from specc.planning.schedule.rounding import rounded
from specc.planning.schedule.sizes import with_smaller_plants
from specc.planning.schedule.window import Rows, WindowSolver
from specc.planning.schedule.windows import WindowPass
from specc.planning.start import SMALL_COLUMNS
from specc.planning.whole_units import (
    MILP_COLUMNS,
    Solve,
    in_whole_units,
    unit_sized,
    with_units_of,
)
from specc.results.accounts import total_cost
from specc.results.audit import first_fault
from specc.results.dispatch import read_dispatch
from specc.results.summary import read_proof
from specc.results.tidy import tidied
from specc.workers.stopping import Stopped

FEW_WHOLE_NUMBERS = 200
"""A model with at most this many, and with at most `MILP_COLUMNS` columns, is small."""
_LP_GAP_SHARE, _WINDOWS_GAP_SHARE, _MILP_GAP_SHARE = 0.1, 0.3, 0.5
"""The shares of the asked gap that each LP, all windows together, and the one MILP may leave."""
_DESIGN_GAP_SHARE = 0.3
"""The same for rounding the design to whole units."""
_FIRST_PASS_GAP = 1e-3
"""A first pass aims at no smaller gap, so that there is soon a schedule to keep."""
_DESIGN_SOLVES = 4
"""The most LPs that are spent on rounding the design. Two rounded designs need only two."""
_MOST_IMPROVEMENTS = _MOST_SHRINKINGS = 3
_WIDE_GAP = 0.02
"""Above this gap it is worth a further pass to try smaller plants."""
_WORTHWHILE = 0.25
"""Another pass follows only if the last gained this share of what still exceeds the asked gap."""
_NODE_BUDGET = 2e6
"""With no time limit, HiGHS may take so many nodes, divided by the number of columns."""
_SEARCH_SHARE = 0.7
"""Of the time that is left. The rest is for the LP that turns a schedule into a checked plan."""
_MOST_SECONDS_KEPT_BACK = 10.0
"""The LP of a model that HiGHS gets as one MILP takes no longer than this."""
_LAST_LP_SECONDS = 5.0
"""The LP at a schedule that was found may take this long, also after a stop."""
_MOSTLY_RISK = 0.9
"""With more weight on the tail, the other scenarios hardly show in the objective."""
_SOLVER_NOISE = 1e-6


def with_whole_commitment(
    system: System, gap: float, control: RunControl, solve: Solve, solver: str
) -> Outcome:
    """The cheapest plan with a whole schedule that was found, with a lower bound on all of them.

    Raises `NoOptimum` if there is no optimum even with relaxed commitment, and `InfeasibleError` if
    whole numbers are proven to leave no plan.
    """
    refuse_unbounded_plants(system)
    began = time.monotonic()
    root = _relaxation(with_relaxed_commitment(system), gap, control, solve)
    # The relaxation's costs are those of fractions of units, so only its bounds are reported.
    rounds = [row | {"cost": None, "gap": None} for row in root.rounds]
    best = Outcome(proof=root.proof, relaxed=root.relaxed, rounds=rounds, attempts=root.attempts)
    if root.status == "relaxed":
        return replace(best, status="relaxed")
    if root.proof is not None and not control.expired:
        with suppress(Stopped):
            _Search(system, gap, control, solver, best, began).run(root)
    best.status = "optimal" if best.within(gap) else "stopped"
    return best


def _relaxation(relaxed: System, gap: float, control: RunControl, solve: Solve) -> Outcome:
    """Step 1. Its progress is marked, because its costs are not those of a whole schedule."""

    def report(progress: Progress) -> None:
        control.report(replace(progress, message=f"relaxed commitment: {progress.message}"))

    marked = replace(control, report=report)
    if unit_sized(relaxed):
        return in_whole_units(relaxed, _DESIGN_GAP_SHARE * gap, marked, solve, _DESIGN_SOLVES)
    return solve(relaxed, _LP_GAP_SHARE * gap, marked)


class _Search:
    """Steps 2 to 6, which improve `best`.

    Windows leave risk aside. For a given design, each scenario's cheapest schedule is best at any
    attitude to risk.
    """

    def __init__(
        self,
        system: System,
        gap: float,
        control: RunControl,
        solver: str,
        best: Outcome,
        began: float,
    ) -> None:
        self.system, self.gap, self.control, self.solver = system, gap, control, solver
        self.best, self.began = best, began
        self.program = lower(system)
        self.risk_neutral = lower(replace(system, risk=None)) if system.risk else self.program
        self.plants = whole_plants(system, self.program)
        self.point: Point | None = None
        """The point of `program` or of `risk_neutral` from which the best dispatch was read."""

    @property
    def bound(self) -> float:
        assert self.best.proof
        return self.best.proof.bound

    @property
    def is_over(self) -> bool:
        return self.best.within(self.gap) or self.control.expired

    @cached_property
    def milp_for_windows(self) -> Milp:
        return Milp(self.risk_neutral, self.plants)

    def run(self, root: Outcome) -> None:
        size = self.program.size
        is_small = len(self.plants) * self.program.intervals <= FEW_WHOLE_NUMBERS
        if not (is_small and size <= MILP_COLUMNS):
            self.by_windows(root)
        # With no schedule at all, a time limit is better spent on a larger MILP than on nothing.
        is_last_hope = self.best.dispatch is None and math.isfinite(self.control.deadline)
        as_one_milp = size <= (SMALL_COLUMNS if is_last_hope else MILP_COLUMNS)
        if as_one_milp and not self.is_over:
            self.as_one_milp()
        if not self.is_over:
            has_time_limit = math.isfinite(self.control.deadline)
            reason = reason_for_ending(self.best, size, as_one_milp, has_time_limit)
            self.control.report(Progress(reason, notice=True))

    def by_windows(self, root: Outcome) -> None:
        """Steps 3 to 5."""
        if root.dispatch is None:
            return
        design = with_units_of(root.dispatch.design, self.system, self.program)
        windows = self.make_whole(design)
        if windows is None:
            return

        # The relaxation oversizes a plant that is all or nothing, as it can run a part of it.
        for _ in range(_MOST_SHRINKINGS):
            if self.is_over or self.point is None or self.best.within(_WIDE_GAP):
                break
            smaller, before = with_smaller_plants(design, self.plants, self.point), self.best.cost
            if smaller is None or not self.make_whole(smaller) or self.best.cost == before:
                break

        for improvement in range(1, _MOST_IMPROVEMENTS + 1):
            if self.is_over or self.point is None:
                return
            before = self.best.cost
            self.run_pass(windows, self.point, Rows.STRICT, improvement)
            excess = self.best.cost - self.bound - self.gap * abs(self.best.cost)
            if before - self.best.cost < _WORTHWHILE * excess:
                return

    def make_whole(self, design: Program) -> WindowSolver | None:
        """Solve the LP of a design, and make its schedule whole. None means it has no optimum."""
        relaxed = self.solve_lp(design, "the relaxed schedule", self.control)
        if relaxed.point is None or relaxed.duals is None:
            return None
        windows = WindowSolver(self.milp_for_windows, relaxed.duals, self.control)
        self.run_pass(windows, relaxed.point, Rows.PRICED)
        if self.best.dispatch is None and windows.has_priced_rows and not self.control.expired:
            self.run_pass(windows, relaxed.point, Rows.STRICT)
        return windows

    def run_pass(
        self, windows: WindowSolver, point: Point, strictness: Rows, improvement: int = 0
    ) -> None:
        milp = windows.milp
        values = milp.values(self.risk_neutral.own_part(point))
        gap = self.gap if improvement else max(self.gap, _FIRST_PASS_GAP)
        tolerance = _WINDOWS_GAP_SHARE * gap * abs(self.bound) / milp.scale.money
        task = "improving the schedule" if improvement else "making the schedule whole"

        def report(done: int, total: int) -> None:
            self.show(f"{task}: window {done + 1} of {total}")

        one_pass = WindowPass(windows, values, strictness, tolerance, improvement)
        one_pass.run(_SEARCH_SHARE * self.control.seconds_left, report)
        if one_pass.is_whole.all():
            self.try_schedule(milp.point(values))
            self.record("improved windows" if improvement else "windows")
        elif self.best.dispatch is None and one_pass.is_whole[self.program.edges[:-1]].all():
            self.try_schedule(rounded(self.program, self.plants, milp.point(values)))
            self.record("windows and rounding")

    def as_one_milp(self) -> None:
        """Steps 2 and 6. specc checks HiGHS's plan, but cannot check its bound."""
        self.show("whole commitment: HiGHS solves the MILP")
        milp = Milp(self.program, self.plants)
        has_time_limit = math.isfinite(self.control.deadline)
        kept_back = min((1 - _SEARCH_SHARE) * self.control.seconds_left, _MOST_SECONDS_KEPT_BACK)
        fits = self.point is not None and len(self.point.shared) == len(self.program.shared)
        answer = solve_milp(
            milp.lp,
            milp.whole,
            replace(self.control, deadline=self.control.deadline - kept_back),
            relative_gap=_MILP_GAP_SHARE * self.gap,
            most_nodes=None if has_time_limit else int(_NODE_BUDGET / self.program.size),
            start=milp.values(self.point) if self.point and fits else None,
        )
        if answer.bound == math.inf and self.best.dispatch is None:
            raise infeasible_error(self.program, self.plants)
        if answer.values is not None:
            self.try_schedule(milp.point(answer.values))

        best, bound = self.best, milp.scale.money * answer.bound
        is_believable = bound <= best.cost + _SOLVER_NOISE * abs(best.cost)
        if not best.within(self.gap) and is_believable and min(bound, best.cost) > self.bound:
            assert best.proof
            best.proof = replace(best.proof, bound=min(bound, best.cost), reported_by="HiGHS")
        self.record("MILP")

    def try_schedule(self, point: Point) -> None:
        """Step 4. If that LP gives no checked plan, the point itself may be one."""
        control = self.control
        if control.seconds_left < _LAST_LP_SECONDS:
            control = RunControl(time.monotonic() + _LAST_LP_SECONDS)
        missing = len(self.program.shared) - len(point.shared)
        point = Point(np.pad(point.shared, (0, missing)), point.steps)
        fixing = FixSchedule(self.program, self.plants, point)
        fixed = fixing.apply()
        found = self.solve_lp(fixed, "the dispatch of the schedule", control)
        before = self.best.cost
        if found.point is not None:
            dispatched = self.dispatched_for_all_scenarios(fixing.invert(found.point), control)
            if self.offer(dispatched) and found.duals is not None:
                assert self.best.proof
                prices = read_proof(self.system.timeline, fixed, found.duals, self.bound)
                self.best.proof = replace(prices, reported_by=self.best.proof.reported_by)
        if not found.reached or self.best.cost == before:
            self.offer(self.risk_neutral.own_part(fixing.invert(clip(self.program, point))))

    def dispatched_for_all_scenarios(self, point: Point, control: RunControl) -> Point:
        """If the mean has hardly any weight, nothing made scenarios outside the tail run well."""
        if not self.system.risk or self.system.risk.weight <= _MOSTLY_RISK:
            return point
        own = self.risk_neutral.own_part(point)
        schedule = FixSchedule(self.risk_neutral, self.plants, own)
        design = FixDesign(schedule.apply(), own.shared)
        again = self.solve_lp(design.apply(), "the dispatch of the schedule", control).point
        return point if again is None else schedule.invert(design.invert(again))

    def solve_lp(self, program: Program, name: str, control: RunControl) -> Solution:
        """The solution is empty if the LP has no optimum, or if the solvers fail."""
        lp_gap = _LP_GAP_SHARE * self.gap
        goal = Goal(lp_gap, aim=EXACT_GAP if program.size <= SMALL_COLUMNS else lp_gap)
        self.show(f"whole commitment: solving for {name}")
        try:
            found = solve_program(program, goal, self.solver, control.quiet)
        except NoOptimum:
            return Solution()
        except SolverError as error:
            message = f"In solving for {name}, {error.diagnostics[0].message}."
            self.control.report(Progress(message, notice=True))
            return Solution()
        self.best.attempts += [asdict(attempt) for attempt in found.attempts]
        return found

    def offer(self, point: Point) -> bool:
        """Keep the tidiest version that passes the audit. Return whether it is the cheapest yet."""
        read = read_dispatch(self.system, self.risk_neutral, self.risk_neutral.own_part(point))
        versions = tidied(self.system, read)
        dispatch = next((own for own in versions if not first_fault(self.system, own)), None)
        if dispatch is None or (cost := total_cost(self.system, dispatch)) >= self.best.cost:
            return False
        if self.bound - cost > 1e-5 * abs(cost) + 1e-3 * self.program.unit:
            message = f"the bound {self.bound} is above the checked cost {cost}: specc is at fault"
            raise SolverError(message)
        self.best.dispatch, self.best.cost, self.point = dispatch, cost, point
        return True

    def show(self, message: str) -> None:
        cost = self.best.cost if self.best.dispatch else None
        self.control.report(Progress(message, cost, self.bound))

    def record(self, method: str) -> None:
        """End a round, and announce it."""
        seconds = time.monotonic() - self.began
        row = self.best.record(self.program.intervals, self.program.size, seconds)
        parts = [f"bound {amount(row['lower_bound'])}"]
        if row["gap"] is None:
            parts.append("no schedule yet")
        else:
            parts += [f"cost {amount(row['cost'])}", f"gap {at_most(row['gap'])}"]
        message = f"whole commitment, {method}: {', '.join(parts)}, {seconds:.1f} s"
        self.control.report(Progress(message, row["cost"], row["lower_bound"], notice=True))
