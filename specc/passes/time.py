"""Time aggregation as an instance of row and column aggregation.

A flow's steps merge into their mean, weighted by duration, and so do the steps of most rows.
A store's rows are summed, which cancels its inner levels: only an interval's last level is left.

`lower` builds the same LP directly. It also copes with a standing loss, a ramp or a varying ratio.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats, Ints
from specc.ir.timeline import Timeline
from specc.lp.matching import recount_tallies
from specc.lp.program import Point, Program, RowRole
from specc.passes.aggregate import Grouping


def coarsen(coarse: Program, timeline: Timeline, point: Point) -> Point:
    """Map a point of the full-resolution LP to one of `coarse`, the LP on `timeline`."""
    means_of = [column.mean_of for column in coarse.columns if column.mean_of]
    extras = [term.coefficient * point.steps[term.column] for term in means_of]
    steps = timeline.average(np.vstack([point.steps, *extras]))
    for j in coarse.levels:
        steps[j] = point.steps[j, timeline.lasts]
    recount_tallies(coarse, steps)  # Parts that an interval straddles share their tallies.
    return Point(point.shared, steps)


def groupings(program: Program, fine: Timeline, coarse: Timeline) -> tuple[Grouping, Grouping]:
    """The groupings of rows and of columns that lead from the LP on `fine` to that on `coarse`.

    Both LPs are as `flatten(program, complete=True)` writes them.
    """
    # For each fine interval: the coarse one that holds it, and its weight there.
    holder = coarse.expand(np.arange(len(coarse)))[fine.starts]
    coarse_hours = np.broadcast_to(coarse.interval_hours, len(coarse))
    for_mean = fine.interval_hours / coarse_hours[holder]
    for_last = np.where(fine.lasts == coarse.lasts[holder], 1.0, 0.0)
    for_sum = np.ones(len(fine))

    columns = [for_last if j in program.levels else for_mean for j in range(len(program.columns))]
    summed = RowRole.STORAGE, RowRole.PART_LIMIT
    rows = [for_sum if row.role in summed else for_mean for row in program.rows]
    limits = [columns[j] for j, column in enumerate(program.columns) if column.capacity is not None]
    row_runs = [*rows, *[None] * len(program.totals), *limits]
    column_runs = [*[None] * len(program.shared), *columns]
    return _grouping(row_runs, holder, len(coarse)), _grouping(column_runs, holder, len(coarse))


def _grouping(runs: list[Floats | None], holder: Ints, intervals: int) -> Grouping:
    """Each run holds the weights of one family through time. None is one entry that stays."""
    groups: list[Ints] = [holder[:0]]
    weights: list[Floats] = [np.zeros(0)]
    first = 0
    for run in runs:
        if run is None:
            groups.append(np.array([first]))
            weights.append(np.ones(1))
            first += 1
        else:
            groups.append(first + holder)
            weights.append(run)
            first += intervals
    return Grouping(np.concatenate(groups), np.concatenate(weights))
