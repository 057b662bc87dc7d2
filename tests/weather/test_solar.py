import numpy as np
import pandas as pd
import pytest
from pytest import approx

from specc.weather.clearness import hourly
from specc.weather.solar import Sky, horizontal, on_plane, sky_at


def years(sky, clearness, count):
    return np.array([horizontal(sky, np.full(12, clearness), np.random.default_rng(seed)) for seed in range(count)])


def days_of(sky, ghi):
    """The daily clearness at a site near Greenwich."""
    return ghi.reshape(-1, 365, 24).sum(axis=2) / sky.top.reshape(365, 24).sum(axis=1)


@pytest.mark.parametrize(("day", "ahead"), [(42, -14.2), (307, 16.4)])
@pytest.mark.parametrize("lon", [40.06, -63.0])
def test_noon_follows_longitude_and_the_equation_of_time(lon, day, ahead):
    top = sky_at(1.75, lon, False).top.reshape(365, 24)[day - 1]
    assert np.average(np.arange(24) + 0.5, weights=top) == approx(12 - lon / 15 - ahead / 60, abs=0.02)


def test_a_day_at_the_top_of_the_atmosphere():
    # 15 April at 43° N, with a declination of 9.8°: ω = 99.27°,
    # and 24/π × 1357 × (0.7113 + 0.2011) = 9,458 Wh.
    assert sky_at(43, 0, False).top.reshape(365, 24)[104].sum() == approx(9458, rel=0.005)


@pytest.mark.parametrize("mean", [0.3, 0.5, 0.65])
def test_days_have_the_published_distribution_and_persistence(mean):
    sky = sky_at(10, 0, False)
    days = days_of(sky, years(sky, mean, 25))
    # Hollands and Huget's own fit of the exponent, and their density integrated by hand.
    ratio = 0.864 / (0.864 - mean)
    gamma = (2 * ratio - 17.519 * np.exp(-1.3118 * ratio) - 1062 * np.exp(-5.0426 * ratio)) / 0.864
    levels = np.linspace(0, 0.864, 30)
    integral = np.exp(gamma * levels) * (1 + gamma * (0.864 - levels)) - (1 + gamma * 0.864)
    assert [(days <= level).mean() for level in levels] == approx(integral / integral[-1], abs=0.025)
    # Fixing the mean of 30 days takes (1 + 0.29) / 30 off the published 0.29.
    assert np.corrcoef(days[:, :-1].ravel(), days[:, 1:].ravel())[0, 1] == approx(0.29 - 0.043, abs=0.035)


def test_hours_have_the_published_trend_and_spread():
    # K = 0.5 and m = 2: 0.5 − 0.0729 + 0.4895 exp(−2.282) = 0.4770, and 0.16 sin 100° = 0.1576.
    hours = hourly(np.array([0.5]), np.array([2.0]), np.random.default_rng(0).standard_normal(40_000))
    assert (hours.mean(), hours.std()) == approx((0.4770, 0.1576), abs=0.002)
    assert 0 < hours.min() < hours.max() < 0.9


@pytest.mark.parametrize(("lat", "lon"), [(90, 0), (-67, 180), (0, -180)])
def test_extreme_means_are_kept_below_the_top_of_the_atmosphere(lat, lon):
    sky, monthly = (
        sky_at(lat, lon, True),
        np.array([0, 0.0051, 1, 0.8589, 0.02, 0.9, 0, 0.86, 0.5, 1e-9, 0.95, 0.3]),
    )
    ghi = horizontal(sky, monthly, np.random.default_rng(0))
    assert np.bincount(sky.month, ghi) == approx(monthly * np.bincount(sky.month, sky.top), abs=1e-6)
    assert ((ghi >= 0) & (ghi <= sky.top)).all()
    assert on_plane(sky, ghi, 90, 90, 0.2).min() >= 0


@pytest.mark.parametrize("sunlit", [1, 0.5])
def test_an_hour_on_a_tilted_plane(sunlit):
    # 1 January, the sun 30° high in the south: 1366.1 × 1.03505 × 0.5 = 706.99 at the top,
    # of which 0.6 is 424.19.
    # Erbs gives 0.43948 diffuse: 186.42, and 237.77 beam.
    # A = 0.33631, f = 0.74868, R = cos 15° / 0.5 = 1.93185.
    # Beam and circumsolar: (237.77 + 186.42 A) R = 580.46. Ground: 424.19 × 0.2 × 0.14645 = 12.42.
    # Sky: 186.42 (1 − A) × 0.85355 × (1 + f sin³ 22.5°) = 110.04.
    sky = Sky(*(np.array([value]) for value in (706.99 * sunlit, 60.0, 180.0, 1, 0, 0)))
    assert on_plane(sky, np.array([424.19 * sunlit]), 45, 180, 0.2) == approx([702.92 * sunlit], abs=0.05)


def test_a_plane_to_the_east_has_its_sun_in_the_morning():
    sky = sky_at(10, 0, False)
    by_hour = on_plane(sky, 0.7 * sky.top, 90, 90, 0).reshape(365, 24).sum(axis=0)
    assert by_hour[:12].sum() > 4 * by_hour[12:].sum()


def test_a_real_year_in_colorado(shared):
    rows = pd.read_csv(shared / "data" / "raw" / "nsrdb_psm3_colorado_2017.csv", skiprows=2)
    moments = np.roll(rows[["GHI", "Clearsky GHI"]].to_numpy(float), 14, axis=0)  # each half hour, in UTC−7
    real, clear = (moments[::2] + 2 * moments[1::2] + np.roll(moments[::2], -1, axis=0)).T / 4
    sky = sky_at(40.53, -108.54, False)
    made = horizontal(
        sky,
        np.bincount(sky.month, real) / np.bincount(sky.month, sky.top),
        np.random.default_rng(0),
    )
    # The site's afternoons are cloudier than its mornings, which the method cannot know:
    # the clear sky has the timing.
    local_hour = (np.arange(8760) - 7) % 24
    assert np.average(local_hour, weights=made) == approx(np.average(local_hour, weights=clear), abs=0.08)
    assert made.reshape(365, 24).mean(axis=0) == approx(real.reshape(365, 24).mean(axis=0), abs=50)
    assert made.std() == approx(real.std(), rel=0.05)
    assert np.abs(np.diff(made)).mean() == approx(np.abs(np.diff(real)).mean(), rel=0.1)
    assert np.quantile(made, [0.75, 0.9, 0.99]) == approx(np.quantile(real, [0.75, 0.9, 0.99]), rel=0.07)
