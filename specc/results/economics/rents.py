"""What components earn and pay at the shadow prices of rows other than the balances.

The quantities are those of the checked dispatch. No money changes hands for these sums. They say
why a profit at the prices of the carriers is not 0.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from specc.arrays import Floats
from specc.ir.limits import SumLimit, Summand
from specc.ir.parts import Parts
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.limits import cap_label, limit_label
from specc.lp.matching import row_unit
from specc.lp.program import ColumnRole, Duals, Label, Program, RowRole, StepRow
from specc.results import accounts
from specc.results.dispatch import Dispatch
from specc.results.matching import summed_rates

if TYPE_CHECKING:
    from specc.results.summary import Proof

RENTS = ("reserve_income", "limit_rent", "coupling_rent", "risk_charge")
_ByPlace = dict[tuple[str, str], float]
Rents = Mapping[str, _ByPlace]
"""For each of `RENTS`: money a year, by technology and location."""
FlowValues = Mapping[tuple[str, Label], Floats]
"""By rent and variable: what a MW adds to the rent, by scenario and step.

A scenario's probability is divided out.
"""


def flow_values(timeline: Timeline, program: Program, duals: Duals) -> FlowValues:
    """Read the duals of the step rows that tie a component to other components or to a demand."""
    by_interval: dict[tuple[str, Label], Floats] = defaultdict(lambda: np.zeros(program.intervals))
    for row, dual in zip(program.rows, duals.steps, strict=True):
        if row.role is RowRole.RESERVE:
            rent, earned = "reserve_income", dual
        elif _is_coupling(row):
            rent, earned = "coupling_rent", -dual
        else:
            continue
        for j, coefficient, _ in row.terms:
            column = program.columns[j]
            if column.role is not ColumnRole.UNSERVED and column.mean_of is None:
                by_interval[rent, column.label] += coefficient * earned
    # The steps of an interval share its dual by their durations.
    shares = timeline.durations / timeline.scenario_weights[:, None]
    return {
        key: timeline.expand(values / timeline.interval_hours).reshape(timeline.shape) * shares
        for key, values in by_interval.items()
    }


def _is_coupling(row: StepRow) -> bool:
    roles = RowRole.VOLTAGE_LAW, RowRole.SALES_LIMIT
    return row.role in roles or row.label.family == "deferrable"


def rents(
    system: System,
    dispatch: Dispatch,
    proof: Proof,
    values: FlowValues,
    budgets: Sequence[SumLimit] = (),
) -> Rents:
    """`budgets` are further limits whose prices the `proof` has."""
    found: dict[str, _ByPlace] = {name: defaultdict(float) for name in RENTS}
    probabilities = system.timeline.scenario_weights
    for (rent, name), by_step in values.items():
        if name in dispatch.series:
            technology, location = name.component
            by_scenario = (by_step * dispatch.series[name]).sum(axis=1)
            found[rent][technology, location] += float(probabilities @ by_scenario)

    # The accounts of one component need not search among all the others.
    alone = {
        (c.technology, c.location): replace(system, components=(c,)) for c in system.components
    }
    for cap in system.limits:
        prices = probabilities * _prices(system, proof, cap_label(cap.pollutant))
        for place, own in alone.items():
            emitted = accounts.emitted(own, dispatch, cap.pollutant)
            found["limit_rent"][place] += float(prices @ emitted)
    for limit in (*system.sums, *budgets):
        for place, rent_paid in _rents_of_sum(system, alone, dispatch, proof, limit).items():
            found["limit_rent"][place] += rent_paid

    if system.risk:
        # A scenario counts with its probability times (1 − weight + the price of its row).
        emphasis = probabilities * (_prices(system, proof, Label("risk")) - system.risk.weight)
        for technology, location, kind, yearly in accounts.operating_costs(system, dispatch):
            if kind != "unserved":
                found["risk_charge"][technology, location] += float(emphasis @ yearly)
    return found


def _prices(system: System, proof: Proof, row: Label) -> Floats:
    """A limit's shadow price in each scenario. A limit on capacities has one for all."""
    common = proof.limits.get((row, None), 0.0)
    return np.array([proof.limits.get((row, s), common) for s in range(len(system.scenarios))])


def _rents_of_sum(
    system: System,
    alone: Mapping[tuple[str, str], System],
    dispatch: Dispatch,
    proof: Proof,
    limit: SumLimit,
) -> _ByPlace:
    terms: dict[tuple[str, str], list[Summand]] = defaultdict(list)
    for term in limit.terms:
        if term.quantity != "unserved":
            terms[term.technology, term.location].append(term)
    probabilities = system.timeline.scenario_weights

    if limit.per:
        duals = proof.part_duals.get(limit_label(limit))
        if duals is None:
            return {}
        parts = Parts(system.timeline, limit.per)
        prices = -duals * probabilities[:, None] / row_unit(system, limit)
        return {
            place: float(parts.amounts(prices * summed_rates(alone[place], dispatch, own)).sum())
            for place, own in terms.items()
        }

    # What counts towards a maximum pays its price, and what counts towards a minimum is paid.
    sign = 1.0 if limit.side == "max" else -1.0
    prices = sign * probabilities * _prices(system, proof, limit_label(limit))
    if not prices.any():
        return {}
    return {
        place: float(prices @ accounts.summed(alone[place], dispatch, own))
        for place, own in terms.items()
    }
