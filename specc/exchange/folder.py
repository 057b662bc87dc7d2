"""Writes an imported spec with its series: all of the files, checked, or none."""

from __future__ import annotations

import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from specc.errors import Diagnostic, InputError, printable
from specc.exchange.importing import Imported
from specc.exchange.importing.draft import SOURCE
from specc.loading import load_system
from specc.output import move_all, writing

SPEC = "spec.yaml"
_FIRST = ("specc", "name", "currency", "discount_rate", "time", "sources", "scenarios", "risk")
_ABOUT = "Imported from PyPSA. Its capital costs are per period already, so each capex has a lifetime of one year."


def write_imported(imported: Imported, folder: Path) -> Path:
    series = [f"series-{n}.csv" for n in range(1, len(imported.scenarios) + 1)] or ["series.csv"]
    series *= bool(imported.columns)
    if taken := [str(folder / name) for name in (SPEC, *series) if os.path.lexists(folder / name)]:
        raise InputError(
            Diagnostic(
                f"this would overwrite {' and '.join(taken[:2])}", suggestion="name a new folder"
            )
        )
    with writing(folder):
        near = next(place for place in (folder, *folder.absolute().parents) if place.exists())
        with tempfile.TemporaryDirectory(prefix=".specc-", dir=near) as name:
            draft = Path(name)
            for s, file in enumerate(series):
                frame = pd.DataFrame(
                    {key: values[s] for key, values in imported.columns.items()}, imported.times
                )
                frame.to_csv(draft / file, index_label="time", date_format="%Y-%m-%dT%H:%M:%SZ")
            _write_spec(imported, series, draft / SPEC)
            _check(draft / SPEC)
            folder.mkdir(parents=True, exist_ok=True)
            move_all([(draft / file, folder / file) for file in (*series, SPEC)])
    return folder / SPEC


def _write_spec(imported: Imported, series: list[str], path: Path) -> None:
    spec = dict(imported.spec)
    if series:
        spec["sources"] = {SOURCE: {"file": series[0], "decimal": "point"}}
    for s, (name, chance) in enumerate(imported.scenarios.items()):
        own = {"probability": chance} | (
            {"sources": {SOURCE: {"file": series[s]}}} if s and series else {}
        )
        spec.setdefault("scenarios", {"named": {}})["named"][str(name)] = own
    yaml = YAML()
    yaml.width = 4096
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"# {printable(note)}\n" for note in (_ABOUT, *imported.notes))
        yaml.dump(_styled({key: spec[key] for key in (*_FIRST, *spec) if key in spec}), file)


def _styled(value: Any) -> Any:
    """What is short stands on one line. Each collection is a new one, so that none becomes an alias."""
    if not isinstance(value, dict | list):
        return value
    styled: Any = (
        CommentedMap({k: _styled(v) for k, v in value.items()})
        if isinstance(value, dict)
        else CommentedSeq(map(_styled, value))
    )
    if len(str(value)) < 90:
        styled.fa.set_flow_style()
    return styled


def _check(path: Path) -> None:
    try:
        load_system(path)
    except InputError as error:
        faults = (own for own in error.diagnostics if own.severity == "error")
        raise InputError(
            replace(
                fault,
                message=f"cannot import the network, as its spec would be wrong: {fault.message}",
                position=fault.position and replace(fault.position, file=SPEC),
            )
            for fault in faults
        ) from None
