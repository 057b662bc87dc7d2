"""Says in the spec's terms why a system has no optimum."""

from __future__ import annotations

from specc.backends.solve import NoOptimum
from specc.errors import Diagnostic, InfeasibleError, SpeccError, UnboundedError
from specc.ir.system import System


def explain(system: System, verdict: NoOptimum) -> SpeccError:
    if verdict.kind == "unbounded":
        advice = "something earns money without end: give it a max_capacity, or check its negative cost"
        return UnboundedError(Diagnostic("the spec is unbounded: its cost can fall without limit", None, advice))
    advice = "raise a max_capacity or a limit, add a technology, or give the carrier an unserved_cost"
    return InfeasibleError(Diagnostic("the spec is infeasible: no design meets every demand and limit", None, advice))
