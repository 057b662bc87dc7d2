"""Runs the examples of the docs, and checks the output that the pages show.

The fenced blocks of a page are taken in order, in one empty folder that has `examples/`:

- A `yaml` block whose first line is `# NAME.yaml` is saved under that name.
- In an `sh` block, each line that starts with `specc ` is run. It must exit with 0, or with N if it ends in
  `# exit status N`.
- A `python` block is run. The blocks of a page share their variables.
- A `text` block right after one of those two shows its output. Each line must be a line of the real output, apart
  from spacing. `...` stands for anything, so use it for figures that may depend on the machine.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "ARCHITECTURE.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$(?:\s*^```text\n(.*?)^```$)?", re.DOTALL | re.MULTILINE)


def page_id(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    """Each block's language, its code, and the output that is shown for it."""
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def commands(code):
    return [line for line in code.splitlines() if line.startswith("specc ")]


def has_examples(page):
    return any(language == "python" or (language == "sh" and commands(code)) for language, code, _ in blocks(page))


def untrue_lines(shown, output):
    """The lines of `shown` that are not in `output`."""
    real = [" ".join(line.split()) for line in output.splitlines()]
    untrue = []
    for line in filter(str.strip, shown.splitlines()):
        pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
        if not any(re.fullmatch(pattern, candidate) for candidate in real):
            untrue.append(line)
    return untrue


def run_command(cli, line):
    expected = re.search(r"# exit status (\d)$", line)
    run = cli(*shlex.split(line, comments=True)[1:])
    assert run.status == (int(expected[1]) if expected else 0), (line, run.err)
    return run.err + run.out


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=page_id)
def test_examples_run_and_print_what_is_shown(page, cli, capfd, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    scope = {}
    for language, code, shown in blocks(page):
        output = ""
        if language == "yaml" and (name := re.match(r"# (\S+\.yaml)\n", code)):
            (tmp_path / name[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            output = "".join(run_command(cli, line) for line in commands(code))
        elif language == "python":
            exec(code, scope)
            output = capfd.readouterr().out
        assert untrue_lines(shown, output) == [], f"{code}\nprints:\n{output}"


def test_a_changed_figure_is_noticed():
    shown = "wind 25 MW\n...\ntotal 2,359,...\nsolar 3 MW\nwind 25"
    assert untrue_lines(shown, "  wind    25 MW\n  solar  4 MW\n  total  2,359,823\n") == ["solar 3 MW", "wind 25"]


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
