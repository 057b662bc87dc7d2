"""Turns a stored plan into what operating it needs: fixed capacities, and guidance for stores."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from specc.arrays import Floats
from specc.components.market import Market
from specc.errors import Diagnostic, InputError
from specc.figures import amount
from specc.ir.component import Component, Storage
from specc.ir.excerpt import resized
from specc.ir.limits import SumLimit
from specc.ir.sizing import UNLIMITED, Part, Sizing
from specc.ir.system import System
from specc.lp.builder import label
from specc.lp.limits import cap_label
from specc.lp.program import Label
from specc.results.result import PlanResult
from specc.results.steps import stored_durations, stored_weights

DUMP = " dump of "
"""Starts the name of a market that takes a surplus. No name in a spec starts with a space."""
SHORTFALL_FACTOR = 1e3
"""Demand that must be met goes unserved only at this many times the dearest alternative."""
_CAPACITY_ROUNDING = 1e-9
"""The share by which a stored capacity may lie outside the spec's range."""
_SAME_COST = 1e-6
"""Costs that differ by less than this share differ only by rounding."""


def with_design(system: System, plan: PlanResult) -> System:
    """The system with each capacity fixed at the plan's, and only what bears on operating it."""
    summary = plan.summary
    if not summary["capacities"] and plan.cost is None:
        message = "that result holds no design: its run was stopped"
        raise InputError(Diagnostic(message, suggestion="solve again"))
    if summary["currency"] != system.currency:
        raise InputError(
            f"the design was planned in {summary['currency']}, but the spec is in {system.currency}"
        )
    built = {
        (row["technology"], row["location"], row["part"]): row["value"]
        for row in summary["capacities"]
    }
    _check_same_capacities(system, set(built))

    def fixed(component: Component, part: Part, sizing: Sizing) -> Sizing:
        if sizing.unlimited:
            return sizing
        value = float(built[component.technology, component.location, part])
        least = sizing.minimum * (1 - _CAPACITY_ROUNDING)
        most = sizing.maximum * (1 + _CAPACITY_ROUNDING)
        if not least <= value <= most:
            raise InputError(
                f"the design's {part} of `{component.technology}` at `{component.location}`, "
                f"{value:g}, is outside the spec's {sizing.minimum:g} to {sizing.maximum:g}"
            )
        return replace(sizing, minimum=value, maximum=value, unit=0.0)

    limits_on_operation = tuple(limit for limit in system.sums if limit.yearly)
    return replace(resized(system, fixed), sums=limits_on_operation, risk=None)


def _check_same_capacities(system: System, in_design: set[tuple[str, str, Part]]) -> None:
    in_spec = {
        (component.technology, component.location, part)
        for component in system.components
        for part, sizing in component.capacities().items()
        if not sizing.unlimited
    }
    if in_spec == in_design:
        return
    if unmatched := in_spec - in_design:
        having, lacking = "spec", "design"
    else:
        unmatched = in_design - in_spec
        having, lacking = "design", "spec"
    technology, location, part = min(unmatched)
    capacity = f"the {part} of `{technology}` at `{location}`"
    message = f"the {having} has {capacity}, and the {lacking} has not"
    advice = "give the folder of a finished `specc solve` of this spec"
    raise InputError(Diagnostic(message, suggestion=advice))


def is_budget(limit: SumLimit) -> bool:
    """Whether running less always keeps the limit. Any other limit on operation may be missed."""
    return (
        limit.side == "max"
        and limit.kind != "unserved"
        and all(term.weight >= 0 and term.quantity != "drawdown" for term in limit.terms)
    )


def unlike_the_plan(system: System, plan: PlanResult) -> list[Diagnostic]:
    """Warn if the design's capacities cost something else in this system than in the plan."""
    sizings = [
        sizing
        for component in with_design(system, plan).components
        for sizing in component.capacities().values()
        if not sizing.unlimited
    ]
    now = sum(s.annuity * (s.minimum - s.existing) + s.fixed_om * s.minimum for s in sizings)
    costs = plan.summary["costs"]
    planned = sum(row["value"] for row in costs if row["kind"] in ("investment", "fixed_om"))
    if plan.cost is None or math.isclose(now, planned, rel_tol=_SAME_COST):
        return []
    message = (
        f"the design's capacities cost {amount(now)} a year in this spec, "
        f"and {amount(planned)} when it was planned"
    )
    advice = "give the same --set as for the solve, unless you mean to"
    return [Diagnostic(message, suggestion=advice, severity="warning")]


def must_serve(system: System) -> set[str]:
    """The carriers whose demand must be met, because they have no `unserved_cost`."""
    return {carrier.name for carrier in system.carriers if carrier.unserved_cost is None}


def sheddable(system: System) -> System:
    """The system in which any demand may go unserved, and forced output may be dumped.

    Neither adds a cost to the accounts.
    """
    carriers = (
        replace(carrier, unserved_cost=carrier.unserved_cost or 0.0) for carrier in system.carriers
    )
    fed_by_force = {
        (flow.node, flow.carrier)
        for component in system.components
        if component.is_forced or np.isfinite(component.ramps).any()
        for flow in component.flows()
        if np.max(flow.factor) > 0
    }
    free = np.broadcast_to(0.0, (len(system.scenarios), system.steps))
    dumps = (
        Market(
            technology=DUMP + carrier,
            location=node,
            carrier=carrier,
            power=UNLIMITED,
            buy_price=None,
            sell_price=free,
        )
        for node, carrier in sorted(fed_by_force)
    )
    return replace(system, carriers=tuple(carriers), components=(*system.components, *dumps))


def dearest_price(system: System) -> float:
    """The highest price of a MWh in the spec, or 1 if everything is free."""
    prices = [carrier.unserved_cost or 0.0 for carrier in system.carriers]
    prices += [
        float(np.abs(variable.price + system.emission_charge(component)).max())
        for component in system.components
        for variable in component.variables()
    ]
    period_hours = float(system.timeline.durations.sum())
    for component in system.components:
        for name, price in component.further_prices().items():
            # A level pays by the hour, and a MWh may stay in store for the whole period.
            prices.append(float(np.abs(price).max()) * (period_hours if name == "level" else 1.0))
    return max(prices, default=0.0) or 1.0


@dataclass(frozen=True, eq=False)
class Guide:
    """What an operator knows: the means over the plan's scenarios, but not the year ahead."""

    levels: Mapping[Label, Floats]
    """The MWh in each store at the end of each step."""
    worth: Mapping[Label, float]
    """The value of a MWh in each store."""
    limit_prices: Mapping[Label, float]
    """What a unit more of each limited sum costs."""


def read_guide(system: System, plan: PlanResult) -> Guide:
    """Read the guide for `system`, whose capacities are already fixed at the plan's."""
    summary, tables = plan.summary, plan.series_tables
    probabilities = np.array([scenario["probability"] for scenario in summary["scenarios"]])
    same_steps = np.array_equal(stored_durations(summary), system.timeline.durations)
    levels, worth = {}, {}
    for store in (component for component in system.components if isinstance(component, Storage)):
        name = label("level", store)
        planned = tables["dispatch"].series.get((store.technology, store.location, "level"))
        if same_steps and planned is not None:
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
    return Guide(levels, worth, _limit_prices(plan))


def _limit_prices(plan: PlanResult) -> dict[Label, float]:
    """The expected shadow price of each emission cap and each limit on operation."""
    summary = plan.summary
    probabilities = {scenario["name"]: scenario["probability"] for scenario in summary["scenarios"]}
    prices: dict[Label, float] = defaultdict(float)
    for row in summary["emissions"]:
        price = row["price"] or 0.0
        prices[cap_label(row["pollutant"])] += probabilities[row["scenario"]] * price
    for row in summary["limits"]:
        if row["scenario"] and row["price"]:
            price = row["price"] if row["side"] == "max" else -row["price"]
            name = Label("limit", (row["name"], row["side"]))
            prices[name] += probabilities[row["scenario"]] * price
    return dict(prices)
