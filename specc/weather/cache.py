"""Keeps fitted models, so that a spec's sources are fitted once."""

from __future__ import annotations

import hashlib
from collections.abc import Collection
from contextlib import suppress

from specc._version import __version__
from specc.errors import InputError
from specc.output import cache_folder
from specc.weather.model import WeatherModel, fit, read_weather
from specc.weather.years import Years


def fitted(history: Years, method: str, shares: Collection[str]) -> WeatherModel:
    """The model of a history, from the cache if it is there.

    A cache that is damaged or cannot be written only costs time.
    """
    about = __version__, method, history.years, history.rows, list(history.columns), sorted(shares)
    digest = hashlib.sha256(repr(about).encode())
    for values in history.columns.values():
        digest.update(values.tobytes())
    path = cache_folder() / "weather" / f"{digest.hexdigest()[:32]}.npz"
    with suppress(InputError):
        return read_weather(path)
    model = fit(history, method, shares=shares)
    with suppress(InputError):
        model.write(path)
    return model
