"""Stores.

The column `stock` is the level above its minimum: level = stock + min_level × energy.

    0 ≤ charge, discharge ≤ power,    0 ≤ stock ≤ (1 − min_level) × energy
    end = q × start + C − D           C = hours × η_c × charge,  D = hours × discharge / η_d

`start` and `end` are the levels around an interval, cyclic in each scenario, and q = (1 − loss)^step. Over
k > 1 steps the loss depends on when the energy moved, so three rows enclose every order of events:

    end ≥ qᵏ × start + qᵏ⁻¹ × C − D           storage_floor    charged first, discharged last
    end ≤ qᵏ × start + C − qᵏ⁻¹ × D           storage_ceiling  discharged first, charged last
    end ≤ q × start + C − D                   storage_loss     the first step's loss is certain

A store with no loss of any kind and no power limit has no flow columns: (start − end) / hours enters the
balance itself. Its charge and discharge would be one free column split in two, which interior points dislike.
"""

from dataclasses import replace

import numpy as np

from specc.ir.system import Store
from specc.lp.builder import Builder, Capacity, label
from specc.lp.program import Sense, StepRow, Term, Values


def is_ideal(store: Store) -> bool:
    lossless = store.charge_efficiency == store.discharge_efficiency == 1 and not store.standing_loss
    return lossless and store.power.unlimited


def lower_store(lp: Builder, store: Store) -> None:
    power, energy = _capacities(lp, store)
    stock = lp.column(label("stock", store), energy, 1 - store.min_level)
    if is_ideal(store):
        lp.supply(store.carrier, store.location, stock, -1 / lp.hours)
        lp.supply(store.carrier, store.location, stock, 1 / lp.hours, lag=1)
        return
    charge = lp.column(label("charge", store), power)
    discharge = lp.column(label("discharge", store), power)
    lp.supply(store.carrier, store.location, charge, -1.0)
    lp.supply(store.carrier, store.location, discharge, 1.0)

    def relate(family: str, sense: Sense, kept: Values, put: Values, taken: Values, on: Values = 1.0) -> None:
        """end (sense) kept × start + put × C − taken × D, where `on` is 1."""
        terms = (
            Term(stock, on),
            Term(stock, -on * kept, lag=1),
            Term(charge, -on * put * lp.hours * store.charge_efficiency),
            Term(discharge, on * taken * lp.hours / store.discharge_efficiency),
        )
        reserve = on * (1 - kept) * store.min_level  # what the minimum level loses, per MWh of capacity
        rhs = -reserve * energy.fixed if store.min_level else 0.0
        grows = energy.column is not None and np.any(reserve)
        shared = (Term(energy.column, reserve * energy.factor),) if energy.column is not None and grows else ()
        lp.rows.append(StepRow(label(family, store), sense, rhs, lp.system.flow_size(), terms, shared))

    q = (1 - store.standing_loss) ** lp.system.step_hours
    if q == 1 or lp.timeline.is_full:
        relate("storage", "=", q, 1.0, 1.0)
        return
    k = lp.timeline.lengths
    long = (k > 1).astype(np.float64)
    relate("storage", "=", q, 1.0, 1.0, on=1 - long)
    relate("storage_floor", ">=", q**k, q ** (k - 1), 1.0, on=long)
    relate("storage_ceiling", "<=", q**k, 1.0, q ** (k - 1), on=long)
    relate("storage_loss", "<=", q, 1.0, 1.0, on=long)


def _capacities(lp: Builder, store: Store) -> tuple[Capacity, Capacity]:
    """Power and energy. With a duration one column sizes both, and carries the cost of both."""
    power, energy, duration = store.power, store.energy, store.duration
    if duration is None:
        return lp.capacity(store, "power", power), lp.capacity(store, "energy", energy)
    both = replace(
        power,
        annuity=power.annuity + duration * energy.annuity,
        fixed_om=power.fixed_om + duration * energy.fixed_om,
    )
    lp.offset += energy.annuity * (duration * power.existing - energy.existing)
    capacity = lp.capacity(store, "power", both)
    return capacity, capacity.times(duration)
