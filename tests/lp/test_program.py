"""A program refuses any shape on which the check could certify a wrong answer."""

from dataclasses import replace

import numpy as np
import pytest

from specc.lp.lower import lower
from specc.lp.program import Label, MalformedProgram, RowRole, Term, TotalRow
from tests.support.small import generator, mw, system, yearly

PROGRAM = lower(system({"plant": generator(**yearly(100))}, mw(1, 2, 3)))
(CAPACITY,), (OUTPUT,), (BALANCE,) = PROGRAM.shared, PROGRAM.columns, PROGRAM.rows


def total(*terms, scenario=None):
    return TotalRow(Label("sum"), "<=", 1.0, 1.0, terms, scenario=scenario, role=RowRole.OTHER)


@pytest.mark.parametrize(
    ("field", "item", "fault"),
    [
        ("rows", replace(BALANCE, terms=(Term(0, 1.0, lag=-1),)), r"balance\(power, A\) has a lag"),
        ("rows", replace(BALANCE, shared_terms=(Term(np.array([0, 0, 1]), 1.0),)), "unknown column"),
        ("shared", replace(CAPACITY, scenario=1), "unknown scenario"),
        ("rows", replace(BALANCE, shared_terms=(Term(0, 1.0, lag=1),)), "has a lag"),
        ("rows", replace(BALANCE, terms=(Term(-1, 1.0),)), "unknown column"),
        ("rows", replace(BALANCE, terms=(Term(0, np.ones(2)),)), "one coefficient for each"),
        ("rows", replace(BALANCE, size=np.inf), "size"),
        ("rows", replace(BALANCE, sense="=="), "sense"),
        ("totals", total(Term(0, 1.0, lag=1)), "has a lag"),
        ("totals", total(Term(0, 1.0), scenario=1), "unknown scenario"),
        ("shared", replace(CAPACITY, lower=-np.inf), "finite lower limit"),
        ("shared", replace(CAPACITY, lower=2.0, upper=1.0), "lower limit above"),
        ("shared", replace(CAPACITY, lower=-1.0), "capacity that can be negative"),
        ("columns", replace(OUTPUT, share=np.array([1.0, -1, 1])), "negative share"),
        ("columns", replace(OUTPUT, upper=np.array([1.0, np.nan, 1])), "upper limit"),
        ("columns", replace(OUTPUT, capacity=1), "unknown capacity"),
    ],
)
def test_a_malformed_program_is_refused(field, item, fault):
    with pytest.raises(MalformedProgram, match=fault):
        replace(PROGRAM, **{field: (item,)})
