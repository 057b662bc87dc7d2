"""The simulation's compiled loops, and the names of what their arrays hold.

There are two buses. The load, the generator and some renewables are on the first ("AC"); the battery and other
renewables on the second ("DC"), behind the inverter. One bus is an inverter with no limit and no loss.
Units are MW, MWh and hours, and fuel is counted in MWh.
"""

from typing import TYPE_CHECKING

from specc.compiled.calls import Kernels

if TYPE_CHECKING:
    from specc.studies.minigrid.kernels import operating_loops as operating
    from specc.studies.minigrid.kernels import planning_loops as planning
else:
    operating, planning = (
        Kernels(f"{__name__}.operating_loops"),
        Kernels(f"{__name__}.planning_loops"),
    )

__all__ = ["operating", "planning"]

FOLLOWING, CYCLING, PLANNED = range(3)
"""The strategies."""

# fmt: off
(
    HOURS, FLOOR, ROOM, POWER, CHARGING, DISCHARGING, KEPT, CHARGE_TO,
    INVERTING, MOST_OUT, MOST_IN,
    MOST, LEAST, IDLE_FUEL, FUEL_SLOPE, ON_COST, ENERGY_COST,
    TANK, REORDER, DELIVERY,
    LOW_SHARE, LOW_PRICE, HIGH_PRICE, NUMBERS,
) = range(24)
# fmt: on
"""A design's numbers. The battery's level is FLOOR + stock, with stock up to ROOM, and CHARGE_TO is a stock.
ON_COST and ENERGY_COST are the generator's, for an hour and for a MWh, fuel included."""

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
"""The rows of a trace. INVERTED is what the inverter gives the AC bus, and BATTERY what the battery gives its own."""

OUTPUT, WITHHELD, RESERVE = range(3)
"""The rows of a plan: the generator's output, the load to shed, and the stock after each step."""

SOONER = 1e-3
"""In a plan, running a step sooner costs this share more. A later run leaves more to better forecasts."""

CLASSES, MARKS, LABELS = 9, 32, 72
COST, BASE, RECENT, EARLIER, AMOUNTS = range(5)
"""Of the fast planner: see `planning_loops`."""
