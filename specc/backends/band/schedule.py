"""The tiles of one step's factorisation, with the terms that are not zero in each.

Rows are padded to whole blocks. A row of the *square* has this step's columns, then those of the next step from
`base` on. A row of the *border* has three runs of columns, each padded: those that last, the incoming carries,
which fade along the piece, and the outgoing ones, which only the extra step has.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from specc.arrays import Bools, Ints
from specc.backends.band.kernels import BLOCK, MIDDLE, NARROW, WIDE
from specc.backends.band.layout import Layout

_Job = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Schedule:
    sizes: Ints
    """The padded rows, `base`, and where the lasting and the incoming columns end."""
    width: int
    breadth: int
    columns: Ints
    """[place] → column of the border."""
    places: Ints
    """[entry] → row and column."""
    terms: Ints
    """Rows, counted through the step before and this one; below them, the same with the two steps swapped."""
    turned: Ints
    """The same for the terms of `schur_jobs`."""
    square_jobs: Ints
    """First row, first column, width, first and last term, and whether the tile then needs its pivots."""
    border_jobs: Ints
    schur_jobs: Ints
    block_starts: Ints
    blocks: Ints
    """The blocks of U by rows, the diagonal one first: its column in the square, and in two steps' vector."""

    @property
    def flops(self) -> int:
        """Of a step, before any carry has faded."""
        jobs = np.vstack(
            [self.square_jobs, *(own[own[:, 1] < self.sizes[3]] for own in (self.border_jobs, self.schur_jobs))]
        )
        return int(2 * BLOCK * jobs[:, 2] @ (jobs[:, 4] - jobs[:, 3]))


def _padded(size: int, unit: int) -> int:
    return -(-size // unit) * unit


def _tiles(first: int, last: int) -> Iterator[tuple[int, int]]:
    while first < last:
        width = next(own for own in (WIDE, MIDDLE, NARROW) if first + own <= last)
        yield first, width
        first += width


class _Jobs:
    """Collects jobs, and their lists of terms without repeats."""

    def __init__(self) -> None:
        self.terms: list[int] = []
        self.known: dict[bytes, tuple[int, int]] = {}

    def job(self, row: int, column: int, width: int, needed: Bools, opens: bool = False) -> _Job:
        if (key := needed.tobytes()) not in self.known:
            first = len(self.terms)
            self.terms += np.flatnonzero(needed).tolist()
            self.known[key] = first, len(self.terms)
        return row, column, width, *self.known[key], opens

    def both_ways(self, rows: int) -> Ints:
        terms = np.array(self.terms, dtype=np.int64)
        return np.array([terms, (terms + rows) % max(2 * rows, 1)], dtype=np.uint32)


def schedule(layout: Layout) -> Schedule:
    pattern, count = layout.pattern, len(layout.pattern.order)
    rows, local = _padded(count, BLOCK), count - pattern.chained
    base = local // BLOCK * BLOCK if pattern.chained else rows
    across = np.concatenate([np.arange(count), rows - base + np.arange(local, count)])
    square = np.zeros((2 * rows, max(_padded(2 * rows - base, NARROW), NARROW)), dtype=bool)
    square[rows : rows + count, across] = pattern.upper
    square[:rows, base:rows] = square[rows:, rows : 2 * rows - base]
    needs = {row: _any(square, row, BLOCK) & (np.arange(2 * rows) < rows + row) for row in range(0, rows, BLOCK)}

    squares, sides = layout.places[: layout.square_entries], layout.places[layout.square_entries : layout.band_entries]
    filled = _filled(square[:, :rows], sides, len(layout.border))
    columns, ends = _arranged(layout, filled)
    border = np.zeros((2 * rows, ends[-1]), dtype=bool)
    border[:, columns] = np.tile(filled, (2, 1))
    tiles = [tile for run in pairwise([0, *ends]) for tile in _tiles(*run)]

    jobs, products = _Jobs(), _Jobs()
    square_jobs, border_jobs = (
        _table(_square_jobs(square, needs, jobs)),
        _table(_border_jobs(border, tiles, needs, jobs)),
    )
    schur_jobs = _table(_schur_jobs(border, tiles, products))
    blocks = [
        [
            row,
            *(
                c
                for c in range(row + BLOCK, square.shape[1], BLOCK)
                if _any(square, c, BLOCK)[rows + row :][:BLOCK].any()
            ),
        ]
        for row in needs
    ]
    return Schedule(
        sizes=np.array([rows, base, *ends[:2]]),
        width=square.shape[1],
        breadth=ends[-1],
        columns=columns,
        places=np.vstack(
            [np.column_stack([own[:, 0], new[own[:, 1]]]) for own, new in ((squares, across), (sides, columns))]
        ),
        terms=jobs.both_ways(rows),
        turned=products.both_ways(rows),
        square_jobs=square_jobs,
        border_jobs=border_jobs,
        schur_jobs=schur_jobs,
        block_starts=np.cumsum([0, *map(len, blocks)]),
        blocks=np.array([(c, c + base * (c >= rows)) for own in blocks for c in own], dtype=np.int64).reshape(-1, 2),
    )


def _any(pattern: Bools, first: int, width: int) -> Bools:
    """The rows that have an entry in these columns."""
    return np.asarray(pattern[:, first : first + width].any(axis=1))


def _table(jobs: Iterator[_Job]) -> Ints:
    return np.array(list(jobs), dtype=np.int64).reshape(-1, 6)


def _square_jobs(square: Bools, needs: dict[int, Bools], jobs: _Jobs) -> Iterator[_Job]:
    """The diagonal tile comes twice: before its pivots are known, and after."""
    for row, needed in needs.items():
        first = row // NARROW * NARROW
        yield jobs.job(row, first, NARROW, needed, opens=True)
        yield jobs.job(row, first, NARROW, np.zeros_like(needed))
        for column, width in _tiles(first + NARROW, square.shape[1]):
            if (present := _any(square, column, width))[len(square) // 2 + row :][:BLOCK].any():
                yield jobs.job(row, column, width, needed & present)


def _border_jobs(border: Bools, tiles: list[tuple[int, int]], needs: dict[int, Bools], jobs: _Jobs) -> Iterator[_Job]:
    for column, width in tiles:
        present = _any(border, column, width)
        yield from (
            jobs.job(row, column, width, own & present)
            for row, own in needs.items()
            if present[row : row + BLOCK].any()
        )


def _schur_jobs(border: Bools, tiles: list[tuple[int, int]], jobs: _Jobs) -> Iterator[_Job]:
    """Of the upper triangle, so a tile narrows where it meets the diagonal."""
    current = np.arange(len(border)) >= len(border) // 2
    groups = {row: _any(border, row, BLOCK) & current for row in range(0, border.shape[1], BLOCK)}
    for column, width in tiles:
        present, end = _any(border, column, width), column + width
        for row in range(0, end, BLOCK):
            narrowed = min(own for own in (width, MIDDLE, NARROW) if end - own <= row or own == width)
            if (needed := groups[row] & present).any():
                yield jobs.job(row, end - narrowed, narrowed, needed)


def _filled(needs: Bools, entries: Ints, places: int) -> Bools:
    """Where a step's rows of U⁻ᵀB̃ have entries, given B̃'s and the rows that each row needs."""
    rows = needs.shape[1]
    filled = np.zeros((rows, places), dtype=bool)
    filled[entries[:, 0], entries[:, 1]] = True
    while True:
        before = filled.copy()
        for row in range(rows):
            filled[row] |= filled[np.flatnonzero(needs[:, row]) % rows].any(axis=0)
        if np.array_equal(filled, before):
            return filled


def _arranged(layout: Layout, filled: Bools) -> tuple[Ints, list[int]]:
    """Each place's column, and where each run ends. Like patterns stand together, and so leave tiles empty."""
    run = np.zeros(len(layout.border), dtype=np.int64)
    run[layout.incoming], run[layout.open_places :] = 1, 2
    order, columns, ends = np.lexsort((*filled, run)), np.zeros_like(run), [0]
    for own in (order[run[order] == number] for number in range(3)):
        columns[own] = ends[-1] + np.arange(len(own))
        ends.append(ends[-1] + _padded(len(own), NARROW))
    return columns, ends[1:]
