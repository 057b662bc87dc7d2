"""A name for a system that changes with anything that can change a solve."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass

import numpy as np

from specc._version import __version__
from specc.arrays import compact
from specc.ir.system import System

_NO_EFFECT = {"origin", "floor_origin", "ceiling_origin", "capex", "land_use", "position", "gdp"}
"""Fields that only messages and metrics use. The capex acts through the annuity."""


def fingerprint(system: System, *more: object) -> str:
    """A hash of the system, of specc's version, and of `more`: numbers, texts and arrays."""
    model = [getattr(system, field.name) for field in fields(System) if field.name != "name"]
    digest = hashlib.sha256()
    for part in _as_bytes((__version__, model, more)):
        digest.update(part)
    return digest.hexdigest()[:24]


def _as_bytes(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        yield np.asarray(compact(value)).tobytes()
    elif is_dataclass(value):
        names = [field.name for field in fields(value) if field.name not in _NO_EFFECT]
        yield type(value).__name__.encode()
        yield from _as_bytes([getattr(value, name) for name in names])
    elif isinstance(value, Mapping | list | tuple):
        yield b"("
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _as_bytes(item)
        yield b")"
    else:
        yield f"{value!r},".encode()
