"""Bounds, costs and set points of stores, and set flows of the other kinds, on cases solved by hand."""

import pytest

import specc
from specc.lp.lower import lower
from tests.support.oracle import reference_cost
from tests.support.small import built, flow, generator, link, mw, solved, store, system, yearly
from tests.support.store_cases import CASES, existing, mwh, prices, shares

GRID = generator(existing="unlimited", variable_cost="10 EUR/MWh")
TWO_HOURS = {"stands_for": "2 h"}


def near(value):
    return pytest.approx(value, rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("solver", ["band", "highs"])
@pytest.mark.parametrize("name", CASES)
def test_each_key_gives_the_cost_worked_out_by_hand(name, solver):
    result = specc.solve(CASES[name].system(), solver=solver, gap=1e-7)
    assert (result.lower_bound, result.cost) == near((CASES[name].cost,) * 2)


@pytest.mark.parametrize("name", CASES)
def test_the_second_formulation_gives_it_too(name):
    assert reference_cost(CASES[name].system()) == near(CASES[name].cost)


def test_a_negative_level_is_reported_as_it_is():
    result = specc.solve(CASES["negative min_level"].system(), gap=1e-7)
    assert flow(result, "tank", "level") == near([2, -2])
    assert built(result, "tank", "energy") == near(2)


def test_a_debt_decays_like_any_level():
    """A debt of 4 MWh is 2 MWh an hour later, so the store gives 2 MWh more."""
    tank = store(energy=existing(4), min_level=-1, initial_level=0, standing_loss="50 %/h")
    result = solved({"grid": GRID, "tank": tank}, mw(5, 5), time=TWO_HOURS)
    assert flow(result, "tank", "discharge") == near([4, 2])


def test_the_costs_of_a_level_and_a_spill_count_by_the_weights():
    """Of 12 MWh, 4 are held at the end of the first step and 8 are spilled. That step weighs 100 h."""
    lake = store(energy=existing(4), inflow=mw(6, 0), spill_cost="5 EUR/MWh", holding_cost="1 EUR/MWh/h")
    time = {"durations": {"values": [2, 4], "unit": "h"}, "weights": {"values": [100, 8660], "unit": "h"}}
    assert solved({"lake": lake}, mw(0, 1), time=time).cost == near(100 * (4 * 1 + 8 / 2 * 5))


def test_a_drawdown_is_scaled_to_a_year_and_has_a_price():
    tank = store(energy=existing(10), initial_level="100%")
    limits = {"reserve": {"sum": "drawdown", "max": f"{3 * 4380} MWh/year"}}
    result = solved({"grid": GRID, "tank": tank}, mw(4, 4), limits=limits)
    assert result.cost == near(5 * 10 * 4380)
    (row,) = result.summary["limits"]
    assert (row["value"], row["price"]) == near((3 * 4380, 10))


def test_an_atmosphere_that_may_gain_only_so_much():
    """Coal puts half a unit into the air for each MWh, and the air may gain 3 units."""
    coal = {"kind": "converter", "input": "coal", "outputs": {"power": 0.4, "co2": 0.2}, "existing": "unlimited"}
    technologies = {
        "mine": generator(carrier="coal", existing="unlimited"),
        "coal": coal,
        "grid": GRID,
        "air": store(carrier="co2", energy=existing(1000), min_level=-1, initial_level=0),
    }
    limits = {"budget": {"sum": "drawdown", "technologies": {"air": -1}, "max": "3 MWh/year"}}
    carriers = {"power": {}, "coal": {}, "co2": {}}
    assert solved(technologies, mw(5, 5), carriers=carriers, limits=limits, time=TWO_HOURS).cost == near(4 * 10)


def test_a_set_flow_sizes_a_generator_and_leaves_the_other_steps_free():
    dear = generator(**yearly(1), variable_cost="30 EUR/MWh", set_flow="3 MW", set_flow_when=shares(0, 1))
    result = solved({"grid": GRID, "dear": dear}, mw(5, 5), time=TWO_HOURS)
    assert flow(result, "dear", "output") == near([0, 3])
    assert result.cost == near(3 + 3 * 30 + 7 * 10)


@pytest.mark.parametrize("buys", [{}, {"buy_price": "99 EUR/MWh"}])
def test_a_negative_set_flow_sells(buys):
    market = {"kind": "market", "carrier": "power", "existing": "9 MW", "sell_price": "4 EUR/MWh", **buys}
    result = solved({"grid": GRID, "market": market | {"set_flow": mw(-2, 0)}}, mw(0, 0), time=TWO_HOURS)
    assert result.cost == near(2 * (10 - 4))


def test_a_converter_sets_its_rated_flow():
    boiler = {"kind": "converter", "input": "power", "outputs": {"heat": 0.5}, "rated_on": "heat", "existing": "9 MW"}
    technologies = {"grid": GRID, "sun": generator(carrier="heat", existing="9 MW"), "boiler": boiler}
    boiler["set_flow"] = mw(1, 2)
    nodes = {"A": {"demand": {"heat": mw(5, 5)}, "technologies": list(technologies)}}
    result = solved(technologies, nodes=nodes, carriers={"power": {}, "heat": {}})
    assert flow(result, "boiler", "input") == near([2, 4])


def test_a_link_is_set_in_both_directions():
    nodes = {name: {"demand": {"power": mw(5, 5)}, "technologies": ["grid"]} for name in "AB"}
    edges = [{"from": "A", "to": "B", "technology": "line", "set_flow": mw(2, -4)}]
    result = solved({"grid": GRID, "line": link(existing="9 MW", efficiency=0.5)}, nodes=nodes, edges=edges)
    assert flow(result, "line", "forward") == near([2, 0])
    assert flow(result, "line", "backward") == near([0, 4])


def test_whole_units_of_a_store_whose_least_level_varies():
    """Moving all 4 MWh takes a capacity of 8 MWh, which is three units."""
    case = CASES["min_level sizes the store"]
    in_units = case._replace(keys=case.keys | {"energy": yearly(1, "MWh") | {"unit_size": "3 MWh"}})
    assert specc.solve(in_units.system(), gap=1e-7).cost == near(40 + 9)


def test_a_scenario_can_change_the_series_of_a_store():
    tank = store(energy=existing(10), outflow="1 MW", set_level=mwh(2, 2))
    named = {"usual": {}, "busy": {"technologies": {"tank": {"outflow": "3 MW", "set_level": mwh(5, 4)}}}}
    result = solved({"grid": GRID, "tank": tank}, mw(0, 0), time=TWO_HOURS, scenarios={"named": named})
    assert result.cost == near(10 * (2 + 6) / 2)
    assert sorted(flow(result, "tank", "level")) == near([2, 2, 4, 5])


def test_risk_counts_the_cost_of_a_level_that_cannot_be_avoided():
    """The tail is the scenario in which 5 MWh cost 3 an hour."""
    tank = store(energy=existing(10), min_level=0.5, holding_cost="1 EUR/MWh/h")
    named = {"usual": {}, "dear": {"technologies": {"tank": {"holding_cost": "3 EUR/MWh/h"}}}}
    top = {"time": TWO_HOURS, "scenarios": {"named": named}, "risk": {"weight": 1, "tail": 0.5}}
    result = solved({"grid": GRID, "tank": tank}, mw(0, 0), **top)
    assert (result.lower_bound, result.cost) == near((30, 30))


def test_a_constant_net_cost_adds_no_columns_to_an_ideal_store():
    def columns(**keys):
        return len(lower(system({"grid": GRID, "tank": store(energy=existing(1), **keys)}, mw(1, 2))).columns)

    assert columns(net_cost="3 EUR/MWh") == columns() == columns(net_cost=prices(3, 4)) - 2
