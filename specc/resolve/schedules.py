"""Finds the rule of a `schedule` that each step takes: the first one that covers its start."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from specc.arrays import Bools, Ints
from specc.ir.calendar import Calendar, Window
from specc.resolve.context import Context
from specc.resolve.horizon import Horizon
from specc.series.dates import DAY
from specc.spec.tree import Entry
from specc.spec.windows import WindowKeys

_LONGEST_MONTH = 31


def rule_of_each_step(
    context: Context, horizon: Horizon, rules: Sequence[WindowKeys], entry: Entry
) -> Ints | None:
    """The index of each step's rule, by scenario and step, or None after a fault."""
    windows = [Window(rule.months, rule.days, rule.hours) for rule in rules]
    chosen = _first_covering(windows, horizon.calendar)
    if (uncovered := chosen < 0).any():
        first = _local_time(horizon, int(horizon.calendar.instants[uncovered][0]))
        message = f"no rule of the schedule covers the step that starts on {first}"
        if (others := int(uncovered.sum()) - 1) > 0:
            message += f", nor {others:,} more"
        advice = "end the list with a rule for all other times, which has only a `value`"
        context.faults.error(entry, message, advice)
        return None
    for index in _hidden(windows):
        message = "this rule never applies, because the rules before it cover all its times"
        advice = "a step takes the first rule that covers it, so put the narrower rules first"
        context.faults.remark("warning", entry.items[index], message, advice)
    _remark_on_split_steps(context, horizon, windows, chosen, entry)
    if any(rule.hours for rule in rules):
        _warn_of_other_clock(context, horizon)
    return chosen


def _warn_of_other_clock(context: Context, horizon: Horizon) -> None:
    """Hours that are read in UTC, beside a file in local time, were most likely meant as local."""
    if context.spec.time.timezone is not None or horizon.zone.utcoffset(None):
        return
    for name, source in context.spec.sources.items():
        zone = getattr(source, "timezone", None)
        if zone is not None and zone.utcoffset(None) != timedelta(0):
            message = f"source `{name}` keeps {zone}, but the hours of schedules are read in UTC"
            advice = f"give the site's clock, like `time: {{timezone: {zone}}}`"
            where = context.root["sources"][name]["timezone"]
            context.faults.remark("warning", where, message, advice)
            return


def _first_covering(windows: Sequence[Window], calendar: Calendar) -> Ints:
    """It is -1 where no window covers the time."""
    chosen = np.full(calendar.instants.shape, -1)
    for index, window in reversed(list(enumerate(windows))):
        chosen[window.covers(calendar)] = index
    return chosen


def _edges(windows: Sequence[Window]) -> list[int]:
    """The seconds after midnight at which a window can begin or end."""
    return sorted({0, *(edge % DAY for own in windows for span in own.hours for edge in span)})


def _hidden(windows: Sequence[Window]) -> list[int]:
    """The rules that no time of any year would take. The modelled period has no say in this."""
    first_days = np.arange("2001-01", "2002-01", dtype="datetime64[M]").astype("datetime64[D]")
    days = first_days.astype(np.int64)[:, None] + np.arange(7)
    instants = DAY * days.reshape(-1, 1) + np.array(_edges(windows))
    taken = set(_first_covering(windows, Calendar(instants, UTC)).ravel().tolist())
    return [index for index in range(len(windows)) if index not in taken]


def _remark_on_split_steps(
    context: Context, horizon: Horizon, windows: Sequence[Window], chosen: Ints, entry: Entry
) -> None:
    """Tell the user of a step within which the schedule changes from one rule to another.

    A rule that covers only parts of steps is lost altogether, which gets a warning.
    """
    first_change = None
    inside_steps: set[int] = set()
    calendar = horizon.calendar
    seconds = np.rint(horizon.durations * 3600)
    days = min(math.ceil(seconds.max() / DAY), _LONGEST_MONTH)
    for edge in (DAY * day + edge for day in range(days) for edge in _edges(windows)):
        ahead = (edge - calendar.second_of_day) % DAY + edge // DAY * DAY
        inside: Bools = (ahead > 0) & (ahead < seconds)
        if not inside.any():
            continue
        instants = (calendar.instants + ahead)[inside]
        covering = _first_covering(windows, Calendar(instants, horizon.zone))
        changes = covering != chosen[inside]
        inside_steps.update(np.unique(covering).tolist())
        if first_change is None and changes.any():
            first_change = int(instants[changes][0])
    if first_change is None:
        return
    message = (
        f"the schedule changes within a step, as on {_local_time(horizon, first_change)}; "
        "the whole step takes the value of its start"
    )
    advice = "to follow the schedule exactly, shorten `time.step`"
    context.faults.remark("note", entry, message, advice)
    for index in sorted(inside_steps - {-1, *np.unique(chosen).tolist()}):
        message = "this rule never applies, because no step starts in its times"
        advice = "let its `hours` begin where a step does, or shorten `time.step`"
        context.faults.remark("warning", entry.items[index], message, advice)


def _local_time(horizon: Horizon, instant: int) -> str:
    time = np.datetime64(instant, "s").astype(datetime).replace(tzinfo=UTC)
    return f"{time.astimezone(horizon.zone):%a %Y-%m-%d %H:%M} ({horizon.zone})"
