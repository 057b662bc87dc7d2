import json
import shlex
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.*ml"))


@pytest.mark.parametrize(("arguments", "spec"), [((), "spec.yaml"), (("my study/a", "--toml"), "my study/a/spec.toml")])
def test_the_printed_commands_work_without_a_warning(cli, tmp_path, arguments, spec):
    made = cli("init", *arguments)
    commands = [shlex.split(line)[1:] for line in made.out.splitlines()[1:]]
    assert (made.status, commands) == (0, [["check", spec], ["solve", spec]])
    assert "synthetic" in made.out
    for command in commands:
        run = cli(*command)
        assert run.status == 0
        assert "warning" not in run.out + run.err
    assert json.loads((tmp_path / "results/spec/result.json").read_text())["status"] == "optimal"


def test_both_formats_give_one_model(cli, tmp_path):
    cli("init", "a")
    cli("init", "b", "--toml")
    cli("compile", "a/spec.yaml", "-o", "a/model.lp")
    cli("compile", "b/spec.toml", "-o", "b/model.lp")
    assert (tmp_path / "a/model.lp").read_bytes() == (tmp_path / "b/model.lp").read_bytes()


@pytest.mark.parametrize("name", ["spec.yaml", "series.csv"])
def test_nothing_is_overwritten(cli, tmp_path, name):
    (tmp_path / name).write_text("mine")
    run = cli("init")
    assert (run.status, name in run.err) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_a_file_is_no_folder(cli, tmp_path):
    (tmp_path / "study").write_text("mine")
    run = cli("init", "study")
    assert (run.status, "cannot write in study" in run.err) == (2, True)


def test_a_failure_leaves_no_file(cli, tmp_path, monkeypatch):
    open_file = Path.open

    def fail_on_the_spec(path, mode="r", *more, **options):
        if (path.name, mode) == ("spec.yaml", "xb"):
            raise OSError(28, "No space left on device")
        return open_file(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", fail_on_the_spec)
    run = cli("init")
    assert (run.status, "No space left" in run.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("source", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_brings_its_data(cli, tmp_path, source):
    made = cli("init", "my study", "--example", source.stem)
    check, study = (shlex.split(line)[1:] for line in made.out.splitlines()[1:])
    assert check == ["check", f"my study/spec{source.suffix}"]
    assert study[0] == ("size" if source.stem in ("minigrid", "growing-village") else "solve")
    run = cli(*check)
    assert (run.status, "warning" in run.err) == (0, False)
    text = (tmp_path / check[1]).read_text(encoding="utf-8")
    assert "examples/" not in text and "schemas/" not in text


def test_the_examples_are_named_in_the_help_and_in_the_error(cli, tmp_path):
    wrong = cli("init", "--example", "twon")
    assert (wrong.status, "did you mean `town`?" in wrong.err) == (2, True)
    for text in (wrong.err, cli("init", "--help").out):
        assert all(source.stem in "".join(text.split()) for source in EXAMPLES)
    assert "leave out --toml" in cli("init", "--example", "town", "--toml").err
    assert list(tmp_path.iterdir()) == []
