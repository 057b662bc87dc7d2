"""Gives each step a barrier that suits its prices. The rule is our own.

In the few hours that set the capacities, prices are thousands of times the usual. With the same
μ everywhere, the barrier in those hours would be that much sharper, and full steps would swing back
and forth across it. So a step's products count for more where its duals are large. Over many
weather years that halves the iterations. It also suits steps of unequal length or probability.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats
from specc.backends.band.iterate import Iterate
from specc.backends.band.piece import Piece

_POWER = 0.8
"""A step's weight is this power of its duals' size. Below 1, it damps their swings."""
_LEAST_SIZE = 0.2
"""As a share of the mean size. A step whose duals are near 0 still needs a barrier."""


def weigh_steps(iterate: Iterate) -> None:
    """Set the weight of each step from its present duals, and count the pairs anew."""
    mean_size = sum(iterate.pool.call(_summed_sizes)) / iterate.pool.intervals
    if mean_size > 0:
        iterate.count_pairs(iterate.pool.call(_set_weights, mean_size))


def _sizes(piece: Piece) -> Floats:
    """Return the size of each step's duals."""
    return np.asarray(np.abs(piece.y[: piece.rows, : piece.layout.steps]).sum(axis=0))


def _summed_sizes(piece: Piece) -> float:
    return float(_sizes(piece).sum())


def _set_weights(piece: Piece, mean_size: float) -> float:
    """Returns the piece's count of pairs under the new weights."""
    piece.weights[:] = np.maximum(_sizes(piece) / mean_size, _LEAST_SIZE) ** _POWER
    return float(piece.pairs @ piece.weights)
