"""A `store` becomes the first of these that can hold it.

| in PyPSA | if the store has |
|---|---|
| a StorageUnit | a `duration`, and no level bounds, `charge_power`, `outflow` or `net_cost` |
| a Store at the node's bus | no limit, loss or `variable_cost` on its flows, and no side flows |
| a Store at a bus of its own, with a Link each way | anything else |
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from specc.arrays import Floats
from specc.components.store import Store
from specc.exchange.builder import Attributes, Sized, can_grow
from specc.exchange.exporting.context import Context
from specc.exchange.exporting.operation import set_point
from specc.exchange.extras import DRAWDOWN, Addend
from specc.ir.sizing import Sizing


def add_store(context: Context, name: str, store: Store) -> Sized:
    """Return the component that holds the store's power, or the Store itself if none does."""
    builder = context.builder
    bus = builder.bus(store.location, store.carrier)
    common: Attributes = {
        "carrier": builder.carrier(store.technology),
        "standing_loss": store.standing_loss,
        "marginal_cost_storage": store.holding_cost / context.units.price,
    }
    if store.duration is not None and _fits_storage_unit(store):
        return _add_storage_unit(context, name, store, store.duration, {"bus": bus} | common)
    if not _needs_links(store):
        common["marginal_cost"] = store.net_cost / context.units.price
        common |= set_point(context, "p_set", store.set_flow)
        return _add_level(context, name, store, bus, common)

    if store.set_flow is not None:
        bus = _add_terminal(context, name, store, bus)
    level_bus = builder.bus(store.location, f"{store.technology} level")
    energy = _add_level(context, name, store, level_bus, common)
    discharger = _add_discharger(context, name, store, bus, level_bus)
    _add_charger(context, name, store, bus, level_bus, discharger)
    if store.duration is not None:
        # The Store's capacity is `duration` times the spec's power.
        builder.tie(energy._replace(ratio=store.duration), discharger, store.power)
    return discharger


def _fits_storage_unit(store: Store) -> bool:
    has_whole_range = not store.min_level.any() and bool(np.all(store.max_level == 1))
    has_more_flows = store.charge_power is not None or store.outflow is not None
    has_more_flows = has_more_flows or bool(store.charge_inputs)
    return has_whole_range and not has_more_flows and not store.net_cost.any()


def _needs_links(store: Store) -> bool:
    is_lossless = store.charge_efficiency == store.discharge_efficiency == 1
    is_unlimited = store.power.unlimited and store.charge_power is None
    is_free = bool(np.all(store.availability == 1)) and not store.variable_cost.any()
    # At the node's bus, an inflow would count as a part of the Store's own flow.
    watches_flow = store.set_flow is not None or store.net_cost.any() or store.spill_cost.any()
    has_side_flow = store.outflow is not None or (store.inflow is not None and watches_flow)
    return bool(has_side_flow or store.charge_inputs) or not (
        is_lossless and is_unlimited and is_free
    )


def _add_terminal(context: Context, name: str, store: Store, bus: str) -> str:
    """Return a bus for both of the store's Links. A third Link keeps their net flow."""
    builder = context.builder
    terminal = builder.bus(store.location, f"{store.technology} terminal")
    builder.add(
        "Link",
        f"{name} terminal",
        bus0=terminal,
        bus1=bus,
        carrier=builder.carrier(f"{store.technology} terminal"),
        p_nom=np.inf,
        p_min_pu=-1.0,
        **set_point(context, "p_set", store.set_flow),
    )
    return terminal


def _initial_level(context: Context, store: Store) -> float:
    """Return the level at the start, in the network's units. It is 0 for a cyclic store."""
    level, share = store.initial or (0.0, 0.0)
    if share:
        if can_grow(store.energy):
            reason = "its `initial_level` is a share of a capacity that is yet to be chosen"
            context.refuse(store, reason, "give it in MWh")
        level += share * store.energy.minimum
    # specc applies the first step's standing loss to the initial level, and PyPSA does not.
    return level * (_first_retention(context, store) / context.units.power)


def _first_retention(context: Context, store: Store) -> float:
    return float(store.retention(context.system.timeline.hours_before(1)))


def _record_drawdown(context: Context, store: Store, storage: Sized, initial_level: float) -> None:
    """`initial_level` is PyPSA's, which is lower than the spec's by the first step's loss."""
    excess = initial_level * context.units.power * (1 / _first_retention(context, store) - 1)
    drawdown = Addend(storage.kind, storage.name, DRAWDOWN, 1.0)
    context.drawdowns[store.technology, store.location] = drawdown, excess


def _add_storage_unit(
    context: Context, name: str, store: Store, hours: float, common: Attributes
) -> Sized:
    initial_level = _initial_level(context, store)
    unit = context.builder.add_sized(
        "StorageUnit",
        name,
        _combined_sizing(store.power, store.energy, hours),
        **common,
        efficiency_store=store.charge_efficiency,
        efficiency_dispatch=store.discharge_efficiency,
        cyclic_state_of_charge=store.initial is None,
        state_of_charge_initial=initial_level,
        marginal_cost=store.variable_cost / context.units.price,
        max_hours=hours,
        inflow=0.0 if store.inflow is None else store.inflow / context.units.power,
        spill_cost=store.spill_cost / context.units.price,
        p_max_pu=store.availability,
        p_min_pu=-store.availability,
        **set_point(context, "p_set", store.set_flow),
        **set_point(context, "state_of_charge_set", store.set_level),
    )
    _record_drawdown(context, store, unit, initial_level)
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
    """Add the Store that holds the level, with its inflow and outflow."""
    initial_level = _initial_level(context, store)
    energy = context.builder.add_sized(
        "Store",
        name,
        store.energy,
        **common,
        bus=bus,
        e_min_pu=store.min_level,
        e_max_pu=store.max_level,
        e_cyclic=store.initial is None,
        e_initial=initial_level,
        **set_point(context, "e_set", store.set_level),
    )
    _record_drawdown(context, store, energy, initial_level)
    context.record_capacity(store, "energy", energy)
    if store.inflow is not None and store.inflow.any():
        _add_inflow(context, name, store, bus, store.inflow)
    if store.outflow is not None:
        outflow = store.outflow / context.units.power
        context.builder.add("Load", f"{name} outflow", bus=bus, p_set=outflow)
    return energy


def _add_inflow(context: Context, name: str, store: Store, bus: str, inflow: Floats) -> None:
    """A Store has no inflow, so a free Generator supplies it. What that curtails is spilled.

    If spilling has a cost, a negative Load brings all the inflow, and a Generator takes the spill.
    """
    builder, units = context.builder, context.units
    peak = float(inflow.max())
    label = "inflow"
    operation: Attributes = {"p_max_pu": inflow / peak}
    if store.spill_cost.any():
        builder.add("Load", f"{name} inflow", bus=bus, p_set=-inflow / units.power)
        label = "spill"
        price = -store.spill_cost / units.price
        operation = {"p_max_pu": 0.0, "p_min_pu": -inflow / peak, "marginal_cost": price}
    carrier = builder.carrier(f"{store.technology} {label}")
    size = peak / units.power
    builder.add("Generator", f"{name} {label}", p_nom=size, bus=bus, carrier=carrier, **operation)


def _add_discharger(context: Context, name: str, store: Store, bus: str, level_bus: str) -> Sized:
    """A spec limits and prices the discharge that reaches the node, and a Link its input."""
    efficiency = store.discharge_efficiency
    return context.builder.add_sized(
        "Link",
        f"{name} discharger",
        store.power,
        ratio=1 / efficiency,
        efficiency=efficiency,
        p_max_pu=store.availability,
        marginal_cost=(store.variable_cost + store.net_cost) * efficiency / context.units.price,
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
        "p_max_pu": store.availability,
        "marginal_cost": -store.net_cost / context.units.price,
    }
    for port, (carrier, ratio) in enumerate(store.charge_inputs.items(), start=2):
        attributes[f"bus{port}"] = builder.bus(store.location, carrier)
        attributes[f"efficiency{port}"] = -ratio
    if store.charge_power is None:
        builder.add_follower(discharger, f"{name} charger", store.power, **attributes)
    else:
        charger = builder.add_sized("Link", f"{name} charger", store.charge_power, **attributes)
        context.record_capacity(store, "charge_power", charger)
