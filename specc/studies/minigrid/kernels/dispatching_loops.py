"""Operation in real time, with several generators or the main grid.

The strategies are those of `operating_loops`. Each also sets two stocks for a step:

- The grid is bought from as far as the battery would end below the stock to *hold*.
- It is sold to as far as the battery would end above the stock to *spill*.

Between the two, the battery takes up whatever the load and the renewables leave.
"""

from specc.arrays import Floats
from specc.compiled.build import inlined, kernel
from specc.studies.minigrid import kernels
from specc.studies.minigrid.kernels import NEGLIGIBLE
from specc.studies.minigrid.kernels.fleet_loops import (
    cheapest_fleet,
    lowest_cost,
    run_fleet,
    within_reach,
)

_AT_ANY_COST = 1e12
"""The price of unserved load for the strategies that serve all they can."""
_Rates = tuple[float, float, float, float, float, float, float]


@inlined
def _given(rates: _Rates, offered: float, released: float) -> float:
    """What the DC bus gives the AC bus if the stock is to fall by `released`, as far as it can."""
    power, discharge_per_stock, charge_per_stock, ratio, per_ratio, most_out, most_in = rates
    # A loss makes each direction the smaller of two products, so this needs no branch.
    battery = min(released * discharge_per_stock, released * charge_per_stock)
    surplus = offered + max(min(battery, power), -power)
    return max(min(surplus * ratio, surplus * per_ratio, most_out), -most_in)


@kernel
def operate(
    strategy: int,
    first: int,
    last: int,
    design: Floats,
    engines: Floats,
    load: Floats,
    ac: Floats,
    dc: Floats,
    delays: Floats,
    grid: Floats,
    plan: Floats,
    state: Floats,
    sums: Floats,
    trace: Floats,
) -> None:
    """As `operating_loops.operate`. `grid` has no steps if there is none."""
    hours = design[kernels.HOURS]
    per_hour = 1 / hours
    low_share = design[kernels.LOW_SHARE]
    low_price, high_price = design[kernels.LOW_PRICE], design[kernels.HIGH_PRICE]

    # The battery and the inverter.
    floor = design[kernels.FLOOR]
    room = design[kernels.ROOM]
    power = design[kernels.POWER]
    charge_to = design[kernels.CHARGE_TO]
    retention = design[kernels.RETENTION]
    lost = (1 - retention) * floor
    stock_per_charge = hours * design[kernels.CHARGING]
    stock_per_discharge = hours / design[kernels.DISCHARGING]
    charge_per_stock = 1 / stock_per_charge
    ratio = design[kernels.INVERTING]
    per_ratio = 1 / ratio
    most_out, most_in = design[kernels.INVERTER_OUT], design[kernels.INVERTER_IN]
    rates = power, 1 / stock_per_discharge, charge_per_stock, ratio, per_ratio, most_out, most_in

    # The generators, their tank, and the grid.
    tank = design[kernels.TANK]
    reorder = design[kernels.REORDER]
    least_fuel = 0.0
    for n in range(len(engines)):
        own = engines[n, kernels.IDLE] + engines[n, kernels.SLOPE] * engines[n, kernels.LEAST]
        least_fuel = max(least_fuel, hours * own)
    engine_cost = lowest_cost(engines)
    has_grid = grid.shape[1] > 0
    connection = design[kernels.CONNECTION]
    kept = design[kernels.KEPT]

    stock = state[kernels.STOCK]
    fuel = state[kernels.FUEL]
    due = state[kernels.DUE]
    on = state[kernels.ON] > 0
    bought = paid = sold = earned = discharged = 0.0
    for t in range(first, last):
        # Fuel arrives, and the battery loses what it does by standing.
        delivered = 0.0
        if due == t:
            delivered, due = min(design[kernels.DELIVERY], tank - fuel), -1.0
            fuel += delivered
        stock = retention * stock - lost
        net_load, offered = load[t] - ac[t], dc[t]
        negligible = NEGLIGIBLE * load[t]
        limit = sale_limit = price = 0.0
        hold, spill = kept, room
        if has_grid:
            if grid[kernels.UP, t] > 0:
                limit = connection * grid[kernels.BUY_SHARE, t]
                sale_limit = connection * grid[kernels.SELL_SHARE, t]
                price = grid[kernels.BUY_PRICE, t]
                if strategy == kernels.CYCLING and grid[kernels.CHEAP, t] > 0:
                    hold = max(kept, charge_to, stock)
            else:
                sums[kernels.OUTAGE] += 1
        was_on, on = on, False
        output = fuel_rate = shed = 0.0
        if trace.shape[1]:
            for row in range(kernels.OUTPUT_OF, kernels.TRACES):
                trace[row, t] = 0.0

        # The rules need no generator while a cheaper grid can carry the whole load.
        if strategy == kernels.PLANNED or limit <= max(net_load, 0.0) or price > engine_cost:
            lacking = net_load - _given(rates, offered, max(stock, 0.0))
            burnable = fuel * per_hour
            fleet = 0
            if strategy == kernels.PLANNED:
                step = t - first
                expected, trade = plan[kernels.RESERVE, step], plan[kernels.TRADE, step]
                hold = expected if trade > negligible else min(kept, expected)
                spill = expected if trade < -negligible else room
                if plan[kernels.OUTPUT, step] > 0:
                    fleet = int(plan[kernels.FLEET, step])
                    output = within_reach(engines, fleet, plan[kernels.OUTPUT, step], burnable)
                # Follow the plan, but shed only what would take the battery below its reserve.
                if plan[kernels.WITHHELD, step] > 0:
                    beyond = net_load - output - min(max(trade, 0.0), limit)
                    beyond -= _given(rates, offered, max(stock - expected, 0.0))
                    shed = max(min(beyond, plan[kernels.WITHHELD, step], load[t]), 0.0)
                if lacking - shed - limit - output > negligible:
                    low = max(low_share * load[t] - shed, 0.0)
                    shedding = 0.0, 0.0, low, low_price, high_price
                    wanted = lacking - shed - limit
                    fleet, output = cheapest_fleet(engines, 0, wanted, burnable, shedding)
                elif output > 0:
                    useful = net_load - _given(rates, offered, stock - room)
                    output = min(output, useful - shed + min(max(-trade, 0.0), sale_limit))
            else:
                # The reserve is used before a generator makes up for a weak connection.
                above_hold = _given(rates, offered, max(stock - hold, 0.0))
                wanted = max(min(net_load - above_hold, limit), lacking)
                rivals = limit, price, 0.0, _AT_ANY_COST, _AT_ANY_COST
                if wanted > negligible:
                    fleet, output = cheapest_fleet(engines, 0, wanted, burnable, rivals)
                if strategy == kernels.CYCLING:
                    goes_on = was_on and stock < charge_to - NEGLIGIBLE * room
                    if fleet > 0 or (goes_on and limit <= max(net_load, 0.0)):
                        wanted = net_load - _given(rates, offered, 0.0)
                        fleet, _ = cheapest_fleet(engines, 1, wanted, burnable, rivals)
                        output = net_load - _given(rates, offered, stock - room)

            # Run the generators within their ranges, and shed what is still lacking.
            if fleet > 0 and output > negligible:
                output, fuel_rate = run_fleet(engines, fleet, output, burnable, sums, trace, t)
                on = output > 0
                fuel = max(fuel - hours * fuel_rate, 0.0)
                sums[kernels.GENERATED] += output
                sums[kernels.BURNT] += fuel_rate
                sums[kernels.RUNNING] += on
            else:
                output = 0.0
            if shed > 0 or lacking - output > limit:
                shed = min(max(shed, lacking - output - limit), load[t])
                sums[kernels.SHED] += shed
                sums[kernels.SHED_HIGH] += max(shed - low_share * load[t], 0.0)
            # Order fuel at the reorder level, or when it is too little for some generator.
            if due < 0 and (fuel <= reorder or (fuel < least_fuel and fuel < tank)):
                due = t + 1 + delays[t]

        # The grid takes the battery as near as it can to the range from `hold` to `spill`.
        inverted = net_load - output - shed
        traded = 0.0
        if limit > 0:
            traded = min(max(inverted - _given(rates, offered, stock - hold), 0.0), limit)
            bought, paid = bought + traded, paid + traded * price
        if sale_limit > 0 and traded == 0:
            sale = min(max(_given(rates, offered, stock - spill) - inverted, 0.0), sale_limit)
            sold, earned = sold + sale, earned + sale * grid[kernels.SELL_PRICE, t]
            traded = -sale

        # The inverter and the battery balance the rest.
        inverted -= traded
        intake = min(power, (room - stock) * charge_per_stock)
        if inverted >= 0:
            drawn = inverted * per_ratio
        else:
            inverted = max(inverted, -min(most_in, max(intake - offered, 0.0) * per_ratio))
            drawn = inverted * ratio
        battery = max(drawn - offered, -intake)
        stock -= max(battery * stock_per_discharge, battery * stock_per_charge)
        discharged += max(battery, 0.0)
        if trace.shape[1]:
            trace[kernels.GENERATOR, t] = output
            trace[kernels.FUEL_USED, t] = fuel_rate
            trace[kernels.UNSERVED, t] = shed
            trace[kernels.TRADED, t] = traded
            trace[kernels.INVERTED, t] = inverted
            trace[kernels.BATTERY, t] = battery
            trace[kernels.LEVEL, t] = floor + stock
            trace[kernels.SPARE_AC, t] = output + shed + traded + inverted - net_load
            trace[kernels.SPARE_DC, t] = offered + battery - drawn
            trace[kernels.TANK_LEVEL, t], trace[kernels.DELIVERED, t] = fuel, delivered
    state[kernels.STOCK] = stock
    state[kernels.FUEL] = fuel
    state[kernels.DUE] = due
    state[kernels.ON] = on
    sums[kernels.DISCHARGED] += discharged
    sums[kernels.BOUGHT] += bought
    sums[kernels.PAID] += paid
    sums[kernels.SOLD] += sold
    sums[kernels.EARNED] += earned
    if has_grid:
        sums[kernels.CONNECTED] += last - first
