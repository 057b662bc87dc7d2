"""Balances. For each carrier, node and interval:

    supply − use + unserved = demand
    0 ≤ unserved ≤ demand            only for a carrier with an `unserved_cost`

With a `priority`, that share of the demand has a column of its own at the higher price.
"""

import numpy as np

from specc.ir.system import Demand
from specc.lp.builder import Builder
from specc.lp.program import ColumnRole, Label, RowRole, StepColumn, Term


def lower_unserved(lp: Builder) -> None:
    """Add the columns of demand that may go unserved."""
    carriers = {carrier.name: carrier for carrier in lp.system.carriers}
    for demand in lp.system.demands:
        carrier = carriers[demand.carrier]
        priority_share, priority_price = carrier.priority or (0.0, None)
        if carrier.unserved_cost is not None:
            _add_unserved(lp, "unserved", demand, 1 - priority_share, carrier.unserved_cost)
        if priority_price is not None:
            _add_unserved(lp, "priority_unserved", demand, priority_share, priority_price)


def _add_unserved(lp: Builder, family: str, demand: Demand, share: float, price: float) -> None:
    balance = demand.carrier, demand.node
    most = share * lp.timeline.mean(np.maximum(demand.power, 0.0))
    column = len(lp.columns)
    name = Label(family, balance)
    lp.columns.append(StepColumn(name, lp.cost_of(price), most, role=ColumnRole.UNSERVED))
    lp.supply(*balance, column, 1.0)
    lp.unserved[balance].append(Term(column, 1.0))


def lower_balances(lp: Builder) -> None:
    """Add the balances' rows. Call this after all flows are entered."""
    demands = {(demand.carrier, demand.node): demand.power for demand in lp.system.demands}
    for balance in sorted({*demands, *lp.supplies}):
        demand = demands.get(balance)
        lp.add_row(
            Label("balance", balance),
            lp.supplies[balance],
            "=",
            0.0 if demand is None else lp.timeline.mean(demand),
            role=RowRole.BALANCE,
            size=lp.system.balance_size(balance, demand),
        )
