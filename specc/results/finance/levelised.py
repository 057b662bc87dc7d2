"""The levelised cost of each product, split by technology.

The products are the carriers that are demanded, and sales are credits against their cost. Only
where nothing is demanded are the carriers that are sold the products.

Costs follow the energy. Each carrier is a pool over all nodes and the whole year:

    pool = the costs of what makes, buys, stores or carries it + the cost of what those take in

Whatever takes from a pool pays the pool's mean cost. So the products' costs add up to the plan's.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from specc.arrays import Floats, Values
from specc.ir.component import Component, Purpose, Storage
from specc.ir.system import System
from specc.results.accounts import Cost
from specc.results.dispatch import Dispatch
from specc.results.totals import cost_label

_Prices = Mapping[tuple[str, ...], Floats]
_Line = tuple[str, str]
"""A technology, and `cost` or `credit`."""
_NEGLIGIBLE = 1e-9
"""The share of the system's peak below which a mean flow is rounding."""


class _Role(NamedTuple):
    """What a component does for the pools."""

    serves: dict[str, float]
    """The carriers that bear its costs, each with its weight."""
    takes: dict[str, float]
    """MWh a year of other carriers."""


def levelised_costs(
    system: System, dispatch: Dispatch, costs: Sequence[Cost], prices: _Prices
) -> list[dict[str, Any]]:
    """The summary's `levelised`. `prices` are the duals of the balances, if there are any."""
    least = _NEGLIGIBLE * system.peak * system.timeline.yearly_hours
    basis, products = "demand", _demanded(system, least)
    if not products:
        basis, products = "sales", _sold(system, dispatch, least)
    if not products:
        return []
    mean_prices = {name: _mean_price(system, name, prices) for name in products}

    roles = {
        (c.technology, c.location): _role(system, dispatch, c, prices, least)
        for c in system.components
    }
    pools = _pools(products, list(roles.values()))
    in_pools = {
        place: _shares(pools, {name: w for name, w in role.serves.items() if name in pools})
        for place, role in roles.items()
        if role.serves.keys() & set(pools)
    }
    delivered = np.array([products.get(name, 0.0) for name in pools])
    taken = np.zeros((len(pools), len(pools)))  # The MWh that each pool takes from each other.
    for place, shares in in_pools.items():
        taken += np.outer(shares, [roles[place].takes.get(name, 0.0) for name in pools])

    # What serves no product, like a side business or the risk premium, is shared by their value.
    values = {name: mwh * (mean_prices[name] or 0.0) for name, mwh in products.items()}
    overhead = _shares(pools, values if min(values.values()) > 0 else products)
    direct: dict[_Line, Floats] = defaultdict(lambda: np.zeros(len(pools)))
    shared: dict[_Line, float] = defaultdict(float)
    for line, owner, value in _lines(system, dispatch, costs, with_credits=basis == "demand"):
        if isinstance(owner, str) and owner in pools:
            direct[line] += value * _shares(pools, {owner: 1.0})
        elif isinstance(owner, tuple) and owner in in_pools:
            direct[line] += value * in_pools[owner]
        else:
            shared[line] += value

    # A pool's cost per MWh × all that leaves it = its direct costs + what it takes from others.
    pool_equations = np.diag(delivered + taken.sum(axis=0)) - taken
    lines = sorted({*direct, *shared})
    by_line = np.array([direct[line] for line in lines]).reshape(len(lines), len(pools))
    per_mwh = np.linalg.solve(pool_equations, by_line.T)
    rows = []
    for name, mwh in sorted(products.items()):
        k = pools.index(name)
        parts = per_mwh[k] + np.array([shared[line] for line in lines]) * overhead[k] / mwh
        rows.append(
            {
                "carrier": name,
                "basis": basis,
                "amount": mwh,
                "cost": float(parts.sum()),
                "price": mean_prices[name],
                "parts": [
                    {"technology": technology, "kind": kind, "value": value}
                    for (technology, kind), value in zip(lines, parts.tolist(), strict=True)
                    if abs(value) > 1e-12 * np.abs(parts).max()
                ],
            }
        )
    return rows


def _yearly(system: System, power: Values) -> float:
    return system.timeline.expected_per_year(np.broadcast_to(power, system.timeline.shape))


def _demanded(system: System, least: float) -> dict[str, float]:
    """MWh a year by carrier. What leaves a store as its `outflow` is a demand too."""
    amounts: dict[str, float] = defaultdict(float)
    for demand in system.demands:
        amounts[demand.carrier] += max(_yearly(system, demand.power), 0.0)
    for store in system.components:
        if isinstance(store, Storage) and store.outflow is not None:
            amounts[store.carrier] += max(_yearly(system, store.outflow), 0.0)
    return {name: mwh for name, mwh in amounts.items() if mwh > least}


def _sold(system: System, dispatch: Dispatch, least: float) -> dict[str, float]:
    amounts: dict[str, float] = defaultdict(float)
    for market in system.components:
        for variable in market.variables():
            if variable.is_sale:
                amounts[market.carrier] += _yearly(system, dispatch.of(market, variable.name))
    return {name: mwh for name, mwh in amounts.items() if mwh > 1e3 * least}


def _mean_price(system: System, carrier: str, prices: _Prices) -> float | None:
    """The price of a carrier, weighted by its demand in each step and at each node."""
    paid = demanded = 0.0
    for demand in system.demands:
        if demand.carrier == carrier and (carrier, demand.node) in prices:
            power = np.maximum(demand.power, 0.0)
            paid += _yearly(system, power * prices[carrier, demand.node])
            demanded += _yearly(system, power)
    return paid / demanded if demanded else None


def _role(
    system: System, dispatch: Dispatch, component: Component, prices: _Prices, least: float
) -> _Role:
    """A converter's outputs share its costs by their value, or with no prices by their energy."""
    flows = component.flows()
    if all(flow.carrier == component.carrier for flow in flows):
        return _Role({component.carrier: 1.0}, {})
    energy: dict[str, float] = defaultdict(float)
    value: dict[str, float] = defaultdict(float)
    for flow in flows:
        power = flow.factor * dispatch.of(component, flow.variable)
        energy[flow.carrier] += _yearly(system, power)
        value[flow.carrier] += _yearly(system, power * prices.get((flow.carrier, flow.node), 0.0))

    serves = {component.carrier: 1.0}
    if component.purpose is Purpose.CONVERSION:
        made = {name: mwh for name, mwh in energy.items() if mwh > least}
        valued = {name: value[name] for name in made if value[name] > 0}
        serves = valued or made or dict.fromkeys(component.yields(), 1.0)
    takes = {name: -mwh for name, mwh in energy.items() if mwh < -least and name not in serves}
    return _Role(serves, takes)


def _pools(products: Mapping[str, float], roles: Sequence[_Role]) -> list[str]:
    """The products, and the carriers that go into making them."""
    pools = set(products)
    while more := {n for role in roles if role.serves.keys() & pools for n in role.takes} - pools:
        pools |= more
    return sorted(pools)


def _shares(pools: Sequence[str], weights: Mapping[str, float]) -> Floats:
    shares: Floats = np.array([weights.get(name, 0.0) for name in pools]) / sum(weights.values())
    return shares


def _lines(
    system: System, dispatch: Dispatch, costs: Sequence[Cost], with_credits: bool
) -> list[tuple[_Line, tuple[str, str] | str, float]]:
    """Each sum of money a year, with its component, or its carrier if it is for unserved demand."""
    lines: list[tuple[_Line, tuple[str, str] | str, float]] = []
    for cost in costs:
        owner = cost.technology if cost.kind == "unserved" else (cost.technology, cost.location)
        lines.append(((cost_label(cost._asdict()), "cost"), owner, cost.value))
    for market in system.components:
        for variable in market.variables():
            if not variable.is_sale:
                continue
            # The accounts hold a market's sales net of its purchases. This sets them apart.
            earned = -_yearly(system, variable.price * dispatch.of(market, variable.name))
            place = market.technology, market.location
            lines.append(((market.technology, "cost"), place, earned))
            if with_credits:
                lines.append(((market.technology, "credit"), place, -earned))
    return lines
