"""Turns a system into its LP. A compiler calls such a step *lowering*."""

from collections import defaultdict

from specc.ir.linearise import refuse_nonlinear
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.balances import lower_balances, lower_unserved
from specc.lp.builder import Builder, LinearComponent, as_linear
from specc.lp.limits import lower_limits
from specc.lp.matching import add_tallies
from specc.lp.operation import lower_set_flow
from specc.lp.pathway import lower_pathway
from specc.lp.program import Program
from specc.lp.reserves import lower_headroom, lower_reserves
from specc.lp.risk import with_risk
from specc.workers.stopping import checkpoint


def lower(system: System, timeline: Timeline | None = None) -> Program:
    """The LP whose optimum is the system's least cost per year.

    On a coarser `timeline` than the system's own, the optimum is a lower bound. So it is with
    whole units, which are only marked on their columns.
    """
    refuse_nonlinear(system)
    if system.pathway:
        return lower_pathway(system, timeline or system.timeline, lower)
    lp = Builder(system, system.timeline if timeline is None else timeline)
    by_kind: dict[type[LinearComponent], list[LinearComponent]] = defaultdict(list)
    for component in map(as_linear, system.components):
        checkpoint()
        component.lower(lp)
        lower_set_flow(lp, component)
        lower_headroom(lp, component)
        by_kind[type(component)].append(component)
    lower_unserved(lp)
    add_tallies(lp)
    for add_columns in lp.deferred:
        add_columns()
    for kind, components in by_kind.items():
        kind.lower_together(lp, components)
    lower_balances(lp)
    lower_reserves(lp)
    lower_limits(lp)
    program = lp.program()
    return with_risk(program, system, system.risk) if system.risk else program
