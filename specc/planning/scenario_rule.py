"""The refinement rule of `auto` on the band solver, which works scenario by scenario.

To the band solver, a dispatch at full resolution costs nearly as much as a plan. So refining pays
only by keeping coarse the scenarios that do not set the capacities, and by taking few rounds:

1. A first round with a loose gap shows which scenarios bind.
2. Each scenario's partition is fitted to that round's design.
3. Each later design is dispatched in full. Where it fails briefly, the steps around the failure
   get full resolution. Where it fails for longer, or is too dear, the whole scenario does.

The constants were tuned on the cases of `benchmarks/refinement.py`. They change only the speed.
"""

from __future__ import annotations

import math

import numpy as np

from specc.arrays import Bools, Floats
from specc.planning.disaggregation import WINDOW_HOURS, Approach, Findings
from specc.planning.relaxation import Relaxation
from specc.planning.rules import Evidence, Rule, balance_sizes, largest_losses
from specc.planning.segments import merge_similar, price_features, surplus_intakes, widened

BINDING_RESOLUTION = 0.3
"""The share of its steps that a binding scenario of a single node keeps."""
_PEAK_SHARE, _LOCAL_PEAK_SHARE = 0.005, 0.0005
"""The share of all steps that count as peaks: of the whole grid, and of each balance."""
_PEAK_HOURS = 12
"""How far to each side of a peak a grid's partition has full resolution."""
_PRICE_FLOOR = 0.2
"""In fitting, each step counts at least this share of the mean price, so that none is ignored."""
_BRIEF_SHARE = 0.15
"""A failure is brief if the windows around it are less than this share of its scenario."""
_LOCAL_ROUNDS = 3
"""After this round, failures are no longer mended locally, so that refinement soon ends."""
_LENIENCE_AFTER_FAILURE = 3
"""The factor on the allowance after a failure. The design will grow, and operation get cheaper."""
_NEARLY_FULL = 0.6
"""Two rounds with more than this share of all steps would take longer than the full LP."""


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


def _refined_at_failures(evidence: Evidence, found: Findings) -> Bools:
    """Step 3. Returns the cuts, by scenario and step."""
    coarse = evidence.coarse
    cuts = evidence.timeline.cuts()
    is_early = coarse.round <= _LOCAL_ROUNDS

    short = found.short.reshape(cuts.shape)
    failed = short.any(axis=1)
    near_failure = widened(short, _steps_in(WINDOW_HOURS, evidence))
    can_refine_locally = (near_failure & ~cuts).any(axis=1)
    failed_briefly = (near_failure.mean(axis=1) < _BRIEF_SHARE) & can_refine_locally & is_early

    excess = np.add.reduceat(found.excess, coarse.program.edges[:-1])
    allowance = evidence.allowance
    if failed.any():
        allowance *= _LENIENCE_AFTER_FAILURE
    too_dear = largest_losses(np.where(failed, 0.0, excess), allowance)

    # Mending a failure will change which scenarios bind, so only the leading ones are sure to.
    grid_failed_early = failed.any() and _is_grid(evidence) and is_early
    setting_capacities = (
        coarse.leading if grid_failed_early or failed_briefly.any() else coarse.binding
    )

    cuts |= near_failure
    cuts[(failed & ~failed_briefly) | too_dear | setting_capacities] = True
    return cuts


def _fitted_to_design(evidence: Evidence) -> Bools:
    """Step 2. Returns the cuts, by scenario and step.

    At a single node, the net load tells which plant sets the price. So even a binding scenario can
    stay coarse, if it is fine where its prices are high.

    In a grid it does not, and the leading scenarios get full resolution. The others bind, if at
    all, through a few peaks that the first partition hides. They get full resolution around those.
    """
    timeline, coarse = evidence.timeline, evidence.coarse
    loads = evidence.net_loads()
    features = price_features(loads, surplus_intakes(evidence.system, evidence.design))
    step_weights = _peak_price_weights(coarse, _steps_in(WINDOW_HOURS, evidence))
    binding, leading = coarse.binding, coarse.leading
    is_grid = _is_grid(evidence)

    cuts = np.zeros(timeline.shape, dtype=bool)
    for s, intervals in enumerate(timeline.counts):
        if intervals == timeline.steps or (is_grid and leading[s]):
            cuts[s] = True
        elif binding[s] and not is_grid:
            intervals = max(intervals, int(BINDING_RESOLUTION * timeline.steps))
            cuts[s, merge_similar(features[:, s], intervals, step_weights[s]).starts] = True
        else:
            cuts[s, merge_similar(features[:, s], intervals).starts] = True
    if is_grid:
        cuts |= widened(_peaks(list(loads.values())), _steps_in(_PEAK_HOURS, evidence))
    return cuts


def _peaks(loads: list[Floats]) -> Bools:
    """The steps with the highest net loads of all scenarios: in the whole grid, or in a balance."""
    together = np.sum(loads, axis=0)
    peaks: Bools = together > np.quantile(together, 1 - _PEAK_SHARE)
    for load in loads:
        peaks |= load > np.quantile(load, 1 - _LOCAL_PEAK_SHARE)
    return peaks


def _peak_price_weights(coarse: Relaxation, reach: int) -> Floats:
    """How much each step counts in fitting, by scenario: the highest price within `reach` steps."""
    timeline = coarse.timeline
    mean_steps = timeline.interval_hours / timeline.mean_step_hours
    by_interval = balance_sizes(coarse.program) @ np.abs(coarse.duals.steps) / mean_steps
    prices = timeline.expand(by_interval).reshape(timeline.shape)
    floor = _PRICE_FLOOR * prices[coarse.binding].mean()
    return np.asarray(widened(prices, reach) + floor + 1e-30)


def _steps_in(hours: float, evidence: Evidence) -> int:
    return math.ceil(hours / evidence.system.step_hours)


def _is_grid(evidence: Evidence) -> bool:
    return len(evidence.system.nodes) > 1


BY_SCENARIO = Rule(_refine, _confirm_after_first_round)
