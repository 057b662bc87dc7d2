"""A few options from a map, and what comparisons and sweeps say about their inputs."""

from pathlib import Path

import numpy as np
import pytest

import specc
from specc.report import compare, sweep
from specc.studies.explore.options import far_apart
from tests.support.minigrids import village
from tests.support.small import generator, mw, solved, spec, write, yearly

STORED = Path(__file__).parents[1] / "stored/format-1"


@pytest.fixture(autouse=True)
def small_pages(monkeypatch):
    monkeypatch.setattr("specc.report.pages._plotly", lambda: b"")


def test_the_most_distinct_points_of_a_square_are_its_corners():
    points = np.array([(x, y) for x in range(5) for y in range(5)], dtype=float)
    assert sorted(far_apart(points, [], 4)) == [0, 4, 20, 24]
    assert far_apart(points, [0], 1) == [24]
    assert len(far_apart(points[[0, 0, 1]], [], 3)) == 2


def test_options_from_a_map_that_a_release_stored(cli):
    run = cli("pick", STORED / "explore", "--min", "cost", "--max", "wind", "--distinct", 1, "-o", "out")
    assert run.status == 0 and "option-1: Of all samples, it has the least cost" in run.out
    samples, rows = specc.read_study(STORED / "explore").frame("samples"), specc.read_study("out").table.row
    assert list(rows[:2]) == [samples.cost.idxmin(), samples.wind.idxmax()] and rows.nunique() == 3
    design = specc.read_result("out/option-3")
    assert design.capacities.equals(specc.pick(STORED / "explore", rows[2]).capacities)
    assert "What sets each apart" in Path("out/report.html").read_text(encoding="utf-8")
    assert cli("report", "out", "-o", "out.xlsx").status == 0

    assert "did you mean `cost`" in cli("pick", STORED / "explore", "--min", "cots", "-o", "out").err
    assert cli("pick", STORED / "explore", "-o", "out").status == 2
    assert cli("pick", STORED / "explore", 0, "--distinct", 2, "-o", "out").status == 2


def test_a_comparison_names_the_keys_that_differ_and_takes_no_share_of_nothing(tmp_path):
    for name, price in (("free", 0), ("paid", -1)):
        solved({"a": generator(existing="1 MW", variable_cost=f"{price} EUR/MWh")}, mw(1, 1)).write(tmp_path / name)
    summary = specc.compare([tmp_path / "free", tmp_path / "paid"]).summary
    assert compare.differences_table(summary)[1:] == [("technologies.a.variable_cost", "0 EUR/MWh", "-1 EUR/MWh")]
    assert "8,760 EUR below free" in compare.comparison_verdict(summary)
    assert ("against the first", "", "-8,760.00") in compare.comparison_table(summary)
    assert "do not list" in compare.differences_note(specc.compare([tmp_path / "free", STORED / "solve"]).summary)


def test_a_comparison_of_minigrids_has_their_strategies(tmp_path):
    for strategy in ("lfs", "ccs"):
        specc.simulate(village([1, 2]), strategy=strategy, project_life="1 year").write(tmp_path / strategy)
    table = compare.comparison_table(specc.compare([tmp_path / "lfs", tmp_path / "ccs"]).summary)
    assert ("strategy", "load following", "cycle charging") in table
    assert {"EUR/kWh", "unserved"} <= {row[0] for row in table}


def test_a_sweep_names_technologies_and_says_why_a_point_is_infeasible(tmp_path):
    path = write(tmp_path, spec({"a": generator(**yearly(1))}, mw(5, 8)))
    summary = specc.sweep(path, {"technologies.a.max_capacity": ["6 MW", "9 MW"], "discount_rate": [0]}).summary
    context = sweep.page(summary, {}).context
    ((point, reason),) = context["reasons"]
    assert "6 MW" in point and "2 MW" in reason
    cost = dict(context["data"]["charts"]["points"])["discount_rate"][0]
    assert [trace["name"] for trace in cost["traces"]] == ["a.max_capacity 6 MW", "a.max_capacity 9 MW"]
