"""Lays the `values` of a day or a week over the whole period, for `repeat: true`."""

from __future__ import annotations

from datetime import timedelta

import numpy as np

from specc.arrays import Floats, Ints
from specc.resolve.horizon import Horizon
from specc.series.align import means_between
from specc.series.clock import to_seconds
from specc.series.dates import DAY, WEEK
from specc.series.table import span
from specc.wording import Invalid

_A_MONDAY = 4 * DAY
"""5 January 1970."""


def _value_seconds(count: int, horizon: Horizon) -> int:
    """How long each of `count` values lasts: a step of the model, or else an hour."""
    choices = [horizon.step, 3600] if horizon.edges is None else [3600]
    for seconds in choices:
        if count * seconds in (DAY, WEEK):
            return seconds
    message = (
        f"`repeat` needs a day or a week, but {count:,} values last {span(count * choices[0])}"
    )
    raise Invalid(message, "list a value for each step or each hour of one day, or of one week")


def repeated(values: Floats, horizon: Horizon) -> Floats:
    """The values in each scenario and step. Raises `Invalid`.

    Midnight is that of the clock in which the period's start is written.
    """
    seconds = _value_seconds(values.size, horizon)
    cycle = seconds * values.size
    edges: Ints = horizon.step * np.arange(horizon.steps + 1)
    if horizon.edges is not None:
        edges = horizon.edges[: horizon.steps + 1]
    rows = []
    for start in horizon.starts.values():
        offset = (start.utcoffset() or timedelta()) // timedelta(seconds=1)
        lead = (to_seconds(start) + offset - _A_MONDAY) % cycle
        cycles = np.tile(values, (lead + horizon.seconds) // cycle + 1)
        first, last = (lead + edges[:-1]) // seconds, (lead + edges[1:] - 1) // seconds
        if np.array_equal(first, last):  # Each step lies within one value.
            rows.append(cycles[first])
        else:
            rows.append(means_between(cycles, seconds, lead + edges))
    return np.array(rows)
