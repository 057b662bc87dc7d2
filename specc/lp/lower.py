"""System to LP."""

from typing import assert_never

from specc.ir.linearise import refuse_nonlinear
from specc.ir.partition import Timeline
from specc.ir.system import Converter, Generator, Link, Store, System
from specc.lp.balances import lower_balances
from specc.lp.builder import Builder
from specc.lp.converters import lower_converter
from specc.lp.generators import lower_generator
from specc.lp.limits import lower_limits
from specc.lp.links import lower_link
from specc.lp.program import Program
from specc.lp.stores import lower_store


def lower(system: System, timeline: Timeline | None = None) -> Program:
    """The LP whose optimum is the system's least cost per year; on a coarser timeline, a lower bound."""
    refuse_nonlinear(system)
    lp = Builder(system, timeline or Timeline.full(len(system.scenarios), system.steps))
    for component in system.components:
        match component:
            case Generator():
                lower_generator(lp, component)
            case Converter():
                lower_converter(lp, component)
            case Store():
                lower_store(lp, component)
            case Link():
                lower_link(lp, component)
            case _:
                assert_never(component)
    lower_balances(lp)
    lower_limits(lp)
    return lp.program()
