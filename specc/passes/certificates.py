"""Two LPs that always have an optimum, and so prove why another has none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from specc.lp.program import Program
from specc.passes.soften import soften


def elastic(program: Program) -> Program:
    """Minimise the total by which rows are broken. The LP is infeasible if that is above 0."""
    shared = tuple(replace(column, cost=0.0) for column in program.shared)
    columns = tuple(replace(column, cost=0.0) for column in program.columns)
    return soften(replace(program, shared=shared, columns=columns, offset=0.0), 1.0)


def rays(program: Program) -> Program:
    """The directions in which a feasible point can move without end, cut off at 1.

    A feasible LP is unbounded if one of them lowers the cost, that is, if this optimum is below 0.
    """
    return replace(
        program,
        shared=tuple(replace(c, lower=0.0, upper=1.0 * np.isinf(c.upper)) for c in program.shared),
        columns=tuple(replace(c, upper=1.0 * np.isinf(c.upper)) for c in program.columns),
        rows=tuple(replace(row, rhs=0.0, size=row.size / program.unit) for row in program.rows),
        totals=tuple(replace(row, rhs=0.0, size=row.size / program.unit) for row in program.totals),
        offset=0.0,
        unit=1.0,
    )
