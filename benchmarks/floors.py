"""Tests specc on the lowest versions that pyproject.toml allows.

    python benchmarks/floors.py          # `--help` of every command, and a smoke set of the tests
    python benchmarks/floors.py --all    # the same, with the whole suite

It needs uv, and installs into a scratch environment outside the checkout. Run it with the oldest Python that specc
supports, since old releases have no wheels for newer ones. The exit status is 0 only if everything passes.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
SMOKE_SET = [
    "tests/api/test_surface.py::test_the_promise_of_a_release_is_kept",
    "tests/backends/test_agreement.py::test_piqp",
    "tests/backends/test_kernels.py",
    "tests/backends/test_lp_dialect.py",
    "tests/cli/test_init.py",
    "tests/exchange/test_export.py::test_a_scenario_at_the_default_keeps_its_limit",
    "tests/inplace/test_calls.py::test_unused_options_are_named",
    "tests/series/test_days_across.py",
    "tests/series/test_dialects.py",
    "tests/series/test_downloads.py",
    "tests/series/test_excel_and_parquet.py",
    "tests/spec/test_load.py",
    "tests/spec/test_schema.py",
    "tests/studies/test_convex.py",
    "tests/test_stored.py",
    "tests/weather/test_leap_years.py",
    "tests/weather/test_solar.py::test_a_plane_to_the_east_has_its_sun_in_the_morning",
    "tests/workers/test_cluster.py::test_a_stop_does_not_wait_for_the_workers",
]
"""Between them, these use every library that has a floor."""

HELP_OF_EVERY_COMMAND = """
import typer.main, typer.testing
from specc.cli import app

def visit(words, command):
    result = typer.testing.CliRunner().invoke(app, [*words, "--help"], catch_exceptions=False)
    assert result.exit_code == 0 and "Usage" in result.output, (words, result.output)
    return 1 + sum(visit([*words, name], inner) for name, inner in getattr(command, "commands", {}).items())

print(visit([], typer.main.get_command(app)), "commands show their help.")
"""


def name_of(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace(".", "-")


def requirements():
    """Return what specc and its extras need, and the tools that only the tests need."""
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    tools = extras.pop("dev")
    needed = [*project["dependencies"], *(item for extra in extras.values() for item in extra)]
    names = set(map(name_of, needed))
    return needed, [tool for tool in tools if name_of(tool) not in names]


def install(uv, folder):
    """Make an environment with the floors and the newest tools that suit them. Return its Python."""
    needed, tools = requirements()
    if bare := [item for item in needed if ">=" not in item]:
        sys.exit(f"Give these a floor in pyproject.toml: {', '.join(bare)}")
    wanted, pinned, environment = folder / "wanted.txt", folder / "floors.txt", folder / "environment"
    wanted.write_text("\n".join(needed), encoding="utf-8")
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    options = ["--quiet", "--python", python]
    lowest = ["--resolution", "lowest-direct", "--upgrade", "--only-binary", ":all:", "--no-header", "--no-annotate"]
    for arguments in (
        ["venv", "--quiet", "--clear", "--python", sys.executable, environment],
        ["pip", "compile", *options, *lowest, wanted, "--output-file", pinned],
        ["pip", "install", *options, "--requirement", pinned, *tools],
        ["pip", "install", *options, "--no-deps", "--editable", CHECKOUT],
    ):
        if subprocess.run([uv, *arguments]).returncode:
            sys.exit("The lowest versions could not be installed.")
    names = set(map(name_of, needed))
    pins = pinned.read_text(encoding="utf-8").split()
    print("Installed:", ", ".join(pin for pin in pins if name_of(pin) in names), flush=True)
    return python


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--all", action="store_true", help="run the whole suite")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="work in this folder, and keep it")
    parser.add_argument("tests", nargs="*", help="run these tests in place of the smoke set")
    options = parser.parse_args()
    if not (uv := shutil.which("uv")):
        parser.error("this needs uv: run `pip install uv`")
    if options.keep and options.keep.resolve().is_relative_to(CHECKOUT):
        parser.error("choose a folder outside the checkout")

    with tempfile.TemporaryDirectory(prefix="specc-floors-") as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        python = install(uv, folder)
        tests = options.tests or ([] if options.all else SMOKE_SET)
        variables = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
        statuses = [
            subprocess.run([python, *arguments], cwd=CHECKOUT, env=variables).returncode
            for arguments in (["-c", HELP_OF_EVERY_COMMAND], ["-m", "pytest", "-q", "-p", "no:cacheprovider", *tests])
        ]
    sys.exit(1 if any(statuses) else 0)


if __name__ == "__main__":
    main()
