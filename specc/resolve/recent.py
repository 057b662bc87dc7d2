"""Keeps the records of one load for the next, so that a sweep or a pathway parses each file once.

A record is known by all that it was made from: the file's bytes and name, the source's options, the
wanted columns and the model's step. So it cannot be stale. For that, each load hashes the file.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar

from specc.series.clock import Record

_MOST_FILE_BYTES = 100e6
"""A record holds on to its file's text, for messages. Beyond this, the solves need the room."""


class RecentRecords:
    """The records that the last load used. It serves one load at a time."""

    def __init__(self) -> None:
        self.earlier: dict[Hashable, Record] = {}
        self.used: dict[Hashable, Record] = {}
        self.room = _MOST_FILE_BYTES

    @contextmanager
    def loading(self) -> Iterator[None]:
        """Within the block, this thread's `read_or_reuse` draws on these records."""
        self.earlier, self.used, self.room = self.used, {}, _MOST_FILE_BYTES
        token = _recent.set(self)
        try:
            yield
        finally:
            _recent.reset(token)
            self.earlier = {}


_recent: ContextVar[RecentRecords | None] = ContextVar("recent_records", default=None)


@contextmanager
def reusing_records() -> Iterator[None]:
    """Within the block, no record is made twice. A sweep may already have seen to that."""
    with nullcontext() if _recent.get() else RecentRecords().loading():
        yield


def read_or_reuse(made_from: Hashable, file_bytes: int, read: Callable[[], Record]) -> Record:
    """Return what `read` returns, or else the recent record that was made from the same."""
    recent = _recent.get()
    if recent is None:
        return read()
    if made_from not in recent.used:
        record = recent.earlier.get(made_from) or read()
        if file_bytes > recent.room:
            return record
        recent.room -= file_bytes
        recent.used[made_from] = record
    return recent.used[made_from]
