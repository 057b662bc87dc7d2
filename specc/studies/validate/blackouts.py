"""Finds the blackouts in one scenario's dispatch.

A blackout is a run of steps in which some of one carrier's demand at one node goes unserved.
"""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.ir.system import Demand, System
from specc.ir.timeline import step_edges
from specc.results.dispatch import Dispatch
from specc.studies.validate.fixing import NOTICEABLE, must_serve


class Blackout(NamedTuple):
    steps: slice
    row: dict[str, Any]
    """Its row in the table of blackouts, which docs/studies.md describes."""


def unserved_demands(system: System, dispatch: Dispatch) -> Iterator[tuple[Demand, Floats]]:
    """Yield each demand, with the MW of it that go unserved in each step.

    What is too small to be told from a solver's rounding counts as 0.
    """
    firm_carriers = must_serve(system)
    for demand in system.demands:
        power = dispatch.unserved(demand.carrier, demand.node)[0]
        is_lost = power > NOTICEABLE * system.flow_size(demand.power)
        if demand.carrier not in firm_carriers:
            # In a step of weight 0 it is free to leave this demand unserved, and no failure.
            is_lost &= np.greater(system.timeline.step_weights, 0)
        yield demand, np.where(is_lost, power, 0.0)


def blackouts(system: System, dispatch: Dispatch) -> list[Blackout]:
    """All blackouts, in the order in which they begin."""
    timeline = system.timeline
    scenario_start = int(system.scenarios[0].start.astype("datetime64[s]").astype(np.int64))
    edges = scenario_start + step_edges(timeline.durations)
    weights = np.broadcast_to(timeline.weights_or_durations, system.steps)
    firm_carriers = must_serve(system)

    found = []
    for demand, power in unserved_demands(system, dispatch):
        wanted = np.maximum(demand.power[0], power)
        shares = np.divide(power, wanted, out=np.zeros_like(power), where=power > 0)
        changes = np.flatnonzero(np.diff(power > 0, prepend=False, append=False))
        for first, stop in changes.reshape(-1, 2).tolist():
            steps = slice(first, stop)
            start = datetime.fromtimestamp(int(edges[first]), UTC)
            local = start.astimezone(timeline.zone)
            row = {
                "start": start,
                "local_time": local.isoformat(" ", "seconds"),
                "node": demand.node,
                "carrier": demand.carrier,
                "hours": float(timeline.durations[steps].sum()),
                "energy": float(np.sum(power[steps] * timeline.durations[steps])),
                "yearly_energy": float(np.sum(power[steps] * weights[steps])),
                "depth": float(power[steps].max()),
                "depth_share": float(shares[steps].max()),
                "must_be_met": demand.carrier in firm_carriers,
            }
            found.append(Blackout(steps, row))
    return sorted(found, key=lambda blackout: blackout.steps.start)
