"""Warnings about what a valid spec leaves unconnected."""

import pytest

import specc
from tests.support.small import generator, link, mw, spec, store, system, write

PLANT = generator(existing="1 MW")
BOILER = {"kind": "converter", "input": "power", "outputs": {"heat": 0.9}, "existing": "1 MW"}
ENGINE = {"kind": "converter", "input": "heat", "outputs": {"power": 0.3}, "existing": "1 MW"}
TECHNOLOGIES = {"plant": PLANT, "boiler": BOILER, "line": link(existing="1 MW")}
TOP = {"carriers": {"power": {}, "heat": {}}, "time": {"length": "2 h"}}


def warnings(*arguments, **top):
    remarks = system(*arguments, **TOP, **top).remarks
    assert all(remark.severity == "warning" and remark.suggestion for remark in remarks)
    return [(remark.position.file, remark.message) for remark in remarks]


def line(source, target):
    return {"from": source, "to": target, "technology": "line"}


def test_a_carrier_that_nothing_supplies_is_named_once():
    nodes = {name: {"demand": {"power": "1 MW"}, "technologies": ["tank"]} for name in "AB"}
    found = warnings({"tank": store(energy={"existing": "1 MWh"})}, nodes=nodes)
    assert found == [("nodes.A.demand.power", "`power` is demanded, but nothing supplies it")]


def test_an_input_that_nothing_supplies():
    found = warnings({"plant": PLANT, "engine": ENGINE}, "1 MW")
    assert found == [("nodes.A.technologies.1", "`heat` is the input of `engine`, but nothing supplies it")]


def test_supply_goes_against_an_edge_through_a_junction_and_a_converter():
    nodes = {"A": {"technologies": ["plant"]}, "B": {}, "C": {"demand": {"heat": "1 MW"}, "technologies": ["boiler"]}}
    assert warnings(TECHNOLOGIES, nodes=nodes, edges=[line("B", "A"), line("B", "C")]) == []


def test_a_link_of_another_carrier_is_no_way():
    nodes = {"A": {"technologies": ["plant", "boiler"]}, "B": {"demand": {"heat": "1 MW", "power": "1 MW"}}}
    found = warnings(TECHNOLOGIES, nodes=nodes, edges=[line("A", "B")])
    assert found == [("nodes.B.demand.heat", "`heat` is demanded at `B`, but no supply can reach it there")]


def test_a_circle_of_converters_supplies_nothing():
    found = warnings({"boiler": BOILER, "engine": ENGINE}, "1 MW")
    assert ["no supply can reach it" in message for _, message in found] == [True] * 3


def test_a_surplus_is_a_supply_and_no_demand_needs_none():
    assert ["negative" in message for _, message in warnings({"boiler": BOILER}, mw(-1, 1))] == [True]
    assert warnings({}, 0) == []


def test_an_unplaced_technology_and_an_empty_node():
    found = warnings({"plant": PLANT, "boiler": BOILER}, nodes={"A": {"technologies": ["plant"]}, "B": {}})
    assert found == [
        ("nodes.B", "node `B` has no demand, no technology and no edge"),
        ("technologies.boiler", "technology `boiler` is placed nowhere, so it plays no part"),
    ]


def test_an_extended_file_is_a_library(tmp_path):
    write(tmp_path, spec(TECHNOLOGIES, nodes={"A": {"technologies": ["plant"]}}, **TOP), "library.yaml")
    own = {"extends": "library.yaml", "technologies": {"boiler": {"existing": "2 MW"}, "engine": ENGINE}}
    (warning,) = specc.load(write(tmp_path, own)).remarks
    assert "`engine`" in warning.message


@pytest.mark.parametrize("case", ["espino.toml", "germany.yaml", "europe5-month.yaml", "europe30-fortnight.yaml"])
def test_the_reference_cases_have_none(shared, case):
    assert [remark for remark in specc.load(shared / "cases" / case).remarks if remark.severity == "warning"] == []
