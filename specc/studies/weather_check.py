"""Holds generated years against real ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.report.charts import Trace, chart
from specc.results.study import StudyResult
from specc.weather import statistics
from specc.weather.years import Kind, Years

_LAGS = (1, 24, 72)
_LULL = 0.5
"""A day is calm, or dark, below this share of the real mean."""


def check_weather(generated: Years, real: Years, kinds: Mapping[str, Kind], about: dict[str, Any]) -> StudyResult:
    charts: dict[str, Any] = {
        "column": [
            [name, _charts(generated.columns[name], values, kinds[name])] for name, values in real.columns.items()
        ]
    }
    if len(real.columns) > 1:
        pairs = np.triu_indices(len(real.columns), 1)
        charts["pairs"] = []
        for title, of_anomalies in (("Values", False), ("Anomalies", True)):
            old, new = (statistics.correlations(years, of_anomalies)[pairs] for years in (real, generated))
            title += f": each dot is a pair, and the largest difference is {np.abs(new - old).max():.3f}"
            charts["pairs"].append(chart(title, "real", "generated", {"pairs": (old, new)}, "dots"))
    table = [_row(name, generated.columns[name], values, kinds[name]) for name, values in real.columns.items()]
    return StudyResult(about | {"study": "weather", "status": "done", "remarks": [], "table": table, "charts": charts})


def _row(name: str, generated: Floats, real: Floats, kind: Kind) -> dict[str, Any]:
    row: dict[str, Any] = {"column": name, "kind": kind, "ks_distance": float(statistics.ks_distance(generated, real))}
    likeness = statistics.likeness(generated, real) if len(real) > 1 else (math.nan, math.nan)
    for side, values, alike in zip(("generated", "real"), (generated, real), likeness, strict=True):
        lagged = statistics.autocorrelation(values, max(_LAGS))
        figures = {
            "mean": values.mean(),
            **{f"autocorrelation_{lag}h": lagged[lag] for lag in _LAGS},
            "spread_of_years": values.mean(axis=1).std(ddof=1) if len(values) > 1 else math.nan,
            "worst_fortnight": _worst(values, statistics.FORTNIGHT, kind).mean(),
            "likeness": alike,
        }
        row |= {f"{key}_{side}": float(value) if math.isfinite(value) else None for key, value in figures.items()}
    return row


def _worst(values: Floats, hours: int, kind: Kind) -> Floats:
    return -statistics.lowest_mean(-values, hours) if kind == "load" else statistics.lowest_mean(values, hours)


def _charts(generated: Floats, real: Floats, kind: Kind) -> list[dict[str, Any]]:
    def both(title: str, x: str, y: str, trace: Callable[[Floats], Trace]) -> dict[str, Any]:
        return chart(title, x, y, {"real": trace(real), "generated": trace(generated)})

    def by_year(title: str, y: str, measure: Callable[[Floats], Floats]) -> dict[str, Any]:
        return both(title, "% of years", y, lambda v: (100 * (np.arange(len(v)) + 0.5) / len(v), np.sort(measure(v))))

    shares, days = np.linspace(0, 100, 101), np.array([1, 2, 3, 5, 7, 10, 14, 21, 30, 45, 60, 90])
    charts = [
        both("Distribution", "% of hours", "value", lambda v: (shares, np.percentile(v, shares))),
        both("Daily shape", "hour, UTC", "mean", lambda v: (range(24), v.reshape(-1, 24).mean(axis=0))),
        both(
            "Seasonal shape",
            "week",
            "mean",
            lambda v: (range(1, 53), v[:, :8736].reshape(-1, 52, 168).mean(axis=(0, 2))),
        ),
        both("Autocorrelation", "lag, h", "correlation", lambda v: (range(241), statistics.autocorrelation(v, 240))),
        by_year("Yearly means", "mean", lambda v: v.mean(axis=1)),
        both("A year's worst spell", "days", "mean", lambda v: (days, [_worst(v, 24 * d, kind).mean() for d in days])),
    ]
    if kind != "load":
        lull = "Longest lull: days in a row below half the mean"
        charts.append(by_year(lull, "days", lambda v: statistics.longest_lull(v, _LULL * real.mean())))
    return charts
