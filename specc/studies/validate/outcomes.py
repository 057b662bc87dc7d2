"""What a year's dispatch came to, and what many years say of a design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from specc.errors import SolverError
from specc.ir.component import Storage
from specc.ir.system import System
from specc.lp.builder import label
from specc.results import accounts
from specc.results.audit import first_fault
from specc.results.dispatch import Dispatch
from specc.studies.validate.fixing import Guide, is_budget, sheddable
from specc.studies.validate.foresight import is_dump

NOTICEABLE = 1e-4
"""The share of a balance's peak demand from which a step counts as short."""
CONFIDENCE = 0.95


def outcome(system: System, dispatch: Dispatch, guide: Guide) -> dict[str, Any]:
    """Of a system with one scenario. Hours and energies are per year."""
    relaxed = sheddable(system)
    if fault := first_fault(replace(relaxed, sums=tuple(filter(is_budget, system.sums))), dispatch):
        raise SolverError(
            f"the dispatch of scenario {system.scenarios[0].name} failed the check: {fault}"
        )
    hard = {carrier.name for carrier in system.carriers if carrier.unserved_cost is None}
    unserved, shortfall = np.zeros((2, 1, system.steps))
    for demand in system.demands:
        own = dispatch.unserved(demand.carrier, demand.node)
        own = np.where(own > NOTICEABLE * system.flow_size(demand.power), own, 0.0)
        unserved += own
        shortfall += own * (demand.carrier in hard)
    dumped = sum(
        (own for name, own in dispatch.series.items() if is_dump(name)),
        start=np.zeros_like(unserved),
    )
    drawn = {
        label("level", c): max(
            float(dispatch.previous_level(c)[0, 0] - dispatch.of(c, "level")[0, -1]), 0.0
        )
        for c in system.components
        if isinstance(c, Storage) and c.initial is None
    }
    refill = system.timeline.repeats * sum(
        guide.worth[name] * energy for name, energy in drawn.items()
    )
    reached = (
        limit.pollutant
        for limit in system.limits
        if accounts.emitted(system, dispatch, limit.pollutant)[0]
        > limit.maximum - 1e-4 * system.emission_size(limit)
    )
    misses = {
        own: accounts.limit_violation(system, dispatch, own)[0] / system.sum_size(own)
        for own in system.sums
    }
    spent = [own.name for own, miss in misses.items() if is_budget(own) and miss > -1e-4]
    return {
        "caps_reached": ", ".join([*reached, *spent]),
        "limits_missed": ", ".join(own.name for own, miss in misses.items() if miss > 1e-4),
        "loss_of_load_hours": system.timeline.expected_per_year(np.sign(unserved)),
        "unserved": system.timeline.expected_per_year(unserved),
        "shortfall": system.timeline.expected_per_year(shortfall),
        "dumped": system.timeline.expected_per_year(
            np.where(dumped > NOTICEABLE * system.flow_size(), dumped, 0.0)
        ),
        "drawdown": system.timeline.repeats * sum(drawn.values()),
        "cost": accounts.total_cost(relaxed, dispatch) + refill,
    }


def interval(successes: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's, which holds for any number of trials."""
    tail = (1 - CONFIDENCE) / 2
    low = special.betaincinv(successes, trials - successes + 1, tail) if successes else 0.0
    high = (
        special.betaincinv(successes + 1, trials - successes, 1 - tail)
        if successes < trials
        else 1.0
    )
    return float(low), float(high)


def overall(rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Means by probability, and the count of years without a blackout."""
    chances = np.array([row["probability"] for row in rows])
    names = ("loss_of_load_hours", "unserved", "shortfall", "dumped", "drawdown", "cost")
    clear = sum(not row["unserved"] for row in rows)
    return {
        name: float(chances @ [row[name] for row in rows] / chances.sum()) for name in names
    } | {
        "scenarios": len(rows),
        "without_blackout": clear,
        "share_without_blackout": clear / len(rows),
        "confidence_interval": list(interval(clear, len(rows))),
        "passed": not any(row["shortfall"] or row["dumped"] for row in rows),
    }
