"""Kernels over the step columns of one piece. Each loop runs along time, where data is contiguous.

`state[j]` holds column j's x, its slack s = upper + share·z − x, their duals v and w, the dual residual, and
θ. A direction holds dx, dv and dw. A limit that does not exist has a dual of exactly 0, and keeps it; a column
fixed at 0 has neither.
"""

import numpy as np

from specc.arrays import Floats, Ints
from specc.backends.band.jit import kernel

X, S, V, W, RESIDUAL, THETA = range(6)
COST, PRODUCTS, BOUND, UNBOUNDED_ERROR = range(4)
TINY = 1e-100


@kernel
def subtract_prices(y: Floats, values: Floats, terms: Ints, first: int, last: int, out: Floats) -> None:
    """out −= (one column of A)ᵀ y"""
    for e in range(first, last):
        dual, coefficient = y[terms[e, 0], terms[e, 1] :], values[terms[e, 2]]
        for t in range(len(out)):
            out[t] -= coefficient[t] * dual[t]


@kernel
def subtract_column(x: Floats, values: Floats, terms: Ints, first: int, last: int, rows: Floats) -> None:
    """rows −= (one column of A) x"""
    for e in range(first, last):
        row, coefficient = rows[terms[e, 0], terms[e, 1] :], values[terms[e, 2]]
        for t in range(len(x)):
            row[t] -= coefficient[t] * x[t]


@kernel
def advance(
    state: Floats,
    direction: Floats,
    z: Floats,
    dz: Floats,
    primal: float,
    dual: float,
    y: Floats,
    values: Floats,
    columns: Ints,
    term_starts: Ints,
    terms: Ints,
    product_starts: Ints,
    products: Ints,
    damping: float,
    residual: Floats,
    entries: Floats,
    by_capacity: Floats,
    sums: Floats,
) -> None:
    """Take a step, then add the columns' part of the residuals and of the Newton matrix at the new point.

    `by_capacity` gets Lᵀw, the diagonal Lᵀθd₁d₂L, and Lᵀ min(reduced cost, 0) for the Lagrangian bound.
    """
    steps = state.shape[2]
    work = np.empty((2, steps))
    reduced, weighted = work[0], work[1]
    for j in range(len(state)):
        x, s, v, w = state[j, X], state[j, S], state[j, V], state[j, W]
        rd, theta = state[j, RESIDUAL], state[j, THETA]
        dx, dv, dw = direction[j, 0], direction[j, 1], direction[j, 2]
        cost, upper, share, k = (
            values[columns[j, 0]],
            values[columns[j, 1]],
            values[columns[j, 2]],
            columns[j, 3],
        )
        capacity, growth = z[k], dz[k]
        for t in range(steps):
            used = x[t] + primal * dx[t]
            left = s[t] + primal * (share[t] * growth - dx[t])
            # Rounding must not let the two drift from their sum, and the smaller must keep its digits.
            fit = (upper[t] + share[t] * capacity) / (used + left + TINY)
            x[t] = used * fit if w[t] > 0.0 else used
            s[t] = left * fit if w[t] > 0.0 else 1.0
        for t in range(steps):
            v[t] += dual * dv[t]
            w[t] += dual * dw[t]
            reduced[t] = cost[t]
        subtract_prices(y, values, terms, term_starts[j], term_starts[j + 1], reduced)

        paid = bound = earned = unbounded = 0.0
        for t in range(steps):
            has_lower, has_upper, r = v[t] > 0.0, w[t] > 0.0, reduced[t]
            rd[t] = r - v[t] + w[t] if has_lower else 0.0
            paid += cost[t] * x[t]
            gain = min(r, 0.0)
            bound += gain * upper[t]
            earned += gain * share[t]
            unbounded = max(unbounded, -gain if has_lower and not has_upper else 0.0)
        products_sum = pull = curvature = 0.0
        for t in range(steps):
            products_sum += x[t] * v[t] + s[t] * w[t]
            pull += share[t] * w[t]
            low = v[t] + damping * x[t]
            scale = 1.0 / (low * s[t] + w[t] * x[t] + TINY)
            theta[t] = x[t] * s[t] * scale
            weighted[t] = w[t] * x[t] * scale * share[t]
            curvature += low * w[t] * scale * share[t] * share[t]
        sums[COST] += paid
        sums[PRODUCTS] += products_sum
        sums[BOUND] += bound
        sums[UNBOUNDED_ERROR] = max(sums[UNBOUNDED_ERROR], unbounded)
        by_capacity[0, k] += pull
        by_capacity[1, k] += curvature
        by_capacity[2, k] += earned

        subtract_column(x, values, terms, term_starts[j], term_starts[j + 1], residual)
        for p in range(product_starts[j], product_starts[j + 1]):
            entry, a, b = (
                entries[products[p, 0], products[p, 1] :],
                values[products[p, 2]],
                values[products[p, 3]],
            )
            factor = weighted if products[p, 4] else theta
            for t in range(steps):
                entry[t] += a[t] * b[t] * factor[t]


@kernel
def aim(
    state: Floats,
    old: Floats,
    dz: Floats,
    target: Floats,
    weight: Floats,
    values: Floats,
    columns: Ints,
    term_starts: Ints,
    terms: Ints,
    new: Floats,
    right: Floats,
    by_capacity: Floats,
) -> None:
    """Add the columns' part of the right side for the wanted change in each product x·v and s·w.

    See `Target` for the wanted change. It is left in `new`, divided by x and s, for `finish`.
    """
    steps = state.shape[2]
    pushed = np.empty(steps)
    keep, centre, second, primal, dual = target[0], target[1], target[2], target[3], target[4]
    low, high = target[5], target[6]
    for j in range(len(state)):
        x, s, v, w = state[j, X], state[j, S], state[j, V], state[j, W]
        rd, theta = state[j, RESIDUAL], state[j, THETA]
        dx, dv, dw, g1, g2 = old[j, 0], old[j, 1], old[j, 2], new[j, 1], new[j, 2]
        share, k = values[columns[j, 2]], columns[j, 3]
        growth, pull = dz[k], 0.0
        if keep:
            for t in range(steps):
                ds = share[t] * growth - dx[t]
                least, most = low * weight[t], high * weight[t]
                p1 = (x[t] + primal * dx[t]) * (v[t] + dual * dv[t])
                p2 = (s[t] + primal * ds) * (w[t] + dual * dw[t])
                g1[t] = v[t] * dx[t] + x[t] * dv[t] + max(min(max(p1, least), most) - p1, -most)
                g2[t] = w[t] * ds + s[t] * dw[t] + max(min(max(p2, least), most) - p2, -most)
        else:
            for t in range(steps):
                ds = share[t] * growth - dx[t]
                g1[t] = centre * weight[t] - x[t] * v[t] - second * dx[t] * dv[t]
                g2[t] = centre * weight[t] - s[t] * w[t] - second * ds * dw[t]
        for t in range(steps):
            scale = 1.0 / (x[t] * s[t] + TINY)
            a = g1[t] * s[t] * scale if v[t] > 0.0 else 0.0
            b = g2[t] * x[t] * scale if w[t] > 0.0 else 0.0
            g1[t], g2[t] = a, b
            push = theta[t] * (a - b - rd[t])
            pushed[t] = push
            pull += share[t] * (b + push * w[t] * x[t] * scale)
        by_capacity[k] += pull
        subtract_column(pushed, values, terms, term_starts[j], term_starts[j + 1], right)


@kernel
def finish(
    state: Floats,
    dy: Floats,
    dz: Floats,
    whole_dz: Floats,
    fresh: float,
    values: Floats,
    columns: Ints,
    term_starts: Ints,
    terms: Ints,
    new: Floats,
    sums: Floats,
) -> None:
    """Complete the direction that `aim` began (`fresh` is 1), or add a correction to a whole one (0).

    `sums` gets the reciprocals of the longest primal and dual step, then Σ v·dx, Σ x·dv and Σ dx·dv.
    """
    steps = state.shape[2]
    priced = np.empty(steps)
    for j in range(len(state)):
        x, s, v, w = state[j, X], state[j, S], state[j, V], state[j, W]
        rd, theta = state[j, RESIDUAL], state[j, THETA]
        dx, dv, dw = new[j, 0], new[j, 1], new[j, 2]
        share, growth, whole_growth = values[columns[j, 2]], dz[columns[j, 3]], whole_dz[columns[j, 3]]
        for t in range(steps):
            priced[t] = fresh * (rd[t] - dv[t] + dw[t])
        subtract_prices(dy, values, terms, term_starts[j], term_starts[j + 1], priced)
        primal = dual = by_primal = by_dual = by_both = 0.0
        for t in range(steps):
            scale = 1.0 / (x[t] * s[t] + TINY)
            over_x, over_s = s[t] * scale, x[t] * scale
            d2, room = w[t] * over_s, share[t] * growth
            change = theta[t] * (d2 * room - priced[t])
            low, high = dv[t] - v[t] * over_x * change, dw[t] - d2 * (room - change)
            move = change + (1.0 - fresh) * dx[t]
            ds = share[t] * whole_growth - move if w[t] > 0.0 else 0.0
            dx[t], dv[t], dw[t] = move, low, high
            primal = max(primal, max(-move * over_x, -ds * over_s))
            divisor = w[t] if w[t] > 0.0 else 1.0
            dual = max(dual, max(-low * divisor, -high * v[t]) / (v[t] * divisor + TINY))
            by_primal += v[t] * move + w[t] * ds
            by_dual += x[t] * low + s[t] * high
            by_both += move * low + ds * high
        sums[0], sums[1] = max(sums[0], primal), max(sums[1], dual)
        sums[2] += by_primal
        sums[3] += by_dual
        sums[4] += by_both


@kernel
def border_times(entries: Floats, places: Ints, u: Floats, rows: Floats) -> None:
    """rows −= B u, where `places` lists B's row, column, and row of `entries`."""
    for e in range(len(places)):
        row, entry, factor = rows[places[e, 0]], entries[places[e, 2]], u[places[e, 1]]
        for t in range(len(row)):
            row[t] -= factor * entry[t]


@kernel
def times_border(entries: Floats, places: Ints, rows: Floats, out: Floats) -> None:
    """out += Bᵀ rows"""
    for e in range(len(places)):
        row, entry, total = rows[places[e, 0]], entries[places[e, 2]], 0.0
        for t in range(len(row)):
            total += entry[t] * row[t]
        out[places[e, 1]] += total
