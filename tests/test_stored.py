"""What earlier releases stored must open. Never change a sample: add one for a new format."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

import specc
from specc.app.project import Project
from specc.app.running.records import Runs
from specc.exchange.extras import read_extras

STORED = Path(__file__).parent / "stored"
THIRD = STORED / "release-0.3.0"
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
        "cases",
    }


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_a_result_opens_whole_and_gives_its_report(folder, tmp_path):
    stored = json.loads((folder / "result.json").read_text())
    opened = (specc.read_result if stored["study"] in ("solve", "pick") else specc.read_study)(folder)
    opened.write(tmp_path)
    assert json.loads((tmp_path / "result.json").read_text()).items() >= stored.items()
    assert stored["name"] in (tmp_path / "report.html").read_text()
    assert {path.name for path in folder.glob("*.parquet")} <= {path.name for path in tmp_path.iterdir()}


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


def test_a_site_and_its_business_case():
    """Panels serve the afternoon. The morning's 1 kW is bought, and each day of June pays 1/30 of a month's charges."""
    before = 365 * (12 * 0.1 + 2 * 12 * 0.2 + (2 * 10 + 5) / 30)
    after = 365 * (12 * 0.1 + (10 + 5) / 30)
    for plan in (specc.read_result(THIRD / "site"), specc.solve(THIRD / "site.yaml")):
        assert plan.cost == pytest.approx(after + 2000 / 10)
        assert plan.finance["npv"] == pytest.approx(10 * (before - after) - 2000)
        assert plan.economics.set_index("technology").output["pv"] == pytest.approx(2 * 12 * 0.365)


def test_a_pathway():
    """2030 needs 1 MW more, at 100 a year. In 2040 the old plant is gone, and 3 MW come at 50 a year each."""
    for plan in (specc.read_result(THIRD / "pathway"), specc.solve(THIRD / "pathway.yaml")):
        assert [plan.period(year).cost for year in (2030, 2040)] == pytest.approx([100, 250])


def test_a_schedule_with_a_reserve():
    """One unit of 2 MW serves the first hour, and another is started for the second."""
    for plan in (specc.read_result(THIRD / "thermal"), specc.solve(THIRD / "thermal.yaml")):
        assert plan.cost == pytest.approx(4380 * ((1 + 3) * 10 + 2 * 7))
        assert plan.reserves_held.technology.tolist() == ["coal"]


def test_a_mini_grid_over_its_life():
    """A module is bought in each of two years, and a third of the second's life is left. The grid may come."""
    stored = specc.read_study(THIRD / "village")
    again = specc.simulate(THIRD / "village.yaml", design=THIRD / "village").summary
    for summary in (stored.summary, again):
        assert summary["net_present_cost"] == pytest.approx(2000 + 2000 * 2 / 3 + 0.4 * 1000)


def test_a_validation_with_its_blackouts():
    """The morning needs 10 kW, and the grid gives 9."""
    blackouts = specc.read_study(THIRD / "validate").frame("blackouts")
    assert blackouts.depth.tolist() == pytest.approx([0.001, 0.001])


def test_a_table_of_cases_and_its_own_results():
    assert specc.read_study(THIRD / "cases").table.status.tolist() == ["optimal", "invalid"]
    assert specc.read_result(THIRD / "cases/cases/north").cost == pytest.approx(820.5)


def test_a_run_of_the_app(tmp_path):
    (run,) = Runs(Project(shutil.copytree(THIRD / "app", tmp_path / "app"))).all()
    assert (run.title, run.state, run.outcome.status) == ("Run 1, solve: base", "done", "optimal")
    assert run.command_lines == "specc solve spec.yaml -o results/run-1"
    assert run.spec_text() == (STORED / "format-1" / "spec.yaml").read_text()


def test_the_notes_of_an_exported_pathway():
    notes = json.loads((THIRD / "pypsa-notes.json").read_text())
    assert read_extras(SimpleNamespace(meta={"specc": notes})).as_meta().items() >= notes.items()
