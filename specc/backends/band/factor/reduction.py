"""Cyclic reduction: the order of elimination for a long piece with few rows.

In time order each step waits for the one before, and a few rows cannot fill a vector register.
Here the piece is cut into short windows, which do not wait for each other. They all have the same
shape, so the kernels take four at once, one in each lane of a vector. There are three stages:

1. Each window eliminates its inner rows. What is left is its *element*: a dense block among the
   rows that look back into the window before, those of the window after, and the border.
2. Neighbouring elements are merged in pairs, by eliminating the rows that they share. This is
   repeated until one element is left.
3. That element is eliminated along with the extra step and the carries.

This is a Cholesky factorisation in another order, so it is as stable as in time order. A window's
*anchors* are the steps from which its rows are counted.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats, Ints
from specc.backends.band.factor.stages import Stage, Stages
from specc.backends.band.kernels import LANES, aligned_zeros, lanes
from specc.backends.band.layout import Layout
from specc.workers.stopping import checkpoint

STEPS = 8
"""The steps of a window. Shorter ones leave more to the dense merges, and longer ones fill more."""
_FLOPS_BETWEEN_CHECKPOINTS = 2e9


def elements_size(layout: Layout) -> int:
    """Return about how many numbers a piece's elements take while it is being factored."""
    chained = layout.pattern.chained
    an_element = 2 * chained * (chained + len(layout.border))
    return an_element * layout.steps // STEPS


@dataclass(frozen=True, eq=False)
class _Batches:
    """The windows of one stage, in batches. A batch may depend on those before it."""

    stage: Stage
    counts: Ints
    """[batch] → its windows. In the tables by window, the last one fills the batch's idle lanes."""
    anchors: Ints
    """[anchor, window] → step."""
    source_starts: Ints
    """[part, window] → where its input begins, in the entries or in the elements."""
    slots: Ints
    """[window] → where its element goes. A merged one replaces the first of its two."""
    variables: Ints
    """The stage's rows as rank, anchor, and offset in an array [row, step]. Pivots come first."""
    diagonals: Ints
    """[rank] → anchor, and offset of its diagonal in the entries, or a negative one for none."""
    loads: Ints
    """The stage's inputs as spot, part of the source, and offset there."""
    factor: Floats
    partial: Floats
    """What a solve holds between its two substitutions."""


class ReducedFactor:
    """The factor of one piece's M."""

    def __init__(self, layout: Layout, stages: Stages, shift: float) -> None:
        self.layout = layout
        self.shift = shift
        """What is added to each pivot."""
        self.rows = len(layout.pattern.order)
        self.element_size = stages.merge.element.shape[1]
        count, rest = divmod(layout.steps, STEPS)
        cuts = np.append(np.arange(0, layout.steps, STEPS), layout.steps)
        self.windows = [
            self._batches(stages.window(length), [own[None]], in_entries=True)
            for length, own in ((STEPS, cuts[:count]), (rest, cuts[count:-1]))
            if len(own)
        ]

        levels = []
        while pairs := (len(cuts) - 1) // 2:
            levels.append(np.stack([cuts[k::2][:pairs] for k in range(3)]))
            cuts = np.append(cuts[:-1:2], layout.steps)
        self.merges = [self._batches(stages.merge, levels)] if levels else []
        self.last = self._batches(stages.last, [cuts[:, None]])
        self.in_order = [*self.windows, *self.merges, self.last]

    @property
    def flops(self) -> float:
        return sum(int(own.counts.sum()) * own.stage.flops for own in self.in_order)

    def factorise(self, entries: Floats) -> Floats:
        """Factor M, and return B̃ᵀM⁻¹B̃ by places."""
        upper = np.zeros((len(self.layout.border),) * 2)
        elements = np.empty((math.ceil(self.layout.steps / STEPS), self.element_size))
        for batches in self.windows:
            self._factor(batches, entries, entries, elements, upper)
        for batches in self.merges:
            self._factor(batches, elements, entries, elements, upper)
        ends = np.concatenate([elements[0], entries[:, [0, -1]].ravel()])
        self._factor(self.last, ends, entries, elements, upper)
        return upper + np.triu(upper, 1).T

    def solve(self, right: Floats, out: Floats) -> None:
        """Set out = M⁻¹ right, both as [row, step]."""
        out[: self.rows] = right[: self.rows]
        flat = out.reshape(1, -1)
        for kernel, way in ((lanes.forwards, 1), (lanes.backwards, -1)):
            for own in self.in_order[::way]:
                kernel(
                    own.factor, own.stage.kept, own.stage.row_starts, own.variables, own.anchors,
                    own.counts, own.partial, flat,
                )  # fmt: skip

    def _factor(
        self, batches: _Batches, source: Floats, entries: Floats, elements: Floats, upper: Floats
    ) -> None:
        """Factor one stage's batches, and add their part to the `upper` triangle of B̃ᵀM⁻¹B̃."""
        stage, count, size = batches.stage, len(batches.counts), len(batches.stage.places)
        panels = aligned_zeros(1, LANES * stage.size)
        floor = aligned_zeros(1, LANES * len(batches.diagonals))
        stretch = math.ceil(_FLOPS_BETWEEN_CHECKPOINTS / (LANES * stage.flops + 1))
        for first in range(0, count, stretch):
            checkpoint()
            lanes.factor_batches(
                source.reshape(1, -1), batches.source_starts, batches.loads, entries.reshape(1, -1),
                batches.anchors, batches.diagonals, stage.nodes, stage.updates, stage.targets,
                stage.kept, stage.element, size**2, batches.counts, batches.slots, first,
                min(first + stretch, count), self.shift, panels, floor, batches.factor, elements,
            )  # fmt: skip
        by_lane = panels[0, : LANES * size**2].reshape(size, size, LANES)
        upper[np.ix_(stage.places, stage.places)] -= np.einsum("ijk->ij", by_lane)

    def _batches(self, stage: Stage, levels: list[Ints], in_entries: bool = False) -> _Batches:
        """Place a stage in this piece. Each level has the anchors of independent windows."""
        counts, filled = [], []
        for level in levels:
            windows = level.shape[1]
            counts.append(np.minimum(windows - np.arange(0, windows, LANES), LANES))
            filled.append(level[:, np.minimum(np.arange(LANES * len(counts[-1])), windows - 1)])
        anchors = np.ascontiguousarray(np.hstack(filled))
        batches = anchors.shape[1] // LANES

        row_length, pivots = self.layout.steps + 1, stage.row_starts.shape[1] - 1
        anchor, row, step = stage.rows.T
        rank, offset = np.arange(len(row)), row * row_length + step
        square = self.layout.places[: self.layout.square_entries]
        on_diagonal = np.flatnonzero(square[:, 0] == square[:, 1])
        entry = np.full(self.rows, -1)
        entry[square[on_diagonal, 0]] = on_diagonal

        spot, part, source_row, source_column = stage.loads.T
        return _Batches(
            stage=stage,
            counts=np.concatenate(counts),
            anchors=anchors,
            source_starts=anchors if in_entries else anchors // STEPS * self.element_size,
            slots=anchors[0] // STEPS,
            variables=np.column_stack([rank, anchor, offset])[np.lexsort((offset, rank >= pivots))],
            diagonals=np.column_stack([anchor, entry[row] * row_length + step])[:pivots],
            loads=np.column_stack([spot, part, source_row * row_length + source_column]),
            factor=aligned_zeros(batches, LANES * stage.kept.shape[1]),
            partial=aligned_zeros(batches, LANES * len(row)),
        )
