"""Refinement rules: where to split, given what disaggregation found."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.partition import Timeline
from specc.ir.segments import merge_similar, net_loads, regimes
from specc.ir.system import System
from specc.lp.program import Program
from specc.results.dispatch import read_design
from specc.studies.plan.disaggregation import Approach, Findings
from specc.studies.plan.relaxation import Relaxation

BINDING_SHARE = 0.02
"""A scenario binds if it pays at least this share of all rents."""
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
    round: int
    allowance: float
    """The money a year that aggregation may hide."""

    @property
    def timeline(self) -> Timeline:
        return self.coarse.timeline

    def loads(self) -> Floats:
        return net_loads(self.system, read_design(self.system, self.coarse.program, self.coarse.point.shared))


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
    loads = evidence.loads().reshape(-1, timeline.lengths.sum())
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
    inner = np.random.default_rng(evidence.round).permutation(np.flatnonzero(~cuts))
    cuts[inner[: int(GROWTH * len(evidence.timeline)) + 1]] = True
    return cuts


def _price_jumps(program: Program, duals: Floats) -> Floats:
    """How far the balances' duals move on entering each interval, times the balances' sizes: money a year."""
    sizes = np.array([row.size * (row.label.family == "balance") for row in program.rows])
    jumps: Floats = sizes @ np.abs(np.diff(duals, axis=1, prepend=0.0))
    return jumps


def _by_prices(evidence: Evidence) -> Bools:
    """Aggregation loses nothing where the duals are constant, so cut where they jump, and merge where not."""
    assert evidence.found
    timeline, coarse = evidence.timeline, evidence.coarse
    cuts, hourly = timeline.cuts().ravel(), _price_jumps(evidence.full, evidence.found.duals)
    losses = np.where(cuts, 0.0, hourly)
    wanted = np.flatnonzero(_largest(losses, evidence.allowance))
    wanted = wanted[np.argsort(-losses[wanted])][: int(GROWTH * len(timeline)) + 1]
    if evidence.round <= _MERGING_ROUNDS and len(wanted):
        dispatched = np.any(evidence.found.duals[:, timeline.starts], axis=0)
        apart = _price_jumps(coarse.program, coarse.duals.steps / timeline.lengths) + hourly[timeline.starts]
        cuts[timeline.starts[dispatched & ~_largest(apart, evidence.allowance / 10)]] = False
    cuts[wanted] = True
    return cuts


def _by_rho_or_prices(evidence: Evidence) -> Bools:
    assert evidence.found
    return _by_prices(evidence) if evidence.found.duals.any() else _by_rho(evidence)


def _binding(coarse: Relaxation) -> Bools:
    return coarse.rents >= BINDING_SHARE * float(coarse.rents.sum())


def _hopeful_once_binding_are_full(coarse: Relaxation) -> Approach | None:
    return None if (_binding(coarse) & (coarse.timeline.counts < coarse.timeline.steps)).any() else "hopeful"


def _by_scenario(evidence: Evidence) -> Bools:
    """Scenarios that bind or fail go to full resolution. The others are fitted to the design once."""
    timeline, found = evidence.timeline, evidence.found
    cuts, full = timeline.cuts(), _binding(evidence.coarse)
    if found:
        excess = np.add.reduceat(found.excess, evidence.coarse.program.edges[:-1])
        failed = found.short.reshape(cuts.shape).any(axis=1)
        full |= failed | _largest(excess * ~failed, evidence.allowance)
    elif evidence.round == 1 and not full.all():
        features = regimes(evidence.loads())
        for s in np.flatnonzero(~full & (timeline.counts < timeline.steps)):
            cuts[s] = False
            cuts[s, merge_similar(features[:, s], timeline.counts[s]).starts] = True
    cuts[full] = True
    return cuts.ravel() | bool(cuts.mean() > 0.6)  # two rounds of that size would take longer than the whole


RULES = {
    "rho": Rule(_by_rho, lambda _: "local"),
    "validation": Rule(_by_validation, lambda _: "local"),
    "prices": Rule(_by_prices, lambda _: "whole"),
    "random": Rule(_at_random, lambda _: "whole"),
}
BY_SCENARIO = Rule(_by_scenario, _hopeful_once_binding_are_full)
"""For the band solver, to which a dispatch at full resolution costs nearly as much as a plan."""
CHEAPLY = Rule(_by_rho_or_prices, lambda coarse: "whole" if coarse.settled else "rho")
"""For general solvers: no dispatch LP while ρ alone raises the bound."""
