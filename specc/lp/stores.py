"""Stores.

The column `stock` is the level above its minimum: level = stock + min_level × energy.

    0 ≤ charge, discharge ≤ power,    0 ≤ stock ≤ (1 − min_level) × energy,    0 ≤ intake ≤ inflow
    end = q × start + C − D           C = hours × (η_c × charge + intake),  D = hours × discharge / η_d

`start` and `end` are the levels around an interval, cyclic in each scenario unless there is an initial level, and
q = (1 − loss)^step. With a `charge_power`, that limits the charge. What is not taken in of the inflow is spilled. Over
k > 1 steps the loss depends on when the energy moved, so three rows enclose every order of events:

    end ≥ qᵏ × start + qᵏ⁻¹ × C − D           storage_floor    charged first, discharged last
    end ≤ qᵏ × start + C − qᵏ⁻¹ × D           storage_ceiling  discharged first, charged last
    end ≤ q × start + C − D                   storage_loss     the first step's loss is certain

A cyclic store with no loss, cost, inflow or power limit has no flow columns: (start − end) / hours enters the
balance itself. Its charge and discharge would be one free column split in two, which interior points dislike.
"""

from dataclasses import replace

import numpy as np

from specc.ir.system import Store
from specc.lp.builder import Builder, Capacity, label
from specc.lp.program import Sense, StepRow, Term, Values


def is_ideal(store: Store) -> bool:
    lossless = store.charge_efficiency == store.discharge_efficiency == 1 and not store.standing_loss
    plain = store.inflow is None and store.initial is None and store.charge_power is None
    return lossless and plain and store.power.unlimited and not store.variable_cost.any()


def lower_store(lp: Builder, store: Store) -> None:
    power, energy = _capacities(lp, store)
    stock = lp.column(label("stock", store), energy, 1 - store.min_level)
    if is_ideal(store):
        lp.supply(store.carrier, store.location, stock, -1 / lp.hours)
        lp.supply(store.carrier, store.location, stock, 1 / lp.hours, lag=1)
        return
    charger = power if store.charge_power is None else lp.capacity(store, "charge_power", store.charge_power)
    charge = lp.column(label("charge", store), charger)
    discharge = lp.flow("discharge", store, power, lp.timeline.minimum(store.variable_cost))
    lp.supply(store.carrier, store.location, charge, -1.0)
    lp.supply(store.carrier, store.location, discharge, 1.0)
    filling = {charge: store.charge_efficiency}
    if store.inflow is not None:
        filling[lp.column(label("intake", store), Capacity(1.0), lp.timeline.mean(store.inflow))] = 1.0
    opening: Values = 0.0 if store.initial is None else lp.timeline.firsts.astype(np.float64)
    amount, share = store.initial or (0.0, 0.0)

    def relate(family: str, sense: Sense, kept: Values, put: Values, taken: Values, on: Values = 1.0) -> None:
        """end (sense) kept × start + put × C − taken × D, where `on` is 1."""
        terms = (
            Term(stock, on),
            Term(stock, -on * kept * (1 - opening), lag=1),
            *(Term(column, -on * put * lp.hours * efficiency) for column, efficiency in filling.items()),
            Term(discharge, on * taken * lp.hours / store.discharge_efficiency),
        )
        # The part of end − kept × start that is in proportion to the energy capacity.
        reserve = on * (store.min_level - kept * (opening * share + (1 - opening) * store.min_level))
        rhs = (-reserve * energy.fixed if np.any(reserve) else 0.0) + (on * kept * opening * amount if amount else 0.0)
        lp.rows.append(StepRow(label(family, store), sense, rhs, lp.system.flow_size(), terms, energy.terms(reserve)))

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
    lp.capacities[store.technology, store.location, "energy"] = capacity.times(duration)
    return capacity, capacity.times(duration)
