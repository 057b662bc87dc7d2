"""Writes an imported spec with its series. Either all of the files are written, or none is."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from specc.errors import Diagnostic, InputError, printable
from specc.exchange.importing import Imported
from specc.exchange.importing.assets import or_in_place
from specc.exchange.importing.draft import SOURCE, Keys
from specc.loading import load_system
from specc.output.files import move_all, nearest_folder, scratch_folder, writing

SPEC = "spec.yaml"
_FIRST_KEYS = (
    *("specc", "name", "currency", "discount_rate", "periods", "period_weights", "commitment"),
    *("time", "sources", "scenarios", "risk"),
)
_HEADER = (
    "Imported from PyPSA. Its capital costs are per period already, "
    "so each capex has a lifetime of one year."
)
_PATHWAY_HEADER = (
    "Imported from PyPSA. Its capital costs are yearly already, so each capex is that cost times "
    "the lifetime, with no interest."
)
_NAMES_IN_MESSAGE = 2
_YAML_WIDTH = 4096
"""This is wide enough that no line is folded."""
_INLINE_LENGTH = 90
"""A mapping or list with fewer characters than this is written on one line."""


def write_imported(imported: Imported, folder: Path) -> Path:
    """Write the files into `folder`, and return the path of the spec.

    They are first written to a temporary folder, and are moved only if the spec loads from there.
    """
    series_files = _series_files(imported)
    _refuse_overwriting([folder / name for name in (SPEC, *series_files)])
    # A temporary folder near the target is on the same file system, so a move is a rename.
    with writing(folder), scratch_folder(nearest_folder(folder)) as draft:
        for scenario, name in enumerate(series_files):
            _write_series(imported, scenario, draft / name)
        _write_spec(imported, series_files, draft / SPEC)
        _check_spec(draft / SPEC)
        folder.mkdir(parents=True, exist_ok=True)
        move_all([(draft / name, folder / name) for name in (*series_files, SPEC)])
    return folder / SPEC


def _series_files(imported: Imported) -> list[str]:
    """Return the name of each scenario's file. A spec without series needs none."""
    if not imported.columns:
        return []
    if not imported.scenarios:
        return ["series.csv"]
    return [f"series-{number}.csv" for number in range(1, len(imported.scenarios) + 1)]


def _refuse_overwriting(paths: list[Path]) -> None:
    existing = [str(path) for path in paths if os.path.lexists(path)]
    if existing:
        names = " and ".join(existing[:_NAMES_IN_MESSAGE])
        message = f"this would overwrite {names}"
        raise InputError(Diagnostic(message, suggestion="name a new folder"))


def _write_series(imported: Imported, scenario: int, path: Path) -> None:
    columns = {name: values[scenario] for name, values in imported.columns.items()}
    frame = pd.DataFrame(columns, imported.times)
    frame.to_csv(path, index_label="time", date_format="%Y-%m-%dT%H:%M:%SZ")


def _write_spec(imported: Imported, series_files: list[str], path: Path) -> None:
    spec = dict(imported.spec)
    if series_files:
        spec["sources"] = {SOURCE: {"file": series_files[0], "decimal": "point"}}
    if imported.scenarios:
        spec["scenarios"] = {"named": _named_scenarios(imported, series_files)}
    ordered = {key: spec[key] for key in (*_FIRST_KEYS, *spec) if key in spec}

    header = _PATHWAY_HEADER if "periods" in spec else _HEADER
    yaml = YAML()
    yaml.width = _YAML_WIDTH
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"# {printable(note)}\n" for note in (header, *imported.notes))
        yaml.dump(_styled(ordered), file)


def _named_scenarios(imported: Imported, series_files: list[str]) -> Keys:
    """The first scenario uses the spec's own source, and each later one overrides its file."""
    named = {}
    for index, (name, probability) in enumerate(imported.scenarios.items()):
        keys: Keys = {"probability": probability}
        if index > 0 and series_files:
            keys["sources"] = {SOURCE: {"file": series_files[index]}}
        named[str(name)] = keys
    return named


def _styled(value: Any) -> Any:
    """Return a copy in which short mappings and lists are marked to be written on one line.

    No two parts of the copy are the same object, so the YAML has no aliases.
    """
    styled: CommentedMap | CommentedSeq
    if isinstance(value, dict):
        styled = CommentedMap({key: _styled(item) for key, item in value.items()})
    elif isinstance(value, list):
        styled = CommentedSeq(map(_styled, value))
    else:
        return value
    if len(str(value)) < _INLINE_LENGTH:
        styled.fa.set_flow_style()
    return styled


def _check_spec(path: Path) -> None:
    try:
        load_system(path)
    except InputError as error:
        faults = [fault for fault in error.diagnostics if fault.severity == "error"]
        raise InputError(map(_as_refusal, faults)) from None


def _as_refusal(fault: Diagnostic) -> Diagnostic:
    """Reword a fault of the written spec, and keep the temporary folder out of its position."""
    message = f"cannot import the network, as its spec would be wrong: {fault.message}"
    position = replace(fault.position, file=SPEC) if fault.position else None
    advice = or_in_place(fault.suggestion or "")
    return replace(fault, message=message, position=position, suggestion=advice)
