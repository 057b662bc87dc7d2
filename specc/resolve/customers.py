"""Builds a load from counts of customers and their typical days.

load = Σ count × the typical day's value × the month's factor × the day's random factor
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Mapping

import numpy as np

from specc.arrays import Floats, Ints
from specc.ir.calendar import Calendar
from specc.ir.timeline import step_edges
from specc.resolve.context import Context
from specc.resolve.horizon import Horizon
from specc.series.clock import to_seconds
from specc.series.dates import DAY
from specc.spec.customers import CustomerType
from specc.spec.tree import Entry

_QUARTER_HOUR = 900
"""No typical day has shorter values, and clocks change at a multiple of these seconds."""
_SATURDAY_AND_SUNDAY = 5, 6
_LENGTHS = {"day": (24, 48, 96), "weekend": (24, 48, 96), "months": (12,)}


def customer_load(
    context: Context, horizon: Horizon | None, types: Mapping[str, CustomerType], entry: Entry
) -> Floats | float:
    """The mean in each scenario and step, in the unit of the typical days. NaN after a fault."""
    if entry.value == {}:
        advice = "name a type, like `household: {count: 200, day: [...]}`"
        context.faults.error(entry, "`customers` is empty", advice)
    if not types or not entry.sound:
        return math.nan
    are_sound = [_is_sound(context, own, entry[name]) for name, own in types.items()]
    if not all(are_sound) or horizon is None:
        return math.nan
    rows = []
    for start in horizon.starts.values():
        edges = to_seconds(start) + step_edges(horizon.durations)
        first_quarter = (edges[0] // _QUARTER_HOUR + 1) * _QUARTER_HOUR
        cuts = np.union1d(edges, np.arange(first_quarter, edges[-1], _QUARTER_HOUR))
        calendar = Calendar(cuts[:-1], horizon.zone)
        load = np.sum([_load(name, own, calendar) for name, own in sorted(types.items())], axis=0)
        energies = np.add.reduceat(load * np.diff(cuts), np.searchsorted(cuts, edges[:-1]))
        rows.append(energies / np.diff(edges))
    return np.array(rows)


def _is_sound(context: Context, customers: CustomerType, entry: Entry) -> bool:
    """Whether the keys of a type fit together. If not, that is reported."""
    is_sound = True
    for key, lengths in _LENGTHS.items():
        values = getattr(customers, key)
        if values is not None and len(values) not in lengths:
            advice = "list one for each hour, half hour or quarter hour of the day: 24, 48 or 96"
            if key == "months":
                advice = "list twelve, from January to December"
            context.faults.error(entry[key], f"`{key}` lists {len(values)} numbers", advice)
            is_sound = False
    if customers.weekend_days and customers.weekend is None:
        message = "`weekend_days` says when `weekend` applies, and there is none"
        context.faults.error(entry["weekend_days"], message, "add `weekend`, or remove this")
        is_sound = False
    return is_sound


def _load(name: str, customers: CustomerType, calendar: Calendar) -> Floats:
    """What all customers of a type use at each instant."""

    def by_the_clock(day: tuple[float, ...]) -> Floats:
        return np.array(day)[calendar.second_of_day * len(day) // DAY]

    load = by_the_clock(customers.day)
    if customers.weekend is not None:
        is_weekend = np.isin(calendar.weekday, customers.weekend_days or _SATURDAY_AND_SUNDAY)
        load = np.where(is_weekend, by_the_clock(customers.weekend), load)
    if customers.months is not None:
        load *= np.array(customers.months)[calendar.month - 1]
    if customers.noise:
        load *= random_factors(customers.noise, _normal(name, customers.seed, calendar.wall // DAY))
    return customers.count * load


def _normal(name: str, seed: int, days: Ints) -> Floats:
    """A standard normal number for each day, which depends only on the date, name and seed."""
    dates = days.astype("datetime64[D]")
    years = dates.astype("datetime64[Y]")
    day_of_year = (dates - years).astype(int)
    numbers = np.empty(len(days))
    for year in np.unique(years):
        random = np.random.default_rng([seed, zlib.crc32(name.encode()), year.item().year])
        numbers[years == year] = random.standard_normal(366)[day_of_year[years == year]]
    return numbers


def random_factors(spread: float, normal: Floats) -> Floats:
    """Lognormal factors with a mean of 1 and this standard deviation, so none is negative."""
    sigma = math.sqrt(math.log1p(spread**2))
    return np.exp(sigma * normal - sigma**2 / 2)
