"""The warnings reach every output, and sound models get none."""

import json
from dataclasses import fields, replace
from pathlib import Path

import pytest

import specc
from specc.backends.interface import RunControl
from specc.ir.excerpt import excerpt
from specc.ir.system import System
from specc.planning.rounds import refine_until
from specc.review.rules import review
from tests.support.small import generator, spec, system, write, yearly

ROOT = Path(__file__).parents[2]
HOLE = """\
specc: 1
currency: EUR
discount_rate: 0
carriers: {el: {}}
time: {length: 24 h}
technologies:
  gas: {kind: generator, carrier: el, existing: 2 MW, variable_cost: 100 EUR/MWh}
  spare: {kind: generator, carrier: el, existing: 2 MW}
  <b>cell:
    kind: store
    carrier: el
    initial_level: 50%
    energy: {capex: 150 EUR/kWh, lifetime: 15 years}
nodes:
  town: {demand: {el: 1 MW}, technologies: [gas, <b>cell]}
"""


@pytest.fixture
def hole(tmp_path):
    (tmp_path / "hole.yaml").write_text(HOLE)
    return tmp_path / "hole.yaml"


def box(page):
    """The warnings, which must stand before the answer."""
    text = page.read_text(encoding="utf-8")
    return text[text.index('<section class="warnings"') : text.index('<div class="answer')]


def test_a_solve_warns_everywhere(cli, hole, tmp_path):
    run = cli("solve", "hole.yaml", "-o", "out")
    assert run.status == 0
    assert "hole.yaml:12:20: warning: `<b>cell` at `town` gives 8,760 MWh a year" in run.err
    assert "the review gave 1 warning" in run.out

    result = specc.read_result(tmp_path / "out")
    assert result.cost == pytest.approx(480_000)
    assert result.review[["rule", "unit", "where"]].values.tolist() == [
        ["free-first-fill", "MWh/year", "hole.yaml:12:20"]
    ]
    assert cli("report", "out", "-o", "again.html").status == 0
    for page in (tmp_path / "out" / "report.html", tmp_path / "again.html"):
        assert "&lt;b&gt;cell" in box(page)
        assert "<b>" not in box(page)
        assert "is placed nowhere" in box(page)


def test_an_older_result_has_no_review():
    assert specc.read_result(ROOT / "tests/stored/format-1/solve").review.empty


def test_a_sweep_warns_once_and_again_when_it_is_resumed(cli, hole, tmp_path):
    vary = "technologies.gas.variable_cost=1 EUR/MWh,100 EUR/MWh,200 EUR/MWh"
    for _ in range(2):
        run = cli("sweep", "hole.yaml", "--vary", vary, "-o", "out")
        assert run.err.count("free energy") == 1
        assert "=100 EUR/MWh (and likewise in 1 other plan)" in run.err
        assert "free energy" in box(tmp_path / "out" / "report.html")
    assert "review" not in specc.read_study(tmp_path / "out").table


def test_a_picked_design_has_the_warnings_of_the_cheapest(hole, tmp_path):
    study = specc.explore(hole, partition="full", samples=10, solver="highs")
    specc.pick(study, 0).write(tmp_path / "out")
    assert "free energy" in box(tmp_path / "out" / "report.html")


def test_a_system_without_positions_is_reviewed(hole):
    loaded = specc.load(hole)
    bare = System(**{field.name: getattr(loaded, field.name) for field in fields(System)})
    bare = replace(bare, components=tuple(replace(c, origin=None) for c in bare.components))
    found = refine_until(bare, 1e-3, RunControl(), partition="full", refine="auto", solver="highs")
    (finding,) = review(bare, found.dispatch)["review"]
    assert (finding["amount"], finding["where"]) == (pytest.approx(8760), None)


def assert_quiet(path, steps):
    whole = specc.load(path, ["linearise=true"])
    short = excerpt(whole, range(len(whole.scenarios)), 0, min(steps, whole.steps))
    assert [row for row in specc.solve(short).summary["remarks"] if row["severity"] == "warning"] == []


@pytest.mark.parametrize("name", ["one-node.toml", "five-nodes.yaml", "minigrid.yaml", "town.yaml"])
def test_the_examples_are_quiet(name):
    assert_quiet(ROOT / "examples" / name, 8760 if name in ("minigrid.yaml", "town.yaml") else 168)


@pytest.mark.parametrize("name", ["germany.yaml", "espino.toml", "backstop.yaml", "europe5-month.yaml"])
def test_the_reference_cases_are_quiet(shared, name):
    assert_quiet(shared / "cases" / name, 168)


def test_a_bound_that_is_the_word_of_highs_is_not_called_proven(cli, tmp_path):
    """5 MW need two units of 4 MW. Fractions of units would prove only 500,000."""
    plant = generator(unit_size="4 MW", **yearly(100_000))
    write(tmp_path, spec({"plant": plant}, "5 MW", time={"length": "2 h"}))
    run = cli("solve", "spec.yaml", "-o", "out")
    summary = json.loads((tmp_path / "out" / "result.json").read_text())
    assert (summary["cost"], summary["bound_reported_by"]) == (pytest.approx(800_000), "HiGHS")
    assert "by HiGHS's word" in run.out
    assert "proven" not in run.out
    assert "the one that HiGHS reports" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    swept = cli("sweep", "spec.yaml", "--vary", "nodes.A.demand.power=5 MW,8 MW")
    assert "For 1 point, that is HiGHS's word" in swept.out

    whole = system({"plant": plant}, "8 MW", time={"length": "2 h"})
    assert specc.solve(whole).summary["bound_reported_by"] is None


def test_the_bound_of_a_cvxpy_model_names_its_solver():
    model = specc.to_cvxpy(system({"plant": generator(**yearly(10))}, "5 MW", time={"length": "2 h"}))
    assert model.solve([model.capacity("plant") >= 7]).summary["bound_reported_by"] == "HIGHS"
