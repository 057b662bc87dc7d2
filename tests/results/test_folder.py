import json
from pathlib import Path

import pandas as pd
import pytest

import specc
from specc.report import plan
from tests.support.small import generator, mw, solved, store, system, yearly

TECHNOLOGIES = {
    "pv": generator(**yearly(10), availability={"values": [1, 0]}),
    "tank": store(energy=yearly(1, "MWh")),
}


@pytest.fixture(scope="module")
def result():
    return solved(TECHNOLOGIES, mw(1, 2))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_files_keep_the_contract(result, tmp_path):
    result.write(tmp_path)
    summary = json.loads((tmp_path / "result.json").read_text())
    assert [summary[key] for key in ("format", "status", "cost", "lower_bound", "gap")] == [
        1,
        "optimal",
        32,
        32,
        0,
    ]
    assert summary["capacities"][1] == {
        "technology": "tank",
        "location": "A",
        "part": "energy",
        "value": 2,
        "unit": "MWh",
        "existing": 0,
    }
    dispatch = pd.read_parquet(tmp_path / "dispatch.parquet")
    assert list(dispatch) == ["scenario", "time", "technology", "location", "variable", "value"]
    assert dispatch.query("variable == 'level'").value.tolist() == [2, 0]
    assert dispatch.time[1] == pd.Timestamp("2001-01-01T01:00Z")
    pd.testing.assert_frame_equal(dispatch, result.dispatch)


def test_a_folder_opens_whole(result, tmp_path):
    result.write(tmp_path / "a")
    again = specc.read_result(tmp_path / "a")
    assert again.summary == result.summary
    again.write(tmp_path / "b")
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


@pytest.mark.parametrize(("text", "words"), [(None, "not a whole"), ("[", "not a whole"), ('{"format": 9}', "upgrade")])
def test_what_is_no_result_is_refused(tmp_path, text, words):
    if text:
        (tmp_path / "result.json").write_text(text)
    with pytest.raises(specc.InputError, match=words):
        specc.read_result(tmp_path)


def test_a_new_result_replaces_the_old_and_nothing_else(result, tmp_path):
    result.write(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    specc.solve(system(TECHNOLOGIES, mw(1, 2)), time_limit=0).write(tmp_path)
    names = sorted(path.name for path in tmp_path.iterdir())
    assert names == ["notes.txt", "previous", "report.html", "result.json"]


@pytest.mark.parametrize("name", ["report.html", "result.json"])
def test_a_file_of_the_users_is_not_overwritten(result, tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(specc.InputError, match="which specc did not write"):
        result.write(tmp_path)
    assert contents(tmp_path) == {name: b"{}"}


@pytest.mark.parametrize("failing_move", [None, *range(8)])
def test_a_failure_leaves_the_old_result(result, tmp_path, monkeypatch, failing_move):
    solved(TECHNOLOGIES, mw(5, 5)).write(tmp_path)
    before, moves, replace = contents(tmp_path), iter(range(99)), Path.replace

    def fail(*_):
        raise OSError(28, "No space left on device")

    if failing_move is None:
        monkeypatch.setattr(plan, "page", fail)
    monkeypatch.setattr(Path, "replace", lambda *paths: fail() if next(moves) == failing_move else replace(*paths))
    with pytest.raises(specc.InputError, match="No space left"):
        result.write(tmp_path)
    assert contents(tmp_path) == before
