"""The report that holds generated years against real ones."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from specc.figures import count, percent, significant
from specc.report.cells import Cell, Page, Table

_FIGURES = {
    "mean": "mean",
    "autocorrelation_1h": "autocorrelation, 1 h",
    "autocorrelation_24h": "24 h",
    "autocorrelation_72h": "72 h",
    "spread_of_years": "spread of yearly means",
    "worst_fortnight": "worst fortnight",
    "likeness": "likeness",
}


def page(summary: dict[str, Any], _: Mapping[str, Any]) -> Page:
    rows, settings = summary["table"], summary["settings"]
    table: Table = [("column", "years", *_FIGURES.values(), "KS")]
    for row in rows:
        for side, distance in (("real", None), ("generated", row["ks_distance"])):
            values = (*(row[f"{key}_{side}"] for key in _FIGURES), distance)
            table.append((row["column"], side, *("" if v is None else Cell(significant(v, 3), v) for v in values)))
    off = max(abs(row["mean_generated"] / row["mean_real"] - 1) if row["mean_real"] else 0.0 for row in rows)
    headline = [
        (percent(off), "largest error of a mean"),
        (f"{max(row['ks_distance'] for row in rows):.3f}", "largest KS distance"),
    ]
    verdict = (
        f"{count(settings['years'], 'synthetic year')} are held against {count(summary['real_years'], 'real year')}."
    )
    context = {"headline": headline, "verdict": verdict, "figures": table, "data": {"charts": summary["charts"]}}
    return Page("weather.html", context)
