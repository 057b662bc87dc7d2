"""Fills the gaps of a record whose source asks for that."""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats, Ints
from specc.series.clock import Record
from specc.units.quantities import LARGEST

FILLED = {
    "interpolate": "by interpolation",
    "previous": "with the previous value",
    "zero": "with 0",
}


def fill_values(record: Record, column: str, instants: Ints) -> Floats:
    """The values that fill a column at these instants, or NaN if it has no number to fill from.

    Before the first number and after the last, the nearest is held.
    """
    if record.fill == "zero":
        return np.zeros(instants.size)
    values = record.table.columns[column][record.rows]
    known = np.abs(values) <= LARGEST
    if not known.any():
        return np.full(instants.size, np.nan)
    if record.fill == "interpolate":
        return np.asarray(np.interp(instants, record.instants[known], values[known]))
    previous = np.searchsorted(record.instants[known], instants) - 1
    return np.asarray(values[known][np.maximum(previous, 0)])
