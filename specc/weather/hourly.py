"""The `paper` method: a distribution for each hour of the year, joined by a Gaussian copula.

Wind is Weibull by maximum likelihood, solar is Beta by moments, and load is normal. An hour's zeros
are a point mass of their own. Wind is capped at 1, and its scale is raised to keep the mean.

With Z the years' standardised normal scores, the empirical covariance is ZᵀZ / (n − 1). For a
standard normal g, Zᵀg / √(n − 1) has that covariance, so the 8760² matrix is never formed.

This is section 2.1 of Urso and Riccardi, "Modeling of a fully renewable energy grid with hydrogen
storage".
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy import special

from specc.arrays import Floats
from specc.weather.years import HOURS, Kind

_PROBABILITY_MARGIN = 1e-6
"""Keeps probabilities clear of 0 and 1, where normal scores are infinite."""
_NEWTON_ITERATIONS = 100
_NEWTON_TOLERANCE = 1e-12
_SCALE_ITERATIONS = 20


def shapes(years: int) -> dict[str, tuple[int, ...]]:
    """The name and shape of each array that `fit` returns. Model files store these names.

    - `zero`: the probability of a value of 0.
    - `a`, `b`: Weibull's shape and scale, Beta's α and β, or load's mean and standard deviation.
    - `usual`: the mean of the positive values. For load it is the lower limit.
    - `scores`: the history's standardised normal scores, Z.
    - `limit`: what the values were divided by.
    """
    return {
        "zero": (HOURS,),
        "a": (HOURS,),
        "b": (HOURS,),
        "usual": (HOURS,),
        "scores": (years, HOURS),
        "limit": (1,),
    }


def weibull_by_likelihood(values: Floats) -> tuple[Floats, Floats]:
    """The shape and scale of the positive values in each column, or NaN where they are all equal.

    The shape γ solves Σ xᵞ ln x / Σ xᵞ − 1/γ = mean(ln x), whose left side rises with γ.
    """
    positive = values > 0
    count = np.maximum(positive.sum(axis=0), 1)
    largest = np.maximum(values.max(axis=0), 1e-300)
    logs = np.log(np.where(positive, values / largest, 1.0))
    mean_log = logs.sum(axis=0) / count
    varies = mean_log < 0

    def powers(shape: Floats) -> Floats:
        return np.where(positive, np.exp(shape * logs), 0.0)

    # This start lies below the root, so Newton's method rises to it.
    shape = np.where(varies, -1 / np.where(varies, mean_log, -1.0), 1.0)
    for _ in range(_NEWTON_ITERATIONS):
        weights = powers(shape)
        total = np.maximum(weights.sum(axis=0), 1e-300)
        first_moment = (weights * logs).sum(axis=0) / total
        second_moment = (weights * logs**2).sum(axis=0) / total
        residual = np.where(varies, first_moment - 1 / shape - mean_log, 0.0)
        slope = second_moment - first_moment**2 + shape**-2
        step = residual / slope
        shape = np.maximum(shape - step, shape / 2)
        if np.abs(step / shape).max() < _NEWTON_TOLERANCE:
            break
    scale = largest * (powers(shape).sum(axis=0) / count) ** (1 / shape)
    return np.where(varies, shape, np.nan), np.where(varies, scale, np.nan)


def beta_by_moments(values: Floats) -> tuple[Floats, Floats]:
    """The α and β of the positive values in each column, or NaN where they are all equal."""
    positive = values > 0
    count = np.maximum(positive.sum(axis=0), 1)
    mean = values.sum(axis=0) / count
    variance = np.where(positive, (values - mean) ** 2, 0.0).sum(axis=0) / count
    concentration = mean * (1 - mean) / np.where(variance > 1e-18, variance, np.nan) - 1
    return mean * concentration, (1 - mean) * concentration


def _capped_weibull_scale(shape: Floats, scale: Floats, mean: Floats) -> Floats:
    """The scale at which min(Weibull, 1) has this mean, by fixed-point iteration from `scale`.

    With the maximum-likelihood scale, the part that the cap cuts off would be missing.
    """
    order = 1 / np.maximum(shape, 0.01)
    for _ in range(_SCALE_ITERATIONS):
        hazard_at_cap = np.exp(np.clip(-shape * np.log(scale), -50.0, 50.0))  # (1 / scale)^shape
        share_kept = np.maximum(special.gammainc(order, hazard_at_cap), 1e-300)
        scale = mean / (special.gamma(1 + order) * share_kept)
    return scale


def fit(values: Floats, kind: Kind, years: Sequence[int]) -> dict[str, Floats]:
    """Fit one column, given as a (years, 8760) array. Returns the arrays that `shapes` lists."""
    if kind == "load":
        limit = 1.0
        marginals, scores = _fit_load(values)
    else:
        limit = max(float(values.max()), 1.0)  # above 1 for percentages, or MW
        marginals, scores = _fit_availability(values / limit, kind)
    spread = scores.std(axis=0, ddof=1)
    scores = (scores - scores.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf)
    return marginals | {"scores": scores, "limit": np.array([limit])}


def _fit_load(values: Floats) -> tuple[dict[str, Floats], Floats]:
    """Each hour's normal distribution, and the history's deviations from its mean."""
    mean = values.mean(axis=0)
    marginals = {
        "zero": np.zeros(HOURS),
        "a": mean,
        "b": values.std(axis=0, ddof=1),
        "usual": np.full(HOURS, min(values.min(), 0.0)),
    }
    return marginals, values - mean


def _fit_availability(values: Floats, kind: Kind) -> tuple[dict[str, Floats], Floats]:
    """Each hour's distribution of wind or solar in 0..1, and the history's normal scores."""
    zero = (values == 0).mean(axis=0)
    positive_mean = values.sum(axis=0) / np.maximum(np.count_nonzero(values, axis=0), 1)
    if kind == "wind":
        a, b = weibull_by_likelihood(values)
        cumulative = -np.expm1(-((values / b) ** a))
        b = _capped_weibull_scale(a, b, positive_mean)
    else:
        a, b = beta_by_moments(values)
        cumulative = special.betainc(a, b, values)
    # A value in a point mass takes the middle of that mass.
    cumulative = np.nan_to_num(cumulative, nan=0.5)
    probability = np.where(values > 0, zero + (1 - zero) * cumulative, zero / 2)
    scores = special.ndtri(np.clip(probability, _PROBABILITY_MARGIN, 1 - _PROBABILITY_MARGIN))
    return {"zero": zero, "a": a, "b": b, "usual": positive_mean}, scores


def draw(rng: np.random.Generator) -> Floats:
    """The random weight of one year of history in one new year: its entry of g."""
    return rng.standard_normal(1)


def generator(fitted: Mapping[str, Floats], kind: Kind) -> Callable[[Floats, int], Floats]:
    """Return a function that generates a year of one fitted column.

    It takes the `draw` of each year of history and a calendar year, and returns 8760 values.
    """
    limit = float(fitted["limit"][0])

    def generate(draws: Floats, year: int) -> Floats:
        scores = (draws * fitted["scores"]).sum(axis=0) / np.sqrt(len(draws) - 1)
        if kind == "load":
            values = np.maximum(fitted["a"] + fitted["b"] * scores, fitted["usual"])
        else:
            values = _availability_at(scores, fitted, kind)
        return np.asarray(values * limit)

    return generate


def _availability_at(scores: Floats, fitted: Mapping[str, Floats], kind: Kind) -> Floats:
    """The quantile of each hour's distribution at its normal score."""
    zero = fitted["zero"]
    # The probability within the distribution of positive values.
    probability = (special.ndtr(scores) - zero) / np.maximum(1 - zero, _PROBABILITY_MARGIN)
    positive = (probability > 0) & (zero < 1)
    values = np.where(positive, fitted["usual"], 0.0)

    varies = positive & np.isfinite(fitted["a"])
    a = fitted["a"][varies]
    b = fitted["b"][varies]
    probability = np.minimum(probability[varies], 1 - 1e-12)
    if kind == "wind":
        values[varies] = b * (-np.log1p(-probability)) ** (1 / a)
    else:
        values[varies] = special.betaincinv(a, b, probability)
    return np.minimum(values, 1.0)
