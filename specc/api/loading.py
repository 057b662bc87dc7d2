"""Loading a spec, and accepting a path where a system or a result is expected."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from specc.errors import Diagnostic, InputError
from specc.resolve.loaded import LoadedSystem
from specc.signatures import checked

System = LoadedSystem
"""Its public name. Users never meet a system that was not loaded."""
SpecLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
"""The path of a spec, or a mapping with a spec's keys."""


@checked
def load(path: SpecLike, overrides: Mapping[str, object] | Sequence[str] = ()) -> LoadedSystem:
    """Read and validate a spec with its series.

    `path` may also be a mapping with a spec's keys. There a series may be a pandas Series or an
    array, and a source a DataFrame. They are copied.

    `overrides` change keys of the spec, as `{"technologies.wind.capex": "900 EUR/kW"}` or as the
    strings that `--set` takes. Raises `InputError` with every fault that was found.
    """
    from specc.loading import load_system

    return load_system(path, [overrides] if isinstance(overrides, str) else overrides)


@checked
def write_spec(
    spec: SpecLike,
    path: str | os.PathLike[str],
    overrides: Mapping[str, object] | Sequence[str] = (),
) -> None:
    """Write a model as the YAML file `path`, with all its data in a folder beside that.

    The files load to the same system. A file at `path` is replaced only if this function wrote it,
    and nobody has edited it since.
    """
    from specc.exchange.spec_files import write_spec

    write_spec(spec, Path(path), overrides)


def as_system(system: LoadedSystem | SpecLike) -> LoadedSystem:
    """Return a system as it is, or load it from a spec."""
    return system if isinstance(system, LoadedSystem) else load(system)


def without_periods(system: LoadedSystem | SpecLike, what: str, advice: str = "") -> LoadedSystem:
    """Like `as_system`, for a function that cannot work on a pathway. `what` names it."""
    system = as_system(system)
    if system.pathway:
        advice = advice or "write a spec for one of the periods, with no `periods`"
        raise InputError(Diagnostic(f"{what} does not work with `periods`", suggestion=advice))
    return system


def as_folder(given: object) -> Path:
    """Return the path of a stored result, and refuse anything that is not a path."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{given!r} is not the kind of result that this takes, nor a folder")
    return Path(given)
