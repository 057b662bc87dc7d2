"""Puts generated years in the place of a source's history, for `scenarios.sample`."""

from __future__ import annotations

import calendar
import math
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

import numpy as np

from specc.arrays import Ints
from specc.errors import Diagnostic, InputError
from specc.figures import count
from specc.resolve.context import Context
from specc.resolve.recent import read_or_reuse
from specc.series.align import cut
from specc.series.clock import Record, year_start
from specc.series.spelling import matches
from specc.series.table import Table
from specc.weather.cache import fitted
from specc.weather.history import whole_years
from specc.weather.model import WeatherModel, generate
from specc.weather.years import FIRST_YEAR, HOURS, KINDS


def from_history(
    context: Context, name: str, record: Record, shares: Collection[str], made_from: Hashable
) -> Record:
    """Fit a weather model to a source's record, and return generated years in its place.

    `shares` are the columns that serve as availabilities. `made_from` is as for `from_model`.
    """
    entry = context.root["sources"][name]
    history, partial = whole_years(record)
    try:
        model = fitted(history, context.spec.scenarios.method, shares)
    except InputError as error:
        message = f"source `{name}`: {error.diagnostics[0].message}"
        advice = "give it more years; or a `year`, to use that one in every scenario"
        raise InputError(Diagnostic(message, entry.position, advice)) from None
    left_out = f", leaving out {count(len(partial), 'partial year')}" if partial else ""
    message = (
        f"source `{name}`: synthetic years, "
        f"fitted to {len(history.years)} real ones{left_out} ({_columns_by_kind(model)})"
    )
    context.faults.remark("note", entry, message)
    generated = from_model(context, name, model, model.kinds, made_from)
    table = replace(generated.table, file=record.table.file, names=record.table.names)
    return replace(generated, table=table)


def _columns_by_kind(model: WeatherModel) -> str:
    """A text like `wind: north, south; load: demand`."""
    groups = []
    for kind in KINDS:
        if columns := [column for column in model.kinds if model.kinds[column] == kind]:
            groups.append(f"{kind}: {', '.join(columns)}")
    return "; ".join(groups)


def from_model(
    context: Context, name: str, model: WeatherModel, wanted: Collection[str], made_from: Hashable
) -> Record:
    """Generated years of the `wanted` columns. All periods of a pathway share them.

    `made_from` tells this model from any other that the source's keys could lead to.
    """
    spec = context.spec
    keys = spec.sources[name], spec.time, spec.scenarios.model_copy(update={"named": {}})
    position = context.root["sources"][name].position
    identity = made_from, name, position, repr(keys), frozenset(wanted)
    size = 8 * HOURS * (spec.scenarios.sample or 0) * len(wanted)
    return read_or_reuse(identity, size, lambda: _generated(context, name, model, wanted))


def _generated(context: Context, name: str, model: WeatherModel, wanted: Collection[str]) -> Record:
    """Generate the `wanted` columns, for enough years that the last scenario can pass New Year.

    Rows are as long as the history's were, so that a unit of energy per row keeps its meaning.
    """
    scenarios = context.spec.scenarios
    time = context.spec.time
    entry = context.root["sources"][name]
    if scenarios.sample is None or entry["year"].stated:
        message = f"source `{name}` is a weather model, which has only generated years"
        advice = "write `scenarios: {sample: 20}`, and give it no `year`"
        raise InputError(Diagnostic(message, entry.position, advice))
    names = list(model.kinds)
    columns = {
        asked: names[found[0]] for asked in wanted if len(found := matches(asked, names)) == 1
    }

    hours_needed = time.length or HOURS
    if time.start:
        hours_needed += HOURS  # the start may be anywhere in its year
    extra_years = math.ceil(hours_needed / HOURS) - 1
    years = generate(
        model, scenarios.sample + extra_years, scenarios.seed, sorted(set(columns.values()))
    )

    order = _calendar_order(years.years)
    start = year_start(FIRST_YEAR)
    if time.timezone:
        # A local year reaches a few hours beyond UTC's. They come from that year's other end.
        order = np.concatenate([order[HOURS - 24 : HOURS], order, order[-HOURS:][:24]])
        start -= 24 * 3600
    table = Table(
        context.spec.sources[name].file,
        tuple(model.kinds),
        {asked: years.columns[column].ravel()[order] for asked, column in columns.items()},
        {asked: years.rows.units.get(column) for asked, column in columns.items()},
        lambda row, column: (entry.position, ""),
    )
    hours = np.arange(len(order))
    hourly = Record(table, start + 3600 * hours, hours, 3600, zoned=True)

    step = years.rows.seconds
    rows = np.arange(len(order) * 3600 // step)
    window = cut(hourly, start, len(rows), step)
    resampled = {column: window.resample(window.values(column)) for column in columns}
    return Record(
        replace(table, columns=resampled), start + step * rows, rows, step, years.rows.zoned
    )


def _calendar_order(years: Sequence[int]) -> Ints:
    """The index of the generated value for each calendar hour. A leap year repeats its last day."""
    indices = []
    for number, year in enumerate(years):
        hours = np.arange(number * HOURS, (number + 1) * HOURS)
        indices.append(hours)
        if calendar.isleap(year):
            indices.append(hours[-24:])
    return np.concatenate(indices)
