"""Takes out fixed and empty columns, and empty rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from specc.arrays import Bools, Floats, Values, largest, least
from specc.lp.program import (
    SLACK_SIGN,
    Duals,
    Point,
    Program,
    SharedIndex,
    StepColumn,
    StepRow,
    Term,
    TotalRow,
    named_by,
)
from specc.lp.sharing import once_each
from specc.passes.base import Effect
from specc.presolve.base import Reduction, Row

_ROUNDING = 1e-9
"""An empty row may be violated by this share of its size."""


@dataclass(frozen=True, eq=False)
class DropIdle(Reduction):
    """A step column is idle if it cannot leave 0, or is in no row and gains nothing by leaving it.

    A shared column is idle if it is fixed, or if it serves nothing and is best at its lower limit.
    """

    effect = Effect.EXACT

    @cached_property
    def _largest(self) -> Callable[[Values], float]:
        return once_each(largest)

    @cached_property
    def kept_columns(self) -> Bools:
        program = self.original
        in_rows = {j for row in program.all_rows for j, a, _ in row.terms if self._largest(a)}
        kept = [
            self._can_rise(column) and (j in in_rows or least(column.cost) < 0)
            for j, column in enumerate(program.columns)
        ]
        return np.array(kept, dtype=bool)

    @cached_property
    def kept_shared(self) -> Bools:
        program = self.original
        in_rows = (k for row in program.all_rows for k, a, _ in row.shared_terms if largest(a))
        capacities = (column.capacity for column in compress(program.columns, self.kept_columns))
        used = {k for index in (*in_rows, *capacities) for k in named_by(index)}
        kept = [
            column.lower < column.upper and (k in used or column.cost < 0)
            for k, column in enumerate(program.shared)
        ]
        return np.array(kept, dtype=bool)

    @cached_property
    def kept_rows(self) -> Bools:
        """Over the step rows, and then the total rows."""
        return np.array([self._says_something(row) for row in self.original.all_rows], dtype=bool)

    @cached_property
    def lowest(self) -> Floats:
        return np.array([column.lower for column in self.original.shared])

    @cached_property
    def _places(self) -> tuple[list[int], list[int]]:
        """The new place of each step column, and of each shared one."""
        steps, shared = np.cumsum(self.kept_columns) - 1, np.cumsum(self.kept_shared) - 1
        return steps.tolist(), shared.tolist()

    def apply(self) -> Program:
        program = self.original
        if self.kept_columns.all() and self.kept_shared.all() and self.kept_rows.all():
            return program
        costs = np.array([column.cost for column in program.shared])
        kept_steps, kept_totals = np.split(self.kept_rows, [len(program.rows)])
        return replace(
            program,
            shared=tuple(compress(program.shared, self.kept_shared)),
            columns=tuple(map(self._column, compress(program.columns, self.kept_columns))),
            rows=tuple(map(self._row, compress(program.rows, kept_steps))),
            totals=tuple(map(self._row, compress(program.totals, kept_totals))),
            offset=program.offset + float((costs * self.lowest)[~self.kept_shared].sum()),
        )

    def invert(self, point: Point) -> Point:
        shared = self.lowest.copy()
        shared[self.kept_shared] = point.shared
        return Point(shared, _spread(point.steps, self.kept_columns))

    def invert_duals(self, duals: Duals) -> Duals:
        kept_steps, kept_totals = np.split(self.kept_rows, [len(self.original.rows)])
        return Duals(_spread(duals.steps, kept_steps), _spread(duals.totals, kept_totals))

    def _can_rise(self, column: StepColumn) -> bool:
        if largest(column.upper) > 0 or column.capacity is None:
            return largest(column.upper) > 0
        most = max(self.original.shared[k].upper for k in named_by(column.capacity))
        return largest(column.share) > 0 and most > 0

    def _says_something(self, row: StepRow | TotalRow) -> bool:
        """An empty row that 0 does not satisfy stays, so that the LP stays infeasible."""
        if any(self.kept_columns[j] and self._largest(a) for j, a, _ in row.terms):
            return True
        if any(largest(self._where_kept(k, a)) for k, a, _ in row.shared_terms):
            return True
        rhs = self._rhs(row)
        violation = largest(rhs) if row.sense == "=" else -least(SLACK_SIGN[row.sense] * rhs)
        return violation > _ROUNDING * row.size

    def _rhs(self, row: StepRow | TotalRow) -> Values:
        return row.rhs - sum(self._fixed_part(k, a) for k, a, _ in row.shared_terms)

    def _where_kept(self, index: SharedIndex, coefficient: Values) -> Values:
        """Return the coefficient, but 0 where its shared column is taken out."""
        kept = self.kept_shared[index]
        if kept.all():
            return coefficient
        return np.where(kept, coefficient, 0.0) if kept.any() else 0.0

    def _fixed_part(self, index: SharedIndex, coefficient: Values) -> Values:
        """Return what a term on a shared column comes to where that is taken out."""
        kept = self.kept_shared[index]
        return 0.0 if kept.all() else coefficient * self.lowest[index] * ~kept

    def _new_index(self, index: SharedIndex) -> SharedIndex | None:
        """Where only some of its columns are taken out, it names one that is kept instead."""
        kept, places = self.kept_shared[index], self._places[1]
        if not kept.any():
            return None
        if isinstance(index, np.ndarray):
            return np.take(places, np.where(kept, index, index[kept][0]))
        return places[index]

    def _column(self, column: StepColumn) -> StepColumn:
        if column.capacity is None:
            return column
        return replace(
            column,
            upper=column.upper + self._fixed_part(column.capacity, column.share),
            capacity=self._new_index(column.capacity),
            share=self._where_kept(column.capacity, column.share),
        )

    def _row(self, row: Row) -> Row:
        places = self._places[0]
        shared_terms = tuple(
            Term(index, self._where_kept(k, a))
            for k, a, _ in row.shared_terms
            if (index := self._new_index(k)) is not None
        )
        return replace(
            row,
            rhs=self._rhs(row),  # type: ignore[arg-type]
            terms=tuple(Term(places[j], a, lag) for j, a, lag in row.terms if self.kept_columns[j]),
            shared_terms=shared_terms,  # type: ignore[arg-type]
        )


def _spread(values: Floats, kept: Bools) -> Floats:
    """Put `values` where `kept` is true, and 0 elsewhere."""
    if kept.all():
        return values
    whole = np.zeros((len(kept), *values.shape[1:]))
    whole[kept] = values
    return whole
