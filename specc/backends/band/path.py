"""Steers full steps along the central path. The rules are our own.

Each step aims at a fixed share of the present complementarity. Holding slacks back raises the
complementarity, so the pace slows by itself where many are held. Just inside the wanted gap the
target stands still, and the point *settles*: fewer and fewer slacks are held back, until none is.
Only then is the point feasible, so a run that is short of time settles early.
"""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace

from specc.backends.band.run import ROUNDING_ERROR, SAFE_ERROR, Ending, Run, StallCounter
from specc.backends.interface import NEGLIGIBLE, Goal
from specc.workers.stopping import Stopped, stoppable

_SETTLING_ITERATIONS = 15
"""Settling takes about half as many. The rest is a margin."""
_GRACE = 8.0
"""In seconds. A user who has pressed Ctrl-C waits at most so long for a design."""
_SOFTENING_AFTER_STOP = 2.0
"""The point then settles at this multiple of its complementarity, which is quicker."""
_PACE = 0.4
"""The share of the complementarity that a step aims at. A faster pace takes longer to settle."""
_FINAL_SHARE = 0.8
"""The point settles at this share of the wanted gap."""
_LEAST_GAP = 1e-6
"""Below this gap rounding disturbs full steps, and safe steps are long anyway."""
_PATIENCE = 12
"""Iterations without progress before giving up."""
_MOST_ITERATIONS = 100
"""Few runs take half as many."""


def follow_path(run: Run, goal: Goal) -> Ending | None:
    """Take full steps until `goal` is met, or safe steps are better suited to go on.

    Returns why it ended short of that, or None. The deadline is no such reason.
    """
    iterate = run.iterate
    goal = replace(goal, gap=max(goal.gap, _LEAST_GAP))
    share = _FINAL_SHARE
    stall = StallCounter()
    was_settled = False
    target = iterate.complementarity

    while not run.control.expired and not run.meets(goal):
        final = share * max(goal.gap * abs(run.cost), NEGLIGIBLE)
        least = target if must_settle_now(run) else final
        target = max(_PACE * iterate.complementarity, least)
        run.full_step(target)
        if ending := run.judge(goal):
            return ending

        only_rounding_is_left = iterate.needs_refinement and iterate.primal_error < ROUNDING_ERROR
        if target == final and only_rounding_is_left:
            break

        # If a settled point does not meet the goal, then its bound needs a smaller gap.
        is_settled = target == final and iterate.primal_error <= SAFE_ERROR
        if is_settled and was_settled:
            share *= _PACE
        was_settled = is_settled
        stalled_for = stall.update(iterate.complementarity, max(iterate.primal_error, SAFE_ERROR))
        if stalled_for >= _PATIENCE or run.iterations >= _MOST_ITERATIONS:
            return Ending.STALLED
    return None


def must_settle_now(run: Run) -> bool:
    """Return whether the time that is left only just suffices to make the point feasible.

    That is not worth it where a feasible point is known that costs hardly more.
    """
    is_far_ahead = run.best_cost - run.cost > run.iterate.complementarity
    seconds_needed = _SETTLING_ITERATIONS * run.seconds_per_iteration
    return is_far_ahead and run.control.seconds_left < seconds_needed


def settle_after_stop(run: Run, goal: Goal) -> None:
    """Give a run that was stopped with no feasible point a few more seconds to find one."""
    control, iterate = run.control, run.iterate
    if run.best_shared is not None or not run.iterations or control.cluster:
        return
    deadline = min(control.deadline, time.monotonic() + _GRACE)
    if time.monotonic() + _SETTLING_ITERATIONS / 2 * run.seconds_per_iteration > deadline:
        return
    with suppress(Stopped), stoppable(lambda: time.monotonic() > deadline):
        iterate.measure()  # The stop may have come in the middle of a step.
        target = _SOFTENING_AFTER_STOP * iterate.complementarity
        for _ in range(_SETTLING_ITERATIONS):
            run.full_step(target)
            if run.judge(goal) or run.best_shared is not None:
                return
