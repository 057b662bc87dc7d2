"""Kernels that factor and solve: the band M = UᵀU of one piece, and the dense border.

All work on four rows at a time, in tiles that stay in registers. `schedule.py` lists the tiles.
"""

import math
from typing import Any

from specc.arrays import Floats, Ints
from specc.backends.band.kernels import BLOCK, MIDDLE, NARROW, WIDE
from specc.backends.band.kernels.simd import at, four, less, loader, scaled, store, total
from specc.compiled.build import kernel

NOISE = 2e-16
"""A pivot below this share of its diagonal is rounding error."""
_FADED = 1e-56
"""A carry's squares in one step, as a share of their sum so far, from which it is left out."""
_four, _narrow = loader(BLOCK), loader(NARROW)


def _tile(width: int) -> Any:
    load = loader(width)

    @kernel
    def update(
        out: Floats, row: int, column: int, left: Floats, across: int, right: Floats, terms: Ints, shift: int,
        first: int, last: int, diagonal: Floats, solve: bool,
    ) -> None:  # fmt: skip
        """out[row + r, column…] −= Σ left[e, across + r] × right[e, column…], and then, to `solve`, by Uᵀ's block.

        `terms[0]` has each e for `left`, and `terms[shift]` for `right`. `diagonal` has its pivots inverted.
        """
        a, b = load(out, row, column), load(out, row + 1, column)
        c, d = load(out, row + 2, column), load(out, row + 3, column)
        for n in range(first, last):
            e, lanes = terms[0, n], load(right, terms[shift, n], column)
            a, b = less(a, at(left, e, across), lanes), less(b, at(left, e, across + 1), lanes)
            c, d = less(c, at(left, e, across + 2), lanes), less(d, at(left, e, across + 3), lanes)
        if solve:
            k = diagonal
            a = scaled(a, k[0])
            b = scaled(less(b, k[1], a), k[5])
            c = scaled(less(less(c, k[2], a), k[6], b), k[10])
            d = scaled(less(less(less(d, k[3], a), k[7], b), k[11], c), k[15])
        store(out, row, column, a)
        store(out, row + 1, column, b)
        store(out, row + 2, column, c)
        store(out, row + 3, column, d)

    return update


_update_narrow, _update_middle, _update_wide = _tile(NARROW), _tile(MIDDLE), _tile(WIDE)


@kernel
def _update(
    out: Floats, row: int, left: Floats, right: Floats, jobs: Ints, n: int, terms: Ints, shift: int, diagonal: Floats,
    solve: bool,
) -> None:  # fmt: skip
    across, column, width, first, last = jobs[n, 0], jobs[n, 1], jobs[n, 2], jobs[n, 3], jobs[n, 4]
    if width == WIDE:
        _update_wide(out, row + across, column, left, across, right, terms, shift, first, last, diagonal, solve)
    elif width == NARROW:
        _update_narrow(out, row + across, column, left, across, right, terms, shift, first, last, diagonal, solve)
    else:
        _update_middle(out, row + across, column, left, across, right, terms, shift, first, last, diagonal, solve)


@kernel
def _factor_block(square: Floats, row: int, column: int, floors: Floats, shift: float, out: Floats) -> None:
    for r in range(BLOCK):
        pivot = at(square, row + r, column + r)
        for q in range(r):
            pivot -= out[BLOCK * q + r] * out[BLOCK * q + r]
        scale = 1.0 / math.sqrt(max(abs(pivot), NOISE * floors[column + r]) + shift)
        out[BLOCK * r + r] = scale
        for c in range(r + 1, BLOCK):
            value = at(square, row + r, column + c)
            for q in range(r):
                value -= out[BLOCK * q + r] * out[BLOCK * q + c]
            out[BLOCK * r + c] = value * scale


@kernel
def factor_steps(
    entries: Floats, places: Ints, square_entries: int, sizes: Ints, terms: Ints, turned: Ints,
    square_jobs: Ints, border_jobs: Ints, schur_jobs: Ints, block_starts: Ints, blocks: Ints, shift: float,
    square: Floats, border: Floats, floors: Floats, factor: Floats, schur: Floats,
) -> None:  # fmt: skip
    """Factor M, and subtract (U⁻ᵀB̃)ᵀ U⁻ᵀB̃ from the upper triangle of `schur`.

    `entries[e, t]` belongs at `places[e]` of step t: in M for the first `square_entries`, else in B̃. `square` holds
    the step before above this one; in `border` the two halves take turns.
    """
    rows, base, lasting, incoming = sizes[0], sizes[1], sizes[2], sizes[3]
    steps, breadth, zero = len(factor), incoming, scaled(_narrow(square, 0, 0), 0.0)
    for t in range(steps):
        turn = t % 2
        here = rows - turn * rows
        if t == steps - 1:
            breadth = border.shape[1]
        for i in range(rows):
            for k in range(0, rows - base, BLOCK):
                store(square, i, base + k, _four(square, rows + i, rows + k))
            for k in range(0, square.shape[1], NARROW):
                store(square, rows + i, k, zero)
            for k in range(0, breadth, NARROW):
                store(border, here + i, k, zero)
        for e in range(square_entries):
            store(square, rows + places[e, 0], places[e, 1], at(entries, e, t))
        for e in range(square_entries, len(places)):
            if places[e, 1] < breadth:
                store(border, here + places[e, 0], places[e, 1], at(entries, e, t))
        for i in range(rows):
            floors[i] = at(square, rows + i, i)

        values = factor[t]
        diagonal = values[0]
        for n in range(len(square_jobs)):
            across, opens = square_jobs[n, 0], square_jobs[n, 5]
            _update(square, rows, square, square, square_jobs, n, terms, 0, diagonal, not opens)
            if opens:
                diagonal = values[block_starts[across // BLOCK]]
                _factor_block(square, rows + across, across, floors, shift, diagonal)
        for b in range(len(block_starts) - 1):
            for n in range(block_starts[b] + 1, block_starts[b + 1]):
                for r in range(BLOCK):
                    store(values, n, BLOCK * r, _four(square, rows + BLOCK * b + r, blocks[n, 0]))

        for n in range(len(border_jobs)):
            if border_jobs[n, 1] < breadth:
                diagonal = values[block_starts[border_jobs[n, 0] // BLOCK]]
                _update(border, here, square, border, border_jobs, n, terms, turn, diagonal, True)
        current = turned[turn : turn + 1]
        for n in range(len(schur_jobs)):
            if schur_jobs[n, 1] < breadth:
                _update(schur, 0, border, border, schur_jobs, n, current, 0, diagonal, False)

        if t % 16 == 15 and breadth > lasting and _faded(border, here, rows, lasting, incoming, schur):
            breadth = lasting
            for i in range(2 * rows):
                for k in range(lasting, incoming, NARROW):
                    store(border, i, k, zero)


@kernel
def _faded(border: Floats, here: int, rows: int, first: int, last: int, schur: Floats) -> bool:
    for k in range(first, last):
        for i in range(here, here + rows):
            if at(border, i, k) ** 2 > -_FADED * at(schur, k, k):
                return False
    return True


@kernel
def solve_band(
    factor: Floats, block_starts: Ints, blocks: Ints, rows: int, right: Floats, work: Floats, out: Floats
) -> None:
    """out = M⁻¹ right, both as [row, step]. `work` is [step, row], with room for one step more."""
    steps, count = len(factor), len(block_starts) - 1
    for first in range(0, steps, 32):
        for i in range(rows):
            for t in range(first, min(first + 32, steps)):
                store(work, t, i, at(right, i, t))
    for t in range(steps):
        values = factor[t]
        for block in range(count):
            i, n = BLOCK * block, block_starts[block]
            a = at(work, t, i) * at(values, n, 0)
            b = (at(work, t, i + 1) - at(values, n, 1) * a) * at(values, n, 5)
            c = (at(work, t, i + 2) - at(values, n, 2) * a - at(values, n, 6) * b) * at(values, n, 10)
            d = at(work, t, i + 3) - at(values, n, 3) * a - at(values, n, 7) * b - at(values, n, 11) * c
            d *= at(values, n, 15)
            store(work, t, i, four(a, b, c, d))
            for m in range(n + 1, block_starts[block + 1]):
                lanes = less(less(_four(work, t, blocks[m, 1]), a, _four(values, m, 0)), b, _four(values, m, 4))
                store(work, t, blocks[m, 1], less(less(lanes, c, _four(values, m, 8)), d, _four(values, m, 12)))
    work[steps] = 0.0
    zero = _four(work, steps, 0)
    for t in range(steps - 1, -1, -1):
        values = factor[t]
        for block in range(count - 1, -1, -1):
            i, n = BLOCK * block, block_starts[block]
            p = q = r = s = zero
            for m in range(block_starts[block + 1] - 1, n, -1):
                known = _four(work, t, blocks[m, 1])
                p, q = less(p, known, _four(values, m, 0)), less(q, known, _four(values, m, 4))
                r, s = less(r, known, _four(values, m, 8)), less(s, known, _four(values, m, 12))
            d = (at(work, t, i + 3) + total(s)) * at(values, n, 15)
            c = (at(work, t, i + 2) + total(r) - at(values, n, 11) * d) * at(values, n, 10)
            b = (at(work, t, i + 1) + total(q) - at(values, n, 7) * d - at(values, n, 6) * c) * at(values, n, 5)
            a = at(work, t, i) + total(p) - at(values, n, 3) * d - at(values, n, 2) * c - at(values, n, 1) * b
            store(work, t, i, four(a * at(values, n, 0), b, c, d))
    for first in range(0, steps, 32):
        for i in range(rows):
            for t in range(first, min(first + 32, steps)):
                store(out, i, t, at(work, t, i))


@kernel
def gather_schur(schur: Floats, columns: Ints, diagonal: Floats, out: Floats) -> None:
    """From what `factor_steps` left to the whole matrix by places, plus a diagonal."""
    for i in range(len(columns)):
        for j in range(len(columns)):
            store(out, i, j, -at(schur, min(columns[i], columns[j]), max(columns[i], columns[j])))
        out[i, i] += diagonal[i]


@kernel
def add_to_dense(part: Floats, places: Ints, matrix: Floats) -> None:
    """matrix[places, places] += part, where a place may repeat."""
    for i in range(len(places)):
        row, source = matrix[places[i]], part[i]
        for j in range(len(places)):
            row[places[j]] += source[j]


@kernel
def factor_dense(matrix: Floats, positive: int, floor: Floats) -> None:
    """UᵀD⁻¹U in place, where the first `positive` pivots are above zero and the others below.

    Zero multipliers are skipped, so blocks that meet only in the last rows cost no more than they must.
    `floor` is room for a number a row.
    """
    size = len(matrix)
    for i in range(size):
        floor[i] = NOISE * abs(matrix[i, i]) + 1e-30
    for first in range(0, size, BLOCK):
        last = min(first + BLOCK, size)
        for k in range(first, last):
            pivot = max(abs(matrix[k, k]), floor[k]) * (1.0 if k < positive else -1.0)
            matrix[k, k] = pivot
            for i in range(k + 1, last):
                multiplier, source, target = matrix[k, i] / pivot, matrix[k, i:], matrix[i, i:]
                for j in range(size - i):
                    target[j] -= multiplier * source[j]
        for i in range(last, size):
            a, b = (
                at(matrix, first, i) / at(matrix, first, first),
                at(matrix, first + 1, i) / at(matrix, first + 1, first + 1),
            )
            c, d = (
                at(matrix, first + 2, i) / at(matrix, first + 2, first + 2),
                at(matrix, first + 3, i) / at(matrix, first + 3, first + 3),
            )
            if a != 0.0 or b != 0.0 or c != 0.0 or d != 0.0:
                whole = i + (size - i) // NARROW * NARROW
                for j in range(i, whole, NARROW):
                    lanes = less(
                        less(_narrow(matrix, i, j), a, _narrow(matrix, first, j)), b, _narrow(matrix, first + 1, j)
                    )
                    store(
                        matrix,
                        i,
                        j,
                        less(less(lanes, c, _narrow(matrix, first + 2, j)), d, _narrow(matrix, first + 3, j)),
                    )
                for j in range(whole, size):
                    value = at(matrix, i, j) - a * at(matrix, first, j) - b * at(matrix, first + 1, j)
                    store(matrix, i, j, value - c * at(matrix, first + 2, j) - d * at(matrix, first + 3, j))


@kernel
def solve_dense(matrix: Floats, vector: Floats) -> None:
    """Solve in place with the result of `factor_dense`."""
    size = len(matrix)
    for k in range(size):
        multiplier = vector[k] / matrix[k, k]
        row, rest = matrix[k, k + 1 :], vector[k + 1 :]
        for j in range(len(row)):
            rest[j] -= multiplier * row[j]
    for k in range(size - 1, -1, -1):
        value = vector[k]
        row, rest = matrix[k, k + 1 :], vector[k + 1 :]
        for j in range(len(row)):
            value -= row[j] * rest[j]
        vector[k] = value / matrix[k, k]
