"""Kernels that find B̃ᵀM⁻¹B̃ in one sweep back in time. `sweep.py` has the method and the tables.

Rows are numbered as the columns of the square: this step's, then the next step's from `base` on.
`factor[t]` holds step t's blocks of U one after another, each as `factor_loops` describes it.
"""

from typing import Any

from specc.arrays import Floats, Ints
from specc.backends.band.kernels import BLOCK, PANEL
from specc.backends.band.kernels.simd import (
    at,
    loader,
    minus_product,
    prefetch,
    scaled,
    store,
    times,
    transposed,
    zeros,
)
from specc.compiled.build import inlined, kernel

_FADED = 1e-36
"""A panel of carries is left out once each V[i, k]² is below this share of Z[i, i] × S[k, k], which
is the most that it can be. That is well below rounding error."""
_FADE_INTERVAL = 16
"""The steps between tests for that."""
_LINE = 8
"""The numbers in a cache line."""
_load_four, _load_panel = loader(BLOCK), loader(PANEL)
_four_zeros, _panel_zeros = zeros(BLOCK), zeros(PANEL)


def _row_products(width: int) -> Any:
    """Return the function that multiplies a block of U's rows with `width` columns of a matrix."""
    load, zero = loader(width), zeros(width)

    @inlined
    def products(
        factor: Floats, t: int, blocks: Ints, block: int, terms: Ints, matrix: Floats, column: int
    ) -> Any:
        """Return the four rows of −U × matrix, without U's diagonal block."""
        a = b = c = d = zero()
        for n in range(at(blocks, block, 1), at(blocks, block, 2)):
            e = at(terms, n, 0)
            lanes = load(matrix, at(terms, n, 1), column)
            a = minus_product(a, at(factor, t, e), lanes)
            b = minus_product(b, at(factor, t, e + BLOCK), lanes)
            c = minus_product(c, at(factor, t, e + 2 * BLOCK), lanes)
            d = minus_product(d, at(factor, t, e + 3 * BLOCK), lanes)
        return a, b, c, d

    return products


_four_products, _panel_products = _row_products(BLOCK), _row_products(PANEL)


@inlined
def _substitute(
    factor: Floats, t: int, blocks: Ints, block: int, terms: Ints, matrix: Floats, column: int
) -> None:
    """Set one tile of `matrix` so that U × matrix is 0 there, given the rows below it."""
    a, b, c, d = _panel_products(factor, t, blocks, block, terms, matrix, column)
    n = at(blocks, block, 0)
    d = times(d, at(factor, t, n + 15))
    c = times(minus_product(c, at(factor, t, n + 11), d), at(factor, t, n + 10))
    b = minus_product(b, at(factor, t, n + 7), d)
    b = times(minus_product(b, at(factor, t, n + 6), c), at(factor, t, n + 5))
    a = minus_product(a, at(factor, t, n + 3), d)
    a = minus_product(a, at(factor, t, n + 2), c)
    a = times(minus_product(a, at(factor, t, n + 1), b), at(factor, t, n))
    _store_rows(matrix, BLOCK * block, column, (a, b, c, d))


@inlined
def _store_rows(matrix: Floats, row: int, column: int, rows: Any) -> None:
    store(matrix, row, column, rows[0])
    store(matrix, row + 1, column, rows[1])
    store(matrix, row + 2, column, rows[2])
    store(matrix, row + 3, column, rows[3])


@inlined
def _block_columns(matrix: Floats, row: int, column: int) -> Any:
    """Return the columns of the 4 × 4 block at `row` and `column`."""
    a, b = _load_four(matrix, row, column), _load_four(matrix, row + 1, column)
    c, d = _load_four(matrix, row + 2, column), _load_four(matrix, row + 3, column)
    return transposed(a, b, c, d)


@kernel
def _invert_step(
    factor: Floats, t: int, blocks: Ints, terms: Ints, base: int, inverse: Floats
) -> None:
    """Replace the next step's diagonal block of Z in `inverse` by that of step t.

    This is Takahashi's recurrence. U Z = U⁻ᵀ is lower triangular, which gives each row of Z from
    the diagonal on. Its column follows by symmetry.
    """
    rows = BLOCK * len(blocks)
    for i in range(rows - base):
        for k in range(0, rows - base, BLOCK):
            store(inverse, rows + i, rows + k, _load_four(inverse, base + i, base + k))

    for block in range(len(blocks) - 1, -1, -1):
        i, n, reach = BLOCK * block, at(blocks, block, 0), at(blocks, block, 3)
        for column in range(i + BLOCK, reach, PANEL):
            _substitute(factor, t, blocks, block, terms, inverse, column)
        for column in range(i + BLOCK, reach, BLOCK):
            _store_rows(inverse, column, i, _block_columns(inverse, i, column))

        _store_rows(inverse, i, i, _four_products(factor, t, blocks, block, terms, inverse, i))
        for r in range(BLOCK - 1, -1, -1):
            reciprocal = at(factor, t, n + BLOCK * r + r)
            for c in range(BLOCK - 1, r - 1, -1):
                value = at(inverse, i + r, i + c) + (reciprocal if c == r else 0.0)
                for q in range(r + 1, BLOCK):
                    value -= at(factor, t, n + BLOCK * r + q) * at(inverse, i + q, i + c)
                store(inverse, i + r, i + c, value * reciprocal)
                store(inverse, i + c, i + r, value * reciprocal)


@inlined
def _side_product(
    side: Floats, side_terms: Ints, side_starts: Ints, k: int, matrix: Floats, column: int,
    lanes: Any,
) -> Any:  # fmt: skip
    """Return lanes − (column k of B̃)ᵀ × (a panel's width of `matrix`, from `column` on)."""
    for e in range(at(side_starts, k, 0), at(side_starts, k, 1)):
        row = _load_panel(matrix, at(side_terms, e, 0), column)
        lanes = minus_product(lanes, at(side, 0, e), row)
    return lanes


@kernel
def _sweep_panel(
    factor: Floats, t: int, blocks: Ints, terms: Ints, base: int, side: Floats, side_terms: Ints,
    side_starts: Ints, places: int, first: int, inverse: Floats, own: Floats, panel: Floats,
    carried: Floats, half: Floats,
) -> None:  # fmt: skip
    """Take the panel of V that begins at column `first` back to step t, and add to `half`.

    `carried` and `half` are this panel's. Only the first `places` columns of B̃ have entries.
    """
    rows = BLOCK * len(blocks)
    for i in range(rows - base):
        store(panel, rows + i, 0, _load_panel(carried, base + i, 0))
    for block in range(len(blocks) - 1, -1, -1):
        _substitute(factor, t, blocks, block, terms, panel, 0)

    # Z is symmetric, so −Z B̃ comes transposed from Z's rows. V gets all of it, and `panel` half.
    for k in range(PANEL):
        for i in range(0, rows, PANEL):
            zero = _panel_zeros()
            lanes = _side_product(side, side_terms, side_starts, first + k, inverse, i, zero)
            store(own, k, i, lanes)
    for i in range(0, rows, BLOCK):
        for k in range(0, PANEL, BLOCK):
            columns = _block_columns(own, k, i)
            for r in range(BLOCK):
                later = _load_four(panel, i + r, k)
                store(panel, i + r, k, minus_product(later, 0.5, columns[r]))
                if i >= base:
                    store(carried, i + r, k, scaled(minus_product(later, 1.0, columns[r]), 1.0))

    for k in range(places):
        lanes = _load_panel(half, k, 0)
        store(half, k, 0, _side_product(side, side_terms, side_starts, k, panel, 0, lanes))


@kernel
def _faded(carried: Floats, base: int, inverse: Floats, half: Floats, first: int) -> bool:
    """Return whether the panel of V that begins at column `first` is negligible."""
    for k in range(PANEL):
        for i in range(base, len(carried)):
            if at(carried, i, k) ** 2 > _FADED * abs(at(inverse, i, i) * at(half, first + k, k)):
                return False
    return True


@kernel
def sweep_steps(
    factor: Floats, entries: Floats, sizes: Ints, blocks: Ints, terms: Ints, side_terms: Ints,
    side_starts: Ints, first_step: int, last_step: int, side: Floats, inverse: Floats, own: Floats,
    panel: Floats, carried: Floats, half: Floats, faded: Ints, gross: Floats,
) -> None:  # fmt: skip
    """Go back from before `last_step` to `first_step`, and subtract each step's part of C.

    `half` gets −C as [panel, row, column in the panel], and `carried` holds V in the same way.
    `inverse` holds Z, and `faded` marks the panels that are left out. `gross` gets Σ b² Z[i, i]
    for each entry b of B̃, in row i. All these begin as zeros, and are kept from call to call.
    `side`, `own` and `panel` are work space.
    """
    base, lasting, outgoing = sizes[0], sizes[1], sizes[2]
    for t in range(last_step - 1, first_step - 1, -1):
        at_an_end = t == 0 or t == len(factor) - 1
        places = len(side_starts) if at_an_end else lasting
        count = len(side_terms) if at_an_end else sizes[3]
        for e in range(count):
            store(side, 0, e, at(entries, at(side_terms, e, 1), t))
        for e in range(count, len(side_terms)):
            store(side, 0, e, 0.0)
        for e in range(t % _LINE, count, _LINE):
            prefetch(entries, at(side_terms, e, 1), t - _LINE)
        _invert_step(factor, t, blocks, terms, base, inverse)
        for e in range(count):
            i = at(side_terms, e, 0)
            gross[e] += at(side, 0, e) ** 2 * at(inverse, i, i)

        for p in range(len(half) if at_an_end else outgoing // PANEL):
            if faded[p]:
                continue
            first = PANEL * p
            _sweep_panel(
                factor, t, blocks, terms, base, side, side_terms, side_starts, places, first,
                inverse, own, panel, carried[p], half[p],
            )  # fmt: skip
            if lasting <= first < outgoing and t % _FADE_INTERVAL == 0:
                faded[p] = _faded(carried[p], base, inverse, half[p], first)


@kernel
def gather_halves(half: Floats, columns: Ints, diagonal: Floats, out: Floats) -> None:
    """Set `out`, by places, to C + Cᵀ plus a `diagonal`. `columns` locates each place in `half`."""
    for i in range(len(columns)):
        k = columns[i]
        for j in range(len(columns)):
            m = columns[j]
            store(out, i, j, -half[m // PANEL, k, m % PANEL] - half[k // PANEL, m, k % PANEL])
        out[i, i] += diagonal[i]
