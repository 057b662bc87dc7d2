"""The interior point's current iterate, and its measures: residuals, cost and lower bound.

`Iterate` holds the border's variables, and the pieces hold the rest. The package's docstring
defines the symbols.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats
from specc.backends.band.layout import Border
from specc.backends.band.piece import Measures, Piece
from specc.backends.band.schur import SchurComplement
from specc.backends.band.worker_pool import WorkerPool
from specc.lp.check import DUAL_TOLERANCE, dual_bound, highest_price, row_tolerances, zero_duals
from specc.lp.program import Program

STEP_FRACTION = 0.95
"""The share of the way to the nearest limit that a step takes. A larger one gains more in this
iteration, and leaves the next one less central."""
_NO_FLOORS = (0.0, 0.0)
_LEAST_DUAL_SCALE = 1e-3
"""Dual errors are relative to the largest dual, or to this while all duals are near 0."""
_HARMLESS_SHRINKAGE = 0.01 * DUAL_TOLERANCE
"""Duals that would need to shrink by less than this share count as feasible as they are."""
_ROUNDING = 1e-14
"""What rounding takes from the bound in each interval, as a share of the largest dual."""
_LIMIT_WEIGHT_AN_INTERVAL = 0.01
"""A capacity is pushed up by a barrier in each interval, and held off its own limits by just one.
So that one counts for more. It saves a tenth of the iterations, and a larger weight saves fewer."""


@dataclass(frozen=True)
class Direction:
    """The border's part of a Newton direction. The pieces hold their own parts."""

    d_border: Floats
    """The change in the border vector: in z, then in the prices."""
    d_limit_duals: Floats
    """[lower or upper limit, column]"""
    max_primal_step: float
    """The step length at which the first slack reaches 0."""
    max_dual_step: float
    """The same for the limits' duals."""
    product_terms: Floats
    """Σ v·dx, Σ x·dv and Σ dx·dv over all limits, from which the products after a step follow."""

    @property
    def step_lengths(self) -> tuple[float, float]:
        """The primal and dual step to take: short of the limits, and at most a full Newton step."""
        primal = min(STEP_FRACTION * self.max_primal_step, 1.0)
        dual = min(STEP_FRACTION * self.max_dual_step, 1.0)
        return primal, dual


class Iterate:
    """The current point. `start.starting_point` makes one and gives it its first values."""

    slack: Floats
    """[lower or upper limit, column] → the distance of z from the limit, or 1 if there is none."""
    limit_duals: Floats
    """[lower or upper limit, column] → the limit's dual, or 0 if there is none."""

    # The measures are kept up to date with the point.
    cost: float
    """The objective, without the LP's offset."""
    bound: float
    """The Lagrangian bound, without the offset. It holds only if `dual_error` is below 1."""
    complementarity: float
    """The sum of all products of a slack and its dual. At a feasible point it is the gap."""
    pair_count: float
    """The number of those products, each counted by its weight."""
    residual: Floats
    """The residuals of the dual rows of z, then those of the total rows."""
    primal_error: float
    """The largest residual of any row, in multiples of the check's tolerance."""
    dual_error: float
    """The worst reduced cost that no limit can absorb, in multiples of the check's tolerance."""

    def __init__(self, program: Program, border: Border, pool: WorkerPool) -> None:
        self.border = border
        self.pool = pool
        self.schur = SchurComplement(border, pool.layouts)
        self.columns = len(border.cost)
        self.border_vector = np.zeros(self.columns + len(border.rhs))
        # These two are views, so all three must be changed in place.
        self.z = self.border_vector[: self.columns]
        self.prices = self.border_vector[self.columns :]

        self.fixed: Bools = border.lower == border.upper
        self.limits = np.stack([border.lower, border.upper])
        self.has_limit = np.isfinite(self.limits) & ~self.fixed
        self.sign = np.where(self.has_limit, [[1.0], [-1.0]], 0.0)
        """[lower or upper limit, column] → the change in the slack for a unit change in z."""
        self.limit_weight = max(_LIMIT_WEIGHT_AN_INTERVAL * pool.intervals, 1.0)
        """On the central path, the product at a limit of z is this many times μ."""
        self.steps = (0.0, 0.0)
        """The lengths of the primal and the dual step that led here."""
        self.needs_refinement = False
        """Whether rounding has begun to show in the steps, so that directions must be refined."""

        self._places = np.concatenate(pool.places)
        self._total_tolerances = row_tolerances(program)[1]
        self._zero_dual_bound = _zero_dual_bound(program)
        self._highest_price = highest_price(program)

    @property
    def mu(self) -> float:
        """The mean complementarity product."""
        return self.complementarity / self.pair_count

    def gather(self, parts: Sequence[Floats]) -> Floats:
        """Add up the pieces' `parts`, each over its own places, into one border vector."""
        size = len(self.border_vector)
        return np.bincount(self._places, np.concatenate(parts), size).astype(float)

    def move(
        self,
        direction: Direction,
        steps: tuple[float, float],
        floors: tuple[float, float] = _NO_FLOORS,
    ) -> None:
        """Step along `direction`, which the pieces must have accepted, and measure the new point.

        `steps` are the primal and the dual length. `floors` are the shares of its present value
        below which no slack and no dual falls. It is held there, and the others move on without it.
        """
        primal_step, dual_step = self.steps = steps
        primal_floor, dual_floor = floors
        dz = primal_step * direction.d_border[: self.columns]
        share_lost = (-self.sign * dz / self.slack).max(axis=0)
        dz /= np.maximum(share_lost / (1 - primal_floor), 1.0)
        self.z += dz
        self.slack += self.sign * dz
        self._reconcile_slacks()

        self.prices += dual_step * direction.d_border[self.columns :]
        stepped = self.limit_duals + dual_step * direction.d_limit_duals
        self.limit_duals = np.maximum(stepped, dual_floor * self.limit_duals)
        self._advance_and_measure(direction.d_border, primal_step, dual_step, floors)

    def _reconcile_slacks(self) -> None:
        """Undo the drift between z and its slacks. The smaller slack has most digits, and rules."""
        nearer_side = np.where(self.has_limit, self.slack, np.inf).argmin(axis=0)
        nearer = nearer_side, np.arange(self.columns)
        implied_z = self.limits + self.sign * self.slack
        np.copyto(self.z, implied_z[nearer], where=self.has_limit[nearer])
        farther = self.has_limit & (self.slack > self.slack[nearer])
        np.copyto(self.slack, np.abs(self.z - self.limits), where=farther)

    def fix_at_lower(self, columns: Bools) -> None:
        """Fix these columns of z at their lower limits, and the step columns that must be 0."""
        self.fixed |= columns
        self.z[columns] = self.border.lower[columns]
        self.has_limit[:, columns] = False
        self.sign[:, columns] = 0.0
        self.limit_duals[:, columns] = 0.0
        self.pool.call(Piece.fix_columns_without_capacity, self.border_vector)
        self.measure()

    def count_pairs(self, in_pieces: Sequence[float]) -> None:
        """Set `pair_count`, given the pieces' counts."""
        self.pair_count = max(sum(in_pieces) + self.limit_weight * self.has_limit.sum(), 1.0)

    def measure(self) -> None:
        """Bring all measures up to date after the point was set by other means than `move`."""
        self.count_pairs(self.pool.call(Piece.pair_count))
        self._advance_and_measure(np.zeros_like(self.border_vector), 0.0, 0.0, _NO_FLOORS)

    def _advance_and_measure(
        self, d_border: Floats, primal_step: float, dual_step: float, floors: tuple[float, float]
    ) -> None:
        """Let the pieces take the step that the border has taken, and add up their measures."""
        border = self.border
        parts = self.pool.call(
            Piece.advance, self.border_vector, d_border, primal_step, dual_step, floors
        )
        net_cost = border.cost - border.earnings(self.prices)
        dual_residual = net_cost - (self.sign * self.limit_duals).sum(axis=0)
        total_residual = border.rhs - border.in_rows(self.z)
        from_pieces = self.gather([part.residual for part in parts])
        self.residual = np.concatenate([dual_residual, total_residual]) + from_pieces

        self.cost = sum(part.cost for part in parts) + float(border.cost @ self.z)
        own_products = float((self.slack * self.limit_duals).sum())
        self.complementarity = sum(part.complementarity for part in parts) + own_products

        total_errors = np.abs(self.residual[self.columns :]) / self._total_tolerances
        step_errors = [part.primal_error for part in parts]
        self.primal_error = max(*step_errors, total_errors.max(initial=0.0))

        from_pieces = self.gather([part.reduced_cost for part in parts])
        self._measure_bound(parts, net_cost + from_pieces[: self.columns])

    def _measure_bound(self, parts: Sequence[Measures], reduced_cost: Floats) -> None:
        """Set `bound` and `dual_error` to what `check.dual_bound` will make of the duals.

        `reduced_cost` is that of z. The bound is the Lagrangian, in which each column sits at the
        limit that its reduced cost favours. Using it in place of the dual objective is our own.
        """
        border = self.border
        favoured = np.where(reduced_cost >= 0, border.lower, border.upper)
        finite = np.isfinite(favoured)
        lagrangian = (
            sum(part.bound for part in parts)
            + border.rhs @ self.prices
            + reduced_cost[finite] @ favoured[finite]
        )

        # A column with no upper limit that earns more than it costs would make the bound −∞.
        # The check then shrinks all duals towards 0 until it breaks even, and the bound falls.
        profitable = ~finite & (border.cost > 0)
        earnings = border.cost - reduced_cost
        shrink = (border.cost[profitable] / earnings[profitable]).min(initial=1.0)
        at_stake = max(abs(lagrangian), lagrangian - (self._zero_dual_bound or 0.0))
        lost_by_shrinking = at_stake * (1 - shrink)

        # The checked LP has no carries, so their reduced costs are charged at their present size.
        lost_in_carries = np.abs(reduced_cost * self.z)[border.carries].sum()

        # Where the LP has no interior, duals grow without end, and then rounding spoils them.
        largest_dual = max(*(part.largest_dual for part in parts), _LEAST_DUAL_SCALE)
        lost_by_rounding = _ROUNDING * largest_dual * self.pool.intervals
        self.bound = float(lagrangian - lost_by_shrinking - lost_in_carries - lost_by_rounding)

        # Shrinking cannot mend a column that has neither a limit nor a cost.
        unmended = np.abs(np.where(finite | profitable, 0.0, reduced_cost))
        worst_in_border = unmended[border.carries.stop :].max(initial=0.0)
        worst = max(*(part.unbounded_error for part in parts), worst_in_border)
        self.dual_error = worst / (DUAL_TOLERANCE * min(largest_dual, self._highest_price))
        if self._zero_dual_bound is None:  # Duals of 0 prove nothing, so shrinking mends nothing.
            self.dual_error = max(self.dual_error, (1 - shrink) / _HARMLESS_SHRINKAGE)


def _zero_dual_bound(program: Program) -> float | None:
    """Return a bound that duals of 0 prove, without the offset, or None if they prove none.

    Duals that are shrunk towards 0 prove a bound between their own and this.
    """
    step_costs_nonnegative = all(np.min(column.cost) >= 0 for column in program.columns)
    if step_costs_nonnegative and all(column.cost >= 0 for column in program.shared):
        return 0.0
    bound = dual_bound(program, zero_duals(program))
    return None if bound is None else bound - program.offset
