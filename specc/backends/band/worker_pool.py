"""Runs the pieces of an LP side by side, on this process's threads."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar

from specc.arrays import Floats
from specc.backends.band.layout import Layout
from specc.backends.band.piece import Piece
from specc.workers.threads import thread_pool

T = TypeVar("T")
P = ParamSpec("P")
Call: TypeAlias = tuple[Callable[..., Any], tuple[Any, ...]]

_COLUMNS_WORTH_A_THREAD = 8_000
"""A piece of this size spends as long in Python as in its kernels. Smaller ones would only queue for the GIL."""
_DENSE = 1_000


class Crew:
    """Calls a method of every piece. Results come in the pieces' order, however the work is shared."""

    def __init__(self, layouts: Sequence[Layout]) -> None:
        self.layouts = layouts
        self.places = [layout.border for layout in layouts]
        self.intervals = sum(layout.span.stop - layout.span.start for layout in layouts)
        self.dense = len(layouts[0].pattern.order) * len(layouts[0].border) ** 2 > _DENSE * len(layouts[0].columns)
        """Whether a factorisation takes as long as several directions."""
        self.put_off: list[Call] = []

    def __call__(self, method: Callable[Concatenate[Piece, P], T], *arguments: P.args, **_: P.kwargs) -> list[T]:
        calls: list[Call] = [*self.put_off, (method, arguments)]
        self.put_off = []
        results = self.run(calls)
        return [results[i] for i in range(len(self.layouts))]

    def later(self, method: Callable[Concatenate[Piece, P], None], *arguments: P.args, **_: P.kwargs) -> None:
        """Send it along with the next call."""
        self.put_off.append((method, arguments))

    def run(self, calls: Sequence[Call]) -> dict[int, Any]:
        """By piece, what the last call returns."""
        raise NotImplementedError


def apply(piece: Piece, calls: Sequence[Call]) -> Any:
    result = None
    for method, arguments in calls:
        result = method(piece, *arguments)
    return result


def size(layout: Layout) -> int:
    return len(layout.columns) * int(layout.span.stop - layout.span.start)


def shared_out(layouts: Sequence[Layout], chosen: Sequence[int], loads: list[int]) -> list[list[int]]:
    """Give each chosen piece, the largest first, to whoever has least. Adds to `loads`."""
    shares: list[list[int]] = [[] for _ in loads]
    for i in sorted(chosen, key=lambda i: -size(layouts[i])):
        least = loads.index(min(loads))
        shares[least].append(i)
        loads[least] += size(layouts[i]) + _COLUMNS_WORTH_A_THREAD
    return shares


def large(layouts: Sequence[Layout]) -> list[int]:
    return [i for i, layout in enumerate(layouts) if size(layout) >= _COLUMNS_WORTH_A_THREAD]


class _Threads(Crew):
    def __init__(self, layouts: Sequence[Layout], tolerances: Floats, pool: Executor, threads: int) -> None:
        super().__init__(layouts)
        self.pool, small = pool, sorted(set(range(len(layouts))) - set(large(layouts)))
        loads = [sum(size(layouts[i]) + _COLUMNS_WORTH_A_THREAD for i in small), *[0] * (threads - 1)]
        self.shares = shared_out(layouts, large(layouts), loads)
        self.shares[0] += small
        self.pieces = [Piece(layout, tolerances) for layout in layouts]

    def run(self, calls: Sequence[Call]) -> dict[int, Any]:
        def work(share: list[int]) -> dict[int, Any]:
            return {i: apply(self.pieces[i], calls) for i in share}

        others = [self.pool.submit(work, share) for share in self.shares[1:]]
        results = work(self.shares[0])
        for other in others:
            results |= other.result()
        return results


@contextmanager
def hire(layouts: Sequence[Layout], tolerances: Floats, most: int) -> Iterator[Crew]:
    threads = max(min(most, len(large(layouts))), 1)
    with thread_pool(threads) as pool:
        yield _Threads(layouts, tolerances, pool, threads)
