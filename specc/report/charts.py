"""Plain charts as data, which `templates/charts.js` draws."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal

Style = Literal["lines", "bars", "dots", "steps"]
Trace = tuple[Iterable[Any], Iterable[Any]]


def chart(title: str, x: str, y: str, traces: Mapping[str, Trace], style: Style = "lines") -> dict[str, Any]:
    """`traces` holds each line's x and y values. `steps` joins values that are few, and marks each."""
    lines = [{"name": name, "x": _plain(xs), "y": _plain(ys)} for name, (xs, ys) in traces.items()]
    return {"title": title, "x": x, "y": y, "style": style, "traces": lines}


def _plain(values: Iterable[Any]) -> list[Any]:
    return [v if v is None or isinstance(v, str) else float(f"{v:.6g}") for v in values]
