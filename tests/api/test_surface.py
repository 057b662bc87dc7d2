"""What a release made public must keep working. Never change a record: add one for each release."""

import copy
import json
from typing import Annotated

import pytest
import typer

import specc
from tests.support import surface

RECORDS = sorted(surface.RECORDS.glob("*.json"))


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def present():
    return surface.describe()


def test_there_is_a_record():
    assert surface.RECORDS / "0.1.0.json" in RECORDS


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)
def test_the_promise_of_a_release_is_kept(path, present):
    assert surface.breaks(read(path), present) == []


def test_every_documented_member_exists(present):
    for name, members in surface.DOCUMENTED.items():
        assert list(present["names"][name]["members"]) == members.split()


def test_a_record_is_written_once(present, tmp_path):
    assert read(surface.write_record(tmp_path)) == present
    with pytest.raises(FileExistsError):
        surface.write_record(tmp_path)


def record(names=None, commands=None):
    return {"names": names or {}, "commands": commands or {}, "exit statuses": {}}


@pytest.mark.parametrize(
    ("changed", "problem"),
    [
        (lambda a, b=1, *, c=2, d=3: None, None),
        (lambda a, b=1, new=0, *, c=2, other=0, d=3, **more: None, None),
        (lambda a=0, b=1, *, c=2, d=3: None, None),
        (lambda a, b=1, *, c=2: None, "d is gone"),
        (lambda renamed, b=1, *, c=2, d=3: None, "a is gone"),
        (lambda b=1, a=0, *, c=2, d=3: None, "order"),
        (lambda a, b=1, *, d=3, c=2: None, "order"),
        (lambda a, new=0, b=1, *, c=2, d=3: None, "order"),
        (lambda a, *, b=1, c=2, d=3: None, "is 'keyword only'"),
        (lambda a, /, b=1, *, c=2, d=3: None, "is 'positional only'"),
        (lambda a, b=5, *, c=2, d=3: None, "the default of b was 1 and is 5"),
        (lambda a, b, *, c=2, d=3: None, "b is now required"),
        (lambda a, b=1, *, c=2, d=3, new: None, "new is new and required"),
    ],
)
def test_changes_to_a_function(changed, problem):
    released = record({"f": surface.describe_function(lambda a, b=1, *, c=2, d=3: None)})
    found = surface.breaks(released, record({"f": surface.describe_function(changed)}))
    assert problem in "\n".join(found) if problem else found == []


Output = Annotated[str, typer.Option("--output", "-o")]
LongOutput = Annotated[str, typer.Option("--output")]
AliasedOutput = Annotated[str, typer.Option("--out", "--output", "-o")]
Needed = Annotated[str, typer.Option()]
Switch = Annotated[bool, typer.Option("--output", "-o")]


def released_command(spec: str, row: str, output: Output = "here"): ...
def with_additions(spec: str, row: str, new: int = 0, output: AliasedOutput = "here"): ...
def without_the_option(spec: str, row: str): ...
def without_the_short_flag(spec: str, row: str, output: LongOutput = "here"): ...
def with_swapped_arguments(row: str, spec: str, output: Output = "here"): ...
def with_another_default(spec: str, row: str, output: Output = "there"): ...
def with_no_default(spec: str, row: str, output: Output): ...
def with_a_required_option(spec: str, row: str, new: Needed, output: Output = "here"): ...
def with_a_switch(spec: str, row: str, output: Switch = False): ...


def record_of_command(function):
    app = typer.Typer(add_completion=False)
    app.command()(function)
    return record(commands=surface.describe_commands(app))


@pytest.mark.parametrize(
    ("changed", "problem"),
    [
        (with_additions, None),
        (without_the_option, "--output is gone"),
        (without_the_short_flag, " -o is gone"),
        (with_swapped_arguments, "order"),
        (with_another_default, "the default of --output"),
        (with_no_default, "--output is now required"),
        (with_a_required_option, "--new is new and required"),
        (with_a_switch, "is 'switch'"),
    ],
)
def test_changes_to_a_command(changed, problem):
    found = surface.breaks(record_of_command(released_command), record_of_command(changed))
    assert problem in "\n".join(found) if problem else found == []


@pytest.mark.parametrize(
    "keys",
    [
        ("names", "specc.solve"),
        ("names", "specc.aggregation.Partition"),
        ("names", "specc.System", "members", "remarks"),
        ("names", "specc.InputError", "bases", 0),
        ("names", "specc.Model", "members", "solve", "parameters", 1),
        ("commands", "specc weather fit"),
        ("exit statuses", "stopped"),
    ],
)
def test_a_removal_breaks_the_promise_and_an_addition_does_not(present, keys):
    smaller = copy.deepcopy(present)
    parent = smaller
    for key in keys[:-1]:
        parent = parent[key]
    del parent[keys[-1]]
    assert len(surface.breaks(present, smaller)) == 1
    assert surface.breaks(smaller, present) == []


def test_changes_to_the_real_code_are_found(present, monkeypatch):
    monkeypatch.setattr(specc.Result, "write", lambda self, directory: None)
    monkeypatch.setattr(specc.Study, "table", lambda self: None)
    monkeypatch.setattr(specc, "__all__", [name for name in specc.__all__ if name != "sweep"])
    monkeypatch.setattr(surface, "_exit_statuses", lambda: present["exit statuses"] | {"stopped": 5})
    assert set(surface.breaks(present, surface.describe())) >= {
        "specc.Result.write: folder is gone",
        "specc.Study.table is no longer a value",
        "specc.sweep is gone",
        "the exit status for 'stopped' is no longer 4",
    }
