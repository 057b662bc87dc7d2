"""Compares the statistics of generated years with those of real ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.results.charts import Trace, chart
from specc.results.study import StudyResult
from specc.weather import statistics
from specc.weather.years import Kind, Years

_LAGS = (1, 24, 72)
"""The lags, in hours, whose autocorrelation the table gives."""
_LONGEST_CHARTED_LAG = 240
_SPELL_DAYS = (1, 2, 3, 5, 7, 10, 14, 21, 30, 45, 60, 90)
_WEEKS = 52
_WEEK_HOURS = 168
_LULL = 0.5
"""A day is calm, or dark, below this share of the real mean."""


def check_weather(
    generated: Years, real: Years, kinds: Mapping[str, Kind], about: dict[str, Any]
) -> StudyResult:
    """Make a row of statistics and some charts for each column. `about` heads the summary."""
    table = []
    charts: dict[str, Any] = {"column": []}
    for name, values in real.columns.items():
        table.append(_row(name, generated.columns[name], values, kinds[name]))
        charts["column"].append(
            [name, _column_charts(generated.columns[name], values, kinds[name])]
        )
    if len(real.columns) > 1:
        charts["pairs"] = _correlation_charts(generated, real)
    findings = {
        "study": "weather",
        "status": "done",
        "remarks": [],
        "table": table,
        "charts": charts,
    }
    return StudyResult(about | findings)


def _row(name: str, generated: Floats, real: Floats, kind: Kind) -> dict[str, Any]:
    distance = float(statistics.ks_distance(generated, real))
    row: dict[str, Any] = {"column": name, "kind": kind, "ks_distance": distance}
    likenesses = statistics.likeness(generated, real) if len(real) > 1 else (math.nan, math.nan)
    sides = {"generated": generated, "real": real}
    for (side, values), likeness in zip(sides.items(), likenesses, strict=True):
        autocorrelation = statistics.autocorrelation(values, max(_LAGS))
        figures = {
            "mean": values.mean(),
            **{f"autocorrelation_{lag}h": autocorrelation[lag] for lag in _LAGS},
            "spread_of_years": values.mean(axis=1).std(ddof=1) if len(values) > 1 else math.nan,
            "worst_fortnight": _worst_spell(values, statistics.FORTNIGHT, kind).mean(),
            "likeness": likeness,
        }
        for key, value in figures.items():
            row[f"{key}_{side}"] = float(value) if math.isfinite(value) else None
    return row


def _worst_spell(values: Floats, hours: int, kind: Kind) -> Floats:
    """Return each year's worst mean over so many hours: the highest load, or the lowest supply."""
    if kind == "load":
        return -statistics.lowest_mean(-values, hours)
    return statistics.lowest_mean(values, hours)


def _correlation_charts(generated: Years, real: Years) -> list[dict[str, Any]]:
    pairs = np.triu_indices(len(real.columns), 1)
    charts = []
    for subject, of_anomalies in (("Values", False), ("Anomalies", True)):
        in_real = statistics.correlations(real, of_anomalies)[pairs]
        in_generated = statistics.correlations(generated, of_anomalies)[pairs]
        difference = np.abs(in_generated - in_real).max()
        title = f"{subject}: each dot is a pair, and the largest difference is {difference:.3f}"
        charts.append(chart(title, "real", "generated", {"pairs": (in_real, in_generated)}, "dots"))
    return charts


def _column_charts(generated: Floats, real: Floats, kind: Kind) -> list[dict[str, Any]]:
    """Chart one column, whose values have the shape (years, hours)."""

    def both(title: str, x: str, y: str, trace: Callable[[Floats], Trace]) -> dict[str, Any]:
        return chart(title, x, y, {"real": trace(real), "generated": trace(generated)})

    def worst_spells(values: Floats) -> Trace:
        return _SPELL_DAYS, [_worst_spell(values, 24 * days, kind).mean() for days in _SPELL_DAYS]

    def longest_lulls(values: Floats) -> Trace:
        return _ranked(statistics.longest_lull(values, _LULL * real.mean()))

    charts = [
        both("Distribution", "% of hours", "value", _distribution),
        both("Daily shape", "hour, UTC", "mean", _daily_shape),
        both("Seasonal shape", "week", "mean", _seasonal_shape),
        both("Autocorrelation", "lag, h", "correlation", _autocorrelation),
        both("Yearly means", "% of years", "mean", lambda values: _ranked(values.mean(axis=1))),
        both("A year's worst spell", "days", "mean", worst_spells),
    ]
    if kind != "load":
        title = "Longest lull: days in a row below half the mean"
        charts.append(both(title, "% of years", "days", longest_lulls))
    return charts


def _distribution(values: Floats) -> Trace:
    percentages = np.linspace(0, 100, 101)
    return percentages, np.percentile(values, percentages)


def _daily_shape(values: Floats) -> Trace:
    return range(24), values.reshape(-1, 24).mean(axis=0)


def _seasonal_shape(values: Floats) -> Trace:
    weeks = values[:, : _WEEKS * _WEEK_HOURS].reshape(-1, _WEEKS, _WEEK_HOURS)
    return range(1, _WEEKS + 1), weeks.mean(axis=(0, 2))


def _autocorrelation(values: Floats) -> Trace:
    return range(_LONGEST_CHARTED_LAG + 1), statistics.autocorrelation(values, _LONGEST_CHARTED_LAG)


def _ranked(yearly: Floats) -> Trace:
    """Sort one value a year, and set each against its percentile."""
    percentiles = 100 * (np.arange(len(yearly)) + 0.5) / len(yearly)
    return percentiles, np.sort(yearly)
