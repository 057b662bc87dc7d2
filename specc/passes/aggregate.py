"""Row and column aggregation of any sparse LP (a relaxation, where `relaxation_fault` finds nothing).

Each group R of rows becomes their weighted sum, and each group S of columns one column x̃ = Σ wⱼxⱼ. With U the
rows' weights as a matrix,

    Ã[R, S] = Σ_{j∈S} (UA)[R, j] / Σ_{j∈S} wⱼ        c̃[S] = min cⱼ / wⱼ        limits are summed like their rows

Summing rows only ever relaxes. Merging columns then loses nothing if each is its weight times the merged one.
This follows section 3.1 of Urso and Riccardi, "Modeling of a fully renewable energy grid with hydrogen storage".
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from specc.arrays import Bools, Floats, Ints
from specc.lp.flat import LinearProgram

ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Grouping:
    """A partition of rows or of columns: `group[i]` numbers the group of entry i, from 0 with none unused.

    Weights default to 1, which sums. They must not be negative, and each group needs one above 0.
    """

    group: Ints
    weights: Floats

    def __init__(self, group: ArrayLike, weights: ArrayLike = 1.0) -> None:
        numbers = np.asarray(group)
        if numbers.ndim != 1 or (
            numbers.size and (numbers.dtype.kind not in "iu" or numbers.min() < 0)
        ):
            raise ValueError("groups must be a list of whole numbers from 0")
        object.__setattr__(self, "group", numbers.astype(np.int64))
        object.__setattr__(
            self, "weights", np.broadcast_to(np.asarray(weights, dtype=np.float64), numbers.shape)
        )
        if not (
            np.isfinite(self.weights).all()
            and (self.weights >= 0).all()
            and (self.totals > 0).all()
        ):
            raise ValueError(
                "weights must be finite and not negative, and each group needs one above 0"
            )

    @cached_property
    def totals(self) -> Floats:
        """The sum of each group's weights."""
        return np.bincount(self.group, self.weights).astype(np.float64)

    @cached_property
    def merged(self) -> Bools:
        """For each group, whether it has more than one member."""
        return np.bincount(self.group) > 1

    @cached_property
    def matrix(self) -> sparse.csr_array[np.float64]:
        """[group, entry] → weight. A weight of 0 is not stored, so it hides an infinite limit."""
        used = np.flatnonzero(self.weights)
        return sparse.csr_array(
            (self.weights[used], (self.group[used], used)), (len(self.totals), len(self.group))
        )

    def sums(self, values: ArrayLike) -> Floats:
        """Each group's weighted sum."""
        return np.asarray(self.matrix @ np.asarray(values, dtype=np.float64))

    def then(self, coarser: Grouping) -> Grouping:
        """The one grouping that does this, and then `coarser` on the groups."""
        return Grouping(coarser.group[self.group], self.weights * coarser.weights[self.group])


@dataclass(frozen=True)
class Fault:
    """A row or a column of the original LP, and what is wrong with it."""

    index: int
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False)
class Aggregation:
    """`aggregate` makes one. `coarse` is the aggregated LP."""

    fine: LinearProgram
    rows: Grouping
    columns: Grouping
    coarse: LinearProgram

    def coarsen(self, x: ArrayLike) -> Floats:
        """The map of Observation 3.1. In a relaxation a feasible x stays feasible, at no higher cost.

        The cost is the same where the costs in each group are proportional to the weights.
        """
        return self.columns.sums(x)

    def relaxation_fault(self) -> Fault | None:
        """A column that keeps the aggregated optimum from being a lower bound, or None."""
        summed = self.rows.matrix @ self.fine.matrix
        size = (
            (self.rows.matrix @ abs(self.fine.matrix)).max(axis=0).toarray().ravel()
            if summed.shape[0]
            else 0.0
        )
        apart: Floats = abs(summed - self.coarse.matrix @ self.columns.matrix).sum(axis=0)
        for j in np.flatnonzero(apart > ROUNDING * size)[:1]:
            return Fault(
                int(j),
                f"column {self.fine.column_name(j)} differs from its group once rows are summed",
            )
        saving = self.fine.cost - self.coarse.cost @ self.columns.matrix
        saving[np.abs(saving) <= ROUNDING * np.abs(self.fine.cost)] = 0.0
        for j in np.flatnonzero((saving < 0) | ((saving > 0) & (self.fine.lower < 0)))[:1]:
            return Fault(
                int(j),
                f"column {self.fine.column_name(j)} can cost less than its part of its group",
            )
        return None

    def structure_fault(self) -> Fault | None:
        """The first row that breaks Definition 3.2, or None if the aggregation preserves structure.

        Each row must hold exactly one column of each merged group that its aggregated row holds, with the
        same coefficient, and no other column of a merged group.
        """
        groups, merged = self.columns.group, self.columns.merged
        fine = sparse.coo_array(self.fine.matrix)
        own = merged[groups[fine.col]] & (fine.data != 0)
        place, shape = (fine.row[own], groups[fine.col[own]]), (fine.shape[0], len(merged))
        held = sparse.csr_array((fine.data[own], place), shape)
        counts = sparse.csr_array((np.ones(own.sum()), place), shape)
        wanted = sparse.csr_array(
            self.coarse.matrix[self.rows.group] @ sparse.diags_array(1.0 * merged)
        )
        wrong = sparse.coo_array(
            (counts > 1) + (abs(held - wanted) > ROUNDING * (abs(held) + abs(wanted)))
        )
        if not wrong.nnz:
            return None
        r, s = min(zip(wrong.row.tolist(), wrong.col.tolist(), strict=True))
        what = (
            f"{counts[r, s]:g} columns" if counts[r, s] > 1 else f"a coefficient of {held[r, s]:g}"
        )
        group = f"the group of column {self.fine.column_name(np.flatnonzero(groups == s)[0])}"
        return Fault(
            r,
            f"row {self.fine.row_name(r)} has {what} in {group}; its aggregate has {wanted[r, s]:g}",
        )


def aggregate(lp: LinearProgram, rows: Grouping, columns: Grouping) -> Aggregation:
    if (len(rows.group), len(columns.group)) != lp.matrix.shape:
        raise ValueError(
            f"the LP is {lp.matrix.shape}, but the groupings are {len(rows.group), len(columns.group)}"
        )
    every = np.arange(len(columns.group))
    spread = sparse.csr_array(
        (1 / columns.totals[columns.group], (every, columns.group)),
        (len(every), len(columns.totals)),
    )
    matrix = sparse.csr_array(rows.matrix @ lp.matrix @ spread)
    matrix = sparse.csr_array(
        matrix.multiply(abs(matrix) > 1e-14 * (rows.matrix @ abs(lp.matrix) @ spread))
    )
    matrix.eliminate_zeros()  # what cancels must not stay behind as rounding
    cost, used = np.full(len(columns.totals), np.inf), columns.weights > 0
    np.minimum.at(cost, columns.group[used], lp.cost[used] / columns.weights[used])
    coarse = LinearProgram(
        cost=cost,
        matrix=matrix,
        row_lower=rows.sums(lp.row_lower),
        row_upper=rows.sums(lp.row_upper),
        lower=columns.sums(lp.lower),
        upper=columns.sums(lp.upper),
        offset=lp.offset,
    )
    return Aggregation(lp, rows, columns, coarse)
