"""Mini-grids with a market and with several generators."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import specc
from specc.loading import system_from_mapping
from specc.studies.minigrid import kernels, traces
from specc.studies.minigrid.cycle import Cycle
from specc.studies.minigrid.draws import FRESH, draw
from specc.studies.minigrid.plant import read_plant
from tests.support.minigrids import FUEL, random_minigrid, simulator_of
from tests.support.weak_grids import battery, engine, market, operated, prices, random_weak_grid, site, site_spec, sun

EXAMPLE = Path(__file__).parents[2] / "examples/minigrid.yaml"
STRATEGIES = ["lfs", "ccs", "rhs", "milp"]
RARE = {"per_year": 1, "mean": "2 h"}
ISLAND_FIGURES = {
    "lfs": [244337.86322444165, 0.011938453299735438, 0.04895349259537269, 1171.0416666666665, 23.03403646149789],
    "ccs": [289961.429728715, 0.0037892491706065785, 0.17538109925889062, 3216.5625, 76.38219297351435],
    "rhs": [241000.3638645027, 0.003949525695995515, 0.057750930540921806, 1095.5069444444443, 25.35418655997349],
}
"""Of the example, from the simulator as it was before it knew markets."""


def close(expected):
    return pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("strategy", ISLAND_FIGURES)
def test_an_island_keeps_its_figures(strategy):
    sizes = {"pv": "100 kW", "battery.energy": "280 kWh", "battery.power": "40 kW", "inverter": "35 kW"}
    sizes |= {"generator": "8 kW", "tank": "550 l"}
    model = specc.load(EXAMPLE, {"time.length": "60 days"})
    found = specc.simulate(model, strategy=strategy, draws=2, sizes=sizes).summary
    keys = "net_present_cost", "unserved_share", "diesel_share", "running_hours", "fuel"
    assert [found[key] for key in keys] == pytest.approx(ISLAND_FIGURES[strategy], rel=1e-9)


def test_load_following_buys_last_and_sells_what_the_battery_cannot_take():
    grid = market(prices(10, 20, 10, 10), limit=3, sell_price="5 EUR/MWh")
    got, cost = operated(site([2, 4, 2, 1], grid=grid, battery=battery(4), pv=sun(0, 0, 0, 9)), "lfs")
    assert got["grid", "buy"] == close([0, 3, 2, 0])
    assert got["grid", "sell"] == close([0, 0, 0, 3])
    assert got["pv", "curtailed"] == close([0, 0, 0, 1])
    assert cost == close(3 * 20 + 2 * 10 + 1 * 100 - 3 * 5)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_reserve_is_filled_from_the_grid_and_used_in_an_outage(strategy):
    model = site([2] * 9, grid=market(limit=4, outages=RARE), battery=battery(10))
    got, _ = operated(model, strategy, up=[1, 1, 1, 0, 0, 0, 0, 0, 1], outage_reserve=0.8)
    assert got["grid", "buy"] == close([4, 3, 2, 0, 0, 0, 0, 0, 4])
    assert got["battery", "level"][[0, 1, 2, 7, 8]] == close([7, 8, 8, 0, 2])
    assert got["ac", "unserved"].sum() == close(2)


@pytest.mark.parametrize("planner", ["rhs", "milp"])
def test_a_plan_foresees_a_schedule_but_no_outage(planner):
    settings = {"horizon": 4.0, "every": 4.0, "start_level": 0.0, "outage_reserve": 0.0}
    scheduled = market(limit=9, availability={"values": [1, 1, 0, 1]})
    got, _ = operated(site([2] * 4, grid=scheduled, battery=battery(10)), planner, **settings)
    assert got["grid", "buy"] == close([2, 4, 0, 2])
    failing = site([2] * 4, grid=market(limit=9, outages=RARE), battery=battery(10))
    got, _ = operated(failing, planner, up=[1, 1, 0, 1], **settings)
    assert got["grid", "buy"] == close([2, 2, 0, 2])


@pytest.mark.parametrize("planner", ["rhs", "milp"])
def test_a_plan_does_not_know_when_an_outage_ends(planner):
    # It expects two hours, and makes both hours' energy in the first, as the second has too much load.
    model = site([1, 1, 7, 1], grid=market(outages=RARE), battery=battery(10), engine=engine(4))
    settings = {"horizon": 4.0, "every": 4.0, "start_level": 0.0, "outage_reserve": 0.0}
    for up, output in (([1, 0, 0, 1], [0, 4, 4, 0]), ([1, 0, 1, 1], [0, 4, 0, 0])):
        assert operated(model, planner, up=up, **settings)[0]["engine", "output"] == close(output)


@pytest.mark.parametrize(
    ("strategy", "bought"),
    [("lfs", [2, 2, 2, 2]), ("ccs", [10, 2, 0, 0]), ("rhs", [2, 6, 0, 0]), ("milp", [2, 6, 0, 0])],
)
def test_charging_at_a_low_price(strategy, bought):
    model = site([2] * 4, grid=market(prices(10, 10, 30, 30)), battery=battery(10))
    assert operated(model, strategy, start_level=0.0, horizon=4.0, every=4.0)[0]["grid", "buy"] == close(bought)


def test_cycle_charging_leaves_a_spread_that_the_losses_would_eat():
    model = site([2] * 2, grid=market(prices(10, 11)), battery=battery(10, charge_efficiency=0.9))
    assert operated(model, "ccs", start_level=0.0)[0]["grid", "buy"] == close([2, 2])


@pytest.mark.parametrize("planner", ["rhs", "milp"])
def test_a_plan_sells_from_the_battery(planner):
    grid = market(prices(10, 10, 30, 30), limit=5, sell_price=prices(5, 5, 25, 20))
    got, cost = operated(
        site([1] * 4, grid=grid, battery=battery(10)), planner, start_level=0.0, horizon=4.0, every=4.0
    )
    assert got["grid", "sell"] == close([0, 0, 5, 1])
    assert cost == close(100 - 125 - 20)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_generator_runs_where_it_is_cheaper_than_the_grid(strategy):
    # It costs 30 EUR for 1 MW, and 90 for 4.
    got, cost = operated(site([1, 4], grid=market("25 EUR/MWh"), engine=engine(4)), strategy)
    assert got["engine", "output"] == close([0, 4])
    assert cost == close(25 + 90)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_cheapest_generators_that_cover_the_load_run(strategy):
    small, large = engine(2, min_load=0.5, variable_cost="1 EUR/MWh"), engine(6, min_load=0.5)
    got, _ = operated(site([1, 4, 7, 9, 0.5], small=small, large=large), strategy)
    assert got["small", "output"] == close([1, 0, 1, 2, 1])
    assert got["large", "output"] == close([0, 4, 6, 6, 0])
    assert got["fuel", "output"] == close([2.5, 9.5, 16, 18, 2.5])
    assert got["ac", "unserved"] == close([0, 0, 0, 1, 0])
    assert got["ac", "dumped"] == close([0, 0, 0, 0, 0.5])


@pytest.mark.parametrize("strategy", ["lfs", "ccs", "rhs"])
def test_the_net_present_cost_by_hand(strategy):
    new = {"existing": None, "capex": "100 EUR/MW", "lifetime": "20 years"}
    spec = site_spec(
        [1, 3, 7],
        grid=market(limit=1, fixed_charge="365 EUR/year"),
        small=engine(2, running_life="5840 h", **new),
        large=engine(6, running_life="2920 h", running_cost="1 EUR/MW/h", **new),
    )
    model = system_from_mapping(spec | {"discount_rate": 0.25, "minigrid": {"project_life": "2 years"}})
    found = specc.simulate(model, strategy=strategy, sizes={"small": "2 MW", "large": "6 MW"}).summary
    # The grid gives 1 MW throughout, and each generator runs for a third of the year. The large one lasts a year.
    yearly = 8760 * 10 + 365 + 2920 * (45 + 135 + 6)
    assert found["net_present_cost"] == pytest.approx(200 + 600 * 1.8 + yearly * (0.8 + 0.64), rel=1e-9)
    keys = "bought", "purchases", "grid_share", "diesel_share", "running_hours"
    assert [found[key] for key in keys] == close([8760, 87600, 3 / 11, 8 / 11, 5840])
    by_name = {row["technology"]: [row["output"], row["fuel"], row["running_hours"]] for row in found["generators"]}
    assert by_name == {"small": close([5840, 13140, 2920]), "large": close([17520, 39420, 2920])}


def outages_of(up):
    """How many outages there are, and how many steps they last on average."""
    begun = (np.diff(up.astype(int)) < 0).sum()
    return begun, (up == 0).sum() / begun


@pytest.mark.parametrize(
    ("step", "stated", "simulated"),
    [("1 h", (200, 4), (200, 4)), ("15 min", (500, 0.4), (500, 0.4)), ("1 h", (900, 0.25), (225, 1))],
)
def test_outages_have_the_stated_frequency_and_length(step, stated, simulated):
    grid = market(outages={"per_year": stated[0], "mean": f"{stated[1]} h"})
    model = system_from_mapping(site_spec([1] * 12, grid=grid) | {"time": {"step": step}})
    plant = read_plant(model)
    years = [draw(plant, model.settings.minigrid, FRESH, number, False)[0] for number in range(50)]
    count, steps = outages_of(np.concatenate([year.grid[kernels.UP] for year in years]))
    assert (count / 50, steps * model.step_hours) == pytest.approx(simulated, rel=0.03)
    assert any("225 a year of 1 h" in remark.message for remark in model.remarks) == (stated != simulated)


def test_outages_reach_the_result_and_change_no_other_draw():
    noisy = {"minigrid": {"project_life": "1 year", "load_noise": 0.2}}
    weak = system_from_mapping(site_spec([1] * 24, grid=market(outages={"per_year": 200, "mean": "4 h"})) | noisy)
    found = specc.simulate(weak, draws=20).summary
    assert found["outage_hours"] == pytest.approx(800, rel=0.06)
    assert found["loss_of_load_hours"] == pytest.approx(found["outage_hours"])
    island = system_from_mapping(site_spec([1] * 24, engine=engine(1)) | noisy)
    assert np.array_equal(simulator_of(weak)[1].load, simulator_of(island)[1].repeated.load)


def test_the_check_finds_a_purchase_in_an_outage():
    simulator, year = simulator_of(site([2] * 4, grid=market(outages=RARE)))
    run = Cycle(simulator, "lfs", with_trace=True).run(year)
    series = traces.read_trace(simulator, year, run.trace)
    traces.check(simulator, run, series)
    unpaid = run.sums.copy()
    unpaid[:, kernels.PAID] *= 0.999
    with pytest.raises(specc.SolverError, match="the year's sums"):
        traces.check(simulator, replace(run, sums=unpaid), series)
    year.grid[kernels.UP, series["grid", "buy"].argmax()] = 0
    with pytest.raises(specc.SolverError, match="the grid's limit"):
        traces.check(simulator, run, series)


@pytest.mark.parametrize("seed", range(20))
def test_random_mini_grids_pass_the_check(seed):
    model = system_from_mapping(random_weak_grid(seed))
    for strategy in ("lfs", "ccs", "rhs"):
        found = specc.simulate(model, strategy=strategy, draws=1).summary
        assert found["unserved_share"] + found["diesel_share"] + found.get("grid_share", 0) <= 1 + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_a_generator_of_no_size_changes_nothing(seed):
    """The loops for several generators follow the same rules as those for one."""
    spec = random_minigrid(seed)
    models = [system_from_mapping(spec)]
    spec["technologies"] |= dict.fromkeys(("idle", "spare"), FUEL | {"carrier": "ac", "existing": 0})
    spec["nodes"]["site"]["technologies"] += ["idle", "spare"]
    models.append(system_from_mapping(spec))
    for strategy in ("lfs", "ccs"):
        alone, among_others = (operated(model, strategy)[1] for model in models)
        assert among_others == pytest.approx(alone)


@pytest.mark.parametrize("seed", range(20))
def test_the_fast_planner_finds_the_cost_of_the_milp(seed):
    spec = random_weak_grid(seed, steps=10, outages=False)
    spec["technologies"].get("battery", {}).pop("standing_loss", None)
    spec["nodes"]["site"]["technologies"] = [name for name in spec["technologies"] if name != "tank"]
    spec["minigrid"] |= {"load_noise": 0, "forecast_error": None}
    model = system_from_mapping(spec)
    whole = dict.fromkeys(("horizon", "every"), model.timeline.hours)
    fast, exact = (operated(model, planner, **whole)[1] for planner in ("rhs", "milp"))
    assert fast == pytest.approx(exact, rel=2e-3, abs=1e-3)


@pytest.mark.parametrize(
    ("technologies", "reason"),
    [
        ({"grid": market(demand_charges=[{"price": "8 EUR/kW/month"}])}, "has `demand_charges`"),
        ({"grid": market(sell_price="1 EUR/MWh", sell_from="pv"), "pv": sun(1)}, "has `sell_from`"),
        ({"grid": market(), "other": market()}, "both markets"),
        ({"grid": market(carrier="diesel"), "pv": sun(1)}, "not the load's carrier"),
        ({"grid": market(outages={"per_year": 3000, "mean": "3 h"})}, "fill a whole year"),
        ({"grid": market(outages={"per_year": 3})}, "`mean`"),
        ({"grid": market(from_year=0)}, "not a year of the project"),
        ({name: engine(1) for name in "abcd"}, "4 generators cost money to run"),
    ],
)
def test_what_cannot_be_simulated_is_refused(technologies, reason):
    with pytest.raises(specc.InputError, match=reason):
        specc.simulate(site([1], **technologies))


@pytest.mark.parametrize("key", [{"outages": RARE}, {"from_year": 3}])
def test_an_lp_refuses_a_weak_grid_or_takes_it_for_a_firm_one(key):
    spec = site_spec([1, 3], grid=market(**key))
    with pytest.raises(specc.InputError, match=f"grid.{next(iter(key))}` is not linear"):
        specc.solve(system_from_mapping(spec))
    assert specc.solve(system_from_mapping(spec | {"linearise": True})).cost == pytest.approx(2 * 8760 * 10)


def test_daily_noise_differs_by_day_and_by_draw():
    model = site([1] * 24, engine=engine(4))
    plant, settings = read_plant(model), model.settings.minigrid.model_copy(update={"daily_noise": 0.2})
    days = np.array([draw(plant, settings, FRESH, number, False)[0].load.reshape(365, 24) for number in range(10)])
    assert np.ptp(days, axis=2).max() == 0 and len(np.unique(days)) == 3650
    assert (days.mean(), days.std()) == pytest.approx((1, 0.2), abs=0.01)
