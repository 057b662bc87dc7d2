"""Converters, studies and the diagram of energy flows follow `report_in`."""

import pytest

import specc
from specc.report.carrier_units import capacity_text
from specc.report.compare import comparison_table
from specc.report.explore import ranges_table
from specc.report.sankey import sankey
from specc.report.sweep import sweep_table
from tests.support.holes import TWO_HOURS, converter, plant
from tests.support.small import generator, solved, spec, yearly

HYDROGEN = {"energy_density": "40 kWh/kg", "report_in": "kg"}


def works(**keys):
    technologies = {"gas": plant(10), "ely": converter("power", {"h2": 0.5}, **keys)}
    nodes = {"A": {"demand": {"h2": "100 kg/h"}, "technologies": list(technologies)}}
    return solved(technologies, carriers={"power": {"report_in": "kWh"}, "h2": HYDROGEN}, nodes=nodes, time=TWO_HOURS)


def diagram(result):
    amounts = 8760 * result.dispatch.groupby(["technology", "location", "variable"]).value.mean()
    return sankey(result.summary, amounts.to_dict(), {"gas": "red", "ely": "blue"})


@pytest.mark.parametrize(("rated_on", "text"), [("power", "20,000 kW"), ("h2", "500 kg/h")])
def test_a_converter_has_the_unit_of_what_it_is_rated_on(rated_on, text):
    summary = works(rated_on=rated_on).summary
    assert capacity_text(summary, "ely", "power", 20) == text
    older = [{key: value for key, value in row.items() if key != "carrier"} for row in summary["components"]]
    assert capacity_text(summary | {"components": older}, "ely", "power", 20) == "20 MW"


def test_carriers_with_different_units_give_their_own_amounts():
    drawn = diagram(works())
    index, node = next((i, node) for i, node in enumerate(drawn["nodes"]) if node["name"] == "h2 demand")
    (value,) = (link["value"] for link in drawn["links"] if link["target"] == index)
    assert (value, drawn["unit"]) == (pytest.approx(35.04), "GWh")
    assert (value * node["own"]["factor"], node["own"]["unit"]) == (pytest.approx(876_000), "kg")


def test_one_carrier_gives_the_diagram_its_unit():
    drawn = diagram(solved({"gas": plant(10)}, "2 kW", carriers={"power": {"report_in": "kWh"}}, time=TWO_HOURS))
    assert drawn["unit"] == "kWh"
    assert [link["value"] for link in drawn["links"]] == pytest.approx([17_520] * 2)


def reformer():
    """It must give 100 kg/h, which is 4 MW."""
    return spec({"reformer": generator(**yearly(1000))}, "100 kg/h", carriers={"power": HYDROGEN}, time=TWO_HOURS)


@pytest.mark.parametrize(
    ("vary", "column"),
    [
        ({"nodes.A.demand.power": ["100 kg/h", "150 kg/h"]}, ["reformer, kg/h", "100", "150"]),
        ({"carriers.power.energy_density": ["40 kWh/kg", "30 kWh/kg"]}, ["reformer, MW", "4.000", "3.000"]),
    ],
)
def test_a_sweep_has_the_unit_that_its_points_share(tmp_path, vary, column):
    for _ in ("solved", "read from the store"):
        study = specc.sweep(reformer(), vary, store=tmp_path)
        assert [row[-1] for row in sweep_table(study.summary)] == column


def test_a_comparison_has_the_unit(tmp_path):
    for name, demand in {"a": "100 kg/h", "b": "150 kg/h"}.items():
        specc.solve(specc.load(reformer(), {"nodes.A.demand.power": demand})).write(tmp_path / name)
    assert ("reformer, kg/h", "100", "150") in comparison_table(specc.compare([tmp_path / "a", tmp_path / "b"]).summary)


def test_a_map_has_the_unit():
    summary = specc.explore(reformer(), slack="10%", samples=5).summary
    name, _, *found, _ = ranges_table(summary, summary["regions"][0])[1]
    assert (name, found) == ("reformer, kg/h", ["100.0", "100.0", "110.0"])
