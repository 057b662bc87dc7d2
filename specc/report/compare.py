"""The report of several results side by side. The terminal shows the same table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from specc.figures import Unit, amount, at_most, percent, suited_money, suited_unit
from specc.report.cells import Page, Table, cash, in_one_unit
from specc.report.colours import UNSERVED, colours
from specc.results.charts import chart

Summary = dict[str, Any]
_PARTS: dict[str, Unit] = {"power": "W", "energy": "Wh"}
_MEASURES: dict[str, Unit] = {**_PARTS, "emissions": "t"}


def _names(summary: Summary, key: str) -> list[str]:
    return sorted({name for result in summary["results"] for name in result[key]})


def comparison_table(summary: Summary) -> Table:
    results, money = summary["results"], summary["currency"]
    table: Table = [
        ("", *(result["label"] for result in results)),
        ("status", *(result["status"] for result in results)),
    ]
    figures = (
        ("cost", f"cost, {money} a year", cash),
        ("gap", "proven within", at_most),
        ("net_present_cost", f"net present cost, {money}", cash),
    )
    for key, label, written in figures:
        if any(result[key] is not None for result in results):
            table.append((label, *("" if result[key] is None else written(result[key]) for result in results)))
        if key != "gap" and (first := results[0][key]):
            table.append(
                (
                    "against the first",
                    "",
                    *("" if r[key] is None else f"{(r[key] - first) / abs(first):+.2%}" for r in results[1:]),
                )
            )
    for key, unit in _MEASURES.items():
        for name in _names(summary, key):
            symbol, sized = in_one_unit((result[key].get(name) for result in results), unit)
            table.append(
                (
                    f"{name}, {symbol}{' a year' * (unit == 't')}",
                    *(sized(result[key].get(name)) for result in results),
                )
            )
    return table


def comparison_verdict(summary: Summary) -> str:
    for key, what in (("cost", " a year"), ("net_present_cost", " in net present cost")):
        ranked = sorted(
            (result for result in summary["results"] if result[key] is not None), key=lambda result: result[key]
        )
        if len(ranked) > 1:
            best, second = ranked[:2]
            lead = second[key] - best[key]
            text = f"{best['label']} costs least: {amount(best[key])} {summary['currency']}{what}, "
            text += f"{percent(lead / abs(second[key] or 1))} below {second['label']}."
            return f"{text} That lead is within their accuracy." if lead <= best["margin"] + second["margin"] else text
    return "Fewer than two of these have a cost of the same kind."


def page(summary: Summary, _: Mapping[str, Any]) -> Page:
    results = summary["results"]
    labels = [result["label"] for result in results]
    shades = dict.fromkeys(_names(summary, "costs"), UNSERVED) | colours(summary["technologies"])

    def stacked(title: str, key: str, size: float, unit: str) -> list[Summary]:
        bars = {
            name: (labels, [result[key].get(name, 0.0) / size for result in results]) for name in _names(summary, key)
        }
        return [
            chart(title, "", unit, {n: bar for n, bar in bars.items() if any(bar[1])}, "stacked", by_technology=True)
        ] * bool(bars)

    def largest(key: str) -> float:
        return max(sum(result[key].values()) for result in results) or 1.0

    size, money = suited_money(largest("costs"), summary["currency"])
    charts = stacked("Cost by technology", "costs", size, f"{money} a year")
    for part, unit in _PARTS.items():
        charts += stacked(f"{part.capitalize()} capacity", part, *suited_unit(largest(part), unit))
    context = {"verdict": comparison_verdict(summary), "sides": comparison_table(summary)}
    return Page("compare.html", context | {"data": {"colours": list(shades.items()), "charts": {"sides": charts}}})
