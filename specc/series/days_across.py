"""Unfolds a table that has a row or a column for each day, into one that has a row a step."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa

from specc.errors import Position
from specc.series import arrow
from specc.series.built_sheet import BuiltSheet, in_place_of
from specc.series.dates import DAY, parse_clock
from specc.series.hints import unit_cell
from specc.series.options import ReadOptions
from specc.series.sheet import Sheet
from specc.series.spelling import Kind, kind_of, words
from specc.series.table import refuse
from specc.series.time_columns import STEPS_IN_DAY, find_time_columns, has_clock, sampled
from specc.wording import shown

_FEWEST_STEPS = 4
_CLOCK = r"[0-9]{1,2}[ab]?(?:[:.h][0-9]{2}(?::[0-9]{2})?(?: ?[ap]m)?| ?[ap]m)"
_LABELS = (
    re.compile(rf"(?i)(?<![0-9])(?P<clock>{_CLOCK})(?P<until> ?(?:[-–]|to) ?{_CLOCK})?"),
    re.compile(r"(?<![0-9])(?P<clock>[0-9]{1,2})(?P<until> ?[-–] ?[0-9]{1,2})(?![0-9])"),
    re.compile(r"(?i)(?<![0-9])(?P<number>[0-9]{1,3})(?P<again>[ab*]?)(?![0-9a-z])"),
)
_STEP_WORDS = {
    "h", "hr", "he", "hh", "hour", "ending", "ora", "hora", "heure", "stunde", "uur",
    "p", "sp", "period", "interval", "q", "qh", "t",
}  # fmt: skip

_Times: TypeAlias = tuple[str, list[str], list[bool]]
"""A name for the column of times, each step's cell in it, and which steps only a long day has."""


class _Step(NamedTuple):
    """A column whose name says which step of the day it holds."""

    column: int
    label: re.Match[str]


def _has_numbers(sheet: Sheet, index: int) -> bool:
    return Kind.NUMBER in map(kind_of, sampled(sheet, index))


def _by_quantity(sheet: Sheet) -> dict[str, list[_Step]]:
    """The columns of steps, by the rest of their names: `kWh` of `kWh 00:30`."""
    groups = defaultdict(list)
    for index, name in enumerate(sheet.names):
        label = next(filter(None, (pattern.search(name) for pattern in _LABELS)), None)
        # A column with no header goes by its number, which is no step's unless it holds numbers.
        is_unnamed = name == str(index + 1) and not _has_numbers(sheet, index)
        if label and not is_unnamed:
            rest = f"{name[: label.start()]} {name[label.end() :]}".strip(" _-:.")
            groups[rest, "number" in label.groupdict()].append(_Step(index, label))
    numeric = {
        rest: steps
        for (rest, _), steps in groups.items()
        if len(steps) >= _FEWEST_STEPS and any(_has_numbers(sheet, step.column) for step in steps)
    }
    most = max(map(len, numeric.values()), default=0)
    return {rest: steps for rest, steps in numeric.items() if len(steps) == most}


def _clock_text(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


def _times_of_day(steps: list[_Step]) -> _Times | None:
    """The times that the names of these columns give, or None if they are no steps of a day."""
    labels = [step.label.groupdict() for step in steps]
    if all("number" in label for label in labels):
        numbers = [int(label["number"]) for label in labels]
        if all(not label["again"] for label in labels) and len(set(numbers)) == len(numbers):
            count_up = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
            return _numbered(len(numbers)) if count_up else None
        clocks = [3600 * number for number in numbers]
    elif all("clock" in label for label in labels):
        # `3A:00` and `3B:00` are the two hours of the night when the clocks go back.
        texts = (re.sub(r"(?i)^([0-9]+)[ab](?=[:.h])", r"\1", label["clock"]) for label in labels)
        clocks = [-1 if (clock := parse_clock(text)) is None else clock for text in texts]
    else:
        return None
    if clocks[-1] == 0:
        clocks[-1] = DAY
    if min(clocks) < 0 or max(clocks) > DAY:
        return None
    name = "start" if labels[0].get("until") else "time of day"
    again = [clock in clocks[:at] for at, clock in enumerate(clocks)]
    return name, list(map(_clock_text, clocks)), again


def _numbered(count: int) -> _Times | None:
    """The times of so many columns that follow each other from midnight, if they fill a day."""
    usual = STEPS_IN_DAY.get(count)
    if usual is None:
        return None
    return "period", [str(at + 1) for at in range(count)], [at >= usual for at in range(count)]


def unfold_days(sheet: Sheet, options: ReadOptions) -> Sheet:
    """The sheet with a row a step. That is `sheet` itself, unless it has a row a day."""
    days = [index for index, name in enumerate(sheet.names) if kind_of(name) is Kind.STAMP]
    has_clocks = kind_of(sheet.sample[0].cell(0)) is Kind.CLOCK
    if (
        has_clocks
        and len(days) >= _FEWEST_STEPS
        and not options.row
        and not options.start
        and not options.step
    ):
        return _stacked_days(sheet, days)
    dates = find_time_columns(sheet, options)
    has_times = (
        dates.clocks
        or dates.parts.keys() & {"hour", "period"}
        or any(has_clock(sampled(sheet, index)) for index in dates.stamps)
    )
    if (dates.stamps or "day" in dates.parts) and not has_times:
        quantities = _by_quantity(sheet)
        rest, steps = next(iter(quantities.items()), ("", []))
        times = _times_of_day(steps) if steps else None
        columns = {rest: [step.column for step in steps] for rest, steps in quantities.items()}
        says_steps = sheet.header.line and (set(words(rest)) <= _STEP_WORDS or unit_cell(rest))
        is_certain = times and (says_steps or "clock" in steps[0].label.groupdict())
        if not times:
            others = (index for index in range(len(sheet.names)) if index not in dates.indices)
            columns = {"": [index for index in others if _has_numbers(sheet, index)]}
            times = _numbered(len(columns[""]))
        if times and (is_certain or options.row):
            return _unfolded(sheet, columns, times, dates.indices)
        if times:
            first, *_, last = (shown(sheet.names[at]) for at in next(iter(columns.values())))
            sheet.warn(
                f"each row is a day, and {first} to {last} may be its steps or separate series",
                "give the source `row: day` to read them as one series, or else `row: step`",
            )
    elif dates.indices and not has_times and not options.row and _by_quantity(sheet):
        sheet.warn(
            "each row is a month, so each column is read as a monthly series and not as an hour",
            "for a typical day in each month, write out all days; or else give `row: step`",
        )
    if options.row:
        message = "`row: day` needs a column of dates, and a column for each step of a day"
        advice = "name the steps by their times, like `00:30`, or number them from 1"
        raise refuse(sheet.header, message, advice)
    return sheet


def _stacked_days(sheet: Sheet, days: list[int]) -> Sheet:
    """The sheet with a row a step, from one that has a column for each of these `days`."""
    cells = sheet.columns(dict.fromkeys(range(len(sheet.names)), pa.string()))
    steps = len(cells[0])
    day, step = np.divmod(np.arange(len(days) * steps), steps)
    others = [index for index in cells if index not in days]
    chunks = [chunk for index in days for chunk in arrow.as_text(cells[index]).chunks]
    columns = [
        *((sheet.names[index], arrow.take(cells[index], step)) for index in others),
        ("date", arrow.take(arrow.from_texts([sheet.names[index] for index in days]), day)),
        ("value", pa.chunked_array(chunks, pa.string())),
    ]

    def position(row: int, index: int) -> Position:
        column = others[index] if index < len(others) else days[day[row]]
        return sheet.locate(int(step[row]), column)[0]

    built = in_place_of(sheet, BuiltSheet(sheet.file, columns, position))
    built.labels = range(1, len(others))
    built.note("each column is a day, with a row for each of its steps")
    return built


def _unfolded(
    sheet: Sheet,
    quantities: dict[str, list[int]],
    times: _Times,
    dates: list[int],
) -> Sheet:
    time_name, time_cells, only_on_long_days = times
    cells = sheet.columns(dict.fromkeys(range(len(sheet.names)), pa.string()))
    days = len(cells[0])
    day, step = np.divmod(np.arange(days * len(time_cells)), len(time_cells))

    def stacked(steps: list[int]) -> arrow.Column:
        """The steps' columns one below the other."""
        chunks = [chunk for one in steps for chunk in arrow.as_text(cells[one]).chunks]
        return pa.chunked_array(chunks, pa.string())

    stacks = [stacked(steps) for steps in quantities.values()]
    texts, codes = arrow.distinct(stacks[0])
    is_nothing = np.array([not text.strip("0.,") or kind_of(text) is Kind.BLANK for text in texts])
    is_blank = np.array([kind_of(text) is Kind.BLANK for text in texts])
    # The extra steps are blank or 0 on all days but the one on which the clocks go back.
    is_extra = np.array(only_on_long_days)[step]
    code = codes[step * days + day]
    is_long_day = np.bincount(day, is_extra & ~is_nothing[code], days) > 0
    kept = ~is_extra | (is_long_day[day] & ~is_blank[code])
    day, step = day[kept], step[kept]

    taken = {one for steps in quantities.values() for one in steps}
    others = [index for index in cells if index not in taken]
    columns = [(sheet.names[index], arrow.take(cells[index], day)) for index in others]
    columns.append((time_name, arrow.take(arrow.from_texts(time_cells), step)))
    for rest, stack in zip(quantities, stacks, strict=True):
        name = rest if len(quantities) > 1 else "value"
        columns.append((name, arrow.take(stack, step * days + day)))
    step_columns = list(quantities.values())

    def position(row: int, index: int) -> Position:
        if index < len(others):
            return sheet.locate(int(day[row]), others[index])[0]
        steps = step_columns[max(index - len(others) - 1, 0)]
        return sheet.locate(int(day[row]), steps[step[row]])[0]

    built = in_place_of(sheet, BuiltSheet(sheet.file, columns, position))
    built.labels = [at for at, index in enumerate(others) if index not in dates]
    built.units = [""] * (len(others) + 1) + [
        sheet.units[steps[0]] if steps[0] < len(sheet.units) else rest
        for rest, steps in quantities.items()
    ]
    built.note(f"each row is a day, with {len(time_cells)} columns for its steps")
    return built
