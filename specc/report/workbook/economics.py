"""The sheets of who earns what, of unbuilt options and of binding bounds."""

from __future__ import annotations

from specc.report.cells import Summary
from specc.report.economics import RENT_NAMES, economics_section
from specc.report.workbook.sheets import PERCENT, Sheet, table

_SUMS = ("demand_pays", "revenue", "cost", "profit", "congestion_rent", *RENT_NAMES, "surplus")


def economics_sheets(summary: Summary) -> list[Sheet]:
    """The figures are those of `result.json`, and so are in MW and MWh."""
    if "economics" not in summary or summary["cost"] is None:
        return []
    money = summary["currency"]
    yearly = dict.fromkeys(_SUMS, f"{money}/year")
    per_mwh = dict.fromkeys(("levelised_cost", "market_value"), f"{money}/MWh")
    earnings = yearly | per_mwh | {"output": "MWh/year", "capacity_factor": PERCENT}
    per_unit = dict.fromkeys(("yearly_cost", "yearly_cut", "worth"), f"{money}/unit/year")
    per_unit |= dict.fromkeys(("capex", "capex_cut"), f"{money}/unit") | {"share": PERCENT}
    books = [{"period": own["year"], **own["books"]} for own in summary.get("periods", ())]
    return [
        *table("Economics", summary["economics"], earnings),
        *table("Books", books or [summary["books"]], yearly | {"gap": PERCENT}),
        *table("Unbuilt", summary["unbuilt"], per_unit),
        *table("Binding bounds", summary["binding_bounds"], per_unit),
    ]


def economics_note(summary: Summary) -> str | None:
    """How far the figures hold, or why there are none."""
    section = economics_section(summary)
    return " ".join(section["notes"]) or None if section else None
