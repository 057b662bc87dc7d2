"""Reads from a ray of the LP what earns money without end, and where its energy goes."""

from __future__ import annotations

import numpy as np

from specc.errors import Diagnostic
from specc.figures import significant
from specc.ir.system import Component, Store, System
from specc.lp.program import Point, Program
from specc.studies.diagnose.wording import largest, named, owner, position, when


def why_unbounded(system: System, program: Program, ray: Point) -> list[Diagnostic]:
    """`program` is at full resolution."""
    earners: dict[Component, tuple[float, Diagnostic]] = {}
    others: dict[Component, tuple[float, Diagnostic]] = {}
    noise = 1e-4 * ray.steps.max()
    for column, x in zip(program.columns, ray.steps, strict=True):
        if (component := owner(system, column.label)) is None or x.max() <= noise:
            continue
        earned = -column.cost * np.where(x > noise, x, 0.0)
        if earned.max() > 0 and not isinstance(component, Store):
            best = int(earned.argmax())
            price = f"{significant(float(component.variable_cost.flat[best]), 4)} {system.currency}/MWh"
            message = (
                f"the spec is unbounded: {named(component)} earns without end, "
                f"as its `variable_cost` is {price} at {when(system, best)}"
            )
            advice = "give it a `max_capacity`, or a finite `existing`; or check the sign of the cost"
            earners[component] = float(earned.sum()), Diagnostic(message, position(component.origin), advice)
        else:
            message = f"{named(component)} takes part, and has no upper limit either"
            others[component] = float(x.sum()), Diagnostic(message, position(component.origin), severity="note")
    helpers = [note for component, note in others.items() if component not in earners]
    return [*largest(list(earners.values()), "that earn"), *largest(helpers, "that take part")]
