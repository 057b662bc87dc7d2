"""What a year's dispatch came to, and what many years say of a design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from specc.arrays import Floats
from specc.errors import SolverError
from specc.ir.component import Storage
from specc.ir.system import System
from specc.lp.builder import label
from specc.lp.program import Label
from specc.results import accounts
from specc.results.audit import first_fault
from specc.results.dispatch import Dispatch
from specc.studies.validate.fixing import Guide, is_budget, must_serve, sheddable
from specc.studies.validate.foresight import is_dump

NOTICEABLE = 1e-4
"""The share of a balance's peak demand from which a step counts as short."""
CONFIDENCE = 0.95
"""The level of the interval around the share of years without a blackout."""
_AT_LIMIT = 1e-4
"""A sum within this share of its size from a limit has reached it, but not missed it."""


def outcome(system: System, dispatch: Dispatch, guide: Guide) -> dict[str, Any]:
    """Audit and sum up the dispatch of one scenario. Hours and energies are per year."""
    timeline = system.timeline
    relaxed = sheddable(system)
    budgets = tuple(filter(is_budget, system.sums))
    if fault := first_fault(replace(relaxed, sums=budgets), dispatch):
        scenario = system.scenarios[0].name
        raise SolverError(f"the dispatch of scenario {scenario} failed the check: {fault}")

    unserved, shortfall = _unserved(system, dispatch)
    drawdowns = _drawdowns(system, dispatch)
    refill_cost = sum(guide.worth[name] * energy for name, energy in drawdowns.items())
    reached, missed = _limits_reached_and_missed(system, dispatch)

    def yearly(rates: Floats) -> float:
        """A design can also fail in a step of weight 0, so such a step counts once."""
        return float(np.sum(rates * timeline.weights_or_durations))

    return {
        "caps_reached": ", ".join(reached),
        "limits_missed": ", ".join(missed),
        "loss_of_load_hours": yearly(np.sign(unserved)),
        "unserved": yearly(unserved),
        "shortfall": yearly(shortfall),
        "dumped": yearly(_dumped(system, dispatch)),
        "drawdown": timeline.repeats * sum(drawdowns.values()),
        "cost": accounts.total_cost(relaxed, dispatch) + timeline.repeats * refill_cost,
    }


def _unserved(system: System, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """The MW unserved in each step, and the part of it that had to be met."""
    firm_carriers = must_serve(system)
    unserved, shortfall = np.zeros((2, 1, system.steps))
    for demand in system.demands:
        power = dispatch.unserved(demand.carrier, demand.node)
        power = np.where(power > NOTICEABLE * system.flow_size(demand.power), power, 0.0)
        if demand.carrier in firm_carriers:
            shortfall += power
        else:  # In a step of weight 0 it is free to leave this demand unserved, and no failure.
            power = np.where(np.greater(system.timeline.step_weights, 0), power, 0.0)
        unserved += power
    return unserved, shortfall


def _dumped(system: System, dispatch: Dispatch) -> Floats:
    dumps = (power for name, power in dispatch.series.items() if is_dump(name))
    dumped = sum(dumps, start=np.zeros((1, system.steps)))
    return np.where(dumped > NOTICEABLE * system.flow_size(), dumped, 0.0)


def _drawdowns(system: System, dispatch: Dispatch) -> dict[Label, float]:
    """The MWh by which each cyclic store ends below the level that it started from."""
    drawdowns = {}
    for store in system.components:
        if isinstance(store, Storage) and store.initial is None:
            start = dispatch.previous_level(store)[0, 0]
            end = dispatch.of(store, "level")[0, -1]
            drawdowns[label("level", store)] = max(float(start - end), 0.0)
    return drawdowns


def _limits_reached_and_missed(system: System, dispatch: Dispatch) -> tuple[list[str], list[str]]:
    """The names of the caps and budgets that are used up, and of the limits that are violated."""
    reached, missed = [], []
    for cap in system.limits:
        emitted = accounts.emitted(system, dispatch, cap.pollutant)[0]
        if emitted > cap.maximum - _AT_LIMIT * system.emission_size(cap):
            reached.append(cap.pollutant)
    for limit in system.sums:
        violation = accounts.limit_violation(system, dispatch, limit)[0] / system.sum_size(limit)
        if is_budget(limit) and violation > -_AT_LIMIT:
            reached.append(limit.name)
        if violation > _AT_LIMIT:
            missed.append(limit.name)
    return reached, missed


def interval(successes: int, trials: int) -> tuple[float, float]:
    """The Clopper–Pearson confidence interval, which holds for any number of trials."""
    tail = (1 - CONFIDENCE) / 2
    failures = trials - successes
    low = special.betaincinv(successes, failures + 1, tail) if successes else 0.0
    high = special.betaincinv(successes + 1, failures, 1 - tail) if failures else 1.0
    return float(low), float(high)


def overall(rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The expected values over the scenarios, and the count of those without a blackout."""
    probabilities = np.array([row["probability"] for row in rows])
    means = {
        name: float(probabilities @ [row[name] for row in rows] / probabilities.sum())
        for name in ("loss_of_load_hours", "unserved", "shortfall", "dumped", "drawdown", "cost")
    }
    clear = sum(not row["unserved"] for row in rows)
    return means | {
        "scenarios": len(rows),
        "without_blackout": clear,
        "share_without_blackout": clear / len(rows),
        "confidence_interval": list(interval(clear, len(rows))),
        "passed": not any(row["shortfall"] or row["dumped"] for row in rows),
    }
