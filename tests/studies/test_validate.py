from threading import Event

import pytest
from hypothesis import assume, given
from pytest import approx
from scipy import stats

import specc
from specc.studies.validate.outcomes import interval
from tests.support.random_specs import systems
from tests.support.small import generator, mw, store, system, yearly

GAS = {"gas": generator(**yearly(100), variable_cost="1 EUR/MWh")}


def operations(tested, design=None, **options):
    return specc.validate(tested, design or specc.solve(tested), **options).summary["operations"]


def growing(*scales):
    return system(GAS, mw(2, 4), scenarios={"named": {f"x{scale}": {"demand_scale": scale} for scale in scales}})


@given(systems(backstop=True))
def test_a_design_passes_on_its_own_scenarios(system):
    try:
        plan = specc.solve(system)
    except specc.InfeasibleError:
        assume(False)
    found = operations(system, plan, horizon=None)["foresight"]
    assert found["passed"]
    assert found["cost"] == approx(plan.costs.query("kind != 'risk'").value.sum(), rel=1e-4, abs=1e-3)


@given(systems(backstop=True))
def test_a_stitched_dispatch_passes_the_audit_and_beats_no_foresight(system):
    try:
        plan = specc.solve(system)
    except specc.InfeasibleError:
        assume(False)
    rolling = operations(system, plan, horizon=3 * system.step_hours)["rolling"]
    if (
        rolling["passed"]
        and not (rolling["drawdown"] or system.risk or system.sums)
        and not any(hasattr(c, "min_level") for c in system.components)
    ):
        assert rolling["cost"] >= plan.lower_bound * (1 - 1e-6)
    assert rolling["scenarios"] == len(system.scenarios)


def test_other_years_by_hand():
    study = specc.validate(growing(1, 1.25, 3), specc.solve(growing(1)), horizon=None)
    assert study.table.loss_of_load_hours.tolist() == approx([0, 4380, 8760])
    assert study.table.unserved.tolist() == approx([0, 4380, 10 * 4380])
    assert study.table.cost.tolist() == approx([400 + 6 * 4380, 400 + 6.5 * 4380, 400 + 8 * 4380])
    overall = study.summary["operations"]["foresight"]
    assert (overall["without_blackout"], overall["passed"]) == (1, False)
    assert overall["unserved"] == approx(11 * 4380 / 3)


@pytest.mark.parametrize(("successes", "trials"), [(0, 5), (3, 8), (20, 20)])
def test_the_confidence_interval_is_scipys(successes, trials):
    assert interval(successes, trials) == approx(tuple(stats.binomtest(successes, trials).proportion_ci()), abs=1e-9)


def test_two_windows_that_each_want_the_whole_cap():
    technologies = {
        "coal": generator(existing="9 MW", variable_cost="1 EUR/MWh", emissions={"co2": "1 t/MWh"}),
        "bio": generator(existing="9 MW", variable_cost="5 EUR/MWh"),
    }
    capped = system(technologies, mw(5, 5, 5, 5), limits={"co2": {"max": f"{10 * 2190} t/year"}})
    uncapped_plan = specc.solve(system(technologies, mw(5, 5, 5, 5)))  # so that no price holds the coal back
    assert operations(capped, uncapped_plan, horizon=2, every=2)["rolling"]["cost"] == approx(2190 * (10 + 10 * 5))


def test_a_jump_at_the_seam_finds_the_store_as_the_last_window_left_it():
    def with_load(*load):
        return system({"gas": generator(existing="2 MW"), "tank": store(energy={"existing": "3 MWh"})}, mw(*load))

    plan = specc.solve(with_load(2, 2, 2, 2))
    found = operations(with_load(0, 0, 9, 2), plan, horizon=2, every=2)
    assert found["rolling"]["unserved"] == approx(4 * 2190) == found["foresight"]["unserved"]


def test_a_short_look_ahead_costs_more():
    def priced(*prices):
        grid = generator(existing="2 MW", variable_cost={"values": list(prices), "unit": "EUR/MWh"})
        return system({"grid": grid, "tank": store(energy={"existing": "1 MWh"}, charge_efficiency=0.5)}, mw(0, 0, 1))

    found = operations(priced(1, 50, 50), specc.solve(priced(0.1, 0.1, 0.1)), horizon=1)
    assert (found["foresight"]["cost"], found["rolling"]["cost"]) == approx((2 * 2920, 50 * 2920))


def test_reinforcing_adds_the_worst_year():
    plans = {}
    study = specc.validate(
        growing(1, 1.25, 3), specc.solve(growing(1)), reinforce=5, planned=growing(1), on_plan=plans.__setitem__
    )
    rounds = study.summary["reinforcement"]
    assert [(row["added"], row["without_blackout"]) for row in rounds] == [(None, 1), ("x3", 3)]
    assert plans[1].cost == approx(1200 + 4380 * (6 + 18) / 2) == rounds[1]["planned_cost"]


def test_a_design_of_another_spec_is_refused():
    with pytest.raises(specc.InputError, match="the spec has the power of `gas` at `A`, and the design has not"):
        specc.validate(growing(1), specc.solve(system({"oil": GAS["gas"]}, mw(1, 1))))


def test_workers_change_nothing_and_a_stop_is_heard():
    plan, stop = specc.solve(growing(1)), Event()
    one, three = (specc.validate(growing(1, 2, 3), plan, workers=workers).summary for workers in (1, 3))
    assert one == three
    stop.set()
    assert specc.validate(growing(1, 2), plan, stop=stop).summary["status"] == "stopped"


def test_a_real_design_passes_on_its_own_year(shared):
    found = operations(specc.load(shared / "cases" / "germany.yaml"), horizon=None)["foresight"]
    assert (found["passed"], found["unserved"]) == (True, 0)
    assert found["cost"] == approx(61_889_323_809, rel=1e-6)


def test_a_design_planned_otherwise_is_noticed():
    cheap = specc.solve(system({"gas": generator(**yearly(1))}, mw(2, 4)))
    remark = specc.validate(system(GAS, mw(2, 4)), cheap).summary["remarks"][-1]
    assert "cost 400.00 a year in this spec, and 4.00 when it was planned" in remark["message"]
    with pytest.raises(specc.InputError, match="was planned for base"):
        specc.validate(growing(1, 2), cheap, reinforce=1, planned=growing(1))
    with pytest.raises(specc.InputError, match="holds no design"):
        specc.validate(growing(1), specc.solve(growing(1), time_limit=0))


def test_an_added_year_keeps_the_odds_of_its_variants(tmp_path):
    (tmp_path / "d.csv").write_text(
        "time,load\n2001-01-01T00:00,1\n2001-01-01T01:00,1\n2002-01-01T00:00,4\n2002-01-01T01:00,2\n"
    )

    def years(*years):
        named = {"high": {"probability": 0.1, "demand_scale": 2}, "low": {"probability": 0.9}}
        top = {"sources": {"d": {"file": str(tmp_path / "d.csv")}}, "time": {"length": "2 h"}}
        return system(GAS, {"series": "d.load", "unit": "MW"}, scenarios={"years": years, "named": named}, **top)

    plans = {}
    specc.validate(
        years(2001, 2002), specc.solve(years(2001)), reinforce=1, planned=years(2001), on_plan=plans.__setitem__
    )
    assert [row["probability"] for row in plans[1].summary["scenarios"]] == approx([0.05, 0.45, 0.05, 0.45])


def test_a_cap_that_is_used_up_is_named():
    def capped(load):
        coal = generator(existing="9 MW", emissions={"co2": "1 t/MWh"})
        return system({"coal": coal}, mw(load), limits={"co2": {"max": "8760 t/year"}})

    row = specc.validate(capped(3), specc.solve(capped(0.5)), horizon=None).table.iloc[0]
    assert (row.caps_reached, row.shortfall) == ("co2", approx(2 * 8760))


def test_a_share_that_another_year_cannot_keep_is_reported():
    """5 MW of wind give half of 10 MW, and not of 20."""
    plants = {"wind": generator(**yearly(1e5)), "gas": generator(existing="30 MW", variable_cost="1 EUR/MWh")}
    limits = {"green": {"sum": "output", "technologies": "wind", "min": "50%", "of": "demand"}}
    plan = specc.solve(system(plants, mw(10, 10), limits=limits))
    tested = system(plants, mw(10, 10), limits=limits, scenarios={"named": {"a": {}, "b": {"demand_scale": 2}}})
    study = specc.validate(tested, plan, horizon=1)
    assert study.table.limits_missed.tolist() == ["", "green", "", "green"]
    assert study.table.cost.tolist() == approx([5e5 + 5 * 8760, 5e5 + 15 * 8760] * 2)


def test_ramps_and_ratios_carry_across_windows():
    """The slow plant rises by 2 MW a step, and the pump needs 4, 12 and 8 MW."""
    pump = {"kind": "converter", "input": "power", "outputs": {"heat": {"values": [6, 2, 3]}}, "existing": "99 MW"}
    plants = {"slow": generator(existing="20 MW", ramp_up="10 %/h"), "pump": pump}
    plants["fast"] = generator(existing="20 MW", variable_cost="1 EUR/MWh")
    nodes = {"A": {"demand": {"heat": mw(24, 24, 24)}, "technologies": list(plants)}}
    found = operations(system(plants, nodes=nodes, carriers={"power": {}, "heat": {}}), horizon=1)
    assert found["rolling"]["cost"] == approx(6 * 2920)


def test_a_plant_that_cannot_come_down_in_time_dumps():
    """Seeing one step, it takes all 10 MW, and can then fall only to 8."""
    plants = {
        "slow": generator(existing="20 MW", ramp_down="10 %/h"),
        "fast": generator(existing="20 MW", variable_cost="1 EUR/MWh"),
    }
    found = operations(system(plants, mw(10, 3)), horizon=1)
    assert (found["foresight"]["passed"], found["rolling"]["passed"]) == (True, False)
    assert found["rolling"]["dumped"] == approx(5 * 4380)
