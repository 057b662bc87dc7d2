"""Charts as plain data, which a result can store and `templates/charts.js` draws."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

Style = Literal["lines", "bars", "dots", "steps", "ranges", "stacked", "rows", "band"]
"""`steps` joins a few values and marks each. `rows` draws a horizontal bar for each technology.
`band` fills the area between two lines."""
Trace = tuple[Iterable[Any], Iterable[Any]]
"""The x values and the y values of a line."""


def chart(
    title: str,
    x: str,
    y: str,
    traces: Mapping[str, Trace],
    style: Style = "lines",
    **options: object,
) -> dict[str, Any]:
    """Describe a chart of named traces, whose axes are labelled `x` and `y`.

    The options `log`, `from_zero` and `range` shape the y axis. `by_technology` colours each trace
    by its name, and `colour` gives all traces the colour of one technology. `technologies` has the
    one whose colour each of the `rows` takes, where that is not the row's own name.
    """
    lines = [{"name": name, "x": _plain(xs), "y": _plain(ys)} for name, (xs, ys) in traces.items()]
    return {"title": title, "x": x, "y": y, "style": style, "traces": lines, **options}


def range_chart(
    title: str, x: str, y: str, traces: Mapping[str, Sequence[tuple[str, float, float, float]]]
) -> dict[str, Any]:
    """Describe a chart of ranges. Each is a label, a low end, a marked value and a high end."""
    marks = {
        name: ([label for label, *_ in ranges], [mark for _, _, mark, _ in ranges])
        for name, ranges in traces.items()
    }
    drawn = chart(title, x, y, marks, "ranges")
    for trace, ranges in zip(drawn["traces"], traces.values(), strict=True):
        trace["low"] = _plain(low for _, low, _, _ in ranges)
        trace["high"] = _plain(high for _, _, _, high in ranges)
    return drawn


def _plain(values: Iterable[Any]) -> list[str | float | None]:
    return [_json_value(value) for value in values]


def _json_value(value: Any) -> str | float | None:
    """Round a number to eight digits, and turn NaN into None."""
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return None
    return float(f"{value:.8g}")
