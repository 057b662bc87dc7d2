"""The fast planner: a dynamic programme over the battery's stock, for the problem in `milp.py`.

Given the steps in which the generator runs, the least cost of having a stock e is convex and piecewise linear in e.
Its slopes are prices of stored energy, and there are only nine: three *sources* (the generator, and shedding each
priority) times three *regimes* (sparing a discharge, sparing renewables for a charge, charging through the inverter).

So a *label* is: the steps in which it runs, as bits (RECENT and EARLIER), the COST so far, the BASE stock that this
leaves, and the AMOUNTS that could still be bought at each price. Energy is bought only when the stock would fall
below zero, the cheapest first; offers that no longer fit in the battery are dropped, the dearest first.

Each step doubles the labels. Those are kept that are the cheapest at one of MARKS stocks. That is the one
approximation: a label that is best only between two marks is lost.
"""

from specc.arrays import Floats, Ints
from specc.compiled.build import kernel
from specc.studies.minigrid import kernels as k
from specc.studies.minigrid.kernels import AMOUNTS, BASE, CLASSES, COST, EARLIER, MARKS, RECENT
from specc.studies.minigrid.kernels.operating_loops import operate

_BITS = 48
_HUGE = 1e30


@kernel
def _change(design: Floats, inverted: float, offered: float) -> float:
    """What the stock gains in a step in which the inverter gives the AC bus so much."""
    ratio = design[k.INVERTING]
    given = (
        inverted / ratio if inverted > 0 else max(inverted, -design[k.MOST_IN]) * ratio
    ) - offered
    if given > 0:
        return float(-design[k.HOURS] * given / design[k.DISCHARGING])
    return float(design[k.HOURS] * min(-given, design[k.POWER]) * design[k.CHARGING])


@kernel
def _stage(
    design: Floats,
    load: float,
    ac: float,
    dc: float,
    on: int,
    classes: Floats,
    order: Ints,
    stage: Floats,
) -> None:
    """A step's cost, gain in stock, forced output and forced shedding, then what it offers in each class.

    `classes` has each class's price and gain per MW. `order` has the sources by price, then the class of each
    (source, regime).
    """
    ratio, hours = design[k.INVERTING], design[k.HOURS]
    inverted = load - ac - on * design[k.LEAST]
    most = min(design[k.MOST_OUT], ratio * (dc + design[k.POWER]))
    spare = dc - design[k.POWER]
    full = spare * ratio if spare > 0 else max(spare / ratio, -design[k.MOST_IN])
    stage[:] = 0.0
    lack = max(inverted - most, 0.0)
    inverted -= lack
    stage[BASE], stage[2] = _change(design, inverted, dc), on * design[k.LEAST]
    for n in range(3):
        source = order[n]
        if source == 0:
            left, price = on * (design[k.MOST] - design[k.LEAST]), design[k.ENERGY_COST]
        elif source == 1:
            left, price = design[k.LOW_SHARE] * load, design[k.LOW_PRICE]
        else:
            left, price = (1 - design[k.LOW_SHARE]) * load, design[k.HIGH_PRICE]
        forced = min(lack, left)
        lack, left = lack - forced, left - forced
        stage[COST] += hours * price * forced
        stage[3 if source else 2] += forced
        for regime in range(3):
            end = max(ratio * dc if regime == 0 else 0.0 if regime == 1 else full, full)
            moved = max(min(left, inverted - end), 0.0)
            inverted, left = inverted - moved, left - moved
            own = order[3 + 3 * source + regime]
            stage[AMOUNTS + own] = moved * classes[1, own]


@kernel
def _extend(label: Floats, stage: Floats, classes: Floats, most: float, out: Floats) -> None:
    """`most` is the largest stock that fits and can still be of use."""
    cost, base = label[COST] + stage[COST], label[BASE] + stage[BASE]
    lack, base = max(-base, 0.0), min(max(base, 0.0), most)
    free = most - base
    for c in range(CLASSES):
        amount = label[AMOUNTS + c] + stage[AMOUNTS + c]
        bought = min(amount, lack)
        kept = min(amount - bought, free)
        cost, lack, free, out[AMOUNTS + c] = (
            cost + classes[0, c] * bought,
            lack - bought,
            free - kept,
            kept,
        )
    out[COST], out[BASE], out[RECENT], out[EARLIER] = cost, base, label[RECENT], label[EARLIER]


@kernel
def _prune(
    new: Floats, count: int, classes: Floats, most: float, marks: Floats, labels: Floats
) -> int:
    """Copy to `labels` those that are cheapest at some mark. Beyond its offers, a label pays the dearest price."""
    low = most
    for n in range(count):
        low = min(low, new[n, BASE])
    stocks, costs, best, winner = marks[0], marks[1], marks[2], marks[3]
    for m in range(MARKS):
        stocks[m], best[m] = low + (most - low) * m / (MARKS - 1), _HUGE
    for n in range(count):
        cost, stock = new[n, COST], new[n, BASE]
        for m in range(MARKS):
            costs[m] = cost
        for c in range(CLASSES):
            amount, price = new[n, AMOUNTS + c], classes[0, c]
            if amount > 0 or c == CLASSES - 1:
                for m in range(MARKS):
                    costs[m] = max(costs[m], cost + price * (stocks[m] - stock))
                cost, stock = cost + price * amount, stock + amount
        for m in range(MARKS):
            better = costs[m] < best[m]
            best[m], winner[m] = costs[m] if better else best[m], n if better else winner[m]
    kept = 0
    for m in range(MARKS):
        n = int(winner[m])
        if new[n, BASE] >= 0:
            for i in range(AMOUNTS + CLASSES):
                labels[kept, i] = new[n, i]
            kept, new[n, BASE] = kept + 1, -1.0
    return kept


@kernel
def _buy(
    stages: Floats,
    steps: int,
    stock: float,
    needs: Floats,
    classes: Floats,
    order: Ints,
    plan: Floats,
) -> None:
    """Repeat the best label's steps, now booking each purchase on the step that offered it: the latest first."""
    for t in range(steps):
        stage = stages[t, 0]
        plan[k.OUTPUT, t], plan[k.WITHHELD, t] = stage[2], stage[3]
        stock += stage[BASE]
        lack, stock = max(-stock, 0.0), min(max(stock, 0.0), needs[t + 1])
        free = needs[t + 1] - stock
        for c in range(CLASSES):
            row = k.WITHHELD if order[12 + c] else k.OUTPUT
            for s in range(t, -1, -1):
                amount = stages[s, 0, AMOUNTS + c]
                if amount > 0:
                    bought = min(amount, lack)
                    kept = min(amount - bought, free)
                    plan[row, s] += bought / classes[1, c]
                    lack, free, stages[s, 0, AMOUNTS + c] = lack - bought, free - kept, kept


@kernel
def make_plan(
    design: Floats, stock: float, forecast: Floats, steps: int, used: int, classes: Floats, order: Ints,
    stages: Floats, labels: Floats, marks: Floats, needs: Floats, plan: Floats,
) -> None:  # fmt: skip
    """Plan `steps` steps of `forecast`, whose rows are load, AC and DC. Only the first `used` of the plan are sure.

    Nothing after a step at which the battery is surely full, or holds all that is still needed, bears on those before.
    """
    room, lowest, enough = design[k.ROOM], stock, True
    plan[:] = 0.0
    for t in range(steps):
        wanted = forecast[0, t] - forecast[1, t]
        most = min(design[k.MOST_OUT], design[k.INVERTING] * (forecast[2, t] + design[k.POWER]))
        needs[t] = _change(design, min(wanted, most), forecast[2, t])
        enough = enough and wanted <= most and lowest + needs[t] >= 0
        lowest = min(max(lowest + needs[t], 0.0), room)
        if lowest >= room and t + 1 >= used:
            steps = t + 1
            break
    if enough:
        return
    needs[steps] = 0.0
    for t in range(steps - 1, -1, -1):
        needs[t] = min(max(needs[t + 1] - needs[t], 0.0), room)

    old, new, count = labels[0], labels[1], 1
    old[0, :] = 0.0
    old[0, BASE] = stock
    ways = 2 if design[k.MOST] > 0 else 1
    start = design[k.HOURS] * (design[k.ON_COST] + design[k.ENERGY_COST] * design[k.LEAST])
    for t in range(steps):
        for on in range(ways):
            _stage(
                design,
                forecast[0, t],
                forecast[1, t],
                forecast[2, t],
                on,
                classes,
                order,
                stages[t, on],
            )
            stages[t, on, COST] += on * start * (1 + k.SOONER * (plan.shape[1] - t))
            for n in range(count):
                _extend(old[n], stages[t, on], classes, needs[t + 1], new[on * count + n])
                new[on * count + n, RECENT if t >= _BITS else EARLIER] += on << (t % _BITS)
        count = _prune(new, ways * count, classes, needs[t + 1], marks, old)
        if needs[t + 1] <= 0 and t + 1 >= used:
            steps = t + 1
            break
    for t in range(steps):
        if int(old[0, RECENT if t >= _BITS else EARLIER]) >> (t % _BITS) & 1:
            for i in range(AMOUNTS + CLASSES):
                stages[t, 0, i] = stages[t, 1, i]
    _buy(stages, steps, stock, needs, classes, order, plan)


@kernel
def add_reserve(design: Floats, stock: float, forecast: Floats, steps: int, plan: Floats) -> None:
    """The stock that a plan expects after each step."""
    for t in range(steps):
        inverted = forecast[0, t] - forecast[1, t] - plan[k.OUTPUT, t] - plan[k.WITHHELD, t]
        stock = min(max(stock + _change(design, inverted, forecast[2, t]), 0.0), design[k.ROOM])
        plan[k.RESERVE, t] = stock


@kernel
def foresee(
    design: Floats, state: Floats, first: int, steps: int, loads: Floats, factors: Floats, ac: Floats, dc: Floats,
    forecast: Floats, seen: Floats,
) -> None:  # fmt: skip
    """The forecast from step `first`, and the design as the plan sees it: with no generator if it has no fuel."""
    for t in range(steps):
        forecast[0, t], forecast[1, t], forecast[2, t] = (
            loads[t],
            factors[t] * ac[first + t],
            factors[t] * dc[first + t],
        )
    for i in range(k.NUMBERS):
        seen[i] = design[i]
    least = design[k.HOURS] * (design[k.IDLE_FUEL] + design[k.FUEL_SLOPE] * design[k.LEAST])
    if state[k.FUEL] <= least:
        seen[k.MOST] = seen[k.LEAST] = 0.0


@kernel
def roll(
    every: int, design: Floats, load: Floats, ac: Floats, dc: Floats, delays: Floats, loads: Floats, factors: Floats,
    classes: Floats, order: Ints, stages: Floats, labels: Floats, marks: Floats, needs: Floats,
    forecast: Floats, seen: Floats, plan: Floats, state: Floats, sums: Floats, trace: Floats,
) -> None:  # fmt: skip
    """The rolling horizon. `loads` and `factors` hold each plan's forecast, as in `draws.Year`."""
    for n in range(len(loads)):
        first, stock = n * every, max(state[k.STOCK], 0.0)
        steps = min(plan.shape[1], len(load) - first)
        used = min(every, steps)
        foresee(design, state, first, steps, loads[n], factors[n], ac, dc, forecast, seen)
        make_plan(
            seen, stock, forecast, steps, used, classes, order, stages, labels, marks, needs, plan
        )
        add_reserve(seen, stock, forecast, used, plan)
        operate(
            k.PLANNED, first, first + used, design, load, ac, dc, delays, plan, state, sums, trace
        )
