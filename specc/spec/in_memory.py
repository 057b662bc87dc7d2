"""Takes the arrays, Series and DataFrames in a spec's tree into the spec.

An array becomes a list of `values`. A DataFrame becomes the file of its source. A Series with times
becomes a source of its own, so that every rule for a file's column holds for it.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from specc.errors import Diagnostic, Position
from specc.spec import frames
from specc.spec.faults import Faults
from specc.spec.held import Dated, Given, MemoryFile, Numbers
from specc.spec.tree import FAULTY, Entry, Keys, from_plain
from specc.wording import Invalid

_MAPPINGS_TO_SERIES = ("demand", "emissions", "outputs", "extra_inputs")
_SHARES = ("availability", "min_output")
_ADVICE_FOR_FILES = re.compile(r"the source|`timezone|`fill|`stamps|`cumulative")


def dotted(keys: Keys) -> str:
    return ".".join(map(str, keys))


def with_data(entry: Entry, series_keys: Collection[str], faults: Faults, keys: Keys = ()) -> Entry:
    """The tree with a copy of each `Given` object, in the form that its key calls for."""
    value = entry.value
    if isinstance(value, dict):
        return entry.holding(
            {key: with_data(own, series_keys, faults, (*keys, key)) for key, own in value.items()}
        )
    if isinstance(value, list):
        return entry.holding(
            [with_data(own, series_keys, faults, (*keys, at)) for at, own in enumerate(value)]
        )
    if not isinstance(value, Given):
        return entry

    where = Position(dotted(keys))
    entry = Entry(None, where, where, entry.folder)
    try:
        if keys[-2:-1] == ("sources",):
            return entry.holding({"file": entry.holding(_table(value.data, keys))})
        if keys[-3:-2] == ("sources",) and keys[-1] == "file":
            return entry.holding(_table(value.data, keys[:-1]))
        if _takes_series(keys, series_keys):
            return entry.holding(_series(value.data, keys, faults))
        if frames.is_frame(value.data) or not hasattr(value.data, "tolist"):
            raise Invalid("this key takes no table", "a DataFrame of series goes under `sources`")
    except Invalid as error:
        faults.error(where, error.message, error.suggestion)
        return entry.holding(FAULTY)
    return from_plain(value.data.tolist(), lambda _: entry)


def _takes_series(keys: Keys, series_keys: Collection[str]) -> bool:
    *_, parent, name = ("", *keys)
    if name in series_keys or name == "values" or parent in (*_MAPPINGS_TO_SERIES, "sum", "cop"):
        return True
    if parent == "time":
        return name in ("durations", "weights")
    is_year = isinstance(name, str) and name.isdigit()
    return is_year and len(keys) > 1 and _takes_series(keys[:-1], series_keys)


def _table(data: Any, keys: Keys) -> MemoryFile:
    if frames.is_series(data):
        data = data.to_frame("value" if data.name is None else data.name)
    if not frames.is_frame(data):
        advice = "make it a pandas DataFrame, or give the array as the `values` of a series"
        raise Invalid("a source is a file or a DataFrame", advice)
    return MemoryFile(dotted(keys), frames.frame_bytes(data))


def _series(data: Any, keys: Keys, faults: Faults) -> object:
    """Return the leaf for one series, or `FAULTY` after reporting one of its numbers."""
    numbers = frames.as_floats(data)
    if frames.is_series(data) and frames.has_times(data):
        import pandas as pd

        # Readers tell shares from other columns by the column's name.
        column = "share" if any(key in _SHARES for key in keys) else "value"
        frame = pd.DataFrame({column: numbers}, data.index.rename(None))
        file = MemoryFile(dotted(keys), frames.frame_bytes(frame))
        return Dated(file, file.replace(".", "/"), column)
    if (place := frames.first_unusable(numbers)) is not None:
        message = f"`{numbers[place]:g}` is not a finite number of a usable size"
        faults.error(Position(dotted((*keys, place))), message, "give each step a number")
        return FAULTY
    return Numbers(numbers)


def dated_leaves(entry: Entry) -> Iterator[Dated]:
    if isinstance(entry.value, Dated):
        yield entry.value
    for own in entry.value if isinstance(entry.value, list) else entry.children.values():
        yield from dated_leaves(own)


def with_own_sources(root: Entry, faults: Faults) -> Entry:
    """The tree with a source for each Series with times."""
    sources = root["sources"]
    added = {}
    for leaf in dated_leaves(root):
        where = Position(str(leaf.file))
        if leaf.source in sources.children or leaf.source in added:
            faults.error(where, f"two sources would be named `{leaf.source}`", "rename one")
        added[leaf.source] = Entry({"file": Entry(leaf.file, where, where)}, where, where)
    if not added:
        return root
    if sources.stated and not sources.faulty and not isinstance(sources.value, dict):
        faults.error(sources, "`sources` must be a mapping", "write it like `{name: table}`")
    return root.with_child("sources", sources.holding(sources.children | added))


def with_advice_for_series(diagnostic: Diagnostic, keys: Collection[str]) -> Diagnostic:
    """A Series at one of these `keys` has no source to which a key could be added: say how."""
    where = diagnostic.position
    if not where or where.file not in keys or not _ADVICE_FOR_FILES.search(diagnostic.suggestion):
        return diagnostic
    advice = (
        f"{diagnostic.suggestion}. A Series takes such keys as a source, like "
        '`"sources": {"name": {"file": series, ...}}`; '
        "or mend it in pandas, as with `tz_localize` or `interpolate`"
    )
    return replace(diagnostic, suggestion=advice)
