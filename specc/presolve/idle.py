"""Takes out fixed and empty columns, and empty rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from specc.arrays import Bools, Floats, Values, largest, least
from specc.lp.program import SLACK_SIGN, Duals, Point, Program, StepColumn, StepRow, Term, TotalRow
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
        used = {k for row in program.all_rows for k, a, _ in row.shared_terms if largest(a)}
        by_column = zip(program.columns, self.kept_columns, strict=True)
        capacities = {column.capacity for column, kept in by_column if kept}
        kept = [
            column.lower < column.upper and (k in used or k in capacities or column.cost < 0)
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
        return largest(column.share) > 0 and self.original.shared[column.capacity].upper > 0

    def _says_something(self, row: StepRow | TotalRow) -> bool:
        """An empty row that 0 does not satisfy stays, so that the LP stays infeasible."""
        if any(self.kept_columns[j] and self._largest(a) for j, a, _ in row.terms):
            return True
        if any(self.kept_shared[k] and largest(a) for k, a, _ in row.shared_terms):
            return True
        rhs = self._rhs(row)
        violation = largest(rhs) if row.sense == "=" else -least(SLACK_SIGN[row.sense] * rhs)
        return violation > _ROUNDING * row.size

    def _rhs(self, row: StepRow | TotalRow) -> Values:
        fixed = (a * self.lowest[k] for k, a, _ in row.shared_terms if not self.kept_shared[k])
        return row.rhs - sum(fixed)

    def _column(self, column: StepColumn) -> StepColumn:
        if column.capacity is None:
            return column
        if self.kept_shared[column.capacity]:
            return replace(column, capacity=self._places[1][column.capacity])
        upper = self.original.ceiling(column, self.lowest)
        return replace(column, upper=upper, capacity=None, share=0.0)

    def _row(self, row: Row) -> Row:
        def moved(terms: tuple[Term, ...], kept: Bools, places: list[int]) -> tuple[Term, ...]:
            return tuple(Term(places[j], a, lag) for j, a, lag in terms if kept[j])

        return replace(
            row,
            rhs=self._rhs(row),  # type: ignore[arg-type]
            terms=moved(row.terms, self.kept_columns, self._places[0]),
            shared_terms=moved(row.shared_terms, self.kept_shared, self._places[1]),
        )


def _spread(values: Floats, kept: Bools) -> Floats:
    """Put `values` where `kept` is true, and 0 elsewhere."""
    if kept.all():
        return values
    whole = np.zeros((len(kept), *values.shape[1:]))
    whole[kept] = values
    return whole
