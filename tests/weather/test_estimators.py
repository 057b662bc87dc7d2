import numpy as np
import pytest
from pytest import approx
from scipy import stats

from specc.weather import statistics
from specc.weather.hourly import beta_by_moments, weibull_by_likelihood

RNG = np.random.default_rng(0)


@pytest.mark.parametrize(("shape", "scale"), [(0.6, 0.05), (1.3, 0.3), (9, 0.8)])
def test_weibull(shape, scale):
    few, many = (stats.weibull_min.rvs(shape, scale=scale, size=(n, 3), random_state=1) for n in (30, 40_000))
    for column, own in zip(few.T, np.transpose(weibull_by_likelihood(few)), strict=True):
        assert own == approx(stats.weibull_min.fit(column, floc=0)[::2], rel=1e-3)
    assert np.transpose(weibull_by_likelihood(many)) == approx(np.tile([shape, scale], (3, 1)), rel=0.03)


@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")
@pytest.mark.parametrize(("a", "b"), [(0.7, 4), (5, 2)])
def test_beta(a, b):
    few, many = (stats.beta.rvs(a, b, size=(n, 3), random_state=1) for n in (30, 40_000))
    for column, own in zip(few.T, np.transpose(beta_by_moments(few)), strict=True):
        assert own == approx(stats.beta.fit(column, floc=0, fscale=1, method="MM")[:2], rel=1e-3)
    assert np.transpose(beta_by_moments(many)) == approx(np.tile([a, b], (3, 1)), rel=0.03)


@pytest.mark.parametrize("estimate", [weibull_by_likelihood, beta_by_moments])
def test_zeros_are_left_out_and_a_constant_has_no_fit(estimate):
    values = np.array([[0, 0, 0.5], [0.1, 0, 0.5], [0.4, 0, 0], [0.2, 0, 0.5]])
    assert np.array(estimate(values))[:, 0] == approx(np.ravel(estimate(values[1:, :1])))
    assert np.isnan(np.array(estimate(values))[:, 1:]).all()


def test_ks_distance_is_scipys():
    a, b = RNG.random(300).round(1), RNG.random(170).round(2) ** 2
    assert statistics.ks_distance(a, b) == approx(stats.ks_2samp(a, b).statistic)


def test_autocorrelation_of_a_daily_wave():
    wave = np.sin(np.arange(8760) / 24 * 2 * np.pi)[None]
    assert statistics.autocorrelation(wave, 24)[[0, 6, 12, 24]] == approx([1, 0, -1, 1], abs=2e-3)


def test_lulls():
    values = np.ones((1, 8760))
    values[0, 48:120], values[0, 240:288] = 0.1, 0.0
    assert statistics.longest_lull(values, 0.5).tolist() == [3]
    assert statistics.lowest_mean(values, 96) == approx([(72 * 0.1 + 24) / 96])
