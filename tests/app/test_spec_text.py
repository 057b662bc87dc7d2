"""Changing one value of a spec's text, and saving it."""

import pytest

import specc
from specc.app.project import ChangedElsewhereError, Project
from specc.app.spec_text import read, remove_value, set_value

REMOVE = object()
YAML_CASES = [
    ("a:   1 kW   # why\nb: 2\n", ["a"], "3 kW", "a:   3 kW   # why\nb: 2\n"),
    ("a: {b: 1,  c: 2}  # why\n", ["a", "c"], "x, y", 'a: {b: 1,  c: "x, y"}  # why\n'),
    ("a: {b: 1}\n", ["a", "c", "d"], True, "a: {b: 1, c: {d: true}}\n"),
    ("a:\n    b: 1  # why\n\n# next\nc: 2\n", ["a", "d"], "12", 'a:\n    b: 1  # why\n    d: "12"\n\n# next\nc: 2\n'),
    ("a:  # why\nb: 2\n", ["a"], 1, "a: 1  # why\nb: 2\n"),
    ("# only this", ["a", "b"], 1, "# only this\na:\n  b: 1\n"),
    ("a:\n- x  # why\nb: 2\n", ["a", 1], {"c": 1}, "a:\n- x  # why\n- {c: 1}\nb: 2\n"),
    ("a: |\n  text\nb: 2\n", ["a"], "new", "a: new\nb: 2\n"),
    ("ä: {2030: 1}\n", ["ä", 2030], 0.5, "ä: {2030: 0.5}\n"),
    ("a: &x {b: 1}\nc: *x\n", ["c", "b"], 2, "a: &x {b: 1}\nc: {b: 2}\n"),
    ("a: &x 1\nc: *x\n", ["a"], 2, "a: &x 2\nc: *x\n"),
    ("a: &x {b: 1}\nc: {<<: *x}\n", ["c", "b"], 2, "a: &x {b: 1}\nc: {<<: *x, b: 2}\n"),
    ("a: &x {b: 1, d: 2}\nc: *x\n", ["c", "b"], REMOVE, "a: &x {b: 1, d: 2}\nc: {d: 2}\n"),
    ("a: 1\nb:\n  c: 2  # gone\n# stays\nd: 3\n", ["b"], REMOVE, "a: 1\n# stays\nd: 3\n"),
    ("a:\n  b: 1\nc: 2\n", ["a", "b"], REMOVE, "a: {}\nc: 2\n"),
    ("a: [x, y, z]\n", ["a", 2], REMOVE, "a: [x, y]\n"),
    ("a:\n  - b: 1\n    c: 2\n  - d\n", ["a", 0, "b"], REMOVE, "a:\n  - c: 2\n  - d\n"),
    ("a:\n  - b: 1\n    c: 2\n  - d\n", ["a", 0], REMOVE, "a:\n  - d\n"),
    ("a: 1\n", ["b", "c"], REMOVE, "a: 1\n"),
]
TOML_CASES = [
    ('[a]\nb = "1 kW"  # why\nc = 2\n', ["a", "b"], "3 kW", '[a]\nb = "3 kW"  # why\nc = 2\n'),
    ("[a]\nb = { c = 1, d = 2 }  # why\n", ["a", "b", "d"], 3, "[a]\nb = { c = 1, d = 3 }  # why\n"),
    ("[a.b]\nc = 1\n", ["a", "b", "d", "e"], 2, "[a.b]\nc = 1\nd = {e = 2}\n"),
    ("[[a]]\nb = 1\n[[a]]\nb = 2  # why\n", ["a", 1, "b"], 3, "[[a]]\nb = 1\n[[a]]\nb = 3  # why\n"),
    ("# stays\na = 1\nb = 2\n", ["b"], REMOVE, "# stays\na = 1\n"),
]


@pytest.mark.parametrize(
    ("suffix", "text", "keys", "value", "expected"),
    [(".yaml", *case) for case in YAML_CASES] + [(".toml", *case) for case in TOML_CASES],
)
def test_only_the_value_changes(suffix, text, keys, value, expected):
    changed = remove_value(text, suffix, keys) if value is REMOVE else set_value(text, suffix, keys, value)
    assert changed == expected


@pytest.mark.parametrize("suffix", [".yaml", ".toml"])
@pytest.mark.parametrize("value", ["", "null", "a: b", "#", '"\n', "{node}", "- x", "1e3", " x", "\U0001f50b\t", "*x"])
def test_any_text_comes_back_as_it_was_set(suffix, value):
    assert read(set_value("", suffix, ["a", value], value), suffix) == {"a": {value: value}}


@pytest.mark.parametrize(("suffix", "text"), [(".yaml", "a: [1"), (".yaml", "- a"), (".toml", "a =")])
def test_a_text_that_cannot_be_read_is_refused(suffix, text):
    with pytest.raises(specc.InputError):
        set_value(text, suffix, ["a"], 1)


@pytest.fixture
def project(tmp_path):
    (tmp_path / "spec.yaml").write_bytes(b"\xef\xbb\xbfspecc: 1\r\nname: old\r\n")
    opened = Project(tmp_path)
    opened.open("spec.yaml")
    opened.set(["name"], "new")
    return opened


def test_saving_keeps_the_line_endings_and_the_byte_order_mark(project):
    project.save()
    assert project.path.read_bytes() == b"\xef\xbb\xbfspecc: 1\r\nname: new\r\n"


def test_a_save_that_fails_leaves_the_file_whole(project, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(specc.InputError, match="No space left"):
        project.save()
    assert [path.read_bytes()[-5:] for path in project.folder.iterdir()] == [b"old\r\n"]
    assert project.unsaved


def test_a_file_that_was_removed_is_written_again_only_when_asked(project):
    project.path.unlink()
    with pytest.raises(ChangedElsewhereError):
        project.save()
    project.save(overwrite=True)
    assert b"name: new" in project.path.read_bytes()
