"""Folds a matrix LP with standard columns into a `Program`.

A family of columns becomes a step column, and a family of rows a step row. Where a family has no
member, the column's limit is 0, or the row is empty. A timeless column becomes a shared column.
A row that is timeless, or that reaches beyond its own step and the one before, becomes a total row.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from specc.arrays import Bools, Floats, Ints, Values
from specc.lifting.matrix import TIMELESS, Answer, MatrixLP, NotLiftable
from specc.lp.program import (
    SLACK_SIGN,
    ColumnRole,
    Duals,
    Label,
    Point,
    Program,
    RowRole,
    Sense,
    SharedColumn,
    StepColumn,
    StepRow,
    Term,
    TotalRow,
    named_by,
)

_MOST_TOTAL_ROWS = 2_000
"""Each total row widens a dense matrix. Beyond this many, a general solver is the better one."""
_MOST_PADDING = 20
"""Families with many gaps are filled with zeros, up to this many numbers for each entry."""
_ALWAYS_AFFORDABLE = 1_000_000
"""So many numbers may be stored in any case."""
_SENSES: dict[float, Sense] = {sign: sense for sense, sign in SLACK_SIGN.items()}
_ON_SHARED = 2
"""Beside the lags 0 and 1, this marks a term on a shared column."""


class Fold:
    """`cycles` lists ways to cut the steps into runs, within each of which time wraps around.

    Stores may be cyclic in each investment period or over all of them. The way that leaves the
    fewest total rows is taken.
    """

    def __init__(self, lp: MatrixLP, cycles: Sequence[Ints]) -> None:
        self.lp = lp
        placements = [(counts, _row_steps(lp, counts)) for counts in cycles]
        self.counts, self.row_step = min(placements, key=lambda own: (own[1] == TIMELESS).sum())
        self.steps = int(self.counts.sum())

        self.is_shared = lp.columns.is_timeless
        self.is_total: Bools = self.row_step == TIMELESS
        if (totals := int(self.is_total.sum())) > _MOST_TOTAL_ROWS:
            raise NotLiftable(f"{totals:,} of its constraints each reach over many snapshots")

        # Rows of one family can differ in their sense, and are then folded apart.
        row_keys = 3 * lp.rows.family + lp.sign.astype(int) + 1
        self.column_place, self.first_columns = _numbered(lp.columns.family, self.is_shared)
        self.row_place, self.first_rows = _numbered(row_keys, self.is_total)

    def program(self, share: Floats, capacity: Ints, sizes: Floats, unit: float) -> Program:
        """`share` and `capacity` complete the columns' upper limits, and `sizes` are the rows'."""
        is_present = self._column_table(np.ones(len(self.is_shared))) > 0
        rows = self._step_rows(sizes, is_present)
        levels = {term.column for row in rows if row.sense == "=" for term in row.terms if term.lag}
        columns = self._step_columns(share, capacity, is_present, levels)
        return Program(
            scenarios=tuple(str(number) for number in range(len(self.counts))),
            counts=self.counts,
            weights=np.full(self.steps, 1 / self.steps),
            shared=self._shared_columns({k for c in columns for k in named_by(c.capacity)}),
            columns=columns,
            rows=rows,
            totals=self._total_rows(sizes),
            offset=self.lp.offset,
            unit=unit,
        )

    def answer(self, point: Point, duals: Duals) -> Answer:
        """Unfold an answer to the program."""
        shared, total = self.is_shared, self.is_total
        values, row_duals = np.empty(len(shared)), np.empty(len(total))
        values[shared] = point.shared
        values[~shared] = point.steps[self.column_place[~shared], self.lp.columns.step[~shared]]
        row_duals[total] = duals.totals
        row_duals[~total] = duals.steps[self.row_place[~total], self.row_step[~total]]
        return Answer(values, row_duals)

    def _shared_columns(self, capacities: set[int]) -> tuple[SharedColumn, ...]:
        lp = self.lp
        return tuple(
            SharedColumn(
                Label(lp.columns.name(int(column)), (str(k),)),
                float(lp.cost[column]),
                float(lp.lower[column]),
                float(lp.upper[column]),
                role=ColumnRole.CAPACITY if k in capacities else ColumnRole.AUXILIARY,
            )
            for k, column in enumerate(np.flatnonzero(self.is_shared))
        )

    def _step_columns(
        self, share: Floats, capacity: Ints, is_present: Bools, levels: set[int]
    ) -> tuple[StepColumn, ...]:
        lp = self.lp
        costs, uppers, shares = (self._column_table(own) for own in (lp.cost, lp.upper, share))
        return tuple(
            StepColumn(
                Label(lp.columns.name(first), (str(j),)),
                cost=_compressed(costs[j], is_present[j]),
                upper=_compressed(uppers[j]),
                capacity=int(self.column_place[capacity[first]]) if shares[j].any() else None,
                share=_compressed(shares[j]),
                role=ColumnRole.LEVEL if j in levels else ColumnRole.FLOW,
            )
            for j, first in enumerate(self.first_columns)
        )

    def _step_rows(self, sizes: Floats, is_present: Bools) -> tuple[StepRow, ...]:
        lp, in_steps = self.lp, ~self.is_total
        where = self.row_place[in_steps], self.row_step[in_steps]
        rhs = self._table(len(self.first_rows), where, lp.rhs[in_steps])
        least_sizes = np.full(len(self.first_rows), np.inf)
        np.minimum.at(least_sizes, where[0], sizes[in_steps])

        previous = _previous(self.counts)
        terms: dict[tuple[int, bool], list[Term]] = defaultdict(list)
        for (i, place, kind), coefficients in zip(*self._coefficients(in_steps), strict=True):
            if kind == _ON_SHARED:
                terms[i, True].append(Term(place, _compressed(coefficients)))
                continue
            # An equation does not mind what coefficient a missing column has.
            matters = is_present[place, previous] if kind else is_present[place]
            is_equation = lp.sign[self.first_rows[i]] == 0
            coefficient = _compressed(coefficients, matters if is_equation else None)
            terms[i, False].append(Term(place, coefficient, kind))

        return tuple(
            StepRow(
                Label(lp.rows.name(first), (str(i),)),
                _SENSES[lp.sign[first]],
                _compressed(rhs[i]),
                float(least_sizes[i]),
                tuple(terms[i, False]),
                tuple(terms[i, True]),
                role=RowRole.OTHER,
            )
            for i, first in enumerate(self.first_rows)
        )

    def _total_rows(self, sizes: Floats) -> tuple[TotalRow, ...]:
        lp = self.lp
        cycle_of_step = np.repeat(np.arange(len(self.counts)), self.counts)
        terms: dict[tuple[int, bool], list[Term]] = defaultdict(list)
        cycles: dict[int, set[int]] = defaultdict(set)
        for (r, place, kind), coefficients in zip(*self._coefficients(self.is_total), strict=True):
            if kind == _ON_SHARED:
                terms[r, True].append(Term(place, float(coefficients[0])))
            else:
                terms[r, False].append(Term(place, _compressed(coefficients)))
                cycles[r].update(np.unique(cycle_of_step[coefficients != 0]).tolist())
        return tuple(
            TotalRow(
                Label(lp.rows.name(int(row)), (str(r),)),
                _SENSES[lp.sign[row]],
                float(lp.rhs[row]),
                float(sizes[row]),
                tuple(terms[r, False]),
                tuple(terms[r, True]),
                scenario=min(cycles[r]) if len(cycles[r]) == 1 else None,
                role=RowRole.LIMIT,
            )
            for r, row in enumerate(np.flatnonzero(self.is_total))
        )

    def _coefficients(self, chosen_rows: Bools) -> tuple[list[list[int]], Floats]:
        """Return the terms of these rows, and a table of their coefficients along time.

        A term is its row's place, its column's place, and its lag or `_ON_SHARED`. A step row's
        coefficients run along its own steps, and a total row's along those of the column.
        """
        lp = self.lp
        entries = np.flatnonzero(chosen_rows[lp.entry_rows])
        row, column = lp.entry_rows[entries], lp.matrix.indices[entries]
        column_step = np.maximum(lp.columns.step[column], 0)
        step = np.where(self.is_total[row], column_step, self.row_step[row])
        kind = np.where(self.is_shared[column], _ON_SHARED, step != column_step)

        shape = (len(lp.rhs) + 1, len(lp.cost) + 1, _ON_SHARED + 1)
        keys = np.ravel_multi_index((self.row_place[row], self.column_place[column], kind), shape)
        distinct = np.unique(keys)
        where = np.searchsorted(distinct, keys), step
        table = self._table(len(distinct), where, lp.matrix.data[entries])
        return np.column_stack(np.unravel_index(distinct, shape)).tolist(), table

    def _column_table(self, by_column: Floats) -> Floats:
        in_steps = ~self.is_shared
        where = self.column_place[in_steps], self.lp.columns.step[in_steps]
        return self._table(len(self.first_columns), where, by_column[in_steps])

    def _table(self, count: int, where: tuple[Ints, Ints], values: Floats) -> Floats:
        """Return an array [one of `count`, step] with the `values`, and with 0 elsewhere."""
        if count * self.steps > _MOST_PADDING * self.lp.matrix.nnz + _ALWAYS_AFFORDABLE:
            raise NotLiftable("its constraints differ too much from one snapshot to the next")
        table = np.zeros((count, self.steps))
        table[where] = values
        return table


def _previous(counts: Ints) -> Ints:
    """Return the step before each. That before a cycle's first is its last."""
    ends = np.cumsum(counts)
    before = np.arange(ends[-1]) - 1
    before[ends - counts] = ends - 1
    return before


def _row_steps(lp: MatrixLP, counts: Ints) -> Ints:
    """Return the step in which each row can stand as a step row, or else `TIMELESS`.

    A family that looks a step ahead is moved on by a step, and then looks a step back.
    """
    previous = _previous(counts)
    following = np.argsort(previous)
    column_step = lp.columns.step[lp.matrix.indices]

    def misfits(row_step: Ints) -> Bools:
        own = row_step[lp.entry_rows]
        fits = (column_step == TIMELESS) | (column_step == own) | (column_step == previous[own])
        return np.asarray((lp.row_sums(~fits) > 0) | lp.rows.is_timeless)

    steps, family = lp.rows.step, lp.rows.family
    unfit = misfits(steps)
    if (unfit & ~lp.rows.is_timeless).any():
        unfit_later = misfits(following[steps])
        moved = (np.bincount(family, unfit_later) < np.bincount(family, unfit))[family]
        steps = np.where(moved, following[steps], steps)
        unfit = np.where(moved, unfit_later, unfit)
    return np.where(unfit, TIMELESS, steps)


def _numbered(family: Ints, stands_alone: Bools) -> tuple[Ints, Ints]:
    """Number from 0 those that stand alone, and apart from them the families of the others.

    Returns each one's number, and a member of each family.
    """
    members = np.flatnonzero(~stands_alone)
    member_of_family = np.full(family.max(initial=0) + 1, -1)
    member_of_family[family[members]] = members
    is_used = member_of_family >= 0
    place = np.where(stands_alone, np.cumsum(stands_alone), np.cumsum(is_used)[family]) - 1
    return place, member_of_family[is_used]


def _compressed(values: Floats, matters: Bools | None = None) -> Values:
    """Return one number if all the values that matter are the same, and else the array."""
    relevant = values if matters is None else values[matters]
    return float(relevant[0]) if (relevant == relevant[0]).all() else values
