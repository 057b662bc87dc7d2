"""Two exact reductions of a matrix LP. Each has the `reduced` LP, and can `invert` its answer.

PyPSA states nearly every bound as a row, so these two take away about half of its rows.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from specc.arrays import Bools, Floats, Ints
from specc.lifting.matrix import Answer, MatrixLP, SeemsInfeasible, scattered

_ROUNDING = 1e-7
"""Two bounds that cross by less than this share of their size, or of 1, are taken to meet.

HiGHS forgives as much, so networks with such noise in their data are in use.
"""
_NO_ROW = -1


class RowsAsBounds:
    """A row with one column, a·x ≤ b, becomes the bound x ≤ b / a. A row with none is dropped.

    On the way back, a column's reduced cost becomes the dual of the row that gave its bound.
    """

    def __init__(self, lp: MatrixLP) -> None:
        self.original = lp
        _require_empty_rows_hold(lp)

        rows = np.flatnonzero(lp.row_lengths == 1)
        entries = lp.matrix.indptr[rows]
        columns = lp.matrix.indices[entries]
        limits = lp.rhs[rows] / lp.matrix.data[entries]
        side = lp.sign[rows] * lp.matrix.data[entries]

        above, below = side >= 0, side <= 0
        upper, self.upper_row = _tightest(lp.upper, columns[above], limits[above], rows[above])
        negated, self.lower_row = _tightest(-lp.lower, columns[below], -limits[below], rows[below])
        lower = 0.0 - negated
        _require_bounds_in_order(lp, lower, upper)

        self.kept: Bools = lp.row_lengths > 1
        self.reduced = replace(lp.with_rows(self.kept), lower=lower, upper=np.maximum(upper, lower))

    def invert(self, answer: Answer) -> Answer:
        lp = self.original
        duals = scattered(answer.duals, self.kept)
        reduced_costs = lp.reduced_costs(duals)
        rows = np.where(reduced_costs > 0, self.lower_row, self.upper_row)
        held = rows != _NO_ROW
        coefficients = lp.matrix.data[lp.matrix.indptr[rows[held]]]
        duals[rows[held]] = reduced_costs[held] / coefficients
        return Answer(answer.values, duals)


def _tightest(own: Floats, columns: Ints, limits: Floats, rows: Ints) -> tuple[Floats, Ints]:
    """Return each column's least upper limit, and the row that gives it, if one does."""
    least = own.copy()
    np.minimum.at(least, columns, limits)
    source = np.full(len(own), _NO_ROW)
    gives_least = limits == least[columns]
    source[columns[gives_least]] = rows[gives_least]
    return least, source


def _require_empty_rows_hold(lp: MatrixLP) -> None:
    violation = np.where(lp.sign == 0, np.abs(lp.rhs), -lp.sign * lp.rhs)
    broken = np.flatnonzero((lp.row_lengths == 0) & (violation > _ROUNDING))
    if len(broken):
        raise SeemsInfeasible(f"a constraint of {lp.rows.name(broken[0])} seems impossible to meet")


def _require_bounds_in_order(lp: MatrixLP, lower: Floats, upper: Floats) -> None:
    crossed = np.flatnonzero(lower > upper)
    overlap = lower[crossed] - upper[crossed]
    broken = crossed[~(overlap < _ROUNDING * np.maximum(np.abs(upper[crossed]), 1.0))]
    if len(broken):
        raise SeemsInfeasible(f"the limits of {lp.columns.name(broken[0])} contradict each other")


class FixedColumns:
    """A column whose bounds meet moves into the right sides and the objective's offset."""

    def __init__(self, lp: MatrixLP) -> None:
        self.kept: Bools = lp.lower < lp.upper
        self.values = np.where(self.kept, 0.0, lp.lower)
        self.reduced = replace(
            lp,
            cost=lp.cost[self.kept],
            offset=lp.objective(self.values),
            lower=lp.lower[self.kept],
            upper=lp.upper[self.kept],
            matrix=lp.matrix[:, self.kept],
            rhs=lp.rhs - lp.matrix @ self.values,
            columns=lp.columns.take(self.kept),
        )

    def invert(self, answer: Answer) -> Answer:
        return Answer(self.values + scattered(answer.values, self.kept), answer.duals)
