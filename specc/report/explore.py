"""The report of a map of near-optimal designs. The terminal shows the same tables."""

from __future__ import annotations

import base64
import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from specc.figures import (
    Unit,
    amount,
    at_least,
    at_most,
    count,
    percent,
    quantity,
    significant,
    suited_money,
    suited_unit,
)
from specc.report.carrier_units import study_unit
from specc.report.cells import Cell, Page, Summary, Table
from specc.report.colours import colours
from specc.results.charts import chart, range_chart

if TYPE_CHECKING:
    from specc.arrays import Floats

# How many samples a page holds: values in all, and rows for each region.
_MOST_VALUES = 1_200_000
_MOST_ROWS = 30_000
_LARGEST_CODE = 2**16 - 1
_NEGLIGIBLE_SHARE = 1e-3
"""A distance or a minimum below this share of its dimension is reported as none."""
_LEAST_VARIATION = 1e-6
"""A column whose range is below this share of its largest value counts as constant."""
_RANGE_ROUNDING: dict[str, Callable[[float], int]] = {
    "proven_min": math.floor,
    "min": round,
    "optimum": round,
    "max": round,
    "proven_max": math.ceil,
}
"""Proven limits are rounded outwards, so that they stay true."""
_UNITS: dict[str, Unit] = {"MW": "W", "MWh": "Wh", "t/year": "t"}
_LABELS = {
    "aggregated_cost": "aggregated cost",
    "gini_self_sufficiency": "Gini of generation",
    "gini_investment": "Gini of investment",
    "land_use": "land use",
    "implementation_time": "time to build",
}
_ENDINGS = {
    "max_solves": " It ended at the most solves allowed; raise --max-solves to go on.",
    "stalled": " It ended as no further direction could be solved.",
    "stopped": " It was stopped; run it again to go on.",
}
_UNMAPPED = {
    "infeasible": "No design meets this cap.",
    "stopped": "Stopped before this region; run it again to go on.",
}
OUTER = (
    "This is an outer estimate, on {intervals}: no design outside the proven limits is within the "
    "budget, but one inside may cost more or fall short. Pick it and validate it to find out."
)


def _cap(region: Summary) -> str:
    return "no cap" if region["cap"] is None else quantity(region["cap"], "t")


def _slack(region: Summary) -> str:
    return f"{percent(region['slack'], 4)} slack"


def _is_mapped(region: Summary) -> bool:
    return "rounds" in region


def _dimension_rows(summary: Summary, region: Summary) -> list[Summary]:
    return [row for row in summary["table"] if row["region"] == region["region"]]


def region_title(summary: Summary, region: Summary) -> str:
    if summary["capped"]:
        return f"{_slack(region)}, {summary['capped']}: {_cap(region)}"
    return _slack(region)


def region_verdict(summary: Summary, region: Summary) -> str:
    money = f"{summary['currency']} a year"
    if region["status"] == "empty":
        least = at_least(region["lower_bound"])
        budget = amount(region["budget"])
        return f"No design costs less than {least} {money}, and the budget is {budget}."
    if not _is_mapped(region):
        return _UNMAPPED[region["status"]]

    solves = count(region["solves"], "solve")
    sentences = [f"Designs up to {amount(region['budget'])} {money}, mapped with {solves}."]
    if region["outer_volume"]:
        sentences.append(_coverage(region))
    if region["distance"] and region["distance"] > _NEGLIGIBLE_SHARE:
        how = "at most" if region["distance_exact"] else "about"
        distance = at_most(region["distance"])
        sentences.append(
            f"A design can lie {how} {distance} of a dimension's range outside the map."
        )
    if region["status"] == "converged" and region["rank"] < len(summary["dimensions"]):
        sentences.append(f"They vary in {count(region['rank'], 'independent dimension')}.")
    return " ".join(sentences) + _ENDINGS.get(region["status"], "")


def _coverage(region: Summary) -> str:
    """Say how much of the region's volume the map holds, rounded down to a tenth of a percent."""
    percentage = math.floor(1000 * region["inner_volume"] / region["outer_volume"] + 1e-3) / 10
    if percentage >= 100:
        part = "all"
    elif percentage:
        part = f"at least {percentage:g}%"
    else:
        part = "only a small part, for all that is proven,"
    qualifier = "" if region["volumes_exact"] else ", by estimate"
    return f"The map holds {part} of their volume{qualifier}."


def caveat(summary: Summary) -> str:
    if summary["estimate"] != "outer":
        return ""
    return OUTER.format(intervals=count(summary["intervals"], "interval"))


def ranges_table(summary: Summary, region: Summary) -> Table:
    """Make a table of each dimension's range, with four digits for its largest value."""
    table: Table = [("", "proven floor", "least found", "optimum", "most found", "proven ceiling")]
    for row in _dimension_rows(summary, region):
        largest = max(abs(row["min"]), abs(row["max"]))
        size, unit = _unit_of(summary, row["dimension"], row["unit"], largest)
        decimals = max(3 - math.floor(math.log10(largest / size or 1.0)), 0)
        cells = [
            _rounded(row[key], size, decimals, rounding)
            for key, rounding in _RANGE_ROUNDING.items()
        ]
        table.append((f"{row['dimension']}, {unit}", *cells))
    return table


def _rounded(
    value: float | None, size: float, decimals: int, rounding: Callable[[float], int]
) -> str:
    """Write a value in a unit of this size, with its last decimal chosen by `rounding`."""
    if value is None:
        return ""
    last_digit = size / 10**decimals
    multiple = round(value / last_digit, 6)  # Floating-point error must not change a digit.
    return Cell(f"{rounding(multiple) / 10**decimals:,.{decimals}f}", value / size)


def explore_lines(summary: Summary, table: Callable[[Table], list[str]]) -> Iterator[str]:
    """Yield the lines for the terminal, in which `table` lays out a table."""
    for region in summary["regions"]:
        yield from ("", region_title(summary, region))
        if _is_mapped(region):
            yield from table(ranges_table(summary, region))
        yield region_verdict(summary, region)
    if text := caveat(summary):
        yield from ("", text)


def _unit_of(summary: Summary, name: str, unit: str, largest: float) -> tuple[float, str]:
    """The unit that a dimension's carrier names, or else one that suits the largest value."""
    own = study_unit(summary, name, _UNITS[unit]) if unit in _UNITS else None
    return own or _unit(unit, largest)


def _unit(unit: str, largest: float) -> tuple[float, str]:
    """Choose the size and name of the multiple of `unit` that suits the largest value."""
    yearly = unit.endswith("/year")
    if unit in _UNITS:
        size, name = suited_unit(largest or 1.0, _UNITS[unit])
        return size, f"{name}/year" if yearly else name
    if unit == "km2":
        return (1.0, "km²") if largest >= 1 else (1e-6, "m²")
    return suited_money(largest, unit) if yearly else (1.0, unit)


def page(summary: Summary, frames: Mapping[str, Any]) -> Page:
    mapped = [region for region in summary["regions"] if _is_mapped(region)]
    columns = len(summary["dimensions"]) + len(summary["metrics"])
    rows_that_fit = _MOST_VALUES // max(len(mapped) * columns, 1)
    shown = min(summary["settings"]["samples"], _MOST_ROWS, rows_that_fit)

    metrics = [
        (_label(metric["name"]), metric["name"], metric["kind"]) for metric in summary["metrics"]
    ]
    context = {
        "swatches": colours(component["technology"] for component in summary["components"]),
        "caveat": caveat(summary),
        "regions": [_region_section(summary, region) for region in summary["regions"]],
        "metrics": [("metric", "column", "is"), *metrics],
        "shown": shown,
        "data": _script_data(summary, mapped, frames.get("samples"), shown) if mapped else None,
    }
    return Page("explore.html", context)


def _region_section(summary: Summary, region: Summary) -> Summary:
    return {
        "title": region_title(summary, region),
        "headline": _headline(summary, region),
        "verdict": region_verdict(summary, region),
        "mapped": _is_mapped(region),
        "ranges": ranges_table(summary, region),
        "bars": [_bar(summary, row) for row in _dimension_rows(summary, region)],
        "figures": _figures(summary, region) if _is_mapped(region) else [],
    }


def _script_data(summary: Summary, mapped: list[Summary], samples: Any, shown: int) -> Summary:
    """Gather the charts, and the first `shown` samples of each mapped region."""
    per_region = summary["settings"]["samples"]
    values = {}
    columns = []
    for described in (*summary["dimensions"], *summary["metrics"]):
        name = described["name"]
        values[name] = samples[name].to_numpy().reshape(len(mapped), per_region)
        columns.append(_column(summary, described, values[name]))

    regions = []
    for index, region in enumerate(mapped):
        packed = []
        for column in columns:
            name = column["name"]
            packed.append(
                _packed(values[name][index], shown, region["optimum"][name], column["size"])
            )
        regions.append(
            {"first": index * per_region, "columns": packed, "correlations": region["correlations"]}
        )

    charts: Summary = {
        "convergence": [[region_title(summary, region), _convergence(region)] for region in mapped]
    }
    varying = [column for column in columns if column["varies"]]
    if len(mapped) > 1 and varying:
        charts["across"] = [
            _across_regions(summary, mapped, column, values[column["name"]]) for column in varying
        ]
    return {"charts": charts, "columns": columns, "regions": regions}


def _headline(summary: Summary, region: Summary) -> list[tuple[str, str]]:
    if region["budget"] is None:
        return []
    size, unit = suited_money(region["budget"], summary["currency"])
    figures = [
        (percent(region["slack"], 4), "slack"),
        (significant(region["budget"] / size, 4), f"{unit} a year, at most"),
    ]
    if summary["capped"]:
        figures.append((_cap(region), f"{summary['capped']} a year"))
    return figures


def _label(metric: str) -> str:
    if metric.startswith("emissions_"):
        return f"{metric.removeprefix('emissions_')} emitted"
    return _LABELS.get(metric, metric)


def _column(summary: Summary, column: Summary, values: Floats) -> Summary:
    """Describe a dimension or a metric for the page's script."""
    largest = float(abs(values).max())
    size, unit = _unit_of(summary, column["name"], column["unit"], largest)
    is_dimension = column in summary["dimensions"]
    return {
        "name": column["name"],
        "label": column["name"] if is_dimension else _label(column["name"]),
        "unit": unit,
        "size": size,
        "axis": is_dimension,
        "varies": bool(values.max() - values.min() > _LEAST_VARIATION * largest),
    }


def _span(values: Floats, optimum: float) -> tuple[float, float]:
    """Return the ends of the range that holds both the samples and the optimum."""
    return min(float(values.min()), optimum), max(float(values.max()), optimum)


def _packed(values: Floats, shown: int, optimum: float, size: float) -> Summary:
    """Encode the first samples, which are as random as any, as 16-bit shares of their range."""
    low, high = _span(values, optimum)
    shares = (values[:shown] - low) / (high - low or 1.0)
    codes = (shares * _LARGEST_CODE).round().astype("<u2")
    return {
        "low": low / size,
        "high": high / size,
        "optimum": optimum / size,
        "codes": base64.b64encode(codes.tobytes()).decode(),
    }


def _bar(summary: Summary, row: Summary) -> Summary:
    """Place a dimension's range and percentiles, as percentages of an axis that includes 0."""
    low = min(row["min"], 0.0)
    high = max(row["max"], 0.0)
    marks = {
        key: round(100 * (row[key] - low) / (high - low or 1.0), 2)
        for key in ("min", "p5", "optimum", "p95", "max")
    }
    least = 0.0 if 0 <= row["min"] <= _NEGLIGIBLE_SHARE * row["max"] else row["min"]
    unit = _UNITS[row["unit"]]
    span = f"{quantity(least, unit, 3)} to {quantity(row['max'], unit, 3)}"
    if own := study_unit(summary, row["dimension"], unit):
        span = " to ".join(
            f"{significant(end / own.size, 3)} {own.name}" for end in (least, row["max"])
        )
    return marks | {"name": row["dimension"], "span": span}


def _figures(summary: Summary, region: Summary) -> Table:
    def volume(value: float | None) -> str:
        return "not known" if value is None else Cell(f"{value:.4g}", value)

    money = f"{summary['currency']} a year"
    return [
        ("", "value"),
        (f"reference, {money}", amount(region["reference"])),
        (f"budget, {money}", amount(region["budget"])),
        ("solves", f"{region['solves']:,}"),
        ("inner volume", volume(region["inner_volume"])),
        ("outer volume", volume(region["outer_volume"])),
        (
            "largest distance",
            "not known" if region["distance"] is None else percent(region["distance"]),
        ),
    ]


def _convergence(region: Summary) -> list[Summary]:
    """Chart how the inner and outer approximations approach each other."""

    def trace(key: str, whole: float) -> tuple[list[int], list[float]]:
        known = [row for row in region["rounds"] if row[key]]
        return [row["solves"] for row in known], [100 * row[key] / whole for row in known]

    final_hull = region["inner_volume"] or 1.0
    volumes = {
        "outer: the half-spaces": trace("outer_volume", final_hull),
        "inner: the hull": trace("inner_volume", final_hull),
    }
    distances = {"distance": trace("distance", 1)}
    return [
        chart("Volume", "solves", "% of the final hull", volumes, "steps", log=True),
        chart(
            "Largest distance between the two",
            "solves",
            "% of the ranges",
            distances,
            "steps",
            log=True,
        ),
    ]


def _across_regions(
    summary: Summary, regions: list[Summary], column: Summary, values: Floats
) -> Summary:
    """Chart a column's range in each region.

    With caps, there is a band for each slack, from the loosest cap to the tightest. Without, one
    band runs along the slacks.
    """
    caps = [math.inf if region["cap"] is None else region["cap"] for region in regions]
    bands: dict[str, list[tuple[str, float, float, float]]] = {}
    for index in sorted(range(len(regions)), key=lambda index: -caps[index]):
        region = regions[index]
        optimum = region["optimum"][column["name"]] / column["size"]
        low, high = _span(values[index] / column["size"], optimum)
        if summary["capped"]:
            bands.setdefault(_slack(region), []).append((_cap(region), low, optimum, high))
        else:
            bands.setdefault("range", []).append((_slack(region), low, optimum, high))
    x_label = f"cap on {summary['capped']}, a year" if summary["capped"] else ""
    return range_chart(column["label"], x_label, column["unit"], bands)
