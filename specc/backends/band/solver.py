"""The band solver's driver: which kind of step to take, and when to stop. The rules are our own.

A run has up to four phases:

1. Centring steps make the point feasible.
2. Predictor–corrector steps with long dual steps close most of the gap.
3. Near the optimum, or on a stall, steps stay inside all limits.
4. Negligible capacities are dropped.
"""

from __future__ import annotations

import math
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace

import numpy as np

from specc.backends.band.layout import Border, Layout, lay_out
from specc.backends.band.memory import check_memory
from specc.backends.band.negligible import RECOVERY_ITERATIONS, drop_negligible_capacities
from specc.backends.band.run import SAFE_ERROR, Run
from specc.backends.band.schedule import schedules
from specc.backends.band.start import starting_point
from specc.backends.band.windowed_piece import further_bytes, quicker_windows
from specc.backends.band.worker_pool import WorkerPool, large_pieces, local_pool
from specc.backends.interface import Goal, Progress, RunControl, SolverAnswer
from specc.compiled.calls import announcing
from specc.lp.check import row_tolerances
from specc.lp.program import Program
from specc.workers.memory import NotEnoughMemory
from specc.workers.stopping import Stopped, stoppable
from specc.workers.threads import cores

MAX_ITERATIONS = 1000
"""A last resort, for a run that keeps making slow progress."""
_FIRST_CENTRING = 10
"""Up to this many first iterations seek feasibility alone. Long dual steps would close the gap
before the point is feasible, and then stall."""
_GAP_CLOSED = 0.7
"""Once the complementarity is below this share of the wanted gap, only feasibility is lacking."""
_LONG_STEPS_END = 0.2
"""Long dual steps end once the complementarity is below this share of the wanted gap."""
_LONG_STEPS_LEAST_GAP = 1e-6
"""They also end once it is below this share of the cost, however small the wanted gap."""

# More patience rescues more slow runs, and wastes more time on those that fail.
_PATIENCE = 40
"""Iterations without progress before giving up."""
_LONG_STEPS_PATIENCE = 8
"""Iterations without progress before long dual steps end."""
_PATIENCE_BEYOND_GOAL = 5
"""Iterations without progress before settling for the goal's `gap` in place of its `aim`."""
_JAMMED_PATIENCE = 8
"""Iterations in a row that barely move the point, before giving up."""
_JAMMED = 2e-3
"""A primal and a dual step that are both shorter than this barely move the point."""
_PROGRESS = 0.9
"""An iteration makes progress if it brings an error or the gap below this share of its record."""
_GAP_RESOLUTION = 1e-12
"""A complementarity that falls below this share of the cost no longer counts as progress."""

_DIVERGENCE = 1e9
"""Iterates that have grown by this factor have diverged, as when the LP has no optimum."""
_NEARLY_FEASIBLE = 10
"""A run whose primal error was ever below this many tolerances suggests that the LP is feasible."""


def solve_band(program: Program, goal: Goal, control: RunControl) -> SolverAnswer:
    """Solve a scaled LP, and return the best point and duals found, for the caller to check.

    Long dual steps can stall where the LP has next to no interior. Then a second run does without.
    It also keeps to the time order, in case the rounding of the windows was at fault.
    """
    first, stalled = _attempt(program, goal, control, long_dual_steps=True)
    if not stalled:
        return first
    second, stalled = _attempt(program, goal, control, long_dual_steps=False)
    best = first if stalled or control.expired or second.point is None else second
    return replace(best, iterations=first.iterations + second.iterations)


def _attempt(
    program: Program, goal: Goal, control: RunControl, long_dual_steps: bool
) -> tuple[SolverAnswer, bool]:
    """Run from the starting point. Returns the answer, and whether the run stalled.

    A run has stalled if it fell short of `goal` with time left, on an LP that seems solvable.
    """
    notice = Progress("Compiling the solver's kernels. This happens once.", notice=True)
    with (
        announcing(lambda: control.report(notice)),
        np.errstate(all="ignore"),
        ExitStack() as stack,
    ):
        run, detail = None, ""
        with suppress(Stopped), stoppable(lambda: control.expired):
            control.report(Progress("band solver, preparing"))
            border, layouts = lay_out(program, halve=goal.alone)
            opened = _worker_pool(program, border, layouts, goal, control, long_dual_steps)
            pool = stack.enter_context(opened)
            run = Run(program, starting_point(program, border, pool), control, long_dual_steps)
            control.report(Progress("band solver, first iteration"))
            detail = _converge(run, goal)
            if goal.drop_negligible and run.meets(goal):
                drop_negligible_capacities(run, goal)
        if run is None:
            return SolverAnswer(), False
        answer = run.answer(detail)

        seems_feasible = run.least_primal_error < _NEARLY_FEASIBLE
        bounded_below_cutoff = -math.inf < run.best_bound <= goal.cutoff
        finished = run.meets(goal) or control.expired
        return answer, seems_feasible and bounded_below_cutoff and not finished


def _worker_pool(
    program: Program,
    border: Border,
    layouts: list[Layout],
    goal: Goal,
    control: RunControl,
    may_use_windows: bool = True,
) -> AbstractContextManager[WorkerPool]:
    """Choose the cluster if there is one and several pieces are worth sending, else threads."""
    tolerances = row_tolerances(program)[0]
    tiles = schedules(layouts)
    windows = quicker_windows(layouts, tiles) if may_use_windows else []
    if control.cluster and goal.alone and len(large_pieces(layouts)) > 1:
        from specc.backends.band.remote import remote_pool

        return remote_pool(layouts, tolerances, control.cluster, control, windows)
    threads = cores() if goal.alone else 1
    if windows:
        with suppress(NotEnoughMemory):  # The time order may still fit.
            check_memory(program, border, layouts, tiles, further_bytes(layouts, tiles, windows))
            return local_pool(layouts, tolerances, threads, tiles, windows)
    check_memory(program, border, layouts, tiles)
    return local_pool(layouts, tolerances, threads, tiles)


def _converge(run: Run, goal: Goal) -> str:
    """Iterate towards `goal`. Returns why the run gave up, or "" at the goal or the deadline."""
    iterate = run.iterate
    tightest = replace(goal, gap=min(goal.gap, goal.aim))
    size_limit = _DIVERGENCE * (abs(iterate.cost) + iterate.complementarity + 1)
    long_steps_gap = max(_LONG_STEPS_END * tightest.gap, _LONG_STEPS_LEAST_GAP)
    stall = _StallCounter()

    while not run.control.expired and not run.meets(tightest):
        run.step(close_gap=not _feasibility_comes_first(run, tightest))
        size = abs(iterate.cost) + abs(iterate.bound) + iterate.complementarity
        if not size < size_limit:  # This also catches NaN.
            return "the iterates diverged"
        run.save_improvements()
        if run.best_bound > goal.cutoff:
            return "the bound passed the cutoff"

        stall.update(run)
        near_optimum = iterate.complementarity < long_steps_gap * abs(run.cost)
        if run.long_dual_steps and (near_optimum or stall.iterations >= _LONG_STEPS_PATIENCE):
            run.long_dual_steps = False
            stall.iterations = 0
        patience = _PATIENCE_BEYOND_GOAL if run.meets(goal) else _PATIENCE
        jammed = all(max(past.steps) < _JAMMED for past in run.history[-_JAMMED_PATIENCE:])
        jammed = jammed and run.iterations >= _JAMMED_PATIENCE
        if jammed or stall.iterations >= patience or run.iterations >= MAX_ITERATIONS:
            return f"no progress after {run.iterations} iterations"
    return ""


def _feasibility_comes_first(run: Run, goal: Goal) -> bool:
    """Return whether the next step should leave the gap as it is, and only seek feasibility."""
    iterate = run.iterate
    just_begun = run.long_dual_steps and run.iterations < _FIRST_CENTRING
    gap_closed = iterate.complementarity < _GAP_CLOSED * goal.gap * abs(run.cost)
    seconds_needed = RECOVERY_ITERATIONS * run.seconds_per_iteration
    last_chance = run.best_shared is None and run.control.seconds_left < seconds_needed
    centring_helps = iterate.primal_error > SAFE_ERROR and not iterate.needs_refinement
    return centring_helps and (just_begun or gap_closed or last_chance)


class _StallCounter:
    """Counts the iterations since the primal error, the dual error or the gap last improved."""

    def __init__(self) -> None:
        self.records = np.full(3, np.inf)
        self.iterations = 0

    def update(self, run: Run) -> None:
        iterate = run.iterate
        gap = run.best_cost - run.best_bound
        if math.isinf(gap):  # Until a gap is proven, the complementarity stands in for it.
            gap = max(iterate.complementarity, _GAP_RESOLUTION * abs(run.cost))
        primal_error = max(iterate.primal_error, SAFE_ERROR)
        dual_error = max(iterate.dual_error, SAFE_ERROR)

        measures = np.array([primal_error, dual_error, gap])
        improved = measures < _PROGRESS * self.records
        self.records[improved] = measures[improved]
        self.iterations = 0 if improved.any() else self.iterations + 1
