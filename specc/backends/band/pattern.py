"""The symbolic factorisation of one step, which every step shares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where the Cholesky factor of M = A θ Aᵀ has entries.

    The last `chained` rows in `order` look back a step. `upper` is the strictly upper pattern of one step's rows:
    in this step's columns, then in the next step's chained ones.
    """

    order: Ints
    chained: int
    upper: Bools


def analyse(rows: int, columns: Sequence[Sequence[tuple[int, int]]]) -> Pattern:
    """`columns` lists, for each step column, the (row, lag) pairs in which it has a coefficient."""
    joined = np.zeros((2 * rows, 2 * rows), dtype=bool)  # this step's rows, then the next one's
    for entries in columns:
        places = [row + lag * rows for row, lag in entries]
        joined[np.ix_(places, places)] = True
    looks_back = joined[rows:].any(axis=1)
    within = joined[:rows, :rows] | joined[rows:, rows:]
    order = _least_degree_first(within, rank=np.where(looks_back, 2, joined[:rows, rows:].any(axis=1)))
    chained = int(looks_back.sum())

    block = np.hstack([within[np.ix_(order, order)], joined[np.ix_(order, rows + order[rows - chained :])]])
    before = np.zeros_like(block)
    while True:  # the step before fills this one, which fills the next: repeat until nothing is new
        factor = _eliminate(block, before)
        carried = np.zeros_like(block)
        carried[:, rows - chained : rows] = factor[:, rows:]
        if np.array_equal(carried, before):
            break
        before = carried
    return Pattern(order, chained, factor)


def _least_degree_first(graph: Bools, rank: Ints) -> Ints:
    """A minimum-degree order in which rows of lower rank come first."""
    graph, left, order = graph.copy(), np.ones(len(graph), dtype=bool), []
    for _ in range(len(graph)):
        score = np.where(left, rank * (len(graph) + 1) + graph.sum(axis=1), np.inf)
        row = int(score.argmin())
        order.append(row)
        left[row] = graph[:, row] = False
        graph[graph[row]] |= graph[row]
    return np.array(order, dtype=np.int64)


def _eliminate(block: Bools, before: Bools) -> Bools:
    """The strictly upper pattern of one step's rows of the factor, given those of the step before."""
    factor = np.zeros_like(block)
    for i in range(len(block)):
        row = block[i] | before[before[:, i]].any(axis=0) | factor[factor[:, i]].any(axis=0)
        factor[i, i + 1 :] = row[i + 1 :]
    return factor
