"""What is taken from one scenario's dispatch, to explain its outcome later.

This runs beside the solve, perhaps on another machine. `records` gathers what it returns.
"""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, cast, get_args

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError
from specc.ir.component import Storage
from specc.ir.excerpt import excerpt
from specc.ir.system import System
from specc.ir.timeline import step_edges
from specc.results.dispatch import Dispatch
from specc.results.steps import STEP_LISTS
from specc.results.summary import describe, dispatch_series
from specc.studies.validate.blackouts import Blackout, blackouts
from specc.studies.validate.fixing import DUMP
from specc.studies.validate.percentiles import yearly_figures

KeptDispatch = Literal["all", "blackouts", "none"]
"""The scenarios whose dispatch is stored."""
Series = dict[tuple[str, ...], Floats]

_DAY = 86_400
_DAYS_BEFORE, _DAYS_AFTER = 3, 2
_MOST_DAYS = 21
"""Only so many days of a longer blackout are drawn."""
_SAME_ENERGY_DIGITS = 5


class Scene(NamedTuple):
    """A blackout, and the dispatch of the days around it."""

    blackout: dict[str, Any]
    system: dict[str, Any]
    """What a plan's summary says of its system, for those days."""
    series: Series


class Explanation(NamedTuple):
    blackouts: list[dict[str, Any]]
    worst: Scene | None
    figures: list[dict[str, Any]]
    series: Series | None
    """The whole dispatch, if it is to be stored."""
    times: Any
    """When each step begins, as for a `SeriesTable`."""


def kept_dispatch(choice: str) -> KeptDispatch:
    """Check what the user asked for."""
    if choice not in get_args(KeptDispatch):
        message = f"unknown choice of dispatch {choice!r}"
        raise InputError(Diagnostic(message, suggestion="use all, blackouts or none"))
    return cast(KeptDispatch, choice)


def explained(system: System, dispatch: Dispatch, cost: float, kept: KeptDispatch) -> Explanation:
    found = blackouts(system, dispatch)
    series = dict(map(_as_stored, dispatch_series(system, dispatch).items()))
    worst = max(found, key=lambda blackout: severity(blackout.row), default=None)
    is_kept = kept == "all" or (kept == "blackouts" and bool(found))
    return Explanation(
        [blackout.row for blackout in found],
        _scene(system, dispatch, series, worst) if worst else None,
        yearly_figures(system, dispatch, cost),
        series if is_kept else None,
        system.timeline.calendar.instants.astype("datetime64[s]"),
    )


def severity(blackout: dict[str, Any]) -> float:
    """Its energy, rounded so that a solver's last digits do not choose among equal blackouts."""
    return float(f"{blackout['energy']:.{_SAME_ENERGY_DIGITS}g}")


def _as_stored(item: tuple[tuple[str, ...], Floats]) -> tuple[tuple[str, ...], Floats]:
    """Name a dumped surplus by its carrier, as unserved demand is named."""
    (technology, location, _), values = item
    if technology.startswith(DUMP):
        return (technology.removeprefix(DUMP), location, "dumped"), values
    return item


def _scene(system: System, dispatch: Dispatch, series: Series, blackout: Blackout) -> Scene:
    edges = step_edges(system.timeline.durations)
    begins = edges[blackout.steps.start]
    ends = min(edges[blackout.steps.stop], begins + _MOST_DAYS * _DAY)
    first = max(int(np.searchsorted(edges, begins - _DAYS_BEFORE * _DAY, "right")) - 1, 0)
    stop = min(int(np.searchsorted(edges, ends + _DAYS_AFTER * _DAY)), system.steps)

    stores = (component for component in system.components if isinstance(component, Storage))
    series = series | {
        (store.technology, store.location, "previous_level"): dispatch.previous_level(store)
        for store in stores
    }
    # These are copies, so that the rest of the year can be freed.
    days = {key: np.array(values[:, first:stop]) for key, values in series.items()}
    around = describe(excerpt(system, [0], first, stop - first))
    # Equal steps are listed one by one in a system that was sent to a cluster.
    if all(len(set(around.get(key, ()))) == 1 for key in STEP_LISTS):
        around = {key: value for key, value in around.items() if key not in STEP_LISTS}
    return Scene(blackout.row, around, days)
