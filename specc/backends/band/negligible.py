"""Drops the capacities that an interior point leaves just above their lower limit.

An iterate never reaches a limit, so it builds a sliver of everything that the optimum does not
build. Slivers shrink with the gap, while the other capacities settle. So we fix those that shrank,
and iterate until the point is feasible again. This is our own heuristic, and not a crossover.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Bools
from specc.backends.band.border import COMMON
from specc.backends.band.run import ROUNDING_ERROR, SAFE_ERROR, Run
from specc.backends.interface import Goal

_RECOVERY_ITERATIONS = 20
"""The iterations allowed for regaining feasibility. More would cost time where that must fail."""
_SOFTENING = 2.0
"""Feasibility is regained at this multiple of the complementarity, which is quicker. The slivers'
cost leaves room for that within the gap."""
_CHECKPOINT = 5
_CHECKPOINT_ERROR = 0.8
"""After `_CHECKPOINT` iterations, give up if more than this share of the error is left."""

# Looser tests would find more slivers, and more often fix a capacity that is needed.
_LOOK_BACK = 10
"""Capacities are compared with the last iterate that had this many times the complementarity."""
_SHRUNK = 0.4
"""A sliver has shrunk to less than this share of its size in that iterate."""
_CHEAP = 100
"""A sliver costs less than this many times the complementarity for each step column."""


def drop_negligible_capacities(run: Run, goal: Goal) -> None:
    """Replace the best point of a `run` that meets `goal` by one without slivers that meets it too.

    If none is found, the point with slivers stands.
    """
    iterate = run.iterate
    negligible = _negligible(run)
    if not negligible.any():
        return
    iterate.fix_at_lower(negligible)
    complementarity = _SOFTENING * iterate.complementarity
    first_error = iterate.primal_error
    for done in range(_RECOVERY_ITERATIONS):
        stuck = done == _CHECKPOINT and iterate.primal_error > _CHECKPOINT_ERROR * first_error
        if run.control.expired or stuck:
            return
        if iterate.primal_error <= ROUNDING_ERROR:
            run.safe_step(close_gap=iterate.primal_error <= SAFE_ERROR)
        else:
            run.full_step(complementarity)
        if iterate.primal_error <= SAFE_ERROR and run.would_meet(goal, run.cost):
            run.save_point()
            return


def _negligible(run: Run) -> Bools:
    """Return which columns of z cost little and shrink with the gap."""
    iterate, border = run.iterate, run.iterate.border
    threshold = _LOOK_BACK * iterate.complementarity
    earlier = [past.z for past in run.history if past.complementarity > threshold]
    if not earlier:
        return np.zeros_like(iterate.fixed)
    excess = iterate.z - border.lower
    shrunk = excess < _SHRUNK * (earlier[-1] - border.lower)
    small_cost = _CHEAP * iterate.complementarity / (len(run.program.columns) + 1)
    cheap = (border.cost > 0) & (border.cost * excess < small_cost)
    is_common = border.scenarios[: iterate.columns] == COMMON  # Others are no part of the design.
    return np.asarray(cheap & shrunk & is_common & ~iterate.fixed)
