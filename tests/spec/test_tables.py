"""Nodes and edges from tables."""

import hashlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import specc
from specc.spec import tables
from tests.spec.faults import faults, marked

SPEC = """\
extends: library.yaml
sources: {data: {file: data.csv}}
tables: {nodes: {file: grid/nodes.csv}, edges: {file: grid\\edges.csv}}
"""
NODES = """\
name,position.lat,position.lon,demand.power [kW],technologies,technologies.wind.max_capacity [GW]
NO,60.5,8,data.load,"wind, gas",0.25
01,,,500,gas,
C,,,2 MW,,1
"""
EDGES = "From,To,Technology,Length (km),existing\nNO,01,line,100,\nC,01,line,20.5,3 MW\n"


@pytest.fixture(autouse=True)
def files(save):
    save("time,load\n2030-01-01T00:00,3000\n2030-01-01T01:00,4000\n", "data.csv")
    save(NODES, "grid/nodes.csv")
    save(EDGES, "grid/edges.csv")
    save(SPEC)


def maxima(system):
    return {(one.technology, one.location): one.power.maximum for one in system.components if "-" not in one.location}


def demands(system):
    return {demand.node: demand.power[0].tolist() for demand in system.demands}


def links(system):
    return {one.location: (one.power.annuity, one.power.existing) for one in system.components if "-" in one.location}


@pytest.mark.parametrize("german", [False, True])
def test_rows_are_nodes_and_edges(save, german):
    if german:
        nodes = NODES.replace(",", ";").replace("60.5", "60,5").replace("0.25", "0,25").replace("\n", "\r\n")
        save("Knoten\r\n\r\n" + nodes, "grid/nodes.csv", "utf-16")
    system = specc.load("spec.yaml")
    assert [(node.name, node.position) for node in system.nodes] == [("01", None), ("C", None), ("NO", (60.5, 8))]
    assert demands(system) == {"NO": [3, 4], "01": [0.5, 0.5], "C": [2, 2]}
    assert maxima(system) == {("gas", "01"): 5, ("gas", "NO"): 5, ("wind", "C"): 1000, ("wind", "NO"): 250}
    assert links(system) == {"NO-01": (10_000, 0), "C-01": (2050, 3)}


def test_a_guessed_encoding_is_shown(save):
    save(NODES + "Köln,,,1,gas,\n", "grid/nodes.csv", "cp1252")
    (warning,) = specc.load("spec.yaml").remarks
    assert (warning.position.line, marked(warning), "not UTF-8" in warning.message) == (5, "Köln", True)


def test_tables_are_among_the_inputs():
    hashes = {one.path.replace("\\", "/"): one.sha256 for one in specc.load("spec.yaml").provenance.inputs}
    assert hashes["grid/nodes.csv"] == hashlib.sha256(NODES.encode()).hexdigest()
    assert hashes["grid/edges.csv"] == hashlib.sha256(EDGES.encode()).hexdigest()


def test_the_spec_merges_over_nodes_and_adds_edges(save):
    text = """\
extends: ../spec.yaml
nodes: {NO: {technologies: {wind: {max_capacity: 7 MW}, gas: null}}, D: {demand: {power: 1 MW}}}
edges: [{from: D, to: C, technology: line, length: 1 km}]
"""
    system = specc.load(save(text, "study/more.yaml"))
    assert maxima(system) == {("gas", "01"): 5, ("wind", "C"): 1000, ("wind", "NO"): 7}
    assert (set(links(system)), demands(system)["NO"]) == ({"NO-01", "C-01", "D-C"}, [3, 4])


def test_null_removes_a_row_that_a_file_below_has_changed(save):
    save(SPEC + "nodes: {C: {demand: {power: 9 MW}}}")
    system = specc.load(save("extends: spec.yaml\nnodes: {C: null}\ntables: {edges: null}", "less.yaml"))
    assert (set(demands(system)), links(system)) == ({"NO", "01"}, {})


def test_overrides_reach_rows_and_name_another_table(save):
    save(EDGES.replace("100", "300"), "long.csv")
    overrides = ["nodes.C.demand.power=6 MW", "edges.1.length=1 km", "tables.edges.file=long.csv"]
    system = specc.load("spec.yaml", overrides)
    assert (demands(system)["C"], links(system)) == ([6, 6], {"NO-01": (30_000, 0), "C-01": (100, 3)})


@pytest.mark.parametrize(
    ("old", "new", "place", "mark", "said"),
    [
        ("position.lat", "postion.lat", "nodes.csv:1:6", "postion.lat", "did you mean `position`?"),
        ("position.lon", "position.lat", "nodes.csv:1:19", "position.lat", "two columns"),
        ("name,", "position.alt,", "nodes.csv:1:1", "position.alt", "needs a column `name`"),
        ("max_capacity [GW]", "max_capacty", "nodes.csv:1:63", "technologies.wind.max_capacty", "`max_capacity`"),
        ("demand.power", "demand.powr", "nodes.csv:1:32", "demand.powr [kW]", "did you mean `power`?"),
        ("60.5", "95", "nodes.csv:2:4", "95", "latitude"),
        ("wind, gas", "wind, gaz", "nodes.csv:2:28", "gaz", "did you mean `gas`?"),
        ("0.25", "-1", "nodes.csv:2:33", "-1", "0 or more"),
        ("data.load", "data.lod", "nodes.csv:2:11", "data.lod", "did you mean `load`?"),
        ("500", '"1,500"', "nodes.csv:3:7", "1,500", "`1500 kW` or `1.500 kW`"),
        ("2 MW,,1\n", "2 MW,,1\nNO,,,1,,\n", "nodes.csv:5:1", "NO", "on line 2 and on line 5"),
        ("2 MW,,1\n", "2 MW,,1\n,,,1,gas,\n", "nodes.csv:5:1", ",", "no `name`"),
        ("C,01", "c,01", "edges.csv:3:1", "c", "did you mean `C`?"),
        ("3 MW", "3", "edges.csv:3:16", "3", "needs a unit"),
        ("line,100", "line,", "edges.csv:2:1", "NO", "needs a `length`"),
    ],
)
def test_a_fault_points_at_its_cell(save, old, new, place, mark, said):
    save(NODES.replace(old, new), "grid/nodes.csv")
    save(EDGES.replace(old, new), "grid/edges.csv")
    fault = faults("spec.yaml")[0]
    assert (str(fault.position)[len("grid/") :], marked(fault)) == (place, mark)
    assert said in str(fault)


def test_a_point_among_decimal_commas_is_not_guessed(save):
    save("from;to;technology;length [km]\nNO;01;line;1.035\nC;01;line;20,5\n", "grid/edges.csv")
    (fault,) = faults("spec.yaml")
    assert (marked(fault), fault.suggestion) == ("1.035", "write `1035` or `1,035`")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("nodes.csv", "node.csv", "`nodes.csv`?"),
        ("{nodes:", "{node:", "`nodes`?"),
        ("{file: grid/", "{fil: ", "`file`?"),
    ],
)
def test_a_slip_in_naming_a_table(save, old, new, said):
    (fault,) = faults(save(SPEC.replace(old, new)))
    assert (fault.position.file, fault.position.line, said in fault.suggestion) == ("spec.yaml", 3, True)


def test_too_many_rows(monkeypatch):
    monkeypatch.setattr(tables, "TABLE_ROWS", 2)
    (fault,) = faults("spec.yaml")
    assert "has 3 rows, and the limit is 2" in fault.message


@given(st.integers(0, len(NODES)), st.integers(0, 9), st.sampled_from([*',;."[]()\n\t -0\0é', "null", "name", ""]))
def test_a_damaged_table_gives_a_system_or_diagnostics(save, at, cut, insert):
    save(NODES[:at] + insert + NODES[at + cut :], "grid/nodes.csv")
    try:
        assert specc.load("spec.yaml").nodes
    except specc.InputError as error:
        assert all(fault.position and fault.suggestion for fault in error.diagnostics)
