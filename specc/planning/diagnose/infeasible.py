"""Says why a system is infeasible, by elastic programming.

1. Let some constraints be violated, and minimise the violation (`elastic.py`).
2. Report the violations that remain: what falls short, where and when (`violations.py`).
3. Read from the duals which limits stand in the way (`obstacles.py`).
"""

from __future__ import annotations

from dataclasses import replace

from specc.backends.interface import Goal, Progress, RunControl
from specc.backends.solve import try_program
from specc.errors import Diagnostic
from specc.ir.system import System
from specc.planning.diagnose.elastic import elastic_programs
from specc.planning.diagnose.obstacles import obstacles
from specc.planning.diagnose.violations import violations
from specc.planning.diagnose.wording import largest

_GOAL = Goal(1e-3, aim=1e-9, drop_negligible=False)
"""A loose gap will do, but the solver aims for a tight one, so that noise is not reported."""


def why_infeasible(system: System, solver: str, control: RunControl) -> list[Diagnostic]:
    """The largest violations, and then notes on the limits that cause them."""
    control.report(Progress("infeasible: finding out why"))
    for program in elastic_programs(system):
        found = try_program(program, _GOAL, solver, control.quiet)
        if not (found.reached and found.point and found.duals):
            continue
        faults = list(violations(system, program, found.point))
        if not faults:
            continue
        first, *others = largest(faults, "places")
        return [
            replace(first, message=f"the spec is infeasible: {first.message}"),
            *(replace(other, suggestion="") for other in others),
            *largest(obstacles(system, program, found.point, found.duals), "limits"),
        ]
    message = "the spec is infeasible: no design meets every demand and limit"
    advice = (
        "raise a `max_capacity` or a limit, add a technology, "
        "or give the carrier an `unserved_cost`"
    )
    return [Diagnostic(message, suggestion=advice)]
