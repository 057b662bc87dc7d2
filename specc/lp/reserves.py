"""Reserves. Each provider has a column `reserve_NAME` of the MW that it holds for each reserve.

    Σ held ≥ share × demand + Σ share × output                   row `reserve`; its dual is a price
    flow + Σ held ≤ availability × capacity                      row `headroom` of a plant
    discharge − charge + Σ held ≤ availability × power           row `headroom` of a store
    Σ duration × held / discharge_efficiency ≤ level − min_level × energy       row `deliverable`

A committed plant holds its part within its row `max_load`.

The level at an interval's end says nothing of the steps before it. So over several steps, two rows
take the place of `deliverable`: no level is above the one before the interval plus all that is put
in (`deliverable_inflow`), and none is above the highest level (`deliverable_room`).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from specc.arrays import Values, compact
from specc.ir.commitment import Reserve
from specc.ir.component import Component, Storage
from specc.lp.builder import Builder, Capacity, label
from specc.lp.program import Label, RowRole, Term


def reserve_label(reserve: Reserve) -> Label:
    return Label("reserve", (reserve.name,))


def add_held(
    lp: Builder, provider: Component, capacity: Capacity, can_hold: Values = 1.0
) -> list[Term]:
    """Add a provider's columns, and return the MW of its capacity that they take up.

    The caller's row limits them. They are 0 in the intervals where `can_hold` is.
    """
    terms = []
    for reserve, own in lp.system.reserves_of(provider):
        column = lp.add_column(label(reserve.variable, provider), Capacity(np.inf), can_hold)
        lp.held[reserve.name].append(Term(column, 1.0))
        terms.append(Term(column, own.capacity_per_mw))
    return terms


def lower_headroom(lp: Builder, component: Component) -> None:
    """Add the columns and rows of a provider that has no commitment."""
    if component.commitment or not lp.system.reserves_of(component):
        return
    place = component.technology, component.location
    power = lp.capacities[*place, "power"]
    share = lp.timeline.mean(component.availability)
    # A store's availability limits its charge too, so it can hold nothing where that is 0.
    held = add_held(lp, component, power, np.greater(share, 0) * 1.0)
    if np.isfinite(power.fixed):
        _limit(lp, "headroom", component, [*lp.net_flows[place], *held], power, share)
    if isinstance(component, Storage):
        _lower_deliverable(lp, component, held)


def _limit(
    lp: Builder,
    family: str,
    provider: Component,
    terms: Sequence[Term],
    capacity: Capacity,
    share: Values,
    applies: Values = 1.0,
    constant: Values = 0.0,
) -> None:
    """Σ terms ≤ share × capacity + constant, in the intervals where `applies` is 1."""
    if not np.any(applies):
        return
    share = compact(applies * share)
    fixed = share * capacity.fixed if np.any(share) else 0.0
    lp.add_row(
        label(family, provider),
        [Term(column, compact(applies * factor), lag) for column, factor, lag in terms],
        "<=",
        compact(fixed + applies * constant),
        shared_terms=capacity.terms(-share),
        role=RowRole.HEADROOM,
    )


def _lower_deliverable(lp: Builder, store: Storage, held: Sequence[Term]) -> None:
    timeline = lp.timeline
    columns = {column.label: j for j, column in enumerate(lp.columns)}
    stock, charge = columns[label("stock", store)], columns.get(label("charge", store))
    energy = lp.capacities[store.technology, store.location, "energy"]
    needed = [
        Term(term.column, reserve.duration / store.discharge_efficiency)
        for term, (reserve, _) in zip(held, lp.system.reserves_of(store), strict=True)
    ]
    lowest = timeline.mean(store.min_level)
    single: Values = 1.0 if timeline.is_full else (timeline.lengths == 1) * 1.0
    unusable = lowest - store.floor  # The part of the stock that must stay.
    _limit(lp, "deliverable", store, [*needed, Term(stock, -1.0)], energy, -unusable, single)

    several = 1 - single
    if np.isfinite(energy.fixed):
        room = timeline.mean(store.max_level) - lowest
        _limit(lp, "deliverable_room", store, needed, energy, room, several)
    rises_by_itself = store.floor < 0 and store.standing_loss
    if charge is None or rises_by_itself:
        return
    if store.initial is not None:
        several = np.where(timeline.opens_scenario, 0.0, several)
    put_in = [Term(stock, -1.0, lag=1), Term(charge, -lp.hours * store.charge_efficiency)]
    inflow = 0.0 if store.inflow is None else lp.hours * timeline.mean(store.inflow)
    _limit(lp, "deliverable_inflow", store, needed + put_in, energy, -unusable, several, inflow)


def lower_reserves(lp: Builder) -> None:
    """Add each reserve's row. Call this after all outputs are entered."""
    for reserve in lp.system.reserves:
        covered = [
            Term(column, -share * ratio)
            for technology, location, share in reserve.outputs
            for column, ratio, _ in lp.yields[technology, location, reserve.carrier]
        ]
        lp.add_row(
            reserve_label(reserve),
            [*lp.held[reserve.name], *covered],
            ">=",
            lp.timeline.mean(lp.system.reserve_for_demand(reserve)),
            role=RowRole.RESERVE,
            size=lp.system.reserve_size(reserve),
        )
