"""Factors and solves the Newton system at one iterate, by the Schur complement of the border.

The package's docstring states the system. A solve has three stages: each piece eliminates its dy,
the border solves with S, and each piece substitutes the border's direction back.

The pieces hold two directions. A solve writes the *trial* direction, and `accept` makes that the
*accepted* one, which later solves may build on and which the step follows.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from specc.arrays import Floats
from specc.backends.band.iterate import Direction, Iterate
from specc.backends.band.kernels import DUAL_RATIO, PRIMAL_RATIO, V_DX
from specc.backends.band.piece import PRIMAL_REGULARISATION, Piece, Target

HARMLESS_ERROR = 0.02
"""The error that rounding may put in a direction, in multiples of the check's tolerance. A smaller
value spends more solves on refinement."""
_FIXED_WEIGHT = 1e100
"""A barrier weight so large that it takes a fixed column out of the system."""
_LEAST_RATIO = 1e-30
"""Keeps the longest step finite along a direction that meets no limit."""


class NewtonSystem:
    """The factored system. It holds until the iterate moves."""

    def __init__(self, iterate: Iterate) -> None:
        """Factor each piece's M, then assemble the Schur complement S and factor that."""
        self.iterate = iterate
        self.pool = iterate.pool
        self.weights = iterate.limit_duals / iterate.slack
        """[lower or upper limit, column] → the barrier weight. The two add up to d_z."""

        diagonal = self.weights.sum(axis=0) + PRIMAL_REGULARISATION
        diagonal[iterate.fixed] += _FIXED_WEIGHT
        iterate.schur.factorise(self.pool.call(Piece.factorise), diagonal)

    def solve(self, target: Target, accepted: Direction | None = None) -> Direction:
        """Return the trial direction that removes the residuals and meets `target` to first order.

        A corrector's target refers to the `accepted` direction.
        """
        iterate = self.iterate
        wanted = self._wanted_change(target, accepted) / iterate.slack
        last = accepted.d_border if accepted else np.zeros_like(iterate.border_vector)

        right = iterate.gather(self.pool.call(Piece.eliminate, target, last)) - iterate.residual
        right[: iterate.columns] += (iterate.sign * wanted).sum(axis=0)
        d_border = self._solve_border(right)

        d_limit_duals = wanted - self.weights * self._slack_change(d_border)
        parts = self.pool.call(Piece.back_substitute, d_border)
        return self._with_ratio_test(d_border, d_limit_duals, parts)

    def accept(self, trial: Direction) -> Direction:
        """Make `trial`, which must be the result of the last solve, the accepted direction."""
        self.pool.defer(Piece.accept)
        return trial

    def refine(self, accepted: Direction) -> Direction | None:
        """Do one round of iterative refinement of the `accepted` direction, on the primal rows.

        It solves again for what a full step would leave of the rows' residuals, and adds that
        correction. Returns the new accepted direction, or None if the error was harmless.
        """
        iterate, columns = self.iterate, self.iterate.columns
        eliminated = self.pool.call(Piece.eliminate_correction, accepted.d_border)
        errors, parts = zip(*eliminated, strict=True)
        if max(errors) <= HARMLESS_ERROR:
            return None

        right = iterate.gather(parts)
        dz = accepted.d_border[:columns]
        right[columns:] -= iterate.residual[columns:] - iterate.border.in_rows(dz)
        correction = self._solve_border(right)

        d_border = accepted.d_border + correction
        d_limit_duals = accepted.d_limit_duals - self.weights * self._slack_change(correction)
        sums = self.pool.call(Piece.back_substitute_correction, correction, d_border)
        return self._with_ratio_test(d_border, d_limit_duals, sums)

    def _wanted_change(self, target: Target, accepted: Direction | None) -> Floats:
        """Return the change that `target` asks of the product at each limit of z.

        `vector_loops._wanted_change` does the same for the step columns.
        """
        slack, v = self.iterate.slack, self.iterate.limit_duals
        ds = self._slack_change(accepted.d_border) if accepted else 0.0
        dv = accepted.d_limit_duals if accepted else 0.0
        weight = self.iterate.limit_weight
        low, high = weight * target.low, weight * target.high
        if target.gondzio:
            reached = (slack + target.primal_step * ds) * (v + target.dual_step * dv)
            correction = np.clip(reached, low, high) - reached
            change = v * ds + slack * dv + np.maximum(correction, -high)
        else:
            curvature = np.clip(-target.second_order * ds * dv, low, high)
            change = weight * target.mu - slack * v + curvature
        return np.where(self.iterate.has_limit, change, 0.0)

    def _slack_change(self, d_border: Floats) -> Floats:
        """Return the change in the slack of each limit of z."""
        return self.iterate.sign * d_border[: self.iterate.columns]

    def _solve_border(self, right: Floats) -> Floats:
        """Overwrite `right` with S⁻¹ right, and return it."""
        self.iterate.schur.solve(right)
        right[: self.iterate.columns][self.iterate.fixed] = 0.0
        return right

    def _with_ratio_test(
        self, d_border: Floats, d_limit_duals: Floats, parts: Sequence[Floats]
    ) -> Direction:
        """Return the direction with its longest steps. `parts` are the pieces' sums along it."""
        slack, v, has_limit = self.iterate.slack, self.iterate.limit_duals, self.iterate.has_limit
        ds, dv = self._slack_change(d_border), d_limit_duals
        sums = np.array(parts)

        # A ratio is the share of its value that a slack or a dual would lose in a full step.
        own_primal_ratio = (-ds / slack).max(initial=0.0)
        own_dual_ratio = (-dv[has_limit] / v[has_limit]).max(initial=0.0)
        primal_ratio = max(sums[:, PRIMAL_RATIO].max(), own_primal_ratio, _LEAST_RATIO)
        dual_ratio = max(sums[:, DUAL_RATIO].max(), own_dual_ratio, _LEAST_RATIO)

        own_terms = [(v * ds).sum(), (slack * dv).sum(), (ds * dv).sum()]
        product_terms = sums[:, V_DX:].sum(axis=0) + own_terms
        return Direction(d_border, d_limit_duals, 1 / primal_ratio, 1 / dual_ratio, product_terms)
