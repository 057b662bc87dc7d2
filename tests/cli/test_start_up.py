"""What the program imports and compiles, which is most of the time of a small run."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "five-nodes.yaml"
WATCHED = """
import atexit, json, sys
compiled = []
def watch(event, arguments):
    if event == "compile":
        compiled.append(f"{arguments[1]} {(arguments[0] or b'')[:60]!r}")
sys.addaudithook(watch)
atexit.register(lambda: print(json.dumps([list(sys.modules), compiled])))
from specc.cli import main
main()
"""


def watched(*arguments, **variables):
    """Run the program. Returns the modules that it imported, and the texts that it compiled."""
    command = [sys.executable, "-c", WATCHED, *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=True, env=os.environ | variables)
    modules, compiled = json.loads(run.stdout.splitlines()[-1])
    return set(modules), compiled


def test_help_imports_no_large_library():
    modules, _ = watched("--help")
    assert not modules & {"numpy", "pyarrow", "jinja2", "rich", "llvmlite", "ruamel.yaml", "specc.api"}


def test_a_solve_imports_only_what_it_needs(tmp_path):
    watched("solve", EXAMPLE, "-o", tmp_path)  # This may have to compile the kernels.
    modules, _ = watched("solve", EXAMPLE, "-o", tmp_path)
    assert {"specc.backends.band.solver", "specc.series.text_sheet"} <= modules
    libraries = {"pandas", "scipy", "numba", "rich", "plotly", "pyarrow.compute", "pyarrow.dataset"}
    assert not modules & {*libraries, "specc.cli.explore", "specc.studies", "specc.exchange"}


@pytest.mark.parametrize("damaged", [False, True])
def test_dataclasses_and_templates_are_compiled_once(cli, tmp_path, damaged):
    def compiles():
        _, texts = watched("report", "out", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        page = Path("out/report.html").read_bytes()
        # A few dataclasses are defined before the cache can be read.
        methods = sum("__create_fn__" in text for text in texts)
        return [methods > 30, any("plan.html" in text for text in texts)], page

    assert cli("solve", EXAMPLE, "-o", "out").status == 0
    first, page = compiles()
    if damaged:
        for file in tmp_path.glob("cache/specc/*"):
            file.write_bytes(file.read_bytes()[:-9])
    assert (first, compiles()) == ([True, True], ([damaged, damaged], page))


@pytest.mark.parametrize(("arguments", "status"), [("--version", 0), ("no-such-command", 2)])
def test_the_quick_exit_loses_no_output_handler_or_status(arguments, status):
    script = """
import atexit, specc.cli
run = specc.cli.run
specc.cli.run = lambda arguments: (atexit.register(print, "handled", end=""), run(arguments))
specc.cli.main()
"""
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    run = subprocess.run([sys.executable, "-c", script, arguments], capture_output=True, text=True, env=buffered)
    assert (run.returncode, run.stdout.endswith("handled")) == (status, True)


def test_the_list_of_commands_is_that_of_the_whole_program(cli):
    assert cli("--help").out == cli("--help", "--help").out
