"""Two LPs that always have an optimum, and so prove why another has none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from specc.lp.program import Label, Program, Sense, SharedColumn, StepColumn, Term

_DIRECTIONS: dict[Sense, dict[str, float]] = {
    "=": {"short": 1.0, "over": -1.0},
    ">=": {"short": 1.0},
    "<=": {"over": -1.0},
}


def elastic(program: Program) -> Program:
    """Minimise the total by which rows are broken. The LP is infeasible if that is above 0.

    Existing columns keep their places. Each row gets columns `short_<family>` and `over_<family>`.
    """
    shared = [replace(column, cost=0.0) for column in program.shared]
    columns = [replace(column, cost=0.0) for column in program.columns]
    rows, totals = [], []
    for row in program.rows:
        terms = list(row.terms)
        for way, sign in _DIRECTIONS[row.sense].items():
            terms.append(Term(len(columns), sign))
            columns.append(StepColumn(Label(f"{way}_{row.label.family}", row.label.component), 1.0))
        rows.append(replace(row, terms=tuple(terms)))
    for total in program.totals:
        terms = list(total.shared_terms)
        size = max((float(np.abs(t.coefficient).max()) for t in total.terms + total.shared_terms), default=0)
        for way, sign in _DIRECTIONS[total.sense].items():
            terms.append(Term(len(shared), sign * (size or 1.0)))
            shared.append(SharedColumn(Label(f"{way}_{total.label.family}", total.label.component), 1.0))
        totals.append(replace(total, shared_terms=tuple(terms)))
    return replace(
        program,
        shared=tuple(shared),
        columns=tuple(columns),
        rows=tuple(rows),
        totals=tuple(totals),
        offset=0,
    )


def rays(program: Program) -> Program:
    """The directions in which a feasible point can move without end, cut off at 1.

    A feasible LP is unbounded if one of them lowers the cost, that is, if this optimum is below 0.
    """
    return replace(
        program,
        shared=tuple(replace(c, lower=0.0, upper=1.0 * np.isinf(c.upper)) for c in program.shared),
        columns=tuple(replace(c, upper=1.0 * np.isinf(c.upper)) for c in program.columns),
        rows=tuple(replace(row, rhs=0.0) for row in program.rows),
        totals=tuple(replace(row, rhs=0.0) for row in program.totals),
        offset=0.0,
    )
