"""Finds, among the rows, the limits of the step columns that lack a bound on one side.

A *limit* is `constant + share × capacity`, where the capacity is a timeless column. It comes from
one of two kinds of row:

    p − p_max_pu × p_nom ≤ 0           The limit says all that the row says, and replaces it.
    s + loss − s_max_pu × s_nom ≤ 0    With loss ≥ 0 the row *implies* a limit, and stays.

An interior point does badly on a column with no limit at all. Only those get implied limits.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from specc.arrays import Bools, Floats, Ints
from specc.lifting.matrix import MatrixLP

NO_CAPACITY = -1


@dataclass(frozen=True, eq=False)
class RowLimits:
    """A list of limits that come from rows."""

    column: Ints
    row: Ints
    coefficient: Floats
    """The column's coefficient in the row."""
    is_upper: Bools
    is_implied: Bools
    constant: Floats
    share: Floats
    capacity: Ints
    """A column of the LP, or `NO_CAPACITY`."""

    def take(self, chosen: Bools | Ints) -> RowLimits:
        return RowLimits(*(getattr(self, field.name)[chosen] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Ranges:
    """For each column: lower + lower_share × capacity ≤ x ≤ upper + upper_share × capacity."""

    lower: Floats
    lower_share: Floats
    upper: Floats
    upper_share: Floats
    capacity: Ints
    """It is the same for all members of a family."""


def find_limits(lp: MatrixLP) -> tuple[RowLimits, Ranges]:
    """Return the limits that rows give, and each column's range with its own bounds and these.

    No range is empty for any capacity from 0 up.
    """
    limits = _with_one_capacity_a_family(lp, _best_of_each_side(_candidates(lp)))

    # Where two sides could cross, the upper one stays a plain row, and failing that the lower one.
    for is_upper in (True, False):
        ranges = _ranges(lp, limits)
        can_cross = (ranges.lower > ranges.upper) | (
            (ranges.lower_share > ranges.upper_share) & np.isfinite(ranges.upper - ranges.lower)
        )
        limits = limits.take(~(can_cross[limits.column] & (limits.is_upper == is_upper)))
    return limits, _ranges(lp, limits)


def _candidates(lp: MatrixLP) -> RowLimits:
    """Return every limit that an inequality gives to a step column that has no such bound."""
    rows, columns = lp.entry_rows, lp.matrix.indices
    is_timeless = lp.columns.is_timeless[columns]
    as_upper_row = lp.sign[rows] * lp.matrix.data  # Each row is read as "≤".

    # A row may have one capacity, which must not be able to turn negative.
    capacity = np.full(len(lp.rhs), NO_CAPACITY)
    capacity[rows[is_timeless]] = columns[is_timeless]
    capacity_coefficient = lp.row_sums(np.where(is_timeless, as_upper_row, 0.0))
    timeless_count = lp.row_sums(is_timeless)
    usable = (lp.sign != 0) & (timeless_count <= 1) & ~lp.rows.is_timeless
    usable &= (capacity == NO_CAPACITY) | (lp.lower[capacity] >= 0)

    entries = np.flatnonzero(usable[rows] & ~is_timeless)
    row, column, coefficient = rows[entries], columns[entries], as_upper_row[entries]
    is_upper = coefficient > 0

    # The other step columns of the row leave most room when each adds the least that it can.
    least = coefficient * np.where(is_upper, lp.lower[column], lp.upper[column])
    is_endless = np.isinf(least)
    least[is_endless] = 0.0
    others_least = np.bincount(row, least)[row] - least
    others_endless = np.bincount(row, is_endless)[row] - is_endless

    is_implied = (lp.row_lengths - timeless_count)[row] > 1
    lacks_bound = np.isinf(np.where(is_upper, lp.upper[column], lp.lower[column]))
    has_limit = np.isfinite(lp.lower) | np.isfinite(lp.upper)
    has_limit[column[~is_implied]] = True
    wanted = lacks_bound & (others_endless == 0) & ~(is_implied & has_limit[column])

    return RowLimits(
        column=column,
        row=row,
        coefficient=lp.matrix.data[entries],
        is_upper=is_upper,
        is_implied=is_implied,
        constant=(lp.sign[row] * lp.rhs[row] - others_least) / coefficient,
        share=-capacity_coefficient[row] / coefficient,
        capacity=capacity[row],
    ).take(wanted)


def _best_of_each_side(limits: RowLimits) -> RowLimits:
    """Keep one limit for each side of a column: one with a capacity, and then the tightest."""
    side = 2 * limits.column.astype(np.int64) + limits.is_upper
    if np.bincount(side).max(initial=0) <= 1:
        return limits
    looseness = np.where(limits.is_upper, limits.constant, -limits.constant)
    order = np.lexsort((looseness, limits.capacity == NO_CAPACITY, side))
    is_first = np.diff(side[order], prepend=-1) != 0
    return limits.take(order[is_first])


def _with_one_capacity_a_family(lp: MatrixLP, limits: RowLimits) -> RowLimits:
    """Drop the limits whose capacity is not the one that their family follows."""
    followed = _family_capacities(lp, limits)[lp.columns.family[limits.column]]
    return limits.take((limits.capacity == NO_CAPACITY) | (limits.capacity == followed))


def _family_capacities(lp: MatrixLP, limits: RowLimits) -> Ints:
    capacities = np.full(len(lp.columns.names), NO_CAPACITY)
    np.maximum.at(capacities, lp.columns.family[limits.column], limits.capacity)
    return capacities


def _ranges(lp: MatrixLP, limits: RowLimits) -> Ranges:
    constants = np.stack([lp.lower, lp.upper])
    shares = np.zeros_like(constants)
    side = limits.is_upper.astype(int)
    constants[side, limits.column] = limits.constant
    shares[side, limits.column] = limits.share
    capacity = _family_capacities(lp, limits)[lp.columns.family]
    return Ranges(constants[0], shares[0], constants[1], shares[1], capacity)
