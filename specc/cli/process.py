"""Settings that make the `specc` program quick.

They hold for the whole process, so only the program makes them, and never the library.
"""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS_BETWEEN_COLLECTIONS = 500_000
"""Importing makes many objects and no garbage. A small solve stays under this number."""
_ENVIRONMENT = {
    # To look for plugins, pydantic would read the metadata of every installed package.
    "PYDANTIC_DISABLE_PLUGINS": "__all__",
    # An idle thread of OpenBLAS spins for 2 to this power cycles. With its own 28, it would hold
    # the second core for a tenth of a second after numpy's import, and after each large product.
    "OPENBLAS_THREAD_TIMEOUT": "22",
}

# The parameters of glibc's `mallopt`, from `malloc.h`.
_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3
_MEGABYTE = 1 << 20


@contextmanager
def tuned(computes: bool) -> Iterator[None]:
    """Run the program in this block. If it only shows help, `computes` is false."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    with _quick_exit():
        if not computes:
            yield
            return
        from specc.cli.generated_code import cached_dataclass_code

        for name, value in _ENVIRONMENT.items():
            os.environ.setdefault(name, value)
        if sys.platform == "linux":
            _reuse_freed_memory()
        with cached_dataclass_code():
            yield


@contextmanager
def _quick_exit() -> Iterator[None]:
    """After a success, end the process without freeing its modules one by one.

    Python still waits for threads and calls the libraries' exit handlers, as this one comes last.
    It would skip a handler from before, such as a profiler's, so then the exit is the usual one.
    """
    succeeded = False

    def leave() -> None:
        if succeeded:
            for stream in filter(None, (sys.stdout, sys.stderr)):
                stream.flush()
            os._exit(0)

    count_handlers = getattr(atexit, "_ncallbacks", None)
    if count_handlers and not count_handlers():
        atexit.register(leave)
    try:
        yield
    except SystemExit as ending:
        succeeded = not ending.code
        raise
    finally:
        gc.freeze()  # Nothing is worth collecting at exit.


def _reuse_freed_memory() -> None:
    """Keep glibc from handing each freed array back, only to fault its pages in again.

    The two thresholds are the highest to which glibc would raise them by itself.
    """
    import ctypes

    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, 32 * _MEGABYTE)
        mallopt(_M_TRIM_THRESHOLD, 64 * _MEGABYTE)
        mallopt(_M_TOP_PAD, 16 * _MEGABYTE)
