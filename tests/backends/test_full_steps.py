"""The band solver's full steps, and the weights of the steps."""

from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import specc
from specc.backends import solve
from specc.backends.attempt import attempt
from specc.backends.band import run, step
from specc.backends.band.factor.schedule import schedules
from specc.backends.band.kernels import DV, DX, S, V, W, X
from specc.backends.band.layout import lay_out
from specc.backends.band.start import starting_point
from specc.backends.band.weights import weigh_steps
from specc.backends.band.worker_pool import local_pool
from specc.backends.interface import Goal, RunControl
from specc.lp.lower import lower
from specc.passes.scale import Scale
from tests.backends.test_windows import ring
from tests.support.oracle import reference_cost
from tests.support.small import generator, mw, system, yearly

FIVE_NODES = Path(__file__).parents[2] / "examples" / "five-nodes.yaml"


@contextmanager
def at_the_start(system):
    """Yield the first iterate of a system, and its only piece."""
    program = Scale(lower(system)).apply()
    border, layouts = lay_out(program, halve=False)
    with local_pool(layouts, schedules(layouts), 1) as pool:
        (piece,) = pool.pieces
        yield starting_point(program, border, pool), piece


def test_both_kinds_of_step_reach_the_optimum_of_highs_with_a_valid_bound():
    network = specc.load(FIVE_NODES, {"time.length": "4 days"})
    optimum = reference_cost(network)
    for cautious in (False, True):
        found = attempt("band", lower(network), Goal(1e-4, cautious=cautious), RunControl())
        assert found.reached
        assert found.cost == pytest.approx(optimum, rel=1e-4)
        assert found.bound <= optimum * (1 + 1e-9)


def test_over_thirteen_weeks_full_steps_save_a_fifth_of_the_iterations_at_least():
    program = lower(specc.load(FIVE_NODES))
    full, safe = (attempt("band", program, Goal(1e-4, cautious=own), RunControl()) for own in (False, True))
    assert full.reached
    assert safe.reached
    assert max(full.bound, safe.bound) <= min(full.cost, safe.cost)
    assert full.attempts[0].iterations < 0.8 * safe.attempts[0].iterations


def test_what_would_cross_zero_is_held_at_its_floor_and_the_rest_goes_all_the_way():
    with at_the_start(ring(3, 24)) as (iterate, piece):
        before = piece.state.copy()
        step.full_step(iterate, 0.1 * iterate.mu)

    for value, change, floor in ((X, DX, step.FLOORS[0]), (V, DV, step.FLOORS[1])):
        old, new = before[value], piece.state[value]
        crosses = old + piece.direction[change] < 0
        assert crosses.any()
        assert new[crosses] == pytest.approx(floor * old[crosses])
    is_clear = (piece.state[[X, S]] > 1.01 * step.FLOORS[0] * before[[X, S]]).all(axis=0)
    assert is_clear.any()
    assert piece.state[X][is_clear] == pytest.approx((before[X] + piece.direction[DX])[is_clear])
    for value in (X, S, V, W):
        assert (piece.state[value][before[value] > 0] > 0).all()
    assert (iterate.slack > 0).all()


def test_a_weight_is_a_power_of_the_size_of_the_duals_but_has_a_floor():
    with at_the_start(system({"plant": generator(**yearly(100))}, mw(1, 1, 1, 2))) as (iterate, piece):
        weigh_steps(iterate)
        assert piece.weights.tolist() == [1, 1, 1, 1]  # All duals are still 0.
        unweighted = iterate.pair_count

        piece.y[0, :4] = 0, 1, -1, 6  # Their mean size is 2.
        weigh_steps(iterate)
    expected = np.array([0.2, 0.5, 0.5, 3]) ** 0.8
    assert piece.weights == pytest.approx(expected)
    assert iterate.pair_count - unweighted == pytest.approx(2 * (expected.sum() - 4))  # Output has two limits.


def test_if_full_steps_fail_a_cautious_run_finds_the_optimum(monkeypatch):
    network, cautious = ring(3, 24), []
    program = lower(network)

    def noting_caution(solver, own, goal, *others):
        if own is program:
            cautious.append(goal.cautious)
        return attempt(solver, own, goal, *others)

    monkeypatch.setattr(solve, "attempt", noting_caution)
    monkeypatch.setattr(run, "full_step", lambda iterate, _: step.full_step(iterate, np.nan))
    found = solve.solve_program(program, Goal(1e-5), "band")
    assert cautious == [False, True]
    assert [(own.solver, own.failure) for own in found.attempts] == [("band", "the iterates diverged"), ("band", None)]
    assert found.cost == pytest.approx(reference_cost(network), rel=1e-5)
