"""Refinement rules: where to split, given what disaggregation found."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.partition import Timeline
from specc.ir.system import System
from specc.lp.program import Program
from specc.planning.disaggregation import WINDOW_HOURS, Approach, Findings
from specc.planning.relaxation import Relaxation
from specc.planning.segments import intakes, merge_similar, net_loads, regimes, widened
from specc.results.dispatch import Design, read_design

BINDING_RESOLUTION = 0.3
"""The share of its steps that a binding scenario of a single node keeps."""
GROWTH = 0.6
"""The most that the price rule adds to the number of intervals in a round."""
_MERGING_ROUNDS = 4
"""Later rounds only split, so that refinement is sure to end."""
_PEAKS, _PEAK_HOURS = 0.005, 12
"""The share of all steps that count as peaks, and how far around each a grid's partition is fine."""
_BRIEF, _LOCAL_ROUNDS = 0.15, 3
"""A failure is brief if its surroundings are less than this share of a scenario; up to this round."""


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
    """Fit each scenario to the first design. After that, refine around brief failures, and wholly for others."""
    cuts, coarse, found = evidence.timeline.cuts(), evidence.coarse, evidence.found
    if not found:
        cuts = _fitted(evidence)
    else:
        short = found.short.reshape(cuts.shape)
        near = widened(short, math.ceil(WINDOW_HOURS / evidence.system.step_hours))
        brief = (near.mean(axis=1) < _BRIEF) & (near & ~cuts).any(axis=1) & (coarse.round <= _LOCAL_ROUNDS)
        failed, excess = short.any(axis=1), np.add.reduceat(found.excess, coarse.program.edges[:-1])
        full = (failed & ~brief) | _largest(excess * ~failed, evidence.allowance * (3 if failed.any() else 1))
        sparing = failed.any() and len(evidence.system.nodes) > 1 and coarse.round <= _LOCAL_ROUNDS
        cuts |= near | (full | (coarse.leading if sparing or brief.any() else coarse.binding))[:, None]
    return cuts.ravel() | bool(cuts.mean() > 0.6)  # two rounds of that size would take longer than the whole


def _fitted(evidence: Evidence) -> Bools:
    """At a single node the net load tells which plant sets the price, so even a scenario that binds can stay coarse,
    if it is fine where its prices are high.

    In a grid it does not, and the leading scenarios go to full resolution. The others bind, if at all, through a few
    peaks that the first partition hides, and are fine around those.
    """
    system, timeline, coarse, loads = evidence.system, evidence.timeline, evidence.coarse, evidence.loads()
    features, cuts, grid = regimes(loads, intakes(system, evidence.design)), timeline.cuts(), len(system.nodes) > 1
    weights = _dearness(coarse, reach=math.ceil(WINDOW_HOURS / system.step_hours))
    full, dense = (timeline.counts == timeline.steps) | (coarse.leading & grid), coarse.binding & (not grid)
    for s in np.flatnonzero(~full):
        intervals = max(timeline.counts[s], int(BINDING_RESOLUTION * timeline.steps) * dense[s])
        cuts[s] = False
        cuts[s, merge_similar(features[:, s], intervals, weights[s] if dense[s] else None).starts] = True
    if grid:
        cuts |= widened(_peaks(list(loads.values())), math.ceil(_PEAK_HOURS / system.step_hours))
    cuts[full] = True
    return cuts


def _peaks(loads: list[Floats]) -> Bools:
    """The steps with the highest net loads of all scenarios: in all balances together, and fewer in each."""
    together = np.sum(loads, axis=0)
    peaks: Bools = together > np.quantile(together, 1 - _PEAKS)
    for load in loads:
        peaks |= load > np.quantile(load, 1 - _PEAKS / 10)
    return peaks


def _dearness(coarse: Relaxation, reach: int) -> Floats:
    """The highest price within `reach` steps, as (scenarios, steps), with a floor so that every step counts."""
    timeline = coarse.timeline
    prices = timeline.expand(_balance_sizes(coarse.program) @ np.abs(coarse.duals.steps) / timeline.lengths)
    prices = prices.reshape(-1, timeline.steps)
    return np.asarray(widened(prices, reach) + 0.2 * prices[coarse.binding].mean() + 1e-30)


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
