"""Restates the columns in the form that a `Program` has: 0 ≤ x′ ≤ upper + share × capacity.

    shifted     x = lower limit + x′       A flow between −s and s runs from 0 to 2s.
    mirrored    x = upper limit − x′       for a column whose upper limit is the one nearer to 0
    split       x = x′ − x″                for a column with no limit anywhere near 0

Shifting by a limit of −10⁹ would drown a column's digits, which is why such a column is split.
A timeless column stays as it is, unless its lower bound is that far.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from specc.arrays import Bools, Floats, Ints
from specc.lifting.limits import NO_CAPACITY, Ranges, find_limits
from specc.lifting.matrix import Answer, Matrix, MatrixLP, Places, scattered

_FAR = 1e3
"""In typical flows. A limit beyond this is too far from 0 to measure a column from."""


class StandardColumns:
    """`reduced` has the original's columns, and then the second halves of those that are split.

    Its `upper`, with `share` and `capacity`, gives each column's upper limit.

    One half of a split column with a cost earns money. No presolve would drop that half's far
    limit, and the limit spoils the bound. So unless `exact` is set, it is dropped here.
    """

    def __init__(self, lp: MatrixLP, typical_flow: float, exact: bool) -> None:
        self.original = lp
        self.limits, ranges = find_limits(lp)
        self.kept: Bools = np.ones(len(lp.rhs), dtype=bool)
        self.kept[self.limits.row[~self.limits.is_implied]] = False

        far = _FAR * typical_flow
        unchanged = lp.columns.is_timeless & (lp.lower >= -far)
        split = ~unchanged & _has_no_near_limit(lp, ranges, far)
        mirrored = ~unchanged & ~split & _upper_is_nearer(ranges, far)
        from_zero = unchanged | split

        # x = shift + shift_share × capacity ± x′ (− x″)
        self.shift = np.select([from_zero, mirrored], [0.0, ranges.upper], ranges.lower)
        shift_share = np.select(
            [from_zero, mirrored], [0.0, ranges.upper_share], ranges.lower_share
        )
        self.transform = _transform(mirrored, split, shift_share, ranges.capacity)

        upper = np.where(from_zero, ranges.upper, ranges.upper - ranges.lower)
        share = np.where(from_zero, ranges.upper_share, ranges.upper_share - ranges.lower_share)
        upper = np.concatenate([upper, -ranges.lower[split]])
        share = np.concatenate([share, -ranges.lower_share[split]])
        has_cost = split & (lp.cost != 0)
        dropped = np.concatenate([has_cost, has_cost[split]]) & (far < upper) & (upper < np.inf)
        self.is_relaxed = bool(dropped.any()) and not exact
        if self.is_relaxed:
            upper[dropped] = np.inf
        self.share: Floats = np.where(np.isinf(upper), 0.0, share)
        self.capacity: Ints = np.concatenate([ranges.capacity, ranges.capacity[split]])
        self.reduced = replace(
            lp.with_rows(self.kept).substituted(self.shift, self.transform),
            lower=np.concatenate([np.where(unchanged, lp.lower, 0.0), np.zeros(split.sum())]),
            upper=upper,
            columns=_with_second_halves(lp.columns, split),
        )

    def invert(self, answer: Answer) -> Answer:
        """A column's reduced cost goes to the dual of the row that gave its limit.

        Implied limits come first, because their rows have other step columns too.
        """
        duals = scattered(answer.duals, self.kept)
        for is_implied in (True, False):
            limits = self.limits.take(self.limits.is_implied == is_implied)
            reduced_costs = self.original.reduced_costs(duals)[limits.column]
            presses = np.where(limits.is_upper, reduced_costs < 0, reduced_costs > 0)
            duals[limits.row[presses]] += (reduced_costs / limits.coefficient)[presses]
        return Answer(self.shift + self.transform @ answer.values, duals)


def _has_no_near_limit(lp: MatrixLP, ranges: Ranges, far: float) -> Bools:
    """Return which columns can go far to both sides of 0, perhaps on a capacity that is free."""
    is_free_of_charge = (lp.cost == 0) & (lp.upper > far)
    grows_freely = (ranges.capacity != NO_CAPACITY) & is_free_of_charge[ranges.capacity]
    far_below = (ranges.lower < -far) | (grows_freely & (ranges.lower_share < 0))
    far_above = (ranges.upper > far) | (grows_freely & (ranges.upper_share > 0))
    always_holds_zero = (np.maximum(ranges.lower, ranges.lower_share) <= 0) & (
        np.minimum(ranges.upper, ranges.upper_share) >= 0
    )
    return np.asarray(far_below & far_above & always_holds_zero)


def _upper_is_nearer(ranges: Ranges, far: float) -> Bools:
    """Return which columns are best measured down from their upper limit."""
    far_below = (ranges.lower < -far) & (np.abs(ranges.upper) < -ranges.lower)
    ends_at_zero = (ranges.upper == 0) & (ranges.upper_share == 0)
    return np.asarray(far_below | ends_at_zero)


def _transform(mirrored: Bools, split: Bools, shift_share: Floats, capacity: Ints) -> Matrix:
    """Return the matrix that takes the new columns to the old ones."""
    count = len(mirrored)
    own, halved, moving = np.arange(count), np.flatnonzero(split), np.flatnonzero(shift_share)
    rows = np.concatenate([own, halved, moving])
    columns = np.concatenate([own, count + np.arange(len(halved)), capacity[moving]])
    directions = np.where(mirrored, -1.0, 1.0)
    values = np.concatenate([directions, np.full(len(halved), -1.0), shift_share[moving]])
    return sparse.csr_array((values, (rows, columns)), shape=(count, count + len(halved)))


def _with_second_halves(columns: Places, split: Bools) -> Places:
    """Each second half gets a family of its own."""
    return Places(
        np.concatenate([columns.family, columns.family[split] + len(columns.names)]),
        np.concatenate([columns.step, columns.step[split]]),
        columns.names * 2,
    )
