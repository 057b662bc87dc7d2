"""The shape of a sparse Cholesky factor, in the tables that `kernels/supernode_loops.py` reads.

A *supernode* is a run of rows of the factor U that have entries in the same later columns. It is
stored as one dense *panel*, row by row: first the columns of its own pivots, then the later ones.
Once a panel is factored, its products are subtracted from the panels of those later columns. This
is the right-looking supernodal method.

A variable's *rank* is its position in the order of elimination. A *spot* is an index into the one
array that holds all panels. The last panel comes first in it, and a spare spot ends it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats, Ints

_MOST_PIVOTS = 64
"""A larger group is cut into several supernodes, so that each panel stays in the cache."""
_PADDING = 8
"""The kernels pad a panel's rows and columns by less than this, and update this many at once."""


class Group(NamedTuple):
    """Variables that are eliminated together."""

    pivots: Ints
    later: Ints
    """All variables that they meet and that are eliminated later, with the fill."""
    sign: int = 1
    """The sign of the pivots. It is 0 for the last groups if they are to stay uneliminated."""


class Supernodes:
    """Groups of variables, in the order of their elimination, laid out as panels."""

    def __init__(self, groups: Sequence[Group], variables: int) -> None:
        self.order = _joined([group.pivots for group in groups])
        """[rank] → variable."""
        self.rank = np.full(variables, -1, dtype=np.int64)
        self.rank[self.order] = np.arange(len(self.order))

        shapes, columns = [], []
        for pivots, later, sign in groups:
            own = np.concatenate([self.rank[pivots], np.sort(self.rank[later])])
            for first, last in pairwise(_cuts(len(pivots), whole=sign == 0)):
                shapes.append((last - first, len(own) - first, sign))
                columns.append(own[first:])
        self.pivots, self.widths, self.signs = np.array(shapes, dtype=np.int64).reshape(-1, 3).T
        self.columns = _joined(columns)
        """The ranks of each panel's columns, one panel after the other."""
        self.column_starts = starts(self.widths)
        self.first_ranks = starts(self.pivots)
        sizes = self.pivots * self.widths
        self.first_spots = sizes.sum() - np.cumsum(sizes)
        self.spare = int(sizes.sum())
        """The spot for entries that belong nowhere."""

        numbers = np.arange(len(sizes))
        self.owner = np.repeat(numbers, self.pivots)
        """[rank] → its supernode."""
        self.panel_of_column = np.repeat(numbers, self.widths)
        self._keys = self.panel_of_column * variables + self.columns
        self.runs, self.targets, run_counts = self._updates()
        first_runs = starts(run_counts)
        by_node = self.pivots, self.widths, self.first_spots, self.column_starts, self.signs
        self.table = np.column_stack(
            [*by_node, self.first_ranks, first_runs, first_runs + run_counts]
        )
        """[supernode] → pivots, width, first spot, first column, sign, first rank, its runs."""

    @property
    def flops(self) -> Floats:
        """[supernode] → the flops of its elimination."""
        return np.where(self.signs != 0, flops(self.pivots, self.widths - self.pivots), 0.0)

    def spots(self, rows: Ints, columns: Ints) -> Ints:
        """Return where the entries between these variables are, or `spare` if they are nowhere."""
        ranks = self.rank[rows], self.rank[columns]
        upper, right = np.minimum(*ranks), np.maximum(*ranks)
        node = self.owner[upper]
        keys = node * len(self.rank) + right
        found = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        row_start = self.first_spots[node] + (upper - self.first_ranks[node]) * self.widths[node]
        exists = (upper >= 0) & (self._keys[found] == keys)
        return np.where(exists, row_start + found - self.column_starts[node], self.spare)

    def entries(self) -> tuple[Ints, Ints, Ints]:
        """Return the spots of the upper triangle, and the variables of their rows and columns."""
        within = np.arange(len(self.order)) - self.first_ranks[self.owner]
        lengths = self.widths[self.owner] - within
        along = np.arange(lengths.sum()) + np.repeat(within - starts(lengths), lengths)
        row_starts = self.first_spots[self.owner] + within * self.widths[self.owner]
        columns = self.columns[np.repeat(self.column_starts[self.owner], lengths) + along]
        spots = np.repeat(row_starts, lengths) + along
        return spots, np.repeat(self.order, lengths), self.order[columns]

    def work_size(self) -> int:
        """Return how many numbers the kernels need as work space."""
        rows = _MOST_PIVOTS + 2 * _PADDING
        return rows * (int(self.widths.max(initial=0)) + _PADDING)

    def _updates(self) -> tuple[Ints, Ints, Ints]:
        """Return where each panel's products go: its runs, their targets, and the runs a panel.

        A *run* is those later columns of a panel that are the pivots of one other panel. Its row of
        the table has its first and last column, that panel's first spot and width, and where its
        targets begin. These are the columns there of all the panel's columns from the run on.
        """
        source, target = self.panel_of_column, self.owner[self.columns]
        changes = np.flatnonzero(np.diff(source * len(self.pivots) + target, prepend=-1, append=-1))
        begins, ends = changes[:-1], changes[1:]
        is_update = (source[begins] != target[begins]) & (self.signs[source[begins]] != 0)
        begins, ends = begins[is_update], ends[is_update]
        source, target = source[begins], target[begins]

        first, last = begins - self.column_starts[source], ends - self.column_starts[source]
        lengths = self.widths[source] - first
        target_starts = starts(lengths)
        remaining = np.arange(lengths.sum()) + np.repeat(begins - target_starts, lengths)
        keys = np.repeat(target * len(self.rank), lengths) + self.columns[remaining]
        targets = np.searchsorted(self._keys, keys) - np.repeat(self.column_starts[target], lengths)
        runs = [first, last, self.first_spots[target], self.widths[target], target_starts]
        counts = np.bincount(source, minlength=len(self.pivots))
        return np.column_stack(runs), targets.astype(np.uint32), counts


def flops(pivots: Ints, later: Ints) -> Floats:
    """Return the flops that eliminate so many `pivots`, which meet so many `later` variables."""
    return np.asarray(pivots * later * (pivots + later) + pivots**3 / 3)


def starts(lengths: Ints) -> Ints:
    """Return where each of several lists begins, when they are laid end to end."""
    return np.cumsum(lengths) - lengths


def _cuts(pivots: int, whole: bool) -> list[int]:
    """Return where a group's supernodes begin, and where the last one ends."""
    if not pivots:
        return []
    parts = 1 if whole else math.ceil(pivots / _MOST_PIVOTS)
    size = _PADDING * math.ceil(pivots / parts / _PADDING)
    return [*range(0, pivots, size), pivots]


def _joined(arrays: Sequence[Ints]) -> Ints:
    return np.concatenate([np.zeros(0, dtype=np.int64), *arrays])
