"""The band solver's compiled loops, and the names of what their arrays hold."""

from typing import TYPE_CHECKING

from specc.compiled.calls import Kernels, processor

if TYPE_CHECKING:
    from specc.backends.band.kernels import factor_loops as cholesky
    from specc.backends.band.kernels import vector_loops as vectors
else:
    cholesky, vectors = Kernels(f"{__name__}.factor_loops"), Kernels(f"{__name__}.vector_loops")

__all__ = ["cholesky", "vectors"]

X, S, V, W, RESIDUAL, THETA = range(6)
"""The rows of a column's state."""
COST, PRODUCTS, BOUND, UNBOUNDED_ERROR = range(4)
"""The sums of `vectors.advance`."""
BLOCK = 4
NARROW, MIDDLE, WIDE = (8, 16, 32) if "+avx512f" in processor()[1] else (8, 8, 8)
"""The rows and the widths of a tile, which must fit in the processor's registers."""
