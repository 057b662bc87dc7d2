"""What a result says of committed plants and of reserves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from specc.arrays import Floats
from specc.ir.component import Component
from specc.ir.system import System
from specc.results.audit_commitment import held_by, required
from specc.results.dispatch import Dispatch

TABLES = ("commitment", "reserves", "reserves_held")
"""The fields of a summary. Each is there only if it has rows."""
_Rows = list[dict[str, Any]]
_Series = Mapping[tuple[str, ...], Floats]
_NOT_BUILT = 1e-4
"""A capacity below this share of a flow's size is the solver's rounding, and has no hours."""


def price_key(reserve: str) -> tuple[str, str]:
    """The carrier and the location under which a reserve stands in the table of prices."""
    return f"reserve {reserve}", ""


def commitment_tables(system: System, dispatch: Dispatch, prices: _Series) -> dict[str, _Rows]:
    plants = [_plant_row(system, dispatch, c) for c in system.components if c.commitment]
    reserves, holdings = _reserve_rows(system, dispatch, prices)
    tables = zip(TABLES, (plants, reserves, holdings), strict=True)
    return {name: rows for name, rows in tables if rows}


def _plant_row(system: System, dispatch: Dispatch, plant: Component) -> dict[str, Any]:
    """Starts and running hours are those of an average MW of the plant, in a year."""
    timeline, capacity = system.timeline, dispatch.capacity(plant)
    started = timeline.expected_per_year(dispatch.of(plant, "start") / timeline.durations)
    running = timeline.expected_per_year(dispatch.of(plant, "on"))
    is_built = capacity > _NOT_BUILT * system.size_of(plant)
    return {
        "technology": plant.technology,
        "location": plant.location,
        "started": started,
        "starts": started / capacity if is_built else None,
        "running_hours": running / capacity if is_built else None,
    }


def _reserve_rows(system: System, dispatch: Dispatch, prices: _Series) -> tuple[_Rows, _Rows]:
    timeline = system.timeline

    def mean(series: Floats) -> float:
        return timeline.expected_per_year(series) / timeline.yearly_hours

    reserves: _Rows = []
    holdings: _Rows = []
    for reserve in system.reserves:
        price = prices.get(price_key(reserve.name))
        reserves.append(
            {
                "name": reserve.name,
                "carrier": reserve.carrier,
                "required": mean(required(system, dispatch, reserve)),
                "price": None if price is None else mean(price),
                "highest_price": None if price is None else float(price.max()),
            }
        )
        holdings += [
            {
                "name": reserve.name,
                "technology": provider.technology,
                "location": provider.location,
                "held": mean(held),
                "revenue": None if price is None else timeline.expected_per_year(price * held),
            }
            for provider, held in held_by(system, dispatch, reserve)
        ]
    return reserves, holdings


def total_inputs(system: System, dispatch: Dispatch) -> Iterator[tuple[tuple[str, ...], Floats]]:
    """For each converter with a `no_load_input`: all that it takes, for its load and for idling."""
    for plant in system.components:
        if plant.commitment and plant.commitment.no_load:
            flows = plant.flows()
            own = (flow for flow in flows if flow.carrier == flows[0].carrier)
            taken = [-flow.factor * dispatch.of(plant, flow.variable) for flow in own]
            yield (plant.technology, plant.location, "total_input"), np.sum(taken, axis=0)
