"""Turns a spec's tree into the text of one YAML file, and the data files that this names."""

from __future__ import annotations

import hashlib
import io
import os
import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.representer import SafeRepresenter

from specc.series.content import read_file
from specc.spec.frames import parquet_bytes
from specc.spec.held import Dated, MemoryFile, Numbers
from specc.spec.series import Series, Term
from specc.spec.tree import Entry, Keys, Numeral

_LONGEST_IN_SPEC = 48
"""An array with more numbers goes into a data file."""
_PLAIN_TEXT = re.compile(r"(?!(?i:true|false|null)$)[A-Za-z][A-Za-z0-9_./-]*")
_PLAIN_QUANTITY = re.compile(r"-?[0-9.]+(?:%| [A-Za-z%][A-Za-z0-9/%]*)")
_LINE_WIDTH = 4096
"""This is wide enough that no path is folded."""


class Draft:
    """A spec that needs no file outside `data_folder`, which lies beside it.

    Arrays with a number for each of `steps` go into files. With None, all are listed in the spec.
    """

    def __init__(self, root: Entry, name: str, data_folder: str, steps: int | None) -> None:
        self.files: dict[str, bytes] = {}
        """By their path from the spec's folder."""
        self._data_folder = data_folder
        self._steps = steps
        self._arrays: dict[str, Any] = {}
        self._array_source = "arrays"
        while self._array_source in root["sources"].children:
            self._array_source += "_"
        self._keys_in_use = set(_keys_in(root))

        spec = self._plain(root.without("tables"), ())
        if self._arrays:
            file = self._add_file("arrays.parquet", parquet_bytes(self._arrays))
            spec["sources"] = (spec.get("sources") or {}) | {self._array_source: {"file": file}}
        self.text = _as_yaml({"specc": spec["specc"], "name": name} | spec | {"name": name})

    def _plain(self, entry: Entry, keys: Keys) -> Any:
        value = entry.value
        if isinstance(value, dict):
            return self._mapping(entry, keys)
        if isinstance(value, list):
            return [self._plain(own, (*keys, place)) for place, own in enumerate(value)]
        if isinstance(value, Dated | Numbers):
            return self._bare_series(value, keys)
        if isinstance(value, MemoryFile):
            return self._add_file(f"{keys[-2]}.parquet", value.content)
        if isinstance(value, str) and keys[-1] in ("file", "tariff"):
            path = entry.folder / value.replace("\\", "/")
            # A source that no series uses may name a file that is not there.
            if os.path.isfile(path):  # noqa: PTH113  # `Path.is_file` raises for a long name.
                return self._add_file(path.name, read_file(path, entry.position))
        return value.isoformat() if isinstance(value, date) else value

    def _mapping(self, entry: Entry, keys: Keys) -> Any:
        children = entry.children
        is_listing = len(keys) == 3 and keys[::2] == ("nodes", "technologies")
        if is_listing and all(own.value == {} for own in children.values()):
            return list(children)
        values = entry["values"].value
        if not isinstance(values, Dated | Numbers):
            plain = {name: self._plain(own, (*keys, name)) for name, own in children.items()}
            if entry["values"].stated and _changes_another(keys) and "values" in self._keys_in_use:
                plain.setdefault("series", None)  # The `values` that it replaces may be a column.
            return plain

        others = entry.without("values").children
        plain = {name: self._plain(own, (*keys, name)) for name, own in others.items()}
        plain.pop("series", None)
        column = None if entry["repeat"].value is True else self._column(values, keys)
        if column:
            return {"series": column} | plain | ({"values": None} if _changes_another(keys) else {})
        assert isinstance(values, Numbers), "a Series with times cannot repeat"
        plain = {"values": values.array.tolist()} | plain
        return plain | ({"series": None} if _changes_another(keys) else {})

    def _bare_series(self, values: Dated | Numbers, keys: Keys) -> Any:
        if column := self._column(values, keys):
            return column
        assert isinstance(values, Numbers), "a Series with times is always a column"
        listed: dict[str, Any] = {"values": values.array.tolist()}
        if not _changes_another(keys):
            return listed
        # A bare array replaces the whole of another series, but a mapping is merged with it.
        model = Term if "cop" in keys[-2:-1] else Series
        in_use = {"series", *self._keys_in_use} - {"values"}
        return listed | {key: None for key in model.model_fields if key in in_use}

    def _column(self, values: Dated | Numbers, keys: Keys) -> str | None:
        """Return `source.column`, or None for numbers that are to be listed in the spec."""
        if isinstance(values, Dated):
            return f"{values.source}.{values.column}"
        if len(values) != self._steps or len(values) <= _LONGEST_IN_SPEC or keys[0] == "time":
            return None
        # With a name like `hour` or `load_kW`, the reader would see a time or a unit in it.
        letters = "".join(chr(ord("a") + int(digit)) for digit in str(len(self._arrays)))
        self._arrays[f"array{letters}"] = values.array
        return f"{self._array_source}.array{letters}"

    def _add_file(self, name: str, content: bytes) -> str:
        """A hash in each name keeps a new file from taking the place of another."""
        stem = re.sub(r"[^A-Za-z0-9_]+", "-", Path(name.replace("/", "-")).stem)[:60]
        suffix = re.sub(r"[^A-Za-z0-9.]", "", Path(name).suffix)
        path = f"{self._data_folder}/{stem}-{hashlib.sha256(content).hexdigest()[:12]}{suffix}"
        self.files[path] = content
        return path


def _changes_another(keys: Keys) -> bool:
    """Whether a series at these keys is merged into another one."""
    is_at_node = keys[:1] == ("nodes",) and keys[2:3] == ("technologies",)
    return (is_at_node or keys[:1] in (("scenarios",), ("edges",))) and "sum" not in keys


def _keys_in(entry: Entry) -> Iterator[str]:
    yield from entry.children
    if isinstance(entry.value, Dated | Numbers):
        yield "values"
    for own in (*entry.items, *entry.children.values()):
        yield from _keys_in(own)


class _Representer(SafeRepresenter):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def text(self, text: str) -> Any:
        is_plain = _PLAIN_TEXT.fullmatch(text) or _PLAIN_QUANTITY.fullmatch(text)
        return self.represent_scalar("tag:yaml.org,2002:str", str(text), None if is_plain else '"')

    def numeral(self, number: Numeral) -> Any:
        """A number keeps its spelling, because it may be a name, like `01`."""
        is_whole = re.fullmatch("[-+]?[0-9]+", number.spelling)
        tag = f"tag:yaml.org,2002:{'int' if is_whole else 'float'}"
        return self.represent_scalar(tag, number.spelling)


_Representer.add_representer(str, _Representer.text)
_Representer.add_multi_representer(str, _Representer.text)
_Representer.add_representer(Numeral, _Representer.numeral)


def _as_yaml(spec: dict[str, Any]) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.Representer = _Representer
    yaml.default_flow_style = None
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.width = _LINE_WIDTH
    text = io.StringIO()
    yaml.dump(spec, text)
    return text.getvalue()
