"""The blackouts of a validation: the largest in a table, and the worst with the days around it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.figures import percent, quantity, significant
from specc.report.cells import Cell, Summary, Table, with_header
from specc.report.operation import Balance, pack_operation
from specc.report.plan import gather_balances, palette_of
from specc.results.charts import chart
from specc.results.steps import stored_durations
from specc.results.tables import SeriesTable, step_times

_Series = Mapping[tuple[str, ...], Floats]
_DUMPED_COLOUR = "#aab4be"


def worst_sentence(summary: Summary, how: str) -> str:
    """Describe the worst blackout. `how` names its way of operating."""
    worst = summary["worst_blackout"]
    scenario = "" if worst["scenario"] == "base" else f" in scenario {worst['scenario']},"
    return (
        f"The worst blackout is{scenario} with {how}: from {_minute(worst)} "
        f"{summary['timezone']}, {worst['node']} lacks {quantity(worst['energy'], 'Wh')} of "
        f"{worst['carrier']} over {significant(worst['hours'], 3)} h. "
        f"It is short by up to {quantity(worst['depth'], 'W')}, "
        f"and by up to {percent(worst['depth_share'])} of its demand."
    )


def _minute(blackout: Summary) -> str:
    return str(blackout["local_time"][: len("2001-01-01 00:00")])


def largest_blackouts(blackouts: Any, most: int) -> Table:
    """Make a table of those with the most energy, from the Arrow table of all."""
    largest = np.argsort(-blackouts["energy"].to_numpy(), kind="stable")[:most]
    rows: Table = [
        (
            *(row["scenario"], row["operation"], _minute(row), row["node"], row["carrier"]),
            Cell(significant(row["hours"], 3), row["hours"]),
            quantity(row["energy"], "Wh"),
            quantity(row["depth"], "W"),
            percent(row["depth_share"]),
        )
        for row in blackouts.drop_columns("start").take(largest).to_pylist()
    ]
    names = ("scenario", "operation", "begins", "node", "carrier")
    return with_header((*names, "hours", "unserved", "depth", "of demand"), rows)


def worst_blackout_data(summary: Summary, days: Any) -> Summary:
    """The data for `templates/operation.js`, and the chart of all stores."""
    around, series, balances = days_around_worst(summary, days)
    operation = pack_operation(around, balances) | {"hardest": None}
    _add_opening_levels(operation, around, series)
    dumped = {f"dumped {key[0]}": _DUMPED_COLOUR for key in series if key[2] == "dumped"}
    return {
        "currency": summary["currency"],
        "colours": list((palette_of(around) | dumped).items()),
        "operation": operation,
        "charts": {"stores": _store_charts(summary, series)},
    }


def days_around_worst(summary: Summary, days: Any) -> tuple[Summary, _Series, list[Balance]]:
    """Those days as a plan's summary, their series, and their balances. The first one fails."""
    worst = summary["worst_blackout"]
    around = worst["around"] | {key: summary[key] for key in ("timezone", "currency")}
    empty = SeriesTable(("technology", "location", "variable"), *step_times(around), {})
    series = empty.with_series_of(days).series

    failing = worst["node"], worst["carrier"]
    balances = _balances(around, series)
    balances.sort(key=lambda own: (own.node != worst["node"], (own.node, own.carrier) != failing))
    return around, series, balances


def _balances(around: Summary, series: _Series) -> list[Balance]:
    balances = gather_balances(around, series, {})
    nodes = {node["name"] for node in around["nodes"]}
    for (carrier, node, variable), values in series.items():
        for own in balances if variable == "dumped" else ():
            if own.carrier == carrier and (own.node == node or own.node not in nodes):
                name = f"dumped {carrier}"
                own.flows[name] = own.flows.get(name, 0.0) - values
    return balances


def _add_opening_levels(operation: Summary, around: Summary, series: _Series) -> None:
    """These days are no cycle, so the levels with which they begin must be stated."""
    earlier = dict(series)
    for technology, location, variable in series:
        if variable == "previous_level":
            earlier[technology, location, "level"] = series[technology, location, variable]
    levels = {(own.node, own.carrier): own.levels for own in gather_balances(around, earlier, {})}
    for balance in operation["balances"]:
        for own in balance["series"]:
            if own["kind"] == "level":
                level = levels[balance["node"], balance["carrier"]][own["name"]]
                own["opening"] = float(level[0, 0])


def _store_charts(summary: Summary, series: _Series) -> list[Summary]:
    """Chart how full each kind of store is, unless the failing balance has all the stores."""
    worst = summary["worst_blackout"]
    around = worst["around"]
    capacities: dict[str, float] = defaultdict(float)
    levels: dict[str, list[Floats]] = defaultdict(list)
    places = set()
    carriers = {
        (own["technology"], own["location"]): own["carrier"] for own in around["components"]
    }
    for row in summary["design"]["capacities"]:
        store = row["technology"], row["location"]
        is_store = (*store, "previous_level") in series and row["part"] == "energy"
        if is_store and row["value"] and row.get("period") == worst.get("period"):
            capacities[row["technology"]] += row["value"]
            opening = series[*store, "previous_level"][0, 0]
            levels[row["technology"]].append(np.append(opening, series[*store, "level"]))
            places.add((row["location"], carriers[store]))
    if places <= {(worst["node"], worst["carrier"])}:
        return []

    begins = np.datetime64(worst["start"].removesuffix("Z"))
    first = (step_times(around)[1][0, 0] - begins) / np.timedelta64(1, "h")
    hours = first + np.append(0.0, np.cumsum(stored_durations(around)))
    traces = {
        name: (hours, 100 * np.sum(own, axis=0) / capacities[name]) for name, own in levels.items()
    }
    title = f"How full the stores are, at all nodes together: {', '.join(traces)}"
    x = "hours from the blackout's start"
    return [chart(title, x, "%", traces, by_technology=True, from_zero=True)]
