"""Operating and sizing a mini-grid."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from specc.api.control import run_control
from specc.api.loading import SpecLike, without_periods
from specc.backends.interface import Progress
from specc.errors import Diagnostic, InputError
from specc.resolve.loaded import LoadedSystem
from specc.signatures import checked

if TYPE_CHECKING:
    from specc.api.results import Result, Study
    from specc.spec.minigrid import Minigrid


@checked
def simulate(
    system: LoadedSystem | SpecLike,
    *,
    strategy: str = "lfs",
    design: Result | Study | str | os.PathLike[str] | None = None,
    sizes: Mapping[str, str] | None = None,
    planner: str = "fast",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    **settings: object,
) -> Study:
    """Operate a mini-grid by "lfs", "ccs" or "rhs", and find its net present cost.

    The capacities are those of `design`, changed by `sizes` like `{"pv": "50 kW"}`. `settings`
    override the keys under `minigrid` in the spec.
    """
    from specc.api.results import public_study
    from specc.studies.minigrid import study

    system = without_periods(system, "`simulate`")
    if planner == "milp" and settings.get("draws") is None:
        settings["draws"] = 1  # The MILP planner takes a minute for each year.
    capacities = _capacities_of(design)
    chosen = _settings(system, settings)
    with run_control(progress, stop, workers, scheduler) as control:
        found = study.simulate(system, chosen, strategy, planner, capacities, sizes or {}, control)
        return public_study(found)


@checked
def size(
    system: LoadedSystem | SpecLike,
    *,
    method: str | Sequence[str] = "lfs",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    **settings: object,
) -> Study:
    """Find the mini-grid of least net present cost.

    `method` is "lfs", "ccs", "rhs", "rhs-upd" or "rhs-smp", a list of these, or "all".
    """
    from specc.api.results import public_study
    from specc.studies.minigrid import study

    system = without_periods(system, "`size`")
    methods = [method] if isinstance(method, str) else method
    chosen = _settings(system, settings)
    with run_control(progress, stop, workers, scheduler) as control:
        return public_study(study.size(system, chosen, methods, control))


def _capacities_of(
    design: Result | Study | str | os.PathLike[str] | None,
) -> dict[str, object] | None:
    """Return the part of a result's summary that holds its design."""
    from specc.results.manifest import reading

    if design is None:
        return None
    if isinstance(design, str | os.PathLike):
        with reading(Path(design), ("size", "simulate", "solve", "pick")) as summary:
            capacities = summary["capacities"]
    else:
        capacities = design.summary.get("capacities", [])
    if any("period" in row for row in capacities):
        message = "that design has `periods`, and `simulate` takes the design of one year"
        raise InputError(Diagnostic(message, suggestion="give its sizes one by one"))
    return {"capacities": capacities}


def _settings(system: LoadedSystem, overrides: Mapping[str, object]) -> Minigrid:
    from specc.spec.options import with_options

    settings, _ = with_options(system.settings.minigrid, overrides, system.currency)
    return settings
