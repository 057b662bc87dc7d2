"""Hourly irradiance from monthly means, on level ground and on a tilted plane. Needs pvlib."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from pvlib import atmosphere, irradiance, solarposition

from specc.arrays import Floats, Ints
from specc.weather.clearness import (
    DAY_TO_DAY,
    HOUR_TO_HOUR,
    autoregressive,
    daily,
    hourly,
    with_means,
)

_SOLAR_CONSTANT = 1366.1  # pvlib's, which its `erbs` takes for granted
_SAMPLES_PER_HOUR = 6  # of the sun's position


@dataclass(frozen=True, eq=False)
class Sky:
    """The sun in each UTC hour of a year.

    Angles are in degrees, and describe the sun's mean direction while it is up.
    """

    top: Floats
    """The hour's mean W/m2 on a level plane at the top of the atmosphere."""
    zenith: Floats
    azimuth: Floats
    day_of_year: Ints
    month: Ints
    """From 0."""
    local_day: Ints
    """From 0, and changing at the site's midnight."""

    @property
    def monthly_top(self) -> Floats:
        return np.asarray(np.bincount(self.month, self.top) / np.bincount(self.month))


@lru_cache(maxsize=64)
def sky_at(lat: float, lon: float, leap: bool) -> Sky:
    """The sun's path at a site, in a common year or a leap year.

    One year of each kind stands for all, as the path differs by a few tenths of a degree at most.
    """
    if leap:
        hours = pd.date_range("2024", periods=366 * 24, freq="h", tz="UTC")
    else:
        hours = pd.date_range("2022", periods=365 * 24, freq="h", tz="UTC")
    spacing = pd.Timedelta(hours=1) / _SAMPLES_PER_HOUR
    count = hours.size * _SAMPLES_PER_HOUR
    samples = pd.date_range(hours[0] + spacing / 2, periods=count, freq=spacing)
    sun = solarposition.spa_python(samples, lat, lon)
    zenith = np.radians(sun["zenith"].to_numpy()).reshape(-1, _SAMPLES_PER_HOUR)
    azimuth = np.radians(sun["azimuth"].to_numpy()).reshape(-1, _SAMPLES_PER_HOUR)

    direction = np.array(
        [np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)]
    )
    is_up = direction[2] > 0
    east, north, up = np.where(is_up, direction, 0).mean(axis=2)

    day_of_year = hours.day_of_year.to_numpy(np.int64)
    hours_ahead_of_utc = round(lon / 15)
    local_day = (np.arange(hours.size) + hours_ahead_of_utc) // 24
    return Sky(
        top=up * irradiance.get_extra_radiation(day_of_year, _SOLAR_CONSTANT),
        zenith=np.where(up > 0, np.degrees(np.arctan2(np.hypot(east, north), up)), 90),
        azimuth=np.degrees(np.arctan2(east, north)) % 360,
        day_of_year=day_of_year,
        month=hours.month.to_numpy(np.int64) - 1,
        local_day=local_day - local_day[0],
    )


def horizontal(sky: Sky, monthly: Floats, random: np.random.Generator) -> Floats:
    """Global horizontal W/m2, in which each UTC month has its `monthly` clearness."""
    days = _daily_clearness(sky, monthly, random)
    daylight = sky.top > 0
    top = sky.top[daylight]
    day = sky.local_day[daylight]
    air_mass = atmosphere.get_relative_airmass(sky.zenith[daylight])
    normals = autoregressive(random, daylight.size, HOUR_TO_HOUR)[daylight]

    clearness = hourly(days[day], air_mass, normals)
    clearness = with_means(clearness, top, day, days)
    # This second adjustment is slight: a UTC month and the site's differ by some hours.
    clearness = with_means(clearness, top, sky.month[daylight], monthly)

    ghi = np.zeros(daylight.size)
    ghi[daylight] = top * clearness
    return ghi


def _daily_clearness(sky: Sky, monthly: Floats, random: np.random.Generator) -> Floats:
    """The clearness of each local day. A day belongs to the month of its noon."""
    weights = np.bincount(sky.local_day, sky.top)
    first_hour = np.searchsorted(sky.local_day, np.arange(weights.size))
    month_of_day = sky.month[np.clip(first_hour + 12, 0, sky.top.size - 1)]
    days = autoregressive(random, weights.size, DAY_TO_DAY)
    for month, mean in enumerate(monthly):
        in_month = month_of_day == month
        days[in_month] = daily(float(mean), days[in_month], weights[in_month])
    return days


def on_plane(sky: Sky, ghi: Floats, tilt: float, azimuth: float, albedo: float) -> Floats:
    """The W/m2 on a tilted plane, from the global horizontal irradiance.

    Erbs's model splits it into beam and diffuse. That of Hay, Davies, Klucher and Reindl transposes
    them to the plane.
    """
    normal = irradiance.get_extra_radiation(sky.day_of_year, _SOLAR_CONSTANT)
    # The models describe an instant, so they apply to the share of the hour in which the sun is up.
    share = np.where(sky.top > 0, sky.top / (normal * np.cos(np.radians(sky.zenith))), 1)
    parts = irradiance.erbs(ghi / share, sky.zenith, sky.day_of_year)
    plane = irradiance.get_total_irradiance(
        tilt,
        azimuth,
        sky.zenith,
        sky.azimuth,
        dni=parts["dni"],
        ghi=ghi / share,
        dhi=parts["dhi"],
        dni_extra=normal,
        albedo=albedo,
        model="reindl",
    )
    return np.asarray(plane["poa_global"] * share)
