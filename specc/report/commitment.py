"""Starts, running hours and reserves, for the terminal, the report and the workbook.

A result has these tables only if its spec has the keys. In a pathway, each row has its `period`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from specc.figures import quantity, significant
from specc.report.cells import Cell, Summary, Table, in_one_unit, money_cell

_Rows = Sequence[Summary]


def _labelled(
    rows: _Rows, header: tuple[str, ...], cells: Callable[[Summary], Sequence[str]]
) -> Table:
    if not rows:
        return []
    if "period" not in rows[0]:
        return [header, *(tuple(cells(row)) for row in rows)]
    return [("period", *header), *((str(row["period"]), *cells(row)) for row in rows)]


def _figure(value: float | None, decimals: int) -> str:
    return "" if value is None else Cell(f"{value:z,.{decimals}f}", value)


def _built_plants(summary: Summary) -> _Rows:
    return [row for row in summary.get("commitment", ()) if row["starts"] is not None]


def commitment_tables(summary: Summary) -> dict[str, Table]:
    """The tables of the report, by the names that its template uses."""
    money = summary["currency"]
    reserves, held = summary.get("reserves", ()), summary.get("reserves_held", ())
    unit, power = in_one_unit((row["required"] for row in reserves), "W")
    most_revenue = max((abs(row["revenue"] or 0.0) for row in held), default=0.0)

    def plant(row: Summary) -> Sequence[str]:
        figures = _figure(row["starts"], 1), _figure(row["running_hours"], 0)
        return row["technology"], row["location"], *figures

    def reserve(row: Summary) -> Sequence[str]:
        prices = (_figure(row[name], 2) for name in ("price", "highest_price"))
        return row["name"], power(row["required"]), *prices

    def holding(row: Summary) -> Sequence[str]:
        figures = power(row["held"]), money_cell(row["revenue"], most_revenue)
        return row["technology"], row["location"], row["name"], *figures

    prices = f"mean price, {money}/MW/h", f"highest price, {money}/MW/h"
    holdings = f"mean {unit} held", f"worth, {money} a year"
    return {
        "plants": _labelled(
            _built_plants(summary),
            ("technology", "place", "starts a year", "running hours a year"),
            plant,
        ),
        "reserves": _labelled(reserves, ("reserve", f"mean {unit} required", *prices), reserve),
        "held": _labelled(held, ("technology", "place", "reserve", *holdings), holding),
    }


def commitment_lines(summary: Summary) -> list[str]:
    def named(row: Summary) -> str:
        where = f" at {row['location']}" if len(summary["nodes"]) > 1 else ""
        return f"{row['technology']}{where}"

    lines = [
        f"{named(row)}: {row['starts']:z,.1f} starts and {row['running_hours']:z,.0f} "
        "running hours a year"
        for row in _built_plants(summary)
    ]
    for reserve in summary.get("reserves", ()):
        line = f"reserve {reserve['name']}: {quantity(reserve['required'], 'W')} on average"
        if reserve["price"] is not None:
            price = significant(round(reserve["price"], 4), 3)
            line += f", at {price} {summary['currency']}/MW/h"
        by_technology: dict[str, float] = {}
        for row in summary["reserves_held"]:
            if row["name"] == reserve["name"] and reserve["required"] > 0:
                earlier = by_technology.get(row["technology"], 0.0)
                by_technology[row["technology"]] = earlier + row["held"] / reserve["required"]
        ranked = sorted(by_technology.items(), key=lambda pair: -pair[1])
        shares = ", ".join(f"{name} {share:.0%}" for name, share in ranked if round(share, 2))
        lines.append(f"{line}; held by {shares}" if shares else line)
    return lines
