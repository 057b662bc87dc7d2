"""How the band solver's kernels are compiled."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from threading import Lock
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from specc.backends.interface import Progress, Watch

F = TypeVar("F", bound=Callable[..., Any])

_unannounced = Lock()


def kernel(function: F) -> F:
    """Compile on first use and cache on disk. A kernel runs without the GIL and never meets inf or NaN."""
    options = {"nogil": True, "fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder to cache in
        return cast(F, numba.njit(**options)(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, watch: Watch) -> None:
        self.watch = watch

    def on_start(self, _: object) -> None:
        if _unannounced.acquire(blocking=False):
            self.watch.tell(Progress("Compiling the solver's kernels. This happens once.", notice=True))

    def on_end(self, _: object) -> None:
        pass


def announcing(watch: Watch) -> AbstractContextManager[None]:
    """Tell the user if a kernel has to be compiled in this block, once in a process."""
    return cast(AbstractContextManager[None], event.install_listener("numba:compile", _Announcer(watch)))
