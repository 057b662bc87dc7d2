"""Checks the monthly means of a `solar` source against the sun, and generates its years."""

from __future__ import annotations

import calendar
import math
from collections.abc import Collection, Iterable
from datetime import datetime

import numpy as np

from specc.arrays import Floats
from specc.resolve.context import Context
from specc.series.clock import Record, to_datetime, to_seconds, year_start
from specc.series.spelling import matches
from specc.series.table import Table, offset_name
from specc.spec.solar import CLEARNESS, WATTS, Solar
from specc.spec.tree import Entry
from specc.wording import listed

_UNITS = {"pv": None, "ghi": "W/m2", "poa": "W/m2"}
_RATED_IRRADIANCE = 1000.0  # W/m2
_USUAL_CLEARNESS = (0.1, 0.85)  # of a month
_DIM = 20.0
"""Below these W/m2 at the top of the atmosphere, a rounded mean says little about clearness."""
_TROPIC = 23.5
_POLEWARD = 0.7
"""The cosine of about 45°: a plane that faces the pole more nearly than this draws a warning."""
_CHECK = (
    "check `unit` and the sign of `lat`, "
    "and that the means are on level ground and start with January"
)


def _site(context: Context, name: str) -> tuple[Solar, Entry]:
    site = context.spec.sources[name].solar
    assert site
    return site, context.root["sources"][name]["solar"]


def check_site(context: Context, name: str) -> bool:
    """Whether its years can be generated."""
    site, entry = _site(context, name)
    if len(site.monthly) != 12:
        message = f"a year has 12 months, but `monthly` lists {len(site.monthly)}"
        context.faults.error(
            entry["monthly"], message, "list January to December, with decimal points and no total"
        )
        return False
    try:
        from specc.weather.solar import sky_at
    except ImportError as error:
        message = f"source `{name}` needs pvlib, which cannot be imported ({error})"
        context.faults.error(entry, message, "in specc's checkout, run `pip install '.[solar]'`")
        return False
    tops = np.minimum(*(sky_at(site.lat, site.lon, leap).monthly_top for leap in (False, True)))
    if not _within_reach(context, site, entry["monthly"], tops):
        return False
    _warn_of_unusual_clearness(context, name, tops)
    _warn_if_facing_pole(context, name)
    return True


def _warn_of_unusual_clearness(context: Context, name: str, tops: Floats) -> None:
    site, entry = _site(context, name)
    low, high = _USUAL_CLEARNESS
    clearness = _clearness(site, tops)
    unusual = np.flatnonzero((tops > _DIM) & ((clearness < low) | (clearness > high))).tolist()
    if unusual:
        months = [f"{calendar.month_name[month + 1]} ({clearness[month]:.2g})" for month in unusual]
        message = (
            f"source `{name}`: the clearness is outside the usual {low} to {high} "
            f"in {listed(months, 4)}"
        )
        context.faults.remark("warning", entry["monthly"], message, _CHECK)


def _warn_if_facing_pole(context: Context, name: str) -> None:
    site, entry = _site(context, name)
    tilt, azimuth = site.facing
    poleward = math.cos(math.radians(azimuth)) * math.copysign(1, site.lat)
    if tilt and abs(site.lat) > _TROPIC and poleward > _POLEWARD:
        message = f"source `{name}`: the plane faces away from the equator"
        suggestion = "0 is north, 90 east, 180 south and 270 west"
        context.faults.remark("warning", entry["azimuth"], message, suggestion)


def _within_reach(context: Context, site: Solar, entry: Entry, tops: Floats) -> bool:
    """Whether no month's mean exceeds `tops`, the mean W/m2 at the top of the atmosphere."""
    limits = np.ones(12) if site.unit == CLEARNESS else tops / WATTS[site.unit]
    above = np.flatnonzero(np.array(site.monthly) > limits).tolist()
    for month in above:
        message = (
            f"the mean of {calendar.month_name[month + 1]}, {site.monthly[month]:g}, is above the "
            f"{limits[month]:.4g} ({site.unit}) at the top of the atmosphere"
        )
        context.faults.error(
            entry.items[month], message, _CHECK if limits[month] else f"write 0, or {_CHECK}"
        )
    return not above


def _clearness(site: Solar, tops: Floats) -> Floats:
    means = np.array(site.monthly)
    if site.unit == CLEARNESS:
        return means
    return np.asarray(np.divide(means * WATTS[site.unit], tops, out=np.zeros(12), where=tops > 0))


def warn_of_undated(context: Context, name: str) -> None:
    """Rows with no times usually begin at the site's midnight, but the model begins at UTC's."""
    site, entry = _site(context, name)
    time = context.spec.time
    if time.start is None and time.timezone is None and (hours := round(site.lon / 15)):
        offset = offset_name(3600 * hours)
        message = (
            f"source `{name}` keeps about {offset}, "
            "but the series that have no times begin at 00:00 UTC"
        )
        start = f"2001-01-01T00:00{offset.removeprefix('UTC')}"
        advice = f"give `time.timezone`, or say when they begin, like `time: {{start: {start}}}`"
        context.faults.remark("warning", entry, message, advice)


def _years_touched(starts: Iterable[datetime], seconds: int) -> list[int]:
    years: set[int] = set()
    for start in map(to_seconds, starts):
        first = to_datetime(start).year
        last = to_datetime(start + seconds - 1).year
        years.update(range(first, last + 1))
    return sorted(years)


def solar_record(
    context: Context, name: str, wanted: Collection[str], starts: Iterable[datetime], seconds: int
) -> Record:
    """Generate the calendar years that periods of `seconds` from these `starts` touch.

    A year's weather depends only on its number and the seeds.
    """
    from specc.weather.solar import horizontal, on_plane, sky_at

    site, entry = _site(context, name)
    names = tuple(_UNITS)
    columns = {asked: names[found[0]] for asked in wanted if (found := matches(asked, names))}
    years = _years_touched(starts, seconds)
    scenarios = context.spec.scenarios
    scenario_seed = scenarios.seed + 1 if scenarios.sample else 0

    parts: dict[str, list[Floats]] = {asked: [] for asked in columns}
    for year in years:
        sky = sky_at(site.lat, site.lon, calendar.isleap(year))
        random = np.random.default_rng([year, scenario_seed, site.seed])
        ghi = horizontal(sky, _clearness(site, sky.monthly_top), random)
        poa = on_plane(sky, ghi, *site.facing, site.albedo)
        pv = np.minimum(poa / _RATED_IRRADIANCE * (1 - site.losses), 1)
        generated = {"ghi": ghi, "poa": poa, "pv": pv}
        for asked, column in columns.items():
            parts[asked].append(generated[column])

    tilt, azimuth = site.facing
    message = (
        f"source `{name}`: synthetic hours from monthly means, for a tilt of {tilt:g}°, "
        f"an azimuth of {azimuth:g}° and losses of {site.losses * 100:g}%"
    )
    context.faults.remark("note", entry, message)
    table = Table(
        name,
        names,
        {asked: np.concatenate(by_year) for asked, by_year in parts.items()},
        {asked: _UNITS[column] for asked, column in columns.items()},
        lambda row, column: (entry.position, ""),
    )
    instants = np.concatenate(
        [np.arange(year_start(year), year_start(year + 1), 3600) for year in years]
    )
    return Record(table, instants, np.arange(instants.size), 3600, zoned=True)
