"""Threads for work that releases the GIL."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

_allowed: ContextVar[int | None] = ContextVar("cores", default=None)


def cores() -> int:
    """Return the number of cores that the caller may use."""
    if allowed := _allowed.get():
        return allowed
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def using(count: int) -> Iterator[None]:
    """Make `cores` return `count` within the block."""
    token = _allowed.set(count)
    try:
        yield
    finally:
        _allowed.reset(token)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def thread_pool(threads: int) -> Iterator[Executor]:
    """Yield a pool of threads that start no threads of their own.

    Within the block BLAS keeps to one thread, and in each of the pool's threads `cores` returns 1.
    """
    with _libraries().limit(limits=1, user_api="blas"):
        pool = ThreadPoolExecutor(threads, initializer=_allowed.set, initargs=(1,))
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Apply `work` to the items on all cores, and yield the results in order."""
    with thread_pool(cores()) as pool:
        yield from pool.map(work, items)
