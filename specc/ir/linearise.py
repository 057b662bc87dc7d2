"""The linear system that stands in for one with keys that only a simulation can follow."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from specc.errors import Diagnostic, InputError
from specc.ir.excerpt import resized
from specc.ir.system import Component, Converter, Generator, Part, Sizing, Store, System


def refuse_nonlinear(system: System) -> None:
    advice = (
        "use `specc size` or `specc simulate`; or --linearise (`linearise: true` in the spec) for a linear stand-in"
    )
    if system.nonlinear:
        raise InputError(
            Diagnostic(f"`{origin.key}` is not linear, so no LP can hold it", origin.position, "" if n else advice)
            for n, origin in enumerate(system.nonlinear)
        )


def unit_capex(sizing: Sizing, new: float) -> float:
    """The mean cost of a unit, where `new` units are bought at once."""
    if sizing.scale is None or new <= 0:
        return sizing.capex
    return float(sizing.capex * (new / sizing.scale.size) ** (sizing.scale.exponent - 1))


def linearised(system: System, resize: Callable[[Component, Part, Sizing], Sizing] | None = None) -> System:
    """Generators run at any load with their best efficiency, fuel comes on demand, and nothing wears by use.

    Unless `resize` says otherwise, a unit costs what it does at the maximum capacity, or else at the peak demand
    (a day of it, for energy).
    """

    def usual(_: Component, part: Part, sizing: Sizing) -> Sizing:
        if sizing.scale is None or not sizing.capex:
            return replace(sizing, scale=None)
        typical = system.peak * (24 if part == "energy" else 1)
        new = sizing.maximum - sizing.existing if math.isfinite(sizing.maximum) else typical
        factor = unit_capex(sizing, new) / sizing.capex
        upkeep = sizing.fixed_om * (factor if sizing.scale.with_upkeep else 1.0)
        return replace(
            sizing, capex=factor * sizing.capex, annuity=factor * sizing.annuity, fixed_om=upkeep, scale=None
        )

    def linear(component: Component) -> Component:
        if isinstance(component, Generator | Converter) and (running := component.running):
            return replace(component, variable_cost=component.variable_cost + running.cost, running=None)
        return replace(component, refill=None, cycle_life=math.inf) if isinstance(component, Store) else component

    return replace(system, components=tuple(map(linear, resized(system, resize or usual).components)), nonlinear=())
