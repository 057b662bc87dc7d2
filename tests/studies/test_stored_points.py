"""What sweeps, comparisons and maps show, what they may reuse, and which option their faults cite."""

import json
import shutil
from dataclasses import dataclass, fields, replace
from pathlib import Path

import pandas as pd
import pytest

import specc
from specc.ir.fingerprint import fingerprint
from specc.ir.sizing import Sizing
from specc.report.compare import comparison_table, comparison_verdict, page
from tests.support.minigrids import village
from tests.support.small import generator, mw, solved, spec, store, system, write, yearly

STORED = Path(__file__).parents[1] / "stored/format-1"
GAS = generator(existing="20 MW", variable_cost="50 EUR/MWh")
PUMPED = store(energy={"existing": "100 MWh"}, power={"existing": "10 MW"}, charge_power={"existing": "4 MW"})
RIVALS = {"a": generator(**yearly(1)), "b": generator(**yearly(2))}


def test_a_sweep_shows_a_store_s_two_powers_apart(cli, tmp_path):
    path = write(tmp_path, spec({"gas": GAS, "pumped": PUMPED}, mw(5, 8)))
    run = cli("sweep", path, "--vary", "discount_rate=0,0.1", "-o", "out")
    table = pd.read_csv("out/table.csv")
    assert table[["pumped [MW]", "pumped, charging [MW]", "pumped [MWh]"]].to_numpy().tolist() == [[10, 4, 100]] * 2
    assert "pumped, charging, MW" in run.out


def test_a_comparison_does_not_stack_them(tmp_path):
    for name in "ab":
        solved({"gas": GAS, "pumped": PUMPED}, mw(5, 8)).write(tmp_path / name)
    summary = specc.compare([tmp_path / "a", tmp_path / "b"]).summary
    assert summary["table"][0]["pumped, charging [MW]"] == 4
    charts = json.dumps(page(summary, {}).context["data"]["charts"], default=list)
    assert "pumped" in charts and "charging" not in charts


def test_a_shorter_project_is_not_called_cheaper(tmp_path):
    for years in (1, 2):
        specc.simulate(village([1, 2]), project_life=f"{years} years").write(tmp_path / str(years))
    summary = specc.compare([tmp_path / "1", tmp_path / "2"]).summary
    assert comparison_verdict(summary) == "The projects last 1 and 2 years, so their costs cannot be compared."
    assert "against the first" not in [row[0] for row in comparison_table(summary)]


def test_curtailment_lists_all_unused_and_spilled_energy():
    technologies = {
        "dam": store(energy={"existing": "10 MWh"}, power={"existing": "2 MW"}, inflow="5 MW"),
        "river": generator(existing="10 MW", availability=0.5, variable_cost="1 EUR/MWh"),
        "gas": GAS,
        "coal": GAS | {"availability": 0.9, "emissions": {"co2": "1 t/MWh"}},
    }
    technologies["dam"]["charge_power"] = {"existing": 0}
    rows = solved(technologies, mw(3, 3)).curtailment.set_index("technology")
    assert rows.value.to_dict() == pytest.approx({"river": 35_040, "dam": 26_280})
    assert rows.share.to_dict() == pytest.approx({"river": 0.8, "dam": 0.6})
    (row,) = solved({"geothermal": generator(existing="4 MW")}, mw(3, 3)).summary["curtailment"]
    assert (row["value"], row["available"]) == pytest.approx((8760, 4 * 8760))


def test_a_sweep_notices_that_two_files_have_swapped_contents(tmp_path):
    def demand(source):
        return {"power": {"series": f"{source}.load", "unit": "MW"}}

    nodes = {
        "A": {"demand": demand("a"), "technologies": ["gas"]},
        "B": {"demand": demand("b"), "technologies": {"gas": {"variable_cost": "1 EUR/MWh"}}},
    }
    sources = {name: {"file": f"{name}.csv", "timezone": "UTC"} for name in "ab"}
    path = write(tmp_path, spec({"gas": GAS}, nodes=nodes, sources=sources))
    for a, b in ((9, 1), (1, 9)):
        for name, load in (("a", a), ("b", b)):
            (tmp_path / f"{name}.csv").write_text(f"time,load\n2023-01-01 00:00,{load}\n2023-01-01 01:00,{load}\n")
        found = specc.sweep(path, {"discount_rate": [0]}, store=tmp_path / "points")
        assert found.table.cost[0] == pytest.approx(8760 * (50 * a + b))


def test_a_stored_point_s_warning_follows_its_line(tmp_path):
    battery = store(energy=yearly(1, "MWh"), initial_level="100%")
    path = write(tmp_path, spec({"gas": GAS, "battery": battery}, mw(5, 8)))
    lines = []
    for comment in ("", "# one more line\n"):
        path.write_text(comment + path.read_text())
        remarks = specc.sweep(path, {"discount_rate": [0]}, store=tmp_path / "points").summary["remarks"]
        lines.append(int(remarks[-1]["where"].split(":")[-2]))
    assert lines[1] == lines[0] + 1


def test_a_map_starts_afresh_when_an_empty_node_is_added(tmp_path):
    nodes = {"A": {"demand": {"power": mw(10, 10)}, "technologies": list(RIVALS)}}
    for more in ({}, {"B": {}}):
        found = specc.explore(system(RIVALS, nodes=nodes | more), slack=0.5, over=["b"], samples=10, store=tmp_path)
        assert found.summary["regions"][0]["inner_volume"] == pytest.approx(5, rel=1e-2)


def test_a_fingerprint_follows_every_field_that_is_not_named_as_idle():
    model = system(RIVALS, mw(10, 10))
    changes = {"currency": "USD", "discount_rate": 0.5, "nodes": (), "emission_prices": {"co2": 1.0}, "demands": ()}
    assert all(fingerprint(replace(model, **{key: value})) != fingerprint(model) for key, value in changes.items())
    assert fingerprint(replace(model, name="other")) == fingerprint(model)

    sizing = model.components[0].power
    numbers = [field.name for field in fields(Sizing) if isinstance(getattr(sizing, field.name), float)]
    idle = [
        name for name in numbers if fingerprint(model, replace(sizing, **{name: 7.0})) == fingerprint(model, sizing)
    ]
    assert idle == ["capex", "land_use"]

    @dataclass
    class AddedLater:
        position: float

    assert fingerprint(model, AddedLater(1.0)) != fingerprint(model, AddedLater(2.0))


def test_a_map_of_the_release_is_resumed_without_its_solves(cli, tmp_path):
    shutil.copytree(STORED / "explore", tmp_path / "out")
    (tmp_path / "out/solves").mkdir()
    wrong = {"capacities": [9], "cost": 1, "emissions": [], "worst_emissions": [], "generation": [], "limit": 1}
    # This is the name under which the release stores this spec's optimum.
    (tmp_path / "out/solves/fc4213fca5136e775bce8ace.json").write_text(json.dumps({"format": 1, "design": wrong}))
    path = write(tmp_path, spec(RIVALS, mw(10, 10)))
    assert cli("explore", path, "--slack", "50%", "--over", "b", "--samples", 10, "-o", "out").status == 0
    assert specc.read_study("out").summary["regions"][0]["reference"] == pytest.approx(10, rel=1e-3)


def test_a_negative_reference_is_taken(cli, tmp_path):
    # Selling 1 MW earns 8760 a year, and building it costs 760 or 1760. So 250 more buy a quarter of a MW of b.
    technologies = {
        name: generator(**yearly(cost), variable_cost="-1 EUR/MWh") for name, cost in (("a", 760), ("b", 1760))
    }
    path = write(tmp_path, spec(technologies, mw(1, 1)))
    run = cli(
        "explore",
        path,
        "--reference",
        "-8000 EUR/year",
        "--slack",
        "3.125%",
        "--over",
        "b",
        "--samples",
        10,
        "-o",
        "out",
    )
    assert run.status == 0, run.err
    region = specc.read_study("out").summary["regions"][0]
    assert region["budget"] == -7750 and region["inner_volume"] == pytest.approx(0.25, rel=1e-2)


@pytest.mark.parametrize(
    "fault", ["technologies.a.capex=1 EUR/kW,2 kg", "technologies.c.capex=1 EUR/kW", "a..b=1", "time.step="]
)
def test_a_fault_in_vary_cites_vary(cli, tmp_path, fault):
    path = write(tmp_path, spec(RIVALS, mw(10, 10)))
    run = cli("sweep", path, "--set", "name=x", "--vary", "discount_rate=0,0.1", "--vary", fault)
    assert run.status == 2 and run.err.startswith("--vary:2:") and "--set" not in run.err


def test_a_fault_in_set_still_cites_set(cli, tmp_path):
    run = cli("sweep", write(tmp_path, spec(RIVALS, mw(10, 10))), "--set", "time.step=x", "--vary", "discount_rate=0")
    assert run.status == 2 and run.err.startswith("--set:1:")


@pytest.mark.parametrize(("option", "value"), [("--years", "1985"), ("--sample", "3"), ("--sample", "99999")])
def test_a_fault_in_the_years_to_validate_cites_its_option(cli, tmp_path, option, value):
    (tmp_path / "a.csv").write_text("time,load\n2023-01-01 00:00,1\n2023-01-01 01:00,2\n")
    sources = {"a": {"file": "a.csv", "timezone": "UTC"}}
    path = write(tmp_path, spec(RIVALS, {"series": "a.load", "unit": "MW"}, sources=sources))
    specc.solve(path).write(tmp_path / "plan")
    run = cli("validate", path, "--design", "plan", option, value)
    assert run.status == 2 and f"{option} {value}: error" in run.err and "--set" not in run.err


def test_a_fault_in_the_years_to_generate_cites_its_option(cli):
    run = cli("weather", "sample", STORED / "spectral.npz", "--years", 0, "-o", "years.csv")
    assert run.status == 2 and run.err.startswith("--years 0: error")
