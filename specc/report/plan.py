"""The report of a solve."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from specc.arrays import Floats
from specc.components.registry import purpose_of
from specc.figures import at_most, percent, significant, suited_money
from specc.report.carrier_units import technology_unit, unit_column
from specc.report.cells import Cell, Page, Summary, Table, in_one_unit, money_cell, with_header
from specc.report.colours import UNSERVED, colours
from specc.report.commitment import commitment_tables
from specc.report.design import design_table, places_table
from specc.report.digest import headline, limit_texts, limit_unit, verdict
from specc.report.economics import economics_section
from specc.report.network import network
from specc.report.operation import Balance, pack_operation
from specc.report.sankey import sankey
from specc.report.site import site_sections
from specc.report.wear import wear_table
from specc.results.charts import chart
from specc.results.steps import stored_durations, stored_weights
from specc.results.tables import SeriesTable
from specc.results.totals import by_technology, cost_label

_Series = Mapping[tuple[str, ...], Floats]
_KINDS = {
    "investment": "investment",
    "fixed_om": "maintenance",
    "variable": "operation",
    "wear": "wear",
    "running": "running costs",
    "starts": "starts and stops",
    "demand_charge": "demand charges",
    "fixed_charge": "fixed charges",
    "emissions": "emissions",
    "unserved": "unserved demand",
    "risk": "risk",
}
_STRIP_CELLS = 366
"""The picture of the partition has at most so many cells for each scenario."""
_LEAST_UNUSED_SHARE = 1e-7
"""Less of what is available than this is a solver's rounding, and no curtailment."""
EVERYWHERE = "all nodes"


def page(summary: Summary, tables: Mapping[str, SeriesTable]) -> Page:
    swatches = colours(component["technology"] for component in summary["components"])
    palette = palette_of(summary)
    site, site_charts = site_sections(summary, palette)
    context = {
        "site": site,
        "headline": headline(summary),
        "verdict": verdict(summary),
        "swatches": palette,
        "built": design_table(summary),
        "places": places_table(summary),
        "network": network(summary, swatches) if summary["capacities"] else None,
        "curtailment": _curtailment(summary),
        "commitment": commitment_tables(summary),
        "economics": economics_section(summary),
        "wear": wear_table(summary),
        "emissions": _emissions(summary),
        "limits": _limits(summary),
        "rounds": rounds_table(summary),
        "data": None,
    }

    data = {
        "currency": summary["currency"],
        "colours": list(palette.items()),
        "charts": _charts(summary) | site_charts,
    }
    if dispatch := tables["dispatch"].series:
        balances = gather_balances(summary, dispatch, tables["prices"].series)
        data["sankey"] = sankey(summary, _yearly_energy(summary, dispatch), swatches)
        data["operation"] = pack_operation(summary, balances)
    interval_hours = tables["partition"].series.get(("interval_hours",))
    if interval_hours is not None:
        data["partition"] = _partition(summary, interval_hours)
    if dispatch or interval_hours is not None:
        context["data"] = data
    return Page("plan.html", context)


def palette_of(summary: Summary) -> dict[str, str]:
    """The colour of each technology, and of each other series in the charts."""
    swatches = colours(component["technology"] for component in summary["components"])
    palette = swatches | {f"unserved {demand['carrier']}": UNSERVED for demand in summary["demand"]}
    shifts = (c["technology"] for c in summary["components"] if c["kind"] == "shift")
    return {f"{name} backlog": swatches[name] for name in shifts} | palette


def _yearly_energy(summary: Summary, dispatch: _Series) -> dict[tuple[str, ...], float]:
    """Return the expected MWh a year of each series."""
    probabilities = np.array([scenario["probability"] for scenario in summary["scenarios"]])
    weights = np.array(stored_weights(summary))
    return {name: float(probabilities @ values @ weights) for name, values in dispatch.items()}


def _curtailment(summary: Summary) -> Table:
    curtailed: dict[str, float] = defaultdict(float)
    available: dict[str, float] = defaultdict(float)
    for row in summary["curtailment"]:
        available[row["technology"]] += row["available"]
        if row["value"] > _LEAST_UNUSED_SHARE * row["available"]:
            curtailed[row["technology"]] += row["value"]
    units = [technology_unit(summary, name) for name in curtailed]
    header, *cells = unit_column("unused", list(curtailed.values()), units, "Wh", " a year")
    rows: Table = [
        (name, cell, percent(energy / available[name]))
        for (name, energy), cell in zip(curtailed.items(), cells, strict=True)
    ]
    return with_header(("technology", header, "of what was available"), rows)


def _emissions(summary: Summary) -> Table:
    """Make the table of emissions, with the price that the spec states and that of a cap."""
    rows = summary["emissions"]
    if not rows:
        return []
    unit, write = in_one_unit((row[key] for row in rows for key in ("value", "limit")), "t")
    money = f"{summary['currency']}/t"
    stated = summary.get("emission_prices", {})
    columns = {
        "pollutant": [row["pollutant"] for row in rows],
        "scenario": [row["scenario"] for row in rows],
        f"{unit} a year": [write(row["value"]) for row in rows],
        f"price, {money}": [money_cell(stated.get(row["pollutant"])) for row in rows],
        f"limit, {unit} a year": [write(row["limit"]) for row in rows],
        f"shadow price, {money}": [money_cell(row["price"]) for row in rows],
    }
    filled = [(title, *cells) for title, cells in columns.items() if any(cells)]
    return list(zip(*filled, strict=True))


def _limits(summary: Summary) -> Table:
    rows: Table = [
        (
            row["name"],
            row["sum"].replace("_", " "),
            row["scenario"] or "",
            *limit_texts(row, summary["currency"], limit_unit(summary, row)),
        )
        for row in summary["limits"]
    ]
    return with_header(("limit", "on", "scenario", "sum", "bound", "shadow price"), rows)


def rounds_table(summary: Summary) -> Table:
    rows: Table = [
        (
            str(row["round"]),
            f"{row['intervals']:,}",
            money_cell(row["lower_bound"]),
            money_cell(row["cost"]),
            "" if row["gap"] is None else at_most(row["gap"]),
            Cell(significant(row["seconds"], 2), row["seconds"]),
        )
        for row in summary["rounds"]
    ]
    header = ("round", "intervals", "lower bound", "checked cost", "gap", "seconds")
    return with_header(header, rows)


def _charts(summary: Summary) -> Summary:
    size, money = suited_money(
        summary["cost"] or summary["lower_bound"] or 0.0, summary["currency"]
    )
    unit = f"{money} a year"
    charts = {}
    if names := [row.name for row in by_technology(summary) if row.cost]:
        charts["costs"] = [_cost_chart(summary["costs"], names, size, unit)]
    if len({row["intervals"] for row in summary["rounds"]}) > 1:
        charts["bounds"] = [_bounds_chart(summary["rounds"], size, unit)]
    return charts


def _cost_chart(costs: list[Summary], names: list[str], size: float, unit: str) -> Summary:
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for row in costs:
        totals[cost_label(row), row["kind"]] += row["value"]
    bars = {}
    for kind, label in _KINDS.items():
        lengths = [totals[name, kind] / size for name in names]
        if any(lengths):
            bars[label] = (names, lengths)
    return chart("Cost by technology", "", unit, bars, "rows")


def _bounds_chart(rounds: list[Summary], size: float, unit: str) -> Summary:
    numbers = [row["round"] for row in rounds]
    lines = {}
    for name, key in (("checked cost", "cost"), ("lower bound", "lower_bound")):
        lines[name] = (numbers, [None if row[key] is None else row[key] / size for row in rounds])
    return chart("The bounds, round by round", "round", unit, lines, "steps")


def gather_balances(summary: Summary, series: _Series, prices: _Series) -> list[Balance]:
    """Gather a balance for each carrier at each node, after those of all nodes together.

    A technology's flows into one balance are netted.
    """
    found: dict[tuple[str | None, str], Balance] = {}
    several = len(summary["nodes"]) > 1

    def balances_at(node: str, carrier: str) -> list[Balance]:
        """Return the balances that a node counts in: that of all nodes, if any, then its own."""
        places: list[str | None] = [None, node] if several else [node]
        return [
            found.setdefault((place, carrier), Balance(place or EVERYWHERE, carrier))
            for place in places
        ]

    def add(into: dict[str, Floats], name: str, values: Floats) -> None:
        into[name] = into[name] + values if name in into else values

    for demand in summary["demand"]:
        load = series[demand["carrier"], demand["location"], "demand"]
        for balance in balances_at(demand["location"], demand["carrier"]):
            balance.demand = load if balance.demand is None else balance.demand + load

    for component in sorted(
        summary["components"],
        key=lambda c: purpose_of(c["kind"]).value,
    ):
        technology, location = component["technology"], component["location"]
        for flow in component["flows"]:
            values = flow["factor"] * series[technology, location, flow["variable"]]
            for balance in balances_at(flow["node"], flow["carrier"]):
                add(balance.flows, technology, values)
        if (level := series.get((technology, location, "level"))) is not None:
            for balance in balances_at(location, component["flows"][0]["carrier"]):
                add(balance.levels, technology, level)
        if (backlog := series.get((technology, location, "backlog"))) is not None:
            for balance in balances_at(location, component["flows"][0]["carrier"]):
                add(balance.levels, f"{technology} backlog", backlog)

    for (carrier, node, variable), values in series.items():
        if variable == "unserved":
            for balance in balances_at(node, carrier):
                add(balance.flows, f"unserved {carrier}", values)

    weights = np.array(stored_weights(summary))
    for (carrier, node), price in prices.items():
        if not node:  # The price of a reserve belongs to no balance.
            continue
        local = balances_at(node, carrier)[-1]
        local.price = price
        if several:
            _add_weighted_price(found[None, carrier], local.demand, price, weights)

    def order(balance: Balance) -> tuple[bool, str, float]:
        is_local = balance is not found.get((None, balance.carrier))
        demand = 0.0 if balance.demand is None else float(balance.demand.sum())
        return is_local, balance.node, -demand

    return sorted(found.values(), key=order)


def _add_weighted_price(
    overall: Balance, demand: Floats | None, price: Floats, weights: Floats
) -> None:
    """Add a node's price to that of all nodes, weighted by its share of the yearly demand."""
    if demand is None or overall.demand is None:
        return
    overall_demand = float(np.sum(np.abs(overall.demand) @ weights)) or 1.0
    weighted = price * float(np.sum(np.abs(demand) @ weights)) / overall_demand
    overall.price = weighted if overall.price is None else overall.price + weighted


def _partition(summary: Summary, hours: Floats) -> Summary:
    """Return the mean length of the intervals, in cells along each scenario."""
    starts = np.unique(np.linspace(0, summary["steps"], _STRIP_CELLS, endpoint=False).astype(int))
    durations = stored_durations(summary)
    intervals_in_cell = np.add.reduceat(durations / hours, starts, axis=1)
    lengths = np.add.reduceat(durations, starts) / intervals_in_cell
    days = (np.cumsum(durations) - durations)[starts] / 24
    return {
        "scenarios": [scenario["name"] for scenario in summary["scenarios"]],
        "days": days.round(2).tolist(),
        "hours": lengths.round(1).tolist(),
    }
