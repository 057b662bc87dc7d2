"""Random clearness indices: the share of extraterrestrial light that reaches level ground.

Days follow Graham, Hollands and Unny (Solar Energy 40, 1988), and hours follow Graham and Hollands
(Solar Energy 44, 1990). Unlike in those papers, each month keeps its mean exactly, and each day's
hours keep the day's mean.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import betaincinv, ndtr, softmax

from specc.arrays import Floats, Ints

DAY_TO_DAY = 0.29
HOUR_TO_HOUR = 0.54
"""The lag-one autocorrelations of the normal scores."""
CLEAREST_DAY = 0.864
CLEAREST_HOUR = 0.9
_EDGES = np.linspace(0, CLEAREST_DAY, 1001)
"""The edges of the bins in which the daily distribution is tabulated."""
_MARGIN = 0.005
"""A mean this near to either end of its range leaves no room to vary."""


def autoregressive(random: np.random.Generator, size: int, correlation: float) -> Floats:
    """A stationary AR(1) series of standard normals."""
    shocks = random.standard_normal(size)
    shocks[1:] *= np.sqrt(1 - correlation**2)
    return np.asarray(lfilter([1.0], [1.0, -correlation], shocks))


@lru_cache(maxsize=256)
def _cumulative(mean: float) -> Floats:
    """The distribution function of daily clearness K, at `_EDGES`.

    The density is Hollands and Huget's, ∝ (1 − K / 0.864) exp(γK), with the γ that gives `mean`.
    """
    middles = (_EDGES[1:] + _EDGES[:-1]) / 2

    def masses(gamma: float) -> Floats:
        return np.asarray(softmax(np.log1p(-middles / CLEAREST_DAY) + gamma * middles))

    gamma = brentq(lambda gamma: float(masses(gamma) @ middles) - mean, -1e4, 1e4)
    return np.concatenate([[0.0], np.cumsum(masses(gamma))])


def daily(mean: float, normals: Floats, weights: Floats) -> Floats:
    """The clearness of a month's days, from their standard normal scores.

    All scores are shifted by the same amount, so that the weighted mean clearness is `mean`.
    """
    if not _MARGIN < mean < CLEAREST_DAY - _MARGIN or not weights.any():
        return np.full(normals.size, mean)

    def days(shift: float) -> Floats:
        return np.asarray(np.interp(ndtr(normals + shift), _cumulative(mean), _EDGES))

    def excess(shift: float) -> float:
        return float(np.average(days(shift), weights=weights)) - mean

    return days(brentq(excess, -20, 20))


def hourly(day: Floats, air_mass: Floats, normals: Floats) -> Floats:
    """Each hour's clearness, from its day's K: beta-distributed, within 4σ of a trend.

    With m the air mass,

        trend = K − 1.167 K³ (1 − K) + 0.979 (1 − K) exp(−1.141 m (1 − K) / K)
        σ = 0.16 sin(πK / 0.9)
    """
    k = np.clip(day, _MARGIN, CLEAREST_DAY)
    trend = k - 1.167 * k**3 * (1 - k) + 0.979 * (1 - k) * np.exp(-1.141 * air_mass * (1 - k) / k)
    sigma = 0.16 * np.sin(np.pi * k / CLEAREST_HOUR)
    low = np.maximum(trend - 4 * sigma, 0)
    high = np.minimum(trend + 4 * sigma, CLEAREST_HOUR)

    # Match the moments of a beta distribution on low..high.
    mean = (trend - low) / (high - low)
    variance = (sigma / (high - low)) ** 2
    concentration = mean * (1 - mean) / variance - 1
    quantile = betaincinv(mean * concentration, (1 - mean) * concentration, ndtr(normals))
    return np.asarray(low + (high - low) * quantile)


def with_means(clearness: Floats, weights: Floats, groups: Ints, means: Floats) -> Floats:
    """Adjust `clearness` so that each group has the weighted mean given in `means`.

    A group that is too clear shrinks towards 0, and one that is too dull towards the clearest sky.
    """
    total_weights = np.bincount(groups, weights, means.size)
    sums = np.bincount(groups, weights * clearness, means.size)
    actual = np.divide(sums, total_weights, out=means.copy(), where=total_weights > 0)
    anchor = np.where(actual > means, 0, np.maximum(means, CLEAREST_HOUR))
    shrinkage = np.ones(means.size)
    np.divide(means - anchor, actual - anchor, out=shrinkage, where=actual != anchor)
    adjusted = anchor[groups] + shrinkage[groups] * (clearness - anchor[groups])
    return np.asarray(np.clip(adjusted, 0, 1))
