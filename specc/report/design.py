"""The tables of a plan's capacities, which keep what is new apart from what exists."""

from __future__ import annotations

from collections import defaultdict

from specc.figures import Unit, significant
from specc.report.carrier_units import capacity_unit, unit_column
from specc.report.cells import Cell, Summary, Table, in_one_unit, money_cell
from specc.results.totals import by_technology

PARTS: dict[str, Unit] = {"power": "W", "energy": "Wh", "charge_power": "W"}
_LEAST_COST_IN_MILLIONS = 1e8
_SPLIT = ("existing", "new", "total")


def design_table(summary: Summary) -> Table:
    """Make the table of each technology's capacities, and of its cost if that is known."""
    rows = by_technology(summary)
    if not rows:
        return []
    names = [row.name for row in rows]
    columns: list[list[str]] = [["technology", *names]]
    for part in PARTS:
        columns += _capacity_columns(summary, names, part, [getattr(row, part) for row in rows])

    cost = summary["cost"]
    if cost is None:
        return list(zip(*columns, strict=True))

    size = 1.0
    money = summary["currency"]
    if abs(cost) >= _LEAST_COST_IN_MILLIONS:
        size = 1e6
        money = f"million {money}"
    blanks = [""] * (len(columns) - 1)
    total = ("total", *blanks, money_cell(cost / size))
    columns.append([f"{money} a year", *(money_cell(row.cost / size, cost / size) for row in rows)])
    return [*zip(*columns, strict=True), total]


def _capacity_columns(
    summary: Summary, names: list[str], part: str, totals: list[float | None]
) -> list[list[str]]:
    """One column, or three in one unit if any capacity of this part exists already."""
    if all(total is None for total in totals):
        return []
    title = part.replace("_", " ")
    units = [capacity_unit(summary, name, part) for name in names]
    standing: dict[str, float] = defaultdict(float)
    for row in summary["capacities"]:
        if row["part"] == part:
            standing[row["technology"]] += row["existing"]
    if not any(standing.values()):
        return [unit_column(title, totals, units, PARTS[part])]

    splits = [_split(total, standing[name]) for name, total in zip(names, totals, strict=True)]
    values = [value for split in splits for value in split]
    header, *cells = unit_column(title, values, [u for u in units for _ in _SPLIT], PARTS[part])
    return [[f"{word} {header}", *cells[i :: len(_SPLIT)]] for i, word in enumerate(_SPLIT)]


def _split(total: float | None, existing: float) -> list[float | None]:
    if total is None:
        return [None] * len(_SPLIT)
    return [existing, max(total - existing, 0.0), total]


def places_table(summary: Summary) -> Table:
    """Make the table of capacities by place. It is empty if it would only repeat the totals."""
    if len(summary["nodes"]) == 1:
        return []
    rows = [row for row in summary["capacities"] if row["value"]]
    any_exists = any(row["existing"] for row in rows)
    units = {
        part: in_one_unit((row["value"] for row in rows if row["part"] == part), unit)
        for part, unit in PARTS.items()
    }
    table: Table = [("technology", "place", "unit", *(_SPLIT if any_exists else ["capacity"]))]
    for row in rows:
        values = _split(row["value"], row["existing"]) if any_exists else [row["value"]]
        unit, write = units[row["part"]]
        sizes = [write(value) for value in values]
        if own := capacity_unit(summary, row["technology"], row["part"]):
            unit = own.name
            amounts = [(value or 0.0) / own.size for value in values]
            sizes = [Cell(significant(amount, 4), amount) for amount in amounts]
        if row["part"] == "charge_power":
            unit += ", charging"
        table.append((row["technology"], row["location"], unit, *sizes))
    return table
