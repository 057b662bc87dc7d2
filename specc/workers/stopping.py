"""Lets work that has no result to show until it ends be stopped halfway."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from specc.errors import SpeccError

_must_stop: ContextVar[Callable[[], bool]] = ContextVar("must_stop", default=lambda: False)


class Stopped(SpeccError):
    """The time limit or Ctrl-C came in the middle of a piece of work."""

    def __init__(self, *_: object) -> None:
        super().__init__("the run was stopped before it had a result")


@contextmanager
def stoppable(must_stop: Callable[[], bool]) -> Iterator[None]:
    """Within the block, `checkpoint` raises `Stopped` in this thread once `must_stop` says so."""
    token = _must_stop.set(must_stop)
    try:
        yield
    finally:
        _must_stop.reset(token)


def stop_test() -> Callable[[], bool]:
    """Return what the innermost `stoppable` was given, to hand it on to another thread."""
    return _must_stop.get()


def checkpoint() -> None:
    """Call this in a long loop, where the work may be given up."""
    if _must_stop.get()():
        raise Stopped
