"""Every public way to get a result gives the public class, which can write its report."""

import pickle
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import specc
from specc import api
from tests.support.histories import synthetic_history, write_history
from tests.support.minigrids import village
from tests.support.small import generator, spec, write, yearly

SAMPLES = Path(__file__).parents[1] / "stored" / "format-1"
SPEC = SAMPLES / "spec.yaml"
MINIGRID = Path(__file__).parents[2] / "examples" / "minigrid.yaml"

RESULTS = {
    "solve": lambda: specc.solve(SPEC),
    "read_result": lambda: specc.read_result(SAMPLES / "solve"),
    "pick from a folder": lambda: specc.pick(SAMPLES / "explore", 0),
    "pick from a study": lambda: specc.pick(specc.read_study(SAMPLES / "explore"), 0),
    "cvxpy": lambda: specc.to_cvxpy(SPEC).solve(),
}
STUDIES = {
    "read_study": lambda: specc.read_study(SAMPLES / "explore"),
    "validate": lambda: specc.validate(SPEC, SAMPLES / "solve"),
    "sweep": lambda: specc.sweep(SPEC, {"name": ["a"]}),
    "explore": lambda: specc.explore(SPEC, samples=5),
    "simulate": lambda: specc.simulate(village([1, 2])),
    "size": lambda: specc.size(specc.load(MINIGRID, {"time.length": "2 days"}), draws=1),
    "compare": lambda: specc.compare([SAMPLES / "solve", SAMPLES / "pick"]),
}


def check_public(found, cls, folder):
    assert type(found) is cls
    assert repr(found).startswith(f"<{cls.__name__} ")
    again = pickle.loads(pickle.dumps(found))
    assert type(again) is cls
    assert again.summary == found.summary
    again.write(folder)
    assert (folder / "report.html").is_file()


@pytest.mark.parametrize("way", RESULTS)
def test_a_result(way, tmp_path):
    check_public(RESULTS[way](), specc.Result, tmp_path)


@pytest.mark.parametrize("way", STUDIES)
def test_a_study(way, tmp_path):
    check_public(STUDIES[way](), specc.Study, tmp_path)


def test_a_reinforced_plan(tmp_path):
    history = synthetic_history(3)
    top = {
        "sources": {"w": {"file": str(write_history(history, tmp_path / "history.parquet"))}},
        "time": {"length": "3 days"},
    }
    load = {"series": "w.load", "unit": "MW"}
    path = write(tmp_path, spec({"gas": generator(**yearly(1))}, load, **top))
    mildest = 1990 + int(history.columns["load"][:, :72].max(axis=1).argmin())
    planned = specc.load(path, {"scenarios.years": [mildest]})
    tested = specc.load(path, {"scenarios.years": [1990, 1991, 1992]})

    plans = {}
    specc.validate(tested, specc.solve(planned), reinforce=1, planned=planned, on_plan=plans.__setitem__)
    check_public(plans[1], specc.Result, tmp_path / "plan")


@pytest.mark.parametrize("package", [specc, api], ids=lambda package: package.__name__)
def test_no_submodule_hides_a_public_name(package):
    submodules = {module.name for module in pkgutil.iter_modules(package.__path__)}
    assert not submodules & set(package.__all__)


def test_the_functions_load_nothing_heavy_until_they_are_called():
    heavy = {"cvxpy", "jinja2", "pandas", "pyarrow", "scipy"}
    script = f"import sys, specc; specc.solve; print({heavy} & set(sys.modules))"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "set()\n"
