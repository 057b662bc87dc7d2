import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

import specc
from specc.app.project import Project
from specc.app.spec_numbers import numbers_of
from specc.app.what_if.solver import Solver
from tests.support.app import SHOP

WATCH = """() => {
  window.seen = new Set();
  new MutationObserver(() => {
    const cost = document.querySelector("#what-if td:nth-child(3)")?.textContent;
    if (cost) seen.add(document.querySelector("#what-if-status").textContent + " " + cost);
  }).observe(document.body, { subtree: true, childList: true, characterData: true });
}"""


def cost_at(capex):
    """By hand, as beside SHOP."""
    return f"{1752 + 0.4 * capex:,.0f} EUR/year"


def test_an_answer_always_belongs_to_the_values_shown_and_can_be_kept(app, open_app):
    page = open_app({"spec.yaml": SHOP})
    page.get_by_role("tab", name="What if").click()
    cost = page.locator("#what-if tr", has_text="Cost").locator("td")
    expect(cost.nth(1)).to_have_text(cost_at(1000))
    expect(page.locator("#what-if tr", has_text="Payback")).to_contain_text("2.28 years")

    page.evaluate(WATCH)
    page.get_by_role("slider", name="pv.capex").focus()
    for pause in (0, 0, 30, 60, 100, 150, 0, 10):  # Some steps come while an answer is on its way.
        page.keyboard.press("ArrowRight")
        page.wait_for_timeout(pause)
    expect(cost.nth(2)).to_have_text(cost_at(1800))
    true = {f"With pv.capex = {capex} EUR/kW: {cost_at(capex)}" for capex in range(1100, 1900, 100)}
    assert set(page.evaluate("[...seen]")) <= true

    field = page.get_by_role("spinbutton", name="pv.capex")
    field.fill("-5")
    expect(page.locator("#what-if .fault")).to_be_visible()
    field.fill("500")
    expect(cost.nth(2)).to_have_text(cost_at(500))
    page.get_by_role("button", name="Keep as a run").click()
    page.get_by_role("tab", name="Run").click()
    expect(page.locator("#runs")).to_contain_text(f"pv.capex = 500 EUR/kWdone · {cost_at(500)}")
    assert (app.folder / "spec.yaml").read_text() == SHOP

    page.get_by_role("tab", name="What if").click()
    page.get_by_role("button", name="Write to the spec").click()
    expect(cost.nth(1)).to_have_text(cost_at(500))
    assert (app.folder / "spec.yaml").read_text() == SHOP.replace("1000 EUR/kW", "500 EUR/kW")


def test_a_grid_with_outages_is_approximated_only_on_request_and_the_answer_says_so(open_app):
    page = open_app({"spec.yaml": SHOP.replace("kind: market,", "kind: market, outages: {per_year: 9, mean: 4 h},")})
    page.get_by_role("tab", name="What if").click()
    expect(page.locator("#what-if-status")).to_contain_text("Tick “Approximate")
    page.get_by_role("checkbox", name="Approximate").click()
    expect(page.locator("#what-if")).to_contain_text(cost_at(1000))
    expect(page.locator("#what-if")).to_contain_text("a grid is always there")


def test_an_answer_that_was_on_its_way_is_dropped_and_a_dead_worker_is_reported(tmp_path):
    (tmp_path / "spec.yaml").write_text(SHOP)

    async def ask_twice():
        solver, replies = Solver(tmp_path), asyncio.Queue()
        solver.ask("spec.yaml", [], replies.put_nowait)
        solver.ask("spec.yaml", ["technologies.pv.capex=1 EUR/kW"], replies.put_nowait)
        solver._deliver({"number": 1, "faults": []})
        assert replies.empty()
        solver._process.kill()
        return await asyncio.wait_for(replies.get(), 30)

    with ThreadPoolExecutor(1) as thread:  # Playwright may have this thread's event loop.
        reply = thread.submit(asyncio.run, ask_twice()).result()
    assert "ended unexpectedly" in reply.faults[0].message


def test_the_numbers_to_vary_include_those_of_an_extended_spec(tmp_path):
    (tmp_path / "base.yaml").write_text(SHOP)
    (tmp_path / "top.toml").write_text('extends = "base.yaml"\n[technologies.pv]\ncapex = "800 EUR/kW"\n')
    project = Project(tmp_path)
    project.open("top.toml")
    numbers = numbers_of(project)
    assert numbers["technologies.pv.capex"].span() == (0, 1600, 10)
    assert numbers["technologies.grid.buy_price"].written(0.1 + 0.2) == "0.3 EUR/kWh"
    assert not {"specc", "time.length", "technologies.pv.kind"} & set(numbers)


def test_a_loader_parses_a_file_again_only_if_it_has_changed(tmp_path, monkeypatch):
    from specc.series import read as reader

    spec, data, parsed = tmp_path / "spec.yaml", tmp_path / "load.csv", []
    spec.write_text(SHOP.replace("2 kW}", "{series: meter.load, unit: kW}}") + "sources: {meter: {file: load.csv}}")
    read = reader.read_record
    monkeypatch.setattr(reader, "read_record", lambda *given: parsed.append(1) or read(*given))
    loader, costs = specc.Loader(), []
    for load in (2, 2, 4):
        data.write_text(f"load\n{load}\n{load}\n")
        costs.append(specc.solve(loader.load(spec)).cost)
    assert len(parsed) == 2
    assert costs == pytest.approx([2152, 2152, 4304], rel=1e-3)
