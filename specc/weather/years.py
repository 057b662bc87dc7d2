"""Whole years of hourly data, and what kind of quantity each column is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from specc.arrays import Floats
from specc.errors import Diagnostic, InputError

DAYS, HOURS = 365, 8760
FIRST_YEAR = 2001
"""Generated year number 1 has this year's calendar, and so on."""
Kind = Literal["wind", "solar", "load"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True, eq=False)
class Years:
    """Each column is a (years, 8760) array, from 1 January in UTC; a leap year's last day is left out."""

    years: tuple[int, ...]
    columns: Mapping[str, Floats]


def first_weekday(year: int) -> int:
    """Monday is 0."""
    return int((np.datetime64(year - 1970, "Y").astype("datetime64[D]").astype(int) + 3) % 7)


def guess_kind(values: Floats) -> Kind:
    """Load is whatever leaves 0..1; solar is what rests at night."""
    if values.min() < 0 or values.max() > 1:
        return "load"
    by_hour = values.reshape(-1, 24).mean(axis=0)
    return "solar" if by_hour.min() < 0.2 * by_hour.max() else "wind"


def kinds_of(history: Years, stated: Mapping[str, str]) -> dict[str, Kind]:
    kinds = {name: guess_kind(values) for name, values in history.columns.items()}
    for name, kind in stated.items():
        if name not in kinds:
            raise InputError(Diagnostic(f"there is no column `{name}`", suggestion=f"use {', '.join(kinds)}"))
        if kind not in KINDS:
            raise InputError(Diagnostic(f"`{kind}` is no kind of column", suggestion=f"use {', '.join(KINDS)}"))
        if kind != "load" and kinds[name] == "load":
            low, high = history.columns[name].min(), history.columns[name].max()
            message = f"`{name}` runs from {low:g} to {high:g}, but {kind} must be a share of capacity, in 0..1"
            raise InputError(Diagnostic(message, suggestion="divide it by the capacity, or treat it as load"))
        kinds[name] = kind
    return kinds
