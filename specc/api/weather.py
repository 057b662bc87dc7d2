"""Fitting a model of the weather."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from specc.signatures import checked

if TYPE_CHECKING:
    from specc.weather.model import WeatherModel


@checked
def fit_weather(
    history: str | os.PathLike[str],
    *,
    method: str = "spectral",
    columns: Sequence[str] | None = None,
    kinds: Mapping[str, str] | None = None,
    reading: Mapping[str, object] | None = None,
    years: Sequence[int] | None = None,
) -> WeatherModel:
    """Fit a model to the whole calendar years in a file, or only to these `years`.

    `kinds` maps a column to wind, solar or load. `reading` holds keys of a source, like `timezone`.
    """
    from specc.weather.history import chosen_years, read_history
    from specc.weather.model import fit

    if isinstance(columns, str):
        columns = [columns]
    found = read_history(Path(history), columns, reading or {}).years
    if years is not None:
        found = chosen_years(found, {int(year) for year in years}, Path(history))
    return fit(found, method, kinds or {})
