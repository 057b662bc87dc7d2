"""`specc solve`: from a system to its result."""

from __future__ import annotations

import time
from functools import partial

from specc.backends.interface import Watch
from specc.backends.solve import NoOptimum, check_solver
from specc.figures import percent
from specc.ir.system import System
from specc.results.result import Result
from specc.results.summary import make_result
from specc.studies.diagnose import explain
from specc.studies.plan.rounds import refine_until
from specc.studies.plan.start import PartitionChoice
from specc.studies.plan.units import in_whole_units, unit_sized


def plan(
    system: System, gap: float, partition: PartitionChoice | None, refine: str, solver: str, watch: Watch
) -> Result:
    check_solver(solver)
    began, solve = time.monotonic(), partial(refine_until, partition=partition, refine=refine, solver=solver)
    try:
        found = in_whole_units(system, gap, watch, solve) if unit_sized(system) else solve(system, gap, watch)
    except NoOptimum as verdict:
        raise explain(system, verdict, solver, watch) from None
    start = partition if isinstance(partition, str | None) else "a list"
    run = {
        "asked_gap": gap,
        "rounds": found.rounds,
        "attempts": found.attempts,
        "settings": {"gap": percent(gap, 6), "solver": solver, "partition": start, "refine": refine},
        "seconds": time.monotonic() - began,
    }
    return make_result(system, found.status, found.dispatch or found.relaxed, found.proof, run)
