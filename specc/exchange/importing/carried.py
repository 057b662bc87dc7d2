"""States a level that passes from one investment period into the next.

The periods of a spec share nothing but capacities. So the level at the end of a period becomes the
capacity of a second store, which is free to build:

- In the period's last step the store itself is empty, and the second store is full.
- The next period starts with the second store full, and it must be empty after the first step.
- A limit keeps the second store's capacity within the bounds that the level has in that last step.
"""

from __future__ import annotations

import numpy as np

from specc.arrays import Bools, Values
from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.capacity import largest_capacity
from specc.exchange.importing.context import Context
from specc.exchange.importing.draft import Limit, Placed
from specc.exchange.names import CYCLIC, INITIAL_LEVEL

_SHARED_KEYS = ("kind", "carrier", "standing_loss", "holding_cost", "net_cost")


def starts_anew(storage: Asset) -> bool:
    """Whether each period starts from the initial level, unless it is cyclic."""
    return bool(storage.table.years) and storage.flag(f"{INITIAL_LEVEL[storage.kind]}_per_period")


def cycles_per_period(storage: Asset) -> bool:
    return bool(storage.table.years) and storage.flag(f"{CYCLIC[storage.kind]}_per_period")


def is_carried(storage: Asset) -> bool:
    """Whether a level, other than 0, may pass between periods."""
    if storage.active.sum() < 2 or starts_anew(storage) or cycles_per_period(storage):
        return False
    return largest_capacity(storage) > 0


def handovers(context: Context, storage: Asset) -> Bools:
    """Return the steps after which the level passes to another period, in the shape of a series."""
    steps = np.zeros(context.steps.shape, dtype=bool)
    for source, _ in _passages(storage):
        steps[source, -1] = True
    return steps


def _passages(storage: Asset) -> list[tuple[int, int]]:
    """From which period to which other the level passes."""
    if not is_carried(storage):
        return []
    if storage.table.scenarios:
        reason = "it carries its level from one period into the next, in each of several scenarios"
        raise Refused(reason, f"set `{CYCLIC[storage.kind]}_per_period`")
    active = np.flatnonzero(storage.active).tolist()
    following = active[1:] + (active[:1] if storage.flag(CYCLIC[storage.kind]) else [])
    return list(zip(active, following, strict=False))


def carry_level(
    context: Context, storage: Asset, store: Placed, min_level: Values, max_level: Values
) -> None:
    """Add a second store for each passage. The bounds are shares of the energy of `store`."""
    periods, draft, shape = context.periods, context.draft, context.steps.shape
    for source, target in _passages(storage):
        assert periods
        lowest = float(np.broadcast_to(min_level, shape)[source, -1])
        highest = float(np.broadcast_to(max_level, shape)[source, -1])
        if lowest < 0:
            reason = "it carries its level from one period into the next, and that may be negative"
            raise Refused(reason, f"set `{INITIAL_LEVEL[storage.kind]}_per_period`")

        name = f"{storage.name} after {periods.years[source]}"
        is_full = np.zeros(shape)
        is_full[source, -1] = 1.0
        keys = {key: store.keys[key] for key in _SHARED_KEYS if key in store.keys}
        keys["energy"] = {"capex": 0} | periods.vintage_keys(storage)
        is_target = np.arange(len(periods.years)) == target
        keys["initial_level"] = periods.by_year(is_target, "100%", "0%")
        keys["min_level"] = keys["max_level"] = draft.series(name, "level", is_full)
        second = draft.place(name, "", store.place, keys)

        bounds = {"min": lowest} if lowest else {}
        if store.keys["energy"].get("existing") != "unlimited":
            bounds["max"] = highest
        for side, share in bounds.items():
            weights = {(second, ".energy"): 1.0, (store, ".energy"): -share}
            limit = {"sum": "capacity", side: 0, "periods": [periods.years[source]]}
            draft.limits.append(Limit(f"{name} {side}", limit, weights))
        remark = "A second store holds the level of these from one period to the next"
        if storage.name not in context.remarks[remark]:
            context.remarks[remark].append(storage.name)
