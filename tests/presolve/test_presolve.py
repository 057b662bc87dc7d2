"""Each pass of the presolve keeps the optimum, and carries the point and the duals back."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from scipy.optimize import linprog

from specc.backends.attempt import attempt
from specc.backends.interface import Goal, RunControl
from specc.lp.check import broken_row, clip, dual_bound
from specc.lp.lower import lower
from specc.lp.program import ColumnRole, Label, Program, RowRole, SharedColumn, StepColumn, StepRow, Term
from specc.presolve.chain import Presolve
from specc.presolve.equilibrate import Equilibrate
from specc.presolve.idle import DropIdle
from specc.presolve.limits import DropFarLimits, DropFreeCapacities
from specc.presolve.pairs import MergeFreePairs
from tests.support.oracle import reference_cost
from tests.support.random_specs import systems


def column(name, cost=0.0, upper=math.inf, role=ColumnRole.FLOW, **keys):
    return StepColumn(Label(name), cost, upper, role=role, **keys)


def capacity(name, cost, **keys):
    return SharedColumn(Label(name), cost, role=ColumnRole.CAPACITY, **keys)


def equation(rhs, *terms, size=1.0):
    rhs = np.array(rhs, dtype=float)
    return StepRow(Label("row"), "=", rhs, size, tuple(Term(*term) for term in terms), role=RowRole.OTHER)


def two_steps(columns, rows, shared=()):
    return Program(("only",), np.array([2]), np.full(2, 0.5), tuple(shared), tuple(columns), tuple(rows))


def assert_comes_back(original, reduced, reduction, optimum):
    """Solve the reduced LP with HiGHS, and judge what comes back on the original."""
    found = attempt("highs", reduced, Goal(1e-7), RunControl())
    point = clip(original, reduction.invert(found.point))
    assert broken_row(original, point) is None
    close = pytest.approx(optimum, rel=2e-6, abs=1e-6)
    assert (found.cost, original.objective(point)) == (close, close)
    assert dual_bound(original, reduction.invert_duals(found.duals)) == close


def test_a_free_link_joins_two_balances():
    # A plant at 1 serves 1 + 2 at its own node, and 3 + 4 at the other for a further 0.5.
    columns = [column("cheap", 1.0), column("dear", 9.0), column("forward", 0.5), column("backward", -0.5)]
    rows = [equation([1, 2], (0, 1.0), (2, -1.0), (3, 1.0)), equation([3, 4], (1, 1.0), (2, 1.0), (3, -1.0))]
    program = two_steps(columns, rows)
    presolve = Presolve(program)
    assert isinstance(presolve.reductions[0], MergeFreePairs)
    assert (len(presolve.program.columns), len(presolve.program.rows)) == (2, 1)
    assert_comes_back(program, presolve.program, presolve, 10 + 3.5)


def test_fixed_and_empty_columns_go():
    # A fixed capacity of 2 costs 10. It serves 1 + 2 at a price of 1, and the rest of 3 costs 4.
    shared = [capacity("fixed", 5.0, lower=2.0, upper=2.0), capacity("unused", 7.0)]
    columns = [
        column("plant", 1.0, 0.0, capacity=0, share=1.0),
        column("backup", 4.0),
        column("closed", -9.0, 0.0),
        column("in no row", 1.0),
    ]
    program = two_steps(columns, [equation([1, 3], (0, 1.0), (1, 1.0), (2, 1.0)), equation(0, (2, 1.0))], shared)
    dropping = DropIdle(program)
    reduced = dropping.apply()
    assert (len(reduced.shared), len(reduced.columns), len(reduced.rows)) == (0, 2, 1)
    assert_comes_back(program, reduced, dropping, 10 + 3 + 4)


def test_an_empty_row_that_cannot_hold_stays():
    program = two_steps([column("closed", upper=0.0)], [equation([0, 1], (0, 1.0))])
    assert len(DropIdle(program).apply().rows) == 1


def test_a_capacity_that_costs_nothing_is_sized_afterwards():
    plant = column("plant", 1.0, 0.0, capacity=0, share=np.array([0.25, 1.0]))
    program = two_steps([plant], [equation([1, 3], (0, 1.0))], [capacity("free", 0.0)])
    dropping = DropFreeCapacities(program)
    found = attempt("highs", dropping.apply(), Goal(1e-7), RunControl())
    assert dropping.invert(found.point).shared == pytest.approx([4])


def test_a_column_in_other_units_is_scaled():
    # The backup counts in thousandths. The plant gives 1 + 2 at 1, and the backup 1 at 5.
    columns = [column("plant", 1.0, 2.0), column("dear", 50.0), column("backup", 5e-3)]
    program = two_steps(columns, [equation([1e5, 3e5], (0, 1e5), (1, 1e5), (2, 1e2), size=1e5)])
    scaling = Equilibrate(program)
    reduced = scaling.apply()
    assert all(0.5 < term.coefficient < 2 for term in reduced.rows[0].terms)
    assert_comes_back(program, reduced, scaling, 3 + 5)


def test_far_limits_go_unless_the_column_earns_or_begins_there():
    columns = [
        column("backstop", 1e4, 1e9),
        column("earner", -1.0, 1e9),
        column("plant", 1.0, 5.0),
        column("full", upper=1e9, role=ColumnRole.LEVEL),
        column("empty", upper=1e9, role=ColumnRole.LEVEL),
    ]
    rows = [equation([1, 3], (0, 1.0), (1, -1.0), (2, 1.0)), equation([1e9, 0], (3, 1.0), (3, np.array([0, -1.0]), 1))]
    relaxed = DropFarLimits(two_steps(columns, rows)).apply()
    assert [own.upper for own in relaxed.columns] == [math.inf, 1e9, 5.0, 1e9, math.inf]


@pytest.mark.parametrize("resale", [1e3, 1e6])
def test_a_far_limit_that_binds_is_brought_back(resale):
    columns = [column("plant", 1.0, resale), column("dear", 9.0), column("sold", -2.0)]
    program = two_steps(columns, [equation([1, 3], (0, 1.0), (1, 1.0), (2, -1.0))])
    assert DropFarLimits(program).apply().columns[0].upper == math.inf
    step_costs = [
        linprog([1, 9, -2], A_eq=[[1, 1, -1]], b_eq=[demand], bounds=[(0, resale), (0, None), (0, None)]).fun
        for demand in (1, 3)
    ]
    found = attempt("band", program, Goal(1e-6), RunControl())
    assert found.reached
    assert found.cost == pytest.approx(sum(step_costs), rel=1e-6)


@given(systems(8, extras=0.0))
def test_the_whole_presolve_on_random_specs(system):
    optimum = reference_cost(system)
    assume(not isinstance(optimum, str))
    program = lower(system)
    presolve = Presolve(program)
    assert_comes_back(program, presolve.program, presolve, optimum)
