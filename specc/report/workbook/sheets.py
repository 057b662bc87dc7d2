"""What a workbook holds, apart from how it is written."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from specc.report.cells import Summary

PERCENT = "0.00%"
"""As a unit, this marks ratios. Their cells show the sign, so their headers need not."""
MINUTE = "yyyy-mm-dd hh:mm"
SECOND = "yyyy-mm-dd hh:mm:ss"
MONTH = "mmm yyyy"
_MOST_DECIMALS = 6


class Number(NamedTuple):
    """A cell with a format of its own, in a column of unlike figures."""

    value: float
    format: str


class Column(NamedTuple):
    header: str
    values: Sequence[Any] | NDArray[Any]
    """Numbers, texts, booleans, `Number`s and None, or an array of numbers or of times."""
    format: str = "General"


class Sheet(NamedTuple):
    name: str
    columns: Sequence[Column]
    labels: int = 1
    """So many leading columns say what a row is. They stay in view, and on every further sheet."""


Figure = tuple[str, Any, str]
"""A name, a value and a unit."""


def number_format(values: Iterable[Any]) -> str:
    """Choose an Excel format that shows four digits of the largest number."""
    numbers = [abs(value) for value in values if isinstance(value, int | float)]
    if all(isinstance(number, int) for number in numbers):
        return "0"
    largest = max(filter(math.isfinite, numbers), default=0.0)
    decimals = max(3 - math.floor(math.log10(largest)), 0) if largest else 0
    if decimals > _MOST_DECIMALS:
        return "0.000E+00"
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def column(name: str, values: Sequence[Any] | NDArray[Any], unit: str = "") -> Column:
    """Make a column whose header has the unit, and whose format suits its numbers."""
    if unit == PERCENT:
        return Column(name, values, PERCENT)
    sample = [np.abs(values).max(initial=0).item()] if isinstance(values, np.ndarray) else values
    return Column(f"{name} [{unit}]" if unit else name, values, number_format(sample))


def table(
    name: str, rows: Sequence[Summary], units: Mapping[str, str], labels: int = 1
) -> list[Sheet]:
    """Make a sheet with a column for each key that holds plain values, or none without rows."""
    flat = [_flat(row) for row in rows]
    keys = dict.fromkeys(key for row in flat for key in row)
    columns = [
        column(_words(key), [row.get(key) for row in flat], units.get(key, "")) for key in keys
    ]
    return [Sheet(name, columns, labels)] if columns else []


def _flat(row: Summary) -> Summary:
    """Give the ends of a confidence interval a key each, and drop what does not fit in a cell."""
    flat = {}
    for key, value in row.items():
        if key == "confidence_interval":
            flat["confidence_low"], flat["confidence_high"] = value or (None, None)
        elif not isinstance(value, list | dict):
            flat[key] = value
    return flat


def _words(key: str) -> str:
    """Write one of specc's keys in words. A header with a dot or a unit has a user's name in it."""
    return key.replace("_", " ") if re.fullmatch("[a-z0-9_]+", key) else key


def figure_sheet(name: str, figures: Iterable[Figure]) -> Sheet:
    """Make a sheet with a row for each figure that has a value."""
    rows = [figure for figure in figures if figure[1] is not None]

    def cell(value: Any, unit: str) -> Any:
        if isinstance(value, str | bool):
            return value
        return Number(value, PERCENT if unit == PERCENT else number_format([value]))

    columns = [
        Column("figure", [label for label, _, _ in rows]),
        Column("value", [cell(value, unit) for _, value, unit in rows]),
        Column("unit", [None if unit in ("", PERCENT) else unit for _, _, unit in rows]),
    ]
    return Sheet(name, columns)


def summary_sheet(summary: Summary, figures: Iterable[Figure]) -> Sheet:
    """Make the first sheet: what was studied, its main figures, and its warnings."""
    opening: list[Figure] = [
        ("name", summary["name"], ""),
        ("study", summary["study"], ""),
        ("status", summary.get("status"), ""),
    ]
    problems = [*summary.get("diagnosis", ()), *summary["remarks"]]
    closing: list[Figure] = [
        *((row["severity"], row["message"], "") for row in problems if row["severity"] != "note"),
        ("steps", summary.get("steps"), ""),
        ("length of a step", summary.get("step_hours"), "h"),
        ("time zone", summary.get("timezone", "UTC") if "steps" in summary else None, ""),
    ]
    return figure_sheet("Summary", [*opening, *figures, *closing])


def run_sheet(summary: Summary) -> Sheet:
    """Make the last sheet, which says what the run depended on."""
    figures: list[Figure] = [("specc", summary["specc"], "")]
    figures += [("--set", override, "") for override in summary.get("overrides", ())]
    for file in summary["inputs"]:
        figures += [("input", file["path"], ""), ("its SHA-256", file["sha256"], "")]
    figures += [(row["severity"], row["message"], "") for row in summary["remarks"]]
    return Sheet("Run", figure_sheet("Run", figures).columns[:2])
