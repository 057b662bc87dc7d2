"""The band solver's driver: which kind of step to take, and when to stop. The rules are our own.

A run has up to three phases:

1. Full steps close the gap, and then settle at a feasible point. `path.py` steers them.
2. If a far smaller gap is wanted, safe steps go on from there, inside all limits.
3. Negligible capacities are dropped.

If that falls short, a second, *cautious* run takes safe steps from the start.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace

import numpy as np

from specc.backends.band.factor.orders import Order, quickest_orders
from specc.backends.band.factor.schedule import schedules
from specc.backends.band.factor.windows import windows_of
from specc.backends.band.layout import Border, Layout, lay_out
from specc.backends.band.memory import check_memory, further_bytes
from specc.backends.band.negligible import drop_negligible_capacities
from specc.backends.band.path import follow_path, must_settle_now, settle_after_stop
from specc.backends.band.run import SAFE_ERROR, Ending, Run, StallCounter
from specc.backends.band.start import starting_point
from specc.backends.band.worker_pool import WorkerPool, large_pieces, local_pool
from specc.backends.interface import Goal, Progress, RunControl, SolverAnswer
from specc.compiled.calls import announcing
from specc.lp.program import Program
from specc.workers.memory import NotEnoughMemory
from specc.workers.stopping import Stopped, stoppable
from specc.workers.threads import cores

MAX_ITERATIONS = 1000
"""A last resort, for a run that keeps making slow progress."""
_GAP_CLOSED = 0.7
"""Once the complementarity is below this share of the wanted gap, only feasibility is lacking."""

# More patience rescues more slow runs, and wastes more time on those that fail.
_PATIENCE = 40
"""Iterations without progress before giving up."""
_PATIENCE_BEYOND_GOAL = 5
"""Iterations without progress before settling for the goal's `gap` in place of its `aim`."""
_JAMMED_PATIENCE = 8
"""Iterations in a row that barely move the point, before giving up."""
_JAMMED = 2e-3
"""A primal and a dual step that are both shorter than this barely move the point."""
_GAP_RESOLUTION = 1e-12
"""A complementarity that falls below this share of the cost no longer counts as progress."""
_NEARLY_FEASIBLE = 10
"""A run whose primal error was ever below this many tolerances suggests that the LP is feasible."""


def solve_band(program: Program, goal: Goal, control: RunControl) -> SolverAnswer:
    """Solve a scaled LP, and return the best point and duals found, for the caller to check.

    Full steps can stall where the LP has next to no interior. Then a cautious run does without.
    It also keeps to the time order, in case the rounding of another order was at fault.
    """
    first, stalled = _attempt(program, goal, control)
    if not stalled or goal.cautious:
        return first
    second, stalled = _attempt(program, replace(goal, cautious=True), control)
    best = first if stalled or control.expired or second.point is None else second
    return replace(best, iterations=first.iterations + second.iterations)


def _attempt(program: Program, goal: Goal, control: RunControl) -> tuple[SolverAnswer, bool]:
    """Run from the starting point. Returns the answer, and whether the run stalled.

    A run has stalled if it fell short of `goal` with time left, on an LP that seems solvable.
    """
    notice = Progress("Compiling the solver's kernels. This happens once.", notice=True)
    with (
        announcing(lambda: control.report(notice)),
        np.errstate(all="ignore"),
        ExitStack() as stack,
    ):
        run, ending = None, None
        with suppress(Stopped), stoppable(lambda: control.expired):
            control.report(Progress("band solver, preparing"))
            border, layouts = lay_out(program, halve=goal.alone)
            pool = stack.enter_context(_worker_pool(program, border, layouts, goal, control))
            run = Run(program, starting_point(program, border, pool), control)
            control.report(Progress("band solver, first iteration"))
            ending = None if goal.cautious else follow_path(run, goal)
            ending = ending or _take_safe_steps(run, goal)
            if goal.drop_negligible and run.meets(goal):
                drop_negligible_capacities(run, goal)
        if run is None:
            return SolverAnswer(), False
        if goal.is_final and control.stop.is_set():
            settle_after_stop(run, goal)
        seems_feasible = run.least_primal_error < _NEARLY_FEASIBLE
        bounded_below_cutoff = -math.inf < run.best_bound <= goal.cutoff
        finished = run.meets(goal) or control.expired
        return run.answer(ending), seems_feasible and bounded_below_cutoff and not finished


def _worker_pool(
    program: Program, border: Border, layouts: list[Layout], goal: Goal, control: RunControl
) -> AbstractContextManager[WorkerPool]:
    """Choose the cluster if there is one and several pieces are worth sending, else threads."""
    orders: Sequence[Order]
    has_long_lags = layouts[0].pattern.reach > 1
    if has_long_lags:
        orders = windows = windows_of(layouts)
    else:
        tiles = schedules(layouts)
        orders = tiles if goal.cautious else quickest_orders(layouts, tiles)
    if control.cluster and goal.alone and len(large_pieces(layouts)) > 1:
        from specc.backends.band.remote import remote_pool

        return remote_pool(layouts, orders, control.cluster, control)
    threads = cores() if goal.alone else 1
    if has_long_lags:
        check_memory(program, border, layouts, windows)
        return local_pool(layouts, orders, threads)
    further = further_bytes(layouts, tiles, orders, threads)
    try:
        check_memory(program, border, layouts, tiles, further)
    except NotEnoughMemory:  # The time order may still fit.
        check_memory(program, border, layouts, tiles)
        orders = tiles
    return local_pool(layouts, orders, threads)


def _take_safe_steps(run: Run, goal: Goal) -> Ending | None:
    """Iterate towards `goal`. Returns why the run gave up, or None at the goal or the deadline."""
    tightest = replace(goal, gap=min(goal.gap, goal.aim))
    stall = StallCounter()
    while not run.control.expired and not run.meets(tightest):
        run.safe_step(close_gap=not _feasibility_comes_first(run, tightest))
        if ending := run.judge(goal):
            return ending

        stalled_for = stall.update(*_distances_from_goal(run))
        patience = _PATIENCE_BEYOND_GOAL if run.meets(goal) else _PATIENCE
        jammed = all(max(past.steps) < _JAMMED for past in run.history[-_JAMMED_PATIENCE:])
        jammed = jammed and run.iterations >= _JAMMED_PATIENCE
        if jammed or stalled_for >= patience or run.iterations >= MAX_ITERATIONS:
            return Ending.STALLED
    return None


def _feasibility_comes_first(run: Run, goal: Goal) -> bool:
    """Return whether the next step should leave the gap as it is, and only seek feasibility."""
    iterate = run.iterate
    gap_closed = iterate.complementarity < _GAP_CLOSED * goal.gap * abs(run.cost)
    centring_helps = iterate.primal_error > SAFE_ERROR and not iterate.needs_refinement
    return centring_helps and (gap_closed or must_settle_now(run))


def _distances_from_goal(run: Run) -> tuple[float, float, float]:
    """Return the primal error, the dual error and the gap."""
    iterate = run.iterate
    gap = run.best_cost - run.best_bound
    if math.isinf(gap):  # Until a gap is proven, the complementarity stands in for it.
        gap = max(iterate.complementarity, _GAP_RESOLUTION * abs(run.cost))
    return max(iterate.primal_error, SAFE_ERROR), max(iterate.dual_error, SAFE_ERROR), gap
