"""Sums of inputs and trades, shares in each hour, day or month, full-load hours, and emission factors as series."""

from dataclasses import replace

import numpy as np
import pytest

import specc
from specc.backends.interface import Goal
from specc.backends.solve import solve_program
from specc.errors import InfeasibleError, InputError
from specc.loading import system_from_mapping
from specc.lp.builder import label
from specc.lp.check import dual_bound
from specc.lp.lower import lower
from specc.lp.program import Duals, RowRole
from specc.results.audit import first_fault
from specc.results.dispatch import Dispatch
from specc.studies.verify.properties import PROPERTIES
from specc.studies.verify.search import random_trial
from tests.support import small
from tests.support.oracle import reference_cost
from tests.support.random_limits import system_with_limits
from tests.support.small import built, generator, mw, yearly

MATCHING = {"sum": "output", "technologies": ["wind"], "min": "100%", "of": {"input": ["electrolyser"]}}


def near(value):
    return pytest.approx(value, rel=1e-5, abs=1e-4)


def market(**keys):
    return {"kind": "market", "carrier": "power", "existing": "100 MW", **keys}


def tonnes(*values):
    return {"co2": {"values": list(values), "unit": "t/MWh"}}


def hydrogen(limit, step="1 h", start="2030-01-31 22:00", wind=None, **time):
    """Four steps that stand for an hour each. 2 MW go into the electrolyser, and wind costs 100 a MW.

    The grid buys and sells for nothing, so the cost is that of the wind which the limit asks for.
    """
    technologies = {
        "wind": generator(availability={"values": [1, 0.5, 0.25, 0.25]}, **yearly(100)) | (wind or {}),
        "grid": market(buy_price=0, sell_price=0),
        "electrolyser": {"kind": "converter", "input": "power", "outputs": {"hydrogen": 0.5}, "existing": "9 MW"},
    }
    nodes = {"A": {"demand": {"hydrogen": mw(1, 1, 1, 1)}, "technologies": list(technologies)}}
    time = {"start": start, "step": step} | (time if "weights" in time else time | {"stands_for": "4 h"})
    carriers = {"power": {}, "hydrogen": {}}
    spec = small.spec(technologies, nodes=nodes, carriers=carriers, time=time, limits={"matching": limit})
    return system_from_mapping(spec)


def solve(system, **options):
    return specc.solve(system, gap=1e-7, **options)


@pytest.mark.parametrize("solver", ["band", "highs"])
@pytest.mark.parametrize(
    ("per", "time", "wind"),
    [
        (None, {}, 8 / 2),
        ("hour", {}, 2 / 0.25),
        ("month", {}, 4 / 0.5),
        ("month", {"start": "2030-01-30 22:00"}, 8 / 2),
        ("day", {"start": "2030-01-30 23:00"}, 6 / 1),
        # In Berlin the month ends after the first step.
        ("month", {"start": "2030-01-31T22:00Z", "timezone": "Europe/Berlin"}, 6 / 1),
        ("hour", {"step": "15 min", "start": "2030-01-31 22:45"}, 6 / 1),
        # The hour that comes twice is two hours.
        ("hour", {"step": "30 min", "start": "2030-10-27T00:00Z", "timezone": "Europe/Berlin"}, 4 / 0.5),
        # Within a part, steps count by their weights. A part without weight is matched all the same.
        ("day", {"start": "2030-01-30 23:00", "weights": {"values": [1, 2, 1, 1], "unit": "h"}}, 8 / 1.5),
        ("month", {"weights": {"values": [1, 1, 0, 0], "unit": "h"}}, 4 / 0.5),
    ],
)
def test_the_worst_part_sizes_the_wind(per, time, wind, solver):
    result = solve(hydrogen(MATCHING | {"per": per}, **time), solver=solver)
    assert built(result, "wind") == near(wind)
    assert result.cost == near(100 * wind)


def test_the_result_names_the_tightest_part_and_prices_the_share():
    forced = {"min_output": "100%"}
    (row,) = solve(hydrogen(MATCHING | {"per": "day"}, start="2030-01-30 23:00", wind=forced)).summary["limits"]
    assert (row["per"], row["parts"], row["worst_part"]) == ("day", 2, "2030-01-31")
    # The cost of 600 grows in proportion to the share, which is of 8 MWh.
    assert row["price"] == near(600 / 8)

    (row,) = solve(hydrogen(MATCHING | {"per": "month"}, wind=forced)).summary["limits"]
    assert (row["binding_parts"], row["worst_part"], row["worst_share"]) == (1, "2030-02", near(1))
    assert (row["value"], row["limit"]) == (near(16), near(8))


def test_each_period_of_a_pathway_has_its_own_matching_and_its_own_price():
    wind = generator(availability={"values": [1, 0.5, 0.25, 0.25]}, lifetime="1 year")
    wind["capex"] = {2030: "100 EUR/MW", 2031: "50 EUR/MW"}
    limit = {"sum": "output", "technologies": "wind", "min": "50%", "of": "demand", "per": "month"}
    system = small.system(
        {"wind": wind, "grid": market(buy_price=0)},
        mw(4, 4, 4, 4),
        time={"start": "2030-01-31 22:00", "stands_for": "4 h"},
        periods={2030: "1 year", 2031: "1 year"},
        limits={"green": limit},
    )
    result = solve(system)
    assert result.cost == near((800 + 400) / 2)
    assert [row["price"] for row in result.summary["limits"]] == near([800 / 8, 400 / 8])


def test_explore_counts_a_varying_emission_factor_also_on_coarse_intervals():
    explore = {"over": ["co2"], "slack": ["25%"], "partition": "2 h"}
    technologies = {
        "grid": market(buy_price="10 EUR/MWh", emissions=tonnes(1, 0.25)),
        "clean": generator(availability={"values": [1, 0]}, **yearly(30)),
    }
    table = specc.explore(two_hours(technologies, explore=explore | {"samples": 200})).frame("samples")
    # Each MW saves a tonne for 20 more, and there are 20 to spare.
    assert 4 - 1e-3 <= table.emissions_co2.min() < 4.3
    assert 4.7 < table.emissions_co2.max() <= 5 + 1e-3


def test_intervals_that_straddle_parts_merge_them():
    system = hydrogen(MATCHING | {"per": "month"})
    bounds = [solve(system, partition=starts, refine="none").lower_bound for starts in ([0, 1, 3], [0, 2])]
    assert bounds == near([400, 800])
    assert solve(system, partition=[0, 1, 3], refine="prices").cost == near(800)


def test_the_audit_finds_one_bad_part():
    system = hydrogen(MATCHING | {"per": "month"})
    electrolyser, grid, wind = system.components
    made = np.array([[4.0, 2.0, 1.0, 1.0]])
    series = {
        label("input", electrolyser): np.full((1, 4), 2.0),
        label("output", wind): made,
        label("buy", grid): np.maximum(2 - made, 0),
        label("sell", grid): np.maximum(made - 2, 0),
    }
    design = {("electrolyser", "A", "power"): 9.0, ("grid", "A", "power"): 100.0, ("wind", "A", "power"): 4.0}
    assert "the limit matching" in first_fault(system, Dispatch(design, series))
    over_the_year = replace(system, sums=(replace(system.sums[0], per=None),))
    assert first_fault(over_the_year, Dispatch(design, series)) is None


def diagnosis(system):
    try:
        return " ".join(row["message"] for row in solve(system).summary["diagnosis"])
    except InfeasibleError as error:
        return " ".join(found.message for found in error.diagnostics)


def test_an_infeasible_matching_names_its_local_date():
    time = {"start": "2030-01-31T22:00Z", "timezone": "Europe/Berlin"}
    system = hydrogen(MATCHING | {"per": "day"}, wind={"max_capacity": "5 MW"}, **time)
    assert "the limit `matching`, in the day 2030-02-01 (Europe/Berlin)" in diagnosis(system)

    of_demand = {"sum": "output", "technologies": ["wind"], "min": "100%", "of": "demand", "per": "hour"}
    technologies = {"wind": generator(existing="3 MW"), "gas": generator(existing="9 MW")}
    system = small.system(technologies, mw(1, 5, 4), time={"start": "2030-05-01"}, limits={"green": of_demand})
    assert "missed by 2 MWh in the hour 2030-05-01 01:00 (UTC), and in 1 other hour" in diagnosis(system)


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"sum": "input", "max": "5 MWh/year", "per": "day"}, "`per` needs a share"),
        ({"sum": "capacity", "technologies": "wind", "max": "5%", "of": "all", "per": "day"}, "not a flow"),
        (MATCHING | {"per": "week"}, "week"),
        (MATCHING | {"of": {"capacity": ["wind"]}}, "cannot be a share of `capacity`"),
        (MATCHING | {"of": {"inputs": ["wind"]}}, "not a kind of sum"),
        (MATCHING | {"of": {"input": ["wind"]}}, "`wind` has no `input`"),
        (MATCHING | {"of": {"input": ["electrolyser"], "sold": ["grid"]}}, "one kind of sum"),
    ],
)
def test_bad_limits_are_explained(limit, message):
    with pytest.raises(InputError, match=message):
        hydrogen(limit)


def two_hours(technologies, demand=(4, 4), **top):
    return small.system(technologies, mw(*demand), time={"stands_for": "2 h"}, **top)


TRADE = {
    "own": generator(existing="6 MW", variable_cost="20 EUR/MWh"),
    "grid": market(
        buy_price={"values": [10, 50], "unit": "EUR/MWh"}, sell_price={"values": [0, 30], "unit": "EUR/MWh"}
    ),
}
PEAKER = {"gas": generator(max_full_load_hours="0.5 h", **yearly(3))}
BASE_LOAD = {
    "coal": generator(min_full_load_hours="1.5 h", **yearly(1)),
    "grid": market(buy_price="10 EUR/MWh"),
}
EXPORTED = {
    # Unlimited, it buys 4 MWh at 10, and then makes 6 at 20 and sells 2 at 30: a cost of 100.
    "bought": (lambda: two_hours(TRADE, limits={"x": {"sum": "bought", "max": "1 MWh/year"}}), 100 + 3 * 10),
    "sold": (lambda: two_hours(TRADE, limits={"x": {"sum": "sold", "max": "25%", "of": {"bought": "all"}}}), 110),
    "input": (lambda: hydrogen(MATCHING), 400),
    # 8 MWh in half an hour need 16 MW.
    "max_full_load_hours": (lambda: two_hours(PEAKER), 16 * 3),
    # With 2 MW, it runs for (2 + 1) / 2 hours.
    "min_full_load_hours": (lambda: two_hours(BASE_LOAD, (4, 1)), 2 + 2 * 10),
}


@pytest.mark.parametrize("case", EXPORTED)
def test_yearly_sums_and_full_load_hours(case):
    system, cost = EXPORTED[case]
    assert solve(system(), solver="band").cost == near(cost)


@pytest.mark.parametrize("case", ["sold", "input", "max_full_load_hours"])
def test_pypsa_finds_the_same_cost(case):
    pytest.importorskip("pypsa")
    from tests.support.networks import objective

    system, cost = EXPORTED[case]
    network = specc.export_pypsa(system())
    assert objective(network) + network.meta["specc"]["constant_cost"] == near(cost)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"existing": "unlimited", "max_full_load_hours": "9 h"}, "which is unlimited"),
        ({"existing": "9 MW", "max_full_load_hours": "1 h", "min_full_load_hours": "2 h"}, "is above"),
    ],
)
def test_bad_full_load_hours_are_explained(keys, message):
    with pytest.raises(InputError, match=message):
        two_hours({"gas": generator(**keys)})


def dirty_grid(**top):
    """The grid costs 10, and emits 1 t/MWh and then 0.25. Clean power costs 30."""
    technologies = {
        "grid": market(buy_price="10 EUR/MWh", emissions=tonnes(1, 0.25)),
        "clean": generator(existing="9 MW", variable_cost="30 EUR/MWh"),
    }
    return two_hours(technologies, **top)


@pytest.mark.parametrize(
    ("top", "cost", "emitted"),
    [
        ({}, 80, 5),
        ({"limits": {"co2": {"max": "2 t/year"}}}, 80 + 3 * 20, 2),
        ({"limits": {"co2": {"max": "2 t/year", "technologies": "grid"}}}, 80 + 3 * 20, 2),
        ({"emission_prices": {"co2": "40 EUR/t"}}, 4 * 30 + 4 * 20, 1),
    ],
)
def test_emission_factors_may_be_series(top, cost, emitted):
    result = solve(dirty_grid(**top))
    assert (result.cost, *result.emissions.value) == near((cost, emitted))


def test_a_named_scenario_may_change_an_emission_factor():
    named = {"today": {}, "later": {"technologies": {"grid": {"emissions": {"co2": "0.1 t/MWh"}}}}}
    result = solve(dirty_grid(scenarios={"named": named}, limits={"co2": {"max": "2 t/year", "nodes": ["A"]}}))
    assert sorted(result.emissions.value) == near([0.8, 2])
    assert result.cost == near((80 + 140) / 2)


def test_the_export_refuses_what_pypsa_cannot_hold():
    pytest.importorskip("pypsa")
    with pytest.raises(InputError, match="`per: day`"):
        specc.export_pypsa(hydrogen(MATCHING | {"per": "day"}))
    with pytest.raises(InputError, match="`emissions` differ"):
        specc.export_pypsa(dirty_grid())


@pytest.mark.parametrize("horizon", [None, 1.0, 2.0])
def test_validation_tells_a_kept_matching_from_a_missed_one(horizon):
    system = hydrogen(MATCHING | {"per": "month"}, start="2030-01-31 23:00")
    plan = solve(system)
    calm = hydrogen(MATCHING | {"per": "month"}, start="2030-01-31 23:00", wind={"availability": 0.25})
    for tried, missed in ((system, ""), (calm, "matching")):
        for row in specc.validate(tried, plan, horizon=horizon).summary["table"]:
            assert row["limits_missed"] == missed


@pytest.mark.parametrize("seed", range(8))
def test_random_limits_agree_with_the_second_formulation_and_aggregate(seed):
    check_random_limits(seed)


def check_random_limits(seed):
    system = system_with_limits(seed)
    expected = reference_cost(system)
    if expected == "infeasible":
        assert diagnosis(system)
        return
    assert specc.solve(system, solver="band", gap=1e-6).cost == pytest.approx(expected, rel=1e-5, abs=1e-4)
    trial = random_trial(system, np.random.default_rng(seed), seed)
    assert {check.__name__: fault for check in PROPERTIES if (fault := check(trial))} == {}


@pytest.mark.parametrize("error", [-0.01, 0.01])
def test_an_error_in_the_duals_of_a_tally_does_not_spoil_the_bound(error):
    """In the second month, 8 MW of wind match the electrolyser, at 100 a MW."""
    program = lower(hydrogen(MATCHING | {"per": "month"}))
    best = solve_program(program, Goal(1e-8), "highs").duals
    is_tally = np.array([row.role is RowRole.TALLY for row in program.rows])
    steps = best.steps + error * np.outer(is_tally, [1, 3, 2, 4])
    assert dual_bound(program, Duals(steps, best.totals)) == near(800)
