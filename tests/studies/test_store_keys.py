"""Each command follows each key of a store, or refuses it by name."""

import highspy
import pytest

import specc
from specc.report.sankey import sankey
from tests.support.small import generator, mw, spec, store, system, write, yearly
from tests.support.store_cases import CASES, existing, shares

each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


def near(value):
    return pytest.approx(value, rel=1e-4, abs=1e-3)


@each_case
def test_refinement_from_one_interval(case):
    assert specc.solve(case.system(), partition="2 h", refine="none").lower_bound <= case.cost + 1e-6
    for rule in ("rho", "validation", "prices"):
        assert specc.solve(case.system(), partition="2 h", refine=rule, gap=1e-6).cost == near(case.cost)


@each_case
def test_validation_finds_the_planned_cost(case):
    own = case.system()
    found = specc.validate(own, specc.solve(own, gap=1e-7), horizon=2).summary["operations"]
    assert found["foresight"]["passed"]
    assert found["foresight"]["cost"] == near(case.cost)
    assert found["rolling"]["passed"]  # Its dispatch has passed the audit of each key.


@each_case
def test_the_lp_file_and_the_cvxpy_problem(case, tmp_path):
    specc.write_lp(case.system(), tmp_path / "case.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "case.lp"))
    highs.run()
    assert highs.getObjectiveValue() == near(case.cost)
    assert specc.to_cvxpy(case.system()).solve().cost == near(case.cost)


def test_cvxpy_hands_out_the_true_level_and_spill():
    model = specc.to_cvxpy(CASES["negative min_level"].system())
    assert model.solve([model.flow("tank", "level")[0, 1] >= -1]).cost == near(40 + 3)
    model = specc.to_cvxpy(CASES["spill_cost"].system())
    assert model.solve([model.flow("tank", "spill")[0, 0] >= 4]).cost == near(4 * 6 + 10)


def fleet(**keys):
    """Cars that drive 3 MWh in the last two of four hours, and charge from a plant that costs 100 a MW."""
    cars = store(energy=existing(10), availability=shares(1, 1, 0, 0), outflow=mw(0, 0, 1, 2))
    technologies = {"plant": generator(**yearly(100)), "cars": cars | keys}
    return spec(technologies, mw(1, 1, 1, 1), time={"stands_for": "4 h"})


@pytest.fixture
def cars(tmp_path):
    return write(tmp_path, fleet())


def test_a_sweep_changes_the_outflow(cars):
    table = specc.sweep(cars, {"technologies.cars.outflow.scale": [1, 2]}, gap=1e-6).table
    assert table.cost.tolist() == near([100 * (1 + 1.5), 100 * (1 + 3)])


def test_a_map_keeps_the_plant_large_enough_for_the_cars(tmp_path):
    both = fleet(energy=yearly(10, "MWh"), min_level=shares(0, 0.8, 0, 0), max_level=0.8)
    study = specc.explore(write(tmp_path, both), over=["plant", "cars.energy"], slack="10%", samples=20)
    samples = study.frame("samples")
    assert samples["plant"].min() >= 2.5 - 1e-3
    assert samples["cars.energy"].min() >= 3 / 0.8 - 1e-3
    assert specc.validate(tmp_path / "spec.yaml", specc.pick(study, 0), horizon=None).table.shortfall.tolist() == [0]


def test_verify_on_a_spec_with_many_keys(cli, tmp_path):
    keys = {"min_level": shares(-0.2, 0.5, 0, 0), "holding_cost": "1 EUR/MWh/h", "standing_loss": "5 %/h"}
    assert cli("verify", write(tmp_path, fleet(**keys)), "--trials", 4).status == 0


def test_cars_are_charged_before_demand_is_served(cars, tmp_path):
    """The plant has 2.5 MW. In two hours it cannot give both 2 MWh of demand and 4 MWh for the cars, nor 6 MWh."""
    design = specc.solve(cars, gap=1e-7)
    farther = write(tmp_path, fleet(outflow=mw(0, 0, 2, 2)), "farther.yaml")
    assert specc.validate(farther, design, horizon=None).table.shortfall.tolist() == near([1])
    too_far = write(tmp_path, fleet(outflow=mw(0, 0, 2, 4)), "too-far.yaml")
    row = specc.validate(too_far, design, horizon=None).table.iloc[0]
    assert (row.shortfall, row.missed_energy, row.rules_missed) == (near(2), near(1), "outflow of cars at A")


def test_a_rolling_horizon_that_misses_the_trip_says_so(tmp_path):
    design = specc.solve(write(tmp_path, fleet(outflow=0, set_level=0), "idle.yaml"))
    short_trip = write(tmp_path, fleet(outflow=mw(0, 0, 0, 1)), "trip.yaml")
    assert specc.validate(short_trip, design, horizon=4).summary["operations"]["rolling"]["shortfall"] == near(1)
    row = specc.validate(short_trip, design, horizon=1).table.iloc[1]
    assert (row.shortfall, row.missed_energy, row.rules_missed) == (0, near(1), "outflow of cars at A")


def test_validation_sheds_no_demand_to_save_a_holding_cost():
    sun = generator(existing="9 MW", availability=shares(1, 0))
    own = system({"sun": sun, "tank": store(energy=existing(9), holding_cost="5000 EUR/MWh/h")}, mw(0, 1))
    assert specc.validate(own, specc.solve(own), horizon=None).summary["operations"]["foresight"]["passed"]


def test_validation_dumps_what_a_store_starts_with_above_its_max_level():
    def with_demand(first):
        tank = store(energy=existing(10), initial_level="100%", max_level=0.5)
        return system({"tank": tank}, mw(first, 0), time={"stands_for": "2 h"})

    assert specc.validate(with_demand(3), specc.solve(with_demand(5)), horizon=None).table.dumped.tolist() == near([2])


def test_the_report_shows_an_outflow_apart_from_the_losses(cli, tmp_path):
    """To store the 3 MWh takes 4 MWh."""
    assert cli("solve", write(tmp_path, fleet(charge_efficiency=0.75)), "-o", "plan").status == 0
    assert "outflow of cars" in (tmp_path / "plan/report.html").read_text(encoding="utf-8")
    result = specc.read_result(tmp_path / "plan")
    sums = result.dispatch.groupby(["technology", "location", "variable"], observed=True).value.sum()
    diagram = sankey(result.summary, sums.to_dict(), {"plant": "red", "cars": "blue"})
    names = [node["name"] for node in diagram["nodes"]]
    from_cars = {names[own["target"]]: own["value"] for own in diagram["links"] if names[own["source"]] == "cars"}
    assert from_cars == near({"outflow of cars": 3, "losses": 1})


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("availability", 0.5),
        ("min_level", shares(0, 0.5)),
        ("min_level", -0.5),
        ("max_level", 0.9),
        ("outflow", "1 MW"),
        ("net_cost", "1 EUR/MWh"),
        ("holding_cost", "1 EUR/MWh/h"),
        ("set_level", "1 MWh"),
        ("set_flow", 0),
    ],
)
@pytest.mark.parametrize("study", [specc.size, specc.simulate])
def test_the_minigrid_study_refuses_it_by_name(study, key, value):
    technologies = {"sun": generator(existing="9 MW"), "battery": store(energy=existing(9), **{key: value})}
    village = system(technologies, mw(1, 1), carriers={"power": {"unserved_cost": "1 EUR/kWh"}})
    with pytest.raises(specc.InputError, match=f"`battery` has .*`{key}`.*, which the strategies do not know"):
        study(village)
