"""The starting point. It lies inside all limits and is centred, but does not satisfy the rows.

The rule is our own, and not the least-squares start of Mehrotra (1992). Each capacity starts at
about the same cost, and each step column midway between its limits. The rows' duals are 0, and
each limit's dual is set so that its complementarity product is that of the central path at μ.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Bools, Floats
from specc.backends.band.iterate import Iterate
from specc.backends.band.layout import Border
from specc.backends.band.piece import Piece
from specc.backends.band.worker_pool import WorkerPool
from specc.lp.program import ColumnRole, Program
from specc.lp.stocks import first_levels

# Sizes are in typical flows, which scaling has made about 1. A start that is too small gives short
# first steps, and one that is too large leaves a wider gap to close.
CAPACITY_START = 10.0
"""The start of a capacity of typical cost."""
FLOW_START = 3.0
"""The start of a step column that has no upper limit."""
PEAK_START = FLOW_START
"""The start of a peak is that of the flow which it must cover."""
_CAPACITY_RANGE = (0.1, 1e3)
"""In multiples of `CAPACITY_START`. It keeps a very dear or cheap capacity at a moderate size."""
_LEAST_MU = 1.0
"""A typical price times a typical flow. It matters where most capacities cost next to nothing.
A μ that allowed for the highest price would let the flows drift far out. Dear columns start small
instead."""
_HUGE_STOCK = 1e3
"""A store that begins with more than this is a reserve of fuel or an atmosphere. Its level hardly
moves, and starts where it begins."""


def starting_point(program: Program, border: Border, pool: WorkerPool) -> Iterate:
    """Return the first iterate of `program`, already measured, and start the pieces in `pool`."""
    iterate = Iterate(program, border, pool)
    # Peaks are many, and each is cheap where there are many scenarios, so none of them is typical.
    is_peak = np.array([column.role is ColumnRole.PEAK for column in program.shared], dtype=bool)
    costs = np.abs(border.cost[border.shared])[~is_peak]
    typical_cost = float(np.median(costs[costs > 0])) if costs.any() else float(pool.intervals)

    iterate.z[border.shared] = _capacities(border, typical_cost, is_peak)
    iterate.z[border.total_slacks] = _total_slacks(border)

    # A typical capacity's cost, spread over the intervals, is near what its columns' duals earn.
    mu = max(CAPACITY_START * typical_cost / pool.intervals, _LEAST_MU)
    stocks = first_levels(program, above=_HUGE_STOCK)
    carries = pool.call(Piece.start, iterate.border_vector, mu, FLOW_START, stocks)
    iterate.border_vector += iterate.gather(carries)

    iterate.slack = np.where(iterate.has_limit, np.abs(iterate.z - iterate.limits), 1.0)
    product = iterate.limit_weight * mu
    iterate.limit_duals = np.where(iterate.has_limit, product / iterate.slack, 0.0)
    iterate.measure()
    return iterate


def _capacities(border: Border, typical_cost: float, is_peak: Bools) -> Floats:
    """Return shared columns that cost about the same, but are at most midway in their range."""
    cost = np.abs(border.cost[border.shared])
    lower, upper = border.lower[border.shared], border.upper[border.shared]
    relative_size = typical_cost / np.where(cost > 0, cost, typical_cost)
    size = CAPACITY_START * np.clip(relative_size, *_CAPACITY_RANGE)
    size[is_peak] = PEAK_START
    return np.asarray(lower + np.minimum(size, (upper - lower) / 2))


def _total_slacks(border: Border) -> Floats:
    """Return each total row's slack: the size of the row's right side, but at least 1."""
    return np.asarray(np.maximum(np.abs(border.rhs[border.slack_rows]), 1.0))
