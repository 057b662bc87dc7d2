"""Limits on sums.

    Σ weight × capacity                     (≤, ≥, =)  amount + share × whole    one row
    Σ step's yearly hours × weight × flow   (≤, ≥, =)  amount + share × whole    a row a scenario

A yearly sum may also count a store's drawdown, which is its initial level less its last one. That
is scaled to a year like the flows.

A share that holds in each hour, day or month is stated by `specc.lp.matching`.

An emission cap is a sum of the second sort, with the emission rates as weights.

If the steps of an interval differ in emphasis or in an emission factor, its mean flow does not tell
its part in the sum. It then counts as little as it can towards a maximum, and as much as it can
towards a minimum.
"""

from collections import defaultdict

import numpy as np

from specc.arrays import Values, compact
from specc.ir.component import Component
from specc.ir.counting import BALANCE_SIGNS, is_counted
from specc.ir.limits import EmissionLimit, SumLimit
from specc.lp.builder import Builder, Capacity, Drawdown
from specc.lp.check import PRIMAL_TOLERANCE
from specc.lp.matching import lower_matching
from specc.lp.program import Label, RowRole, Sense, Term, TotalRow

_SENSES: dict[str, Sense] = {"min": ">=", "max": "<=", "equal": "="}
_Weighted = list[tuple[Values, Term]]
"""Flows in MW, each with its weight in a sum."""


def cap_label(pollutant: str) -> Label:
    return Label("emissions", (pollutant,))


def limit_label(limit: SumLimit) -> Label:
    return Label("limit", (limit.name, limit.side))


def lower_limits(lp: Builder) -> None:
    for cap in lp.system.limits:
        _lower_cap(lp, cap)
    for limit in lp.system.sums:
        if limit.yearly:
            _lower_yearly_sum(lp, limit)
        else:
            _lower_capacity_sum(lp, limit)


def _lower_cap(lp: Builder, cap: EmissionLimit) -> None:
    flows: _Weighted = []
    for component in lp.system.components:
        if cap.pollutant in component.emissions:
            emitting = lp.yields[component.technology, component.location, component.carrier]
            flows += [(compact(component.emissions[cap.pollutant]), term) for term in emitting]
    terms = _yearly_terms(lp, flows, "<=")
    name = cap_label(cap.pollutant)
    size = lp.system.emission_size(cap)
    for scenario in range(len(lp.system.scenarios)):
        row = TotalRow(name, "<=", cap.maximum, size, terms, scenario=scenario, role=RowRole.LIMIT)
        lp.totals.append(row)


def _lower_yearly_sum(lp: Builder, limit: SumLimit) -> None:
    components = {(c.technology, c.location): c for c in lp.system.components}
    flows: _Weighted = []
    drawdowns: list[tuple[float, Drawdown]] = []
    capacities: list[Capacity] = []
    for (technology, location, quantity, carrier), weight in _net_weights(limit).items():
        if not weight:
            continue
        if quantity == "drawdown":
            drawdowns.append((weight * lp.timeline.repeats, lp.drawdowns[technology, location]))
        elif quantity == "unserved":
            flows += [(weight, term) for term in lp.unserved[carrier, location]]
        elif quantity == "output":
            flows += [(weight, term) for term in lp.yields[technology, location, carrier]]
        elif quantity == "emitted":
            source = components[technology, location]
            rate = weight * compact(source.emissions[carrier])
            flows += [(rate, term) for term in lp.yields[technology, location, source.carrier]]
        elif quantity in BALANCE_SIGNS:
            component = components[technology, location]
            flows += [(weight, term) for term in _balance_terms(lp, component, quantity, carrier)]
        else:
            capacities.append(lp.capacities[technology, location, quantity].times(weight))
    if limit.per:
        lower_matching(lp, limit, limit_label(limit), _SENSES[limit.side], flows)
        return

    stocks = tuple(_times(weight, own.last_stock) for weight, own in drawdowns)
    shared = tuple(_times(weight, term) for weight, own in drawdowns for term in own.shared_terms)
    constants = lp.system.constant_of(limit) - sum(w * own.constant for w, own in drawdowns)
    shared += tuple(term for capacity in capacities for term in capacity.terms(1.0))
    constants -= sum(capacity.fixed for capacity in capacities)

    senses = [_SENSES[limit.side]]
    varies = lp.timeline.relative_weights is not None or any(np.ndim(w) for w, _ in flows)
    if senses == ["="] and varies and not lp.timeline.is_full:
        senses = ["<=", ">="]  # The two sides need different coefficients.
    name = limit_label(limit)
    size = lp.system.sum_size(limit)
    for sense in senses:
        terms = _yearly_terms(lp, flows, sense) + stocks
        for scenario, rhs in enumerate(constants.tolist()):
            row = TotalRow(name, sense, rhs, size, terms, shared, scenario, role=RowRole.LIMIT)
            _add_unless_void(lp, row)


def _balance_terms(lp: Builder, component: Component, quantity: str, carrier: str) -> list[Term]:
    """The MW that a component takes in, buys or sells, from its entries in the balance."""
    terms = []
    for term in lp.supplies[carrier, component.location]:
        name = lp.columns[term.column].label
        is_own = name.component[:2] == (component.technology, component.location)
        if is_own and is_counted(component, quantity, name.family, term.coefficient):
            terms.append(_times(BALANCE_SIGNS[quantity], term))
    return terms


def _times(weight: float, term: Term) -> Term:
    return Term(term.column, weight * term.coefficient)


def _lower_capacity_sum(lp: Builder, limit: SumLimit) -> None:
    terms: list[Term] = []
    fixed = 0.0
    for (technology, location, part, _), weight in _net_weights(limit).items():
        capacity = lp.capacities[technology, location, part]
        terms += capacity.terms(weight)
        fixed += weight * capacity.fixed
    rhs = float(lp.system.constant_of(limit)[0] - fixed)
    sense = _SENSES[limit.side]
    size = lp.system.sum_size(limit)
    row = TotalRow(limit_label(limit), sense, rhs, size, (), tuple(terms), role=RowRole.LIMIT)
    _add_unless_void(lp, row)


def _net_weights(limit: SumLimit) -> dict[tuple[str, str, str, str], float]:
    """A quantity can stand both in the sum and in the whole. Its two weights are added up."""
    weights: dict[tuple[str, str, str, str], float] = defaultdict(float)
    for technology, location, quantity, carrier, weight in limit.terms:
        weights[technology, location, quantity, carrier] += weight
    return weights


def _yearly_terms(lp: Builder, flows: _Weighted, sense: Sense) -> tuple[Term, ...]:
    """The terms of Σ weight × the flow's MWh a year, on the lenient side for `sense`."""
    timeline = lp.timeline
    yearly_hours = lp.hours * timeline.repeats
    terms = []
    for weight, (column, ratio, _) in flows:
        lenient = (
            -timeline.least_weighted(-weight) if sense == ">=" else timeline.least_weighted(weight)
        )
        terms.append(Term(column, lenient * ratio * yearly_hours))
    return tuple(terms)


def _add_unless_void(lp: Builder, row: TotalRow) -> None:
    """A row with no terms is kept only if it cannot hold, so that the LP is infeasible."""
    violation = {"<=": -row.rhs, ">=": row.rhs, "=": abs(row.rhs)}[row.sense]
    if row.terms or row.shared_terms or violation > PRIMAL_TOLERANCE * row.size:
        lp.totals.append(row)
