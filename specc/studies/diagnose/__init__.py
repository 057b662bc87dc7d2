"""Says in the spec's terms why a system has no optimum."""

from dataclasses import replace

from specc.backends.interface import Watch
from specc.backends.solve import NoOptimum
from specc.errors import InfeasibleError, SpeccError, UnboundedError
from specc.ir.system import System
from specc.studies.diagnose.infeasible import why_infeasible
from specc.studies.diagnose.unbounded import why_unbounded


def explain(system: System, verdict: NoOptimum, solver: str, watch: Watch) -> SpeccError:
    if verdict.kind == "unbounded":
        return UnboundedError(why_unbounded(system, verdict.program, verdict.proof))
    return InfeasibleError(why_infeasible(replace(system, risk=None), solver, watch))
