"""Which of several generators run, and how they share their output.

A *fleet* is a set of generators, as a number with one bit for each row of the table `engines`.
Each generator in it gives its least output, and the rest is shared out by rising marginal cost.
"""

from specc.arrays import Floats
from specc.compiled.build import inlined
from specc.studies.minigrid import kernels
from specc.studies.minigrid.kernels import HOURLY, IDLE, LEAST, MARGINAL, MOST, SLOPE

HUGE = 1e30
"""Stands for infinity."""
Rivals = tuple[float, float, float, float, float]
"""What else can cover a load: the grid's limit and price, the load of low priority and its price,
and the price of the rest."""


@inlined
def at_least_output(engines: Floats, fleet: int) -> tuple[float, float, float]:
    """A fleet's least output, and its fuel and cost for an hour of that.

    The fuel is more than any tank holds if one of its generators has no capacity.
    """
    output = fuel = cost = 0.0
    for n in range(len(engines)):
        if fleet >> n & 1:
            least = engines[n, LEAST]
            output += least
            fuel += engines[n, IDLE] + engines[n, SLOPE] * least
            cost += engines[n, HOURLY] + engines[n, MARGINAL] * least
            if engines[n, MOST] <= 0:
                fuel = HUGE * HUGE
    return output, fuel, cost


@inlined
def _beyond_least(engines: Floats, n: int, wanted: float, fuel: float) -> float:
    """How much of `wanted` a generator can add to its least output, with so much spare fuel."""
    more = max(min(wanted, engines[n, MOST] - engines[n, LEAST]), 0.0)
    if engines[n, SLOPE] * more > max(fuel, 0.0):
        more = max(fuel, 0.0) / engines[n, SLOPE]
    return float(more)


@inlined
def cheapest_fleet(
    engines: Floats, first: int, wanted: float, fuel: float, rivals: Rivals
) -> tuple[int, float]:
    """The fleet that covers `wanted` at the least cost together with its rivals, and its output.

    `first` is 1 if some generator is to run, and else 0. `fuel` is the most that can be burnt.
    """
    limit, price, low, low_price, high_price = rivals
    best, best_output, best_cost = 0, 0.0, HUGE
    for fleet in range(first, 1 << len(engines)):
        output, burnt, cost = at_least_output(engines, fleet)
        if burnt > fuel:
            continue
        for n in range(len(engines)):
            marginal = engines[n, MARGINAL]
            if fleet >> n & 1 and marginal < high_price:
                cheaper = limit if price <= marginal else 0.0
                cheaper += low if low_price <= marginal else 0.0
                more = _beyond_least(engines, n, wanted - output - cheaper, fuel - burnt)
                output += more
                burnt += engines[n, SLOPE] * more
                cost += marginal * more
        left = max(wanted - output, 0.0)
        bought = min(left, limit)
        shed_low = min(left - bought, low)
        cost += price * bought + low_price * shed_low + high_price * (left - bought - shed_low)
        if cost < best_cost:
            best, best_output, best_cost = fleet, output, cost
    return best, best_output


@inlined
def within_reach(engines: Floats, fleet: int, wanted: float, fuel: float) -> float:
    """The output of a fleet that is nearest to `wanted`. It is 0 if there is no fuel to run on."""
    output, burnt, _ = at_least_output(engines, fleet)
    if burnt > fuel:
        return 0.0
    for n in range(len(engines)):
        if fleet >> n & 1:
            more = _beyond_least(engines, n, wanted - output, fuel - burnt)
            output += more
            burnt += engines[n, SLOPE] * more
    return output


@inlined
def run_fleet(
    engines: Floats, fleet: int, wanted: float, fuel: float, sums: Floats, trace: Floats, t: int
) -> tuple[float, float]:
    """Run a fleet for step `t`, and book each generator's part. Returns the output and the fuel.

    A generator that is left with no output stays off.
    """
    planned, reserved, _ = at_least_output(engines, fleet)
    output = burnt = 0.0
    if reserved > fuel:
        return output, burnt
    for n in range(len(engines)):
        if fleet >> n & 1:
            more = _beyond_least(engines, n, wanted - planned, fuel - reserved)
            planned += more
            reserved += engines[n, SLOPE] * more
            own = engines[n, LEAST] + more
            if own > kernels.NEGLIGIBLE * wanted:
                place = int(engines[n, kernels.PLACE])
                own_fuel = engines[n, IDLE] + engines[n, SLOPE] * own
                output, burnt = output + own, burnt + own_fuel
                sums[kernels.GENERATED_BY + place] += own
                sums[kernels.BURNT_BY + place] += own_fuel
                sums[kernels.RUNNING_BY + place] += 1
                if trace.shape[1]:
                    trace[kernels.OUTPUT_OF + place, t] = own
                    trace[kernels.FUEL_OF + place, t] = own_fuel
    return output, burnt


@inlined
def lowest_cost(engines: Floats) -> float:
    """No generator makes a MWh for less than this, which is its cost at full load."""
    lowest = HUGE
    for n in range(len(engines)):
        if engines[n, MOST] > 0:
            lowest = min(lowest, engines[n, MARGINAL] + engines[n, HOURLY] / engines[n, MOST])
    return lowest
