"""The audit must see every kind of fault."""

import numpy as np
import pytest

from specc.backends.interface import RunControl
from specc.lp.program import Label
from specc.planning.rounds import refine_until
from specc.results.audit import first_fault
from specc.results.dispatch import Dispatch
from tests.support import small
from tests.support.small import generator, mw, store, system, yearly
from tests.support.store_cases import CASES, Case, existing, shares

SYSTEM = system(
    {
        "gas": generator(
            **yearly(1), availability={"values": [1, 0.5]}, max_capacity="5 MW", emissions={"co2": "1 t/MWh"}
        ),
        "tank": store(power=yearly(1), energy=yearly(1, "MWh"), charge_efficiency=0.5, min_level=0.5),
    },
    mw(1, 1),
    carriers={"power": {"unserved_cost": "1 EUR/MWh"}},
    limits={"co2": {"max": f"{3 * 4380} t/year"}},
)
GOOD = {
    ("gas", "power"): 3, ("tank", "power"): 2, ("tank", "energy"): 2,
    "output": [3, 0], "charge": [2, 0], "discharge": [0, 1], "level": [2, 1], "unserved": [0, 0],
}  # fmt: skip


def fault(changes):
    values, owner = GOOD | changes, {"output": "gas", "unserved": "power"}
    design = {(key[0], "A", key[1]): value for key, value in values.items() if isinstance(key, tuple)}
    series = {
        Label(k, (owner.get(k, "tank"), "A")): np.array([v], float) for k, v in values.items() if isinstance(k, str)
    }
    return first_fault(SYSTEM, Dispatch(design, series))


def test_a_good_dispatch_passes():
    assert fault({}) is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({("gas", "power"): 2.9}, "capacity of gas"),
        ({("gas", "power"): 6}, "range of the power of gas"),
        ({("tank", "power"): 1.9}, "capacity of tank"),
        ({("tank", "energy"): 1.9}, "highest level"),
        ({("tank", "energy"): 2.1}, "lowest level"),
        ({"level": [2, 1.001]}, "the level of tank"),
        ({"output": [2.999, 0]}, "balance of power at A"),
        ({"output": [3, -1], "unserved": [0, 1]}, "sign of output"),
        ({"output": [1, 0], "unserved": [2, 0]}, "unserved power at A"),
        ({"output": [1, np.nan]}, "output"),
        ({("gas", "power"): 4, "output": [3, 1], "charge": [2, 1], "discharge": [0.0, 1], "level": [2, 1.5]}, "level"),
        (
            {("gas", "power"): 4, "output": [3.5, 0], "charge": [3, 0], "discharge": [0.5, 1], ("tank", "power"): 3},
            "co2",
        ),
    ],
)
def test_each_fault_is_named(changes, words):
    assert words in fault(changes)


@pytest.mark.parametrize(
    ("keys", "rule"),
    [
        ({"min_output": "50%"}, "the minimum output"),
        ({"ramp_up": "10 %/h"}, "the ramp"),
        ({"unit_size": "3 MW"}, "the number of units"),
    ],
)
def test_a_dispatch_is_held_to_rules_that_it_was_not_made_for(keys, rule):
    plain = small.system({"gas": small.generator(**small.yearly(1))}, small.mw(2, 10))
    strict = small.system({"gas": small.generator(**small.yearly(1), **keys)}, small.mw(2, 10))
    assert first_fault(strict, best_dispatch(plain)).startswith(rule)


def test_a_dispatch_is_held_to_the_voltage_law_a_direction_and_a_limit():
    def grid(limits=None, **keys):
        nodes = {"A": {"technologies": ["gas"]}, "B": {}, "C": {"demand": {"power": small.mw(9)}}}
        edges = [{"from": a, "to": b, "technology": "line"} for a, b in ("AB", "BC", "CA")]
        parts = {"gas": small.generator(**small.yearly(1)), "line": small.link(**small.yearly(1), **keys)}
        return small.system(parts, nodes=nodes, edges=edges, limits=limits)

    dispatch = best_dispatch(grid())
    assert first_fault(grid(reactance=1), dispatch) == "the voltage law of power is off by 3"
    assert first_fault(grid(two_way=False), dispatch) == "the direction of line at C-A is off by 9"
    assert first_fault(grid({"cap": {"sum": "capacity", "max": "8 MW"}}), dispatch) == "the limit cap is off by 1"


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"availability": shares(0.5, 1)}, "the capacity of tank at A is off by 2"),
        ({"availability": shares(1, 0.25)}, "the capacity of tank at A is off by 3"),
        ({"max_level": shares(0.25, 1)}, "the highest level of tank at A is off by 1.5"),
        ({"min_level": shares(-1, -0.5)}, "the lowest level of tank at A is off by 1"),
        ({"min_level": 0}, "the lowest level of tank at A is off by 2"),
        ({"outflow": mw(0, 3)}, "the level of tank at A is off by 3"),
        ({"set_level": "1 MWh", "set_level_when": shares(0, 1)}, "the set level of tank at A is off by 3"),
        ({"set_level": "2 MWh", "set_level_when": shares(1, 0)}, None),
        ({"set_flow": "-1 MW", "set_flow_when": shares(1, 0)}, "the set flow of tank at A is off by 3"),
        ({"set_flow": mw(-4, 4)}, None),
    ],
)
def test_a_store_is_held_to_keys_that_it_was_not_dispatched_for(keys, fault):
    """It charges 4 MW and then discharges them, between levels of 2 and -2 MWh."""
    plain = {"energy": existing(2), "power": {"existing": "4 MW"}, "min_level": -1}
    assert first_fault(Case(plain | keys, 0).system(), best_dispatch(Case(plain, 0).system())) == fault


@pytest.mark.parametrize(("name", "limit"), [("drawdown", "reserve"), ("plus_drawdown", "co2")])
def test_a_dispatch_is_held_to_a_limit_on_drawdown(name, limit):
    """With no limit, the store gives all 4 MWh."""
    unlimited = best_dispatch(CASES[name]._replace(limits=None).system())
    assert first_fault(CASES[name].system(), unlimited) == f"the limit {limit} is off by 1"


def best_dispatch(own):
    return refine_until(own, 1e-6, RunControl(), partition="full", refine="auto", solver="highs").dispatch
