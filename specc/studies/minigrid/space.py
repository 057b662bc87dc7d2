"""The designs that the spec allows.

A *design* is an array. It has a value for each of `Plant.sizes`, and then one for each size that a
second stage adds to.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from specc.arrays import Bools, Floats
from specc.results.totals import ADDED
from specc.studies.minigrid.plant import Plant, Size

_ROUNDING = 1e-9
_Way = Literal["nearest", "down", "up"]


@dataclass(frozen=True, eq=False)
class Steps:
    """The values of a size that comes in modules or from a catalogue."""

    base: float
    """The value if nothing is bought."""
    unit: float
    catalogue: Floats
    """What can be bought, from 0 on. It is empty for modules."""

    def number(self, values: Floats, way: _Way = "nearest") -> Floats:
        """The number of modules in each value, or its place in the catalogue."""
        new = np.maximum(values - self.base, 0.0)
        if self.unit:
            places = new / self.unit
        else:
            places = np.interp(new, self.catalogue, np.arange(len(self.catalogue)))
        if way == "nearest":
            return np.rint(places)
        return np.floor(places + _ROUNDING) if way == "down" else np.ceil(places - _ROUNDING)

    def value(self, numbers: Floats) -> Floats:
        if self.unit:
            return self.base + self.unit * numbers
        return self.base + np.take(self.catalogue, numbers.astype(int))

    def rounded(self, values: Floats, way: _Way = "nearest") -> Floats:
        return self.value(self.number(values, way))


@dataclass(frozen=True, eq=False)
class Space:
    plant: Plant
    additions: tuple[int, ...] = ()
    """The places, in `Plant.sizes`, of those that a second stage adds to."""

    @cached_property
    def owners(self) -> list[int]:
        """For each value of a design, the place of its size in `Plant.sizes`."""
        return [*range(len(self.plant.sizes)), *self.additions]

    @cached_property
    def sizes(self) -> list[Size]:
        return [self.plant.sizes[owner] for owner in self.owners]

    @cached_property
    def is_added(self) -> Bools:
        return np.arange(len(self.owners)) >= len(self.plant.sizes)

    @cached_property
    def names(self) -> list[str]:
        """As `--size` takes them."""
        pairs = zip(self.sizes, self.is_added, strict=True)
        return [size.name + ADDED if is_added else size.name for size, is_added in pairs]

    @cached_property
    def existing(self) -> Floats:
        return np.where(self.is_added, 0.0, [size.sizing.existing for size in self.sizes])

    @cached_property
    def ties(self) -> dict[int, int]:
        """With a `duration`: the place of each of the battery's powers, and that of its energy."""
        battery = self.plant.battery
        if not (battery and battery.duration):
            return {}
        powers, energies = (
            [i for i, owner in enumerate(self.owners) if owner == self.plant.index(battery, part)]
            for part in ("power", "energy")
        )
        return dict(zip(powers, energies, strict=True))

    @cached_property
    def is_tied(self) -> Bools:
        """Which values follow from another, and so are not searched."""
        return np.isin(np.arange(len(self.owners)), list(self.ties))

    @cached_property
    def _duration(self) -> float:
        return (self.plant.battery and self.plant.battery.duration) or 1.0

    @cached_property
    def steps(self) -> dict[int, Steps]:
        """By place. The steps of a power that is tied become those of the energy."""
        found = {}
        for i, (_, _, sizing) in enumerate(self.sizes):
            if sizing.unit or sizing.catalogue:
                place, factor = (self.ties[i], self._duration) if i in self.ties else (i, 1.0)
                catalogue = factor * np.array([0.0, *sizing.catalogue] if sizing.catalogue else [])
                found[place] = Steps(self.existing[place], factor * sizing.unit, catalogue)
        return found

    @cached_property
    def floors(self) -> Floats:
        least = np.where(self.is_added, 0.0, [size.sizing.minimum for size in self.sizes])
        return self.rounded(least, "up")

    @cached_property
    def ceilings(self) -> Floats:
        most = np.array([size.sizing.maximum for size in self.sizes])
        return self.rounded(most - np.where(self.is_added, self.floors[self.owners], 0.0), "down")

    def rounded(self, designs: Floats, way: _Way = "nearest") -> Floats:
        """In whole modules and catalogue sizes, and with the battery's power as it is tied."""
        designs = designs.copy()
        for i, steps in self.steps.items():
            designs[..., i] = steps.rounded(designs[..., i], way)
        return self.tied(designs)

    def tied(self, designs: Floats) -> Floats:
        designs = designs.copy()
        for power, energy in self.ties.items():
            designs[..., power] = designs[..., energy] / self._duration
        return designs

    def allowed(self, designs: Floats) -> Floats:
        """The nearest designs that can be bought. Both stages together keep the `max_capacity`."""
        designs = self.rounded(designs)
        if self.steps:
            designs = np.clip(designs, self.floors, self.ceilings)
        for i in np.flatnonzero(self.is_added):
            if math.isfinite(most := self.sizes[i].sizing.maximum):
                room = np.maximum(most - designs[..., self.owners[i]], 0.0)
                if steps := self.steps.get(int(i)):
                    room = steps.rounded(room, "down")
                designs[..., i] = np.minimum(designs[..., i], room)
        return self.tied(designs)
