"""Kernels that factor and solve: the band M = UᵀU of one piece, in time order.

All work on four rows at a time, in tiles that stay in registers. `factor/schedule.py` lists them.
The four rows are deliberately unrolled, as a, b, c and d. A 4 × 4 block of U is stored as 16
numbers, row by row, so that 0, 5, 10 and 15 are its diagonal. Those hold the pivots' reciprocals.
"""

import math
from typing import Any

from specc.arrays import Floats, Ints
from specc.backends.band.kernels import BLOCK, MIDDLE, NARROW, WIDE
from specc.backends.band.kernels.simd import (
    at,
    four,
    lane_sum,
    loader,
    minus_product,
    scaled,
    store,
)
from specc.compiled.build import kernel

NOISE = 2e-16
"""A pivot below this share of its diagonal is rounding error, and is raised to it."""
_FADED = 1e-56
"""A carry is left out once its squares in one step are below this share of their sum so far."""
_FADE_INTERVAL = 16
"""The steps between tests for that. Testing more often costs time, and drops carries sooner."""
_TRANSPOSE_STEPS = 32
"""Arrays are transposed this many steps at a time, so that both sides stay in the cache."""
_load_four, _load_narrow = loader(BLOCK), loader(NARROW)


def _tile_kernel(width: int) -> Any:
    """Return the kernel that updates a tile of this `width`."""
    load = loader(width)

    @kernel
    def update(
        out: Floats, row: int, column: int, left: Floats, across: int, right: Floats, terms: Ints,
        turn: int, first: int, last: int, diagonal: Floats, solve: bool,
    ) -> None:  # fmt: skip
        """out[row + r, column…] −= Σ left[e, across + r] × right[e, column…], for r in 0..3.

        e runs over the terms from `first` to `last`: in `terms[0]` for `left`, and in `terms[turn]`
        for `right`. If `solve`, a forward substitution with the block `diagonal` follows.
        """
        a, b = load(out, row, column), load(out, row + 1, column)
        c, d = load(out, row + 2, column), load(out, row + 3, column)
        for n in range(first, last):
            e = terms[0, n]
            lanes = load(right, terms[turn, n], column)
            a = minus_product(a, at(left, e, across), lanes)
            b = minus_product(b, at(left, e, across + 1), lanes)
            c = minus_product(c, at(left, e, across + 2), lanes)
            d = minus_product(d, at(left, e, across + 3), lanes)
        if solve:
            a = scaled(a, diagonal[0])
            b = minus_product(b, diagonal[1], a)
            b = scaled(b, diagonal[5])
            c = minus_product(c, diagonal[2], a)
            c = minus_product(c, diagonal[6], b)
            c = scaled(c, diagonal[10])
            d = minus_product(d, diagonal[3], a)
            d = minus_product(d, diagonal[7], b)
            d = minus_product(d, diagonal[11], c)
            d = scaled(d, diagonal[15])
        store(out, row, column, a)
        store(out, row + 1, column, b)
        store(out, row + 2, column, c)
        store(out, row + 3, column, d)

    return update


_update_narrow = _tile_kernel(NARROW)
_update_middle = _tile_kernel(MIDDLE)
_update_wide = _tile_kernel(WIDE)


@kernel
def _update(
    out: Floats, offset: int, left: Floats, right: Floats, jobs: Ints, n: int, terms: Ints,
    turn: int, diagonal: Floats, solve: bool,
) -> None:  # fmt: skip
    """Do job `n` with the kernel for its width. The step's rows of `out` begin at `offset`."""
    across, column, width, first, last = jobs[n, 0], jobs[n, 1], jobs[n, 2], jobs[n, 3], jobs[n, 4]
    row = offset + across
    if width == WIDE:
        _update_wide(
            out, row, column, left, across, right, terms, turn, first, last, diagonal, solve
        )
    elif width == NARROW:
        _update_narrow(
            out, row, column, left, across, right, terms, turn, first, last, diagonal, solve
        )
    else:
        _update_middle(
            out, row, column, left, across, right, terms, turn, first, last, diagonal, solve
        )


@kernel
def _factor_block(
    square: Floats, row: int, column: int, unreduced: Floats, shift: float, out: Floats
) -> None:
    """Put the Cholesky factor of the 4 × 4 block at `row` and `column` of `square` in `out`.

    `unreduced` is the diagonal before elimination, and `shift` is added to each pivot.
    """
    for r in range(BLOCK):
        pivot = at(square, row + r, column + r)
        for q in range(r):
            pivot -= out[BLOCK * q + r] * out[BLOCK * q + r]
        scale = 1.0 / math.sqrt(max(abs(pivot), NOISE * unreduced[column + r]) + shift)
        out[BLOCK * r + r] = scale
        for c in range(r + 1, BLOCK):
            value = at(square, row + r, column + c)
            for q in range(r):
                value -= out[BLOCK * q + r] * out[BLOCK * q + c]
            out[BLOCK * r + c] = value * scale


@kernel
def factor_steps(
    entries: Floats, places: Ints, square_entries: int, sizes: Ints, terms: Ints, schur_terms: Ints,
    square_jobs: Ints, border_jobs: Ints, schur_jobs: Ints, block_starts: Ints, blocks: Ints,
    shift: float, square: Floats, border: Floats, unreduced: Floats, factor: Floats, schur: Floats,
    span: Ints,
) -> None:  # fmt: skip
    """Factor M = UᵀU into `factor`, and subtract (U⁻ᵀB̃)ᵀ U⁻ᵀB̃ from the upper triangle of `schur`.

    This is a block Cholesky factorisation in one pass along time. `entries[e, t]` belongs at
    `places[e]` of step t: in M for the first `square_entries`, else in B̃. `Schedule` describes the
    tables, and `shift` is added to each pivot.

    `square`, `border` and `unreduced` are work space. `square` holds the step before above this
    one. In `border` the two halves take turns, which saves copying.

    One call makes the steps from `span[0]` up to `span[1]`. `span[2]` is the number of the border's
    columns that are in use, which a call leaves there for the next.
    """
    rows, base, lasting, incoming = sizes[0], sizes[1], sizes[2], sizes[3]
    steps = len(factor)
    width = span[2]
    zero = scaled(_load_narrow(square, 0, 0), 0.0)
    for t in range(span[0], span[1]):
        turn = t % 2
        here = rows - turn * rows
        if t == steps - 1:  # The extra step has the outgoing carries too.
            width = border.shape[1]

        # Move the last step's rows up, and load this step's entries.
        for i in range(rows):
            for k in range(0, rows - base, BLOCK):
                store(square, i, base + k, _load_four(square, rows + i, rows + k))
            for k in range(0, square.shape[1], NARROW):
                store(square, rows + i, k, zero)
            for k in range(0, width, NARROW):
                store(border, here + i, k, zero)
        for e in range(square_entries):
            store(square, rows + places[e, 0], places[e, 1], at(entries, e, t))
        for e in range(square_entries, len(places)):
            if places[e, 1] < width:
                store(border, here + places[e, 0], places[e, 1], at(entries, e, t))
        for i in range(rows):
            unreduced[i] = at(square, rows + i, i)

        # Compute this step's rows of U, and save their blocks.
        values = factor[t]
        diagonal = values[0]
        for n in range(len(square_jobs)):
            across = square_jobs[n, 0]
            finds_pivots = square_jobs[n, 5]
            _update(
                square, rows, square, square, square_jobs, n, terms, 0, diagonal, not finds_pivots
            )
            if finds_pivots:
                diagonal = values[block_starts[across // BLOCK]]
                _factor_block(square, rows + across, across, unreduced, shift, diagonal)
        for b in range(len(block_starts) - 1):
            for n in range(block_starts[b] + 1, block_starts[b + 1]):
                for r in range(BLOCK):
                    store(
                        values, n, BLOCK * r, _load_four(square, rows + BLOCK * b + r, blocks[n, 0])
                    )

        # Compute its rows of U⁻ᵀB̃, and subtract their products from the Schur complement.
        for n in range(len(border_jobs)):
            if border_jobs[n, 1] < width:
                diagonal = values[block_starts[border_jobs[n, 0] // BLOCK]]
                _update(border, here, square, border, border_jobs, n, terms, turn, diagonal, True)
        current = schur_terms[turn : turn + 1]
        for n in range(len(schur_jobs)):
            if schur_jobs[n, 1] < width:
                _update(schur, 0, border, border, schur_jobs, n, current, 0, diagonal, False)

        # Leave out the incoming carries once they have faded.
        due = t % _FADE_INTERVAL == _FADE_INTERVAL - 1
        if due and width > lasting and _faded(border, here, rows, lasting, incoming, schur):
            width = lasting
            for i in range(2 * rows):
                for k in range(lasting, incoming, NARROW):
                    store(border, i, k, zero)
    span[2] = width


@kernel
def _faded(border: Floats, here: int, rows: int, first: int, last: int, schur: Floats) -> bool:
    """Return whether the columns `first` to `last` are negligible in this step's rows."""
    for k in range(first, last):
        for i in range(here, here + rows):
            if at(border, i, k) ** 2 > -_FADED * at(schur, k, k):
                return False
    return True


@kernel
def solve_band(
    factor: Floats,
    block_starts: Ints,
    blocks: Ints,
    rows: int,
    right: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """Set out = M⁻¹ right, both as [row, step], with the `factor` from `factor_steps`.

    `work` is [step, row], with space for one step more.
    """
    steps = len(factor)
    count = len(block_starts) - 1
    for first in range(0, steps, _TRANSPOSE_STEPS):
        for i in range(rows):
            for t in range(first, min(first + _TRANSPOSE_STEPS, steps)):
                store(work, t, i, at(right, i, t))

    # Substitute forwards with Uᵀ. A column beyond a row of `work` lies in the next step's row.
    for t in range(steps):
        values = factor[t]
        for block in range(count):
            i = BLOCK * block
            n = block_starts[block]
            a = at(work, t, i) * at(values, n, 0)
            b = (at(work, t, i + 1) - at(values, n, 1) * a) * at(values, n, 5)
            c = at(work, t, i + 2) - at(values, n, 2) * a - at(values, n, 6) * b
            c *= at(values, n, 10)
            d = at(work, t, i + 3) - at(values, n, 3) * a
            d = d - at(values, n, 7) * b - at(values, n, 11) * c
            d *= at(values, n, 15)
            store(work, t, i, four(a, b, c, d))
            for m in range(n + 1, block_starts[block + 1]):
                lanes = _load_four(work, t, blocks[m, 1])
                lanes = minus_product(lanes, a, _load_four(values, m, 0))
                lanes = minus_product(lanes, b, _load_four(values, m, 4))
                lanes = minus_product(lanes, c, _load_four(values, m, 8))
                lanes = minus_product(lanes, d, _load_four(values, m, 12))
                store(work, t, blocks[m, 1], lanes)

    # Substitute backwards with U.
    work[steps] = 0.0
    zero = _load_four(work, steps, 0)
    for t in range(steps - 1, -1, -1):
        values = factor[t]
        for block in range(count - 1, -1, -1):
            i = BLOCK * block
            n = block_starts[block]
            p = q = r = s = zero
            for m in range(block_starts[block + 1] - 1, n, -1):
                known = _load_four(work, t, blocks[m, 1])
                p = minus_product(p, known, _load_four(values, m, 0))
                q = minus_product(q, known, _load_four(values, m, 4))
                r = minus_product(r, known, _load_four(values, m, 8))
                s = minus_product(s, known, _load_four(values, m, 12))
            d = (at(work, t, i + 3) + lane_sum(s)) * at(values, n, 15)
            c = (at(work, t, i + 2) + lane_sum(r) - at(values, n, 11) * d) * at(values, n, 10)
            b = at(work, t, i + 1) + lane_sum(q) - at(values, n, 7) * d - at(values, n, 6) * c
            b *= at(values, n, 5)
            a = at(work, t, i) + lane_sum(p) - at(values, n, 3) * d
            a = a - at(values, n, 2) * c - at(values, n, 1) * b
            store(work, t, i, four(a * at(values, n, 0), b, c, d))

    for first in range(0, steps, _TRANSPOSE_STEPS):
        for i in range(rows):
            for t in range(first, min(first + _TRANSPOSE_STEPS, steps)):
                store(out, i, t, at(work, t, i))


@kernel
def gather_schur(schur: Floats, columns: Ints, out: Floats) -> None:
    """Set `out`, by places, to the symmetric B̃ᵀM⁻¹B̃.

    `schur` is the negated triangle that `factor_steps` left, and `columns` locates each place.
    """
    for i in range(len(columns)):
        for j in range(len(columns)):
            store(out, i, j, -at(schur, min(columns[i], columns[j]), max(columns[i], columns[j])))
