"""The `spectral` method: empirical distributions pooled over neighbouring days, and the history's own spectra.

A value is its hour's usual value times a ratio; for load, the usual value plus its usual spread times a ratio.
The ratios of each hour of the day, within a season, give a table of quantiles.

Which quantile an hour takes is decided by a Gaussian process: with Z_y the standardised ratios of
year y and independent standard normal g,

    score(day, hour) = Σ_y Σ_shift g_y(shift) · Z_y(day − shift, hour)

over shifts of one to five weeks either way. This has the history's covariances in that season, between hours, days
and whole years, but none of its events. All columns share g, which keeps their correlations.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy import ndimage, special

from specc.arrays import Floats
from specc.weather.years import DAYS, HOURS, Kind, first_weekday

SEASONS = 37
_SCORES = np.linspace(-3.6, 3.6, 73)
"""Where the quantiles are kept."""
_SEASON = np.arange(DAYS) * SEASONS // DAYS
_SMOOTHING_DAYS: dict[Kind, float] = {"wind": 20.0, "solar": 7.0, "load": 10.0}
_SHORTEST_SHIFT, _LONGEST_SHIFT = 8, 35
_LARGEST_RATIO = 6.0
_HEADROOM = 0.1
"""By this share of its range, load may exceed the history's peak."""
_POOLED_VALUES, _POOLED_DAYS = 400, (15, 45)
"""A season reaches so far to each side that it holds this many values, within these limits."""


def shapes(years: int) -> dict[str, tuple[int, ...]]:
    tables = {"quantiles": (24, SEASONS, len(_SCORES)), "scores": (years, DAYS, 24)}
    return {"base": (DAYS, 24), "usual": (DAYS, 24), "week": (7, 24), "range": (2,), **tables}


def fit(values: Floats, kind: Kind, years: Sequence[int]) -> dict[str, Floats]:
    least = min(float(values.min()), 0.0)
    days = (values - least).reshape(len(years), DAYS, 24)
    week = _week(days, years) if kind == "load" else np.ones((7, 24))
    days = days / np.array([week[_weekdays(year)] for year in years])
    base, usual, most = np.zeros((DAYS, 24)), _usual(days, kind), float(values.max())
    if kind == "load":  # a ratio to the mean would explode where heating sets in
        base, usual = usual, np.sqrt(_smooth(np.square(days - usual).mean(axis=0), _SMOOTHING_DAYS[kind]))
        usual[usual < 1e-9 * days.max()] = 0.0
        most += _HEADROOM * float(np.ptp(values))
    ratios = np.divide(days - base, usual, out=np.full_like(days, np.nan), where=usual > 0)
    quantiles = _quantiles(ratios)
    scores = _persistent(_standardised(ratios), quantiles)
    shape = {"base": base, "usual": usual, "week": week, "range": np.array([least, most])}
    return shape | {"quantiles": quantiles, "scores": scores}


def _weekdays(year: int) -> list[int]:
    return [(first_weekday(year) + day) % 7 for day in range(DAYS)]


def _smooth(days: Floats, width: float) -> Floats:
    return np.asarray(ndimage.gaussian_filter1d(days, width, axis=-2, mode="wrap"))


def _week(days: Floats, years: Sequence[int]) -> Floats:
    """Each weekday's factor, by the calendar. Modelled load may use one calendar for all years: `_usual` keeps that."""
    trend = _smooth(days, 7.0)
    ratios = np.divide(days, trend, out=np.ones_like(days), where=trend > 0)

    def profile(weekdays: Sequence[Sequence[int]]) -> Floats:
        return np.array([ratios[np.array(weekdays) == day].mean(axis=0) for day in range(7)])

    real, fixed = profile([_weekdays(year) for year in years]), profile([_weekdays(years[0])] * len(years))
    return np.maximum(real, 1e-3) if real.var(axis=0).sum() >= fixed.var(axis=0).sum() else np.ones((7, 24))


def _usual(days: Floats, kind: Kind) -> Floats:
    """The smoothed mean year. Load also keeps as much of its detail, like holidays, as all years agree on."""
    mean = days.mean(axis=0)
    usual = _smooth(mean, _SMOOTHING_DAYS[kind])
    if kind == "load":
        chance = (days - _smooth(days, _SMOOTHING_DAYS[kind])).var(axis=0, ddof=1).mean() / len(days)
        usual += max(1 - chance / max(np.square(mean - usual).mean(), 1e-300), 0.0) * (mean - usual)
    if kind == "solar":  # night is where no year has seen the sun
        usual[ndimage.maximum_filter1d(mean, 1 if len(days) >= 10 else 3, axis=0, mode="wrap") == 0] = 0.0
    return usual


def _quantiles(ratios: Floats) -> Floats:
    """For each hour of the day and season. Ratios are NaN at night."""
    reach = int(np.clip(_POOLED_VALUES // (2 * len(ratios)), *_POOLED_DAYS))
    quantiles, shares = np.zeros((24, SEASONS, len(_SCORES))), special.ndtr(_SCORES)
    for season in range(SEASONS):
        days = (int(np.flatnonzero(season == _SEASON).mean()) + np.arange(-reach, reach + 1)) % DAYS
        for hour, pool in enumerate(np.sort(ratios[:, days].reshape(-1, 24).T)):
            if count := np.count_nonzero(np.isfinite(pool)):
                quantiles[hour, season] = np.interp(shares * count - 0.5, np.arange(count), pool[:count])
    return quantiles


def _standardised(ratios: Floats) -> Floats:
    """Each hour of the day gets mean 0 and variance 1. An hour of night follows the nearest daylight."""
    night = np.isnan(ratios[0]).ravel()
    if night.all():
        return np.zeros_like(ratios)
    nearest = np.asarray(ndimage.distance_transform_edt(night, return_distances=False, return_indices=True))[0]
    # At dawn the usual value is near 0, and a ratio to it can be anything.
    filled = np.minimum(ratios.reshape(len(ratios), HOURS)[:, nearest], _LARGEST_RATIO).reshape(ratios.shape)
    spread = filled.std(axis=(0, 1))
    return np.asarray((filled - filled.mean(axis=(0, 1))) / np.where(spread > 1e-9, spread, np.inf))


def _linear_share(quantiles: Floats) -> float:
    """The share c of a typical table's variance that is linear in the score."""
    density = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
    variances = np.square(quantiles - (quantiles @ density)[..., None]) @ density
    if not (varies := variances > 1e-12).any():
        return 1.0
    return float(np.clip(np.median(np.square(quantiles @ (density * _SCORES))[varies] / variances[varies]), 0.5, 1))


def _needed(correlation: Floats, linear: Floats | float) -> Floats:
    """A skewed distribution weakens a correlation r between scores to about c·r + (1 − c)·r². This undoes that."""
    root = np.sqrt(np.maximum(linear**2 + 4 * (1 - linear) * correlation, 0.0))
    return np.asarray(2 * correlation / (linear + root))


def couple(fitted: Mapping[str, dict[str, Floats]], kinds: Mapping[str, Kind]) -> None:
    """Mix the scores of wind, the most skewed kind, so that its values have the history's correlations."""
    winds = [fitted[name] for name, kind in kinds.items() if kind == "wind" and fitted[name]["scores"].any()]
    if len(winds) < 2:
        return
    scores = np.array([own["scores"].ravel() / own["scores"].std() for own in winds])
    seen, linear = scores @ scores.T / scores.shape[1], np.sqrt([_linear_share(own["quantiles"]) for own in winds])

    def power(matrix: Floats, exponent: float) -> Floats:
        values, vectors = np.linalg.eigh(matrix)
        return np.asarray(vectors * (np.maximum(values, 0.0) + 0.01) ** exponent @ vectors.T)  # columns may be copies

    mixed = power(_needed(seen, np.outer(linear, linear)), 0.5) @ power(seen, -0.5) @ scores
    for own, values in zip(winds, mixed, strict=True):
        own["scores"] = values.reshape(own["scores"].shape)


def _persistent(scores: Floats, quantiles: Floats) -> Floats:
    """Filter the scores so that the values, and not they, have the history's autocorrelation from day to day."""
    spectra = np.fft.rfft(scores, axis=1)
    seen = np.fft.irfft(np.square(np.abs(spectra)).mean(axis=(0, 2)), DAYS)
    if not seen[0]:
        return scores
    seen /= seen[0]
    needed = _needed(seen, _linear_share(quantiles))
    wanted, had = (np.maximum(np.fft.rfft(correlation).real, 1e-9) for correlation in (needed, seen))
    return np.fft.irfft(spectra * np.sqrt(np.clip(wanted / had, 0.25, 4.0))[:, None], DAYS, axis=1)


def draw(rng: np.random.Generator) -> Floats:
    """What one year of history adds to a new one: g for each shift."""
    return rng.standard_normal(DAYS)


def _window(years: int) -> Floats:
    """The weight of each shift in days: none for the shortest, which would copy, and none across seasons."""
    shift = np.abs((np.arange(DAYS) + DAYS // 2) % DAYS - DAYS // 2)
    window = (shift >= _SHORTEST_SHIFT) & (shift <= max(_LONGEST_SHIFT, 240 // years))
    return np.asarray(window / np.sqrt(window.sum() * years))


def generator(fitted: Mapping[str, Floats], kind: Kind) -> Callable[[Floats, int], Floats]:
    """From the draws of all years of history, and a calendar year, to that year's values."""
    history, window = fitted["scores"], _window(len(fitted["scores"]))
    spectra = np.fft.rfft(history, axis=1)
    spectra[:, 0] *= np.sqrt(len(history) / (len(history) - 1))  # the yearly means have lost a degree of freedom
    squares = np.fft.rfft(np.square(np.fft.irfft(spectra, DAYS, axis=1)).sum(axis=0), axis=0)
    spread = np.sqrt(np.maximum(np.fft.irfft(np.fft.rfft(window**2)[:, None] * squares, DAYS, axis=0), 1e-12))
    least, most = fitted["range"]

    def generate(draws: Floats, year: int) -> Floats:
        scores = np.fft.irfft(np.einsum("yf,yfh->fh", np.fft.rfft(draws * window), spectra), DAYS, axis=0) / spread
        place = np.interp(scores, _SCORES, np.arange(len(_SCORES)))
        below = np.minimum(place.astype(int), len(_SCORES) - 2)
        low, high = (fitted["quantiles"][np.arange(24), _SEASON[:, None], below + i] for i in (0, 1))
        values = fitted["base"] + (low + (place - below) * (high - low)) * fitted["usual"]
        return np.asarray(np.clip(values * fitted["week"][_weekdays(year)] + least, least, most)).ravel()

    return generate
