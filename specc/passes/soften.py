"""Softening (a relaxation): rows may be broken, at a price."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from specc.lp.program import SLACK_SIGN, Label, Program, SharedColumn, StepColumn, StepRow, Term, TotalRow

_SIGNS = {"short": 1.0, "over": -1.0}


def soften(
    program: Program, penalty: float, allowed: Callable[[StepRow | TotalRow, str], bool] = lambda row, way: True
) -> Program:
    """Add columns `short_<family>` and `over_<family>` to the rows where they help and are `allowed`.

    Existing columns keep their places. A total row pays the penalty for a unit of its largest coefficient.
    """

    def ways(row: StepRow | TotalRow) -> list[tuple[Label, float]]:
        helpful = ((way, sign) for way, sign in _SIGNS.items() if sign != SLACK_SIGN[row.sense])
        return [(Label(f"{w}_{row.label.family}", row.label.component), s) for w, s in helpful if allowed(row, w)]

    shared, columns, rows, totals = list(program.shared), list(program.columns), [], []
    for row in program.rows:
        terms = [Term(len(columns) + i, sign) for i, (_, sign) in enumerate(ways(row))]
        columns += [StepColumn(name, penalty) for name, _ in ways(row)]
        rows.append(replace(row, terms=(*row.terms, *terms)))
    for total in program.totals:
        size = max((float(np.abs(t.coefficient).max()) for t in total.terms + total.shared_terms), default=0) or 1.0
        terms = [Term(len(shared) + i, sign * size) for i, (_, sign) in enumerate(ways(total))]
        shared += [SharedColumn(name, penalty) for name, _ in ways(total)]
        totals.append(replace(total, shared_terms=(*total.shared_terms, *terms)))
    return replace(program, shared=tuple(shared), columns=tuple(columns), rows=tuple(rows), totals=tuple(totals))
