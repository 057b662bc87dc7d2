"""Takes a line out of the voltage law in the periods before it can be built, and after it retires.

A line of no capacity would otherwise hold the voltage angles at its two ends equal.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from specc.ir.component import Component
from specc.ir.sizing import is_alive
from specc.ir.system import PeriodModel

_NO_REACTANCE: dict[str, Any] = {"reactance": None}


def without_absent_lines(models: Sequence[PeriodModel]) -> list[PeriodModel]:
    years = [model.system.timeline.periods[0].first_year for model in models]
    components = [list(model.system.components) for model in models]
    for place, alike in enumerate(zip(*components, strict=True)):
        if not getattr(alike[0], "reactance", None):
            continue
        can_be_there = _can_be_there(alike, years)
        if not any(can_be_there):
            continue  # As in a spec with no periods, a line that is always 0 MW stays in the law.
        for p, line in enumerate(alike):
            if not can_be_there[p]:
                components[p][place] = replace(line, **_NO_REACTANCE)
    return [
        replace(model, system=replace(model.system, components=tuple(own)))
        for model, own in zip(models, components, strict=True)
    ]


def _can_be_there(lines: Sequence[Component], years: Sequence[int]) -> list[bool]:
    """For each period: whether some of the line exists in it, or may have been built for it."""
    sizings = [line.power for line in lines]
    vintages = [
        year
        for year, sizing in zip(years, sizings, strict=True)
        if sizing.grows and sizing.built_range[1] > 0
    ]
    return [
        sizing.existing > 0 or any(is_alive(built, sizing.lifetime, year) for built in vintages)
        for year, sizing in zip(years, sizings, strict=True)
    ]
