"""The way in: reads and resolves a spec, with the registered kinds of component."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from specc.components.registry import KINDS
from specc.errors import InputError
from specc.resolve.build import build_system
from specc.resolve.loaded import LoadedSystem
from specc.spec.faults import Faults
from specc.spec.held import MemoryFile
from specc.spec.in_memory import dated_leaves, with_advice_for_series
from specc.spec.load import load_spec, spec_from_mapping
from specc.spec.models import spec_model
from specc.spec.overrides import Overrides, one_by_one
from specc.spec.tree import Entry, from_plain

SpecLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
SPEC_MODEL = spec_model([kind.keys for kind in KINDS])


def load_system(spec: SpecLike, overrides: Overrides = ()) -> LoadedSystem:
    """The system of a YAML or TOML spec, or of a mapping with a spec's keys.

    `overrides` are texts like `technologies.wind.capex=900 EUR/kW`, or map dotted keys to values.
    Raises one `InputError` with all faults that were found.
    """
    return load_with_tree(spec, overrides)[0]


def load_with_tree(spec: SpecLike, overrides: Overrides) -> tuple[LoadedSystem, Entry]:
    """Also return the spec's tree, with its tables, the specs that it extends and the overrides."""
    faults, changes = Faults(), one_by_one(overrides)
    if isinstance(spec, Mapping):
        document = spec_from_mapping(SPEC_MODEL, spec, ".", faults, changes)
    else:
        document = load_spec(SPEC_MODEL, spec, changes, faults)
    tree = document.by_year or document.root

    files = (source["file"].value for source in tree["sources"].children.values())
    in_memory = any(isinstance(file, MemoryFile) for file in files)
    series = {str(leaf.file) for leaf in dated_leaves(tree)} if in_memory else set()
    try:
        system = build_system(document, KINDS, faults)
    except InputError as error:
        if not series:
            raise
        raise InputError(with_advice_for_series(own, series) for own in error.diagnostics) from None
    remarks = tuple(with_advice_for_series(own, series) for own in system.remarks)
    texts = tuple(map(_as_text, changes))
    provenance = replace(system.provenance, overrides=texts, remarks=remarks)
    return replace(system, provenance=provenance), tree


def _as_text(override: str | tuple[str, object]) -> str:
    """Write an override as `--set` takes it. Data from Python is only named."""
    if not isinstance(override, tuple):
        return override
    key, value = override
    plain = from_plain(value, lambda _: Entry(None)).plain()
    return f"{key}={json.dumps(plain, default=str)}"


def system_from_mapping(
    mapping: Mapping[str, object], folder: str | os.PathLike[str] = "."
) -> LoadedSystem:
    """Like `load_system`, from Python values. Paths are relative to `folder`."""
    faults = Faults()
    return build_system(spec_from_mapping(SPEC_MODEL, mapping, folder, faults), KINDS, faults)
