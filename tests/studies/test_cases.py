"""A table of cases. Each worker takes a second to start, so most tests run the cases in this process."""

import json
import os
import shutil
import threading
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import specc
from specc.api import one_case
from specc.studies.cases import study
from specc.studies.cases.folders import folder_names
from specc.workers.processes import Crash, in_processes
from tests.support.small import generator, mw, spec, write, yearly

HEADER = "name,technologies.a.capex [EUR/MW],sources.site.file,technologies.a.max_capacity [MW]\n"


@pytest.fixture
def template(tmp_path):
    """A peak of 5 MW, and a plant at 10 EUR a MW and year. The table's folder has a site with 8 MW."""
    (tmp_path / "sites").mkdir()
    for file, peak in (("load.csv", 5), ("sites/load.csv", 8)):
        (tmp_path / file).write_text(f"time,load\n2021-01-01T00:00Z,1\n2021-01-01T01:00Z,{peak}\n")
    demand = {"series": "site.load", "unit": "MW"}
    return write(tmp_path, spec({"a": generator(**yearly(10))}, demand, sources={"site": {"file": "load.csv"}}))


@pytest.fixture
def runs(monkeypatch):
    """Runs the cases in this process, and lists the names of those that are solved or sized."""

    def in_turn(module, job, tasks, count, stopped):
        work = one_case.CaseRunner(json.loads(json.dumps(job)))
        for number, task in enumerate(tasks):
            if not stopped():
                yield number, json.loads(json.dumps(work(task)))

    def noting(self, system):
        names.append(system.name)
        return result(self, system)

    names, result = [], one_case.CaseRunner._result
    monkeypatch.setattr(study, "in_processes", in_turn)
    monkeypatch.setattr(one_case.CaseRunner, "_result", noting)
    monkeypatch.setattr("specc.report.pages._plotly", lambda: b"")
    return names


def table_of(template, rows, header=HEADER):
    path = template.parent / "sites/cases.csv"
    path.write_text(header + rows, encoding="utf-8")
    return path


def test_workers_give_each_row_its_result_and_each_fault_its_cell(cli, template):
    rows = "plain,,,\n=1+1,20,load.csv,\ntypo,2o,,\nsmall,,,3\n<b>/../x,30,,\n"
    rows += "long,1,200,,7\nplain,1,,\n,4,,\nlost,,no.csv,\n"
    table_of(template, rows)
    run = cli("solve", template, "--cases", "sites/cases.csv", "-o", "out", "--workers", 2)
    found = pd.read_csv("out/table.csv")
    assert run.status == 2
    assert list(found.status) == ["optimal", "optimal", "invalid", "infeasible", "optimal", *["invalid"] * 4]
    assert list(found.cost.dropna()) == pytest.approx([5 * 10, 8 * 20, 5 * 30])
    assert list(found["a [MW]"].dropna()) == pytest.approx([5, 8, 5])
    for place in ("4:6", "7:13", "8:1", "9:1", "10:7"):
        assert f"cases.csv:{place}: error" in run.err
    assert "case `typo`, column `technologies.a.capex [EUR/MW]`" in run.err

    assert found.name[1] == "'=1+1"
    cell = openpyxl.load_workbook("out/table.xlsx")["Cases"]["A3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert "<b>/../x" not in Path("out/report.html").read_text(encoding="utf-8")
    assert len(list(Path("out/cases").glob("*/result.json"))) == 4

    # A case's result says how to repeat it alone.
    own = specc.read_result("out/cases/=1+1")
    assert specc.solve(specc.load(template, own.summary["overrides"])).cost == own.cost
    assert specc.read_result("out/cases/small").status == "infeasible"
    assert specc.read_study("out").table.name[1] == "=1+1"
    assert cli("report", "out").status == 0


def test_only_what_is_missing_or_changed_runs_again(template, runs, tmp_path):
    table, out, stop = table_of(template, "x,,,\ny,20,load.csv,\nz,30,,\n"), tmp_path / "out", threading.Event()

    def again(**options):
        runs.clear()
        return specc.run_cases(template, table, out, **options)

    stopped = again(stop=stop, progress=lambda progress: progress.notice and stop.set())
    assert (stopped.summary["status"], list(stopped.table.status)) == ("stopped", ["optimal", "waiting", "waiting"])
    assert list(again().table.cost) == pytest.approx([50, 160, 150]) and runs == ["y", "z"]

    table_of(template, "z,40,,\ny,20,load.csv,\nx,,,\n")
    assert list(again().table.cost) == pytest.approx([200, 160, 50]) and runs == ["z"]
    shutil.copy(tmp_path / "load.csv", tmp_path / "sites/load.csv")
    (out / "cases/x/dispatch.parquet").unlink()
    assert list(again().table.cost) == pytest.approx([200, 100, 50]) and runs == ["y", "x"]

    table_of(template, "x,,,\n")
    assert "y and z" in again(gap=0.01).summary["remarks"][-1]["message"] and runs == ["x"]
    template.write_text(template.read_text().replace("10 EUR", "11 EUR"))
    assert list(again(gap=0.01).table.cost) == pytest.approx([55])


def test_a_workbook_of_cases_with_a_business_case(template, runs, tmp_path):
    """The plant saves 3 MW at 1 EUR/MWh, or 26,280 EUR a year, and 5 MW of it cost 13,140 EUR."""
    grid = "{kind: market, carrier: power, existing: 9 MW, buy_price: 1 EUR/MWh}"
    book = openpyxl.Workbook()
    book.active.append(
        ["Name", "technologies.a.capex (EUR/MW)", "nodes.A.technologies", "finance.project_life [years]"]
    )
    book.active.append([7, 5256 / 2, "a; grid", 1])
    book.save(tmp_path / "cases.xlsx")
    found = specc.run_cases(
        template, tmp_path / "cases.xlsx", tmp_path / "out", overrides=[f"technologies.grid={grid}"]
    )
    (row,) = found.summary["table"]
    assert (row["name"], row["npv"], row["irr"], row["payback_years"]) == ("7", *map(pytest.approx, (13140, 1, 0.5)))


def test_sized_cases_equal_single_runs(cli, runs):
    sun = generator(availability={"values": [1, 0.5]}, **yearly(100))
    carriers = {"power": {"unserved_cost": "1 EUR/MWh"}}
    example = write(Path(), spec({"pv": sun}, mw(1, 2), carriers=carriers, minigrid={"load_noise": "10%"}))
    Path("cases.csv").write_text("name;technologies.pv.capex [EUR/kW]\ndear;1,5\n")
    run = cli("size", example, "--cases", "cases.csv", "--draws", 2, "-o", "out")
    alone = specc.size(specc.load(example, ["technologies.pv.capex=1.5 EUR/kW"]), draws=2).summary
    (row,) = specc.read_study("out").summary["table"]
    assert run.status == 0
    for key in ("net_present_cost", "cost_per_kwh", "pv [MW]"):
        assert row[key] == alone["table"][0][key]
    assert "the cases of `specc size`" in cli("solve", example, "--cases", "cases.csv", "-o", "out").err


def test_the_exit_status_tells_of_the_worst_case(cli, template, runs, monkeypatch):
    table = table_of(template, "small,,,3\nplain,,,\n")
    assert cli("solve", template, "--cases", table).status == 3
    monkeypatch.setattr(one_case, "solve", lambda *_, **__: 1 / 0)
    table_of(template, "new,,,\nplain,,,\n")
    run = cli("solve", template, "--cases", table)
    assert run.status == 1 and "1 of 2 cases solved" in run.out and "ZeroDivisionError" in run.err


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("site,discount_rate\na,1%\n", {}, "unknown key `site`"),
        ("discount_rate,time.length\n1%,1 h\n", {}, "needs a column `name`"),
        ("name,currency\na,USD\n", {}, "cannot differ"),
        ("name,discount_rate\n", {}, "no cases"),
        ("name\na\n", {"gapp": 0.1}, "did you mean `gap`"),
        ("name\na\n", {"scheduler": "cluster.json"}, "takes no `scheduler`"),
    ],
)
def test_a_fault_of_the_whole_run_is_raised(template, tmp_path, text, options, message):
    with pytest.raises(specc.InputError, match=message):
        specc.run_cases(template, table_of(template, text, ""), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_folders_are_safe_and_distinct():
    names = ["El Espino", "el espino", "..", "a/b", "a\\b", "NUL.txt", "x.", "é", "e\u0301", "ü" * 200, "C:", "a\nb"]
    folders = folder_names(names)
    assert folders["El Espino"] == "El Espino" and folders["é"] == "é" and folders["e\u0301"] != "e\u0301"
    assert len({folder.lower() for folder in folders.values()}) == len(names)
    for folder in folders.values():
        assert not set(folder) & set("/\\:\n") and folder == folder.strip(". ") and len(folder.encode()) < 255
    assert not folders["NUL.txt"].startswith("NUL")


def test_a_worker_that_dies_takes_only_its_task(tmp_path, monkeypatch):
    (tmp_path / "fragile.py").write_text(
        "import os, pathlib, sys\nfrom specc.workers.processes import serve\n"
        "serve(pathlib.Path(sys.argv[1]), lambda job: lambda task: job * task if task else os._exit(9))\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    answers = dict(in_processes("fragile", 10, [1, 0, 3], 1, lambda: False))
    assert answers == {0: 10, 1: Crash("it gave no reason"), 2: 30}
