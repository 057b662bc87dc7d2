"""A `store` becomes the first of these that can hold it.

| in PyPSA | if the store has |
|---|---|
| a StorageUnit | a `duration`, no `min_level` and no `charge_power` |
| a Store at the node's bus | unlimited power, and no loss or cost in charging and discharging |
| a Store at a bus of its own, with a Link each way | anything else |
"""

from __future__ import annotations

from dataclasses import replace

from specc.components.store import Store
from specc.exchange.builder import Attributes, Sized, can_grow
from specc.exchange.exporting.context import Context
from specc.ir.sizing import Sizing


def add_store(context: Context, name: str, store: Store) -> Sized:
    """Return the component that holds the store's power, or the Store itself if none does."""
    builder = context.builder
    bus = builder.bus(store.location, store.carrier)
    common: Attributes = {
        "carrier": builder.carrier(store.technology),
        "standing_loss": store.standing_loss,
    }
    if store.duration is not None and not store.min_level and store.charge_power is None:
        return _add_storage_unit(context, name, store, store.duration, {"bus": bus} | common)
    if not _needs_links(store):
        return _add_level(context, name, store, bus, common)

    level_bus = builder.bus(store.location, f"{store.technology} level")
    energy = _add_level(context, name, store, level_bus, common)
    discharger = _add_discharger(context, name, store, bus, level_bus)
    _add_charger(context, name, store, bus, level_bus, discharger)
    if store.duration is not None:
        # The Store's capacity is `duration` times the spec's power.
        builder.tie(energy._replace(ratio=store.duration), discharger, store.power)
    return discharger


def _needs_links(store: Store) -> bool:
    is_lossless = store.charge_efficiency == store.discharge_efficiency == 1
    is_unlimited = store.power.unlimited and store.charge_power is None
    return not is_lossless or not is_unlimited or bool(store.variable_cost.any())


def _initial_level(context: Context, store: Store) -> float:
    """Return the level at the start, in the network's units. It is 0 for a cyclic store."""
    level, share = store.initial or (0.0, 0.0)
    if share:
        if can_grow(store.energy):
            reason = "its `initial_level` is a share of a capacity that is yet to be chosen"
            context.refuse(store, reason, "give it in MWh")
        level += share * store.energy.minimum
    # specc applies the first step's standing loss to the initial level, and PyPSA does not.
    retention: float = (1 - store.standing_loss) ** context.system.timeline.hours_before(1)
    return level * (retention / context.units.power)


def _add_storage_unit(
    context: Context, name: str, store: Store, hours: float, common: Attributes
) -> Sized:
    unit = context.builder.add_sized(
        "StorageUnit",
        name,
        _combined_sizing(store.power, store.energy, hours),
        **common,
        efficiency_store=store.charge_efficiency,
        efficiency_dispatch=store.discharge_efficiency,
        cyclic_state_of_charge=store.initial is None,
        state_of_charge_initial=_initial_level(context, store),
        marginal_cost=store.variable_cost / context.units.price,
        max_hours=hours,
        inflow=0.0 if store.inflow is None else store.inflow / context.units.power,
    )
    context.record_capacity(store, "energy", unit._replace(ratio=1 / hours))
    return unit


def _combined_sizing(power: Sizing, energy: Sizing, hours: float) -> Sizing:
    """Return one capacity in MW, which has the costs of both power and energy.

    The existing power and energy need not be in the ratio `hours`. The larger one then sets what
    exists, and the annuity of what the other lacks counts as fixed O&M.
    """
    yearly_cost = power.annuity + power.fixed_om + hours * (energy.annuity + energy.fixed_om)
    spared_annuity = power.annuity * power.existing + energy.annuity * energy.existing
    existing = max(power.existing, energy.existing / hours)
    annuity = spared_annuity / existing if existing else yearly_cost
    return replace(power, existing=existing, annuity=annuity, fixed_om=yearly_cost - annuity)


def _add_level(context: Context, name: str, store: Store, bus: str, common: Attributes) -> Sized:
    """Add the Store that holds the level, with its inflow."""
    energy = context.builder.add_sized(
        "Store",
        name,
        store.energy,
        **common,
        bus=bus,
        e_min_pu=store.min_level,
        e_cyclic=store.initial is None,
        e_initial=_initial_level(context, store),
    )
    context.record_capacity(store, "energy", energy)
    _add_inflow(context, name, store, bus)
    return energy


def _add_inflow(context: Context, name: str, store: Store, bus: str) -> None:
    """A Store has no inflow, so a free Generator supplies it. What that curtails is spilled."""
    if store.inflow is None:
        return
    peak = float(store.inflow.max())
    if not peak:
        return
    context.builder.add(
        "Generator",
        f"{name} inflow",
        p_nom=peak / context.units.power,
        bus=bus,
        carrier=context.builder.carrier(f"{store.technology} inflow"),
        p_max_pu=store.inflow / peak,
    )


def _add_discharger(context: Context, name: str, store: Store, bus: str, level_bus: str) -> Sized:
    """A spec limits and prices the discharge that reaches the node, and a Link its input."""
    efficiency = store.discharge_efficiency
    return context.builder.add_sized(
        "Link",
        f"{name} discharger",
        store.power,
        ratio=1 / efficiency,
        efficiency=efficiency,
        marginal_cost=store.variable_cost * efficiency / context.units.price,
        bus0=level_bus,
        bus1=bus,
        carrier=context.builder.carrier(f"{store.technology} discharger"),
    )


def _add_charger(
    context: Context, name: str, store: Store, bus: str, level_bus: str, discharger: Sized
) -> None:
    """The charger shares the discharger's capacity, unless the store has a `charge_power`."""
    builder = context.builder
    attributes: Attributes = {
        "bus0": bus,
        "bus1": level_bus,
        "carrier": builder.carrier(f"{store.technology} charger"),
        "efficiency": store.charge_efficiency,
    }
    if store.charge_power is None:
        builder.add_follower(discharger, f"{name} charger", store.power, **attributes)
    else:
        charger = builder.add_sized("Link", f"{name} charger", store.charge_power, **attributes)
        context.record_capacity(store, "charge_power", charger)
