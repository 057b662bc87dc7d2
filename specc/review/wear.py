"""Equipment that the plan wears out long before the lifetime that it pays for."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from specc.figures import amount, significant
from specc.ir.component import Component, ServiceLife, Storage
from specc.resolve.sizing import annuity_factor
from specc.results.accounts import total_cost
from specc.review.answer import Answer, Finding, placed

_RUNNING_SHARE = 0.01
"""A plant counts as running in a step where it gives more than this share of its capacity."""
_MATERIAL = 0.02
"""A stand-in is meant to be rough, so it may miss this share of the plan's cost."""
_CLOSE_ENOUGH = 0.95
"""A life of at least this share of the lifetime is no finding."""


class _Wear(NamedTuple):
    component: Component
    life: ServiceLife
    use: float
    """Running hours or full cycles a year."""
    paid: float
    due: float
    """The annuity of the new capacity over its real life, in money a year."""


def worn_out_early(answer: Answer) -> Iterator[Finding]:
    """`linearise` has set a `running_life` or a `cycle_life` aside, and the dispatch exceeds it."""
    by_technology: dict[str, list[_Wear]] = defaultdict(list)
    for component in answer.system.components:
        life = answer.provenance.ignored_lives.get((component.technology, component.location))
        if life and (wear := _wear(answer, component, life)):
            by_technology[component.technology].append(wear)

    currency = answer.system.currency
    for found in by_technology.values():
        paid, due = sum(wear.paid for wear in found), sum(wear.due for wear in found)
        if due - paid <= _MATERIAL * abs(total_cost(answer.system, answer.dispatch)):
            continue
        component, life, use, _, _ = min(found, key=lambda wear: wear.life.amount / wear.use)
        years = significant(life.amount / use, 3)
        lifetime = significant(component.capacities()[life.part].lifetime, 3)
        is_store = isinstance(component, Storage)
        usage = f"makes {use:,.0f} full cycles" if is_store else f"runs {use:,.0f} h"
        message = (
            f"{placed(wear.component for wear in found)} {usage} a year, so its `{life.key}` ends "
            f"after {years} years, but the LP pays it off over {lifetime}: "
            f"{amount(paid)} {currency} a year, where {amount(due)} are due"
        )
        key = f"{life.part}.lifetime" if is_store else "lifetime"
        advice = f"set its `{key}` to `{years} years`, and solve again"
        position = answer.position(component, life.key)
        yield Finding(message, advice, position, due - paid, f"{currency}/year")


def _wear(answer: Answer, component: Component, life: ServiceLife) -> _Wear | None:
    """None unless new capacity is worn out before its lifetime ends."""
    sizing = component.capacities()[life.part]
    if sizing.unlimited or not sizing.annuity or math.isinf(sizing.lifetime):
        return None
    capacity = answer.dispatch.capacity(component, life.part)
    new = capacity - sizing.existing
    if new <= answer.rounding(component):
        return None
    main = component.main_variable
    flow = answer.flat(main.rating) * answer.flow(component, main.name)
    if isinstance(component, Storage):
        use = answer.yearly(flow) / component.discharge_efficiency / capacity
    else:
        use = answer.yearly((flow > _RUNNING_SHARE * capacity).astype(float))
    if use * _CLOSE_ENOUGH * sizing.lifetime <= life.amount:
        return None
    rate = answer.system.discount_rate if sizing.discount_rate is None else sizing.discount_rate
    factor = annuity_factor(rate or 0.0, life.amount / use)
    return _Wear(component, life, use, sizing.annuity * new, sizing.capex * factor * new)
