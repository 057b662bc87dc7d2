"""Finds the series that a spec uses, and reads the columns that they need from each file once."""

from __future__ import annotations

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

from specc.errors import InputError
from specc.files import display_name
from specc.resolve.context import Context
from specc.resolve.recent import read_or_reuse
from specc.resolve.solar import check_site, warn_of_undated
from specc.resolve.source_zones import in_local_time, on_one_clock
from specc.series.clock import Record
from specc.series.content import read_file
from specc.series.formats import open_table
from specc.spec.held import MemoryFile
from specc.spec.load import Document
from specc.spec.placement import is_defined
from specc.spec.series import Term
from specc.spec.sources import check_source
from specc.spec.tree import Entry
from specc.workers.meanwhile import in_background


@dataclass
class Data:
    """All that a spec's series draw on."""

    complete: bool
    """False if a fault may have hidden some of it."""
    records: dict[str, Record] = field(default_factory=dict)
    """By the name of the source."""
    solar: dict[str, set[str]] = field(default_factory=dict)
    """The columns wanted of each solar source, which has no record until the period is known."""
    lists: list[tuple[int, Entry]] = field(default_factory=list)
    """The length of each list of values that does not repeat."""
    has_repeats: bool = False
    """Whether there is a schedule or a list that repeats. These fit a period of any length."""
    hashes: dict[str, str] = field(default_factory=dict)
    shares: set[str] = field(default_factory=set)
    """The columns that serve as availabilities."""

    @property
    def dated(self) -> list[str]:
        """The sources whose rows have times of their own."""
        return sorted(name for name, record in self.records.items() if not record.floating)


def year_read(context: Context, name: str, record: Record) -> int | None:
    """The year of a source that is read whatever year is modelled, if there is one."""
    return record.typical_year or context.spec.sources[name].year


def column_at(column: str, node: str | None) -> str:
    return column if node is None else column.replace("{node}", node)


def reference(entry: Entry) -> Entry:
    """Where a series, in its short or its long form, names its column."""
    return entry["series"] if entry.children else entry


def _uses(document: Document) -> Iterator[tuple[object, Entry, str | None]]:
    """Each value that may be a series, with its entry and its node."""
    for name, node in document.spec.nodes.items():
        for carrier, demand in node.demand.items():
            yield demand, document.root["nodes"][name]["demand"][carrier], name
    for placement in document.placements:
        settings = placement.settings
        for key in settings.series_keys():
            yield getattr(settings, key), placement.entry[key], placement.node
        for key in settings.series_keys(in_mappings=True):
            for name, series in getattr(settings, key).items():
                yield series, placement.entry[key][name], placement.node


def _with_terms(
    uses: Iterator[tuple[object, Entry, str | None]],
) -> Iterator[tuple[object, Entry, str | None]]:
    """The uses, and the series within them."""
    for series, entry, node in uses:
        yield series, entry, node
        if isinstance(series, Term):
            yield from ((term, at, node) for term, at in series.terms(entry))


def step_seconds(context: Context) -> int:
    return max(round(context.spec.time.step * 3600), 1)


def read_data(context: Context, document: Document, of_steps: Mapping[str, Record]) -> Data:
    """Read all that the spec's series use.

    `of_steps` are the sources that list the steps. They must keep the same clock as the others.
    """
    data = Data(document.complete)
    wanted = _gather_uses(context, document, data)
    sound = {
        name
        for name in context.spec.sources
        if check_source(context.root["sources"][name], context.faults)
    }
    usable = sorted(sound.intersection(wanted))
    sites = [name for name in usable if context.spec.sources[name].solar]
    data.solar = {name: wanted[name] for name in sites if check_site(context, name)}

    for names in _by_file(context, [name for name in usable if name not in sites]):
        columns = {column for name in names for column in wanted[name]}
        try:
            record = _read(context, names[0], columns, data)
            data.records |= dict.fromkeys(names, record)
        except InputError as error:
            for diagnostic in error.diagnostics:
                context.faults.add(diagnostic)
    placed = on_one_clock(context, {**of_steps, **data.records}, sites)
    data.records = {name: data.records[name] for name in data.records if name in placed}
    data.complete &= len(data.records) + len(data.solar) == len(wanted)
    if not data.dated and (data.records or data.lists or data.has_repeats):
        for name in data.solar:
            warn_of_undated(context, name)
    return data


def _gather_uses(context: Context, document: Document, data: Data) -> dict[str, set[str]]:
    """Return the columns wanted of each source. Lists of values and shares are noted in `data`."""
    wanted: dict[str, set[str]] = defaultdict(set)
    for series, entry, node in _with_terms(_uses(document)):
        data.complete &= entry.sound
        if not isinstance(series, Term) or any(series.terms(entry)):
            continue
        if series.series:
            source, column = series.series
            is_defined(source, reference(entry), context.root["sources"], "source", context.faults)
            wanted[source].add(column_at(column, node))
            if entry.key.endswith(("availability", "min_output")):
                data.shares.add(column_at(column, node))
        elif series.schedule or series.customers or (series.values and series.repeat):
            data.has_repeats = True
        elif series.values and entry["values"].sound:
            data.lists.append((len(series.values), entry["values"]))
        else:
            data.complete = False
    return wanted


def source_path(context: Context, source: str) -> Path:
    return context.root["sources"][source]["file"].folder / context.spec.sources[source].file


def _by_file(context: Context, names: list[str]) -> list[list[str]]:
    """The sources, grouped by their file and the way it is read."""
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name in names:
        path = source_path(context, name)
        source = context.spec.sources[name]
        # Where weather is generated, a source with a `year` keeps its real data. Otherwise the
        # year only picks rows, so sources that differ in it can share one reading.
        stays_real = context.spec.scenarios.sample is not None and source.year is not None
        settings = repr(source.model_copy(update={"file": "", "year": stays_real, "align": None}))
        file = os.path.realpath(path) if str(path).isprintable() else str(path)
        groups[file, settings].append(name)
    return list(groups.values())


def _read(context: Context, name: str, columns: set[str], data: Data) -> Record:
    """Read a source's columns, or generate them if the spec samples its weather."""
    # These imports wait until they are needed, because SciPy is slow to start.
    path = source_path(context, name)
    if path.suffix.lower() == ".npz":
        from specc.resolve.generated import from_model
        from specc.weather.model import read_weather

        entry = context.root["sources"][name]
        for key in ("missing", "combine", "row", "cumulative"):
            if entry[key].stated:
                message = f"`{key}` is for a table, and has no meaning for a weather model"
                context.faults.error(entry[key].key_position, message, "remove it")
        _content(context, name, data.hashes)
        return from_model(
            context, name, read_weather(path), columns, data.hashes[display_name(path)]
        )
    record = read_table(context, name, columns, data.hashes)
    stays_real = year_read(context, name, record) or record.floating or record.rows_are_steps
    if context.spec.scenarios.sample is None or stays_real:
        return record
    from specc.resolve.generated import from_history

    made_from = (
        data.hashes[display_name(path)],
        frozenset(columns),
        frozenset(data.shares & columns),
    )
    return from_history(context, name, record, data.shares & columns, made_from)


def _content(context: Context, name: str, hashes: dict[str, str]) -> bytes:
    """Read a source's file, and enter its hash in `hashes`."""
    path = source_path(context, name)
    file = context.root["sources"][name]["file"]
    if isinstance(file.value, MemoryFile):
        content = file.value.content
    else:
        content = read_file(path, file.position)
    hashes[display_name(path)] = in_background(lambda: hashlib.sha256(content)).hexdigest()
    return content


def read_table(context: Context, name: str, columns: set[str], hashes: dict[str, str]) -> Record:
    """Read columns of a source that is a table, and note what was inferred. Raises `InputError`."""
    # This import waits until it is needed, because pyarrow is slow to start.
    from specc.series.read import read_record

    source = context.spec.sources[name]
    entry = context.root["sources"][name]
    file = display_name(source_path(context, name))
    content = _content(context, name, hashes)
    model_step = None if context.root["time"]["durations"].stated else step_seconds(context)

    def read(zone: tzinfo | None) -> Record:
        keys = source.model_copy(update={"timezone": zone})
        return read_or_reuse(
            (hashes[file], file, repr(keys), frozenset(columns), model_step),
            len(content),
            lambda: read_record(open_table(content, file, keys), keys, columns, model_step),
        )

    local = context.spec.time.timezone
    record = in_local_time(read, local) if local and not source.timezone else read(source.timezone)
    if notes := [remark.message for remark in record.remarks if remark.severity == "note"]:
        context.faults.remark("note", entry, f"source `{name}`: {'; '.join(notes)}")
    for remark in record.remarks:
        if remark.severity == "warning":
            message = f"source `{name}`: {remark.message}"
            context.faults.remark("warning", entry, message, remark.suggestion)
    return record
