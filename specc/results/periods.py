"""Reads single periods out of the summary of a pathway."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from specc.errors import Diagnostic, InputError
from specc.wording import listed

_Summary = dict[str, Any]
_OF_THE_WHOLE = ("periods", "net_present_cost", "foresight")
"""The fields that only a pathway has."""
_OF_THE_PERIOD = ("year", "years", "weight")
"""The fields by which a pathway describes a period."""


def period_place(years: list[int], year: int) -> int:
    """Return the place of a period among the first `years` of all. Raises `InputError`."""
    if not years:
        raise InputError(f"there is no period {year}, because the spec has no `periods`")
    if year not in years:
        advice = f"name the first year of a period: {listed([str(own) for own in years])}"
        raise InputError(Diagnostic(f"there is no period {year}", suggestion=advice))
    return years.index(year)


def first_years(summary: _Summary) -> list[int]:
    return [period["year"] for period in summary.get("periods", ())]


def name_within_period(scenario: str) -> str:
    """`2030/high` is the scenario `high` of the period 2030, and `2030` is its only one."""
    return scenario.partition("/")[2] or "base"


def name_in_pathway(scenario: str, year: int) -> str:
    return str(year) if scenario == "base" else f"{year}/{scenario}"


def scenario_span(summary: _Summary, year: int) -> slice:
    """The rows of a pathway's series that belong to one period."""
    places = [s for s, own in enumerate(summary["scenarios"]) if own["period"] == year]
    return slice(places[0], places[-1] + 1)


def period_summary(summary: _Summary, year: int) -> _Summary:
    """The summary that one period would have as a plan of its own. It has no bound."""
    own = summary["periods"][period_place(first_years(summary), year)]
    found = {name: value for name, value in summary.items() if name not in _OF_THE_WHOLE}
    for name, rows in summary.items():
        if _is_table(rows) and "period" in rows[0]:
            found[name] = [
                {key: value for key, value in row.items() if key != "period"}
                for row in rows
                if row["period"] == year and "span" not in row
            ]
    found |= {name: value for name, value in own.items() if name not in _OF_THE_PERIOD}
    for name, rows in found.items():
        if _is_table(rows):
            key = "name" if name == "scenarios" else "scenario"
            found[name] = [_renamed(row, key) for row in rows]
    found |= {"lower_bound": None, "bound_reported_by": None, "gap": None, "rounds": []}
    return found | {"name": f"{summary['name']}, {year}", "period": year}


def period_summaries(summary: _Summary) -> list[_Summary]:
    return [period_summary(summary, year) for year in first_years(summary)]


def _is_table(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _renamed(row: _Summary, key: str) -> _Summary:
    return row | {key: name_within_period(row[key])} if row.get(key) else row


def expected_emissions(summary: _Summary) -> dict[str, float]:
    """The tonnes a year of each pollutant, as a mean over the scenarios."""
    probabilities = {scenario["name"]: scenario["probability"] for scenario in summary["scenarios"]}
    emissions: dict[str, float] = defaultdict(float)
    for row in summary.get("emissions", ()):
        emissions[row["pollutant"]] += probabilities[row["scenario"]] * row["value"]
    return dict(emissions)


def period_rows(summary: _Summary) -> list[_Summary]:
    """A row for each period: its years, its weight, and its cost in a year and in all."""
    return [
        {name: own[name] for name in (*_OF_THE_PERIOD, "cost")}
        | {"present_cost": None if own["cost"] is None else own["weight"] * own["cost"]}
        for own in summary.get("periods", ())
    ]
