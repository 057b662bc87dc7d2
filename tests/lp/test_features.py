"""Each rule of operation, limit and price, on a case that can be solved by hand. One step is 8760 h ÷ steps."""

import numpy as np
import pytest

import specc
from specc.ir.excerpt import continuous
from specc.planning import whole_units
from tests.support.small import built, flow, generator, link, mw, solved, store, system, yearly

pytestmark = pytest.mark.parametrize("solver", ["band", "highs"])


def plant(price, size="unlimited", **keys):
    return generator(existing=size if size == "unlimited" else f"{size} MW", variable_cost=f"{price} EUR/MWh", **keys)


def prices(*values):
    return {"values": list(values), "unit": "EUR/MWh"}


def near(value):
    return pytest.approx(value, rel=1e-5, abs=1e-4)


def test_a_minimum_output_displaces_cheaper_energy(solver):
    result = solved({"coal": plant(30, 10, min_output="40%"), "wind": plant(0)}, mw(5, 9), solver=solver)
    assert flow(result, "coal", "output") == near([4, 4])
    assert result.cost == near(4 * 30 * 8760)


def test_a_minimum_output_gives_way_to_the_availability(solver):
    coal = plant(30, 10, min_output="40%", availability={"values": [1, 0.1]})
    assert flow(solved({"coal": coal, "wind": plant(0)}, mw(5, 9), solver=solver), "coal", "output") == near([4, 1])


def test_100_mw_at_10_percent_an_hour_move_20_mw_in_a_step_of_two_hours(solver):
    slow = plant(1, 100, ramp_up="10 %/h", ramp_down="10 %/h")
    result = solved({"slow": slow, "fast": plant(50)}, mw(0, 100, 100, 100, 30), time={"step": "2 h"}, solver=solver)
    assert flow(result, "slow", "output") == near([0, 20, 40, 50, 30])


def test_a_ramp_can_be_what_sizes_a_plant(solver):
    result = solved({"gas": generator(**yearly(7), ramp_up="25 %/h")}, mw(2, 10), solver=solver)
    assert (built(result, "gas"), result.cost) == near((32, 224))


@pytest.mark.parametrize(("rated_on", "size"), [("power", 3), ("heat", 8)])
def test_a_heat_pump_with_a_varying_ratio(solver, rated_on, size):
    pump = {"kind": "converter", "input": "power", "outputs": {"heat": {"values": [2, 4]}}, "rated_on": rated_on}
    nodes = {"A": {"demand": {"heat": mw(6, 8)}, "technologies": ["grid", "pump"]}}
    result = solved(
        {"grid": plant(10), "pump": pump | yearly(100)}, nodes=nodes, carriers={"power": {}, "heat": {}}, solver=solver
    )
    assert flow(result, "pump", "input") == near([3, 2])
    assert flow(result, "pump", "output_heat") == near([6, 8])
    assert result.cost == near(100 * size + 2.5 * 10 * 8760)


def test_several_inputs_are_taken_in_proportion(solver):
    synthesis = {"kind": "converter", "input": "gas", "extra_inputs": {"power": 0.25}, "outputs": {"fuel": 0.5}}
    technologies = {"grid": plant(40), "well": plant(10, carrier="gas"), "synthesis": synthesis | yearly(0)}
    nodes = {"A": {"demand": {"fuel": mw(2)}, "technologies": list(technologies)}}
    result = solved(technologies, nodes=nodes, carriers={"power": {}, "gas": {}, "fuel": {}}, solver=solver)
    assert result.cost == near((4 * 10 + 1 * 40) * 8760)


def test_a_market_at_prices_of_both_signs(solver):
    """It is paid to take 3 MW, buys in the second step, and sells 5 MW of its own in the third."""
    market = {"kind": "market", "carrier": "power", "existing": "5 MW"}
    market |= {"buy_price": prices(-10, 15, 90), "sell_price": prices(-20, 10, 80)}
    result = solved({"own": plant(20, 10), "market": market}, mw(3, 3, 3), solver=solver)
    assert flow(result, "market", "buy") == near([3, 3, 0])
    assert flow(result, "market", "sell") == near([0, 0, 5])
    assert result.cost == near((-30 + 45 + 8 * 20 - 400) * 2920)
    assert result.lower_bound <= result.cost < 0


def test_an_unlimited_market_with_one_price_never_buys_and_sells_at_once(solver):
    market = {"kind": "market", "carrier": "power", "existing": "unlimited"}
    market |= dict.fromkeys(("buy_price", "sell_price"), prices(10, 50))
    result = solved({"own": plant(20, 10), "market": market}, mw(3, 3), solver=solver)
    assert [*flow(result, "market", "buy"), *flow(result, "market", "sell")] == near([3, 0, 0, 7])


def test_a_reservoir_spills_what_it_cannot_hold(solver):
    dam = store(
        energy={"existing": "4 MWh"}, power={"existing": "3 MW"}, charge_power={"existing": 0}, inflow=mw(10, 0, 0)
    )
    result = solved({"dam": dam, "gas": plant(60)}, mw(3, 3, 3), solver=solver)
    assert flow(result, "dam", "spill") == near([3, 0, 0])
    assert result.cost == near(2 * 60 * 2920)


@pytest.mark.parametrize("level", ["50%", "5 MWh"])
def test_an_initial_level_is_used_up_and_not_restored(solver, level):
    tank = store(energy={"existing": "10 MWh"}, initial_level=level, standing_loss="20 %/h")
    result = solved({"tank": tank, "gas": plant(60)}, mw(6, 1), solver=solver)
    assert flow(result, "gas", "output") == near([2, 1])


def test_charging_and_discharging_are_sized_apart(solver):
    battery = store(energy=yearly(1, "MWh"), power=yearly(10), charge_power=yearly(100), variable_cost="2 EUR/MWh")
    sun = generator(existing="9 MW", availability={"values": [1, 1, 1, 0]})
    result = solved({"battery": battery, "sun": sun}, mw(0, 0, 0, 6), solver=solver)
    assert [built(result, "battery", part) for part in ("charge_power", "power", "energy")] == near([2, 6, 6])
    assert result.cost == near(200 + 60 + 6 + 12 * 2190)


def grid(solver, edges, line, **top):
    nodes = {"A": {"technologies": ["cheap"]}, "B": {}, "C": {"demand": {"power": mw(9)}, "technologies": ["dear"]}}
    edges = [{"from": a, "to": b, "technology": "line", **keys} for a, b, keys in edges]
    return solved({"cheap": plant(1), "dear": plant(10), "line": line}, nodes=nodes, edges=edges, solver=solver, **top)


def test_a_one_way_link_carries_nothing_back(solver):
    result = grid(solver, [("C", "A", {}), ("A", "B", {})], link(existing="9 MW", two_way=False))
    assert result.cost == near(90 * 8760)
    assert flow(result, "line", "backward") == near([0, 0])


def test_power_divides_by_reactance(solver):
    """Two thirds take the direct line, whose 4 MW so limit the transfer to 6 MW."""
    edges = [("A", "B", {}), ("C", "B", {}), ("A", "C", {"existing": "4 MW"})]
    result = grid(solver, edges, link(existing="20 MW", reactance=0.1))
    assert flow(result, "line", "forward") - flow(result, "line", "backward") == near([2, 4, -2])
    assert result.cost == near((6 + 30) * 8760)


def test_a_limit_on_the_volume_of_lines(solver):
    limits = {"grid": {"sum": "volume", "max": "500 MW*km"}}
    result = grid(
        solver, [("A", "C", {"length": "100 km"}), ("A", "B", {"length": "1 km"})], link(**yearly(40)), limits=limits
    )
    assert built(result, "line") == near(5)
    assert result.limits.price[0] == near((9 * 8760 - 40) / 100)


@pytest.mark.parametrize("milp_columns", [0, 100])
def test_whole_units_are_not_the_rounded_fractions(solver, milp_columns, monkeypatch):
    """10 MW: fractions take 1.43 large units; two cost 1400, but one with a small one 1150."""
    monkeypatch.setattr(whole_units, "MILP_COLUMNS", milp_columns)
    sizes = {"large": generator(**yearly(100), unit_size="7 MW"), "small": generator(**yearly(150), unit_size="3 MW")}
    result = solved(sizes, mw(10), solver=solver)
    assert (result.status, built(result, "large"), built(result, "small")) == ("optimal", 7, 3)
    assert (result.cost, result.lower_bound) == near((1150, 1150))
    assert specc.solve(continuous(system(sizes, mw(10))), solver=solver).cost == near(1000)


def test_a_search_for_units_that_is_cut_short_says_so(solver, monkeypatch):
    monkeypatch.setattr(whole_units, "_MOST_SOLVES", 1)
    monkeypatch.setattr(whole_units, "MILP_COLUMNS", 0)
    sizes = {"large": generator(**yearly(100), unit_size="7 MW"), "small": generator(**yearly(150), unit_size="3 MW")}
    result = solved(sizes, mw(10), solver=solver)
    assert (result.status, result.cost, result.lower_bound) == ("stopped", near(1400), near(1000))


def test_units_that_do_not_fit(solver):
    with pytest.raises(specc.InfeasibleError, match="in whole units of `gas`"):
        solved({"gas": generator(**yearly(1), unit_size="4 MW", max_capacity="11 MW")}, mw(10), solver=solver)


@pytest.mark.parametrize(
    ("limit", "green", "price"),
    [
        ({"sum": "output", "technologies": "green", "min": "30%", "of": "demand"}, 3, 20),
        ({"sum": "output", "technologies": "green", "min": "30%", "of": "all"}, 3, 20),
        ({"sum": "output", "technologies": "green", "min": "25%", "of": ["coal"]}, 2, 16),
        ({"sum": "output", "technologies": "coal", "max": "52560 MWh/year"}, 4, 20),
        ({"pollutant": "co2", "nodes": ["A"], "max": "21900 t/year"}, 5, 40),
        ({"sum": "capacity", "technologies": {"coal": 2}, "max": "8 MW"}, 6, 10 * 8760),
    ],
)
def test_a_limit_and_its_shadow_price(solver, limit, green, price):
    coal = generator(**yearly(0), variable_cost="10 EUR/MWh", emissions={"co2": "0.5 t/MWh"})
    result = solved({"coal": coal, "green": plant(30)}, mw(10, 10), limits={"rule": limit}, solver=solver)
    assert flow(result, "green", "output").mean() == near(green)
    ((name, value, bound, shadow),) = result.limits[["name", "value", "limit", "price"]].itertuples(index=False)
    assert (name, value, shadow) == ("rule", near(bound), near(price))


def test_a_cap_on_unserved_energy(solver):
    """A tenth of the 12 MWh may go unserved, which takes 1.2 MW off the peak."""
    limits, carriers = {"reliability": {"sum": "unserved", "max": "10%"}}, {"power": {"unserved_cost": 0}}
    result = solved({"gas": generator(**yearly(1000))}, mw(2, 10), limits=limits, carriers=carriers, solver=solver)
    assert built(result, "gas") == near(8.8)
    assert result.limits.price[0] == near(1000 / 4380)


def test_an_emission_price_changes_the_merit_order(solver):
    plants = {"coal": plant(10, emissions={"co2": "1 t/MWh"}), "gas": plant(30, 6, emissions={"co2": "0.4 t/MWh"})}
    result = solved(plants, mw(10), emission_prices={"co2": "50 EUR/t"}, solver=solver)
    assert result.costs.groupby("kind").value.sum().to_dict() == near({"variable": 220 * 8760, "emissions": 320 * 8760})


@pytest.mark.parametrize(
    ("weight", "size", "cost"), [(0, 0, 1.9e4), (0.05, 0, 2.305e4), (0.5, 10, 2.5e4), (1, 10, 2.5e4)]
)
def test_aversion_to_risk_buys_a_hedge(solver, weight, size, cost):
    """Fuel for a MW costs 1,000 a year, or one year in ten 10,000. A MW that needs none costs 2,500."""
    crisis = {"probability": 0.1, "technologies": {"gas": {"variable_cost": "100 EUR/MWh"}}}
    top = {"scenarios": {"named": {"calm": {"probability": 0.9}, "crisis": crisis}}, "time": {"stands_for": "100 h"}}
    plants = {"gas": plant(10), "sun": generator(**yearly(2500))}
    result = solved(plants, mw(10), risk={"weight": weight, "tail": "10%"}, solver=solver, **top)
    assert (built(result, "sun"), result.cost, result.costs.value.sum()) == near((size, cost, cost))


def test_scenarios_outside_the_tail_still_run_at_least_cost(solver):
    top = {"scenarios": {"named": {"low": {"demand_scale": 0.2}, "high": {}}}, "risk": {"weight": 1, "tail": 0.5}}
    result = solved({"cheap": plant(1, 5), "dear": plant(9)}, mw(10), solver=solver, **top)
    assert np.sort(flow(result, "dear", "output")) == near([0, 5])


@pytest.mark.parametrize(
    ("technologies", "top", "words"),
    [
        ({"coal": plant(1, 20, min_output="80%")}, {}, ["surplus", "6 MW", "the `min_output` of `coal`"]),
        ({"coal": plant(1, 20, ramp_up="10 %/h")}, {}, ["falls short by 3 MW", "the `ramp_up` of `coal`"]),
        (
            {"coal": plant(1, 20), "wind": plant(0, 1)},
            {"limits": {"green": {"sum": "output", "technologies": "wind", "min": "50%", "of": "demand"}}},
            ["no design keeps the limit `green`", "holds `wind` at `A` to 1 MW"],
        ),
    ],
)
def test_what_makes_a_spec_infeasible_is_named(solver, technologies, top, words):
    with pytest.raises(specc.InfeasibleError) as error:
        solved(technologies, mw(10, 15), solver=solver, **top)
    assert [word for word in words if word not in str(error.value)] == []


def test_a_market_that_pays_without_end_is_named(solver):
    market = {"kind": "market", "carrier": "power", "existing": "unlimited", "sell_price": prices(5, 70)}
    with pytest.raises(specc.UnboundedError, match="`market` at `A` earns without end, as its `sell_price` is 70"):
        solved({"gas": plant(20), "market": market}, mw(1, 1), solver=solver)
