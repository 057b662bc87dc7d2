"""Softening: rows may be violated, at a price.

left side + short − over  (sense)  right side        at a cost of penalty × (short + over)
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from specc.lp.program import (
    SLACK_SIGN,
    ColumnRole,
    Label,
    Program,
    SharedColumn,
    StepColumn,
    StepRow,
    Term,
    TotalRow,
)
from specc.lp.sharing import once_each
from specc.passes.base import Effect, Pass

_VIOLATIONS = ((ColumnRole.SHORTFALL, "short", 1.0), (ColumnRole.EXCESS, "over", -1.0))
"""The role of each new column, the start of its name, and its sign in the row."""


@dataclass(frozen=True, eq=False)
class Soften(Pass):
    """Adds the columns `short_<family>` and `over_<family>` to the rows where they help.

    A total row pays the penalty for a unit of its largest coefficient.
    """

    effect = Effect.RELAXATION

    penalty: float
    allowed: Callable[[StepRow | TotalRow, ColumnRole], bool] | None = None
    """Whether a row may have a shortfall, or an excess. By default every row may have both."""

    def apply(self) -> Program:
        program = self.original
        columns = list(program.columns)
        rows = []
        for row in program.rows:
            terms = list(row.terms)
            for name, role, sign in self._new_columns(row):
                terms.append(Term(len(columns), sign))
                columns.append(StepColumn(name, self.penalty, role=role))
            rows.append(replace(row, terms=tuple(terms)))

        shared = list(program.shared)
        totals = []
        size = once_each(lambda values: float(np.abs(values).max()))
        for total in program.totals:
            sizes = [size(t.coefficient) for t in total.terms + total.shared_terms]
            largest = max(sizes, default=0) or 1.0
            terms = list(total.shared_terms)
            for name, role, sign in self._new_columns(total):
                terms.append(Term(len(shared), sign * largest))
                shared.append(SharedColumn(name, self.penalty, role=role))
            totals.append(replace(total, shared_terms=tuple(terms)))
        return replace(
            program,
            shared=tuple(shared),
            columns=tuple(columns),
            rows=tuple(rows),
            totals=tuple(totals),
        )

    def _new_columns(self, row: StepRow | TotalRow) -> Iterator[tuple[Label, ColumnRole, float]]:
        for role, prefix, sign in _VIOLATIONS:
            helps = sign != SLACK_SIGN[row.sense]  # An inequality has that slack for free.
            if helps and (self.allowed is None or self.allowed(row, role)):
                yield Label(f"{prefix}_{row.label.family}", row.label.component), role, sign
