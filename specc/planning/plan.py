"""`specc solve`: from a system to its result."""

from __future__ import annotations

import time
from functools import partial

from specc.backends.interface import RunControl
from specc.backends.solve import NoOptimum, check_solver
from specc.figures import percent
from specc.ir.system import System
from specc.planning.diagnose import explain
from specc.planning.rounds import refine_until
from specc.planning.start import PartitionChoice
from specc.planning.whole_units import in_whole_units, unit_sized
from specc.results.result import PlanResult
from specc.results.summary import make_result


def plan(
    system: System, gap: float, partition: PartitionChoice | None, refine: str, solver: str, control: RunControl
) -> PlanResult:
    check_solver(solver)
    began, solve = time.monotonic(), partial(refine_until, partition=partition, refine=refine, solver=solver)
    try:
        found = in_whole_units(system, gap, control, solve) if unit_sized(system) else solve(system, gap, control)
    except NoOptimum as verdict:
        raise explain(system, verdict, solver, control) from None
    start = partition if isinstance(partition, str | None) else "a list"
    run = {
        "asked_gap": gap,
        "rounds": found.rounds,
        "attempts": found.attempts,
        "settings": {"gap": percent(gap, 6), "solver": solver, "partition": start, "refine": refine},
        "seconds": time.monotonic() - began,
    }
    return make_result(system, found.status, found.dispatch or found.relaxed, found.proof, run)
