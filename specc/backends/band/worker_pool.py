"""Runs the pieces of an LP side by side, on this process's threads."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, wait
from contextlib import contextmanager
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar

from specc.backends.band.factor.orders import Order
from specc.backends.band.layout import Layout
from specc.backends.band.piece import Piece
from specc.workers.stopping import Stopped, checkpoint, stop_test, stoppable
from specc.workers.threads import thread_pool

T = TypeVar("T")
P = ParamSpec("P")
Call: TypeAlias = tuple[Callable[..., Any], tuple[Any, ...]]
"""A method of `Piece` or a module's function that takes one, and its further arguments."""

_COLUMNS_WORTH_A_THREAD = 8_000
"""A piece of this size spends as long in Python as in its kernels. Smaller ones would only queue
for the GIL."""


class WorkerPool:
    """Calls a method of every piece, with positional arguments only.

    Results come in the pieces' order however the work is shared, so sums over them do not depend
    on the number of workers.
    """

    def __init__(self, layouts: Sequence[Layout]) -> None:
        self.layouts = layouts
        self.places = [layout.border for layout in layouts]
        """For each piece, where its places are in the border vector."""
        self.intervals = sum(layout.steps for layout in layouts)
        self._deferred: list[Call] = []

    def call(
        self, method: Callable[Concatenate[Piece, P], T], *arguments: P.args, **_: P.kwargs
    ) -> list[T]:
        """Call `method` of every piece, after any deferred calls, and return the results.

        If this raises `Stopped`, the deferred calls were made, and only `Piece.saved` is of use.
        """
        calls: list[Call] = [*self._deferred, (method, arguments)]
        self._deferred = []
        results = self.run(calls)
        return [results[i] for i in range(len(self.layouts))]

    def defer(
        self, method: Callable[Concatenate[Piece, P], None], *arguments: P.args, **_: P.kwargs
    ) -> None:
        """Send this call along with the next one, which saves a round trip to the workers."""
        self._deferred.append((method, arguments))

    def run(self, calls: Sequence[Call]) -> dict[int, Any]:
        """Make the calls on every piece. Returns the last one's result, by the piece's number."""
        raise NotImplementedError


def apply_calls(piece: Piece, calls: Sequence[Call]) -> Any:
    """Make the calls in order, and return the last one's result."""
    result = None
    for method, arguments in calls:
        result = method(piece, *arguments)
    return result


def piece_size(layout: Layout) -> int:
    """Return the number of a piece's columns over all its steps."""
    return len(layout.columns) * layout.steps


def _load(layout: Layout) -> int:
    """Estimate a piece's work, in columns: that of its kernels, plus that of Python."""
    return piece_size(layout) + _COLUMNS_WORTH_A_THREAD


def assign_pieces(
    layouts: Sequence[Layout], chosen: Sequence[int], loads: list[int]
) -> list[list[int]]:
    """Give each chosen piece, the largest first, to the worker with the least load.

    Returns each worker's new pieces, and adds their work to `loads`.
    """
    shares: list[list[int]] = [[] for _ in loads]
    for i in sorted(chosen, key=lambda i: -piece_size(layouts[i])):
        least = loads.index(min(loads))
        shares[least].append(i)
        loads[least] += _load(layouts[i])
    return shares


def large_pieces(layouts: Sequence[Layout]) -> list[int]:
    """Return the numbers of the pieces that are worth a thread."""
    return [i for i, layout in enumerate(layouts) if piece_size(layout) >= _COLUMNS_WORTH_A_THREAD]


class _LocalPool(WorkerPool):
    """The calling thread is the first worker, and takes all the small pieces."""

    def __init__(
        self, layouts: Sequence[Layout], pieces: Sequence[Piece], executor: Executor, threads: int
    ) -> None:
        super().__init__(layouts)
        self.executor = executor
        self.pieces = pieces

        large = large_pieces(layouts)
        small = sorted(set(range(len(layouts))) - set(large))
        loads = [0] * threads
        loads[0] = sum(_load(layouts[i]) for i in small)
        self.shares = assign_pieces(layouts, large, loads)
        self.shares[0] += small

    def run(self, calls: Sequence[Call]) -> dict[int, Any]:
        must_stop = stop_test()

        def work(share: list[int]) -> dict[int, Any]:
            for i in share:
                apply_calls(self.pieces[i], calls[:-1])
            results = {}
            with stoppable(must_stop):
                for i in share:
                    checkpoint()
                    results[i] = apply_calls(self.pieces[i], calls[-1:])
            return results

        others = [self.executor.submit(work, share) for share in self.shares[1:]]
        try:
            results = work(self.shares[0])
        except Stopped:
            wait(others)
            raise
        for other in others:
            results |= other.result()
        return results


@contextmanager
def local_pool(
    layouts: Sequence[Layout], orders: Sequence[Order], max_threads: int
) -> Iterator[WorkerPool]:
    """Build the pieces in this process."""
    pieces = [Piece(*plan) for plan in zip(layouts, orders, strict=True)]
    threads = max(min(max_threads, len(large_pieces(layouts))), 1)
    with thread_pool(threads) as executor:
        yield _LocalPool(layouts, pieces, executor, threads)
