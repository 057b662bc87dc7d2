"""What needs no browser."""

import base64
import webbrowser
import zlib
from pathlib import Path

import numpy as np
import pytest

import specc
from specc.report import operation
from specc.report.colours import colours
from specc.report.network import layout
from specc.report.sankey import sankey
from tests.support.small import generator, mw, solved, spec, store, write, yearly


@pytest.fixture
def stored(cli, tmp_path):
    cli("solve", write(tmp_path, spec({"gas": generator(**yearly(1500))}, mw(1, 2))), "-o", "out")
    return cli


def test_a_report_is_made_again_as_it_was(stored, monkeypatch):
    before, asked = Path("out/report.html").read_text(encoding="utf-8"), []
    Path("out/report.html").unlink()
    monkeypatch.setattr(webbrowser, "open", lambda address: not asked.append(address))
    assert stored("report", "out", "--open").status == 0
    assert Path("out/report.html").read_text(encoding="utf-8") == before
    assert asked == [Path("out/report.html").resolve().as_uri()]
    assert stored("report", ".").status == stored("report", "out", "-o", "out/result.json").status == 2


def test_templates_can_be_replaced_and_extended(stored):
    Path("own").mkdir()
    assert "has no template that a report uses" in stored("report", "out", "--templates", "own").err
    Path("own/style.css").write_text('{% include "specc/style.css" %}\nh1 { color: teal; }')
    Path("own/plan.html").write_text(
        '{% extends "specc/plan.html" %}\n{% block kind %}For {{ result.cost|amount }}{% endblock %}'
    )
    assert stored("solve", "spec.yaml", "-o", "out", "--templates", "own").status == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "color: teal" in page and "--ink" in page and ">For 3,000<" in page
    for text in ("\n{% if %}", "\n{{ result.nothing.more }}"):
        Path("own/plan.html").write_text(text)
        failed = stored("report", "out", "--templates", "own")
        assert failed.status == 2 and "plan.html:2: error: the template fails" in failed.err
    assert Path("out/report.html").read_text(encoding="utf-8") == page


def test_results_in_two_currencies_are_not_compared(stored, tmp_path):
    stored(
        "solve",
        "spec.yaml",
        "-o",
        "other",
        "--set",
        "currency=USD",
        "--set",
        "technologies.gas.capex=1 USD/kW",
    )
    assert "are in EUR and USD" in stored("compare", "out", "other").err
    with pytest.raises(specc.InputError, match="at least two"):
        specc.compare(["out"])


def test_energy_flows_by_hand():
    battery = store(energy={"existing": "9 MWh"}, charge_efficiency=0.5)
    sun = generator(existing="4 MW", availability={"values": [1, 0]})
    result = solved({"sun": sun, "battery": battery}, mw(1, 1))
    yearly_energy = 8760 * result.dispatch.groupby(["technology", "location", "variable"]).value.mean()
    found = sankey(result.summary, yearly_energy.to_dict(), {"sun": "#111111", "battery": "#222222"})
    names = [node["name"] for node in found["nodes"]]
    flows = {(names[link["source"]], names[link["target"]]): link["value"] / 4.38 for link in found["links"]}
    expected = {
        ("sun", "power"): 3,
        ("sun", "curtailed"): 1,
        ("power", "battery"): 2,
        ("battery", "losses"): 1,
    }
    assert flows == pytest.approx(expected | {("power", "power demand"): 1, ("battery", "power demand"): 1})


@pytest.mark.parametrize("scenarios", [1, 12])
def test_thirty_noisy_nodes_fit_in_a_page_with_every_hour(scenarios):
    noise = np.random.default_rng(0).random((10, scenarios, 8760))
    balances = [operation.Balance(str(n), "power", dict(zip("abcdefghij", noise, strict=True))) for n in range(31)]
    summary = {"scenarios": [{"start": "2001-01-01T00:00:00Z"}] * scenarios, "steps": 8760, "step_hours": 1.0}
    packed = operation.pack_operation(summary, balances)
    assert sum(len(balance["codes"]) for balance in packed["balances"]) < 4.5e6
    assert packed["scenarios"][0]["stride"] == 1
    codes = np.frombuffer(zlib.decompress(base64.b64decode(packed["balances"][0]["codes"])), np.int8)[:8760]
    assert (np.cumsum(codes, dtype=np.int8) / 127) ** 2 == pytest.approx(noise[0, 0], abs=0.01)


def test_colours_differ_and_do_not_depend_on_order():
    names = ["onwind", "offwind", "wind2", "solar", "x", "y", "battery", "line"]
    assert colours(names) == colours(names[::-1])
    assert len(set(colours(names).values())) == len(names)


def test_a_ring_is_laid_out_as_one():
    places = layout(6, [[n, (n + 1) % 6] for n in range(6)])
    sides = np.linalg.norm(places - np.roll(places, 1, axis=0), axis=1)
    assert np.linalg.norm(places - places.mean(axis=0), axis=1) == pytest.approx(sides, rel=0.05)


def test_a_comparison_has_a_mini_grids_second_stage(tmp_path):
    stored = Path(__file__).parents[1] / "stored/release-0.3.0"
    at_once = specc.simulate(stored / "village.yaml", sizes={"pv": "4 kW", "pv.added": "0 kW", "diesel": "0 kW"})
    at_once.write(tmp_path / "at-once")
    comparison = specc.compare([stored / "village", tmp_path / "at-once"])
    assert comparison.table["pv.added [MW]"].tolist() == [0.002, 0]
    comparison.write(tmp_path / "both")
    assert "pv.added, kW" in (tmp_path / "both/report.html").read_text(encoding="utf-8")
