"""The least cost of each stock, as a list of offers. `scheduling_loops` plans with these.

It is the idea of `planning_loops`. But the grid's prices change from step to step, so the prices of
stored energy are not known in advance, and each label lists its own. A label holds:

- COST, the cost so far, and BASE, the stock that this leaves;
- ORIGIN, the label of the step before, times FLEETS, plus the fleet of this step;
- COUNT offers from OFFERS on, by rising price. Each is a price, an amount of stock, and a tag.

A tag names the step, the row of the plan, and the regime from which the offer comes.
A *stage* is one step with one fleet, and is laid out like a label.
"""

from specc.arrays import Floats
from specc.compiled.build import inlined, kernel
from specc.studies.minigrid import kernels
from specc.studies.minigrid.kernels import BASE, COST, COUNT, MARKS, OFFERS, ORIGIN, REGIMES
from specc.studies.minigrid.kernels.fleet_loops import HUGE, at_least_output


@inlined
def stock_gain(design: Floats, inverted: float, offered: float) -> float:
    """What the stock gains in a step in which the inverter gives the AC bus so much."""
    ratio = design[kernels.INVERTING]
    drawn = (
        inverted / ratio if inverted > 0 else max(inverted, -design[kernels.INVERTER_IN]) * ratio
    )
    if drawn > offered:
        return float(design[kernels.HOURS] * (offered - drawn) / design[kernels.DISCHARGING])
    charge = min(offered - drawn, design[kernels.POWER])
    return float(design[kernels.HOURS] * charge * design[kernels.CHARGING])


@inlined
def most_inverted(design: Floats, offered: float) -> float:
    """The most that the DC bus can give the AC bus."""
    from_dc = design[kernels.INVERTING] * (offered + design[kernels.POWER])
    return float(min(design[kernels.INVERTER_OUT], from_dc))


@inlined
def regime_gain(design: Floats, regime: int) -> float:
    """The stock that one more MWh on the AC bus gains, in a regime of `planning_loops`."""
    ratio, charging = design[kernels.INVERTING], design[kernels.CHARGING]
    if regime == 0:
        return float(1 / (ratio * design[kernels.DISCHARGING]))
    return float(charging / ratio if regime == 1 else charging * ratio)


@inlined
def _add_source(sources: Floats, count: int, price: float, amount: float, row: int) -> int:
    """Put a source among the first `count`, which go by rising price. Returns their new number."""
    if amount <= 0:
        return count
    n = count
    while n > 0 and sources[n - 1, 0] > price:
        for i in range(3):
            sources[n, i] = sources[n - 1, i]
        n -= 1
    sources[n, 0], sources[n, 1], sources[n, 2] = price, amount, row
    return count + 1


@inlined
def fill_stage(
    design: Floats,
    engines: Floats,
    forecast: Floats,
    t: int,
    fleet: int,
    sources: Floats,
    stage: Floats,
    plan: Floats,
) -> None:
    """Fill `stage` for step `t` with this fleet, and put what cannot be avoided into `plan`.

    The step begins by selling all that it may. Selling less is then one of its sources.
    """
    ratio, hours = design[kernels.INVERTING], design[kernels.HOURS]
    load, dc = forecast[kernels.LOAD, t], forecast[kernels.DC, t]
    sale, low = forecast[kernels.SELL_LIMIT, t], design[kernels.LOW_SHARE] * load
    count = _add_source(sources, 0, forecast[kernels.SELL_AT, t], sale, kernels.TRADE)
    price, limit = forecast[kernels.BUY_AT, t], forecast[kernels.BUY_LIMIT, t]
    count = _add_source(sources, count, price, limit, kernels.TRADE)
    for n in range(len(engines)):
        if fleet >> n & 1:
            span = engines[n, kernels.MOST] - engines[n, kernels.LEAST]
            count = _add_source(sources, count, engines[n, kernels.MARGINAL], span, kernels.OUTPUT)
    count = _add_source(sources, count, design[kernels.LOW_PRICE], low, kernels.WITHHELD)
    count = _add_source(sources, count, design[kernels.HIGH_PRICE], load - low, kernels.WITHHELD)

    least, _, cost = at_least_output(engines, fleet)
    cost *= 1 + kernels.SOONER * (plan.shape[1] - t)
    plan[kernels.OUTPUT, t], plan[kernels.WITHHELD, t], plan[kernels.TRADE, t] = least, 0.0, -sale
    inverted = load + sale - forecast[kernels.AC, t] - least
    deficit = max(inverted - most_inverted(design, dc), 0.0)
    inverted -= deficit
    # A label's stock is what lies above the forecast's least stock.
    stage[BASE] = stock_gain(design, inverted, dc) - forecast[kernels.RISE, t]
    spare = dc - design[kernels.POWER]
    full = spare * ratio if spare > 0 else max(spare / ratio, -design[kernels.INVERTER_IN])

    end = OFFERS
    for n in range(count):
        price, left, row = sources[n, 0], sources[n, 1], int(sources[n, 2])
        forced = min(deficit, left)
        deficit, left = deficit - forced, left - forced
        cost += price * forced
        plan[row, t] += forced
        for regime in range(REGIMES):
            # A regime lasts until the inverter's flow has fallen to `until`.
            until = full if regime == 2 else max(ratio * dc if regime == 0 else 0.0, full)
            moved = min(left, inverted - until)
            if moved > 0:
                inverted, left = max(inverted - moved, until), left - moved
                gain = regime_gain(design, regime)
                stage[end], stage[end + 1] = price / gain, hours * gain * moved
                stage[end + 2] = (t * kernels.PLAN_ROWS + row) * REGIMES + regime
                end += 3
    stage[COST], stage[COUNT] = hours * cost, (end - OFFERS) // 3


@inlined
def extend(
    design: Floats,
    label: Floats,
    stage: Floats,
    most: float,
    out: Floats,
    books: bool,
    plan: Floats,
) -> None:
    """Write to `out` the label after one more step. `most` is the largest useful stock.

    With `books`, each purchase is added to the `plan`, and of equal offers the latest is taken.
    Without, equal offers are joined. The dearest are dropped if `out` has no room for them.
    """
    cost, base = label[COST] + stage[COST], label[BASE] + stage[BASE]
    deficit, base = max(-base, 0.0), min(max(base, 0.0), most)
    free = most - base
    old, new, end = OFFERS, OFFERS, OFFERS
    old_end, new_end = OFFERS + 3 * int(label[COUNT]), OFFERS + 3 * int(stage[COUNT])
    while (old < old_end or new < new_end) and (deficit > 0 or free > 0) and end < len(out):
        if old == old_end or (new < new_end and stage[new] <= label[old]):
            price, amount, tag = stage[new], stage[new + 1], stage[new + 2]
            new += 3
        else:
            price, amount, tag = label[old], label[old + 1], label[old + 2]
            old += 3
        bought = min(amount, deficit)
        kept = min(amount - bought, free)
        cost, deficit, free = cost + price * bought, deficit - bought, free - kept
        if books and bought > 0:
            place, regime = int(tag) // REGIMES, int(tag) % REGIMES
            gain = design[kernels.HOURS] * regime_gain(design, regime)
            plan[place % kernels.PLAN_ROWS, place // kernels.PLAN_ROWS] += bought / gain
        if not books and end > OFFERS and out[end - 3] == price:
            out[end - 2] += kept
        elif kept > 0:
            out[end], out[end + 1], out[end + 2] = price, kept, tag
            end += 3
    out[COST], out[BASE], out[COUNT] = cost, base, (end - OFFERS) // 3


@kernel
def prune(
    new: Floats, count: int, dearest: float, most: float, marks: Floats, labels: Floats
) -> int:
    """Copy to `labels` those of `new` that are cheapest at some mark. Returns how many.

    Beyond its offers, a label pays the `dearest` price.
    """
    low = most
    for n in range(count):
        low = min(low, new[n, BASE])
    stocks, costs, best, winner = marks[0], marks[1], marks[2], marks[3]
    for m in range(MARKS):
        stocks[m], best[m] = low + (most - low) * m / (MARKS - 1), HUGE
    for n in range(count):
        cost, stock, offers = new[n, COST], new[n, BASE], int(new[n, COUNT])
        for m in range(MARKS):
            costs[m] = cost
        for k in range(offers + 1):
            price = new[n, OFFERS + 3 * k] if k < offers else dearest
            amount = new[n, OFFERS + 3 * k + 1] if k < offers else 0.0
            for m in range(MARKS):
                costs[m] = max(costs[m], cost + price * (stocks[m] - stock))
            cost, stock = cost + price * amount, stock + amount
        for m in range(MARKS):
            better = costs[m] < best[m]
            best[m], winner[m] = costs[m] if better else best[m], n if better else winner[m]
    kept = 0
    for m in range(MARKS):
        n = int(winner[m])
        if new[n, ORIGIN] >= 0:
            for i in range(OFFERS + 3 * int(new[n, COUNT])):
                labels[kept, i] = new[n, i]
            kept, new[n, ORIGIN] = kept + 1, -1.0
    return kept
