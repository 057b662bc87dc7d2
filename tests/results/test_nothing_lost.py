"""A folder's result survives failures, kills, other runs and other programs."""

import errno
import json
import os
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import specc
from specc.api import results
from specc.output import folder as folders
from specc.output import replacing
from specc.output.lock import LOCK, locked
from tests.support.small import generator, mw, solved, spec, system, write, yearly

PLANT = {"gas": generator(**yearly(10), max_capacity="9 MW")}
STORED = Path(__file__).parents[1] / "stored" / "format-1"
MODEL = min(STORED.glob("*.npz"))
FILES = ["dispatch.parquet", "prices.parquet", "report.html", "result.json"]
OPERATIONS = ("mkdir", "rmdir", "rename", "replace", "unlink")


@pytest.fixture(scope="module")
def plans():
    """Plans that cost 20 and 50, and a run that was stopped before it had a design."""
    stopped = specc.solve(system(PLANT, mw(1, 2)), time_limit=0)
    return {"old": solved(PLANT, mw(1, 2)), "new": solved(PLANT, mw(5, 4)), "stopped": stopped}


@pytest.fixture
def short_pages(monkeypatch):
    monkeypatch.setattr(results, "_render", lambda summary, _: str(summary["cost"]).encode())


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def whole_cost(folder):
    """Return the stored cost, once the dispatch and the page are seen to be of the same result."""
    opened = specc.read_result(folder)
    demand = {20: [1, 2], 50: [5, 4], None: []}[opened.cost]
    assert opened.dispatch.query("variable == 'output'").value.tolist() == demand
    assert (folder / "report.html").read_text() == str(opened.cost)
    return opened.cost


def before_each_operation(patch, action):
    def wrapped(operation):
        def run(*arguments, **options):
            action()
            return operation(*arguments, **options)

        return run

    for name in OPERATIONS:
        patch.setattr(os, name, wrapped(getattr(os, name)))


def states_while(folder, work):
    """Copy the folder before each file operation of `work`, as a kill would then leave it."""
    states, copying = [], []

    def copy():
        if not copying:
            copying.append(True)
            states.append(shutil.copytree(folder, folder.with_name(f"{folder.name}-{len(states)}")))
            copying.clear()

    with pytest.MonkeyPatch.context() as patch:
        before_each_operation(patch, copy)
        work()
    return states


@pytest.mark.parametrize(("second", "cost"), [("new", 50), ("stopped", None)])
def test_a_kill_at_any_operation_leaves_the_old_result_or_the_new(plans, tmp_path, short_pages, second, cost):
    folder = tmp_path / "out"
    plans["old"].write(folder)
    found = []
    for state in states_while(folder, lambda: plans[second].write(folder)):
        unread = shutil.copytree(state, tmp_path / f"unread-{state.name}")
        if (state / "result.json").exists():  # Other programs see no mixture either.
            assert (state / "report.html").read_text() == str(json.loads((state / "result.json").read_text())["cost"])
        found.append(whole_cost(state))
        if found[-1] is None:
            assert whole_cost(state / "previous") == 20
        plans["new"].write(unread)
        assert whole_cost(unread) == 50
        assert [name for name in names(unread) if name != "previous"] == FILES
    old = found.count(20)
    assert old > 1 and found[old:] == [cost] * (len(found) - old) and len(found) - old > 6


def test_a_second_kill_while_the_swap_is_finished_loses_nothing(plans, tmp_path, short_pages):
    folder = tmp_path / "out"
    plans["old"].write(folder)
    states = states_while(folder, lambda: plans["new"].write(folder))
    halfway = next(state for state in states if not (state / "result.json").exists())
    with locked(halfway), ThreadPoolExecutor(1) as pool:  # A reader that can change nothing.
        assert pool.submit(specc.read_result, halfway).result().dispatch.value.max() == 5
    again = states_while(halfway, lambda: specc.read_result(halfway))
    assert len(again) > 6 and {whole_cost(state) for state in again} == {50}


@pytest.mark.parametrize(
    ("failure", "lasting"), [(OSError(errno.EIO, "Input/output error"), True), (KeyboardInterrupt(), False)]
)
def test_a_failure_at_any_operation_leaves_a_whole_result(plans, tmp_path, short_pages, failure, lasting):
    costs = set()
    for failing in range(20):
        folder, counter = tmp_path / str(failing), iter(range(999))
        plans["old"].write(folder)

        def fail(failing=failing, counter=counter):
            number = next(counter)
            if number == failing or (lasting and number > failing):
                raise failure

        with pytest.MonkeyPatch.context() as patch:
            before_each_operation(patch, fail)
            try:
                plans["new"].write(folder)
                possible = {50}
            except (specc.InputError, KeyboardInterrupt):
                possible = {20, 50}
        costs.add(cost := whole_cost(folder))
        assert cost in possible
        plans["old"].write(folder)
        assert (whole_cost(folder), names(folder)) == (20, FILES)
    assert costs == {20, 50}


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (["--time-limit", "0.000001s"], 4),
        (["--set", "technologies.gas.max_capacity=1 MW"], 3),
        (["--partition", "2h", "--refine", "none"], 0),
    ],
)
def test_a_checked_design_is_kept_beside_an_outcome_without_one(cli, plans, tmp_path, options, status):
    path, folder = write(tmp_path, spec(PLANT, mw(1, 2))), tmp_path / "out"
    plans["old"].write(folder)
    for first in (True, False):
        run = cli("solve", path, "-o", "out", *options)
        assert (run.status, "earlier result is kept in" in run.err) == (status, first)
        assert specc.read_result(folder).cost is None
        assert specc.read_result(folder / "previous").dispatch.equals(plans["old"].dispatch)
    plans["new"].write(folder)
    plans["stopped"].write(folder)
    assert [specc.read_result(folder / name).cost for name in ("previous", "previous-2")] == [20, 50]


def test_a_finished_study_is_kept_beside_a_stopped_one(tmp_path, short_pages, monkeypatch):
    monkeypatch.setattr(results, "_render", lambda *_: b"")
    study = specc.read_study(STORED / "sweep")
    study.write(tmp_path)
    results.Study(study.summary | {"status": "stopped"}).write(tmp_path)
    assert specc.read_study(tmp_path / "previous").summary == study.summary


@pytest.mark.parametrize("command", ["solve", "size", "explore"])
def test_a_second_run_into_a_folder_is_refused(cli, plans, tmp_path, monkeypatch, command):
    path, folder = write(tmp_path, spec(PLANT, mw(1, 2))), tmp_path / "out"
    monkeypatch.setattr(folders, "_PATIENCE", 0)
    other_run = locked(folder)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(other_run.__enter__).result()
        run = cli(command, path, "-o", folder)
        with pytest.raises(specc.InputError, match="another run"):
            plans["old"].write(folder)
        assert names(folder) == [LOCK]
        pool.submit(other_run.__exit__, None, None, None).result()
    assert run.status == 2 and "another run of specc is writing" in run.err


def test_a_command_holds_its_folder_while_it_solves_and_leaves_no_lock(cli, tmp_path, monkeypatch):
    def solve(*_, **__):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(locked(Path("a/b")).__enter__).result()

    monkeypatch.setattr(specc.api, "solve", solve)
    run = cli("solve", write(tmp_path, spec(PLANT, mw(1, 2))), "-o", "a/b")
    assert "another run" in run.err
    assert names(tmp_path) == ["spec.yaml"]


@pytest.mark.parametrize("kept", [0, 9, 500, "files"])
def test_a_damaged_result_says_so_and_can_be_run_again(cli, plans, tmp_path, kept):
    plans["old"].write(tmp_path / "out")
    manifest = tmp_path / "out" / "result.json"
    text = manifest.read_text()
    manifest.write_text(text.replace('"files"', '"flies"') if kept == "files" else text[:kept])
    run = cli("report", "out")
    assert run.status == 2 and "damaged" in run.err
    run = cli("solve", write(tmp_path, spec(PLANT, mw(5, 4))), "-o", "out")
    assert run.status == 0 and "result.json: warning: the earlier result is damaged" in run.err
    assert specc.read_result(tmp_path / "out").cost == 50
    assert names(tmp_path / "out" / "previous") == FILES


@pytest.mark.parametrize(
    ("study", "key", "command"),
    [
        ("solve", "capacities", ["validate", STORED / "spec.yaml", "--design", "in"]),
        ("solve", "cost", ["compare", "in", STORED / "solve"]),
        ("solve", "emissions", ["validate", STORED / "spec.yaml", "--design", "in"]),
        ("sweep", "name", ["report", "in"]),
        ("explore", "regions", ["pick", "in", "0"]),
    ],
)
def test_a_result_that_lacks_a_key_gives_a_message(cli, tmp_path, study, key, command):
    manifest = shutil.copytree(STORED / study, tmp_path / "in") / "result.json"
    summary = json.loads(manifest.read_text())
    del summary[key]
    manifest.write_text(json.dumps(summary))
    run = cli(*command)
    assert run.status == 2 and "not a whole specc result" in run.err and key in run.err


@pytest.fixture
def open_in_excel(monkeypatch, tmp_path):
    """On Windows, a file that is open can be neither renamed nor replaced."""
    replace, path = os.replace, tmp_path / "table.csv"

    def refuse(source, target):
        if path.exists() and path in (source, target):
            raise PermissionError(errno.EACCES, "The file is being used by another process", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse)
    return path


def test_a_table_that_is_open_in_excel_loses_neither_result(tmp_path, open_in_excel):
    study = specc.read_study(STORED / "sweep")
    study.write(tmp_path)
    with pytest.raises(specc.InputError, match=r"(?s)table\.csv, which is open.*new instead"):
        results.Study(study.summary | {"name": "Second"}).write(tmp_path)
    assert specc.read_study(tmp_path).summary == study.summary
    assert specc.read_study(tmp_path / "new").summary["name"] == "Second"


def test_a_single_file_that_is_open_is_written_beside_it(tmp_path, open_in_excel):
    open_in_excel.write_text("old")
    with pytest.raises(specc.InputError, match=r"table-new\.csv"), replacing(open_in_excel) as draft:
        draft.write_text("new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"table.csv": "old", "table-new.csv": "new"}


def test_no_draft_lies_in_an_owner_only_folder(plans, tmp_path, monkeypatch):
    """Windows keeps the mode 0o700 of a folder on the files that were made in it."""
    modes, mkdir = [], os.mkdir

    def record(path, mode=0o777):
        modes.append(mode)
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", record)
    plans["old"].write(tmp_path / "out")
    specc.write_report(tmp_path / "out")
    assert len(modes) >= 4 and all(mode & stat.S_IROTH for mode in modes)


@pytest.mark.parametrize("command", [["solve", "-o", "out"], ["compile", "-o", "out/a.lp"]])
def test_a_drive_that_does_not_exist(cli, monkeypatch, command):
    monkeypatch.setattr(Path, "exists", lambda *_, **__: False)
    run = cli(*command, STORED / "spec.yaml")
    assert run.status == 2 and "there is no drive" in run.err


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["weather", "sample", MODEL, "--years", "1"], "years.csv"),
        (["weather", "sample", MODEL, "--years", "1"], "years.parquet"),
        (["compile", STORED / "spec.yaml"], "model.lp"),
        (["compile", STORED / "spec.yaml"], "model.mps"),
        (["export", "pypsa", STORED / "spec.yaml"], "network.nc"),
        (["report", STORED / "solve"], "page.html"),
    ],
)
def test_a_command_replaces_its_own_file_and_no_other(cli, command, name):
    assert [cli(*command, "-o", name).status for _ in range(2)] == [0, 0]
    Path(name).write_text("time,wind\n2020-01-01,0.3\n")
    run = cli(*command, "-o", name)
    assert run.status == 2 and "which specc did not write" in run.err
    assert Path(name).read_text() == "time,wind\n2020-01-01,0.3\n"


def test_a_weather_model_replaces_only_a_weather_model(cli):
    shutil.copy(MODEL, "model.npz")
    assert "cannot read" in cli("weather", "fit", "none.csv", "-o", "model.npz").err
    Path("model.npz").write_text("mine")
    assert "did not write" in cli("weather", "fit", "none.csv", "-o", "model.npz").err
