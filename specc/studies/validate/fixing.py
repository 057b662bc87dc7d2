"""A stored plan, made into what operating it needs: fixed capacities, and guidance for its stores."""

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

DUMP = " dump of "
"""No name in a spec starts with a space."""
SHORTFALL_FACTOR = 1e3
"""Demand that must be met goes unserved only at this many times the dearest alternative."""


def with_design(system: System, plan: PlanResult) -> System:
    """The system with each capacity fixed at the plan's, and only what bears on operating it."""
    if not plan.summary["capacities"] and plan.cost is None:
        raise InputError(
            Diagnostic("that result holds no design: its run was stopped", suggestion="solve again")
        )
    if plan.summary["currency"] != system.currency:
        raise InputError(
            f"the design was planned in {plan.summary['currency']}, but the spec is in {system.currency}"
        )
    built = {
        (row["technology"], row["location"], row["part"]): row["value"]
        for row in plan.summary["capacities"]
    }
    wanted = {
        (c.technology, c.location, part)
        for c in system.components
        for part, s in c.capacities().items()
        if not s.unlimited
    }
    for keys, where, lacking in (
        (wanted - set(built), "spec", "design"),
        (set(built) - wanted, "design", "spec"),
    ):
        for technology, location, part in sorted(keys)[:1]:
            message = f"the {where} has the {part} of `{technology}` at `{location}`, and the {lacking} has not"
            raise InputError(
                Diagnostic(
                    message, suggestion="give the folder of a finished `specc solve` of this spec"
                )
            )

    def fixed(component: Component, part: Part, sizing: Sizing) -> Sizing:
        if sizing.unlimited:
            return sizing
        value = float(built[component.technology, component.location, part])
        if not sizing.minimum * (1 - 1e-9) <= value <= sizing.maximum * (1 + 1e-9):
            message = f"the design's {part} of `{component.technology}` at `{component.location}`, {value:g}, "
            raise InputError(
                message + f"is outside the spec's {sizing.minimum:g} to {sizing.maximum:g}"
            )
        return replace(sizing, minimum=value, maximum=value, unit=0.0)

    return replace(
        resized(system, fixed),
        sums=tuple(limit for limit in system.sums if limit.yearly),
        risk=None,
    )


def is_budget(limit: SumLimit) -> bool:
    """Whether running less always keeps it. Any other limit on operation may be missed."""
    return (
        limit.side == "max"
        and limit.kind != "unserved"
        and all(term.weight >= 0 for term in limit.terms)
    )


def unlike_the_plan(system: System, plan: PlanResult) -> list[Diagnostic]:
    """A warning if the design's capacities cost something else in this system than they did in the plan."""
    sizings = [
        s
        for c in with_design(system, plan).components
        for s in c.capacities().values()
        if not s.unlimited
    ]
    now = sum(s.annuity * (s.minimum - s.existing) + s.fixed_om * s.minimum for s in sizings)
    then = sum(
        row["value"] for row in plan.summary["costs"] if row["kind"] in ("investment", "fixed_om")
    )
    if plan.cost is None or math.isclose(now, then, rel_tol=1e-6):
        return []
    message = f"the design's capacities cost {amount(now)} a year in this spec, and {amount(then)} when it was planned"
    return [
        Diagnostic(
            message, None, "give the same --set as for the solve, unless you mean to", "warning"
        )
    ]


def sheddable(system: System) -> System:
    """Demand that must be met may go unserved, and what must run may be dumped, at no cost in the accounts."""
    carriers = (
        replace(carrier, unserved_cost=carrier.unserved_cost or 0.0) for carrier in system.carriers
    )
    rigid = (c for c in system.components if c.min_output is not None or np.isfinite(c.ramps).any())
    places = sorted(
        {(flow.node, flow.carrier) for c in rigid for flow in c.flows() if np.max(flow.factor) > 0}
    )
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
        for node, carrier in places
    )
    return replace(system, carriers=tuple(carriers), components=(*system.components, *dumps))


def dearest_price(system: System) -> float:
    """The highest price a MWh in the spec."""
    prices = [carrier.unserved_cost or 0.0 for carrier in system.carriers]
    prices += [
        float(np.abs(way.price + system.emission_charge(c)).max())
        for c in system.components
        for way in c.variables()
    ]
    return max(prices, default=0.0) or 1.0


@dataclass(frozen=True, eq=False)
class Guide:
    """What an operator knows from the plan: the mean over its scenarios, and nothing of the year ahead."""

    levels: Mapping[Label, Floats]
    """MWh at the end of each step."""
    worth: Mapping[Label, float]
    """Money per MWh in each store."""
    limit_prices: Mapping[Label, float]
    """What a unit more of each limited sum costs."""


def read_guide(system: System, plan: PlanResult) -> Guide:
    """`system` has the design. Where the plan has no levels for these steps, stores aim to be half full."""
    summary, tables = plan.summary, plan.series_tables
    chances = np.array([scenario["probability"] for scenario in summary["scenarios"]])
    same_steps = (summary["steps"], summary["step_hours"]) == (system.steps, system.step_hours)
    levels, worth = {}, {}
    for store in (component for component in system.components if isinstance(component, Storage)):
        planned = tables["dispatch"].series.get((store.technology, store.location, "level"))
        room = 0.0 if store.energy.unlimited else store.energy.minimum
        middle = np.full(system.steps, room * (1 + store.min_level) / 2)
        levels[label("level", store)] = (
            chances @ planned if same_steps and planned is not None else middle
        )
        prices = tables["prices"].series.get((store.carrier, store.location))
        price = dearest_price(system) if prices is None else float(chances @ prices.mean(axis=1))
        worth[label("level", store)] = max(price, 0.0) * store.discharge_efficiency
    weights = {scenario["name"]: scenario["probability"] for scenario in summary["scenarios"]}
    limit_prices: dict[Label, float] = defaultdict(float)
    for row in summary["emissions"]:
        limit_prices[cap_label(row["pollutant"])] += weights[row["scenario"]] * (
            row["price"] or 0.0
        )
    for row in (row for row in summary["limits"] if row["scenario"] and row["price"]):
        sign = 1 if row["side"] == "max" else -1
        limit_prices[Label("limit", (row["name"], row["side"]))] += (
            sign * weights[row["scenario"]] * row["price"]
        )
    return Guide(levels, worth, dict(limit_prices))
