"""Kernels over the step columns of one piece. Each loop runs along time, where data is contiguous.

`state[:, j]` holds column j's x, its slack s = upper + share·z − x, their duals v and w, the dual
residual, and θ. A direction holds dx, dv and dw. A limit that does not exist has a dual of exactly
0, and keeps it; a column fixed at 0 has neither limit. `work` has space for two numbers a step.
`Layout` describes the tables `values`, `columns`, `terms` and `products`.

The inner loops are written to compile to vector instructions. So they deliberately select values
or multiply by flags of 0 and 1 where plain code would branch, and share one division among several
quotients. Each quantity has a block of its own: interleaved by column, they would seem to the
compiler to overlap.
"""

from specc.arrays import Floats, Ints
from specc.backends.band.kernels import (
    BOUND,
    COMPLEMENTARITY,
    COST,
    DUAL_RATIO,
    DV,
    DW,
    DX,
    DX_DV,
    PRIMAL_RATIO,
    RESIDUAL,
    THETA,
    UNBOUNDED_ERROR,
    V_DX,
    X_DV,
    S,
    V,
    W,
    X,
)
from specc.backends.band.kernels.simd import larger, smaller
from specc.compiled.build import kernel

TINY = 1e-100
"""Added to divisors, which are 0 for a column that is fixed at 0."""
MOST_LIFT = 30.0
"""A dual that is lifted along with its partner grows by at most this factor. Where its slack is
huge, as in a large store that is nearly full, more would blow up the complementarity."""


@kernel
def subtract_prices(
    y: Floats, values: Floats, terms: Ints, first: int, last: int, out: Floats
) -> None:
    """out −= (one column of A)ᵀ y"""
    for e in range(first, last):
        dual = y[terms[e, 0], terms[e, 1] :]  # The slice shifts the row by the term's lag.
        coefficient = values[terms[e, 2]]
        for t in range(len(out)):
            out[t] -= coefficient[t] * dual[t]


@kernel
def subtract_column(
    x: Floats, values: Floats, terms: Ints, first: int, last: int, rows: Floats
) -> None:
    """rows −= (one column of A) x"""
    for e in range(first, last):
        row = rows[terms[e, 0], terms[e, 1] :]
        coefficient = values[terms[e, 2]]
        for t in range(len(x)):
            row[t] -= coefficient[t] * x[t]


@kernel
def advance(
    state: Floats,
    direction: Floats,
    z: Floats,
    dz: Floats,
    primal_step: float,
    dual_step: float,
    y: Floats,
    values: Floats,
    columns: Ints,
    term_starts: Ints,
    terms: Ints,
    product_starts: Ints,
    products: Ints,
    regularisation: float,
    primal_floor: float,
    dual_floor: float,
    residual: Floats,
    entries: Floats,
    by_capacity: Floats,
    sums: Floats,
    work: Floats,
) -> None:
    """Take a step, then add the columns' part of the residuals and of the Newton matrix.

    `z` is the border after its step along `dz`, and `y` the rows' duals after theirs. The kernel
    updates `state`, subtracts A x and G x from `residual`, and adds to `entries` and `sums`. The
    three rows of `by_capacity` get Lᵀw, the diagonal Lᵀθd₁d₂L, and Lᵀ min(reduced cost, 0) for the
    Lagrangian bound.
    """
    steps = state.shape[2]
    reduced = work[0]  # The reduced cost c − Aᵀy − Gᵀprices.
    coupling = work[1]  # The column's entry of W = θ d₂ L.
    for j in range(len(columns)):
        x, s, v, w = state[X, j], state[S, j], state[V, j], state[W, j]
        dual_residual = state[RESIDUAL, j]
        theta = state[THETA, j]
        dx, dv, dw = direction[DX, j], direction[DV, j], direction[DW, j]
        cost = values[columns[j, 0]]
        upper = values[columns[j, 1]]
        share = values[columns[j, 2]]
        k = columns[j, 3]
        capacity, d_capacity = z[k], dz[k]

        # Take the primal step, and hold x and s at their floors.
        for t in range(steps):
            new_x = larger(x[t] + primal_step * dx[t], primal_floor * x[t])
            new_s = larger(
                s[t] + primal_step * (share[t] * d_capacity - dx[t]), primal_floor * s[t]
            )
            # Scaling both stops their sum from drifting, and the smaller keeps its digits.
            rescale = (upper[t] + share[t] * capacity) / (new_x + new_s + TINY)
            x[t] = new_x * rescale if w[t] > 0.0 else new_x
            s[t] = new_s * rescale if w[t] > 0.0 else 1.0

        # Take the dual step. Where v or w would fall below its floor, both are lifted alike,
        # because only v − w is in the column's dual row.
        for t in range(steps):
            new_v = v[t] + dual_step * dv[t]
            new_w = w[t] + dual_step * dw[t]
            least_v, least_w = dual_floor * v[t], dual_floor * w[t]
            lift = larger(larger(least_v - new_v, least_w - new_w), 0.0)
            lifted_v = smaller(new_v + lift, MOST_LIFT * larger(new_v, v[t]))
            lifted_w = smaller(new_w + lift, MOST_LIFT * larger(new_w, w[t]))
            v[t], w[t] = lifted_v, (lifted_w if w[t] > 0.0 else 0.0)
            reduced[t] = cost[t]
        subtract_prices(y, values, terms, term_starts[j], term_starts[j + 1], reduced)

        # Measure the dual residual, the cost and the Lagrangian bound.
        total_cost = bound = capacity_slope = unbounded = 0.0
        for t in range(steps):
            has_lower, has_upper = v[t] > 0.0, w[t] > 0.0
            r = reduced[t]
            dual_residual[t] = r - v[t] + w[t] if has_lower else 0.0
            total_cost += cost[t] * x[t]
            gain = smaller(r, 0.0)
            bound += gain * upper[t]
            capacity_slope += gain * share[t]
            unbounded = larger(unbounded, -gain if has_lower and not has_upper else 0.0)

        # Find the barrier weights. Here d₁ + d₂ is multiplied through by x·s.
        complementarity = limit_earnings = curvature = 0.0
        for t in range(steps):
            complementarity += x[t] * v[t] + s[t] * w[t]
            limit_earnings += share[t] * w[t]
            x_d1 = v[t] + regularisation * x[t]
            scale = 1.0 / (x_d1 * s[t] + w[t] * x[t] + TINY)
            theta[t] = x[t] * s[t] * scale
            coupling[t] = w[t] * x[t] * scale * share[t]
            curvature += x_d1 * w[t] * scale * share[t] * share[t]
        sums[COST] += total_cost
        sums[COMPLEMENTARITY] += complementarity
        sums[BOUND] += bound
        sums[UNBOUNDED_ERROR] = larger(sums[UNBOUNDED_ERROR], unbounded)
        by_capacity[0, k] += limit_earnings
        by_capacity[1, k] += curvature
        by_capacity[2, k] += capacity_slope

        # Add the column to the rows' residuals and to the Newton matrix.
        subtract_column(x, values, terms, term_starts[j], term_starts[j + 1], residual)
        for p in range(product_starts[j], product_starts[j + 1]):
            entry = entries[products[p, 0], products[p, 1] :]
            a, b = values[products[p, 2]], values[products[p, 3]]
            factor = coupling if products[p, 4] else theta
            for t in range(steps):
                entry[t] += a[t] * b[t] * factor[t]


@kernel
def _wanted_change(
    x: float, v: float, dx: float, dv: float, weight: float, fields: tuple[float, ...]
) -> float:
    """Return the change that a `Target`, given as its `fields`, asks of the product x·v."""
    gondzio, mu, second_order, primal_step, dual_step, low, high = fields
    mu, low, high = weight * mu, weight * low, weight * high
    reached = (x + primal_step * dx) * (v + dual_step * dv)
    correction: float = larger(smaller(larger(reached, low), high) - reached, -high)
    by_gondzio = gondzio * (v * dx + x * dv + correction)
    curvature: float = smaller(larger(-second_order * dx * dv, low), high)
    by_mehrotra = (1.0 - gondzio) * (mu - x * v + curvature)
    return by_gondzio + by_mehrotra


@kernel
def right_side(
    state: Floats,
    accepted: Floats,
    dz: Floats,
    target: Floats,
    weights: Floats,
    values: Floats,
    columns: Ints,
    term_starts: Ints,
    terms: Ints,
    new: Floats,
    right: Floats,
    by_capacity: Floats,
    work: Floats,
) -> None:
    """Eliminate dx, dv and dw: add the columns' part to the right side of the Newton system.

    `target` is a `Target`, which may refer to the `accepted` direction and its `dz`. Its products
    count by each step's `weights`. The rows' part goes to `right`, and the capacities' to
    `by_capacity`. The wanted changes in x·v and s·w, divided by x and s, are left in `new` for
    `back_substitute`.
    """
    steps = state.shape[2]
    partial_dx = work[0]  # What dx would be if dy and the border did not move.
    fields = target[0], target[1], target[2], target[3], target[4], target[5], target[6]
    for j in range(len(columns)):
        x, s, v, w = state[X, j], state[S, j], state[V, j], state[W, j]
        dual_residual = state[RESIDUAL, j]
        theta = state[THETA, j]
        dx, dv, dw = accepted[DX, j], accepted[DV, j], accepted[DW, j]
        partial_dv, partial_dw = new[DV, j], new[DW, j]
        share = values[columns[j, 2]]
        k = columns[j, 3]
        d_capacity = dz[k]
        capacity_right = 0.0
        for t in range(steps):
            ds = share[t] * d_capacity - dx[t]
            scale = 1.0 / (x[t] * s[t] + TINY)
            lower = _wanted_change(x[t], v[t], dx[t], dv[t], weights[t], fields) * s[t] * scale
            upper = _wanted_change(s[t], w[t], ds, dw[t], weights[t], fields) * x[t] * scale
            lower = lower if v[t] > 0.0 else 0.0
            upper = upper if w[t] > 0.0 else 0.0
            partial = theta[t] * (lower - upper - dual_residual[t])
            capacity_right += share[t] * (upper + partial * w[t] * x[t] * scale)
            partial_dv[t], partial_dw[t], partial_dx[t] = lower, upper, partial
        by_capacity[k] += capacity_right
        subtract_column(partial_dx, values, terms, term_starts[j], term_starts[j + 1], right)


@kernel
def back_substitute(
    state: Floats,
    dy: Floats,
    dz: Floats,
    whole_dz: Floats,
    is_new: float,
    values: Floats,
    columns: Ints,
    term_starts: Ints,
    terms: Ints,
    new: Floats,
    sums: Floats,
    work: Floats,
) -> None:
    """Recover dx, dv and dw in `new` from `dy` and `dz`, and do the ratio test along them.

    If `is_new` is 1, this completes the direction that `right_side` began. If it is 0, `dy` and
    `dz` are a correction to a complete direction, whose border part is then `whole_dz`. The
    package `kernels` names what `sums` gets.
    """
    steps = state.shape[2]
    net_cost = work[0]
    for j in range(len(columns)):
        x, s, v, w = state[X, j], state[S, j], state[V, j], state[W, j]
        dual_residual = state[RESIDUAL, j]
        theta = state[THETA, j]
        dx, dv, dw = new[DX, j], new[DV, j], new[DW, j]
        share = values[columns[j, 2]]
        d_capacity = dz[columns[j, 3]]
        whole_d_capacity = whole_dz[columns[j, 3]]
        for t in range(steps):
            net_cost[t] = is_new * (dual_residual[t] - dv[t] + dw[t])
        subtract_prices(dy, values, terms, term_starts[j], term_starts[j + 1], net_cost)

        primal_ratio = dual_ratio = v_dx = x_dv = dx_dv = 0.0
        for t in range(steps):
            scale = 1.0 / (x[t] * s[t] + TINY)
            over_x, over_s = s[t] * scale, x[t] * scale
            d2 = w[t] * over_s
            d_ceiling = share[t] * d_capacity
            change = theta[t] * (d2 * d_ceiling - net_cost[t])
            new_dv = dv[t] - v[t] * over_x * change
            new_dw = dw[t] - d2 * (d_ceiling - change)
            new_dx = change + (1.0 - is_new) * dx[t]
            ds = share[t] * whole_d_capacity - new_dx if w[t] > 0.0 else 0.0
            dx[t], dv[t], dw[t] = new_dx, new_dv, new_dw

            # The ratios are −dx/x and −ds/s, and −dv/v and −dw/w over a common denominator.
            primal_ratio = larger(primal_ratio, larger(-new_dx * over_x, -ds * over_s))
            divisor = w[t] if w[t] > 0.0 else 1.0
            numerator = larger(-new_dv * divisor, -new_dw * v[t])
            dual_ratio = larger(dual_ratio, numerator / (v[t] * divisor + TINY))
            v_dx += v[t] * new_dx + w[t] * ds
            x_dv += x[t] * new_dv + s[t] * new_dw
            dx_dv += new_dx * new_dv + ds * new_dw
        sums[PRIMAL_RATIO] = larger(sums[PRIMAL_RATIO], primal_ratio)
        sums[DUAL_RATIO] = larger(sums[DUAL_RATIO], dual_ratio)
        sums[V_DX] += v_dx
        sums[X_DV] += x_dv
        sums[DX_DV] += dx_dv


@kernel
def subtract_border(entries: Floats, places: Ints, vector: Floats, rows: Floats) -> None:
    """rows −= B vector, where `places` lists B's row, column, and row of `entries`."""
    for e in range(len(places)):
        row = rows[places[e, 0]]
        entry = entries[places[e, 2]]
        factor = vector[places[e, 1]]
        for t in range(len(row)):
            row[t] -= factor * entry[t]


@kernel
def add_border_transposed(entries: Floats, places: Ints, rows: Floats, out: Floats) -> None:
    """out += Bᵀ rows, with B given as for `subtract_border`."""
    for e in range(len(places)):
        row = rows[places[e, 0]]
        entry = entries[places[e, 2]]
        total = 0.0
        for t in range(len(row)):
            total += entry[t] * row[t]
        out[places[e, 1]] += total
