"""The report of a mini-grid's simulation or sizing. The terminal shows the same table."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from specc.figures import amount, at_least, percent, quantity, significant
from specc.report import minigrid_life as life
from specc.report.cells import Cell, Page, Summary, Table, money_cell, with_header
from specc.report.colours import UNSERVED, colours
from specc.report.hardest import WEEK_HOURS, hardest_week
from specc.report.minigrid_charts import balance_of, hardships, page_charts, series_in
from specc.report.operation import pack_operation
from specc.results.steps import stored_durations

_SIZE_TITLES = {"kW": "power", "kWh": "energy", "l": "tank"}
_ROUNDING = 1e-9
"""A share of the demand that is too small to show."""
STRATEGIES = {"lfs": "load following", "ccs": "cycle charging", "rhs": "the rolling horizon"}


def minigrid_verdict(summary: Summary) -> str:
    cost = summary["net_present_cost"]
    if cost is None:
        return "Stopped before a year was simulated."

    opening = "Stopped; this is the best design so far. " if summary["status"] == "stopped" else ""
    strategy = STRATEGIES[summary["strategy"]]
    years = summary["settings"]["project_life"]
    money = f"{amount(cost)} {summary['currency']}"
    text = f"{opening}Under {strategy} it costs {money} over {years} years"

    interval = summary["confidence_interval"]
    if interval and summary["draws"] > 1:
        margin = amount(interval[1] - cost, cost)
        drawn = "lives" if summary.get("years_differ") else "years"
        text += f", ± {margin} with 95% confidence from {summary['draws']} random {drawn}"

    text += f".{_worst_year(summary)}{life.limits_text(summary)}"

    bound = summary.get("lower_bound")
    if bound is None:
        return text
    return (
        f"{text} Even with perfect foresight, "
        f"no design in the search area could cost less than {at_least(bound)}."
    )


def _worst_year(summary: Summary) -> str:
    """A sentence on the year with the most unserved load, if the years differ."""
    if not life.has_several_years(summary) or not summary["worst_unserved_share"]:
        return ""
    share = percent(summary["worst_unserved_share"])
    return f" In its worst year, year {summary['worst_year']}, {share} of the demand goes unserved."


def years_table(summary: Summary) -> Table:
    """Make a table with a row for each modelled year, or no table if there is only one."""
    if not life.has_several_years(summary):
        return []
    rows = summary["years"]
    columns = {
        "demand, kWh": [_kwh(row["demand"]) for row in rows],
        "unserved": [percent(row["unserved_share"]) for row in rows],
        "from the generator": [percent(row["diesel_share"]) for row in rows],
    }
    if "grid_share" in summary:
        columns["from the grid"] = [percent(row["grid_share"]) for row in rows]
    if summary["fuel"] is not None:
        columns[_fuel_title(summary)] = [_fuel(summary, row["fuel"]) for row in rows]
    if _dumps(summary):
        columns["dumped, kWh"] = [_kwh(row["dumped"]) for row in rows]
    costs = [money_cell(row["operating_cost"]) for row in rows]
    columns[f"operating cost, {summary['currency']}"] = costs
    years = [str(row["year"]) for row in rows]
    return [("year", *columns), *zip(years, *columns.values(), strict=True)]


def _kwh(mwh: float) -> str:
    return significant(1e3 * mwh, 3)


def _fuel_title(summary: Summary) -> str:
    return "fuel, l" if summary["litres_per_mwh"] else "fuel, kWh"


def _fuel(summary: Summary, mwh: float) -> str:
    return significant((summary["litres_per_mwh"] or 1e3) * mwh, 3)


def _dumps(figures: Summary) -> bool:
    """Whether the generator makes more than rounding that nothing can take."""
    return bool(figures.get("dumped", 0.0) > _ROUNDING * figures["demand"])


def size_text(summary: Summary, technology: str, unit: str, value: float) -> Cell:
    """Write a capacity. That of a fuel tank is in litres, if the fuel's energy content is known."""
    if technology == summary["roles"]["tank"] and summary["litres_per_mwh"]:
        litres = value * summary["litres_per_mwh"]
        return Cell(f"{significant(litres, 3)} l", litres, "l")
    if unit == "MW":
        return Cell(quantity(value, "W", 3), 1e3 * value, "kW")
    return Cell(quantity(value, "Wh", 3), 1e3 * value, "kWh")


def designs_table(summary: Summary) -> Table:
    """Make a table with a column for each method, like table I of Fioriti et al., transposed."""
    rows = summary["table"]
    money = summary["currency"]
    sizes = [name for name in rows[0] if name.endswith("]")]
    table: Table = [("", *(row.get("method") or row["strategy"] for row in rows))]
    added = [row for row in summary["capacities"] if "added" in row]
    for name, capacity in zip(sizes, summary["capacities"] + added, strict=True):
        cells = (
            size_text(summary, capacity["technology"], capacity["unit"], row[name]) for row in rows
        )
        table.append((name.rpartition(" [")[0], *cells))
    figures: dict[str, tuple[str, Callable[[float], str]]] = {
        "net_present_cost": (f"net present cost, {money}", money_cell),
        "capex": (f"CAPEX, {money}", money_cell),
        "cost_per_kwh": (f"cost per kWh served, {money}", lambda value: significant(value, 3)),
        "cost_per_kwh_without_penalty": (f"without the penalty, {money}", life.per_kwh),
        "unserved_share": ("unserved", percent),
        "worst_unserved_share": ("unserved in the worst year", percent),
        "diesel_share": ("from the generator", percent),
        "grid_share": ("from the grid", percent),
        "dumped": ("dumped, kWh a year", _kwh),
        "seconds": ("search, s", lambda value: Cell(f"{value:,.1f}", value)),
    }
    if not life.has_several_years(summary):
        del figures["worst_unserved_share"]
    if not any(map(_dumps, rows)):
        del figures["dumped"]
    for key, (label, text) in figures.items():
        if key in rows[0]:
            table.append((label, *("" if row[key] is None else text(row[key]) for row in rows)))
    return table


def page(summary: Summary, frames: Mapping[str, Any]) -> Page:
    context: Summary = {"verdict": minigrid_verdict(summary), "headline": [], "data": None}
    dispatch = frames.get("dispatch")
    if dispatch is None:
        return Page("minigrid.html", context)

    series = series_in(summary, dispatch)
    swatches = colours(component["technology"] for component in summary["components"])

    operation = pack_operation(summary, [balance_of(summary, series)])
    hardest = hardest_week(hardships(summary, series), stored_durations(summary))
    operation |= {"firstHours": WEEK_HOURS, "hardest": hardest}
    if hardest:
        operation |= {"firstAt": hardest["at"], "firstScenario": hardest["scenario"]}
    context |= {
        "headline": _headline(summary),
        "swatches": swatches,
        "built": _capacities_table(summary),
        "mean_year": _mean_year_table(summary),
        "methods": designs_table(summary) if len(summary["table"]) > 1 else None,
        "crossed": _cross_evaluation_table(summary),
        "years": years_table(summary),
        "cash": _cash_flow_table(summary),
        "added": _second_stage_table(summary),
        "money": life.money_table(summary),
        "money_notes": life.money_notes(summary),
        "rivals": life.rivals_table(summary, with_kinds=True),
        "why": list(life.why_it_wins(summary)),
        "by_scenario": life.scenarios_table(summary),
        "method_notes": list(life.method_notes(summary)),
        "shown_years": _shown_years(summary),
        "data": {
            "currency": summary["currency"],
            "colours": [*swatches.items(), ("unserved", UNSERVED)],
            "charts": page_charts(summary, series, swatches),
            "operation": operation,
        },
    }
    return Page("minigrid.html", context)


def _headline(summary: Summary) -> list[tuple[str, str]]:
    money = summary["currency"]
    figures = [(amount(summary["net_present_cost"]), f"{money} net present cost")]
    if summary["cost_per_kwh"]:
        figures.append((significant(summary["cost_per_kwh"], 3), f"{money} per kWh served"))
    if paid := summary.get("cost_per_kwh_without_penalty"):
        figures.append((significant(paid, 3), "without the price of unserved load"))
    figures.append((percent(summary["diesel_share"]), "from the generator"))
    figures.append((percent(summary["unserved_share"]), "unserved"))
    if life.has_several_years(summary):
        caption = f"unserved in year {summary['worst_year']}, the worst"
        figures.append((percent(summary["worst_unserved_share"]), caption))
    if _dumps(summary):
        figures.append((_kwh(summary["dumped"]), "kWh a year dumped"))
    return figures


def _capacities_table(summary: Summary) -> Table:
    """Make the table of sizes, with a column for each unit that they have."""
    rows = summary["capacities"]
    sizes = [size_text(summary, row["technology"], row["unit"], row["value"]) for row in rows]
    units = [unit for unit in _SIZE_TITLES if any(size.unit == unit for size in sizes)]
    titles = [f"{_SIZE_TITLES[unit]}, {unit}" for unit in units]
    table: Table = [("technology", *titles, f"CAPEX, {summary['currency']}", "life, years")]
    for row, size in zip(rows, sizes, strict=True):
        cells = [significant(size.value, 3) if size.unit == unit else "" for unit in units]
        capex = money_cell(row["capex"], summary["capex"])
        life = significant(row["life"], 3) if row["life"] and row["capex"] else ""
        table.append((row["technology"], *cells, capex, life))
    return table


def _second_stage_table(summary: Summary) -> Table:
    rows: Table = [
        (
            row["technology"],
            size_text(summary, row["technology"], row["unit"], row["added"]),
            money_cell(row["added_capex"], summary["capex"]),
        )
        for row in summary["capacities"]
        if "added" in row
    ]
    return with_header(("technology", "added", f"CAPEX, {summary['currency']}"), rows)


def _shown_years(summary: Summary) -> str:
    """A sentence on which years the stored operation is of, with a space after it."""
    if not summary.get("years_differ"):
        return "This is one of the random years. " if summary["draws"] > 1 else ""
    first, last = summary["dispatch_years"]
    years = f"year {first}" if first == last else f"years {first} to {last}"
    return f"This shows {years}{' of one random life' if summary['draws'] > 1 else ''}. "


def _mean_year_table(summary: Summary) -> Table:
    """Make the table of a mean year's energy, fuel and hours."""
    demand = summary["demand"]
    unserved = summary["unserved_share"] * demand
    rows: Table = [
        ("demand, kWh", _kwh(demand)),
        ("served, kWh", _kwh(demand - unserved)),
        ("unserved, kWh", _kwh(unserved)),
        ("hours without full power", significant(summary["loss_of_load_hours"], 3)),
    ]
    if summary["roles"]["engine"]:
        rows.append(("from the generator, kWh", _kwh(summary["diesel_share"] * demand)))
        rows.append(("hours that the generator runs", significant(summary["running_hours"], 3)))
    if "bought" in summary:
        rows.append(("bought from the grid, kWh", _kwh(summary["bought"])))
        rows.append(("sold to the grid, kWh", _kwh(summary["sold"])))
        rows.append(("hours of the grid's outages", significant(summary["outage_hours"], 3)))
    if summary["fuel"] is not None:
        rows.append((_fuel_title(summary), _fuel(summary, summary["fuel"])))
    if _dumps(summary):
        rows.append(("dumped, kWh", _kwh(summary["dumped"])))
    return [("", "a year"), *rows]


def _cross_evaluation_table(summary: Summary) -> Table:
    """Show each method's design under each strategy, like table II of Fioriti et al."""
    money = summary["currency"]
    shares = {"unserved_share": "unserved"}
    if life.has_several_years(summary):
        shares["worst_unserved_share"] = "in the worst year"
    shares["diesel_share"] = "from the generator"
    header = (
        "sized by",
        "operated by",
        f"net present cost, {money}",
        f"CAPEX, {money}",
        *shares.values(),
    )
    rows: Table = [
        (
            row["method"],
            STRATEGIES[row["strategy"]].removeprefix("the "),
            money_cell(row["net_present_cost"]),
            money_cell(row["capex"]),
            *(percent(row[key]) for key in shares),
        )
        for row in summary.get("crossed", ())
    ]
    return with_header(header, rows)


def _cash_flow_table(summary: Summary) -> Table:
    flow, money = summary["cash_flow"], summary.get("money") or {}
    titles = life.KINDS | {"present_value": "present value"}
    columns = {name: [row[key] for row in flow] for key, name in titles.items() if key in flow[0]}
    if "revenue" in money:
        columns |= {"revenue": money["revenue"], "the owner's net cash": money["net_cash_flow"]}
    table: Table = [("year", *columns)]
    for row, *amounts in zip(flow, *columns.values(), strict=True):
        table.append((str(row["year"]), *(money_cell(own, summary["capex"]) for own in amounts)))
    return table
