"""What earlier releases stored must open. Never change a sample: add one for a new format."""

import json
from pathlib import Path

import pytest

import specc

STORED = Path(__file__).parent / "stored"
FOLDERS = sorted(path.parent for path in STORED.glob("*/*/result.json"))


def test_there_is_a_sample_of_each_study():
    studies = {json.loads((folder / "result.json").read_text())["study"] for folder in FOLDERS}
    assert studies == {
        "solve",
        "pick",
        "validate",
        "sweep",
        "explore",
        "simulate",
        "size",
        "compare",
        "weather",
    }


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_a_result_opens_whole_and_gives_its_report(folder, tmp_path):
    stored = json.loads((folder / "result.json").read_text())
    opened = (specc.read_result if stored["study"] in ("solve", "pick") else specc.read_study)(folder)
    opened.write(tmp_path)
    assert json.loads((tmp_path / "result.json").read_text()).items() >= stored.items()
    assert stored["name"] in (tmp_path / "report.html").read_text()


def test_a_spec_and_its_plan():
    """2 MW of wind at 100 serve the first hour, and gas at 50 a MWh the second hour's 4 MW."""
    spec, plan = STORED / "format-1" / "spec.yaml", specc.read_result(STORED / "format-1" / "solve")
    assert plan.cost == specc.solve(spec).cost == pytest.approx(200 + 4 * 50 * 4380)
    assert plan.dispatch.query("variable == 'buy'").value.tolist() == [0, 4]
    assert specc.validate(spec, plan).summary["operations"]["rolling"]["cost"] == pytest.approx(plan.cost)


@pytest.mark.parametrize("path", sorted(STORED.glob("*/*.npz")), ids=lambda path: path.name)
def test_a_weather_model_samples(path):
    years = specc.read_weather(path).sample(2, seed=0)
    assert len(years) == 2 * 8760
    assert 0.2 < years["wind"].mean() < 0.5
