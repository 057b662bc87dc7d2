"""Aggregation of general LPs, judged by SciPy's solver."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from specc.aggregation import Grouping, LinearProgram, aggregate, disaggregate

seeds = st.integers(0, 2**32)


def optimum(lp, cost=None):
    rows = LinearConstraint(lp.matrix, lp.row_lower, lp.row_upper)
    found = milp(lp.cost if cost is None else cost, constraints=rows, bounds=Bounds(lp.lower, lp.upper))
    assert found.success, found.message
    return found.x


def feasible(lp, x):
    rows = lp.matrix @ x
    return bool(np.all(np.r_[rows - lp.row_lower, lp.row_upper - rows, x - lp.lower, lp.upper - x] >= -1e-6))


def same(a, b):
    vectors = ("cost", "lower", "upper", "row_lower", "row_upper")
    return np.allclose(a.matrix.toarray(), b.matrix.toarray()) and all(
        np.allclose(getattr(a, name), getattr(b, name)) for name in vectors
    )


class Repeated:
    """A feasible LP in which one random block repeats over steps, beside a few columns that all steps share."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.steps, self.rows, self.columns = rng.integers(2, 7), rng.integers(1, 4), rng.integers(1, 5)
        block = rng.integers(-2, 4, (self.rows, self.columns)) * (rng.random((self.rows, self.columns)) < 0.6)
        # Where all data of a step scale together, ρ holds.
        scale = np.repeat(rng.uniform(0.5, 2, self.steps), self.rows)[:, None]
        noise = rng.choice([0, 0, 0.5]) * rng.normal(size=(self.steps * self.rows, 2))
        border = scale * np.tile(rng.normal(size=(self.rows, 2)), (self.steps, 1)) + noise
        matrix = np.hstack([np.kron(np.eye(self.steps), block), border])
        x = np.r_[np.outer(scale[:: self.rows], rng.random(self.columns)).ravel(), rng.random(2)]
        below, above = (np.tile(rng.choice([0, 0, 0, 0.3, np.inf], self.rows), self.steps) for _ in range(2))
        self.varying_costs = rng.random() < 0.3
        cost = np.tile(rng.random(self.columns), self.steps) + self.varying_costs * rng.random(len(x) - 2)
        self.lp = LinearProgram(
            np.r_[cost, 1, 2], matrix, matrix @ x - below, matrix @ x + above, upper=rng.choice([2, np.inf])
        )

    def intervals(self, count):
        """Random groups, not only of neighbours."""
        return np.unique(self.rng.integers(count // 2 + 1, size=count), return_inverse=True)[1]

    def groupings(self, interval):
        weights = 1 / np.bincount(interval)[interval] if self.rng.random() < 0.5 else np.ones(len(interval))
        rows, columns = ((interval[:, None] * n + np.arange(n)).ravel() for n in (self.rows, self.columns))
        shared = columns.max() + np.array([1, 2])
        return (
            Grouping(rows, np.repeat(weights, self.rows)),
            Grouping(np.r_[columns, shared], np.r_[np.repeat(weights, self.columns), 1, 1]),
        )

    def aggregated(self):
        return aggregate(self.lp, *self.groupings(self.intervals(self.steps)))


def assert_points_map(case, aggregation):
    x = optimum(case.lp, case.rng.random(len(case.lp.cost)))
    mapped = aggregation.coarsen(x)
    assert feasible(aggregation.coarse, mapped)
    saving = case.lp.cost @ x - aggregation.coarse.cost @ mapped
    assert saving >= -1e-9 if case.varying_costs else saving == pytest.approx(0, abs=1e-9)


@given(seeds)
def test_feasible_points_map_at_the_same_cost(seed):
    case = Repeated(seed)
    aggregation = case.aggregated()
    assert aggregation.relaxation_fault() is None
    assert aggregation.structure_fault() is None
    assert_points_map(case, aggregation)


@given(seeds)
def test_twice_is_once_and_never_raises_the_bound(seed):
    case = Repeated(seed)
    interval = case.intervals(case.steps)
    first, second = case.groupings(interval), case.groupings(case.intervals(interval.max() + 1))
    finer = aggregate(case.lp, *first).coarse
    coarse = aggregate(finer, *second).coarse
    assert same(coarse, aggregate(case.lp, first[0].then(second[0]), first[1].then(second[1])).coarse)
    bounds = [lp.cost @ optimum(lp) for lp in (coarse, finer, case.lp)]
    assert bounds[0] <= bounds[1] + 1e-7 <= bounds[2] + 2e-7


@given(seeds)
def test_the_finest_is_the_original(seed):
    lp = Repeated(seed).lp
    assert same(aggregate(lp, *(Grouping(np.arange(size)) for size in lp.matrix.shape)).coarse, lp)


@given(seeds)
def test_any_weighted_sums_of_rows_relax(seed):
    case = Repeated(seed)
    rows, columns = case.lp.matrix.shape
    grouping = Grouping(case.intervals(rows), case.rng.uniform(0.1, 3, rows))
    aggregation = aggregate(case.lp, grouping, Grouping(np.arange(columns)))
    assert aggregation.relaxation_fault() is None
    assert_points_map(case, aggregation)


def outcome_of_rho(seed):
    case = Repeated(seed)
    aggregation = case.aggregated()
    back = disaggregate(aggregation, optimum(aggregation.coarse))
    if back.x is None:
        return "disagree" if back.disagreements else back.faults[0].message.split()[0]
    assert feasible(case.lp, back.x)
    assert case.lp.cost @ back.x == pytest.approx(case.lp.cost @ optimum(case.lp), abs=1e-6)
    return "accepted" if np.nanmax(np.r_[1, np.abs(back.rho - 1)]) > 0.01 else "trivial"


@given(seeds)
def test_an_accepted_rho_is_feasible_and_optimal(seed):
    assert outcome_of_rho(seed) in {"accepted", "trivial", "disagree", "row", "column", "no", "the"}


def test_the_generator_reaches_each_outcome_of_rho():
    outcomes = Counter(outcome_of_rho(seed) for seed in range(400))
    assert min(outcomes[name] for name in ("accepted", "disagree", "row", "no", "the")) >= 3, outcomes


@pytest.mark.parametrize("planted", ["weight", "row"])
def test_a_planted_error_is_seen(planted):
    seen = 0
    for case in map(Repeated, range(20)):
        rows, columns = case.groupings(np.zeros(case.steps, dtype=int))
        wrong = Grouping(rows.group, np.r_[2 * rows.weights[0] if planted == "weight" else 0, rows.weights[1:]])
        aggregation = aggregate(case.lp, wrong, columns)
        if abs(case.lp.matrix[[0], :-2]).sum():
            seen += 1
            assert aggregation.relaxation_fault().index < case.steps * case.columns
            assert aggregation.structure_fault() is not None
    assert seen > 10


# Two hours. Flows f and g, and a capacity z:  f + 0.5 z = 3, f + z = 7;  f − g = (what is given).
def two_hours(second_rows):
    matrix = [[1, 0, 0, 0, 0.5], [0, 1, 0, 0, 1], [1, 0, -1, 0, 0], [0, 1, 0, -1, 0]]
    sides, names = [3, 7, *second_rows], ["load0", "load1", "gas0", "gas1"]
    lp = LinearProgram(
        [1, 1, 1, 1, 9], matrix, sides, sides, row_names=names, column_names=["f0", "f1", "g0", "g1", "z"]
    )
    return aggregate(lp, Grouping([0, 0, 1, 1]), Grouping([0, 0, 1, 1, 2]))


def test_by_hand():
    aggregation = two_hours([0, 0])
    assert aggregation.coarse.matrix.toarray().tolist() == [[1, 0, 1.5], [1, -1, 0]]
    assert aggregation.coarse.row_upper.tolist() == [10, 0]
    back = disaggregate(aggregation, [7, 7, 2])
    assert back.rho[:2] == pytest.approx([2 / 7, 5 / 7])
    assert np.isnan(back.rho[2:]).all()
    assert back.components.tolist() == [0, 1, 0, 1]
    assert back.x == pytest.approx([2, 5, 2, 5, 2])


def test_rows_that_disagree_are_named():
    back = disaggregate(two_hours([1, 1]), [7, 5, 2])
    assert back.x is None
    assert [rows.tolist() for rows in back.disagreements] == [[0, 2], [1, 3]]
    assert str(back.faults[0]) == "rows load0 and gas0 need ρ = 0.285714 and 0.5"


def test_the_row_that_breaks_the_structure_is_named():
    good = two_hours([0, 0])
    matrix = good.fine.matrix.toarray()
    matrix[3, 3] = -2
    aggregation = aggregate(replace(good.fine, matrix=matrix), good.rows, good.columns)
    assert aggregation.structure_fault().index == 2
    assert "row gas0 has a coefficient of -1 in the group of column g0" in str(aggregation.structure_fault())
    with pytest.raises(ValueError, match="gas0"):
        disaggregate(aggregation, [7, 7, 2])


@pytest.mark.parametrize(
    ("group", "weights"), [([0, 2], 1), ([0, -1], 1), ([0.5], 1), ([0, 0], [1, -1]), ([0, 1], [1, 0])]
)
def test_bad_groupings(group, weights):
    with pytest.raises(ValueError, match="group"):
        Grouping(group, weights)
