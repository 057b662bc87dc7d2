"""Hands each component to the module of its kind."""

from __future__ import annotations

from specc.components.converter import Converter
from specc.components.generator import Generator
from specc.components.link import Link
from specc.components.market import Market
from specc.components.store import Store
from specc.exchange.exporting.context import Context
from specc.exchange.exporting.converters import add_converter
from specc.exchange.exporting.generators import add_generator, add_market
from specc.exchange.exporting.links import add_link
from specc.exchange.exporting.stores import add_store
from specc.ir.component import Component
from specc.ir.sizing import WHOLE_UNIT_TOLERANCE


def add_component(context: Context, component: Component) -> None:
    _check_whole_units(context, component)
    if context.system.reserves_of(component):
        context.refuse(component, "a network has no `reserves`", "remove them from the spec")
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


def _check_whole_units(context: Context, component: Component) -> None:
    """In PyPSA the total capacity is a whole number of units. In a spec, only the new part is."""
    for sizing in component.capacities().values():
        if not sizing.unit:
            continue
        count = sizing.existing / sizing.unit
        if abs(count - round(count)) > WHOLE_UNIT_TOLERANCE:
            reason = "its `existing` is no whole number of units"
            context.refuse(component, reason, "make what exists a technology of its own")
