"""The part of a pathway's audit that goes beyond single periods: vintages, rates and budgets."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from specc.ir.limits import SumLimit
from specc.ir.pathway import PathwayDesign, building_terms, vintages_of
from specc.ir.system import System
from specc.ir.timeline import Period
from specc.results.accounts import summed
from specc.results.dispatch import Dispatch, in_periods


class Usage(NamedTuple):
    """How much of a budget, or of what may be built in a period, a pathway uses."""

    limit: SumLimit
    period: Period | None
    used: float
    allowed: float


def usages(system: System, dispatch: Dispatch) -> Iterator[Usage]:
    assert isinstance(dispatch.design, PathwayDesign)
    for budget in system.pathway[0].budgets:
        by_period = zip(system.timeline.periods, yearly_use(system, dispatch, budget), strict=True)
        used = sum(period.years * mean for period, (mean, _) in by_period)
        yield Usage(budget, None, used, budget.amount)
    yield from _building_usages(system, dispatch.design)


def yearly_use(system: System, dispatch: Dispatch, budget: SumLimit) -> list[tuple[float, float]]:
    """What a year of each period takes of a budget: the mean of its scenarios, and the highest."""
    found = []
    for model, (own, run) in zip(system.pathway, in_periods(system, dispatch), strict=True):
        part = next(part for part in model.budgets if part.name == budget.name)
        sums = summed(own, run, part.summands)
        found.append((float(own.timeline.scenario_weights @ sums), float(sums.max())))
    return found


def _building_usages(system: System, design: PathwayDesign) -> Iterator[Usage]:
    periods = system.timeline.periods
    for p, (period, model) in enumerate(zip(periods, system.pathway, strict=True)):
        for limit in model.building_limits:
            terms = building_terms(system, limit)
            built = sum(weight * float(design.built[key][p]) for key, weight in terms)
            yield Usage(limit, period, built, period.years * limit.amount)


def pathway_checks(system: System, dispatch: Dispatch) -> Iterator[tuple[str, float, float]]:
    """Each rule, by how much it is violated, and the size against which that counts."""
    assert isinstance(dispatch.design, PathwayDesign)
    yield from building_checks(system, dispatch.design)
    for limit, period, used, allowed in usages(system, dispatch):
        if period is None:
            yield f"the limit {limit.name}", used - allowed, system.sum_size(limit)


def building_checks(system: System, design: PathwayDesign) -> Iterator[tuple[str, float, float]]:
    """Those of `pathway_checks` that need no dispatch."""
    sizes = {(c.technology, c.location): system.size_of(c) for c in system.components}
    for key, vintages in vintages_of(system).items():
        built, size = design.built[key], sizes[key[:2]]
        years = np.array(vintages.years)
        for p, (year, sizing) in enumerate(zip(vintages.years, vintages.sizings, strict=True)):
            place = f"{key[0]} at {key[1]} in {year}"
            standing = (
                sizing.existing + built[(years <= year) & (year < years + sizing.lifetime)].sum()
            )
            yield (
                f"the sum of the vintages of {place}",
                abs(design.by_period[p][key] - standing),
                size,
            )
            least, most = sizing.built_range
            yield f"what is built of {place}", max(least - built[p], built[p] - most), size
            if sizing.unit:
                off = abs(built[p] - sizing.unit * round(built[p] / sizing.unit))
                yield f"the number of units of {place}", off, size
    for limit, period, used, allowed in _building_usages(system, design):
        own = system.pathway[system.timeline.periods.index(period)].system
        yield f"the limit {limit.name}", used - allowed, own.sum_size(limit)
