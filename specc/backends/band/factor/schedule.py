"""The tiles of one step's factorisation, with the terms that are not zero in each.

For each step, `factor_steps` computes three things: its rows of U (the *square*), its rows of U⁻ᵀB̃
(the *border*), and their products for the Schur complement. Each is cut into tiles of `BLOCK` rows.
A *job* updates one tile, and its *terms* are the earlier rows that contribute to it. All steps have
the same pattern, so one schedule serves them all.

Rows are padded to whole blocks. A row of the square has this step's columns, then those of the next
step from `base` on. A row of the border has three runs of columns, each padded: those that last,
the incoming carries, which fade along the piece, and the outgoing ones, which only the extra step
has. Patterns here have the rows of the step before above those of this step.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from specc.arrays import Bools, Ints
from specc.backends.band.kernels import BLOCK, MIDDLE, NARROW, WIDE
from specc.backends.band.layout import Layout
from specc.workers.stopping import checkpoint

_Job = tuple[int, ...]
_LASTING, _INCOMING, _OUTGOING = range(3)
"""The runs of the border's columns."""


@dataclass(frozen=True, eq=False)
class Schedule:
    sizes: Ints
    """The padded rows, `base`, and where the lasting and the incoming columns end."""
    square_width: int
    border_width: int
    columns: Ints
    """[place] → column of the border."""
    places: Ints
    """[entry] → row and column."""
    terms: Ints
    """Rows, counted through the step before and this one. `terms[1]` has the two steps swapped."""
    schur_terms: Ints
    """The same for the terms of `schur_jobs`."""
    square_jobs: Ints
    """First row, first column, width, first and last term, and whether pivots are found next."""
    border_jobs: Ints
    schur_jobs: Ints
    block_starts: Ints
    blocks: Ints
    """U's blocks by rows, diagonal first: the column in the square, and in a two-step vector."""

    @property
    def kept_size(self) -> int:
        """How many numbers the factor has in each step."""
        return len(self.blocks) * BLOCK * BLOCK

    @cached_property
    def flops(self) -> int:
        """The flops of one step's tiles, before any carry has faded."""
        first_outgoing = self.sizes[3]
        along_border = np.vstack([self.border_jobs, self.schur_jobs])
        jobs = np.vstack([self.square_jobs, along_border[along_border[:, 1] < first_outgoing]])
        _, _, widths, first_terms, last_terms, _ = jobs.T
        return int(2 * BLOCK * widths @ (last_terms - first_terms))


def _padded(size: int, unit: int) -> int:
    """Round `size` up to a multiple of `unit`."""
    return -(-size // unit) * unit


def _tiles(first: int, last: int) -> Iterator[tuple[int, int]]:
    """Cover these columns with the widest tiles that fit. Yields each first column and width."""
    while first < last:
        width = next(own for own in (WIDE, MIDDLE, NARROW) if first + own <= last)
        yield first, width
        first += width


class _TermLists:
    """Collects the jobs' lists of terms. Jobs with the same list share it."""

    def __init__(self) -> None:
        self.terms = [np.zeros(0, dtype=np.uint32)]
        self.length = 0
        self.known: dict[bytes, tuple[int, int]] = {}

    def job(
        self, row: int, column: int, width: int, needed: Bools, finds_pivots: bool = False
    ) -> _Job:
        """Return the job for a tile whose terms are the `needed` rows."""
        if (key := np.packbits(needed).tobytes()) not in self.known:
            first = self.length
            self.terms.append(np.flatnonzero(needed).astype(np.uint32))
            self.length += len(self.terms[-1])
            self.known[key] = first, self.length
        return row, column, width, *self.known[key], finds_pivots

    def table(self, rows: int) -> Ints:
        """Return all terms as they are, and below that with the two steps of `rows` swapped."""
        terms = np.concatenate(self.terms)
        return np.array([terms, (terms + rows) % max(2 * rows, 1)], dtype=np.uint32)


def schedules(layouts: Sequence[Layout]) -> list[Schedule]:
    """Return the schedule of each of an LP's pieces. Pieces of the same shape share one."""
    known: dict[tuple[object, ...], Schedule] = {}
    found = []
    for layout in layouts:
        if (shape := layout.shape) not in known:
            known[shape] = schedule(layout)
        found.append(known[shape])
    return found


def schedule(layout: Layout) -> Schedule:
    """Return the jobs that factor one step of a piece."""
    pattern = layout.pattern
    count = len(pattern.order)
    rows = _padded(count, BLOCK)
    first_chained = count - pattern.chained
    base = first_chained // BLOCK * BLOCK if pattern.chained else rows

    # Pad the pattern of U, and find the earlier rows that each block of rows needs.
    next_step_columns = rows - base + np.arange(first_chained, count)
    square_columns = np.concatenate([np.arange(count), next_step_columns])
    square_width = max(_padded(2 * rows - base, NARROW), NARROW)
    square = np.zeros((2 * rows, square_width), dtype=bool)
    square[rows : rows + count, square_columns] = pattern.upper
    square[:rows, base:rows] = square[rows:, rows : 2 * rows - base]
    needs = {
        row: _rows_with_entries(square, row, BLOCK) & (np.arange(2 * rows) < rows + row)
        for row in range(0, rows, BLOCK)
    }

    # Find the pattern of U⁻ᵀB̃, and cut its columns into tiles.
    in_square = layout.places[: layout.square_entries]
    in_side = layout.places[layout.square_entries : layout.band_entries]
    filled = _border_fill(square[:, :rows], in_side, len(layout.border))
    border_columns, ends = _arrange_border(layout, filled)
    border = np.zeros((2 * rows, ends[_OUTGOING]), dtype=bool)
    border[:, border_columns] = np.tile(filled, (2, 1))
    tiles = [tile for run in pairwise([0, *ends]) for tile in _tiles(*run)]

    terms, schur_terms = _TermLists(), _TermLists()
    square_jobs = _table(_square_jobs(square, needs, terms))
    border_jobs = _table(_border_jobs(border, tiles, needs, terms))
    schur_jobs = _table(_schur_jobs(border, tiles, schur_terms))

    square_places = np.column_stack([in_square[:, 0], square_columns[in_square[:, 1]]])
    side_places = np.column_stack([in_side[:, 0], border_columns[in_side[:, 1]]])
    blocks_by_row = [_block_columns(square, row) for row in needs]
    blocks = [
        (column, column + base if column >= rows else column)
        for columns in blocks_by_row
        for column in columns
    ]
    return Schedule(
        sizes=np.array([rows, base, ends[_LASTING], ends[_INCOMING]]),
        square_width=square_width,
        border_width=ends[_OUTGOING],
        columns=border_columns,
        places=np.vstack([square_places, side_places]),
        terms=terms.table(rows),
        schur_terms=schur_terms.table(rows),
        square_jobs=square_jobs,
        border_jobs=border_jobs,
        schur_jobs=schur_jobs,
        block_starts=np.cumsum([0, *map(len, blocks_by_row)]),
        blocks=np.array(blocks, dtype=np.int64).reshape(-1, 2),
    )


def _block_columns(square: Bools, row: int) -> list[int]:
    """Return the first columns of the blocks of U that this block of rows has, diagonal first."""
    block_rows = square[len(square) // 2 + row :][:BLOCK]
    has_entries = block_rows.any(axis=0).reshape(-1, BLOCK).any(axis=1)
    columns = BLOCK * np.flatnonzero(has_entries)
    return [row, *columns[columns > row].tolist()]


def _rows_with_entries(pattern: Bools, first: int, width: int) -> Bools:
    """Return which rows have an entry in these columns."""
    return np.asarray(pattern[:, first : first + width].any(axis=1))


def _table(jobs: Iterator[_Job]) -> Ints:
    return np.array(list(jobs), dtype=np.int64).reshape(-1, 6)


def _square_jobs(square: Bools, needs: dict[int, Bools], jobs: _TermLists) -> Iterator[_Job]:
    """Yield the jobs for U. A diagonal tile comes twice: before its pivots are known, and after."""
    present: dict[tuple[int, int], Bools] = {}
    for row, needed in needs.items():
        checkpoint()
        first = row // NARROW * NARROW
        yield jobs.job(row, first, NARROW, needed, finds_pivots=True)
        yield jobs.job(row, first, NARROW, np.zeros_like(needed))
        for column, width in _tiles(first + NARROW, square.shape[1]):
            if (tile := (column, width)) not in present:
                present[tile] = _rows_with_entries(square, column, width)
            if present[tile][len(square) // 2 + row :][:BLOCK].any():
                yield jobs.job(row, column, width, needed & present[tile])


def _border_jobs(
    border: Bools, tiles: list[tuple[int, int]], needs: dict[int, Bools], jobs: _TermLists
) -> Iterator[_Job]:
    """Yield the jobs for U⁻ᵀB̃: a forward substitution down each tile of columns."""
    for column, width in tiles:
        checkpoint()
        present = _rows_with_entries(border, column, width)
        for row, needed in needs.items():
            if present[row : row + BLOCK].any():
                yield jobs.job(row, column, width, needed & present)


def _schur_jobs(border: Bools, tiles: list[tuple[int, int]], jobs: _TermLists) -> Iterator[_Job]:
    """Yield the jobs for the upper triangle of B̃ᵀM⁻¹B̃. A tile narrows at the diagonal."""
    current = np.arange(len(border)) >= len(border) // 2
    groups = {
        row: _rows_with_entries(border, row, BLOCK) & current
        for row in range(0, border.shape[1], BLOCK)
    }
    for column, width in tiles:
        checkpoint()
        present = _rows_with_entries(border, column, width)
        end = column + width
        for row in range(0, end, BLOCK):
            narrowed = min(
                own for own in (width, MIDDLE, NARROW) if end - own <= row or own == width
            )
            if (needed := groups[row] & present).any():
                yield jobs.job(row, end - narrowed, narrowed, needed)


def _border_fill(needs: Bools, entries: Ints, places: int) -> Bools:
    """Return where a step's rows of U⁻ᵀB̃ have entries, given B̃'s and the rows each row `needs`."""
    rows = needs.shape[1]
    filled = np.zeros((rows, places), dtype=bool)
    filled[entries[:, 0], entries[:, 1]] = True
    packed = np.packbits(filled, axis=1)  # Eight places to a byte make the loop that much quicker.
    sources = [np.flatnonzero(needed) % rows for needed in needs.T]
    while True:
        before = packed.copy()
        for row in range(rows):
            checkpoint()
            packed[row] |= np.bitwise_or.reduce(packed[sources[row]], axis=0)
        if np.array_equal(packed, before):
            return np.unpackbits(packed, axis=1, count=places).astype(bool)


def _arrange_border(layout: Layout, filled: Bools) -> tuple[Ints, list[int]]:
    """Return each place's column in the border, and where each run of columns ends.

    Columns with like patterns stand together, so that more tiles are empty.
    """
    run = np.full(len(layout.border), _LASTING, dtype=np.int64)
    run[layout.incoming] = _INCOMING
    run[layout.first_outgoing :] = _OUTGOING
    order = np.lexsort((*filled, run))

    columns = np.zeros_like(run)
    ends = [0]
    for number in (_LASTING, _INCOMING, _OUTGOING):
        own = order[run[order] == number]
        columns[own] = ends[-1] + np.arange(len(own))
        ends.append(ends[-1] + _padded(len(own), NARROW))
    return columns, ends[1:]
