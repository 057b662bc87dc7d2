"""The `spectral` method: distributions pooled over nearby days, and the history's own spectra.

Each value is written as

    value = (base + usual × ratio) × weekday factor + least

For wind and solar, `base` is 0 and `usual` is the smoothed mean of that hour of the year. For load,
`base` is that mean and `usual` is the standard deviation around it. The ratios of each hour of the
day, within a season, give a table of quantiles.

A Gaussian process decides which quantile an hour takes. With Z_y the standardised ratios of year y
and independent standard normal g,

    score(day, hour) = Σ_y Σ_shift g_y(shift) · Z_y(day − shift, hour)

over shifts of one to five weeks either way. The scores have the history's covariances in that
season, between hours, days and whole years, but none of its events. All columns share g, which
keeps their correlations.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy import ndimage, special

from specc.arrays import Floats
from specc.weather.years import DAYS, HOURS, Kind, first_weekday

SEASONS = 37
_SEASON_OF_DAY = np.arange(DAYS) * SEASONS // DAYS
_SCORES = np.linspace(-3.6, 3.6, 73)
"""The standard normal scores at which quantiles are tabulated."""

_SMOOTHING_DAYS: dict[Kind, float] = {"wind": 20.0, "solar": 7.0, "load": 10.0}
"""The standard deviation of the Gaussian filter that smooths the mean year."""
_WEEKLY_TREND_DAYS = 7.0
"""The same for the trend against which weekday factors are measured."""
_LEAST_WEEKDAY_FACTOR = 1e-3
"""The history is divided by these factors."""
_YEARS_TO_TELL_NIGHT = 10
"""With fewer years, an hour counts as night only if it is also dark on both adjacent days."""

_POOLED_VALUES = 400
_POOLED_DAYS = (15, 45)
"""A season's pool reaches far enough each way to hold `_POOLED_VALUES`, within these limits."""
_LARGEST_RATIO = 6.0
"""At dawn the usual value is near 0, and a ratio to it can be anything."""
_HEADROOM = 0.1
"""Load may exceed the history's peak by this share of its range."""

_LEAST_LINEAR_SHARE = 0.5
_RIDGE = 0.01
"""Added to the eigenvalues of a correlation matrix, which is singular if columns are copies."""
_POWER_GAIN = (0.25, 4.0)
"""The limits on the factor by which the autocorrelation filter changes a frequency's power."""

_SHORTEST_SHIFT = 8
_LONGEST_SHIFT = 35
_SHIFT_DAYS_OVER_ALL_YEARS = 240
"""A short history is shifted beyond `_LONGEST_SHIFT`, up to this divided by its years."""


def shapes(years: int) -> dict[str, tuple[int, ...]]:
    """The name and shape of each array that `fit` returns. Model files store these names."""
    return {
        "base": (DAYS, 24),
        "usual": (DAYS, 24),
        "week": (7, 24),
        "range": (2,),
        "quantiles": (24, SEASONS, len(_SCORES)),
        "scores": (years, DAYS, 24),
    }


def fit(values: Floats, kind: Kind, years: Sequence[int]) -> dict[str, Floats]:
    """Fit one column, given as a (years, 8760) array. Returns the arrays that `shapes` lists."""
    least = min(float(values.min()), 0.0)
    most = float(values.max())
    days = (values - least).reshape(len(years), DAYS, 24)

    week = _weekday_factors(days, years) if kind == "load" else np.ones((7, 24))
    days = days / np.array([week[_weekdays(year)] for year in years])

    mean_year = _mean_year(days, kind)
    if kind == "load":
        # A ratio to the mean would explode where heating sets in.
        base = mean_year
        variance = np.square(days - mean_year).mean(axis=0)
        usual = np.sqrt(_smooth(variance, _SMOOTHING_DAYS[kind]))
        usual[usual < 1e-9 * days.max()] = 0.0
        most += _HEADROOM * float(np.ptp(values))
    else:
        base = np.zeros((DAYS, 24))
        usual = mean_year

    ratios = np.divide(days - base, usual, out=np.full_like(days, np.nan), where=usual > 0)
    quantiles = _quantiles(ratios)
    return {
        "base": base,
        "usual": usual,
        "week": week,
        "range": np.array([least, most]),
        "quantiles": quantiles,
        "scores": _match_autocorrelation(_standardised(ratios), quantiles),
    }


def _weekdays(year: int) -> list[int]:
    """The weekday of each day of a year. Monday is 0."""
    first = first_weekday(year)
    return [(first + day) % 7 for day in range(DAYS)]


def _smooth(days: Floats, width: float) -> Floats:
    """Smooth each hour of the day over the days of a cyclic year."""
    return np.asarray(ndimage.gaussian_filter1d(days, width, axis=-2, mode="wrap"))


def _weekday_factors(days: Floats, years: Sequence[int]) -> Floats:
    """The factor of each weekday and hour, as a (7, 24) array.

    Modelled load may repeat one calendar in all years. Its weekly pattern is then part of the mean
    year, and all factors are 1.
    """
    trend = _smooth(days, _WEEKLY_TREND_DAYS)
    ratios = np.divide(days, trend, out=np.ones_like(days), where=trend > 0)

    def profile(weekdays: Sequence[Sequence[int]]) -> Floats:
        return np.array([ratios[np.array(weekdays) == day].mean(axis=0) for day in range(7)])

    by_real_calendar = profile([_weekdays(year) for year in years])
    by_one_calendar = profile([_weekdays(years[0])] * len(years))
    if by_real_calendar.var(axis=0).sum() >= by_one_calendar.var(axis=0).sum():
        return np.maximum(by_real_calendar, _LEAST_WEEKDAY_FACTOR)
    return np.ones((7, 24))


def _mean_year(days: Floats, kind: Kind) -> Floats:
    """The smoothed mean over the years, as a (365, 24) array."""
    width = _SMOOTHING_DAYS[kind]
    mean = days.mean(axis=0)
    smoothed = _smooth(mean, width)
    if kind == "load":
        # Put back detail such as holidays, shrunk by the share of it that is sampling noise.
        detail = mean - smoothed
        detail_variance = max(np.square(detail).mean(), 1e-300)
        noise_variance = (days - _smooth(days, width)).var(axis=0, ddof=1).mean() / len(days)
        smoothed += max(1 - noise_variance / detail_variance, 0.0) * detail
    if kind == "solar":
        # Night is where no year has seen the sun.
        window_days = 1 if len(days) >= _YEARS_TO_TELL_NIGHT else 3
        brightest = ndimage.maximum_filter1d(mean, window_days, axis=0, mode="wrap")
        smoothed[brightest == 0] = 0.0
    return smoothed


def _quantiles(ratios: Floats) -> Floats:
    """The quantiles at `_SCORES` for each hour of the day and season. Ratios are NaN at night."""
    reach = int(np.clip(_POOLED_VALUES // (2 * len(ratios)), *_POOLED_DAYS))
    probabilities = special.ndtr(_SCORES)
    quantiles = np.zeros((24, SEASONS, len(_SCORES)))
    for season in range(SEASONS):
        middle = int(np.flatnonzero(season == _SEASON_OF_DAY).mean())
        days = (middle + np.arange(-reach, reach + 1)) % DAYS
        pools = np.sort(ratios[:, days].reshape(-1, 24).T)  # NaN sorts last
        for hour, pool in enumerate(pools):
            if count := np.count_nonzero(np.isfinite(pool)):
                ranks = probabilities * count - 0.5
                quantiles[hour, season] = np.interp(ranks, np.arange(count), pool[:count])
    return quantiles


def _standardised(ratios: Floats) -> Floats:
    """Give each hour of the day mean 0 and variance 1. Night copies the nearest daylight hour."""
    night = np.isnan(ratios[0]).ravel()
    if night.all():
        return np.zeros_like(ratios)
    indices = ndimage.distance_transform_edt(night, return_distances=False, return_indices=True)
    nearest_daylight = np.asarray(indices)[0]
    filled = ratios.reshape(len(ratios), HOURS)[:, nearest_daylight]
    filled = np.minimum(filled, _LARGEST_RATIO).reshape(ratios.shape)
    spread = filled.std(axis=(0, 1))
    return np.asarray((filled - filled.mean(axis=(0, 1))) / np.where(spread > 1e-9, spread, np.inf))


def _linear_share(quantiles: Floats) -> float:
    """The share c of the variance that is linear in the score, as a median over quantile tables."""
    density = np.exp(-(_SCORES**2) / 2)
    weights = density / density.sum()
    means = quantiles @ weights
    variances = np.square(quantiles - means[..., None]) @ weights
    varies = variances > 1e-12
    if not varies.any():
        return 1.0
    slopes = quantiles @ (weights * _SCORES)
    shares = np.square(slopes)[varies] / variances[varies]
    return float(np.clip(np.median(shares), _LEAST_LINEAR_SHARE, 1))


def _score_correlation(correlation: Floats, linear_share: Floats | float) -> Floats:
    """The correlation r that scores need for their values to have the given `correlation`.

    A skewed distribution with linear share c weakens r to about c·r + (1 − c)·r². This solves
    that quadratic for r.
    """
    discriminant = linear_share**2 + 4 * (1 - linear_share) * correlation
    return np.asarray(2 * correlation / (linear_share + np.sqrt(np.maximum(discriminant, 0.0))))


def _matrix_power(matrix: Floats, exponent: float) -> Floats:
    """A power of a symmetric matrix, which is first made positive definite."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    powers = (np.maximum(eigenvalues, 0.0) + _RIDGE) ** exponent
    return np.asarray((vectors * powers) @ vectors.T)


def match_wind_correlations(
    fitted: Mapping[str, dict[str, Floats]], kinds: Mapping[str, Kind]
) -> None:
    """Mix the wind columns' scores in place, so that their values correlate as in the history.

    Wind is the most skewed kind. Its scores are whitened, and then given the correlations that
    make up for the skew.
    """
    winds = [fitted[name] for name, kind in kinds.items() if kind == "wind"]
    winds = [wind for wind in winds if wind["scores"].any()]
    if len(winds) < 2:
        return
    scores = np.array([wind["scores"].ravel() / wind["scores"].std() for wind in winds])
    observed = scores @ scores.T / scores.shape[1]
    roots = np.sqrt([_linear_share(wind["quantiles"]) for wind in winds])
    target = _score_correlation(observed, np.outer(roots, roots))
    mixed = _matrix_power(target, 0.5) @ _matrix_power(observed, -0.5) @ scores
    for wind, values in zip(winds, mixed, strict=True):
        wind["scores"] = values.reshape(wind["scores"].shape)


def _match_autocorrelation(scores: Floats, quantiles: Floats) -> Floats:
    """Filter the scores so that generated values have the history's day-to-day autocorrelation."""
    spectra = np.fft.rfft(scores, axis=1)
    autocovariance = np.fft.irfft(np.square(np.abs(spectra)).mean(axis=(0, 2)), DAYS)
    if not autocovariance[0]:
        return scores
    observed = autocovariance / autocovariance[0]
    target = _score_correlation(observed, _linear_share(quantiles))
    observed_power = np.maximum(np.fft.rfft(observed).real, 1e-9)
    target_power = np.maximum(np.fft.rfft(target).real, 1e-9)
    gain = np.sqrt(np.clip(target_power / observed_power, *_POWER_GAIN))
    return np.fft.irfft(spectra * gain[:, None], DAYS, axis=1)


def draw(rng: np.random.Generator) -> Floats:
    """The random weights of one year of history in one new year: g for each shift."""
    return rng.standard_normal(DAYS)


def _shift_weights(years: int) -> Floats:
    """The weight of each cyclic shift in days. Over all years, their squares add up to 1.

    Short shifts get none, as they would copy the history. Nor do long ones, which cross seasons.
    """
    distance = np.abs((np.arange(DAYS) + DAYS // 2) % DAYS - DAYS // 2)
    longest = max(_LONGEST_SHIFT, _SHIFT_DAYS_OVER_ALL_YEARS // years)
    used = (distance >= _SHORTEST_SHIFT) & (distance <= longest)
    return np.where(used, 1 / np.sqrt(used.sum() * years), 0.0)


def _score_deviation(history: Floats, weights: Floats) -> Floats:
    """The standard deviation of the sum over years and shifts, for each day and hour."""
    squares = np.square(history).sum(axis=0)
    convolved = np.fft.rfft(weights**2)[:, None] * np.fft.rfft(squares, axis=0)
    variance = np.fft.irfft(convolved, DAYS, axis=0)
    return np.asarray(np.sqrt(np.maximum(variance, 1e-12)))


def _ratios_at(scores: Floats, quantiles: Floats) -> Floats:
    """Interpolate the score of each day and hour in the quantiles of its season and hour."""
    place = np.interp(scores, _SCORES, np.arange(len(_SCORES)))
    below = np.minimum(place.astype(int), len(_SCORES) - 2)
    hours = np.arange(24)
    seasons = _SEASON_OF_DAY[:, None]
    low = quantiles[hours, seasons, below]
    high = quantiles[hours, seasons, below + 1]
    return np.asarray(low + (place - below) * (high - low))


def generator(fitted: Mapping[str, Floats], kind: Kind) -> Callable[[Floats, int], Floats]:
    """Return a function that generates a year of one fitted column.

    It takes the `draw` of each year of history and a calendar year, and returns 8760 values.
    """
    years = len(fitted["scores"])
    weights = _shift_weights(years)
    spectra = np.fft.rfft(fitted["scores"], axis=1)
    spectra[:, 0] *= np.sqrt(years / (years - 1))  # the yearly means have lost a degree of freedom
    deviation = _score_deviation(np.fft.irfft(spectra, DAYS, axis=1), weights)
    least, most = fitted["range"]

    def generate(draws: Floats, year: int) -> Floats:
        # The sum over shifts is a cyclic convolution, and so a product of spectra.
        spectrum = np.einsum("yf,yfh->fh", np.fft.rfft(draws * weights), spectra)
        scores = np.fft.irfft(spectrum, DAYS, axis=0) / deviation
        values = fitted["base"] + _ratios_at(scores, fitted["quantiles"]) * fitted["usual"]
        values = values * fitted["week"][_weekdays(year)] + least
        return np.asarray(np.clip(values, least, most)).ravel()

    return generate
