"""Peaks are shared columns that belong to the operation, so a fixed design leaves them free.

A peak has a cost above 0. It stands only in rows of the role `PEAK`, which it relaxes, and in
those of the CVaR. So the step columns decide its best value.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from specc.arrays import Bools, Floats, Ints
from specc.lp.program import (
    ColumnRole,
    Duals,
    Point,
    Program,
    RowRole,
    SharedIndex,
    StepRow,
    Term,
    named_by,
)
from specc.passes.base import Effect, Pass
from specc.passes.restrict import FixShared


def peak_columns(program: Program) -> Bools:
    """Which of the shared columns are peaks."""
    return np.array([column.role is ColumnRole.PEAK for column in program.shared], dtype=bool)


@dataclass(frozen=True, eq=False)
class FixDesign(Pass):
    """The LP of the operation: the peaks stay, and the other shared columns are at `values`."""

    effect = Effect.RESTRICTION

    values: Floats

    @cached_property
    def _peaks(self) -> Bools:
        return peak_columns(self.original)

    def apply(self) -> Program:
        program = self.original
        fixed = FixShared(program, np.where(self._peaks, 0.0, self.values)).apply()
        if not self._peaks.any():
            return fixed
        by_row = zip(program.rows, fixed.rows, strict=True)
        rows = tuple(row if row.role is RowRole.PEAK else other for row, other in by_row)
        return _with_only(fixed, program, rows, np.flatnonzero(self._peaks))

    def invert(self, point: Point) -> Point:
        shared = self.values.copy()
        shared[self._peaks] = point.shared
        return Point(shared, point.steps)


def with_own_peaks(operation: Program) -> Program:
    """An LP whose shared columns are all peaks, without those that none of its rows names."""
    if not operation.shared:
        return operation
    indices = (term.column for row in operation.rows for term in row.shared_terms)
    used = np.array(sorted({k for index in indices for k in named_by(index)}))
    return _with_only(operation, operation, operation.rows, used)


def _with_only(program: Program, source: Program, rows: tuple[StepRow, ...], kept: Ints) -> Program:
    """`program` with these rows, which name only the `kept` shared columns of `source`."""
    places = np.zeros(len(source.shared), dtype=np.int64)
    places[kept] = np.arange(len(kept))

    def renumbered(row: StepRow) -> StepRow:
        terms: list[Term[SharedIndex]] = [
            Term(places[k] if np.ndim(k) else int(places[k]), coefficient)
            for k, coefficient, _ in row.shared_terms
        ]
        return replace(row, shared_terms=tuple(terms))

    shared = tuple(source.shared[k] for k in kept)
    return replace(program, shared=shared, rows=tuple(map(renumbered, rows)))


def with_least_peaks(program: Program, point: Point) -> Point:
    """The point with each peak as low as its step columns allow.

    Each row sets the column of its last shared term. Any others are set by the rows before it.
    """
    shared = np.where(peak_columns(program), 0.0, point.shared)
    for row in _peak_rows(program):
        *earlier, (index, _, _) = row.shared_terms
        needed = _purchases(row, point) + sum(b * shared[k] for k, b, _ in earlier)
        np.maximum.at(shared, np.broadcast_to(index, needed.shape), needed)
    return Point(shared, point.steps)


def peak_costs(program: Program, point: Point) -> Floats:
    """What the peaks of each scenario add to the objective."""
    costs = np.zeros(len(program.scenarios))
    for column, value in zip(program.shared, point.shared, strict=True):
        if column.role is ColumnRole.PEAK:
            costs[column.scenario] += column.cost * value
    return costs


def peak_payments(program: Program, point: Point, duals: Duals) -> Floats:
    """The cost of the peaks, shared by the duals among the intervals that set them."""
    paid = np.zeros(program.intervals)
    for row, dual in zip(program.rows, duals.steps, strict=True):
        if row.role is RowRole.PEAK:
            paid -= dual * _purchases(row, point)
    return paid


def dearest_peak(program: Program) -> float:
    """The most that one more MW in one interval can add to the cost of all peaks."""
    costs = np.array([column.cost for column in program.shared])
    return float(sum(np.max(costs[row.shared_terms[-1].column]) for row in _peak_rows(program)))


def _peak_rows(program: Program) -> list[StepRow]:
    return [row for row in program.rows if row.role is RowRole.PEAK]


def _purchases(row: StepRow, point: Point) -> Floats:
    """The left side of a peak's row, without its shared terms."""
    parts = [coefficient * point.steps[j] for j, coefficient, _ in row.terms]
    total: Floats = np.sum(parts, axis=0)
    return total
