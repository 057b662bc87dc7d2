"""Solves a PyPSA network in place."""

from __future__ import annotations

import gc
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

from specc.api.control import check_gap, run_control
from specc.backends.interface import Progress
from specc.errors import Diagnostic, InputError

_log = logging.getLogger("specc")
_SECONDS_BETWEEN_LINES = 5.0
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


def optimize(
    network: Any,
    /,
    *arguments: Any,
    gap: float = 1e-4,
    time_limit: float | None = None,
    solver: str = "auto",
    progress: Callable[[Progress], None] | bool | None = None,
    **options: Any,
) -> tuple[str, str]:
    """Solve a PyPSA network as `network.optimize(...)` does, and return the same two statuses.

    All of that call's arguments are taken, `extra_functionality` among them.

    gap         The objective is within this share of the optimum.
    time_limit  In seconds. The building of the model counts, but is not cut short.
    solver      "auto", "band", "highs" or "piqp".
    progress    A function that is given each `Progress`, True to print a line now and then, or
                False for none. By default the lines go to the logger "specc", as all notices do.
    """
    from specc.inplace.versions import check_versions

    _check_own_arguments(gap, time_limit, progress)
    check_versions()
    _check_network(network)

    if progress is None:
        progress = options.get("log_to_console")
    report = _Reporter(progress)
    with _collecting_rarely(), run_control(report, None, None, None, time_limit) as control:
        from specc.inplace.call import read_call
        from specc.inplace.network import optimize_network

        call = read_call(network, arguments, options, gap, solver, control)
        status, condition = optimize_network(network, call)
    report.finish()
    return status, condition


@contextmanager
def _collecting_rarely() -> Iterator[None]:
    """Building a model makes many small objects, and Python would keep searching them for garbage.

    On a small network, that takes longer than all that specc adds.
    """
    thresholds = gc.get_threshold()
    if thresholds[0]:  # With 0, the caller has turned collecting off.
        gc.set_threshold(max(thresholds[0], _ALLOCATIONS_BETWEEN_COLLECTIONS))
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _check_own_arguments(gap: object, time_limit: object, progress: object) -> None:
    if not isinstance(gap, Real):
        message = f"`gap` must be a number, not {gap!r}"
        raise InputError(Diagnostic(message, suggestion="0.1% is written 0.001"))
    check_gap(float(gap))
    if not (time_limit is None or isinstance(time_limit, Real)):
        raise InputError(f"`time_limit` must be a number of seconds, not {time_limit!r}")
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"`progress` must be a function, True or False, not {progress!r}")


def _check_network(network: Any) -> None:
    import pypsa

    if not isinstance(network, pypsa.Network):
        message = f"specc.optimize takes a PyPSA network, not a {type(network).__name__}"
        advice = "read a network with `pypsa.Network(path)`, or solve a spec with `specc.solve`"
        raise InputError(Diagnostic(message, suggestion=advice))


class _Reporter:
    """Passes progress on to the caller's function, or else writes a line now and then."""

    def __init__(self, progress: Callable[[Progress], None] | bool | None) -> None:
        self.progress = progress
        self.next_line = 0.0
        self.held_back: Progress | None = None

    def __call__(self, progress: Progress) -> None:
        if progress.notice:
            _log.warning("%s", progress.message)
        if callable(self.progress):
            self.progress(progress)
        elif self.progress is not False:
            self.held_back = None if progress.notice else progress
            if time.monotonic() >= self.next_line:
                self.finish()

    def finish(self) -> None:
        """Write the latest line, unless that has been done. A run's last one says how it ended."""
        progress, self.held_back = self.held_back, None
        if progress is None:
            return
        self.next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
        line = progress.message
        if progress.cost is not None and progress.lower_bound is not None:
            line += f": objective {progress.cost:.6g}, bound {progress.lower_bound:.6g}"
        if self.progress:
            print(line, file=sys.stderr)
        else:
            _log.info("%s", line)
