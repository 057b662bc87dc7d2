"""The report of several results side by side. The terminal shows the same table."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from specc.figures import Unit, amount, at_most, percent, significant, suited_money, suited_unit
from specc.report.business_figures import business_figures
from specc.report.carrier_units import study_column, study_unit
from specc.report.cells import Cell, Page, Summary, Table, in_one_unit, money_cell, with_header
from specc.report.colours import UNSERVED, colours
from specc.report.minigrid import STRATEGIES
from specc.report.minigrid_figures import minigrid_figures
from specc.results.charts import chart
from specc.results.totals import ADDED, CHARGING

_PARTS: dict[str, Unit] = {"power": "W", "energy": "Wh"}
_MEASURES: dict[str, Unit] = {**_PARTS, "emissions": "t"}
_LEAST_COST = 0.005
"""A cost below this is shown as 0."""
_LARGEST_RATIO = 100


def _names(summary: Summary, key: str) -> list[str]:
    return sorted({name for result in summary["results"] for name in result[key]})


def comparison_table(summary: Summary) -> Table:
    """Make a table with a column for each result."""
    results = summary["results"]
    currency = summary["currency"]
    alike = _have_same_periods(results)
    same_life = alike and len(_project_lives(results)) < 2
    table: Table = [
        ("", *(result["label"] for result in results)),
        ("status", *(result["status"] for result in results)),
        *_figure_row(results, "cost", f"cost, {currency} a year", money_cell),
        *(_change_row(results, "cost") if alike else []),
        *_figure_row(results, "gap", "proven within", at_most),
        *_figure_row(results, "net_present_cost", f"net present cost, {currency}", money_cell),
        *(_change_row(results, "net_present_cost") if same_life else []),
    ]
    table += _minigrid_rows(summary) + _option_rows(summary)
    cases = [result.get("finance") for result in results]
    if any(cases):
        for key, label, cell in business_figures(currency):
            table.append((label, *(cell(case[key]) if case else "" for case in cases)))
    for key, unit in _MEASURES.items():
        period = " a year" if key == "emissions" else ""
        for name in _names(summary, key):
            values = [result[key].get(name) for result in results]
            symbol, write = study_column(summary, name, values, unit)
            table.append((f"{name}, {symbol}{period}", *map(write, values)))
    return table + _period_rows(summary)


def _minigrid_rows(summary: Summary) -> Table:
    """Make the rows that only a sized or simulated mini-grid has."""
    grids = [result.get("minigrid", {}) for result in summary["results"]]
    symbol, write_energy = in_one_unit((grid.get("unserved") for grid in grids), "Wh")
    figures: list[tuple[str, str, Callable[[Any], str]]] = [
        ("strategy", "strategy", lambda name: STRATEGIES.get(name, name).removeprefix("the ")),
        ("method", "sized by", str),
        ("capex", f"investment, {summary['currency']}", money_cell),
        *minigrid_figures(summary["currency"]),
        ("unserved", f"unserved, {symbol} a year", write_energy),
    ]
    return [row for figure in figures for row in _figure_row(grids, *figure)]


def _option_rows(summary: Summary) -> Table:
    """Make the rows that only the options from a map of alternatives have."""
    if "metrics" not in summary:
        return []
    results = summary["results"]
    table = [
        *_figure_row(results, "row", "sample", str),
        *_figure_row(results, "slack", "slack", percent),
        *_figure_row(results, "budget", f"budget, {summary['currency']} a year", money_cell),
    ]
    samples = [result["sample"] for result in results]
    for metric in summary["metrics"]:
        label = ", ".join(filter(None, (metric["name"], metric["unit"])))
        if metric["kind"] != "exact":
            label += f" ({metric['kind']})"
        is_money = metric["unit"] == f"{summary['currency']}/year"
        table += _figure_row(samples, metric["name"], label, money_cell if is_money else _number)
    return table


def _number(value: float) -> str:
    return Cell(significant(round(value, 9), 3), value)


def option_lines(summary: Summary) -> list[tuple[str, str]]:
    """Each option's label, and what sets it apart. Other comparisons have none."""
    return [(own["label"], own["sets_apart"]) for own in summary["results"] if "sets_apart" in own]


def differences_table(summary: Summary) -> Table:
    """Make a table with a row for each input that differs, or no table if none does."""
    rows = [
        (row["key"], *("not given" if value is None else value for value in row["values"]))
        for row in summary.get("differences", ())
    ]
    return with_header(("input", *(result["label"] for result in summary["results"])), rows)


def differences_note(summary: Summary) -> str:
    """Say what the table of differences leaves open."""
    if "differences" not in summary or "metrics" in summary:
        return ""
    if not summary["all_keys_compared"]:
        return (
            "Some of these results do not list the keys of their spec, "
            "so only --set, the options and whole files are compared."
        )
    return "" if summary["differences"] else "Their specs, data and options are the same."


def _period_rows(summary: Summary) -> Table:
    """Make a row for each figure of the pathways in each period."""
    by_year = [{own["year"]: own for own in r.get("periods", ())} for r in summary["results"]]
    years = sorted({year for periods in by_year for year in periods})
    table: Table = []
    for year in years:
        costs = (money_cell(periods.get(year, {}).get("cost")) for periods in by_year)
        table.append((f"cost in {year}, {summary['currency']} a year", *costs))
    every = [period for periods in by_year for period in periods.values()]
    for key, unit in _MEASURES.items():
        for name in sorted({name for period in every for name in period[key]}):
            sizes = [period[key].get(name) for period in every]
            symbol, write = study_column(summary, name, sizes, unit)
            symbol += " a year" if key == "emissions" else ""
            for year in years:
                values = (own[year][key].get(name) if year in own else None for own in by_year)
                table.append((f"{name} in {year}, {symbol}", *map(write, values)))
    return table


def _have_same_periods(results: list[Summary]) -> bool:
    """Whether their costs are means over the same years, with the same discounting."""
    spans = {
        tuple((own["year"], own["years"], round(own["weight"], 9)) for own in r.get("periods", ()))
        for r in results
    }
    return len(spans) < 2


def _with_periods_apart(summary: Summary) -> Summary:
    """The comparison in which each period of a pathway stands as a result, in the order of time."""
    apart = [
        period | {"label": f"{period['year']} {result['label']}"}
        for result in summary["results"]
        for period in result.get("periods", ())
    ]
    others = [result for result in summary["results"] if "periods" not in result]
    return summary | {"results": others + sorted(apart, key=lambda period: period["year"])}


def _project_lives(results: list[Summary]) -> list[int]:
    """The different numbers of years that the net present costs cover."""
    return sorted({result["project_life"] for result in results if result.get("project_life")})


def _figure_row(
    results: list[Summary], key: str, label: str, write: Callable[[float], str]
) -> Table:
    """Return the row of a figure, or no row if no result has it."""
    values = [result.get(key) for result in results]
    if all(value is None for value in values):
        return []
    return [(label, *("" if value is None else write(value) for value in values))]


def _change_row(results: list[Summary], key: str) -> Table:
    """Return the row of changes from the first result, or no row if that lacks the figure."""
    first, *others = (result[key] for result in results)
    if first is None:
        return []
    if all(_is_fit_base(first, value) for value in others if value is not None):
        percents = [None if own is None else 100 * (own - first) / abs(first) for own in others]
        changes = ["" if own is None else Cell(f"{own:+.2f}%", own, "%") for own in percents]
    else:
        changes = [
            "" if own is None else Cell(f"{own - first:+,.2f}", own - first) for own in others
        ]
    return [("against the first", "", *changes)]


def _is_fit_base(base: float, other: float) -> bool:
    """Whether a difference can be told as a percentage of `base`, which must not be about 0."""
    return abs(base) >= _LEAST_COST and abs(other - base) <= _LARGEST_RATIO * abs(base)


def comparison_verdict(summary: Summary) -> str:
    """Name the cheapest result, by the first kind of cost that two results have."""
    if "metrics" in summary:
        if summary["estimate"] != "exact":
            return "The map is an outer estimate, so validate an option to learn what it costs."
        return "With perfect foresight, each option costs no more than its budget."
    for key, measure in (("cost", "a year"), ("net_present_cost", "in net present cost")):
        costed = [result for result in summary["results"] if result[key] is not None]
        if len(costed) < 2:
            continue
        if not _have_same_periods(costed):
            return (
                "These have different `periods` or discounting, so their costs cannot be compared."
            )
        if key == "net_present_cost" and len(lives := _project_lives(costed)) > 1:
            listed = " and ".join(map(str, lives))
            return f"The projects last {listed} years, so their costs cannot be compared."
        best, second, *_ = sorted(costed, key=lambda result: result[key])
        lead = second[key] - best[key]
        is_ratio = _is_fit_base(second[key], best[key])
        below = (
            percent(lead / abs(second[key]))
            if is_ratio
            else f"{amount(lead)} {summary['currency']}"
        )
        text = (
            f"{best['label']} costs least: {amount(best[key])} {summary['currency']} {measure}, "
            f"{below} below {second['label']}."
        )
        if lead <= best["margin"] + second["margin"]:
            text += " That lead is within their accuracy."
        return text
    return "Fewer than two of these have a cost of the same kind."


def page(summary: Summary, _: Mapping[str, Any]) -> Page:
    bars = _with_periods_apart(summary)
    size, money = suited_money(_largest_total(bars, "costs"), summary["currency"])
    charts = _stacked_chart(bars, "Cost by technology", "costs", size, f"{money} a year")
    for part, unit in _PARTS.items():
        # Bars that are stacked need one unit, so it is a carrier's own only if all have it.
        units = {study_unit(summary, name, unit) for name in _names(bars, part)}
        shared = units.pop() if len(units) == 1 else None
        size, symbol = shared or suited_unit(_largest_total(bars, part), unit)
        charts += _stacked_chart(bars, f"{part.capitalize()} capacity", part, size, symbol)

    # A cost that belongs to no technology is drawn like unserved demand.
    palette = dict.fromkeys(_names(summary, "costs"), UNSERVED) | colours(summary["technologies"])
    context = {
        "verdict": comparison_verdict(summary),
        "sides": comparison_table(summary),
        "options": option_lines(summary),
        "differences": differences_table(summary),
        "differences_note": differences_note(summary),
        "data": {"colours": list(palette.items()), "charts": {"sides": charts}},
    }
    return Page("compare.html", context)


def _largest_total(summary: Summary, key: str) -> float:
    return max(sum(result[key].values()) for result in summary["results"]) or 1.0


def _stacked_chart(summary: Summary, title: str, key: str, size: float, unit: str) -> list[Summary]:
    """Return a chart with a bar for each result, or no chart if none has this measure."""
    # A store's power for charging is no further supply, so it is not stacked on the others.
    # Nor is a second stage, which is not there at the start.
    names = [name for name in _names(summary, key) if not name.endswith((CHARGING, ADDED))]
    if not names:
        return []
    labels = [result["label"] for result in summary["results"]]
    bars = {}
    for name in names:
        heights = [result[key].get(name, 0.0) / size for result in summary["results"]]
        if any(heights):
            bars[name] = (labels, heights)
    return [chart(title, "", unit, bars, "stacked", by_technology=True)]
