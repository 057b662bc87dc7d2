"""Exports a whole system. It collects every refusal, so that the user sees them all at once."""

from __future__ import annotations

from typing import Any

from specc.errors import InputError
from specc.exchange.builder import NetworkBuilder, Units
from specc.exchange.exporting.components import add_component
from specc.exchange.exporting.context import Context
from specc.exchange.exporting.demands import add_demand
from specc.exchange.exporting.limits import add_emission_caps, add_sum_limit
from specc.exchange.exporting.pathway import pathway_to_network
from specc.ir.linearise import refuse_nonlinear
from specc.ir.system import System


def to_network(pypsa: Any, system: System, units: Units | None = None) -> Any:
    """Return the system as a network, or raise `InputError` with all that PyPSA cannot hold."""
    refuse_nonlinear(system)
    units = units or Units()
    if system.pathway:
        return pathway_to_network(pypsa, system, units)
    context = Context(system, units, NetworkBuilder(system, units))
    for demand in system.demands:
        add_demand(context, demand)
    for component in system.components:
        add_component(context, component)
    add_emission_caps(context)
    for limit in system.sums:
        add_sum_limit(context, limit)
    if context.refusals:
        raise InputError(context.refusals)
    return context.builder.build(pypsa)
