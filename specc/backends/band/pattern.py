"""The symbolic factorisation of one step, which every step shares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Ints
from specc.workers.stopping import checkpoint


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where the Cholesky factor of M = A θ Aᵀ has entries.

    `order` is the order in which a step's rows are eliminated. Its last `chained` rows look back a
    step. `upper` is the strictly upper pattern of one step's rows: in this step's columns, then in
    the next step's chained ones. It serves the time order, which needs lags of at most 1.
    """

    order: Ints
    chained: int
    upper: Bools
    lags: Ints
    """[position in `order`] → the row's longest lag."""

    @property
    def reach(self) -> int:
        """The longest lag, and at least 1. A piece has so many extra steps."""
        return int(self.lags.max(initial=1))


def analyse(rows: int, columns: Sequence[Sequence[tuple[int, int]]]) -> Pattern:
    """Order a step's `rows` to keep the factor sparse, and return the factor's pattern.

    `columns` lists, for each step column, the (row, lag) pairs in which it has a coefficient.
    """
    # Two rows are joined if they share a column. This step's rows come first, then the next one's.
    joined = np.zeros((2 * rows, 2 * rows), dtype=bool)
    lags = np.zeros(rows, dtype=np.int64)
    for entries in columns:
        for row, lag in entries:
            lags[row] = max(lags[row], lag)
        places = [row + min(lag, 1) * rows for row, lag in entries]
        joined[np.ix_(places, places)] = True
    within = joined[:rows, :rows] | joined[rows:, rows:]

    # Rows that do not reach another step come first, so that their fill stays within the step.
    looks_back = joined[rows:].any(axis=1)
    joins_next_step = joined[:rows, rows:].any(axis=1)
    rank = np.select([looks_back, joins_next_step], [2, 1], default=0)
    order = _minimum_degree_order(within, rank)
    chained = int(looks_back.sum())

    next_chained = rows + order[rows - chained :]
    block = np.hstack([within[np.ix_(order, order)], joined[np.ix_(order, next_chained)]])

    # The step before fills this one, which fills the next. Repeat until nothing is new.
    before = np.zeros_like(block)
    while True:
        factor = _eliminate(block, before)
        passed_on = np.zeros_like(block)
        passed_on[:, rows - chained : rows] = factor[:, rows:]
        if np.array_equal(passed_on, before):
            break
        before = passed_on
    return Pattern(order, chained, factor, lags[order])


def _minimum_degree_order(graph: Bools, rank: Ints) -> Ints:
    """Return a minimum-degree order of the rows, in which those of lower `rank` come first."""
    graph = graph.copy()
    remaining = np.ones(len(graph), dtype=bool)
    order = []
    for _ in range(len(graph)):
        checkpoint()
        score = np.where(remaining, rank * (len(graph) + 1) + graph.sum(axis=1), np.inf)
        row = int(score.argmin())
        order.append(row)
        remaining[row] = graph[:, row] = False
        graph[graph[row]] |= graph[row]  # Eliminating a row joins its neighbours.
    return np.array(order, dtype=np.int64)


def _eliminate(block: Bools, before: Bools) -> Bools:
    """Return the strictly upper pattern of a step's rows of U, given that of the step `before`."""
    factor = np.zeros_like(block)
    for i in range(len(block)):
        checkpoint()
        row = block[i] | before[before[:, i]].any(axis=0) | factor[factor[:, i]].any(axis=0)
        factor[i, i + 1 :] = row[i + 1 :]
    return factor
