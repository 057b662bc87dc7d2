"""States a store in the LP.

The column `stock` is the level above its floor, which is the lowest `min_level` of all steps:
level = stock + floor × energy.

    0 ≤ charge, discharge ≤ availability × power      With a `charge_power`, that limits the charge.
    0 ≤ stock ≤ (max_level − floor) × energy
    level ≥ min_level × energy                        row `min_level`, where that is above the floor
    level = set_level                                 row `set_level`
    0 ≤ intake ≤ inflow                               The rest of the inflow is spilled.
    end = Q × start + C − D                           row `storage`

`start` and `end` are the levels around an interval. They are cyclic in each scenario, unless there
is an initial level. Q = (1 − standing_loss)^hours is the share that the interval retains.
C = hours × (charge_efficiency × charge + intake) is the energy put in, and
D = hours × (discharge / discharge_efficiency + outflow) is the energy taken out.
If spilling has a cost, the column is `spill` itself, and intake = inflow − spill.

Over several steps, the loss depends on when the energy moved. With q the share that the first step
retains, three rows then enclose every order of events:

    end ≥ Q × start + Q/q × C − D          storage_floor      charged first, discharged last
    end ≤ Q × start + C − Q/q × D          storage_ceiling    discharged first, charged last
    end ≤ q × start + C − D                storage_loss       the first step's loss is certain

A negative level rises as it decays. With a floor below 0, `storage_loss` allows for the most that
this can add in the later steps.

An *ideal* store is cyclic, and has no loss, inflow, outflow or power limit, and no cost, set
point or other input on its flows. It has no flow columns: (start − end) / hours enters the balance
itself. Its charge and discharge would be one free column split in two, on which interior points
converge badly.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from specc.arrays import Floats, Values, compact
from specc.lp.builder import Builder, Capacity, Drawdown, label
from specc.lp.program import ColumnRole, RowRole, Sense, Term

if TYPE_CHECKING:
    from specc.components.store import Store

_LOOSE_SHARE = 2.0
"""`energy_held` may be this share of the energy capacity, though its row sets it to all of it.

A limit that always binds would leave the LP no interior, and the duals would grow without end.
"""


class StoreRows:
    """Adds the columns and rows of one store."""

    def __init__(self, lp: Builder, store: Store) -> None:
        self.lp = lp
        self.store = store
        self.floor = store.floor
        self.power, self.energy = self._add_capacities()
        self.stock = self._add_stock()
        self.filling: dict[int, float] = {}
        """The columns that make up C, each with its factor."""
        self.forced_inflow: Values = 0.0
        """The MW of C that no column holds."""

    def add_all(self) -> None:
        lp, store = self.lp, self.store
        if self._is_ideal():
            lp.supply(store.carrier, store.location, self.stock, -1 / lp.hours)
            lp.supply(store.carrier, store.location, self.stock, 1 / lp.hours, lag=1)
        else:
            self._add_flows()
            self._add_storage_rows()
        self._add_level_limits()
        self._add_holding_cost()
        self._record_drawdown()

    def _is_ideal(self) -> bool:
        """Around a cycle, a `net_cost` that counts alike in all steps earns back what it pays."""
        store = self.store
        net_cost = compact(store.net_cost) * self.lp.timeline.emphasis
        return (
            store.charge_efficiency == store.discharge_efficiency == 1
            and not store.standing_loss
            and not store.is_source
            and store.outflow is None
            and not store.charge_inputs
            and store.set_flow is None
            and store.charge_power is None
            and store.power.unlimited
            and float(np.min(compact(store.availability))) > 0
            and not store.variable_cost.any()
            and not np.ptp(net_cost)
        )

    def _add_capacities(self) -> tuple[Capacity, Capacity]:
        """Power and energy. With a duration one column sizes both, and carries the cost of both."""
        lp, store = self.lp, self.store
        power, energy, duration = store.power, store.energy, store.duration
        if duration is None:
            return lp.add_capacity(store, "power"), lp.add_capacity(store, "energy")
        both = replace(
            power,
            annuity=power.annuity + duration * energy.annuity,
            fixed_om=power.fixed_om + duration * energy.fixed_om,
        )
        # The energy that the existing power lacks must be built in any case.
        lp.offset += energy.annuity * (duration * power.existing - energy.existing)
        capacity = lp.add_capacity(store, "power", both)
        lp.capacities[store.technology, store.location, "energy"] = capacity.times(duration)
        return capacity, capacity.times(duration)

    def _add_stock(self) -> int:
        room = self._at_ends(self.store.max_level) - self.floor
        cost = self._at_ends(self._holding_costs()) if self.store.holding_cost.any() else 0.0
        name = label("stock", self.store)
        return self.lp.add_column(name, self.energy, room, cost, role=ColumnRole.LEVEL)

    def _add_flows(self) -> None:
        lp, store = self.lp, self.store
        charger = self.power
        if store.charge_power is not None:
            charger = lp.add_capacity(store, "charge_power")
        discharging, charging = store.variables()
        charge = lp.add_flow("charge", store, charger, charging.price)
        self.discharge = lp.add_flow("discharge", store, self.power, discharging.price)
        lp.supply(store.carrier, store.location, charge, -1.0)
        lp.supply(store.carrier, store.location, self.discharge, 1.0)
        for carrier, ratio in store.charge_inputs.items():
            lp.supply(carrier, store.location, charge, -ratio)
        self.filling[charge] = store.charge_efficiency
        if store.inflow is None:
            return
        inflow = lp.timeline.mean(store.inflow)
        if store.spill_cost.any():
            cost = lp.cost_of(store.spill_cost)
            self.filling[lp.add_column(label("spill", store), Capacity(1.0), inflow, cost)] = -1.0
            self.forced_inflow = inflow
        else:
            self.filling[lp.add_column(label("intake", store), Capacity(1.0), inflow)] = 1.0

    def _add_storage_rows(self) -> None:
        timeline = self.lp.timeline
        first = self.store.retention(timeline.first_step_hours)
        if timeline.is_full or not self.store.standing_loss:
            self._add_storage_row("storage", "=", start=first)
            return
        whole = self.store.retention(self.lp.hours)
        several = np.where(timeline.lengths > 1, 1.0, 0.0)
        later = self.store.retention(self.lp.hours - timeline.first_step_hours)
        # The later steps' losses are least if the level lies at its floor in all of them.
        least_later_loss = min(self.floor, 0.0) * self._later_losses()
        add = self._add_storage_row
        add("storage", "=", start=first, applies=1 - several)
        add("storage_floor", ">=", start=whole, put_in=later, applies=several)
        add("storage_ceiling", "<=", start=whole, taken_out=later, applies=several)
        add("storage_loss", "<=", start=first, lost=least_later_loss, applies=several)

    def _later_losses(self) -> Floats:
        """For each interval, the sum of the shares that are lost in its steps after the first."""
        timeline = self.lp.timeline
        losses = timeline.through_scenarios(1 - self.store.retention(timeline.durations))
        later: Floats = timeline.total(losses) - losses[timeline.starts]
        return later

    def _add_storage_row(
        self,
        family: str,
        sense: Sense,
        start: Values,
        put_in: Values = 1.0,
        taken_out: Values = 1.0,
        lost: Values = 0.0,
        applies: Values = 1.0,
    ) -> None:
        """end (sense) start × the level before + put_in × C − taken_out × D − lost × energy

        The row holds in the intervals where `applies` is 1.
        """
        lp, store = self.lp, self.store
        initial_amount, initial_share = store.initial or (0.0, 0.0)
        is_initial: Values = 0.0
        if store.initial is not None:
            is_initial = np.where(lp.timeline.opens_scenario, 1.0, 0.0)

        hours_in = applies * put_in * lp.hours
        hours_out = applies * taken_out * lp.hours
        terms = [
            Term(self.stock, applies),
            Term(self.stock, -applies * start * (1 - is_initial), lag=1),
            *(Term(column, -hours_in * factor) for column, factor in self.filling.items()),
            Term(self.discharge, hours_out / store.discharge_efficiency),
        ]

        # Beside the stock, both levels have a part that is a share of the energy capacity.
        share_before = is_initial * initial_share + (1 - is_initial) * self.floor
        share = applies * (self.floor - start * share_before + lost)
        rhs = -self._of_fixed_energy(share)
        if initial_amount:
            rhs = rhs + applies * start * is_initial * initial_amount
        if np.any(self.forced_inflow):
            rhs = rhs + hours_in * self.forced_inflow
        if store.outflow is not None:
            rhs = rhs - hours_out * lp.timeline.mean(store.outflow)
        name = label(family, store)
        shared_terms = self.energy.terms(share)
        lp.add_row(name, terms, sense, rhs, shared_terms=shared_terms, role=RowRole.STORAGE)

    def _add_level_limits(self) -> None:
        """The rows `min_level` and `set_level`. They hold only where an interval ends."""
        store = self.store
        if np.ptp(compact(store.min_level)):
            above_floor = self._at_ends(store.min_level) - self.floor
            applies = np.where(np.greater(above_floor, 0), 1.0, 0.0)
            self._limit_stock("min_level", applies, ">=", 0.0, above_floor)
        if store.set_level is not None:
            level = self._at_ends(store.set_level)
            applies = np.where(np.isnan(level), 0.0, 1.0)
            amount = np.nan_to_num(level)
            self._limit_stock("set_level", applies, "=", amount, -applies * self.floor)

    def _limit_stock(
        self, family: str, applies: Values, sense: Sense, amount: Values, share: Values
    ) -> None:
        """applies × stock (sense) amount + share × energy"""
        self.lp.add_row(
            label(family, self.store),
            [Term(self.stock, applies)],
            sense,
            amount + self._of_fixed_energy(share),
            shared_terms=self.energy.terms(-share),
            role=RowRole.LEVEL_LIMIT,
        )

    def _holding_costs(self) -> Floats:
        """A series: what a MWh in store at a step's end adds to the yearly cost."""
        timeline = self.lp.timeline
        expected_hours = timeline.scenario_weights[:, None] * timeline.step_weights
        costs: Floats = self.store.holding_cost * expected_hours
        return costs

    def _add_holding_cost(self) -> None:
        """Add the part of the holding cost that the column `stock` does not pay.

        That is the cost of the floor, and of the levels inside an interval. Each of those is taken
        to lie at its cheaper bound. Both are shares of the energy capacity. They are costs of
        operation, so a step column, `energy_held`, repeats that capacity and pays them.
        """
        lp, store = self.lp, self.store
        if not store.holding_cost.any():
            return
        cheaper_bound = np.where(store.holding_cost < 0, store.max_level, store.min_level)
        if not cheaper_bound.any() and not self.floor:
            return
        shares = cheaper_bound.ravel()
        shares[lp.timeline.lasts] = self.floor
        cost = lp.timeline.total(self._holding_costs().ravel() * shares)
        name = label("energy_held", store)
        held = lp.add_column(name, self.energy, _LOOSE_SHARE, cost, role=ColumnRole.AUXILIARY)
        shared_terms = self.energy.terms(-1.0)
        lp.add_row(name, [Term(held, 1.0)], "=", self.energy.fixed, shared_terms=shared_terms)

    def _record_drawdown(self) -> None:
        """Tell limits how to count the initial level less the last."""
        store, timeline = self.store, self.lp.timeline
        if store.initial is None:
            return
        amount, initial_share = store.initial
        share = initial_share - self.floor
        closes_scenario = np.roll(timeline.opens_scenario, -1)
        self.lp.drawdowns[store.technology, store.location] = Drawdown(
            Term(self.stock, np.where(closes_scenario, -1.0, 0.0)),
            self.energy.terms(share),
            float(amount + self._of_fixed_energy(share)),
        )

    def _at_ends(self, series: Values) -> Values:
        """A series' value in each interval's last step. A constant series gives a number."""
        series = compact(series)
        if not isinstance(series, np.ndarray):
            return series
        return series.ravel()[self.lp.timeline.lasts]

    def _of_fixed_energy(self, share: Values) -> Values:
        """A share of 0 is 0 MWh, also of a capacity that is unlimited."""
        return share * self.energy.fixed if np.any(share) else 0.0
