"""The shapes of the stages of `reduction.py`, as the tables that `kernels/lane_loops.py` reads.

A stage's variables are some rows of M, and then some places of the border. It eliminates its inner
rows, and leaves an element among the others. An element is stored as the upper triangle of its
rows, by its rows and places.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from specc.arrays import Bools, Ints
from specc.backends.band.factor.ordering import ordered_groups
from specc.backends.band.factor.supernodes import Group, Supernodes, starts
from specc.backends.band.layout import Layout
from specc.workers.stopping import checkpoint

_MOST_ZEROS = 0.05
"""A pivot joins the supernode before it if that adds at most this share of zeros to its rows."""


@dataclass(frozen=True, eq=False)
class Stage:
    rows: Ints
    """[rank] → anchor, row of the step, and steps after the anchor."""
    places: Ints
    """The places of the border's panel, which ascend."""
    size: int
    """How many numbers the panels have."""
    flops: float
    loads: Ints
    """For each input: its spot, the part of the source, and its row and column there."""
    nodes: Ints
    """The table of the supernodes that are eliminated, as `Supernodes` has it."""
    updates: Ints
    """[column of a panel] → the first spot of the row that it updates, and of its `targets`."""
    targets: Ints
    kept: Ints
    """The entries of U without the border's columns, row by row: their spots above their ranks."""
    row_starts: Ints
    """[0, rank] → its first entry in `kept`, which is its pivot."""
    element: Ints
    """[0, number of the element] → spot."""


class Stages:
    """Analyses each stage once, for all pieces that have the shape of this `layout`."""

    def __init__(self, layout: Layout) -> None:
        self.entries = layout.places[: layout.band_entries]
        self.in_square = np.arange(layout.band_entries) < layout.square_entries
        self.rows, self.chained = len(layout.pattern.order), layout.pattern.chained
        self.looking_back = np.arange(self.rows - self.chained, self.rows)
        self.places = np.arange(len(layout.border))
        self.incoming = self.places[layout.incoming]
        self.lasting = np.setdiff1d(self.places[: layout.first_outgoing], self.incoming)
        self._windows: dict[int, Stage] = {}

    def window(self, steps: int) -> Stage:
        """Return the stage of a window of this many steps. Its source is the piece's entries."""
        if steps not in self._windows:
            self._windows[steps] = self._window(steps)
        return self._windows[steps]

    def _window(self, steps: int) -> Stage:
        rows, first_place = self.rows, (steps + 1) * self.rows
        used = np.flatnonzero(self.in_square | np.isin(self.entries[:, 1], self.lasting))
        entry, step = np.repeat(used, steps), np.tile(np.arange(steps), len(used))
        row, column = self.entries[entry].T
        other_row = step * rows + np.where(column >= rows, column + rows - self.chained, column)
        other = np.where(self.in_square[entry], other_row, first_place + column)
        loads = np.column_stack([step * rows + row, other, np.zeros_like(step), entry, step])

        own_step, own_row = np.divmod(np.arange(first_place), rows)
        inner = np.setdiff1d(np.arange(steps * rows), self.looking_back)
        groups = ordered_groups(loads[:, :2], inner, first_place + len(self.places), first_place)
        order = np.concatenate([inner[:0], *(group.pivots for group in groups)])
        outer = np.concatenate([self.looking_back, steps * rows + self.looking_back])
        described = np.column_stack([np.zeros_like(own_row), own_row, own_step])
        return _stage(described, order, outer, self.lasting, loads)

    @cached_property
    def merge(self) -> Stage:
        """The stage that merges two elements, which are the two parts of its source."""
        left, middle, right = np.arange(3 * self.chained).reshape(3, -1)
        places = 3 * self.chained + self.lasting
        pairs = np.vstack([_element(left, middle, places), _element(middle, right, places)])
        part, number = np.divmod(np.arange(len(pairs)), len(pairs) // 2)
        loads = np.column_stack([pairs, part, np.zeros_like(part), number])
        return _stage(self._at_anchors(3), middle, np.append(left, right), self.lasting, loads)

    @cached_property
    def last(self) -> Stage:
        """The last stage. Its source is an element, and then each entry's first and last step."""
        left, right = np.arange(2 * self.chained).reshape(2, -1)
        first_place, skipped = 2 * self.chained, self.rows - self.chained
        element = _element(left, right, first_place + self.lasting)

        row, column = self.entries.T
        is_incoming = ~self.in_square & np.isin(column, self.incoming)
        own_first = np.where(is_incoming, 0, self.chained) - skipped
        other = np.where(self.in_square, own_first + column, first_place + column)
        source = len(element) + 2 * np.arange(len(row)) + ~is_incoming
        used = (row >= skipped) & ~(self.in_square & (column >= self.rows))
        ends = np.column_stack([own_first + row, other, source])[used]
        loads = np.vstack([np.column_stack([element, np.arange(len(element))]), ends])
        loads = np.insert(loads, [2, 2], 0, axis=1)
        return _stage(self._at_anchors(2), np.append(left, right), left[:0], self.places, loads)

    def _at_anchors(self, count: int) -> Ints:
        """Describe the rows that look back at each of `count` anchors."""
        anchor = np.repeat(np.arange(count), self.chained)
        return np.column_stack([anchor, np.tile(self.looking_back, count), np.zeros_like(anchor)])


def _element(left: Ints, right: Ints, places: Ints) -> Ints:
    """Return the two variables of each number of an element."""
    variables = np.concatenate([left, right, places])
    return variables[np.column_stack(np.triu_indices(len(left) + len(right), m=len(variables)))]


def _stage(rows: Ints, inner: Ints, outer: Ints, places: Ints, loads: Ints) -> Stage:
    """Analyse a stage that eliminates the rows `inner` in this order, and leaves those `outer`.

    `loads` has each input's two variables, the part of the source, and its row and column there.
    """
    border = len(rows) + places
    order = np.concatenate([inner, outer, border])
    rank = np.zeros(len(rows) + places.max(initial=0) + 1, dtype=np.int64)
    rank[order] = np.arange(len(order))
    pairs = np.sort(rank[loads[:, :2]], axis=1)
    later = _fill(pairs, len(inner), len(order))

    # From here on, the variables are numbered by their ranks.
    outer_ranks, border_ranks = np.split(np.arange(len(inner), len(order)), [len(outer)])
    left = [Group(outer_ranks, border_ranks, 0), Group(border_ranks, border_ranks[:0], 0)]
    nodes = Supernodes([*_supernodes(later), *left], len(order))

    # Each later column of a panel updates one row of another. `Supernodes` lists them by runs.
    first, last, spot, width, target = nodes.runs.T
    source = np.repeat(np.arange(len(nodes.table)), nodes.table[:, 7] - nodes.table[:, 6])
    run = np.repeat(np.arange(len(first)), last - first)
    within = np.arange(len(run)) - starts(last - first)[run]
    updates = np.zeros((len(nodes.columns), 2), dtype=np.int64)
    updates[(nodes.column_starts[source] + first)[run] + within] = np.column_stack(
        [spot[run] + nodes.targets[target[run] + within] * width[run], (target - first)[run]]
    )

    row_count = len(inner) + len(outer)
    kept_rows, kept_columns = np.nonzero(
        later[:, :row_count] | np.eye(len(inner), row_count, dtype=bool)
    )
    element = _element(outer_ranks, outer_ranks[:0], border_ranks)
    return Stage(
        rows=rows[order[:row_count]],
        places=places,
        size=nodes.spare,
        flops=float(nodes.flops.sum()),
        loads=np.column_stack([nodes.spots(*pairs.T), loads[:, 2:]]),
        nodes=nodes.table[: np.count_nonzero(nodes.signs)],
        updates=updates,
        targets=nodes.targets[None],
        kept=np.array([nodes.spots(kept_rows, kept_columns), kept_columns], dtype=np.uint32),
        row_starts=np.searchsorted(kept_rows, np.arange(len(inner) + 1))[None],
        element=nodes.spots(*element.T)[None],
    )


def _fill(pairs: Ints, pivots: int, size: int) -> Bools:
    """Return the strictly upper pattern of the first rows of U, given M's upper entries."""
    pattern = np.zeros((size, size), dtype=bool)
    pattern[pairs[:, 0], pairs[:, 1]] = True
    for i, row in enumerate(pattern[:pivots]):
        checkpoint()
        row[: i + 1] = False
        pattern[row.argmax() or size - 1] |= row  # A row hands its pattern on to its first column.
    return pattern[:pivots]


def _supernodes(later: Bools) -> list[Group]:
    """Gather runs of pivots whose rows of U have nearly the same pattern."""
    counts = later.sum(axis=1).tolist()
    groups, first = [], 0
    for i, row in enumerate(later):
        is_parent = i + 1 < len(later) and row[i + 1]
        if is_parent:
            size = i + 2 - first
            full = size * counts[i + 1] + size * (size - 1) // 2
            if sum(counts[first : i + 2]) >= (1 - _MOST_ZEROS) * full:
                continue
        groups.append(Group(np.arange(first, i + 1), np.flatnonzero(row)))
        first = i + 1
    return groups
