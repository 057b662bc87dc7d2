"""The refinement rule of `auto` on the band solver, which works scenario by scenario.

On the band solver, a scenario with slack costs two fifths as much to dispatch as to plan.
So refining pays only by keeping such scenarios coarse, and by taking very few rounds:

1. A first round with a loose gap shows which scenarios bind.
2. Those get full resolution. The others get it only around the peaks of the net load.
3. Each later design is dispatched. A scenario that fails, or is too dear, gets full resolution.

The constants were tuned on the cases of `benchmarks/refinement.py`. They change only the speed.
"""

from __future__ import annotations

import math

import numpy as np

from specc.arrays import Bools, Floats
from specc.planning.disaggregation import Approach, Findings
from specc.planning.relaxation import Relaxation
from specc.planning.rules import Evidence, Rule, largest_losses
from specc.planning.segments import merge_similar, price_features, surplus_intakes, widened

_STAND_IN_LENGTH = 24
"""The mean number of steps in an interval of a scenario that does not bind."""
_PEAK_SHARE, _LOCAL_PEAK_SHARE = 0.005, 0.0005
"""The share of all steps that count as peaks: of the whole grid, and of each balance."""
_PEAK_HOURS = 12
"""How far to each side of a peak the partition has full resolution."""
_HIDDEN_SHARE = 0.05
"""A coarse scenario hides about this share of its operating cost."""
_LENIENCE_AFTER_FAILURE = 3
"""The factor on the allowance after a failure. The design will grow, and operation get cheaper."""
_NEARLY_FULL = 0.6
"""With more than this share of all steps, a round and its dispatch take as long as the full LP."""


def _confirm_after_first_round(coarse: Relaxation) -> Approach | None:
    if coarse.round == 1 and not coarse.binding_are_full:
        return None
    return Approach.CONFIRM_DESIGN


def _refine(evidence: Evidence) -> Bools:
    if evidence.found is None:
        cuts = _fitted_to_design(evidence)
    else:
        cuts = _refined_at_failures(evidence, evidence.found)
    if cuts.mean() > _NEARLY_FULL:
        cuts[:] = True
    return cuts.ravel()


def _fitted_to_design(evidence: Evidence) -> Bools:
    """Step 2. Returns the cuts, by scenario and step."""
    timeline, coarse = evidence.timeline, evidence.coarse
    cuts = np.ones(timeline.shape, dtype=bool)
    stays_coarse = ~coarse.binding & (timeline.counts < timeline.steps)
    operation = np.add.reduceat(np.abs(coarse.running_costs), coarse.program.edges[:-1])
    if _HIDDEN_SHARE * operation[stays_coarse].sum() > _LENIENCE_AFTER_FAILURE * evidence.allowance:
        return cuts  # Much fuel is burnt, so the bound needs every scenario in full.

    loads = evidence.net_loads()
    features = price_features(loads, surplus_intakes(evidence.system, evidence.design))
    intervals = math.ceil(timeline.steps / _STAND_IN_LENGTH)
    for s in np.flatnonzero(stays_coarse):
        cuts[s] = False
        cuts[s, merge_similar(features[:, s], intervals).starts] = True
    reach = math.ceil(_PEAK_HOURS / evidence.system.step_hours)
    return cuts | widened(_peaks(list(loads.values())), reach)


def _refined_at_failures(evidence: Evidence, found: Findings) -> Bools:
    """Step 3. Returns the cuts, by scenario and step."""
    coarse = evidence.coarse
    cuts = evidence.timeline.cuts()
    failed = found.short.reshape(cuts.shape).any(axis=1)

    excess = np.add.reduceat(found.excess, coarse.program.edges[:-1])
    allowance = evidence.allowance * (_LENIENCE_AFTER_FAILURE if failed.any() else 1)
    too_dear = largest_losses(np.where(failed, 0.0, excess), allowance)
    cuts[failed | too_dear | coarse.binding] = True
    return cuts


def _peaks(loads: list[Floats]) -> Bools:
    """The steps with the highest net loads of all scenarios: in the whole grid, or in a balance."""
    together = np.sum(loads, axis=0)
    peaks: Bools = together > np.quantile(together, 1 - _PEAK_SHARE)
    for load in loads:
        peaks |= load > np.quantile(load, 1 - _LOCAL_PEAK_SHARE)
    return peaks


BY_SCENARIO = Rule(_refine, _confirm_after_first_round)
