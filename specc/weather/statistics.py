"""Statistics that compare generated years with real ones. Arrays are (years, 8760)."""

from __future__ import annotations

from typing import Literal

import numpy as np
from scipy import ndimage

from specc.arrays import Floats
from specc.weather.years import DAYS, HOURS, Years

FORTNIGHT = 14 * 24
_SMOOTHING_DAYS = 10.0


def ks_distance(a: Floats, b: Floats) -> float:
    """The largest difference between the two distribution functions (Kolmogorov–Smirnov)."""
    a, b = np.sort(a, axis=None), np.sort(b, axis=None)
    jumps = np.unique(b if len(b) < len(a) else a)

    def largest_gap(side: Literal["left", "right"]) -> float:
        gaps = np.searchsorted(a, jumps, side) / len(a) - np.searchsorted(b, jumps, side) / len(b)
        return float(np.abs(gaps).max())

    return max(largest_gap("left"), largest_gap("right"))


def autocorrelation(values: Floats, most_lag: int) -> Floats:
    """The autocorrelation at lags of 0 to `most_lag` hours, within years."""
    power = np.square(np.abs(np.fft.rfft(values - values.mean(), 2 * HOURS))).mean(axis=0)
    covariance = np.fft.irfft(power)[: most_lag + 1] / (HOURS - np.arange(most_lag + 1))
    correlation: Floats = covariance / (covariance[0] or 1.0)
    return correlation


def lowest_mean(values: Floats, hours: int) -> Floats:
    """Each year's lowest mean over so many hours in a row."""
    sums = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1)
    lowest: Floats = (sums[:, hours:] - sums[:, :-hours]).min(axis=1) / hours
    return lowest


def longest_lull(values: Floats, below: float) -> Floats:
    """Each year's longest run of days whose mean is below a level."""
    calm = values.reshape(len(values), DAYS, 24).mean(axis=2) < below
    count = np.cumsum(calm, axis=1)
    runs = count - np.maximum.accumulate(np.where(calm, 0, count), axis=1)
    return np.asarray(runs.max(axis=1), dtype=np.float64)


def anomalies(values: Floats, reference: Floats) -> Floats:
    """What is left once the reference years' smoothed daily and seasonal shape is taken away."""
    mean_year = reference.mean(axis=0).reshape(DAYS, 24)
    usual = ndimage.gaussian_filter1d(mean_year, _SMOOTHING_DAYS, axis=0, mode="wrap")
    return np.asarray(values - usual.ravel())


def _normalised(rows: Floats) -> Floats:
    """Centre each row and give it length 1, so that dot products are correlations."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300))


def correlations(years: Years, of_anomalies: bool = False) -> Floats:
    """The matrix of correlations between the columns, hour by hour."""
    columns = list(years.columns.values())
    if of_anomalies:
        columns = [anomalies(values, values) for values in columns]
    rows = _normalised(np.array([values.ravel() for values in columns]))
    return rows @ rows.T


def likeness(generated: Floats, real: Floats) -> tuple[float, float]:
    """How much a year's anomalies correlate with those of the most similar other real year.

    Returns the mean over the generated years, and the mean over the real ones.
    """
    new = _normalised(anomalies(generated, real))
    old = _normalised(anomalies(real, real))
    among_real = old @ old.T - 2 * np.eye(len(old))  # no year is its own best match
    return float((new @ old.T).max(axis=1).mean()), float(among_real.max(axis=1).mean())
