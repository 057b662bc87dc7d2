"""Finds a piece's B̃ᵀM⁻¹B̃ from the diagonal blocks of Z = M⁻¹, in one sweep back in time.

U⁻ᵀB̃ is dense, so its product with itself costs rows × places² a step. But B̃ has only two or three
entries a column in each step. With B̃ₜ its rows in step t, and Zₜₛ a block of Z, let

    Vₜ = Σ Zₜₛ B̃ₛ over s ≥ t,    so that    B̃ᵀM⁻¹B̃ = C + Cᵀ,    C = Σ B̃ₜᵀ (Vₜ − ½ Zₜₜ B̃ₜ).

U Z is lower triangular. So one step of a back substitution with U gives

    Vₜ = Zₜₜ B̃ₜ − Uₜₜ⁻¹ Uₜ,ₜ₊₁ Vₜ₊₁,

and Zₜₜ follows from Zₜ₊₁,ₜ₊₁ in the same way (Takahashi, Fagan and Chen, 1973). Every other product
is sparse. For a wide border that takes a third of the flops.

The price is rounding error, since large entries of Z may cancel in B̃ᵀ Z B̃.

Columns of V do not depend on each other, and are taken a *panel* at a time, which stays in the
cache. There are three runs of columns, each of whole panels: those that last, the outgoing carries,
which fade towards the piece's start, and the incoming ones, which only the first step has.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats, Ints
from specc.backends.band.kernels import BLOCK, PANEL, aligned_zeros, inverse
from specc.backends.band.layout import Layout
from specc.workers.stopping import checkpoint

_MOST_CANCELLATION = 1e6
"""The sweep is trusted while no diagonal entry is this many times smaller than its terms."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """The tables of `inverse.sweep_steps`."""

    sizes: Ints
    """`base`, where the lasting and the outgoing columns end, and the lasting ones' entries."""
    blocks: Ints
    """[block of rows] → its diagonal block in the factor, its first and last term, and the column
    up to which its rows of Z are needed."""
    terms: Ints
    """By block of rows, each column of U that has entries: its place in the factor, and its row."""
    columns: Ints
    """[place] → column of V."""
    side_terms: Ints
    """B̃'s entries by column of V: the row, the row of `entries`, and the place."""
    side_starts: Ints
    """[column of V] → its first and last entry."""

    @property
    def flops(self) -> int:
        """The flops of one step, without the carries."""
        _, lasting, _, entries = self.sizes
        _, first_terms, last_terms, reach = self.blocks.T
        rows = BLOCK * np.arange(len(self.blocks))
        substitutions = BLOCK * (last_terms - first_terms + BLOCK // 2) @ (lasting + reach - rows)
        return 2 * int(substitutions + entries * (lasting + BLOCK * len(self.blocks)))

    @property
    def work_shapes(self) -> list[tuple[int, ...]]:
        """The shapes of the kernel's arrays, from `side` to `half`."""
        rows, width = BLOCK * len(self.blocks), len(self.side_starts)
        two_steps = 2 * rows - int(self.sizes[0])
        return [
            (1, len(self.side_terms)),
            (two_steps, two_steps + PANEL),
            (PANEL, rows + PANEL),
            (two_steps, PANEL),
            (width // PANEL, rows, PANEL),
            (width // PANEL, width, PANEL),
        ]

    def schur(
        self, factor: Floats, entries: Floats, diagonal: Floats, stretch: int
    ) -> Floats | None:
        """Return B̃ᵀM⁻¹B̃ plus a `diagonal`, or None if too many of its digits have cancelled.

        The work can be stopped after each `stretch` of steps.
        """
        side, block, own, panel, carried, half = (aligned_zeros(*s) for s in self.work_shapes)
        faded = np.zeros(len(half), dtype=np.int64)
        gross = np.zeros(len(self.side_terms))
        by_step = factor.reshape(len(factor), math.prod(factor.shape[1:]))
        for last in range(len(factor), 0, -stretch):
            checkpoint()
            inverse.sweep_steps(
                by_step, entries, self.sizes, self.blocks, self.terms, self.side_terms,
                self.side_starts, max(last - stretch, 0), last, side, block, own, panel, carried,
                half, faded, gross,
            )  # fmt: skip
        schur = np.empty((len(self.columns), len(self.columns)))
        inverse.gather_halves(half, self.columns, diagonal, schur)
        sums = np.bincount(self.side_terms[:, 2], gross, len(schur))
        return schur if np.all(sums <= _MOST_CANCELLATION * schur.diagonal()) else None


def plan_sweep(layout: Layout, upper: Bools, base: int, block_columns: list[list[int]]) -> Sweep:
    """Return the tables for a piece.

    `upper` is the pattern of a step's rows of U, padded as in the square. `block_columns` lists the
    first columns of the blocks that are stored for each block of rows.
    """
    blocks = []
    terms: list[tuple[int, int]] = []
    stored, reach = 0, len(upper)
    for block, firsts in enumerate(block_columns):
        has_entries = np.asarray(upper[BLOCK * block :][:BLOCK].any(axis=0))
        own = [
            (BLOCK * BLOCK * (stored + n) + q, first + q)
            for n, first in enumerate(firsts)
            for q in range(BLOCK)
            if n > 0 and has_entries[first + q]
        ]
        reach = max(reach, firsts[-1] + BLOCK)
        blocks.append((BLOCK * BLOCK * stored, len(terms), len(terms) + len(own), reach))
        terms += reversed(own)  # The nearest rows are the last to be ready.
        stored += len(firsts)

    places = np.arange(len(layout.border))
    carries = [places[layout.first_outgoing :], places[layout.incoming]]
    columns = np.zeros_like(places)
    ends = [0]
    for run in (np.delete(places, np.concatenate(carries)), *carries):
        columns[run] = ends[-1] + np.arange(len(run))
        ends.append(ends[-1] + PANEL * math.ceil(len(run) / PANEL))

    side = np.arange(layout.square_entries, layout.band_entries)
    side = side[np.argsort(columns[layout.places[side, 1]], kind="stable")]
    starts = np.searchsorted(columns[layout.places[side, 1]], np.arange(ends[-1] + 1))
    return Sweep(
        sizes=np.array([base, ends[1], ends[2], starts[ends[1]]]),
        blocks=np.array(blocks, dtype=np.int64).reshape(-1, 4),
        terms=np.array(terms, dtype=np.int32).reshape(-1, 2),
        columns=columns,
        side_terms=np.insert(layout.places[side], 1, side, axis=1).astype(np.int32),
        side_starts=np.column_stack([starts[:-1], starts[1:]]).astype(np.int32),
    )
