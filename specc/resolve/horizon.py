"""The modelled steps and scenarios, from `time`, `scenarios` and what the data covers."""

from __future__ import annotations

import math
from calendar import isleap
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from specc.arrays import Floats, Ints
from specc.ir.calendar import Calendar
from specc.ir.timeline import HOURS_PER_YEAR, starts_every, step_edges
from specc.resolve.context import Context
from specc.resolve.local_start import (
    advice_on_years,
    new_year,
    remark_on_start,
    start_of_weather_years,
    warn_of_short_overlap,
    whole_local_year,
)
from specc.resolve.sources import Data, step_seconds, year_read
from specc.resolve.steps import StatedSteps, shares_beside_durations
from specc.series.clock import to_datetime, to_seconds, year_start
from specc.series.dates import DAY, WEEK
from specc.series.table import period, span
from specc.spec.fields import MOST_YEARS
from specc.spec.tree import Entry
from specc.weather.years import FIRST_YEAR
from specc.wording import listed

_MOST_STEPS = 20_000_000


@dataclass(frozen=True, eq=False)
class Horizon:
    starts: dict[str, datetime]
    """By the name of the scenario."""
    steps: int
    step: int
    """The seconds of a step, unless `stated` has durations."""
    stated: StatedSteps
    zone: tzinfo = UTC
    """The local clock."""

    @cached_property
    def calendar(self) -> Calendar:
        """The local time at which each step starts, by scenario and step."""
        starts = np.array([to_seconds(start) for start in self.starts.values()])
        return Calendar(starts[:, None] + step_edges(self.durations)[:-1], self.zone)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.starts), self.steps

    @cached_property
    def edges(self) -> Ints | None:
        """The `step_edges` of all stated durations, also beyond `time.length`."""
        return None if self.stated.durations is None else step_edges(self.stated.durations)

    @property
    def seconds(self) -> int:
        """The length of the period."""
        return self.steps * self.step if self.edges is None else int(self.edges[self.steps])

    @cached_property
    def durations(self) -> Floats:
        """The hours of each step. If they are all equal, this is a view of one number."""
        if self.stated.durations is None:
            return np.broadcast_to(self.step / 3600, self.steps)
        hours = self.stated.durations[: self.steps]
        return hours if np.ptp(hours) else np.broadcast_to(hours[0], self.steps)

    @property
    def relative_weights(self) -> Floats | None:
        """The weights of the steps, or None if they count by their durations."""
        if self.stated.weights is None:
            return None
        return shares_beside_durations(self.stated.weights[: self.steps], self.durations)


class Unsettled(Exception):
    """A reported fault leaves the period open."""


def _stop(context: Context, where: Entry, message: str, suggestion: str) -> Unsettled:
    context.faults.error(where, message, suggestion)
    return Unsettled()


def in_year(context: Context, start: datetime, year: int, where: Entry) -> datetime:
    """The same day, month and time in another year."""
    try:
        return start.replace(year=year)
    except ValueError:
        message = f"the period starts on 29 February, which {year} does not have"
        raise _stop(context, where, message, "choose another `time.start`") from None


def find_horizon(context: Context, data: Data, stated: StatedSteps) -> Horizon | None:
    """None if a fault leaves it open."""
    time, entry = context.spec.time, context.root["time"]
    if not stated.sound or not all(
        part.sound
        for part in (entry["start"], entry["length"], entry["step"], context.root["scenarios"])
    ):
        return None
    try:
        step = step_seconds(context)
        if not math.isclose(step, time.step * 3600):
            raise _stop(
                context, entry["step"], "a step must last whole seconds", "write it like `15 min`"
            )
        steps = None if time.length is None else _steps_within(context, time.length, stated)
        if context.spec.scenarios.years is not None:
            steps = steps or _whole_steps(context, HOURS_PER_YEAR, entry["step"])
            seconds = round(3600 * (time.length or HOURS_PER_YEAR))
            starts = _weather_years(context, data, context.spec.scenarios.years, seconds)
        elif context.spec.scenarios.sample is not None:
            starts = _generated_years(context, data, context.spec.scenarios.sample)
            steps = steps or _whole_steps(context, HOURS_PER_YEAR, entry["step"])
        else:
            start, steps = (
                _from_files(context, data, steps) if data.dated else _no_dates(context, data, steps)
            )
            starts = {"base": start}
            if time.length is None:
                _warn_of_cut_data(context, data, steps * step)
        remark_on_start(context, data, next(iter(starts.values())))
        zone = time.timezone or next(iter(starts.values())).tzinfo or UTC
        return _within_limits(context, Horizon(starts, steps, step, stated, zone))
    except Unsettled:
        return None


def _warn_of_cut_data(context: Context, data: Data, seconds: int) -> None:
    """Warn if a short series has set the period, so that most of a year's data goes unused."""
    year = HOURS_PER_YEAR * 3600
    lengths = {name: record.end - record.start for name, record in data.records.items()}
    available = lengths | dict.fromkeys(data.solar, year)
    cut = [f"`{name}`" for name, length in available.items() if min(length, year) >= 2 * seconds]
    if data.has_repeats and not lengths and seconds < WEEK:
        cut.append("the values that repeat or follow a schedule")
    stands_for = context.spec.time.stands_for * 3600
    if not cut or stands_for <= seconds:
        return
    if lengths:
        shortest = min(lengths, key=lambda name: lengths[name])
        where = context.root["sources"][shortest]
        cause = f"source `{shortest}` ends the period after {span(seconds)}"
        advice = "give it longer data, or list a day or a week as `values` with `repeat: true`"
    else:
        _, where = data.lists[0]
        cause = f"these `values` end the period after {span(seconds)}"
        advice = "add `repeat: true` to use a day's or a week's values all year"
    modelled = {DAY: "one day stands", WEEK: "one week stands"}.get(seconds, "so few hours stand")
    whole = "a year" if stands_for == year else span(round(stands_for))
    message = f"{cause}, so {modelled} for {whole}, and the rest of {listed(cut, 4)} is not used"
    advice += f"; if this is meant, write `time: {{length: {span(seconds)}}}`"
    context.faults.remark("warning", where, message, advice)


def _steps_within(context: Context, hours: float, stated: StatedSteps) -> int:
    """The number of steps in a period of this length, of which some must have a weight."""
    where = context.root["time"]["length"]
    if stated.durations is None:
        steps = _whole_steps(context, hours, where)
    elif where.stated:
        steps = _unequal_steps_within(context, hours, stated.durations)
    else:
        steps = len(stated.durations)

    if stated.weights is not None and steps > len(stated.weights):
        message = f"the period has {steps:,} steps, but there are {len(stated.weights):,} weights"
        raise _stop(context, where, message, "give one weight for each step, or remove `length`")
    if stated.weights is not None and not stated.weights[:steps].any():
        raise _stop(context, where, "all steps of this period have a weight of 0", "lengthen it")
    return steps


def _unequal_steps_within(context: Context, hours: float, durations: Floats) -> int:
    ends = step_edges(durations)[1:]
    seconds = round(hours * 3600)
    nearest = int(np.abs(ends - seconds).argmin())
    if ends[nearest] != seconds:
        message = f"none of the steps in `durations` ends after {hours:.10g} h"
        advice = f"remove `length`, or make it `{span(int(ends[nearest]))}`"
        raise _stop(context, context.root["time"]["length"], message, advice)
    return nearest + 1


def _whole_steps(context: Context, hours: float, where: Entry) -> int:
    steps = hours / context.spec.time.step
    if not math.isclose(steps, round(steps)):
        message = f"{hours:.10g} h is not a whole number of steps of {span(step_seconds(context))}"
        raise _stop(context, where, message, "make it a multiple of `time.step`")
    return round(steps)


def _within_limits(context: Context, horizon: Horizon) -> Horizon:
    years = horizon.seconds / 3600 / HOURS_PER_YEAR
    if (
        math.prod(horizon.shape) * max(len(context.spec.scenarios.named), 1) > _MOST_STEPS
        or years > MOST_YEARS
    ):
        message = (
            f"a model can have at most {_MOST_STEPS:,} steps in all, and span {MOST_YEARS} years"
        )
        raise _stop(
            context, context.root["time"], message, "shorten `time.length`, or lengthen `time.step`"
        )
    return horizon


def _weather_years(
    context: Context, data: Data, years: tuple[int, ...], seconds: int
) -> dict[str, datetime]:
    entry = context.root["scenarios"]["years"]
    if not years:
        raise _stop(
            context, entry, "`years` is empty", "list at least one year, or remove `scenarios`"
        )
    start = context.spec.time.start or start_of_weather_years(context, data, years, seconds)
    starts: dict[str, datetime] = {}
    for year, item in sorted(zip(years, entry.items, strict=True), key=lambda pair: pair[0]):
        if str(year) in starts:
            context.faults.error(item, f"{year} is listed twice", "keep one of them")
        starts[str(year)] = in_year(context, start, year, item)
    return starts


def _generated_years(context: Context, data: Data, sample: int) -> dict[str, datetime]:
    entry, start = context.root["scenarios"]["sample"], context.spec.time.start or new_year(context)
    if (
        data.complete
        and not data.solar
        and all(year_read(context, name, data.records[name]) for name in data.dated)
    ):
        message = "there is no source from which to generate years"
        raise _stop(
            context,
            entry,
            message,
            "use a file with several years of history, and give it no `year`",
        )
    return {
        f"sample-{k + 1}": in_year(context, start, FIRST_YEAR + k, entry) for k in range(sample)
    }


def _no_dates(context: Context, data: Data, steps: int | None) -> tuple[datetime, int]:
    if steps is None and not data.complete:
        raise Unsettled
    if steps is None and data.records:
        steps = max(min(record.end for record in data.records.values()) // step_seconds(context), 1)
    if steps is None and (data.solar or data.has_repeats) and not data.lists:
        steps = _whole_steps(context, HOURS_PER_YEAR, context.root["time"]["step"])
    if steps is None and not data.lists:
        message = "all series are constants, so nothing says how long the modelled period is"
        raise _stop(
            context, context.root["time"], message, "give `time.length`, like `1 year` or `24 h`"
        )
    # The commonest length, so that the odd list out is the one that is reported.
    steps = steps or Counter(length for length, _ in data.lists).most_common(1)[0][0]
    return context.spec.time.start or new_year(context), steps


def _from_files(context: Context, data: Data, steps: int | None) -> tuple[datetime, int]:
    """What `time` leaves open is the period that the files share.

    A source with a `year` follows the others, and has a say only if all sources have one.
    """
    years = {name: year_read(context, name, data.records[name]) for name in data.dated}
    real = [name for name in years if not data.records[name].typical_year]
    names = [name for name in real if years[name] is None] or real or list(years)
    start, step = context.spec.time.start, step_seconds(context)
    if years[names[0]] and not data.complete and not (start and steps):
        raise Unsettled
    if local_year := whole_local_year(context, data, {name: years[name] for name in names}):
        return local_year[0], steps or max(local_year[1] // step, 1)
    if not real:
        typical = [data.records[name] for name in names]
        steps = steps or max(min(record.end - record.start for record in typical) // step, 1)
        return start or to_datetime(max(record.start for record in typical)), steps

    def moved(instant: datetime, name: str) -> int:
        year = years[name]
        return to_seconds(
            in_year(context, instant, year, context.root["sources"][name]) if year else instant
        )

    def left(start: datetime, name: str, end: int) -> int:
        """The seconds of data from `start` on, without a 29 February that the model lacks."""
        seconds = end - moved(start, name)
        year = years[name]
        if year and isleap(year) and not isleap(start.year):
            leap_day = year_start(year) + 59 * DAY
            if moved(start, name) <= leap_day < end:
                return seconds - DAY
        return seconds

    extents = {name: _extent(context, data, name) for name in names}
    start = start or to_datetime(
        max(moved(to_datetime(first), names[0]) for first, _ in extents.values())
    )
    if steps is None:
        steps = min(left(start, name, end) for name, (_, end) in extents.items()) // step
        if steps > 0 and not context.spec.time.start and not years[names[0]]:
            warn_of_short_overlap(context, data, names, steps * step)
    if steps < 1:
        ranges = listed(f"`{name}` covers {period(*extent)}" for name, extent in extents.items())
        stated = context.root["time"]["start"]
        raise _stop(
            context,
            stated if stated.stated else context.root["sources"][names[0]],
            f"the data has no whole step of {span(step)} from {start:%Y-%m-%d %H:%M} on: {ranges}",
            (None if stated.stated else advice_on_years(data, names))
            or "change `time.start`, or give a source a `year` to use it for another year",
        )
    return start, steps


def _extent(context: Context, data: Data, name: str) -> tuple[int, int]:
    record, year = data.records[name], context.spec.sources[name].year
    if year is None:
        return record.start, record.end
    start, end = max(record.start, year_start(year)), min(record.end, year_start(year + 1))
    if start >= end:
        message = (
            f"source `{name}` has nothing of {year}: it covers {period(record.start, record.end)}"
        )
        raise _stop(
            context, context.root["sources"][name]["year"], message, "name a year that it covers"
        )
    return start, end


def find_partition(context: Context, horizon: Horizon) -> Literal["auto", "full"] | tuple[int, ...]:
    partition, entry = context.spec.time.partition, context.root["time"]["partition"]
    if isinstance(partition, str):
        return partition
    if not isinstance(partition, tuple):
        if horizon.stated.durations is not None:
            return tuple(starts_every(partition, horizon.durations).tolist())
        try:
            return tuple(range(0, horizon.steps, _whole_steps(context, partition, entry)))
        except Unsettled:
            return "auto"
    if partition[:1] != (0,) or any(
        first >= second for first, second in pairwise((*partition, horizon.steps))
    ):
        message = f"intervals must start at step 0, rise, and stay below step {horizon.steps}"
        context.faults.error(
            entry, message, "list the first step of each interval, like `[0, 6, 18]`"
        )
    return partition
