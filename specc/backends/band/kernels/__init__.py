"""The band solver's compiled loops, and the names of what their arrays hold."""

from typing import TYPE_CHECKING

from specc.compiled.calls import Kernels, processor

if TYPE_CHECKING:
    from specc.backends.band.kernels import factor_loops as cholesky
    from specc.backends.band.kernels import vector_loops as vectors
else:
    cholesky = Kernels(f"{__name__}.factor_loops")
    vectors = Kernels(f"{__name__}.vector_loops")

__all__ = ["cholesky", "vectors"]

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
