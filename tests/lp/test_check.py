import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from specc.backends.interface import Goal
from specc.backends.solve import solve_program
from specc.lp.check import broken_row, dual_bound
from specc.lp.lower import lower
from specc.lp.program import Duals, Point
from tests.support.oracle import reference_cost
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
