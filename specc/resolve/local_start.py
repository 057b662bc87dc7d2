"""Where the period starts if a spec has a local clock, and advice on files of different years."""

from __future__ import annotations

from calendar import isleap
from collections.abc import Collection, Mapping
from datetime import UTC, datetime, time

from specc.resolve.context import Context
from specc.resolve.sources import Data, year_read
from specc.series.clock import Record, to_datetime, to_seconds
from specc.series.dates import DAY
from specc.series.table import span

NOMINAL_YEAR = 2001
_YEAR = 365 * DAY
_LARGEST_OFFSET = 14 * 3600
_MOST_OF_A_YEAR = 350 * DAY


def new_year(context: Context, year: int = NOMINAL_YEAR) -> datetime:
    """The local midnight at which a year begins."""
    return datetime(year, 1, 1, tzinfo=context.spec.time.timezone or UTC)


def start_of_weather_years(
    context: Context, data: Data, years: Collection[int], seconds: int
) -> datetime:
    """Local New Year, or that of UTC if only then do the files cover all the years."""
    records = [
        data.records[name]
        for name in data.dated
        if not year_read(context, name, data.records[name])
    ]

    def is_covered(start: datetime) -> bool:
        starts = [to_seconds(start.replace(year=year)) for year in years]
        return all(
            _covers(record, first, first + seconds) for record in records for first in starts
        )

    local = new_year(context)
    in_utc = local.replace(tzinfo=UTC)
    if not context.spec.time.timezone or is_covered(local) or not is_covered(in_utc):
        return local
    message = "the years begin at 00:00 UTC, as the files do; schedules still keep local time"
    context.faults.remark("note", context.root["scenarios"]["years"], message)
    return in_utc


def _covers(record: Record, start: int, end: int) -> bool:
    """Whether the record has rows at both ends of the period. It may lack whole years between."""
    ends = (start, end - 1)
    rows = record.instants.searchsorted(ends, side="right") - 1
    lengths = record.row_seconds[rows]
    return bool(((rows >= 0) & (record.instants[rows] + lengths > ends)).all())


def whole_local_year(
    context: Context, data: Data, years: Mapping[str, int | None]
) -> tuple[datetime, int] | None:
    """The start and the seconds of the local year, if each source is a whole year that wraps."""
    start = context.spec.time.start
    if not (zone := context.spec.time.timezone):
        return None
    if start and start != new_year(context, start.astimezone(zone).year):
        return None
    whole = [year for name, year in years.items() if year in _whole_years(data.records[name])]
    if len(whole) < len(years):
        return None
    modelled = [start.astimezone(zone).year] if start else [year or NOMINAL_YEAR for year in whole]
    is_leap = all(map(isleap, modelled)) and not _has_undated(data)
    return start or new_year(context, modelled[0]), _YEAR + DAY * is_leap


def _whole_years(record: Record) -> range:
    """The calendar years that a record spans, give or take a time zone."""
    first = to_datetime(record.start - _LARGEST_OFFSET - 1).year + 1
    return range(first, to_datetime(record.end + _LARGEST_OFFSET).year)


def _has_undated(data: Data) -> bool:
    return bool(data.lists) or len(data.dated) < len(data.records)


def remark_on_start(context: Context, data: Data, start: datetime) -> None:
    """Say so if the period starts off local midnight, where the user may not expect that."""
    zone, entry = context.spec.time.timezone, context.root["time"]
    if zone is None or (local := start.astimezone(zone)).time() == time():
        return
    midnight = datetime.combine(start.date(), time(), zone).isoformat("T", "minutes")
    if not entry["start"].stated and _has_undated(data):
        message = f"the series that have no times begin with the period, at {local:%H:%M} in {zone}"
        advice = (
            "if they begin at local midnight, give each source with dates a `year`, "
            "or give the file that has none a `start` with its offset"
        )
        context.faults.remark("warning", entry["timezone"], message, advice)
    elif entry["start"].stated and _is_bare_date(str(entry["start"].value)):
        message = f"`start` is in UTC, so the period begins at {local:%H:%M} in {zone}"
        advice = f"for local midnight, write `start: {midnight}`"
        context.faults.remark("note", entry["start"], message, advice)


def _is_bare_date(text: str) -> bool:
    return len(text) == len("2030-01-01")


def advice_on_years(data: Data, names: Collection[str]) -> str | None:
    """Which source to read in the place of another year. Weather is the one that can move."""
    weather = [name for name in names if data.records[name].table.columns.keys() & data.shares]
    movable = [name for name in weather if _whole_years(data.records[name])]
    if not movable or len(weather) == len(names):
        return None
    keys = " and ".join(
        f"`{name}` the key `year: {_whole_years(data.records[name])[-1]}`" for name in movable
    )
    return f"give source {keys}, to use that year's weather on the same dates of the other data"


def warn_of_short_overlap(context: Context, data: Data, names: list[str], seconds: int) -> None:
    """Warn if files that each hold a year have only a part of it in common."""
    records = [data.records[name] for name in names]
    if seconds >= _MOST_OF_A_YEAR or min(own.end - own.start for own in records) < _MOST_OF_A_YEAR:
        return
    if advice := advice_on_years(data, names):
        message = (
            f"each source has a year of data, but they share only {span(seconds)}, "
            "which then stand for the whole year"
        )
        context.faults.remark("warning", context.root["sources"], message, advice)
