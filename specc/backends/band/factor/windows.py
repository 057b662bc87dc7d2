"""The order of elimination for a network of many stores: by space, in windows of a few steps.

In time order, every row that looks back comes to meet all capacities. A network of many stores
then pays for a dense block in each step. But within a few steps, one site's rows meet only that
site's capacities and its neighbours' rows. So a window's rows are ordered as any sparse matrix is,
and only the rows that look back out of the window are dense. They come last, and hand on to those
of the next window. This is a nested dissection whose first cuts are in time.

All windows have the same shape, so one is analysed. Only the piece's last window is its own: it
may be shorter, and ends with the extra steps.

This is also the one order that takes lags above 1. A row with a lag of k looks back out of a window
from each of its first k steps. So a long lag adds dense rows for that row alone.

A window's variables are its rows, step by step, then those of the steps after it that it reaches,
and then the piece's places in the border.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats, Ints
from specc.backends.band.factor.ordering import group_work, ordered_groups
from specc.backends.band.factor.supernodes import Group, Supernodes, starts
from specc.backends.band.kernels import supernodal
from specc.backends.band.layout import Layout
from specc.workers.stopping import checkpoint

STEPS = 16
"""Shorter windows have more dense rows, and longer ones more fill. From 12 to 24 all do well.
Long lags fill a window anyway, so with those it is best about as long as the longest lag."""
_FLOPS_BETWEEN_CHECKPOINTS = 5e9


@dataclass(frozen=True, eq=False)
class Window:
    """The tables with which the kernels factor a window, and solve with it."""

    steps: int
    nodes: Supernodes
    eliminated: Ints
    """The table of the supernodes that are eliminated."""
    kept: Ints
    """The same for the factor that is kept, which lacks the border's columns."""
    variables: Ints
    """The variable of each of the panels' columns."""
    spots: Ints
    """[entry, step] → its spot."""
    handed: Ints
    """For each spot of the panel that the window before hands on, the spot that it is added to."""
    places: Ints
    """The piece's places, in the order of the border's panel."""
    work: float
    """The estimated time of its part in an iteration, as so many flops."""

    @property
    def kept_size(self) -> int:
        return int(self.kept[:, 0] @ self.kept[:, 1])


@dataclass(frozen=True, eq=False)
class Windows:
    """The windows of one piece."""

    runs: tuple[tuple[Window, int], ...]
    """Each shape of window, and how many of it follow each other."""

    @property
    def flops(self) -> float:
        return sum(count * float(window.nodes.flops.sum()) for window, count in self.runs)

    @property
    def work(self) -> float:
        return sum(count * window.work for window, count in self.runs)

    @property
    def kept_size(self) -> int:
        """How many numbers the piece's factor has."""
        return sum(count * window.kept_size for window, count in self.runs)

    @property
    def panel_size(self) -> int:
        """How many numbers the panels of one window have."""
        return max(window.nodes.spare for window, _ in self.runs) + 1


def windows_of(layouts: Sequence[Layout]) -> list[Windows]:
    """Return the windows of each of an LP's pieces. Pieces of the same shape share them."""
    known: dict[tuple[object, ...], Window] = {}

    def window(layout: Layout, steps: int, is_last: bool, places: Ints | None) -> Window:
        shape = (layout.shape, steps, is_last, places is None)
        if shape not in known:
            known[shape] = _window(layout, steps, is_last, places)
        return known[shape]

    found = []
    for layout in layouts:
        reach = layout.pattern.reach
        steps = STEPS if reach == 1 else max(reach, STEPS // 2)
        copied = reach if reach > 1 else 0  # These steps set carries, so the last window has them.
        count = max(layout.steps - copied, 0) // steps
        rest = layout.steps - count * steps
        runs = [(window(layout, steps, False, None), count)] if count else []
        last = window(layout, rest + reach, True, runs[0][0].places if runs else None)
        found.append(Windows((*runs, (last, 1))))
    return found


def _window(layout: Layout, steps: int, is_last: bool, places: Ints | None) -> Window:
    """Analyse a window. `places` is the order of the border's panel, if that is settled."""
    rows, reach = len(layout.pattern.order), layout.pattern.reach
    first_place = (steps + reach) * rows
    variables = first_place + len(layout.border)
    pairs, present = _entries(layout, steps, is_last)

    entering = np.flatnonzero(np.arange(reach)[:, None] < layout.pattern.lags)
    leaving = entering + steps * rows
    inner = np.setdiff1d(np.arange(steps * rows), entering)
    groups = ordered_groups(pairs[present], inner, variables, first_place)
    if places is None:
        places = _in_order_of_use(groups, variables, first_place)
    border = first_place + places
    met = border if is_last else np.concatenate([leaving, border[places < layout.first_outgoing]])
    groups += [Group(entering, met), Group(leaving, border, 0), Group(border, border[:0], 0)]
    nodes = Supernodes(groups, variables)

    spots = np.where(present, nodes.spots(pairs[..., 0], pairs[..., 1]), nodes.spare)
    handed = nodes.spots(entering[:, None], np.concatenate([entering, border])[None, :])
    handed[np.tril_indices(len(entering), -1)] = nodes.spare

    count = np.count_nonzero(nodes.signs)
    columns = nodes.order[nodes.columns]
    kept_widths = np.bincount(nodes.panel_of_column[columns < first_place], minlength=count)[:count]
    kept, pivots = nodes.table[:count].copy(), nodes.pivots[:count]
    kept[:, 1], kept[:, 2] = kept_widths, starts(pivots * kept_widths)
    shapes = np.column_stack([pivots, nodes.widths[:count] - pivots, kept_widths - pivots])
    return Window(
        steps=steps,
        nodes=nodes,
        eliminated=nodes.table[:count],
        kept=kept,
        variables=columns.astype(np.uint32),
        spots=spots.astype(np.uint32),
        handed=handed.ravel().astype(np.uint32),
        places=places,
        work=sum(group_work(*shape) for shape in shapes.tolist()),
    )


def _entries(layout: Layout, steps: int, is_last: bool) -> tuple[Ints, Bools]:
    """Return, by entry and step, the two variables that it joins, and whether it can be there."""
    rows, chained = len(layout.pattern.order), layout.pattern.chained
    reach = layout.pattern.reach
    row, column = layout.places[: layout.band_entries].T[..., None]
    in_square = np.arange(layout.band_entries)[:, None] < layout.square_entries
    step = np.arange(steps)

    ahead = np.where(in_square & (column >= rows), (column - rows) // max(chained, 1) + 1, 0)
    other_row = (step + ahead) * rows + column - ahead * chained
    other = np.where(in_square, other_row, (steps + reach) * rows + column)

    offset = np.append(layout.offsets, 0)[np.where(in_square, -1, column)]
    incoming = ~in_square & (layout.incoming.start <= column) & (column < layout.incoming.stop)
    outgoing = ~in_square & (column >= layout.first_outgoing)
    absent = is_last & (step + ahead >= steps)
    absent |= incoming & (step >= layout.pattern.lags[row])
    absent |= outgoing & ~(is_last & (step == steps - reach + offset))
    return np.stack([step * rows + row, other], axis=-1), ~absent


def _in_order_of_use(groups: list[Group], variables: int, first_place: int) -> Ints:
    """Order the places by the first group that meets them, so that a site's lie side by side."""
    first_use = np.full(variables, len(groups))
    for number, group in reversed(list(enumerate(groups))):
        first_use[group.later] = number
    return np.argsort(first_use[first_place:], kind="stable")


class WindowFactor:
    """The factor of one piece's M."""

    def __init__(self, layout: Layout, windows: Windows, shift: float) -> None:
        self.windows = windows
        self.flops = windows.flops
        self.shift = shift
        """What is added to each pivot."""
        self.rows = len(layout.pattern.order)
        self.runs = []
        """Each shape of window, its first step, and its factors."""
        first_step = 0
        for window, count in windows.runs:
            self.runs.append((window, first_step, np.zeros((count, window.kept_size))))
            first_step += count * window.steps
        self.steps = first_step
        """With the extra ones."""
        self.vector = np.zeros((first_step + layout.pattern.reach, self.rows))
        self.work = np.zeros(max(int(window.nodes.widths.max()) for window, _ in windows.runs))

    def factorise(self, entries: Floats) -> Floats:
        """Factor M, and return B̃ᵀM⁻¹B̃ by places."""
        places = self.runs[0][0].places
        size = len(places)
        values = np.zeros((1, self.windows.panel_size))
        for window, first_step, factors in self.runs:
            nodes = window.nodes
            floor, work = np.empty(len(nodes.order)), np.zeros((1, nodes.work_size()))
            stretch = math.ceil(_FLOPS_BETWEEN_CHECKPOINTS / window.work)
            for first in range(0, len(factors), stretch):
                checkpoint()
                supernodal.factor_windows(
                    entries, first_step + first * window.steps, window.spots, window.handed,
                    size * size, window.eliminated, nodes.runs, nodes.targets, window.kept,
                    self.shift, values, floor, work, factors[first : first + stretch],
                )  # fmt: skip
        products = np.empty((size, size))
        supernodal.unfold_negated(values, places, products)
        return products

    def solve(self, right: Floats, out: Floats) -> None:
        """Set out = M⁻¹ right, both as [row, step]."""
        self.vector[: self.steps] = right[: self.rows].T
        for backwards, runs in enumerate([self.runs, self.runs[::-1]]):
            for window, first_step, factors in runs:
                supernodal.substitute(
                    factors, window.kept, window.variables, self.vector[first_step:].ravel(),
                    window.steps * self.rows, backwards, self.work,
                )  # fmt: skip
        out[: self.rows] = self.vector[: self.steps].T
