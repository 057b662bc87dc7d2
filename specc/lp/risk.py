"""Aversion to risk, by the conditional value at risk (CVaR) of Rockafellar and Uryasev.

    minimise    capacities' cost + (1 − weight) × Σ p × operation
                                 + weight × (threshold + Σ p × excess / tail)
    subject to  operation ≤ threshold + excess,  excess ≥ 0      in each scenario, of probability p

`operation` is a scenario's cost of running for a year, with its peaks and fixed charges. The
threshold is the least that this can be, plus a column. If it has no least value, a second column
takes the threshold below 0.

These columns come last. They count money in the yearly cost of a typical MW, so that they are
scaled like the capacities.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from specc.ir.component import Storage
from specc.ir.limits import Risk
from specc.ir.system import System
from specc.ir.tariff import yearly_fixed_charges
from specc.lp.program import (
    ColumnRole,
    Label,
    MalformedProgram,
    Program,
    RowRole,
    SharedColumn,
    Term,
    TotalRow,
)

_FAR_ABOVE_PEAK = 100
"""Earnings from a capacity of so many times the peak give a bound too far off to be of use."""


def with_risk(program: Program, system: System, risk: Risk) -> Program:
    """`program` is the LP of the expected cost."""
    if not program.shares_only_capacities_and_peaks or len(system.timeline.periods) > 1:
        raise MalformedProgram("the CVaR counts step columns and peaks, in one period alone")
    money = _typical_yearly_cost(program, system)
    shared = list(program.shared)
    weights = system.timeline.scenario_weights
    peaks: list[list[Term]] = [[] for _ in system.scenarios]
    for k, column in enumerate(program.shared):
        if column.role is ColumnRole.PEAK:
            assert column.scenario is not None
            peaks[column.scenario].append(Term(k, column.cost / weights[column.scenario]))
            shared[k] = replace(column, cost=(1 - risk.weight) * column.cost)
    fixed = yearly_fixed_charges(system)

    def add_column(name: Label, cost: float) -> int:
        shared.append(SharedColumn(name, cost, role=ColumnRole.AUXILIARY))
        return len(shared) - 1

    threshold = [Term(add_column(Label("risk_threshold"), risk.weight * money), -money)]
    least = _least_operation(system) + float(fixed.min())
    if math.isinf(least):
        least = 0.0
        below = add_column(Label("risk_threshold_below"), -risk.weight * money)
        threshold.append(Term(below, money))

    probabilities = np.repeat(weights, program.counts)
    operation = tuple(
        Term(j, column.cost / probabilities)
        for j, column in enumerate(program.columns)
        if np.any(column.cost)
    )
    totals = list(program.totals)
    for s, scenario in enumerate(system.scenarios):
        cost = risk.weight * scenario.probability / risk.tail * money
        excess = Term(add_column(Label("risk_excess", (scenario.name,)), cost), -money)
        size = money * program.unit
        terms = (*peaks[s], *threshold, excess)
        rhs = least - float(fixed[s])
        totals.append(
            TotalRow(Label("risk"), "<=", rhs, size, operation, terms, s, role=RowRole.OTHER)
        )
    return replace(
        program,
        shared=tuple(shared),
        columns=tuple(replace(c, cost=(1 - risk.weight) * c.cost) for c in program.columns),
        totals=tuple(totals),
        offset=program.offset + risk.weight * (least - float(weights @ fixed)),
    )


def _typical_yearly_cost(program: Program, system: System) -> float:
    """The median of what it costs to own a MW for a year, or to run one."""
    yearly_hours = system.timeline.yearly_hours
    costs = [column.cost for column in program.shared if column.role is not ColumnRole.PEAK]
    for component in system.components:
        costs += [float(np.abs(v.price).mean()) * yearly_hours for v in component.variables()]
    return float(np.median([cost for cost in costs if cost > 0] or [yearly_hours]))


def _least_operation(system: System) -> float:
    """A cost that no scenario's operation falls below, or −∞ if no useful one is known."""
    timeline = system.timeline
    earned = np.zeros(len(system.scenarios))
    for component in system.components:
        can_be_negative = isinstance(component, Storage) and component.floor < 0
        if any(can_be_negative or price.min() < 0 for price in component.further_prices().values()):
            return -math.inf
        for variable in component.variables():
            gains = np.maximum(-system.full_price(component, variable), 0.0)
            if not gains.any():
                continue
            most = component.capacities()[variable.part].maximum
            if most > _FAR_ABOVE_PEAK * system.peak:
                return -math.inf
            earned += timeline.per_year(np.broadcast_to(gains, timeline.shape)) * most
    return -float(earned.max())
