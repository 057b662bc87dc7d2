"""The public functions. The command line calls nothing else to load, compile and solve."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from specc.backends.interface import Progress, Watch
from specc.errors import Diagnostic, InputError
from specc.ir.system import System

if TYPE_CHECKING:
    from specc.results.result import Result
    from specc.studies.plan.start import PartitionChoice

SMALLEST_GAP = 1e-8


def load(path: str | os.PathLike[str], overrides: Mapping[str, object] | Sequence[str] = ()) -> System:
    """Read and validate a spec with its series.

    `overrides` change keys of the spec, as `{"technologies.wind.capex": "900 EUR/kW"}` or as the strings
    that `--set` takes. Raises `InputError` with every fault that was found.
    """
    from specc.ir.build import load_system

    return load_system(path, [overrides] if isinstance(overrides, str) else overrides)


def solve(
    system: System | str | os.PathLike[str],
    *,
    gap: float = 1e-3,
    partition: PartitionChoice | None = None,
    refine: str = "auto",
    solver: str = "auto",
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Result:
    """Find the least-cost design of a system, or of the spec at a path, to within `gap` of the optimum.

    `partition` is where solving starts, in place of the spec's: "auto", "full", a duration, the steps at which
    intervals start, or a mapping from each scenario's name to one of these. `refine` is the rule that goes on
    from there; with "none" the result is only a lower bound.

    After `time_limit` seconds, or once `stop` is set, the result holds the best so far and its status is
    `stopped`. Raises `InfeasibleError` or `UnboundedError` where there is no optimum.
    """
    from specc.studies.plan.rounds import plan

    if not SMALLEST_GAP <= gap < 1:
        message = f"the gap must be at least {SMALLEST_GAP * 100:f}% and below 100%, not {gap * 100:g}%"
        raise InputError(Diagnostic(message, suggestion="0.1% is written 0.1% or 0.001"))
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit must not be negative, but is {time_limit} s")
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    watch = Watch(deadline, stop or Event(), progress or (lambda _: None))
    return plan(_system(system), gap, partition, refine, solver, watch)


def write_lp(
    system: System | str | os.PathLike[str], path: str | os.PathLike[str], *, partition: PartitionChoice = "full"
) -> None:
    """Write the LP as an `.mps` or `.lp` file. Its optimum is the cost per year; on a partition, a lower bound."""
    from specc.backends.files import SUFFIXES, write_program
    from specc.lp.lower import lower
    from specc.studies.plan.start import timeline_of

    if Path(path).suffix not in SUFFIXES:
        raise InputError(Diagnostic(f"cannot tell the format of {path}", suggestion="end the name in .mps or .lp"))
    system = _system(system)
    write_program(lower(system, timeline_of(system, partition)), Path(path))


def _system(system: System | str | os.PathLike[str]) -> System:
    return system if isinstance(system, System) else load(system)
