"""Turns a spec's series into arrays of shape (scenarios, steps), in MW or money per MWh."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from specc.arrays import Floats, Ints, Values
from specc.errors import InputError, Position
from specc.figures import count
from specc.resolve.column_units import column_unit, is_energy_per_row
from specc.resolve.combined import constant, has_one_form, warn_of_hourly_shares, with_total
from specc.resolve.context import Context
from specc.resolve.cop import coefficient
from specc.resolve.customers import customer_load
from specc.resolve.cuts import Cutter
from specc.resolve.horizon import Horizon
from specc.resolve.repeats import repeated
from specc.resolve.schedules import rule_of_each_step
from specc.resolve.solar import solar_record
from specc.resolve.sources import Data, column_at, reference
from specc.series.align import Window
from specc.series.dates import DAY, WEEK
from specc.series.gaps import FILLED
from specc.series.unequal import StepRows
from specc.spec.series import Rule, Series, Term
from specc.spec.tree import Entry
from specc.units.quantities import POWER, RATIO, Measure, Quantity, split_quantity, unit_of
from specc.units.temperatures import TemperatureScale, scale_of
from specc.wording import Invalid, choose, shown

_DEGREES = Measure("a temperature", "degC", ())
"""Its numbers are left as they are written, because a factor cannot convert them."""
_SHARE_ROUNDING = 1e-12
"""A share may exceed 1 by this much, which scaling can leave."""
_SCALE_MARGIN = 1e-3
"""A suggested scale is this much too small, so that it still fits when rounded to four digits."""


class Profiles:
    """Resolves series on the model's horizon. One that a fault leaves unknown is NaN."""

    def __init__(self, context: Context, data: Data, horizon: Horizon | None) -> None:
        self._context = context
        self._faults = context.faults
        self._records = dict(data.records)
        self._horizon = horizon
        self._hashes = data.hashes
        self._windows: dict[str, list[Window]] = {}
        self._rules: dict[tuple[tuple[Rule, ...], Position], Ints | None] = {}
        if horizon:
            starts, seconds = horizon.starts.values(), horizon.seconds
            for name, columns in data.solar.items():
                self._records[name] = solar_record(context, name, columns, starts, seconds)
            cutter = Cutter(context, self._records, data.shares)
            self._windows = {name: cutter.windows(name, horizon) for name in self._records}

    @property
    def horizon(self) -> Horizon | None:
        """None if a fault has left it unknown."""
        return self._horizon

    def note_input(self, file: str, sha256: str) -> None:
        """Record a file that series were made from, and that is no source."""
        self._hashes[file] = sha256

    @property
    def first_step_hours(self) -> float:
        return float(self._horizon.durations[0]) if self._horizon else math.nan

    def resolve(
        self,
        series: Quantity | Series,
        entry: Entry,
        measure: Measure,
        carrier: str | None,
        node: str | None,
        is_share: bool = False,
    ) -> Floats:
        """The values of a constant or a series in each scenario and step.

        `carrier` is what it is measured on, and `node` is None on an edge. A share lies in 0..1.
        """
        if isinstance(series, Quantity):
            values: Floats | float = self._context.amount(series, entry, carrier)
        else:
            values = self._varying(series, entry, measure, carrier, node, is_share)
        return np.broadcast_to(values, self._horizon.shape if self._horizon else (1, 1))

    def _varying(
        self,
        series: Term,
        entry: Entry,
        measure: Measure,
        carrier: str | None,
        node: str | None,
        is_share: bool,
    ) -> Floats | float:
        context = self._context
        if not has_one_form(context, series, entry, measure):
            return math.nan
        if any(entry[key].faulty for key in ("total", "scale", "offset")):
            scale = math.nan
        else:
            scale = series.scale
        if (series.series or series.values is not None) and not (series.total or series.offset):
            return self._numbers(series, entry, measure, carrier, node, is_share, scale)
        values = self._unscaled(series, entry, measure, carrier, node)
        if series.total and series.series and (record := self._records.get(series.series[0])):
            warn_of_hourly_shares(context, series.series[0], record)
        if series.total and self._horizon:
            total = context.amount(series.total, entry["total"], carrier)
            values = with_total(context, self._horizon, values, total, entry["total"])
        values = values * scale
        if series.offset:
            values = values + constant(context, series.offset, entry["offset"], measure, carrier)
        if is_share and (outside := _outside(np.ravel(values))) is not None:
            message = f"{_share(entry)} of {np.ravel(values)[outside]:g} is outside 0..1"
            advice = "it is a share of capacity, like `0.8` or `80%`"
            self._faults.error(entry, message, advice)
            return math.nan
        return np.clip(values, 0, 1) if is_share else values

    def _unscaled(
        self, series: Term, entry: Entry, measure: Measure, carrier: str | None, node: str | None
    ) -> Floats | float:
        """The values before `total`, `scale` and `offset`."""
        if series.schedule is not None:
            return self._scheduled(series, entry, measure, carrier)
        if series.customers is not None:
            self._warn_of_utc(entry, "these typical days begin at 00:00 UTC")
            load = customer_load(self._context, self._horizon, series.customers, entry["customers"])
            return load * self._unit(series, entry, measure, carrier)
        if isinstance(series, Series) and series.cop:
            degrees = partial(self._degrees, node=node)
            return coefficient(self._context, series.cop, entry["cop"], degrees)
        if not entry["sum"].stated:
            return self._numbers(series, entry, measure, carrier, node, False, 1.0)
        if entry["sum"].value == []:
            self._faults.error(entry["sum"], "`sum` is empty", "list the series to add up")
        total: Floats | float = 0.0 if entry["sum"].items and entry["sum"].sound else math.nan
        for term, at in series.terms(entry):
            if isinstance(term, str):
                total = total + constant(self._context, term, at, measure, carrier)
            else:
                total = total + self._varying(term, at, measure, carrier, node, False)
        return total

    def _degrees(self, series: Term, entry: Entry, node: str | None) -> tuple[Values, str | None]:
        """A temperature's numbers as they are written, and the unit that goes with them."""
        if not has_one_form(self._context, series, entry, _DEGREES):
            return math.nan, None
        if series.schedule and not series.unit and entry["schedule"].sound:
            parts = [split_quantity(rule.value) or ("nan", "") for rule in series.schedule]
            if len({_scale_or_text(unit) for _, unit in parts}) > 1:
                message = "the temperatures of a schedule need the same unit"
                self._faults.error(entry["schedule"], message, "write each like `55 degC`")
                return math.nan, None
            chosen = self._rule_of_each_step(series.schedule, entry["schedule"])
            numbers = np.array([float(number) for number, _ in parts])
            return math.nan if chosen is None else numbers[chosen], parts[0][1]
        stated = None
        if series.series and (record := self._records.get(series.series[0])):
            stated = record.table.units.get(column_at(series.series[1], node))
        return self._unscaled(series, entry, _DEGREES, None, node), stated

    def _scheduled(
        self, series: Term, entry: Entry, measure: Measure, carrier: str | None
    ) -> Floats | float:
        rules, listing = series.schedule or (), entry["schedule"]
        if listing.value == []:
            advice = 'list rules like `{hours: "08:00-20:00", value: ...}`'
            self._faults.error(listing, "`schedule` is empty", advice)
        if not rules or not listing.sound or entry["unit"].faulty:
            return math.nan
        is_shape = entry["total"].stated and not any(_has_unit(rule.value) for rule in rules)
        if series.unit or is_shape:
            factor = self._unit(series, entry, measure, carrier)
            values = [
                self._plain(rule.value, at["value"]) * factor
                for rule, at in zip(rules, listing.items, strict=True)
            ]
        else:
            values = [
                constant(self._context, rule.value, at["value"], measure, carrier)
                for rule, at in zip(rules, listing.items, strict=True)
            ]
        chosen = self._rule_of_each_step(rules, listing)
        return math.nan if chosen is None else np.array(values)[chosen]

    def _plain(self, text: str, entry: Entry) -> float:
        """A rule's value in a schedule that has a `unit`."""
        if _has_unit(text):
            message = f"{shown(text)} has a unit, and so has the schedule"
            self._faults.error(entry, message, "write a plain number, or remove `unit`")
            return math.nan
        return constant(self._context, text, entry, RATIO, None)

    def _rule_of_each_step(self, rules: tuple[Rule, ...], entry: Entry) -> Ints | None:
        """One schedule may serve many nodes, so it is laid over the steps only once."""
        identity = rules, entry.position
        if self._horizon and identity not in self._rules:
            self._warn_of_utc(entry, "this schedule keeps UTC")
            self._rules[identity] = rule_of_each_step(self._context, self._horizon, rules, entry)
        return self._rules.get(identity)

    def _numbers(
        self,
        series: Term,
        entry: Entry,
        measure: Measure,
        carrier: str | None,
        node: str | None,
        is_share: bool,
        scale: float,
    ) -> Floats | float:
        """A column or a list, times `scale`."""
        if series.series:
            source, column = series.series[0], column_at(series.series[1], node)
            if not self._has_column(source, column, reference(entry), node):
                return math.nan
            factor = self._unit(series, entry, measure, carrier, source, column) * scale
            by_row = self._by_row_length(series, measure, source, column)
            return self._column(source, column, reference(entry), factor, is_share, by_row)
        factor = self._unit(series, entry, measure, carrier) * scale
        if series.values is None or not entry["values"].sound:
            return math.nan
        values = np.array(series.values) * factor
        return self._listed(values, entry["values"], is_share, series.repeat)

    def _unit(
        self,
        series: Term,
        entry: Entry,
        measure: Measure,
        carrier: str | None,
        source: str = "",
        column: str = "",
    ) -> Values:
        """The factor from the series' unit, as the spec or the file states it, to the model's."""
        currency = self._context.spec.currency
        record = self._records.get(source)
        stated = record.table.units[column] if record else None
        if entry["unit"].faulty:
            return math.nan
        is_shape = series.unit is None and stated is None and entry["total"].stated
        if is_shape or measure is _DEGREES:
            return 1.0
        if series.unit is None and stated is None and measure is not RATIO:
            what = f'series: "{".".join(series.series)}"' if series.series else "values: [...]"
            suggestion = (
                f"write `{{{what}, unit: {measure.usual_unit(currency)}}}`, with the numbers' unit"
            )
            message = f"this series is {measure.name}, so it needs a unit"
            self._faults.error(entry, message, suggestion)
            return math.nan
        if record:
            by_step = self._rows_are_steps(source)
            row = 3600 if by_step else record.step
            differ = by_step or record.lengths is not None
            unit = column_unit(self._context, entry, measure, series.unit, stated, row, differ)
            factor = self._context.amount(unit, entry["unit"], carrier)
            if by_step and self._horizon and unit and measure is POWER:
                is_energy = is_energy_per_row(series.unit or stated or "", measure, currency)
                return factor / self._horizon.durations if is_energy else factor
            return factor
        try:
            unit = unit_of(series.unit or "", measure, currency)
            return self._context.amount(unit, entry["unit"], carrier)
        except Invalid as error:
            self._faults.error(entry["unit"], error.message, error.suggestion)
            return math.nan

    def _by_row_length(
        self, series: Term, measure: Measure, source: str, column: str
    ) -> Floats | None:
        """For an energy in days or months of unequal length, a factor on each row of the table."""
        record = self._records[source]
        if record.lengths is None or self._rows_are_steps(source) or self._faults.has_errors:
            return None
        unit = series.unit or record.table.units[column] or ""
        if (
            not unit
            or measure is not POWER
            or not is_energy_per_row(unit, measure, self._context.spec.currency)
        ):
            return None
        factors = np.ones(record.table.columns[column].size)
        factors[record.rows] = record.step / record.lengths
        return factors

    def _rows_are_steps(self, source: str) -> bool:
        """Whether the source has one row for each of the model's unequal steps."""
        return any(isinstance(window, StepRows) for window in self._windows.get(source, ()))

    def _listed(self, values: Floats, entry: Entry, is_share: bool, repeat: bool) -> Floats | float:
        if is_share and (outside := _outside(values)) is not None:
            message = f"{_share(entry)} of {values[outside]:g} is outside 0..1"
            self._faults.error(entry.item_position(outside), message, _rescale(values))
        if not values.size:
            self._faults.error(entry, "`values` is empty", "list one number for each step")
        elif self._horizon and repeat:
            return self._repeated(
                np.clip(values, 0, 1) if is_share else values, entry, self._horizon
            )
        elif self._horizon and values.size != self._horizon.steps:
            message = (
                f"the model has {self._horizon.steps:,} steps, but `values` lists {values.size:,}"
            )
            advice = "list one number for each step, or change `time.length`"
            if self._context.spec.time.durations or self._context.spec.time.weights:
                advice = "list one number for each step that `time` has"
            elif values.size * self._horizon.step in (DAY, WEEK):
                advice += "; or add `repeat: true` to use these values again and again"
            self._faults.error(entry, message, advice)
        elif self._horizon:
            return np.clip(values, 0, 1) if is_share else values
        return math.nan

    def _warn_of_utc(self, entry: Entry, what: str) -> None:
        """Times of day are UTC's by default, which a user with a local file will not expect."""
        spec = self._context.spec
        zones = (spec.sources[name].timezone for name in self._records)
        local = next((zone for zone in zones if zone and str(zone) != "UTC"), None)
        start = spec.time.start
        if local and not spec.time.timezone and not (start and start.utcoffset()):
            message = f"{what}, but a source keeps the time of {local}"
            advice = f"for local time, write `time: {{timezone: {local}}}`"
            self._faults.remark("warning", entry, message, advice)

    def _repeated(self, values: Floats, entry: Entry, horizon: Horizon) -> Floats | float:
        if self._context.spec.time.start is None:
            self._warn_of_utc(entry, "these values repeat from 00:00 UTC")
        try:
            return repeated(values, horizon)
        except Invalid as error:
            self._faults.error(entry, error.message, error.suggestion)
            return math.nan

    def _column(
        self,
        source: str,
        column: str,
        entry: Entry,
        factor: Values,
        is_share: bool,
        by_row: Floats | None,
    ) -> Floats | float:
        if not self._windows.get(source):
            return math.nan
        rows = []
        for window in self._windows[source]:
            if by_row is not None:  # Gaps are then filled from powers, and not from energies.
                table = window.record.table
                table = replace(table, columns={column: table.columns[column] * by_row})
                window = replace(window, record=replace(window.record, table=table))
            try:
                values = window.values(column) * factor
            except InputError as error:
                self._faults.add(error.diagnostics[0])
                return math.nan
            if is_share and (outside := _outside(values)) is not None:
                where, _ = window.record.table.locate(int(window.rows[outside]), column)
                message = (
                    f"column {shown(column)} gives {_share(entry)} of {values[outside]:g}, "
                    f"outside 0..1, for `{entry.key}`"
                )
                self._faults.error(where, message, _rescale(values))
                return math.nan
            rows.append(window.resample(np.clip(values, 0, 1) if is_share else values))
        self._note_filled(source, column)
        return np.array(rows)

    def _note_filled(self, source: str, column: str) -> None:
        fill = self._records[source].fill
        # Scenarios that share a window count its gaps only once.
        windows = {int(window.instants[0]): window for window in self._windows[source]}.values()
        if fill and (filled := sum(int(window.gaps(column).sum()) for window in windows)):
            missing = count(filled, "missing value")
            message = f"source `{source}`: {missing} of {shown(column)} filled {FILLED[fill]}"
            self._faults.remark("note", self._context.root["sources"][source]["fill"], message)

    def _has_column(self, source: str, column: str, entry: Entry, node: str | None) -> bool:
        if node is None and "{node}" in column:
            message = "`{node}` has no meaning on an edge"
            self._faults.error(entry, message, "name the column in full")
            return False
        if source not in self._records:
            return False
        table = self._records[source].table
        if column not in table.columns:
            message = f"`{table.file}` has no column {shown(column)}"
            location = node if node and "{node}" in str(entry.value) else ""
            advice = choose(column, table.names)
            self._faults.error(entry, message, advice, location, topic="no column")
        return column in table.columns


def _has_unit(text: str) -> bool:
    parts = split_quantity(text)
    return bool(parts and parts[1])


def _share(entry: Entry) -> str:
    return "a minimum output" if ".min_output" in entry.key else "an availability"


def _rescale(shares: Floats) -> str:
    """Advice on how to bring the values into 0..1."""
    peak = float(shares.max())
    if shares.min() < 0:
        return "it is a share of capacity: set negative values to 0, or check the `scale`"
    percent = "for percentages add `unit: '%'`, or " if peak <= 100 else ""
    return (
        f"it is a share of capacity: {percent}give a `scale` of 1 / the plant's capacity; "
        f"the peak is {peak:g}, so at most {(1 - _SCALE_MARGIN) / peak:.4g} times the present one"
    )


def _outside(shares: Floats) -> int | None:
    """The index of the first value that is not in 0..1, give or take the rounding of a scale."""
    found = np.flatnonzero((shares < 0) | (shares > 1 + _SHARE_ROUNDING))
    return int(found[0]) if found.size else None


def _scale_or_text(unit: str) -> TemperatureScale | str:
    """The same for all spellings of a temperature's unit, like `degC` and `°C`."""
    try:
        return scale_of(unit)
    except Invalid:
        return unit
