"""What a rolling horizon takes from the plan: means over its scenarios, but not the year ahead."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from specc.arrays import Floats, Values
from specc.ir.component import Storage
from specc.ir.counting import COUNTED, counted_flows
from specc.ir.deferral import Deferral
from specc.ir.system import System
from specc.lp.builder import label
from specc.lp.limits import cap_label, limit_label
from specc.lp.program import Label
from specc.results.result import PlanResult
from specc.results.steps import stored_durations, stored_weights
from specc.studies.validate.fixing import dearest_price
from specc.studies.validate.peaks import PlannedPeaks, planned_peaks


@dataclass(frozen=True, eq=False)
class PlannedSum:
    """How the plan treats a limited sum. A price is what one more unit of the sum costs."""

    mean_price: float
    lowest_price: float
    highest_price: float
    net: Floats
    """What each step adds to the sum. It is 0 if the plan has other steps."""
    gross: Floats
    """The same, with each summand counted as positive."""


@dataclass(frozen=True, eq=False)
class Guide:
    levels: Mapping[Label, Floats]
    """The MWh in each store at the end of each step."""
    worth: Mapping[Label, float]
    """The value of a MWh in each store."""
    refill_prices: Mapping[Label, Floats]
    """What it costs in each step to put a MWh into each store, or to catch up each backlog."""
    sums: Mapping[Label, PlannedSum]
    """For each emission cap and each limit on operation."""
    peaks: PlannedPeaks = field(default_factory=dict)
    last_on: Mapping[Label, float] = field(default_factory=dict)
    """The MW that are on as the plan ends, for each committed plant with no state of its own."""


def read_guide(system: System, plan: PlanResult) -> Guide:
    """Read the guide for `system`, whose capacities are already fixed at the plan's."""
    summary, tables = plan.summary, plan.series_tables
    probabilities = np.array([scenario["probability"] for scenario in summary["scenarios"]])
    same_steps = np.array_equal(stored_durations(summary), system.timeline.durations)
    dispatch = tables["dispatch"].series if same_steps else {}

    levels, worth, refill_prices = {}, {}, {}
    for store in (component for component in system.components if isinstance(component, Storage)):
        name = label("level", store)
        planned = dispatch.get((store.technology, store.location, "level"))
        if planned is not None:
            levels[name] = probabilities @ planned
        else:  # The plan has no levels for these steps, so the store aims to be half full.
            capacity = 0.0 if store.energy.unlimited else store.energy.minimum
            levels[name] = capacity * np.mean(store.min_level + store.max_level, axis=0) / 2

        prices = tables["prices"].series.get((store.carrier, store.location))
        if prices is None:
            price = dearest_price(system)
        else:
            price = float(np.average(probabilities @ prices, weights=stored_weights(summary)))
        worth[name] = max(price, 0.0) * store.discharge_efficiency
        by_step = probabilities @ prices if same_steps and prices is not None else price
        refill_prices[name] = np.broadcast_to(by_step / store.charge_efficiency, system.steps)

    for shift in (c for c in system.components if isinstance(c, Deferral)):
        prices = tables["prices"].series.get((shift.carrier, shift.location))
        has_prices = same_steps and prices is not None
        by_step = probabilities @ np.asarray(prices) if has_prices else dearest_price(system)
        refill_prices[label("backlog", shift)] = np.broadcast_to(by_step, system.steps)

    last_on = {}
    for plant in (c for c in system.components if c.commitment and not c.commitment.before):
        planned = tables["dispatch"].series.get((plant.technology, plant.location, "on"))
        on = np.inf if planned is None else float(probabilities @ planned[:, -1])
        last_on[label("on", plant)] = min(on, plant.power.minimum)

    limit_prices = _limit_prices(plan)
    sums = {}
    for name, summands in _summands(system):
        net, gross = np.zeros((2, system.steps))
        for key, weight in summands:
            if (flow := dispatch.get(key)) is not None:
                rate = np.broadcast_to(weight, system.timeline.shape).mean(axis=0)
                amounts = rate * (probabilities @ flow) * system.timeline.step_weights
                net += amounts
                gross += np.abs(amounts)
        own = limit_prices.get(name, np.zeros(len(probabilities)))
        sums[name] = PlannedSum(float(probabilities @ own), own.min(), own.max(), net, gross)
    return Guide(levels, worth, refill_prices, sums, planned_peaks(plan), last_on)


def _summands(system: System) -> Iterator[tuple[Label, list[tuple[tuple[str, ...], Values]]]]:
    """For each limit, each flow that it sums: its key in a stored dispatch, and its weight."""
    components = {(c.technology, c.location): c for c in system.components}
    for cap in system.limits:
        emitting = [(place, c) for place, c in components.items() if cap.pollutant in c.emissions]
        yield (
            cap_label(cap.pollutant),
            [((*place, c.main_variable.name), c.emissions[cap.pollutant]) for place, c in emitting],
        )
    for limit in system.sums:
        flows: list[tuple[tuple[str, ...], Values]] = []
        for technology, location, quantity, carrier, weight in limit.terms:
            if quantity == "unserved":
                flows.append(((carrier, location, "unserved"), weight))
            elif quantity in COUNTED:
                counted = counted_flows(components[technology, location], quantity, carrier)
                flows += [((technology, location, name), weight * rate) for name, rate in counted]
        yield limit_label(limit), flows


def _limit_prices(plan: PlanResult) -> dict[Label, Floats]:
    """The shadow price of each emission cap and each limit on operation, in each scenario."""
    summary = plan.summary
    places = {scenario["name"]: place for place, scenario in enumerate(summary["scenarios"])}
    prices: dict[Label, Floats] = defaultdict(lambda: np.zeros(len(places)))
    for row in summary["emissions"]:
        prices[cap_label(row["pollutant"])][places[row["scenario"]]] = row["price"] or 0.0
    for row in summary["limits"]:
        if row["scenario"] and row["price"]:
            price = row["price"] if row["side"] == "max" else -row["price"]
            prices[Label("limit", (row["name"], row["side"]))][places[row["scenario"]]] = price
    return dict(prices)
