"""Editing without a browser: values into text, structure, the diagram, and attaching files."""

import asyncio
import threading
import xml.etree.ElementTree as ET
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

import pytest
import xlsxwriter

import specc
from specc.app.editing import attaching, data_files, draft, structure
from specc.app.editing.drawing import draw
from specc.app.editing.forms_of_values import Form, as_value, converted, form_of, forms_for
from specc.app.editing.rewriting import Version
from specc.app.editing.shapes import USUAL_KEYS, kinds, section
from specc.app.editing.values import with_value
from specc.app.project import Project
from tests.support.site_files import meter_text, pvgis_text

EXAMPLES = Path(__file__).parents[2] / "examples"
BASE = """\
specc: 1
currency: EUR
time: {length: 2 h}
carriers: {power: {}}
technologies:
  grid:
    kind: market
    carrier: power
    existing: unlimited  # no limit
    buy_price:
      schedule:
        - {hours: "08:00-22:00", value: 0.2 EUR/kWh}  # by day
        - {value: 0.1 EUR/kWh}  # by night
  gas: {kind: generator, carrier: power, existing: 1 MW}
  line: {kind: link, carrier: power, existing: 1 MW}
nodes:
  A: {demand: {power: 2 MW}, technologies: [grid, gas]}
  B: {technologies: {gas: {existing: 2 MW}}}
edges:
  - {from: A, to: B, technology: line}
limits:
  little: {sum: capacity, technologies: [gas], nodes: [B], max: 9 MW}
"""
PRICE = ("technologies", "grid", "buy_price")


@pytest.fixture
def version(tmp_path):
    (tmp_path / "base.yaml").write_text(BASE)
    return lambda text=BASE, name="spec.yaml": Version.of(tmp_path / name, text)


def changed(version, keys, value):
    return version.with_values(with_value(version.values, keys, value))


def errors(version):
    found = specc.check_spec(version.path, version.text).diagnostics
    return [fault.message for fault in found if fault.severity == "error"]


def test_a_change_touches_only_its_own_line(version):
    after = changed(version(), (*PRICE, "schedule", 1, "value"), "0.12 EUR/kWh")
    assert after.text == BASE.replace("0.1 EUR", "0.12 EUR")


def test_a_rule_is_inserted_between_the_comments(version):
    day, night = version().values["technologies"]["grid"]["buy_price"]["schedule"]
    after = changed(version(), (*PRICE, "schedule"), [day, {"value": 0}, night])
    assert after.text == BASE.replace("# by day\n", "# by day\n        - {value: 0}\n")


def test_what_is_inherited_is_overridden_and_not_copied(version):
    top = version("extends: base.yaml\n")
    assert top.comes_from(("technologies", "gas", "existing")) == "base.yaml"

    after = changed(top, PRICE, {"values": [1, 2], "unit": "EUR/MWh"})
    own = {"values": [1, 2], "unit": "EUR/MWh", "schedule": None}
    assert after.read.own["technologies"] == {"grid": {"buy_price": own}}
    assert after.covers_inherited((*PRICE, "schedule"))
    assert errors(after) == []


def test_an_inherited_list_keeps_its_other_items(version):
    after = changed(version("extends: base.yaml\n"), ("nodes", "A", "technologies", "gas", "existing"), "3 MW")
    assert after.read.own["nodes"] == {"A": {"technologies": {"grid": {}, "gas": {"existing": "3 MW"}}}}


def test_toml_cannot_remove_what_it_inherits(version):
    top = version('extends = "base.yaml"\n', "spec.toml")
    with pytest.raises(specc.InputError, match="TOML has no `null`"):
        changed(top, ("limits", "little"), None)


def test_a_change_that_an_anchor_would_spread_is_refused(version):
    text = BASE.replace("gas: {kind: generator", "gas: &g {kind: generator").replace("  line:", "  oil: *g\n  line:")
    with pytest.raises(specc.InputError, match=r"would also alter `technologies\.oil\.existing`"):
        changed(version(text), ("technologies", "gas", "existing"), "5 MW")


def test_rows_of_tables_are_kept(version, tmp_path):
    (tmp_path / "nodes.csv").write_text("name,demand.power,technologies\nC,1 MW,grid\n")
    (tmp_path / "edges.csv").write_text("from,to,technology\nB,C,line\n")
    top = version(BASE + "tables: {nodes: {file: nodes.csv}, edges: {file: edges.csv}}\n")
    assert top.comes_from(("nodes", "C", "demand", "power")) == "nodes.csv"
    assert [top.is_table_row(("edges", index)) for index in (0, 1)] == [False, True]

    after = top.with_values(structure.with_edge(top.values, "A", "C", "line"))
    assert [edge["from"] + edge["to"] for edge in after.read.values["edges"]] == ["AB", "AC", "BC"]
    after = after.with_values(structure.without(after.values, "nodes", "C"))
    assert after.read.own["nodes"]["C"] is None
    assert structure.references(after.read.values, "nodes", "C") == [("edges", 1, "to")]


@pytest.mark.parametrize("kind", list(kinds()))
def test_a_new_technology_is_valid_and_marked(version, kind):
    before = version()
    values = structure.with_technology(before.values, "new", kind, ["A"])
    if kind == "link":
        values = structure.with_edge(values, "A", "B", "new")
    after = before.with_values(values).with_starting_values(before)
    assert errors(after) == []

    marked = [keys for keys in after.read.positions if after.is_starting_value(keys)]
    assert marked and {keys[:2] for keys in marked} == {("technologies", "new")}
    assert not changed(after, marked[0], "7 kW").is_starting_value(marked[0])


def test_another_currency_relabels_only_starting_values(version):
    before = version()
    values = structure.with_technology(before.values, "new", "market", ["A"])
    after = before.with_values(values).with_starting_values(before).with_currency("USD")
    assert after.values["currency"] == "USD"
    assert after.values["technologies"]["new"]["buy_price"] == "0.2 USD/kWh"
    assert after.values["technologies"]["grid"] == before.values["technologies"]["grid"]


def test_a_technology_is_added_to_toml():
    path = EXAMPLES / "one-node.toml"
    before = Version.of(path, path.read_text(encoding="utf-8"))
    values = structure.with_technology(before.values, "new", "store", list(before.values["nodes"]))
    after = before.with_values(values).with_starting_values(before)
    assert after.values == values
    assert after.is_starting_value(("technologies", "new", "duration"))
    assert after.with_values(structure.without(after.values, "technologies", "new")).values == before.values


def test_a_removal_mends_placements_and_names_the_rest(version):
    after = version().with_values(structure.without(version().values, "technologies", "gas"))
    assert after.values["nodes"] == {
        "A": {"demand": {"power": "2 MW"}, "technologies": ["grid"]},
        "B": {"technologies": {}},
    }
    assert structure.references(after.values, "technologies", "gas") == [("limits", "little", "technologies")]

    after = version().with_values(structure.without(version().values, "nodes", "B"))
    assert "edges" not in after.values
    assert structure.references(after.values, "nodes", "B") == [("limits", "little", "nodes")]


def test_a_removal_takes_a_technologys_ageing_with_it():
    ageing = {"pv": {"degradation": "1%"}, "gas": {"escalation": "2%"}}
    values = {"technologies": {"pv": {}, "gas": {}}, "minigrid": {"technologies": ageing}}
    assert list(structure.without(values, "technologies", "gas")["minigrid"]["technologies"]) == ["pv"]


def test_every_key_has_a_form_and_every_usual_key_exists():
    for name in ["Spec", *specc.spec_schema()["$defs"]]:
        keys = section(name).keys
        assert set(USUAL_KEYS.get(name, ())) <= set(keys), name
        assert all(forms_for(shape, None, has_periods=True) for shape in keys.values()), name


@pytest.mark.parametrize(
    ("value", "form", "expected"),
    [
        ("5 EUR/MWh", Form.SCHEDULE, {"schedule": [{"value": "5 EUR/MWh"}]}),
        ("5 EUR/MWh", Form.YEARS, {"2040": "5 EUR/MWh"}),
        ({"2030": "a.b", "2040": "a.c"}, Form.SECTION, {"series": "a.b"}),
        ({"series": "a.b", "scale": 2}, Form.COLUMN, "a.b"),
        ("a.b", Form.SCALAR, None),
    ],
)
def test_a_series_changes_its_form(value, form, expected):
    price = kinds()["market"].keys["buy_price"]
    assert converted(price, value, form, "2040") == expected
    assert expected is None or form_of(price, expected) is form


@pytest.mark.parametrize(
    ("key", "before", "typed", "expected"),
    [
        ("capex", "1100 EUR/kW", "900", "900 EUR/kW"),
        ("capex", None, "900", 900),
        ("capex", "1100 EUR/kW", " ", None),
        ("discount_rate", "6%", "4", "4%"),
        ("discount_rate", "6%", "0.04", 0.04),
        ("degradation", "0.5%", "0.7", "0.7%"),
        ("load_growth", "5 %/year", "3", "3 %/year"),
        ("load_growth", "5 %/year", "0.03", 0.03),
        ("grant", "50000 USD", "40000", "40000 USD"),
        ("2030", "25 Mt/year", "20", "20 Mt/year"),
        ("buy_price", "0.2 EUR/kWh", "0,25", "0,25 EUR/kWh"),
        ("buy_price", "0,25 EUR/kWh", "0.25", "0.25 EUR/kWh"),
        ("name", "3 towns", "2030", 2030),
        ("value", "0.2 EUR/kWh", "0.3", "0.3 EUR/kWh"),
        ("from", "A", "01", "01"),
    ],
)
def test_what_is_typed(key, before, typed, expected):
    assert as_value(typed, key, before) == expected


@pytest.mark.parametrize("count", [1, 5, 30])
def test_names_stay_text_in_the_diagram(count):
    names = [f'<b a="{index}">&' for index in range(count)]
    nodes = {name: {"technologies": ["<i>"]} for name in names}
    edges = [{"from": names[0], "to": name, "technology": "<u>"} for name in names[1:]]
    drawing = draw({"nodes": nodes, "edges": edges})
    parts = list(ET.fromstring(drawing.svg).iter())
    assert {part.tag for part in parts} <= {"svg", "g", "title", "rect", "circle", "path", "text"}
    assert set(names) <= {part.text for part in parts}
    assert sum(keys[0] == "edges" for keys in drawing.targets) == count - 1


def test_an_upload_replaces_nothing_and_stays_in_the_folder(tmp_path):
    project = Project(tmp_path)
    assert data_files.store(project, "../../a.csv", b"1") == ("data/a.csv", False)
    assert data_files.store(project, "a.csv", b"1") == ("data/a.csv", False)
    assert data_files.store(project, "C:\\x\\a.csv", b"2") == ("data/a-2.csv", True)
    assert (tmp_path / "data" / "a.csv").read_bytes() == b"1"
    with pytest.raises(specc.InputError, match="outside the project folder"):
        data_files.preview(Project(tmp_path / "data"), "../a.csv", {})


def test_a_fault_of_a_file_offers_its_answers(tmp_path):
    (tmp_path / "a.csv").write_text("time,x\n03/04/2020 00:00,1\n03/04/2020 01:00,2\n")
    with pytest.raises(specc.InputError) as raised:
        specc.preview_series(tmp_path / "a.csv")
    assert attaching.answers(raised.value.diagnostics) == [("dates", "day-first"), ("dates", "month-first")]


def test_each_sheet_of_a_workbook_is_offered(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for name in ("north", "south"):
            book.add_worksheet(name).write_column(0, 0, ["load", 1.5, 2.5, 3.5])
    with pytest.raises(specc.InputError) as raised:
        specc.preview_series(tmp_path / "a.xlsx")
    assert attaching.answers(raised.value.diagnostics) == [("sheet", "north"), ("sheet", "south")]


def test_the_keys_that_a_meter_and_pvgis_need_are_offered(version, tmp_path):
    (tmp_path / "m.csv").write_text(meter_text())
    (tmp_path / "p.csv").write_text(pvgis_text(kilowatts=4))
    reading = {"timezone": "Europe/Lisbon"}
    meter = specc.preview_series(tmp_path / "m.csv", reading=reading)
    sun = specc.preview_series(tmp_path / "p.csv")
    values = version().values
    targets = {target.label: target for target in attaching.targets(values)}

    def offered(*arguments):
        return {offer.key: offer.value for offer in attaching.offers(values, *arguments)}

    assert offered(targets["power demand at A"], meter, reading) == {"step": "15 min", **reading}
    size = attaching.peak_power(tmp_path / "p.csv")
    assert offered(targets["availability of gas"], sun, {}, [meter], size) == {"scale": 0.00025, "year": 2020}

    # Where the weather covers the meter's own days, those are read.
    (tmp_path / "m.csv").write_text(meter_text(datetime(2020, 6, 1)))
    meter = specc.preview_series(tmp_path / "m.csv", reading=reading)
    assert meter.end - meter.start == timedelta(days=2)
    assert "year" not in offered(targets["availability of gas"], sun, {}, [meter], size)


def test_attaching_changes_no_source_that_another_key_uses(version):
    values = version().values
    a, b = (target for target in attaching.targets(values) if target.is_demand)
    values = attaching.with_column(values, a, "data/load.csv", {}, "a", [])
    values = attaching.with_column(values, b, "data/load.csv", {}, "b", [])
    assert values["sources"] == {"load": {"file": "data/load.csv"}}

    values = attaching.with_column(values, b, "data/load.csv", {"stamps": "end"}, "b", [])
    assert values["sources"]["load"] == {"file": "data/load.csv"}
    assert values["nodes"]["B"]["demand"] == {"power": "load2.b"}
    values = attaching.with_column(values, b, "data/new.csv", {}, "b", [])
    assert list(values["sources"]) == ["load", "new"]


def test_the_check_of_an_earlier_text_is_never_shown(tmp_path, monkeypatch):
    (tmp_path / "spec.yaml").write_text("specc: 1\nfirst: 1\n")
    project = Project(tmp_path)
    project.open("spec.yaml")
    began, may_end, check = threading.Event(), threading.Event(), draft._check

    def slow_check(path, text):
        began.set()
        may_end.wait()
        return check(path, text)

    monkeypatch.setattr(draft, "_check", slow_check)
    monkeypatch.setattr(draft, "_PAUSE_SECONDS", 0)

    async def shown():
        own, checks = draft.Draft(project), asyncio.Queue()
        own.watch(lambda _: own.check and checks.put_nowait(own.check))
        await asyncio.to_thread(began.wait)
        project.edit("specc: 1\nsecond: 1\n")
        may_end.set()
        return await checks.get()

    with ThreadPoolExecutor() as pool:  # Playwright may be running a loop in this thread.
        assert ("second",) in pool.submit(asyncio.run, shown()).result().keys.values()
