import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from specc.ir.timeline import Timeline
from tests.support.small import generator, mw, spec, store, write, yearly

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def plant(tmp_path):
    return write(tmp_path, spec({"plant": generator(**yearly(1000))}, mw(1, 2)))


def summary(folder):
    return json.loads(Path(folder, "result.json").read_text())


def test_solve(cli, plant):
    run = cli("solve", plant, "--set", "technologies.plant.capex=2 EUR/kW")
    assert (run.status, run.err) == (0, "")
    assert run.out.splitlines()[3].split() == ["plant", "2", "MW", "4,000"]
    assert summary("results/spec")["cost"] == 4000


def test_check_lists_all_faults(cli, tmp_path, plant):
    assert cli("check", plant).out.endswith("is valid: 1 node, 1 component, 1 scenario, 2 steps of 1 h\n")
    run = cli("check", write(tmp_path, spec({"plant": generator(capex=5, lifetim="1 year")}, mw(1))))
    assert (run.status, run.out) == (2, "")
    assert "^^^" in run.err
    assert "did you mean `lifetime`" in run.err
    assert run.err.endswith("errors\n")


def test_compile(cli, plant):
    assert cli("compile", plant, "-o", "new/model.lp").status == 0
    assert "balance(power,A,base,t1)" in Path("new/model.lp").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "--gap", "much"], "--gap much"),
        (["solve", "--gap", "5"], "0.1% is written"),
        (["solve", "--time-limit", "60"], "--time-limit 60"),
        (["solve", "--solver", "magic"], "unknown solver"),
        (["solve", "--set", "technologies.plant.capx=1"], "capex"),
        (["solve", "-o", "spec.yaml/out"], "is a file"),
        (["compile", "-o", "model.txt"], ".mps or .lp"),
        (["compile", "-o", "spec.yaml/model.lp"], "cannot write"),
    ],
)
def test_bad_options(cli, plant, tmp_path, arguments, words):
    run = cli(*arguments, plant)
    assert run.status == 2
    assert words in run.err
    assert list(tmp_path.iterdir()) == [plant]


@pytest.mark.parametrize("solver", ["auto", "band"])
@pytest.mark.parametrize("kind", ["infeasible", "unbounded"])
def test_no_optimum_gives_no_number(cli, tmp_path, kind, solver):
    technologies = {"plant": generator(existing="1 MW")}
    if kind == "unbounded":
        technologies["plant"] = generator(**yearly(1), variable_cost="-5 EUR/MWh")
        technologies["sink"] = store(energy={"existing": "1 MWh"}, charge_efficiency=0.5)
    run = cli("solve", write(tmp_path, spec(technologies, mw(1, 2))), "--solver", solver)
    assert (run.status, run.out) == (3, "Report: results/spec/report.html\n")
    assert kind in run.err
    stored = json.loads(Path("results/spec/result.json").read_text())
    assert (stored["status"], stored["cost"], stored["lower_bound"]) == (kind, None, None)


def test_time_limit(cli):
    run = cli("solve", EXAMPLES / "five-nodes.yaml", "--time-limit", "0.001s", "-o", "out")
    assert run.status == 4
    assert (summary("out")["status"], summary("out")["cost"]) == ("stopped", None)


def test_ctrl_c_keeps_the_bound(tmp_path):
    script = """
import os, signal, sys
from specc.cli import main, terminal
def interrupt(_, progress):
    if progress.message.endswith("iteration 12"):
        os.kill(os.getpid(), signal.SIGINT)
terminal.ProgressLine.__call__ = interrupt
main()
"""
    command = [sys.executable, "-c", script, "solve", EXAMPLES / "one-node.toml", "-o", tmp_path]
    run = subprocess.run(command, capture_output=True, text=True, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL))
    assert run.returncode == 4, run.stderr
    assert "Traceback" not in run.stderr
    assert summary(tmp_path)["status"] == "stopped"
    assert summary(tmp_path)["lower_bound"] > 0


@pytest.mark.parametrize("name", ["one-node.toml", "five-nodes.yaml"])
def test_examples(cli, name):
    assert cli("solve", EXAMPLES / name, "-o", "out").status == 0
    assert summary("out")["gap"] <= 1e-3
    assert {attempt["solver"] for attempt in summary("out")["attempts"]} == {"band"}


def test_help_loads_nothing_heavy():
    heavy = {"numpy", "pydantic", "pyarrow", "jinja2"}
    script = f"import sys, specc.cli; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


def test_rounds_go_to_the_terminal_and_the_result(cli, plant):
    run = cli("solve", plant, "--partition", "2h", "--refine", "rho", "-o", "out")
    assert run.err.startswith("round 1: 1 interval of 2, bound 1,500, cost 2,000, gap 25%")
    assert [(r["intervals"], r["lower_bound"]) for r in summary("out")["rounds"]] == [
        (1, 1500),
        (2, 2000),
    ]


def test_only_a_bound(cli, plant):
    run = cli("solve", plant, "--partition", "2h", "--refine", "none", "-o", "out")
    assert run.status == 0
    assert "no design can cost less than 1,500 EUR" in run.out
    assert [summary("out")[key] for key in ("status", "cost", "lower_bound", "gap")] == [
        "relaxed",
        None,
        1500,
        None,
    ]


def test_verify(cli, plant, monkeypatch):
    run = cli("verify", plant)
    assert run.status == 0
    assert "holds  Finer partitions never lower the bound. (20 trials)" in run.out
    mean = Timeline.mean
    monkeypatch.setattr(Timeline, "mean", lambda self, series: mean(self, series) * (1 if self.is_full else 2))
    run = cli("verify", plant)
    assert run.status == 1
    assert "FAILS  Every feasible point" in run.out
    assert "intervals start at [0]" in run.out


def test_a_name_with_a_dot_can_be_set(cli, tmp_path):
    path = write(tmp_path, spec({"St. Olav": generator(**yearly(1))}, mw(2)))
    cli("solve", path, "--set", "technologies.St. Olav.capex=5 EUR/MW", "-o", "out")
    assert summary("out")["cost"] == 10
