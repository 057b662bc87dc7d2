"""Runs the pieces of an LP side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import TypeVar

from specc.backends.band.piece import Piece
from specc.threads import thread_pool

T = TypeVar("T")

_COLUMNS_WORTH_A_THREAD = 8_000
"""A piece of this size spends as long in Python as in its kernels. Smaller ones would only queue for the GIL."""


def _is_large(piece: Piece) -> bool:
    return piece.best_x.size >= _COLUMNS_WORTH_A_THREAD


def _effort(piece: Piece) -> int:
    return piece.best_x.size + _COLUMNS_WORTH_A_THREAD


class Crew:
    """Call it with a function of a piece. Results come in the pieces' order, whatever the number of threads."""

    def __init__(self, pieces: Sequence[Piece], pool: Executor, threads: int) -> None:
        self.pieces, self.pool = pieces, pool
        self.places = [piece.layout.border for piece in pieces]
        self.intervals = sum(piece.steps for piece in pieces)
        self.shares: list[list[int]] = [[] for _ in range(threads)]
        for i in sorted(range(len(pieces)), key=lambda i: _is_large(pieces[i])):
            least = min(self.shares, key=lambda share: sum(_effort(pieces[k]) for k in share))
            (least if _is_large(pieces[i]) else self.shares[0]).append(i)

    def __call__(self, work: Callable[[Piece], T]) -> list[T]:
        def run(share: list[int]) -> dict[int, T]:
            return {i: work(self.pieces[i]) for i in share}

        others = [self.pool.submit(run, share) for share in self.shares[1:]]
        results = run(self.shares[0])
        for other in others:
            results |= other.result()
        return [results[i] for i in range(len(self.pieces))]


@contextmanager
def hire(pieces: Sequence[Piece], most: int) -> Iterator[Crew]:
    threads = max(min(most, sum(map(_is_large, pieces))), 1)
    with thread_pool(threads) as pool:
        yield Crew(pieces, pool, threads)
