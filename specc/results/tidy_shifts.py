"""Removes from a shift's dispatch what makes no difference to its balance.

Where waiting is free, an optimal dispatch may put demand off and catch it up in the same step, and
may carry a backlog that never clears. Some of the first has a purpose: old demand is caught up
while new demand takes its place, so that none waits too long. That part is kept.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats
from specc.ir.deferral import Deferral
from specc.ir.lookback import look_back
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.builder import label
from specc.lp.check import PRIMAL_TOLERANCE
from specc.results.dispatch import Dispatch


def with_least_waiting(system: System, dispatch: Dispatch) -> Dispatch:
    """The same net flows at no higher cost, with no needless backlog or deferring."""
    series = dict(dispatch.series)
    for shift in system.components:
        if not isinstance(shift, Deferral):
            continue
        backlog = dispatch.of(shift, "backlog")
        backlog = backlog - backlog.min(axis=1, keepdims=True)
        deferred, caught_up = dispatch.of(shift, "deferred"), dispatch.of(shift, "caught_up")
        needless = np.where(
            np.greater_equal(shift.main_variable.price, 0), np.minimum(deferred, caught_up), 0.0
        )
        if shift.has_deadline(system.timeline):
            needless[needless < PRIMAL_TOLERANCE * system.size_of(shift)] = 0.0
            needless = _within_deadline(system.timeline, shift.within, deferred, backlog, needless)
        series[label("backlog", shift)] = backlog
        series[label("deferred", shift)] = deferred - needless
        series[label("caught_up", shift)] = caught_up - needless
    return Dispatch(dispatch.design, series, dispatch.opening)


def _within_deadline(
    timeline: Timeline, within: float, deferred: Floats, backlog: Floats, wanted: Floats
) -> Floats:
    """As much of the `wanted` cuts as leaves enough recent deferring to cover each backlog."""
    covered = [
        np.broadcast_to(reach.covered, len(timeline))[: timeline.steps]
        for reach in look_back(timeline, within)
    ]
    room = (
        sum(hours * np.roll(deferred, lag, axis=1) for lag, hours in enumerate(covered)) - backlog
    )
    # By step and lag: the hours of that step which count in the window so many steps later.
    counted = np.array([np.roll(hours, -lag) for lag, hours in enumerate(covered)]).T
    cuts = np.zeros_like(wanted)
    for scenario, step in np.argwhere(wanted).tolist():
        (lags,) = np.nonzero(counted[step])
        later, hours = (step + lags) % timeline.steps, counted[step, lags]
        most = float((room[scenario, later] / hours).min(initial=wanted[scenario, step]))
        if most > 0:
            cuts[scenario, step] = most
            room[scenario, later] -= most * hours
    return cuts
