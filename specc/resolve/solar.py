"""A `solar` source: checks its monthly means against the sun, and generates the years that are modelled."""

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
_RATED = 1000.0  # W/m2
_USUAL = (0.1, 0.85)  # of a month's clearness
_DIM = 20.0  # W/m2 at the top of the atmosphere; below it, a rounded mean says little about clearness
_TROPIC = 23.5
_CHECK = "check `unit` and the sign of `lat`, and that the means are on level ground and start with January"


def _site(context: Context, name: str) -> tuple[Solar, Entry]:
    site = context.spec.sources[name].solar
    assert site
    return site, context.root["sources"][name]["solar"]


def check_site(context: Context, name: str) -> bool:
    """Whether its years can be generated."""
    site, entry = _site(context, name)
    if len(site.monthly) != 12:
        message = f"a year has 12 months, but `monthly` lists {len(site.monthly)}"
        context.faults.error(entry["monthly"], message, "list January to December, with decimal points and no total")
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
    clearness = _clearness(site, tops)
    odd = np.flatnonzero((tops > _DIM) & ((clearness < _USUAL[0]) | (clearness > _USUAL[1]))).tolist()
    if odd:
        months = listed((f"{calendar.month_name[month + 1]} ({clearness[month]:.2g})" for month in odd), 4)
        message = f"source `{name}`: the clearness is outside the usual {_USUAL[0]} to {_USUAL[1]} in {months}"
        context.faults.remark("warning", entry["monthly"], message, _CHECK)
    tilt, azimuth = site.facing
    if tilt and abs(site.lat) > _TROPIC and math.cos(math.radians(azimuth)) * math.copysign(1, site.lat) > 0.7:
        message = f"source `{name}`: the plane faces away from the equator"
        context.faults.remark("warning", entry["azimuth"], message, "0 is north, 90 east, 180 south and 270 west")
    return True


def _within_reach(context: Context, site: Solar, entry: Entry, tops: Floats) -> bool:
    limits = np.ones(12) if site.unit == CLEARNESS else tops / WATTS[site.unit]
    above = np.flatnonzero(np.array(site.monthly) > limits).tolist()
    for month in above:
        message = (
            f"the mean of {calendar.month_name[month + 1]}, {site.monthly[month]:g}, is above the "
            f"{limits[month]:.4g} ({site.unit}) at the top of the atmosphere"
        )
        context.faults.error(entry.items[month], message, _CHECK if limits[month] else f"write 0, or {_CHECK}")
    return not above


def _clearness(site: Solar, tops: Floats) -> Floats:
    means = np.array(site.monthly)
    if site.unit == CLEARNESS:
        return means
    return np.asarray(np.divide(means * WATTS[site.unit], tops, out=np.zeros(12), where=tops > 0))


def warn_of_undated(context: Context, name: str) -> None:
    """Rows with no times usually begin at the site's midnight, but the model begins at UTC's."""
    site, entry = _site(context, name)
    if context.spec.time.start is None and (hours := round(site.lon / 15)):
        offset = offset_name(3600 * hours)
        message = f"source `{name}` keeps about {offset}, but the series that have no times begin at 00:00 UTC"
        start = f"2001-01-01T00:00{offset.removeprefix('UTC')}"
        context.faults.remark("warning", entry, message, f"say when they begin, like `time: {{start: {start}}}`")


def solar_record(
    context: Context, name: str, wanted: Collection[str], starts: Iterable[datetime], seconds: int
) -> Record:
    """The calendar years that these periods touch. A year's weather depends only on its number and the seeds."""
    from specc.weather.solar import horizontal, on_plane, sky_at

    (site, entry), scenarios, names = _site(context, name), context.spec.scenarios, tuple(_UNITS)
    columns = {own: names[found[0]] for own in wanted if (found := matches(own, names))}
    ends = [(to_datetime(first).year, to_datetime(first + seconds - 1).year) for first in map(to_seconds, starts)]
    years = sorted({year for first, last in ends for year in range(first, last + 1)})
    parts: dict[str, list[Floats]] = {own: [] for own in columns}
    for year in years:
        sky = sky_at(site.lat, site.lon, calendar.isleap(year))
        random = np.random.default_rng([year, scenarios.seed + 1 if scenarios.sample else 0, site.seed])
        ghi = horizontal(sky, _clearness(site, sky.monthly_top), random)
        poa = on_plane(sky, ghi, *site.facing, site.albedo)
        made = {"ghi": ghi, "poa": poa, "pv": np.minimum(poa / _RATED * (1 - site.losses), 1)}
        for own, column in columns.items():
            parts[own].append(made[column])
    tilt, azimuth = site.facing
    message = (
        f"source `{name}`: synthetic hours from monthly means, for a tilt of {tilt:g}°, an azimuth of {azimuth:g}° "
        f"and losses of {site.losses * 100:g}%"
    )
    context.faults.remark("note", entry, message)
    table = Table(
        name,
        names,
        {own: np.concatenate(own_years) for own, own_years in parts.items()},
        {own: _UNITS[column] for own, column in columns.items()},
        lambda row, column: (entry.position, ""),
    )
    instants = np.concatenate([np.arange(year_start(year), year_start(year + 1), 3600) for year in years])
    return Record(table, instants, np.arange(instants.size), 3600, zoned=True)
