"""A mini-grid's money, rivals and limits, for its page and for the terminal.

Results of earlier releases have none of these, and get no table and no sentence.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate

from specc.figures import amount, percent, significant, suited_money
from specc.report.cells import Cell, Summary, Table, money_cell, with_header
from specc.results.charts import chart

KINDS = {
    "investment": "investment",
    "replacement": "replacement",
    "salvage": "salvage",
    "fixed_om": "maintenance",
    "fuel": "fuel",
    "running": "running",
    "grid": "the grid's bill",
    "unserved": "unserved load",
}
_RIVALS = {"diesel": "diesel alone", "renewables": "renewables alone", "grid": "the grid alone"}
_LIMITS = {"max_unserved": "cap on unserved demand", "min_renewable_share": "least renewable share"}
_ALIKE = 0.005
"""Two costs that differ by less than this share are about the same."""


def has_several_years(summary: Summary) -> bool:
    return len(summary.get("years", ())) > 1


def per_kwh(cost: float | None) -> str:
    return "" if cost is None else Cell(significant(cost, 3), cost)


def _share(ratio: float | None) -> str:
    return "" if ratio is None else percent(ratio)


def _money_beside(scale: float, value: float) -> str:
    return money_cell(value, scale)


def _costs(row: Summary) -> dict[str, float]:
    return dict.fromkeys(KINDS, 0.0) | {own["kind"]: own["value"] for own in row["costs"]}


def money_table(summary: Summary) -> Table:
    """Make a table with a column for the project without a grant, and one with it."""
    if not (money := summary.get("money")) or money["break_even_tariff"] is None:
        return []
    currency = summary["currency"]
    in_whole = partial(_money_beside, summary["capex"])
    cases = {"without a grant": money}
    figures: list[tuple[str, str, Callable[[float], str]]] = []
    if money["with_grant"]:
        cases["with the grant"] = money["with_grant"]
        figures.append(("grant", f"grant, {currency}", in_whole))
    figures.append(("break_even_tariff", f"tariff that breaks even, {currency}/kWh", per_kwh))
    if money["tariff"] is not None:
        figures += [
            ("npv", f"NPV at {money['tariff']:g} {currency}/kWh, {currency}", money_cell),
            ("irr", "IRR", percent),
            ("payback", "payback, years", lambda years: Cell(f"{years:.1f}", years)),
        ]
    rows = (
        (label, *("none" if own[key] is None else write(own[key]) for own in cases.values()))
        for key, label, write in figures
    )
    return [("", *cases), *rows]


def money_notes(summary: Summary) -> list[str]:
    """Why there is no IRR or payback time, or what else a reader must know of them."""
    money = summary.get("money") or {}
    granted = (money.get("with_grant") or {}).get("notes", ())
    return [*money.get("notes", ()), *(f"With the grant: {note}" for note in granted)]


def rivals_table(summary: Summary, with_kinds: bool = False) -> Table:
    """Make a table with a column for the design and one for each rival."""
    if not (rivals := summary.get("rivals")):
        return []
    currency, scale = summary["currency"], summary["net_present_cost"]
    columns = [summary, *rivals]
    table: Table = [("", "this design", *(_RIVALS[row["rival"]] for row in rivals))]

    def add(label: str, key: str, write: Callable[[float], str]) -> None:
        table.append((label, *(write(own[key]) for own in columns)))

    add(f"net present cost, {currency}", "net_present_cost", money_cell)
    for kind, name in KINDS.items() if with_kinds else ():
        if any(values := [_costs(own)[kind] for own in columns]):
            table.append((f"of it, {name}", *(money_cell(value, scale) for value in values)))
    add(f"{currency}/kWh without the penalty", "cost_per_kwh_without_penalty", per_kwh)
    add("unserved in the worst year", "worst_unserved_share", _share)
    add("renewable share", "renewable_share", _share)
    return table


def why_it_wins(summary: Summary) -> Iterator[str]:
    """A sentence on each rival, and one on the grid's break-even."""
    cost, currency = summary["net_present_cost"], summary["currency"]
    for row in summary.get("rivals", ()):
        name, more = _RIVALS[row["rival"]].capitalize(), row["net_present_cost"] - cost
        if row["rival"] == "grid" and summary["grid_break_even"]:
            distance = summary["grid_break_even"]["at_distance"]
            line = f"a line of {distance:g} km" if distance else "no line to pay for"
            name += f", from the first year and with {line},"
        by_kind = {kind: value - _costs(summary)[kind] for kind, value in _costs(row).items()}
        if abs(more) <= _ALIKE * abs(cost):
            text = f"{name} costs about the same"
        else:
            kind = KINDS[max(by_kind, key=lambda kind: by_kind[kind] * more)]
            way = "more" if more > 0 else "less"
            text = f"{name} costs {amount(abs(more))} {currency} {way}, above all for {kind}"
        misses = " and ".join(f"the {_LIMITS[key]}" for key in row["misses"])
        yield f"{text}. It does not keep {misses}." if misses else f"{text}."
    yield from _break_even(summary)


def _break_even(summary: Summary) -> Iterator[str]:
    if not (even := summary.get("grid_break_even")):
        return
    currency, line_cost = summary["currency"], even["line_cost"]
    if line_cost is not None and line_cost <= 0:
        yield "At its price, extending the grid does not pay at any distance."
    elif even["distance"] is not None:
        yield f"Extending the grid breaks even at {significant(even['distance'], 3)} km."
    elif line_cost is not None:
        yield f"Extending the grid breaks even if the line costs {amount(line_cost)} {currency}."
    if even["price"] is None:
        return
    where = f"At {even['at_distance']:g} km" if even["at_distance"] else "With no line to pay for"
    if even["price"] > 0:
        yield f"{where}, it breaks even at a price of {per_kwh(even['price'])} {currency}/kWh."
    else:
        yield f"{where}, the grid would cost more even if its energy were free."


def limits_text(summary: Summary) -> str:
    """A sentence on each limit, with a space before it."""
    text = ""
    for row in summary.get("service_limits", ()):
        verb = "keeps" if row["met"] else "does not keep"
        what = _LIMITS[row["key"]]
        where = f" in scenario {row['scenario']}" if row["scenario"] else ""
        figures = f"{percent(row['limit'], 3)}, with {percent(row['value'], 3)}{where}"
        text += f" It {verb} the {what} of {figures}."
    return text


def method_notes(summary: Summary) -> Iterator[str]:
    """What the search left out, and why there is no bound."""
    if own := summary.get("interpolation"):
        years = summary["settings"]["project_life"]
        yield (
            f"The search simulated {own['simulated_years']:.3g} of the {years} years, which put "
            f"this design's cost off by {100 * abs(own['error']):.2f}%. "
            "The reported figures have every year simulated and checked."
        )
    if reason := summary.get("no_bound_because"):
        yield f"There is no lower bound, as {reason}."


def scenarios_table(summary: Summary) -> Table:
    currency = summary["currency"]
    header = (
        *("scenario", "probability", "grid from year", f"net present cost, {currency}"),
        *(f"{currency}/kWh without the penalty", "unserved in the worst year"),
    )
    rows: Table = [
        (
            row["scenario"],
            percent(row["probability"]),
            str(row["grid_from_year"] or "never"),
            money_cell(row["net_present_cost"]),
            per_kwh(row["cost_per_kwh_without_penalty"]),
            percent(row["worst_unserved_share"]),
        )
        for row in summary.get("by_scenario", ())
    ]
    return with_header(header, rows)


def service_charts(summary: Summary) -> list[Summary]:
    """Chart who serves each year's demand, and the share that nobody does."""
    rows = summary["years"]
    years = [row["year"] for row in rows]
    keys = {"generator": "diesel_share", "grid": "grid_share", "unserved": "unserved_share"}
    shares = {name: [row.get(key, 0.0) for row in rows] for name, key in keys.items()}
    rest = [max(1 - sum(own), 0.0) for own in zip(*shares.values(), strict=True)]
    bars = {
        name: (years, [share * row["demand"] for share, row in zip(own, rows, strict=True)])
        for name, own in ({"renewables": rest} | shares).items()
        if max(own) > 1e-9
    }
    lines = {"unserved": (years, [100 * share for share in shares["unserved"]])}
    if (cap := summary["settings"].get("max_unserved")) is not None:
        lines["the cap"] = (years, [100 * cap] * len(years))
    return [
        chart("Who serves the demand", "year", "MWh", bars, "stacked"),
        chart("Unserved demand", "year", "%", lines, from_zero=True),
    ]


def money_charts(summary: Summary) -> list[Summary]:
    """Chart the owner's cash at the tariff, if there is one."""
    money = summary.get("money") or {}
    if "net_cash_flow" not in money:
        return []
    size, unit = suited_money(summary["net_present_cost"], summary["currency"])
    years = range(len(money["net_cash_flow"]))
    lines = {
        name: (years, [so_far / size for so_far in accumulate(own["net_cash_flow"])])
        for name, own in {"without a grant": money, "with the grant": money["with_grant"]}.items()
        if own
    }
    return [chart("The owner's cash so far, not discounted", "year", unit, lines)]
