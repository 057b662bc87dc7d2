"""The tables of who earns what, of unbuilt options and of binding bounds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from specc.figures import percent, significant, suited_money
from specc.report.carrier_units import (
    CarrierUnit,
    capacity_text,
    capacity_unit,
    reported_unit,
    unit_column,
)
from specc.report.cells import Cell, Summary, Table, money_cell, with_header

RENT_NAMES = {
    "reserve_income": "reserve income",
    "limit_rent": "rent of limits",
    "coupling_rent": "rent of couplings",
    "risk_charge": "risk charge",
}
_CAVEATS = {"store": "store", "chain": "part of a chain", None: ""}
_NOT_STORED = "This result was stored without its economics. Solve the spec again to get them."
_NEGLIGIBLE = 1e-6
"""Money below this share of the largest sum is shown as none."""


def economics_section(summary: Summary) -> dict[str, Any] | None:
    """The variables of `economics.html`, or None if the run has no design to account for."""
    if summary["status"] == "picked":
        return {"notes": ["A picked design has no dispatch and no prices, and so no economics."]}
    if summary["cost"] is None:
        return None
    if "economics" not in summary:
        return {"notes": [_NOT_STORED]}
    books = [own["books"] for own in summary.get("periods", [summary])]
    rows = _in_use(summary["economics"])
    return {
        "notes": books[0]["notes"],
        "units": _per_unit(summary, rows),
        "money": _money(summary, rows),
        "books": _books(summary, books),
        "unbuilt": _unbuilt(summary),
        "bounds": _bounds(summary),
    }


def _in_use(rows: Sequence[Summary]) -> list[Summary]:
    """Leave out what is neither built nor run."""
    least = _NEGLIGIBLE * max((abs(row["cost"]) for row in rows), default=0.0)
    return [
        row
        for row in rows
        if row["capacity_factor"] is not None
        or row["levelised_cost"] is not None
        or max(abs(row["cost"]), abs(row["revenue"] or 0.0)) > least
    ]


def _label_header(summary: Summary) -> tuple[str, ...]:
    return ("technology", "place", "period") if "periods" in summary else ("technology", "place")


def _labels(row: Summary) -> tuple[str, ...]:
    period = (str(row["period"]),) if "period" in row else ()
    return row["technology"], row["location"], *period


def _ratio(value: float | None) -> str:
    return "" if value is None else percent(value, 3)


def _price(value: float | None, size: float) -> str:
    return "" if value is None else Cell(significant(value * size, 4), value * size)


def _output_unit(summary: Summary, component: Summary) -> CarrierUnit | None:
    """The unit of what a component gives, if that is a single carrier."""
    carriers = {flow["carrier"] for flow in component["flows"] if flow["factor"] > 0}
    return reported_unit(summary, carriers.pop()) if len(carriers) == 1 else None


def _per_unit(summary: Summary, rows: Sequence[Summary]) -> Table:
    by_place = {(c["technology"], c["location"]): c for c in summary["components"]}
    units = [_output_unit(summary, by_place[row["technology"], row["location"]]) for row in rows]
    outputs = [row["output"] for row in rows]
    output_header, *cells = unit_column("output", outputs, units, "Wh", " a year")
    table: Table = [
        (
            *_labels(row),
            output,
            _ratio(row["capacity_factor"]),
            _price(row["levelised_cost"], unit.size if unit else 1.0),
            _price(row["market_value"], unit.size if unit else 1.0),
            f"{summary['currency']}/{unit.name if unit else 'MWh'}",
        )
        for row, unit, output in zip(rows, units, cells, strict=True)
    ]
    header = (output_header, "capacity factor", "levelised cost", "market value", "in")
    return with_header((*_label_header(summary), *header), table)


def _money_writer(
    summary: Summary, rows: Sequence[Summary]
) -> tuple[str, float, Callable[[float | None], str]]:
    """The unit of yearly money, the least sum that shows, and a writer of cells."""
    sums = (abs(row[name] or 0.0) for row in rows for name in ("revenue", "cost"))
    largest = max(sums, default=0.0)
    size, unit = suited_money(largest / 100, summary["currency"])
    least = _NEGLIGIBLE * largest

    def write(value: float | None) -> str:
        if value is None:
            return ""
        shown = value if abs(value) > least else 0.0
        return Cell(money_cell(shown / size, largest / size), value / size)

    return f"{unit} a year", least, write


def _money(summary: Summary, rows: Sequence[Summary]) -> Table:
    unit, least, write = _money_writer(summary, rows)
    rents = [name for name in RENT_NAMES if any(abs(row[name] or 0.0) > least for row in rows)]
    names = ["revenue", "cost", "profit", *rents, *(["surplus"] if rents else [])]
    header = [RENT_NAMES.get(name, name) for name in names]
    header[0] += f", {unit}"
    table: Table = [(*_labels(row), *(write(row[name]) for name in names)) for row in rows]
    return with_header((*_label_header(summary), *header), table)


def _books(summary: Summary, books: Sequence[Summary]) -> Table:
    """Where the money goes that the served demand pays, with a column for each period."""
    if books[0]["demand_pays"] is None:
        return []
    unit, least, write = _money_writer(summary, books)
    lines = [("cost", "the technologies' costs", 1.0)]
    if books[0]["surplus"] is None:
        lines.append(("profit", "their profits", 1.0))
    else:
        lines += [(name, RENT_NAMES[name], 1.0) for name in RENT_NAMES if name != "reserve_income"]
        lines += [("reserve_income", "less the reserve income", -1.0)]
        lines += [("surplus", "the technologies' surplus", 1.0)]
    years = [str(own["year"]) for own in summary.get("periods", ())] or [""]
    table: Table = [(unit, *years)]
    for name, words, sign in lines:
        if any(abs(own[name] or 0.0) > least for own in books):
            table.append((words, *(write(sign * (own[name] or 0.0)) for own in books)))
    return [*table, ("what the served demand pays", *(write(own["demand_pays"]) for own in books))]


def _capacity_unit(summary: Summary, row: Summary) -> CarrierUnit:
    usual = CarrierUnit(1e-3, "kWh" if row["part"] == "energy" else "kW")
    return capacity_unit(summary, row["technology"], row["part"]) or usual


def _per(summary: Summary, row: Summary, unit: CarrierUnit) -> str:
    name = f"({unit.name})" if "/" in unit.name else unit.name
    return f"{summary['currency']}/{name}" + (", charging" if row["part"] == "charge_power" else "")


def _unbuilt(summary: Summary) -> Table:
    table: Table = []
    for row in summary["unbuilt"]:
        unit = _capacity_unit(summary, row)
        cuts = (_price(row[name], unit.size) for name in ("yearly_cut", "capex_cut", "capex"))
        labels = (*_labels(row), _CAVEATS[row["caveat"]], _per(summary, row, unit))
        table.append((*labels, _ratio(row["share"]), *cuts))
    header = ("may need more", "unit", "cheaper by at least", "a year", "as capex", "its capex")
    return with_header((*_label_header(summary), *header), table)


def _bounds(summary: Summary) -> Table:
    table: Table = []
    for row in summary["binding_bounds"]:
        unit = _capacity_unit(summary, row)
        bound = capacity_text(summary, row["technology"], row["part"], row["value"])
        labels = (*_labels(row), row["key"], row["where"], _per(summary, row, unit))
        table.append((*labels, bound or "0", _price(row["worth"], unit.size)))
    header = ("key", "where", "unit", "bound", "one more is worth, a year")
    return with_header((*_label_header(summary), *header), table)
