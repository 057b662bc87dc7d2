"""The report of a pathway, in headless Chromium."""

import pytest

import specc
from tests.support.small import generator, mw, spec, system, write

TWO = {2030: "10 years", 2040: "10 years"}
NAME = "<b>%{x}"


def test_a_pathway_is_drawn_period_by_period_on_a_phone(opened, tmp_path):
    technologies = {
        "coal": generator(built={2015: "2 MW"}, lifetime="20 years", emissions={"co2": "1 t/MWh"}),
        NAME: generator(capex="1000 EUR/kW", lifetime="20 years"),
    }
    demand = mw(*[1] * 168) | {"scale": {2030: 2, 2040: 3}}
    specc.solve(system(technologies, demand, periods=TWO, limits={"co2": {"budget": "1 Mt"}})).write(tmp_path)
    with opened(tmp_path, width=390) as page:

        def drawn(place, number=0):
            traces = "(plot) => plot.data.map((trace) => trace.y)"
            return page.locator(f"#{place} .js-plotly-plot").nth(number).evaluate(traces)

        assert NAME in page.locator("[data-name=in-service] table").inner_text()
        assert drawn("turnover")[1] == pytest.approx([0, 0, 0, -2], abs=1e-4)
        assert [sum(own) for own in zip(*drawn("supply"), strict=True)] == pytest.approx([17.52, 26.28], rel=1e-4)
        assert drawn("emissions", 1)[1] == [1, 1, 1]
        page.select_option("#scenario", "2040")
        page.wait_for_function(
            "Math.abs(byId('operation').data.find((own) => own.meta[0] === 'demand').y[0] - 3) < 0.01"
        )


def test_a_pathway_without_a_design_has_a_report(cli, tmp_path):
    path = write(tmp_path, spec({"coal": generator(built={2015: "2 MW"}, lifetime="20 years")}, mw(1), periods=TWO))
    assert cli("solve", path, "-o", "out").status == 3
    assert "No design meets" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert cli("report", "out", "-o", "book.xlsx").status == 0
