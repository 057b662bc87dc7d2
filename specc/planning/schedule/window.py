"""The MILP of one window of time, with the rest of the point held as it is.

It has every row in which one of the window's columns stands, also those of later steps. So minimum
times, ramps and stores' levels hold across the window's ends, and around the scenario's cycle.

Capacities and peaks may rise at their full cost, unless a rise could break a row somewhere else.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from scipy import sparse

from specc.arrays import Bools, Floats, Ints
from specc.backends.highs import solve_milp
from specc.backends.interface import RunControl
from specc.backends.milp import Milp
from specc.lp.flat import LinearProgram
from specc.lp.program import Duals, RowRole
from specc.passes.restrict import rigid_columns

_MOST_NODES = 100
"""A window's search ends after so many nodes. Later ones mostly prove, and seldom improve."""
_SOLVER_NOISE = 1e-5
"""In typical flows. A row at the window's edge may stay violated by this, if it is already."""
_SPREAD, _LEAST_PENALTY = 0.5, 0.1
"""Using more of a priced limit costs its dual, plus this share of it and of a typical price.
Using less earns that much less than the dual. So what one window borrows, later ones pay back."""
_ELASTIC_PENALTY = 10.0
"""In typical yearly costs of a capacity, so that building is cheaper than violating a row."""


class Rows(Enum):
    """How strictly a window keeps its rows."""

    STRICT = auto()
    PRICED = auto()
    """Limits on sums that reach beyond the window may be exceeded, at a price near their dual."""
    ELASTIC = auto()
    """Any row but those of the schedule itself may be violated, at a very high price."""


@dataclass(frozen=True, eq=False)
class Change:
    """New values for some of the MILP's columns."""

    columns: Ints
    values: Floats


class WindowSolver:
    """Holds what all windows of one MILP share. `solve` changes nothing, so threads can call it."""

    def __init__(self, milp: Milp, duals: Duals, control: RunControl) -> None:
        """`duals` are those of the relaxation, before scaling."""
        self.milp, self.control = milp, control
        program, lp = milp.program, milp.lp
        self.shared_count = len(program.shared)
        self.by_column = lp.matrix.tocsc()
        self.can_rise = ~rigid_columns(replace(program, totals=()))
        self.is_count = np.zeros(program.size, dtype=bool)
        self.is_count[milp.whole] = True

        labels = milp.flat.row_labels()
        self.interval_of_row = program.edges[labels.scenario] + labels.interval
        self.is_total = labels.interval < 0
        tallies = [i for i, row in enumerate(program.rows) if row.role is RowRole.TALLY]
        self.is_tally = np.isin(labels.label, tallies)
        self.has_operation = self._rows_with_operation()
        self.duals = self._flat_duals(duals)

    @property
    def has_priced_rows(self) -> bool:
        """Whether `Rows.PRICED` differs from `Rows.STRICT`."""
        return bool(((self.is_total | self.is_tally) & self.has_operation).any())

    def _rows_with_operation(self) -> Bools:
        """The rows that have a step column which is not part of the schedule, and the balances."""
        program = self.milp.program
        is_operation = np.ones(len(program.columns))
        is_operation[len(self.milp.original.columns) :] = 0.0
        is_operation[[j for plant in self.milp.plants for j in plant.columns]] = 0.0
        marks = np.append(np.zeros(self.shared_count), np.repeat(is_operation, program.intervals))
        balances = [i for i, row in enumerate(program.rows) if row.role is RowRole.BALANCE]
        is_balance = np.isin(self.milp.flat.row_labels().label, balances)
        return np.asarray((np.asarray(abs(self.milp.lp.matrix) @ marks) > 0) | is_balance)

    def _flat_duals(self, duals: Duals) -> Floats:
        """The scaled dual of each row of the MILP. Those that only the MILP has get 0."""
        milp, scale = self.milp, self.milp.scale
        flat = np.zeros(len(milp.flat.kept))
        steps = duals.steps[: len(milp.original.rows)].ravel()
        flat[: len(steps)] = steps / scale.price
        totals = duals.totals[: len(milp.original.totals)]
        first = len(milp.program.rows) * milp.program.intervals
        flat[first : first + len(totals)] = totals * scale.total_factors / scale.price
        kept: Floats = flat[milp.flat.kept]
        return kept

    def solve(
        self,
        values: Floats,
        free: Ints,
        whole: Bools,
        *,
        strictness: Rows,
        tolerance: float,
        slack_share: float = 1.0,
    ) -> Change | None:
        """Choose the `free` intervals anew, in whole numbers where `whole` says so for each.

        The cost may exceed the least by `tolerance`. Of what is left of a limit, or owed to it,
        the window takes `slack_share`. Returns None if no solution was found.
        """
        program, shared = self.milp.program, self.shared_count
        starts = shared + program.intervals * np.arange(len(program.columns))
        step_columns = (starts[:, None] + free).ravel()
        columns = np.concatenate([np.arange(shared), step_columns])
        rows = np.union1d(self.by_column[:, step_columns].indices, np.flatnonzero(self.is_total))
        lp = self._restricted(values, rows, columns, slack_share)
        if strictness is not Rows.STRICT:
            lp = self._softened(lp, rows, free, strictness)

        may_be_whole = np.append(np.ones(shared, bool), np.tile(whole, len(program.columns)))
        counts = np.flatnonzero(self.is_count[columns] & may_be_whole)
        now = values[columns]
        is_whole_already = np.abs(now[counts] - now[counts].round()).max() < _SOLVER_NOISE
        start = np.pad(now, (0, len(lp.cost) - len(now))) if is_whole_already else None
        answer = solve_milp(
            lp,
            counts,
            self.control,
            absolute_gap=tolerance,
            most_nodes=_MOST_NODES,
            start=start,
            is_easy=True,
        )
        if answer.values is None:
            return None
        found = answer.values[: len(columns)]
        found[counts] = found[counts].round()
        return Change(columns, found)

    def _restricted(
        self, values: Floats, rows: Ints, columns: Ints, slack_share: float
    ) -> LinearProgram:
        """The LP of these rows and columns, with the other columns at their `values`."""
        lp, shared = self.milp.lp, self.shared_count
        full_rows = lp.matrix[rows]
        matrix = full_rows[:, columns]
        activity = full_rows @ values
        own_activity = matrix @ values[columns]
        below, above = lp.row_lower[rows] - activity, lp.row_upper[rows] - activity

        is_at_edge = np.diff(full_rows.indptr) > np.diff(matrix.indptr)
        is_forgiven = is_at_edge | self.is_total[rows]
        is_forgiven &= np.maximum(below, -above) < _SOLVER_NOISE
        below = np.where(is_forgiven, np.minimum(below, 0.0), below)
        above = np.where(is_forgiven, np.maximum(above, 0.0), above)
        share = np.where(self.is_total[rows], slack_share, 1.0)

        lower, upper = lp.lower[columns], lp.upper[columns]
        lower[:shared] = values[:shared]
        upper[:shared] = np.where(self.can_rise, np.maximum(upper, lower)[:shared], lower[:shared])
        row_lower, row_upper = own_activity + share * below, own_activity + share * above
        return LinearProgram(lp.cost[columns], matrix, row_lower, row_upper, lower, upper)

    def _softened(
        self, lp: LinearProgram, rows: Ints, free: Ints, strictness: Rows
    ) -> LinearProgram:
        """Add columns for the shortfall and the excess of each row that may be violated."""
        is_outside = ~np.isin(self.interval_of_row[rows], free)
        is_limit = self.is_total[rows] | (self.is_tally[rows] & is_outside)
        is_priced = is_limit & self.has_operation[rows]
        is_soft = self.has_operation[rows] if strictness is Rows.ELASTIC else is_priced
        soft = np.flatnonzero(is_soft)
        if not len(soft):
            return lp

        duals = np.where(is_priced, self.duals[rows], 0.0)[soft]
        high_price = _ELASTIC_PENALTY * self.milp.program.intervals
        penalty = np.where(is_priced[soft], _SPREAD * np.abs(duals) + _LEAST_PENALTY, high_price)
        entries = np.ones(len(soft)), (soft, np.arange(len(soft)))
        shortfalls = sparse.csr_array(entries, shape=(len(rows), len(soft)))
        added = 2 * len(soft)
        return LinearProgram(
            np.concatenate([lp.cost, penalty + duals, penalty - duals]),
            sparse.hstack([lp.matrix, shortfalls, -shortfalls]),
            lp.row_lower,
            lp.row_upper,
            np.append(lp.lower, np.zeros(added)),
            np.append(lp.upper, np.full(added, np.inf)),
        )
