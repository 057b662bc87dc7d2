"""Says which design a validation tested. The terminal shows the same."""

from __future__ import annotations

from collections import defaultdict

from specc.report.carrier_units import capacity_text
from specc.report.cells import Summary, Table, with_header
from specc.results.periods import name_within_period
from specc.wording import listed

_PARTS = {"power": "power", "energy": "energy", "charge_power": "charging power"}


def design_origin(design: Summary) -> str:
    """Say in a sentence where the design came from."""
    kept = f"in the folder {design['folder']}" if design["folder"] else "that was given in Python"
    name = f"the spec {design['name']!r}"
    if design["study"] == "pick":
        made = f"is row {design['row']} of a map of alternatives for {name}"
    elif design["status"] == "relaxed":
        made = f"is that of an aggregated LP of {name}"
    else:
        made = f"was solved for {name}"
    scenarios = design["scenarios"]
    if any("period" in row for row in design["capacities"]):
        scenarios = list(dict.fromkeys(map(name_within_period, scenarios)))
    years = "" if scenarios == ["base"] else f", on {listed(scenarios, 6)}"
    stopped = " Its solve was stopped early." if design["status"] == "stopped" else ""
    return f"The design {kept} {made}{years}.{stopped}"


def design_table(summary: Summary, by_place: bool = False) -> Table:
    """Make a table of the capacities, with a column for each period that was validated.

    The table by place is empty if it would say no more than the totals.
    """
    design = summary["design"]
    periods = [period["year"] for period in summary.get("periods", ())] or [None]
    if by_place and len({row["location"] for row in design["capacities"]}) < 2:
        return []
    totals: dict[tuple[str, ...], dict[int | None, float]] = defaultdict(lambda: defaultdict(float))
    for row in design["capacities"]:
        place = (row["location"],) if by_place else ()
        totals[row["technology"], row["part"], *place][row.get("period")] += row["value"]

    units = {"components": []} | design
    rows: Table = [
        (
            technology,
            *place,
            _PARTS.get(part, part),
            *(capacity_text(units, technology, part, values[period]) for period in periods),
        )
        for (technology, part, *place), values in totals.items()
    ]
    names = ("technology", "location", "part") if by_place else ("technology", "part")
    return with_header((*names, *(str(period or "capacity") for period in periods)), rows)
