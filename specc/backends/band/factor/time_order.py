"""The plain order of elimination for a piece's M: step by step, in the tiles of `schedule.py`."""

from __future__ import annotations

import math

import numpy as np

from specc.arrays import Floats
from specc.backends.band.factor.schedule import Schedule
from specc.backends.band.kernels import BLOCK, aligned_zeros, cholesky
from specc.backends.band.layout import Layout
from specc.workers.stopping import checkpoint

_FLOPS_BETWEEN_CHECKPOINTS = 5e9
"""A factorisation can be stopped after each stretch of this much work, some tenths of a second."""


class TimeOrderFactor:
    """The factor of one piece's M."""

    def __init__(self, layout: Layout, schedule: Schedule, shift: float) -> None:
        self.layout = layout
        self.schedule = schedule
        self.flops = float(schedule.flops * layout.steps)
        self.shift = shift
        """What is added to each pivot."""
        self.stretch = math.ceil(_FLOPS_BETWEEN_CHECKPOINTS / max(schedule.flops, 1))
        """The steps that one call of the kernel factors."""
        self.factor = aligned_zeros(layout.steps + 1, len(schedule.blocks), BLOCK * BLOCK)

        # Kernels allocate nothing, so their work space is here.
        padded_rows, border_width = int(schedule.sizes[0]), schedule.border_width
        self.solve_work = aligned_zeros(layout.steps + 2, padded_rows)
        self.square_work = aligned_zeros(2 * padded_rows, schedule.square_width)
        self.border_work = aligned_zeros(2 * padded_rows, border_width)
        self.schur_work = aligned_zeros(border_width, border_width)

    def factorise(self, entries: Floats) -> Floats:
        """Factor M, and return B̃ᵀM⁻¹B̃ by places."""
        tiles = self.schedule
        for work in (self.square_work, self.border_work, self.schur_work):
            work[:] = 0.0
        unreduced = np.zeros(len(self.square_work))
        span = np.array([0, 0, tiles.sizes[3]])
        for first in range(0, len(self.factor), self.stretch):
            checkpoint()
            span[:2] = first, min(first + self.stretch, len(self.factor))
            cholesky.factor_steps(
                entries, tiles.places, self.layout.square_entries, tiles.sizes, tiles.terms,
                tiles.schur_terms, tiles.square_jobs, tiles.border_jobs, tiles.schur_jobs,
                tiles.block_starts, tiles.blocks, self.shift, self.square_work, self.border_work,
                unreduced, self.factor, self.schur_work, span,
            )  # fmt: skip
        products = np.empty((len(tiles.columns), len(tiles.columns)))
        cholesky.gather_schur(self.schur_work, tiles.columns, products)
        return products

    def solve(self, right: Floats, out: Floats) -> None:
        """Set out = M⁻¹ right, both as [row, step]."""
        tiles, rows = self.schedule, len(self.layout.pattern.order)
        cholesky.solve_band(
            self.factor, tiles.block_starts, tiles.blocks, rows, right, self.solve_work, out
        )
