"""Scaling (exact): units in which a village and a continent look alike to a solver.

x = unit × x′ for every column, and objective = money × objective′. Step rows are divided by
`unit`, and each total row by a factor of its own. All factors are powers of two, so nothing is rounded.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from specc.arrays import Floats
from specc.lp.program import Duals, Point, Program, Term, TotalRow


@dataclass(frozen=True, eq=False)
class Scaled:
    program: Program
    unit: float
    money: float
    total_factors: Floats

    def point(self, point: Point) -> Point:
        return Point(point.shared * self.unit, point.steps * self.unit)

    def duals(self, duals: Duals) -> Duals:
        factor = self.money / self.unit
        return Duals(duals.steps * factor, duals.totals * factor / self.total_factors)


def scale(program: Program) -> Scaled:
    """Bring the typical flow near 1, and the typical dual of a step row too."""
    unit = _power_of_two(program.unit)
    # A shared column's cost is earned back over all intervals, so it suggests a dual of cost / intervals.
    prices = [abs(column.cost) / program.intervals for column in program.shared]
    prices += [float(np.abs(column.cost).mean()) for column in program.columns]
    price = _power_of_two(_typical(prices))
    factors = np.array([_power_of_two(_largest(row)) for row in program.totals])
    scaled = replace(
        program,
        shared=tuple(
            replace(c, cost=c.cost / price, lower=c.lower / unit, upper=c.upper / unit, unit=c.unit / unit)
            for c in program.shared
        ),
        columns=tuple(replace(c, cost=c.cost / price, upper=c.upper / unit) for c in program.columns),
        rows=tuple(replace(row, rhs=row.rhs / unit, size=row.size / unit) for row in program.rows),
        totals=tuple(_divided(row, f, unit) for row, f in zip(program.totals, factors, strict=True)),
        offset=program.offset / (price * unit),
        unit=1.0,
    )
    return Scaled(scaled, unit, price * unit, factors)


def _largest(row: TotalRow) -> float:
    return max((float(np.abs(term.coefficient).max()) for term in row.terms or row.shared_terms), default=0)


def _divided(row: TotalRow, factor: float, unit: float) -> TotalRow:
    return replace(
        row,
        rhs=row.rhs / (factor * unit),
        size=row.size / (factor * unit),
        terms=tuple(Term(j, coefficient / factor) for j, coefficient, _ in row.terms),
        shared_terms=tuple(Term(k, coefficient / factor) for k, coefficient, _ in row.shared_terms),
    )


def _typical(values: list[float]) -> float:
    positive = [value for value in values if value > 0]
    return float(np.median(positive)) if positive else 1.0


def _power_of_two(value: float) -> float:
    return float(2.0 ** round(math.log2(value))) if value > 0 else 1.0
