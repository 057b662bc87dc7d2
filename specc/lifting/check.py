"""Checks an answer against the matrix LP as it was given, so that no step of lifting is trusted."""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats
from specc.lifting.matrix import Answer, MatrixLP
from specc.lp.check import PRIMAL_TOLERANCE

_SHARE_OF_LONG_SUM = 0.01
"""A long row's size is at least this share of what it adds up when all its flows are typical."""
_ROUNDING = 1e-6
"""As a share of all the terms of the objective. The duals may be this much worse than the gap."""


def typical_flow(lp: MatrixLP) -> float:
    """Judge the size of a flow by the equations' right sides, which are mostly demands.

    A model with no demand, which only trades, is judged by its limits.
    """
    for rows in (lp.sign == 0, lp.sign != 0):
        rows = rows & ~lp.rows.is_timeless & (lp.row_lengths > 0)
        family = lp.rows.family[rows]
        sums = np.bincount(family, np.abs(lp.rhs[rows]) / _largest_coefficients(lp)[rows])
        means = sums[sums > 0] / np.bincount(family)[sums > 0]
        if len(means):
            # One huge value, like the first level of an endless store, must not set the scale.
            return float(min(means.mean(), 100 * np.median(means)))
    return 1.0


def row_sizes(lp: MatrixLP, flow: float) -> Floats:
    """Return the size of what each row adds up, against which a violation counts."""
    long_sum = _SHARE_OF_LONG_SUM * lp.row_sums(np.abs(lp.matrix.data))
    return np.maximum(flow * np.maximum(_largest_coefficients(lp), long_sum), np.abs(lp.rhs))


def _largest_coefficients(lp: MatrixLP) -> Floats:
    """Return the largest size of a coefficient in each row, or 1 if it has none."""
    largest = np.ones(len(lp.rhs))
    filled = lp.row_lengths > 0
    largest[filled] = np.maximum.reduceat(np.abs(lp.matrix.data), lp.matrix.indptr[:-1][filled])
    return largest


def broken_constraint(lp: MatrixLP, values: Floats, flow: float) -> str | None:
    """Describe the row or bound that `values` violate most, or return None if they are feasible."""
    excess = lp.matrix @ values - lp.rhs
    by_row = np.where(lp.sign == 0, np.abs(excess), lp.sign * excess)
    by_column = np.maximum(lp.lower - values, values - lp.upper)
    for places, violations, sizes in (
        (lp.rows, by_row, row_sizes(lp, flow)),
        (lp.columns, by_column, np.maximum(np.abs(values), flow)),
    ):
        in_tolerances = np.nan_to_num(violations / (PRIMAL_TOLERANCE * sizes), nan=np.inf)
        if in_tolerances.max(initial=0.0) > 1:
            worst = int(in_tolerances.argmax())
            return f"{places.name(worst)} is off by {violations[worst]:.3g}"
    return None


def duals_agree(lp: MatrixLP, answer: Answer, flow: float, allowed: float) -> bool:
    """Return whether the duals show that no move nearby saves more than `allowed`.

    A column with a reduced cost could save that for each unit up to its bound, and a row with a
    dual for each unit of its slack. The sum is the duality gap. Here each may move only by its own
    size, since a distant bound would magnify rounding. The proof of the bound is `lp.check`'s.
    """
    values, duals = answer
    reduced = lp.reduced_costs(duals)
    room = np.where(reduced > 0, values - lp.lower, lp.upper - values)
    by_columns = np.abs(reduced) @ np.clip(room, 0.0, np.maximum(np.abs(values), flow))

    activity = np.asarray(lp.matrix @ values)
    slack = np.where(lp.sign * duals > 0, np.inf, lp.sign * (lp.rhs - activity))
    by_rows = np.abs(duals) @ np.clip(slack, 0.0, np.maximum(np.abs(activity), flow))

    turnover = np.abs(lp.cost) @ np.maximum(np.abs(values), _ROUNDING * flow)
    return bool(by_columns + by_rows <= allowed + _ROUNDING * turnover)
