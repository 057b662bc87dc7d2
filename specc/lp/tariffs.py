"""Demand charges, fixed charges, and sales that are limited to the site's own output.

For each demand charge, in the steps of its window:

    ratchet × buy ≤ floor              one floor for each scenario, paid for in all its months
    buy ≤ floor + peak[month]          one peak for each month, which is what it adds to the floor

Without a ratchet there is no floor, and with one of 100% there are no peaks. So a ratchet needs no
row that has only shared columns. These columns belong to a scenario's operation.

An interval has a row only if all its steps have that same row, of which it is then the mean.
The columns are the same on every partition.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Floats, Ints
from specc.ir.component import Component
from specc.ir.tariff import BillingMonths, DemandCharge, Tariff, billing_months
from specc.lp.builder import Builder, label
from specc.lp.program import ColumnRole, Label, RowRole, SharedColumn, SharedIndex, Term

_NONE = -1
"""Stands for the column of a step that has no row."""


def peak_label(market: Component, place: int) -> Label:
    """The row of the demand charge at this place in the tariff's list."""
    return label(f"peak_{place + 1}", market)


def ratchet_label(market: Component, place: int) -> Label:
    return label(f"ratchet_{place + 1}", market)


def lower_charges(lp: Builder, market: Component, tariff: Tariff, buy: int | None) -> None:
    """`buy` is the column of the market's purchases, if it has one."""
    months = billing_months(lp.system.timeline)
    expected_times = lp.timeline.scenario_weights[months.scenario] * months.times_a_year
    lp.offset += float(expected_times @ tariff.fixed_charge.monthly(months))
    for place, charge in enumerate(tariff.demand_charges):
        assert buy is not None, "resolving refuses a demand charge where nothing is bought"
        costs = expected_times * charge.monthly_prices(months)
        names = ratchet_label(market, place), peak_label(market, place)
        _lower_demand_charge(lp, charge, buy, months, costs, *names)


def _lower_demand_charge(
    lp: Builder,
    charge: DemandCharge,
    buy: int,
    months: BillingMonths,
    costs: Floats,
    ratchet_name: Label,
    peak_name: Label,
) -> None:
    """`costs` is what a billed MW in each month adds to the yearly cost."""
    covered = charge.covers(lp.system.timeline)
    costs = np.where(months.total(covered.astype(np.float64)) > 0, costs, 0.0)
    if not costs.any():
        return
    scenarios = np.arange(len(lp.system.scenarios))
    floors: list[SharedIndex] = []
    if charge.ratchet:
        names = [()] * len(scenarios)
        columns = _add_columns(lp, ratchet_name, months.by_scenario(costs), scenarios, names)
        by_step = np.where(covered, columns[:, None], _NONE)
        floors = [_add_row(lp, ratchet_name, Term(buy, charge.ratchet), by_step, [])]
    if charge.ratchet < 1:
        month_names = [(name,) for name in months.names]
        columns = _add_columns(lp, peak_name, costs, months.scenario, month_names)
        by_step = np.where(covered, columns[months.of_step], _NONE)
        _add_row(lp, peak_name, Term(buy, 1.0), by_step, floors)


def _add_columns(
    lp: Builder,
    name: Label,
    costs: Floats,
    scenarios: Ints,
    names: list[tuple[()]] | list[tuple[str]],
) -> Ints:
    """Add a shared column for each cost above 0. Returns each index, or else `_NONE`."""
    indices = np.full(len(costs), _NONE)
    for i in np.flatnonzero(costs):
        s = int(scenarios[i])
        own = Label(name.family, (*name.component, lp.system.scenarios[s].name, *names[i]))
        indices[i] = len(lp.shared)
        lp.shared.append(SharedColumn(own, float(costs[i]), role=ColumnRole.PEAK, scenario=s))
    return indices


def _add_row(
    lp: Builder, name: Label, purchase: Term, by_step: Ints, floors: list[SharedIndex]
) -> SharedIndex:
    """Add purchase ≤ floors + the column that `by_step` names, and return that column's index."""
    starts = lp.timeline.starts
    lowest = np.minimum.reduceat(by_step.ravel(), starts)
    highest = np.maximum.reduceat(by_step.ravel(), starts)
    has_row = (lowest == highest) & (lowest != _NONE)
    applies = 1.0 if has_row.all() else has_row.astype(np.float64)
    index = _without_gaps(lp, name, by_step).ravel()[starts]
    lp.add_row(
        name,
        [Term(purchase.column, purchase.coefficient * applies)],
        "<=",
        shared_terms=[Term(own, -applies) for own in (*floors, index)],
        role=RowRole.PEAK,
    )
    return index


def _without_gaps(lp: Builder, name: Label, by_step: Ints) -> Ints:
    """Let each step that has no row name a nearby column, on which its coefficient will be 0.

    That column is of its own scenario, so that the band solver can keep the scenarios apart.
    A scenario with no such column gets one, which stays at 0.
    """
    filled = np.maximum.accumulate(by_step, axis=1)
    for s, own in enumerate(filled):
        if own[-1] == _NONE:
            cost = np.array([lp.shared[int(by_step.max())].cost])
            own[:] = _add_columns(lp, name, cost, np.array([s]), [("unused",)])
        own[own == _NONE] = own[own != _NONE][0]
    return filled


def lower_sales_limit(lp: Builder, market: Component, tariff: Tariff) -> None:
    """sell ≤ Σ output of the generators in `sell_from`. Call this once all have their columns."""
    sale = label("sell", market)
    terms = [Term(j, 1.0) for j, column in enumerate(lp.columns) if column.label == sale]
    for generator in tariff.sell_from:
        outputs = lp.yields[generator, market.location, market.carrier]
        terms += [Term(column, -coefficient) for column, coefficient, _ in outputs]
    lp.add_row(label("sell_from", market), terms, "<=", role=RowRole.SALES_LIMIT)
