"""What a result and a study show of themselves in a notebook."""

from __future__ import annotations

from specc.cards import MOST_ROWS, card
from specc.figures import amount, significant
from specc.report.carrier_units import capacity_text
from specc.report.cells import Summary, Table
from specc.report.digest import headline, verdict
from specc.results.periods import period_rows
from specc.results.totals import by_technology


def result_card(summary: Summary) -> str:
    figures = " · ".join(f"{number} {caption}" for number, caption in headline(summary))
    table = _periods(summary) if "periods" in summary else _technologies(summary)
    title = f"Result: {summary['name']} ({summary['status']})"
    return card(title, [figures, verdict(summary)], table, _warnings(summary))


def study_card(summary: Summary) -> str:
    rows = summary["table"]
    header = list(dict.fromkeys(name for row in rows for name in row))
    shown = [[_cell(row.get(name)) for name in header] for row in rows[:MOST_ROWS]]
    status = f" ({summary['status']})" if summary.get("status") else ""
    title = f"Study, {summary['study']}: {summary.get('name', '')}{status}"
    return card(title, [], [header, *shown, *[()] * (len(rows) - len(shown))], _warnings(summary))


def _technologies(summary: Summary) -> Table:
    rows = by_technology(summary)
    columns = [["technology", *(row.name for row in rows)]]
    for part in ("power", "energy", "charge_power"):
        if any(getattr(row, part) is not None for row in rows):
            texts = (capacity_text(summary, row.name, part, getattr(row, part)) for row in rows)
            columns.append([part.replace("_", " "), *texts])
    if summary["cost"] is not None:
        costs = (amount(row.cost, summary["cost"]) for row in rows)
        columns.append([f"{summary['currency']} a year", *costs])
    return list(zip(*columns, strict=True))


def _periods(summary: Summary) -> Table:
    header = ("period", "years", f"{summary['currency']} a year", "present cost")
    rows: Table = [
        (str(row["year"]), str(row["years"]), _cell(row["cost"]), _cell(row["present_cost"]))
        for row in period_rows(summary)
    ]
    return [header, *rows]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else significant(value, 4)
    return "" if value is None else str(value)


def _warnings(summary: Summary) -> list[str]:
    remarks = [row for row in summary.get("remarks", ()) if row.get("severity") == "warning"]
    return list(dict.fromkeys(row["message"] for row in (*summary.get("review", ()), *remarks)))
