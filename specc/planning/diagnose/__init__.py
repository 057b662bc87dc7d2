"""Says in the spec's terms why a system has no optimum."""

from dataclasses import replace

from specc.backends.interface import RunControl
from specc.backends.solve import NoOptimum
from specc.errors import InfeasibleError, SpeccError, UnboundedError
from specc.ir.system import System
from specc.planning.diagnose.infeasible import why_infeasible
from specc.planning.diagnose.pathway import why_pathway_is_infeasible
from specc.planning.diagnose.unbounded import why_unbounded


def explain(system: System, verdict: NoOptimum, solver: str, control: RunControl) -> SpeccError:
    if verdict.kind == "unbounded":
        return UnboundedError(why_unbounded(system, verdict.program, verdict.proof))
    if system.pathway:
        return InfeasibleError(
            why_pathway_is_infeasible(replace(system, risk=None), solver, control)
        )
    return InfeasibleError(why_infeasible(replace(system, risk=None), solver, control))
