"""Plain charts as data, which `templates/charts.js` draws."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

Style = Literal["lines", "bars", "dots", "steps", "ranges", "stacked", "rows", "band"]
"""`steps` joins values that are few, and marks each. `rows` lays bars on their side, one for each technology.
`band` fills between two lines."""
Trace = tuple[Iterable[Any], Iterable[Any]]


def chart(
    title: str, x: str, y: str, traces: Mapping[str, Trace], style: Style = "lines", **more: object
) -> dict[str, Any]:
    """`traces` holds each line's x and y values.

    `log` and `from_zero` shape the y axis, `by_technology` colours traces by their names, and `colour` all
    like one technology.
    """
    lines = [{"name": name, "x": _plain(xs), "y": _plain(ys)} for name, (xs, ys) in traces.items()]
    return {"title": title, "x": x, "y": y, "style": style, "traces": lines, **more}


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
    return [v if isinstance(v, str) else None if v is None or v != v else float(f"{v:.8g}") for v in values]
