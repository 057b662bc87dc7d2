"""The terminal's lines on a pathway."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from specc.figures import amount
from specc.report.commitment import commitment_lines
from specc.report.pathway_tables import PathwayTables
from specc.report.wear import wear_lines

_LayOut = Callable[[Sequence[tuple[str, ...]]], list[str]]


def pathway_lines(summary: dict[str, Any], table: _LayOut) -> list[str]:
    """One table with a column for each period, and then the limits and the net present cost."""
    by_period = PathwayTables(summary)
    costs = by_period.costs()
    sections = [
        by_period.capacities("value", "in service"),
        by_period.capacities("built", "built"),
        by_period.emissions(),
        by_period.levelised(),
        [(name, "", *cells) for name, *cells in costs],
    ]
    rows: list[tuple[str, ...]] = []
    for section in filter(None, sections):
        rows += [*section, ("",) * len(section[0])]
    lines = [line.rstrip() for line in table(rows)]

    for year, period in zip(by_period.years, by_period.periods, strict=True):
        lines += [f"in {year}, {line}" for line in wear_lines(period) + commitment_lines(period)]
    for name, when, value, bound, price in by_period.limits()[1:]:
        priced = f", shadow price {price}" if price else ""
        lines.append(f"{name} in {when}: {value} ({bound}){priced}")
    if costs:
        money = summary["currency"]
        lines.append(
            f"net present cost: {amount(summary['net_present_cost'])} {money}, "
            f"or {amount(summary['cost'])} {money} a year"
        )
    return lines
