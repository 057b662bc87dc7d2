"""A year of hourly irradiance from monthly means, on level ground and on a tilted plane. Needs pvlib."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from pvlib import atmosphere, irradiance, solarposition

from specc.arrays import Floats, Ints
from specc.weather.clearness import DAY_TO_DAY, HOUR_TO_HOUR, autoregressive, daily, hourly, with_means

_SOLAR_CONSTANT = 1366.1  # pvlib's, which its `erbs` takes for granted
_LOOKS = 6  # at the sun in each hour


@dataclass(frozen=True, eq=False)
class Sky:
    """The sun in each UTC hour of a year. Angles are in degrees, and of its mean direction while it is up."""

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
    """One common and one leap year stand for all: the sun's path differs by a few tenths of a degree at most."""
    hours = pd.date_range("2024" if leap else "2022", periods=8760 + 24 * leap, freq="h", tz="UTC")
    look = pd.Timedelta(hours=1) / _LOOKS
    sun = solarposition.spa_python(pd.date_range(hours[0] + look / 2, periods=hours.size * _LOOKS, freq=look), lat, lon)
    zenith, azimuth = (np.radians(sun[angle].to_numpy()).reshape(-1, _LOOKS) for angle in ("zenith", "azimuth"))
    direction = np.array([np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)])
    east, north, up = np.where(direction[2] > 0, direction, 0).mean(axis=2)
    day_of_year = hours.day_of_year.to_numpy(np.int64)
    local_day = (np.arange(hours.size) + round(lon / 15)) // 24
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
    weights = np.bincount(sky.local_day, sky.top)
    month_of_day = sky.month[np.clip(np.searchsorted(sky.local_day, np.arange(weights.size)) + 12, 0, sky.top.size - 1)]
    days = autoregressive(random, weights.size, DAY_TO_DAY)
    for month, mean in enumerate(monthly):
        own = month_of_day == month
        days[own] = daily(float(mean), days[own], weights[own])
    lit = sky.top > 0
    top, day = sky.top[lit], sky.local_day[lit]
    air_mass = atmosphere.get_relative_airmass(sky.zenith[lit])
    hours = hourly(days[day], air_mass, autoregressive(random, lit.size, HOUR_TO_HOUR)[lit])
    ghi = np.zeros(lit.size)
    # The second fit is slight: a UTC month and the site's differ by some hours.
    ghi[lit] = top * with_means(with_means(hours, top, day, days), top, sky.month[lit], monthly)
    return ghi


def on_plane(sky: Sky, ghi: Floats, tilt: float, azimuth: float, albedo: float) -> Floats:
    """W/m2 on a plane: split into beam and diffuse by Erbs, and turned by Hay, Davies, Klucher and Reindl."""
    normal = irradiance.get_extra_radiation(sky.day_of_year, _SOLAR_CONSTANT)
    # The models take an instant, so an hour of sunrise or sunset is reckoned for the share in which the sun is up.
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
