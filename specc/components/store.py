"""Stores.

The column `stock` is the level above its minimum: level = stock + min_level × energy.

    0 ≤ charge, discharge ≤ power          With a `charge_power`, that limits the charge.
    0 ≤ stock ≤ (1 − min_level) × energy
    0 ≤ intake ≤ inflow                    The rest of the inflow is spilled.
    end = Q × start + C − D                row `storage`

`start` and `end` are the levels around an interval. They are cyclic in each scenario, unless there
is an initial level. Q = (1 − standing_loss)^hours is the share that the interval retains.
C = hours × (charge_efficiency × charge + intake) is the energy put in, and
D = hours × discharge / discharge_efficiency is the energy taken out.

Over several steps, the loss depends on when the energy moved. With q the share that the first step
retains, three rows then enclose every order of events:

    end ≥ Q × start + Q/q × C − D          storage_floor      charged first, discharged last
    end ≤ Q × start + C − Q/q × D          storage_ceiling    discharged first, charged last
    end ≤ q × start + C − D                storage_loss       the first step's loss is certain

An *ideal* store is cyclic, and has no loss, cost, inflow or power limit. It has no flow columns:
(start − end) / hours enters the balance itself. Its charge and discharge would be one free column
split in two, on which interior points converge badly.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from pydantic import Field

from specc.arrays import Floats, Values
from specc.components.base import Technology
from specc.ir.component import Flow, Purpose, Storage, Variable
from specc.ir.sizing import UNLIMITED, Part, Sizing
from specc.lp.builder import Builder, Capacity, Substitution, label
from specc.lp.program import ColumnRole, RowRole, Sense, Term
from specc.resolve.site import Site
from specc.resolve.sizing import UNKNOWN_SIZING
from specc.resolve.tied_sizing import tied_by_duration
from specc.spec import fields, series
from specc.spec.fields import Name, Share
from specc.spec.section import Section, key
from specc.spec.technologies import FREE, EnergySizing, PowerSizing, TechnologyKeys
from specc.units.quantities import POWER


class RefillKeys(Section):
    """Fuel comes only in deliveries, which are ordered when the store runs low. Not linear."""

    at: fields.Proportion = Field(
        description="The level at which a delivery is ordered, like `20%`."
    )
    amount: fields.Efficiency | None = key(
        "The share of the capacity that it brings. Default: 1 − `at`."
    )
    min_delay: fields.Delay = key("None arrives sooner than this.", 0.0)
    p90_delay: fields.Delay | None = key(
        "Nine in ten arrive within this. Default: all take `min_delay`."
    )


class StoreKeys(TechnologyKeys):
    """Holds one carrier from step to step."""

    nonlinear_keys = ("cycle_life", "refill")

    kind: Literal["store"] = Field(description="Holds one carrier from step to step.")
    carrier: Name | None = key("The carrier that it holds.")
    energy: EnergySizing = key("How much it can hold.", EnergySizing.model_construct())
    power: PowerSizing = key("How fast it charges and discharges.", PowerSizing.model_construct())
    charge_power: PowerSizing = key(
        "How fast it charges, which leaves `power` to discharging.", PowerSizing.model_construct()
    )
    duration: fields.Hours | None = key("Ties the two capacities: energy = duration × power.")
    charge_efficiency: fields.Efficiency = key(
        "The share of the charge that reaches the store.", 1.0
    )
    discharge_efficiency: fields.Efficiency = key(
        "The share of what leaves that reaches the node.", 1.0
    )
    standing_loss: fields.LossRate = key(
        "The share of the level lost over time, like `0.02 %/h`.", 0.0
    )
    min_level: fields.Proportion = key(
        "The share of the energy capacity that must stay filled.", 0.0
    )
    initial_level: fields.Level | None = key(
        "In place of the cycle, a level to start from: `50%` or `200 MWh`."
    )
    inflow: series.Inflow | None = key(
        "Power that enters the level for free, or is spilled: a series."
    )
    variable_cost: series.Price = key("The cost of a unit discharged: a series.", FREE)
    cycle_life: fields.Cycles | None = key(
        "The full cycles after which its energy is replaced. Not linear."
    )
    refill: RefillKeys | None = key(
        "Makes it a fuel tank that is filled by deliveries. Not linear."
    )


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
    variable_cost: Floats
    """A series, per MWh discharged."""
    cycle_life: float = math.inf
    refill: Refill | None = None

    @classmethod
    def resolve(cls, keys: StoreKeys, site: Site) -> Self:
        carrier = site.carrier()
        power, energy = _power_and_energy(keys, site)
        if energy.unlimited and keys.min_level:
            message = "`min_level` is a share of the energy capacity, which is unlimited"
            site.error("min_level", message, "remove it, or limit `existing`")
        charge_power = None
        if site.states("charge_power"):
            charge_power = site.capacity(carrier, "charge_power").sizing()
        return cls(
            **site.placed_fields(carrier),
            energy=energy,
            power=power,
            charge_power=charge_power,
            duration=keys.duration,
            charge_efficiency=keys.charge_efficiency,
            discharge_efficiency=keys.discharge_efficiency,
            standing_loss=keys.standing_loss,
            min_level=keys.min_level,
            inflow=_inflow(keys, carrier, site),
            variable_cost=site.price("variable_cost", carrier),
            initial=_initial_level(keys, energy, site),
            cycle_life=keys.cycle_life or math.inf,
            refill=_refill(keys.refill, site),
        )

    def variables(self) -> list[Variable]:
        charging_part: Part = "power" if self.charge_power is None else "charge_power"
        return [
            Variable("discharge", self.variable_cost),
            Variable("charge", 0.0, part=charging_part),
        ]

    def flows(self) -> list[Flow]:
        return [
            Flow("charge", self.carrier, self.location, -1.0),
            Flow("discharge", self.carrier, self.location, 1.0),
        ]

    def capacities(self) -> dict[Part, Sizing]:
        capacities = super().capacities()
        if self.charge_power is not None:
            capacities["charge_power"] = self.charge_power
        return capacities

    @property
    def is_source(self) -> bool:
        return self.inflow is not None or self.initial is not None

    @property
    def can_give_less(self) -> bool:
        """What it keeps back can take the place of a later charge, if all its energy is charged."""
        return not self.is_source

    @property
    def is_ideal(self) -> bool:
        return (
            self.charge_efficiency == self.discharge_efficiency == 1
            and not self.standing_loss
            and not self.is_source
            and self.charge_power is None
            and self.power.unlimited
            and not self.variable_cost.any()
        )

    def linearised(self) -> Self:
        return replace(self, refill=None, cycle_life=math.inf)

    def substitutions(self) -> list[Substitution]:
        substitutions = [Substitution("level", "stock", share_of_energy=self.min_level)]
        if self.inflow is not None:
            substitutions.append(Substitution("spill", "intake", factor=-1.0, offset=self.inflow))
        return substitutions

    def lower(self, lp: Builder) -> None:
        power, energy = self._add_capacities(lp)
        usable = 1 - self.min_level
        stock = lp.add_column(label("stock", self), energy, usable, role=ColumnRole.LEVEL)
        if self.is_ideal:
            lp.supply(self.carrier, self.location, stock, -1 / lp.hours)
            lp.supply(self.carrier, self.location, stock, 1 / lp.hours, lag=1)
            return

        charger = power if self.charge_power is None else lp.add_capacity(self, "charge_power")
        charge = lp.add_flow("charge", self, charger)
        discharge = lp.add_flow("discharge", self, power, self.variable_cost)
        lp.supply(self.carrier, self.location, charge, -1.0)
        lp.supply(self.carrier, self.location, discharge, 1.0)
        filling = {charge: self.charge_efficiency}
        if self.inflow is not None:
            inflow = lp.timeline.mean(self.inflow)
            filling[lp.add_column(label("intake", self), Capacity(1.0), inflow)] = 1.0
        _LevelRows(lp, self, energy, stock, filling, discharge).add_all()

    def _add_capacities(self, lp: Builder) -> tuple[Capacity, Capacity]:
        """Power and energy. With a duration one column sizes both, and carries the cost of both."""
        power, energy, duration = self.power, self.energy, self.duration
        if duration is None:
            return lp.add_capacity(self, "power"), lp.add_capacity(self, "energy")
        both = replace(
            power,
            annuity=power.annuity + duration * energy.annuity,
            fixed_om=power.fixed_om + duration * energy.fixed_om,
        )
        # The energy that the existing power lacks must be built in any case.
        lp.offset += energy.annuity * (duration * power.existing - energy.existing)
        capacity = lp.add_capacity(self, "power", both)
        lp.capacities[self.technology, self.location, "energy"] = capacity.times(duration)
        return capacity, capacity.times(duration)


@dataclass(frozen=True)
class _LevelRows:
    """Adds the rows that relate a store's level to the one before."""

    lp: Builder
    store: Store
    energy: Capacity
    stock: int
    filling: dict[int, float]
    """The columns that raise the level, each with its efficiency."""
    discharge: int

    def add_all(self) -> None:
        timeline = self.lp.timeline
        first = self.store.retention(timeline.first_step_hours)
        if timeline.is_full or not self.store.standing_loss:
            self._add("storage", "=", start=first)
            return
        whole = self.store.retention(self.lp.hours)
        several = np.where(timeline.lengths > 1, 1.0, 0.0)
        after_first = self.store.retention(self.lp.hours - timeline.first_step_hours)
        self._add("storage", "=", start=first, applies=1 - several)
        self._add("storage_floor", ">=", start=whole, put_in=after_first, applies=several)
        self._add("storage_ceiling", "<=", start=whole, taken_out=after_first, applies=several)
        self._add("storage_loss", "<=", start=first, applies=several)

    def _add(
        self,
        family: str,
        sense: Sense,
        start: Values,
        put_in: Values = 1.0,
        taken_out: Values = 1.0,
        applies: Values = 1.0,
    ) -> None:
        """end (sense) start × the level before + put_in × C − taken_out × D

        The row holds in the intervals where `applies` is 1.
        """
        lp, store = self.lp, self.store
        initial_amount, initial_share = store.initial or (0.0, 0.0)
        is_initial: Values = 0.0
        if store.initial is not None:
            is_initial = np.where(lp.timeline.opens_scenario, 1.0, 0.0)

        terms = [
            Term(self.stock, applies),
            Term(self.stock, -applies * start * (1 - is_initial), lag=1),
        ]
        for column, efficiency in self.filling.items():
            terms.append(Term(column, -applies * put_in * lp.hours * efficiency))
        drawn = applies * taken_out * lp.hours / store.discharge_efficiency
        terms.append(Term(self.discharge, drawn))

        # Beside the stock, both levels have a part that is a share of the energy capacity.
        share_before = is_initial * initial_share + (1 - is_initial) * store.min_level
        share = applies * (store.min_level - start * share_before)
        rhs = -share * self.energy.fixed if np.any(share) else 0.0
        if initial_amount:
            rhs = rhs + applies * start * is_initial * initial_amount
        name = label(family, store)
        shared_terms = self.energy.terms(share)
        lp.add_row(name, terms, sense, rhs, shared_terms=shared_terms, role=RowRole.STORAGE)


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


def _inflow(keys: StoreKeys, carrier: str, site: Site) -> Floats | None:
    if keys.inflow is None:
        return None
    inflow = site.series("inflow", POWER, carrier)
    if inflow.min() < 0:
        message = f"the inflow is negative, down to {inflow.min():g} MW"
        site.error("inflow", message, "set such values to 0")
    return inflow


def _initial_level(keys: StoreKeys, energy: Sizing, site: Site) -> tuple[float, float] | None:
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
    after_first_step = amount * (1 - keys.standing_loss) ** site.profiles.first_step_hours
    if after_first_step > energy.maximum * (1 + 1e-9):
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
