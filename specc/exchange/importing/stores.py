"""A Store becomes a `store` that is sized by energy, and a StorageUnit one sized by power."""

from __future__ import annotations

import math

from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.capacity import capacity_keys, follower_keys, tie
from specc.exchange.importing.context import Context
from specc.exchange.importing.draft import Keys

STORAGE_KINDS = ("Store", "StorageUnit")
_CYCLIC = {"Store": "e_cyclic", "StorageUnit": "cyclic_state_of_charge"}
_INITIAL_LEVEL = {"Store": "e_initial", "StorageUnit": "state_of_charge_initial"}


def is_cyclic(storage: Asset) -> bool:
    return storage.flag(_CYCLIC[storage.kind])


def add_store(context: Context, store: Asset) -> None:
    """The spec's energy capacity is the usable `e_max_pu` × `e_nom`."""
    node, keys = _common_keys(context, store)
    lowest = store.number("e_min_pu")
    highest = store.number("e_max_pu")
    if not 0 <= lowest < highest:
        advice = (
            "count its level from the lowest, so that `e_min_pu` is 0, "
            "and raise `e_initial` by as much"
        )
        raise Refused("its `e_min_pu` is negative, or not below `e_max_pu`", advice)
    keys["energy"] = capacity_keys(context, store, highest, "MWh")
    keys |= context.optional(store, "min_level", lowest / highest, 0.0)
    context.place(store, (node,), keys, highest, ".energy")


def add_storage_unit(context: Context, unit: Asset) -> None:
    """The spec's power is the greatest discharge, `p_max_pu` × `p_nom`."""
    node, keys = _common_keys(context, unit)
    max_charge = -unit.number("p_min_pu")
    max_discharge = unit.number("p_max_pu")
    hours = unit.number("max_hours")
    if max_charge < 0 or max_discharge <= 0:
        reason = "its `p_min_pu` is above 0, or its `p_max_pu` is not"
        raise Refused(reason, "use a Store with links")

    keys["power"] = capacity_keys(context, unit, max_discharge)
    if not hours:
        keys["energy"] = {"existing": 0}
    elif math.isinf(hours) or keys["power"].get("existing") == "unlimited":
        keys["energy"] = {"existing": "unlimited"}
    else:
        keys["duration"] = context.draft.amount(hours / max_discharge, "h")

    charge_efficiency = unit.number("efficiency_store")
    has_own_charge_power = max_charge > 0 and max_charge != max_discharge
    if has_own_charge_power:
        keys["charge_power"] = follower_keys(context, unit, max_charge)
    if max_charge > 0:
        keys |= context.optional(unit, "charge_efficiency", charge_efficiency, 1.0)
    else:
        keys["charge_power"] = {"existing": 0}

    keys |= context.optional(unit, "discharge_efficiency", unit.number("efficiency_dispatch"), 1.0)
    keys |= context.optional(unit, "inflow", unit.series("inflow"), 0.0, "MW")
    keys |= context.optional(unit, "variable_cost", unit.series("marginal_cost"), 0.0, "$/MWh")
    placed = context.place(unit, (node,), keys, max_discharge)
    if has_own_charge_power:
        tie(context, unit, placed, max_charge, ".charge_power")


def _common_keys(context: Context, storage: Asset) -> tuple[str, Keys]:
    """Return the node, and the keys for the carrier, the standing loss and the initial level."""
    node, carrier = context.places.of(storage.text("bus"))
    loss = storage.number("standing_loss")
    initial_level = storage.number(_INITIAL_LEVEL[storage.kind])
    if not 0 <= loss < 1:
        raise Refused("its `standing_loss` is not from 0 to below 1", "correct it")
    keys: Keys = {"kind": "store", "carrier": carrier}
    keys |= context.optional(storage, "standing_loss", 100 * loss, 0.0, "%/h")
    if not is_cyclic(storage):
        # specc applies the first step's standing loss to the initial level, and PyPSA does not.
        retention = (1 - loss) ** context.steps.first_hours
        keys["initial_level"] = context.draft.amount(initial_level / retention, "MWh")
    return node, keys
