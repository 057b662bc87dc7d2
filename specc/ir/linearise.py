"""The linear system that stands in for one with keys that only a simulation can follow."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from specc.errors import Diagnostic, InputError
from specc.ir.commitment import COMMITMENT_KEYS, SWITCHING_KEYS
from specc.ir.component import Component
from specc.ir.excerpt import AnySystem, resized
from specc.ir.sizing import Origin, Part, Sizing
from specc.ir.system import System

_TYPICAL_STORAGE_HOURS = 24


def refuse_nonlinear(system: System) -> None:
    """Raise `InputError` if the system has keys that no LP can hold."""
    if not system.nonlinear:
        return
    first, *others = (Diagnostic(_why_not(key), key.position) for key in system.nonlinear)
    keys = {origin.key.rpartition(".")[2] for origin in system.nonlinear}
    ways = []
    if keys & set(COMMITMENT_KEYS):
        ways.append("add `commitment: relaxed` or `commitment: whole` to plan with it")
    if keys & {"running_life", "cycle_life"}:
        ways.append("add a `replacement_cost`, like `60%`, to make a plan pay for the wear")
    if not system.pathway and not keys & set(SWITCHING_KEYS):  # A simulation refuses these.
        ways.append("use `specc size` or `specc simulate`")
    ways.append("give --linearise (`linearise: true` in the spec) for a linear stand-in")
    raise InputError([replace(first, suggestion="; or ".join(ways)), *others])


def _why_not(origin: Origin) -> str:
    if origin.key.startswith("minigrid."):
        return f"`{origin.key}` changes the problem, but only a simulation follows it"
    return f"`{origin.key}` is not linear, so no LP can hold it"


def unit_capex(sizing: Sizing, new: float) -> float:
    """The mean cost of a unit, where `new` units are bought at once."""
    if sizing.scale is None or new <= 0:
        return sizing.capex
    return float(sizing.capex * (new / sizing.scale.size) ** (sizing.scale.exponent - 1))


def uncommitted(system: AnySystem) -> AnySystem:
    """The system as it would be without the key `commitment`."""
    components = tuple(replace(c, commitment=None) for c in system.components)
    return replace(system, components=components, commitment=None)


def linearised(
    system: AnySystem, resize: Callable[[Component, Part, Sizing], Sizing] | None = None
) -> AnySystem:
    """Engines run at any load at their best efficiency, fuel comes on demand, and nothing wears.

    A `catalogue` allows any size. Unless `resize` says otherwise, a unit costs what it does at the
    maximum capacity. With no maximum, it costs what it does at the peak demand, or for energy at a
    day of that.
    """

    def at_typical_size(_: Component, part: Part, sizing: Sizing) -> Sizing:
        if sizing.scale is None or not sizing.capex:
            return replace(sizing, scale=None)
        if math.isfinite(sizing.maximum):
            new = sizing.maximum - sizing.existing
        elif part == "energy":
            new = system.peak * _TYPICAL_STORAGE_HOURS
        else:
            new = system.peak
        factor = unit_capex(sizing, new) / sizing.capex
        return replace(
            sizing,
            capex=factor * sizing.capex,
            annuity=factor * sizing.annuity,
            fixed_om=factor * sizing.fixed_om if sizing.scale.with_upkeep else sizing.fixed_om,
            scale=None,
        )

    def of_any_size(component: Component, part: Part, sizing: Sizing) -> Sizing:
        return replace((resize or at_typical_size)(component, part, sizing), catalogue=())

    components = resized(system, of_any_size).components
    return replace(system, components=tuple(c.linearised() for c in components), nonlinear=())
