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
from specc.report.cells import Page, Table
from specc.report.colours import colours
from specc.results.charts import chart, range_chart

if TYPE_CHECKING:
    from specc.arrays import Floats

Summary = dict[str, Any]
_MOST_VALUES, _MOST_ROWS = 1_200_000, 30_000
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
    "This is an outer estimate, on {intervals}: no design outside the proven limits is within the budget, but one "
    "inside may cost more or fall short. Pick it and validate it to find out."
)


def _cap(region: Summary) -> str:
    return "no cap" if region["cap"] is None else quantity(region["cap"], "t")


def region_title(summary: Summary, region: Summary) -> str:
    slack = f"{significant(100 * region['slack'], 4)}% slack"
    return f"{slack}, {summary['capped']}: {_cap(region)}" if summary["capped"] else slack


def region_verdict(summary: Summary, region: Summary) -> str:
    money = f"{summary['currency']} a year"
    if region["status"] == "empty":
        least, budget = at_least(region["lower_bound"]), amount(region["budget"])
        return f"No design costs less than {least} {money}, and the budget is {budget}."
    if "rounds" not in region:
        return _UNMAPPED[region["status"]]
    parts = [f"Designs up to {amount(region['budget'])} {money}, mapped with {count(region['solves'], 'solve')}."]
    if region["outer_volume"]:
        share = math.floor(1000 * region["inner_volume"] / region["outer_volume"] + 1e-3) / 10
        part = (
            "all" if share >= 100 else f"at least {share:g}%" if share else "only a small part, for all that is proven,"
        )
        parts.append(f"The map holds {part} of their volume{'' if region['volumes_exact'] else ', by estimate'}.")
    if region["distance"] and region["distance"] > 1e-3:
        far = f"{at_most(region['distance'])} of a dimension's range outside the map"
        parts.append(f"A design can lie {'at most' if region['distance_exact'] else 'about'} {far}.")
    if region["status"] == "converged" and region["rank"] < len(summary["dimensions"]):
        parts.append(f"They vary in {count(region['rank'], 'independent dimension')}.")
    return " ".join(parts) + _ENDINGS.get(region["status"], "")


def caveat(summary: Summary) -> str:
    return OUTER.format(intervals=count(summary["intervals"], "interval")) if summary["estimate"] == "outer" else ""


def ranges_table(summary: Summary, region: Summary) -> Table:
    rows: Table = [("", "proven floor", "least found", "optimum", "most found", "proven ceiling")]
    for row in (row for row in summary["table"] if row["region"] == region["region"]):
        size, unit = _unit(row["unit"], max(abs(row["min"]), abs(row["max"])))
        places = max(3 - math.floor(math.log10(max(abs(row["min"]), abs(row["max"])) / size or 1.0)), 0)
        grain = size / 10**places
        ends = (
            ("proven_min", math.floor),
            ("min", round),
            ("optimum", round),
            ("max", round),
            ("proven_max", math.ceil),
        )
        cells = (
            "" if row[key] is None else f"{way(round(row[key] / grain, 6)) / 10**places:,.{places}f}"
            for key, way in ends
        )
        rows.append((f"{row['dimension']}, {unit}", *cells))
    return rows


def explore_lines(summary: Summary, table: Callable[[Table], list[str]]) -> Iterator[str]:
    for region in summary["regions"]:
        yield from ("", region_title(summary, region))
        if "rounds" in region:
            yield from table(ranges_table(summary, region))
        yield region_verdict(summary, region)
    if text := caveat(summary):
        yield from ("", text)


def _unit(unit: str, largest: float) -> tuple[float, str]:
    if unit in _UNITS:
        size, name = suited_unit(largest or 1.0, _UNITS[unit])
        return size, name + "/year" * unit.endswith("/year")
    if unit == "km2":
        return (1.0, "km²") if largest >= 1 else (1e-6, "m²")
    return suited_money(largest, unit) if unit.endswith("/year") else (1.0, unit)


def page(summary: Summary, frames: Mapping[str, Any]) -> Page:
    samples: Any = frames.get("samples")
    swatches = colours(component["technology"] for component in summary["components"])
    mapped, each = [region for region in summary["regions"] if "rounds" in region], summary["settings"]["samples"]
    described = [*summary["dimensions"], *summary["metrics"]]
    values = {c["name"]: samples[c["name"]].to_numpy().reshape(len(mapped), each) for c in described} if mapped else {}
    columns = [_column(summary, c, values[c["name"]]) for c in described] if mapped else []
    shown = min(each, _MOST_ROWS, _MOST_VALUES // max(len(mapped) * len(columns), 1))
    regions = [
        {
            "first": r * each,
            "columns": [_packed(values[c["name"]][r], shown, region["optimum"][c["name"]], c["size"]) for c in columns],
            "correlations": region["correlations"],
        }
        for r, region in enumerate(mapped)
    ]
    titles = [region_title(summary, region) for region in mapped]
    charts = {
        "convergence": [[title, _convergence(summary, region)] for title, region in zip(titles, mapped, strict=True)]
    }
    across = [_across(summary, mapped, c, values[c["name"]]) for c in columns if c["varies"]] if len(mapped) > 1 else []
    context = dict(  # noqa: C408
        swatches=swatches,
        caveat=caveat(summary),
        regions=[
            {
                "title": region_title(summary, region),
                "headline": _headline(summary, region),
                "verdict": region_verdict(summary, region),
                "mapped": "rounds" in region,
                "ranges": ranges_table(summary, region),
                "bars": [_bar(row) for row in summary["table"] if row["region"] == region["region"]],
                "figures": _figures(summary, region) if "rounds" in region else [],
            }
            for region in summary["regions"]
        ],
        metrics=[("metric", "column", "is"), *((_label(m["name"]), m["name"], m["kind"]) for m in summary["metrics"])],
        shown=shown,
        data={"charts": charts | ({"across": across} if across else {}), "columns": columns, "regions": regions}
        if mapped
        else None,
    )
    return Page("explore.html", context)


def _headline(summary: Summary, region: Summary) -> list[tuple[str, str]]:
    if region["budget"] is None:
        return []
    size, unit = suited_money(region["budget"], summary["currency"])
    figures = [
        (percent(region["slack"], 4), "slack"),
        (significant(region["budget"] / size, 4), f"{unit} a year, at most"),
    ]
    return figures + [(_cap(region), f"{summary['capped']} a year")] * bool(summary["capped"])


def _label(name: str) -> str:
    return f"{name.removeprefix('emissions_')} emitted" if name.startswith("emissions_") else _LABELS.get(name, name)


def _column(summary: Summary, column: Summary, values: Floats) -> Summary:
    largest = float(abs(values).max())
    size, unit = _unit(column["unit"], largest)
    axis = column in summary["dimensions"]
    label = column["name"] if axis else _label(column["name"])
    varies = bool(values.max() - values.min() > 1e-6 * largest)
    return {"name": column["name"], "label": label, "unit": unit, "size": size, "axis": axis, "varies": varies}


def _packed(values: Floats, shown: int, optimum: float, size: float) -> Summary:
    """The first samples, which are as random as any, as 16-bit shares of the range."""
    low, high = min(float(values.min()), optimum), max(float(values.max()), optimum)
    codes = ((values[:shown] - low) / (high - low or 1.0) * 65535).round().astype("<u2")
    return {
        "low": low / size,
        "high": high / size,
        "optimum": optimum / size,
        "codes": base64.b64encode(codes.tobytes()).decode(),
    }


def _bar(row: Summary) -> Summary:
    """Percentages along an axis from 0."""
    low, high = min(row["min"], 0.0), max(row["max"], 0.0)
    at = {key: round(100 * (row[key] - low) / (high - low or 1.0), 2) for key in ("min", "p5", "optimum", "p95", "max")}
    unit = _UNITS[row["unit"]]
    least = row["min"] if row["min"] > 1e-3 * row["max"] or row["min"] < 0 else 0.0
    return at | {"name": row["dimension"], "span": f"{quantity(least, unit, 3)} to {quantity(row['max'], unit, 3)}"}


def _figures(summary: Summary, region: Summary) -> Table:
    def volume(value: float | None) -> str:
        return "not known" if value is None else f"{value:.4g}"

    money = f"{summary['currency']} a year"
    return [
        ("", "value"),
        (f"reference, {money}", amount(region["reference"])),
        (f"budget, {money}", amount(region["budget"])),
        ("solves", f"{region['solves']:,}"),
        ("inner volume", volume(region["inner_volume"])),
        ("outer volume", volume(region["outer_volume"])),
        ("largest distance", "not known" if region["distance"] is None else percent(region["distance"])),
    ]


def _convergence(summary: Summary, region: Summary) -> list[Summary]:
    rounds, whole = region["rounds"], region["inner_volume"] or 1.0

    def trace(key: str, size: float) -> tuple[list[int], list[float]]:
        known = [row for row in rounds if row[key]]
        return [row["solves"] for row in known], [100 * row[key] / size for row in known]

    volumes = {"outer: the half-spaces": trace("outer_volume", whole), "inner: the hull": trace("inner_volume", whole)}
    return [
        chart("Volume", "solves", "% of the final hull", volumes, "steps", log=True),
        chart(
            "Largest distance between the two",
            "solves",
            "% of the ranges",
            {"distance": trace("distance", 1)},
            "steps",
            log=True,
        ),
    ]


def _across(summary: Summary, regions: list[Summary], column: Summary, values: Floats) -> Summary:
    """From the loosest cap to the tightest, a band for each slack."""
    bands: dict[str, list[tuple[str, float, float, float]]] = {}
    order = sorted(range(len(regions)), key=lambda r: -math.inf if regions[r]["cap"] is None else -regions[r]["cap"])
    for r in order:
        slack, own = f"{significant(100 * regions[r]['slack'], 4)}% slack", values[r] / column["size"]
        place, optimum = (
            _cap(regions[r]) if summary["capped"] else slack,
            regions[r]["optimum"][column["name"]] / column["size"],
        )
        span = min(float(own.min()), optimum), optimum, max(float(own.max()), optimum)
        bands.setdefault(slack if summary["capped"] else "range", []).append((place, *span))
    return range_chart(
        column["label"], f"cap on {summary['capped']}, a year" if summary["capped"] else "", column["unit"], bands
    )
