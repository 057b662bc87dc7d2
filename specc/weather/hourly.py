"""The `paper` method: a distribution for each hour of the year, joined by a Gaussian copula.

Wind is Weibull by maximum likelihood, solar Beta by moments, and load normal. An hour's zeros are a mass of their
own, and wind beyond 1 rests at 1, with the scale raised to keep the mean.
With Z the years' standardised normal scores, the empirical covariance is
ZᵀZ / (n − 1), so Zᵀg / √(n − 1) has it for a standard normal g, and the 8760² matrix is never formed.
This is section 2.1 of Urso and Riccardi, "Modeling of a fully renewable energy grid with hydrogen storage".
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy import special

from specc.arrays import Floats
from specc.weather.years import HOURS, Kind

_EDGE = 1e-6


def shapes(years: int) -> dict[str, tuple[int, ...]]:
    return dict.fromkeys(("zero", "a", "b", "usual"), (HOURS,)) | {"scores": (years, HOURS), "limit": (1,)}


def weibull_by_likelihood(values: Floats) -> tuple[Floats, Floats]:
    """Shape and scale of the positive values in each column; NaN where they do not differ.

    The shape γ solves Σ xᵞ ln x / Σ xᵞ − 1/γ = mean(ln x), whose left side rises with γ.
    """
    used = values > 0
    count, top = np.maximum(used.sum(axis=0), 1), np.maximum(values.max(axis=0), 1e-300)
    logs = np.log(np.where(used, values / top, 1.0))
    mean = logs.sum(axis=0) / count
    varies = mean < 0
    shape = np.where(varies, -1 / np.where(varies, mean, -1.0), 1.0)  # below the root, so Newton rises to it
    for _ in range(100):
        weights = used * np.exp(shape * logs)
        total = np.maximum(weights.sum(axis=0), 1e-300)
        first, second = ((weights * logs**power).sum(axis=0) / total for power in (1, 2))
        step = varies * (first - 1 / shape - mean) / (second - first**2 + shape**-2)
        shape = np.maximum(shape - step, shape / 2)
        if np.abs(step / shape).max() < 1e-12:
            break
    scale = top * ((used * np.exp(shape * logs)).sum(axis=0) / count) ** (1 / shape)
    return np.where(varies, shape, np.nan), np.where(varies, scale, np.nan)


def beta_by_moments(values: Floats) -> tuple[Floats, Floats]:
    """α and β of the positive values in each column; NaN where they do not differ."""
    used = values > 0
    count = np.maximum(used.sum(axis=0), 1)
    mean = values.sum(axis=0) / count
    variance = (used * (values - mean) ** 2).sum(axis=0) / count
    size = mean * (1 - mean) / np.where(variance > 1e-18, variance, np.nan) - 1
    return mean * size, (1 - mean) * size


def _scale_under_the_limit(shape: Floats, scale: Floats, mean: Floats) -> Floats:
    """The scale at which min(Weibull, 1) has this mean. With the likeliest, what is cut off would be missing."""
    order = 1 / np.maximum(shape, 0.01)
    for _ in range(20):
        beyond = np.exp(np.clip(-shape * np.log(scale), -50.0, 50.0))
        scale = mean / (special.gamma(1 + order) * np.maximum(special.gammainc(order, beyond), 1e-300))
    return scale


def fit(values: Floats, kind: Kind, years: Sequence[int]) -> dict[str, Floats]:
    limit = 1.0 if kind == "load" else max(float(values.max()), 1.0)  # for percentages, or MW
    values = values / limit
    positive = np.maximum(np.count_nonzero(values, axis=0), 1)
    zero, usual = (values == 0).mean(axis=0), values.sum(axis=0) / positive
    if kind == "load":
        zero, a, b = np.zeros(HOURS), values.mean(axis=0), values.std(axis=0, ddof=1)
        scores = values - a
        usual = np.full(HOURS, min(values.min(), 0.0))  # for load, the least that it may be
    else:
        a, b = weibull_by_likelihood(values) if kind == "wind" else beta_by_moments(values)
        below = -np.expm1(-((values / b) ** a)) if kind == "wind" else special.betainc(a, b, values)
        share = np.where(values > 0, zero + (1 - zero) * np.nan_to_num(below, nan=0.5), zero / 2)
        b = _scale_under_the_limit(a, b, usual) if kind == "wind" else b
        scores = special.ndtri(np.clip(share, _EDGE, 1 - _EDGE))
    spread = scores.std(axis=0, ddof=1)
    scores = (scores - scores.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf)
    return {"zero": zero, "a": a, "b": b, "usual": usual, "scores": scores, "limit": np.array([limit])}


def draw(rng: np.random.Generator) -> Floats:
    """What one year of history adds to a new one."""
    return rng.standard_normal(1)


def generator(fitted: Mapping[str, Floats], kind: Kind) -> Callable[[Floats, int], Floats]:
    """From the draws of all years of history, and a calendar year, to that year's values."""
    return lambda draws, year: _generate(fitted, kind, draws) * float(fitted["limit"][0])


def _generate(fitted: Mapping[str, Floats], kind: Kind, draws: Floats) -> Floats:
    zero, a, b, usual = (fitted[name] for name in ("zero", "a", "b", "usual"))
    score = (draws * fitted["scores"]).sum(axis=0) / np.sqrt(len(draws) - 1)
    if kind == "load":
        return np.asarray(np.maximum(a + b * score, usual))
    share = (special.ndtr(score) - zero) / np.maximum(1 - zero, _EDGE)
    lit = (share > 0) & (zero < 1)
    values, varies = np.where(lit, usual, 0.0), lit & np.isfinite(a)
    a, b, share = a[varies], b[varies], np.minimum(share[varies], 1 - 1e-12)
    values[varies] = b * (-np.log1p(-share)) ** (1 / a) if kind == "wind" else special.betaincinv(a, b, share)
    return np.minimum(values, 1.0)
