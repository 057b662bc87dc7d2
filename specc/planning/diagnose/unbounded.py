"""Reads from a ray of the LP what earns money without end, and where its energy goes."""

from __future__ import annotations

import numpy as np

from specc.errors import Diagnostic
from specc.figures import significant
from specc.ir.flows import ways
from specc.ir.system import Component, Ratio, System
from specc.lp.program import Point, Program
from specc.planning.diagnose.wording import largest, named, owner, position, when


def why_unbounded(system: System, program: Program, ray: Point) -> list[Diagnostic]:
    earners: dict[Component, tuple[float, Diagnostic]] = {}
    others: dict[Component, tuple[float, Diagnostic]] = {}
    noise = 1e-4 * ray.steps.max()
    for column, x in zip(program.columns, ray.steps, strict=True):
        if (component := owner(system, column.label)) is None or x.max() <= noise:
            continue
        prices = np.broadcast_to(_price(system, component, column.label.family), (len(system.scenarios), system.steps))
        earned = -prices.ravel() * (np.where(x > noise, x, 0.0) if x.size == prices.size else x.max())
        if earned.max() > 0:
            best, sells = int(earned.argmax()), column.label.family == "sell"
            key = {"sell": "`sell_price`", "buy": "`buy_price`"}.get(column.label.family, "`variable_cost`")
            key += " with its emissions" * bool(system.emission_charge(component) and not sells)
            price = f"{significant(float(prices.flat[best]) * (-1 if sells else 1), 4)} {system.currency}/MWh"
            message = (
                f"the spec is unbounded: {named(component)} earns without end, "
                f"as its {key} is {price} at {when(system, best)}"
            )
            advice = "give it a `max_capacity`, or a finite `existing`; or check the price and its sign"
            earners[component] = float(earned.sum()), Diagnostic(message, position(component.origin), advice)
        else:
            message = f"{named(component)} takes part, and has no upper limit either"
            others[component] = float(x.sum()), Diagnostic(message, position(component.origin), severity="note")
    helpers = [note for component, note in others.items() if component not in earners]
    return [*largest(list(earners.values()), "that earn"), *largest(helpers, "that take part")]


def _price(system: System, component: Component, family: str) -> Ratio:
    prices = {way.variable: way.price for way in ways(component)}
    prices[next(iter(prices))] = ways(component)[0].price + system.emission_charge(component)
    return prices.get("input" if family == "rated" else family, 0.0)
