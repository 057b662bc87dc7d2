import csv
import json
from pathlib import Path
from threading import Event

import pandas as pd
import pytest

import specc
from specc.planning import plan as planning
from tests.support.histories import synthetic_history, write_history
from tests.support.small import generator, mw, spec, write, yearly

VARY = [
    "--vary",
    "technologies.gas.capex=1 EUR/kW, 2 EUR/kW",
    "--vary",
    "technologies.gas.max_capacity=1 MW,9 MW",
]


@pytest.fixture
def plant(tmp_path):
    return write(tmp_path, spec({"gas": generator(**yearly(100))}, mw(1, 2)))


@pytest.fixture
def history(tmp_path):
    return write_history(synthetic_history(3), tmp_path / "history.parquet")


def test_sweep(cli, plant):
    assert cli("sweep", plant, *VARY, "-o", "out").status == 0
    table = pd.read_csv("out/table.csv")
    assert table.status.tolist() == ["infeasible", "optimal"] * 2
    assert table.cost.dropna().tolist() == [2000, 4000]
    assert table["gas [MW]"].dropna().tolist() == [2, 2]
    assert specc.read_study("out").table.status.tolist() == table.status.tolist()
    assert "2 of 4 points solved" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_sweep_resumes_until_an_input_changes(plant, tmp_path, monkeypatch):
    stop, solves, plan = Event(), [], planning.plan
    monkeypatch.setattr(planning, "plan", lambda *arguments: solves.append(1) or plan(*arguments))

    def sweep(**options):
        solves.clear()
        values = {"technologies.gas.capex": ["1 EUR/kW", "2 EUR/kW", "3 EUR/kW"]}
        study = specc.sweep(plant, values, store=tmp_path / "points", **options)
        return study.summary["status"], study.table.cost.tolist(), len(solves)

    assert sweep(stop=stop, progress=lambda progress: progress.notice and stop.set()) == (
        "stopped",
        [2000],
        1,
    )
    assert sweep() == ("done", [2000, 4000, 6000], 2)
    write(tmp_path, spec({"gas": generator(**yearly(100))}, mw(1, 3)))
    assert sweep() == ("done", [3000, 6000, 9000], 3)


def test_a_bad_value_is_found_before_any_solve(cli, plant):
    run = cli("sweep", plant, "--vary", "technologies.gas.capex=1 EUR/kW,2", "-o", "out")
    assert run.status == 2
    assert not Path("out").exists()


def test_names_are_no_formulas(cli, tmp_path):
    path = write(tmp_path, spec({"=cmd()": generator(**yearly(100))}, mw(1, 2)))
    cli("sweep", path, "--vary", "name=+1+1,b", "-o", "out")
    header, first, _ = csv.reader(Path("out/table.csv").read_text(encoding="utf-8").splitlines())
    assert (header[-1], first[0]) == ("'=cmd() [MW]", "'+1+1")


@pytest.mark.parametrize("name", ["years.parquet", "years.csv"])
def test_fit_sample_and_use_as_a_source(cli, history, tmp_path, name):
    run = cli("weather", "fit", history, "-o", "model.npz", "--kind", "south=solar")
    assert [line.split()[:3] for line in run.out.splitlines()[1:3]] == [
        ["north", "wind", "guessed"],
        ["south", "solar", "as"],
    ]
    assert cli("weather", "sample", "model.npz", "--years", 4, "--seed", 2, "-o", name).status == 0
    years = pd.read_csv(name) if name.endswith("csv") else pd.read_parquet(name)
    assert list(years) == ["scenario", "time", "north", "south", "sun", "load"]
    assert years.scenario.tolist() == sorted([1, 2, 3, 4] * 8760)
    top = {"sources": {"w": {"file": name}}, "scenarios": {"years": [2004]}}
    path = write(tmp_path, spec({"gas": generator(**yearly(1))}, {"series": "w.load", "unit": "MW"}, **top))
    assert specc.solve(path).cost == pytest.approx(years.load[-8760:].max())


def test_check(cli, history):
    cli("weather", "fit", history, "-o", "model.npz")
    assert cli("weather", "check", "model.npz", history, "--years", 3, "-o", "page.html").status == 0
    page = Path("page.html").read_text(encoding="utf-8")
    assert all(
        words in page
        for words in (
            "Longest lull",
            "Autocorrelation",
            "Correlations between",
            "3 synthetic years",
        )
    )


def test_too_short_a_history(cli, tmp_path):
    run = cli(
        "weather",
        "fit",
        write_history(synthetic_history(2), tmp_path / "short.parquet"),
        "-o",
        "model.npz",
    )
    assert run.status == 2
    assert "needs 3 whole calendar years" in run.err


def test_validate_on_real_and_generated_years(cli, history, tmp_path):
    top = {
        "sources": {"w": {"file": str(history)}},
        "scenarios": {"years": [1990]},
        "time": {"length": "3 days"},
    }
    path = write(tmp_path, spec({"gas": generator(**yearly(1))}, {"series": "w.load", "unit": "MW"}, **top))
    peaks = synthetic_history(3).columns["load"][:, :72].max(axis=1)
    cli("solve", path, "-o", "plan")
    assert cli("validate", path, "--design", "plan", "--years", "1990-1992", "-o", "out").status == 0
    table = pd.read_csv("out/table.csv").query("operation == 'rolling'")
    assert (table.unserved > 0).tolist() == (peaks > peaks[0]).tolist()

    assert cli("validate", path, "--design", "plan", "--sample", 12, "--reinforce", 9, "-o", "out").status == 0
    last = json.loads(Path("out/result.json").read_text())["reinforcement"][-1]
    assert last["without_blackout"] == 12
    assert specc.read_result(f"out/round-{last['round']}").cost == last["planned_cost"]
    assert "holds the result of `specc solve`" in cli("validate", path, "--design", "plan", "-o", "plan").err
    assert "result of `specc validate`" in cli("validate", path, "--design", "out", "-o", "other").err


def test_explore_pick_and_validate(cli, tmp_path):
    path = write(tmp_path, spec({"a": generator(**yearly(1)), "<b>": generator(**yearly(2))}, mw(10, 10)))
    run = cli(
        "explore",
        path,
        "--slack",
        "20%,50%",
        "--group",
        "all=a,<b>@A",
        "--over",
        "all,<b>",
        "--samples",
        40,
        "-o",
        "map",
    )
    assert run.status == 0 and "Designs up to 15.00 EUR a year" in run.out and "all of their volume" in run.out
    samples = pd.read_parquet("map/samples.parquet")
    assert len(samples) == 80 and list(samples)[:3] == ["all", "<b>", "cost"]
    assert "<span>&lt;b&gt;</span>" in Path("map/report.html").read_text(encoding="utf-8")
    assert cli("pick", "map", 80).status == 2
    assert cli("pick", "map", 79, "-o", "one").status == 0
    assert "within its budget of 15.00" in cli("validate", path, "--design", "one", "-o", "checked").out
    assert specc.read_study("checked").table.cost[0] == pytest.approx(samples["all"][79] + samples["<b>"][79])
