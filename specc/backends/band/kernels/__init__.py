"""The band solver's compiled loops, and the names of what their arrays hold."""

import math
from typing import TYPE_CHECKING

import numpy as np

from specc.arrays import Floats
from specc.compiled.calls import Kernels, processor

if TYPE_CHECKING:
    from specc.backends.band.kernels import factor_loops as cholesky
    from specc.backends.band.kernels import lane_loops as lanes
    from specc.backends.band.kernels import supernode_loops as supernodal
    from specc.backends.band.kernels import vector_loops as vectors
else:
    cholesky = Kernels(f"{__name__}.factor_loops")
    lanes = Kernels(f"{__name__}.lane_loops")
    supernodal = Kernels(f"{__name__}.supernode_loops")
    vectors = Kernels(f"{__name__}.vector_loops")

__all__ = ["cholesky", "lanes", "supernodal", "vectors"]

X, S, V, W, RESIDUAL, THETA = range(6)
"""The rows of a piece's state: x, its upper slack, their duals, the dual residual, and θ."""
DX, DV, DW = range(3)
"""The rows of a direction."""
COST, COMPLEMENTARITY, BOUND, UNBOUNDED_ERROR = range(4)
"""The sums of `vectors.advance`."""
PRIMAL_RATIO, DUAL_RATIO, V_DX, X_DV, DX_DV = range(5)
"""The sums of `vectors.back_substitute`: the reciprocals of the longest primal and dual step, then
Σ v·dx, Σ x·dv and Σ dx·dv over both limits."""
BLOCK = 4
"""The rows of a tile. The kernels are unrolled for exactly this many."""
NARROW, MIDDLE, WIDE = (8, 16, 32) if "+avx512f" in processor()[1] else (8, 8, 8)
"""The widths of a tile, which must fit in the processor's registers."""
LANES = 4
"""The windows that `lane_loops` takes at once. The kernels are unrolled for exactly this many."""
_CACHE_LINE = 64
"""In bytes."""


def aligned_zeros(*shape: int) -> Floats:
    """Return zeros that begin on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    item = np.dtype(float).itemsize
    buffer = np.zeros(size + _CACHE_LINE // item)
    first = (-buffer.ctypes.data % _CACHE_LINE) // item
    return buffer[first : first + size].reshape(shape)
