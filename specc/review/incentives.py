"""Yearly limits, seen as rewards: which outputs help to meet one, and whether it needs them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from specc.arrays import Floats
from specc.errors import Position
from specc.figures import percent
from specc.ir.component import Component
from specc.ir.limits import SumLimit
from specc.results import accounts
from specc.review.answer import Answer, as_yaml, names

_SIGNS = {"min": (1.0,), "max": (-1.0,), "equal": (1.0, -1.0)}


@dataclass(frozen=True, eq=False)
class Incentive:
    """One side of a yearly limit."""

    name: str
    position: Position | None
    weights: Mapping[tuple[str, str, str], float]
    """By technology, location and carrier: how much a MWh of output helps. It may be negative."""
    slack: Floats
    """By how much each scenario is on the safe side."""
    limit: SumLimit | None = None
    """None for a plain cap on emissions."""

    @property
    def is_matching(self) -> bool:
        """Whether it matches what converters take in, or holds in each hour, day or month.

        Such a limit is meant to leave a surplus at times, and selling that is no hole.
        """
        if self.limit is None:
            return False
        return bool(self.limit.per) or any(term.quantity == "input" for term in self.limit.whole)

    def reward(self, component: Component, carrier: str) -> float:
        return self.weights.get((component.technology, component.location, carrier), 0.0)

    def depends_on(self, contribution: Floats) -> bool:
        """Whether some scenario would miss the limit without this much help."""
        return bool((contribution > self.slack).any())


def incentives(answer: Answer) -> list[Incentive]:
    """The limits that some output helps to meet."""
    system, dispatch = answer.system, answer.dispatch
    carriers = {(c.technology, c.location): c.carrier for c in system.components}
    found = []
    for cap in system.limits:
        removals = {
            (c.technology, c.location, c.carrier): -rate
            for c in system.components
            if (rate := float(np.mean(c.emissions.get(cap.pollutant, 0.0)))) < 0
        }
        if removals:
            slack = np.maximum(cap.maximum - accounts.emitted(system, dispatch, cap.pollutant), 0.0)
            position = cap.origin.position if cap.origin else None
            found.append(Incentive(cap.pollutant, position, removals, slack))
    for limit in system.sums:
        for sign in _SIGNS[limit.side]:
            weights: dict[tuple[str, str, str], float] = defaultdict(float)
            for term in limit.terms:
                if term.quantity in ("output", "bought", "emitted"):
                    carrier = carriers[term[:2]] if term.quantity == "emitted" else term.carrier
                    weight = float(np.mean(system.weight_of(term)))
                    weights[term.technology, term.location, carrier] += sign * weight
            # Under a share of 100% no output has a positive weight, and none helps.
            if any(weight > 0 for weight in weights.values()):
                slack = np.maximum(-accounts.limit_violation(system, dispatch, limit), 0.0)
                found.append(Incentive(limit.name, position_of(limit), weights, slack, limit))
    return found


def position_of(limit: SumLimit) -> Position | None:
    return limit.origin.position if limit.origin else None


def without_the_reward(answer: Answer, incentive: Incentive) -> str:
    """Advice on how to ask for the same thing, so that more output no longer helps."""
    limit = incentive.limit
    rewarded = {key for key, weight in incentive.weights.items() if weight > 0}
    if limit is None or limit.kind != "output":
        return cap_advice(technology for technology, _, _ in rewarded)

    carriers = {carrier for _, _, carrier in rewarded}
    others = {
        component.technology
        for component in answer.system.components
        for carrier in carriers & component.yields().keys()
        if component.is_within(limit.nodes)
        and incentive.reward(component, carrier) <= 0
        and (not limit.whole or incentive.reward(component, carrier) < 0)
    }
    has_demand = any(demand.carrier in carriers for demand in answer.system.demands)
    if not others:
        return f"lower `{limit.name}` to what the system can use"
    opening = f"write `{limit.name}` as a cap on what you want less of"
    if not (0 < limit.share <= 1 and has_demand and len(carriers) == 1):
        return f"{opening}: a `max` in MWh/year on {names(others)}"
    share = limit.share if limit.side == "max" else 1 - limit.share
    where = f", nodes: [{as_yaml(*limit.nodes)}]" if limit.nodes else ""
    return (
        f"{opening}: `{{sum: output, technologies: [{as_yaml(*others)}], "
        f"carrier: {as_yaml(*carriers)}{where}, max: {percent(share, 4)}, of: demand}}`"
    )


def cap_advice(technologies: Iterable[str]) -> str:
    return (
        "cap the rewarded output at what is really used, with a limit like "
        f"`{{sum: output, technologies: [{as_yaml(*technologies)}], max: 100%, of: demand}}`"
    )
