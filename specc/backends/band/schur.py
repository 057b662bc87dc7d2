"""Factors and solves the border's Schur complement S, which is sparse where there are many pieces.

S is the sum of one dense block for each piece, the total rows' terms on z, and a diagonal. Only the
capacities, and the rows over all scenarios, meet every piece. So they are eliminated last:

1. The carries of each cut. They meet those of the two neighbouring cuts.
2. Each scenario's own columns, such as its excess in the CVaR, and then its own total rows.
3. The remaining columns, and then the remaining total rows.

Time and memory are then linear in the number of pieces. S is quasi-definite, so any order will do
without pivoting: the pivots of z are positive, and those of the prices negative.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from specc.arrays import Floats, Ints
from specc.backends.band.border import COMMON, Border
from specc.backends.band.factor.orders import DUAL_REGULARISATION
from specc.backends.band.factor.supernodes import Group, Supernodes
from specc.backends.band.kernels import supernodal
from specc.backends.band.layout import Layout
from specc.workers.stopping import checkpoint

_FEW_OWN_ROWS = 256
"""Up to this many total rows of single scenarios stay to the end. That costs next to nothing, and
is more exact: a row that only the capacities can satisfy would have a tiny pivot before them."""
_FEW_OWN_COLUMNS = 2 * _FEW_OWN_ROWS
"""The same for the shared columns of single scenarios, such as monthly peaks."""
_LEAST_PIVOT = 1e-30
"""Keeps a pivot from 0 where its diagonal is 0 too."""
_NOISE_MARGIN = 100
"""Early rows add to the diagonal of the common columns. A pivot there is at least this many times
the rounding of that sum. The two halves of a free column, like the CVaR's threshold, need that."""
_FLOPS_BETWEEN_CHECKPOINTS = 5e9


class SchurComplement:
    """The shape of S, and its factor at one iterate."""

    def __init__(self, border: Border, layouts: Sequence[Layout]) -> None:
        self.border = border
        self.nodes = nodes = Supernodes(border_groups(border, layouts), border.size)
        self.blocks = []
        """For each piece, its places in the order of their elimination, and their ranks."""
        for layout in layouts:
            ranks = nodes.rank[layout.border]
            order = np.argsort(ranks, kind="stable")
            self.blocks.append((order, ranks[order]))

        columns = np.arange(len(border.cost))
        self.diagonal_spots = nodes.spots(columns, columns)
        self.term_spots = nodes.spots(border.term_columns, len(columns) + border.term_rows)
        is_early_row = (_owners(border) != COMMON) & (np.arange(border.size) >= len(columns))
        self.least_pivots = np.where(is_early_row, DUAL_REGULARISATION, _LEAST_PIVOT)[nodes.order]
        early_rows = nodes.owner[is_early_row[nodes.order]]
        self.after_early_rows = int(early_rows.max()) + 1 if len(early_rows) else None
        """The first supernode that comes after all rows of single scenarios."""
        stretch = np.cumsum(nodes.flops) // _FLOPS_BETWEEN_CHECKPOINTS
        edges = {0, self.after_early_rows or 0, len(stretch)}
        self.stretches = sorted(edges.union((np.flatnonzero(np.diff(stretch)) + 1).tolist()))

        # A tiny pivot of an early row swamps the capacities' own terms, so solves are then refined.
        self.entries = nodes.entries() if is_early_row.any() else None
        self.unfactored = np.zeros(0)
        self.variables = nodes.order[nodes.columns].astype(np.uint32)
        self.values = np.zeros((1, nodes.spare + 1))
        self.work = np.zeros((1, nodes.work_size()))

    def factorise(self, parts: Sequence[Floats], diagonal: Floats) -> None:
        """Add up and factor S. `parts` are the pieces' blocks, and `diagonal` is that of z."""
        nodes, values = self.nodes, self.values
        values[:] = 0.0
        where = np.empty(self.border.size, dtype=np.int64)
        for part, (order, ranks) in zip(parts, self.blocks, strict=True):
            supernodal.add_block(
                part, order, ranks, nodes.table, nodes.columns, nodes.owner, where, values
            )
        values[0, self.diagonal_spots] += diagonal
        values[0, self.term_spots] -= self.border.term_values
        if self.entries:
            self.unfactored = values[0, self.entries[0]]

        floor = np.empty(self.border.size)
        supernodal.find_floors(values, nodes.table, floor)
        floor += self.least_pivots
        for first, last in pairwise(self.stretches):
            checkpoint()
            if first == self.after_early_rows:
                raised = np.zeros_like(floor)
                supernodal.find_floors(values, nodes.table[first:], raised)
                floor = np.maximum(floor, _NOISE_MARGIN * raised)
            table = nodes.table[first:last]
            supernodal.eliminate(values, table, nodes.runs, nodes.targets, floor, 0.0, self.work)

    def solve(self, right: Floats) -> None:
        """Overwrite `right` with S⁻¹ right."""
        wanted = right.copy()
        self._substitute(right)
        if self.entries:
            _, rows, columns = self.entries
            mirrored = np.where(rows == columns, 0.0, self.unfactored)
            error = wanted - np.bincount(rows, self.unfactored * right[columns], len(right))
            error -= np.bincount(columns, mirrored * right[rows], len(right))
            self._substitute(error)
            right += error

    def _substitute(self, right: Floats) -> None:
        for backwards in (0, 1):
            supernodal.substitute(
                self.values, self.nodes.table, self.variables, right, 0, backwards, self.work[0]
            )


def border_groups(border: Border, layouts: Sequence[Layout]) -> list[Group]:
    """Return the border's variables in the order of their elimination, with what each meets."""
    columns = len(border.cost)
    pivots = [layout.border[layout.incoming].tolist() for layout in layouts]
    by_owner: dict[tuple[bool, int, bool], list[int]] = defaultdict(list)
    owners = _owners(border).tolist()
    for i in range(border.carries.stop, border.size):
        by_owner[owners[i] == COMMON, owners[i], i >= columns].append(i)
    pivots = [own for own in (*pivots, *(by_owner[key] for key in sorted(by_owner))) if own]

    # Variables that meet are noted with the first group among them, which passes the rest on.
    group_of = {i: number for number, own in enumerate(pivots) for i in own}
    meets: list[set[int]] = [set() for _ in pivots]

    def note(variables: Sequence[int] | set[int]) -> None:
        if variables:
            meets[min(group_of[i] for i in variables)].update(variables)

    for layout in layouts:
        note(layout.border.tolist())
    for pair in zip(border.term_columns.tolist(), columns + border.term_rows, strict=True):
        note(pair)
    groups = []
    for own, met in zip(pivots, meets, strict=True):
        note(later := met.difference(own))
        sign = 1 if own[0] < columns else -1
        groups.append(Group(np.array(own), np.fromiter(later, dtype=np.int64), sign))
    return groups


def factor_size(border: Border, layouts: Sequence[Layout]) -> int:
    """Return about how many numbers the factor of S has."""
    groups = border_groups(border, layouts)
    return sum(len(own) * (len(own) // 2 + len(later)) for own, later, _ in groups)


def _owners(border: Border) -> Ints:
    """Return the scenario with which each variable is eliminated, or `COMMON`."""
    own_rows = np.count_nonzero(border.scenarios[len(border.cost) :] != COMMON)
    own_columns = np.count_nonzero(border.scenarios[border.shared] != COMMON)
    are_many = own_rows > _FEW_OWN_ROWS or own_columns > _FEW_OWN_COLUMNS
    return border.scenarios if are_many else np.full(border.size, COMMON)
