"""What must hold of the economics of any plan that was solved to a tight gap."""

import math
from dataclasses import replace

import numpy as np

import specc
from specc.ir.component import Storage
from specc.ir.excerpt import continuous, resized

GAP = 1e-8
TOLERANCE = 2e-5
"""As a share of all the money that moves."""


def solved(system, solver="auto"):
    return specc.solve(continuous(system), gap=GAP, solver=solver, partition="full")


def _money(result):
    return max(result.economics.cost.abs().sum() + result.economics.revenue.abs().sum(), abs(result.cost), 1.0)


def what_demand_pays(result):
    """From the stored series alone."""
    keys = ["scenario", "time", "location"]
    rows = result.dispatch.rename(columns={"technology": "carrier"})
    rows = rows[rows.variable.isin(["demand", "unserved"])].astype({"carrier": str, "location": str})
    prices = result.prices.astype({"carrier": str, "location": str})
    rows = rows.merge(prices, on=[*keys, "carrier"], suffixes=("", "_price")).merge(result.steps, on=keys[:2])
    chances = {own["name"]: own["probability"] for own in result.summary["scenarios"]}
    signs = np.where(rows.variable == "demand", 1.0, -1.0)
    weights = rows.weight * np.array([chances[name] for name in rows.scenario])
    return float((signs * rows.value * rows.value_price * weights).sum())


def is_freely_built(component):
    """Whether doubling it and all its flows would keep its own rules."""
    if component.set_flow is not None or (component.commitment and component.power.existing):
        return False
    if component.kind == "shift" and component.power.unlimited:  # Its demand limits it.
        return False
    tariff = getattr(component, "tariff", None)
    if tariff and np.any(tariff.fixed_charge):
        return False
    if isinstance(component, Storage):
        given = component.inflow, component.outflow, component.set_level
        if any(series is not None for series in given) or (component.initial and component.initial[0]):
            return False
    sizings = component.capacities().values()
    return all(own.unlimited or (own.minimum == 0 and math.isinf(own.maximum)) for own in sizings)


def check_books(system, result):
    """Returns the number of freely built technologies that run."""
    rows, tolerance = result.economics, TOLERANCE * _money(result)
    assert abs(rows.revenue.sum() - what_demand_pays(result)) <= tolerance
    assert abs(result.summary["books"]["demand_pays"] - rows.revenue.sum()) <= tolerance
    own_costs = result.costs[~result.costs.kind.isin(["unserved", "risk"])].value.sum()
    assert abs(rows.cost.sum() - own_costs) <= tolerance
    free = rows[[is_freely_built(component) for component in system.components]]
    assert (free.surplus.abs() <= tolerance).all(), free[free.surplus.abs() > tolerance].to_dict("records")
    return int((free.cost.abs() > tolerance).sum())


def check_unbuilt(system, result):
    """Cut all options' costs by most of what is stated. Returns the number that were cut."""
    cuts = {(r.technology, r.location, r.part): r.yearly_cut for r in result.unbuilt.itertuples() if r.yearly_cut}
    if not cuts:
        return 0

    def cheaper(component, part, sizing):
        cut = cuts.get((component.technology, component.location, part), 0.0)
        return replace(sizing, annuity=sizing.annuity - 0.9 * min(cut, sizing.annuity))

    again = solved(resized(system, cheaper), "highs")
    assert again.cost >= result.cost - TOLERANCE * _money(result)
    before = result.capacities.set_index(["technology", "location", "part"]).value
    after = again.capacities.set_index(["technology", "location", "part"]).value
    for key, cut in cuts.items():
        assert 0.1 * cut * (after[key] - before[key]) <= TOLERANCE * _money(result) / 10, key
    return len(cuts)


def check_bounds(system, result):
    """Moving all binding bounds up gains at most their worth. Returns the number that were moved."""
    rows = {(r.technology, r.location): r for r in result.binding_bounds.itertuples()}
    step = 1e-2 * system.peak
    gain = 0.0

    def moved(component, part, sizing):
        nonlocal gain
        row = rows.get((component.technology, component.location))
        if row is None or row.part != part or getattr(component, "duration", None):
            return sizing
        gain += step * row.worth
        if row.bound == "max_capacity":
            return replace(sizing, maximum=sizing.maximum + step)
        higher = replace(sizing, minimum=sizing.minimum + step, maximum=max(sizing.maximum, sizing.minimum + step))
        return replace(higher, existing=higher.minimum) if row.bound == "existing" else higher

    changed = resized(system, moved)
    if not gain:
        return 0
    try:
        again = solved(changed, "highs")
    except specc.InfeasibleError:
        return 0
    assert result.cost - again.cost <= gain + TOLERANCE * _money(result)
    return len(rows)
