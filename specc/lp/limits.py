"""Limits on sums. One on operation is a row for each scenario, and one on capacities a single row.

Σ weight × capacity, or 8760 h / length × Σ hours × weight × flow    (≤, ≥, =)    amount + share × whole

An emission cap is such a sum, with the rates as weights.
"""

from specc.ir.flows import given_carriers
from specc.ir.system import SumLimit
from specc.lp.builder import Builder
from specc.lp.check import PRIMAL_TOLERANCE
from specc.lp.program import Label, Sense, Term, TotalRow

_SENSES: dict[str, Sense] = {"min": ">=", "max": "<=", "equal": "="}


def limit_label(limit: SumLimit) -> Label:
    return Label("limit", (limit.name, limit.side))


def lower_limits(lp: Builder) -> None:
    system, hours = lp.system, lp.hours * lp.system.repeats
    for cap in system.limits:
        terms = tuple(
            Term(column, c.emissions[cap.pollutant] * hours)
            for c in system.components
            if cap.pollutant in c.emissions
            for column, _, _ in lp.outputs[c.technology, c.location, given_carriers(c)[0]]
        )
        name, size = Label("emissions", (cap.pollutant,)), system.emission_size(cap)
        lp.totals += [TotalRow(name, "<=", cap.maximum, size, terms, scenario=s) for s in range(len(system.scenarios))]
    for limit in system.sums:
        _lower_sum(lp, limit)


def _lower_sum(lp: Builder, limit: SumLimit) -> None:
    name, sense, size = limit_label(limit), _SENSES[limit.side], lp.system.sum_size(limit)
    weights: dict[tuple[str, str, str, str], float] = {}
    for term in limit.terms:
        weights[term[:4]] = weights.get(term[:4], 0.0) + term.weight
    terms, fixed = list[Term](), 0.0
    for (technology, location, quantity, carrier), weight in weights.items():
        if limit.yearly:
            own = lp.outputs[technology * (quantity != "unserved"), location, carrier] * bool(weight)
            terms += [Term(j, weight * ratio * lp.hours * lp.system.repeats) for j, ratio, _ in own]
        else:
            capacity = lp.capacities[technology, location, quantity]
            terms += capacity.terms(weight)
            fixed += weight * capacity.fixed
    for s, rhs in enumerate((lp.system.constant_of(limit) - fixed).tolist()[: None if limit.yearly else 1]):
        miss = {"<=": -rhs, ">=": rhs, "=": abs(rhs)}[sense]
        if not terms and miss <= PRIMAL_TOLERANCE * size:  # it holds whatever is chosen
            continue
        if limit.yearly:
            lp.totals.append(TotalRow(name, sense, rhs, size, tuple(terms), scenario=s))
        else:
            lp.totals.append(TotalRow(name, sense, rhs, size, (), tuple(terms)))
