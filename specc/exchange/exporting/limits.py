"""An emission cap becomes a GlobalConstraint. Any other limit goes into the network's extras."""

from __future__ import annotations

import numpy as np

from specc.errors import Diagnostic
from specc.exchange.builder import can_grow
from specc.exchange.exporting.context import Context
from specc.exchange.extras import Addend, Sense
from specc.ir.limits import SumLimit

_SENSES: dict[str, Sense] = {"min": ">=", "max": "<=", "equal": "=="}
_VIOLATION_TOLERANCE = 1e-6
"""By how much fixed capacities may miss a limit, as a share of the limit's size."""


def add_emission_caps(context: Context) -> None:
    for cap in context.system.limits:
        context.builder.add(
            "GlobalConstraint",
            cap.pollutant,
            constant=cap.maximum / context.units.power,
            type="primary_energy",
            carrier_attribute=f"{cap.pollutant}_emissions",
            sense="<=",
        )


def add_sum_limit(context: Context, limit: SumLimit) -> None:
    if limit.per:
        message = f"PyPSA cannot hold the limit `{limit.name}`, which has `per: {limit.per}`"
        position = limit.origin.position if limit.origin else None
        advice = "remove it for the export, and state it in PyPSA's `extra_functionality`"
        context.refusals.append(Diagnostic(message, position, advice))
        return
    terms, constant = variable_terms(context, limit)
    if not any(term.weight for term in terms):
        _check_fixed_limit(context, limit, constant)
        return
    # A share of demand moves to the left-hand side.
    for demand in limit.demands:
        terms.append(Addend("Load", context.loads[demand], "p_set", -limit.share))
    sense = _SENSES[limit.side]
    context.builder.add_constraint(limit.name, terms, sense, constant / context.units.power)


def variable_terms(context: Context, limit: SumLimit) -> tuple[list[Addend], float]:
    """Return the terms that are variables in PyPSA, and the limit's amount less the fixed ones."""
    sizings = {
        (component.technology, component.location, part): sizing
        for component in context.system.components
        for part, sizing in component.capacities().items()
    }
    terms = []
    constant = limit.amount
    carriers = {(c.technology, c.location): c.carrier for c in context.system.components}
    for term in limit.terms:
        technology, location, quantity, carrier, weight = term
        if quantity == "emitted":
            carrier = carriers[technology, location]
            weight = float(np.max(context.system.weight_of(term)))  # A varying one is refused.
        if quantity in ("input", "sold"):
            if taken := context.taken.get((technology, location, carrier)):
                terms.append(taken._replace(weight=weight * taken.weight))
        elif quantity in ("output", "bought", "emitted"):
            if output := context.outputs.get((technology, location, carrier)):
                terms.append(output._replace(weight=weight))
        elif quantity == "unserved":
            for output in context.unserved[location, carrier]:
                terms.append(output._replace(weight=weight))
        elif quantity == "drawdown":
            drawdown, excess = context.drawdowns[technology, location]
            yearly_weight = weight * context.system.timeline.repeats
            terms.append(drawdown._replace(weight=yearly_weight))
            constant -= yearly_weight * excess
        else:
            capacity = technology, location, quantity
            if can_grow(sizings[capacity]):
                terms.append(context.capacities[capacity].addend(weight))
            else:
                constant -= weight * sizings[capacity].minimum
    return terms, constant


def _check_fixed_limit(context: Context, limit: SumLimit, constant: float) -> None:
    """A limit without variables is no constraint. It is left out if it holds, and else refused."""
    system = context.system
    # This is the bound, with its share of demand, less the fixed terms.
    headroom = system.constant_of(limit) + constant - limit.amount
    violation = {"min": headroom, "max": -headroom, "equal": abs(headroom)}[limit.side]
    if np.max(violation) > _VIOLATION_TOLERANCE * system.sum_size(limit):
        message = f"no design keeps the limit `{limit.name}`"
        position = limit.origin.position if limit.origin else None
        context.refusals.append(Diagnostic(message, position, "relax it"))
