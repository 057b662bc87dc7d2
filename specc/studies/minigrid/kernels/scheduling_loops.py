"""The rolling horizon with several generators or the main grid, for the problem in `milp.py`.

A plan takes two passes. The first finds the fleet of each step: it extends each label of
`offer_loops` by each fleet, and keeps the best. The second repeats the winner's steps, and books
what it buys. Where no generator can pay, the first pass is not needed.

A plan takes the grid to stay as its schedule says. When an outage begins, a new plan expects it to
last its mean length. It is made again when the grid is back, or when that time is over.
"""

from specc.arrays import Floats
from specc.compiled.build import inlined, kernel
from specc.studies.minigrid import kernels
from specc.studies.minigrid.kernels import AC, BASE, COST, COUNT, DC, FLEETS, LOAD, ORIGIN
from specc.studies.minigrid.kernels.dispatching_loops import operate
from specc.studies.minigrid.kernels.fleet_loops import HUGE, at_least_output, lowest_cost
from specc.studies.minigrid.kernels.offer_loops import (
    extend,
    fill_stage,
    most_inverted,
    prune,
    regime_gain,
    stock_gain,
)

_SELL_LATER = 1e-6
"""A sale earns this share less for each step sooner, so that the battery is kept full."""


@kernel
def fill_forecast(
    design: Floats,
    engines: Floats,
    state: Floats,
    first: int,
    steps: int,
    loads: Floats,
    factors: Floats,
    ac: Floats,
    dc: Floats,
    grid: Floats,
    forecast: Floats,
    seen: Floats,
) -> None:
    """Fill `forecast` from step `first`, and `seen` with the generators that have fuel to run on.

    The least stock is the reserve for outages, as far as the grid alone can fill and keep it.
    """
    hours, has_grid = design[kernels.HOURS], grid.shape[1] > 0
    is_out = has_grid and grid[kernels.UP, first] == 0
    back = int(design[kernels.OUTAGE_STEPS]) if is_out else 0
    kept = design[kernels.KEPT] if has_grid else 0.0
    least = min(max(state[kernels.STOCK], 0.0), kept)
    emptying = design[kernels.ROOM] * design[kernels.DISCHARGING] / hours
    step = first
    for t in range(steps):
        forecast[LOAD, t] = loads[t]
        forecast[AC, t] = factors[t] * ac[step]
        forecast[DC, t] = offered = factors[t] * dc[step]
        net_load, most = loads[t] - forecast[AC, t], most_inverted(design, offered)
        limit = price = sale_limit = sale_price = 0.0
        if has_grid and t >= back:
            limit = design[kernels.CONNECTION] * grid[kernels.BUY_SHARE, step]
            price = max(grid[kernels.BUY_PRICE, step], 0.0)
            # It sells what renewables and the battery can spare, and sheds no load to sell more.
            spare = min(most, design[kernels.INVERTING] * (offered + emptying)) - net_load
            sale_limit = design[kernels.CONNECTION] * grid[kernels.SELL_SHARE, step]
            sale_limit = max(min(sale_limit, spare), 0.0)
            sale_price = min(grid[kernels.SELL_PRICE, step], design[kernels.LOW_PRICE])
        forecast[kernels.BUY_LIMIT, t], forecast[kernels.BUY_AT, t] = limit, price
        forecast[kernels.SELL_LIMIT, t] = sale_limit
        forecast[kernels.SELL_AT, t] = sale_price * (1 - _SELL_LATER * (steps - t))
        reached = least + stock_gain(design, min(net_load - limit, most), offered)
        reached = min(max(reached, 0.0), kept)
        forecast[kernels.LEAST_STOCK, t], forecast[kernels.RISE, t] = reached, reached - least
        least = reached
        step = step + 1 if step + 1 < len(ac) else 0
    for n in range(len(engines)):
        for i in range(kernels.ENGINE_NUMBERS):
            seen[n, i] = engines[n, i]
        if state[kernels.FUEL] <= hours * at_least_output(engines, 1 << n)[1]:
            seen[n, kernels.LEAST] = seen[n, kernels.MOST] = 0.0


@inlined
def _fill_needs(
    design: Floats, stock: float, forecast: Floats, steps: int, used: int, needs: Floats
) -> int:
    """Fill `needs` with the largest stock that is of use at each step. Returns the steps to plan.

    Planning ends early at a step where the battery is surely full, or nothing more is needed.
    """
    for t in range(steps):
        wanted = forecast[LOAD, t] + forecast[kernels.SELL_LIMIT, t] - forecast[AC, t]
        inverted = min(wanted, most_inverted(design, forecast[DC, t]))
        gain = stock_gain(design, inverted, forecast[DC, t])
        needs[t] = gain - forecast[kernels.RISE, t]
        stock = min(max(stock + gain, 0.0), design[kernels.ROOM])
        if stock >= design[kernels.ROOM] and t + 1 >= used:
            steps = t + 1
            break
    needs[steps] = 0.0
    for t in range(steps - 1, -1, -1):
        least = forecast[kernels.LEAST_STOCK, t] - forecast[kernels.RISE, t]
        needs[t] = min(max(needs[t + 1] - needs[t], 0.0), design[kernels.ROOM] - least)
        if needs[t] <= 0 and t >= used:
            steps = t
    return steps


@inlined
def _needs_no_engine(
    design: Floats, engine_cost: float, stock: float, forecast: Floats, steps: int
) -> bool:
    """Whether the grid and the battery get through, for less than any generator would cost."""
    if engine_cost >= HUGE:
        return True
    highest_price = engine_cost * regime_gain(design, 2) / regime_gain(design, 0)
    for t in range(steps):
        wanted = forecast[LOAD, t] - forecast[AC, t] - forecast[kernels.BUY_LIMIT, t]
        stock = min(stock + stock_gain(design, wanted, forecast[DC, t]), design[kernels.ROOM])
        is_short = stock < 0 or wanted > most_inverted(design, forecast[DC, t])
        price = max(forecast[kernels.BUY_AT, t], forecast[kernels.SELL_AT, t])
        if is_short or price > highest_price:
            return False
    return True


@inlined
def _grid_does_all(design: Floats, engine_cost: float, forecast: Floats, t: int) -> bool:
    """Whether the grid can give all that is of use in a step, for less than any generator."""
    charge = min(design[kernels.POWER], design[kernels.ROOM] / design[kernels.HOURS])
    taken = min(design[kernels.INVERTER_IN], charge / regime_gain(design, 2))
    useful = forecast[LOAD, t] - forecast[AC, t] + taken
    limit, price = forecast[kernels.BUY_LIMIT, t], forecast[kernels.BUY_AT, t]
    return bool(limit > 0 and limit >= useful and price <= engine_cost)


@kernel
def expect_stocks(design: Floats, stock: float, forecast: Floats, steps: int, plan: Floats) -> None:
    """The stock that a plan expects after each step."""
    for t in range(steps):
        covered = plan[kernels.OUTPUT, t] + plan[kernels.WITHHELD, t] + plan[kernels.TRADE, t]
        stock += stock_gain(design, forecast[LOAD, t] - forecast[AC, t] - covered, forecast[DC, t])
        plan[kernels.RESERVE, t] = stock = min(max(stock, 0.0), design[kernels.ROOM])


@kernel
def make_plan(
    design: Floats,
    engines: Floats,
    stock: float,
    forecast: Floats,
    steps: int,
    used: int,
    sources: Floats,
    stage: Floats,
    labels: Floats,
    booking: Floats,
    origins: Floats,
    marks: Floats,
    needs: Floats,
    plan: Floats,
) -> None:
    """Plan `steps` steps of `forecast`. Only the first `used` of them are sure to be filled."""
    steps = _fill_needs(design, stock, forecast, steps, used, needs)
    opening = stock - (forecast[kernels.LEAST_STOCK, 0] - forecast[kernels.RISE, 0])
    engine_cost = lowest_cost(engines)
    for t in range(steps):
        plan[kernels.FLEET, t] = 0.0

    if not _needs_no_engine(design, engine_cost, stock, forecast, steps):
        dearest = design[kernels.HIGH_PRICE]
        for t in range(steps):
            dearest = max(dearest, forecast[kernels.BUY_AT, t])
        for n in range(len(engines)):
            dearest = max(dearest, engines[n, kernels.MARGINAL])
        dearest /= regime_gain(design, 2)
        old, new, count = labels[0], labels[1], 1
        old[0, COST], old[0, BASE], old[0, COUNT] = 0.0, opening, 0.0
        for t in range(steps):
            made = 0
            fleets = 1 if _grid_does_all(design, engine_cost, forecast, t) else 1 << len(engines)
            for fleet in range(fleets):
                if at_least_output(engines, fleet)[1] > HUGE:
                    continue
                fill_stage(design, engines, forecast, t, fleet, sources, stage, plan)
                for n in range(count):
                    extend(design, old[n], stage, needs[t + 1], new[made], False, plan)
                    new[made, ORIGIN] = n * FLEETS + fleet
                    made += 1
            if made == 1:
                old, new = new, old
            else:
                count = prune(new, made, dearest, needs[t + 1], marks, old)
            for n in range(count):
                origins[t, n] = old[n, ORIGIN]
        n = 0  # No stock is of use at the end, so only the cheapest label is left.
        for t in range(steps - 1, -1, -1):
            origin = int(origins[t, n])
            plan[kernels.FLEET, t], n = origin % FLEETS, origin // FLEETS

    booking[0, COST], booking[0, BASE], booking[0, COUNT] = 0.0, opening, 0.0
    for t in range(steps):
        fill_stage(design, engines, forecast, t, int(plan[kernels.FLEET, t]), sources, stage, plan)
        extend(design, booking[t & 1], stage, needs[t + 1], booking[~t & 1], True, plan)
    expect_stocks(design, stock, forecast, used, plan)


@kernel
def roll(
    first: int,
    last: int,
    every: int,
    design: Floats,
    engines: Floats,
    load: Floats,
    ac: Floats,
    dc: Floats,
    delays: Floats,
    grid: Floats,
    loads: Floats,
    factors: Floats,
    sources: Floats,
    stage: Floats,
    labels: Floats,
    booking: Floats,
    origins: Floats,
    marks: Floats,
    needs: Floats,
    forecast: Floats,
    seen: Floats,
    plan: Floats,
    state: Floats,
    sums: Floats,
    trace: Floats,
) -> None:
    """As `planning_loops.roll`."""
    while first < last:
        n, late = first // every, first % every
        steps, used = plan.shape[1] - late, min(every - late, last - first)
        if grid.shape[1] and grid[kernels.UP, first] == 0:
            used = min(used, int(design[kernels.OUTAGE_STEPS]))
        fill_forecast(
            design, engines, state, first, steps, loads[n][late:], factors[n][late:], ac, dc, grid,
            forecast, seen,
        )  # fmt: skip
        make_plan(
            design, seen, max(state[kernels.STOCK], 0.0), forecast, steps, used,
            sources, stage, labels, booking, origins, marks, needs, plan,
        )  # fmt: skip
        # The plan is followed until the grid fails or comes back.
        end = first + 1
        while end < first + used and not (
            grid.shape[1] and grid[kernels.UP, end] != grid[kernels.UP, first]
        ):
            end += 1
        operate(
            kernels.PLANNED, first, end, design, engines, load, ac, dc, delays, grid, plan,
            state, sums, trace,
        )  # fmt: skip
        first = end
