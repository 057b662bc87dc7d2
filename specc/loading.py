"""The way in: reads and resolves a spec, with the registered kinds of component."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import replace

from specc.components.registry import KINDS
from specc.resolve.build import build_system
from specc.resolve.loaded import LoadedSystem
from specc.spec.faults import Faults
from specc.spec.load import load_spec, spec_from_mapping
from specc.spec.models import spec_model
from specc.spec.overrides import Overrides

SPEC_MODEL = spec_model([kind.keys for kind in KINDS])


def load_system(path: str | os.PathLike[str], overrides: Overrides = ()) -> LoadedSystem:
    """The system of a YAML or TOML spec. Raises one `InputError` with all faults that were found.

    `overrides` are texts like `technologies.wind.capex=900 EUR/kW`, or map dotted keys to values.
    """
    faults = Faults()
    system = build_system(load_spec(SPEC_MODEL, path, overrides, faults), KINDS, faults)
    if isinstance(overrides, Mapping):
        overrides = [f"{key}={json.dumps(value, default=str)}" for key, value in overrides.items()]
    return replace(system, provenance=replace(system.provenance, overrides=tuple(overrides)))


def system_from_mapping(
    mapping: Mapping[str, object], folder: str | os.PathLike[str] = "."
) -> LoadedSystem:
    """Like `load_system`, from Python values. Paths are relative to `folder`."""
    faults = Faults()
    return build_system(spec_from_mapping(SPEC_MODEL, mapping, folder, faults), KINDS, faults)
