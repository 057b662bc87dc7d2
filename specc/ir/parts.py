"""The hours, days or months of the local calendar, in each of which a share must hold."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from specc.arrays import Bools, Floats, Ints, Values, compact
from specc.ir.calendar import CalendarUnit
from specc.ir.timeline import Timeline

_NAME_LENGTHS = {"hour": len("2030-01-01 12"), "day": len("2030-01-01"), "month": len("2030-01")}


@dataclass(frozen=True, eq=False)
class Parts:
    """A step belongs to the part in which it starts. Steps are counted through all scenarios."""

    timeline: Timeline
    unit: CalendarUnit

    @cached_property
    def opens(self) -> Bools:
        """Which steps are the first of their part."""
        numbers = self.timeline.calendar.numbered(self.unit)
        opens = np.ones(numbers.shape, dtype=bool)
        opens[:, 1:] = np.diff(numbers, axis=1) != 0
        return opens.ravel()

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(self.opens)

    @cached_property
    def lengths(self) -> Ints:
        """The number of steps in each part."""
        return np.diff(self.starts, append=len(self.opens))

    @property
    def scenarios(self) -> Ints:
        """The scenario of each part."""
        return self.starts // self.timeline.steps

    @cached_property
    def hours(self) -> Floats:
        """How long each part lasts."""
        return self._total(self.timeline.durations)

    @cached_property
    def emphasis(self) -> Values:
        """Each step's emphasis, relative to the mean of its part.

        So shares that hold in each part also hold over the weighted year. In a part that has no
        weight at all, each step counts by its duration.
        """
        timeline = self.timeline
        if timeline.relative_weights is None:
            return 1.0
        means = self._total(timeline.durations * timeline.emphasis) / self.hours
        by_step = np.repeat(means, self.lengths).reshape(timeline.shape)
        relative = np.ones(timeline.shape)
        np.divide(timeline.emphasis, by_step, out=relative, where=by_step > 0)
        return compact(relative)

    def amounts(self, rates: Values) -> Floats:
        """Turn a series of rates per hour into each part's amount."""
        return self._total(rates * self.emphasis * self.timeline.durations)

    def name(self, part: int) -> str:
        """The local date or time of a part, like `2030-03` or `2030-03-31 14:00`."""
        wall = np.datetime64(int(self.timeline.calendar.wall.flat[self.starts[part]]), "s")
        name = str(wall)[: _NAME_LENGTHS[self.unit]].replace("T", " ")
        return f"{name}:00" if self.unit == "hour" else name

    def _total(self, values: Values) -> Floats:
        totals: Floats = np.add.reduceat(self.timeline.through_scenarios(values), self.starts)
        return totals
