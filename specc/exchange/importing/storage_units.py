"""A StorageUnit becomes a `store` that is sized by power.

A spec's store has constant efficiencies, one availability for both directions, and set points only
on its net flow. A StorageUnit that needs more becomes three components with tied capacities: a
store of a carrier of its own, and a converter each way.
"""

from __future__ import annotations

import math

import numpy as np

from specc.arrays import Values
from specc.exchange.importing.assets import Asset, Refused
from specc.exchange.importing.capacity import (
    capacity_keys,
    fixed_keys,
    follower_keys,
    largest_capacity,
    tie,
)
from specc.exchange.importing.carried import carry_level, is_carried
from specc.exchange.importing.context import Context
from specc.exchange.importing.draft import Keys
from specc.exchange.importing.stores import level_keys, record_drawdown, with_room_for_initial_level
from specc.exchange.names import unique_name

_PROPORTION_TOLERANCE = 1e-12


def add_storage_unit(context: Context, unit: Asset) -> None:
    _StorageUnit(context, unit).add()


class _StorageUnit:
    """The translation of one StorageUnit. Its limits are per unit of `p_nom`."""

    def __init__(self, context: Context, unit: Asset) -> None:
        self.context = context
        self.unit = unit
        self.node, self.carrier = context.places.of(unit.text("bus"))
        self.charge_limit = -unit.series("p_min_pu")
        self.discharge_limit = unit.series("p_max_pu")
        self.max_charge = float(np.max(self.charge_limit))
        self.max_discharge = float(np.max(self.discharge_limit))
        self.charge_efficiency = unit.series("efficiency_store")
        self.discharge_efficiency = unit.series("efficiency_dispatch")
        self.set_charge = unit.series("p_store_set", math.nan)
        self.set_discharge = unit.series("p_dispatch_set", math.nan)
        self.set_flow = unit.series("p_set", math.nan)
        self.usable_hours = unit.number("max_hours")
        self.hours = with_room_for_initial_level(unit, self.usable_hours)

    def add(self) -> None:
        if min(np.min(self.charge_limit), np.min(self.discharge_limit)) < 0:
            reason = "its `p_min_pu` is above 0, or its `p_max_pu` below"
            raise Refused(reason, "fix its flow with `p_set`")
        if math.isinf(self.max_charge + self.max_discharge):
            reason = "its `p_min_pu` or `p_max_pu` is infinite"
            raise Refused(reason, "use a Store with links")
        if self._fits_one_store():
            self._add_one_store()
        else:
            self._add_store_and_converters()

    def _fits_one_store(self) -> bool:
        efficiencies = [self.discharge_efficiency]
        if self.max_charge:
            efficiencies.append(self.charge_efficiency)
        are_in_proportion = np.allclose(
            self.charge_limit * self.max_discharge,
            self.discharge_limit * self.max_charge,
            rtol=_PROPORTION_TOLERANCE,
            atol=0.0,
        )
        return bool(
            self.max_discharge > 0
            and not is_carried(self.unit)
            and are_in_proportion
            and all(not np.ndim(efficiency) and 0 < efficiency <= 1 for efficiency in efficiencies)
            and np.isnan(self.set_charge).all()
            and np.isnan(self.set_discharge).all()
        )

    def _add_one_store(self) -> None:
        """The spec's power is the greatest discharge, `p_max_pu` × `p_nom`."""
        context, unit = self.context, self.unit
        keys: Keys = {"kind": "store", "carrier": self.carrier}
        keys["power"] = capacity_keys(context, unit, self.max_discharge)
        if energy := self._energy_apart_from_power():
            keys["energy"] = energy
        else:
            keys["duration"] = context.draft.amount(self.hours / self.max_discharge, "h")

        has_own_charge_power = self.max_charge not in (0, self.max_discharge)
        if has_own_charge_power:
            keys["charge_power"] = follower_keys(context, unit, self.max_charge)
        if self.max_charge:
            keys |= context.optional(unit, "charge_efficiency", self.charge_efficiency, 1.0)
        else:
            keys["charge_power"] = {"existing": 0}

        keys |= context.optional(unit, "discharge_efficiency", self.discharge_efficiency, 1.0)
        keys |= self._flow_keys(self.discharge_limit, self.set_flow)
        keys |= self._price_keys() | self._level_keys()
        placed = context.place(unit, (self.node,), keys, self.max_discharge)
        record_drawdown(context, unit, placed)
        if has_own_charge_power:
            tie(context, unit, placed, self.max_charge, ".charge_power")

    def _add_store_and_converters(self) -> None:
        """The discharger pays for `p_nom`. Both converters are rated on the side of the bus."""
        context, unit, place = self.context, self.unit, (self.node,)
        outside = self._terminal_carrier()
        inside = unique_name(f"{unit.name} level", context.places.carriers)

        scale = self.max_discharge or 1.0
        keys = self._converter(inside, outside, self.discharge_efficiency) | {"rated_on": outside}
        keys |= capacity_keys(context, unit, scale) | self._price_keys()
        keys |= self._flow_keys(self.discharge_limit, self.set_discharge)
        context.place(unit, place, keys, scale)

        scale = self.max_charge or 1.0
        keys = self._converter(outside, inside, self.charge_efficiency)
        keys |= follower_keys(context, unit, scale)
        keys |= self._flow_keys(self.charge_limit, self.set_charge)
        tie(context, unit, context.draft.place(f"{unit.name} charger", "", place, keys), scale)

        own_energy = self._energy_apart_from_power()
        energy = own_energy or follower_keys(context, unit, self.hours, "MWh")
        keys = {"kind": "store", "carrier": inside, "energy": energy} | self._level_keys()
        store = context.draft.place(f"{unit.name} store", "", place, keys)
        record_drawdown(context, unit, store)
        usable_share = self.usable_hours / self.hours if self.hours > self.usable_hours else 1.0
        carry_level(context, unit, store, 0.0, usable_share)
        if not own_energy:
            tie(context, unit, store, self.hours, ".energy")

    def _terminal_carrier(self) -> str:
        """Return the carrier that both converters reach.

        With a `p_set`, a free two-way converter stands before them, and keeps their net flow.
        """
        context, name = self.context, f"{self.unit.name} terminal"
        set_flow = context.set_point(self.unit, "set_flow", self.set_flow)
        if not set_flow:
            return self.carrier
        terminal = unique_name(name, context.places.carriers)
        keys = self._converter(terminal, self.carrier, 1.0) | set_flow
        keys |= {"two_way": True, "existing": "unlimited"}
        context.draft.place(name, "", (self.node,), keys)
        return terminal

    def _converter(self, source: str, target: str, efficiency: Values) -> Keys:
        ratio = self.context.draft.ratio(
            self.unit.name, "efficiency", efficiency, self.context.steps.shape
        )
        return {"kind": "converter", "input": source, "outputs": {target: ratio}}

    def _energy_apart_from_power(self) -> Keys:
        """Return the keys of an energy capacity that is 0 or unlimited, and otherwise none."""
        if not self.hours:
            return {"existing": 0}
        is_fixed = not self.unit.flag("p_nom_extendable")
        if math.isinf(self.hours) or (is_fixed and math.isinf(largest_capacity(self.unit))):
            return fixed_keys(self.context, self.unit, math.inf, "MWh")
        return {}

    def _flow_keys(self, limit: Values, set_point: Values) -> Keys:
        availability = limit / (float(np.max(limit)) or 1.0)
        keys = self.context.optional(self.unit, "availability", availability, 1.0)
        return keys | self.context.set_point(self.unit, "set_flow", set_point)

    def _price_keys(self) -> Keys:
        price = self.unit.series("marginal_cost")
        return self.context.optional(self.unit, "variable_cost", price, 0.0, "$/MWh")

    def _level_keys(self) -> Keys:
        """A negative inflow cannot be spilled, so it is an `outflow`."""
        context, unit = self.context, self.unit
        inflow = unit.series("inflow")
        spill_cost = unit.series("spill_cost")
        keys = level_keys(context, unit)
        keys |= context.optional(unit, "inflow", np.maximum(inflow, 0.0), 0.0, "MW")
        keys |= context.optional(unit, "outflow", np.maximum(-inflow, 0.0), 0.0, "MW")
        if "inflow" in keys:
            keys |= context.optional(unit, "spill_cost", spill_cost, 0.0, "$/MWh")
        if self.hours > self.usable_hours:
            keys["max_level"] = context.draft.amount(self.usable_hours / self.hours)
        return keys
