"""Relaxed commitment and reserves, on cases that are solved by hand and against the second formulation."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pytest import approx

import specc
from specc.lp.program import Label
from specc.report.plan import gather_balances
from specc.results.audit import first_fault
from specc.results.dispatch import Dispatch
from tests.support.oracle import reference_cost
from tests.support.random_specs import random_system
from tests.support.small import flow, generator, mw, spec, store, system, write, yearly

BACKUP = generator(existing="100 MW", variable_cost="20 EUR/MWh")
CHEAP = generator(existing="10 MW", variable_cost="1 EUR/MWh")
ENGINE = {"kind": "converter", "input": "gas", "outputs": {"power": 0.5}}
GAS = {"kind": "generator", "carrier": "gas", "existing": "unlimited", "variable_cost": "1 EUR/MWh"}
WITH_GAS = {"carriers": {"power": {}, "gas": {}}}


def model(technologies, demand, step=1.0, make=system, **top):
    """Beside a dear backup. The steps are the whole year, so a cost is their plain sum."""
    time = {"step": f"{step} h", "stands_for": f"{step * len(demand)} h"}
    return make(technologies | {"backup": BACKUP}, mw(*demand), **{"commitment": "relaxed", "time": time} | top)


def plant(demand, step=1.0, **keys):
    return model({"plant": CHEAP | keys}, demand, step)


def reserve(*providers, **keys):
    return {"carrier": "power", "demand": "20%", "providers": list(providers)} | keys


def solve(loaded):
    result = specc.solve(loaded, solver="band", gap=1e-7)
    assert {attempt["solver"] for attempt in result.summary["attempts"]} == {"band"}
    return result


HALF = {"min_load": "50%"}
CASES = {
    # At most 4 MW stay on through a demand of 2 MW, so 6 MW start twice.
    "starts": (plant([10, 2, 10, 2], **HALF, start_cost="3 EUR/MW"), 24 + 12 * 3),
    "half hours": (plant([10, 2, 10, 2], 0.5, **HALF, start_cost="3 EUR/MW"), 12 + 12 * 3),
    "running cost": (plant([10, 2], running_cost="2 EUR/MW/h", availability=0.8), 10 + 2 * 20 + 12.5 * 2),
    # What starts for the peak must still run after it, so only 4 + 4 MW can be on.
    "min_up": (plant([10, 2, 2, 2], **HALF, min_up="2 h"), 14 + 2 * 20),
    "a part of a step counts whole": (plant([10, 2, 2, 2], **HALF, min_up="61 min"), 14 + 2 * 20),
    # 6 MW are off in the trough, and so also in the step before it or after it.
    "min_down": (plant([10, 2, 10, 10], **HALF, min_down="2 h"), 26 + 6 * 20),
    "off before": (plant([5] * 4, off_before="1 h", min_down="3 h", start_cost="3 EUR/MW"), 10 * 20 + 10 + 5 * 3),
    "on before": (
        plant([6] * 4, **HALF, variable_cost="30 EUR/MWh", on_before="0 h", min_up="2 h", stop_cost="0.2 EUR/MW"),
        10 * 30 + 14 * 20 + 10 * 0.2,
    ),
    # It gives 5, 7 and 9 MW.
    "start_ramp": (plant([10] * 3, off_before="9 h", ramp_up="20 %/h", start_ramp="50%"), 21 + 9 * 20),
    # By default it starts at its minimum load, and gives 4, 5 and 6 MW.
    "a slow plant can start": (plant([10] * 3, off_before="9 h", ramp_up="10 %/h", min_load="40%"), 15 + 15 * 20),
    "stop_ramp": (plant([10, 0], min_load="10%", stop_ramp="30%"), 3 + 7 * 20),
    # It cannot run at all in the second step, and has one load in the third.
    "availability": (plant([9, 9, 9], **HALF, availability={"values": [1, 0.4, 0.5]}), 14 + 13 * 20),
    "min_output": (plant([6, 6], **HALF, variable_cost="30 EUR/MWh", min_output=0.3), 6 * 30 + 6 * 20),
    "chosen capacity": (
        model({"plant": generator(**yearly(5), **HALF, min_down="2 h")}, [10, 2, 10, 10]),
        16 * 5,  # 6 MW more than the peak, to stand in for those that rest.
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_plant_costs_what_was_worked_out_by_hand(case):
    loaded, cost = CASES[case]
    assert solve(loaded).cost == approx(cost, rel=1e-5)


def test_the_result_has_starts_running_hours_and_their_costs():
    result = solve(CASES["half hours"][0])
    assert flow(result, "plant", "start") == approx([6, 0, 6, 0], abs=1e-4)
    (row,) = result.commitment.to_dict("records")
    assert (row["started"], row["starts"], row["running_hours"]) == approx((12, 1.2, 1.4), rel=1e-4)
    assert result.costs.groupby("kind").value.sum()["starts"] == approx(36, rel=1e-4)


@pytest.mark.parametrize(("rated_on", "size"), [("power", "10 MW"), ("gas", "20 MW")])
def test_idling_takes_fuel_that_emits_and_counts_as_input(rated_on, size):
    engine = ENGINE | {"rated_on": rated_on, "existing": size, "no_load_input": "20%", "start_cost": "9 EUR/MW"}
    technologies = {"engine": engine, "gas": GAS | {"emissions": {"co2": "0.2 t/MWh"}}}
    limits = {"fuel": {"sum": "input", "technologies": ["engine"], "carrier": "gas", "max": "99 MWh/year"}}
    result = solve(model(technologies, [10, 5], **WITH_GAS, limits=limits))
    # At half load it takes 20% of 20 MW, and half of the other 80%.
    assert flow(result, "engine", "total_input") == approx([20, 12], rel=1e-5)
    assert (result.cost, result.emissions.value[0], result.limits.value[0]) == approx((32, 6.4, 32), rel=1e-5)


BATTERY = store(energy={"existing": "2 MWh"}, power={"existing": "5 MW"}, discharge_efficiency=0.8)
RESERVES = {
    "one plant": ({"plant": CHEAP}, {"up": reserve("plant")}, 8 + 2 * 20),
    "headroom is held once": ({"plant": CHEAP}, {"up": reserve("plant"), "more": reserve("plant", demand="10%")}, 67),
    "only what is on": ({"plant": CHEAP | {"running_cost": "1 EUR/MW/h"}}, {"up": reserve("plant")}, 48 + 10),
    # The store can deliver 0.8 MW for two hours, so the plant holds 1.2 MW.
    "a store": ({"plant": CHEAP, "battery": BATTERY}, {"up": reserve("plant", "battery", duration="2 h")}, 8.8 + 24),
    "an output": ({"plant": CHEAP}, {"up": reserve("plant", demand=0, output={"plant": "25%"})}, 8 + 2 * 20),
    "a converter": ({"plant": ENGINE | {"existing": "20 MW"}, "gas": GAS}, {"up": reserve("plant")}, 16 + 2 * 20),
}


@pytest.mark.parametrize("case", RESERVES)
def test_a_reserve_costs_what_was_worked_out_by_hand(case):
    technologies, reserves, cost = RESERVES[case]
    carriers = WITH_GAS if "gas" in technologies else {}
    assert solve(model(technologies, [10], reserves=reserves, **carriers)).cost == approx(cost, rel=1e-5)


def test_a_reserve_counts_only_its_nodes():
    nodes = {name: {"demand": {"power": mw(10)}, "technologies": ["plant", "backup"]} for name in "AB"}
    result = solve(model({"plant": CHEAP}, [10], nodes=nodes, reserves={"up": reserve("plant", nodes=["A"])}))
    assert result.cost == approx(48 + 10, rel=1e-5)


def test_a_reserve_has_a_price_in_each_step_and_all_pages_show_it(tmp_path):
    technologies = {"plant": CHEAP | {"min_load": "10%"}}
    result = solve(model(technologies, [10, 5], 2.0, reserves={"<up>": reserve("plant")}))
    prices = result.prices
    assert prices[prices.carrier == "reserve <up>"].value.tolist() == approx([19, 0], abs=1e-4)
    assert result.reserves.loc[0, ["required", "price", "highest_price"]].tolist() == approx([1.5, 9.5, 19], rel=1e-4)
    assert result.reserves_held.loc[0, ["held", "revenue"]].tolist() == approx([1.5, 2 * 2 * 19], rel=1e-4)

    result.write(tmp_path / "plan")
    series = (result.series_tables[name].series for name in ("dispatch", "prices"))
    assert [own.carrier for own in gather_balances(result.summary, *series)] == ["power"]
    page = (tmp_path / "plan/report.html").read_text(encoding="utf-8")
    assert "Starts and running hours" in page
    assert "<td>&lt;up&gt;</td>" in page
    specc.write_report(tmp_path / "plan", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {"Commitment", "Reserves", "Reserves held"} <= set(book.sheetnames)
    assert "reserve <up> [EUR/MW/h]" in [cell.value for cell in book["Prices"][1]]


def test_a_store_that_ends_an_interval_empty_can_have_held_a_reserve():
    technologies = {
        "wind": generator(existing="20 MW", availability={"values": [1, 0]}),
        "battery": store(energy={"existing": "9 MWh"}, power={"existing": "9 MW"}, max_level={"values": [1, 0]}),
    }
    loaded = model(technologies, [5, 5], reserves={"up": reserve("battery", demand=0, output={"wind": "50%"})})
    assert solve(loaded).cost == approx(0, abs=1e-4)
    assert specc.solve(loaded, partition="2 h", refine="none").lower_bound <= 1e-4


def test_a_coarse_bound_still_pays_for_starts():
    # The means of 10 and 2 MW ask for 6 MW of starts, however the steps within are run.
    loaded = plant([10, 10, 2, 2], **HALF, start_cost="3 EUR/MW")
    assert specc.solve(loaded, partition="2 h", refine="none").lower_bound == approx(24 + 18, rel=1e-3)


def test_each_period_of_a_pathway_has_its_own_starts_and_reserve(tmp_path):
    keys = CHEAP | HALF | {"start_cost": {2030: "3 EUR/MW", 2031: "5 EUR/MW"}}
    periods = {2030: "1 year", 2031: "1 year"}
    result = solve(model({"plant": keys}, [10, 2], periods=periods, reserves={"up": reserve("backup")}))
    assert result.cost == approx(12 + 6 * 4, rel=1e-5)
    assert result.commitment.period.tolist() == result.reserves.period.tolist() == [2030, 2031]
    result.write(tmp_path / "plan")
    assert "Starts and running hours" in (tmp_path / "plan/report.html").read_text(encoding="utf-8")


def test_an_impossible_reserve_is_named_with_what_is_in_its_way():
    with pytest.raises(specc.InfeasibleError) as error:
        solve(model({"plant": CHEAP}, [10, 60], reserves={"up": reserve("plant")}))
    assert "the reserve `up` falls short by 2 MW" in str(error.value)
    assert "`technologies.plant.existing` holds `plant`" in str(error.value)


def test_validate_counts_a_missed_reserve_and_sheds_nothing_for_it():
    planned, tested = (model({"plant": CHEAP}, [10, peak], reserves={"up": reserve("plant")}) for peak in (10, 60))
    study = specc.validate(tested, solve(planned), horizon=1, every=1)
    for operation in study.summary["operations"].values():
        assert (operation["passed"], operation["unserved"]) == (False, 0)
    rows = study.summary["table"]
    assert {(row["rules_missed"], row["reserve_missed_hours"]) for row in rows} == {("reserve up", 1)}
    assert [row["missed_energy"] for row in rows] == approx([2, 2], rel=1e-4)


def test_a_rolling_horizon_begins_with_what_the_plan_has_on():
    loaded = plant([10] * 6, **HALF, start_cost="3 EUR/MW", min_up="3 h", min_down="3 h")
    operations = specc.validate(loaded, solve(loaded), horizon=2).summary["operations"]
    assert [own["cost"] for own in operations.values()] == approx([60, 60], rel=1e-5)


def test_a_rolling_horizon_that_sees_too_little_misses_the_minimum_time():
    loaded = plant([0, 10, 10, 0], **HALF, min_up="3 h", availability={"values": [0, 1, 1, 0]})
    rows = specc.validate(loaded, solve(loaded), horizon=1, every=1).summary["table"]
    assert {row["rules_missed"] for row in rows} == {"", "min_up of plant at A"}


def dispatch_of(loaded, **series):
    design = {("plant", "A", "power"): 10.0, ("backup", "A", "power"): 100.0}
    values = {Label(name, ("plant", "A")): np.array([own], float) for name, own in series.items()}
    values[Label("output", ("backup", "A"))] = loaded.demands[0].power - values[Label("output", ("plant", "A"))]
    return Dispatch(design, values)


@pytest.mark.parametrize(
    ("keys", "rule"),
    [
        ({"min_load": "60%"}, "the minimum load"),
        ({"availability": 0.6}, "the highest load"),
        ({"min_up": "3 h"}, "the minimum up time"),
        ({"min_down": "3 h"}, "the minimum down time"),
        ({"on_before": "1 h"}, "the count of starts and stops"),
        ({"stop_ramp": "40%"}, "the ramp"),
    ],
)
def test_the_audit_sees_each_broken_rule(keys, rule):
    series = {"output": [4, 6, 0, 0], "on": [8, 8, 0, 0], "start": [8, 0, 0, 0], "stop": [0, 0, 8, 0]}
    sound = {"min_load": "30%", "min_up": "2 h", "min_down": "2 h"}
    loaded = plant([9] * 4, **sound)
    assert first_fault(loaded, dispatch_of(loaded, **series)) is None
    assert first_fault(plant([9] * 4, **sound | keys), dispatch_of(loaded, **series)).startswith(rule)


@pytest.mark.parametrize(("unit", "rule"), [("2 MW", None), ("5 MW", "the number of units"), (None, "the rule of all")])
def test_the_audit_keeps_whole_commitment_to_units(unit, rule):
    loaded = replace(plant([9], **HALF, **({"unit_size": unit} if unit else {})), commitment="whole")
    fault = first_fault(loaded, dispatch_of(loaded, output=[6], on=[8], start=[0], stop=[0]))
    assert fault.startswith(rule) if rule else fault is None


@pytest.mark.parametrize(("output", "held", "rule"), [(8, 1, "the reserve up"), (9, 2, "the headroom")])
def test_the_audit_sees_a_reserve_that_is_not_there(output, held, rule):
    loaded = model({"plant": CHEAP}, [10], reserves={"up": reserve("plant")})
    assert first_fault(loaded, dispatch_of(loaded, output=[output], reserve_up=[held])).startswith(rule)


@pytest.mark.parametrize(
    ("technologies", "top", "message"),
    [
        ({"plant": CHEAP | {"min_up": "2 h"}}, {"commitment": None}, "add `commitment: relaxed`"),
        ({"plant": CHEAP}, {"commitment": "relax"}, "`commitment` is `relaxed` or `whole`"),
        ({"plant": generator(existing="unlimited", **HALF)}, {}, "`min_load` needs a capacity to switch"),
        ({"plant": CHEAP | {"on_before": "1 h", "off_before": "1 h"}}, {}, "both on and off"),
        ({"plant": CHEAP}, {"reserves": {"up": reserve("plants")}}, "`plant`"),
        ({"plant": CHEAP}, {"reserves": {"up": reserve("plant", nodes=["B"])}}, "`B`"),
        ({"plant": CHEAP}, {"reserves": {"up": {"carrier": "power", "providers": ["plant"]}}}, "asks for nothing"),
        ({"plant": generator(existing="unlimited")}, {"reserves": {"up": reserve("plant")}}, "always be met"),
        ({"gas": GAS}, WITH_GAS | {"reserves": {"up": reserve("gas")}}, "no output of `power`"),
    ],
)
def test_bad_keys_are_explained(technologies, top, message, tmp_path):
    mapping = {key: value for key, value in model(technologies, [1], make=spec, **top).items() if value is not None}
    with pytest.raises(specc.InputError, match=message):
        specc.solve(write(tmp_path, mapping))


@pytest.mark.parametrize("seed", range(6))
def test_random_systems_cost_what_the_second_formulation_gives(seed):
    shapes = ["commitment", "reserves"]
    loaded = random_system(seed, steps=7, nodes=1, backstop=True, extras=0, unequal=seed % 2, shapes=shapes)
    assert specc.solve(loaded, gap=1e-7).cost == approx(reference_cost(loaded), rel=1e-5)


def test_the_thermal_case_has_its_reference_cost(shared):
    assert solve(specc.load(shared / "cases/planned/thermal.yaml")).cost == approx(7_649_181_197, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "top", "can_be_simulated"),
    [
        ({"min_load": 0.5}, {}, True),
        ({"min_up": "2 h"}, {}, False),
        ({"min_load": 0.5}, {"periods": {2030: "10 years"}}, False),
    ],
)
def test_a_simulation_is_advised_only_where_it_follows_the_keys(keys, top, can_be_simulated):
    with pytest.raises(specc.InputError) as refused:
        specc.solve(spec({"plant": CHEAP | keys}, mw(1, 2), **top))
    advice = refused.value.diagnostics[0].suggestion
    assert "`commitment: relaxed`" in advice
    assert ("specc simulate" in advice) == can_be_simulated


def test_a_simulation_refuses_full_load_hours_by_name():
    plant = CHEAP | {"max_full_load_hours": "100 h"}
    with pytest.raises(specc.InputError, match=r"yearly limit like `technologies\.plant\.max_full_load_hours`"):
        specc.simulate(spec({"plant": plant}, mw(1, 2), carriers={"power": {"unserved_cost": "1 EUR/kWh"}}))
