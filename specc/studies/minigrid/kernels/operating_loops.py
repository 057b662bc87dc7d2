"""Operation in real time, by priority rules."""

from specc.arrays import Floats
from specc.compiled.build import kernel
from specc.studies.minigrid import kernels
from specc.studies.minigrid.kernels import NEGLIGIBLE


@kernel
def operate(
    strategy: int,
    first: int,
    last: int,
    design: Floats,
    load: Floats,
    ac: Floats,
    dc: Floats,
    delays: Floats,
    plan: Floats,
    state: Floats,
    sums: Floats,
    trace: Floats,
) -> None:
    """Run steps first..last, updating `state` and adding to `sums`. An empty trace is not kept.

    `ac` and `dc` are what the renewables offer, and `plan` begins at `first`. `delays[t]` is the
    steps that a delivery takes if it is ordered at the end of step t.

    This is the hot loop of every search. So it is one function, which reads the design into local
    variables and multiplies by reciprocals.
    """
    hours = design[kernels.HOURS]
    per_hour = 1 / hours
    low_share = design[kernels.LOW_SHARE]

    # The battery.
    floor = design[kernels.FLOOR]
    room = design[kernels.ROOM]
    power = design[kernels.POWER]
    charge_to = design[kernels.CHARGE_TO]
    retention = design[kernels.RETENTION]
    lost = (1 - retention) * floor
    stock_per_charge = hours * design[kernels.CHARGING]
    stock_per_discharge = hours / design[kernels.DISCHARGING]
    charge_per_stock = 1 / stock_per_charge
    discharge_per_stock = 1 / stock_per_discharge

    # The inverter.
    ratio = design[kernels.INVERTING]
    per_ratio = 1 / ratio
    most_out = design[kernels.INVERTER_OUT]
    most_in = design[kernels.INVERTER_IN]

    # The generator and its tank.
    max_output = design[kernels.MAX_OUTPUT]
    min_output = design[kernels.MIN_OUTPUT]
    idle = design[kernels.IDLE_FUEL]
    slope = design[kernels.FUEL_SLOPE]
    per_slope = 1 / max(slope, 1e-30)
    tank = design[kernels.TANK]
    reorder = design[kernels.REORDER]

    stock = state[kernels.STOCK]
    fuel = state[kernels.FUEL]
    due = state[kernels.DUE]
    on = state[kernels.ON] > 0
    generated = burnt = running = shed_all = shed_high = discharged = 0.0
    for t in range(first, last):
        # Fuel arrives, and the battery loses what it does by standing.
        delivered = 0.0
        if due == t:
            delivered, due = min(design[kernels.DELIVERY], tank - fuel), -1.0
            fuel += delivered
        stock = retention * stock - lost
        net_load, offered = load[t] - ac[t], dc[t]
        # The most that the battery can take, and that the DC bus can give the load.
        intake = min(power, (room - stock) * charge_per_stock)
        supply = min(
            most_out, ratio * (offered + min(power, max(stock, 0.0) * discharge_per_stock))
        )
        output = fuel_rate = shed = 0.0

        if strategy != kernels.FOLLOWING or net_load > supply:
            ceiling = min(max_output, (fuel * per_hour - idle) * per_slope)
            can_run = ceiling >= min_output and ceiling > 0
            # The output is useful as far as it serves the load or can charge the battery.
            useful = net_load + min(most_in, max(intake - offered, 0.0) * per_ratio)
            useful -= min(most_out, ratio * max(offered - intake, 0.0))
            short = net_load - supply > NEGLIGIBLE * load[t]
            if strategy == kernels.FOLLOWING:
                output = net_load - supply if short else 0.0
            elif strategy == kernels.CYCLING:
                on = on and stock < charge_to - NEGLIGIBLE * room
                output = useful if short or on else 0.0
            else:
                # Follow the plan, but shed only what would take the battery below its reserve.
                output = min(plan[kernels.OUTPUT, t - first], ceiling) if can_run else 0.0
                above = max(stock - plan[kernels.RESERVE, t - first], 0.0) * discharge_per_stock
                beyond_reserve = (
                    net_load - output - min(most_out, ratio * (offered + min(power, above)))
                )
                shed = max(min(beyond_reserve, plan[kernels.WITHHELD, t - first], load[t]), 0.0)
                deficit = net_load - shed - output - supply
                if deficit > NEGLIGIBLE * load[t]:
                    output += _worth_making(
                        design, deficit, max(low_share * load[t] - shed, 0.0), ceiling, output > 0
                    )
                else:
                    output = min(output, useful - shed)

            # Keep the generator within its range, and shed what is still lacking.
            on = can_run and output > NEGLIGIBLE * load[t]
            output = min(max(output, min_output), ceiling) if on else 0.0
            if on:
                fuel_rate = idle + slope * output
                fuel = max(fuel - hours * fuel_rate, 0.0)
                generated, burnt, running = generated + output, burnt + fuel_rate, running + 1
            shed = min(max(shed, net_load - output - supply), load[t])
            shed_all, shed_high = shed_all + shed, shed_high + max(shed - low_share * load[t], 0.0)
            # Order fuel at the reorder level, or when it is too little to run on.
            if due < 0 and (
                fuel <= reorder or (fuel * per_hour < idle + slope * min_output and fuel < tank)
            ):
                due = t + 1 + delays[t]

        # The inverter and the battery balance the rest.
        inverted = net_load - output - shed
        if inverted >= 0:
            drawn = inverted * per_ratio
        else:
            inverted = max(inverted, -min(most_in, max(intake - offered, 0.0) * per_ratio))
            drawn = inverted * ratio
        battery = max(drawn - offered, -intake)
        stock -= battery * (stock_per_discharge if battery > 0 else stock_per_charge)
        discharged += max(battery, 0.0)
        if trace.shape[1]:
            trace[kernels.GENERATOR, t] = output
            trace[kernels.FUEL_USED, t] = fuel_rate
            trace[kernels.UNSERVED, t] = shed
            trace[kernels.INVERTED, t] = inverted
            trace[kernels.BATTERY, t] = battery
            trace[kernels.LEVEL, t] = floor + stock
            trace[kernels.SPARE_AC, t] = output + shed + inverted - net_load
            trace[kernels.SPARE_DC, t] = offered + battery - drawn
            trace[kernels.TANK_LEVEL, t], trace[kernels.DELIVERED, t] = fuel, delivered
    state[kernels.STOCK] = stock
    state[kernels.FUEL] = fuel
    state[kernels.DUE] = due
    state[kernels.ON] = on
    sums[kernels.GENERATED] += generated
    sums[kernels.BURNT] += burnt
    sums[kernels.RUNNING] += running
    sums[kernels.GENERATED_BY] += generated
    sums[kernels.BURNT_BY] += burnt
    sums[kernels.RUNNING_BY] += running
    sums[kernels.SHED] += shed_all
    sums[kernels.SHED_HIGH] += shed_high
    sums[kernels.DISCHARGED] += discharged


@kernel
def _worth_making(design: Floats, deficit: float, low: float, ceiling: float, on: bool) -> float:
    """How much of an unforeseen deficit the generator should cover.

    `low` is the low-priority load that can still be shed. A generator that is off starts only if
    the load that it saves pays for running.
    """
    price = design[kernels.ENERGY_COST]
    high = max(deficit - low, 0.0)
    worthwhile = 0.0
    if price < design[kernels.LOW_PRICE]:
        worthwhile = deficit
    elif price < design[kernels.HIGH_PRICE]:
        worthwhile = high
    made = min(worthwhile, ceiling)
    if on or made <= 0:
        return max(made, 0.0)
    output = max(made, design[kernels.MIN_OUTPUT])
    premium = design[kernels.HIGH_PRICE] - design[kernels.LOW_PRICE]
    saved = design[kernels.LOW_PRICE] * min(output, deficit) + premium * min(output, high)
    return made if saved > design[kernels.ON_COST] + price * output else 0.0
