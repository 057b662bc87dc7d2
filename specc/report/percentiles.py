"""The table of a validation's P10, P50 and P90. The terminal shows the same."""

from __future__ import annotations

from specc.figures import significant, suited_unit
from specc.report.carrier_units import reported_unit
from specc.report.cells import Cell, Summary, Table, money_cell, with_header

CONVENTION = (
    "P90 is the value that is reached or exceeded in 90% of years, weighted by probability. "
    "So the cautious figure is P90 for output and sales, and P10 for cost."
)
_COLUMNS = ("p90", "p50", "p10", "mean")
_NAMES = {
    "output": "{technology}, output of {carrier}",
    "bought": "{technology}, {carrier} bought",
    "sold": "{technology}, {carrier} sold",
    "revenue": "{technology}, revenue",
    "cost": "cost",
}


def percentile_table(summary: Summary, operation: str) -> Table:
    """Make the table for one way of operating. Figures that are always 0 are left out."""
    rows: Table = []
    for row in summary["percentiles"]:
        values = [row[column] for column in _COLUMNS]
        if row["operation"] != operation or not (any(values) or row["figure"] == "cost"):
            continue
        if row["figure"] in ("cost", "revenue"):
            unit = summary["currency"]
            cells = [money_cell(value, max(map(abs, values))) for value in values]
        else:
            own_unit = reported_unit(summary["design"], row["carrier"])
            size, unit = own_unit or suited_unit(max(values), "Wh")
            cells = [Cell(significant(value / size, 4), value / size) for value in values]
        period = f"{row['period']}, " if "period" in row else ""
        rows.append((period + _NAMES[row["figure"]].format(**row), f"{unit}/year", *cells))
    return with_header(("", "unit", "P90", "P50", "P10", "mean"), rows)


def has_several_years(summary: Summary) -> bool:
    """Whether some period was run in more than one scenario, so that its figures can spread."""
    runs = [(row.get("period"), row["operation"]) for row in summary["table"]]
    return len(set(runs)) < len(runs)


def too_few_years(summary: Summary) -> str:
    """A warning if the percentiles rest on too few years, or else an empty text."""
    counts = [row["effective_years"] for row in summary["percentiles"] if row["too_few_years"]]
    if not counts:
        return ""
    return (
        "P10 and P90 need at least 10 equally likely years, and these scenarios count as "
        f"{significant(min(counts), 3)}. Test more years with --years or --sample."
    )
