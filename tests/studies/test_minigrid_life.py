"""A mini-grid over its life, against hand calculations and against trying every design."""

import numpy as np
import pytest

import specc
from specc.errors import InfeasibleError, InputError
from specc.studies.minigrid import kernels
from specc.studies.minigrid.figures import DEMAND
from specc.studies.minigrid.limits import renewable_share

DIESEL = {"kind": "generator", "carrier": "el", "variable_cost": "0.5 EUR/kWh"}
BUILT = DIESEL | {"capex": "1000 EUR/kW", "lifetime": "4 years"}
GRID = {"kind": "market", "carrier": "el", "existing": "9 kW", "buy_price": "0.1 EUR/kWh"}
YEARS = np.arange(6)
DISCOUNT = 1.1 ** -(YEARS + 1.0)


def village(technologies, /, load=(1, 1), scenarios=None, **minigrid):
    """Days of two steps, for six years at 10%."""
    return {
        "specc": 1,
        "currency": "EUR",
        "discount_rate": 0.1,
        "time": {"step": f"{24 / len(load)} h"},
        "carriers": {"el": {"unserved_cost": "2 EUR/kWh"}},
        "technologies": technologies,
        "nodes": {"v": {"demand": {"el": {"values": list(load), "unit": "kW"}}, "technologies": list(technologies)}},
        "scenarios": scenarios,
        "minigrid": {"project_life": "6 years"} | minigrid,
    }


def sun(values, **keys):
    return {"kind": "generator", "carrier": "el", "availability": {"values": values}} | keys


def test_growth_escalation_a_second_stage_and_money(tmp_path):
    changes = {"load_growth": "20 %/year", "technologies": {"diesel": {"escalation": "3%"}}}
    spec = village({"diesel": BUILT}, **changes, second_stage={"year": 4}, tariff="0.6 EUR/kWh", grant="40%")
    study = specc.simulate(spec, sizes={"diesel": "1.3 kW", "diesel.added": "1 kW"})
    found, load = study.summary, 1.2**YEARS
    made = np.minimum(load, np.where(YEARS < 3, 1.3, 2.3))
    fuel = 8760 * 0.5 * 1.03**YEARS * made
    # The first stage is replaced after 4 years, and half of that is left. A quarter of the second is left.
    flows = np.append(-1300, -fuel) - [0, 0, 0, 1000, 1300, 0, -650 - 250]
    paid = -flows @ np.append(1, DISCOUNT)
    served = 8760 * made @ DISCOUNT
    assert found["net_present_cost"] == pytest.approx(paid + 8760 * 2 * (load - made) @ DISCOUNT, rel=1e-9)
    assert sum(row["present_value"] for row in found["cash_flow"]) == pytest.approx(found["net_present_cost"])
    assert found["cost_per_kwh_without_penalty"] == pytest.approx(paid / served, rel=1e-9)
    money = found["money"]
    assert money["with_grant"]["break_even_tariff"] == pytest.approx((paid - 520) / served, rel=1e-9)
    flows[1:] += 0.6 * 8760 * made
    assert money["net_cash_flow"] == pytest.approx(flows)
    assert flows @ (1 + money["irr"]) ** -np.arange(7.0) == pytest.approx(0, abs=1e-6)
    study.write(tmp_path / "out")
    assert "Tariff and return" in (tmp_path / "out/report.html").read_text()
    assert specc.simulate(spec, design=tmp_path / "out").summary["net_present_cost"] == found["net_present_cost"]


@pytest.mark.parametrize(("capex", "years"), [(4818, 5.5), (6000, None)])
def test_salvage_pays_nothing_back(capex, years):
    # Each of the six years earns 876 EUR, and the generator still has 70% of its life after them.
    diesel = DIESEL | {"capex": f"{capex} EUR/kW", "lifetime": "20 years"}
    found = specc.simulate(village({"diesel": diesel}, tariff="0.6 EUR/kWh"), sizes={"diesel": "1 kW"})
    assert found.summary["money"]["payback"] == pytest.approx(years)


@pytest.mark.parametrize("cycle_life", [500, 1e6])
def test_a_battery_fades_by_cycles_or_by_age_and_is_replaced(cycle_life):
    battery = {"kind": "store", "carrier": "el", "cycle_life": cycle_life}
    battery["energy"] = {"capex": "100 EUR/kWh", "lifetime": "2.5 years"}
    technologies = {"pv": sun([1, 0], existing="9 kW"), "battery": battery}
    spec = village(technologies)
    spec["minigrid"] = {"project_life": "6 years", "technologies": {"battery": {"end_of_life": "80%"}}}
    found = specc.simulate(spec, sizes={"battery": "10 kWh"}).summary

    # It is emptied each night, and the night needs 12 kWh.
    bought_at, worn, cost = 0.0, 0.0, 1000.0
    for year in YEARS:
        health = 1 - 0.2 * max((year - bought_at) / 2.5, worn)
        assert found["years"][year]["usable"]["battery"] == pytest.approx(0.01 * health, rel=1e-9)
        cost += 365 * 2 * (12 - 10 * health) * DISCOUNT[year]
        wear = 365 * health / cycle_life
        ends = min(bought_at + 2.5, year + (1 - worn) / wear)
        worn += wear
        if ends <= year + 1:
            bought_at, worn, cost = ends, (year + 1 - ends) * wear, cost + 1000 * 1.1**-ends
    cost -= 1000 * (1 - max((6 - bought_at) / 2.5, worn)) * DISCOUNT[-1]
    assert found["net_present_cost"] == pytest.approx(cost, rel=1e-9)


def test_panels_degrade_until_they_are_replaced():
    spec = village({"pv": sun([1, 1], capex="1 EUR/kW", lifetime="4 years")})
    spec["minigrid"]["technologies"] = {"pv": {"degradation": "10%"}}
    years = specc.simulate(spec, sizes={"pv": "1 kW"}).summary["years"]
    assert [row["unserved_share"] for row in years] == pytest.approx(1 - 0.9 ** (YEARS % 4))


@pytest.mark.parametrize("strategy", ["lfs", "rhs"])
def test_the_grid_comes_or_not_and_breaks_even(strategy):
    named = {
        "comes": {"probability": 0.3, "technologies": {"grid": {"from_year": 3}}},
        "never": {"probability": 0.7, "technologies": {"grid": {"from_year": "never"}}},
    }
    line = {"cost_per_km": "1000 EUR/km", "distance": "2 km"}
    technologies = {"diesel": DIESEL | {"existing": "2 kW"}, "grid": GRID}
    spec = village(technologies, scenarios={"named": named}, connection_cost="700 EUR", grid_extension=line)
    spec["minigrid"]["technologies"] = {"grid": {"escalation": "5%"}}
    found = specc.simulate(spec, strategy=strategy).summary
    price = 0.1 * 1.05**YEARS
    comes = 8760 * np.where(YEARS < 2, 0.5, price) @ DISCOUNT + 700 / 1.1**2
    cost = 0.3 * comes + 0.7 * 4380 * DISCOUNT.sum()
    assert found["net_present_cost"] == pytest.approx(cost, rel=1e-9)
    assert [row["grid_from_year"] for row in found["by_scenario"]] == [3, None]
    bill = 8760 * price @ DISCOUNT
    assert found["grid_break_even"]["distance"] == pytest.approx((cost - 700 - bill) / 1000, rel=1e-9)
    assert found["grid_break_even"]["price"] == pytest.approx(0.1 * (cost - 2700) / bill, rel=1e-9)


def test_the_search_finds_the_best_whole_modules():
    load, shine = np.array([3.0, 7, 9, 5]), np.array([0, 0.6, 0.9, 0.1])
    wind = np.array([0.5, 0.1, 0.2, 0.6])
    keys = {"lifetime": "6 years", "unit_size": "1 kW", "max_capacity": "12 kW"}
    technologies = {
        "pv": sun(shine, capex="3000 EUR/kW", **keys),
        "wind": sun(wind, capex="4100 EUR/kW", **keys),
        "diesel": BUILT | {"lifetime": "6 years", "catalogue": ["1 kW", "2.5 kW", "4 kW", "9 kW"]},
    }
    system = specc.load(village(technologies, load, rivals=False))
    pv, mills, diesel = np.meshgrid(range(13), range(13), [0, 1, 2.5, 4, 9])
    lacking = np.maximum(load - pv[..., None] * shine - mills[..., None] * wind, 0)
    made = np.minimum(lacking, diesel[..., None])
    yearly = 8760 * (0.5 * made + 2 * (lacking - made)).mean(axis=-1)
    best = (3000 * pv + 4100 * mills + 1000 * diesel + yearly * DISCOUNT.sum()).min()
    found = [specc.size(system, seed=seed, workers=1).summary for seed in range(10)]
    assert sum(own["net_present_cost"] == pytest.approx(best) for own in found) >= 9
    assert found[0]["lower_bound"] <= best and found[0]["table"][0]["evaluations"] < pv.size


def test_limits_bound_the_search_or_end_it():
    dear = {"diesel": BUILT | {"capex": "90000 EUR/kW", "unit_size": "0.1 kW"}}
    found = specc.size(village(dear, load_growth="10%", max_unserved="10%")).summary
    assert found["capacities"][0]["value"] == pytest.approx(1.5e-3)  # 90% of 1.1⁵ kW is 1.45.
    assert found["lower_bound"] is None and found["no_bound_because"]
    assert found["interpolation"]["simulated_years"] == 3

    dear["diesel"]["max_capacity"] = "1 kW"
    with pytest.raises(InfeasibleError, match=r"37\.9% of the demand unserved in year 6"):
        specc.size(village(dear, load_growth="10%", max_unserved="10%"))

    pv = sun([1, 1], capex="50000 EUR/kW", lifetime="6 years", unit_size="0.25 kW")
    spec = village({"pv": pv, "diesel": DIESEL | {"existing": "1 kW"}}, min_renewable_share="60%")
    found = specc.size(spec).summary
    assert found["renewable_share"] == pytest.approx(0.75)
    diesel, renewables = found["rivals"]
    assert diesel["net_present_cost"] == pytest.approx(4380 * DISCOUNT.sum())
    assert diesel["misses"] == ["min_renewable_share"] and renewables["net_present_cost"] == pytest.approx(50000)


def test_more_of_the_grid_is_no_advice_for_a_renewable_share():
    pv = sun([1, 1], capex="1 EUR/kW", lifetime="6 years", catalogue=["0.5 kW"])
    with pytest.raises(InfeasibleError, match=r"allow more of `pv`$"):
        specc.size(village({"pv": pv, "grid": GRID}, min_renewable_share="60%"))


def test_ageing_that_is_written_on_a_technology_is_shown_its_place():
    with pytest.raises(InputError, match=r"under `minigrid` or `finance`, as `technologies\.pv\.degradation`"):
        specc.load(village({"pv": sun([1, 1], existing="1 kW", degradation="1%")}))


def test_a_limit_holds_on_fresh_draws():
    spec = village({"diesel": BUILT | {"capex": "90000 EUR/kW"}}, [1] * 24, load_noise="30%", max_unserved="2%")
    (row,) = specc.size(spec).summary["service_limits"]
    assert row["met"] and row["value"] > 0.005


@pytest.mark.parametrize(
    ("keys", "sizes", "message"),
    [
        ({"technologies": {"disel": {"escalation": "1%"}}}, {}, "no technology `disel`"),
        ({"technologies": {"diesel": {"end_of_life": "80%"}}}, {}, "not the battery"),
        ({"second_stage": {"year": 9}}, {}, "ends with year 6"),
        ({"connection_cost": "5 EUR"}, {}, "no grid to connect to"),
        ({"outage_reserve": "30%"}, {}, "needs a battery, and a market"),
        ({}, {"diesel": "1.5 kW"}, "whole number"),
        ({}, {"diesel.added": "1 kW"}, "there is no size"),
    ],
)
def test_what_could_have_no_effect_is_refused(keys, sizes, message):
    spec = village({"diesel": BUILT | {"unit_size": "1 kW"}})
    spec["minigrid"] |= keys
    with pytest.raises(InputError, match=message):
        specc.simulate(spec, sizes=sizes)


def test_an_lp_refuses_the_keys_or_warns():
    spec = village({"diesel": BUILT}, load_growth="5%")
    with pytest.raises(InputError, match=r"minigrid\.load_growth"):
        specc.solve(spec)
    assert any("load_growth" in remark.message for remark in specc.load(spec | {"linearise": True}).remarks)
    with pytest.raises(InputError, match="catalogue"):
        specc.solve(village({"diesel": BUILT | {"catalogue": ["1 kW"]}}))


def test_sales_without_end_leave_no_bound_and_say_why():
    """A MW of panels costs 1,000 once, and sells for 8,760 in each year."""
    panels = {"kind": "generator", "carrier": "el", "capex": "1000 EUR/MW", "lifetime": "3 years"}
    grid = {"kind": "market", "carrier": "el", "buy_price": "9 EUR/MWh", "sell_price": "1 EUR/MWh"}
    grid["existing"] = "unlimited"
    summary = specc.size(village({"pv": panels, "grid": grid}, rivals=False)).summary
    assert summary["lower_bound"] is None
    assert "a larger design always earns more" in summary["no_bound_because"]


def test_the_stored_settings_have_the_lives_that_were_drawn():
    """Twenty lives of five years make 100 years."""
    model = village({"pv": sun([1, 1], existing="1 MW")}, project_life="5 years", load_growth="1%", load_noise="5%")
    assert specc.simulate(model).summary["settings"]["draws"] == 20


def test_rounding_is_no_renewable_share():
    sums = np.zeros(max(DEMAND, kernels.SHED, kernels.GENERATED, kernels.BOUGHT) + 1)
    sums[DEMAND], sums[kernels.GENERATED] = 0.1 + 0.2, 0.3
    assert renewable_share(sums) == 0
