"""Exports a whole system. It collects every refusal, so that the user sees them all at once."""

from __future__ import annotations

from typing import Any

from specc.components.converter import Converter
from specc.components.generator import Generator
from specc.components.link import Link
from specc.components.market import Market
from specc.components.store import Store
from specc.errors import InputError
from specc.exchange.builder import NetworkBuilder, Units
from specc.exchange.exporting.context import Context
from specc.exchange.exporting.converters import add_converter
from specc.exchange.exporting.demands import add_demand
from specc.exchange.exporting.generators import add_generator, add_market
from specc.exchange.exporting.limits import add_emission_caps, add_sum_limit
from specc.exchange.exporting.links import add_link
from specc.exchange.exporting.stores import add_store
from specc.ir.component import Component
from specc.ir.linearise import refuse_nonlinear
from specc.ir.sizing import WHOLE_UNIT_TOLERANCE
from specc.ir.system import System


def to_network(pypsa: Any, system: System, units: Units | None = None) -> Any:
    """Return the system as a network, or raise `InputError` with all that PyPSA cannot hold."""
    refuse_nonlinear(system)
    units = units or Units()
    context = Context(system, units, NetworkBuilder(system, units))
    for demand in system.demands:
        add_demand(context, demand)
    for component in system.components:
        _check_whole_units(context, component)
        _refuse_commitment_and_reserves(context, component)
        _add_component(context, component)
    add_emission_caps(context)
    for limit in system.sums:
        add_sum_limit(context, limit)
    if context.refusals:
        raise InputError(context.refusals)
    return context.builder.build(pypsa)


def _refuse_commitment_and_reserves(context: Context, component: Component) -> None:
    if component.commitment:
        context.refuse(component, "the export does not know `commitment`", "remove those keys")
    if context.system.reserves_of(component):
        context.refuse(component, "a network has no `reserves`", "remove them from the spec")


def _check_whole_units(context: Context, component: Component) -> None:
    """In PyPSA the total capacity is a whole number of units. In a spec, only the new part is."""
    for sizing in component.capacities().values():
        if not sizing.unit:
            continue
        count = sizing.existing / sizing.unit
        if abs(count - round(count)) > WHOLE_UNIT_TOLERANCE:
            reason = "its `existing` is no whole number of units"
            context.refuse(component, reason, "make what exists a technology of its own")


def _add_component(context: Context, component: Component) -> None:
    name = f"{component.location} {component.technology}"
    match component:
        case Generator():
            power = add_generator(context, name, component)
        case Market():
            power = add_market(context, name, component)
        case Converter():
            power = add_converter(context, name, component)
        case Store():
            power = add_store(context, name, component)
        case Link():
            power = add_link(context, name, component)
        case _:
            reason = f"the export does not know the kind `{component.kind}`"
            context.refuse(component, reason, "leave it out")
            return
    context.record_capacity(component, "power", power)
