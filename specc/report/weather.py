"""The report that compares generated years with real ones."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from specc.figures import count, percent, significant
from specc.report.cells import Cell, Page, Summary, Table
from specc.weather.years import in_ranges

_FIGURES = {
    "mean": "mean",
    "autocorrelation_1h": "autocorrelation, 1 h",
    "autocorrelation_24h": "24 h",
    "autocorrelation_72h": "72 h",
    "spread_of_years": "spread of yearly means",
    "worst_fortnight": "worst fortnight",
    "likeness": "likeness",
}


def page(summary: Summary, _: Mapping[str, Any]) -> Page:
    rows = summary["table"]
    headline = [
        (percent(max(map(_error_of_mean, rows))), "largest error of a mean"),
        (f"{max(row['ks_distance'] for row in rows):.3f}", "largest KS distance"),
    ]
    generated = count(summary["settings"]["years"], "synthetic year")
    real = count(summary["real_years"], "real year")
    context = {
        "headline": headline,
        "verdict": f"{generated} are held against {real}.{_overlap(summary)}",
        "figures": _figures_table(rows),
        "data": {"charts": summary["charts"]},
    }
    return Page("weather.html", context)


def _overlap(summary: Summary) -> str:
    """Say whether the real years are those of the fit. Results of release 0.1.0 do not know."""
    if "fitted_years" not in summary:
        return ""
    fitted, checked = set(summary["fitted_years"]), set(summary["checked_years"])
    if fitted == checked:
        return f" The model was fitted to the same years, {in_ranges(fitted)}."
    seen = fitted & checked
    overlap = f"Both include {in_ranges(seen)}." if seen else "They have no year in common."
    return (
        f" The model was fitted to {in_ranges(fitted)}, and is checked on {in_ranges(checked)}. "
        + overlap
    )


def _error_of_mean(row: Summary) -> float:
    return abs(row["mean_generated"] / row["mean_real"] - 1) if row["mean_real"] else 0.0


def _figures_table(rows: list[Summary]) -> Table:
    table: Table = [("column", "years", *_FIGURES.values(), "KS")]
    for row in rows:
        for side, distance in (("real", None), ("generated", row["ks_distance"])):
            values = [*(row[f"{key}_{side}"] for key in _FIGURES), distance]
            cells = [
                "" if value is None else Cell(significant(value, 3), value) for value in values
            ]
            table.append((row["column"], side, *cells))
    return table
