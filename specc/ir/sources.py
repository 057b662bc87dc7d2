"""Finds the series that a spec uses, and reads their files: each once, and only the columns needed."""

from __future__ import annotations

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from specc.errors import InputError
from specc.ir.context import Context
from specc.series.clock import Record, in_order
from specc.series.read import read_table
from specc.series.table import Table
from specc.spec.files import display_name, read_bytes
from specc.spec.load import Document
from specc.spec.placement import is_defined
from specc.spec.series import Series
from specc.spec.technologies import Edge
from specc.spec.tree import Entry

_SERIES_KEYS = ("availability", "variable_cost")


@dataclass
class Data:
    """All that a spec's series draw on."""

    complete: bool
    """False if a fault may have hidden some of it."""
    records: dict[str, Record] = field(default_factory=dict)
    """By the name of the source."""
    lists: list[tuple[int, Entry]] = field(default_factory=list)
    """The length of each list of values."""
    hashes: dict[str, str] = field(default_factory=dict)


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
        at_node = None if isinstance(placement.settings, Edge) else placement.location
        for key in _SERIES_KEYS:
            yield getattr(placement.settings, key, None), placement.entry[key], at_node


def read_data(context: Context, document: Document, lone_step: int) -> Data:
    """`lone_step` is the seconds that the row of a file with only one lasts."""
    data = Data(document.complete)
    wanted: dict[str, set[str]] = defaultdict(set)
    for series, entry, node in _uses(document):
        data.complete &= entry.sound
        if not isinstance(series, Series):
            continue
        if series.series:
            source, column = series.series
            is_defined(source, reference(entry), context.root["sources"], "source", context.faults)
            wanted[source].add(column_at(column, node))
        elif series.values and entry["values"].sound:
            data.lists.append((len(series.values), entry["values"]))
        else:
            data.complete = False
    for names in _by_file(context, wanted):
        try:
            table = _read(context, names[0], set().union(*(wanted[name] for name in names)), data)
            for name in names:
                data.records[name] = in_order(table, context.spec.sources[name].timezone, lone_step)
        except InputError as error:
            for diagnostic in error.diagnostics:
                context.faults.add(diagnostic)
    data.records = _on_one_clock(context, data.records)
    data.complete &= len(data.records) == len(wanted)
    return data


def _path(context: Context, source: str) -> Path:
    return context.root["sources"][source]["file"].folder / context.spec.sources[source].file


def _by_file(context: Context, wanted: dict[str, set[str]]) -> list[list[str]]:
    """The usable sources among those wanted, grouped by their file."""
    groups: dict[str, list[str]] = defaultdict(list)
    for name in sorted(wanted):
        if name in context.spec.sources and context.root["sources"][name].sound:
            path = _path(context, name)
            groups[os.path.realpath(path) if str(path).isprintable() else str(path)].append(name)
    return list(groups.values())


def _read(context: Context, source: str, columns: set[str], data: Data) -> Table:
    path = _path(context, source)
    content = read_bytes(path, context.root["sources"][source]["file"].position)
    data.hashes[display_name(path)] = hashlib.sha256(content).hexdigest()
    return read_table(content, display_name(path), columns)


def _on_one_clock(context: Context, records: dict[str, Record]) -> dict[str, Record]:
    """The records that can be compared: those with a zone, or all if none has one."""
    zoned = [name for name, record in records.items() if record.zoned]
    for name, record in records.items():
        entry = context.root["sources"][name]
        if zoned and not record.zoned:
            message = f"the stamps of source `{name}` have no time zone, but those of `{zoned[0]}` have one"
            suggestion = "give it a `timezone`, like `UTC`, `Europe/Berlin` or `UTC+01:00`"
            context.faults.error(entry, message, suggestion)
        if record.table.zoned and entry["timezone"].stated:
            message = f"the stamps of source `{name}` have their own offsets, so `timezone` is not used"
            context.faults.remark("warning", entry["timezone"], message, "remove it")
    return {name: records[name] for name in zoned or records}
