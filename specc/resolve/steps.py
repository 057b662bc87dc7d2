"""Reads `time.durations` and `time.weights`, which give each step a number of its own."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats, Ints
from specc.errors import InputError, Position
from specc.ir.timeline import HOURS_PER_YEAR, step_edges
from specc.resolve.column_units import column_unit
from specc.resolve.context import Context
from specc.resolve.sources import read_table, reference, source_path
from specc.series.align import not_a_number
from specc.series.clock import Record, to_datetime, to_seconds
from specc.series.hints import unit_of_time
from specc.series.spelling import matches
from specc.series.table import span, stamp
from specc.series.unequal import check_stamps_are_starts
from specc.spec.fields import MOST_YEARS
from specc.spec.models import Time
from specc.spec.placement import is_defined
from specc.spec.series import Series
from specc.spec.sources import check_source
from specc.spec.tree import Entry
from specc.units.quantities import DURATION, unit_of
from specc.wording import Invalid, choose, shown

_SECOND = 1 / 3600
_ROUNDING = 1e-9
"""Numbers that differ by less than this share count as equal."""
_YEAR_MARGIN = 24.0
"""Weights that come within so many hours of 8760 need no note: 52 weeks, or a leap year."""


@dataclass(frozen=True, eq=False)
class StatedSteps:
    """All the steps that `time` lists. `time.length` may keep only the first of them."""

    durations: Floats | None = None
    """Hours, or None if each step lasts `time.step`."""
    weights: Floats | None = None
    """Hours of a year, or None if the steps count by their durations."""
    records: dict[str, Record] = field(default_factory=dict)
    """The sources that they were read from."""
    hashes: dict[str, str] = field(default_factory=dict)
    sound: bool = True
    """False if a reported fault leaves the steps unknown."""

    def settled(self, context: Context) -> Time:
        """The spec's `time`, in which the defaults that follow from these steps are filled in."""
        time = context.spec.time
        defaults: dict[str, object] = {}
        if self.durations is not None:
            defaults["length"] = float(self.durations.sum())
        elif self.weights is not None:
            defaults["length"] = len(self.weights) * time.step
        if self.weights is not None:
            defaults["stands_for"] = float(self.weights.sum())
        if starts := _starts(context, self.records):
            defaults["start"] = to_datetime(min(starts.values()))
        stated = context.root["time"]
        return time.model_copy(
            update={key: value for key, value in defaults.items() if not stated[key].stated}
        )


def _starts(context: Context, records: dict[str, Record]) -> dict[str, int]:
    """The first instant of each of these sources that is modelled at its own dates."""
    return {
        name: record.start
        for name, record in records.items()
        if not record.floating and not context.spec.sources[name].year
    }


class _Numbers(NamedTuple):
    """The hours of one key, with the list or the column that they come from."""

    hours: Floats
    entry: Entry
    record: Record | None = None
    column: str = ""

    def position(self, step: int) -> Position:
        if self.record is None:
            return self.entry["values"].item_position(step)
        where, _ = self.record.table.locate(int(self.record.rows[step]), self.column)
        return where


class _Reported(Exception):
    """A fault has been reported, and the steps are unknown."""


def read_steps(context: Context) -> StatedSteps:
    """Read and check the two keys. If the spec has neither, the result is empty."""
    try:
        return _Reader(context).read()
    except InputError as error:
        for diagnostic in error.diagnostics:
            context.faults.add(diagnostic)
    except _Reported:
        pass
    return StatedSteps(sound=False)


class _Reader:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.time = context.spec.time
        self.entry = context.root["time"]
        self.records: dict[str, Record] = {}
        self.hashes: dict[str, str] = {}

    def read(self) -> StatedSteps:
        if not (self.time.durations or self.time.weights):
            return StatedSteps(sound=self._are_sound("durations", "weights"))
        if not self._are_sound("durations", "weights", "step", "start"):
            raise _Reported
        if self.time.durations and self.entry["step"].stated:
            message = "`step` and `durations` both say how long a step lasts"
            advice = "remove one of them; `null` removes a key"
            raise self._fault(self.entry["step"], message, advice)

        durations = weights = None
        if self.time.durations:
            durations = self._durations(self.time.durations)
        if self.time.weights:
            weights = self._weights(self.time.weights)
        if durations is not None and weights is not None and len(durations) != len(weights):
            message = f"there are {len(durations):,} durations, but {len(weights):,} weights"
            raise self._fault(self.entry["weights"], message, "give one of each for each step")
        for name, record in self.records.items():
            hours = np.full(record.rows.size, self.time.step) if durations is None else durations
            self._check_spacing(name, record, step_edges(hours))
        self._check_start()
        return StatedSteps(durations, weights, self.records, self.hashes)

    def _are_sound(self, *keys: str) -> bool:
        return all(self.entry[key].sound for key in keys)

    def _fault(self, where: Entry | Position, message: str, suggestion: str) -> _Reported:
        self.context.faults.error(where, message, suggestion)
        return _Reported()

    def _durations(self, series: Series) -> Floats:
        numbers = self._numbers(series, self.entry["durations"])
        too_short = np.flatnonzero(numbers.hours < _SECOND * (1 - _ROUNDING))
        if too_short.size:
            step = int(too_short[0])
            message = f"step {step} has a duration of {numbers.hours[step]:g} h"
            raise self._fault(numbers.position(step), message, "a step must last at least 1 s")
        return numbers.hours

    def _weights(self, series: Series) -> Floats:
        entry = self.entry["weights"]
        numbers = self._numbers(series, entry)
        negative = np.flatnonzero(numbers.hours < 0)
        if negative.size:
            step = int(negative[0])
            message = f"step {step} has a weight of {numbers.hours[step]:g} h"
            raise self._fault(numbers.position(step), message, "a weight must be 0 or more")
        total = float(numbers.hours.sum())
        if total < _SECOND:
            advice = "give each step the hours of a year that it stands for"
            raise self._fault(entry, f"the `weights` add up to {total:g} h", advice)
        if abs(total - HOURS_PER_YEAR) > _YEAR_MARGIN and not self.entry["stands_for"].stated:
            message = f"the `weights` add up to {total:,.6g} h, so operation counts for that long"
            advice = "to scale them to a year, add `stands_for: 1 year`"
            self.context.faults.remark("warning", entry, message, advice)
        return numbers.hours

    def _numbers(self, series: Series, entry: Entry) -> _Numbers:
        for key in ("repeat", "schedule", "customers", "sum", "cop", "total", "offset"):
            if entry[key].stated and entry[key].value is not False:
                message = f"`{key}` has no meaning for the durations or weights of steps"
                raise self._fault(entry[key], message, "remove it, and list each step")
        if (series.series is None) == (series.values is None):
            message = "a series needs exactly one of `series` and `values`"
            advice = "write `{series: source.column}` or `{values: [1, 2], unit: h}`"
            raise self._fault(entry, message, advice)
        if series.series:
            numbers = self._column(series, entry, *series.series)
        else:
            numbers = self._listed(series, entry)
        if not np.abs(numbers.hours).sum() <= MOST_YEARS * HOURS_PER_YEAR:
            message = f"`{entry.key}` adds up to more than {MOST_YEARS} years"
            raise self._fault(entry, message, "check its `unit`")
        return numbers

    def _listed(self, series: Series, entry: Entry) -> _Numbers:
        if not series.values:
            raise self._fault(entry["values"], "`values` is empty", "list one number for each step")
        if series.unit is None:
            raise self._no_unit(entry, "values: [...]")
        try:
            unit = unit_of(series.unit, DURATION, self.context.spec.currency)
        except Invalid as error:
            raise self._fault(entry["unit"], error.message, error.suggestion) from None
        return _Numbers(np.array(series.values) * unit.value * series.scale, entry)

    def _column(self, series: Series, entry: Entry, source: str, column: str) -> _Numbers:
        """Each row of the source is a step, so nothing is resampled and no gap is filled."""
        record = self._record(source, column, reference(entry))
        values = record.table.columns[column][record.rows]
        missing = record.rows[~np.isfinite(values)]
        if missing.size:
            fault = not_a_number(record, column, missing).diagnostics[0]
            advice = f"`{entry.key}` needs a plain number in each row"
            raise self._fault(fault.position or entry, fault.message, advice)
        header = record.table.names[matches(column, record.table.names)[0]]
        in_file = record.table.units[column] or unit_of_time(header)
        if series.unit is None and in_file is None:
            raise self._no_unit(entry, f'series: "{source}.{column}"')
        unit = column_unit(self.context, entry, DURATION, series.unit, in_file, record.step)
        if unit is None:
            raise _Reported
        return _Numbers(values * unit.value * series.scale, entry, record, column)

    def _no_unit(self, entry: Entry, form: str) -> _Reported:
        advice = f"write `{{{form}, unit: h}}`, with the numbers' unit"
        return self._fault(entry, f"`{entry.key}` needs a unit", advice)

    def _record(self, name: str, column: str, named_at: Entry) -> Record:
        context = self.context
        sources = context.root["sources"]
        is_known = is_defined(name, named_at, sources, "source", context.faults)
        if not is_known or name not in context.spec.sources:
            raise _Reported
        if not check_source(sources[name], context.faults):
            raise _Reported
        if context.spec.sources[name].solar or source_path(context, name).suffix.lower() == ".npz":
            message = f"source `{name}` generates weather, so it cannot list the steps"
            raise self._fault(named_at, message, "name a column of a table")
        record = read_table(context, name, {column}, self.hashes)
        if column not in record.table.columns:
            message = f"`{record.table.file}` has no column {shown(column)}"
            raise self._fault(named_at, message, choose(column, record.table.names))
        self.records[name] = record
        return record

    def _check_start(self) -> None:
        """A source with dates of its own sets the start, and nothing may say otherwise."""
        starts = _starts(self.context, self.records)
        for name, start in starts.items():
            message = f"the steps are the rows of source `{name}`, which begin at {stamp(start)}"
            if self.time.start and to_seconds(self.time.start) != start:
                raise self._fault(self.entry["start"], message, "remove `time.start`")
            if start != min(starts.values()):
                advice = "make the sources of `durations` and `weights` begin at the same time"
                raise self._fault(self.context.root["sources"][name], message, advice)

    def _check_spacing(self, name: str, record: Record, edges: Ints) -> None:
        """Where the rows have times of their own, those must be the beginnings of the steps."""
        if record.rows_are_steps:
            return
        check_stamps_are_starts(record)

        found = np.diff(record.instants)
        expected = np.diff(edges)[:-1]
        wrong = np.flatnonzero(found != expected)
        if not wrong.size:
            return
        step = int(wrong[0])
        where, _ = record.table.locate(int(record.rows[step + 1]), None)
        message = (
            f"each row of source `{name}` is a step, but this one comes {span(int(found[step]))} "
            f"after the last, which lasts {span(int(expected[step]))}"
        )
        key = "durations" if self.time.durations else "step"
        advice = f"correct `time.{key}`; or give the source a `start`, to ignore its stamps"
        if self.context.spec.sources[name].step:
            advice = "remove the source's `step`"
        raise self._fault(where, message, advice)


def shares_beside_durations(weights: Floats | None, durations: Floats) -> Floats | None:
    """The weights, or None if they are in proportion to the durations and so add nothing."""
    if weights is None:
        return None
    per_hour = weights / durations
    is_proportional = math.isclose(per_hour.min(), per_hour.max(), rel_tol=_ROUNDING)
    return None if is_proportional else weights
