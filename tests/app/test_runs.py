"""Runs, as a user starts, stops and compares them."""

import json
import signal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from specc.app.project import Project
from specc.app.running import log
from specc.app.running.kinds import KINDS
from specc.app.running.records import Record, Run
from tests.support.app import SHOP, choose, start_run

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name, data, *changes):
    text = (EXAMPLES / f"{name}.yaml").read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return {"spec.yaml": text, f"data/{data}.csv": EXAMPLES / f"data/{data}.csv"}


def edit(page, app, old, new):
    """Replace the whole text in the editor, and leave it unsaved."""
    page.get_by_role("tab", name="Text").click()
    editor = page.locator(".cm-content")
    editor.press("Control+a")
    page.keyboard.insert_text((app.folder / "spec.yaml").read_text(encoding="utf-8").replace(old, new))
    expect(page.locator("#saved")).to_have_text("Not saved")


def result(app, number):
    return json.loads((app.folder / f"results/run-{number}/result.json").read_text(encoding="utf-8"))


def test_five_nodes_are_edited_run_and_compared(app, open_app):
    page = open_app(example("five-nodes", "regions", ("91 days", "2 days")))
    start_run(page, 1)
    expect(page.locator("#command")).to_have_text("specc solve spec.yaml -o results/run-1")
    expect(page.locator("#run .answer")).to_contain_text(f"{result(app, 1)['cost']:,.0f} EUR/year")
    expect(page.frame_locator("#run iframe").locator("#map")).to_be_visible()

    edit(page, app, "1200 EUR/kW", "600 EUR/kW")
    start_run(page, 2)
    assert result(app, 2)["cost"] < result(app, 1)["cost"]
    assert "1200 EUR/kW" in (app.folder / "results/runs/1/spec.yaml").read_text(encoding="utf-8")
    with page.expect_download() as download:
        page.get_by_role("button", name="Excel workbook").click()
    assert download.value.path().read_bytes().startswith(b"PK")
    with page.expect_download() as download:
        page.get_by_role("link", name="dispatch.parquet").click()
    assert download.value.path().read_bytes() == (app.folder / "results/run-2/dispatch.parquet").read_bytes()

    page.get_by_role("tab", name="Compare").click()
    expect(page.locator("#comparison pre").first).to_contain_text("+    capex: 600 EUR/kW")
    expect(page.frame_locator("#comparison iframe").locator("h1")).to_have_text("run-1 against run-2")


def test_a_minigrid_is_edited_sized_and_compared(app, open_app):
    page = open_app(
        example(
            "minigrid",
            "village",
            ("\nnodes:", "\ntime: {length: 1 day}\nnodes:"),
            ("15 years  # ours\n  load_noise: 20%", "2 years\n  draws: 2\n  search_draws: 1"),
        )
    )
    start_run(page, 1)
    expect(page.locator("#command")).to_contain_text("specc size spec.yaml --method lfs")
    edit(page, app, "0.9 USD/l", "0.2 USD/l")
    start_run(page, 2)
    page.get_by_role("tab", name="Compare").click()
    costs = [f"{result(app, number)['net_present_cost']:,.0f} USD" for number in (1, 2)]
    cells = page.locator("#comparison tr", has_text="Net present cost").locator("td")
    expect(cells).to_contain_text(["Net present cost", *costs, "−"])


def test_an_infeasible_model_is_explained_at_its_place(app, open_app):
    limited = SHOP.replace("existing: 10 kW", "existing: 1 kW").replace("finance: {project_life: 10 years}\n", "")
    page = open_app({"spec.yaml": limited})
    start_run(page, 1, "infeasible")
    expect(page.locator("#run")).to_contain_text("No design meets the spec")
    expect(page.locator("#run .fault", has_text="In the way").first).to_be_visible()
    # The jump follows the line to where it has moved since.
    edit(page, app, "specc: 1\n", "specc: 1\n# one more line\n")
    page.get_by_role("tab", name="Run").click()
    place = page.locator("#run .fault", has=page.get_by_role("button")).first
    cited = place.locator("> code").inner_text()
    place.get_by_role("button").click()
    expect(page.locator(".cm-activeLine")).to_contain_text(cited)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="it needs POSIX signals")
def test_a_run_outlives_a_crash_of_the_app_and_is_stopped_with_its_best_design(app, open_app):
    page = open_app(example("thermal", "regions", ("commitment: relaxed", "commitment: whole")))
    page.get_by_role("tab", name="Run").click()
    page.locator("summary", has_text="Options").click()
    page.get_by_label("Gap").fill("0.00001%")
    page.get_by_label("Time limit").fill("2min")  # It must not go on if this test fails.
    start_run(page, 1, "running")
    page.goto("about:blank")
    app.stop(signal.SIGKILL)
    app.start()

    page.goto(f"{app.address}&tab=Run")
    expect(page.locator("#live-gap")).to_contain_text("%")
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(page.locator("#run")).to_contain_text("This is the best design that it had found")
    assert result(app, 1)["status"] == "stopped"
    expect(page.locator("#runs")).to_contain_text(f"stopped · {result(app, 1)['cost']:,.0f}")


def test_a_sweep_takes_the_unit_from_the_spec(app, open_app):
    page = open_app({"spec.yaml": SHOP})
    page.get_by_role("tab", name="Run").click()
    choose(page, "Run", "Sweep")
    choose(page, "Number", "pv.capex")
    page.get_by_label("Values").fill("500, 9000")
    start_run(page, 1)
    expect(page.locator("#command")).to_contain_text("'technologies.pv.capex=500 EUR/kW,9000 EUR/kW'")
    assert [row["cost"] for row in result(app, 1)["table"]] == pytest.approx([1952, 3504], rel=1e-3)


def test_the_other_kinds_of_run_are_commands_that_work(cli, tmp_path):
    history = {"history": "island.csv", "columns": "wind", "--years": "2"}
    (tmp_path / "island.csv").write_bytes((EXAMPLES / "data/island.csv").read_bytes())
    (tmp_path / "-shop.yaml").write_text(SHOP)
    project = Project(tmp_path)
    project.open("-shop.yaml")
    entered = {"solve": {}, "validate": {"--design": "solve"}, "explore": {"--slack": "5%"}, "weather": history}
    for kind in (kind for kind in KINDS if kind.name in entered):
        (tmp_path / kind.name).mkdir()
        values = {option.name: "" for option in kind.options} | entered[kind.name]
        for arguments in kind.commands(project, values, kind.name):
            assert cli(*arguments).status == 0, arguments
        assert (tmp_path / kind.name / "report.html").exists()


def test_a_spec_that_changed_before_its_run_had_read_it_is_noticed(cli, tmp_path):
    project = Project(tmp_path)
    project.write("spec.yaml", SHOP.encode())
    cli("solve", "spec.yaml", "-o", "results/run-1")
    run = Run(project, 1, Record("solve", "", "spec.yaml", [], 0.0, 0))
    run.refresh()
    for copy, differs in ((SHOP, False), (SHOP.replace("1000", "900"), True)):
        project.write(run.spec_copy, copy.encode())
        assert run.read_another_spec() == differs


def test_only_the_notes_after_an_error_explain_it():
    written = "note: the step is 1 h\nerror: no design\nnote: a limit is in the way\n"
    assert [fault.message for fault in log.after_the_error(written)] == ["no design", "a limit is in the way"]


def test_the_faults_of_a_real_command_are_read_back(cli, tmp_path):
    (tmp_path / "my spec.yaml").write_text(SHOP.replace("lifetime", "lifetme"))
    fault = next(own for own in log.faults(cli("check", "my spec.yaml").err) if "lifetme" in own.message)
    line = next(number for number, text in enumerate(SHOP.splitlines(), 1) if "lifetime" in text)
    assert (fault.severity, fault.position.file, fault.position.line) == ("error", "my spec.yaml", line)
    assert "lifetme" in fault.position.text
    assert "lifetime" in fault.suggestion
