"""What the stores of an LP begin with."""

from __future__ import annotations

import numpy as np

from specc.lp.program import Program


def first_levels(program: Program, above: float) -> dict[int, float]:
    """Return the level that each store begins with, by its column, where that is `above` this.

    It stands on the right side of the store's equation, and is by far the largest value there.
    """
    levels = {}
    for row in program.rows:
        if row.sense != "=" or np.max(np.abs(row.rhs)) <= above:
            continue
        rhs = program.along_time(row.rhs)
        step = int(np.abs(rhs).argmax())
        for j, coefficient, lag in row.terms:
            own = program.along_time(coefficient)[step]
            if j in program.levels and not lag and own * rhs[step] > 0:
                levels[j] = float(rhs[step] / own)
    return levels
