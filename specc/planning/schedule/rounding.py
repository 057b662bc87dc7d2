"""Makes the rest of a schedule whole at once, where there is no time for more windows.

Count the units that have started so far, and those that have stopped. What is on is the difference
of the two counts, and a minimum time bounds the difference of two counts at different steps.
Rounding both counts alike keeps every such bound that is a whole number. It also leaves the steps
that are whole as they are. So the cycle closes, if each scenario's first window is whole already.

Rounding does not look at the demand. The LP at the schedule tells whether that can still be met.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from specc.arrays import Floats
from specc.lp.program import Point, Program
from specc.lp.whole_plants import WholePlant

_THRESHOLD = 0.4871
"""It is near a half, but no simple fraction, where a solver's noise would decide the rounding."""


def rounded(program: Program, plants: Sequence[WholePlant], point: Point) -> Point:
    """The point with whole numbers of units on, started and stopped. Other columns stay."""
    steps = point.steps.copy()
    for plant in plants:
        sizes = plant.unit_size(point.shared)
        for span in map(program.span, range(len(program.scenarios))):
            size, hours = float(sizes[span.start]), plant.hours[span]
            if size <= 0:
                continue
            on, start, stop = steps[list(plant.columns), span] / size
            on, started, stopped = _whole_counts(on, (start - stop) * hours)
            steps[list(plant.columns), span] = size * np.array([on, started, stopped])
            steps[[plant.start, plant.stop], span] /= hours
            if plant.has_stated_past:
                first = list(plant.columns), span.start
                steps[first] = point.steps[first]
    return Point(point.shared, steps)


def _whole_counts(on: Floats, change: Floats) -> tuple[Floats, Floats, Floats]:
    """The units that are on, start and stop. `change` is what starts less what stops."""
    # The first step comes again at the end, since its change depends on the last step.
    again = np.append(change[1:], change[0])
    started = on[0] + np.append(0.0, np.cumsum(np.maximum(again, 0.0)))
    stopped = started - np.append(on, on[-1] + change[0])
    running = np.floor(started + _THRESHOLD) - np.floor(stopped + _THRESHOLD)
    whole_change = np.roll(np.diff(running), 1)
    return running[:-1], np.maximum(whole_change, 0.0), np.maximum(-whole_change, 0.0)
