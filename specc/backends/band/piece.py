"""One piece's share of an iteration. A piece keeps its own iterate and exchanges only border-sized arrays."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.backends.band.kernels import BLOCK, BOUND, COST, PRODUCTS, UNBOUNDED_ERROR, S, V, W, X, cholesky, vectors
from specc.backends.band.layout import Layout
from specc.backends.band.schedule import schedule

DAMPING = 1e-11
"""Added to each column's barrier weight, so that θ stays finite on a face with no bound."""
SHIFT = 1e-14
"""Added to M's pivots, so that a row with no free column holds through the border."""
FAR = 1e3
"""In typical flows: a limit beyond this is no guide to where its column should start."""


class Target(NamedTuple):
    """The wanted change in each product x·v, given the last direction (dx, dv).

    Without `keep`: centre − x·v − second × dx·dv (Mehrotra). With it: what the last direction gave, plus
    what brings the product after steps of `primal` and `dual` into low..high (Gondzio).
    """

    keep: float = 0.0
    centre: float = 0.0
    second: float = 0.0
    primal: float = 0.0
    dual: float = 0.0
    low: float = 0.0
    high: float = 0.0


class Measures(NamedTuple):
    """What a piece knows of the current point. Arrays run over its places in the border."""

    cost: float
    products: float
    bound: float
    primal_error: float
    unbounded_error: float
    """The most negative reduced cost of a column with no upper limit."""
    largest_dual: float
    residual: Floats
    """What the piece adds to the border's residuals: −Bᵀy − Lᵀw for a column, −G·x for a total row."""
    reduced: Floats
    """What it adds to the columns' reduced costs in the Lagrangian."""


class Piece:
    def __init__(self, layout: Layout, tolerances: Floats) -> None:
        self.layout = layout
        pattern = layout.pattern
        self.rows = len(pattern.order)
        self.steps = layout.span.stop - layout.span.start
        self.breadth = len(layout.border)
        self.schedule = plan = schedule(layout)
        self.matrix = (layout.values, layout.columns, layout.term_starts, layout.terms)
        side = np.arange(layout.square_entries, layout.band_entries)
        self.side = np.ascontiguousarray(np.column_stack([layout.places[side], side]))
        self.tolerances = tolerances[pattern.order]

        columns, shape = len(layout.columns), (self.rows + len(layout.total_places), self.steps + 1)
        self.state = np.zeros((6, columns, self.steps))
        self.direction, self.trial = np.zeros((2, 3, columns, self.steps))
        self.y, self.dy, self.trial_dy, self.residual, self.right = np.zeros((5, *shape))
        self.entries = np.zeros((len(layout.places), self.steps + 1))
        padded = int(plan.sizes[0])
        self.factor = _aligned(self.steps + 1, len(plan.blocks), BLOCK * BLOCK)
        self.work = _aligned(self.steps + 2, padded)
        self.square, self.side_rows = _aligned(2 * padded, plan.width), _aligned(2 * padded, plan.breadth)
        self.schur = _aligned(plan.breadth, plan.breadth)
        self.room = np.zeros((2, self.steps))
        self.curvature = np.zeros(self.breadth)
        self.best_x = np.zeros((columns, self.steps))
        self.best_y = np.zeros((self.rows, self.steps))

    def _padded(self, border: Floats) -> Floats:
        """The piece's part of a border vector, with a spare entry for columns that have no capacity."""
        padded = np.zeros(self.breadth + 1)
        padded[:-1] = border[self.layout.border]
        return padded

    def start(self, u: Floats, mu: float, size: float) -> Floats:
        """Start midway between the limits, or at `size` where they are far apart, with all products `mu`.

        Returns the carries that go with that.
        """
        layout, u = self.layout, self._padded(u)
        values = layout.values[:, :-1]
        self.right[:] = 0.0
        for j, (_, upper, share, k) in enumerate(layout.columns):
            state, limited = self.state[:, j], values[layout.limited[j]] > 0
            ceiling = values[upper] + values[share] * u[k]
            has_upper = limited & (ceiling > 0)
            most = np.inf if values[share].any() else FAR * size
            state[X] = np.where(limited, np.minimum(ceiling / 2, most), size)
            state[S] = np.where(has_upper, ceiling - state[X], 1.0)
            np.divide(mu, state[X], out=state[V], where=state[X] > 0)
            np.divide(mu, state[S], out=state[W], where=has_upper)
            self._subtract_column(j, state[X])
        carries = np.zeros(self.breadth)
        for row, place, _, _ in layout.shared_terms[layout.shared_terms[:, 1] >= layout.open_places]:
            carries[place] = -self.right[row, -1]
        return carries

    def pairs(self) -> int:
        """The number of products x·v and s·w."""
        return int(np.count_nonzero(self.state[V : W + 1]))

    def close_columns(self, u: Floats) -> None:
        """Fix at 0 the columns that have no room left under the capacities in `u`."""
        layout, u = self.layout, self._padded(u)
        for state, (_, upper, share, k) in zip(self.state.swapaxes(0, 1), layout.columns, strict=True):
            if u[k] == 0:
                closed = (layout.values[share, :-1] > 0) & (layout.values[upper, :-1] == 0) & (state[W] > 0)
                state[X : W + 1, closed] = [[0.0], [1.0], [0.0], [0.0]]

    def _subtract_column(self, j: int, x: Floats) -> None:
        layout = self.layout
        first, last = layout.term_starts[j : j + 2]
        vectors.subtract_column(x, layout.values, layout.terms, first, last, self.right)

    def advance(self, u: Floats, du: Floats, primal: float, dual: float, floor: float) -> Measures:
        """Step along the accepted direction to where the border is `u`, and measure the point there."""
        layout, rows, u = self.layout, self.rows, self._padded(u)
        self.y[:rows] += dual * self.dy[:rows]
        self.y[rows:] = u[layout.total_places, None]
        np.take(layout.values, layout.rhs, axis=0, out=self.residual[:rows], mode="clip")
        self.residual[rows:] = 0.0
        bound = float(np.vdot(self.residual[:rows], self.y[:rows]))
        priced = np.zeros(self.breadth)
        vectors.border_times(layout.values, layout.shared_terms, u, self.residual)
        vectors.times_border(layout.values, layout.shared_terms, self.y, priced)
        self.entries[:] = 0.0
        for _, _, value, entry in layout.shared_terms:
            self.entries[entry] += layout.values[value]

        by_capacity, sums = np.zeros((3, self.breadth + 1)), np.zeros(4)
        vectors.advance(
            self.state, self.direction, u, self._padded(du), primal, dual, self.y, *self.matrix,
            layout.product_starts, layout.products, DAMPING, floor, self.residual, self.entries, by_capacity, sums,
            self.room,
        )  # fmt: skip
        pull, self.curvature, earned = by_capacity[:, :-1]
        residual = -priced - pull
        residual[layout.total_places] = self.residual[rows:].sum(axis=1)
        return Measures(
            cost=sums[COST],
            products=sums[PRODUCTS],
            bound=bound + sums[BOUND],
            primal_error=self._error(self.residual),
            unbounded_error=sums[UNBOUNDED_ERROR],
            largest_dual=float(np.abs(self.y[:rows]).max(initial=0.0)),
            residual=residual,
            reduced=earned - priced,
        )

    def _error(self, residual: Floats) -> float:
        """The largest residual of a step row, in tolerances."""
        return float((np.abs(residual[: self.rows]).max(axis=1) / self.tolerances).max(initial=0.0))

    def factorise(self) -> Floats:
        """Factor M, and return the piece's part of the border's matrix: B̃ᵀM⁻¹B̃ and the direct terms."""
        layout, plan = self.layout, self.schedule
        self.square[:], self.side_rows[:], self.schur[:] = 0.0, 0.0, 0.0
        cholesky.factor_steps(
            self.entries, plan.places, layout.square_entries, plan.sizes, plan.terms, plan.turned, plan.square_jobs,
            plan.border_jobs, plan.schur_jobs, plan.block_starts, plan.blocks, SHIFT, self.square, self.side_rows,
            np.zeros(len(self.square)), self.factor, self.schur,
        )  # fmt: skip
        schur = np.empty((self.breadth, self.breadth))
        cholesky.gather_schur(self.schur, plan.columns, self.curvature, schur)
        for (i, k), entry in zip(
            layout.places[layout.band_entries :], self.entries[layout.band_entries :], strict=True
        ):
            schur[i, k] -= entry.sum()
            schur[k, i] = schur[i, k]
        return schur

    def aim(self, target: Target, du: Floats) -> Floats:
        """Begin a trial direction from the accepted one. Returns its part of the border's right side."""
        self.right[:] = self.residual
        pull = np.zeros(self.breadth + 1)
        vectors.aim(
            self.state, self.direction, self._padded(du), np.array(target),
            *self.matrix, self.trial, self.right, pull, self.room,
        )  # fmt: skip
        return pull[:-1] + self._eliminate()

    def finish(self, du: Floats) -> Floats:
        """Complete the trial direction, given the border's. Returns the sums of `vectors.finish`."""
        return self._substitute(du, du, 1.0, self.trial)

    def aim_correction(self, du: Floats) -> tuple[float, Floats]:
        """Begin to mend what rounding made the accepted direction miss.

        Returns that miss in tolerances, and the piece's part of the border's right side.
        """
        self.right[:] = self.residual
        vectors.border_times(self.layout.values, self.layout.shared_terms, self._padded(du), self.right)
        for j, dx in enumerate(self.direction[0]):
            self._subtract_column(j, dx)
        return self._error(self.right), self._eliminate()

    def finish_correction(self, correction: Floats, du: Floats) -> Floats:
        sums = self._substitute(correction, du, 0.0, self.direction)
        self.dy += self.trial_dy
        return sums

    def _eliminate(self) -> Floats:
        """B̃ᵀM⁻¹ right, less what the step columns have just put in the total rows."""
        part = np.zeros(self.breadth)
        self._solve_band()
        vectors.times_border(self.entries, self.side, self.trial_dy, part)
        part[self.layout.total_places] -= (self.right[self.rows :] - self.residual[self.rows :]).sum(axis=1)
        return part

    def _substitute(self, du: Floats, whole_du: Floats, fresh: float, direction: Floats) -> Floats:
        du, sums = self._padded(du), np.zeros(5)
        vectors.border_times(self.entries, self.side, du, self.right)
        self._solve_band()
        self.trial_dy[self.rows :] = du[self.layout.total_places, None]
        vectors.finish(
            self.state, self.trial_dy, du, self._padded(whole_du), fresh, *self.matrix, direction, sums, self.room
        )
        return sums

    def _solve_band(self) -> None:
        cholesky.solve_band(
            self.factor,
            self.schedule.block_starts,
            self.schedule.blocks,
            self.rows,
            self.right,
            self.work,
            self.trial_dy,
        )

    def accept(self) -> None:
        """Make the trial direction the accepted one."""
        self.direction, self.trial = self.trial, self.direction
        self.dy, self.trial_dy = self.trial_dy, self.dy

    def keep(self, primal: bool, dual: bool) -> None:
        """Remember the current point as the best so far."""
        if primal:
            self.best_x[:] = self.state[X]
        if dual:
            self.best_y[self.layout.pattern.order] = self.y[: self.rows, :-1]

    def best(self) -> tuple[Floats, Floats]:
        return self.best_x, self.best_y


def _aligned(*shape: int) -> Floats:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    room = np.zeros(size + 8)
    first = -room.ctypes.data % 64 // 8
    return room[first : first + size].reshape(shape)
