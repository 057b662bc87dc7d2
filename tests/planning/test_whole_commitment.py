"""`commitment: whole`, by hand and against the second formulation, as one MILP and in windows."""

from contextlib import nullcontext
from threading import Event

import highspy
import numpy as np
import pytest

import specc
from specc.loading import system_from_mapping
from specc.planning.schedule import search
from tests.support.oracle import reference_cost
from tests.support.schedules import by_windows_alone, random_fleet
from tests.support.small import built, flow, generator, mw, spec, system, write, yearly

both_routes = pytest.mark.parametrize("route", [nullcontext, by_windows_alone])
PEAKER = generator(existing="200 MW", variable_cost="100 EUR/MWh")


def fleet(repeats=1, **top):
    """Two units of 50 MW give 40 to 50 MW each, so a demand of 70 MW leaves 20 MW to the peaker, and 30 MW all."""
    coal = generator(existing="100 MW", unit_size="50 MW", min_load=0.8, variable_cost="10 EUR/MWh")
    return spec({"coal": coal, "peaker": PEAKER}, mw(*[100, 70, 30, 45] * repeats), commitment="whole", **top)


FLEET_COST = 8760 / 4 * (10 * (100 + 50 + 0 + 45) + 100 * (20 + 30))
RELAXED_FLEET_COST = 8760 / 4 * 10 * (100 + 70 + 30 + 45)


def test_a_small_model_has_the_bound_of_highs():
    result = specc.solve(system_from_mapping(fleet()))
    assert (result.status, result.summary["bound_reported_by"]) == ("optimal", "HiGHS")
    assert result.cost == pytest.approx(FLEET_COST)
    assert flow(result, "coal", "on") == pytest.approx([100, 50, 0, 50])
    assert flow(result, "coal", "start") == pytest.approx([50, 0, 0, 50])
    assert result.prices.value.to_numpy()[1:] == pytest.approx([100, 100, 10])


def test_the_checked_bound_is_kept_where_it_proves_the_gap():
    coal = generator(existing="100 MW", unit_size="50 MW", min_load=0.8, variable_cost="10 EUR/MWh")
    result = specc.solve(system({"coal": coal}, mw(100, 45), commitment="whole"))
    assert result.status == "optimal" and not result.summary.get("bound_reported_by")


def test_windows_end_by_themselves_and_say_why_the_gap_is_open():
    seen = []
    with by_windows_alone():
        result = specc.solve(system_from_mapping(fleet(repeats=6)), progress=seen.append)
    assert result.status == "stopped" and not result.summary.get("bound_reported_by")
    assert result.cost == pytest.approx(FLEET_COST)
    assert result.lower_bound == pytest.approx(RELAXED_FLEET_COST)
    assert "that of relaxed commitment" in seen[-1].message


@both_routes
def test_a_plant_that_is_all_or_nothing_is_sized_for_its_minimum_load(route):
    """To run at 40 MW it can have at most 80 MW. Off in that hour, it would save 20 MWh and lose 40."""
    coal = generator(min_load=0.5, variable_cost="10 EUR/MWh", max_capacity="150 MW", **yearly(1000))
    with route():
        result = specc.solve(system({"coal": coal, "peaker": PEAKER}, mw(100, 40), commitment="whole"))
    best = 80 * 1000 + 8760 / 2 * (10 * 120 + 100 * 20)
    assert built(result, "coal") == pytest.approx(80)
    assert result.cost == pytest.approx(best)


def test_windows_with_no_solution_leave_the_capacity_to_be_mended():
    """The relaxation builds 100 MW of coal and no gas. Only a smaller plant with gas beside it can serve 40 MW."""
    coal = generator(min_load=0.5, variable_cost="10 EUR/MWh", max_capacity="150 MW", **yearly(1000))
    gas = generator(variable_cost="100 EUR/MWh", max_capacity="25 MW", **yearly(1000))
    with by_windows_alone():
        result = specc.solve(system({"coal": coal, "gas": gas}, mw(*[100, 40] * 4), commitment="whole"))
    assert (built(result, "coal"), built(result, "gas")) == pytest.approx((80, 20))


def test_a_plant_that_is_all_or_nothing_needs_a_largest_capacity(cli, tmp_path):
    coal = generator(min_load=0.5, **yearly(1000))
    with pytest.raises(specc.InputError, match=r"(?s)`coal` at `A` runs all or nothing.*max_capacity"):
        specc.solve(system({"coal": coal}, mw(100, 40), commitment="whole"))
    assert "all or nothing" in cli("check", write(tmp_path, spec({"coal": coal}, mw(1), commitment="whole"))).err
    assert specc.solve(system({"coal": coal}, mw(100, 40), commitment="relaxed")).cost == pytest.approx(100 * 1000)


def test_infeasibility_is_claimed_only_where_it_is_proven():
    impossible = system({"coal": generator(existing="100 MW", min_load=0.5)}, mw(100, 40), commitment="whole")
    with pytest.raises(specc.InfeasibleError, match="whole commitment of `coal`"):
        specc.solve(impossible)
    seen = []
    with by_windows_alone():
        result = specc.solve(impossible, progress=seen.append)
    assert (result.status, result.cost) == ("stopped", None)
    assert "not proven" in seen[-1].message


@pytest.mark.parametrize(("moment", "cost"), [("making the schedule whole", None), ("improving", FLEET_COST)])
def test_a_stop_keeps_the_bound_and_the_best_checked_schedule(moment, cost):
    stop = Event()
    with by_windows_alone():
        result = specc.solve(
            system_from_mapping(fleet(repeats=6)), stop=stop, progress=lambda now: moment in now.message and stop.set()
        )
    assert stop.is_set() and result.status == "stopped"
    assert result.cost == pytest.approx(cost)
    assert result.lower_bound == pytest.approx(RELAXED_FLEET_COST)


def test_a_stop_among_the_windows_rounds_the_rest_of_the_schedule():
    """The audit has passed the schedule, and so its minimum times hold, also around the cycle."""
    times = {"min_up": "3 h", "min_down": "2 h", "start_cost": "5 EUR/MW"}
    coal = generator(existing="100 MW", unit_size="10 MW", min_load=0.8, variable_cost="10 EUR/MWh", **times)
    spill = {"kind": "market", "carrier": "power", "existing": "100 MW", "sell_price": "1 EUR/MWh"}
    demand = np.random.default_rng(0).uniform(10, 100, 60).tolist()
    drawn = system({"coal": coal, "peaker": PEAKER, "spill": spill}, mw(*demand), commitment="whole")
    stop, seen = Event(), []

    def stop_after_first_windows(progress):
        seen.append(progress.message)
        if sum("making the schedule whole" in message for message in seen) == 2:
            stop.set()

    with by_windows_alone():
        result = specc.solve(drawn, stop=stop, progress=stop_after_first_windows)
    assert "windows and rounding" in seen[-1]
    assert result.status == "stopped" and result.cost > result.lower_bound
    assert flow(result, "coal", "on") % 10 == pytest.approx(0)


def test_highs_goes_on_from_the_windows_of_a_model_that_is_not_large(monkeypatch):
    monkeypatch.setattr(search, "FEW_WHOLE_NUMBERS", 0)
    result = specc.solve(system_from_mapping(fleet(repeats=2)))
    assert (result.status, result.summary["bound_reported_by"]) == ("optimal", "HiGHS")
    assert result.cost == pytest.approx(FLEET_COST)


@pytest.mark.parametrize(("per", "parts"), [({}, 1), ({"per": "day"}, 2)])
def test_windows_keep_a_limit_that_reaches_across_them(per, parts):
    """Coal may give 540 of each day's 1,470 MWh. Six hours at 90 MW do that, so whole units cost nothing more."""
    limit = {"sum": "output", "technologies": ["coal"], "max": f"{540 / 1470 * 100}%", "of": "demand", **per}
    with by_windows_alone():
        result = specc.solve(system_from_mapping(fleet(repeats=12, limits={"coal": limit})))
    best = 365 * (10 * 540 + 100 * (1470 - 540))
    assert (flow(result, "coal", "output").reshape(parts, -1).sum(axis=1) <= 1080 / parts + 1e-3).all()
    assert result.lower_bound == pytest.approx(best)
    # A window of two hours cannot always share out a day's last MWh among whole units.
    assert result.cost == pytest.approx(best, rel=0.03 if per else 1e-3)


@pytest.mark.parametrize("seed", [1, 3, 4, 6, 11, 16, 18])
def test_both_routes_enclose_the_optimum_of_the_second_formulation(seed):
    drawn = random_fleet(seed, steps=10)
    optimum = reference_cost(drawn)
    if optimum == "infeasible":
        with pytest.raises(specc.InfeasibleError):
            specc.solve(drawn)
        return
    as_one = specc.solve(drawn)
    with by_windows_alone():
        in_windows = specc.solve(drawn)
    assert as_one.status == "optimal"
    for result in (as_one, in_windows):
        assert result.lower_bound <= optimum * (1 + 1e-6) <= result.cost * (1 + 2e-6)
        assert (result.status == "optimal") == (result.gap <= 1e-3)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_files_have_the_whole_numbers(tmp_path, suffix):
    path = tmp_path / f"model{suffix}"
    specc.write_lp(system_from_mapping(fleet()), path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(FLEET_COST)


def test_a_cvxpy_model_has_the_whole_numbers():
    assert specc.to_cvxpy(system_from_mapping(fleet())).solve().cost == pytest.approx(FLEET_COST)
    coal = generator(min_load=0.5, variable_cost="10 EUR/MWh", max_capacity="150 MW", **yearly(1000))
    model = specc.to_cvxpy(system({"coal": coal, "peaker": PEAKER}, mw(100, 40), commitment="whole"))
    assert built(model.solve(), "coal") == pytest.approx(80)


def test_a_myopic_plan_has_the_whole_numbers():
    result = specc.solve(system_from_mapping(fleet(periods={"2030": "5 years", "2035": "5 years"})), myopic=True)
    assert (result.status, result.cost) == ("myopic", pytest.approx(FLEET_COST))


def test_the_baseline_of_a_business_case_has_the_whole_numbers():
    """Nothing can be built, so the design gains nothing. Against a relaxed baseline it would lose."""
    result = specc.solve(system_from_mapping(fleet(finance={"project_life": "10 years"})))
    assert result.finance["npv"] == pytest.approx(0, abs=1e-6 * FLEET_COST)


def test_a_sweep_keeps_a_point_whose_gap_stays_open(tmp_path):
    with by_windows_alone():
        study = specc.sweep(write(tmp_path, fleet()), {"commitment": ["relaxed", "whole"]})
    assert study.summary["status"] == "done"
    assert list(study.table.status) == ["optimal", "stopped"]
    assert np.array(study.table.cost) == pytest.approx([RELAXED_FLEET_COST, FLEET_COST])


def test_commands_that_cannot_keep_whole_numbers_say_so(cli, tmp_path):
    mapping = fleet()
    mapping["technologies"]["peaker"] = PEAKER | yearly(1000)
    path = write(tmp_path, mapping)
    assert cli("solve", path, "-o", "plan").status == 0
    for command in (
        ["compile", path, "--partition", "2h", "-o", "model.lp"],
        ["validate", path, "--design", "plan", "-o", "tested"],
        ["explore", path, "--over", "peaker", "-o", "map"],
    ):
        ending = cli(*command)
        assert ending.status and "`commitment: whole`" in ending.err and "commitment=relaxed" in ending.err
    verified = cli("verify", path, "--trials", "1")
    assert verified.status == 0 and "Testing relaxed commitment" in verified.err
