"""Wear as a cost, and what a store takes as it charges. Each figure is worked out by hand."""

import pytest

import specc
from tests.support.small import flow, generator, mw, solved, store, system, yearly

near = lambda value: pytest.approx(value, rel=1e-5, abs=1e-4)  # noqa: E731
HYDROGEN = {"power": {}, "hydrogen": {"energy_density": "40 kWh/kg"}}


def costs_of(result, technology):
    rows = result.costs[result.costs.technology == technology]
    return dict(zip(rows.kind, rows.value, strict=True))


def grid(*prices, carrier="power"):
    prices = {"values": list(prices), "unit": "EUR/MWh"}
    return {"kind": "market", "carrier": carrier, "existing": "unlimited", "buy_price": prices}


def test_a_stack_pays_for_each_full_load_hour():
    electrolyser = {"kind": "converter", "input": "power", "outputs": {"hydrogen": 0.5}, "variable_cost": "1 EUR/MWh"}
    electrolyser |= {
        "capex": "1000 EUR/kW",
        "lifetime": "20 years",
        "running_life": "65700 h",
        "replacement_cost": "32.85%",
    }
    nodes = {"A": {"demand": {"hydrogen": mw(2, 1)}, "technologies": ["grid", "electrolyser"]}}
    result = solved({"grid": grid(0, 0), "electrolyser": electrolyser}, nodes=nodes, carriers=HYDROGEN)
    # 4 MW take 3 MW on average, so they run 6,570 full-load hours a year. A MWh pays 328,500 / 65,700 = 5 EUR.
    assert costs_of(result, "electrolyser") == near({"investment": 200_000, "variable": 26_280, "wear": 131_400})
    (row,) = result.summary["wear"]
    assert (row["years"], row["replacement_cost"]) == near((10, 1_314_000))


@pytest.mark.parametrize(("dear", "discharged"), [(44, 0), (46, 0.8)])
def test_a_battery_cycles_only_where_the_spread_pays_for_its_cells(dear, discharged):
    # A cycle costs 20 EUR/MWh of cells and 16 to charge, and gives 0.8 MWh. So it pays from 45 EUR/MWh.
    battery = store(
        energy={"existing": "1 MWh"}, discharge_efficiency=0.8, cycle_life=5000, replacement_cost="100 EUR/kWh"
    )
    result = solved({"grid": grid(16, dear), "battery": battery}, mw(1, 1))
    assert flow(result, "battery", "discharge") == near([0, discharged])
    assert costs_of(result, "battery") == near({"wear": 20 * 4380} if discharged else {})
    assert result.summary["wear"][0]["years"] == (near(5000 / 4380) if discharged else None)


def test_a_compressor_takes_power_as_the_tank_fills():
    tank = store(carrier="hydrogen", energy={"existing": "10 MWh"}, charge_inputs={"power": "4 kWh/kg"})
    technologies = {"grid": grid(50, 50), "trailer": grid(10, 100, carrier="hydrogen"), "tank": tank}
    nodes = {"A": {"demand": {"hydrogen": mw(0, 2)}, "technologies": list(technologies)}}
    result = solved(technologies, nodes=nodes, carriers=HYDROGEN)
    assert flow(result, "grid", "buy") == near([0.2, 0])
    assert result.cost == near(4380 * (2 * 10 + 0.2 * 50))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (generator(existing="1 MW", replacement_cost="10 EUR/kW"), "needs a `running_life`"),
        (generator(existing="1 MW", replacement_cost="10%", running_life="9 h"), "there is no `capex`"),
        (generator(existing="1 MW", replacement_cost=0.3, running_life="9 h"), "like `30%`"),
        (generator(existing="unlimited", replacement_cost="1 EUR/kW", running_life="9 h"), "unlimited capacity"),
        (store(energy={"existing": "1 MWh"}, replacement_cost="1 EUR/kWh"), "needs a `cycle_life`"),
        (store(energy={"existing": "1 MWh"}, charge_inputs={"power": 0.1}), "`charge_efficiency`"),
        (store(energy={"existing": "1 MWh"}, charge_inputs={"steam": 0.1}), "steam"),
        (store(energy={"existing": "1 MWh"}, charge_inputs={"hydrogen": "2 kWh/kg"}), "no energy density"),
    ],
)
def test_faults_are_named(keys, words):
    with pytest.raises(specc.InputError, match=words):
        system({"it": keys}, mw(1, 1), carriers=HYDROGEN)


def test_a_life_with_no_replacement_cost_is_refused_with_the_key_that_it_lacks():
    worn = system({"plant": generator(**yearly(100), running_life="9000 h")}, mw(1, 1))
    with pytest.raises(specc.InputError, match="add a `replacement_cost`"):
        specc.solve(worn)
