"""A piece that is factored by windows, and the choice between that and the time order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from specc.arrays import Floats
from specc.backends.band.kernels import BLOCK
from specc.backends.band.layout import Layout
from specc.backends.band.piece import DUAL_REGULARISATION, Piece
from specc.backends.band.schedule import Schedule
from specc.backends.band.windows import WindowFactor, Windows, windows_of

_LEAST_FLOPS_A_ROW = 1e4
"""In one step of the time order. With fewer, a window's many small supernodes cost more than all
that it could save."""
_FLOPS_TO_ANALYSE_A_ROW = 2e6
"""Analysing the windows takes as long as this many flops would in each iteration of a run."""
_FLOAT = 8


class WindowedPiece(Piece):
    """It differs from a `Piece` only in how it factors M and solves with it."""

    def __init__(
        self, layout: Layout, tolerances: Floats, tiles: Schedule | None, windows: Windows
    ) -> None:
        super().__init__(layout, tolerances, tiles)
        self.by_windows = WindowFactor(layout, windows, DUAL_REGULARISATION)

    def factorise(self) -> Floats:
        layout = self.layout
        schur = self.by_windows.factorise(self.entries)
        schur[np.diag_indices(self.place_count)] += self.curvature

        corner = slice(layout.band_entries, None)  # These are D's entries in the total rows.
        i, k = layout.places[corner].T
        schur[i, k] -= self.entries[corner].sum(axis=1)
        schur[k, i] = schur[i, k]
        return schur

    def _solve_band(self) -> None:
        self.by_windows.solve(self.right, self.trial_dy)


def new_piece(
    layout: Layout, tolerances: Floats, tiles: Schedule | None, windows: Windows | None
) -> Piece:
    """Return a piece that is factored by its `windows`, or in time order if it has none."""
    if windows is None:
        return Piece(layout, tolerances, tiles)
    return WindowedPiece(layout, tolerances, tiles, windows)


def factorise(piece: Piece) -> Floats:
    """Call the piece's own `factorise`, whichever kind it is."""
    return piece.factorise()


def quicker_windows(layouts: Sequence[Layout], tiles: Sequence[Schedule]) -> list[Windows]:
    """Return each piece's windows, or none if the time order, with these `tiles`, is as quick."""
    rows = len(layouts[0].pattern.order)
    flops = sum(own.flops * layout.steps for layout, own in zip(layouts, tiles, strict=True))
    steps = sum(layout.steps for layout in layouts)
    if flops < rows * max(_LEAST_FLOPS_A_ROW * steps, _FLOPS_TO_ANALYSE_A_ROW):
        return []
    windows = windows_of(layouts)
    # The time order has costs beside its flops too. Leaving them out is our margin.
    return windows if sum(own.work for own in windows) < flops else []


def further_bytes(
    layouts: Sequence[Layout], tiles: Sequence[Schedule], windows: Sequence[Windows]
) -> int:
    """Return how much more memory the pieces take with their `windows` than in time order."""
    by_time = zip(layouts, tiles, strict=True)
    in_time_order = sum(layout.steps * len(own.blocks) * BLOCK**2 for layout, own in by_time)
    by_windows = sum(own.kept_size for own in windows) + max(own.panel_size for own in windows)
    return _FLOAT * (by_windows - in_time_order)
