import pandas as pd
import pytest
from pytest import approx

import specc
from specc.backends.interface import RunControl
from specc.lp.lower import lower
from specc.planning import start
from specc.planning.disaggregation import Disaggregator
from tests.support.oracle import reference_cost
from tests.support.random_specs import random_system
from tests.support.small import built, flow, generator, mw, store, system, yearly

RULES = ["auto", "rho", "validation", "prices", "random"]


def sun(*availability, **keys):
    return generator(availability={"values": list(availability)}, **keys)


# In one interval 10 MWh surplus, then 10 MWh deficit, and a store of 5 MWh.
SHIFT = {"pv": sun(1, 0, existing="10 MW"), "tank": store(energy={"existing": "5 MWh"})}


def test_a_coarse_optimum_is_a_bound_and_no_design():
    result = specc.solve(system(SHIFT | {"gas": generator(**yearly(7))}, mw(0, 10)), partition="2h", refine="none")
    assert (result.status, result.cost, result.gap, result.lower_bound) == ("relaxed", None, None, 0)
    assert result.dispatch.empty
    assert built(result, "gas") == 0


@pytest.mark.parametrize("rule", RULES)
def test_the_interval_is_split(rule):
    result = specc.solve(system(SHIFT | {"gas": generator(**yearly(7))}, mw(0, 10)), partition="2h", refine=rule)
    assert (result.cost, result.lower_bound) == approx((35, 35))
    assert result.rounds.intervals.tolist() == [1, 2]


@pytest.mark.parametrize("rule", RULES)
def test_what_only_the_full_lp_knows_to_be_infeasible(rule):
    with pytest.raises(specc.InfeasibleError):
        specc.solve(system(SHIFT, mw(0, 10)), partition="2h", refine=rule)


def test_a_short_design_gets_capacity_and_no_shortfall():
    rounds = specc.solve(system({"gas": generator(**yearly(7))}, mw(2, 10)), partition="2h", refine="prices").rounds
    assert (rounds.lower_bound[0], rounds.cost[0]) == approx((6 * 7, 10 * 7))


@pytest.mark.parametrize(
    ("technologies", "variable", "expected"),
    [
        (
            {"pv": sun(0.25, 0.5, existing="4 MW"), "gas": generator(existing="9 MW", variable_cost="1 EUR/MWh")},
            "gas",
            [2, 5],
        ),
        ({"pv": sun(1, 0.8, existing="20 MW", variable_cost="1 EUR/MWh")}, "pv", [3, 7]),
    ],
)
def test_where_rho_holds_no_lp_is_solved(monkeypatch, technologies, variable, expected):
    monkeypatch.delattr(Disaggregator, "_in_each_scenario")
    result = specc.solve(system(technologies, mw(3, 7)), partition="2h", refine="rho")
    assert (result.gap, len(result.rounds)) == (0, 1)
    assert flow(result, variable, "output") == approx(expected)


def test_a_cost_that_varies_counts_at_its_least():
    grid = generator(existing="unlimited", variable_cost={"values": [10, 30], "unit": "EUR/MWh"})
    assert specc.solve(system({"grid": grid}, mw(1, 1)), partition="2h", refine="none").lower_bound == approx(87_600)


def test_a_leaking_store_makes_no_energy_on_a_partition():
    technologies = {"gas": generator(**yearly(7)), "tank": store(energy={"existing": "50 MWh"}, standing_loss="10 %/h")}
    assert specc.solve(system(technologies, mw(1, 1, 1)), partition="3h", refine="none").lower_bound == approx(7)


@pytest.mark.parametrize("solver", ["band", "highs"])
@pytest.mark.parametrize("rule", RULES)
def test_each_rule_on_each_solver(rule, solver):
    system = random_system(5, steps=120, nodes=1, scenarios=2, backstop=True)
    result, optimum = (
        specc.solve(system, partition=list(range(0, 120, 20)), refine=rule, solver=solver),
        reference_cost(system),
    )
    assert result.gap <= 1e-3
    assert result.lower_bound * (1 - 1e-7) <= optimum <= result.cost * (1 + 1e-6)
    assert result.rounds.lower_bound.is_monotonic_increasing


def test_a_partition_for_each_scenario(tmp_path):
    system = random_system(5, steps=12, nodes=1, scenarios=2, backstop=True)
    result = specc.solve(system, partition={"s0": "full", "s1": [0, 5]}, refine="none")
    result.write(tmp_path)
    hours = pd.read_parquet(tmp_path / "partition.parquet").value / system.step_hours
    assert hours.tolist() == [1] * 12 + [5] * 5 + [7] * 7


def test_the_specs_partition_is_the_default():
    spec = system({"gas": generator(**yearly(7))}, mw(2, 10, 3), time={"partition": [0, 2]})
    assert specc.solve(spec, refine="none").lower_bound == approx(42)


@pytest.mark.parametrize("partition", ["90 min", "0 h", "daily", [1], [0, 9], {"other": "full"}, 24])
def test_bad_partitions(partition):
    with pytest.raises(specc.InputError, match="partition"):
        specc.solve(system({"gas": generator(**yearly(7))}, mw(2, 10)), partition=partition)


def test_auto_refines_only_where_that_pays(monkeypatch):
    monkeypatch.setattr(start, "LARGE_COLUMNS", 0)
    for scenarios, solver, full in [(2, "auto", True), (10, "auto", False), (2, "highs", False)]:
        system = random_system(5, steps=600, nodes=2, scenarios=scenarios, backstop=True, extras=0)
        assert start.choose(system, lower(system).size, "auto", "auto", solver)[0].is_full == full


def test_a_stop_between_rounds_keeps_both_bounds(monkeypatch):
    heard = []
    monkeypatch.setattr(RunControl, "seconds_left", property(lambda _: 0 if any(p.notice for p in heard) else 1e3))
    spec = system({"gas": generator(**yearly(7))}, mw(2, 10))
    result = specc.solve(spec, partition="2h", refine="rho", progress=heard.append)
    assert (result.status, result.lower_bound, result.cost) == ("stopped", approx(42), approx(70))
