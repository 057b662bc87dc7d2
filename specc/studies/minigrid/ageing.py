"""What is left of the renewables and of the battery in each year, and how use wears capacity out.

    a renewable's yield  = (1 − degradation)^age
    a battery's capacity = 1 − (1 − end_of_life) × max(age / lifetime, cycles / cycle_life)

A year is operated with the equipment as it is when that year begins. A unit is replaced at the very
time that `Project.schedule` gives, and is then new.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.ir.project import LONGEST_LIFE
from specc.studies.minigrid import kernels
from specc.studies.minigrid.life import Life
from specc.studies.minigrid.plant import Plant, Size

_ROUNDING = 1e-9
"""A life that ends with a year, but for rounding, does not reach into the next."""


def wear_of(plant: Plant, size: Size, installed: Floats | float, sums: Floats) -> Floats | float:
    """The share of a life that a year with these sums takes, where so much is `installed`."""
    if engine := plant.engine_of(size.component):
        return sums[..., kernels.RUNNING_BY + plant.engines.index(engine)] / engine.running.life
    if plant.battery and size.component is plant.battery and size.part == "energy":
        taken = sums[..., kernels.DISCHARGED] / plant.battery.discharge_efficiency
        return taken / np.maximum(installed, 1e-300) / plant.battery.cycle_life
    return 0.0


class _Unit(NamedTuple):
    """What one stage bought of one size."""

    place: int
    """In the design."""
    lifetime: float
    degradation: float
    fade: float
    age: float = 0.0
    worn: float = 0.0

    @property
    def health(self) -> float:
        used = max(self.age / self.lifetime, self.worn)
        return float((1 - self.degradation) ** self.age * (1 - self.fade * used))

    def years_left(self, wear: float) -> float:
        return min(self.lifetime - self.age, (1 - self.worn) / wear if wear else math.inf)

    def after(self, years: int, wear: float) -> _Unit:
        beyond = years - self.years_left(wear)
        if beyond < -_ROUNDING:
            return self._replace(age=self.age + years, worn=self.worn + years * wear)
        life = 1 / max(wear, 1 / self.lifetime)
        age = max((beyond + _ROUNDING) % life - _ROUNDING, 0.0)
        return self._replace(age=age, worn=age * wear)


class Equipment:
    """One design in one scenario, at the start of its `year`."""

    def __init__(self, life: Life, design: Floats, scenario: int) -> None:
        self.life, self.design, self.starts = life, design, life.starts(scenario)
        self.year = 0
        self.units: list[_Unit] = []
        self._stages = list(
            zip(life.space.owners, self.starts.tolist(), design.tolist(), strict=True)
        )
        """Each value of the design, after its size's place and its first year.

        A search looks at them in every year of every design, where numpy would be slower.
        """
        for i, (component, part, sizing) in enumerate(life.space.sizes):
            own = life.changes_of(component)
            fade = 1 - (own.end_of_life or 1.0) if part == "energy" else 0.0
            if design[i] > 0 and (own.degradation or fade):
                lifetime = min(sizing.lifetime, LONGEST_LIFE)
                self.units.append(_Unit(i, lifetime, own.degradation or 0.0, fade))

    def usable(self) -> Floats:
        """For each of `Plant.sizes`: the new capacity that would do the same."""
        if not len(self.design):
            return self.design
        values = self.design.copy()
        for unit in self.units:
            values[unit.place] *= unit.health
        there = values * (self.starts <= self.year)
        return np.bincount(self.life.space.owners, there).astype(float)

    def _wear(self, unit: _Unit, sums: Floats) -> float:
        """The stages of a battery share its cycles in proportion to their sizes."""
        if not unit.fade:
            return 0.0
        space = self.life.space
        owner, _, _ = self._stages[unit.place]
        installed = sum(
            value for own, start, value in self._stages if own == owner and start <= self.year
        )
        return float(wear_of(space.plant, space.sizes[unit.place], installed, sums))

    def _is_there(self, unit: _Unit) -> bool:
        _, start, _ = self._stages[unit.place]
        return bool(start <= self.year)

    def operate(self, sums: Floats, years: int = 1) -> None:
        """Go through some years that each have these sums, and in which no stage begins."""
        self.units = [
            unit.after(years, self._wear(unit, sums)) if self._is_there(unit) else unit
            for unit in self.units
        ]
        self.year += years

    def next_renewal(self, sums: Floats) -> int:
        """The first year that begins with a replaced unit, if all years have these sums."""
        left = (
            unit.years_left(self._wear(unit, sums)) for unit in self.units if self._is_there(unit)
        )
        return self.year + max(math.ceil(min(left, default=LONGEST_LIFE) - _ROUNDING), 1)
