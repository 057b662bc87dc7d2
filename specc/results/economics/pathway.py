"""The economics of each period of a pathway, in the money of that period.

An option is a vintage: what could have been built in one period. Its figures are for each year in
which it would be in service, up to the pathway's end.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from specc.ir.pathway import (
    PathwayDesign,
    period_systems,
    scenario_spans,
    shares,
    vintages_of,
)
from specc.ir.system import System
from specc.lp.limits import limit_label
from specc.lp.pathway import built_label
from specc.lp.program import Label, Program, RowRole
from specc.results.dispatch import Dispatch, in_periods
from specc.results.economics import options
from specc.results.economics.fields import accounts_fields, standing
from specc.results.economics.margins import margins
from specc.results.economics.rents import flow_values, rents

if TYPE_CHECKING:
    from specc.results.summary import Proof

_OVER_ITS_LIFE = (
    "What a pathway builds pays for itself over its life, and not in each period. "
    "So a surplus in one period may make up for a loss in another."
)


def pathway_fields(
    system: System,
    dispatch: Dispatch,
    proof: Proof | None,
    period_proofs: Sequence[Proof | None],
    gap: float | None,
) -> list[dict[str, Any]]:
    """Like `economics_fields`, for each period."""
    notes, has_margins = standing(period_systems(system), proof, gap)
    parts = in_periods(system, dispatch)
    values = flow_values(proof.timeline, *proof.source) if proof and proof.source else None
    found: list[dict[str, Any]] = []
    for p, ((own, run), prices) in enumerate(zip(parts, period_proofs, strict=True)):
        own_rents = None
        if proof and prices and values is not None:
            span = scenario_spans(system)[p]
            in_period = {key: by_step[span] for key, by_step in values.items()}
            limits = {**prices.limits, **_budget_prices(system, proof, p)}
            budgets = system.pathway[p].budgets
            own_rents = rents(own, run, replace(prices, limits=limits), in_period, budgets)
        fields = accounts_fields(own, run, prices, own_rents, gap, [_OVER_ITS_LIFE, *notes])
        found.append(fields | {"unbuilt": [], "binding_bounds": []})

    if has_margins and proof and proof.source:
        reduced = margins(system, proof.timeline, *proof.source)
        for p, (_, run) in enumerate(parts):
            found[p]["binding_bounds"] += _bounds_in(system, p, run, proof.source[0], reduced)
        idle = [options.idle_balances(*part) for part in parts]
        for p, table, row in _vintage_rows(system, dispatch, proof.source[0], reduced, idle):
            is_option = table == "unbuilt"
            found[p][table].append(options.with_allowance(row, gap or 0.0) if is_option else row)
    return found


def _budget_prices(system: System, proof: Proof, p: int) -> dict[tuple[Label, int | None], float]:
    """A budget counts each year of a period, and the objective counts the period's share."""
    factor = system.timeline.periods[p].years / float(shares(system)[p])
    rows = [(limit_label(budget), None) for budget in system.pathway[p].budgets]
    return {row: factor * proof.limits.get(row, 0.0) for row in rows}


def _bounds_in(
    system: System, p: int, run: Dispatch, program: Program, reduced: Mapping[Label, float]
) -> Iterator[options.Row]:
    """The bounds on the capacities that are in service in one period."""
    tag, share = str(system.timeline.periods[p].first_year), float(shares(system)[p])
    decided = {column.label for column in program.shared if column.lower == column.upper}
    yearly = {
        Label(name.family, name.component[:2]): cost / share
        for name, cost in reduced.items()
        if name.component[2:] == (tag,) and name not in decided
    }
    own = system.pathway[p].system
    for margin in options.margins_in(own, run, yearly):
        yield from options.binding_bound(own, margin)


def _vintage_rows(
    system: System,
    dispatch: Dispatch,
    program: Program,
    reduced: Mapping[Label, float],
    idle: Sequence[set[tuple[str, str]]],
) -> Iterator[tuple[int, str, options.Row]]:
    """The period, table and row of each vintage that is not built, or is held back by its rate."""
    assert isinstance(dispatch.design, PathwayDesign)
    components = {(c.technology, c.location): c for c in system.components}
    carried = _carried_to_vintages(program, reduced)
    all_vintages = vintages_of(system)
    for key, vintages in all_vintages.items():
        component, part = components[key[:2]], key[2]
        size = system.size_of(component)
        for v, sizing in enumerate(vintages.sizings):
            name = built_label(key, vintages.years[v])
            column = program.shared[program.shared_index[name]]
            if column.lower == column.upper:
                continue
            in_service = shares(system) * vintages.alive[:, v]
            upkeep = float(np.average(vintages.upkeep[:, v], weights=in_service))
            price = options.price_of((replace(sizing, fixed_om=upkeep), 1.0))
            built = float(dispatch.design.built[key][v])
            cut = (reduced[name] + carried.get(name, 0.0)) / float(in_service.sum())
            worth = -reduced[name] / float(in_service.sum())
            if options.is_at_bound(built, size, cut, price.yearly):
                in_chain = options.touches(component, idle[v])
                yield v, "unbuilt", options.unbuilt_row(component, part, price, cut, in_chain)
            elif (
                sizing.rate_origin
                and worth > 0
                and options.is_at_bound(column.upper - built, size, worth, price.yearly)
            ):
                row = options.bound_row(component, part, sizing.rate_origin, column.upper, worth)
                yield v, "binding_bounds", row


def _carried_to_vintages(program: Program, reduced: Mapping[Label, float]) -> dict[Label, float]:
    """What a vintage must also overcome: the reduced costs of the empty capacities that it fills.

    Two rows may tie one capacity, those of a store's power and energy. Only the first counts it.
    """
    carried: dict[Label, float] = {}
    counted = set()
    for row in program.totals:
        if row.role is not RowRole.VINTAGES or row.rhs or not row.shared_terms:
            continue
        (k, factor, _), *vintages = row.shared_terms
        capacity = program.shared[k]
        if float(factor) < 0 or capacity.lower or k in counted:
            continue
        counted.add(k)
        per_unit = max(reduced[capacity.label], 0.0) / float(factor)
        for term in vintages:
            name = program.shared[term.column].label
            carried[name] = carried.get(name, 0.0) + per_unit
    return carried
