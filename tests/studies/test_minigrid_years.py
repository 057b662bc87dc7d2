"""A mini-grid's period stands for the project: no first charge is free, and each year has its own figures."""

import numpy as np
import pytest

import specc
from specc.loading import system_from_mapping
from specc.studies.minigrid.years import year_edges
from tests.support.minigrids import random_minigrid, village

STRATEGIES = [("lfs", "fast"), ("ccs", "fast"), ("rhs", "fast"), ("rhs", "milp")]
DIESEL = {"kind": "generator", "carrier": "el", "variable_cost": "0.6 EUR/kWh"}
GROWTH = 1.1 ** np.arange(10)


def site(technologies, demand="1 kW", life=10, **top):
    spec = {
        "specc": 1,
        "currency": "EUR",
        "discount_rate": 0,
        "carriers": {"el": {"unserved_cost": "2 EUR/kWh"}, "oil": {}},
        "technologies": technologies,
        "nodes": {"village": {"demand": {"el": demand}, "technologies": list(technologies)}},
        "minigrid": {"project_life": f"{life} years"},
    }
    return system_from_mapping(spec | top)


def battery(**energy):
    return {"kind": "store", "carrier": "el", "energy": energy}


def by_day(yearly_kw, technologies, life=10, **top):
    demand = {"values": np.repeat(yearly_kw, 365).tolist(), "unit": "kW"}
    return site(technologies, demand, life, time={"step": "24 h"}, **top)


@pytest.mark.parametrize(("strategy", "planner"), STRATEGIES)
def test_a_battery_that_nothing_charges_serves_nothing(strategy, planner):
    model = site({"battery": battery(existing="48 kWh")}, time={"length": "24 h"})
    found = specc.simulate(model, strategy=strategy, planner=planner).summary
    assert (found["unserved_share"], found["net_present_cost"]) == pytest.approx((1, 87_600 * 2))


@pytest.mark.parametrize("length", ["168 h", "8760 h"])
@pytest.mark.parametrize("strategy", ["lfs", "ccs", "rhs"])
def test_not_even_a_charge_that_would_last_for_years_is_free(strategy, length):
    technologies = {"battery": battery(existing="1 GWh"), "diesel": DIESEL | {"existing": "1 kW"}}
    found = specc.simulate(site(technologies, time={"length": length}), strategy=strategy).summary
    assert (found["unserved_share"], found["net_present_cost"]) == pytest.approx((0, 87_600 * 0.6))


def test_sizing_buys_no_battery_for_its_first_charge():
    technologies = {
        "diesel": DIESEL | {"capex": "500 EUR/kW", "lifetime": "10 years"},
        "battery": battery(capex="100 EUR/kWh", lifetime="10 years"),
    }
    found = specc.size(site(technologies, time={"length": "168 h"})).summary
    assert [row["value"] for row in found["capacities"]] == pytest.approx([0, 1e-3], abs=1e-6)
    assert found["net_present_cost"] == pytest.approx(53_060, rel=1e-4)
    assert 0.999 * 53_060 <= found["lower_bound"] <= 53_060 * (1 + 1e-9)


@pytest.mark.parametrize("start_level", [0, 0.5, 1])
def test_the_evening_charges_the_next_morning(start_level):
    # The sun leaves 3 MWh for the morning's 4, whatever the battery held at first.
    study = specc.simulate(village([4, 0], [0, 3], engine=0), start_level=start_level)
    assert study.summary["unserved_share"] == pytest.approx(1 / 4)
    assert study.frame("dispatch").query("variable == 'level'").value.tolist() == pytest.approx([0, 3])


def test_a_plan_looks_across_the_end_of_the_period():
    # The peak needs 6 MWh from the battery, which only the hours before it can charge.
    found = specc.simulate(village([10, 1, 1, 1]), strategy="rhs", every="4 h").summary
    assert found["unserved_share"] == pytest.approx(0, abs=1e-9)


def test_a_cycle_of_charging_may_be_longer_than_the_period():
    # 40 h on at 3 kW, and 80 h off. A year has 73 whole cycles, and a day has none.
    technologies = {"battery": battery(existing="100 kWh"), "diesel": DIESEL | {"existing": "3 kW"}}
    found = specc.simulate(site(technologies, time={"length": "24 h"}), strategy="ccs").summary
    assert (found["running_hours"], found["operating_cost"]) == pytest.approx((8760 / 3, 8760 * 0.6))


@pytest.mark.parametrize(("strategy", "cycle"), [("lfs", 120), ("ccs", 120), ("rhs", 121)])
def test_a_tank_that_outlasts_the_period_still_waits_for_its_deliveries(strategy, cycle):
    # Fuel for 48 h is ordered when it is used up, and comes 72 h later. An hourly plan sees it an hour after that.
    technologies = {
        "engine": {"kind": "converter", "input": "oil", "outputs": {"el": 0.5}, "rated_on": "el", "existing": "1 kW"},
        "fuel": DIESEL | {"carrier": "oil", "existing": "unlimited", "variable_cost": "0.1 EUR/kWh"},
        "tank": {
            "kind": "store",
            "carrier": "oil",
            "energy": {"existing": "96 kWh"},
            "refill": {"at": 1e-6, "amount": 1, "min_delay": "72 h"},
        },
    }
    found = specc.simulate(site(technologies, time={"length": "24 h"}), strategy=strategy, every="1 h").summary
    whole_cycles, rest = divmod(8760, cycle)
    assert 48 * whole_cycles <= found["running_hours"] <= 48 * whole_cycles + min(rest, 48)
    assert found["unserved_share"] == pytest.approx(1 - found["running_hours"] / 8760)

    # A tank for ten years that is never filled again serves no typical year.
    technologies["tank"] |= {"energy": {"existing": "200 MWh"}, "refill": {"at": 0.5, "min_delay": "20000 days"}}
    found = specc.simulate(site(technologies, time={"length": "24 h"}), strategy=strategy).summary
    assert found["unserved_share"] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(12))
def test_no_strategy_beats_the_lower_bound(seed):
    spec = random_minigrid(seed, steps=48)
    spec["minigrid"]["load_noise"] = 0
    found = specc.size(system_from_mapping(spec), draws=1, search_draws=1).summary
    for row in found["crossed"]:
        assert found["lower_bound"] <= row["net_present_cost"] * (1 + 1e-6) + 1e-6
        assert 0 <= row["diesel_share"] <= 1 - row["unserved_share"] + 1e-9


@pytest.mark.parametrize("strategy", ["lfs", "ccs", "rhs"])
def test_each_year_of_a_growing_load_has_its_own_figures(strategy):
    model = by_day(GROWTH, {"diesel": DIESEL | {"existing": "1.5 kW"}}, discount_rate=0.1)
    found = specc.simulate(model, strategy=strategy).summary
    made = np.minimum(GROWTH, 1.5)
    fuel, unserved, discount = 8760 * 0.6 * made, 8760 * 2 * (GROWTH - made), 1.1 ** -np.arange(1.0, 11)
    assert [row["unserved_share"] for row in found["years"]] == pytest.approx(1 - made / GROWTH)
    assert [row["operating_cost"] for row in found["years"]] == pytest.approx(fuel + unserved)
    assert [row["fuel"] for row in found["cash_flow"][1:]] == pytest.approx(fuel)
    assert [row["present_value"] for row in found["cash_flow"][1:]] == pytest.approx((fuel + unserved) * discount)
    assert found["net_present_cost"] == pytest.approx((fuel + unserved) @ discount)
    assert found["cost_per_kwh"] == pytest.approx(found["net_present_cost"] / (8760 * made @ discount))
    assert (found["worst_year"], found["worst_unserved_share"]) == pytest.approx((10, 1 - 1.5 / 1.1**9))


def test_the_terminal_and_the_report_show_each_year(cli, tmp_path):
    (tmp_path / "grows.yaml").write_text(
        "specc: 1\ncurrency: EUR\ndiscount_rate: 0\ntime: {step: 4380 h}\nminigrid: {project_life: 2 years}\n"
        "carriers: {el: {unserved_cost: 2 EUR/kWh}}\n"
        "technologies: {diesel: {kind: generator, carrier: el, existing: 1 kW, variable_cost: 0.5 EUR/kWh}}\n"
        "nodes: {village: {demand: {el: {values: [1, 1, 4, 4], unit: kW}}, technologies: [diesel]}}\n"
    )
    run = cli("simulate", tmp_path / "grows.yaml", "-o", tmp_path / "out")
    assert ["2", "35,040", "75%", "25%", "56,940"] in [line.split() for line in run.out.splitlines()]
    for text in (run.out, (tmp_path / "out/report.html").read_text()):
        assert "year 2, 75% of the demand goes unserved" in text and "56,940" in text


def test_sizing_and_its_bound_discount_each_year():
    # The second kW would save 1.4 × 8760 in year 2, which is worth 5,451 now. A mean year would make that 6,813.
    diesel = DIESEL | {"capex": "6000 EUR/kW", "lifetime": "2 years"}
    found = specc.size(by_day([1, 2], {"diesel": diesel}, life=2, discount_rate=0.5)).summary
    cost = 6000 + 8760 * (0.6 / 1.5 + 2.6 / 2.25)
    assert found["capacities"][0]["value"] == pytest.approx(1e-3, rel=1e-3)
    assert 0.998 * cost <= found["lower_bound"] <= cost * (1 + 1e-9)
    assert found["net_present_cost"] == pytest.approx(cost, rel=1e-3)


def test_a_generator_wears_out_when_it_runs():
    # It stands still for two years, and is worn out after 1.5 more. A third of the next one's life is then used.
    diesel = DIESEL | {"capex": "900 EUR/kW", "lifetime": "20 years", "running_life": "13140 h"}
    model = by_day([0, 0, 1, 1], {"diesel": diesel}, life=4, discount_rate=0.1)
    found = specc.simulate(model, sizes={"diesel": "1 kW"}).summary
    costs = {row["kind"]: row["value"] for row in found["costs"]}
    assert (costs["replacement"], costs["salvage"]) == pytest.approx((900 * 1.1**-3.5, -600 * 1.1**-4))
    assert [row["replacement"] for row in found["cash_flow"]] == pytest.approx([0, 0, 0, 0, 900])
    assert sum(row["present_value"] for row in found["cash_flow"]) == pytest.approx(found["net_present_cost"])


@pytest.mark.parametrize(
    ("life", "loads", "warning"),
    [(2, [1, 2], "the later ones are left out"), (5, [1, 2, 4, 1, 2], "the demand goes back to 25% of that in year 3")],
)
def test_a_project_of_another_length_than_its_series(life, loads, warning):
    found = specc.simulate(by_day([1, 2, 4], {"diesel": DIESEL | {"existing": "4 kW"}}, life)).summary
    assert [row["fuel"] for row in found["cash_flow"][1:]] == pytest.approx(8760 * 0.6 * np.array(loads))
    assert found["demand"] == pytest.approx(8.76 * np.mean(loads))
    assert any(warning in row["message"] and row["severity"] == "warning" for row in found["remarks"])


@pytest.mark.parametrize(
    ("days", "edges"),
    [(7, [0, 7]), (400, [0, 400]), (730, [0, 365, 730]), (731, [0, 366, 731]), (1000, [0, 366, 731, 1000])],
)
def test_years_follow_the_calendar_unless_they_are_8760_hours(days, edges):
    time = {"start": "2020-01-01", "step": "24 h", "length": f"{days} days"}
    assert year_edges(site({"diesel": DIESEL | {"existing": "1 kW"}}, time=time).timeline).tolist() == edges


def test_what_the_generator_dumps_is_no_share_of_the_demand(tmp_path):
    study = specc.simulate(site({"genset": DIESEL | {"existing": "10 kW", "min_load": 0.3}}, time={"length": "24 h"}))
    assert study.table[["diesel_share", "dumped"]].iloc[0].tolist() == pytest.approx([1, 17.52])
    study.write(tmp_path / "out")
    assert "17,520" in (tmp_path / "out/report.html").read_text()


def test_nor_is_what_the_battery_loses():
    # The sun serves 1 kW. The generator's least is 3 kW, of which 1 is served at once and 1 from the battery.
    technologies = {
        "pv": {"kind": "generator", "carrier": "el", "existing": "1 kW", "availability": {"values": [1, 0, 0]}},
        "battery": battery(existing="2 kWh") | {"discharge_efficiency": 0.5},
        "genset": DIESEL | {"existing": "3 kW", "min_load": 1},
    }
    found = specc.simulate(site(technologies)).summary
    assert (found["diesel_share"], found["dumped"]) == pytest.approx((2 / 3, 0))
