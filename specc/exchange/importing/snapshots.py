"""Turns snapshots and their weightings into a spec's `time`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from specc.arrays import Floats, Values
from specc.exchange.importing.assets import Refused, Table
from specc.exchange.importing.draft import SOURCE, Draft, Keys
from specc.exchange.importing.weightings import (
    Weights,
    are_equal,
    are_proportional,
    read_weights,
)
from specc.exchange.names import unique
from specc.ir.timeline import HOURS_PER_YEAR, step_edges

_DEFAULT_START = pd.Timestamp("2000-01-01")
"""The start of snapshots that are not dates."""
_SECOND = 1 / 3600
_RAMP_LIMITS = ("ramp_limit_up", "ramp_limit_down")
_RAMP_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Steps:
    times: pd.DatetimeIndex
    durations: Floats
    """The hours that each step lasts."""
    weights: Weights
    rows: int
    """A series has a row for each scenario of each investment period."""

    @property
    def first_hours(self) -> float:
        return float(self.durations[0])

    @property
    def shape(self) -> tuple[int, int]:
        """That of a series."""
        return self.rows, len(self.durations)

    @property
    def between_middles(self) -> Floats:
        """The hours from the middle of the step before. The first step gets its own duration."""
        hours: Floats = (self.durations + np.append(self.durations[0], self.durations[:-1])) / 2
        return hours

    @property
    def drawdown_weight(self) -> float:
        """The weight in a spec's yearly sum that counts a store's drawdown once, as PyPSA does."""
        repeats = self.weights.hours.sum() / self.durations.sum()
        return float(self.weights.limit_factor / repeats)

    def yearly(self, total: float) -> float:
        """Convert a sum over snapshots from PyPSA's energy weights to the spec's weights."""
        return total * self.weights.limit_factor

    def hourly_ramp(self, per_snapshot: Values, largest_change: float) -> float | None:
        """The ramp per hour that allows what PyPSA's limit does, or None if that never binds.

        A spec's ramp acts over the time between the middles of two steps.
        """
        between_middles = self.between_middles[1:]
        limits = np.broadcast_to(per_snapshot, self.shape)[:, 1:]
        binds = limits < largest_change
        if not binds.any():
            return None
        per_hour = float((limits / between_middles)[binds].min())
        allowed_by_spec = np.minimum(per_hour * between_middles, largest_change)
        allowed_by_pypsa = np.minimum(limits, largest_change)
        if not np.allclose(allowed_by_spec, allowed_by_pypsa, rtol=_RAMP_TOLERANCE, atol=0.0):
            reason = (
                "its ramp limit per snapshot is not one rate per hour, "
                "because the limit or the length of the snapshots varies"
            )
            raise Refused(reason)
        return per_hour


def read_steps(
    weightings: pd.DataFrame,
    tables: Mapping[str, Table],
    has_stores: bool,
    sums_energy: bool,
    notes: list[str],
) -> Steps:
    """Return the steps. A note is added if they begin at other times than the snapshots."""
    snapshots = weightings.index
    are_dates = isinstance(snapshots, pd.DatetimeIndex)
    start = snapshots[0] if are_dates else _DEFAULT_START
    durations = _durations(weightings, tables, has_stores)
    times = start + pd.to_timedelta(step_edges(durations)[:-1], unit="s")
    if not are_dates or (times != snapshots).any():
        shortest, longest = f"{durations.min():g}", f"{durations.max():g}"
        hours = shortest if shortest == longest else f"{shortest} to {longest}"
        notes.append(f"The snapshots became consecutive steps of {hours} h from {start}.")
    weights = read_weights(weightings, tables, sums_energy, notes)
    buses = tables["Bus"]
    return Steps(times, durations, weights, (len(buses.scenarios) or 1) * (len(buses.years) or 1))


def _durations(weightings: pd.DataFrame, tables: Mapping[str, Table], has_stores: bool) -> Floats:
    """The stores' weighting sets the length of a step, because it is what their levels follow.

    Without stores the optimum does not depend on it. Evenly spaced dates then keep their spacing,
    and steps are made equal if a ramp limit that is the same in each snapshot needs that.
    """
    hours: Floats = weightings["stores"].to_numpy(float)
    if are_equal(hours):
        hours = np.full(len(hours), hours[0])
    is_usable = hours.min() >= _SECOND
    if has_stores:
        if not is_usable:
            snapshot = weightings.index[int(hours.argmin())]
            reason = f"snapshot {snapshot} has a `stores` weighting of less than a second"
            raise Refused(reason)
        return hours

    ramps_vary = any(key in table.dynamic for table in tables.values() for key in _RAMP_LIMITS)
    if ramps_vary and is_usable:
        return hours
    if spacing := _even_spacing(weightings.index):
        return np.full(len(hours), spacing)
    if is_usable and (are_equal(hours) or not _has_static_ramps(tables)):
        return hours
    return np.ones(len(hours))


def _even_spacing(snapshots: pd.Index) -> float | None:
    """The hours from each snapshot to the next, if they are dates that rise evenly."""
    if not isinstance(snapshots, pd.DatetimeIndex):
        return None
    spacings = set(np.diff(snapshots.to_numpy("datetime64[s]")) / np.timedelta64(1, "h"))
    return float(min(spacings)) if len(spacings) == 1 and min(spacings) > 0 else None


def _has_static_ramps(tables: Mapping[str, Table]) -> bool:
    return any(
        math.isfinite(limit)
        for table in tables.values()
        for key in _RAMP_LIMITS
        for limit in table.static.get(key, {}).values()
    )


def time_section(steps: Steps, draft: Draft, notes: list[str]) -> Keys:
    """Return the spec's `time`. A note is added if it does not stand for a year."""

    def column(name: str, hours: Floats) -> Keys:
        name = unique(name, set(draft.columns))
        draft.columns[name] = np.tile(hours, (steps.rows, 1))
        return {"series": f"{SOURCE}.{name}", "unit": "h"}

    section: Keys = {"start": steps.times[0].isoformat()}
    seconds = 3600 * steps.first_hours
    if are_equal(steps.durations) and math.isclose(seconds, round(seconds)):
        section["step"] = draft.amount(steps.first_hours, "h")
        section["length"] = draft.amount(steps.first_hours * len(steps.times), "h")
    else:
        section["durations"] = column("step_duration", steps.durations)

    has_weights = not are_proportional(steps.weights.hours, steps.durations)
    if has_weights:
        section["weights"] = column("step_weight", steps.weights.hours)
    total_hours = float(steps.weights.hours.sum())
    if not np.isclose(total_hours, HOURS_PER_YEAR, rtol=1e-12):
        section["stands_for"] = draft.amount(total_hours, "h")
        notes.append(
            f"As in PyPSA, operation counts for {total_hours:g} h against the capital costs."
        )
    return section
