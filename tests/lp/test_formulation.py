"""Each component's equations against hand calculation, on both main solvers."""

from functools import partial

import pytest
from pytest import approx

from tests.support.small import built, flow, generator, link, mw, solved, store, yearly

close = partial(approx, rel=1e-6, abs=1e-6)


@pytest.fixture(params=["highs", "band"])
def solve(request):
    return partial(solved, solver=request.param)


def sun(*availability, **keys):
    return generator(availability={"values": list(availability)}, **keys)


def test_annuity_is_per_year_whatever_is_modelled(solve):
    plant = generator(capex="1000 EUR/kW", lifetime="20 years", variable_cost="10 EUR/MWh")
    week = [0.5, 1.0] * 84
    one, two = (solve({"plant": plant}, mw(*week * n), discount_rate="7%") for n in (1, 2))
    assert one.cost == approx(94_393 + 10 * 0.75 * 8760, abs=0.5)
    assert two.cost == close(one.cost)
    assert built(one, "plant") == close(1) == built(two, "plant")


def test_three_hour_steps(solve):
    result = solve({"plant": generator(**yearly(100), variable_cost="1 EUR/MWh")}, mw(1, 1), time={"step": "3 h"})
    assert flow(result, "plant", "output") == close([1, 1])
    assert result.cost == close(100 + 8760)
    assert result.dispatch.time.diff().iloc[1].total_seconds() == 3 * 3600


def test_screening_curve_and_prices(solve):
    # Each step stands for 4380 h. Base: 50,000 + 10/MWh; peak: 1,000 + 20/MWh. Base wins above 4900 h.
    base = generator(**yearly(50_000), variable_cost="10 EUR/MWh")
    peak = generator(**yearly(1_000), variable_cost="20 EUR/MWh")
    result = solve({"base": base, "peak": peak}, mw(2, 5))
    assert (built(result, "base"), built(result, "peak")) == close((2, 3))
    assert result.cost == close(2 * (50_000 + 87_600) + 3 * (1_000 + 87_600))
    assert result.prices.value.tolist() == close([49_000 / 4380, 20 + 1_000 / 4380])


def test_existing_capacity_pays_upkeep_but_no_annuity(solve):
    plant = generator(**yearly(100), fixed_om="7 EUR/MW/year", existing="3 MW", min_capacity="6 MW")
    result = solve({"plant": plant}, mw(5))
    assert dict(zip(result.costs.kind, result.costs.value, strict=True)) == close({"investment": 300, "fixed_om": 42})


def test_curtailment(solve):
    result = solve({"pv": sun(1, 0.25, **yearly(1))}, mw(1, 1))
    assert built(result, "pv") == close(4)
    assert result.curtailment[["value", "share"]].iloc[0].tolist() == close([3 * 4380, 0.6])
    assert flow(result, "pv", "curtailed") == close([3, 0])


def test_unserved_demand_at_its_price(solve):
    carriers = {"power": {"unserved_cost": "2 EUR/MWh"}}
    result = solve({"plant": generator(**yearly(10_000))}, mw(1, 3), carriers=carriers)
    assert flow(result, "power", "unserved") == close([0, 2])  # 8,760 a year for the second MW
    assert result.cost == close(10_000 + 2 * 2 * 4380)


def test_converter_rated_on_its_output(solve):
    cell = {"kind": "converter", "input": "gas", "outputs": {"power": 0.5}, "rated_on": "power"}
    technologies = {
        "well": generator(carrier="gas", existing="unlimited", variable_cost="3 EUR/MWh"),
        "cell": cell | yearly(100) | {"variable_cost": "1 EUR/MWh"},
    }
    result = solve(technologies, mw(2), carriers={"power": {}, "gas": {}})
    assert flow(result, "cell", "input") == close([4])
    assert result.cost == close(2 * 100 + 8760 * (4 * 3 + 2 * 1))


def test_store_losses_and_power_measured_at_the_node(solve):
    battery = store(power=yearly(10), energy=yearly(1, "MWh"), charge_efficiency=0.8, discharge_efficiency=0.5)
    result = solve({"pv": sun(1, 0, **yearly(100)), "battery": battery}, mw(0, 1))
    assert flow(result, "battery", "level") == close([2, 0])
    assert flow(result, "battery", "charge") == close([2.5, 0])
    assert result.cost == close(2.5 * 100 + 2.5 * 10 + 2 * 1)


def test_an_hours_charge_in_a_day_counts_365_times(solve):
    pv = sun(1, *[0] * 23, existing="1 MW", variable_cost="1 EUR/MWh")
    result = solve({"pv": pv, "tank": store(energy=yearly(5, "MWh"))}, mw(*[0] * 23, 1))
    assert flow(result, "tank", "level") == close([1] * 23 + [0])
    assert result.cost == close(365 + 5)


def test_standing_loss_compounds(solve):
    tank = store(energy={"existing": "100 MWh"}, standing_loss="1 %/h")
    last = 100 * 0.99**25
    result = solve({"pv": sun(1, *[0] * 25, **yearly(1)), "tank": tank}, mw(*[0] * 25, last * (1 - 1e-7)))
    level = flow(result, "tank", "level")
    assert (level[0], level[24]) == approx((100, 78.57), abs=0.005)


def test_minimum_level_leaks_too(solve):
    # E holds 1 MWh above E/2 after an hour's loss of 10%: 0.9 E − 1 = E/2, so E = 2.5, refilled by 2.5 − 1.125.
    tank = store(energy=yearly(1, "MWh"), min_level=0.5, standing_loss="10 %/h")
    result = solve({"pv": sun(1, 0, **yearly(1)), "tank": tank}, mw(0, 1))
    assert flow(result, "tank", "level") == close([2.5, 1.25])
    assert built(result, "pv") == close(1.375)


def test_duration_ties_energy_to_power(solve):
    battery = store(power=yearly(10), energy=yearly(1, "MWh"), duration="4 h")
    result = solve({"pv": sun(1, 0, existing="9 MW"), "battery": battery}, mw(0, 2))
    assert (built(result, "battery"), built(result, "battery", "energy")) == close((2, 8))
    assert result.cost == close(28)


def test_link_is_two_way_and_sized_on_what_is_sent(solve):
    technologies = {
        "pv": sun(1, 0, existing="9 MW"),
        "wind": sun(0, 1, existing="9 MW"),
        "line": link(**yearly(10), capex_per_length="2 EUR/MW/km", efficiency=0.8, variable_cost="1 EUR/MWh"),
    }
    nodes = {
        "A": {"demand": {"power": mw(0, 2)}, "technologies": ["pv"]},
        "B": {"demand": {"power": mw(4, 0)}, "technologies": ["wind"]},
    }
    result = solve(technologies, nodes=nodes, edges=[{"from": "A", "to": "B", "technology": "line", "length": "5 km"}])
    assert flow(result, "line", "forward") == close([5, 0])
    assert flow(result, "line", "backward") == close([0, 2.5])
    assert result.cost == close(5 * 20 + 7.5 * 4380)
    assert result.capacities.query("technology == 'line'").location.item() == "A-B"


def test_emission_cap_and_its_price(solve):
    technologies = {
        "coal": generator(existing="9 MW", variable_cost="10 EUR/MWh", emissions={"co2": "2 t/MWh"}),
        "bio": generator(existing="9 MW", variable_cost="50 EUR/MWh"),
    }
    result = solve(technologies, mw(1, 1), limits={"co2": {"max": "4380 t/year"}})
    assert result.cost == close(2190 * 10 + 6570 * 50)
    assert result.emissions[["value", "limit", "price"]].iloc[0].tolist() == close([4380, 4380, 20])


def test_one_design_for_all_scenarios(solve, tmp_path):
    data = tmp_path / "years.csv"
    data.write_text("time,load\n2001-01-01T00:00,1\n2001-01-01T01:00,1\n2002-01-01T00:00,4\n2002-01-01T01:00,2\n")
    result = solve(
        {"plant": generator(**yearly(100), variable_cost="1 EUR/MWh")},
        {"series": "d.load", "unit": "MW"},
        sources={"d": {"file": str(data)}},
        scenarios={"years": [2001, 2002]},
        time={"length": "2 h"},
    )
    assert result.cost == close(4 * 100 + 8760 * (1 + 3) / 2)
    assert result.prices.query("scenario == '2001'").value.tolist() == close([1, 1])
    assert result.dispatch.groupby("scenario").time.min().dt.year.tolist() == [2001, 2002]


def test_a_system_with_nothing_to_do(solve):
    result = solve({}, 0, time={"length": "2 h"})
    assert (result.status, result.cost, result.gap) == ("optimal", 0, 0)
