"""Stores.

    level = (1 − standing_loss)^hours × previous level
            + hours × (charge_efficiency × charge − discharge / discharge_efficiency)
            + hours × (inflow − spill − outflow)
    min_level × energy ≤ level ≤ max_level × energy

at a cost of variable_cost × discharge + net_cost × (discharge − charge)
             + spill_cost × spill + holding_cost × level.

Each unit of charge also takes its `charge_inputs` from the balances of other carriers.

`store_keys` has its keys, and `store_rows` its columns and rows in the LP.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from specc.arrays import Floats, compact
from specc.components.base import Technology
from specc.components.store_keys import RefillKeys, StoreKeys
from specc.components.store_rows import StoreRows
from specc.ir.component import Flow, Purpose, ServiceLife, Storage, Variable
from specc.ir.sizing import UNLIMITED, Part, Sizing
from specc.lp.builder import Builder, Substitution
from specc.resolve.site import Site, first_step
from specc.resolve.sizing import UNKNOWN_SIZING
from specc.resolve.tied_sizing import tied_by_duration
from specc.resolve.wear import priced_wear, with_wear
from specc.spec.fields import Share
from specc.spec.placement import at_key
from specc.units.quantities import ENERGY, HOLDING_COST, POWER, RATIO

_ROUNDING = 1e-9
"""The share by which a level may pass its bound, as scaling can leave it."""


@dataclass(frozen=True)
class Refill:
    """`at` and `amount` are shares of a tank's capacity, and the delays are hours."""

    at: float
    amount: float
    min_delay: float
    p90_delay: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Store(Storage, Technology):
    kind = "store"
    purpose = Purpose.STORAGE
    keys = StoreKeys

    charge_power: Sizing | None = None
    """If given, `power` limits only the discharge."""
    charge_inputs: Mapping[str, float] = field(default_factory=dict)
    """The MWh of other carriers that it takes for each MWh of charge."""
    variable_cost: Floats
    """A series, per MWh discharged. It includes the price of its wear."""
    net_cost: Floats
    """A series, per MWh of discharge less charge."""
    spill_cost: Floats
    """A series, per MWh spilled. It is 0 where there is no inflow."""
    holding_cost: Floats
    """A series, per MWh of the level and hour. It is not negative where the energy is unlimited."""
    cycle_life: float = math.inf
    refill: Refill | None = None

    @classmethod
    def resolve(cls, keys: StoreKeys, site: Site) -> Self:
        carrier = site.carrier()
        power, energy = _power_and_energy(keys, site)
        min_level, max_level = _level_bounds(energy, carrier, site)
        charge_power = None
        if site.states("charge_power"):
            charge_power = site.capacity(carrier, "charge_power").sizing()
        if site.states("spill_cost") and not site.states("inflow"):
            site.error("spill_cost", "there is no `inflow` to spill", "remove `spill_cost`")
        # A full cycle takes the whole capacity from the level, of which a part reaches the node.
        cycles_per_mwh = 1 / keys.discharge_efficiency
        wear = priced_wear(site, carrier, "energy", energy, "cycle_life", cycles_per_mwh)
        return cls(
            **site.placed_fields(carrier),
            energy=energy,
            power=power,
            charge_power=charge_power,
            availability=site.share("availability", carrier),
            duration=keys.duration,
            charge_efficiency=keys.charge_efficiency,
            discharge_efficiency=keys.discharge_efficiency,
            standing_loss=keys.standing_loss,
            min_level=min_level,
            max_level=max_level,
            set_level=_set_level(energy, min_level, max_level, carrier, site),
            set_flow=site.set_point("set_flow", POWER, carrier),
            inflow=None if keys.inflow is None else _side_flow("inflow", carrier, site),
            outflow=None if keys.outflow is None else _side_flow("outflow", carrier, site),
            charge_inputs=_charge_inputs(carrier, site),
            wear=wear,
            variable_cost=with_wear(site.price("variable_cost", carrier), wear),
            net_cost=site.price("net_cost", carrier),
            spill_cost=site.price("spill_cost", carrier),
            holding_cost=_holding_cost(energy, carrier, site),
            initial=_initial_level(keys, energy, min_level, site),
            cycle_life=math.inf if wear else keys.cycle_life or math.inf,
            refill=_refill(keys.refill, site),
        )

    def stated_sizes(self) -> list[float]:
        inflow = [] if self.inflow is None else [float(np.max(self.inflow))]
        return super().stated_sizes() + inflow

    def variables(self) -> list[Variable]:
        charging_part: Part = "power" if self.charge_power is None else "charge_power"
        if not self.net_cost.any():
            return [
                Variable("discharge", self.variable_cost),
                Variable("charge", 0.0, part=charging_part),
            ]
        net_cost = compact(self.net_cost)
        return [
            Variable("discharge", compact(self.variable_cost) + net_cost, price_key="net_cost"),
            Variable("charge", -net_cost, part=charging_part, price_key="net_cost", is_sale=True),
        ]

    def further_prices(self) -> dict[str, Floats]:
        prices = {"spill": self.spill_cost, "level": self.holding_cost}
        return {name: price for name, price in prices.items() if price.any()}

    def flows(self) -> list[Flow]:
        return [
            Flow("charge", self.carrier, self.location, -1.0),
            Flow("discharge", self.carrier, self.location, 1.0),
            *(
                Flow("charge", carrier, self.location, -ratio)
                for carrier, ratio in self.charge_inputs.items()
            ),
        ]

    def capacities(self) -> dict[Part, Sizing]:
        capacities = super().capacities()
        if self.charge_power is not None:
            capacities["charge_power"] = self.charge_power
        return capacities

    @property
    def is_source(self) -> bool:
        return self.inflow is not None or self.initial is not None

    def required_inputs(self) -> list[str]:
        return [] if self.is_source else list(self.charge_inputs)

    @property
    def can_give_less(self) -> bool:
        """What it keeps back can take the place of a later charge, if all its energy is charged.

        The level is higher until then, so nothing may hold the level down or put a price on it.
        """
        level_is_free = self.set_level is None and not np.ptp(compact(self.max_level))
        is_priced = self.net_cost.any() or self.holding_cost.any()
        return super().can_give_less and level_is_free and not self.is_source and not is_priced

    def service_life(self) -> ServiceLife | None:
        if math.isinf(self.cycle_life):
            return None
        return ServiceLife("cycle_life", "energy", self.cycle_life)

    def linearised(self) -> Self:
        return replace(self, refill=None, cycle_life=math.inf)

    def substitutions(self) -> list[Substitution]:
        substitutions = [Substitution("level", "stock", share_of_energy=self.floor)]
        if self.inflow is not None and not self.spill_cost.any():
            substitutions.append(Substitution("spill", "intake", factor=-1.0, offset=self.inflow))
        return substitutions

    def lower(self, lp: Builder) -> None:
        StoreRows(lp, self).add_all()


def _power_and_energy(keys: StoreKeys, site: Site) -> tuple[Sizing, Sizing]:
    power = site.capacity(keys.carrier, "power")
    energy = site.capacity(keys.carrier, "energy")
    if site.states("duration"):
        return tied_by_duration(power, energy, keys.duration or math.nan)
    power_sizing = power.sizing() if site.states("power") else UNLIMITED
    if site.states("energy"):
        return power_sizing, energy.sizing()
    advice = "add `energy` with a `capex` or `existing`, or tie it to `power` with a `duration`"
    site.error(site.entry, f"store `{site.technology}` needs `energy`", advice)
    return power_sizing, UNKNOWN_SIZING


def _level_bounds(energy: Sizing, carrier: str, site: Site) -> tuple[Floats, Floats]:
    """`min_level` and `max_level`."""
    bounds = []
    for key, default in (("min_level", 0.0), ("max_level", 1.0)):
        shares = site.series(key, RATIO, carrier)
        farthest = float(shares.flat[np.abs(shares).argmax()])
        if abs(farthest) > 1 + _ROUNDING:
            message = f"`{key}` is a share of the energy capacity, but it reaches {farthest:g}"
            site.error(key, message, "keep it from -1 to 1; for percentages add `unit: '%'`")
        elif energy.unlimited and (np.abs(shares - default) > 0).any():
            message = f"`{key}` is a share of the energy capacity, which is unlimited"
            site.error(key, message, "remove it, or limit `existing`")
        bounds.append(np.clip(shares, -1.0, 1.0) if abs(farthest) > 1 else shares)
    lowest, highest = bounds
    if (crossed := lowest > highest).any():
        key = "min_level" if site.states("min_level") else "max_level"
        message = (
            f"`min_level` is above `max_level` in {first_step(crossed)}: "
            f"{lowest[crossed][0]:g} against {highest[crossed][0]:g}"
        )
        site.error(key, message, "lower `min_level`, or raise `max_level`")
    return lowest, highest


def _set_level(
    energy: Sizing, min_level: Floats, max_level: Floats, carrier: str, site: Site
) -> Floats | None:
    """It must lie between the bounds of the level, for some capacity that the store may have."""
    level = site.set_point("set_level", ENERGY, carrier)
    if level is None:
        return None
    for sign, shares, words in ((1, max_level, "at most"), (-1, min_level, "at least")):
        # The bound is widest at the greatest capacity, unless capacity moves it inwards.
        capacity = np.where(sign * shares > 0, energy.maximum, energy.minimum)
        bound = shares * np.where(shares == 0, 0.0, capacity)
        if (outside := sign * (level - bound) > _ROUNDING * np.abs(level)).any():
            message = (
                f"`set_level` is {level[outside][0]:g} MWh in {first_step(outside)}, "
                f"where the store holds {words} {bound[outside][0]:g} MWh"
            )
            key = "max_level" if sign > 0 else "min_level"
            site.error("set_level", message, f"change it, or the store's `energy` or `{key}`")
    return level


def _charge_inputs(carrier: str, site: Site) -> dict[str, float]:
    ratios = site.amounts("charge_inputs", carrier)
    if carrier in ratios:
        message = f"`{carrier}` is the carrier that the store holds"
        where = at_key(site.entry["charge_inputs"][carrier])
        site.error(where, message, "state that loss as its `charge_efficiency`")
    return {name: ratio for name, ratio in ratios.items() if ratio}


def _side_flow(key: str, carrier: str, site: Site) -> Floats:
    """The `inflow` or the `outflow`."""
    power = site.series(key, POWER, carrier)
    if power.min() < 0:
        message = f"the {key} is negative, down to {power.min():g} MW"
        site.error(key, message, "set such values to 0")
    return power


def _holding_cost(energy: Sizing, carrier: str, site: Site) -> Floats:
    cost = site.series("holding_cost", HOLDING_COST, carrier)
    if energy.unlimited and cost.min() < 0:
        message = "a negative `holding_cost` rewards a level that nothing limits"
        site.error("holding_cost", message, "limit the `existing` energy, or give it a `capex`")
    return cost


def _initial_level(
    keys: StoreKeys, energy: Sizing, min_level: Floats, site: Site
) -> tuple[float, float] | None:
    """MWh, and a share of the energy capacity."""
    level = keys.initial_level
    if level is None:
        return None
    if isinstance(level, Share):
        if level.share and energy.unlimited:
            message = "this is a share of the energy capacity, which is unlimited"
            site.error("initial_level", message, "give it in MWh")
        return 0.0, level.share
    amount = site.amount("initial_level", keys.carrier)
    if amount < 0 and min_level.min() >= 0:
        message = "`initial_level` is negative, but the level cannot be"
        site.error("initial_level", message, "make it 0 or more, or give a negative `min_level`")
    after_first_step = amount * (1 - keys.standing_loss) ** site.profiles.first_step_hours
    if after_first_step > energy.maximum * (1 + _ROUNDING):
        message = f"the store holds at most {energy.maximum:g} MWh"
        site.error("initial_level", message, "lower `initial_level`")
    return amount, 0.0


def _refill(keys: RefillKeys | None, site: Site) -> Refill | None:
    if keys is None:
        return None
    p90_delay = keys.min_delay if keys.p90_delay is None else keys.p90_delay
    if p90_delay < keys.min_delay:
        where = site.entry["refill"]["p90_delay"]
        site.error(where, "`p90_delay` is below `min_delay`", "raise it")
    return Refill(keys.at, keys.amount or 1 - keys.at, keys.min_delay, p90_delay)
