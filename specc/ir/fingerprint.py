"""A name for a system that changes with anything that can change a solve."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from specc._version import __version__
from specc.arrays import compact
from specc.ir.sizing import Origin, Sizing
from specc.ir.system import Node, System

_NO_EFFECT = {
    (System, "name"),
    (Sizing, "capex"),
    (Sizing, "land_use"),
    (Node, "position"),
    (Node, "gdp"),
}
"""Fields that only messages and metrics use. The capex acts through the annuity.

Every other field counts, so one that is added later needs no change here.
"""


def fingerprint(system: System, *more: object) -> str:
    """A hash of the system, of specc's version, and of `more`: numbers, texts and arrays."""
    digest = hashlib.sha256()
    for part in _as_bytes((__version__, _model_fields(system, System), more)):
        digest.update(part)
    return digest.hexdigest()[:24]


def _model_fields(value: object, kind: Any) -> dict[str, object]:
    """Those fields of the dataclass `kind` that can change a solve."""
    names = (field.name for field in fields(kind) if (kind, field.name) not in _NO_EFFECT)
    return {name: getattr(value, name) for name in names}


def _as_bytes(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        numbers = np.asarray(compact(value))
        yield repr((value.shape, numbers.shape, numbers.dtype.str)).encode()
        yield numbers.tobytes()
    elif value is None or isinstance(value, Origin):  # Where a key was written changes nothing.
        yield b"None,"
    elif isinstance(value, System):  # A period's system may be a loaded one, with its provenance.
        yield from _as_bytes(_model_fields(value, System))
    elif is_dataclass(value):
        yield type(value).__name__.encode()
        yield from _as_bytes(_model_fields(value, type(value)))
    elif isinstance(value, Mapping | list | tuple):
        yield b"("
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _as_bytes(item)
        yield b")"
    else:
        yield f"{value!r},".encode()
