"""Row and column aggregation of any sparse LP.

It is a relaxation where `relaxation_fault` finds nothing. Each group R of rows becomes their
weighted sum, and each group S of columns one column x̃ = Σ wⱼxⱼ. With U the rows' weights as a
matrix,

    Ã[R, S] = Σ_{j∈S} (UA)[R, j] / Σ_{j∈S} wⱼ        c̃[S] = min cⱼ / wⱼ

Limits are summed like their rows and columns. Summing rows only ever relaxes. Merging columns then
loses nothing if each is its weight times the merged one.

This follows section 3.1 of Urso and Riccardi, "Modeling of a fully renewable energy grid with
hydrogen storage". The definitions and observations below have the paper's numbers.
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
"""Coefficients or costs that differ by less than this share count as equal."""
_CANCELLATION = 1e-14
"""A sum below this share of its terms' sizes is 0 but for floating-point error."""


@dataclass(frozen=True, eq=False)
class Grouping:
    """A partition of rows or of columns.

    `group[i]` numbers the group of entry i, from 0 with none unused. Weights default to 1, which
    sums. They must not be negative, and each group needs one above 0.
    """

    group: Ints
    weights: Floats

    def __init__(self, group: ArrayLike, weights: ArrayLike = 1.0) -> None:
        numbers = np.asarray(group)
        if not _is_index_list(numbers):
            raise ValueError("groups must be a list of whole numbers from 0")
        if np.shape(weights) not in ((), (1,), numbers.shape):
            message = f"give one weight, or one for each of the {len(numbers)} entries"
            raise ValueError(f"{message}, not {np.shape(weights)}")
        each_weight = np.broadcast_to(np.asarray(weights, dtype=np.float64), numbers.shape)
        object.__setattr__(self, "group", numbers.astype(np.int64))
        object.__setattr__(self, "weights", each_weight)
        weights_are_valid = np.isfinite(each_weight).all() and (each_weight >= 0).all()
        if not (weights_are_valid and (self.totals > 0).all()):
            message = "weights must be finite and not negative, and each group needs one above 0"
            raise ValueError(message)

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
        shape = (len(self.totals), len(self.group))
        return sparse.csr_array((self.weights[used], (self.group[used], used)), shape)

    def sums(self, values: ArrayLike) -> Floats:
        """Each group's weighted sum."""
        if np.shape(values)[:1] != self.group.shape:
            message = f"give one value for each of the {len(self.group)} entries"
            raise ValueError(f"{message}, not {np.shape(values)}")
        return np.asarray(self.matrix @ np.asarray(values, dtype=np.float64))

    def then(self, coarser: Grouping) -> Grouping:
        """The one grouping that does this, and then `coarser` on the groups."""
        if len(coarser.group) != len(self.totals):
            message = f"the second grouping needs an entry for each of {len(self.totals)} groups"
            raise ValueError(f"{message}, not {len(coarser.group)}")
        return Grouping(coarser.group[self.group], self.weights * coarser.weights[self.group])


def _is_index_list(numbers: Ints) -> bool:
    if numbers.ndim != 1:
        return False
    return numbers.size == 0 or (numbers.dtype.kind in "iu" and int(numbers.min()) >= 0)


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
        """The map of Observation 3.1, from a point of `fine` to one of `coarse`.

        In a relaxation a feasible x stays feasible, at no higher cost. The cost is the same where
        the costs in each group are proportional to the weights.
        """
        return self.columns.sums(x)

    def relaxation_fault(self) -> Fault | None:
        """A column that keeps the aggregated optimum from being a lower bound, or None."""
        fine = self.fine
        # Once rows are summed, each column must be its weight times its group's column.
        summed = self.rows.matrix @ fine.matrix
        tolerance: Floats | float = 0.0
        if summed.shape[0]:
            sizes = self.rows.matrix @ abs(fine.matrix)
            tolerance = ROUNDING * sizes.max(axis=0).toarray().ravel()
        mismatch: Floats = abs(summed - self.coarse.matrix @ self.columns.matrix).sum(axis=0)
        if (column := first_true(mismatch > tolerance)) is not None:
            name = fine.column_name(column)
            return Fault(column, f"column {name} differs from its group once rows are summed")

        # Aggregation must not raise the cost. A lower price does so if the column is negative.
        saving = fine.cost - self.coarse.cost @ self.columns.matrix
        saving[np.abs(saving) <= ROUNDING * np.abs(fine.cost)] = 0.0
        can_cost_less = (saving < 0) | ((saving > 0) & (fine.lower < 0))
        if (column := first_true(can_cost_less)) is not None:
            name = fine.column_name(column)
            return Fault(column, f"column {name} can cost less than its part of its group")
        return None

    def structure_fault(self) -> Fault | None:
        """The first row that breaks Definition 3.2, or None if structure is preserved.

        Each row must hold exactly one column of each merged group that its aggregated row holds,
        with the same coefficient, and no other column of a merged group.
        """
        group_of, merged = self.columns.group, self.columns.merged
        entries = sparse.coo_array(self.fine.matrix)
        in_merged = merged[group_of[entries.col]] & (entries.data != 0)

        # These matrices have a row for each fine row, and a column for each group of columns.
        places = (entries.row[in_merged], group_of[entries.col[in_merged]])
        shape = (entries.shape[0], len(merged))
        held = sparse.csr_array((entries.data[in_merged], places), shape)
        counts = sparse.csr_array((np.ones(in_merged.sum()), places), shape)
        only_merged = sparse.diags_array(merged.astype(np.float64))
        wanted = sparse.csr_array(self.coarse.matrix[self.rows.group] @ only_merged)
        differs = abs(held - wanted) > ROUNDING * (abs(held) + abs(wanted))
        wrong = sparse.coo_array((counts > 1) + differs)
        if not wrong.nnz:
            return None

        row, group = min(zip(wrong.row.tolist(), wrong.col.tolist(), strict=True))
        if counts[row, group] > 1:
            found = f"{counts[row, group]:g} columns"
        else:
            found = f"a coefficient of {held[row, group]:g}"
        member = self.fine.column_name(np.flatnonzero(group_of == group)[0])
        message = (
            f"row {self.fine.row_name(row)} has {found} in the group of column {member}; "
            f"its aggregate has {wanted[row, group]:g}"
        )
        return Fault(row, message)


def first_true(mask: Bools) -> int | None:
    """The index of the first true entry, if there is one."""
    return int(mask.argmax()) if mask.any() else None


def aggregate(lp: LinearProgram, rows: Grouping, columns: Grouping) -> Aggregation:
    """Merge the groups of rows and of columns, by the formulas at the top of this module."""
    shape = (len(rows.group), len(columns.group))
    if shape != lp.matrix.shape:
        raise ValueError(f"the LP is {lp.matrix.shape}, but the groupings are {shape}")

    # Multiplying by this sums the columns of each group, and divides by their total weight.
    column_count, group_count = len(columns.group), len(columns.totals)
    places = (np.arange(column_count), columns.group)
    factors = 1 / columns.totals[columns.group]
    merge_columns = sparse.csr_array((factors, places), (column_count, group_count))
    matrix = sparse.csr_array(rows.matrix @ lp.matrix @ merge_columns)

    # Terms that cancel must not stay behind as rounding errors.
    term_sizes = rows.matrix @ abs(lp.matrix) @ merge_columns
    matrix = sparse.csr_array(matrix.multiply(abs(matrix) > _CANCELLATION * term_sizes))
    matrix.eliminate_zeros()

    cost = np.full(group_count, np.inf)
    used = columns.weights > 0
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
