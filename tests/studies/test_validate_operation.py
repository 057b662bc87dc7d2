"""How a design is operated: ties, limits on a year's sums, rules that give way, and solvers that fail."""

from threading import Event

import highspy
import pytest
from pytest import approx

import specc
from specc.backends import highs
from specc.backends.interface import SolverAnswer
from specc.report.validation import validation_verdict
from specc.studies.validate import study
from tests.support.small import generator, mw, store, system, write, yearly
from tests.support.small import spec as small_spec
from tests.support.store_cases import existing, prices, shares

WEEK = {"length": "168 h"}
VIEWS = [(168, 168), (48, 24), (5, 5)]


def priced(cost=3000):
    return {"power": {"unserved_cost": f"{cost} EUR/MWh"}}


def rows(tested, planned=None, **options):
    table = specc.validate(tested, specc.solve(planned or tested), **options).table
    return [row for _, row in table.iterrows()]


def dark_evening(load, carriers):
    """The sun fills 30 MWh of store in two hours. Then the demand lasts for eight hours."""
    sun = generator(existing="40 MW", availability=shares(1, 1, *[0] * 10))
    tank = store(energy=existing(30), power={"existing": "40 MW"}, charge_efficiency=0.9, initial_level=0)
    demand = mw(0, 0, *[load] * 8, 0, 0)
    return system({"sun": sun, "tank": tank}, demand, carriers=carriers, time={"stands_for": "12 h"})


@pytest.mark.parametrize("solver", ["band", "highs"])
@pytest.mark.parametrize("carriers", [priced(), {"power": {}}], ids=["priced", "firm"])
def test_every_solver_and_operation_loses_the_same_hours(solver, carriers):
    """At 5 MW the store lasts for six of the eight hours."""
    for row in rows(dark_evening(5, carriers), dark_evening(3, carriers), solver=solver, horizon=6):
        assert (row.loss_of_load_hours, row.unserved, row.ties_broken) == (2, approx(10), True)


def test_a_blackout_at_a_price_is_not_called_a_pass():
    tested = dark_evening(5, priced())
    verdict = validation_verdict(specc.validate(tested, specc.solve(tested)).summary)
    assert "demand with a price goes unserved in 1 of 1 scenario" in verdict
    assert "passes" not in verdict


def coal_under_a_cap(demand, cap="50 kt/year", **top):
    coal = generator(existing="10 MW", min_output="30%", variable_cost="30 EUR/MWh", emissions={"co2": "1 t/MWh"})
    plants = {"coal": coal, "clean": generator(existing="10 MW", variable_cost="90 EUR/MWh")}
    return system(plants, demand, carriers=priced(), time=WEEK, limits={"co2": {"max": cap}}, **top)


@pytest.mark.parametrize(("horizon", "every"), VIEWS)
def test_a_cap_is_used_in_full_and_kept(horizon, every):
    _, rolling = rows(coal_under_a_cap("10 MW"), horizon=horizon, every=every)
    assert (rolling.cost, rolling.limits_missed) == (approx(50_000 * 30 + 37_600 * 90), "")


@pytest.mark.parametrize(("horizon", "every"), VIEWS)
@pytest.mark.parametrize("sides", [{"min": "50%"}, {"min": "50%", "max": "50%"}])
def test_a_share_is_met_and_no_more(horizon, every, sides):
    plants = {name: generator(existing="10 MW", variable_cost=f"{c} EUR/MWh") for name, c in (("bio", 90), ("gas", 30))}
    limits = {"green": {"sum": "output", "technologies": "bio", "of": "demand"} | sides}
    _, rolling = rows(system(plants, "10 MW", time=WEEK, limits=limits), horizon=horizon, every=every)
    assert (rolling.cost, rolling.limits_missed) == (approx(43_800 * (90 + 30)), "")


@pytest.mark.parametrize(("horizon", "every"), VIEWS[:2])
@pytest.mark.parametrize("unserved_cost", [3e3, 1e6, 1e9])
def test_the_unserved_cost_does_not_change_how_a_store_trades(horizon, every, unserved_cost):
    """Each day takes 240 MWh. The store moves 100, so only 20 are bought at 70."""
    grid = generator(existing="30 MW", variable_cost=prices(*([40] * 12 + [70] * 12) * 7))
    battery = store(energy=existing(100), power={"existing": "10 MW"})
    trading = system({"grid": grid, "battery": battery}, "10 MW", carriers=priced(unserved_cost))
    for row in rows(trading, horizon=horizon, every=every):
        assert row.cost == approx(365 * (220 * 40 + 20 * 70))


def test_a_store_is_not_emptied_at_the_end_to_be_refilled_at_the_mean_price():
    """The plan ends full, for the dear first hour. It refills at 60, though the mean price is 45."""
    grid = generator(existing="9 MW", variable_cost=prices(100, 10, 10, 60))
    tank = store(energy=existing(1), standing_loss=0, max_level=shares(1, 1, 0, 1))
    own = system({"grid": grid, "tank": tank}, mw(1, 0, 1, 0), time={"stands_for": "4 h"})
    assert [row.cost for row in rows(own, horizon=2)] == approx([10 + 60] * 2)


def test_what_must_run_later_is_set_aside_from_a_cap():
    """The plan's cap has no price, because 5 MW stay under it. At 8 MW it binds."""
    _, rolling = rows(coal_under_a_cap("8 MW"), coal_under_a_cap("5 MW"))
    assert (rolling.cost, rolling.limits_missed, rolling.unserved) == (approx(50_000 * 30 + 20_080 * 90), "", 0)


def test_each_scenario_keeps_a_cap_that_has_a_price_in_only_one():
    named = {"named": {"high": {"demand_scale": "160%"}, "low": {}}}
    found = rows(coal_under_a_cap("5 MW", scenarios=named))
    assert [row.cost for row in found] == approx([50_000 * 30 + 20_080 * 90, 43_800 * 30] * 2)


def test_a_cap_below_zero_is_met_window_by_window():
    """0.4 × (87,600 − x) − 0.8 × x = −20,000 gives the MWh x that capture makes."""
    gas = generator(**yearly(40_000), variable_cost="60 EUR/MWh", emissions={"co2": "0.4 t/MWh"})
    capture = generator(**yearly(240_000), variable_cost="90 EUR/MWh", emissions={"co2": "-0.8 t/MWh"})
    own = system({"gas": gas, "capture": capture}, "10 MW", time=WEEK, limits={"co2": {"max": "-20 kt/year"}})
    captured = 55_040 / 1.2
    cost = captured * (90 + 240_000 / 8760) + (87_600 - captured) * (60 + 40_000 / 8760)
    assert [(row.cost, row.limits_missed) for row in rows(own)] == [(approx(cost), "")] * 2


def test_a_cap_that_must_run_plant_exceeds_is_reported():
    """The coal's minimum of 3 MW emits 26,280 t. The clean plant makes the other 7 MW."""
    for row in rows(coal_under_a_cap("10 MW", "20 kt/year"), coal_under_a_cap("10 MW")):
        assert (row.cost, row.limits_missed) == (approx(8760 * (3 * 30 + 7 * 90)), "co2")


@pytest.mark.parametrize(
    ("keys", "key", "missed"),
    [
        # From empty, 1 MW fills 2 MWh in two hours.
        ({"set_level": "5 MWh", "set_level_when": shares(0, 1)}, "set_level", 3),
        ({"min_level": shares(0, 0.6)}, "min_level", 4),
        ({"outflow": mw(0, 7)}, "outflow", 5),
        # It can give only the 1 MWh that it took in the first hour.
        ({"set_flow": "3 MW", "set_flow_when": shares(0, 1)}, "set_flow", 2),
        # From full, it can come down only to 8 MWh.
        ({"initial_level": "100%", "max_level": shares(1, 0.5)}, "max_level", 3),
    ],
)
def test_a_rule_of_a_store_that_cannot_be_kept_gives_way(keys, key, missed):
    def with_keys(keys):
        tank = store(**{"energy": existing(10), "power": {"existing": "1 MW"}, "initial_level": 0} | keys)
        plants = {"gas": generator(existing="9 MW", variable_cost="1 EUR/MWh"), "tank": tank}
        return system(plants, mw(3, 3), time={"stands_for": "2 h"})

    found = specc.validate(with_keys(keys), specc.solve(with_keys({})), horizon=1)
    assert found.table.rules_missed.tolist() == [f"{key} of tank at A"] * 2
    assert found.table.missed_energy[0] == approx(missed)
    assert found.table.missed_energy[1] >= missed - 1e-6
    assert not any(operation["passed"] for operation in found.summary["operations"].values())
    assert f"had to give way is the {key} of tank at A" in validation_verdict(found.summary)


def test_a_converter_whose_input_fails_misses_its_ramp():
    """Seeing one hour, the pump takes all 10 MW of sun. It should then fall by only 2 MW, but the sun has set."""
    pump = {"kind": "converter", "input": "power", "outputs": {"heat": 1}, "existing": "10 MW", "ramp_down": "20 %/h"}
    boiler = {"kind": "generator", "carrier": "heat", "existing": "10 MW", "variable_cost": "1 EUR/MWh"}
    plants = {"sun": generator(existing="10 MW", availability=shares(1, 0)), "pump": pump, "boiler": boiler}
    nodes = {"A": {"demand": {"heat": "10 MW"}, "technologies": list(plants)}}
    own = system(plants, nodes=nodes, carriers={"power": {}, "heat": {}}, time={"stands_for": "2 h"})
    foresight, rolling = rows(own, horizon=1)
    assert (foresight.cost, foresight.rules_missed) == (approx(18), "")
    assert (rolling.cost, rolling.rules_missed, rolling.missed_energy) == (
        approx(10),
        "ramp_down of pump at A",
        approx(8),
    )


def test_a_negative_demand_that_nothing_can_take_is_dumped():
    def with_demand(*demand):
        return system({"gas": generator(existing="2 MW")}, mw(*demand), time={"stands_for": "2 h"})

    assert [row.dumped for row in rows(with_demand(1, -3), with_demand(1, 1), horizon=1)] == approx([3, 3])


def growing(*scales):
    named = {f"x{scale}": {"demand_scale": scale} for scale in scales}
    gas = generator(existing="20 MW", variable_cost="1 EUR/MWh")
    return small_spec({"gas": gas}, mw(2, 4), scenarios={"named": named}, time={"stands_for": "2 h"})


@pytest.mark.parametrize("status", [highspy.HighsModelStatus.kUnknown, highspy.HighsModelStatus.kSolveError])
def test_the_next_solver_takes_a_window_on_which_highs_fails(status, monkeypatch, tmp_path):
    path = write(tmp_path, growing(1))
    plan, notices = specc.solve(path), []
    monkeypatch.setattr(highs._SilentHighs, "getModelStatus", lambda self: status)
    monkeypatch.setattr(highs, "solve_highs", lambda *_: SolverAnswer(detail="status: unknown"))
    found = specc.validate(path, plan, horizon=1, solver="band", progress=notices.append)
    assert found.table.cost.tolist() == approx([6, 6])
    assert any("highs failed" in notice.message for notice in notices)


def test_a_scenario_that_no_solver_can_operate_loses_no_other(cli, monkeypatch, tmp_path):
    def failing(system, *rest, operate=study.with_foresight):
        if system.scenarios[0].name == "x2":
            raise specc.SolverError("no answer passed the check")
        return operate(system, *rest)

    path = write(tmp_path, growing(1, 2, 3))
    cli("solve", path, "-o", "plan")
    monkeypatch.setattr(study, "with_foresight", failing)
    run = cli("validate", path, "--design", "plan", "--horizon", "none", "-o", "out")
    assert run.status == 1
    assert "In scenario x2 (foresight), the solvers failed" in run.out
    assert "passes" not in run.out
    assert specc.read_study("out").table.cost.tolist() == approx([6, 18])


def test_a_stop_keeps_the_finished_scenarios(monkeypatch, tmp_path):
    def stopping(system, *rest, operate=study.with_foresight):
        operated = operate(system, *rest)
        if system.scenarios[0].name == "x2":
            stop.set()
        return operated

    path, stop = write(tmp_path, growing(1, 2, 3)), Event()
    monkeypatch.setattr(study, "with_foresight", stopping)
    found = specc.validate(path, specc.solve(path), stop=stop, workers=1)
    assert (found.summary["status"], found.table.cost.tolist()) == ("stopped", approx([6, 12]))
    assert "all demand is served in 2 of 2 finished scenarios" in validation_verdict(found.summary)


def test_a_time_limit_stops_a_validation(cli, tmp_path):
    path = write(tmp_path, growing(1))
    cli("solve", path, "-o", "plan")
    assert cli("validate", path, "--design", "plan", "--time-limit", "0.000001s", "-o", "out").status == 4
    assert specc.read_study("out").summary["status"] == "stopped"


def test_what_is_saved_of_a_cap_is_kept_for_a_hard_end():
    """The cap of 4 t has a price of 60, so coal at 30 is no cheaper than gas at 50. The last hour needs 4 MW of it."""

    def with_demand(*demand):
        coal = generator(existing="9 MW", variable_cost="30 EUR/MWh", emissions={"co2": "1 t/MWh"})
        gas = generator(existing="1 MW", variable_cost="50 EUR/MWh")
        oil = generator(existing="1 MW", variable_cost="90 EUR/MWh")
        top = {"limits": {"co2": {"max": "4 t/year"}}, "time": {"stands_for": "4 h"}}
        return system({"coal": coal, "gas": gas, "oil": oil}, mw(*demand), **top)

    _, rolling = rows(with_demand(1, 1, 1, 6), with_demand(2.5, 2.5, 2.5, 2.5), horizon=1)
    assert (rolling.unserved, rolling.cost) == (0, approx(4 * 50 + 90 + 4 * 30))


def test_a_rolling_horizon_that_seems_to_beat_foresight_is_explained():
    summary = specc.validate(dark_evening(6, priced()), specc.solve(dark_evening(6, priced()))).summary
    assert "emptier stores" not in validation_verdict(summary)
    [rolling] = [row for row in summary["table"] if row["operation"] == "rolling"]
    rolling |= {"unserved": rolling["unserved"] - 2, "drawdown": 2.0}
    assert "only by ending with emptier stores, by up to 2 MWh a year" in validation_verdict(summary)
