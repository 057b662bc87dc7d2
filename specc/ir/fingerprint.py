"""A name for a system that changes with anything that can change a solve."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass

import numpy as np

from specc._version import __version__
from specc.ir.system import System

_LEFT_OUT = {"origin", "floor_origin", "ceiling_origin", "capex", "land_use"}


def fingerprint(system: System, *more: object) -> str:
    """Of the system, specc's version and `more`: numbers, texts, arrays, and collections of them."""
    solved = system.steps, system.step_hours, system.scenarios, system.carriers, system.demands, system.components
    digest = hashlib.sha256()
    rules = system.limits, system.sums, system.emission_prices, system.risk, system.yearly_hours
    for part in _parts((__version__, solved, rules, more)):
        digest.update(part)
    return digest.hexdigest()[:24]


def _parts(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        yield (value if any(value.strides) else value.flat[:1]).tobytes()
    elif is_dataclass(value):
        yield from _parts([getattr(value, field.name) for field in fields(value) if field.name not in _LEFT_OUT])
    elif isinstance(value, Mapping | list | tuple):
        yield b"("
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _parts(item)
        yield b")"
    else:
        yield f"{value!r},".encode()
