"""The fast planner: a dynamic programme over the battery's stock, for the problem in `milp.py`.

Given the steps in which the generator runs, the least cost of having a stock is convex and
piecewise linear in that stock. Its slopes are prices of stored energy. There are only nine of them,
one for each pair of a source and a regime:

- The *sources* are the generator, shedding load of low priority, and shedding that of high.
- The *regimes* are sparing a discharge, sparing renewables for a charge, and charging through the
  inverter.

A *label* stands for one schedule of the generator. It holds:

- RECENT and EARLIER, the steps in which the generator runs, as bits;
- COST, the cost so far;
- BASE, the stock that this leaves;
- AMOUNTS, the stock that could still be bought at each price.

Energy is bought only when the stock would fall below zero, the cheapest first. Offers that no
longer fit in the battery are dropped, the dearest first.

Each step doubles the labels. A label is kept if it is the cheapest at one of MARKS stocks. That is
the one approximation: a label that is best only between two marks is lost.

`classes` has a column for each of the nine prices, rising: the price, and the stock gained per MW.
`order` has three parts: the sources by price, the class of each (source, regime), and the source of
each class. In these hot loops `on` is 0 or 1, and is used on purpose as a factor, index and bit.
"""

from specc.arrays import Floats, Ints
from specc.compiled.build import kernel
from specc.studies.minigrid import kernels
from specc.studies.minigrid.kernels import AMOUNTS, BASE, CLASSES, COST, EARLIER, MARKS, RECENT
from specc.studies.minigrid.kernels.operating_loops import operate

_BITS = 48
"""The steps whose bits are kept in one float, which holds whole numbers exactly up to 2^53."""
_HUGE = 1e30
"""Stands for infinity."""
_CLASS_OF_PAIR, _SOURCE_OF_CLASS = 3, 12
"""Where the second and third parts of `order` begin."""


@kernel
def _stock_gain(design: Floats, inverted: float, offered: float) -> float:
    """What the stock gains in a step in which the inverter gives the AC bus so much."""
    ratio = design[kernels.INVERTING]
    given = (
        inverted / ratio if inverted > 0 else max(inverted, -design[kernels.INVERTER_IN]) * ratio
    ) - offered
    if given > 0:
        return float(-design[kernels.HOURS] * given / design[kernels.DISCHARGING])
    return float(
        design[kernels.HOURS] * min(-given, design[kernels.POWER]) * design[kernels.CHARGING]
    )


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
    """Fill `stage` for one step, with the generator on or off.

    It gets the step's cost, its gain in stock, the output and shedding that cannot be avoided, and
    the stock that could be bought in each class.
    """
    ratio, hours = design[kernels.INVERTING], design[kernels.HOURS]
    inverted = load - ac - on * design[kernels.MIN_OUTPUT]
    most = min(design[kernels.INVERTER_OUT], ratio * (dc + design[kernels.POWER]))
    spare = dc - design[kernels.POWER]
    full = spare * ratio if spare > 0 else max(spare / ratio, -design[kernels.INVERTER_IN])
    stage[:] = 0.0
    deficit = max(inverted - most, 0.0)
    inverted -= deficit
    stage[BASE] = _stock_gain(design, inverted, dc)
    stage[kernels.FORCED_OUTPUT] = on * design[kernels.MIN_OUTPUT]
    for n in range(3):
        source = order[n]
        if source == 0:
            left = on * (design[kernels.MAX_OUTPUT] - design[kernels.MIN_OUTPUT])
            price = design[kernels.ENERGY_COST]
        elif source == 1:
            left, price = design[kernels.LOW_SHARE] * load, design[kernels.LOW_PRICE]
        else:
            left, price = (1 - design[kernels.LOW_SHARE]) * load, design[kernels.HIGH_PRICE]
        forced = min(deficit, left)
        deficit, left = deficit - forced, left - forced
        stage[COST] += hours * price * forced
        stage[kernels.FORCED_SHEDDING if source else kernels.FORCED_OUTPUT] += forced
        for regime in range(3):
            # A regime lasts until the inverter's flow has fallen to `end`.
            if regime == 0:
                end = max(ratio * dc, full)
            elif regime == 1:
                end = max(0.0, full)
            else:
                end = full
            moved = max(min(left, inverted - end), 0.0)
            inverted, left = inverted - moved, left - moved
            price_class = order[_CLASS_OF_PAIR + 3 * source + regime]
            stage[AMOUNTS + price_class] = moved * classes[1, price_class]


@kernel
def _extend(label: Floats, stage: Floats, classes: Floats, most: float, out: Floats) -> None:
    """Write to `out` the label after one more step. `most` is the largest useful stock."""
    cost, base = label[COST] + stage[COST], label[BASE] + stage[BASE]
    deficit, base = max(-base, 0.0), min(max(base, 0.0), most)
    free = most - base
    for price_class in range(CLASSES):
        amount = label[AMOUNTS + price_class] + stage[AMOUNTS + price_class]
        bought = min(amount, deficit)
        kept = min(amount - bought, free)
        cost = cost + classes[0, price_class] * bought
        deficit = deficit - bought
        free = free - kept
        out[AMOUNTS + price_class] = kept
    out[COST], out[BASE], out[RECENT], out[EARLIER] = cost, base, label[RECENT], label[EARLIER]


@kernel
def _prune(
    new: Floats, count: int, classes: Floats, most: float, marks: Floats, labels: Floats
) -> int:
    """Copy to `labels` those of `new` that are cheapest at some mark. Returns how many.

    Beyond its offers, a label pays the dearest price.
    """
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
        for price_class in range(CLASSES):
            amount, price = new[n, AMOUNTS + price_class], classes[0, price_class]
            if amount > 0 or price_class == CLASSES - 1:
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
    """Repeat the best label's steps, booking each purchase on the latest step that offered it."""
    for t in range(steps):
        stage = stages[t, 0]
        plan[kernels.OUTPUT, t] = stage[kernels.FORCED_OUTPUT]
        plan[kernels.WITHHELD, t] = stage[kernels.FORCED_SHEDDING]
        stock += stage[BASE]
        deficit, stock = max(-stock, 0.0), min(max(stock, 0.0), needs[t + 1])
        free = needs[t + 1] - stock
        for price_class in range(CLASSES):
            row = kernels.WITHHELD if order[_SOURCE_OF_CLASS + price_class] else kernels.OUTPUT
            for s in range(t, -1, -1):
                amount = stages[s, 0, AMOUNTS + price_class]
                if amount > 0:
                    bought = min(amount, deficit)
                    kept = min(amount - bought, free)
                    plan[row, s] += bought / classes[1, price_class]
                    deficit = deficit - bought
                    free = free - kept
                    stages[s, 0, AMOUNTS + price_class] = kept


@kernel
def make_plan(
    design: Floats,
    stock: float,
    forecast: Floats,
    steps: int,
    used: int,
    classes: Floats,
    order: Ints,
    stages: Floats,
    labels: Floats,
    marks: Floats,
    needs: Floats,
    plan: Floats,
) -> None:
    """Plan `steps` steps of `forecast`, whose rows are load, AC and DC.

    Only the first `used` steps of the plan are sure to be filled. Planning ends early at a step
    where the battery is surely full, or holds all that is still needed. Nothing after such a step
    bears on the steps before it.
    """
    room, lowest, enough = design[kernels.ROOM], stock, True

    # If the battery alone gets through, there is nothing to plan.
    plan[:] = 0.0
    for t in range(steps):
        wanted = forecast[0, t] - forecast[1, t]
        most = min(
            design[kernels.INVERTER_OUT],
            design[kernels.INVERTING] * (forecast[2, t] + design[kernels.POWER]),
        )
        needs[t] = _stock_gain(design, min(wanted, most), forecast[2, t])
        enough = enough and wanted <= most and lowest + needs[t] >= 0
        lowest = min(max(lowest + needs[t], 0.0), room)
        if lowest >= room and t + 1 >= used:
            steps = t + 1
            break
    if enough:
        return

    # Going backwards, find the largest stock that can still be of use at each step.
    needs[steps] = 0.0
    for t in range(steps - 1, -1, -1):
        needs[t] = min(max(needs[t + 1] - needs[t], 0.0), room)

    # Extend each label with the generator off and on, and keep the best.
    old, new, count = labels[0], labels[1], 1
    old[0, :] = 0.0
    old[0, BASE] = stock
    on_states = 2 if design[kernels.MAX_OUTPUT] > 0 else 1
    start = design[kernels.HOURS] * (
        design[kernels.ON_COST] + design[kernels.ENERGY_COST] * design[kernels.MIN_OUTPUT]
    )
    for t in range(steps):
        for on in range(on_states):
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
            stages[t, on, COST] += on * start * (1 + kernels.SOONER * (plan.shape[1] - t))
            for n in range(count):
                _extend(old[n], stages[t, on], classes, needs[t + 1], new[on * count + n])
                new[on * count + n, RECENT if t >= _BITS else EARLIER] += on << (t % _BITS)
        count = _prune(new, on_states * count, classes, needs[t + 1], marks, old)
        if needs[t + 1] <= 0 and t + 1 >= used:
            steps = t + 1
            break
    for t in range(steps):
        if int(old[0, RECENT if t >= _BITS else EARLIER]) >> (t % _BITS) & 1:
            for i in range(AMOUNTS + CLASSES):
                stages[t, 0, i] = stages[t, 1, i]
    # Each step's first stage is now the one that the best label chose.
    _buy(stages, steps, stock, needs, classes, order, plan)


@kernel
def add_reserve(design: Floats, stock: float, forecast: Floats, steps: int, plan: Floats) -> None:
    """The stock that a plan expects after each step."""
    for t in range(steps):
        inverted = (
            forecast[0, t] - forecast[1, t] - plan[kernels.OUTPUT, t] - plan[kernels.WITHHELD, t]
        )
        stock = min(
            max(stock + _stock_gain(design, inverted, forecast[2, t]), 0.0), design[kernels.ROOM]
        )
        plan[kernels.RESERVE, t] = stock


@kernel
def fill_forecast(
    design: Floats,
    state: Floats,
    first: int,
    steps: int,
    loads: Floats,
    factors: Floats,
    ac: Floats,
    dc: Floats,
    forecast: Floats,
    seen: Floats,
) -> None:
    """Fill `forecast` from step `first`, and `seen` with the design as the plan sees it.

    After the period's end comes its start. The plan sees no generator if there is no fuel for it.
    """
    step = first
    for t in range(steps):
        forecast[0, t] = loads[t]
        forecast[1, t] = factors[t] * ac[step]
        forecast[2, t] = factors[t] * dc[step]
        step = step + 1 if step + 1 < len(ac) else 0
    for i in range(kernels.NUMBERS):
        seen[i] = design[i]
    least = design[kernels.HOURS] * (
        design[kernels.IDLE_FUEL] + design[kernels.FUEL_SLOPE] * design[kernels.MIN_OUTPUT]
    )
    if state[kernels.FUEL] <= least:
        seen[kernels.MAX_OUTPUT] = seen[kernels.MIN_OUTPUT] = 0.0


@kernel
def roll(
    first: int,
    last: int,
    every: int,
    design: Floats,
    load: Floats,
    ac: Floats,
    dc: Floats,
    delays: Floats,
    loads: Floats,
    factors: Floats,
    classes: Floats,
    order: Ints,
    stages: Floats,
    labels: Floats,
    marks: Floats,
    needs: Floats,
    forecast: Floats,
    seen: Floats,
    plan: Floats,
    state: Floats,
    sums: Floats,
    trace: Floats,
) -> None:
    """The rolling horizon through steps first..last.

    `loads` and `factors` are the forecasts of `draws.Year`. A plan that begins between two of them
    has what is left of the earlier one.
    """
    while first < last:
        n, late = first // every, first % every
        stock = max(state[kernels.STOCK], 0.0)
        steps, used = plan.shape[1] - late, min(every - late, last - first)
        fill_forecast(
            design, state, first, steps, loads[n][late:], factors[n][late:], ac, dc, forecast, seen
        )
        make_plan(
            seen, stock, forecast, steps, used, classes, order, stages, labels, marks, needs, plan
        )
        add_reserve(seen, stock, forecast, used, plan)
        operate(
            kernels.PLANNED,
            first,
            first + used,
            design,
            load,
            ac,
            dc,
            delays,
            plan,
            state,
            sums,
            trace,
        )
        first += used
