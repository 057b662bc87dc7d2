"""The markets' bills by month and kind, before and after the plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from specc.figures import suited_money, suited_unit
from specc.report.cells import Summary, Table, in_one_unit, money_cell
from specc.results.charts import chart

KINDS = {"energy": "energy", "demand": "demand charges", "fixed": "fixed charges", "sales": "sales"}
_KILOWATT = 1e-3
"""In MW. No bill has a smaller unit of power."""


@dataclass(frozen=True)
class Bill:
    """The sum of all markets' bills. With several scenarios, each number is their mean."""

    months: list[str]
    """Like `2030-01`, or like `Jan` where the scenarios lie in different years."""
    monthly: dict[str, list[float]]
    """By kind: the money for as much of each month as the period covers."""
    yearly: dict[str, float]
    """By kind: the money, scaled to a year."""
    peaks: dict[str, list[float]]
    """By demand charge: the MW that are billed in each month."""

    @property
    def totals(self) -> list[float]:
        return [sum(parts) for parts in zip(*self.monthly.values(), strict=True)]


def bill_rows(summary: Summary) -> dict[str, list[Summary]]:
    """The stored rows `before` and `after` the plan. Only a business case has the former."""
    before = (summary.get("finance") or {}).get("baseline_bill")
    sides = {"before": before, "after": summary.get("bill")}
    return {side: rows for side, rows in sides.items() if rows}


def bills(summary: Summary) -> dict[str, Bill]:
    """Add up the rows of each side. Both get the same kinds and the same demand charges."""
    if "periods" in summary:  # A pathway has a bill in each period, and their mean is nobody's.
        return {}
    sides = bill_rows(summary)
    every_row = [row for rows in sides.values() for row in rows]
    places, months = _months(every_row)
    kinds = [kind for kind in KINDS if any(r["kind"] == kind and r["billed"] for r in every_row)]
    charged = {(r["technology"], r["location"]) for r in every_row if r["kind"] == "demand"}
    probabilities = {own["name"]: own["probability"] for own in summary["scenarios"]}

    def charge_name(row: Summary) -> str:
        market = f" of {row['technology']} at {row['location']}" if len(charged) > 1 else ""
        return f"{row['charge']}{market}"

    charges = dict.fromkeys(charge_name(row) for row in every_row if row["kind"] == "demand")
    found = {}
    for side, rows in sides.items():
        monthly = {kind: [0.0] * len(months) for kind in kinds or ["energy"]}
        yearly = dict.fromkeys(monthly, 0.0)
        peaks = {name: [0.0] * len(months) for name in charges}
        for row in rows:
            place, weight = places[row["scenario"], row["month"]], probabilities[row["scenario"]]
            if row["kind"] in monthly:
                monthly[row["kind"]][place] += weight * row["billed"]
                yearly[row["kind"]] += weight * row["value"]
            if row["kind"] == "demand":
                peaks[charge_name(row)][place] += weight * row["quantity"]
        found[side] = Bill(months, monthly, yearly, peaks)
    return found


def _months(rows: Sequence[Summary]) -> tuple[dict[tuple[str, str], int], list[str]]:
    """Give each scenario's month its place in the period, and each place a name."""
    by_scenario: dict[str, set[str]] = defaultdict(set)
    for row in rows:
        by_scenario[row["scenario"]].add(row["month"])
    places = {}
    at_place: dict[int, list[str]] = defaultdict(list)
    for scenario, months in by_scenario.items():
        for place, month in enumerate(sorted(months)):
            places[scenario, month] = place
            at_place[place].append(month)
    names = [months[0] for months in at_place.values()]
    if any(len(set(months)) > 1 for months in at_place.values()):
        names = [f"{date(2001, int(name[-2:]), 1):%b}" for name in names]
        # A period of over a year has some months twice.
        names = [name if i < 12 else f"{name}, year {i // 12 + 1}" for i, name in enumerate(names)]
    return places, names


def yearly_table(sides: dict[str, Bill], currency: str) -> Table:
    """Make the table of a year's bill by kind."""
    columns = {
        side: [*own.yearly.values(), sum(own.yearly.values())] for side, own in sides.items()
    }
    names = [*(KINDS[kind] for kind in sides["after"].yearly), "total"]
    return _money_table(f"{currency} a year", names, _with_saving(columns))


def monthly_table(sides: dict[str, Bill], currency: str) -> Table:
    return _money_table(f"month, in {currency}", sides["after"].months, monthly_columns(sides))


def monthly_columns(sides: dict[str, Bill]) -> dict[str, list[float]]:
    """The money in each month: the totals, and then each kind."""
    totals = _with_saving({side: bill.totals for side, bill in sides.items()})
    return totals | {
        _of_side(KINDS[kind], side, sides): bill.monthly[kind]
        for kind in sides["after"].monthly
        for side, bill in sides.items()
    }


def peak_columns(sides: dict[str, Bill]) -> dict[str, list[float]]:
    return {
        _of_side(charge, side, sides): bill.peaks[charge]
        for charge in sides["after"].peaks
        for side, bill in sides.items()
    }


def peak_table(sides: dict[str, Bill]) -> Table:
    columns = peak_columns(sides)
    if not columns:
        return []
    unit, write = in_one_unit((peak for peaks in columns.values() for peak in peaks), "W")
    cells = [map(write, peaks) for peaks in columns.values()]
    return [(f"month, in {unit}", *columns), *zip(sides["after"].months, *cells, strict=True)]


def _of_side(name: str, side: str, sides: dict[str, Bill]) -> str:
    return f"{name} {side}" if len(sides) > 1 else name


def _with_saving(columns: dict[str, list[float]]) -> dict[str, list[float]]:
    if "before" not in columns:
        return {"bill": columns["after"]}
    pairs = zip(columns["before"], columns["after"], strict=True)
    return columns | {"saving": [before - after for before, after in pairs]}


def _money_table(corner: str, names: Sequence[str], columns: dict[str, list[float]]) -> Table:
    largest = max(abs(value) for values in columns.values() for value in values)
    cells = [[money_cell(value, largest) for value in values] for values in columns.values()]
    return [(corner, *columns), *zip(names, *cells, strict=True)]


def bill_charts(sides: dict[str, Bill], currency: str) -> list[Summary]:
    """Chart each side's bill on the same scale, and then the peaks of each demand charge."""
    by_month = [own for bill in sides.values() for own in zip(*bill.monthly.values(), strict=True)]
    highest = max(sum(part for part in parts if part > 0) for parts in by_month)
    lowest = min(sum(part for part in parts if part < 0) for parts in by_month)
    size, money = suited_money(max(highest, -lowest), currency)
    months = sides["after"].months
    charts = []
    for side, bill in sides.items():
        bars = {KINDS[k]: (months, [v / size for v in own]) for k, own in bill.monthly.items()}
        span = [1.05 * lowest / size, 1.05 * highest / size]
        title = _of_side("The bill", side, sides)
        charts.append(chart(title, "", money, bars, "stacked", range=span))
    for charge in sides["after"].peaks:
        peaks = {side: bill.peaks[charge] for side, bill in sides.items()}
        size, power = suited_unit(max(max(map(max, peaks.values())) / 10, _KILOWATT), "W")
        bars = {side: (months, [peak / size for peak in own]) for side, own in peaks.items()}
        charts.append(chart(f"Billed power: {charge}", "", power, bars, "bars"))
    return charts
