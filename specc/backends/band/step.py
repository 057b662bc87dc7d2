"""One iteration: factor the Newton system once, solve it for a few directions, and move.

There are three kinds. `full_step` does most of the work. `predictor_corrector_step` and
`centring_step` are the textbook's, and stay inside all limits. The first of those reduces the gap
and the residuals together, and the second only the residuals.

*Full steps* are our own. A textbook step ends at the first limit in its way. Among a million limits
one is always near, so it goes only a fifth of the way. A full step goes all the way, and holds back
just the slacks and duals that would cross 0. That leaves residuals in a few rows, which the next
step takes up along with its own work. So the limits in all hours are dealt with side by side, and
not one after the other. The point is feasible again once a step holds nothing back.
"""

from __future__ import annotations

import numpy as np

from specc.backends.band.iterate import STEP_FRACTION, Direction, Iterate
from specc.backends.band.newton import HARMLESS_ERROR, NewtonSystem
from specc.backends.band.piece import Target

FLOORS = (0.33, 0.1)
"""In a full step, no slack and no dual falls below these shares of its value. Lower floors follow
the direction more closely, but can set the level of a seasonal store swinging."""
_NEARLY_CLEAR = 0.8
_LAST_FLOORS = (0.02, FLOORS[1])
"""A direction that can go so far without crossing a primal limit gets these floors. The step then
ends at a feasible point, or much nearer to one if the rows force some columns to 0."""
_CURVATURE_RANGE = (0.0, 4.0)
"""The limits of the second-order term in a full step, in multiples of the target μ. The term is
huge where a value is about to be held back, and unlimited it would swamp the direction."""

_SIGMA_RANGE = (0.02, 0.9)
"""The limits of Mehrotra's centring parameter σ: each step both centres and aims to gain."""
_MAX_GROWTH = 1.2
"""A corrector that would multiply the complementarity by more than this is damped."""

_MAX_CORRECTORS = 2
"""Gondzio's correctors in a step. Each costs a solve, and may lengthen the step."""
_MAX_CENTRING_CORRECTORS = 3
"""The same in a centring step, which spends no solve on a predictor."""
_LONG_ENOUGH = 0.9
"""A step of this length has too little to gain from a corrector."""
_FULL_STEP = 1 / STEP_FRACTION
"""A direction that can go this far allows a full Newton step, which removes all residuals."""
_STRETCH_FACTOR = 1.5
_STRETCH_TERM = 0.2
"""A corrector aims at a step of factor × the last + term. A higher aim fails more often."""
_CENTRAL_RANGE = (0.1, 10.0)
"""The products that a corrector leaves alone, as multiples of the target μ."""
_LEAST_GAIN = 1.01
"""A corrector is accepted if it multiplies primal step × dual step by at least this."""

_MAX_REFINEMENTS = 3
"""Rounds of iterative refinement in a step. Each costs a solve."""
_ERROR_MARGIN = 1.01
"""Rounding shows once a step leaves more than this multiple of the residual that it should."""
_TINY = 1e-300
"""Guards a division by the complementarity, which is 0 in an LP that has no limits."""


def full_step(iterate: Iterate, target_mu: float) -> None:
    """Take the whole Newton step towards the central point at `target_mu`."""
    system = NewtonSystem(iterate)
    direction = system.accept(system.solve(Target(mu=target_mu)))
    if min(direction.max_primal_step, direction.max_dual_step) < _FULL_STEP:
        low, high = (multiple * target_mu for multiple in _CURVATURE_RANGE)
        corrected = Target(mu=target_mu, second_order=1.0, low=low, high=high)
        direction = system.accept(system.solve(corrected, direction))
    if direction.max_primal_step < _NEARLY_CLEAR:
        iterate.move(direction, (1.0, 1.0), FLOORS)
        return

    direction = _refined(system, direction)
    iterate.move(direction, (1.0, 1.0), _LAST_FLOORS)
    if direction.max_primal_step >= _FULL_STEP and iterate.primal_error > HARMLESS_ERROR:
        iterate.needs_refinement = True


def predictor_corrector_step(iterate: Iterate) -> None:
    """Move `iterate` towards the optimum, by Mehrotra (1992) with Gondzio's (1996) correctors."""
    system = NewtonSystem(iterate)
    direction, target_mu = _mehrotra_direction(system)
    direction = _gondzio_correctors(system, direction, target_mu, _MAX_CORRECTORS, _LONG_ENOUGH)
    _move_inside_limits(iterate, _refined(system, direction))


def centring_step(iterate: Iterate) -> None:
    """Move `iterate` towards feasibility at the present gap: a Newton step with σ = 1."""
    system = NewtonSystem(iterate)
    mu = iterate.mu
    direction = system.accept(system.solve(Target(mu=mu)))
    direction = _gondzio_correctors(system, direction, mu, _MAX_CENTRING_CORRECTORS, _FULL_STEP)
    _move_inside_limits(iterate, _refined(system, direction))


def _mehrotra_direction(system: NewtonSystem) -> tuple[Direction, float]:
    """Return the predictor–corrector direction of Mehrotra (1992), accepted, and its target σμ.

    The limits on σ and the damping of the second-order term are our own safeguards.
    """
    iterate = system.iterate

    # The predictor, or affine-scaling direction, aims all products at 0.
    predictor = system.accept(system.solve(Target(mu=0.0)))
    primal_step = min(predictor.max_primal_step, 1.0)
    dual_step = min(predictor.max_dual_step, 1.0)

    # The more the predictor would gain, the less centring is needed.
    remaining = min(_complementarity_ratio(iterate, predictor, primal_step, dual_step), 1.0)
    sigma = np.clip(remaining**3, *_SIGMA_RANGE)
    target_mu = float(sigma * iterate.complementarity / iterate.pair_count)

    # The corrector aims at σμ, and allows for the predictor's second-order term dx·dv.
    corrector = system.solve(Target(mu=target_mu, second_order=1.0), predictor)
    if _complementarity_ratio(iterate, corrector, *corrector.step_lengths) > _MAX_GROWTH:
        # After a very short predictor that term swamps the rest, so scale it to the step.
        damped = Target(mu=target_mu, second_order=primal_step * dual_step)
        corrector = system.solve(damped, predictor)
    return system.accept(corrector), target_mu


def _complementarity_ratio(
    iterate: Iterate, direction: Direction, primal_step: float, dual_step: float
) -> float:
    """Return the factor by which these steps along `direction` would change the complementarity."""
    change = float(direction.product_terms @ [primal_step, dual_step, primal_step * dual_step])
    return max(1 + change / max(iterate.complementarity, _TINY), 0)


def _gondzio_correctors(
    system: NewtonSystem, accepted: Direction, target_mu: float, limit: int, long_enough: float
) -> Direction:
    """Add up to `limit` of Gondzio's (1996) multiple centrality correctors to a direction.

    Each looks at a longer step than the `accepted` direction allows, and draws the products that
    would be outliers there back towards `target_mu`. It stops once both steps are `long_enough`,
    or a corrector fails to lengthen them. Returns the direction that was accepted last.
    """
    low, high = (multiple * target_mu for multiple in _CENTRAL_RANGE)
    for _ in range(limit):
        if min(accepted.max_primal_step, accepted.max_dual_step) > long_enough:
            break
        primal_step, dual_step = (
            min(_STRETCH_FACTOR * step + _STRETCH_TERM, _FULL_STEP)
            for step in accepted.step_lengths
        )
        target = Target(
            gondzio=True, primal_step=primal_step, dual_step=dual_step, low=low, high=high
        )
        trial = system.solve(target, accepted)
        if np.prod(trial.step_lengths) < _LEAST_GAIN * np.prod(accepted.step_lengths):
            break
        accepted = system.accept(trial)
    return accepted


def _refined(system: NewtonSystem, direction: Direction) -> Direction:
    """Return the accepted `direction`, after iterative refinement if rounding has shown."""
    for _ in range(_MAX_REFINEMENTS if system.iterate.needs_refinement else 0):
        refined = system.refine(direction)
        if refined is None:
            break
        direction = refined
    return direction


def _move_inside_limits(iterate: Iterate, direction: Direction) -> None:
    """Step along the accepted `direction`, and note if rounding shows in the residuals."""
    # The rows are linear, so in exact arithmetic a step of length α leaves 1 − α of the residual.
    expected_error = (1 - direction.step_lengths[0]) * iterate.primal_error
    iterate.move(direction, direction.step_lengths)
    if iterate.primal_error > _ERROR_MARGIN * expected_error + HARMLESS_ERROR:
        iterate.needs_refinement = True
