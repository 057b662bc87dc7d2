"""Restrictions: part of a point is kept, and the rest is solved again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from specc.arrays import Bools, Floats, Ints, Values
from specc.lp.program import (
    SLACK_SIGN,
    Point,
    Program,
    SharedIndex,
    StepColumn,
    StepRow,
    Term,
    TotalRow,
)
from specc.lp.sharing import once_each
from specc.passes.base import Effect, Pass

Row = TypeVar("Row", StepRow, TotalRow)


@dataclass(frozen=True, eq=False)
class FixShared(Pass):
    """The LP of the step columns alone, with the shared ones at `values`.

    Rows that have only shared columns are left out, so `values` must keep them already.
    """

    effect = Effect.RESTRICTION

    values: Floats

    def apply(self) -> Program:
        program = self.original
        columns = (
            StepColumn(c.label, c.cost, program.ceiling(c, self.values), role=c.role)
            for c in program.columns
        )
        fixed_cost = float(np.dot([column.cost for column in program.shared], self.values))
        return replace(
            program,
            shared=(),
            columns=tuple(columns),
            rows=tuple(map(self._without_shared_terms, program.rows)),
            totals=tuple(self._without_shared_terms(row) for row in program.totals if row.terms),
            offset=program.offset + fixed_cost,
        )

    def invert(self, point: Point) -> Point:
        return Point(self.values, point.steps)

    def _without_shared_terms(self, row: Row) -> Row:
        if not row.shared_terms:
            return row
        known = sum(coefficient * self.values[k] for k, coefficient, _ in row.shared_terms)
        return replace(row, rhs=row.rhs - known, shared_terms=())


def rigid_columns(program: Program) -> Bools:
    """The shared columns whose rise can violate a row. Raising any other keeps a point feasible."""
    rigid = np.zeros(len(program.shared), dtype=bool)
    for row in program.all_rows:
        for k, coefficient, _ in row.shared_terms:
            uses_up_slack = np.any(SLACK_SIGN[row.sense] * coefficient > 0)
            if row.sense == "=" or uses_up_slack:
                rigid[k] = True
    return rigid


@dataclass(frozen=True, eq=False)
class FloorShared(Pass):
    """The shared columns may only rise from `values`, and those that are `fixed` not at all."""

    effect = Effect.RESTRICTION

    values: Floats
    fixed: Bools

    def apply(self) -> Program:
        by_column = zip(self.original.shared, self.values.tolist(), self.fixed, strict=True)
        shared = (
            replace(column, lower=value, upper=value if is_fixed else column.upper)
            for column, value, is_fixed in by_column
        )
        return replace(self.original, shared=tuple(shared))


@dataclass(frozen=True, eq=False)
class Windows(Pass):
    """The LP of the `free` intervals. Its objective leaves out the cost of the others.

    Outside them, the step columns keep their values in `steps`. So do the lagged columns at each
    window's end, on which the next intervals depend, and wherever they are `pinned`.

    The other intervals' limits are left out. So the original must not let a capacity fall below
    what `steps` use: apply `FixShared` or `FloorShared` first.
    """

    effect = Effect.RESTRICTION

    steps: Floats
    free: Bools
    pinned: Bools | None = None

    @cached_property
    def intervals(self) -> Ints:
        """The places of the free intervals in the original."""
        return np.flatnonzero(self.free)

    @cached_property
    def _lagged_are_known(self) -> Bools:
        """The intervals of the original in which the lagged columns keep their values."""
        known = ~self.free if self.pinned is None else ~self.free | self.pinned
        for lag in range(1, max(self.original.longest_lag, 1) + 1):
            known[self.original.earlier(lag)[~self.free]] = True
        return known

    @cached_property
    def _known_by_lag(self) -> dict[int, tuple[Ints, Bools]]:
        """For each lag: the intervals that the free ones refer to, and which of these are known."""
        lags = range(self.original.longest_lag + 1)
        referred = {lag: self.original.earlier(lag)[self.intervals] for lag in lags}
        return {lag: (own, self._lagged_are_known[own]) for lag, own in referred.items()}

    def apply(self) -> Program:
        program = self.original
        counts = np.add.reduceat(self.free, program.edges[:-1], dtype=np.int64)
        kept = np.flatnonzero(counts).tolist()
        weights = program.weights[self.intervals]
        if not weights.any():
            weights = np.ones(len(weights))  # None of these intervals counts more than another.
        renumbered: dict[int | None, int | None] = {old: new for new, old in enumerate(kept)}
        renumbered[None] = None
        totals = (row for row in program.totals if row.scenario in renumbered)
        cut = once_each(self._cut)
        return replace(
            program,
            scenarios=tuple(program.scenarios[s] for s in kept),
            counts=counts[kept],
            weights=weights / weights.sum(),
            shared=tuple(replace(c, scenario=renumbered.get(c.scenario)) for c in program.shared),
            columns=tuple(self._column(j, column) for j, column in enumerate(program.columns)),
            rows=tuple(map(self._row, program.rows)),
            totals=tuple(self._total(row, renumbered[row.scenario], cut) for row in totals),
        )

    def invert(self, point: Point) -> Point:
        steps = self.steps.copy()
        self.paste(point, into=steps)
        return Point(point.shared, steps)

    def paste(self, point: Point, into: Floats) -> None:
        """Like `invert`, but it writes the solved step columns into those of the original."""
        _, known = self._known_by_lag[0]
        for j, values in enumerate(into):
            solved = ~known if j in self.original.lagged_columns else slice(None)
            values[self.intervals[solved]] = point.steps[j, solved]

    def _cut(self, values: Values) -> Values:
        return self.original.along_time(values)[self.intervals] if np.ndim(values) else values

    def _cut_index(self, index: SharedIndex) -> SharedIndex:
        return index[self.intervals] if isinstance(index, np.ndarray) else index

    def _column(self, j: int, column: StepColumn) -> StepColumn:
        """Where a column's value is known, it moves to the right sides and the column is 0."""
        upper = self._cut(column.upper)
        share = self._cut(column.share)
        _, known = self._known_by_lag[0]
        if j in self.original.lagged_columns and known.any():
            upper = np.where(known, 0.0, upper)
            share = np.where(known, 0.0, share)
        capacity = None if column.capacity is None else self._cut_index(column.capacity)
        cost = self._cut(column.cost)
        return replace(column, cost=cost, upper=upper, capacity=capacity, share=share)

    def _row(self, row: StepRow) -> StepRow:
        rhs = self._cut(row.rhs)
        terms = []
        for j, coefficient, lag in row.terms:
            coefficient = self._cut(coefficient)
            referred, known = self._known_by_lag[lag]
            if j in self.original.lagged_columns and known.any():
                known_values: Floats = np.where(known, self.steps[j, referred], 0.0)
                rhs = rhs - coefficient * known_values
                coefficient = np.where(known, 0.0, coefficient)
            terms.append(Term(j, coefficient, lag))
        shared = tuple(Term(self._cut_index(k), self._cut(b)) for k, b, _ in row.shared_terms)
        return replace(row, rhs=rhs, terms=tuple(terms), shared_terms=shared)

    def _total(
        self, row: TotalRow, scenario: int | None, cut: Callable[[Values], Values]
    ) -> TotalRow:
        span = self.original.span(row.scenario)
        spent = 0.0
        for j, coefficient, _ in row.terms:
            is_lagged = j in self.original.lagged_columns
            known = self._lagged_are_known[span] if is_lagged else ~self.free[span]
            products = self.original.along_time(coefficient)[span] * self.steps[j, span]
            spent += float(np.where(known, products, 0.0).sum())
        terms = tuple(Term(j, cut(coefficient)) for j, coefficient, _ in row.terms)
        return replace(row, rhs=row.rhs - spent, terms=terms, scenario=scenario)
