"""Draws a chart of `specc.results.charts`, as `templates/charts.js` does."""

from __future__ import annotations

from typing import Any

from specc.report.cells import Summary
from specc.report.plots.style import PALETTE, Colours, Figure, axis, faded, figure, label

_STYLES: dict[str, dict[str, Any]] = {
    "lines": {"type": "scatter", "mode": "lines"},
    "steps": {"type": "scatter", "mode": "lines+markers"},
    "dots": {"type": "scatter", "mode": "markers"},
    "ranges": {"type": "scatter", "mode": "markers"},
    "band": {"type": "scatter", "mode": "lines", "line": {"width": 1}},
    "bars": {"type": "bar"},
    "stacked": {"type": "bar"},
    "rows": {"type": "bar", "orientation": "h"},
}
_SHADES = (1.0, 0.63, 0.35)
"""Rows have their technology's colour, in a shade for each trace, unless there are more traces."""


def plain_figure(chart: Summary, colours: Colours) -> Figure:
    style = chart["style"]
    places = [x for trace in chart["traces"] for x in trace["x"]]
    is_named = any(isinstance(x, str) for x in places)
    along = axis(chart["x"], type="category" if is_named else "linear", showgrid=False)
    if not is_named and all(x is not None and x % 1 == 0 and x < 9 for x in places):
        along["dtick"] = 1
    value = axis(
        chart["y"],
        type="log" if chart.get("log") else "linear",
        rangemode="tozero" if chart.get("from_zero") else "normal",
        range=chart.get("range"),
    )
    axes: dict[str, Any] = {"xaxis": along, "yaxis": value}
    if style == "rows":
        axes = {"xaxis": value, "yaxis": along | {"autorange": "reversed", "dtick": 1}}
        axes["height"] = max(140 + 20 * len(set(places)), 320)
    return figure(
        chart["title"],
        [_trace(chart, number, colours) for number in range(len(chart["traces"]))],
        barmode="group" if style == "bars" else "relative",
        scattermode="group" if style == "ranges" else "overlay",
        showlegend=len(chart["traces"]) > 1 and style != "band",
        **axes,
    )


def _trace(chart: Summary, number: int, colours: Colours) -> dict[str, Any]:
    own, style = chart["traces"][number], chart["style"]
    colour = PALETTE[number % len(PALETTE)]
    if chart.get("colour") or chart.get("by_technology"):
        colour = colours.get(chart.get("colour") or own["name"], PALETTE[0])
    places = [label(x) if isinstance(x, str) else x for x in own["x"]]
    trace = {"name": label(own["name"]), "x": places, "y": own["y"], "marker": {"color": colour}}
    trace |= _STYLES[style]
    if style == "band":
        trace |= {"fill": "tonexty" if number else "none", "fillcolor": faded(colour, 0.4)}
    if style == "rows":
        trace |= {"x": own["y"], "y": places}
    if style == "rows" and len(chart["traces"]) <= len(_SHADES):
        owners = chart.get("technologies") or own["x"]
        shaded = [faded(colours.get(owner, PALETTE[0]), _SHADES[number]) for owner in owners]
        trace["marker"] = {"color": shaded}
    if "low" in own:
        trace["error_y"] = {
            "array": list(map(_difference, own["high"], own["y"])),
            "arrayminus": list(map(_difference, own["y"], own["low"])),
            "thickness": 7,
            "width": 0,
            "color": faded(colour, 0.4),
        }
    return trace


def _difference(upper: float | None, lower: float | None) -> float | None:
    return None if upper is None or lower is None else upper - lower
