"""What a year's dispatch came to, and what many years say of a design."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from specc.arrays import Floats
from specc.errors import SolverError
from specc.ir.component import Storage
from specc.ir.system import System
from specc.lp.builder import label
from specc.lp.check import PRIMAL_TOLERANCE
from specc.lp.program import Label
from specc.results import accounts
from specc.results.audit import first_fault
from specc.results.audit_commitment import reserve_rule
from specc.results.dispatch import Dispatch
from specc.studies.validate.blackouts import unserved_demands
from specc.studies.validate.fixing import NOTICEABLE, is_budget, is_dump, must_serve, sheddable
from specc.studies.validate.guide import Guide
from specc.studies.validate.reserves import missed_reserves
from specc.studies.validate.softening import Operated

CONFIDENCE = 0.95
"""The level of the interval around the share of years without a blackout."""
_AT_LIMIT = 1e-4
"""A sum within this share of its size from a limit has reached it, but not missed it."""
_AUDITED_AS = {
    "min_output": "the minimum output",
    "min_load": "the minimum load",
    "min_up": "the minimum up time",
    "min_down": "the minimum down time",
    "ramp_up": "the ramp",
    "ramp_down": "the ramp",
    "set_flow": "the set flow",
    "set_level": "the set level",
    "min_level": "the lowest level",
    "storage": "the level",
    "backlog": "the backlog",
}
"""The audit's name for each family of rows that can be softened."""
_IN_MWH = ("set_level", "min_level", "storage", "backlog")
"""The other families are in MW."""


def outcome(system: System, operated: Operated, guide: Guide) -> dict[str, Any]:
    """Audit and sum up the dispatch of one scenario. Hours and energies are per year."""
    timeline, dispatch = system.timeline, operated.dispatch
    relaxed = sheddable(system)
    # The limits and the rules that were missed are reported below, and all else must hold.
    waived = {
        f"{_AUDITED_AS[_row_family(name)]} of {' at '.join(name.component)}"
        for name in operated.misses
    }
    waived |= set(map(reserve_rule, system.reserves))
    if fault := first_fault(replace(relaxed, limits=(), sums=()), dispatch, waived):
        scenario = system.scenarios[0].name
        raise SolverError(f"the dispatch of scenario {scenario} failed the check: {fault}")

    unserved, shortfall = _unserved(system, dispatch)
    drawdowns = _drawdowns(system, dispatch)
    refill_cost = sum(guide.worth[name] * energy for name, energy in drawdowns.items())
    reached, missed = _limits_reached_and_missed(system, dispatch)

    reserves = missed_reserves(system, dispatch)
    lacking = sum(reserves.values(), start=np.zeros(system.steps))
    rules = {_missed_key(system, name) for name in operated.misses}
    rules |= {f"reserve {name}" for name in reserves}

    def yearly(rates: Floats) -> float:
        """A design can also fail in a step of weight 0, so such a step counts once."""
        return float(np.sum(rates * timeline.weights_or_durations))

    return {
        "caps_reached": ", ".join(reached),
        "limits_missed": ", ".join(missed),
        "rules_missed": ", ".join(sorted(rules)),
        "missed_energy": yearly(_missed_power(system, operated.misses) + lacking),
        **({"reserve_missed_hours": yearly(np.sign(lacking))} if system.reserves else {}),
        "loss_of_load_hours": yearly(np.sign(unserved)),
        "ties_broken": operated.ties_broken,
        "unserved": yearly(unserved),
        "shortfall": yearly(shortfall),
        "dumped": yearly(_dumped(system, dispatch)),
        "drawdown": timeline.repeats * sum(drawdowns.values()),
        "cost": accounts.total_cost(relaxed, dispatch) + timeline.repeats * refill_cost,
    }


def _row_family(miss: Label) -> str:
    """The column `short_set_level` softens the row `set_level`."""
    return miss.family.partition("_")[2]


def _missed_key(system: System, miss: Label) -> str:
    """The key of the spec that was not kept, and whose it is."""
    key = _row_family(miss)
    if key == "backlog":  # Demand that was put off is never caught up.
        key = "within"
    elif miss.family == "short_storage":
        key = "max_level"
    elif miss.family == "over_storage":
        stores = (c for c in system.components if isinstance(c, Storage))
        store = next(c for c in stores if (c.technology, c.location) == miss.component)
        key = "min_level" if store.outflow is None else "outflow"
    return f"{key} of {' at '.join(miss.component)}"


def _missed_power(system: System, misses: Mapping[Label, Floats]) -> Floats:
    """The MWh by which rules are missed in each step, for each of its hours."""
    power = np.zeros(system.steps)
    for name, amounts in misses.items():
        power += amounts / system.timeline.durations if _row_family(name) in _IN_MWH else amounts
    return power


def _unserved(system: System, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """The MW unserved in each step, and the part of it that had to be met."""
    firm_carriers = must_serve(system)
    unserved, shortfall = np.zeros((2, 1, system.steps))
    for demand, power in unserved_demands(system, dispatch):
        if demand.carrier in firm_carriers:
            shortfall += power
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
        excess = (emitted - cap.maximum) / system.emission_size(cap)
        if excess > -_AT_LIMIT:
            reached.append(cap.pollutant)
        if excess > PRIMAL_TOLERANCE:
            missed.append(cap.pollutant)
    for limit in system.sums:
        violation = accounts.limit_violation(system, dispatch, limit)[0] / system.sum_size(limit)
        if is_budget(system, limit) and violation > -_AT_LIMIT:
            reached.append(limit.name)
        if violation > (PRIMAL_TOLERANCE if is_budget(system, limit) else _AT_LIMIT):
            missed.append(limit.name)
    return reached, missed


def interval(successes: int, trials: int) -> tuple[float, float]:
    """The Clopper–Pearson confidence interval, which holds for any number of trials."""
    tail = (1 - CONFIDENCE) / 2
    failures = trials - successes
    low = special.betaincinv(successes, failures + 1, tail) if successes else 0.0
    high = special.betaincinv(successes + 1, failures, 1 - tail) if failures else 1.0
    return float(low), float(high)


def overall(rows: Sequence[dict[str, Any]], may_pass: bool) -> dict[str, Any]:
    """Sum up all scenarios, and apart from each other the planned ones and the rest.

    `may_pass` is false if the design has a fault of its own, or if scenarios are missing.
    """
    planned = [row for row in rows if row["planned"]]
    others = [row for row in rows if not row["planned"]]
    clear = sum(not row["unserved"] for row in others)
    faults = ("shortfall", "dumped", "rules_missed", "limits_missed")
    return _means_and_counts(rows) | {
        "confidence_interval": list(interval(clear, len(others))),
        "passed": may_pass and not any(row[fault] for row in rows for fault in faults),
        "planned_years": _means_and_counts(planned) if planned else None,
        "other_years": _means_and_counts(others) if others else None,
    }


def _means_and_counts(rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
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
    }
