"""Solvers through cvxpy, and constraints of the user's own."""

import cvxpy as cp
import pytest

import specc
from tests.support.oracle import reference_cost
from tests.support.random_specs import random_system
from tests.support.small import built, flow, generator, mw, spec, store, system, write, yearly

PLANTS = {"a": generator(**yearly(100)), "b": generator(**yearly(100)), "dear": generator(**yearly(1000))}


@pytest.mark.parametrize("solver", ["clarabel", "SCIPY"])
@pytest.mark.parametrize("seed", range(4))
def test_a_solver_of_cvxpy(solver, seed):
    own = random_system(seed, steps=8, nodes=2, backstop=True, extras=0.3)
    result, expected = specc.solve(own, solver=solver, gap=1e-5), reference_cost(own)
    assert result.cost == pytest.approx(expected, rel=2e-5)
    assert result.lower_bound <= expected * (1 + 1e-7)


def test_the_command_takes_one_and_lists_them(cli, tmp_path):
    write(tmp_path, spec(PLANTS, mw(10, 4)))
    assert "1,000" in cli("solve", "spec.yaml", "--solver", "scs").out
    run = cli("solve", "spec.yaml", "--solver", "nonesuch")
    assert run.status == 2
    assert "clarabel" in run.err


@pytest.mark.parametrize("seed", range(6))
def test_the_problem_has_the_cost_as_its_value(seed):
    own = random_system(seed, steps=6, nodes=2, backstop=True, extras=0.4)
    model, expected = specc.to_cvxpy(own), reference_cost(own)
    assert model.solve().cost == pytest.approx(expected, rel=2e-4)
    assert model.problem.solve(solver="HIGHS") == pytest.approx(expected, rel=2e-4)


def test_a_cone_gives_a_result_and_a_report(tmp_path):
    """Within a circle of radius √32 the cheap plants reach 4 MW each, and the dear one adds 2."""
    model = specc.to_cvxpy(system(PLANTS, mw(10, 4)))
    assert {"new_power[a,A]", "output[dear,A]"} < set(model.problem.var_dict)
    result = model.solve([cp.norm(cp.hstack([model.capacity("a"), model.capacity("b", "A")])) <= 32**0.5])
    assert [built(result, name) for name in PLANTS] == pytest.approx([4, 4, 2], abs=1e-4)
    assert (result.status, result.lower_bound) == ("optimal", pytest.approx(2800, rel=1e-5))
    assert result.prices.value.max() == pytest.approx(1000 / 4380, rel=1e-4)
    result.write(tmp_path)
    assert "1 constraint added in Python" in (tmp_path / "report.html").read_text()


def test_flows_are_in_the_terms_of_the_dispatch():
    tank = store(energy={"existing": "10 MWh"}, min_level="20%", charge_efficiency=0.5)
    model = specc.to_cvxpy(system({"a": PLANTS["a"], "tank": tank}, mw(3, 3)))
    result = model.solve([model.flow("tank", "level")[0] == [2, 4]])
    assert flow(result, "a", "output") == pytest.approx([1, 7])


def test_faults_in_added_constraints():
    model = specc.to_cvxpy(system(PLANTS, mw(10)))
    with pytest.raises(specc.InfeasibleError, match="added constraints"):
        model.solve([model.capacity(name) <= 1 for name in PLANTS])
    with pytest.raises(specc.InputError, match="convex"):
        model.solve([cp.square(model.capacity("a")) >= 1])
    with pytest.raises(specc.InputError, match="did you mean `dear`"):
        model.capacity("deer")
