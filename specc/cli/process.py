"""Settings that make the `specc` program quick.

They hold for the whole process, so only the program makes them, and never the library.
"""

import gc
import os
import sys

_ALLOCATIONS_BETWEEN_COLLECTIONS = 500_000
"""Importing makes many objects and no garbage. A small solve stays under this number."""

# The parameters of glibc's `mallopt`, from `malloc.h`.
_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3
_MEGABYTE = 1 << 20


def prepare() -> None:
    """Make the settings, before anything large is imported."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    # To look for plugins, pydantic would read the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    if sys.platform == "linux":
        _reuse_freed_memory()


def _reuse_freed_memory() -> None:
    """Keep glibc from handing each freed array back, only to fault its pages in again.

    The two thresholds are the highest to which glibc would raise them by itself.
    """
    import ctypes

    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, 32 * _MEGABYTE)
        mallopt(_M_TRIM_THRESHOLD, 64 * _MEGABYTE)
        mallopt(_M_TOP_PAD, 16 * _MEGABYTE)
