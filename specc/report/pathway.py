"""The report of a pathway."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

from specc.arrays import Floats
from specc.figures import Unit, percent, significant, suited_money, suited_unit
from specc.report import bills, plan
from specc.report.carrier_units import reported_unit
from specc.report.cells import Page, Summary, Table, in_one_unit, money_cell, with_header
from specc.report.commitment import commitment_tables
from specc.report.design import PARTS
from specc.report.digest import gap_figures, limit_unit, verdict
from specc.report.economics import economics_section
from specc.report.operation import Balance, pack_operation
from specc.report.pathway_tables import PathwayTables
from specc.report.wear import wear_table
from specc.results.charts import chart
from specc.results.dispatch import stacked_series
from specc.results.periods import scenario_span
from specc.results.steps import stored_weights
from specc.results.tables import SeriesTable

_NEGLIGIBLE = 1e-5
"""A technology that supplies less than this share of the largest supply is left out."""
_BUDGET_UNITS: dict[str, Unit] = {"t": "t", "MWh": "Wh"}


def page(summary: Summary, tables: Mapping[str, SeriesTable]) -> Page:
    by_period = PathwayTables(summary)
    palette = plan.palette_of(summary)
    balances = _balances(by_period, tables) if tables["dispatch"].series else []
    supply = _supply(by_period, balances)
    context = {
        "headline": _headline(summary),
        "verdict": verdict(summary),
        "swatches": palette,
        "standing": by_period.capacities("value", "in service"),
        "built": by_period.capacities("built", "built"),
        "retired": by_period.capacities("retired", "retired"),
        "places": _places(by_period),
        "supply": [by_period.energy(name, name, own) for name, own in supply.items()],
        "emissions": by_period.emissions(),
        "costs": by_period.costs(),
        "weights": by_period.weights(),
        "levelised": by_period.levelised(),
        "bill": _bill(by_period),
        "commitment": commitment_tables(summary),
        "economics": economics_section(summary),
        "wear": _wear(by_period),
        "limits": by_period.limits(),
        "rounds": plan.rounds_table(summary),
        "data": None,
    }
    if summary["capacities"] or balances:
        charts = {
            "standing": _standing_charts(by_period),
            "turnover": _turnover_charts(by_period),
            "supply": [_supply_chart(by_period, name, own) for name, own in supply.items()],
            "emissions": _emission_charts(by_period) + _budget_charts(summary),
            "costs": _cost_charts(by_period),
        }
        data = {
            "currency": summary["currency"],
            "colours": list(palette.items()),
            "charts": {name: own for name, own in charts.items() if own},
        }
        if balances:
            data["operation"] = pack_operation(summary, _joined(by_period, balances))
        context["data"] = data
    return Page("pathway.html", context)


def _headline(summary: Summary) -> list[tuple[str, str]]:
    if summary["cost"] is None:
        return []

    def money(value: float, caption: str) -> tuple[str, str]:
        size, unit = suited_money(value, summary["currency"])
        return significant(value / size, 4), f"{unit} {caption}"

    figures = [
        money(summary["net_present_cost"], "of net present cost"),
        money(summary["cost"], "a year, as a discounted mean"),
    ]
    foresight = summary.get("foresight")
    if foresight and foresight["cost"]:
        extra = max(foresight["extra_cost"], 0.0) / abs(foresight["cost"])
        figures.append((percent(round(extra, 6)), "more than with foresight"))
    return figures + gap_figures(summary)


def shown_balances(summary: Summary, tables: Mapping[str, SeriesTable]) -> list[Balance]:
    """The balances that the page draws, each with the scenarios of all periods."""
    by_period = PathwayTables(summary)
    return _joined(by_period, _balances(by_period, tables))


def _balances(by_period: PathwayTables, tables: Mapping[str, SeriesTable]) -> list[list[Balance]]:
    """Each period's balances, from its own components: a ratio may change from one to the next."""
    found = []
    for period in by_period.periods:
        span = scenario_span(by_period.summary, period["period"])
        dispatch, prices = (
            {key: values[span] for key, values in tables[name].series.items()}
            for name in ("dispatch", "prices")
        )
        found.append(plan.gather_balances(period, dispatch, prices))
    return found


def _joined(by_period: PathwayTables, balances: list[list[Balance]]) -> list[Balance]:
    """The balances with the scenarios of all periods, which the reader then chooses among."""
    shapes = [(len(period["scenarios"]), period["steps"]) for period in by_period.periods]
    by_place = [{(own.node, own.carrier): own for own in period} for period in balances]

    def stacked(parts: Sequence[Floats | None]) -> Floats | None:
        named = [{} if part is None else {"": part} for part in parts]
        return stacked_series(named, shapes).get("")

    joined = []
    for place in dict.fromkeys(place for period in by_place for place in period):
        alike = [period.get(place, Balance(*place)) for period in by_place]
        whole = Balance(*place)
        whole.flows = stacked_series([own.flows for own in alike], shapes)
        whole.levels = stacked_series([own.levels for own in alike], shapes)
        whole.demand = stacked([own.demand for own in alike])
        whole.price = stacked([own.price for own in alike])
        joined.append(whole)
    return joined


def _supply(
    by_period: PathwayTables, balances: list[list[Balance]]
) -> dict[str, dict[str, list[float]]]:
    """By carrier and technology: the MWh a year that it gives in each period, net of its use."""
    summary = by_period.summary
    weights = stored_weights(summary)
    found: dict[str, dict[str, list[float]]] = {}
    for p, own in enumerate(balances):
        chances = np.array([row["probability"] for row in by_period.periods[p]["scenarios"]])
        # The balance of all nodes together comes before those of single nodes.
        overall = {balance.carrier: balance for balance in reversed(own)}
        for carrier in dict.fromkeys(balance.carrier for balance in own):
            for name, power in overall[carrier].flows.items():
                amounts = found.setdefault(carrier, {}).setdefault(name, [0.0] * len(balances))
                amounts[p] = max(float(chances @ power @ weights), 0.0)
    supply = {}
    for carrier, amounts_by_name in found.items():
        least = _NEGLIGIBLE * max(map(max, amounts_by_name.values()))
        if kept := {name: own for name, own in amounts_by_name.items() if max(own) > least}:
            supply[carrier] = kept
    return supply


def _stacked(
    title: str, years: list[str], bars: Mapping[str, list[float]], size: float, unit: str
) -> Summary:
    traces = {name: (years, [value / size for value in own]) for name, own in bars.items()}
    return chart(title, "", unit, traces, "stacked", by_technology=True)


def _tallest(bars: Mapping[str, list[float]]) -> float:
    return max(abs(sum(parts)) for parts in zip(*bars.values(), strict=True)) or 1.0


def _capacity_groups(by_period: PathwayTables, key: str) -> dict[str, dict[str, list[float]]]:
    """Sort the capacities by their chart. Neither a link nor a power for charging is a supply."""
    links = {c["technology"] for c in by_period.summary["components"] if c["kind"] == "link"}
    groups: dict[str, dict[str, list[float]]] = {"Power": {}, "Storage": {}, "Links": {}}
    for (technology, part), values in by_period.sizes(key).items():
        if part != "charge_power" and any(values):
            group = "Storage" if part == "energy" else "Links" if technology in links else "Power"
            groups[group][technology] = values
    return groups


def _standing_charts(by_period: PathwayTables) -> list[Summary]:
    charts = []
    for group, bars in _capacity_groups(by_period, "value").items():
        if bars:
            unit = suited_unit(_tallest(bars), "Wh" if group == "Storage" else "W")
            charts.append(_stacked(f"{group} in service", by_period.years, bars, *unit))
    return charts


def _turnover_charts(by_period: PathwayTables) -> list[Summary]:
    """What is built stands above the axis, and what retires hangs below it."""
    built, retired = (_capacity_groups(by_period, key)["Power"] for key in ("built", "retired"))
    nothing = [0.0] * len(by_period.years)
    bars = {
        name: [*built.get(name, nothing), *(-value for value in retired.get(name, nothing))]
        for name in built | retired
    }
    if not bars:
        return []
    unit = suited_unit(_tallest(bars), "W")
    return [_stacked("Power built and retired", 2 * by_period.years, bars, *unit)]


def _supply_chart(by_period: PathwayTables, carrier: str, bars: dict[str, list[float]]) -> Summary:
    size, unit = reported_unit(by_period.summary, carrier) or suited_unit(_tallest(bars), "Wh")
    return _stacked(f"Supply of {carrier}", by_period.years, bars, size, f"{unit} a year")


def _emission_charts(by_period: PathwayTables) -> list[Summary]:
    charts = []
    for pollutant, own in by_period.emitted.items():
        largest = max(abs(value or 0.0) for value in (*own["emitted"], *own["cap"]))
        size, unit = suited_unit(largest or 1.0, "t")
        bars = {
            name: (by_period.years, [value and value / size for value in own[name]])
            for name in ("emitted", "cap")
            if any(value is not None for value in own[name])
        }
        charts.append(chart(f"Emissions of {pollutant}", "", f"{unit} a year", bars, "bars"))
    return charts


def _budget_charts(summary: Summary) -> list[Summary]:
    periods, charts = summary["periods"], []
    ends = [str(periods[0]["year"]), *(str(own["year"] + own["years"]) for own in periods)]
    for row in (row for row in summary["limits"] if row.get("span") == "pathway"):
        used = [0.0, *accumulate(own["value"] for own in row["periods"])]
        usual = suited_unit(max(*used, row["limit"]) or 1.0, _BUDGET_UNITS[row["unit"]])
        size, unit = limit_unit(summary, row) or usual
        lines = {
            "used so far": (ends, [value / size for value in used]),
            "budget": (ends, [row["limit"] / size] * len(ends)),
        }
        charts.append(chart(row["name"], "at the start of", unit, lines, "steps"))
    return charts


def _cost_charts(by_period: PathwayTables) -> list[Summary]:
    if not (bars := by_period.cost_by_technology):
        return []
    size, money = suited_money(_tallest(bars), by_period.summary["currency"])
    return [_stacked("Cost by technology", by_period.years, bars, size, f"{money} a year")]


def _places(by_period: PathwayTables) -> Table:
    """Make the table of every capacity in every period, for a spec with several nodes."""
    if len(by_period.summary["nodes"]) == 1:
        return []
    keys = ("value", "built", "retired")
    capacities = [row for row in by_period.summary["capacities"] if any(row[key] for key in keys)]
    units = {
        part: in_one_unit((row["value"] for row in capacities if row["part"] == part), unit)
        for part, unit in PARTS.items()
    }
    rows: Table = []
    for row in sorted(
        capacities, key=lambda own: (own["technology"], own["location"], own["part"])
    ):
        unit, write = units[row["part"]]
        unit += ", charging" if row["part"] == "charge_power" else ""
        labels = row["technology"], row["location"], str(row["period"]), unit
        rows.append((*labels, *(write(row[key]) for key in keys)))
    header = ("technology", "place", "period", "unit", "in service", "built", "retired")
    return with_header(header, rows)


def _bill(by_period: PathwayTables) -> Table:
    """Make the table of what the markets are paid in a year of each period."""
    yearly: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(by_period.years))
    for p, period in enumerate(by_period.periods):
        if bill := bills.bills(period).get("after"):
            for kind, value in bill.yearly.items():
                yearly[bills.KINDS[kind]][p] = value
    if not yearly:
        return []
    yearly["total"] = [sum(parts) for parts in zip(*yearly.values(), strict=True)]
    largest = max(abs(value) for values in yearly.values() for value in values)
    rows: Table = [(name, *(money_cell(v, largest) for v in own)) for name, own in yearly.items()]
    return [(f"{by_period.summary['currency']} a year", *by_period.years), *rows]


def _wear(by_period: PathwayTables) -> Table:
    table: Table = []
    for year, period in zip(by_period.years, by_period.periods, strict=True):
        if own := wear_table(period):
            table = table or [("period", *own[0])]
            table += [(year, *row) for row in own[1:]]
    return table
