"""The area in which a search starts. It is widened if that is too small."""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats
from specc.studies.minigrid.life import Life
from specc.studies.minigrid.plant import Plant, Size

_TANK_DAYS, _BATTERY_DAYS = 10, 3
_ENGINE_PEAKS, _INVERTER_PEAKS, _BATTERY_PEAKS, _RENEWABLE_PEAKS = 2, 2, 4, 10
"""The area's widths, in mean days' demands and peak demands of the year with the largest load."""
_LEAST_RATED_SHARE = 0.01
"""Keeps the area finite for an engine that is not available."""


def search_area(life: Life) -> tuple[Floats, Floats]:
    """The smallest and the largest design. A catalogue is searched whole."""
    space = life.space
    widths = life.largest_load_scale * np.array([_width(life.plant, own) for own in space.sizes])
    for i, steps in space.steps.items():
        widths[i] = max(widths[i], steps.catalogue.max(initial=0.0))
    return space.floors, space.rounded(np.minimum(space.floors + widths, space.ceilings), "up")


def _width(plant: Plant, size: Size) -> float:
    peak = plant.system.peak
    day = 24 * float(plant.demand.power.mean())
    if size.component is plant.tank:
        return _TANK_DAYS * day / min(engine.efficiency for engine in plant.engines)
    if size.component is plant.battery:
        return _BATTERY_DAYS * day if size.part == "energy" else _BATTERY_PEAKS * peak
    if engine := plant.engine_of(size.component):
        return _ENGINE_PEAKS * peak / max(engine.rated_share, _LEAST_RATED_SHARE)
    if size.component is plant.inverter or size.component is plant.market:
        return _INVERTER_PEAKS * peak
    return _RENEWABLE_PEAKS * peak
