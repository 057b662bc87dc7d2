"""Each hole gives its warning with an amount found by hand, and following the advice silences it."""

import re

import pytest

import specc
from tests.support.holes import (
    CARRIERS,
    LOOPS,
    TWO_HOURS,
    YEAR,
    advised,
    changed,
    converter,
    edge,
    green,
    market,
    only,
    plant,
    quiet,
    shares,
    solve,
)
from tests.support.small import generator, link, mw, spec, store, yearly


def first_fill(unit="MW", **time):
    battery = store(initial_level="50%", energy=yearly(10_000, "MWh"))
    return spec({"gas": plant(100), "battery": battery}, f"1 {unit}", time=time or {"length": "24 h"})


@pytest.mark.parametrize(("unit", "size"), [("kW", 1e-3), ("MW", 1), ("TW", 1e6)])
@pytest.mark.parametrize("solver", ["highs", "band"])
def test_a_store_is_bought_for_its_first_fill(unit, size, solver):
    found = only(first_fill(unit), "free-first-fill", solver)
    assert found["amount"] == pytest.approx(YEAR * size, rel=1e-3)
    assert "365 times" in found["message"]
    assert found["where"] == "technologies.battery.initial_level"


def test_the_first_fill_with_unequal_steps_and_its_advice():
    model = first_fill(durations={"values": [2, 10, 12], "unit": "h"})
    found = only(model, "free-first-fill")
    assert found["amount"] == pytest.approx(YEAR)
    assert quiet(changed(model, "technologies.battery.initial_level", None)).cost == pytest.approx(876_000)
    assert quiet(changed(model, "limits.refill", advised(found))).cost == pytest.approx(876_000)


def test_a_stock_for_a_year_is_no_hole_unless_it_is_bought():
    model = first_fill(length="8760 h", step="730 h")
    quiet(changed(model, "technologies.battery.energy", {"existing": "100 MWh"}))
    found = only(changed(model, "technologies.battery.energy", yearly(1, "MWh")), "free-first-fill")
    assert found["amount"] == pytest.approx(YEAR)


def feed_in():
    technologies = {
        "pv": generator(existing="4 kW", availability=shares(0, 1)),
        "supplier": market(existing="20 kW", buy_price="0.2 EUR/kWh"),
        "feed_in": market(existing="20 kW", sell_price="0.3 EUR/kWh"),
    }
    return spec(technologies, "1 kW")


def test_bought_power_is_sold_at_once():
    """19 kW are resold at night, and 17 kW by day."""
    model = feed_in()
    found = only(model, "resale")
    assert found["amount"] == pytest.approx(0.018 * YEAR)
    assert "15,768 EUR" in found["message"]
    quiet(changed(model, "technologies.feed_in.sell_price", "0.19 EUR/kWh"))

    model["technologies"]["line"] = link(existing="unlimited", two_way=False)
    model["nodes"]["A"]["technologies"] = ["supplier"]
    model["nodes"]["roof"] = {"technologies": ["pv", "feed_in"]}
    quiet(model | {"edges": [edge("roof", "A")]})


def test_resale_through_a_chain_of_lossy_lines_in_one_scenario():
    technologies = {
        "cheap": market(existing="10 MW", buy_price="20 EUR/MWh"),
        "dear": market(sell_price="50 EUR/MWh"),
        "line": link(existing="50 MW", efficiency=0.9),
    }
    nodes = {"A": {"demand": {"power": "1 MW"}, "technologies": ["cheap"]}, "B": {}, "C": {"technologies": ["dear"]}}
    named = {"high": {}, "low": {"technologies": {"dear": {"sell_price": "5 EUR/MWh"}}}}
    edges = [edge("A", "B"), edge("C", "B")]
    model = spec(technologies, nodes=nodes, edges=edges, time=TWO_HOURS, scenarios={"named": named})
    assert only(model, "resale")["amount"] == pytest.approx(9 * YEAR / 2)


def test_buying_and_selling_on_two_sides_of_a_full_line_is_sound():
    technologies = {
        "wind": generator(existing="10 MW"),
        "grid": market(buy_price="60 EUR/MWh", sell_price="30 EUR/MWh"),
        "line": link(existing="2 MW"),
    }
    nodes = {"A": {"technologies": ["wind", "grid"]}, "B": {"demand": {"power": "5 MW"}, "technologies": ["grid"]}}
    assert quiet(spec(technologies, nodes=nodes, edges=[edge("A", "B")], time=TWO_HOURS)).cost == pytest.approx(
        (3 * 60 - 8 * 30) * YEAR
    )


def test_resale_that_earns_nothing_is_no_hole():
    technologies = {name: market(existing="5 MW", buy_price="50 EUR/MWh", sell_price="50 EUR/MWh") for name in "ab"}
    quiet(spec(technologies, mw(1, 2, 3)), "band")


def test_a_share_is_met_by_resale():
    """8 MW of coal are 20% of 40 MW, so 30 MW are bought and sold."""
    technologies = {
        "coal": plant(30, "8 MW"),
        "wind": generator(existing="2 MW"),
        "grid": market(existing="50 MW", buy_price="60 EUR/MWh", sell_price="58 EUR/MWh"),
    }
    limit = {"sum": "output", "technologies": "coal", "max": "20%", "of": "all"}
    model = spec(technologies, "10 MW", time=TWO_HOURS, limits={"coal": limit})
    found = only(model, "resale")
    assert found["amount"] == pytest.approx(30 * YEAR)
    assert found["where"] == "limits.coal.max"
    assert quiet(changed(model, "limits.coal", advised(found))).cost == pytest.approx(3_679_200)


@pytest.mark.parametrize("outlet", ["direct", "converted"])
def test_a_share_is_met_by_giving_power_away(outlet):
    """1 MW is bought at night, so 9 MW are made by day, and 8 of them are not used."""
    technologies = {
        "wind": generator(availability=shares(0, 1), **yearly(50_000)),
        "grid": market(buy_price="100 EUR/MWh"),
        "away": market(sell_price="1 EUR/MWh", carrier="power" if outlet == "direct" else "heat"),
        "heater": converter("power", {"heat": 0.5}),
    }
    model = spec(technologies, "1 MW", carriers=CARRIERS, limits=green("90%"))
    found = only(model, "giveaway")
    assert found["amount"] == pytest.approx(8 * YEAR / 2)
    with pytest.raises(specc.InfeasibleError):  # Half of the load has no wind.
        solve(changed(model, "limits.green", advised(found)))
    quiet(changed(model, "limits.green", advised(found) | {"max": "50%"}))


def test_a_surplus_may_be_sold_cheaply_where_the_share_does_not_need_it():
    technologies = {
        "wind": generator(existing="9 MW", availability=shares(0, 1)),
        "grid": market(buy_price="100 EUR/MWh", sell_price=0),
    }
    quiet(spec(technologies, "1 MW", limits=green("40%")), "band")


@pytest.mark.parametrize("pump_at", ["A", "B"])
def test_a_share_of_demand_leaves_out_a_heat_pump(pump_at):
    technologies = {
        "wind": plant(50),
        "gas": plant(10),
        "pump": converter("power", {"heat": 4}, existing="unlimited"),
        "line": link(existing="unlimited"),
    }
    nodes = {"A": {"demand": {"power": "100 MW"}, "technologies": ["wind", "gas"]}, "B": {}}
    nodes[pump_at].setdefault("demand", {})["heat"] = "100 MW"
    nodes[pump_at].setdefault("technologies", []).append("pump")
    limits = green("100%", "demand")
    model = spec(technologies, nodes=nodes, edges=[edge("A", "B")], carriers=CARRIERS, time=TWO_HOURS, limits=limits)
    assert only(model, "share-without-converters")["amount"] == pytest.approx(25 * YEAR)
    assert quiet(changed(model, "limits.green.of", "all")).cost == pytest.approx(54_750_000)
    quiet(changed(model, "technologies.gas.variable_cost", "60 EUR/MWh"))


def test_hydrogen_storage_is_no_other_supply():
    technologies = {
        "wind": generator(availability=shares(1, 0), **yearly(100)),
        "tank": store(carrier="h2", energy=yearly(1, "MWh")),
        **LOOPS["converters"],
    }
    quiet(spec(technologies, "1 MW", carriers=CARRIERS, limits=green("100%", "demand")))


def test_a_share_compares_power_with_hydrogen():
    technologies = {"wind": plant(50), "grid": market(buy_price="10 EUR/MWh"), "ely": converter("power", {"h2": 0.5})}
    nodes = {"A": {"demand": {"h2": "1 MW"}, "technologies": list(technologies)}}
    model = spec(technologies, nodes=nodes, carriers=CARRIERS, time=TWO_HOURS, limits=green("100%", ["ely"]))
    found = only(model, "share-across-carriers")
    assert found["amount"] == pytest.approx(YEAR)
    assert quiet(changed(model, "limits.green.of", advised(found))).cost == pytest.approx(2 * 50 * YEAR)


@pytest.mark.parametrize("back", ["line", "line_back"])
def test_a_line_is_listed_twice(back):
    technologies = {"cheap": plant(10), "dear": plant(100), **dict.fromkeys({"line", back}, link(existing="5 MW"))}
    nodes = {"A": {"technologies": ["cheap"]}, "B": {"demand": {"power": "8 MW"}, "technologies": ["dear"]}}
    model = spec(technologies, nodes=nodes, edges=[edge("A", "B"), edge("B", "A", back)], time=TWO_HOURS)
    found = only(model, "link-listed-twice")
    assert (found["amount"], found["where"]) == (10, "edges.1")
    one_way = [edge("A", "B", two_way=False), edge("B", "A", back, two_way=False)]
    for edges in (model["edges"][:1], one_way):
        assert quiet(model | {"edges": edges}).cost == pytest.approx(3_066_000)


@pytest.mark.parametrize(
    ("ramp", "availability", "hours", "shortfall"),
    [("ramp_up", (0, 1, 1), (1, 1, 1), 40), ("ramp_down", (1, 1, 0), (1, 1, 5), 20)],
)
def test_a_ramp_forbids_building(ramp, availability, hours, shortfall):
    nuclear = generator(availability=shares(*availability), min_output="50%", **{ramp: "10 %/h"}, **yearly(100))
    model = spec({"nuclear": nuclear, "gas": plant(100)}, "100 MW", time={"durations": {"values": hours, "unit": "h"}})
    found = only(model, "ramp-forbids-building")
    assert found["amount"] == pytest.approx(shortfall)
    allowed = re.search(r"may be (\S+%)", found["help"])[1]
    for key, value in (("min_output", allowed), (ramp, None)):
        assert quiet(changed(model, f"technologies.nuclear.{key}", value)).capacities.value.max() >= 100


def margin(**technologies):
    limits = {"firm": {"sum": "capacity", "technologies": ["gas", "extra"], "min": "32 GW"}}
    return spec({"gas": generator(**yearly(50_000)), **technologies}, "10 GW", time=TWO_HOURS, limits=limits)


def test_a_margin_is_met_by_power_with_no_energy():
    model = margin(extra=store(power=yearly(10_000), energy=yearly(5_000, "MWh")))
    found = only(model, "hollow-margin", "band")
    assert found["amount"] == pytest.approx(22_000, rel=1e-3)
    assert "with no energy" in found["message"]
    quiet(changed(model, "technologies.extra.duration", "4 h"))


def test_a_margin_is_met_by_a_turbine_with_no_fuel():
    turbine = converter("h2", {"power": 0.5}, rated_on="power", existing=0, **yearly(10_000))
    model = margin(extra=turbine, ely=converter("power", {"h2": 0.7}, existing=0, **yearly(100)))
    model["carriers"] = CARRIERS
    assert only(model, "hollow-margin")["amount"] == pytest.approx(22_000)
    quiet(changed(model, "technologies.ely.min_capacity", "5 GW"))


def test_an_electrolyser_outruns_its_life():
    """60,000 h are 6.85 years. 2 MW at 1,000 EUR/kW then cost 292,000 a year, and not 80,000."""
    ely = converter("power", {"h2": 0.5}, existing=0, capex="1000 EUR/kW", lifetime="25 years", running_life="60000 h")
    nodes = {"A": {"demand": {"h2": "1 MW"}, "technologies": ["gas", "ely"]}}
    model = spec({"gas": plant(40), "ely": ely}, nodes=nodes, carriers=CARRIERS, time=TWO_HOURS, linearise=True)
    found = only(model, "worn-out-early")
    assert (found["amount"], found["unit"]) == (pytest.approx(212_000), "EUR/year")
    assert "`6.85 years`" in found["help"]
    quiet(changed(model, "technologies.ely.lifetime", "6.85 years"))


def test_a_battery_outruns_its_cycles():
    """A cycle a day ends 730 cycles in 2 years. 12 MWh at 100 EUR/kWh then cost 600,000, not 120,000."""
    technologies = {
        "pv": generator(existing="5 MW", availability=shares(1, 0)),
        "battery": store(energy={"capex": "100 EUR/kWh", "lifetime": "10 years"}, cycle_life=730),
    }
    model = spec(technologies, "1 MW", time={"step": "12 h"}, linearise=True)
    assert only(model, "worn-out-early")["amount"] == pytest.approx(480_000)
    quiet(changed(model, "technologies.battery.energy.lifetime", "2 years"))
