"""Scaling, so that a solver sees the same numbers for a village as for a continent.

    column = unit × scaled column            objective = money × scaled objective

Step rows are divided by `unit`, and each total row by a further factor of its own.
All factors are powers of two, so nothing is rounded.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from specc.arrays import Floats, Values, largest
from specc.lp.program import ColumnRole, Duals, Point, Program, Term, TotalRow
from specc.lp.sharing import once_each
from specc.passes.base import Effect, Pass


@dataclass(frozen=True, eq=False)
class Scale(Pass):
    """Brings the typical flow near 1, and the typical dual of a step row too."""

    effect = Effect.EXACT

    @cached_property
    def unit(self) -> float:
        return _power_of_two(self.original.unit)

    @cached_property
    def price(self) -> float:
        """The typical dual of a step row, judged by the columns' costs."""
        program = self.original
        # A shared column earns its cost back over all intervals.
        # Peaks are left out: there are so many that they would be the median.
        shared = (column for column in program.shared if column.role is not ColumnRole.PEAK)
        prices = [abs(column.cost) / program.intervals for column in shared]
        prices += [float(np.abs(column.cost).mean()) for column in program.columns]
        positive = [price for price in prices if price > 0]
        return _power_of_two(float(np.median(positive or [1.0])))

    @property
    def money(self) -> float:
        return self.price * self.unit

    @cached_property
    def total_factors(self) -> Floats:
        size = once_each(largest)
        sizes = (
            max((size(term.coefficient) for term in row.terms or row.shared_terms), default=0)
            for row in self.original.totals
        )
        return np.array([_power_of_two(own) for own in sizes])

    def apply(self) -> Program:
        program, unit, price = self.original, self.unit, self.price
        shared = (
            replace(
                column,
                cost=column.cost / price,
                lower=column.lower / unit,
                upper=column.upper / unit,
                unit=column.unit / unit,
            )
            for column in program.shared
        )
        columns = (replace(c, cost=c.cost / price, upper=c.upper / unit) for c in program.columns)
        rows = (replace(row, rhs=row.rhs / unit, size=row.size / unit) for row in program.rows)
        totals = zip(program.totals, self.total_factors, strict=True)
        divide = once_each(operator.truediv)
        return replace(
            program,
            shared=tuple(shared),
            columns=tuple(columns),
            rows=tuple(rows),
            totals=tuple(_divided(row, factor, unit, divide) for row, factor in totals),
            offset=program.offset / self.money,
            unit=1.0,
        )

    def invert(self, point: Point) -> Point:
        return Point(point.shared * self.unit, point.steps * self.unit)

    def invert_duals(self, duals: Duals) -> Duals:
        return Duals(duals.steps * self.price, duals.totals * self.price / self.total_factors)


def _divided(
    row: TotalRow, factor: float, unit: float, divide: Callable[[Values, float], Values]
) -> TotalRow:
    return replace(
        row,
        rhs=row.rhs / (factor * unit),
        size=row.size / (factor * unit),
        terms=tuple(Term(j, divide(coefficient, factor)) for j, coefficient, _ in row.terms),
        shared_terms=tuple(Term(k, coefficient / factor) for k, coefficient, _ in row.shared_terms),
    )


def _power_of_two(value: float) -> float:
    return float(2.0 ** round(math.log2(value))) if value > 0 else 1.0
