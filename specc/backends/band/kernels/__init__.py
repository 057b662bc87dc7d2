"""The band solver's compiled loops. Import `vectors` and `cholesky` through `calls`, not directly.

A kernel takes C-contiguous arrays and numbers, returns nothing, allocates nothing, and never meets inf or NaN.
"""

X, S, V, W, RESIDUAL, THETA = range(6)
"""The rows of a column's state."""
COST, PRODUCTS, BOUND, UNBOUNDED_ERROR = range(4)
"""The sums of `vectors.advance`."""
NARROW, WIDE = 8, 32
"""How many numbers the factorisation's inner loop takes at once."""
