"""A program with whole units and whole commitment, as one sparse mixed-integer program (MILP)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from specc.arrays import Floats, Ints
from specc.lp.flat import flatten
from specc.lp.program import Point, Program
from specc.lp.whole_plants import WholePlant
from specc.passes.scale import Scale
from specc.passes.schedule import CountRunning
from specc.passes.whole import CountUnits


def with_counts(program: Program, plants: Sequence[WholePlant]) -> tuple[Program, Ints]:
    """The program with a column for each number of units, and their places once it is flattened."""
    built = CountUnits(program)
    running = CountRunning(built.apply(), plants)
    counted = running.apply()
    first_running = len(counted.shared) + running.whole_columns.start * counted.intervals
    places = np.array(built.whole_columns, dtype=np.int64), np.arange(first_running, counted.size)
    return counted, np.concatenate(places)


class Milp:
    """It is scaled. `whole` has the columns of `lp` that must be whole numbers."""

    def __init__(self, original: Program, plants: Sequence[WholePlant]) -> None:
        self.original = original
        self.plants = plants
        self.scale = Scale(original)
        scaled_plants = [plant.in_units_of(self.scale.unit) for plant in plants]
        self.program, self.whole = with_counts(self.scale.apply(), scaled_plants)
        self.flat = flatten(self.program)
        self.lp = self.flat.lp

    def point(self, values: Floats) -> Point:
        """The original's point for these values of the MILP's columns."""
        return self.scale.invert(self.original.own_part(self.flat.point(values)))

    def values(self, point: Point) -> Floats:
        """The MILP's columns at a point of the original. The numbers of units may be fractions."""
        by_column = zip(self.original.shared, point.shared, strict=True)
        built = [value / column.unit for column, value in by_column if column.unit]
        running = []
        for plant in self.plants:
            size, on = plant.unit_size(point.shared), point.steps[plant.on]
            running.append(np.divide(on, size, out=np.zeros_like(on), where=size > 0))
        unit = self.scale.unit
        return np.concatenate([point.shared / unit, built, point.steps.ravel() / unit, *running])
