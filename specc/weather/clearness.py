"""Random clearness indices: the share of the light at the top of the atmosphere that reaches level ground.

Days follow Graham, Hollands and Unny (Solar Energy 40, 1988), and hours Graham and Hollands (Solar Energy 44, 1990).
Unlike theirs, each month here keeps its mean exactly, and each day's hours keep the day's.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import betaincinv, ndtr, softmax

from specc.arrays import Floats, Ints

DAY_TO_DAY, HOUR_TO_HOUR = 0.29, 0.54
CLEAREST_DAY, CLEAREST_HOUR = 0.864, 0.9
_EDGES = np.linspace(0, CLEAREST_DAY, 1001)
_MARGIN = 0.005  # a mean as near as this to either end of its range leaves no room to vary


def autoregressive(random: np.random.Generator, size: int, correlation: float) -> Floats:
    """A stationary AR(1) series of standard normals."""
    shocks = random.standard_normal(size)
    shocks[1:] *= np.sqrt(1 - correlation**2)
    return np.asarray(lfilter([1.0], [1.0, -correlation], shocks))


@lru_cache(maxsize=256)
def _cumulative(mean: float) -> Floats:
    """At `_EDGES`, of Hollands and Huget's density ∝ (1 − K / 0.864) exp(γK), with the γ that gives this mean."""
    middles = (_EDGES[1:] + _EDGES[:-1]) / 2

    def masses(gamma: float) -> Floats:
        return np.asarray(softmax(np.log1p(-middles / CLEAREST_DAY) + gamma * middles))

    gamma = brentq(lambda gamma: float(masses(gamma) @ middles) - mean, -1e4, 1e4)
    return np.concatenate([[0.0], np.cumsum(masses(gamma))])


def daily(mean: float, normals: Floats, weights: Floats) -> Floats:
    """A month's days. Their normals are shifted alike, so that the weighted mean is `mean`."""
    if not _MARGIN < mean < CLEAREST_DAY - _MARGIN or not weights.any():
        return np.full(normals.size, mean)

    def days(shift: float) -> Floats:
        return np.asarray(np.interp(ndtr(normals + shift), _cumulative(mean), _EDGES))

    return days(brentq(lambda shift: float(np.average(days(shift), weights=weights)) - mean, -20, 20))


def hourly(day: Floats, air_mass: Floats, normals: Floats) -> Floats:
    """Each hour's clearness, from its day's K: beta-distributed, within 4σ of a trend.

    trend = K − 1.167 K³ (1 − K) + 0.979 (1 − K) exp(−1.141 m (1 − K) / K), and σ = 0.16 sin(πK / 0.9).
    """
    k = np.clip(day, _MARGIN, CLEAREST_DAY)
    trend = k - 1.167 * k**3 * (1 - k) + 0.979 * (1 - k) * np.exp(-1.141 * air_mass * (1 - k) / k)
    sigma = 0.16 * np.sin(np.pi * k / CLEAREST_HOUR)
    low, high = np.maximum(trend - 4 * sigma, 0), np.minimum(trend + 4 * sigma, CLEAREST_HOUR)
    mean, variance = (trend - low) / (high - low), (sigma / (high - low)) ** 2
    size = mean * (1 - mean) / variance - 1
    return np.asarray(low + (high - low) * betaincinv(mean * size, (1 - mean) * size, ndtr(normals)))


def with_means(clearness: Floats, weights: Floats, groups: Ints, means: Floats) -> Floats:
    """Each group drawn towards 0 or towards the clearest sky, until its weighted mean is the one given."""
    totals = np.bincount(groups, weights, means.size)
    found = np.divide(np.bincount(groups, weights * clearness, means.size), totals, out=means.copy(), where=totals > 0)
    towards = np.where(found > means, 0, np.maximum(means, CLEAREST_HOUR))
    kept = np.divide(means - towards, found - towards, out=np.ones(means.size), where=found != towards)
    return np.asarray(np.clip(towards[groups] + kept[groups] * (clearness - towards[groups]), 0, 1))
