"""Solves a PyPSA network in place."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable
from typing import Any

from specc.api.control import check_gap, run_control
from specc.backends.interface import Progress
from specc.errors import Diagnostic, InputError

_log = logging.getLogger("specc")
_SECONDS_BETWEEN_LINES = 5.0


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

    gap         The objective is proven to be within this share of the optimum.
    time_limit  In seconds, with the building of the model.
    solver      "auto", "band", "highs" or "piqp".
    progress    A function that is given each `Progress`, or True to print them. Notices go to
                the logger "specc" in any case.
    """
    from specc.backends.solve import check_solver
    from specc.inplace.versions import check_versions

    check_gap(gap)
    check_solver(solver)
    check_versions()
    _check_network(network)

    from specc.inplace.network import optimize_network

    with run_control(_Reporter(progress), None, None, None, time_limit) as control:
        status, condition = optimize_network(network, arguments, options, gap, solver, control)
    return status, condition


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
        self.next_line = time.monotonic() + (0.0 if progress else _SECONDS_BETWEEN_LINES)

    def __call__(self, progress: Progress) -> None:
        if progress.notice:
            _log.warning("%s", progress.message)
        if callable(self.progress):
            self.progress(progress)
        elif not progress.notice and self.progress is not False:
            self._write(progress)

    def _write(self, progress: Progress) -> None:
        line = progress.message
        if progress.cost is not None and progress.lower_bound is not None:
            if time.monotonic() < self.next_line:
                return
            self.next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
            line += f": objective {progress.cost:.6g}, bound {progress.lower_bound:.6g}"
        if self.progress:
            print(line, file=sys.stderr)
        else:
            _log.info("%s", line)
