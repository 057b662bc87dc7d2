"""Rows that reach several steps back, and shared columns that differ by interval, against SciPy's `linprog`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from specc.backends.attempt import attempt
from specc.backends.interface import Goal, RunControl
from specc.lp.check import broken_row
from specc.lp.program import ColumnRole, Label, Program, RowRole, SharedColumn, StepColumn, StepRow, Term
from specc.passes.restrict import FixShared, Windows


def random_program(seed, counts, lag):
    """A plant that may run for only part of any `lag` + 1 steps, one that pays a peak in each half of a scenario,
    and one that delivers `lag` steps late. Each scenario has its own capacity, and the first one's is fixed."""
    rng = np.random.default_rng(seed)
    size = sum(counts)
    scenario = np.repeat(np.arange(len(counts)), counts)
    half = np.concatenate([2 * np.arange(count) // count for count in counts])
    shared = [SharedColumn(Label("size"), 0.1 * count, role=ColumnRole.CAPACITY) for count in counts]
    if len(counts) > 1:
        shared[0] = replace(shared[0], lower=0.7, upper=0.7)
    shared += [SharedColumn(Label("peak"), 2.0, role=ColumnRole.PEAK, scenario=i // 2) for i in range(2 * len(counts))]
    columns = (
        StepColumn(Label("limited"), rng.uniform(0, 1, size), 0.1, scenario, 1.0, role=ColumnRole.FLOW),
        StepColumn(Label("bought"), rng.uniform(1, 3, size), role=ColumnRole.FLOW),
        StepColumn(Label("late"), rng.uniform(0, 4, size), 0.5, role=ColumnRole.FLOW),
    )
    supply = Term(0, 1.0), Term(1, 1.0), Term(2, rng.uniform(0.5, 1, size), lag)
    recent = tuple(Term(0, rng.uniform(0.5, 1, size), back) for back in range(lag + 1))
    rows = (
        StepRow(Label("balance"), "=", rng.uniform(1, 2, size), 1.0, supply, role=RowRole.BALANCE),
        StepRow(Label("rest"), "<=", 0.1, 1.0, recent, (Term(scenario, -0.4 * lag),), role=RowRole.OTHER),
        StepRow(
            Label("peak"), "<=", 0.0, 1.0, (Term(1, 1.0),), (Term(len(counts) + 2 * scenario + half, -1.0),),
            role=RowRole.OTHER,
        ),
    )  # fmt: skip
    names = tuple(map(str, range(len(counts))))
    return Program(names, np.array(counts), np.full(size, 1 / size), tuple(shared), columns, rows)


def reference(program):
    """The optimum, from a matrix that is written one entry at a time."""
    first, size = len(program.shared), program.intervals
    matrix = np.zeros((4, size, program.size))
    for start, count in zip(program.edges, program.counts, strict=False):
        for t in range(start, start + count):
            for i, row in enumerate(program.rows):
                for j, coefficient, lag in row.terms:
                    matrix[i, t, first + j * size + start + (t - start - lag) % count] += np.resize(coefficient, size)[
                        t
                    ]
                for index, coefficient, _ in row.shared_terms:
                    matrix[i, t, index[t]] += coefficient
            matrix[3, t, [first + t, program.columns[0].capacity[t]]] = 1.0, -1.0
    cost = np.concatenate([[c.cost for c in program.shared], *(c.cost for c in program.columns)])
    bounds = [(c.lower, c.upper) for c in program.shared] + [(0, None)] * 2 * size + [(0, 0.5)] * size
    limits = np.repeat([0.1, 0.0, 0.1], size)
    return linprog(cost, np.vstack(matrix[1:]), limits, matrix[0], program.rows[0].rhs, bounds).fun


@pytest.mark.parametrize("solver", ["band", "highs"])
@pytest.mark.parametrize(
    ("counts", "lag"),
    [((5,), 1), ((5,), 2), ((16,), 3), ((3, 1, 40), 7), ((101,), 5), ((33, 130), 12), ((120,), 60), ((9,), 9)],
)
def test_the_cost_and_the_bound_are_the_optimum(solver, counts, lag):
    program = random_program(lag, counts, lag)
    found = attempt(solver, program, Goal(1e-7), RunControl())
    assert found.reached
    assert (found.cost, found.bound) == pytest.approx((reference(program),) * 2, rel=1e-6)


def test_a_window_that_is_solved_again_keeps_the_rows_after_it():
    program = random_program(0, (20, 30), 4)
    best = attempt("highs", program, Goal(1e-7), RunControl()).point
    fixed = FixShared(program, best.shared).apply()
    other_costs = replace(fixed, columns=tuple(replace(c, cost=c.cost[::-1]) for c in fixed.columns))
    windows = Windows(other_costs, best.steps, ~np.isin(np.arange(50), [0, 11, 12, 35]))
    again = windows.invert(attempt("highs", windows.apply(), Goal(1e-7), RunControl()).point)
    assert other_costs.objective(again) < other_costs.objective(replace(again, steps=best.steps))
    assert broken_row(fixed, again) is None
