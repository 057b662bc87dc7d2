"""A Store becomes a `store` that is sized by energy.

The keys of the level are the same for a StorageUnit, which also takes them from here.
"""

from __future__ import annotations

import math

import numpy as np

from specc.arrays import Values
from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.capacity import capacity_keys, largest_capacity
from specc.exchange.importing.carried import (
    carry_level,
    cycles_per_period,
    handovers,
    is_carried,
    starts_anew,
)
from specc.exchange.importing.context import Context, Drawdown
from specc.exchange.importing.draft import Keys, Placed
from specc.exchange.names import CYCLIC, INITIAL_LEVEL, LEVEL


def add_store(context: Context, store: Asset) -> None:
    """The spec's energy capacity is `e_nom` times the farthest that the level may be from 0."""
    node, carrier = context.places.of(store.text("bus"))
    lowest = store.series("e_min_pu")
    highest = store.series("e_max_pu")
    if not np.all(np.isfinite(lowest) & np.isfinite(highest)):
        raise Refused("its `e_min_pu` or `e_max_pu` is infinite", "make `e_nom` infinite instead")
    if np.any(lowest > highest):
        raise Refused("its `e_min_pu` is above its `e_max_pu`", "lower it")

    farthest = max(float(np.max(highest)), -float(np.min(lowest))) or 1.0
    scale = with_room_for_initial_level(store, farthest)
    energy = capacity_keys(context, store, scale, "MWh")
    min_level, max_level = lowest / scale, highest / scale
    if energy.get("existing") == "unlimited":
        energy, min_level, max_level = _unlimited_energy(store, lowest, highest)

    keys = {"kind": "store", "carrier": carrier, "energy": energy} | level_keys(context, store)
    floor = np.where(handovers(context, store), 0.0, min_level)
    keys |= context.optional(store, "min_level", floor, 0.0)
    keys |= context.optional(store, "max_level", max_level, 1.0)
    keys |= context.optional(store, "net_cost", store.series("marginal_cost"), 0.0, "$/MWh")
    keys |= context.set_point(store, "set_flow", store.series("p_set", math.nan))
    if "set_flow" in keys and is_carried(store):
        reason = "it has a `p_set`, and carries its level from one period into the next"
        raise Refused(reason, "set `e_cyclic_per_period`")
    placed = context.place(store, (node,), keys, scale, ".energy")
    record_drawdown(context, store, placed)
    carry_level(context, store, placed, min_level, max_level)


def _unlimited_energy(store: Asset, lowest: Values, highest: Values) -> tuple[Keys, Values, Values]:
    """Return `energy`, `min_level` and `max_level` for an infinite `e_nom`.

    Each of PyPSA's bounds is then 0 or infinite. A spec's unlimited store goes from 0 up. For any
    other bounds, a capacity that is free to build takes its place.
    """
    if np.max(lowest) > 0 or np.min(highest) < 0:
        raise Refused("its level must be a share of an infinite `e_nom`", "make `e_nom` finite")
    is_rewarded = np.min(store.series("marginal_cost_storage")) < 0
    if not np.any(lowest) and np.all(highest) and not is_rewarded:
        return {"existing": "unlimited"}, 0.0, 1.0
    return {"capex": 0}, np.sign(lowest), np.sign(highest)


def with_room_for_initial_level(storage: Asset, energy_per_unit: float) -> float:
    """Return the spec's energy capacity for each unit of PyPSA's `e_nom` or `p_nom`.

    PyPSA lets a store start above its capacity, and a spec does not. Such a store gets more
    capacity, and a `max_level` that keeps it from using that.
    """
    largest = largest_capacity(storage)
    if not largest or _is_cyclic(storage):
        return energy_per_unit
    return max(energy_per_unit, storage.number(INITIAL_LEVEL[storage.kind]) / largest)


def level_keys(context: Context, storage: Asset) -> Keys:
    """Return the standing loss, the initial level, the holding cost and the level's set points."""
    loss = storage.number("standing_loss")
    if not 0 <= loss < 1:
        raise Refused("its `standing_loss` is not from 0 to below 1", "correct it")
    keys = context.optional(storage, "standing_loss", 100 * loss, 0.0, "%/h")
    if _is_cyclic(storage):
        storage.ignore(INITIAL_LEVEL[storage.kind])
        if is_carried(storage):
            keys["initial_level"] = "0 MWh"
    else:
        keys["initial_level"] = _initial_levels(context, storage)
    holding_cost = storage.series("marginal_cost_storage")
    keys |= context.optional(storage, "holding_cost", holding_cost, 0.0, "$/MWh/h")
    set_level = storage.series(f"{LEVEL[storage.kind]}_set", math.nan)
    if (emptied := handovers(context, storage)).any():
        if np.any(emptied & ~np.isnan(set_level)):
            reason = "its level is set in a period's last snapshot, and carried into the next"
            raise Refused(reason, f"set `{INITIAL_LEVEL[storage.kind]}_per_period`")
        set_level = np.where(emptied, 0.0, set_level)
    return keys | context.set_point(storage, "set_level", set_level, "MWh")


def _initial_levels(context: Context, storage: Asset) -> object:
    """In a pathway, it holds for the store's first period, or for each one that it is there in."""
    level = _initial_level(context, storage)
    stated = context.draft.amount(level, "MWh")
    if context.periods is None or not level:
        return stated
    starts = storage.active & (starts_anew(storage) | (storage.active.cumsum() == 1))
    return context.periods.by_year(starts, stated, "0 MWh")


def record_drawdown(context: Context, storage: Asset, placed: Placed) -> None:
    """Let limits count what is drawn from the store. Nothing is, if it is cyclic."""
    if not _is_cyclic(storage) and not is_carried(storage):
        excess = _initial_level(context, storage) - storage.number(INITIAL_LEVEL[storage.kind])
        context.drawdowns[storage.kind, storage.name] = Drawdown(placed, excess)


def _is_cyclic(storage: Asset) -> bool:
    """Whether PyPSA ignores its initial level."""
    over_all_periods = storage.flag(CYCLIC[storage.kind]) and not starts_anew(storage)
    return over_all_periods or cycles_per_period(storage)


def _initial_level(context: Context, storage: Asset) -> float:
    """specc applies the first step's standing loss to the initial level, and PyPSA does not."""
    retention: float = (1 - storage.number("standing_loss")) ** context.steps.first_hours
    return storage.number(INITIAL_LEVEL[storage.kind]) / retention
