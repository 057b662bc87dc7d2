"""Real series against costs that other solvers found."""

import pytest

import specc

COSTS = {
    "espino.toml": 22_193.630,
    "germany.yaml": 61_889_323_809,
    "europe5-month.yaml": 146_885_577_000,
    "europe30-fortnight.yaml": 160_736_818_300,
    "germany-12-years.yaml": 62_390_270_000,
    "europe5.yaml": 160_296_320_000,
}


@pytest.mark.parametrize("case", COSTS)
def test_reference_cost_on_the_band_solver(shared, case):
    result = specc.solve(shared / "cases" / case, gap=1e-6)
    assert result.cost == pytest.approx(COSTS[case], rel=1e-5)
    assert result.gap <= 1e-6
    assert {(attempt["solver"], attempt["failure"]) for attempt in result.summary["attempts"]} == {("band", None)}
    assert not [remark for remark in result.summary["remarks"] if remark["severity"] == "warning"]


@pytest.mark.parametrize(
    ("case", "rule"),
    [
        ("germany-12-years.yaml", "auto"),
        ("espino.toml", "validation"),
        ("germany.yaml", "prices"),
        ("germany.yaml", "rho"),
    ],
)
def test_refinement_encloses_the_reference_cost(shared, case, rule, monkeypatch):
    monkeypatch.setattr("specc.planning.start.LARGE_COLUMNS", 0)  # Or `auto` would solve one node in full.
    result = specc.solve(shared / "cases" / case, refine=rule)
    assert result.lower_bound <= COSTS[case] * (1 + 1e-6) <= result.cost * (1 + 2e-6)
    assert result.gap <= 1e-3
    assert result.rounds.intervals.max() < 8760 * len(result.summary["scenarios"])


@pytest.mark.parametrize(
    ("case", "length", "millions"),
    [("germany.yaml", "24h", 58_301.6), ("germany.yaml", "3h", 61_655.1), ("europe5.yaml", "24h", 137_149)],
)
def test_bounds_on_uniform_partitions(shared, case, length, millions):
    result = specc.solve(shared / "cases" / case, partition=length, refine="none")
    assert result.lower_bound == pytest.approx(millions * 1e6, rel=5e-6)
