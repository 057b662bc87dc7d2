"""A lifted LP has the optimum of the matrix that it came from, and its answer can be carried back."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from specc.backends.interface import Goal
from specc.backends.solve import solve_program
from specc.lifting.check import broken_constraint, duals_agree, typical_flow
from specc.lifting.lift import Lift
from specc.lifting.matrix import TIMELESS, Answer, MatrixLP, NotLiftable, SeemsInfeasible
from specc.lp.check import mended_duals
from tests.support.random_matrices import INF, optimum, places, random_lp


def solved(lp, cycles, solver="highs"):
    lift = Lift(lp, cycles, typical_flow(lp))
    solution = solve_program(lift.program, Goal(1e-6, aim=1e-9), solver)
    return lift.invert(solution.point, mended_duals(lift.program, solution.duals))


def assert_optimal(lp, answer):
    """The objective is HiGHS's, the values are feasible, and the duals prove the same objective."""
    values, duals = answer
    best = optimum(lp)
    assert lp.offset + lp.cost @ values == pytest.approx(best, rel=1e-5, abs=1e-4)

    excess = lp.matrix @ values - lp.rhs
    assert np.where(lp.sign == 0, np.abs(excess), lp.sign * excess).max() < 1e-4
    assert np.all((lp.lower - 1e-4 < values) & (values < lp.upper + 1e-4))

    assert (lp.sign * duals).max() < 1e-5
    reduced = lp.cost - lp.matrix.T @ duals
    limit = np.where(reduced > 0, lp.lower, lp.upper)
    is_far = np.abs(limit) > 1e6
    assert np.abs(reduced[is_far]).max(initial=0) < 1e-5
    bound = lp.offset + lp.rhs @ duals + reduced[~is_far] @ limit[~is_far]
    assert bound == pytest.approx(best, rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("seed", range(60))
def test_random_lps_keep_their_optimum(seed):
    lp, cycles = random_lp(seed)
    assert_optimal(lp, solved(lp, cycles))


@pytest.mark.parametrize("seed", range(60, 70))
def test_the_band_solver_takes_random_lps(seed):
    lp, cycles = random_lp(seed)
    assert_optimal(lp, solved(lp, cycles, "band"))


def plant(demand=(1.0, 3.0, 2.0)):
    """Columns: a capacity at 10, its output at 1 in three steps, and purchases at 7 in three steps.

    The second unit of capacity saves 2 × 6 and the third only 6. So 2 units are built, 1 is bought, and the
    cost is 20 + 5 + 7 = 32. The prices are 1, 7 and 5.
    """
    one, none = np.eye(3), np.zeros((3, 3))
    steps = [0, 1, 2]
    return MatrixLP(
        cost=np.array([10.0, 1, 1, 1, 7, 7, 7]),
        offset=0.0,
        lower=np.zeros(7),
        upper=np.full(7, INF),
        matrix=sparse.csr_array(np.block([[np.zeros((3, 1)), one, one], [-np.ones((3, 1)), one, none]])),
        sign=np.repeat([0.0, 1.0], 3),
        rhs=np.array([*demand, 0, 0, 0]),
        rows=places(["balance"] * 3 + ["limit"] * 3, steps * 2),
        columns=places(["capacity"] + ["output"] * 3 + ["bought"] * 3, [TIMELESS, *steps, *steps]),
    )


BY_HAND = Answer(np.array([2.0, 1, 2, 2, 0, 1, 0]), np.array([1.0, 7, 5, 0, -6, -4]))
THREE_STEPS = [np.array([3])]


def test_a_row_that_limits_a_flow_becomes_its_limit_and_keeps_its_dual():
    program = Lift(plant(), THREE_STEPS, 2.0).program
    assert [row.label.family for row in program.all_rows] == ["balance"]
    answer = solved(plant(), THREE_STEPS, "band")
    assert answer.values == pytest.approx(BY_HAND.values, abs=1e-6)
    assert answer.duals == pytest.approx(BY_HAND.duals, abs=1e-6)


def chain(steps, shift):
    """x[t] − x[t + shift] ≤ 1, where time wraps around."""
    one = sparse.eye_array(steps, format="csr")
    along = np.arange(steps)
    return MatrixLP(
        cost=np.cos(along),
        offset=0.0,
        lower=np.zeros(steps),
        upper=np.full(steps, 5.0),
        matrix=sparse.csr_array(one - one[(along + shift) % steps]),
        sign=np.ones(steps),
        rhs=np.ones(steps),
        rows=places(["ramp"] * steps, along),
        columns=places(["x"] * steps, along),
    )


@pytest.mark.parametrize(("shift", "totals"), [(-1, 0), (1, 0), (-2, 8), (3, 8)])
def test_only_rows_that_reach_beyond_the_next_step_leave_the_band(shift, totals):
    lp, cycles = chain(8, shift), [np.array([8])]
    assert len(Lift(lp, cycles, 1.0).program.totals) == totals
    assert_optimal(lp, solved(lp, cycles, "band"))


def test_thousands_of_long_rows_are_refused():
    with pytest.raises(NotLiftable, match="3,000 of its constraints each reach over many snapshots"):
        Lift(chain(3000, -2), [np.array([3000])], 1.0)


@pytest.mark.parametrize("steps", range(2, 9))
def test_columns_that_fix_one_another_in_a_chain(steps):
    """x[0] = 1 and x[t] = x[t − 1] + 1."""
    matrix = sparse.csr_array(np.eye(steps) - np.eye(steps, k=-1))
    lp = replace(chain(steps, -1), matrix=matrix, sign=np.zeros(steps), upper=np.full(steps, INF))
    answer = solved(lp, [np.array([steps])])
    assert answer.values == pytest.approx(np.arange(steps) + 1)
    assert_optimal(lp, answer)


def test_bounds_may_cross_by_noise_and_no_more():
    def crossing(by):
        return replace(plant(), upper=np.array([INF, -by, *[INF] * 5]))

    assert solved(crossing(1e-8), THREE_STEPS).values[4] == pytest.approx(1)
    with pytest.raises(SeemsInfeasible, match="the limits of output contradict each other"):
        Lift(crossing(1e-3), THREE_STEPS, 1.0)


def test_a_missing_number_is_refused():
    with pytest.raises(NotLiftable, match="balance has a number that is missing or infinite"):
        Lift(plant((1.0, np.nan, 2.0)), THREE_STEPS, 1.0)


def test_the_check_passes_the_true_answer():
    assert broken_constraint(plant(), BY_HAND.values, 2.0) is None
    assert duals_agree(plant(), BY_HAND, 2.0, allowed=0.0)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ([0, 0, 0, 0, 0, -0.001, 0], "balance is off by 0.001"),
        ([0, 0, 0, 0, 0, 0.001, 0], "balance is off by 0.001"),
        ([-0.5, 0, 0, 0, 0, 0, 0], "limit is off by 0.5"),
        ([0, 0.5, 0, 0, -0.5, 0, 0], "bought is off by 0.5"),
        ([0, np.nan, 0, 0, 0, 0, 0], "balance is off by nan"),
    ],
)
def test_the_check_rejects_wrong_values(change, fault):
    assert broken_constraint(plant(), BY_HAND.values + change, 2.0) == fault


@pytest.mark.parametrize("row", range(6))
@pytest.mark.parametrize("change", [-0.1, 0.1, np.nan])
def test_the_check_rejects_wrong_duals(row, change):
    duals = BY_HAND.duals + np.where(np.arange(6) == row, change, 0.0)
    assert not duals_agree(plant(), Answer(BY_HAND.values, duals), 2.0, allowed=0.01)


def test_the_check_rejects_a_feasible_answer_that_is_too_dear():
    buying_all = np.array([0.0, 0, 0, 0, 1, 3, 2])
    assert not duals_agree(plant(), Answer(buying_all, BY_HAND.duals), 2.0, allowed=0.01)
