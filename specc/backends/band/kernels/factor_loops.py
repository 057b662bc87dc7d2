"""Kernels that factor and solve: the band M = L Lᵀ of one piece, and the dense border."""

import math

import numpy as np

from specc.arrays import Floats, Ints
from specc.backends.band.kernels import NARROW, WIDE
from specc.backends.band.kernels.simd import update_narrow, update_wide
from specc.compiled.build import kernel

NOISE = 2e-16
"""A pivot below this share of its diagonal is rounding error."""


@kernel
def factor_steps(
    first: int,
    last: int,
    entries: Floats,
    places: Ints,
    square_entries: int,
    starts: Ints,
    needs: Ints,
    chained: int,
    shift: float,
    square: Floats,
    border: Floats,
    factor: Floats,
    pivots: Floats,
) -> None:
    """Factor steps first..last, and put the same steps of L⁻¹B̃ in `border`, behind those of the step before.

    `entries[e, t]` belongs at row `places[e, 0]` and column `places[e, 1]` of step t: of M for the first
    `square_entries`, else of B̃. `square` carries the step before from call to call. `pivots` are inverted.
    """
    rows, width, breadth = len(starts) - 1, square.shape[1], border.shape[1]
    for t in range(first, last):
        base = (t - first) * rows
        for i in range(rows):
            for k in range(chained):
                square[i, rows - chained + k] = square[rows + i, rows + k]
            for k in range(width):
                square[rows + i, k] = 0.0
            for k in range(breadth):
                border[base + rows + i, k] = 0.0
        for e in range(square_entries):
            square[rows + places[e, 0], places[e, 1]] = entries[e, t]
        for e in range(square_entries, len(places)):
            if places[e, 1] < breadth:
                border[base + rows + places[e, 0], places[e, 1]] = entries[e, t]

        values = factor[t]
        for i in range(rows):
            begin, end = starts[i], starts[i + 1]
            diagonal = square[rows + i, i]
            pivot = diagonal
            for e in range(begin, end):
                value = square[needs[e], i]
                values[e] = value
                pivot -= value * value
            scale = 1.0 / math.sqrt(max(abs(pivot), NOISE * diagonal) + shift)
            pivots[t, i] = scale
            k = (i + 1) // NARROW * NARROW
            while k + WIDE <= width:
                update_wide(square, 0, rows + i, k, needs, values, begin, end, scale)
                k += WIDE
            while k < width:
                update_narrow(square, 0, rows + i, k, needs, values, begin, end, scale)
                k += NARROW

        k = 0  # a panel of all rows at a time stays in the fastest cache
        while k + WIDE <= breadth:
            for i in range(rows):
                update_wide(border, base, rows + i, k, needs, values, starts[i], starts[i + 1], pivots[t, i])
            k += WIDE
        while k < breadth:
            for i in range(rows):
                update_narrow(border, base, rows + i, k, needs, values, starts[i], starts[i + 1], pivots[t, i])
            k += NARROW


@kernel
def solve_band(
    factor: Floats, pivots: Floats, starts: Ints, needs: Ints, right: Floats, work: Floats, out: Floats
) -> None:
    """out = M⁻¹ right, both as [row, step]. `work` has room for one step more."""
    steps, rows = pivots.shape
    work[:rows] = 0.0
    for t in range(steps):
        base = np.uint64(t * rows)
        for i in range(rows):
            value = right[i, t]
            for e in range(starts[i], starts[i + 1]):
                value -= factor[t, e] * work[base + needs[e]]
            work[base + np.uint64(rows + i)] = value * pivots[t, i]
    for back in range(steps):
        step = np.uint64(steps - 1 - back)
        base = step * np.uint64(rows)
        for down in range(rows):
            row = np.uint64(rows - 1 - down)
            value = work[base + np.uint64(rows) + row] * pivots[step, row]
            out[row, step] = value
            for e in range(starts[row], starts[row + np.uint64(1)]):
                work[base + needs[e]] -= factor[step, e] * value


@kernel
def factor_dense(matrix: Floats, positive: int, floor: Floats) -> None:
    """UᵀD⁻¹U in place, where the first `positive` pivots are above zero and the others below.

    Zero multipliers are skipped, so blocks that meet only in the last rows cost no more than they must.
    `floor` is room for a number a row.
    """
    size = len(matrix)
    for i in range(size):
        floor[i] = NOISE * abs(matrix[i, i]) + 1e-30
    for k in range(size):
        pivot = max(abs(matrix[k, k]), floor[k]) * (1.0 if k < positive else -1.0)
        matrix[k, k] = pivot
        for i in range(k + 1, size):
            if matrix[k, i] != 0.0:
                multiplier = matrix[k, i] / pivot
                source, target = matrix[k, i:], matrix[i, i:]
                for j in range(size - i):
                    target[j] -= multiplier * source[j]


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
