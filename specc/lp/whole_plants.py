"""Finds the columns of a system's LP that `commitment: whole` restricts.

The LP itself is that of relaxed commitment. `passes/schedule.py` adds the whole numbers to it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from specc.arrays import Bools, Floats
from specc.errors import Diagnostic, InputError
from specc.ir.component import Component
from specc.ir.system import System
from specc.lp.builder import label
from specc.lp.program import Program, SharedIndex, named_by

AnySystem = TypeVar("AnySystem", bound=System)
_FAR_ABOVE_PEAK = 1e4
"""With a `max_capacity` of so many times the peak, a solver's tolerance lets a plant half run."""


@dataclass(frozen=True, eq=False)
class WholePlant:
    """A committed plant. Its arrays run along the intervals, as periods may differ."""

    on: int
    start: int
    stop: int
    """These three are step columns. The last two are in MW per hour."""
    hours: Floats
    size: Floats
    """The MW of one unit. Where that is chosen, it is the most that they can be."""
    most: Floats
    """The largest capacity."""
    is_one_chosen_unit: Bools
    """Where it is all or nothing, and its capacity is `existing` plus the shared column `new`."""
    existing: Floats
    new: SharedIndex | None
    has_stated_past: bool
    """Whether the spec says how many MW were on before the first step. They need not be whole."""

    @property
    def columns(self) -> tuple[int, int, int]:
        return self.on, self.start, self.stop

    @property
    def chosen_columns(self) -> list[int]:
        """The shared columns that set the size of its one unit."""
        if self.new is None:
            return []
        return named_by(np.broadcast_to(self.new, self.size.shape)[self.is_one_chosen_unit])

    def unit_size(self, shared: Floats) -> Floats:
        """The MW of one unit, given the values of the shared columns."""
        if self.new is None:
            return self.size
        return np.where(self.is_one_chosen_unit, self.existing + shared[self.new], self.size)

    def in_units_of(self, megawatts: float) -> WholePlant:
        """The same plant in a scaled LP."""
        size, most, existing = (own / megawatts for own in (self.size, self.most, self.existing))
        return replace(self, size=size, most=most, existing=existing)


def is_whole(system: System) -> bool:
    """Whether the system has a plant that must run in whole numbers."""
    return system.commitment == "whole" and any(_committed(system))


def with_relaxed_commitment(system: AnySystem) -> AnySystem:
    periods = (replace(own, system=with_relaxed_commitment(own.system)) for own in system.pathway)
    return replace(system, commitment="relaxed", pathway=tuple(periods))


def _committed(system: System) -> Iterator[tuple[Component, ...]]:
    """Each committed plant, as it is in each period."""
    systems = [model.system for model in system.pathway] or [system]
    for by_period in zip(*(own.components for own in systems), strict=True):
        if any(component.commitment for component in by_period):
            yield by_period


def _unit(plant: Component) -> float:
    return plant.commitment.unit if plant.commitment else 0.0


def refuse_unbounded_plants(system: System) -> None:
    """Raise `InputError` for a plant that is all or nothing, and has no useful largest size."""
    if system.commitment != "whole":
        return
    for by_period in _committed(system):
        for plant in by_period:
            power = plant.power
            is_chosen = power.minimum < power.maximum
            is_too_large = is_chosen and power.maximum > _FAR_ABOVE_PEAK * system.peak
            if _unit(plant) or not (is_too_large or math.isinf(power.maximum)):
                continue
            message = (
                f"with `commitment: whole`, `{plant.technology}` at `{plant.location}` runs all or "
                "nothing, and that needs a realistic limit on its capacity"
            )
            advice = "give it a `max_capacity` near the largest plausible size, or a `unit_size`"
            origin = power.ceiling_origin or plant.origin
            raise InputError(Diagnostic(message, origin.position if origin else None, advice))


def whole_plants(system: System, program: Program) -> tuple[WholePlant, ...]:
    """`program` is the system's LP at full resolution. With relaxed commitment there are none."""
    if not is_whole(system):
        return ()
    refuse_unbounded_plants(system)
    places = {column.label: j for j, column in enumerate(program.columns)}
    hours = program.along_time(system.timeline.interval_hours)
    period = np.repeat([scenario.period for scenario in system.scenarios], program.counts)
    if not system.pathway:
        period[:] = 0

    plants = []
    for by_period in _committed(system):
        on, start, stop = (places[label(name, by_period[0])] for name in ("on", "start", "stop"))
        figures = [
            (_unit(c), c.power.existing, c.power.minimum, c.power.maximum) for c in by_period
        ]
        unit, existing, least, most = np.array(figures)[period].T
        is_chosen = (unit == 0) & (least < most)
        # A plant of no capacity has no unit, so any size does for it.
        size = np.where(unit > 0, unit, np.where(most > 0, most, program.unit))
        new = program.columns[on].capacity if is_chosen.any() else None
        pasts = (c.commitment.before for c in by_period if c.commitment)
        is_stated = any(past and past.capacity is not None for past in pasts)
        plants.append(
            WholePlant(on, start, stop, hours, size, most, is_chosen, existing, new, is_stated)
        )
    return tuple(plants)
