"""The functions that serve an editor: the schema, checking unsaved text, and previews of data."""

from datetime import UTC, datetime

import pytest

import specc

BASE = """specc: 1
currency: EUR
time: {length: 2 h}
carriers: {power: {}}
technologies:
  grid: {kind: market, carrier: power, existing: unlimited, buy_price: 50 EUR/MWh}
nodes:
  A: {demand: {power: 2 MW}, technologies: [grid]}
"""


def test_a_text_is_checked_as_if_it_stood_at_the_path(tmp_path):
    (tmp_path / "base.yaml").write_text(BASE)
    text = "extends: base.yaml\ntechnologies:\n  grid:\n    buy_price: 50 kg\n    colour: red\n"
    found = specc.check_spec(tmp_path / "unsaved.yaml", text)

    assert [(fault.position.line, found.keys[fault]) for fault in found.diagnostics] == [
        (4, ("technologies", "grid", "buy_price")),
        (5, ("technologies", "grid", "colour")),
    ]
    assert found.own["technologies"]["grid"] == {"buy_price": "50 kg", "colour": "red"}
    assert found.inherited["technologies"]["grid"]["buy_price"] == "50 EUR/MWh"
    assert found.values["technologies"]["grid"]["kind"] == "market"
    assert found.positions["technologies", "grid", "kind"].file.endswith("base.yaml")
    assert specc.check_spec(tmp_path / "unsaved.yaml", text, validate=False).diagnostics == ()
    assert [path.name for path in tmp_path.iterdir()] == ["base.yaml"]


def test_a_text_that_cannot_be_parsed_has_a_fault_and_no_values(tmp_path):
    found = specc.check_spec(tmp_path / "spec.toml", 'specc = 1\nname = "open\n')
    assert found.own is None
    assert [fault.position.line for fault in found.diagnostics] == [2]


def test_the_nodes_of_a_table_are_inherited(tmp_path):
    (tmp_path / "nodes.csv").write_text("name,demand.power,technologies\nB,3 MW,grid\n")
    (tmp_path / "spec.yaml").write_text(BASE + "tables: {nodes: {file: nodes.csv}}\n")
    found = specc.check_spec(tmp_path / "spec.yaml")
    assert not [fault for fault in found.diagnostics if fault.severity == "error"]
    assert (list(found.own["nodes"]), list(found.inherited["nodes"])) == (["A"], ["B"])
    assert found.values["nodes"]["B"]["demand"] == {"power": "3 MW"}


def test_a_changed_data_file_is_read_again(tmp_path):
    text = BASE.replace("2 MW", "meter.load") + "sources: {meter: {file: meter.csv}}\n"
    errors = []
    for cell in ("2", "broken"):
        (tmp_path / "meter.csv").write_text(f"load (MW)\n1\n{cell}\n")
        found = specc.check_spec(tmp_path / "spec.yaml", text)
        errors.append(sum(fault.severity == "error" for fault in found.diagnostics))
    assert errors[0] == 0 < errors[1]


def test_a_preview_has_the_numbers_and_their_times(tmp_path):
    path = tmp_path / "meter.csv"
    path.write_text("time,a (kW),b\n2021-06-01 00:00,1,5\n2021-06-01 00:15,,6\n2021-06-01 00:30,3,7\n")
    assert specc.preview_series(path).start == datetime(2021, 6, 1)

    found = specc.preview_series(path, reading={"timezone": "Europe/Berlin"})
    assert found.start == datetime(2021, 5, 31, 22, tzinfo=UTC)
    assert (found.unit, found.step_minutes, found.missing) == ("kW", 15, 1)
    assert found.seconds.tolist() == [0, 900, 1800]
    assert specc.preview_series(path, "b").values.tolist() == [5, 6, 7]
    with pytest.raises(specc.InputError, match="no key `zone`"):
        specc.preview_series(path, reading={"zone": "UTC"})


def test_the_schema_has_units_and_defaults():
    sections = specc.spec_schema()["$defs"]
    assert sections["Generator"]["properties"]["capex"]["anyOf"][0]["x-unit"] == "¤/kW"
    assert sections["Time"]["properties"]["step"]["default"] == "1 h"
    assert sections["Store"]["properties"]["charge_efficiency"]["default"] == 1
    assert sections["Rule"]["x-required"] == ["value"]
