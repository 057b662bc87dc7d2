"""Finds the numbers of a spec that make sense to vary, like `750 EUR/kW`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import specc
from specc.app import spec_text
from specc.app.project import Project

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)( *(?:[^\W\d]|[%°€$£]).*)?")
_SETTINGS = ("specc", "name", "sources", "time", "scenarios", "periods", "explore", "minigrid")
_NOT_AMOUNTS = ("name", "position", "values", "months", "days", "hours", "series", "availability")
_AT_MOST_WHOLE = re.compile(r"efficiency|level|share|load|availability")


@dataclass(frozen=True)
class Number:
    keys: tuple[str | int, ...]
    value: float
    suffix: str
    """What follows the digits: the unit, with its space."""

    @property
    def key(self) -> str:
        """As `--set` takes it."""
        return ".".join(map(str, self.keys))

    @property
    def name(self) -> str:
        return self.key.removeprefix("technologies.")

    @property
    def label(self) -> str:
        return f"{self.name} ({self.written(self.value)})"

    def written(self, value: float) -> str | int | float:
        """Another value, as the spec would hold it."""
        plain = int(value) if value == int(value) else float(f"{value:.12g}")
        return f"{plain}{self.suffix}" if self.suffix else plain

    def span(self) -> tuple[float, float, float]:
        """The least value, the most and the step of a slider: from nothing to twice the value."""
        whole = 100.0 if self.suffix.strip() == "%" else 1.0
        size = abs(self.value) or whole / 2
        step = 10.0 ** math.floor(math.log10(size / 10))
        name = str(self.keys[-1])
        if name in ("lifetime", "project_life"):
            return 1.0, max(2 * size, 2.0), 1.0
        if self.value < 0:
            return -2 * size, 0.0, step
        if _AT_MOST_WHOLE.search(name) and size <= whole and self.suffix.strip() in ("", "%"):
            return 0.0, whole, whole / 100
        return 0.0, 2 * size, step


def numbers_of(project: Project) -> dict[str, Number]:
    """By dotted key: the numbers of the working copy, and then those of the specs it extends."""
    found: dict[str, Number] = {}
    with suppress(specc.InputError, OSError, UnicodeDecodeError):
        chain, layers = [project.path], [project.data()]
        while True:
            for number in _numbers(layers[-1], ()):
                # A list is replaced as a whole, so one item cannot be written into a later spec.
                in_list = any(isinstance(key, int) for key in number.keys)
                is_overridden = any(_states(layer, number) for layer in layers[:-1])
                if not (is_overridden or (in_list and len(layers) > 1)):
                    found[number.key] = number
            base = layers[-1].get("extends")
            if not isinstance(base, str):
                break
            path = project.inside(chain[-1].parent / base)
            if path in chain:
                break
            chain.append(path)
            layers.append(spec_text.read(path.read_text(encoding="utf-8-sig"), path.suffix))
    return found


def _states(layer: object, number: Number) -> bool:
    """Whether a spec states or removes this number, or something that holds it."""
    for key in number.keys:
        if not isinstance(layer, dict):
            break
        if key not in layer:
            return False
        layer = layer[key]
    return True


def _numbers(data: object, keys: tuple[str | int, ...]) -> Iterator[Number]:
    if isinstance(data, dict):
        for key, value in data.items():
            is_setting = not keys and key in _SETTINGS
            if not is_setting and not (len(keys) > 1 and key in _NOT_AMOUNTS):
                yield from _numbers(value, (*keys, key))
    elif isinstance(data, list):
        for place, item in enumerate(data):
            if isinstance(item, dict):
                yield from _numbers(item, (*keys, place))
    elif (match := _QUANTITY.fullmatch(str(data))) and math.isfinite(float(match[1])):
        yield Number(keys, float(match[1]), match[2] or "")
