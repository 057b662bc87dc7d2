"""Gets small jobs done while a long call that releases the GIL runs on another core.

The jobs are mostly imports that a run will need later. They stay in the calling thread, because
two threads that import from the same package can deadlock.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Job = Callable[[], object]

_waiting: ContextVar[deque[Job] | None] = ContextVar("waiting_jobs", default=None)


@contextmanager
def spare_time_for(jobs: Iterable[Job]) -> Iterator[None]:
    """Within the block, `in_background` does these jobs in turn, as far as it has time.

    So a job may only prepare something that is also done when it is first needed.
    """
    token = _waiting.set(deque(jobs))
    try:
        yield
    finally:
        _waiting.reset(token)


def in_background(call: Callable[[], T]) -> T:
    """Return what `call` returns, and do waiting jobs until then. It must import nothing."""
    jobs = _waiting.get()
    if not jobs:
        return call()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(call)
        while jobs and not running.done():
            with suppress(Exception):  # It fails again where it is needed, and is reported there.
                jobs.popleft()()
        return running.result()
