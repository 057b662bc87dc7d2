"""Reads from a ray of the LP what earns money without end, and where its energy goes."""

from __future__ import annotations

import numpy as np

from specc.errors import Diagnostic
from specc.figures import significant
from specc.ir.component import Component, Variable
from specc.ir.system import System
from specc.lp.program import ColumnRole, Point, Program
from specc.planning.diagnose.wording import (
    Ranked,
    largest,
    named,
    owner,
    position,
    variable_of,
    when,
)

_NOISE = 1e-4
"""Entries of the ray below this share of its largest are what an interior point leaves."""


def why_unbounded(system: System, program: Program, ray: Point) -> list[Diagnostic]:
    """Name the components that earn along `ray`, and then the others that take part.

    `ray` is a direction in which a point of `program` can move without end, and get cheaper.
    """
    earners: dict[Component, Ranked] = {}
    others: dict[Component, Ranked] = {}
    noise = _NOISE * ray.steps.max()
    for column, values in zip(program.columns, ray.steps, strict=True):
        component = owner(system, column)
        if component is None or values.max() <= noise:
            continue
        variable = variable_of(component, column)
        price = system.full_price(component, variable) if variable else 0.0
        prices = system.timeline.through_scenarios(price)
        is_full_resolution = values.size == prices.size
        moved = np.where(values > noise, values, 0.0) if is_full_resolution else values.max()
        earned = -prices * moved
        if variable and earned.max() > 0:
            step = int(earned.argmax())
            fault = _earns_without_end(system, component, variable, float(prices[step]), step)
            earners[component] = float(earned.sum()), fault
        elif column.role is not ColumnRole.FLOW and np.sum(column.cost * values) < 0:
            message = f"the spec is unbounded: {named(component)} earns by its `holding_cost`"
            advice = "give its energy a `max_capacity`, or check the cost and its sign"
            fault = Diagnostic(message, position(component.origin), advice)
            earners[component] = -float(np.sum(column.cost * values)), fault
        else:
            message = f"{named(component)} takes part, and has no upper limit either"
            note = Diagnostic(message, position(component.origin), severity="note")
            others[component] = float(values.sum()), note
    notes = [note for component, note in others.items() if component not in earners]
    return [*largest(list(earners.values()), "that earn"), *largest(notes, "that take part")]


def _earns_without_end(
    system: System, component: Component, variable: Variable, price: float, step: int
) -> Diagnostic:
    key = f"`{variable.price_key}`"
    if variable.is_sale:
        price = -price
    elif np.any(system.emission_charge(component)):
        key += " with its emissions"
    message = (
        f"the spec is unbounded: {named(component)} earns without end, as its {key} is "
        f"{significant(price, 4)} {system.currency}/MWh at {when(system, step)}"
    )
    advice = "give it a `max_capacity`, or a finite `existing`; or check the price and its sign"
    return Diagnostic(message, position(component.origin), advice)
