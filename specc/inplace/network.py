"""Has PyPSA build its model, and later read the solution."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

import pandas as pd

from specc.backends.interface import Progress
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
    with using(min(call.general.threads or cores(), cores())):
        statuses = solve_model(network.model, snapshots, call)

    if statuses.status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(call.assign_all_duals)
        network.optimize.post_processing()
    return statuses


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
