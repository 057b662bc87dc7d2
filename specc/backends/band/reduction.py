"""A third order of elimination for a piece's M, for a long piece with few rows: cyclic reduction.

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
from specc.backends.band.kernels import BLOCK, LANES, aligned_zeros, lanes
from specc.backends.band.layout import Layout
from specc.backends.band.schedule import Schedule
from specc.backends.band.stages import Stage, Stages
from specc.workers.stopping import checkpoint

STEPS = 8
"""The steps of a window. Shorter ones leave more to the dense merges, and longer ones fill more."""
_FLOPS_BETWEEN_CHECKPOINTS = 2e9
_LEAST_STEPS = 500
"""A shorter piece would not earn back the analysis, and the calls for each level of merges."""
_LEAST_FLOPS = 5e3
"""In one step of the time order. With fewer, moving numbers into lanes costs all that it saves."""
_MOST_WIDTH = 400
"""The columns of an element. The panels of a wider one are too large for the cache."""
_RATE = 0.7
"""The kernels do this share of the flops a second that the tiles of the time order do."""


def reduction_pays(layout: Layout, schedule: Schedule) -> bool:
    """Return whether cyclic reduction is quicker than the time order, and its factor no larger."""
    if not _may_pay(layout, schedule):
        return False
    stages = schedule.stages.window(STEPS), schedule.stages.merge  # There is one merge a window.
    is_quicker = sum(stage.flops for stage in stages) < _RATE * STEPS * schedule.flops
    kept = sum(stage.kept.shape[1] for stage in stages)
    return is_quicker and kept <= STEPS * len(schedule.blocks) * BLOCK**2


def elements_size(layout: Layout, schedule: Schedule) -> int:
    """Return about how many numbers a piece's elements may take while it is being factored."""
    chained = layout.pattern.chained
    an_element = 2 * chained * (chained + len(layout.border))
    return an_element * layout.steps // STEPS if _may_pay(layout, schedule) else 0


def _may_pay(layout: Layout, schedule: Schedule) -> bool:
    chained = layout.pattern.chained
    is_narrow = chained > 0 and 2 * chained + len(layout.border) <= _MOST_WIDTH
    return is_narrow and layout.steps >= _LEAST_STEPS and schedule.flops >= _LEAST_FLOPS


@dataclass(frozen=True, eq=False)
class _Level:
    """Windows of one shape that do not depend on each other."""

    stage: Stage
    count: int
    anchors: Ints
    """[anchor, window] → step. The last window is repeated to fill its batch."""
    source_starts: Ints
    """[0, window] → where its input begins, in the entries or in the elements."""
    variables: Ints
    """The stage's rows as rank, anchor, and offset in an array [row, step]."""
    diagonals: Ints
    """[rank] → anchor, and offset of its diagonal in the entries, or a negative one for none."""
    loads: Ints
    """The stage's inputs as spot, and offset in the source."""
    factor: Floats


class ReducedFactor:
    """The factor of one piece's M."""

    def __init__(self, layout: Layout, stages: Stages, shift: float) -> None:
        self.layout = layout
        self.shift = shift
        """What is added to each pivot."""
        self.rows = len(layout.pattern.order)
        steps = layout.steps
        count, rest = divmod(steps, STEPS)
        firsts = np.arange(0, steps, STEPS)
        self.windows = [
            self._level(stages.window(length), own[None], own, steps + 1)
            for length, own in ((STEPS, firsts[:count]), (rest, firsts[count:]))
            if len(own)
        ]
        self.element_size = stages.merge.element.shape[1]

        self.merges = []
        cuts = np.append(firsts, steps)
        while pairs := (len(cuts) - 1) // 2:
            anchors = np.stack([cuts[k::2][:pairs] for k in range(3)])
            starts = 2 * self.element_size * np.arange(pairs)
            self.merges.append(self._level(stages.merge, anchors, starts, 1))
            cuts = np.append(cuts[:-1:2], steps)
        self.last = self._level(stages.last, cuts[:, None], np.zeros(1, dtype=np.int64), 1)
        self.levels = [*self.windows, *self.merges, self.last]
        self.work = aligned_zeros(1, LANES * max(len(own.variables) for own in self.levels))

    def factorise(self, entries: Floats) -> Floats:
        """Factor M, and return B̃ᵀM⁻¹B̃ by places."""
        panels = {
            stage: aligned_zeros(1, LANES * stage.size)
            for stage in {level.stage for level in self.levels}
        }
        flat = entries.reshape(1, -1)
        elements = np.empty((sum(level.count for level in self.windows), self.element_size))
        count = 0
        for level in self.windows:
            self._factor(level, flat, flat, panels[level.stage], elements[count:])
            count += level.count
        for level in self.merges:  # A batch reads its elements before it writes over any.
            self._factor(level, elements.reshape(1, -1), flat, panels[level.stage], elements)
            if count % 2:
                elements[level.count] = elements[count - 1]
            count -= level.count
        ends = np.concatenate([elements[0], entries[:, [0, -1]].ravel()])
        self._factor(self.last, ends[None], flat, panels[self.last.stage], elements)

        upper = np.zeros((len(self.layout.border),) * 2)
        for stage in dict.fromkeys(level.stage for level in self.levels):
            size = len(stage.places)
            by_lane = panels[stage][0, : LANES * size**2].reshape(size**2, LANES)
            upper[np.ix_(stage.places, stage.places)] -= (by_lane @ np.ones(LANES)).reshape(
                size, size
            )
        return upper + np.triu(upper, 1).T

    def solve(self, right: Floats, out: Floats) -> None:
        """Set out = M⁻¹ right, both as [row, step]."""
        out[: self.rows] = right[: self.rows]
        flat = out.reshape(1, -1)
        for backwards, levels in enumerate([self.levels, self.levels[::-1]]):
            for level in levels:
                lanes.substitute(
                    level.factor, level.stage.kept, level.stage.row_starts, level.variables,
                    level.anchors, level.count, backwards, self.work, flat,
                )  # fmt: skip

    def _factor(
        self, level: _Level, source: Floats, entries: Floats, panels: Floats, elements: Floats
    ) -> None:
        stage, batches = level.stage, len(level.factor)
        stretch = math.ceil(_FLOPS_BETWEEN_CHECKPOINTS / (LANES * stage.flops + 1))
        for first in range(0, batches, stretch):
            checkpoint()
            lanes.factor_batches(
                source, level.source_starts, level.loads, entries, level.anchors, level.diagonals,
                stage.nodes, stage.updates, stage.targets, stage.kept, stage.element,
                len(stage.places) ** 2, level.count, first, min(first + stretch, batches),
                self.shift, panels, self.work, level.factor, elements,
            )  # fmt: skip

    def _level(self, stage: Stage, anchors: Ints, starts: Ints, source_stride: int) -> _Level:
        """Place a stage in this piece. `source_stride` is the length of a row of its source."""
        layout, count = self.layout, len(starts)
        batches = math.ceil(count / LANES)
        filled = np.minimum(np.arange(LANES * batches), count - 1)
        anchor, row, step = stage.rows.T
        variables = np.column_stack([np.arange(len(row)), anchor, row * (layout.steps + 1) + step])

        square = layout.places[: layout.square_entries]
        on_diagonal = np.flatnonzero(square[:, 0] == square[:, 1])
        entry = np.full(self.rows, -1)
        entry[square[on_diagonal, 0]] = on_diagonal
        diagonals = np.column_stack([anchor, entry[row] * (layout.steps + 1) + step])

        spot, source_row, source_column = stage.loads.T
        return _Level(
            stage=stage,
            count=count,
            anchors=np.ascontiguousarray(anchors[:, filled]),
            source_starts=starts[None, filled].copy(),
            variables=variables[np.argsort(variables[:, 2], kind="stable")],
            diagonals=diagonals[: stage.row_starts.shape[1] - 1],
            loads=np.column_stack([spot, source_row * source_stride + source_column]),
            factor=aligned_zeros(batches, LANES * stage.kept.shape[1]),
        )
