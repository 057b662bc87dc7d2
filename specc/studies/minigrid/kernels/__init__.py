"""The simulation's compiled loops, and the names of what their arrays hold.

There are two buses. The load, the generator and some renewables are on the first ("AC"). The
battery and the other renewables are on the second ("DC"), behind the inverter. A plant with only
one bus is given an inverter with no limit and no loss.

Units are MW, MWh and hours, and fuel is counted in MWh.
"""

from typing import TYPE_CHECKING

from specc.compiled.calls import Kernels

if TYPE_CHECKING:
    from specc.studies.minigrid.kernels import operating_loops as operating
    from specc.studies.minigrid.kernels import planning_loops as planning
else:
    operating = Kernels(f"{__name__}.operating_loops")
    planning = Kernels(f"{__name__}.planning_loops")

__all__ = ["operating", "planning"]

FOLLOWING, CYCLING, PLANNED = range(3)
"""The strategies."""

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
NUMBERS = 23  # The length of the array.

STOCK, FUEL, DUE, ON, STATE = range(5)
"""What a step leaves to the next. DUE is the step in which a delivery comes, or −1."""

GENERATED, BURNT, RUNNING, SHED, SHED_HIGH, DISCHARGED, SUMS = range(7)
"""Sums over steps, not yet times their hours."""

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
    TRACES,
) = range(11)
"""The rows of a trace.

INVERTED is what the inverter gives the AC bus, and BATTERY is what the battery gives its own bus.
"""

OUTPUT, WITHHELD, RESERVE = range(3)
"""The rows of a plan: the generator's output, the load to shed, and the stock after each step."""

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
