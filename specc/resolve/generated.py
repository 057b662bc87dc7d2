"""Puts generated years in the place of a source's history, for `scenarios.sample`."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from specc.errors import Diagnostic, InputError
from specc.figures import count
from specc.resolve.context import Context
from specc.series.align import cut
from specc.series.clock import Record, year_start
from specc.series.spelling import matches
from specc.series.table import Table
from specc.weather.cache import fitted
from specc.weather.history import whole_years
from specc.weather.model import WeatherModel, generate
from specc.weather.years import FIRST_YEAR, HOURS


def from_history(context: Context, name: str, record: Record, shares: Collection[str]) -> Record:
    """`shares` are the columns that serve as availabilities."""
    entry, (history, partial) = context.root["sources"][name], whole_years(record)
    try:
        model = fitted(history, context.spec.scenarios.method, shares)
    except InputError as error:
        advice = "give it more years; or a `year`, to use that one in every scenario"
        raise InputError(
            Diagnostic(f"source `{name}`: {error.diagnostics[0].message}", entry.position, advice)
        ) from None
    kinds = "; ".join(
        f"{kind}: {', '.join(own)}"
        for kind in ("wind", "solar", "load")
        if (own := [c for c, k in model.kinds.items() if k == kind])
    )
    left_out = f", leaving out {count(len(partial), 'partial year')}" if partial else ""
    message = f"source `{name}`: synthetic years, fitted to {len(history.years)} real ones{left_out} ({kinds})"
    context.faults.remark("note", entry, message)
    made = from_model(context, name, model, model.kinds)
    return replace(made, table=replace(made.table, file=record.table.file, names=record.table.names))


def from_model(context: Context, name: str, model: WeatherModel, wanted: Collection[str]) -> Record:
    """Enough years for the last scenario to run on past New Year. A leap year repeats its last day.

    Rows are as long as the history's were, so that a unit of energy per row means what it did.
    """
    scenarios, time, entry = context.spec.scenarios, context.spec.time, context.root["sources"][name]
    if scenarios.sample is None or entry["year"].stated:
        message = f"source `{name}` is a weather model, which has only generated years"
        raise InputError(Diagnostic(message, entry.position, "write `scenarios: {sample: 20}`, and give it no `year`"))
    names = list(model.kinds)
    columns = {own: names[found[0]] for own in wanted if len(found := matches(own, names)) == 1}
    more = math.ceil(((time.length or HOURS) + HOURS * bool(time.start)) / HOURS) - 1
    years = generate(model, scenarios.sample + more, scenarios.seed, sorted(set(columns.values())))
    hours = [(year_start(year + 1) - year_start(year)) // 3600 for year in years.years]
    order = np.concatenate([k * HOURS + np.r_[:HOURS, 2 * HOURS - own : HOURS] for k, own in enumerate(hours)])
    table = Table(
        context.spec.sources[name].file,
        tuple(model.kinds),
        {own: years.columns[column].ravel()[order] for own, column in columns.items()},
        {own: years.rows.units.get(column) for own, column in columns.items()},
        lambda row, column: (entry.position, ""),
    )
    start, step, hours_in_all = year_start(FIRST_YEAR), years.rows.seconds, np.arange(len(order))
    rows = np.arange(len(order) * 3600 // step)
    window = cut(Record(table, start + 3600 * hours_in_all, hours_in_all, 3600, zoned=True), start, len(rows), step)
    table = replace(table, columns={column: window.resample(window.values(column)) for column in columns})
    return Record(table, start + step * rows, rows, step, years.rows.zoned)
