"""Turns the numbers and words that stand for a gap, like -999, into gaps."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from specc.arrays import Floats
from specc.figures import count
from specc.series import arrow
from specc.series.selection import Selection
from specc.series.spelling import folded
from specc.wording import shown

_USUAL = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99_999, 999_999)
_SMALL = (99, 99.9, 99.99)
_FAR = 3
"""A usual mark is suspect if it is this many times as far from 0 as any value on its side."""


def mark_gaps(cells: Selection, index: int, values: Floats, stated: tuple[str, ...] | None) -> None:
    """Set the marked `values` of a column to NaN. `stated` is the source's `missing`."""
    if index in cells.sheet.gap_marks:
        values[np.isfinite(values) & (values >= cells.sheet.gap_marks[index])] = np.nan
    if stated is None:
        _find_usual_marks(cells, index, values)
        return
    for mark in stated:
        with suppress(ValueError):
            values[values == float(mark)] = np.nan
    if np.isinf(values).any():
        texts, codes = arrow.distinct(arrow.as_text(cells.columns[index]))
        marks = set(map(folded, stated))
        values[np.array([folded(text) in marks for text in texts])[codes]] = np.nan


def _find_usual_marks(cells: Selection, index: int, values: Floats) -> None:
    """A lone -999 is a gap. A lone 9999 or -99 may be a true value, and only gets a warning.

    So does a mark that is near the other values, if it is the lowest and is repeated.
    """
    for sign, extreme in ((-1, np.fmin.reduce(values)), (1, np.fmax.reduce(values))):
        usual = _USUAL if sign > 0 else (*_SMALL, *_USUAL)
        if sign * extreme not in usual:
            continue
        others = values[np.isfinite(values) & ~np.isin(sign * values, usual)]
        if sign > 0 and not others.size:
            continue
        farthest = np.max(sign * others, initial=0)
        for mark in (sign * size for size in usual):
            rows = int((values == mark).sum())
            is_far = abs(mark) >= _FAR * farthest
            if (rows and is_far) or (rows > 1 and sign < 0 and mark == extreme):
                is_gap = is_far and mark <= -min(_USUAL)
                found = f"{shown(cells.sheet.names[index])} has {mark:g} in {count(rows, 'row')}"
                reading = "a gap" if is_gap else "a number but may mark a gap"
                advice = f"write `missing: {mark:g}` for a gap, or `missing: []` for a number"
                cells.sheet.warn(f"{found}, which is read as {reading}", advice)
                if is_gap:
                    values[values == mark] = np.nan
