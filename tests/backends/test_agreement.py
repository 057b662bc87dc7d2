"""The solvers against an independent formulation in HiGHS."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import specc
from specc.backends.band import solver as band
from specc.backends.band import worker_pool
from specc.planning import whole_units
from tests.support.oracle import reference_cost
from tests.support.random_shapes import KEY_SHAPES, NUMBER_SHAPES
from tests.support.random_specs import random_system, systems


def verdict(system, **options):
    try:
        return specc.solve(system, **options)
    except specc.InfeasibleError:
        return "infeasible"
    except specc.UnboundedError:
        return "unbounded"


def assert_agrees(system, solver, gap=1e-6):
    expected, result = reference_cost(system), verdict(system, solver=solver, gap=gap)
    if isinstance(expected, str):
        assert result == expected
    else:
        assert result.status == "optimal"
        assert result.gap <= gap
        assert result.cost == pytest.approx(expected, rel=2 * gap, abs=1e-3)
        assert result.lower_bound <= expected + 1e-7 * abs(expected) + 1e-4
        assert result.costs.value.sum() == pytest.approx(result.cost)
    return expected if isinstance(expected, str) else "optimal"


@given(systems(), st.sampled_from(["band", "band", "highs"]))
def test_random_specs(system, solver):
    assert_agrees(system, solver)


def test_the_band_solver_meets_every_outcome():
    outcomes = {assert_agrees(random_system(seed, steps=5), "band") for seed in range(100)}
    assert outcomes == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("seed", range(3))
def test_scenarios_long_enough_to_be_cut_in_two(seed):
    assert assert_agrees(random_system(seed, steps=100, nodes=2, backstop=True), "band") == "optimal"


@given(systems(unequal=True), st.sampled_from(["highs", "auto"]))
def test_unequal_steps(system, solver):
    assert_agrees(system, solver, 1e-4)


@given(systems(12, among=(*KEY_SHAPES, "unequal steps")))
def test_the_keys_of_stores(system):
    assert_agrees(system, "highs", 1e-4)


def test_the_holding_cost_of_a_floor_keeps_the_bound_true():
    """With no interior around `energy_held`, its duals reach 1e14 here, and rounding lifts the bound too high."""
    shapes = ("varying levels", "negative levels", "store costs", "set level", *NUMBER_SHAPES, "unequal steps")
    assert assert_agrees(random_system(1166, shapes=shapes, steps=2, nodes=3), "band", 1e-3) == "optimal"


def test_branching_on_whole_units_without_a_milp(monkeypatch):
    monkeypatch.setattr(whole_units, "MILP_COLUMNS", 0)
    drawn = (random_system(seed, steps=4, nodes=2, extras=0.6, backstop=seed % 2) for seed in range(30))
    outcomes = [assert_agrees(own, "highs", 1e-4) for own in drawn if 0 < len(whole_units.unit_sized(own)) < 4]
    assert outcomes.count("optimal") >= 5


def test_a_network_wide_enough_for_the_wide_kernels():
    assert assert_agrees(random_system(3, steps=6, nodes=14, backstop=True, extras=0), "band") == "optimal"


@pytest.mark.parametrize("seed", range(2))
def test_piqp(seed):
    assert assert_agrees(random_system(seed, steps=12, nodes=2, backstop=True), "piqp") == "optimal"


def test_the_number_of_threads_changes_nothing(monkeypatch):
    system, results = random_system(1, steps=200, nodes=2, scenarios=3, backstop=True), []
    monkeypatch.setattr(worker_pool, "_COLUMNS_WORTH_A_THREAD", 1)
    for threads in (1, 3):
        monkeypatch.setattr(band, "cores", lambda threads=threads: threads)
        results.append(specc.solve(system, solver="band"))
    assert results[0].dispatch.equals(results[1].dispatch)
