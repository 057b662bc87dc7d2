"""Each kind of report, in headless Chromium."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import specc
from specc import cli
from tests.support.histories import synthetic_history, write_history
from tests.support.small import generator, link, mw, spec, store, system, write, yearly

EXAMPLES = Path(__file__).parents[2] / "examples"
HOSTILE = '=1+1</script><img src=x onerror="console.log(1)"><b>%{x}{{ 6 * 7 }}'


def run(*arguments, status=0):
    with pytest.raises(SystemExit) as ending:
        cli.run([str(argument) for argument in arguments])
    assert (ending.value.code or 0) == status


def summary(folder):
    return json.loads((folder / "result.json").read_text(encoding="utf-8"))


def downloaded(page, name):
    page.evaluate("document.querySelectorAll('details').forEach((own) => (own.open = true))")
    with page.expect_download() as download:
        page.locator(f"button.csv[data-name={name}]:visible").click()
    with Path(download.value.path()).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def drawn(page, name):
    """The values of a series in the operation chart, without the last, which only ends its line."""
    return page.evaluate("(name) => byId('operation').data.find((trace) => trace.meta[1] === name).y", name)[:-1]


def drag(page, selector, start, end):
    """Between two points, as shares of an element's box."""
    page.locator(selector).first.scroll_into_view_if_needed()
    box = page.locator(selector).first.bounding_box()
    places = [(box["x"] + x * box["width"], box["y"] + y * box["height"]) for x, y in (start, end)]
    page.mouse.move(*places[0])
    page.mouse.down()
    page.mouse.move(*places[1], steps=4)
    page.mouse.up()


def test_unequal_steps_are_drawn_at_their_times(opened, tmp_path):
    time = {"durations": {"values": [1, 3, 2], "unit": "h"}, "weights": {"values": [6570, 2190, 0], "unit": "h"}}
    gas = generator(existing="9 MW", variable_cost={"values": [10, 40, 90], "unit": "EUR/MWh"})
    specc.solve(system({"gas": gas}, mw(1, 2, 4), time=time)).write(tmp_path)
    with opened(tmp_path) as page:
        assert drawn(page, "gas") == pytest.approx([1, 2, 4], rel=1e-2)
        times = page.evaluate("byId('operation').data[0].x")
        assert [stamp[11:16] for stamp in times] == ["00:00", "01:00", "04:00", "06:00"]
        assert page.inner_text("#resolution") == "Every step of 1 to 3 h."
        assert page.evaluate("byId('duration').data[0].x") == [0, 25, 100]
        assert page.evaluate("byId('duration').data[0].y") == pytest.approx([40, 10, 10], rel=1e-2)


@pytest.mark.parametrize("width", [1200, 380])
def test_a_plan(opened, tmp_path, width):
    result = specc.solve(EXAMPLES / "five-nodes.yaml", gap=0.05, partition="24 h", refine="prices")
    result.write(tmp_path)
    wind = result.dispatch.query("technology == 'wind' and location == 'coast' and variable == 'output'").value
    with opened(tmp_path, width) as page:
        assert f"{result.cost / 1e9:.2f}" in page.inner_text(".answer")
        assert f"{int(result.lower_bound):,}" in page.inner_text(".verdict")
        rows = {row[0]: row for row in downloaded(page, "design")}
        assert float(rows["total"][-1]) == pytest.approx(result.cost / 1e6, rel=1e-12)
        assert float(rows["wind"][rows["technology"].index("total power, GW")]) == pytest.approx(
            result.capacities.query("technology == 'wind'").value.sum() / 1e3
        )
        assert page.locator("#map text").all_text_contents() == [
            "city",
            "coast",
            "hills",
            "plain",
            "south",
        ]
        assert all(page.locator(f"#{name} .main-svg").count() for name in ("sankey", "partition", "bounds", "duration"))

        assert "Means over 24 h" in page.inner_text("#resolution")
        page.select_option("#node", "coast")
        page.click("[data-hours='168']")
        page.click("[data-move='1']")
        page.wait_for_function("byId('operation').layout.xaxis.range[0].startsWith('2021-02-08')")
        assert drawn(page, "wind") == pytest.approx(wind[168:336].to_numpy() / 1e3, abs=1e-3 * wind.max() / 1e3)
        drag(page, "#operation .nsewdrag", (0.3, 0.5), (0.6, 0.5))
        page.wait_for_function("byId('operation').data[0].y.length < 60")
        page.select_option("#carrier", "hydrogen")
        page.wait_for_function("byId('operation-legend').textContent.includes('pipeline')")


def test_scenarios_can_be_chosen(opened, tmp_path):
    named = {"calm": {"demand_scale": 1}, "busy": {"demand_scale": 2}}
    specc.solve(system({"gas": generator(**yearly(1))}, mw(1, 3), scenarios={"named": named})).write(tmp_path)
    with opened(tmp_path) as page:
        assert drawn(page, "demand") == pytest.approx([2, 6], rel=1e-3)
        page.select_option("#scenario", "calm")
        page.wait_for_function("byId('operation').data[0].y[1] < 4")
        assert drawn(page, "gas") == pytest.approx([1, 3], rel=1e-3)


def test_names_stay_text(opened, tmp_path):
    technologies = {
        HOSTILE: generator(**yearly(1500)),
        "wire": link(**yearly(1)),
        "tank": store(energy=yearly(1, "MWh")),
    }
    nodes = {HOSTILE: {"technologies": [HOSTILE, "tank"]}, "B": {"demand": {"power": mw(1, 2)}}}
    edges = [{"from": HOSTILE, "to": "B", "technology": "wire"}]
    model = system(technologies, name=HOSTILE, nodes=nodes, edges=edges)
    specc.solve(model).write(tmp_path / "plan")
    specc.explore(model, samples=50, method="min-max").write(tmp_path / "map")
    with opened(tmp_path / "plan") as page:
        assert page.inner_text("h1") == HOSTILE and page.locator("main img, main b").count() == 0
        assert HOSTILE in page.locator("#costs .ytick").all_text_contents()
        assert HOSTILE in page.locator("#map text").all_text_contents()
        assert any(text.startswith(HOSTILE) for text in page.locator("#sankey .node-label").all_text_contents())
        assert downloaded(page, "design")[1][0] == f"'{HOSTILE}"
    with opened(tmp_path / "map") as page:
        assert page.locator("main img").count() == 0
        assert downloaded(page, "selection")[1][0].startswith(f"'{HOSTILE}")


def test_an_infeasible_run_has_its_diagnosis(opened, tmp_path):
    run(
        "solve",
        write(tmp_path, spec({"gas": generator(existing="5 MW")}, mw(1, 10))),
        "-o",
        tmp_path / "out",
        status=3,
    )
    assert [summary(tmp_path / "out")[key] for key in ("status", "cost")] == ["infeasible", None]
    with opened(tmp_path / "out", 380) as page:
        assert "falls short by 5 MW" in page.inner_text(".remarks")


def test_a_map_of_alternatives(opened, tmp_path):
    model = system(
        {name: generator(**yearly(cost)) for name, cost in zip("abc", (1, 2, 4), strict=True)},
        mw(10, 10),
    )
    specc.explore(model, slack=[0.2, 0.5], over=["b", "c"], samples=4000).write(tmp_path)
    with opened(tmp_path) as page:
        page.select_option("#convergence-choice", "50% slack")
        assert "Designs up to 15.00 EUR" in page.inner_text(".region:visible")
        assert float(downloaded(page, "ranges")[1][4]) == pytest.approx(summary(tmp_path)["table"][2]["max"])
        box = page.locator("#corner").bounding_box()
        left, cell = 74 / box["width"], page.evaluate("cell") / box["width"]
        drag(page, "#corner", (left + 0.5 * cell, 0.1), (left + 1.2 * cell, 0.1))
        # The half of the triangle's base that is furthest from its corner holds a quarter of it.
        assert int(page.inner_text("#kept").split()[0].replace(",", "")) == pytest.approx(1000, rel=0.15)
        assert float(downloaded(page, "selection")[1][1]) == pytest.approx(2.5, rel=0.05)
        page.click("#clear")
        assert page.inner_text("#kept").startswith("4,000 of 4,000")


def test_validation_sweep_and_comparison(opened, tmp_path):
    path = write(tmp_path, spec({"gas": generator(**yearly(1500))}, mw(1, 2), discount_rate="0%"))
    run("solve", path, "-o", tmp_path / "base")
    run("solve", path, "-o", tmp_path / "dear", "--set", "technologies.gas.capex=3000 EUR/MW")
    run("validate", path, "--design", tmp_path / "base", "-o", tmp_path / "validation")
    run(
        "sweep",
        path,
        "--vary",
        "technologies.gas.capex=1 EUR/kW,2 EUR/kW",
        "--vary",
        "discount_rate=0,0.5",
        "-o",
        tmp_path / "sweep",
    )
    run("compare", tmp_path / "base", tmp_path / "dear", "-o", tmp_path / "both")
    with opened(tmp_path / "validation", 380) as page:
        assert [float(row[-1]) for row in downloaded(page, "overall")[1:]] == pytest.approx([3000] * 3)
    with opened(tmp_path / "sweep", 380) as page:
        assert [float(row[3]) for row in downloaded(page, "points")[1:]] == pytest.approx([2000, 3000, 4000, 6000])
        page.select_option("#points-choice", "discount_rate")
        assert page.locator("#points .xtitle").first.text_content() == "discount_rate"
    with opened(tmp_path / "both", 380) as page:
        assert page.inner_text(".verdict") == "base costs least: 3,000 EUR a year, 50% below dear."
        assert [float(cell) for cell in downloaded(page, "comparison")[2][1:]] == pytest.approx([3000, 6000])


def test_a_weather_check(opened, tmp_path):
    history = write_history(synthetic_history(3), tmp_path / "history.parquet")
    run("weather", "fit", history, "-o", tmp_path / "model.npz")
    run("weather", "check", tmp_path / "model.npz", history, "--years", 3, "-o", tmp_path / "out")
    last = summary(tmp_path / "out")["table"][-1]
    with opened(tmp_path / "out", 380) as page:
        assert float(downloaded(page, "figures")[-1][2]) == last["mean_generated"]
        page.select_option("#column-choice", last["column"])
        median = page.evaluate("document.querySelector('#column .js-plotly-plot').data[0].y[50]")
        assert median == pytest.approx(np.median(synthetic_history(3).columns[last["column"]]), rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("study", ["simulate", "size"])
def test_a_mini_grid(opened, tmp_path, study):
    run(
        study,
        EXAMPLES / "minigrid.yaml",
        "--set",
        "time.length=20 days",
        "--draws",
        3,
        "-o",
        tmp_path,
    )
    found = summary(tmp_path)
    with opened(tmp_path, 380) as page:
        assert f"{found['net_present_cost']:,.0f}" in page.inner_text(".answer dl")
        assert sum(float(row[-1]) for row in downloaded(page, "cash-flow")[1:]) == pytest.approx(
            found["net_present_cost"]
        )
        assert len(drawn(page, "demand")) == 168
        page.click("[data-hours='24']")
        page.wait_for_function("byId('operation').data[0].y.length === 25")
        assert page.locator("#search .main-svg").count() == (3 if study == "size" else 0)


def test_a_plan_with_a_market_a_reservoir_and_a_limit(opened, tmp_path):
    run(
        "solve",
        EXAMPLES / "town.yaml",
        "--set",
        "time.length=1 week",
        "--set",
        "limits.own_renewables.min=95%",
        "-o",
        tmp_path,
    )
    (limit,) = summary(tmp_path)["limits"]
    with opened(tmp_path, width=400) as page:
        header, row = downloaded(page, "limits")
        assert (header[5], row[0]) == ("shadow price, EUR/MWh", "own_renewables")
        assert float(row[5]) == limit["price"]
        assert any("charge power" in title for title in downloaded(page, "design")[0])
        assert "sold to grid" in page.locator("#sankey").text_content()
