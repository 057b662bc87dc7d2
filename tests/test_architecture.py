"""A new kind of component takes what ARCHITECTURE.md says it takes, and no more."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from pytest import approx

from specc.components.registry import KINDS
from specc.results.audit import _RULES_BY_KIND
from tests.support.small import generator, mw, spec, write, yearly

ROOT = Path(__file__).parents[1]
TRY_IT = """
import runpy, specc
runpy.run_module("specc.reference", run_name="__main__")
specc.solve("spec.yaml").write("result")
try:
    specc.simulate("spec.yaml")
except specc.InputError as error:
    print(error)
"""


def test_each_kind_has_its_audit_rule_and_its_name():
    assert {kind.kind for kind in KINDS} == set(_RULES_BY_KIND)
    assert [kind.kind for kind in KINDS] == [kind.keys.kind_name() for kind in KINDS]


def add_line(path, before, line):
    text = path.read_text()
    assert text.count(before) == 1
    path.write_text(text.replace(before, f"{line}\n    {before}"))


def test_following_the_page_adds_a_component(tmp_path):
    for folder in ("specc", "templates", "schemas"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "docs").mkdir()
    page = (ROOT / "ARCHITECTURE.md").read_text()
    (tmp_path / "specc/components/sink.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    add_line(tmp_path / "specc/components/registry.py", '"link.Link",', re.search(r"Add `(.*?)` to the list", page)[1])
    add_line(tmp_path / "specc/results/audit.py", '"store": _store_rules,', re.search(r"entry is `(.*?)`", page)[1])

    # The plant must give 5 MW, so the flare takes 1 MW and then 3 MW.
    plant = generator(existing="5 MW", min_output=1)
    flare = {"kind": "sink", "carrier": "power", "fee": "2 EUR/MWh", **yearly(100)}
    carriers = {"power": {"unserved_cost": "1000 EUR/MWh"}}
    write(tmp_path, spec({"plant": plant, "flare": flare}, mw(4, 2), carriers=carriers))
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", TRY_IT], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr

    assert "fee" in json.loads((tmp_path / "schemas/spec.schema.json").read_text())["$defs"]["Sink"]["properties"]
    assert "| The cost of a unit taken" in (tmp_path / "docs/reference.md").read_text()
    result = json.loads((tmp_path / "result/result.json").read_text())
    assert result["cost"] == approx(3 * 100 + 2 * 2 * 8760)
    assert {row["technology"]: row["value"] for row in result["capacities"]} == approx({"flare": 3, "plant": 5})
    assert "flare" in (tmp_path / "result/report.html").read_text()
    assert "`flare` has `kind: sink`, which the strategies do not know" in run.stdout
