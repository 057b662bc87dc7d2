"""Each component's yearly accounts at the result's prices.

    revenue = Σ price × (what it gives − what it takes in)
    profit  = revenue − cost
    surplus = profit + reserve_income − limit_rent − coupling_rent − risk_charge

A component that the plan sizes freely has no surplus. Anything else that it could earn would make
the plan build more of it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.ir.component import Component, Purpose
from specc.ir.system import System
from specc.results import accounts
from specc.results.dispatch import Dispatch
from specc.results.economics.rents import RENTS, Rents

_Prices = Mapping[tuple[str, ...], Floats]
_NEGLIGIBLE = 1e-6
"""A mean flow or a capacity below this share of a flow's size is rounding, and gives no ratio."""
_MONEY = ("revenue", "cost", "profit", "congestion_rent", *RENTS, "surplus")


def earnings(
    system: System, dispatch: Dispatch, prices: _Prices, rents: Rents | None
) -> list[dict[str, Any]]:
    """A row for each component. What needs `prices` or `rents` is None without them."""
    costs: dict[tuple[str, str], float] = defaultdict(float)
    for part in accounts.costs(system, dispatch):
        if part.kind not in ("unserved", "risk"):
            costs[part.technology, part.location] += part.value
    rows = []
    for component in system.components:
        place = component.technology, component.location
        row = _at_prices(system, dispatch, component, costs[place], prices)
        row |= dict.fromkeys((*RENTS, "surplus"))
        if prices and rents is not None:
            row |= {name: rents[name].get(place, 0.0) for name in RENTS}
            charges = row["limit_rent"] + row["coupling_rent"] + row["risk_charge"]
            row["surplus"] = row["profit"] + row["reserve_income"] - charges
        rows.append(row)
    return rows


def _at_prices(
    system: System, dispatch: Dispatch, component: Component, cost: float, prices: _Prices
) -> dict[str, Any]:
    yearly = system.timeline.expected_per_year
    output = intake = income = purchases = 0.0
    for flow in component.flows():
        power = flow.factor * dispatch.of(component, flow.variable)
        price = prices.get((flow.carrier, flow.node))
        value = 0.0 if price is None else yearly(power * price)
        if np.min(flow.factor) < 0:
            intake -= yearly(power)
            purchases -= value
        else:
            output += yearly(power)
            income += value

    least = _NEGLIGIBLE * system.size_of(component)
    runs = output > least * system.timeline.yearly_hours
    takes_in = intake > least * system.timeline.yearly_hours
    # What a market takes in is sold, and so is no cost of its output.
    has_unit_cost = not takes_in or (bool(prices) and component.purpose is not Purpose.TRADE)
    revenue = income - purchases if prices else None
    return {
        "technology": component.technology,
        "location": component.location,
        "output": output,
        "capacity_factor": _capacity_factor(system, dispatch, component, least),
        "levelised_cost": (cost + purchases) / output if runs and has_unit_cost else None,
        "market_value": income / output if runs and prices else None,
        "revenue": revenue,
        "cost": cost,
        "profit": None if revenue is None else revenue - cost,
        "congestion_rent": revenue if component.purpose is Purpose.TRANSPORT else None,
    }


def _capacity_factor(
    system: System, dispatch: Dispatch, component: Component, least: float
) -> float | None:
    """The mean rated flow over the power. A store's is its discharge, and a line's is both ways."""
    capacity = dispatch.capacity(component)
    if not least < capacity < math.inf:
        return None
    variables = component.variables()
    if component.purpose is Purpose.STORAGE:
        variables = variables[:1]
    timeline = system.timeline
    rated = (own.rating * dispatch.of(component, own.name) for own in variables)
    return sum(map(timeline.expected_per_year, rated)) / (capacity * timeline.yearly_hours)


def totals(
    system: System, dispatch: Dispatch, prices: _Prices, rows: list[dict[str, Any]]
) -> dict[str, float | None]:
    """What the served demand pays, and the sum of each column of money."""
    paid = 0.0
    may_be_unserved = {c.name for c in system.carriers if c.unserved_cost is not None}
    for demand in system.demands if prices else ():
        served = demand.power
        if demand.carrier in may_be_unserved:
            served = served - dispatch.unserved(demand.carrier, demand.node)
        paid += system.timeline.expected_per_year(served * prices[demand.carrier, demand.node])
    sums: dict[str, float | None] = {"demand_pays": paid if prices else None}
    for name in _MONEY:
        known = [row[name] for row in rows if row[name] is not None]
        sums[name] = math.fsum(known) if known else None
    return sums
