"""Solving a system, or handing its LP to another solver."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from specc.api.control import DEFAULT_GAP, check_gap, run_control
from specc.api.loading import SpecLike, as_system
from specc.backends.interface import Progress
from specc.errors import Diagnostic, InputError
from specc.resolve.loaded import LoadedSystem
from specc.signatures import checked

if TYPE_CHECKING:
    from specc.api.model import Model
    from specc.api.results import Result
    from specc.planning.start import PartitionChoice


@checked
def solve(
    system: LoadedSystem | SpecLike,
    *,
    gap: float = DEFAULT_GAP,
    partition: PartitionChoice | None = None,
    refine: str = "auto",
    solver: str = "auto",
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    myopic: bool = False,
) -> Result:
    """Find the least-cost design of a system, or of the spec at a path, to within `gap`.

    `partition` overrides the spec's first partition of time. It is "auto", "full", a duration, the
    steps at which intervals start, or a mapping from each scenario's name to one of these.
    `refine` is the rule that refines it; with "none" the result is only a lower bound.
    With `myopic`, each of a spec's `periods` is planned without knowing the later ones.

    After `time_limit` seconds, or once `stop` is set, the result holds the best so far and its
    status is `stopped`. Raises `InfeasibleError` or `UnboundedError` where there is no optimum.
    """
    from specc.api.results import public_result
    from specc.planning.plan import plan

    system = as_system(system)
    check_gap(gap)
    with run_control(progress, stop, workers, scheduler, time_limit) as control:
        return public_result(plan(system, gap, partition, refine, solver, control, myopic))


@checked
def write_lp(
    system: LoadedSystem | SpecLike,
    path: str | os.PathLike[str],
    *,
    partition: PartitionChoice = "full",
) -> None:
    """Write the LP as an `.mps` or `.lp` file.

    Its optimum is the cost per year. On a coarser partition, it is a lower bound on that cost.
    """
    from specc.backends.files import SUFFIXES, write_program
    from specc.lp.lower import lower
    from specc.lp.whole_plants import is_whole, whole_plants
    from specc.planning.start import timeline_of

    if Path(path).suffix not in SUFFIXES:
        message = f"cannot tell the format of {path}"
        raise InputError(Diagnostic(message, suggestion="end the name in .mps or .lp"))
    system = as_system(system)
    timeline = timeline_of(system, partition)
    if is_whole(system) and not timeline.is_full:
        message = "`commitment: whole` cannot be written on a partition, as means are not whole"
        advice = "write it at full resolution, or for a lower bound use --set commitment=relaxed"
        raise InputError(Diagnostic(message, suggestion=advice))
    program = lower(system, timeline)
    write_program(program, Path(path), whole_plants(system, program))


@checked
def to_cvxpy(system: LoadedSystem | SpecLike) -> Model:
    """Return the compiled model as a cvxpy problem, to which constraints can be added."""
    from specc.api.model import Model

    return Model(as_system(system))
