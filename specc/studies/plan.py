"""The least-cost design, with a proof."""

from __future__ import annotations

import time
from dataclasses import asdict

from specc.backends.interface import Goal, Watch
from specc.backends.solve import NoOptimum, solve_program
from specc.errors import SolverError
from specc.ir.partition import Timeline
from specc.ir.system import System
from specc.lp.lower import lower
from specc.results.audit import first_fault
from specc.results.dispatch import Dispatch, read_dispatch
from specc.results.result import Result
from specc.results.summary import make_result, read_proof
from specc.results.tidy import tidied
from specc.studies.diagnose import explain

POLISH_COLUMNS = 200_000
"""Up to this size, going on to the exact optimum takes a moment, and gives round figures and true prices."""


def plan(system: System, gap: float, solver: str, watch: Watch) -> Result:
    began = time.monotonic()
    timeline = Timeline.full(len(system.scenarios), system.steps)
    program = lower(system, timeline)
    goal = Goal(gap, aim=1e-9 if program.size <= POLISH_COLUMNS else gap)
    try:
        solution = solve_program(program, goal, solver, watch)
    except NoOptimum as verdict:
        raise explain(system, verdict) from None
    dispatch = audited(system, read_dispatch(system, program, solution.point)) if solution.point else None
    proof = None
    if solution.duals is not None and solution.bound is not None:
        proof = read_proof(system, timeline, program, solution.duals, solution.bound)
    run = {
        "asked_gap": gap,
        "attempts": [asdict(a) for a in solution.attempts],
        "seconds": time.monotonic() - began,
    }
    return make_result(system, "optimal" if solution.reached else "stopped", dispatch, proof, run)


def audited(system: System, dispatch: Dispatch) -> Dispatch:
    """The tidiest version of a dispatch that keeps every rule of the system."""
    for version in tidied(system, dispatch):
        if (fault := first_fault(system, version)) is None:
            return version
    raise SolverError(f"the dispatch failed the check at full resolution: {fault}")
