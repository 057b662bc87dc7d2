"""System to LP."""

from typing import assert_never

from specc.ir.linearise import refuse_nonlinear
from specc.ir.partition import Timeline
from specc.ir.system import Converter, Generator, Link, Market, Store, System
from specc.lp.balances import lower_balances, lower_unserved
from specc.lp.builder import Builder
from specc.lp.converters import lower_converter
from specc.lp.generators import lower_generator
from specc.lp.limits import lower_limits
from specc.lp.links import lower_link, lower_voltage_law
from specc.lp.markets import lower_market
from specc.lp.program import Program
from specc.lp.risk import with_risk
from specc.lp.stores import lower_store


def lower(system: System, timeline: Timeline | None = None) -> Program:
    """The LP whose optimum is the system's least cost per year; on a coarser timeline, a lower bound.

    Whole units are only marked on their columns, so with those it is a lower bound in any case.
    """
    refuse_nonlinear(system)
    lp = Builder(system, timeline or Timeline.full(len(system.scenarios), system.steps))
    for component in system.components:
        match component:
            case Generator():
                lower_generator(lp, component)
            case Market():
                lower_market(lp, component)
            case Converter():
                lower_converter(lp, component)
            case Store():
                lower_store(lp, component)
            case Link():
                lower_link(lp, component)
            case _:
                assert_never(component)
    lower_unserved(lp)
    for add in lp.last:
        add()
    lower_voltage_law(lp)
    lower_balances(lp)
    lower_limits(lp)
    return with_risk(lp.program(), system, system.risk) if system.risk else lp.program()
