"""What a design costs, gives and sells in each year, and how that spreads over the years.

As in project finance, P90 is the value that is reached or exceeded with a probability of 90%.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.ir.component import Component, Purpose, Storage
from specc.ir.system import System
from specc.results.dispatch import Dispatch
from specc.results.periods import name_within_period
from specc.studies.validate.years import year_of

_Row = dict[str, Any]
_CHANCES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
_FEWEST_YEARS = 10
"""With fewer, not even one whole year lies beyond P90."""
_ROUNDING = 1e-9
_NAMING = ("period", "operation", "figure", "technology", "carrier", "unit")
"""The keys that tell one yearly figure from another. Only a pathway has the first."""


def yearly_figures(system: System, dispatch: Dispatch, cost: float) -> list[_Row]:
    """The figures of one scenario. A technology's are summed over its places."""
    totals: dict[tuple[str, str | None, str | None], float] = defaultdict(float)
    totals["cost", None, None] = cost
    for component in system.components:
        for figure, carrier, rates in _rates(component, dispatch):
            totals[figure, component.technology, carrier] += float(
                system.timeline.per_year(rates)[0]
            )
    return [
        {
            "figure": figure,
            "technology": technology,
            "carrier": carrier,
            "unit": f"{system.currency if figure in ('cost', 'revenue') else 'MWh'}/year",
            "value": value,
        }
        for (figure, technology, carrier), value in totals.items()
    ]


def _rates(component: Component, dispatch: Dispatch) -> Iterator[tuple[str, str, Floats]]:
    """Yield each of a component's figures with its carrier, and its amount per hour."""
    for carrier, factor in component.yields().items():
        figure = "bought" if component.purpose is Purpose.TRADE else "output"
        yield figure, carrier, factor * dispatch.of(component, component.main_variable.name)
    if isinstance(component, Storage):
        yield "output", component.carrier, dispatch.of(component, "discharge")
    for variable in component.variables():
        if variable.is_sale:
            sold = dispatch.of(component, variable.name)
            yield "sold", component.carrier, sold
            yield "revenue", component.carrier, -variable.price * sold


def exceeded(values: Floats, probabilities: Floats, chance: float) -> float:
    """The value that is reached or exceeded with this chance.

    It is the value of one of the years. Where the chance falls just between two, it is their mean.
    """
    possible = probabilities > 0
    values, probabilities = values[possible], probabilities[possible]
    falling = np.argsort(-values)
    reached = np.cumsum(probabilities[falling]) / probabilities.sum()
    around = np.searchsorted(reached, [chance - _ROUNDING, chance + _ROUNDING])
    return float(values[falling[around]].mean())


def percentile_rows(figures: Sequence[_Row]) -> list[_Row]:
    """Sum up each figure over the scenarios. A row of `figures` has its scenario's probability."""
    alike: dict[tuple[tuple[str, Any], ...], list[_Row]] = defaultdict(list)
    for row in figures:
        alike[tuple((key, row[key]) for key in _NAMING if key in row)].append(row)

    rows = []
    for naming, own in alike.items():
        values = np.array([row["value"] for row in own])
        probabilities = np.array([row["probability"] for row in own])
        if not probabilities.any():
            continue
        years = _effective_years(own)
        rows.append(
            dict(naming)
            | {name: exceeded(values, probabilities, chance) for name, chance in _CHANCES.items()}
            | {
                "mean": float(np.average(values, weights=probabilities)),
                "effective_years": years,
                "too_few_years": years < _FEWEST_YEARS,
            }
        )
    return rows


def _effective_years(rows: Sequence[_Row]) -> float:
    """How many equally likely years would say as much: Kish's effective sample size.

    The named variants of one weather year count as one year.
    """
    by_year: dict[str, float] = defaultdict(float)
    for row in rows:
        scenario = name_within_period(row["scenario"]) if "period" in row else row["scenario"]
        by_year[year_of(scenario)] += row["probability"]
    shares = np.array(list(by_year.values()))
    return round(float(shares.sum() ** 2 / np.square(shares).sum()), 6)
