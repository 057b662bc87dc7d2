"""The figures by which generated years are held against real ones. Arrays are (years, 8760)."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from specc.arrays import Floats
from specc.weather.years import DAYS, HOURS, Years

FORTNIGHT = 14 * 24


def ks_distance(a: Floats, b: Floats) -> float:
    """The largest difference between the two distribution functions (Kolmogorov–Smirnov)."""
    a, b = np.sort(a, axis=None), np.sort(b, axis=None)
    at = np.unique(b if len(b) < len(a) else a)
    gaps = (np.searchsorted(a, at, side) / len(a) - np.searchsorted(b, at, side) / len(b) for side in ("left", "right"))
    return max(float(np.abs(gap).max()) for gap in gaps)


def autocorrelation(values: Floats, most_lag: int) -> Floats:
    """At lags of 0 to `most_lag` hours, within years."""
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
    usual = ndimage.gaussian_filter1d(reference.mean(axis=0).reshape(DAYS, 24), 10.0, axis=0, mode="wrap")
    return np.asarray(values - usual.ravel())


def _standard(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300))


def correlations(years: Years, of_anomalies: bool = False) -> Floats:
    """Between the columns, hour by hour."""
    rows = _standard(np.array([(anomalies(v, v) if of_anomalies else v).ravel() for v in years.columns.values()]))
    return rows @ rows.T


def likeness(generated: Floats, real: Floats) -> tuple[float, float]:
    """How much a year's anomalies correlate with those of the nearest real year: for generated, and for real ones."""
    new, old = (_standard(anomalies(values, real)) for values in (generated, real))
    among = old @ old.T - 2 * np.eye(len(old))
    return float((new @ old.T).max(axis=1).mean()), float(among.max(axis=1).mean())
