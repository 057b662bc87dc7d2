"""The interior-point iterate: the border's part of it, and the Newton steps that join the pieces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from specc.arrays import Bools, Floats
from specc.backends.band.kernels import cholesky
from specc.backends.band.layout import Border
from specc.backends.band.piece import DAMPING, Measures, Piece, Target
from specc.backends.band.worker_pool import Crew
from specc.lp.check import DUAL_TOLERANCE, dual_bound, highest_price, row_tolerances, zero_duals
from specc.lp.program import Program

STEP = 0.95
"""The share of the way to the nearest limit that a step takes."""
CENTRING = (0.02, 0.9)
CORRECTORS = 2
REACH, FLOOR = 3.0, 0.35
"""A *bold* step goes REACH times as far in the duals as in the columns, and no limit's dual falls below FLOOR
times its value.

Capacities bend the central path, so that a few duals would cut most steps to a fifth. Holding them leaves only a small
residual in the capacities' dual rows, and the bound is the Lagrangian, which needs no dual feasibility.
"""
FURTHER = (1.5, 0.2)
"""A corrector tries for a step of a × the last + b."""
CENTRAL = (0.1, 10.0)
"""The products that a corrector leaves alone, as multiples of the target."""
CAPACITY_START, FLOW_START = 10.0, 3.0
"""In typical flows."""
_HARMLESS_MISS = 0.02
"""In tolerances. Once rounding puts more in a direction, directions are refined."""


@dataclass(frozen=True)
class Direction:
    """The border's part of a direction; the pieces hold theirs."""

    du: Floats
    """Columns, then the duals of the total rows."""
    dv: Floats
    """[lower or upper limit, column]"""
    primal: float
    dual: float
    """The longest steps that stay inside the limits."""
    change: Floats
    """Σ v·dx, Σ x·dv and Σ dx·dv."""

    @property
    def steps(self) -> tuple[float, float]:
        return min(STEP * self.primal, 1.0), min(STEP * self.dual, 1.0)


def _least_product(program: Program) -> float:
    """A column with no limit, like a shortfall, can pass its cost on to the duals of the largest store."""
    prices, limits = [0.0], [0.0]
    for column in program.columns:
        free = np.isinf(column.upper)
        prices.append(float(np.max(np.abs(column.cost) * free)))
        limits.append(float(np.max(np.where(free, 0.0, column.upper))))
    return max(prices) * min(3 * max(limits), 1e4)


def _plain_bound(program: Program) -> float | None:
    """Without the offset. Duals that are shrunk towards 0 prove a bound between theirs and this."""
    if all(np.min(column.cost) >= 0 for column in program.columns) and all(c.cost >= 0 for c in program.shared):
        return 0.0
    bound = dual_bound(program, zero_duals(program))
    return None if bound is None else bound - program.offset


class Iterate:
    """The current point. `cost` and `bound` leave out the LP's offset; errors are in tolerances."""

    def __init__(self, program: Program, border: Border, crew: Crew) -> None:
        self.border, self.crew, self.total_tolerances = border, crew, row_tolerances(program)[1]
        self.columns = len(border.cost)
        self.u = np.zeros(self.columns + len(border.rhs))
        self.z, self.prices = self.u[: self.columns], self.u[self.columns :]
        self.fixed: Bools = border.lower == border.upper
        self.limits = np.stack([border.lower, border.upper])
        self.has = np.isfinite(self.limits) & ~self.fixed
        self.sign = np.array([[1.0], [-1.0]]) * self.has
        self.refining = self.bold = False
        self.plain_bound, self.highest_price = _plain_bound(program), highest_price(program)
        self.bold_correctors = int(crew.dense)
        self._start(_least_product(program))

    def _start(self, least_product: float) -> None:
        """Spend about the same on each capacity, so that its cost is near what its columns' duals earn."""
        border, shared = self.border, self.border.shared
        cost, lower, upper = np.abs(border.cost[shared]), border.lower[shared], border.upper[shared]
        intervals = self.crew.intervals
        typical = float(np.median(cost[cost > 0])) if cost.any() else float(intervals)
        size = CAPACITY_START * np.clip(typical / np.where(cost > 0, cost, typical), 0.1, 1e3)
        self.z[shared] = lower + np.minimum(size, (upper - lower) / 2)
        self.z[shared.stop :] = np.maximum(np.abs(border.rhs) @ np.abs(border.matrix[:, shared.stop :]), 1.0)
        mu = max(CAPACITY_START * typical / intervals, least_product)
        self.u += self._gather(self.crew(Piece.start, self.u, mu, FLOW_START))
        self.slack = np.where(self.has, np.abs(self.z - self.limits), 1.0)
        self.v = self.has * mu / self.slack
        self._recount()

    def fix_at_lower(self, columns: Bools) -> None:
        self.fixed |= columns
        self.z[columns] = self.border.lower[columns]
        self.has[:, columns], self.sign[:, columns], self.v[:, columns] = False, 0.0, 0.0
        self.crew(Piece.close_columns, self.u)
        self._recount()

    def _recount(self) -> None:
        self.pairs = max(sum(self.crew(Piece.pairs)) + self.has.sum(), 1.0)
        self._measure(np.zeros_like(self.u), 0.0, 0.0)

    def _gather(self, parts: Sequence[Floats]) -> Floats:
        return np.bincount(np.concatenate(self.crew.places), np.concatenate(parts), len(self.u)).astype(float)

    def _measure(self, du: Floats, primal: float, dual: float) -> None:
        parts = self.crew(Piece.advance, self.u, du, primal, dual, FLOOR * self.bold)
        border = self.border
        priced = border.cost - self.prices @ border.matrix
        own = np.concatenate([priced - (self.sign * self.v).sum(axis=0), border.rhs - border.matrix @ self.z])
        self.residual = own + self._gather([part.residual for part in parts])
        self.cost = sum(part.cost for part in parts) + float(border.cost @ self.z)
        self.products = sum(part.products for part in parts) + float((self.slack * self.v).sum())
        totals = np.abs(self.residual[self.columns :]) / self.total_tolerances
        self.primal_error = max(*(part.primal_error for part in parts), totals.max(initial=0.0))
        self._measure_bound(parts, priced + self._gather([part.reduced for part in parts])[: self.columns])

    def _measure_bound(self, parts: Sequence[Measures], reduced: Floats) -> None:
        """Foresee what `check.dual_bound` will make of the duals."""
        border = self.border
        limit = np.where(reduced >= 0, border.lower, border.upper)
        finite = np.isfinite(limit)
        bound = sum(part.bound for part in parts) + border.rhs @ self.prices + reduced[finite] @ limit[finite]
        priced, carries = ~finite & (border.cost > 0), slice(border.shared.start)
        shrink = (border.cost[priced] / (border.cost - reduced)[priced]).min(initial=1.0)
        lost = max(abs(bound), bound - (self.plain_bound or 0.0)) * (1 - shrink)
        self.bound = float(bound - lost - np.abs(reduced * self.z)[carries].sum())
        free = np.abs(np.where(finite | priced, 0.0, reduced))
        worst = max(*(part.unbounded_error for part in parts), free[carries.stop :].max(initial=0.0))
        largest = max(*(part.largest_dual for part in parts), 1e-3)
        self.dual_error = worst / (DUAL_TOLERANCE * min(largest, self.highest_price))
        if self.plain_bound is None:  # then shrinking mends nothing
            self.dual_error = max(self.dual_error, (1 - shrink) / (0.01 * DUAL_TOLERANCE))

    def _factorise(self) -> None:
        self.matrix = np.zeros((len(self.u), len(self.u)))
        for places, part in zip(self.crew.places, self.crew(Piece.factorise), strict=True):
            cholesky.add_to_dense(part, places, self.matrix)
        columns = np.arange(self.columns)
        self.matrix[columns, columns] += (self.v / self.slack).sum(axis=0) + DAMPING + 1e100 * self.fixed
        self.matrix[: self.columns, self.columns :] -= self.border.matrix.T
        cholesky.factor_dense(self.matrix, self.columns, np.empty(len(self.u)))

    def _solve_border(self, right: Floats) -> Floats:
        cholesky.solve_dense(self.matrix, right)
        right[: self.columns][self.fixed] = 0.0
        return right

    def _trial(self, target: Target, last: Direction | None) -> Direction:
        """`last` is the accepted direction, to which the target may refer."""
        old = last.du if last else np.zeros_like(self.u)
        ds, dv = self.sign * old[: self.columns], last.dv if last else 0.0
        if target.keep:
            reached = (self.slack + target.primal * ds) * (self.v + target.dual * dv)
            mend = np.maximum(np.clip(reached, target.low, target.high) - reached, -target.high)
            wanted = self.v * ds + self.slack * dv + mend
        else:
            wanted = target.centre - self.slack * self.v - target.second * ds * dv
        wanted = self.has * wanted / self.slack
        right = self._gather(self.crew(Piece.aim, target, old)) - self.residual
        right[: self.columns] += (self.sign * wanted).sum(axis=0)
        du = self._solve_border(right)
        dv = wanted - self.v / self.slack * self.sign * du[: self.columns]
        return self._direction(du, dv, self.crew(Piece.finish, du))

    def _direction(self, du: Floats, dv: Floats, parts: Sequence[Floats]) -> Direction:
        sums, ds = np.array(parts), self.sign * du[: self.columns]
        primal = max(sums[:, 0].max(), (-ds / self.slack).max(initial=0.0), 1e-30)
        dual = max(sums[:, 1].max(), (-dv[self.has] / self.v[self.has]).max(initial=0.0), 1e-30)
        own = [(self.v * ds).sum(), (self.slack * dv).sum(), (ds * dv).sum()]
        return Direction(du, dv, 1 / primal, max(1 / dual, self.bold * REACH / primal), sums[:, 2:].sum(axis=0) + own)

    def _accept(self, direction: Direction) -> Direction:
        self.crew.later(Piece.accept)
        return direction

    def _refined(self, direction: Direction) -> Direction:
        """One round of iterative refinement on the rows, or the same direction if it misses by little."""
        misses, parts = zip(*self.crew(Piece.aim_correction, direction.du), strict=True)
        if max(misses) <= _HARMLESS_MISS:
            return direction
        right = self._gather(parts)
        right[self.columns :] -= self.residual[self.columns :] - self.border.matrix @ direction.du[: self.columns]
        correction = self._solve_border(right)
        du = direction.du + correction
        dv = direction.dv - self.v / self.slack * self.sign * correction[: self.columns]
        return self._direction(du, dv, self.crew(Piece.finish_correction, correction, du))

    def _predicted(self) -> Direction:
        """Mehrotra's predictor and corrector."""
        affine = self._accept(self._trial(Target(), None))
        primal, dual = min(affine.primal, 1.0), min(affine.dual, 1.0)
        centring = np.clip(min(self._growth(affine, primal, dual), 1.0) ** 3, *CENTRING)
        centre = float(centring * self.products / self.pairs)
        trial = self._trial(Target(centre=centre, second=1.0), affine)
        if self._growth(trial, *trial.steps) > 1.2:  # a very short predictor's second-order term swamps it
            trial = self._trial(Target(centre=centre, second=primal * dual), affine)
        return self._lengthened(trial, centre, enough=0.9)

    def _growth(self, direction: Direction, primal: float, dual: float) -> float:
        """The factor by which such a step changes the sum of products."""
        return max(1 + float(direction.change @ [primal, dual, primal * dual]) / max(self.products, 1e-300), 0)

    def _centred(self) -> Direction:
        """Towards feasibility at the present gap."""
        centre = self.products / self.pairs
        return self._lengthened(self._trial(Target(centre=centre), None), centre, enough=1 / STEP, extra=1)

    def _lengthened(self, trial: Direction, centre: float, enough: float, extra: int = 0) -> Direction:
        """Accept a direction, then add Gondzio's correctors while they lengthen its step."""
        best = self._accept(trial)
        for _ in range(self.bold_correctors if self.bold else CORRECTORS + extra):
            if min(best.primal, best.dual) > enough:
                break
            primal, dual = (min(FURTHER[0] * step + FURTHER[1], 1 / STEP) for step in best.steps)
            target = Target(keep=1.0, primal=primal, dual=dual, low=CENTRAL[0] * centre, high=CENTRAL[1] * centre)
            trial = self._trial(target, best)
            if np.prod(trial.steps) < 1.01 * np.prod(best.steps):
                break
            best = self._accept(trial)
        return best

    def step(self, close_gap: bool = True, bold: bool = False) -> None:
        self.bold = bold
        self._factorise()
        direction = self._predicted() if close_gap else self._centred()
        for _ in range(3 * self.refining):
            direction, before = self._refined(direction), direction
            if direction is before:
                break
        primal, dual = direction.steps
        self.z += primal * direction.du[: self.columns]
        self.prices += dual * direction.du[self.columns :]
        self.slack += primal * self.sign * direction.du[: self.columns]
        nearest = np.where(self.has, self.slack, np.inf).argmin(axis=0), np.arange(self.columns)
        np.copyto(self.z, (self.limits + self.sign * self.slack)[nearest], where=self.has[nearest])
        np.copyto(self.slack, np.abs(self.z - self.limits), where=self.has & (self.slack > self.slack[nearest]))
        self.v = np.maximum(self.v + dual * direction.dv, FLOOR * bold * self.v)
        expected = (1 - primal) * self.primal_error
        self._measure(direction.du, primal, dual)
        self.refining |= self.primal_error > 1.01 * expected + _HARMLESS_MISS
