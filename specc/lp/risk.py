"""Aversion to risk, by the conditional value at risk, as Rockafellar and Uryasev write it.

    minimise    capacities' cost + (1 − weight) × Σ p × operation + weight × (threshold + Σ p × excess / tail)
    subject to  operation ≤ threshold + excess,  excess ≥ 0        in each scenario, of probability p

`operation` is a scenario's cost of running for a year. The threshold is the least that this can be, plus a column. If
that has no end, a second column takes the threshold below 0. These columns come last, and count money in the yearly
cost of a typical MW, so that they are scaled like the capacities.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from specc.ir.flows import ways
from specc.ir.system import Risk, System, sized_parts
from specc.lp.program import Label, Program, SharedColumn, Term, TotalRow


def with_risk(program: Program, system: System, risk: Risk) -> Program:
    prices = (float(np.abs(way.price).mean()) for c in system.components for way in ways(c))
    typical = [column.cost for column in program.shared] + [price * system.yearly_hours for price in prices]
    worth = float(np.median([cost for cost in typical if cost > 0] or [system.yearly_hours]))
    least, signs = _least_operation(system), {"risk_threshold": 1.0}
    if math.isinf(least):
        least, signs = 0.0, signs | {"risk_threshold_below": -1.0}
    shared, totals = list(program.shared), list(program.totals)
    threshold = tuple(Term(len(shared) + k, -sign * worth) for k, sign in enumerate(signs.values()))
    shared += [SharedColumn(Label(name), sign * risk.weight * worth) for name, sign in signs.items()]
    chances = np.repeat(system.probabilities, program.counts)
    terms = tuple(Term(j, column.cost / chances) for j, column in enumerate(program.columns) if np.any(column.cost))
    for s, scenario in enumerate(system.scenarios):
        own = (*threshold, Term(len(shared), -worth))
        cost = risk.weight * scenario.probability / risk.tail * worth
        shared.append(SharedColumn(Label("risk_excess", (scenario.name,)), cost))
        totals.append(TotalRow(Label("risk"), "<=", least, worth * program.unit, terms, own, s))
    return replace(
        program,
        shared=tuple(shared),
        columns=tuple(replace(column, cost=(1 - risk.weight) * column.cost) for column in program.columns),
        totals=tuple(totals),
        offset=program.offset + risk.weight * least,
    )


def _least_operation(system: System) -> float:
    """No scenario's operation costs less, or −∞ if that would be too far off to be of use."""
    earned = np.zeros(len(system.scenarios))
    for component in system.components:
        for number, way in enumerate(ways(component)):
            gains = np.maximum(-way.price - system.emission_charge(component) * (number == 0), 0.0)
            if gains.any():
                most = sized_parts(component)[way.part].maximum
                if most > 100 * system.peak:
                    return -math.inf
                earned += gains.mean(axis=1) * most * system.yearly_hours
    return -float(earned.max())
