"""Kernels over the step columns of one piece. Each loop runs along time, where data is contiguous.

`state[:, j]` holds column j's x, its slack s = upper + share·z − x, their duals v and w, the dual residual, and
θ. A direction holds dx, dv and dw. A limit that does not exist has a dual of exactly 0, and keeps it; a column
fixed at 0 has neither. `work` is room for two numbers a step.

Each quantity has a block of its own: interleaved by column, they would seem to the compiler to overlap.
"""

from specc.arrays import Floats, Ints
from specc.backends.band.kernels import BOUND, COST, PRODUCTS, RESIDUAL, THETA, UNBOUNDED_ERROR, S, V, W, X
from specc.backends.band.kernels.simd import larger, smaller
from specc.compiled.build import kernel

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
    floor: float,
    residual: Floats,
    entries: Floats,
    by_capacity: Floats,
    sums: Floats,
    work: Floats,
) -> None:
    """Take a step, then add the columns' part of the residuals and of the Newton matrix at the new point.

    Where v or w would fall below `floor` times its value, both are lifted alike: only v − w is in its dual row.
    `by_capacity` gets Lᵀw, the diagonal Lᵀθd₁d₂L, and Lᵀ min(reduced cost, 0) for the Lagrangian bound.
    """
    steps = state.shape[2]
    reduced, weighted = work[0], work[1]
    for j in range(len(columns)):
        x, s, v, w = state[X, j], state[S, j], state[V, j], state[W, j]
        rd, theta = state[RESIDUAL, j], state[THETA, j]
        dx, dv, dw = direction[0, j], direction[1, j], direction[2, j]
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
            low, high = v[t] + dual * dv[t], w[t] + dual * dw[t]
            lift = larger(larger(floor * v[t] - low, floor * w[t] - high), 0.0)
            v[t], w[t] = low + lift, high + lift if w[t] > 0.0 else 0.0
            reduced[t] = cost[t]
        subtract_prices(y, values, terms, term_starts[j], term_starts[j + 1], reduced)

        paid = bound = earned = unbounded = 0.0
        for t in range(steps):
            has_lower, has_upper, r = v[t] > 0.0, w[t] > 0.0, reduced[t]
            rd[t] = r - v[t] + w[t] if has_lower else 0.0
            paid += cost[t] * x[t]
            gain = smaller(r, 0.0)
            bound += gain * upper[t]
            earned += gain * share[t]
            unbounded = larger(unbounded, -gain if has_lower and not has_upper else 0.0)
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
        sums[UNBOUNDED_ERROR] = larger(sums[UNBOUNDED_ERROR], unbounded)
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
def _wanted(x: float, v: float, dx: float, dv: float, wish: tuple[float, ...]) -> float:
    keep, centre, second, primal, dual, least, most = wish
    reached = (x + primal * dx) * (v + dual * dv)
    mend: float = larger(smaller(larger(reached, least), most) - reached, -most)
    return keep * (v * dx + x * dv + mend) + (1.0 - keep) * (centre - x * v - second * dx * dv)


@kernel
def aim(
    state: Floats,
    old: Floats,
    dz: Floats,
    target: Floats,
    values: Floats,
    columns: Ints,
    term_starts: Ints,
    terms: Ints,
    new: Floats,
    right: Floats,
    by_capacity: Floats,
    work: Floats,
) -> None:
    """Add the columns' part of the right side for the wanted change in each product x·v and s·w.

    See `Target` for the wanted change. It is left in `new`, divided by x and s, for `finish`.
    """
    steps = state.shape[2]
    pushed = work[0]
    wish = target[0], target[1], target[2], target[3], target[4], target[5], target[6]
    for j in range(len(columns)):
        x, s, v, w = state[X, j], state[S, j], state[V, j], state[W, j]
        rd, theta = state[RESIDUAL, j], state[THETA, j]
        dx, dv, dw, g1, g2 = old[0, j], old[1, j], old[2, j], new[1, j], new[2, j]
        share, k = values[columns[j, 2]], columns[j, 3]
        growth, pull = dz[k], 0.0
        for t in range(steps):
            ds = share[t] * growth - dx[t]
            scale = 1.0 / (x[t] * s[t] + TINY)
            a = _wanted(x[t], v[t], dx[t], dv[t], wish) * s[t] * scale
            b = _wanted(s[t], w[t], ds, dw[t], wish) * x[t] * scale
            a, b = a if v[t] > 0.0 else 0.0, b if w[t] > 0.0 else 0.0
            push = theta[t] * (a - b - rd[t])
            pull += share[t] * (b + push * w[t] * x[t] * scale)
            g1[t], g2[t], pushed[t] = a, b, push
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
    work: Floats,
) -> None:
    """Complete the direction that `aim` began (`fresh` is 1), or add a correction to a whole one (0).

    `sums` gets the reciprocals of the longest primal and dual step, then Σ v·dx, Σ x·dv and Σ dx·dv.
    """
    steps = state.shape[2]
    priced = work[0]
    for j in range(len(columns)):
        x, s, v, w = state[X, j], state[S, j], state[V, j], state[W, j]
        rd, theta = state[RESIDUAL, j], state[THETA, j]
        dx, dv, dw = new[0, j], new[1, j], new[2, j]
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
            primal = larger(primal, larger(-move * over_x, -ds * over_s))
            divisor = w[t] if w[t] > 0.0 else 1.0
            dual = larger(dual, larger(-low * divisor, -high * v[t]) / (v[t] * divisor + TINY))
            by_primal += v[t] * move + w[t] * ds
            by_dual += x[t] * low + s[t] * high
            by_both += move * low + ds * high
        sums[0], sums[1] = larger(sums[0], primal), larger(sums[1], dual)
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
