"""Decides when demand goes unserved, where several times would cost the same.

A store that cannot cover a whole night may cover its start, its end, or a part of every hour. The
hours of lost load differ widely between these, and each solver has its own habit. The rule here is
that demand is served for as long as possible. So a loss costs slightly more the earlier it comes.

That slope is too slight for an interior point to follow. So the simplex method solves the part of
the LP that is tied once more, whichever solver found the optimum.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from specc.arrays import Bools, Floats
from specc.backends.highs import Resolver
from specc.backends.interface import RunControl
from specc.ir.system import System
from specc.lp.check import broken_row, clip, reduced_costs
from specc.lp.flat import LinearProgram, flatten
from specc.lp.program import ColumnRole, Duals, Point, Program
from specc.studies.validate.fixing import NOTICEABLE, is_dump

EARLY_LOSS = 1e-5
"""A loss in the first step in view costs this share more than one in the last."""
HIGHEST_COST = 1e5
"""The simplex method gets costs of up to this size, so that it can tell very small ones apart."""
_NOT_TIED = 1e-3
"""A column stays as it is if its reduced cost is above this share of the price of a loss."""
_SCARCE = 1e-2
"""A step stays as it is if none of its duals reaches this share of the price of a loss."""


def loss_columns(program: Program) -> list[int]:
    """The columns of demand that goes unserved, and of a surplus that is dumped."""
    return [
        index
        for index, column in enumerate(program.columns)
        if column.role is ColumnRole.UNSERVED or is_dump(column.label)
    ]


def earliness(steps: int) -> Floats:
    """It falls from 1 in the first step to 0 in the last."""
    return np.linspace(1.0, 0.0, steps)


def with_late_losses(
    system: System, program: Program, point: Point, duals: Duals, control: RunControl
) -> Point | None:
    """The optimal point whose losses come latest, or None if it was not found."""
    costs = np.array([program.along_time(column.cost) for column in program.columns])
    losses = loss_columns(program)
    least_noticed = NOTICEABLE * min(
        [system.flow_size(), *(system.flow_size(demand.power) for demand in system.demands)]
    )
    # A loss may be spread so thinly that no single step shows it.
    paid = [j for j in losses if point.steps[j, costs[j] > 0].sum() > least_noticed]
    if not paid:
        return point
    prices = costs[paid][costs[paid] > 0]
    costs[losses] *= 1 + EARLY_LOSS * earliness(program.intervals)

    # A store's dual is for a MWh, and a cost is for a MW through a whole step.
    least_scarce = _SCARCE * prices.min() / max(system.timeline.durations.max(), 1.0)
    scarce = np.abs(duals.steps).max(axis=0) >= least_scarce
    tied = scarce & (np.abs(reduced_costs(program, duals).steps) <= _NOT_TIED * prices.max())

    flat = flatten(program)
    shared_costs = flat.lp.cost[: len(program.shared)]
    cost = np.append(shared_costs, costs) * HIGHEST_COST / prices.max()
    free = np.append(np.ones(len(program.shared), dtype=bool), tied)
    start = np.append(point.shared, point.steps)
    values = _improved(replace(flat.lp, cost=cost), start, free, program.unit, control)
    if values is None:
        return None
    settled = clip(program, flat.point(values))
    return None if broken_row(program, settled) else settled


def _improved(
    lp: LinearProgram, start: Floats, free: Bools, unit: float, control: RunControl
) -> Floats | None:
    """The best point that differs from `start` only in the `free` columns.

    The LP is stated in the changes. A row may stay as far off as it is, so no change is feasible.
    """
    if not free.any():
        return start
    matrix = lp.matrix[:, np.flatnonzero(free)]
    rows = np.flatnonzero(np.diff(matrix.indptr))
    matrix = matrix[rows]
    row_sizes = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1])
    matrix.data /= np.repeat(row_sizes, np.diff(matrix.indptr))
    activity = lp.matrix @ start
    is_equation = lp.row_lower == lp.row_upper
    below = np.where(is_equation, 0.0, np.minimum(lp.row_lower - activity, 0.0))
    above = np.where(is_equation, 0.0, np.maximum(lp.row_upper - activity, 0.0))
    changes = LinearProgram(
        lp.cost[free],
        matrix,
        below[rows] / (row_sizes * unit),
        above[rows] / (row_sizes * unit),
        (lp.lower - start)[free] / unit,
        (lp.upper - start)[free] / unit,
    )
    change = Resolver(control)(changes)
    if change is None:
        return None
    improved = start.copy()
    improved[free] += change * unit
    return improved
