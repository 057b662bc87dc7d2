"""Plain charts as data, which `templates/charts.js` draws."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

Style = Literal["lines", "bars", "dots", "steps", "ranges"]
Trace = tuple[Iterable[Any], Iterable[Any]]
Table = list[tuple[str, ...]]
"""The first row is the header."""


def chart(
    title: str, x: str, y: str, traces: Mapping[str, Trace], style: Style = "lines", log: bool = False
) -> dict[str, Any]:
    """`traces` holds each line's x and y values. `steps` joins values that are few, and marks each."""
    lines = [{"name": name, "x": _plain(xs), "y": _plain(ys)} for name, (xs, ys) in traces.items()]
    return {"title": title, "x": x, "y": y, "style": style, "log": log, "traces": lines}


def range_chart(
    title: str, x: str, y: str, traces: Mapping[str, Sequence[tuple[str, float, float, float]]]
) -> dict[str, Any]:
    """Each entry is a place with its low end, its marked value and its high end."""
    drawn = chart(
        title, x, y, {name: ([e[0] for e in own], [e[2] for e in own]) for name, own in traces.items()}, "ranges"
    )
    for trace, own in zip(drawn["traces"], traces.values(), strict=True):
        trace |= {"low": _plain(entry[1] for entry in own), "high": _plain(entry[3] for entry in own)}
    return drawn


def _plain(values: Iterable[Any]) -> list[Any]:
    return [v if v is None or isinstance(v, str) else float(f"{v:.6g}") for v in values]
