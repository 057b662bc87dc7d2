"""When the parts that wear out are replaced, for the terminal and the report."""

from __future__ import annotations

from specc.figures import amount, significant
from specc.report.cells import Cell, Summary, Table, money_cell, with_header


def _worn(summary: Summary) -> list[Summary]:
    """A result from before `replacement_cost` has no `wear`."""
    return [row for row in summary.get("wear", []) if row["years"] is not None]


def wear_table(summary: Summary) -> Table:
    rows: Table = [
        (
            row["technology"],
            row["location"],
            Cell(significant(row["years"], 3), row["years"]),
            money_cell(row["replacement_cost"]),
        )
        for row in _worn(summary)
    ]
    header = ("technology", "place", "years until replacement", f"{summary['currency']} each time")
    return with_header(header, rows)


def wear_lines(summary: Summary) -> list[str]:
    lines = []
    for row in _worn(summary):
        where = f" at {row['location']}" if len(summary["nodes"]) > 1 else ""
        lines.append(
            f"{row['technology']}{where}: worn out after {significant(row['years'], 3)} years, "
            f"and replaced for {amount(row['replacement_cost'])} {summary['currency']}"
        )
    return lines
