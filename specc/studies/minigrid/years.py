"""The years of a modelled period, and how they fill a project's life."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from specc.arrays import Floats, Ints
from specc.errors import Diagnostic
from specc.figures import count, percent
from specc.ir.excerpt import excerpt
from specc.ir.timeline import HOURS_PER_YEAR, Timeline
from specc.resolve.loaded import LoadedSystem

_NOTICEABLE_TREND = 0.05
"""A demand has a trend if its last year differs from its first by more than this share."""
_WHOLE_YEAR = 0.97
"""A year that has this share of its hours has all its seasons."""


def year_edges(timeline: Timeline) -> Ints:
    """The first step of each year, followed by the number of steps.

    A period of whole years of 8760 h is cut evenly, and any other by the calendar. A rest of less
    than half a year joins the year before it.
    """
    length = timeline.hours / HOURS_PER_YEAR
    numbers = np.arange(max(math.floor(length + 0.5), 1))
    hours = HOURS_PER_YEAR * numbers
    if not math.isclose(length, len(numbers)):
        month = timeline.scenarios[0].start.astype("datetime64[M]")
        anniversaries = (month + 12 * numbers).astype("datetime64[h]")
        hours = (anniversaries - anniversaries[0]).astype(float)
    firsts = np.rint(hours / timeline.mean_step_hours).astype(int)
    return np.unique(np.append(firsts, timeline.steps))


def yearly_means(series: Floats, edges: Ints) -> Floats:
    """The mean of each year, in the place of the last axis."""
    means: Floats = np.add.reduceat(series, edges[:-1], axis=-1, dtype=float) / np.diff(edges)
    return means


def within_project(system: LoadedSystem, life: int) -> LoadedSystem:
    """The system without the years that come after the project's end."""
    edges = year_edges(system.timeline)
    if len(edges) - 1 <= life:
        return system
    return excerpt(system, list(range(len(system.scenarios))), 0, int(edges[life]))


def remarks_on_years(system: LoadedSystem, life: int) -> Iterator[Diagnostic]:
    """Say how a period of several years is fitted to a project of `life` years."""
    edges = year_edges(system.timeline)
    modelled = len(edges) - 1
    if modelled == 1:
        return
    lengths = f"the project lasts {count(life, 'year')} and the series have {modelled}"
    advice = f"set `minigrid.project_life: {modelled} years`"
    if life < modelled:
        yield Diagnostic(f"{lengths}, so the later ones are left out", None, advice, "warning")
        return

    if (hours := (edges[-1] - edges[-2]) * system.step_hours) < _WHOLE_YEAR * HOURS_PER_YEAR:
        message = f"year {modelled} has only {hours:,.0f} h, which are scaled to a whole year"
        yield Diagnostic(message, None, "set `time.length` to whole years", "warning")
    if life == modelled:
        return

    message = f"{lengths}, so year {modelled + 1} is like year 1, and so on"
    advice += ", or give series for the whole project"
    demand = system.timeline.scenario_weights @ yearly_means(system.demands[0].power, edges)
    first, last = demand[0], demand[-1]
    if abs(last - first) <= _NOTICEABLE_TREND * last:
        yield Diagnostic(message, None, advice, "note")
        return
    if last:
        message += f": the demand goes back to {percent(first / last)} of that in year {modelled}"
    origin = system.demands[0].origin
    yield Diagnostic(message, origin.position if origin else None, advice, "warning")
