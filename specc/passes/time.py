"""Time aggregation as an instance of row and column aggregation.

A flow's steps merge into their mean, and so do the rows in which it appears with coefficients of its own. A
store's rows are summed, which cancels its inner levels: only an interval's last level has a weight.
`lower` builds the same LP directly, and also where a standing loss, a ramp or a varying ratio stands in the way.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats
from specc.ir.partition import Timeline
from specc.lp.program import Point, Program
from specc.passes.aggregate import Grouping


def coarsen(coarse: Program, timeline: Timeline, point: Point) -> Point:
    """From a point of the full-resolution LP to one of `coarse`, the LP on `timeline`."""
    extras = (term.coefficient * point.steps[term.column] for c in coarse.columns if (term := c.mean_of))
    steps = timeline.total(np.vstack([point.steps, *extras])) / timeline.lengths
    for j in coarse.levels:
        steps[j] = point.steps[j, timeline.lasts]
    return Point(point.shared, steps)


def groupings(program: Program, fine: Timeline, coarse: Timeline) -> tuple[Grouping, Grouping]:
    """Rows and columns, from `flatten(program, complete=True)` on `fine` to the same on `coarse`."""
    interval = coarse.expand(np.arange(len(coarse)))[fine.starts]
    mean = fine.lengths / coarse.lengths[interval]
    last = (fine.lasts == coarse.lasts[interval]).astype(np.float64)
    columns = [last if j in program.levels else mean for j in range(len(program.columns))]
    limits = [weights for weights, c in zip(columns, program.columns, strict=True) if c.capacity is not None]
    rows = [np.ones(len(fine)) if row.label.family == "storage" else mean for row in program.rows]

    def grouping(runs: list[Floats | None]) -> Grouping:
        """None stands for a single entry that stays as it is."""
        firsts = np.cumsum([0, *(1 if weights is None else len(coarse) for weights in runs)])
        groups = [first + (0 if weights is None else interval) for first, weights in zip(firsts, runs, strict=False)]
        every = [np.ones(1) if weights is None else weights for weights in runs]
        return Grouping(np.hstack([interval[:0], *groups]), np.hstack([mean[:0], *every]))

    return grouping([*rows, *[None] * len(program.totals), *limits]), grouping(
        [*[None] * len(program.shared), *columns]
    )
