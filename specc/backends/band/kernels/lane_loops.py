"""Kernels that work on four windows at once, one in each lane. `factor/stages.py` has the tables.

Each number of a window's panels, factor or vector is four lanes wide, and tables count in those.
So the loops are those of a plain sparse Cholesky factorisation, and yet fill the registers.
A *batch* is the windows that are taken at once. If it has fewer than four, some lanes are idle.
"""

from typing import Any

from specc.arrays import Floats, Ints
from specc.backends.band.kernels import LANES
from specc.backends.band.kernels.factor_loops import NOISE
from specc.backends.band.kernels.simd import (
    at,
    four,
    loader,
    minus_product,
    prefetch,
    reciprocal_root,
    scaled,
    store,
    times,
)
from specc.compiled.build import inlined, kernel

_AHEAD = 128
"""A solve asks for the factor this many entries before it needs them."""
_load = loader(LANES)


@inlined
def _get(array: Floats, i: int) -> Any:
    return _load(array, 0, LANES * i)


@inlined
def _put(array: Floats, i: int, lanes: Any) -> None:
    store(array, 0, LANES * i, lanes)


@inlined
def _gather(source: Floats, starts: Ints, batch: int, anchor: int, offset: int) -> Any:
    """Return the number at this `offset` from the `anchor` of each window of a batch."""
    first = LANES * batch
    return four(
        at(source, 0, at(starts, anchor, first) + offset),
        at(source, 0, at(starts, anchor, first + 1) + offset),
        at(source, 0, at(starts, anchor, first + 2) + offset),
        at(source, 0, at(starts, anchor, first + 3) + offset),
    )


@inlined
def _present(count: int) -> Any:
    """Return 1 in the first `count` lanes, and 0 in the others."""
    return four(1.0, 1.0 * (count > 1), 1.0 * (count > 2), 1.0 * (count > 3))


@inlined
def _less_products(
    lanes: Any, values: Floats, start: int, stop: int, width: int, i: int, j: int
) -> Any:
    """Return `lanes` less the products of a panel's columns i and j, in the rows before `stop`."""
    row = start
    while row < stop:
        lanes = minus_product(lanes, _get(values, row + i), _get(values, row + j))
        row += width
    return lanes


@inlined
def _subtract_four(values: Floats, row: int, targets: Ints, j: int, products: Any) -> None:
    for k in range(4):
        spot = row + at(targets, 0, j + k)
        _put(values, spot, minus_product(_get(values, spot), -1.0, products[k]))


@kernel
def _eliminate(
    values: Floats, nodes: Ints, updates: Ints, targets: Ints, floor: Floats, shift: float
) -> None:
    """Factor each panel, and subtract its products from the later ones, two rows at a time."""
    zero = four(0.0, 0.0, 0.0, 0.0)
    for s in range(len(nodes)):
        pivots, width, start = at(nodes, s, 0), at(nodes, s, 1), at(nodes, s, 2)
        column, rank = at(nodes, s, 3), at(nodes, s, 5)
        for i in range(pivots):
            row = start + i * width
            pivot = _less_products(_get(values, row + i), values, start, row, width, i, i)
            scale = reciprocal_root(pivot, _get(floor, rank + i), shift)
            _put(values, row + i, scale)
            for j in range(i + 1, width):
                lanes = _less_products(_get(values, row + j), values, start, row, width, i, j)
                _put(values, row + j, scaled(lanes, scale))

        stop = start + pivots * width
        for i in range(pivots, width, 2):
            upper, upper_targets = at(updates, column + i, 0), at(updates, column + i, 1)
            spot = upper + at(targets, 0, upper_targets + i)
            _put(values, spot, _less_products(_get(values, spot), values, start, stop, width, i, i))
            if i + 1 == width:
                break
            lower, lower_targets = at(updates, column + i + 1, 0), at(updates, column + i + 1, 1)
            j = i + 1
            while j + 4 <= width:
                a = b = c = d = e = f = g = h = zero
                row = start
                while row < stop:
                    one, two = _get(values, row + i), _get(values, row + i + 1)
                    lanes = _get(values, row + j)
                    a, e = minus_product(a, one, lanes), minus_product(e, two, lanes)
                    lanes = _get(values, row + j + 1)
                    b, f = minus_product(b, one, lanes), minus_product(f, two, lanes)
                    lanes = _get(values, row + j + 2)
                    c, g = minus_product(c, one, lanes), minus_product(g, two, lanes)
                    lanes = _get(values, row + j + 3)
                    d, h = minus_product(d, one, lanes), minus_product(h, two, lanes)
                    row += width
                _subtract_four(values, upper, targets, upper_targets + j, (a, b, c, d))
                _subtract_four(values, lower, targets, lower_targets + j, (e, f, g, h))
                j += 4
            while j < width:
                above = upper + at(targets, 0, upper_targets + j)
                below = lower + at(targets, 0, lower_targets + j)
                a, e = _get(values, above), _get(values, below)
                row = start
                while row < stop:
                    lanes = _get(values, row + j)
                    a = minus_product(a, _get(values, row + i), lanes)
                    e = minus_product(e, _get(values, row + i + 1), lanes)
                    row += width
                _put(values, above, a)
                _put(values, below, e)
                j += 1


@kernel
def factor_batches(
    source: Floats, source_starts: Ints, loads: Ints, entries: Floats, anchors: Ints,
    diagonals: Ints, nodes: Ints, updates: Ints, targets: Ints, kept: Ints, element: Ints,
    border_size: int, counts: Ints, slots: Ints, first_batch: int, last_batch: int, shift: float,
    values: Floats, floor: Floats, factor: Floats, elements: Floats,
) -> None:  # fmt: skip
    """Factor some batches, and write their `factor`, and their `elements` to these `slots`.

    `values` begins with the `border_size` numbers of the border's panel, which add up.
    """
    zero = four(0.0, 0.0, 0.0, 0.0)
    for batch in range(first_batch, last_batch):
        minus_present = times(_present(counts[batch]), -1.0)
        for spot in range(border_size, values.shape[1] // LANES):
            _put(values, spot, zero)
        following = LANES * min(batch + 1, len(factor) - 1)
        for n in range(len(loads)):
            spot, part, offset = at(loads, n, 0), at(loads, n, 1), at(loads, n, 2)
            prefetch(source, 0, at(source_starts, part, following + n % LANES) + offset)
            lanes = _gather(source, source_starts, batch, part, offset)
            _put(values, spot, minus_product(_get(values, spot), minus_present, lanes))
        for rank in range(len(diagonals)):
            anchor, offset = at(diagonals, rank, 0), at(diagonals, rank, 1)
            lanes = _gather(entries, anchors, batch, anchor, offset) if offset >= 0 else zero
            _put(floor, rank, times(lanes, NOISE))

        _eliminate(values, nodes, updates, targets, floor, shift)

        for n in range(kept.shape[1]):
            store(factor, batch, LANES * n, _get(values, at(kept, 0, n)))
        for lane in range(counts[batch]):
            slot = slots[LANES * batch + lane]
            for n in range(element.shape[1]):
                value = at(values, 0, LANES * at(element, 0, n) + lane)
                store(elements, slot, n, value)


@inlined
def _fetch(
    vector: Floats, variables: Ints, first: int, last: int, anchors: Ints, batch: int,
    following: int, work: Floats,
) -> None:  # fmt: skip
    """Gather some of a batch's `variables`, and ask for those of the `following` batch."""
    for n in range(first, last):
        rank, anchor, offset = at(variables, n, 0), at(variables, n, 1), at(variables, n, 2)
        prefetch(vector, 0, at(anchors, anchor, LANES * following + n % LANES) + offset)
        _put(work, rank, _gather(vector, anchors, batch, anchor, offset))


@kernel
def forwards(
    factor: Floats, kept: Ints, row_starts: Ints, variables: Ints, anchors: Ints, counts: Ints,
    partial: Floats, vector: Floats,
) -> None:  # fmt: skip
    """Substitute with Uᵀ. The pivots' results stay in `partial`, and the rest add to `vector`."""
    pivots = row_starts.shape[1] - 1
    for batch in range(len(factor)):
        work = partial[batch : batch + 1]
        _fetch(vector, variables, 0, pivots, anchors, batch, min(batch + 1, len(factor) - 1), work)
        for rank in range(pivots, len(variables)):
            _put(work, rank, four(0.0, 0.0, 0.0, 0.0))

        for rank in range(pivots):
            n, last = at(row_starts, 0, rank), at(row_starts, 0, rank + 1)
            known = times(_get(work, rank), _load(factor, batch, LANES * n))
            _put(work, rank, known)
            while n + 1 < last:
                n += 1
                prefetch(factor, batch, LANES * (n + _AHEAD))
                column, entry = at(kept, 1, n), _load(factor, batch, LANES * n)
                _put(work, column, minus_product(_get(work, column), entry, known))

        for n in range(pivots, len(variables)):
            rank, anchor, offset = at(variables, n, 0), at(variables, n, 1), at(variables, n, 2)
            for lane in range(counts[batch]):
                spot = at(anchors, anchor, LANES * batch + lane) + offset
                store(vector, 0, spot, at(vector, 0, spot) + at(work, 0, LANES * rank + lane))


@kernel
def backwards(
    factor: Floats, kept: Ints, row_starts: Ints, variables: Ints, anchors: Ints, counts: Ints,
    partial: Floats, vector: Floats,
) -> None:  # fmt: skip
    """Substitute with U in what `forwards` left, and put the pivots' results in `vector`."""
    pivots = row_starts.shape[1] - 1
    for batch in range(len(factor) - 1, -1, -1):
        work = partial[batch : batch + 1]
        _fetch(vector, variables, pivots, len(variables), anchors, batch, max(batch - 1, 0), work)

        for rank in range(pivots - 1, -1, -1):
            first, n = at(row_starts, 0, rank), at(row_starts, 0, rank + 1) - 1
            lanes, others = _get(work, rank), four(0.0, 0.0, 0.0, 0.0)  # Two sums run side by side.
            while n > first + 1:
                prefetch(factor, batch, LANES * (n - _AHEAD))
                one, two = _get(work, at(kept, 1, n)), _get(work, at(kept, 1, n - 1))
                lanes = minus_product(lanes, _load(factor, batch, LANES * n), one)
                others = minus_product(others, _load(factor, batch, LANES * (n - 1)), two)
                n -= 2
            if n > first:
                one = _get(work, at(kept, 1, n))
                lanes = minus_product(lanes, _load(factor, batch, LANES * n), one)
            lanes = minus_product(lanes, -1.0, others)
            _put(work, rank, times(lanes, _load(factor, batch, LANES * first)))

        for n in range(pivots):
            rank, anchor, offset = at(variables, n, 0), at(variables, n, 1), at(variables, n, 2)
            for lane in range(counts[batch]):
                spot = at(anchors, anchor, LANES * batch + lane) + offset
                store(vector, 0, spot, at(work, 0, LANES * rank + lane))
