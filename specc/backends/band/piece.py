"""One piece's share of an iteration.

A piece is a run of consecutive steps of one scenario. It keeps its own part of the iterate and of
the directions, and exchanges only border-sized arrays. Its methods take vectors over the whole
border, and return arrays over its own places in it. The package's docstring defines the symbols.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from specc.arrays import Floats
from specc.backends.band.factor.orders import Order, new_factor
from specc.backends.band.kernels import (
    BOUND,
    COMPLEMENTARITY,
    COST,
    DX,
    DX_DV,
    THETA,
    UNBOUNDED_ERROR,
    S,
    V,
    W,
    X,
    vectors,
)
from specc.backends.band.layout import Layout

PRIMAL_REGULARISATION = 1e-11
"""Added to each column's barrier weight, so that θ stays finite on a face with no bound."""
_FAR = 1e3
"""In multiples of an unlimited column's start. A fixed limit beyond this is no guide to a start."""
_DEAR = 10
"""In multiples of μ. No column starts at a higher cost, so that its dual starts near its price."""
_NO_LIMIT = 1e150
"""Stands for ∞, which kernels must not meet."""


class Target(NamedTuple):
    """The change that a direction should make in each complementarity product x·v.

    With (dx, dv) the accepted direction, Mehrotra's (1992) target is

        mu − x·v − second_order × dx·dv,

    where the last term is held within `low`..`high`.

    Gondzio's (1996) is the accepted direction's own change v·dx + x·dv, plus what would bring the
    product after `primal_step` and `dual_step` into `low`..`high`, but no less than −`high`.

    The kernel `vectors.right_side` reads the fields in this order.
    """

    gondzio: bool = False
    mu: float = 0.0
    second_order: float = 0.0
    primal_step: float = 0.0
    dual_step: float = 0.0
    low: float = -_NO_LIMIT
    high: float = _NO_LIMIT


class Measures(NamedTuple):
    """A piece's part of the measures of `Iterate`. Arrays run over its places in the border."""

    cost: float
    complementarity: float
    bound: float
    primal_error: float
    unbounded_error: float
    """The size of the most negative reduced cost of a column with no upper limit."""
    largest_dual: float
    residual: Floats
    """What the piece adds to the border's residuals: −Bᵀy − Lᵀw for z, and −G x for total rows."""
    reduced_cost: Floats
    """What it adds to the reduced costs of z in the Lagrangian."""


class Piece:
    """Arrays over rows are [row, step]. The piece's total rows follow its step rows, and extra
    steps at the end hold the rows that define the outgoing carries.
    """

    def __init__(self, layout: Layout, order: Order) -> None:
        self.layout = layout
        self.band = new_factor(layout, order)
        """M's factor."""
        self.rows = len(layout.pattern.order)
        self.place_count = len(layout.border)
        self.column_tables = (layout.values, layout.columns, layout.term_starts, layout.terms)
        """The step columns, as the vector kernels take them."""
        side = np.arange(layout.square_entries, layout.band_entries)
        self.side_terms = np.ascontiguousarray(np.column_stack([layout.places[side], side]))
        """B̃ as a table: row, place in the border, row of `entries`."""

        steps = layout.steps
        with_extra = steps + layout.pattern.reach
        by_column = (len(layout.columns), steps)
        by_row = (self.rows + len(layout.total_places), with_extra)

        # The iterate, and the best one so far. `kernels` names the rows of `state`.
        self.state = np.zeros((THETA + 1, *by_column))
        self.y = np.zeros(by_row)
        self.residual = np.zeros(by_row)
        self.weights = np.ones(steps)
        """On the central path, the products in a step are its weight times μ."""
        self.pairs = np.zeros(steps)
        """The number of products in each step."""
        self.saved_x = np.zeros(by_column)
        self.saved_y = np.zeros((self.rows, steps))

        # The accepted and the trial direction, each as dx, dv and dw, and as dy.
        self.direction, self.trial = np.zeros((2, 3, *by_column))
        self.dy, self.trial_dy = np.zeros((2, *by_row))

        # The Newton system: the entries of M, B̃ and D, and the diagonal Lᵀθd₁d₂L.
        self.entries = np.zeros((len(layout.places), with_extra))
        self.curvature = np.zeros(self.place_count)
        self.right = np.zeros(by_row)
        self.column_work = np.zeros((2, steps))  # Kernels allocate nothing.

    def start(
        self, border_vector: Floats, mu: float, flow: float, stocks: dict[int, float]
    ) -> Floats:
        """Set each column midway between its limits, or at `flow` if it has no upper one.

        A dear column starts lower. The columns in `stocks` are set to those values instead,
        as far as their limits allow.
        All products become `mu`. Returns the outgoing carries that go with this point.
        """
        layout = self.layout
        z = self._own_places(border_vector)
        values = layout.values[:, : layout.steps]
        self.right[:] = 0.0
        for j, (cost, upper, share, capacity) in enumerate(layout.columns):
            state = self.state[:, j]
            limited = values[layout.limited[j]] > 0
            ceiling = values[upper] + values[share] * z[capacity]
            has_upper = limited & (ceiling > 0)
            highest_start = np.inf if values[share].any() else _FAR * flow
            state[X] = np.where(limited, np.minimum(ceiling / 2, highest_start), flow)
            is_dear = values[cost] * state[X] > _DEAR * mu
            np.divide(_DEAR * mu, values[cost], out=state[X], where=is_dear)
            if j in stocks:
                nearly_full = ceiling - np.minimum(flow, ceiling / 2)
                state[X] = np.minimum(stocks[j], np.where(limited, nearly_full, np.inf))
            state[S] = np.where(has_upper, ceiling - state[X], 1.0)
            np.divide(mu, state[X], out=state[V], where=state[X] > 0)
            np.divide(mu, state[S], out=state[W], where=has_upper)
            self._subtract_from_right(j, state[X])

        carries = np.zeros(self.place_count)
        outgoing = layout.shared_terms[:, 1] >= layout.first_outgoing
        for row, place, _, _ in layout.shared_terms[outgoing]:
            carries[place] = -self.right[row, layout.steps + layout.offsets[place]]
        return carries

    def pair_count(self) -> float:
        """Return the number of products x·v and s·w, each counted by its step's weight."""
        self.pairs[:] = np.count_nonzero(self.state[V : W + 1], axis=(0, 1))
        return float(self.pairs @ self.weights)

    def fix_columns_without_capacity(self, border_vector: Floats) -> None:
        """Fix at 0 the columns whose upper limit is 0 under the capacities in `border_vector`."""
        z = self._own_places(border_vector)
        values = self.layout.values[:, : self.layout.steps]
        for j, (_, upper, share, capacity) in enumerate(self.layout.columns):
            if z[capacity] == 0:
                state = self.state[:, j]
                closed = (values[share] > 0) & (values[upper] == 0) & (state[W] > 0)
                state[X, closed] = state[V, closed] = state[W, closed] = 0.0
                state[S, closed] = 1.0

    def advance(
        self,
        border_vector: Floats,
        d_border: Floats,
        primal_step: float,
        dual_step: float,
        floors: tuple[float, float],
    ) -> Measures:
        """Step along the accepted direction, and return the measures of the new point.

        The border has already taken its step, along `d_border` to `border_vector`. No slack and no
        dual falls below its share in `floors`. The same pass forms the next Newton matrix.
        """
        layout, rows = self.layout, self.rows
        own = self._own_places(border_vector)
        self.y[:rows] += dual_step * self.dy[:rows]
        self.y[rows:] = own[layout.total_places, None]

        # These terms do not depend on x: bᵀy, b − B z, Bᵀy, and B as the start of B̃.
        np.take(layout.values, layout.rhs, axis=0, out=self.residual[:rows], mode="clip")
        self.residual[rows:] = 0.0
        rhs_value = float(np.vdot(self.residual[:rows], self.y[:rows]))
        vectors.subtract_border(layout.values, layout.shared_terms, own, self.residual)
        row_earnings = np.zeros(self.place_count)
        vectors.add_border_transposed(layout.values, layout.shared_terms, self.y, row_earnings)
        self.entries[:] = 0.0
        for _, _, value, entry in layout.shared_terms:
            self.entries[entry] += layout.values[value]

        by_capacity = np.zeros((3, self.place_count + 1))
        sums = np.zeros(UNBOUNDED_ERROR + 1)
        vectors.advance(
            self.state, self.direction, own, self._own_places(d_border), primal_step, dual_step,
            self.y, *self.column_tables, layout.product_starts, layout.products,
            PRIMAL_REGULARISATION, *floors, self.residual, self.entries, by_capacity, sums,
            self.column_work,
        )  # fmt: skip
        limit_earnings, self.curvature, capacity_slope = by_capacity[:, :-1]

        residual = -row_earnings - limit_earnings
        residual[layout.total_places] = self.residual[rows:].sum(axis=1)
        return Measures(
            cost=sums[COST],
            complementarity=sums[COMPLEMENTARITY],
            bound=rhs_value + sums[BOUND],
            primal_error=self._error(self.residual),
            unbounded_error=sums[UNBOUNDED_ERROR],
            largest_dual=float(np.abs(self.y[:rows]).max(initial=0.0)),
            residual=residual,
            reduced_cost=capacity_slope - row_earnings,
        )

    def factorise(self) -> Floats:
        """Factor M by Cholesky, and return the piece's part of the Schur complement D + B̃ᵀM⁻¹B̃."""
        layout = self.layout
        schur = self.band.factorise(self.entries)
        schur.flat[:: self.place_count + 1] += self.curvature

        corner = slice(layout.band_entries, None)  # These are D's entries in the total rows.
        i, k = layout.places[corner].T
        schur[i, k] -= self.entries[corner].sum(axis=1)
        schur[k, i] = schur[i, k]
        return schur

    def eliminate(self, target: Target, accepted_d_border: Floats) -> Floats:
        """Begin a trial direction for `target`. Returns the piece's part of S's right side."""
        self.right[:] = self.residual
        by_capacity = np.zeros(self.place_count + 1)
        # A target that ignores the accepted direction gets the state, which is read anyway.
        accepted = self.direction if target.gondzio or target.second_order else self.state
        vectors.right_side(
            self.state, accepted, self._own_places(accepted_d_border),
            np.array(target, dtype=float), self.weights, *self.column_tables, self.trial,
            self.right, by_capacity, self.column_work,
        )  # fmt: skip
        return by_capacity[:-1] + self._eliminate_dy()

    def back_substitute(self, d_border: Floats) -> Floats:
        """Complete the trial direction, given the border's. Returns its ratios and sums."""
        return self._back_substitute(d_border, d_border, self.trial, is_correction=False)

    def accept(self) -> None:
        """Make the trial direction the accepted one."""
        self.direction, self.trial = self.trial, self.direction
        self.dy, self.trial_dy = self.trial_dy, self.dy

    def eliminate_correction(self, accepted_d_border: Floats) -> tuple[float, Floats]:
        """Begin a round of iterative refinement of the accepted direction.

        Returns the error that a full step would leave in the step rows, in tolerances, and the
        piece's part of S's right side for the correction.
        """
        layout = self.layout
        self.right[:] = self.residual
        own = self._own_places(accepted_d_border)
        vectors.subtract_border(layout.values, layout.shared_terms, own, self.right)
        for j, dx in enumerate(self.direction[DX]):
            self._subtract_from_right(j, dx)
        return self._error(self.right), self._eliminate_dy()

    def back_substitute_correction(self, correction: Floats, d_border: Floats) -> Floats:
        """Correct the accepted direction, and return its new ratios and sums.

        `correction` is the border's, and `d_border` already includes it.
        """
        sums = self._back_substitute(correction, d_border, self.direction, is_correction=True)
        self.dy += self.trial_dy
        return sums

    def save_point(self) -> None:
        """Remember the current x as the best so far."""
        self.saved_x[:] = self.state[X]

    def save_duals(self) -> None:
        """Remember the current y as the best so far, in the LP's order of rows."""
        self.saved_y[self.layout.pattern.order] = self.y[: self.rows, : self.layout.steps]

    def saved(self) -> tuple[Floats, Floats]:
        """Return the best x and y."""
        return self.saved_x, self.saved_y

    def _eliminate_dy(self) -> Floats:
        """Return B̃ᵀM⁻¹ right, less what the step columns have just put in the total rows."""
        part = np.zeros(self.place_count)
        self.band.solve(self.right, self.trial_dy)
        vectors.add_border_transposed(self.entries, self.side_terms, self.trial_dy, part)
        in_totals = self.right[self.rows :] - self.residual[self.rows :]
        part[self.layout.total_places] -= in_totals.sum(axis=1)
        return part

    def _back_substitute(
        self, solved: Floats, whole: Floats, direction: Floats, is_correction: bool
    ) -> Floats:
        """Find dy = M⁻¹(right − B̃ solved), and from it the columns' `direction`.

        `solved` is the border's solution, and `whole` its direction. They differ in a correction.
        """
        own = self._own_places(solved)
        vectors.subtract_border(self.entries, self.side_terms, own, self.right)
        self.band.solve(self.right, self.trial_dy)
        self.trial_dy[self.rows :] = own[self.layout.total_places, None]
        sums = np.zeros(DX_DV + 1)
        vectors.back_substitute(
            self.state, self.trial_dy, own, self._own_places(whole), 0.0 if is_correction else 1.0,
            *self.column_tables, direction, sums, self.column_work,
        )  # fmt: skip
        return sums

    def _subtract_from_right(self, j: int, x: Floats) -> None:
        """Subtract column `j` of A and G, times `x`, from `right`."""
        layout = self.layout
        first, last = layout.term_starts[j : j + 2]
        vectors.subtract_column(x, layout.values, layout.terms, first, last, self.right)

    def _error(self, residual: Floats) -> float:
        """Return the largest residual of a step row, in multiples of the check's tolerance."""
        by_row = np.abs(residual[: self.rows]).max(axis=1)
        return float((by_row / self.layout.tolerances).max(initial=0.0))

    def _own_places(self, border_vector: Floats) -> Floats:
        """Return the piece's part of a border vector, and a spare 0 after it.

        A column without a capacity refers to place 0 with a share of 0, so that place must exist.
        """
        own = np.zeros(self.place_count + 1)
        own[:-1] = border_vector[self.layout.border]
        return own
