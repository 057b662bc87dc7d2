"""Operation in real time, by priority rules."""

from specc.arrays import Floats
from specc.compiled.build import kernel
from specc.studies.minigrid import kernels as k

_DUST = 1e-9
"""As a share of the load: no generator starts for less."""


@kernel
def operate(
    strategy: int, first: int, last: int, design: Floats, load: Floats, ac: Floats, dc: Floats, delays: Floats,
    plan: Floats, state: Floats, sums: Floats, trace: Floats,
) -> None:  # fmt: skip
    """Run steps first..last. `ac` and `dc` are what the renewables offer, and `plan` begins at `first`.

    `delays[t]` is the steps that a delivery takes if it is ordered at the end of step t. An empty trace is not kept.
    """
    hours, floor, room, power, kept = (
        design[k.HOURS],
        design[k.FLOOR],
        design[k.ROOM],
        design[k.POWER],
        design[k.KEPT],
    )
    put, taken = hours * design[k.CHARGING], hours / design[k.DISCHARGING]
    ratio, most_out, most_in = design[k.INVERTING], design[k.MOST_OUT], design[k.MOST_IN]
    per_put, per_taken, per_ratio, per_hour = 1 / put, 1 / taken, 1 / ratio, 1 / hours
    most, least, idle, slope = (
        design[k.MOST],
        design[k.LEAST],
        design[k.IDLE_FUEL],
        design[k.FUEL_SLOPE],
    )
    per_slope, low_share, lost = 1 / max(slope, 1e-30), design[k.LOW_SHARE], (1 - kept) * floor
    tank, reorder, charge_to = design[k.TANK], design[k.REORDER], design[k.CHARGE_TO]
    stock, fuel, due, on = state[k.STOCK], state[k.FUEL], state[k.DUE], state[k.ON] > 0
    generated = burnt = running = shed_all = shed_high = discharged = 0.0
    for t in range(first, last):
        delivered = 0.0
        if due == t:
            delivered, due = min(design[k.DELIVERY], tank - fuel), -1.0
            fuel += delivered
        stock = kept * stock - lost
        wanted, offered = load[t] - ac[t], dc[t]
        intake = min(power, (room - stock) * per_put)
        supply = min(most_out, ratio * (offered + min(power, max(stock, 0.0) * per_taken)))
        output = used = shed = 0.0

        if strategy != k.FOLLOWING or wanted > supply:
            ceiling = min(most, (fuel * per_hour - idle) * per_slope)
            able = ceiling >= least and ceiling > 0
            useful = wanted + min(most_in, max(intake - offered, 0.0) * per_ratio)
            useful -= min(most_out, ratio * max(offered - intake, 0.0))
            short = wanted - supply > _DUST * load[t]
            if strategy == k.FOLLOWING:
                output = wanted - supply if short else 0.0
            elif strategy == k.CYCLING:
                on = on and stock < charge_to - _DUST * room
                output = useful if short or on else 0.0
            else:
                output = min(plan[k.OUTPUT, t - first], ceiling) if able else 0.0
                above = max(stock - plan[k.RESERVE, t - first], 0.0) * per_taken
                sparing = wanted - output - min(most_out, ratio * (offered + min(power, above)))
                shed = max(min(sparing, plan[k.WITHHELD, t - first], load[t]), 0.0)
                lack = wanted - shed - output - supply
                if lack > _DUST * load[t]:
                    output += _worth_making(
                        design, lack, max(low_share * load[t] - shed, 0.0), ceiling, output > 0
                    )
                else:
                    output = min(output, useful - shed)
            on = able and output > _DUST * load[t]
            output = min(max(output, least), ceiling) if on else 0.0
            if on:
                used = idle + slope * output
                fuel = max(fuel - hours * used, 0.0)
                generated, burnt, running = generated + output, burnt + used, running + 1
            shed = min(max(shed, wanted - output - supply), load[t])
            shed_all, shed_high = shed_all + shed, shed_high + max(shed - low_share * load[t], 0.0)
            if due < 0 and (
                fuel <= reorder or (fuel * per_hour < idle + slope * least and fuel < tank)
            ):
                due = t + 1 + delays[t]

        inverted = wanted - output - shed
        if inverted >= 0:
            drawn = inverted * per_ratio
        else:
            inverted = max(inverted, -min(most_in, max(intake - offered, 0.0) * per_ratio))
            drawn = inverted * ratio
        battery = max(drawn - offered, -intake)
        stock -= battery * (taken if battery > 0 else put)
        discharged += max(battery, 0.0)
        if trace.shape[1]:
            trace[k.GENERATOR, t], trace[k.FUEL_USED, t], trace[k.UNSERVED, t] = output, used, shed
            trace[k.INVERTED, t], trace[k.BATTERY, t], trace[k.LEVEL, t] = (
                inverted,
                battery,
                floor + stock,
            )
            trace[k.SPARE_AC, t], trace[k.SPARE_DC, t] = (
                output + shed + inverted - wanted,
                offered + battery - drawn,
            )
            trace[k.TANK_LEVEL, t], trace[k.DELIVERED, t] = fuel, delivered
    state[k.STOCK], state[k.FUEL], state[k.DUE], state[k.ON] = stock, fuel, due, on
    sums[k.GENERATED] += generated
    sums[k.BURNT] += burnt
    sums[k.RUNNING] += running
    sums[k.SHED] += shed_all
    sums[k.SHED_HIGH] += shed_high
    sums[k.DISCHARGED] += discharged


@kernel
def _worth_making(design: Floats, lack: float, low: float, ceiling: float, on: bool) -> float:
    """How much of an unforeseen lack the generator should cover. `low` is the low-priority load that is left."""
    price, high = design[k.ENERGY_COST], max(lack - low, 0.0)
    made = min(
        lack if price < design[k.LOW_PRICE] else high if price < design[k.HIGH_PRICE] else 0.0,
        ceiling,
    )
    if on or made <= 0:
        return max(made, 0.0)
    output = max(made, design[k.LEAST])
    saved = design[k.LOW_PRICE] * min(output, lack) + (
        design[k.HIGH_PRICE] - design[k.LOW_PRICE]
    ) * min(output, high)
    return made if saved > design[k.ON_COST] + price * output else 0.0
