"""The page that holds generated years against real ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.figures import significant
from specc.report.charts import Trace, chart
from specc.report.pages import render
from specc.weather import statistics
from specc.weather.years import Kind, Years

_LAGS = (1, 24, 72)
_LULL = 0.5
"""A day is calm, or dark, below this share of the real mean."""


def render_weather(generated: Years, real: Years, kinds: Mapping[str, Kind], about: str) -> str:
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
    return render("weather.html", about=about, figures=figures(generated, real, kinds), charts=charts)


def figures(generated: Years, real: Years, kinds: Mapping[str, Kind]) -> list[tuple[str, ...]]:
    header = ("column", "kind", "mean", "KS", *(f"autocorrelation, {lag} h" for lag in _LAGS))
    rows: list[tuple[str, ...]] = [(*header, "spread of yearly means", "worst fortnight", "likeness")]
    for name, old in real.columns.items():
        new = generated.columns[name]
        both = [_figures(values, kinds[name]) for values in (new, old)]
        mean, *rest = (f"{significant(a, 3)} / {significant(b, 3)}" for a, b in zip(*both, strict=True))
        likeness = "{:.2f} / {:.2f}".format(*statistics.likeness(new, old)) if len(old) > 1 else ""
        rows.append((name, kinds[name], mean, f"{statistics.ks_distance(new, old):.3f}", *rest, likeness))
    return rows


def _figures(values: Floats, kind: Kind) -> list[float]:
    lagged = statistics.autocorrelation(values, max(_LAGS))[list(_LAGS)]
    spread = values.mean(axis=1).std(ddof=1) if len(values) > 1 else 0.0
    return [values.mean(), *lagged, spread, _worst(values, statistics.FORTNIGHT, kind).mean()]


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
