"""Who earns what, why an option is not built, and what a bound is worth."""

import json
import re

import pytest
from pytest import approx

import specc
from specc.results.economics.options import with_allowance
from tests.support import economics
from tests.support.random_shapes import KEY_SHAPES
from tests.support.random_specs import shaped_system
from tests.support.small import generator, link, mw, solved, spec, store, system, write, yearly

HOURS = 4380
"""Each of two steps stands for half a year."""
GAS = generator(**yearly(43_800), variable_cost="50 EUR/MWh")
"""With a demand of 10 and 20 MW, it sets the prices 50 and 60 EUR/MWh."""
DEMAND = mw(10, 20)
SUNNY = {"values": [0, 0.5]}
SOLAR_EARNS = 0.5 * 60 * HOURS


def row(frame, technology, **labels):
    (found,) = (own for own in frame.to_dict("records") if own.items() >= ({"technology": technology} | labels).items())
    return found


def has(found, **expected):
    assert {name: found[name] for name in expected} == approx(expected, rel=1e-5, abs=1e-2)


def test_accounts_of_a_free_plant_and_of_one_that_exists():
    old = generator(existing="4 MW", variable_cost="20 EUR/MWh", fixed_om="1000 EUR/MW/year")
    result = solved({"gas": GAS, "old": old}, DEMAND)
    paid = (6 * 50 + 16 * 60) * HOURS
    has(row(result.economics, "gas"), output=22 * HOURS, capacity_factor=22 / 32, revenue=paid, cost=paid)
    has(row(result.economics, "old"), market_value=55, levelised_cost=20 + 1000 / 8760, profit=4 * (70 * HOURS - 1000))
    bound = row(result.binding_bounds, "old")
    has(bound, value=4, worth=70 * HOURS - 1000)
    assert (bound["bound"], bound["key"]) == ("existing", "technologies.old.existing")


@pytest.mark.parametrize("solver", ["highs", "band"])
def test_an_unbuilt_option_enters_just_past_the_stated_cut(solver):
    def plan(capex):
        keys = {"capex": f"{capex} EUR/MW", "lifetime": "10 years", "fixed_om": "2%", "availability": SUNNY}
        return solved({"gas": GAS, "solar": generator(**keys)}, DEMAND, solver=solver)

    option = row(plan(2e6).unbuilt, "solar")
    cut = 240_000 - SOLAR_EARNS
    has(option, yearly_cost=240_000, yearly_cut=cut, capex_cut=cut / 0.12, share=cut / 240_000)
    assert row(plan(2e6 - 0.99 * option["capex_cut"]).capacities, "solar")["value"] < 1e-3
    assert row(plan(2e6 - 1.01 * option["capex_cut"]).capacities, "solar")["value"] > 1


@pytest.mark.parametrize(("key", "cost"), [("max_capacity", 100_000), ("min_capacity", 200_000)])
def test_the_worth_of_a_bound_and_its_place(key, cost, tmp_path):
    solar = generator(**yearly(cost), availability=SUNNY, **{key: "2 MW"})
    path = write(tmp_path, spec({"gas": GAS, "solar": solar}, DEMAND))
    result = specc.solve(specc.load(path), gap=1e-7)
    bound = row(result.binding_bounds, "solar", bound=key)
    has(bound, worth=SOLAR_EARNS - cost, value=2)
    line = int(re.search(r"spec\.yaml:(\d+)", bound["where"])[1])
    assert key in path.read_text().splitlines()[line - 1]
    assert result.unbuilt.empty


def test_a_cut_allows_for_the_gap():
    option = {"yearly_cost": 200.0, "yearly_cut": 50.0, "capex_cut": 500.0, "share": 0.25}
    has(with_allowance(option, 1e-3), yearly_cut=30, capex_cut=300, share=0.15)
    has(with_allowance(option, 5e-3), yearly_cut=0, capex_cut=0, share=0)


def test_a_cap_explains_the_profit_of_what_emits():
    coal = generator(existing="unlimited", variable_cost="20 EUR/MWh", emissions={"co2": "1 t/MWh"})
    result = solved({"gas": GAS, "coal": coal}, mw(10, 10), limits={"co2": {"max": "8760 t/year"}})
    has(row(result.economics, "coal"), profit=35 * 8760, limit_rent=35 * 8760, surplus=0)


def test_congestion_rent_and_unserved_demand():
    technologies = {"cheap": generator(existing="unlimited", variable_cost="10 EUR/MWh"), "line": link(existing="4 MW")}
    result = solved(
        technologies,
        carriers={"power": {"unserved_cost": "100 EUR/MWh"}},
        nodes={"A": {"technologies": ["cheap"]}, "B": {"demand": {"power": DEMAND}}},
        edges=[{"from": "A", "to": "B", "technology": "line"}],
    )
    has(row(result.economics, "line"), congestion_rent=4 * 90 * 8760, capacity_factor=1, cost=0)
    has(result.summary["books"], demand_pays=4 * 100 * 8760, revenue=4 * 100 * 8760)


def test_a_store_with_a_duration_is_one_option_in_the_unit_of_its_capex():
    battery = store(energy=yearly(100_000, "MWh"), duration="2 h")
    option = row(solved({"gas": GAS, "battery": battery}, DEMAND).unbuilt, "battery")
    assert (option["part"], option["caveat"]) == ("energy", "store")
    # A MWh has half a MW, which it moves across a difference of 10 EUR/MWh.
    assert -200 < option["yearly_cut"] - (100_000 - 0.5 * 10 * HOURS) < 1e-2


def test_a_store_enters_when_its_power_and_energy_both_get_cheaper():
    def plan(share):
        battery = store(power=yearly(60_000 * (1 - share)), energy=yearly(40_000 * (1 - share), "MWh"))
        return solved({"gas": GAS, "battery": battery}, DEMAND)

    exact = 1 - 10 * HOURS / 100_000
    shares = plan(0).unbuilt.share
    assert shares.tolist() == approx([exact, exact], abs=2e-3)
    assert shares.max() <= exact + 1e-6
    assert row(plan(exact + 0.01).capacities, "battery", part="power")["value"] > 1


def test_each_of_several_empty_stores_has_its_own_cut():
    """A MW with a MWh earns the difference of 10 EUR/MWh, whatever the other stores cost."""
    costs = {"near": 50_000, "far": 200_000, "farthest": 5_000_000}
    stores = {name: store(power=yearly(0.7 * own), energy=yearly(0.3 * own, "MWh")) for name, own in costs.items()}
    unbuilt = solved({"gas": GAS, **stores}, DEMAND).unbuilt
    for name, own in costs.items():
        assert row(unbuilt, name, part="power")["share"] == approx(1 - 10 * HOURS / own, abs=2e-3)


def test_the_parts_of_an_unused_chain_are_marked():
    def converter(source, target):
        return {"kind": "converter", "input": source, "outputs": {target: 0.5}, "rated_on": source, **yearly(1e5)}

    technologies = {"gas": GAS, "electrolyser": converter("power", "h2"), "fuel cell": converter("h2", "power")}
    result = solved(technologies, DEMAND, carriers={"power": {}, "h2": {}})
    assert result.unbuilt.caveat.tolist() == ["chain", "chain"]


def test_whole_units_and_aggregated_prices_are_named():
    solar = generator(**yearly(2e5), availability=SUNNY)
    result = solved({"gas": GAS | {"unit_size": "7 MW"}, "solar": solar}, DEMAND)
    assert "whole units" in result.summary["books"]["notes"][0]
    assert result.unbuilt.empty
    has(row(result.economics, "gas"), profit=-21 * 43_800)
    coarse = specc.solve(system({"gas": GAS}, mw(*[10] * 48)), partition="24h", refine="prices")
    assert "aggregated round" in coarse.summary["books"]["notes"][0]


def test_a_pathway_has_accounts_vintages_and_rates_by_period():
    gas = GAS | {"capex": "438000 EUR/MW", "lifetime": "10 years"}
    solar = generator(capex="1e6 EUR/MW", lifetime="10 years", availability=SUNNY, max_build_rate="0.2 MW/year")
    dear = generator(capex="4e6 EUR/MW", lifetime="20 years", availability=SUNNY)
    old = generator(existing="1 MW")
    technologies = {"gas": gas, "solar": solar, "dear": dear, "old": old}
    result = solved(technologies, DEMAND, periods={"2030": "10 years", "2040": "10 years"})
    for year in (2030, 2040):
        has(row(result.economics, "solar", period=year), profit=2 * (SOLAR_EARNS - 1e5))
        has(row(result.binding_bounds, "solar", period=year, bound="max_build_rate"), value=2, worth=SOLAR_EARNS - 1e5)
        has(row(result.binding_bounds, "old", period=year), worth=110 * HOURS)
        assert 0 <= row(result.unbuilt, "dear", period=year)["yearly_cut"] <= 2e5 - SOLAR_EARNS + 1
    has(row(result.unbuilt, "dear", period=2030), yearly_cut=2e5 - SOLAR_EARNS)
    assert len(result.period(2040).economics) == 4


def test_a_budget_is_a_rent_in_each_period():
    gas = GAS | {"capex": "438000 EUR/MW", "lifetime": "10 years"}
    coal = generator(existing="unlimited", variable_cost="20 EUR/MWh", emissions={"co2": "1 t/MWh"})
    top = {"periods": {"2030": "10 years", "2040": "10 years"}, "limits": {"co2": {"budget": "1 Mt"}}}
    rows = solved({"gas": gas, "coal": coal}, mw(10, 10), discount_rate=0.05, **top).economics
    assert row(rows, "coal", period=2030)["limit_rent"] > 1e6
    assert rows.surplus.abs().max() < 10


@pytest.mark.parametrize("seed", [2, 4, 5, 6, 7, 8, 9, 10, 11, 12])
def test_the_books_close_and_the_margins_hold_on_random_specs(seed):
    shapes = (*KEY_SHAPES, "unequal steps") if seed % 2 else ()
    drawn = shaped_system(seed, shapes, steps=8, nodes=1 + seed % 3, backstop=True)
    result = economics.solved(drawn)
    economics.check_books(drawn, result)
    economics.check_unbuilt(drawn, result)
    economics.check_bounds(drawn, result)


def test_the_report_shows_the_stored_figures_and_says_when_there_are_none(cli, tmp_path):
    solar = generator(**yearly(2e5), availability=SUNNY)
    result = solved({"gas": GAS, "solar": solar, "old": generator(existing="1 MW")}, DEMAND)
    folder = tmp_path / "result"
    result.write(folder)
    page = (folder / "report.html").read_text(encoding="utf-8")
    shown = [float(value) for value in re.findall(r'data-value="([^"]+)"', page)]
    for figure in (55, (2e5 - SOLAR_EARNS) / 1000, 110 * HOURS / 1000):
        assert approx(figure, rel=1e-5) in shown

    stored = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    for name in ("economics", "books", "unbuilt", "binding_bounds"):
        del stored[name]
    (folder / "result.json").write_text(json.dumps(stored), encoding="utf-8")
    assert cli("report", str(folder)).status == 0
    assert "stored without its economics" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_limit_with_per_has_its_fields_and_its_rent():
    solar = generator(**yearly(4e5), availability={"values": [0.5, 0.5]})
    limits = {"green": {"sum": "output", "technologies": ["solar"], "min": "50%", "of": "demand", "per": "hour"}}
    result = solved({"gas": GAS, "solar": solar}, DEMAND, limits=limits)
    assert result.limits[["per", "parts", "binding_parts"]].values.tolist() == [["hour", 2, 1]]
    own = row(result.economics, "solar")
    assert own["profit"] < -1e6
    assert own["limit_rent"] == approx(own["profit"], rel=1e-5)


def test_the_terminal_summarises_the_caps_of_many_scenarios(capsys):
    from specc.cli.terminal import print_plan

    summary = solved({"gas": GAS}, DEMAND).summary
    summary["scenarios"] *= 200
    summary["emissions"] = [
        {"pollutant": "co2", "scenario": f"s{s}", "value": 1.0 + s, "limit": 200.0, "price": 7.0 * (s == 199)}
        for s in range(200)
    ]
    print_plan(summary, 0)
    lines = [line for line in capsys.readouterr().out.splitlines() if "co2" in line]
    assert len(lines) == 4
    assert lines[0] == "co2 over 200 scenarios, at its limit in 1:"
    assert lines[1].startswith("  lowest: co2 in s0:")
