"""Lays the `values` of a day or a week over the whole period, for `repeat: true`."""

from __future__ import annotations

import math
from datetime import tzinfo

import numpy as np

from specc.arrays import Floats, Ints
from specc.ir.calendar import Calendar, utc_offsets
from specc.resolve.horizon import Horizon
from specc.series.align import means_between
from specc.series.clock import to_seconds
from specc.series.dates import DAY, WEEK
from specc.series.table import span
from specc.wording import Invalid

_A_MONDAY = 4 * DAY
"""5 January 1970."""
_QUARTER_HOUR = 900
"""Clocks change at a multiple of this many seconds, and by such a multiple."""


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

    They follow the local clock: an hour that it skips is left out, and one that it repeats comes
    twice.
    """
    seconds = _value_seconds(values.size, horizon)
    cycle = seconds * values.size
    edges: Ints = horizon.step * np.arange(horizon.steps + 1)
    if horizon.edges is not None:
        edges = horizon.edges[: horizon.steps + 1]
    rows = []
    for start in horizon.starts.values():
        instants = to_seconds(start) + edges
        if horizon.zone.utcoffset(None) is None:  # Its offset may change.
            rows.append(_by_the_clock(values, seconds, instants, horizon.zone))
            continue
        lead = int(instants[0] + utc_offsets(instants[:1], horizon.zone)[0] - _A_MONDAY) % cycle
        cycles = np.tile(values, (lead + horizon.seconds) // cycle + 1)
        first, last = (lead + edges[:-1]) // seconds, (lead + edges[1:] - 1) // seconds
        if np.array_equal(first, last):  # Each step lies within one value.
            rows.append(cycles[first])
        else:
            rows.append(means_between(cycles, seconds, lead + edges))
    return np.array(rows)


def _by_the_clock(values: Floats, seconds: int, edges: Ints, zone: tzinfo) -> Floats:
    """The mean between each two instants of `edges`, of values that last `seconds` each."""
    piece = math.gcd(seconds, _QUARTER_HOUR)
    cuts = np.union1d(edges, np.arange((edges[0] // piece + 1) * piece, edges[-1], piece))
    pieces = values[(Calendar(cuts[:-1], zone).wall - _A_MONDAY) // seconds % values.size]
    firsts = np.searchsorted(cuts, edges[:-1])
    means = np.add.reduceat(pieces * np.diff(cuts), firsts) / np.diff(edges)
    # This leaves no rounding error in a step that lies within one value.
    least, most = np.minimum.reduceat(pieces, firsts), np.maximum.reduceat(pieces, firsts)
    return np.asarray(np.clip(means, least, most))
