"""Scales the rows and columns whose coefficients are far from 1.

A voltage law may have coefficients of 10⁵, and a plant may count in kW where its bus counts in MW.
The solver's start and its regularisation take all columns to be of about one size.

    column = factor × scaled column            row = factor × scaled row

All factors are powers of two, so nothing is rounded.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low
from typing import TypeVar

import numpy as np

from specc.arrays import Floats, Values, largest
from specc.lp.program import Duals, Point, Program, StepColumn, Term, named_by
from specc.lp.sharing import once_each
from specc.passes.base import Effect
from specc.presolve.base import Reduction, Row

V = TypeVar("V", bound="float | Floats")
_NEAR_ONE = 64
"""A size within this factor of 1 stays. It is that of an efficiency, or of a step's hours."""


@dataclass(frozen=True, eq=False)
class Equilibrate(Reduction):
    effect = Effect.EXACT

    @cached_property
    def row_factors(self) -> Floats:
        """Each step row's median coefficient. One odd column then does not set the row's scale."""
        factors = []
        for row in self.original.rows:
            sizes = [size for term in row.terms if (size := largest(term.coefficient))]
            factors.append(_factor(median_low(sizes or [1.0])))
        return np.array(factors)

    @cached_property
    def column_factors(self) -> Floats:
        """These bring each step column's largest coefficient near 1. Levels keep their unit."""
        program = self.original
        sizes = np.zeros(len(program.columns))
        for row, factor in zip(program.rows, self.row_factors, strict=True):
            for j, coefficient, _ in row.terms:
                sizes[j] = max(sizes[j], largest(coefficient) / factor)
        sizes[list(program.levels)] = 1.0
        return np.array([1 / _factor(size) for size in sizes])

    @cached_property
    def shared_factors(self) -> Floats:
        """A capacity is scaled like the least scaled of the columns that it limits."""
        followed: dict[int, list[float]] = {}
        for column, factor in zip(self.original.columns, self.column_factors, strict=True):
            for k in named_by(column.capacity):
                followed.setdefault(k, []).append(factor)
        factors = np.ones(len(self.original.shared))
        for k, own in followed.items():
            factors[k] = min(own, key=lambda factor: abs(math.log(factor)))
        return factors

    @cached_property
    def _scaled(self) -> Callable[[Values, float], Values]:
        return once_each(_times)

    def apply(self) -> Program:
        program = self.original
        if (self.row_factors == 1).all() and (self.column_factors == 1).all():
            return program
        shared = (
            replace(c, cost=c.cost * f, lower=c.lower / f, upper=c.upper / f, unit=c.unit / f)
            for c, f in zip(program.shared, self.shared_factors, strict=True)
        )
        return replace(
            program,
            shared=tuple(shared),
            columns=tuple(map(self._column, program.columns, self.column_factors)),
            rows=tuple(map(self._row, program.rows, self.row_factors)),
            totals=tuple(self._row(row, 1.0) for row in program.totals),
        )

    def invert(self, point: Point) -> Point:
        return Point(point.shared * self.shared_factors, point.steps * self.column_factors[:, None])

    def invert_duals(self, duals: Duals) -> Duals:
        return Duals(duals.steps / self.row_factors[:, None], duals.totals)

    def _column(self, column: StepColumn, factor: float) -> StepColumn:
        of_capacity = 1.0 if column.capacity is None else self.shared_factors[column.capacity]
        return replace(
            column,
            cost=_times(column.cost, factor),
            upper=_times(column.upper, 1 / factor),
            share=_times(column.share, of_capacity / factor),
        )

    def _row(self, row: Row, factor: float) -> Row:
        terms = (
            Term(j, self._scaled(a, self.column_factors[j] / factor), lag)
            for j, a, lag in row.terms
        )
        shared = (
            Term(k, _times(a, self.shared_factors[k] / factor)) for k, a, _ in row.shared_terms
        )
        return replace(
            row,
            rhs=_times(row.rhs, 1 / factor),
            size=row.size / factor,
            terms=tuple(terms),
            shared_terms=tuple(shared),
        )


@dataclass(frozen=True, eq=False)
class MagnifyTiny(Equilibrate):
    """Scales up the rows of tiny places, and their columns.

    A solver's tolerances are absolute. A village's whole demand would lie within them, in an LP
    that is scaled for a continent.
    """

    @cached_property
    def row_factors(self) -> Floats:
        return np.array([self.original.smallness(row) for row in self.original.rows])

    @cached_property
    def column_factors(self) -> Floats:
        factors = np.ones(len(self.original.columns))
        for row, factor in zip(self.original.rows, self.row_factors, strict=True):
            for term in row.terms if factor < 1 else ():
                factors[term.column] = min(factors[term.column], factor)
        return factors


def _factor(size: float) -> float:
    if size == 0 or 1 / _NEAR_ONE <= size <= _NEAR_ONE:
        return 1.0
    return float(2.0 ** round(math.log2(size)))


def _times(values: V, factor: Values) -> V:
    """Multiply, without copying an array that stays as it is."""
    if isinstance(factor, np.ndarray):
        return values * factor  # type: ignore[return-value]
    return values if factor == 1 else values * float(factor)  # type: ignore[return-value]
