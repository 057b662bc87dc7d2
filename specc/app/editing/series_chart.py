"""A column of a data file, in one sentence and as a chart."""

from __future__ import annotations

import math
from datetime import UTC

import numpy as np
from nicegui import ui

import specc

_MOST_POINTS = 40_000
"""A year of quarter hours fits. Of a longer series, each point is the highest of several rows."""
# The chart is painted on a canvas, so it takes colours that suit both a light and a dark ground.
_LINE = "#2b86c5"
_AXES = "#7d8a97"


def summary(preview: specc.SeriesPreview) -> str:
    minutes = preview.step_minutes
    step = f"{minutes / 60:g} h" if minutes % 60 == 0 else f"{minutes:g} min"
    when = "with no dates"
    if preview.start and preview.end:
        clock = "UTC" if preview.start.tzinfo else "on the file's own clock"
        when = f"from {preview.start:%Y-%m-%d %H:%M} to {preview.end:%Y-%m-%d %H:%M} {clock}"
    sentences = [f"{preview.values.size:,} rows of {step}, {when}."]
    known = preview.values[np.isfinite(preview.values)]
    if known.size:
        unit = f" {preview.unit}" if preview.unit else ""
        mean, highest = (
            f"{float(f'{own:.4g}'):,.10g}{unit}" for own in (known.mean(), known.max())
        )
        sentences.append(f"The mean is {mean}, and the highest value is {highest}.")
    if preview.missing:
        sentences.append(f"Steps with no number: {preview.missing:,}.")
    return " ".join(sentences)


def chart(preview: specc.SeriesPreview) -> None:
    firsts = np.arange(0, preview.values.size, math.ceil(preview.values.size / _MOST_POINTS))
    values = np.fmax.reduceat(preview.values, firsts)
    times = preview.seconds[firsts] / 3600
    if preview.start:
        times = (preview.seconds[firsts] + preview.start.replace(tzinfo=UTC).timestamp()) * 1000
    labels = {"axisLabel": {"color": _AXES, "hideOverlap": True}, "nameTextStyle": {"color": _AXES}}
    grid_lines = {"splitLine": {"lineStyle": {"color": _AXES, "opacity": 0.2}}}
    time_axis = {"type": "time"} if preview.start else {"type": "value", "name": "h"}
    options = {
        "animation": False,
        "useUTC": True,
        "grid": {"left": 55, "right": 30, "top": 30, "bottom": 60},
        "xAxis": time_axis | labels,
        "yAxis": {"type": "value", "name": preview.unit or ""} | labels | grid_lines,
        "dataZoom": [{"type": "slider", "height": 18, "bottom": 10, "showDataShadow": False}],
        "dataset": {
            "source": {
                "time": times.tolist(),
                "value": [value if math.isfinite(value) else None for value in values.tolist()],
            }
        },
        "series": [
            {
                "type": "line",
                "showSymbol": False,
                "sampling": "minmax",
                "lineStyle": {"width": 1, "color": _LINE},
            }
        ],
    }
    made = ui.echart(options).classes("series-chart").props("role=img")
    made.props["aria-label"] = f"Chart of {preview.column}"
