"""Refinement rules: where to split intervals, given what disaggregation found.

Each rule takes the `Evidence` of a round. It returns the next round's *cuts*: an array through all
steps of all scenarios that is true where an interval starts.

The rules `rho`, `validation` and `random` follow Urso and Riccardi. The rule `prices` is specc's
own, and so is the one in `scenario_rule`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats
from specc.ir.sizing import Design
from specc.ir.system import System
from specc.ir.timeline import Timeline
from specc.lp.program import Program, RowRole
from specc.planning.disaggregation import Approach, Findings
from specc.planning.relaxation import Relaxation
from specc.planning.segments import net_loads
from specc.results.dispatch import read_design

GROWTH = 0.6
"""The share by which `prices` and `random` may raise the number of intervals in a round.

More would overshoot the partition that suffices, and less would take more rounds.
"""
_MERGING_ROUNDS = 4
"""Later rounds only split, so that refinement is sure to end."""
_MERGING_ALLOWANCE = 0.1
"""The share of the allowance that merging may use up."""


@dataclass(frozen=True, eq=False)
class Evidence:
    system: System
    full: Program
    coarse: Relaxation
    found: Findings | None
    """None if the rule asked for no disaggregation in this round."""
    allowance: float
    """The money a year that aggregation may hide."""

    @property
    def timeline(self) -> Timeline:
        return self.coarse.timeline

    @property
    def design(self) -> Design:
        return read_design(self.system, self.coarse.program, self.coarse.point.shared)

    def net_loads(self) -> dict[tuple[str, str], Floats]:
        return net_loads(self.system, self.design)


@dataclass(frozen=True)
class Rule:
    refine: Callable[[Evidence], Bools]
    """Returns the next round's cuts."""
    approach: Callable[[Relaxation], Approach | None]
    """How to disaggregate for the evidence that it needs, or None where that does not pay yet."""


def halved(timeline: Timeline, chosen: Bools) -> Bools:
    """The cuts of `timeline`, with one more in the middle of each chosen interval."""
    cuts = timeline.cuts().ravel()
    cuts[(timeline.starts + timeline.lengths // 2)[chosen]] = True
    return cuts


def largest_losses(losses: Floats, allowance: float) -> Bools:
    """Choose all losses but the smallest ones, which together stay within `allowance`."""
    smallest_first = np.argsort(losses)
    chosen = np.zeros(len(losses), dtype=bool)
    chosen[smallest_first] = np.cumsum(np.maximum(losses[smallest_first], 0.0)) > allowance
    return chosen


def balance_sizes(program: Program) -> Floats:
    """The size of each row that is a balance, and 0 for the other rows."""
    return np.array([row.size if row.role is RowRole.BALANCE else 0.0 for row in program.rows])


def _split_by_net_load(evidence: Evidence, chosen: Bools) -> Bools:
    """Cut each chosen interval in two, where the net load before differs most from that after.

    That is where the running sum of the load's deviation from its mean is largest.
    """
    timeline = evidence.timeline
    loads = np.array([load.ravel() for load in evidence.net_loads().values()])
    deviation = loads - timeline.expand(timeline.total(loads) / timeline.lengths)
    lengths = timeline.expand(timeline.lengths)
    elapsed = np.arange(1, len(lengths) + 1) - timeline.expand(timeline.starts)
    prefer_the_middle = 1e-30 * elapsed * (lengths - elapsed)  # It decides if the load is flat.
    score = np.square(np.cumsum(deviation, axis=1)).sum(axis=0) + prefer_the_middle
    score = np.where((elapsed < lengths) & timeline.expand(chosen), score, 0.0)
    highest = timeline.expand(np.maximum.reduceat(score, timeline.starts))
    cut_after = (score > 0) & (score == highest)
    cuts: Bools = timeline.cuts().ravel() | np.roll(cut_after, 1)
    return cuts


def _by_rho(evidence: Evidence) -> Bools:
    """Split each interval in which spreading by ρ failed."""
    assert evidence.found
    return _split_by_net_load(evidence, ~evidence.found.rho_holds)


def _by_validation(evidence: Evidence) -> Bools:
    """Split each interval that cannot be dispatched between its end levels, or only more dearly."""
    assert evidence.found
    failed = evidence.timeline.total(evidence.found.short) > 0
    dear = largest_losses(np.where(failed, 0.0, evidence.found.excess), evidence.allowance)
    return _split_by_net_load(evidence, failed | dear)


def _at_random(evidence: Evidence) -> Bools:
    """Split anywhere. This is the baseline that the other rules are measured against."""
    cuts = evidence.timeline.cuts().ravel()
    candidates = np.random.default_rng(evidence.coarse.round).permutation(np.flatnonzero(~cuts))
    cuts[candidates[: _most_new_cuts(evidence.timeline)]] = True
    return cuts


def _most_new_cuts(timeline: Timeline) -> int:
    return int(GROWTH * len(timeline)) + 1


def _by_prices(evidence: Evidence) -> Bools:
    """Cut where the prices of a full dispatch jump, and in early rounds merge where they do not.

    Aggregation loses nothing within an interval whose duals are constant.
    """
    assert evidence.found
    timeline, coarse = evidence.timeline, evidence.coarse
    cuts = timeline.cuts().ravel()
    jumps = _price_jumps(evidence.full, evidence.system.timeline, evidence.found.duals)
    hidden = np.where(cuts, 0.0, jumps)
    wanted = np.flatnonzero(largest_losses(hidden, evidence.allowance))
    wanted = wanted[np.argsort(-hidden[wanted])][: _most_new_cuts(timeline)]

    if coarse.round <= _MERGING_ROUNDS and len(wanted):
        # A cut stays if the prices jump at it, in the aggregated LP or in the dispatch.
        worth = _price_jumps(coarse.program, timeline, coarse.duals.steps) + jumps[timeline.starts]
        is_needed = largest_losses(worth, _MERGING_ALLOWANCE * evidence.allowance)
        was_dispatched = np.any(evidence.found.duals[:, timeline.starts], axis=0)
        cuts[timeline.starts[was_dispatched & ~is_needed]] = False
    cuts[wanted] = True
    return cuts


def _price_jumps(program: Program, timeline: Timeline, duals: Floats) -> Floats:
    """How far the balances' duals move on entering each interval, times the balances' sizes.

    The result is in money a year, for a step of the mean length.
    """
    per_step = duals / (timeline.interval_hours / timeline.mean_step_hours)
    jumps: Floats = balance_sizes(program) @ np.abs(np.diff(per_step, axis=1, prepend=0.0))
    return jumps


def _by_rho_or_prices(evidence: Evidence) -> Bools:
    assert evidence.found
    return _by_prices(evidence) if evidence.found.duals.any() else _by_rho(evidence)


def _rho_until_settled(coarse: Relaxation) -> Approach:
    return Approach.WHOLE_SCENARIOS if coarse.has_settled else Approach.RHO_FIRST


RULES = {
    "rho": Rule(_by_rho, lambda _: Approach.LOCAL_FIRST),
    "validation": Rule(_by_validation, lambda _: Approach.LOCAL_FIRST),
    "prices": Rule(_by_prices, lambda _: Approach.WHOLE_SCENARIOS),
    "random": Rule(_at_random, lambda _: Approach.WHOLE_SCENARIOS),
}
RHO_THEN_PRICES = Rule(_by_rho_or_prices, _rho_until_settled)
"""`auto` with a general solver. It solves no dispatch LP while ρ alone raises the bound."""
