"""The factory behind its meter, against a model that was written apart from specc."""

import pytest

import specc


def test_the_factory_is_solved_by_the_band_solver_alone(shared):
    system = specc.load(shared / "cases" / "planned" / "factory.yaml", overrides=["finance=null"])
    result = specc.solve(system, gap=1e-6)
    assert result.lower_bound <= 343_647.325
    assert result.cost == pytest.approx(343_647.32, rel=1e-6)
    assert result.bill.value.sum() == pytest.approx(187_403, rel=1e-3)
    (attempt,) = result.summary["attempts"]
    assert (attempt["solver"], attempt["failure"]) == ("band", None)
    assert attempt["iterations"] <= 35
