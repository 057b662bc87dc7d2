"""Has PyPSA build its model, and later read the solution."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd

from specc.backends.interface import Progress, RunControl
from specc.inplace.call import Call
from specc.inplace.routing import Statuses, solve_model
from specc.workers.threads import cores, using


class _Built(Exception):
    """Ends `n.optimize` at the moment when its model is complete."""

    def __init__(self, snapshots: pd.Index) -> None:
        super().__init__()
        self.snapshots = snapshots


def optimize_network(network: Any, call: Call) -> Statuses:
    """Do what `network.optimize(...)` does, with specc as the solver."""
    call.control.report(Progress("PyPSA builds the model"))
    snapshots = _build_model(network, call)

    # A time limit among the solver's options counts from here, as it does in PyPSA.
    deadline = min(call.control.deadline, time.monotonic() + call.general.time_limit)
    call = replace(call, control=replace(call.control, deadline=deadline))
    threads = min(call.general.threads or cores(), cores())
    with using(threads), _heeding_ctrl_c(call.control):
        statuses = solve_model(network.model, snapshots, call)

    if statuses.status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(call.assign_all_duals)
        network.optimize.post_processing()
    return statuses


@contextmanager
def _heeding_ctrl_c(control: RunControl) -> Iterator[None]:
    """Have Ctrl-C also stop the run. HiGHS swallows a `KeyboardInterrupt` in its callbacks."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def interrupt(*_: object) -> None:
        control.stop.set()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if control.stop.is_set():
        raise KeyboardInterrupt


def _build_model(network: Any, call: Call) -> pd.Index:
    """Leave the complete model in `network.model`, and return its snapshots.

    `n.optimize` itself builds it, so that its checks and its defaults are exactly PyPSA's.
    """

    def stop_when_built(network: Any, snapshots: pd.Index) -> None:
        if call.extra_functionality:
            call.extra_functionality(network, snapshots)
        raise _Built(snapshots)

    try:
        network.optimize(extra_functionality=stop_when_built, **call.model_options)
    except _Built as built:
        return built.snapshots
    raise AssertionError("PyPSA did not call its extra_functionality")
