"""A case for each key that bounds, prices or sets a store's operation, with its cost worked out by hand.

The year has two hours. Power costs 10 in the first and 50 in the second, when 4 MW are needed. With none of these
keys, the store buys all 4 MWh in the first hour, for 40.
"""

from typing import NamedTuple

from specc.loading import system_from_mapping
from tests.support.small import generator, mw, spec, store, yearly


def shares(*values):
    return {"values": list(values)}


def prices(*values):
    return {"values": list(values), "unit": "EUR/MWh"}


def mwh(*values):
    return {"values": list(values), "unit": "MWh"}


def existing(energy):
    return {"existing": f"{energy} MWh"}


class Case(NamedTuple):
    keys: dict
    cost: float
    limits: dict | None = None

    def spec(self):
        technologies = {
            "grid": generator(existing="unlimited", variable_cost=prices(10, 50), emissions={"co2": "1 t/MWh"}),
            "tank": store(**{"energy": existing(10)} | self.keys),
        }
        return spec(technologies, mw(0, 4), time={"stands_for": "2 h"}, limits=self.limits)

    def system(self):
        return system_from_mapping(self.spec())


_FOUR_MW = {"power": {"existing": "4 MW"}}
_FULL = {"initial_level": "100%"}
_DRAWDOWN = {"sum": "drawdown", "technologies": "tank"}

CASES = {
    # It can move only 2 MWh, 1 MWh or none. The rest is bought at 50.
    "availability to charge": Case(_FOUR_MW | {"availability": shares(0.5, 1)}, 2 * 10 + 2 * 50),
    "availability to discharge": Case(_FOUR_MW | {"availability": shares(1, 0.25)}, 10 + 3 * 50),
    "availability of an unlimited power": Case({"availability": shares(0, 1)}, 4 * 50),
    # The level swings from 3 to 0, from 10 to 8, or from 8 to 4.
    "max_level": Case({"max_level": shares(0.3, 1)}, 3 * 10 + 50),
    "min_level": Case({"min_level": shares(0, 0.8)}, 2 * 10 + 2 * 50),
    "min_level sizes the store": Case({"energy": yearly(1, "MWh"), "min_level": shares(0, 0.5)}, 40 + 8),
    # It swings from 2 to -2, which takes half the capacity.
    "negative min_level": Case({"energy": yearly(1, "MWh"), "min_level": -1}, 40 + 2),
    # It starts 1 MWh in debt and may end 3 MWh in debt, so it buys only 2 MWh.
    "negative initial_level": Case({"min_level": -0.3, "initial_level": "-1 MWh"}, 2 * 10),
    # It is away in the second hour, and uses 3 MWh there. To store them takes 4 MWh.
    "outflow": Case({"outflow": mw(0, 3), "availability": shares(1, 0), "charge_efficiency": 0.75}, 4 * 10 + 4 * 50),
    "net_cost": Case({"net_cost": prices(2, 7)}, 40 - 4 * 2 + 4 * 7),
    # The demand takes 4 of the 7 MWh.
    "spill_cost": Case({"inflow": mw(7, 0), "spill_cost": "6 EUR/MWh"}, 3 * 6),
    # The levels are 4 and 0, then 9 and 5, and then -6 and -10.
    "holding_cost": Case({"holding_cost": "3 EUR/MWh/h"}, 40 + 3 * 4),
    "holding_cost above a floor": Case({"holding_cost": "3 EUR/MWh/h", "min_level": 0.5}, 40 + 3 * 14),
    "holding_cost of a debt": Case({"holding_cost": "1 EUR/MWh/h", "min_level": -1}, 40 - 16),
    # The levels are 10 and 9, or 5 and 3.
    "set_level_when": Case({"set_level": "9 MWh", "set_level_when": shares(0, 1)}, 10 + 3 * 50),
    "set_level": Case({"set_level": mwh(5, 3)}, 2 * 10 + 2 * 50),
    "set_flow": Case({"set_flow": "-1 MW", "set_flow_when": shares(1, 0)}, 10 + 3 * 50),
    # A full store cannot charge. It may give only 3 MWh.
    "drawdown": Case(_FULL, 50, {"reserve": _DRAWDOWN | {"max": "3 MWh/year"}}),
    # It must end 2 MWh fuller than it starts, so it buys 6 MWh.
    "negative drawdown": Case({"initial_level": 0}, 6 * 10, {"refill": _DRAWDOWN | {"max": "-2 MWh/year"}}),
    # The 4 MWh are 1 from the grid, at 1 t, and 3 from the store, at 2 t each.
    "plus_drawdown": Case(_FULL, 50, {"co2": {"plus_drawdown": {"tank": 2}, "max": "7 t/year"}}),
}
