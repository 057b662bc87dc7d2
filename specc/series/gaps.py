"""Fills the gaps of a record whose source asks for that."""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats, Ints
from specc.series.clock import Record
from specc.units.quantities import LARGEST

FILLED = {"interpolate": "by interpolation", "previous": "with the previous value", "zero": "with 0"}


def fill_values(record: Record, column: str, instants: Ints) -> Floats:
    """What to put at these instants. Before the first number and after the last, the nearest is held."""
    values = record.table.columns[column][record.rows]
    known = np.abs(values) <= LARGEST
    if record.fill == "zero" or not known.any():
        return np.full(instants.size, 0.0 if record.fill == "zero" else np.nan)
    if record.fill == "interpolate":
        return np.asarray(np.interp(instants, record.instants[known], values[known]))
    return np.asarray(values[known][np.maximum(np.searchsorted(record.instants[known], instants) - 1, 0)])
