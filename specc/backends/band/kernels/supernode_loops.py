"""Kernels that factor and solve by supernodes. `factor/supernodes.py` describes the tables.

`values` holds all panels in its one row. A factored panel has the reciprocals of U's pivots on its
diagonal, and nothing of use below that. A panel with negative pivots is negated before it is
factored.

While it is factored, a panel is *packed*: cut into tiles of `_TILE` columns, each of which has all
its rows in one stretch of memory. Four rows of a tile stay in registers, as a, b, c and d.
"""

import math
from typing import Any

from specc.arrays import Floats, Ints
from specc.backends.band.kernels.simd import at, loader, minus_product, scaled, store
from specc.compiled.build import kernel

_TILE = 8
_ROWS = 4
_NOISE = 2e-16
"""A pivot below this share of its diagonal is rounding error, and is raised to it."""
_FLUSH = 1e-120
"""Smaller entries of U become 0. Their products would turn denormal, and so slow."""
_PIVOTS, _WIDTH, _SPOT, _COLUMN, _SIGN, _RANK, _FIRST_RUN, _LAST_RUN = range(8)
_load_tile, _load_four = loader(_TILE), loader(4)


@kernel
def _less_products(
    a: Any, b: Any, c: Any, d: Any, packed: Floats, left: int, right: int, terms: int
) -> tuple[Any, Any, Any, Any]:
    """Return four rows, less the products of four columns at `left` with the tile at `right`."""
    for q in range(0, _TILE * terms, _TILE):
        lanes = _load_tile(packed, 0, right + q)
        a = minus_product(a, at(packed, 0, left + q), lanes)
        b = minus_product(b, at(packed, 0, left + q + 1), lanes)
        c = minus_product(c, at(packed, 0, left + q + 2), lanes)
        d = minus_product(d, at(packed, 0, left + q + 3), lanes)
    return a, b, c, d


@kernel
def _reciprocal_root(pivot: float, floor: float, shift: float) -> float:
    return 1.0 / math.sqrt(max(abs(pivot), floor) + shift)


@kernel
def _factor_packed(
    packed: Floats, pivots: int, tiles: int, stride: int, floor: Floats, rank: int, shift: float
) -> None:
    """Factor a packed panel, four rows at a time. Rows beyond `pivots` are padding, and stay 0."""
    s0 = s1 = s2 = s3 = u01 = u02 = u03 = u12 = u13 = u23 = 0.0
    for i in range(0, pivots, _ROWS):
        first = i // _TILE
        left = first * stride + i % _TILE
        corner = left + i * _TILE
        for tile in range(first, tiles):
            here = tile * stride + i * _TILE
            a, b = _load_tile(packed, 0, here), _load_tile(packed, 0, here + _TILE)
            c, d = _load_tile(packed, 0, here + 2 * _TILE), _load_tile(packed, 0, here + 3 * _TILE)
            a, b, c, d = _less_products(a, b, c, d, packed, left, tile * stride, i)

            # The first tile has the 4 × 4 block on the diagonal, so its rows give the multipliers.
            if tile == first:
                store(packed, 0, here, a)
                s0 = _reciprocal_root(at(packed, 0, corner), floor[rank + i], shift)
                u01, u02 = s0 * at(packed, 0, corner + 1), s0 * at(packed, 0, corner + 2)
                u03 = s0 * at(packed, 0, corner + 3)
            a = scaled(a, s0)
            b = minus_product(b, u01, a)
            if tile == first:
                store(packed, 0, here + _TILE, b)
                row, s1 = corner + _TILE, 0.0
                if i + 1 < pivots:
                    s1 = _reciprocal_root(at(packed, 0, row + 1), floor[rank + i + 1], shift)
                u12, u13 = s1 * at(packed, 0, row + 2), s1 * at(packed, 0, row + 3)
            b = scaled(b, s1)
            c = minus_product(minus_product(c, u02, a), u12, b)
            if tile == first:
                store(packed, 0, here + 2 * _TILE, c)
                row, s2 = corner + 2 * _TILE, 0.0
                if i + 2 < pivots:
                    s2 = _reciprocal_root(at(packed, 0, row + 2), floor[rank + i + 2], shift)
                u23 = s2 * at(packed, 0, row + 3)
            c = scaled(c, s2)
            d = minus_product(minus_product(minus_product(d, u03, a), u13, b), u23, c)
            if tile == first:
                store(packed, 0, here + 3 * _TILE, d)
                row, s3 = corner + 3 * _TILE, 0.0
                if i + 3 < pivots:
                    s3 = _reciprocal_root(at(packed, 0, row + 3), floor[rank + i + 3], shift)
            store(packed, 0, here, a)
            store(packed, 0, here + _TILE, b)
            store(packed, 0, here + 2 * _TILE, c)
            store(packed, 0, here + 3 * _TILE, scaled(d, s3))
        store(packed, 0, corner, s0)
        store(packed, 0, corner + _TILE + 1, s1)
        store(packed, 0, corner + 2 * _TILE + 2, s2)
        store(packed, 0, corner + 3 * _TILE + 3, s3)


@kernel
def _subtract_row(
    values: Floats, row: int, targets: Ints, factor: float, source: Floats, first: int
) -> None:
    """values[row + targets[j]] −= factor × source[first + j], where the targets ascend."""
    fours = len(targets) // 4
    for group in range(fours):
        j = 4 * group
        spot = row + targets[j]
        if targets[j + 3] - targets[j] == 3:
            lanes = _load_four(source, 0, first + j)
            store(values, 0, spot, minus_product(_load_four(values, 0, spot), factor, lanes))
        else:
            for k in range(4):
                spot = row + targets[j + k]
                store(values, 0, spot, at(values, 0, spot) - factor * at(source, 0, first + j + k))
    for j in range(4 * fours, len(targets)):
        spot = row + targets[j]
        store(values, 0, spot, at(values, 0, spot) - factor * at(source, 0, first + j))


@kernel
def _eliminate_one(
    values: Floats, node: Ints, runs: Ints, targets: Ints, floor: Floats, shift: float
) -> None:
    """Eliminate a supernode of one pivot, which is not worth packing."""
    width, start, sign = node[_WIDTH], node[_SPOT], float(node[_SIGN])
    scale = _reciprocal_root(at(values, 0, start), floor[node[_RANK]], shift)
    store(values, 0, start, scale)
    for spot in range(start + 1, start + width):
        value = sign * scale * at(values, 0, spot)
        store(values, 0, spot, value if abs(value) > _FLUSH else 0.0)
    for run in range(node[_FIRST_RUN], node[_LAST_RUN]):
        offset = runs[run, 4] - runs[run, 0]
        for i in range(runs[run, 0], runs[run, 1]):
            own = targets[offset + i : offset + width]
            row = runs[run, 2] + own[0] * runs[run, 3]
            _subtract_row(values, row, own, sign * at(values, 0, start + i), values, start + i)


@kernel
def _eliminate_several(
    values: Floats, node: Ints, runs: Ints, targets: Ints, floor: Floats, shift: float, work: Floats
) -> None:
    """Pack and factor a panel, and subtract its products from the later panels."""
    pivots, width, start, sign = node[_PIVOTS], node[_WIDTH], node[_SPOT], float(node[_SIGN])
    padded = (pivots + _ROWS - 1) // _ROWS * _ROWS
    tiles, whole = (width + _TILE - 1) // _TILE, width // _TILE
    stride = padded * _TILE
    zero = scaled(_load_tile(work, 0, work.shape[1] - _TILE), 0.0)

    for q in range(padded):
        for tile in range(whole if q < pivots else 0, tiles):
            store(work, 0, tile * stride + q * _TILE, zero)
    for q in range(pivots):
        row = start + q * width
        for tile in range(whole):
            lanes = minus_product(zero, -sign, _load_tile(values, 0, row + tile * _TILE))
            store(work, 0, tile * stride + q * _TILE, lanes)
        for j in range(width % _TILE):
            value = sign * at(values, 0, row + whole * _TILE + j)
            store(work, 0, whole * stride + q * _TILE + j, value)
    _factor_packed(work, pivots, tiles, stride, floor, node[_RANK], shift)
    for q in range(pivots):
        row = start + q * width
        for tile in range(whole):
            store(values, 0, row + tile * _TILE, _load_tile(work, 0, tile * stride + q * _TILE))
        for j in range(width % _TILE):
            store(values, 0, row + whole * _TILE + j, at(work, 0, whole * stride + q * _TILE + j))

    strip, length = tiles * stride, tiles * _TILE  # The negated products of these rows go there.
    run = node[_FIRST_RUN]
    for first in range(pivots // _TILE, tiles):
        top = first * _TILE
        for tile in range(first, tiles):
            for half in range(0, _TILE, _ROWS):
                if pivots < top + half + _ROWS and top + half < width:
                    left, right = first * stride + half, tile * stride
                    a, b, c, d = _less_products(zero, zero, zero, zero, work, left, right, pivots)
                    here = strip + half * length + tile * _TILE
                    store(work, 0, here, a)
                    store(work, 0, here + length, b)
                    store(work, 0, here + 2 * length, c)
                    store(work, 0, here + 3 * length, d)
        for i in range(max(top, pivots), min(top + _TILE, width)):
            if i == runs[run, 1]:
                run += 1
            offset = runs[run, 4] - runs[run, 0]
            own = targets[offset + i : offset + width]
            row = runs[run, 2] + own[0] * runs[run, 3]
            _subtract_row(values, row, own, -sign, work, strip + (i - top) * length + i)


@kernel
def eliminate(
    values: Floats,
    nodes: Ints,
    runs: Ints,
    targets: Ints,
    floor: Floats,
    shift: float,
    work: Floats,
) -> None:
    """Eliminate the supernodes in `nodes`. The last `_TILE` numbers of `work` must be 0.

    A pivot's size is raised to its rank's `floor`, and then `shift` is added.
    """
    for s in range(len(nodes)):
        if nodes[s, _PIVOTS] == 1:
            _eliminate_one(values, nodes[s], runs, targets, floor, shift)
        else:
            _eliminate_several(values, nodes[s], runs, targets, floor, shift, work)


@kernel
def find_floors(values: Floats, nodes: Ints, floor: Floats) -> None:
    """Set each rank's `floor` to the rounding error of its diagonal."""
    for s in range(len(nodes)):
        for q in range(nodes[s, _PIVOTS]):
            diagonal = at(values, 0, nodes[s, _SPOT] + q * (nodes[s, _WIDTH] + 1))
            floor[nodes[s, _RANK] + q] = _NOISE * abs(diagonal)


@kernel
def add_block(
    block: Floats, order: Ints, ranks: Ints, nodes: Ints, columns: Ints, owner: Ints, where: Ints,
    values: Floats,
) -> None:  # fmt: skip
    """Add a symmetric `block` to the panels. `where` is work space for a number a rank.

    The block's rows in this `order` have these `ranks`, which ascend and may repeat.
    """
    current, first = -1, 0
    for i in range(len(order)):
        node = nodes[owner[ranks[i]]]
        if owner[ranks[i]] != current:
            current = owner[ranks[i]]
            for j in range(node[_WIDTH]):
                where[columns[node[_COLUMN] + j]] = j
        if ranks[i] != ranks[first]:
            first = i
        row = node[_SPOT] + (ranks[i] - node[_RANK]) * node[_WIDTH]
        for j in range(first, len(order)):
            spot = row + where[ranks[j]]
            store(values, 0, spot, at(values, 0, spot) + at(block, order[i], order[j]))


@kernel
def _forwards(factor: Floats, nodes: Ints, columns: Ints, vector: Floats, work: Floats) -> None:
    """Substitute with Uᵀ in place. `columns` are indices into `vector`."""
    for s in range(len(nodes)):
        pivots, width, start = nodes[s, _PIVOTS], nodes[s, _WIDTH], nodes[s, _SPOT]
        own = columns[nodes[s, _COLUMN] : nodes[s, _COLUMN] + width]
        if pivots == 1:
            row = factor[start : start + width]
            known = vector[own[0]] * row[0]
            vector[own[0]] = nodes[s, _SIGN] * known
            for j in range(1, width):
                vector[own[j]] -= known * row[j]
            continue
        for j in range(width):
            work[j] = vector[own[j]]
        for q in range(pivots):
            known = work[q] * factor[start + q * width + q]
            work[q] = nodes[s, _SIGN] * known
            row, rest = factor[start + q * width + q + 1 :], work[q + 1 : width]
            for j in range(len(rest)):
                rest[j] -= known * row[j]
        for j in range(width):
            vector[own[j]] = work[j]


@kernel
def _backwards(factor: Floats, nodes: Ints, columns: Ints, vector: Floats, work: Floats) -> None:
    """Substitute with U in place."""
    for s in range(len(nodes) - 1, -1, -1):
        pivots, width, start = nodes[s, _PIVOTS], nodes[s, _WIDTH], nodes[s, _SPOT]
        own = columns[nodes[s, _COLUMN] : nodes[s, _COLUMN] + width]
        if pivots == 1:
            row = factor[start : start + width]
            value = vector[own[0]]
            for j in range(1, width):
                value -= row[j] * vector[own[j]]
            vector[own[0]] = value * row[0]
            continue
        for j in range(width):
            work[j] = vector[own[j]]
        for q in range(pivots - 1, -1, -1):
            value = work[q]
            row, rest = factor[start + q * width + q + 1 :], work[q + 1 : width]
            for j in range(len(rest)):
                value -= row[j] * rest[j]
            work[q] = vector[own[q]] = value * factor[start + q * width + q]


@kernel
def substitute(
    factors: Floats, nodes: Ints, columns: Ints, vector: Floats, stride: int, backwards: int,
    work: Floats,
) -> None:  # fmt: skip
    """Substitute with each row of `factors` in turn. Each is `stride` further on in `vector`."""
    if backwards:
        for n in range(len(factors) - 1, -1, -1):
            _backwards(factors[n], nodes, columns, vector[n * stride :], work)
    else:
        for n in range(len(factors)):
            _forwards(factors[n], nodes, columns, vector[n * stride :], work)


@kernel
def factor_windows(
    entries: Floats, first_step: int, spots: Ints, handed: Ints, first_handed: int, nodes: Ints,
    runs: Ints, targets: Ints, kept: Ints, shift: float, values: Floats, floor: Floats,
    work: Floats, factors: Floats,
) -> None:  # fmt: skip
    """Factor one window for each row of `factors`, and keep M's part of its factor there.

    `windows.Window` describes the tables. `values` begins with the panel of the border, which adds
    up over the windows. From `first_handed` on it has the panel that each window hands to the next.
    """
    steps, flat = spots.shape[1], values[0]
    handed_on = flat[first_handed : first_handed + len(handed)]
    for n in range(len(factors)):
        rest = flat[first_handed + len(handed) :]
        for i in range(len(rest)):
            rest[i] = 0.0
        for e in range(len(spots)):
            for t in range(steps):
                flat[spots[e, t]] += at(entries, e, first_step + n * steps + t)
        find_floors(values, nodes, floor)
        for i in range(len(handed)):
            flat[handed[i]] += handed_on[i]
            handed_on[i] = 0.0

        eliminate(values, nodes, runs, targets, floor, shift, work)
        for s in range(len(nodes)):
            width = kept[s, _WIDTH]
            for q in range(nodes[s, _PIVOTS]):
                source, target = nodes[s, _SPOT] + q * nodes[s, _WIDTH], kept[s, _SPOT] + q * width
                for j in range(q, width):
                    store(factors, n, target + j, at(values, 0, source + j))


@kernel
def unfold_negated(values: Floats, order: Ints, out: Floats) -> None:
    """Set the symmetric out[order, order] to minus the square panel that begins `values`."""
    size = len(order)
    for i in range(size):
        for j in range(i, size):
            value = -at(values, 0, i * size + j)
            store(out, order[i], order[j], value)
            store(out, order[j], order[i], value)
