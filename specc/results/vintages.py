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
    design, periods = dispatch.design, system.timeline.periods
    assert isinstance(design, PathwayDesign)
    parts = in_periods(system, dispatch)
    for alike in zip(*(model.budgets for model in system.pathway), strict=True):
        used = sum(
            period.years * float(own.timeline.scenario_weights @ summed(own, run, budget.summands))
            for period, (own, run), budget in zip(periods, parts, alike, strict=True)
        )
        yield Usage(alike[0], None, used, alike[0].amount)
    for p, (period, model) in enumerate(zip(periods, system.pathway, strict=True)):
        for limit in model.building_limits:
            terms = building_terms(system, limit)
            built = sum(weight * float(design.built[key][p]) for key, weight in terms)
            yield Usage(limit, period, built, period.years * limit.amount)


def pathway_checks(system: System, dispatch: Dispatch) -> Iterator[tuple[str, float, float]]:
    """Each rule, by how much it is violated, and the size against which that counts."""
    design = dispatch.design
    assert isinstance(design, PathwayDesign)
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
    for limit, period, used, allowed in usages(system, dispatch):
        own = system.pathway[system.timeline.periods.index(period)].system if period else system
        yield f"the limit {limit.name}", used - allowed, own.sum_size(limit)
