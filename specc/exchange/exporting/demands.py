"""A demand becomes a Load. If it may go unserved, a Generator fills the gap at that price."""

from __future__ import annotations

import numpy as np

from specc.exchange.exporting.context import Context
from specc.exchange.extras import Addend
from specc.ir.system import Demand


def add_demand(context: Context, demand: Demand) -> None:
    builder = context.builder
    bus = builder.bus(demand.node, demand.carrier)
    power = demand.power / context.units.power
    context.loads[demand.carrier, demand.node] = builder.add("Load", bus, bus=bus, p_set=power)

    peak = float(power.max())
    if peak <= 0:
        return
    carrier = next(other for other in context.system.carriers if other.name == demand.carrier)
    priority_share, priority_price = carrier.priority or (0.0, None)
    tiers = (
        ("unserved", 1 - priority_share, carrier.unserved_cost),
        ("priority unserved", priority_share, priority_price),
    )
    for label, share, price in tiers:
        if price is None:
            continue
        name = builder.add(
            "Generator",
            f"{bus} {label}",
            marginal_cost=price / context.units.price,
            bus=bus,
            carrier=builder.carrier(f"{label} {carrier.name}"),
            p_nom=share * peak,
            p_max_pu=np.maximum(power, 0) / peak,
        )
        context.unserved[demand.node, demand.carrier].append(Addend("Generator", name, "p", 1.0))
