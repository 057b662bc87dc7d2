"""Write the examples' synthetic series: `python examples/make_data.py [FOLDER]`.

Nothing here is measured, or fitted to measurements. The aim is only to have the features that
drive a design:

- Wind persists, fails for days, and is shared between neighbours.
- The sun follows the clock and the season.
- The load peaks on winter evenings.

The random numbers come from `RandomState`, whose stream is the same in every numpy release.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import RandomState
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.special import ndtr

Floats = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0
WEIBULL_SHAPE = 2.3
"""Wind speeds at hub height are a little steadier than Rayleigh's shape of 2."""
SOLAR_CONSTANT = 1.353
"""The kW/m² of sunlight above the air."""
PERFORMANCE_RATIO = 0.85
"""The share of a panel's rated output that is left after heat, dirt and the inverter."""


@dataclass(frozen=True)
class Place:
    lat: float
    lon: float
    wind_speed: float
    """The Weibull scale at hub height, in m/s."""
    sunniness: float
    """Shifts the clouds, in standard deviations: 0 is half overcast."""
    tilt: float = 35.0


ISLAND = Place(46.0, -6.0, wind_speed=7.8, sunniness=0.4)
VILLAGE = Place(2.0, 40.0, wind_speed=4.0, sunniness=1.2, tilt=2.0)
SITE = Place(48.5, 9.0, wind_speed=7.2, sunniness=0.3)
REGIONS = {
    "coast": Place(54.0, 7.0, wind_speed=8.2, sunniness=-0.2),
    "plain": Place(53.0, 15.0, wind_speed=7.4, sunniness=0.0),
    "city": Place(50.5, 8.5, wind_speed=5.8, sunniness=0.0),
    "hills": Place(47.5, 2.5, wind_speed=7.2, sunniness=0.3),
    "south": Place(44.0, 9.5, wind_speed=5.8, sunniness=1.0),
}


def distances_km(places: list[Place]) -> Floats:
    """Straight-line distances between all pairs."""
    lat, lon = np.radians([[place.lat, place.lon] for place in places]).T
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return EARTH_RADIUS_KM * np.linalg.norm(points[:, None] - points, axis=-1)


def noise(
    random: RandomState, hours: int, places: list[Place], memory_h: float, reach_km: float
) -> Floats:
    """Standard normal values, (hours, places), whose correlation decays with time and distance."""
    mixing = np.linalg.cholesky(np.exp(-distances_km(places) / reach_km))
    shocks = random.standard_normal((hours, len(places))) @ mixing.T
    keep = np.exp(-1 / memory_h)
    # The first hour keeps its full variance, so no warm-up is needed.
    shocks[1:] *= np.sqrt(1 - keep**2)
    return lfilter([1.0], [1.0, -keep], shocks, axis=0)


def winter(time: pd.DatetimeIndex) -> Floats:
    """1 in mid-January and −1 in mid-July."""
    return np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 15) / 365)


def local_hour(time: pd.DatetimeIndex, place: Place) -> Floats:
    """Solar time in the middle of each hour."""
    return (time.hour.to_numpy() + 0.5 + place.lon / 15) % 24


def wind(random: RandomState, time: pd.DatetimeIndex, places: list[Place]) -> Floats:
    """Capacity factors, (hours, places): Weibull speeds through the power curve of a wind farm."""
    fronts = noise(random, len(time), places, memory_h=24, reach_km=600)
    # Slow and wide weather regimes make the long lulls.
    regimes = noise(random, len(time), places, memory_h=200, reach_km=1500)
    # Real wind over a whole farm is smoother from hour to hour than a first-order process.
    fronts = pd.DataFrame(fronts).rolling(4, min_periods=1).mean().to_numpy()
    score = np.sqrt(0.85) * fronts + np.sqrt(0.15) * regimes
    scale = np.outer(1 + 0.14 * winter(time), [place.wind_speed for place in places])
    speed = scale * (-np.log(ndtr(-score))) ** (1 / WEIBULL_SHAPE)
    # The power curve is cubic in light wind, and flat in strong wind.
    return 0.95 * (1 - np.exp(-((speed / 9.5) ** 3)))


def clear_sky(time: pd.DatetimeIndex, place: Place) -> Floats:
    """The capacity factor of a tilted panel that faces south, under no cloud."""
    declination = np.radians(23.45) * np.sin(2 * np.pi * (time.day_of_year.to_numpy() - 81) / 365)
    hour_angle = np.radians(15 * (local_hour(time, place) - 12))

    def sun_height(lat: float) -> Floats:
        """The sine of the sun's elevation, or 0 at night."""
        seasonal = np.sin(lat) * np.sin(declination)
        daily = np.cos(lat) * np.cos(declination) * np.cos(hour_angle)
        return np.maximum(seasonal + daily, 0)

    height = sun_height(np.radians(place.lat))
    # The lower the sun, the more air its beam must cross.
    transmitted = 0.7 ** (np.maximum(height, 1e-3) ** -0.678)
    beam = SOLAR_CONSTANT * transmitted
    # A tilted panel sees the sun as a flat one does that much nearer the equator.
    on_panel = beam * sun_height(np.radians(place.lat) - np.radians(place.tilt)) + 0.1 * height
    return PERFORMANCE_RATIO * on_panel


def solar(random: RandomState, time: pd.DatetimeIndex, places: list[Place]) -> Floats:
    """Capacity factors, (hours, places): the clear sky, dimmed by clouds, and more so in winter."""
    clouds = noise(random, len(time), places, memory_h=24, reach_km=400)
    sunniness = np.array([place.sunniness for place in places]) - 0.5 * winter(time)[:, None]
    clearness = 0.15 + 0.85 * ndtr(sunniness - 1.3 * clouds)
    return clearness * np.column_stack([clear_sky(time, place) for place in places])


def load(random: RandomState, time: pd.DatetimeIndex, place: Place) -> Floats:
    """Demand with a mean of 1.

    It has two peaks a day and quieter weekends, and is higher in winter and in cold spells.
    """
    hour = local_hour(time, place)

    def peak(at: float, width: float) -> Floats:
        return np.exp(-0.5 * (((hour - at + 12) % 24 - 12) / width) ** 2)

    work = np.where(time.day_of_week < 5, 1.0, 0.55)
    daily = 1 + work * (0.3 * peak(8.5, 2) + 0.3 * peak(13, 3)) + 0.45 * peak(19, 2.2)
    cold = noise(random, len(time), [place], memory_h=120, reach_km=1000)[:, 0]
    shape = daily * (1 + 0.15 * winter(time) + 0.04 * cold)
    return shape / shape.mean()


def island_table() -> pd.DataFrame:
    """Three years at one place, with the load in MW."""
    random = RandomState(1)
    time = pd.date_range("2021-01-01", "2024-01-01", freq="h", inclusive="left", name="time")
    columns = {
        "wind": wind(random, time, [ISLAND])[:, 0],
        "solar": solar(random, time, [ISLAND])[:, 0],
        "load_mw": 5 * load(random, time, ISLAND),
    }
    return pd.DataFrame(columns, index=time)


def regions_table() -> pd.DataFrame:
    """Thirteen weeks from winter into spring at five places, which share one shape of load."""
    random = RandomState(2)
    time = pd.date_range("2021-02-01", periods=13 * 7 * 24, freq="h", name="time")
    places = list(REGIONS.values())
    columns = {"load": load(random, time, REGIONS["city"])}
    factors = {"wind": wind(random, time, places), "solar": solar(random, time, places)}
    for kind, values in factors.items():
        for name, column in zip(REGIONS, values.T, strict=True):
            columns[f"{name}_{kind}"] = column
    return pd.DataFrame(columns, index=time)


def village_table() -> pd.DataFrame:
    """A year near the equator, with the load in kW: workshops by day, and lights after dusk."""
    random = RandomState(3)
    time = pd.date_range("2021-01-01", "2022-01-01", freq="h", inclusive="left", name="time")
    hour = local_hour(time, VILLAGE)
    by_day = np.exp(-0.5 * ((hour - 12.5) / 3) ** 2)
    lights = np.exp(-0.5 * ((hour - 19.8) / 1.6) ** 2)
    busy = 1 + 0.08 * noise(random, len(time), [VILLAGE], memory_h=72, reach_km=100)[:, 0]
    power = busy * (9 + np.where(time.day_of_week < 6, 12, 5) * by_day + 24 * lights)
    columns = {"solar": solar(random, time, [VILLAGE])[:, 0], "load_kw": power.round(1)}
    return pd.DataFrame(columns, index=time)


def site_table() -> pd.DataFrame:
    """A year in central Europe: weather, a factory's load, a demand for heat, and a spot price.

    The factory works two shifts on weekdays. The price follows what wind and sun leave of a load.
    """
    random = RandomState(5)
    time = pd.date_range("2024-12-31 23:00", periods=8760, freq="h", name="time")
    local = time.tz_localize("UTC").tz_convert("Europe/Berlin")
    windy, sunny = wind(random, time, [SITE])[:, 0], solar(random, time, [SITE])[:, 0]

    def spells(memory_h: float) -> Floats:
        return noise(random, len(time), [SITE], memory_h, reach_km=1000)[:, 0]

    afternoon = np.cos(2 * np.pi * (local_hour(time, SITE) - 15) / 24)
    air = 10 - 9 * winter(time) + 3.5 * afternoon + 3 * spells(120)
    at_work = (local.day_of_week < 5) & (local.hour >= 6) & (local.hour < 22)
    furnace = at_work & (local.hour >= 7) & (local.hour < 9)
    factory = (140 + 330 * at_work + 190 * furnace) * (1 + 0.06 * spells(3))
    columns = {
        "solar": sunny.round(2),
        "wind": windy.round(2),
        "air_c": air.round(1),
        "factory_kw": factory.round(),
        "heat": (3 + np.maximum(15 - air, 0)).round(),
        "spot": (10 + 105 * load(random, time, SITE) - 65 * windy - 70 * sunny).round().clip(1),
    }
    return pd.DataFrame(columns, index=time)


def meter_export() -> str:
    """Four weeks as a utility's portal gives them.

    The rows are quarter-hours in kWh and in local time, and include a change of the clocks.
    """
    time = pd.date_range("2021-03-07 23:00", periods=28 * 24, freq="h", tz="UTC")
    energy = np.repeat(100 * load(RandomState(4), time, REGIONS["city"]), 4)
    stamps = pd.date_range(time[0], periods=len(energy), freq="15min").tz_convert("Europe/Berlin")
    rows = [
        f"{stamp:%d.%m.%Y %H:%M};{f'{kwh:.1f}'.replace('.', ',')}"
        for stamp, kwh in zip(stamps, energy, strict=True)
    ]
    return "\n".join(["Synthetic meter readings", "", "Time;Consumption [kWh]", *rows, ""])


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the examples' synthetic series.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent / "data")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "meter.csv").write_text(meter_export(), encoding="utf-8")
    tables = {
        "island.csv": island_table(),
        "regions.csv": regions_table(),
        "site.csv": site_table(),
        "village.csv": village_table(),
    }
    for name, table in tables.items():
        # %g drops trailing zeros, which are a tenth of the files: half the solar values are 0.
        table.round(3).to_csv(
            folder / name, float_format="%g", date_format="%Y-%m-%d %H:%M", lineterminator="\n"
        )


if __name__ == "__main__":
    main()
