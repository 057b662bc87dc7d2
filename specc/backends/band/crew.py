"""Runs the pieces of an LP side by side."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from specc.backends.band.piece import Piece

T = TypeVar("T")

_COLUMNS_WORTH_A_THREAD = 10_000


class Crew:
    """Call it with a function of a piece. Results come in the pieces' order, whatever the number of threads."""

    def __init__(self, pieces: Sequence[Piece], pool: Executor, threads: int) -> None:
        self.pieces, self.pool = pieces, pool
        self.places = [piece.layout.border for piece in pieces]
        self.intervals = sum(piece.steps for piece in pieces)
        self.shares: list[list[int]] = [[] for _ in range(threads)]
        for i in sorted(range(len(pieces)), key=lambda i: -pieces[i].steps):
            min(self.shares, key=lambda share: sum(pieces[k].steps for k in share)).append(i)

    def __call__(self, work: Callable[[Piece], T]) -> list[T]:
        def run(share: list[int]) -> dict[int, T]:
            return {i: work(self.pieces[i]) for i in share}

        others = [self.pool.submit(run, share) for share in self.shares[1:]]
        results = run(self.shares[0])
        for other in others:
            results |= other.result()
        return [results[i] for i in range(len(self.pieces))]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def hire(pieces: Sequence[Piece]) -> Iterator[Crew]:
    """A thread a core. BLAS keeps to one thread meanwhile, as each piece makes its own calls."""
    columns = sum(piece.best_x.size for piece in pieces)
    threads = max(min(cores(), len(pieces), columns // _COLUMNS_WORTH_A_THREAD), 1)
    with ThreadPoolExecutor(threads) as pool, _libraries().limit(limits=1, user_api="blas"):
        yield Crew(pieces, pool, threads)
