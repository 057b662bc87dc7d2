"""Synthetic weather with known statistics."""

import numpy as np
import pandas as pd
from scipy import signal, special

from specc.weather.years import Years


def synthetic_history(years, seed=0, first=1990):
    """Two correlated winds with a day's memory, a clouded sun, and a load that drops by a fifth at weekends."""
    rng, hours = np.random.default_rng(seed), np.arange(8760)
    keep = np.exp(-1 / 24)
    a, b, cloud = signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=(3, years, 8760 + 200)))[..., 200:]
    daylight = np.maximum(np.sin((hours % 24 - 6) / 12 * np.pi) - 0.3 * np.cos(hours / 8760 * 2 * np.pi) - 0.1, 0)
    weekdays = np.array([pd.date_range(str(first + y), periods=8760, freq="h").day_of_week for y in range(years)])
    columns = {
        "north": special.ndtr(a) ** 2,
        "south": special.ndtr(0.6 * a + 0.8 * b) ** 2,
        "sun": daylight * (0.2 + 0.6 * special.ndtr(cloud)),
        "load": (100 + 5 * b) * np.where(weekdays >= 5, 0.8, 1.0),
    }
    return Years(tuple(range(first, first + years)), columns)


def write_history(history, path):
    times = np.concatenate([pd.date_range(str(year), periods=8760, freq="h").to_numpy() for year in history.years])
    columns = {name: values.ravel().round(4) for name, values in history.columns.items()}
    pd.DataFrame({"time": times, **columns}).to_parquet(path)
    return path
