"""A spec's values before they are validated: its own, those under them, and where each stands."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, time
from pathlib import Path
from typing import Any

from specc.errors import Diagnostic, InputError, Position
from specc.spec.extends import merged, parse_file, read_file, read_layers
from specc.spec.faults import Faults
from specc.spec.limits import SPEC_BYTES
from specc.spec.models import Spec
from specc.spec.tables import with_tables
from specc.spec.tree import Entry, Keys, Numeral, keyed


@dataclass(frozen=True)
class Outline:
    top: Entry
    """The tree of the file itself."""
    root: Entry
    """That tree, merged with all that lies under it."""
    inherited: dict[str, Any]

    @property
    def own(self) -> dict[str, Any]:
        return dict(_ordinary(self.top.plain()))

    @property
    def values(self) -> dict[str, Any]:
        return dict(_ordinary(self.root.plain()))

    @property
    def positions(self) -> dict[Keys, Position]:
        return {keys: entry.position for keys, entry in _walk(self.root)}

    def keys_of(self, diagnostics: Iterable[Diagnostic]) -> dict[Diagnostic, Keys]:
        """The key at which each diagnostic points. An anchor wins over its aliases."""
        at: dict[Position | None, Keys] = {}
        for keys, entry in _walk(self.root):
            at.setdefault(entry.position, keys)
            at.setdefault(entry.key_position, keys)
        return {found: at[found.position] for found in diagnostics if found.position in at}


def read_outline(model: type[Spec], path: Path, text: str | None, faults: Faults) -> Outline:
    """Read the spec at `path`, or `text` in its place. A fatal fault raises `InputError`."""
    if text is None:
        top = read_file(path, None, {}, faults)
    else:
        data = text.encode(errors="replace")
        if len(data) > SPEC_BYTES:
            message = f"the spec has {len(data):,} bytes, and the limit is {SPEC_BYTES:,}"
            advice = "put long series in a data file under `sources`"
            raise InputError(Diagnostic(message, None, advice))
        top = parse_file(data, path, None, faults)
    layers = read_layers(top, path, {}, faults)
    files = merged(layers)
    root = keyed(with_tables(model, layers, files, (), {}, faults))

    under = merged(layers[:-1]) if layers[:-1] else Entry({})
    if files["tables"]["nodes"].stated:
        under = under.with_child(
            "nodes", with_tables(model, layers[:-1], files, (), {}, faults)["nodes"]
        )
    if top["extends"].stated:
        root = root.with_child("extends", top["extends"])
    return Outline(top, root, _ordinary(under.plain()))


def _walk(entry: Entry, keys: Keys = ()) -> Iterator[tuple[Keys, Entry]]:
    inner: list[tuple[str | int, Entry]] = [*entry.children.items(), *enumerate(entry.items)]
    for key, child in inner:
        yield (*keys, key), child
        yield from _walk(child, (*keys, key))


def _ordinary(value: Any) -> Any:
    """The value in the types of JSON."""
    if isinstance(value, dict):
        return {name: _ordinary(child) for name, child in value.items()}
    if isinstance(value, list):
        return list(map(_ordinary, value))
    if isinstance(value, Numeral):
        if re.fullmatch("0[0-9]+", value.spelling):  # As a name, `01` is not `1`.
            return value.spelling
        is_whole = re.fullmatch("[-+]?[0-9]{1,18}", value.spelling)
        return int(value.spelling) if is_whole else float(value)
    return value.isoformat() if isinstance(value, date | time) else value
