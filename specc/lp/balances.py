"""Balances: for each carrier, node and interval,

supply − use + unserved = demand
0 ≤ unserved ≤ demand            only for a carrier with an `unserved_cost`

With a `priority`, its share of the demand has a column of its own at the higher price.
"""

import numpy as np

from specc.lp.builder import Builder
from specc.lp.program import Label, StepColumn, StepRow, Term


def lower_unserved(lp: Builder) -> None:
    carriers = {carrier.name: carrier for carrier in lp.system.carriers}
    demands = {(demand.carrier, demand.node): demand.power for demand in lp.system.demands}
    for place, demand in demands.items():
        carrier = carriers[place[0]]
        share, higher = carrier.priority or (0.0, None)
        for family, part, price in (
            ("unserved", 1 - share, carrier.unserved_cost),
            ("priority_unserved", share, higher),
        ):
            if price is not None:
                most = part * lp.timeline.mean(np.maximum(demand, 0.0))
                lp.columns.append(StepColumn(Label(family, place), price * lp.yearly_hours, most))
                lp.supply(*place, len(lp.columns) - 1, 1.0)
                lp.outputs["", place[1], place[0]].append(Term(len(lp.columns) - 1, 1.0))


def lower_balances(lp: Builder) -> None:
    """Call after all flows are entered."""
    demands = {(demand.carrier, demand.node): demand.power for demand in lp.system.demands}
    for place in sorted({*demands, *lp.supplies}):
        rhs = lp.timeline.mean(demands[place]) if place in demands else 0.0
        lp.rows.append(
            StepRow(
                Label("balance", place), "=", rhs, lp.system.flow_size(demands.get(place)), tuple(lp.supplies[place])
            )
        )
