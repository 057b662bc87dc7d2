from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from specc.backends.attempt import attempt
from specc.backends.interface import Goal, RunControl
from specc.backends.solve import solve_program
from specc.lp.check import broken_row, dual_bound
from specc.lp.lower import lower
from specc.lp.program import Duals, Point
from tests.support.oracle import reference_cost
from tests.support.random_shapes import NUMBER_SHAPES
from tests.support.random_specs import systems
from tests.support.small import generator, mw, system, yearly

PROGRAM = lower(system({"plant": generator(**yearly(100))}, mw(1, 2)))


def test_a_broken_row_is_named():
    assert broken_row(PROGRAM, Point(np.array([2.0]), np.array([[1.0, 2.0]]))) is None
    assert (
        broken_row(PROGRAM, Point(np.array([2.0]), np.array([[1.0, 1.999]]))) == "row balance(power, A) is off by 0.001"
    )
    assert broken_row(PROGRAM, Point(np.array([2.0]), np.array([[1.0, np.nan]]))) is not None


@pytest.mark.parametrize(
    ("duals", "bound"),
    [([0, 100], 200), ([50, 50], 150), ([0, 0], 0), ([0, 400], 200), ([-10, 100], 190), ([np.nan, 0], None)],
)
def test_bound_by_hand(duals, bound):
    assert dual_bound(PROGRAM, Duals(np.array([duals], dtype=float), np.zeros(0))) == bound


def test_no_bound_where_a_free_column_would_earn():
    program = lower(system({"grid": generator(existing="unlimited")}, mw(1)))
    assert dual_bound(program, Duals(np.array([[1.0]]), np.zeros(0))) is None


@given(systems(most_steps=8, backstop=True), st.integers(0, 99), st.sampled_from([1e-4, 1e-2, 1]))
def test_disturbed_duals_never_prove_too_much(system, seed, noise):
    optimum = reference_cost(system)
    assume(not isinstance(optimum, str))
    program, rng = lower(system), np.random.default_rng(seed)
    best = solve_program(program, Goal(1e-6), "highs").duals
    steps, totals = (y * (1 + noise * rng.normal(size=y.shape)) for y in (best.steps, best.totals))
    bound = dual_bound(program, Duals(steps, totals))
    assume(bound is not None)
    assert bound <= optimum + 1e-7 * abs(optimum) + 1e-6


def test_a_huge_dual_in_one_step_forgives_nothing_in_another():
    plant = generator(existing="unlimited", variable_cost="5 EUR/MWh", availability={"values": [1, 0]})
    program = lower(system({"plant": plant}, mw(1, 0), carriers={"power": {"unserved_cost": "1e9 EUR/MWh"}}))
    hours, optimum = 8760 / 2, 8760 / 2 * 5
    bound = dual_bound(program, Duals(hours * np.array([[14, 1e9]]), np.zeros(0)))
    assert bound is None or bound <= optimum


def test_huge_duals_that_cancel_prove_no_more_than_the_optimum():
    """Two rows say the same, so their duals may be as large as you like, with opposite signs."""
    [row] = PROGRAM.rows
    twice = replace(PROGRAM, rows=(replace(row, rhs=row.rhs / 3), replace(row, rhs=row.rhs / 3)))
    rng = np.random.default_rng(0)
    for huge in rng.uniform(1e15, 1e17, size=(200, 2)):
        bound = dual_bound(twice, Duals(np.array([huge + np.array([0, 100]), -huge]), np.zeros(0)))
        assert bound is None or bound <= 200 / 3


@given(systems(most_steps=6, among=NUMBER_SHAPES, backstop=True), st.integers(0, 99))
def test_random_duals_never_prove_too_much(system, seed):
    """A few of the optimal duals are replaced by others of any size, and all are scaled."""
    optimum = reference_cost(system)
    assume(not isinstance(optimum, str))
    program, rng = lower(system), np.random.default_rng(seed)
    best = attempt("highs", program, Goal(1e-6), RunControl()).duals
    assume(best is not None)
    for _ in range(20):
        wild = rng.choice([-1, 1], size=best.steps.shape) * 10 ** rng.uniform(-3, 15, size=best.steps.shape)
        steps = np.where(rng.random(wild.shape) < rng.choice([0.02, 0.2, 1]), wild, best.steps)
        bound = dual_bound(program, Duals(steps * rng.choice([1, 1.01, 3]), best.totals))
        assert bound is None or bound <= optimum + 1e-7 * abs(optimum) + 1e-6
