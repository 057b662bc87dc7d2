"""The report of a solve."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.figures import Unit, at_most, percent, significant, suited_money
from specc.report.cells import Cell, Page, Table, cash, in_one_unit
from specc.report.colours import UNSERVED, colours
from specc.report.digest import headline, limit_texts, verdict
from specc.report.network import network
from specc.report.operation import Balance, pack_operation
from specc.report.sankey import sankey
from specc.results.charts import chart
from specc.results.tables import SeriesTable
from specc.results.totals import by_technology, cost_label

Summary = dict[str, Any]
_Series = Mapping[tuple[str, ...], Floats]
_KINDS = {
    "investment": "investment",
    "fixed_om": "maintenance",
    "variable": "operation",
    "emissions": "emissions",
    "unserved": "unserved demand",
    "risk": "risk",
}
_PARTS: dict[str, Unit] = {"power": "W", "energy": "Wh", "charge_power": "W"}
_STRIP_CELLS = 366
EVERYWHERE = "all nodes"


def page(summary: Summary, tables: Mapping[str, SeriesTable]) -> Page:
    swatches = colours(component["technology"] for component in summary["components"])
    shades = swatches | {f"unserved {demand['carrier']}": UNSERVED for demand in summary["demand"]}
    context = {
        "headline": headline(summary),
        "verdict": verdict(summary),
        "swatches": shades,
        "built": _built(summary),
        "places": _places(summary),
        "network": network(summary, swatches) if summary["capacities"] else None,
        "curtailment": _curtailment(summary),
        "emissions": _emissions(summary),
        "limits": _limits(summary),
        "rounds": _rounds(summary),
        "data": None,
    }
    data = {"currency": summary["currency"], "colours": list(shades.items()), "charts": _charts(summary)}
    if series := tables["dispatch"].series:
        chances = np.array([scenario["probability"] for scenario in summary["scenarios"]])
        yearly = {
            name: summary["yearly_hours"] * float(chances @ values.mean(axis=1)) for name, values in series.items()
        }
        data["sankey"] = sankey(summary, yearly, swatches)
        data["operation"] = pack_operation(summary, _balances(summary, series, tables["prices"].series))
    if hours := tables["partition"].series.get(("interval_hours",), np.zeros(0)).size:
        data["partition"] = _partition(summary, tables["partition"].series["interval_hours",])
    return Page("plan.html", context | ({"data": data} if series or hours else {}))


def _built(summary: Summary) -> Table:
    rows, cost = by_technology(summary), summary["cost"]
    columns: list[list[str]] = [["technology", *(row.name for row in rows), "total"]]
    for part, unit in _PARTS.items():
        values = [getattr(row, part) for row in rows]
        if any(value is not None for value in values):
            name, written = in_one_unit(values, unit)
            columns.append([f"{part.replace('_', ' ')}, {name}", *map(written, values), ""])
    if cost is None:
        return list(zip(*columns, strict=True))[:-1] if rows else []
    size, money = (1e6, f"million {summary['currency']}") if abs(cost) >= 1e8 else (1.0, summary["currency"])
    columns.append([f"{money} a year", *(cash(row.cost / size, cost / size) for row in rows), cash(cost / size)])
    return list(zip(*columns, strict=True)) if rows else []


def _places(summary: Summary) -> Table:
    """Worth a table where it says more than the totals do."""
    rows = [row for row in summary["capacities"] if row["value"]]
    if len(summary["nodes"]) == 1 and not any(row["existing"] for row in rows):
        return []
    units = {part: in_one_unit((r["value"] for r in rows if r["part"] == part), unit) for part, unit in _PARTS.items()}
    table: Table = [("technology", "place", "unit", "capacity", "of which existing")]
    for row in rows:
        unit, written = units[row["part"]]
        unit += ", charging" * (row["part"] == "charge_power")
        table.append((row["technology"], row["location"], unit, written(row["value"]), written(row["existing"])))
    return table


def _curtailment(summary: Summary) -> Table:
    lost, offered = defaultdict[str, float](float), defaultdict[str, float](float)
    for row in (row for row in summary["curtailment"] if row["value"]):
        lost[row["technology"]] += row["value"]
    for row in summary["curtailment"]:
        offered[row["technology"]] += row["available"]
    unit, written = in_one_unit(lost.values(), "Wh")
    rows: Table = [(name, written(energy), percent(energy / offered[name])) for name, energy in lost.items()]
    return rows and [("technology", f"unused, {unit} a year", "of what was available"), *rows]


def _emissions(summary: Summary) -> Table:
    unit, written = in_one_unit((row[key] for row in summary["emissions"] for key in ("value", "limit")), "t")
    rows: Table = [
        (r["pollutant"], r["scenario"], written(r["value"]), written(r["limit"]), cash(r["price"]))
        for r in summary["emissions"]
    ]
    return rows and [("pollutant", "scenario", f"{unit} a year", "limit", f"price, {summary['currency']}/t"), *rows]


def _limits(summary: Summary) -> Table:
    rows: Table = [
        (r["name"], r["sum"].replace("_", " "), r["scenario"] or "", *limit_texts(r, summary["currency"]))
        for r in summary["limits"]
    ]
    return rows and [("limit", "on", "scenario", "sum", "bound", "shadow price"), *rows]


def _rounds(summary: Summary) -> Table:
    rows: Table = [
        (
            str(row["round"]),
            f"{row['intervals']:,}",
            cash(row["lower_bound"]),
            cash(row["cost"]),
            "" if row["gap"] is None else at_most(row["gap"]),
            Cell(significant(row["seconds"], 2), row["seconds"]),
        )
        for row in summary["rounds"]
    ]
    return rows and [("round", "intervals", "lower bound", "checked cost", "gap", "seconds"), *rows]


def _charts(summary: Summary) -> Summary:
    size, unit = suited_money(summary["cost"] or summary["lower_bound"] or 0.0, summary["currency"])
    charts, paid = {}, defaultdict[tuple[str, str], float](float)
    for row in summary["costs"]:
        paid[cost_label(row), row["kind"]] += row["value"]
    if names := [row.name for row in by_technology(summary) if row.cost]:
        bars = {label: (names, [paid[name, kind] / size for name in names]) for kind, label in _KINDS.items()}
        charts["costs"] = [
            chart("Cost by technology", "", f"{unit} a year", {k: v for k, v in bars.items() if any(v[1])}, "rows")
        ]
    if len({row["intervals"] for row in summary["rounds"]}) > 1:
        rounds = summary["rounds"]
        ends = {"checked cost": "cost", "lower bound": "lower_bound"}
        lines = {
            name: ([r["round"] for r in rounds], [r[key] and r[key] / size for r in rounds])
            for name, key in ends.items()
        }
        charts["bounds"] = [chart("The bounds, round by round", "round", f"{unit} a year", lines, "steps")]
    return charts


def _balances(summary: Summary, series: _Series, prices: _Series) -> list[Balance]:
    """For each carrier at each node, and first for all nodes together. A technology's flows there are netted."""
    found: dict[tuple[str | None, str], Balance] = {}
    several = len(summary["nodes"]) > 1

    def around(node: str, carrier: str) -> list[Balance]:
        places: list[str | None] = [None, node] if several else [node]
        return [found.setdefault((place, carrier), Balance(place or EVERYWHERE, carrier)) for place in places]

    def add(into: dict[str, Floats], name: str, values: Floats) -> None:
        into[name] = into[name] + values if name in into else values

    for demand in summary["demand"]:
        name, node = demand["carrier"], demand["location"]
        for balance in around(node, name):
            wanted = series[name, node, "demand"]
            balance.demand = wanted if balance.demand is None else balance.demand + wanted
    for component in sorted(
        summary["components"], key=lambda c: ("generator", "converter", "market", "store", "link").index(c["kind"])
    ):
        technology, location = component["technology"], component["location"]
        for flow in component["flows"]:
            values = flow["factor"] * series[technology, location, flow["variable"]]
            for balance in around(flow["node"], flow["carrier"]):
                add(balance.flows, technology, values)
        if (level := series.get((technology, location, "level"))) is not None:
            for balance in around(location, component["flows"][0]["carrier"]):
                add(balance.levels, technology, level)
    for (carrier, node, variable), values in series.items():
        for balance in around(node, carrier) if variable == "unserved" else ():
            add(balance.flows, f"unserved {carrier}", values)
    for (carrier, node), price in prices.items():
        own, whole = around(node, carrier)[-1], around(node, carrier)[0]
        own.price = price
        if several and own.demand is not None and whole.demand is not None:  # weighed by yearly demand
            part = price * float(np.abs(own.demand).mean()) / (float(np.abs(whole.demand).mean()) or 1.0)
            whole.price = part if whole.price is None else whole.price + part
    return sorted(
        found.values(),
        key=lambda b: (
            b is not found.get((None, b.carrier)),
            b.node,
            -float(np.sum(0 if b.demand is None else b.demand)),
        ),
    )


def _partition(summary: Summary, hours: Floats) -> Summary:
    """The mean length of the intervals, in cells along each scenario."""
    starts = np.unique(np.linspace(0, summary["steps"], _STRIP_CELLS, endpoint=False).astype(int))
    lengths = np.diff(starts, append=summary["steps"]) / np.add.reduceat(1 / hours, starts, axis=1)
    days = starts * summary["step_hours"] / 24
    return {
        "scenarios": [s["name"] for s in summary["scenarios"]],
        "days": days.round(2).tolist(),
        "hours": lengths.round(1).tolist(),
    }
