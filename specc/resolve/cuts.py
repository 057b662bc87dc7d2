"""Cuts each scenario's period from a source, and tells the user what that changes."""

from __future__ import annotations

from specc.errors import InputError
from specc.resolve.context import Context
from specc.resolve.horizon import Horizon
from specc.resolve.sources import year_read
from specc.series.align import Window, cut
from specc.series.calendar_rows import evenly_spaced
from specc.series.clock import Record, to_seconds
from specc.series.dates import WEEK
from specc.series.other_year import Moved, from_year
from specc.series.table import period, span
from specc.series.unequal import EvenRows, StepRows, cut_unequal
from specc.wording import Invalid, listed


class Cutter:
    """`shares` are the columns that serve as availabilities."""

    def __init__(self, context: Context, records: dict[str, Record], shares: set[str]) -> None:
        self._context = context
        self._faults = context.faults
        self._records = records
        self._shares = shares

    def windows(self, name: str, horizon: Horizon) -> list[Window]:
        """A source's window in each scenario, or none at all after a fault."""
        record, entry = self._records[name], self._context.root["sources"][name]
        source = self._context.spec.sources[name]
        year = None if record.floating else year_read(self._context, name, record)
        if source.align and not (year and source.year):
            message = "`align` needs a `year`, and a file with the dates of that year"
            self._faults.error(
                entry["align"], message, "give the source a `year`, or remove `align`"
            )
        if source.year and record.typical_year:
            message = (
                f"source `{name}` is a typical year, which fits any year, so `year` is not used"
            )
            self._faults.remark("warning", entry["year"], message, "remove it")
        if horizon.edges is None or record.rows.size != horizon.edges.size - 1:
            record = evenly_spaced(record)
        # Generated years all have 365 days, so they keep in step with real ones hour by hour.
        by = source.align or ("hours" if self._context.spec.scenarios.sample else "dates")
        if horizon.edges is not None and not record.is_evenly_spaced and by == "dates":
            by = "hours"
        windows, starts = [], []
        for start in horizon.starts.values():
            try:
                moved = Moved(record, 0 if record.floating else to_seconds(start), 0)
                if year:
                    moved = from_year(record, start, horizon.seconds, year, by)
                    self._note_other_year(name, moved)
                starts.append(to_seconds(start) + moved.shift if year else moved.start)
                windows.append(self._window(name, moved.record, moved.start, horizon))
            except Invalid as error:
                self._faults.error(entry, f"source `{name}`: {error.message}", error.suggestion)
            except InputError as error:
                self._faults.add(error.diagnostics[0])
        if len(windows) < len(horizon.starts):
            return []
        if len({type(window) for window in windows}) > 1:
            message = f"source `{name}` has a row for each step in only some of the scenarios"
            self._faults.error(entry, message, "space its rows alike in all years")
            return []
        self._note_changes(name, record, windows[0], sorted(set(starts)))
        return windows

    def _note_other_year(self, name: str, moved: Moved) -> None:
        entry = self._context.root["sources"][name]
        record = self._records[name]
        notes = []
        if moved.wraps and not record.typical_year:
            notes.append("wraps around: beyond its end, the same season is read a year away")
        if moved.leap_day:
            notes.append(
                "differs from the model by a leap day: 29 February repeats the 28th, or is left out"
            )
        for note in notes:
            self._faults.remark("note", entry, f"source `{name}` {note}")
        is_weather = record.typical_year or record.table.columns.keys() <= self._shares
        if moved.shift % WEEK and not is_weather and not entry["align"].stated:
            message = f"source `{name}` keeps its dates, so its weekdays are not the model's"
            advice = "to keep the weekdays, give it `align: weekdays`; or else `align: dates`"
            self._faults.remark("note", entry["year"], message, advice)

    def _window(self, name: str, record: Record, start: int, horizon: Horizon) -> Window:
        if horizon.edges is None:
            return cut(record, start, horizon.steps, horizon.step)
        states_step = self._context.spec.sources[name].step is not None
        return cut_unequal(record, start, horizon.edges, horizon.steps, states_step)

    def _note_changes(self, name: str, record: Record, window: Window, starts: list[int]) -> None:
        """Tell the user if only a part of a source is modelled, or if its rows are resampled."""
        entry = self._context.root["sources"][name]
        if isinstance(window, StepRows):
            modelled = len(starts) * window.rows.size
            if modelled < record.rows.size:
                message = (
                    f"source `{name}` has {record.rows.size:,} rows, "
                    f"of which {modelled:,} are modelled"
                )
                self._faults.remark("note", entry, message)
            return
        length = window.steps * window.step
        modelled = len(starts) * length
        available = record.instants.size * record.step
        stays_real = entry["year"].stated or record.typical_year or record.floating
        is_sampled = self._context.spec.scenarios.sample and not stays_real
        is_computed = is_sampled or entry["solar"].stated
        if modelled < available and not is_computed:
            used = listed((period(start, start + length) for start in starts), 3)
            used = "the first" if record.floating else used
            message = (
                f"source `{name}` has {span(available)} of data, "
                f"of which {span(modelled)} are modelled: {used}"
            )
            self._faults.remark("note", entry, message)
        if isinstance(window, EvenRows):
            message = (
                f"source `{name}` has rows of {self._records[name].row_length}, "
                "which are averaged over each step"
            )
            self._faults.remark("note", entry, message)
        elif record.step != window.step or window.lead:
            is_held = record.step % window.step == 0 and window.lead % window.step == 0
            message = (
                f"source `{name}` has rows of {self._records[name].row_length}, which are "
                f"{'repeated' if is_held else 'averaged'} onto steps of {span(window.step)}"
            )
            self._faults.remark("note", entry, message)
