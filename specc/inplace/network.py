"""Has PyPSA build its model, and later read the solution."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import pandas as pd

from specc.backends.interface import RunControl
from specc.inplace.general import GeneralSolver
from specc.inplace.routing import Request, Statuses, solve_model

_FOR_THE_SOLVER = ("solver_name", "solver_options", "log_to_console", "compute_infeasibilities")
"""The named options of `n.optimize` that say how to solve, and not what."""


class _Built(Exception):
    """Ends `n.optimize` at the moment when its model is complete."""

    def __init__(self, snapshots: pd.Index) -> None:
        super().__init__()
        self.snapshots = snapshots


def optimize_network(
    network: Any,
    arguments: tuple[Any, ...],
    options: dict[str, Any],
    gap: float,
    solver: str,
    control: RunControl,
) -> Statuses:
    """Do what `network.optimize(*arguments, **options)` does, with specc as the solver."""
    given = dict(inspect.signature(network.optimize).bind(*arguments, **options).arguments)
    further = given.pop("kwargs", {})
    solving = {name: given.pop(name) for name in _FOR_THE_SOLVER if name in given}
    general = GeneralSolver.from_options(solving, further)
    extra_functionality = given.pop("extra_functionality", None)

    snapshots = _build_model(network, given, extra_functionality)
    statuses = solve_model(network.model, snapshots, Request(gap, solver, general, control))
    if statuses.status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(given.get("assign_all_duals", False))
        network.optimize.post_processing()
    return statuses


def _build_model(
    network: Any, options: dict[str, Any], extra_functionality: Callable[..., object] | None
) -> pd.Index:
    """Leave the complete model in `network.model`, and return its snapshots.

    `n.optimize` itself builds it, so that its checks and its defaults are exactly PyPSA's.
    """

    def stop_when_built(network: Any, snapshots: pd.Index) -> None:
        if extra_functionality:
            extra_functionality(network, snapshots)
        raise _Built(snapshots)

    try:
        network.optimize(extra_functionality=stop_when_built, **options)
    except _Built as built:
        return built.snapshots
    raise AssertionError("PyPSA did not call its extra_functionality")
