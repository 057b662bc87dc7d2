"""Mini-grids: by hand, against another simulator, and as properties of random ones."""

from dataclasses import replace
from pathlib import Path
from threading import Event

import microgrids
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import specc
from specc.loading import system_from_mapping
from specc.studies.minigrid import kernels as k
from specc.studies.minigrid import swarm, traces
from specc.studies.minigrid.cycle import Cycle
from specc.studies.minigrid.draws import FRESH, draw
from specc.studies.minigrid.plant import read_plant
from tests.support.minigrids import cost_once, once, random_minigrid, simulator_of, village
from tests.support.small import flow, generator, mw, solved, store, system, yearly
from tests.support.twins import twins

EXAMPLE = Path(__file__).parents[2] / "examples/minigrid.yaml"


def series(study):
    rows = study.frame("dispatch").groupby(["technology", "variable"]).value
    return {name: own.to_numpy() for name, own in rows}


# A village of a 10 MWh battery that starts half full, and a 4 MW engine that burns 1 + 2 × output at 10 a MWh.


def test_load_following_by_hand():
    got = once(village([2, 2, 2, 6, 1], [0, 0, 0, 0, 3], min_load=0.5), "lfs")
    # In the third hour 1 MW is lacking, and the engine's least is 2.
    assert got["engine", "output"] == pytest.approx([0, 0, 2, 4, 0])
    assert got["engine", "input"] == pytest.approx([0, 0, 5, 9, 0])
    assert got["battery", "level"] == pytest.approx([3, 1, 1, 0, 2])
    assert got["ac", "unserved"] == pytest.approx([0, 0, 0, 1, 0])


def test_cycle_charging_by_hand():
    got = once(village([5, 1, 1, 1, 1, 1]), "ccs")
    assert got["engine", "output"] == pytest.approx([0, 4, 4, 4, 0, 0])
    assert got["battery", "level"] == pytest.approx([0, 3, 6, 9, 8, 7])


@pytest.mark.parametrize("planner", ["rhs", "milp"])
def test_the_rolling_horizon_charges_ahead_of_a_peak(planner):
    # 8 MWh are lacking: two hours at full load, as late as the peak allows. Load following sheds 6 MWh.
    model = village([1, 1, 1, 10])
    got = once(model, planner, horizon=4.0, every=4.0)
    assert got["engine", "output"] == pytest.approx([0, 0, 4, 4], abs=1e-6)
    assert got["ac", "unserved"] == pytest.approx([0] * 4, abs=1e-6)
    assert once(model, "lfs")["ac", "unserved"] == pytest.approx([0, 0, 0, 4])


def test_the_rolling_horizon_keeps_the_battery_for_priority_load():
    model = village([5, 5], engine=0, priority={"share": 0.5, "unserved_cost": "900 EUR/MWh"})
    assert once(model, "rhs", horizon=2.0, every=2.0)["ac", "unserved"] == pytest.approx([2.5, 2.5])
    assert [cost_once(model, name, horizon=2.0, every=2.0) for name in ("rhs", "lfs")] == pytest.approx([500, 2500])


def test_deliveries_by_hand():
    tank = {"energy": {"existing": "10 MWh"}, "refill": {"at": 0.4, "amount": 0.6, "min_delay": "3 h"}}
    got = once(village([1] * 8, battery=0, tank=tank), "lfs")
    # Ordered as the second hour ends, it comes as the sixth begins. 1 MWh is too little to idle on.
    assert got["tank", "level"] == pytest.approx([7, 4, 1, 1, 1, 4, 1, 1])
    assert got["ac", "unserved"] == pytest.approx([0, 0, 0, 1, 1, 0, 0, 1])


def test_draws_have_the_stated_spread():
    model = specc.load(EXAMPLE)
    plant = read_plant(model)
    years = [draw(plant, model.settings.minigrid, FRESH, number, True)[0] for number in range(20)]
    days, year, expected = np.concatenate([own.delays for own in years]) / 24, years[0], plant.demand.power[0]
    assert days.min() >= 2 and np.quantile(days, 0.9) == pytest.approx(7, abs=0.3)
    assert np.std(year.load / expected) == pytest.approx(0.2, rel=0.03)
    for ahead, spread in ((0, 0.05), (23, 0.15)):
        steps = np.arange(ahead, 8760, 6)
        assert np.std((year.loads[: len(steps), ahead] - year.load[steps]) / expected[steps]) == pytest.approx(
            spread, rel=0.06
        )


def test_the_net_present_cost_by_hand():
    panel = generator(
        capex="100 EUR/MW", economies_of_scale={"size": "1 MW", "exponent": 0.5}, lifetime="2 years", fixed_om="10%"
    )
    top = {
        "discount_rate": 0.25,
        "carriers": {"power": {"unserved_cost": "1 EUR/MWh"}},
        "minigrid": {"project_life": "3 years"},
    }
    found = specc.simulate(system({"pv": panel}, mw(4, 5), **top), sizes={"pv": "4 MW"}).summary
    # 200 now and after two years, half of it back after three; each year 20, and 4380 MWh unserved.
    assert found["net_present_cost"] == pytest.approx(200 + 200 * 0.64 - 100 * 0.512 + 4400 * (0.8 + 0.64 + 0.512))
    assert [row["replacement"] for row in found["cash_flow"]] == [0, 0, 200, 0]
    assert (found["capex"], found["unserved_share"]) == pytest.approx((200, 1 / 9))
    assert found["cost_per_kwh"] == pytest.approx(found["net_present_cost"] / 1.952 / (4000 * 8760))


@pytest.mark.parametrize("sizes", [(50, 100, 12), (90, 250, 5), (10, 20, 25)])
def test_load_following_matches_the_microgrids_package(sizes):
    data = pd.read_csv(EXAMPLE.parent / "data/village.csv")
    ours, theirs = twins(data.load_kw.to_numpy(), data.solar.to_numpy(), *sizes)
    # That package runs one year from a given level, so give it the level at which its own year ends.
    path = microgrids.TrajRecorder()
    microgrids.simulate(theirs, path)
    theirs.storage.SoC_ini = path.Esto[-1] / sizes[1]
    found, (operated, costs) = specc.simulate(ours).summary, microgrids.simulate(theirs)
    keys = ("net_present_cost", "cost_per_kwh", "unserved_share", "running_hours", "fuel")
    expected = costs.npc, costs.lcoe, operated.shed_rate, operated.gen_hours, operated.gen_fuel / 100
    assert [found[key] for key in keys] == pytest.approx(expected, rel=1e-6)


@given(st.integers(0, 2**32), st.sampled_from(["lfs", "ccs", "rhs"]))
@settings(max_examples=150)
def test_every_hour_balances_and_keeps_its_limits(seed, strategy):
    spec = random_minigrid(seed)
    model = system_from_mapping(spec)
    study = specc.simulate(model, strategy=strategy, draws=2)
    got, parts, hours = series(study), {c.technology: c for c in model.components}, model.step_hours
    zero = np.zeros(model.steps)

    def of(*name):
        return got.get(name, zero)

    ratio = parts["inverter"].outputs["ac"] if "inverter" in parts else 1.0
    lost = (1 - ratio) * (of("inverter", "input") + of("inverter", "reverse")) + of("ac", "dumped")
    given_ = of("pv", "output") + of("wind", "output") + of("engine", "output") + of("battery", "discharge")
    assert given_ + of("ac", "unserved") == pytest.approx(of("ac", "demand") + of("battery", "charge") + lost, abs=1e-7)
    assert min(values.min() for values in got.values()) > -1e-7
    if battery := parts.get("battery"):
        assert of("battery", "level").max() <= battery.energy.minimum + 1e-7
        assert (of("battery", "charge") + of("battery", "discharge")).max() <= battery.power.minimum + 1e-7
    if engine := parts.get("engine"):
        running = of("engine", "output")[of("engine", "output") > 0] / engine.power.minimum
        assert ((spec["technologies"]["engine"]["min_load"] - 1e-9 <= running) & (running <= 1 + 1e-9)).all()
    if tank := parts.get("tank"):
        level, gain = of("tank", "level"), hours * (of("fuel", "output") - of("engine", "input"))
        assert np.diff(level) == pytest.approx(gain[1:], abs=1e-7)
        assert -1e-7 <= level[0] - gain[0] <= tank.energy.minimum + 1e-7 and level.max() <= tank.energy.minimum + 1e-7


@pytest.mark.parametrize("seed", range(25))
def test_the_fast_planner_finds_the_cost_of_the_milp(seed):
    """One plan for the whole period, with no error, is carried out as it stands."""
    spec = random_minigrid(seed, steps=12)
    spec["technologies"].get("battery", {}).pop("standing_loss", None)
    spec["nodes"]["site"]["technologies"] = [name for name in spec["technologies"] if name != "tank"]
    spec["minigrid"] = {"project_life": "1 year"}
    model = system_from_mapping(spec)
    whole = dict.fromkeys(("horizon", "every"), model.timeline.hours)
    fast, exact, following = (
        model.timeline.repeats * cost_once(model, name, **whole) for name in ("rhs", "milp", "lfs")
    )
    assert fast == pytest.approx(exact, rel=2e-3, abs=1e-3)
    assert fast <= 1.01 * following + 1e-3


def test_the_check_finds_a_broken_hour():
    simulator, year = simulator_of(village([2, 2, 2, 6]))
    run = Cycle(simulator, "lfs", with_trace=True).run(year)
    traces.check(simulator, run, traces.read_trace(simulator, run.year, run.trace))
    for row in (k.GENERATOR, k.FUEL_USED, k.UNSERVED, k.BATTERY, k.LEVEL):
        broken = run.trace.copy()
        broken[row, 2] += 0.01
        with pytest.raises(specc.SolverError, match="failed its check"):
            traces.check(simulator, run, traces.read_trace(simulator, run.year, broken))

    # Each step of this run is right, but it lives on the battery's first charge.
    trace = np.zeros_like(run.trace)
    drained = replace(run, opening=simulator.start, sums=simulator.run("lfs", year, trace)[None])
    with pytest.raises(specc.SolverError, match="the battery's last level"):
        traces.check(simulator, drained, traces.read_trace(simulator, year, trace))


def test_the_swarm_finds_a_known_minimum_from_a_good_start():
    def cost(places):
        return 1 + ((places - [1, 2, 3]) ** 2).sum(axis=1)

    result = swarm.minimise(
        cost, np.zeros(3), np.full(3, 100.0), np.array([1.2, 2, 3]), np.random.default_rng(0), lambda *_: True
    )
    assert result.best == pytest.approx([1, 2, 3], abs=0.03) and result.evaluations == 30 * len(result.costs)


def test_sizing_widens_an_area_that_is_too_small():
    # At 2% availability, 1 MW of load needs 50 MW. Economies of scale hide that from the first LP.
    scale = {"economies_of_scale": {"size": "1 MW", "exponent": 0.5}}
    top = {"carriers": {"power": {"unserved_cost": "1 EUR/MWh"}}}
    model = system({"pv": generator(availability=0.02, **yearly(500), **scale)}, mw(1, 1), **top)
    found = specc.size(model).summary
    assert found["capacities"][0]["value"] == pytest.approx(50, rel=2e-3)
    assert found["lower_bound"] <= 500 * 50**0.5 <= found["net_present_cost"] * (1 + 1e-9)
    assert found["searches"][0]["on_edge"] == []


def test_two_stages_keep_the_rules_and_one_seed_gives_one_result():
    model = specc.load(EXAMPLE, {"time.length": "280 days", "time.step": "12 h", "minigrid.every": "24 h"})
    settings = {"method": ["rhs-upd", "rhs-smp"], "draws": 4, "search_draws": 1, "seed": 3}
    one, three = (specc.size(model, workers=workers, **settings) for workers in (1, 3))
    table = one.table.drop(columns="seconds").set_index("method")
    assert table.equals(three.table.drop(columns="seconds").set_index("method"))
    assert specc.size(model, **settings | {"method": "lfs", "seed": 4}).table.search_cost[0] != table.search_cost["lfs"]
    ratios = table.filter(like="[M") / table.filter(like="[M").loc["lfs"]
    kept = ratios.drop(columns=["generator [MW]", "tank [MWh]"])
    assert (kept.loc["rhs-smp"] == 1).all() and kept.loc["rhs-upd"].between(0.9 - 1e-9, 1.1 + 1e-9).all()
    assert not (ratios["generator [MW]"] > 1.1 + 1e-9).any() and not (ratios["tank [MWh]"] > 2 + 1e-9).any()
    summary = one.summary
    low, high = summary["confidence_interval"]
    assert summary["lower_bound"] < low < summary["net_present_cost"] < high and len(summary["crossed"]) == 9
    again = specc.simulate(model, design=one, strategy="rhs", draws=4, seed=3).summary
    assert again["net_present_cost"] == summary["net_present_cost"]


def test_a_stopped_sizing_keeps_its_best():
    stop = Event()
    found = specc.size(
        specc.load(EXAMPLE, {"time.length": "3 days"}),
        stop=stop,
        progress=lambda p: "iteration 2" in p.message and stop.set(),
    )
    assert found.summary["status"] == "stopped" and len(found.summary["searches"][0]["costs"]) == 2


@pytest.mark.parametrize(
    ("override", "reason"),
    [
        ("carriers.ac={unserved_cost: null, priority: null}", "has no price for that"),
        ("nodes={other: {demand: {ac: 1 kW}}}", "one node"),
        ("nodes.village.technologies=[pv, battery, generator, fuel]", "no inverter leads"),
        ("technologies.tank.refill=null", "is the fuel tank"),
        ("technologies.fuel.existing=1 MW", "must be `existing: unlimited`"),
        ("technologies.fuel.variable_cost={series: site.solar, unit: USD/kWh}", "must be constant"),
        ("technologies.inverter.min_load=10%", "is the inverter"),
        ("technologies.generator.no_load_input=0.4 l/h/kW", "idling would take 132%"),
        ("technologies.tank.refill.p90_delay=1 day", "below `min_delay`"),
        ("carriers.ac.priority.unserved_cost=0.1 USD/kWh", "no higher"),
        ("technologies.generator.min_output=10%", "has `min_output`"),
        ("technologies.battery.initial_level=50%", "has `initial_level`"),
        ("risk={weight: 50%, tail: 10%}", "do not know `risk`"),
    ],
)
def test_what_cannot_be_simulated_is_refused(override, reason):
    with pytest.raises(specc.InputError, match=reason):
        specc.simulate(specc.load(EXAMPLE, [override, "time.length=1 day"]))


def test_an_lp_takes_keys_that_are_not_linear_only_on_request(cli):
    refused = cli("solve", EXAMPLE, "--set", "time.length=1 day")
    assert refused.status == 2 and "`technologies.generator.min_load` is not linear" in refused.err
    assert cli("solve", EXAMPLE, "--set", "time.length=1 day", "--linearise").status == 0
    scale = {"economies_of_scale": {"size": "1 MW", "exponent": 0.5}}
    engine = generator(**yearly(100), **scale, min_load=0.9, running_cost="1 EUR/MW/h")
    assert solved({"engine": engine}, mw(4, 2), linearise=True).cost == pytest.approx(200 + 3 * 8760)


def test_priorities_and_a_two_way_converter_in_the_lp():
    carriers = {
        "power": {"unserved_cost": "1 EUR/MWh", "priority": {"share": 0.25, "unserved_cost": "3 EUR/MWh"}},
        "dc": {},
    }
    technologies = {
        "sun": generator(existing="9 MW", availability={"values": [1, 0]}),
        "battery": store(carrier="dc", energy={"existing": "9 MWh"}),
        "inverter": {
            "kind": "converter",
            "input": "dc",
            "outputs": {"power": 0.5},
            "rated_on": "power",
            "two_way": True,
            "existing": "2 MW",
        },
    }
    result = solved(technologies, mw(0, 4), carriers=carriers)
    assert flow(result, "inverter", "reverse") == pytest.approx([2, 0])
    assert result.cost == pytest.approx(4380 * (3 * 1 + 0.5 * 3))
