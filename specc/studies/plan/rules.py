"""Refinement rules: where to split, given what disaggregation found."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.partition import Timeline
from specc.ir.segments import intakes, merge_similar, net_loads, regimes
from specc.ir.system import System
from specc.lp.program import Program
from specc.results.dispatch import Design, read_design
from specc.studies.plan.disaggregation import WINDOW_HOURS, Approach, Findings
from specc.studies.plan.relaxation import Relaxation

BINDING_RESOLUTION = 0.3
"""The share of its steps that a binding scenario of a single node keeps."""
GROWTH = 0.6
"""The most that the price rule adds to the number of intervals in a round."""
_MERGING_ROUNDS = 4
"""Later rounds only split, so that refinement is sure to end."""


@dataclass(frozen=True, eq=False)
class Evidence:
    system: System
    full: Program
    coarse: Relaxation
    found: Findings | None
    allowance: float
    """The money a year that aggregation may hide."""

    @property
    def timeline(self) -> Timeline:
        return self.coarse.timeline

    @property
    def design(self) -> Design:
        return read_design(self.system, self.coarse.program, self.coarse.point.shared)

    def loads(self) -> dict[tuple[str, str], Floats]:
        return net_loads(self.system, self.design)


@dataclass(frozen=True)
class Rule:
    refine: Callable[[Evidence], Bools]
    """Returns where intervals start next, through all steps."""
    approach: Callable[[Relaxation], Approach | None]
    """How to disaggregate for that; None where it is not worth trying yet."""


def halved(timeline: Timeline, chosen: Bools) -> Bools:
    cuts = timeline.cuts().ravel()
    cuts[(timeline.starts + timeline.lengths // 2)[chosen]] = True
    return cuts


def _split_by_load(evidence: Evidence, chosen: Bools) -> Bools:
    """Cut each chosen interval in two, where the net load before differs most from that after."""
    timeline = evidence.timeline
    loads = np.array([load.ravel() for load in evidence.loads().values()])
    before = np.cumsum(loads - timeline.expand(timeline.total(loads) / timeline.lengths), axis=1)
    lengths = timeline.expand(timeline.lengths)
    elapsed = np.arange(1, len(lengths) + 1) - timeline.expand(timeline.starts)
    gain = np.square(before).sum(axis=0) + 1e-30 * elapsed * (lengths - elapsed)
    gain *= (elapsed < lengths) & timeline.expand(chosen)
    best = (gain > 0) & (gain == timeline.expand(np.maximum.reduceat(gain, timeline.starts)))
    return np.where(np.roll(best, 1), True, timeline.cuts().ravel())


def _largest(losses: Floats, allowance: float) -> Bools:
    """The largest losses, leaving out small ones that sum to no more than `allowance`."""
    order = np.argsort(losses)
    chosen = np.zeros(len(losses), dtype=bool)
    chosen[order] = np.cumsum(np.maximum(losses[order], 0.0)) > allowance
    return chosen


def _by_rho(evidence: Evidence) -> Bools:
    assert evidence.found
    return _split_by_load(evidence, ~evidence.found.rho_holds)


def _by_validation(evidence: Evidence) -> Bools:
    assert evidence.found
    failed = evidence.timeline.total(evidence.found.short) > 0
    return _split_by_load(evidence, failed | _largest(evidence.found.excess * ~failed, evidence.allowance))


def _at_random(evidence: Evidence) -> Bools:
    cuts = evidence.timeline.cuts().ravel()
    inner = np.random.default_rng(evidence.coarse.round).permutation(np.flatnonzero(~cuts))
    cuts[inner[: int(GROWTH * len(evidence.timeline)) + 1]] = True
    return cuts


def _balance_sizes(program: Program) -> Floats:
    """For each row; 0 for those that are no balance."""
    return np.array([row.size * (row.label.family == "balance") for row in program.rows])


def _price_jumps(program: Program, duals: Floats) -> Floats:
    """How far the balances' duals move on entering each interval, times the balances' sizes: money a year."""
    jumps: Floats = _balance_sizes(program) @ np.abs(np.diff(duals, axis=1, prepend=0.0))
    return jumps


def _by_prices(evidence: Evidence) -> Bools:
    """Aggregation loses nothing where the duals are constant, so cut where they jump, and merge where not."""
    assert evidence.found
    timeline, coarse = evidence.timeline, evidence.coarse
    cuts, hourly = timeline.cuts().ravel(), _price_jumps(evidence.full, evidence.found.duals)
    losses = np.where(cuts, 0.0, hourly)
    wanted = np.flatnonzero(_largest(losses, evidence.allowance))
    wanted = wanted[np.argsort(-losses[wanted])][: int(GROWTH * len(timeline)) + 1]
    if evidence.coarse.round <= _MERGING_ROUNDS and len(wanted):
        dispatched = np.any(evidence.found.duals[:, timeline.starts], axis=0)
        apart = _price_jumps(coarse.program, coarse.duals.steps / timeline.lengths) + hourly[timeline.starts]
        cuts[timeline.starts[dispatched & ~_largest(apart, evidence.allowance / 10)]] = False
    cuts[wanted] = True
    return cuts


def _by_rho_or_prices(evidence: Evidence) -> Bools:
    assert evidence.found
    return _by_prices(evidence) if evidence.found.duals.any() else _by_rho(evidence)


def _hopeful_after_scouting(coarse: Relaxation) -> Approach | None:
    return "hopeful" if coarse.round > 1 or coarse.binding_are_full else None


def _by_scenario(evidence: Evidence) -> Bools:
    """Fit each scenario to the first design; after that, those that bind or fail go to full resolution."""
    cuts, full, found = evidence.timeline.cuts(), evidence.coarse.binding, evidence.found
    if found:
        excess = np.add.reduceat(found.excess, evidence.coarse.program.edges[:-1])
        failed = found.short.reshape(cuts.shape).any(axis=1)
        full |= failed | _largest(excess * ~failed, evidence.allowance)
    else:
        cuts, full = _fitted(evidence)
    cuts[full] = True
    return cuts.ravel() | bool(cuts.mean() > 0.6)  # two rounds of that size would take longer than the whole


def _fitted(evidence: Evidence) -> tuple[Bools, Bools]:
    """New cuts, and the scenarios for which no partition can be trusted.

    In a grid no one net load tells which plant sets the price. At a single node it does, so even a scenario
    that binds can stay coarse, if it is fine where its prices are high.
    """
    system, timeline, binding = evidence.system, evidence.timeline, evidence.coarse.binding
    features, cuts = regimes(evidence.loads(), intakes(system, evidence.design)), timeline.cuts()
    weights = _dearness(evidence.coarse, reach=math.ceil(WINDOW_HOURS / system.step_hours))
    full = (timeline.counts == timeline.steps) | (binding & (len(system.nodes) > 1))
    for s in np.flatnonzero(~full):
        intervals = max(timeline.counts[s], int(BINDING_RESOLUTION * timeline.steps) * binding[s])
        cuts[s] = False
        cuts[s, merge_similar(features[:, s], intervals, weights[s] if binding[s] else None).starts] = True
    return cuts, full


def _dearness(coarse: Relaxation, reach: int) -> Floats:
    """The highest price within `reach` steps, as (scenarios, steps), with a floor so that every step counts."""
    timeline = coarse.timeline
    prices = timeline.expand(_balance_sizes(coarse.program) @ np.abs(coarse.duals.steps) / timeline.lengths)
    near = prices.reshape(-1, timeline.steps)
    floor, span = 0.2 * near[coarse.binding].mean() + 1e-30, 1
    while span <= reach:
        near = np.maximum(near, np.maximum(np.roll(near, span, axis=1), np.roll(near, -span, axis=1)))
        span *= 2
    return np.asarray(near + floor)


RULES = {
    "rho": Rule(_by_rho, lambda _: "local"),
    "validation": Rule(_by_validation, lambda _: "local"),
    "prices": Rule(_by_prices, lambda _: "whole"),
    "random": Rule(_at_random, lambda _: "whole"),
}
BY_SCENARIO = Rule(_by_scenario, _hopeful_after_scouting)
"""For the band solver, to which a dispatch at full resolution costs nearly as much as a plan."""
CHEAPLY = Rule(_by_rho_or_prices, lambda coarse: "whole" if coarse.settled else "rho")
"""For general solvers: no dispatch LP while ρ alone raises the bound."""
