"""Turns snapshots and their weightings into a spec's `time`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from specc.exchange.importing.assets import Refused
from specc.exchange.importing.draft import Draft, Keys
from specc.ir.timeline import HOURS_PER_YEAR

_DEFAULT_START = pd.Timestamp("2000-01-01")
"""The start of snapshots that are not dates."""
_WEIGHT_TOLERANCE = 1e-9
"""The share by which weightings may differ and still count as equal."""


@dataclass(frozen=True)
class Steps:
    times: pd.DatetimeIndex
    hours: float
    """The length of a step."""
    objective_weight: float
    """The hours that a step counts for in the objective."""
    energy_weight: float
    """The hours that a step counts for in PyPSA's sums of energy and emissions."""

    def yearly(self, total: float) -> float:
        """Convert a sum over snapshots from PyPSA's energy weights to the objective's weights."""
        return total * (self.objective_weight / self.energy_weight)


def check_weightings(network: Any) -> None:
    for key, weights in network.snapshot_weightings.to_dict("list").items():
        if not min(weights) > 0 or np.ptp(weights) > _WEIGHT_TOLERANCE * max(weights):
            reason = f"its `{key}` weightings are not all alike and above 0"
            raise Refused(reason, "use the snapshots before clustering")


def read_steps(network: Any, has_stores: bool, notes: list[str]) -> Steps:
    """Return the steps. A note is added if they differ from the snapshots.

    The stores' weighting sets the length of a step, because it is what their levels follow.
    Without stores, evenly spaced dates keep their spacing.
    """
    snapshots = network.snapshots
    weights = network.snapshot_weightings.iloc[0]
    are_dates = isinstance(snapshots, pd.DatetimeIndex)
    start = _DEFAULT_START
    spacings: set[float] = set()
    if are_dates:
        start = snapshots[0]
        spacings = set(np.diff(snapshots.to_numpy("datetime64[s]")) / np.timedelta64(1, "h"))

    evenly_spaced = len(spacings) == 1 and min(spacings) > 0
    hours = float(min(spacings) if evenly_spaced and not has_stores else weights["stores"])
    if not are_dates or spacings - {hours}:
        notes.append(
            f"The snapshots became steps of {hours:g} h from {start}, "
            "as the stores' weighting says."
        )
    step = pd.Timedelta(seconds=max(round(3600 * hours), 1))
    times = pd.date_range(start, periods=len(snapshots), freq=step)
    return Steps(times, hours, float(weights["objective"]), float(weights["generators"]))


def time_section(steps: Steps, draft: Draft, notes: list[str]) -> Keys:
    """Return the spec's `time`. A note is added if it does not stand for a year."""
    count = len(steps.times)
    section = {
        "start": steps.times[0].isoformat(),
        "step": draft.amount(steps.hours, "h"),
        "length": draft.amount(steps.hours * count, "h"),
    }
    total_hours = steps.objective_weight * count
    if not np.isclose(total_hours, HOURS_PER_YEAR, rtol=1e-12):
        section["stands_for"] = draft.amount(total_hours, "h")
        notes.append(
            f"As in PyPSA's objective, operation counts for {total_hours:g} h "
            "against the capital costs."
        )
    return section
