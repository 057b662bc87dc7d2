"""The options that all long runs share: progress, stopping, workers and the gap."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from threading import Event

from specc.backends.interface import Progress, RunControl
from specc.errors import Diagnostic, InputError

DEFAULT_GAP = 1e-3
SMALLEST_GAP = 1e-8


def check_gap(gap: float) -> None:
    """Refuse a gap that cannot be reached, or that was probably meant as a percentage."""
    if not SMALLEST_GAP <= gap < 1:
        message = (
            f"the gap must be at least {SMALLEST_GAP * 100:f}% and below 100%, not {gap * 100:g}%"
        )
        raise InputError(Diagnostic(message, suggestion="0.1% is written 0.1% or 0.001"))


@contextmanager
def run_control(
    progress: Callable[[Progress], None] | None,
    stop: Event | None,
    workers: int | None,
    scheduler: str | None,
    time_limit: float | None = None,
) -> Iterator[RunControl]:
    """Yield the control of a run. Its threads or its Dask cluster last as long as the block."""
    from specc.workers.threads import cores, using

    check_options(workers, scheduler, time_limit)
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    control = RunControl(deadline, stop or Event(), progress or (lambda _: None))

    wants_cluster = scheduler or (workers or 1) > 1
    missing = _missing_library(scheduler) if wants_cluster else None
    if wants_cluster and not missing:
        from specc.workers.cluster import connected

        with connected(scheduler, workers or 0, lambda: control.expired) as cluster:
            yield replace(control, cluster=cluster)
        return

    if scheduler:
        message = "a scheduler needs Dask, which is not installed"
        advice = 'run `pip install ".[dask]"` in the checkout of specc'
        raise InputError(Diagnostic(message, suggestion=advice))
    if wants_cluster:
        message = f"{missing} is not installed, so the {workers} workers are threads."
        control.report(Progress(message, notice=True))
    with using(workers or cores()):
        yield control


def _missing_library(scheduler: str | None) -> str | None:
    """Local workers also need `cryptography`, for the key that keeps other users out."""
    if not find_spec("distributed"):
        return "Dask"
    return None if scheduler or find_spec("cryptography") else "The package `cryptography`"


def check_options(workers: int | None, scheduler: str | None, time_limit: float | None) -> None:
    if time_limit is not None and not time_limit >= 0:  # This refuses NaN too.
        raise InputError(f"the time limit must not be negative, but is {time_limit} s")
    if workers is not None and (scheduler or not isinstance(workers, int) or workers < 1):
        raise InputError(
            "`workers` is a number of local processes, from 1 up, "
            "and does not go with a `scheduler`"
        )
