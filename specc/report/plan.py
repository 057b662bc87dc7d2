"""The report of a solve."""

from __future__ import annotations

import base64
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.figures import suited_unit
from specc.report.digest import by_technology, verdict
from specc.report.pages import render
from specc.results.tables import SeriesTable

_MOST_VALUES = 1_500_000
"""At two bytes each, this keeps the page under 10 MB. Beyond it the charts show means over several steps."""


def render_plan(summary: dict[str, Any], tables: Mapping[str, SeriesTable]) -> str:
    technologies = by_technology(summary)
    charts = _charts(summary, tables) if tables["dispatch"].series else None
    if charts:
        charts["costs"] = [[row.name, row.cost] for row in technologies if row.cost]
    return render("plan.html", result=summary, verdict=verdict(summary), technologies=technologies, charts=charts)


def _charts(summary: dict[str, Any], tables: Mapping[str, SeriesTable]) -> dict[str, Any]:
    dispatch, prices = tables["dispatch"].series, tables["prices"].series
    shown = {name: values for name, values in dispatch.items() if name[2] != "curtailed" and values.any()}
    stride = math.ceil((len(shown) + len(prices)) * tables["dispatch"].times.size / _MOST_VALUES) or 1

    def unit(levels: bool) -> tuple[float, str]:
        peaks = [float(values.max()) for name, values in shown.items() if (name[2] == "level") == levels]
        return suited_unit(max(peaks, default=1.0), "Wh" if levels else "W")

    return {
        "currency": summary["currency"],
        "scenarios": summary["scenarios"],
        "hours": stride * summary["step_hours"],
        "components": summary["components"],
        "power": unit(levels=False),
        "energy": unit(levels=True),
        "dispatch": [[*name, _packed(values, stride)] for name, values in shown.items()],
        "prices": [[*name, _packed(values, stride)] for name, values in prices.items()],
    }


def _packed(series: Floats, stride: int) -> dict[str, Any]:
    """Means over `stride` steps, as 16-bit square roots: small values keep their detail beside a spike."""
    if stride > 1:
        starts = np.arange(0, series.shape[1], stride)
        series = np.add.reduceat(series, starts, axis=1) / np.diff(starts, append=series.shape[1])
    peak = float(np.abs(series).max()) or 1.0
    codes = np.rint(np.sign(series) * np.sqrt(np.abs(series) / peak) * 32767).astype("<i2")
    return {"peak": peak, "codes": base64.b64encode(codes.tobytes()).decode()}
