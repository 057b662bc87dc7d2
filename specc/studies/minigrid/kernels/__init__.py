"""The simulation's compiled loops, and the names of what their arrays hold.

There are two buses. The load, the generator and some renewables are on the first ("AC"). The
battery and the other renewables are on the second ("DC"), behind the inverter. A plant with only
one bus is given an inverter with no limit and no loss.

`operating` and `planning` are for an island with up to one generator, which is the common case and
the fastest. `dispatching` and `scheduling` do the same for several generators and the main grid,
which are on the first bus too.

Units are MW, MWh and hours, and fuel is counted in MWh.
"""

from typing import TYPE_CHECKING

from specc.compiled.calls import Kernels

if TYPE_CHECKING:
    from specc.studies.minigrid.kernels import dispatching_loops as dispatching
    from specc.studies.minigrid.kernels import operating_loops as operating
    from specc.studies.minigrid.kernels import planning_loops as planning
    from specc.studies.minigrid.kernels import scheduling_loops as scheduling
else:
    dispatching = Kernels(f"{__name__}.dispatching_loops")
    operating = Kernels(f"{__name__}.operating_loops")
    planning = Kernels(f"{__name__}.planning_loops")
    scheduling = Kernels(f"{__name__}.scheduling_loops")

__all__ = ["dispatching", "operating", "planning", "scheduling"]

FOLLOWING, CYCLING, PLANNED = range(3)
"""The strategies."""
NEGLIGIBLE = 1e-9
"""As a share of the load: no generator starts for less."""

# The places in the array of a design's numbers.
HOURS = 0  # The length of a step.
FLOOR = 1  # The battery's minimum level. Its *stock* is what it holds above that.
ROOM = 2  # The largest stock.
POWER = 3  # The most that the battery takes or gives.
CHARGING = 4  # The battery's efficiencies.
DISCHARGING = 5
RETENTION = 6  # The share of the level that is left after a step.
CHARGE_TO = 7  # The stock at which cycle charging stops.
INVERTING = 8  # The inverter's efficiency.
INVERTER_OUT = 9  # The most that it gives the AC bus.
INVERTER_IN = 10  # The most that it takes from the AC bus.
MAX_OUTPUT = 11  # The generator's range while it runs.
MIN_OUTPUT = 12
IDLE_FUEL = 13  # It burns IDLE_FUEL + FUEL_SLOPE × output.
FUEL_SLOPE = 14
ON_COST = 15  # Its cost for an hour and for a MWh, with fuel.
ENERGY_COST = 16
TANK = 17  # The tank's capacity.
REORDER = 18  # The level at which fuel is ordered.
DELIVERY = 19  # The most that a delivery brings.
LOW_SHARE = 20  # The share of the load that has low priority.
LOW_PRICE = 21  # The price of unserved load, by priority.
HIGH_PRICE = 22
CONNECTION = 23  # The capacity of the connection to the grid.
KEPT = 24  # The stock that is kept for outages.
OUTAGE_STEPS = 25  # How long a plan expects an outage to go on.
NUMBERS = 26  # The length of the array.

MOST_ENGINES = 3
LEAST, MOST, IDLE, SLOPE, HOURLY, MARGINAL, PLACE, ENGINE_NUMBERS = range(8)
"""The columns of a table with a row for each generator, by rising MARGINAL cost.

The first six are the generator's numbers above. PLACE is its place in `Plant.engines`.
"""

BUY_PRICE, SELL_PRICE, BUY_SHARE, SELL_SHARE, CHEAP, UP, GRID_ROWS = range(7)
"""The rows of the grid's series.

The shares of the connection that can be used are known in advance, but UP, which is 0 in an outage,
is not. CHEAP is 1 where cycle charging charges from the grid.
"""

STOCK, FUEL, DUE, ON, STATE = range(5)
"""What a step leaves to the next. DUE is the step in which a delivery comes, or −1."""

GENERATED, BURNT, RUNNING, SHED, SHED_HIGH, DISCHARGED = range(6)
"""Sums over steps, not yet times their hours. The first three are of all generators together."""
BOUGHT, SOLD, PAID, EARNED, CONNECTED, OUTAGE = range(6, 12)
"""Those of the grid: energy, money, the steps in which there is a grid, and those of outages."""
GENERATED_BY, BURNT_BY, RUNNING_BY, SUMS = range(12, 13 + 3 * MOST_ENGINES, MOST_ENGINES)
"""Those of each generator. Add its place in `Plant.engines`."""

(
    GENERATOR,
    FUEL_USED,
    UNSERVED,
    INVERTED,
    BATTERY,
    SPARE_AC,
    SPARE_DC,
    LEVEL,
    TANK_LEVEL,
    DELIVERED,
    TRADED,
) = range(11)
"""The rows of a trace.

INVERTED is what the inverter gives the AC bus, and BATTERY is what the battery gives its own bus.
TRADED is what is bought, less what is sold.
"""
OUTPUT_OF, FUEL_OF, TRACES = range(11, 12 + 2 * MOST_ENGINES, MOST_ENGINES)
"""With several generators, each one's part of GENERATOR and FUEL_USED. Add its place."""

LOAD, AC, DC, BUY_LIMIT, BUY_AT, SELL_LIMIT, SELL_AT, LEAST_STOCK, RISE, FORECAST_ROWS = range(10)
"""The rows of a forecast. `planning` has only the first three.

LEAST_STOCK is what must be left after a step, and RISE is how much more that is than before it.
"""

OUTPUT, WITHHELD, RESERVE, TRADE, FLEET, PLAN_ROWS = range(6)
"""The rows of a plan: the generators' output, the load to shed, and the stock after each step.

`scheduling` adds what is bought less what is sold, and the set of generators that run.
"""

SOONER = 1e-3
"""In a plan, running the generator a step sooner costs this share more.

That favours later runs, which the next plan can still change with a better forecast.
"""

CLASSES, MARKS, LABELS = 9, 32, 72
"""The fast planner's prices, its stocks for comparing labels, and room for two labels a mark."""
COST, BASE, RECENT, EARLIER, AMOUNTS = range(5)
"""The places in a label: see `planning_loops`."""
FORCED_OUTPUT, FORCED_SHEDDING = RECENT, EARLIER
"""A stage is laid out like a label, but has these in place of the bits."""
ORIGIN, COUNT, OFFERS = range(2, 5)
"""The places after COST and BASE in a label of `offer_loops`."""
FLEETS, REGIMES = 1 << MOST_ENGINES, 3
"""How many sets of generators there can be, and how many ways to add to the stock."""
