"""What a result gives in Python: wide tables, a Dataset, figures, and its view in a notebook."""

import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import specc
from tests.support.small import generator, link, mw, solved, spec, store, yearly

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "stored" / "format-1"
ODD = "<img src=x>$%{y}$"


@pytest.fixture(scope="module")
def two_nodes():
    """The sun shines at A in the first of four hours, in which Berlin's clocks go back."""
    technologies = {
        ODD: generator(availability={"values": [1, 0, 0, 0]}, **yearly(10)),
        "battery": store(energy=yearly(1, "MWh")),
        "line": link(efficiency=0.5, **yearly(1)),
    }
    nodes = {"A": {"technologies": [ODD, "battery"]}, "B": {"demand": {"power": mw(1, 2, 3, 4)}}}
    edges = [{"from": "A", "to": "B", "technology": "line"}]
    time = {"start": "2030-10-26T23:00Z", "timezone": "Europe/Berlin"}
    return solved(technologies, nodes=nodes, edges=edges, time=time, name=ODD)


def test_the_balance_of_each_node_and_of_all(two_nodes):
    def columns(*where, **more):
        return two_nodes.balance(*where, **more).round(3).to_dict("list")

    assert columns("A") == {ODD: [20, 0, 0, 0], "battery": [-18, 4, 6, 8], "line": [-2, -4, -6, -8]}
    assert columns("B", "power") == {"line": [1, 2, 3, 4], "demand": [-1, -2, -3, -4]}
    assert columns()["line"] == [-1, -2, -3, -4]
    assert columns("A", part="levels") == {"battery": [18, 14, 8, 0]}
    assert list(two_nodes.balance("B").index.strftime("%H%z")) == ["01+0200", "02+0200", "02+0100", "03+0100"]
    table = two_nodes.balance("A")
    table.iloc[:] = 0
    assert columns("A")[ODD][0] == 20


def test_periods_scenarios_and_a_technology_named_demand():
    named = {"low": {}, "high": {"demand_scale": 2}}
    load = {"values": [1, 2], "unit": "MW", "scale": {"2030": 1, "2040": 3}}
    periods = {"2030": "10 years", "2040": "10 years"}
    result = solved({"demand": generator(**yearly(1))}, load, scenarios={"named": named}, periods=periods)
    assert result.balance().index.names == ["scenario", "time"]
    high = result.balance(scenario="2040/high").round(3)
    assert high.to_dict("list") == {"demand": [6, 12], "demand for power": [-6, -12]}
    assert result.to_xarray().capacity.squeeze().to_series().to_dict() == pytest.approx({2030: 4, 2040: 12}, rel=1e-4)
    assert all(result.chart(name).data for name in result.charts)
    assert "2040" in result._repr_html_()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda result: result.balance("C"), "no node `C`"),
        (lambda result: result.balance("A", "heat"), "no carrier `heat` at `A`"),
        (lambda result: result.balance(scenario="wet"), "no scenario `wet`"),
        (lambda result: result.balance(part="level"), "levels"),
        (lambda result: result.chart("cost"), "costs"),
        (lambda result: result.chart("costs", node="A"), "takes no `node`"),
        (lambda result: result.to_xarray("prices"), "no variable `prices`"),
        (lambda _: specc.read_result(STORED / "pick").balance(), "no checked dispatch"),
    ],
)
def test_what_is_not_there_is_refused(two_nodes, call, words):
    with pytest.raises(specc.InputError, match=words):
        call(two_nodes)


def test_the_dataset(two_nodes, monkeypatch):
    data = two_nodes.to_xarray().sel(scenario="base")
    assert data.level.sel(technology="battery", location="A").values == pytest.approx([18, 14, 8, 0], abs=1e-3)
    assert data.demand.sel(carrier="power", location="B").values.tolist() == [1, 2, 3, 4]
    assert data.output.sel(technology="battery").isnull().all()
    assert data.time[0] == np.datetime64("2030-10-26T23:00")
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(specc.InputError, match="needs xarray"):
        two_nodes.to_xarray()


def test_the_figures_hold_the_plan(two_nodes):
    assert {"costs", "map", "sankey", "operation", "duration"} <= set(two_nodes.charts)
    (bars,) = two_nodes.chart("costs").data
    assert sorted(bars.x) == pytest.approx([8, 18, 200], rel=1e-4)
    line, demand, _ = two_nodes.chart("operation", node="B").data
    assert list(line.y[:4]) == pytest.approx(demand.y[:4], rel=1e-4) == [1, 2, 3, 4]
    assert list(pd.DatetimeIndex(line.x).strftime("%H:%M")) == ["01:00", "02:00", "02:30", "03:00", "04:00"]
    for name in two_nodes.charts:
        text = str(two_nodes.chart(name).to_dict())
        assert "<img" not in text
        assert "$%{y}" not in text


def test_names_stay_text_in_a_notebook(two_nodes):
    model = spec({ODD: generator(**yearly(1))}, mw(1), name=ODD)
    for shown in (specc.load(model), two_nodes, specc.sweep(model, {"name": [ODD]}, workers=1)):
        assert "<img" not in shown._repr_html_()
        assert shown._repr_html_().count("&lt;img") >= 2


@pytest.mark.parametrize("name", sorted(path.parent.name for path in STORED.glob("*/result.json")))
def test_stored_results_show_themselves_and_their_charts(name):
    stored = (specc.read_result if name in ("solve", "pick") else specc.read_study)(STORED / name)
    assert "<table" in stored._repr_html_()
    assert stored.charts or name == "pick"
    assert all(stored.chart(chart).data for chart in stored.charts)
    if name == "solve":
        for row in stored.summary["demand"]:
            table = stored.balance(row["location"], row["carrier"])
            assert table.sum(axis=1).abs().max() < 1e-5 * table.abs().max().max()
        assert stored.to_xarray().price.notnull().any()


def test_the_example_notebook_runs(tmp_path, monkeypatch):
    notebook = nbformat.read(ROOT / "examples" / "notebook.ipynb", as_version=4)
    nbformat.validate(notebook)
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            assert not cell.outputs
            *statements, last = cell.source.split("\n")
            exec("\n".join(statements), names)
            shown = eval(last, names)
            assert shown.to_json() if hasattr(shown, "layout") else shown._repr_html_()
    assert names["again"].cost == pytest.approx(names["result"].cost)
