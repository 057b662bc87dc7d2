"""Text to a validated spec: both formats, `extends`, overrides, and where faults are said to be."""

import pytest

from specc.errors import InputError
from specc.loading import SPEC_MODEL
from specc.spec.load import load_spec

BASE = """\
specc: 1
currency: EUR
discount_rate: 7%
carriers: {power: {}}
technologies:
  wind: {kind: generator, carrier: power, capex: 1000 EUR/kW, lifetime: 20 years}
  gas: {kind: generator, carrier: power, existing: 5 MW}
  line: {kind: link, carrier: power, existing: 1 MW}
nodes:
  A: {technologies: [wind, gas]}
  B: {}
edges:
  - {from: A, to: B, technology: line, length: 10 km}
"""


@pytest.fixture
def write(save):
    save(BASE, "base.yaml")
    return save


def faults(*arguments):
    with pytest.raises(InputError) as caught:
        load_spec(SPEC_MODEL, *arguments)
    return caught.value.diagnostics


def marked(fault):
    where = fault.position
    return where.text[where.column - 1 :][: where.width]


def test_yaml_1_2_scalars(write):
    text = "extends: base.yaml\nnodes: {NO: {demand: {power: 0}}, on: {}, 1: {}, 01: {}}\ndiscount_rate: 1e-2\n"
    spec = load_spec(SPEC_MODEL, write(text + "edges: [{from: 01, to: 1, technology: line}]")).spec
    assert set(spec.nodes) == {"A", "B", "NO", "on", "1", "01"}
    assert spec.discount_rate == 0.01
    assert (spec.edges[0].source, spec.edges[0].target) == ("01", "1")


def test_an_exponent_without_a_point_is_a_number(write):
    text = "extends: base.yaml\nnodes: {B: {demand: {power: {values: [1e6], unit: W}}}}"
    assert load_spec(SPEC_MODEL, write(text)).spec.nodes["B"].demand["power"].values == (1_000_000,)


def test_anchors_and_merge_keys(write):
    text = BASE.replace("wind: {", "wind: &wind {").replace("  gas:", "  sun: {capex: 2 EUR/W, <<: *wind}\n  gas:")
    sun = load_spec(SPEC_MODEL, write(text)).spec.technologies["sun"]
    assert (sun.capex.value, sun.lifetime) == (2e6, 20)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(write, encoding):
    (fault,) = faults(write(BASE.replace("7%", "7").replace("\n", "\r\n"), encoding=encoding))
    assert (fault.position.line, fault.position.column, fault.position.text) == (3, 16, "discount_rate: 7")
    assert "`7%`" in fault.suggestion


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("spec.yaml", "extends: base.yaml\nname: a\n\nname: b\n"),
        ("spec.toml", "extends = 'base.yaml'\nname = 'a'\n\nname = 'b'\n"),
    ],
)
def test_a_repeated_key_cites_both_lines(write, name, text):
    (fault,) = faults(write(text, name))
    assert "on line 2 and on line 4" in fault.message


@pytest.mark.parametrize(
    ("old", "new", "mark", "said"),
    [
        ("capex:", "capx:", "capx", "did you mean `capex`?"),
        ("1000 EUR/kW", "1000", "1000", "`1000 EUR/kW`"),
        ("1000 EUR/kW", "-1 EUR/kW", "-1 EUR/kW", "0 or more"),
        ("1000 EUR/kW", ".nan", ".nan", "finite"),
        ("1000 EUR/kW", "!!python/name:os.getcwd x", "!!python/name:os.getcwd x", "tags"),
        ("kind: link", "kind: lnk", "lnk", "did you mean `link`?"),
        ("kind: link", "knd: link", "knd", "did you mean `kind`?"),
        ("length:", "lenght:", "lenght", "did you mean `length`?"),
        ("from:", "form:", "form", "did you mean `from`?"),
        ("10 km", "10 km, efficiency: 1.2", "1.2", "at most 1"),
        ("10 km", "10 km, source: A", "source", "unknown key"),
        ("[wind, gas]", "[wnd, gas]", "wnd", "did you mean `wind`?"),
        ("[wind, gas]", "[gas, gas]", "gas", "twice"),
        ("[wind, gas]", "[line]", "line", "`edges`"),
        ("[wind, gas]", "{wind: {max_capacty: 1 MW}}", "max_capacty", "`max_capacity`"),
        ("[wind, gas]", "{wind: {kind: store}}", "kind", "cannot override"),
        ("[wind, gas]", "{wind: }", "wind", "`{}`"),
        ("to: B", "to: A", "A", "to itself"),
        ("to: B", "to: b", "b", "did you mean `B`?"),
        ("technology: line", "technology: gas", "gas", "cannot stand on an edge"),
        ("B: {}", "B: {position: {lat: 91, lon: 0}}", "91", "latitude"),
        ("B: {}", "B: {position: {lat: 9}}", "position", "needs `lon`"),
        ("B: {}", "B: {demand: {power: [1, 2]}}", "power", "{values: [...], unit: MW}"),
        ("B: {}", "B: *nowhere", "*nowhere", "anchor"),
        ("B: {}", "B: {demand: {power: s.{node}}}", "{", "in quotes"),
        ("specc: 1", "specc: 2\nnovelty: 1", "2", "upgrade"),
        ("specc: 1\n", "", "c", "specc: 1"),
        ("currency: EUR", "currency: euro", "euro", "three capitals"),
    ],
)
def test_one_slip_gives_one_fault_at_its_place(write, old, new, mark, said):
    (fault,) = faults(write(BASE.replace(old, new)))
    assert marked(fault) == mark
    assert said in str(fault)


def test_two_edges_with_one_name(write):
    (fault,) = faults(write(BASE + "  - {from: A, to: B, technology: line}\n"))
    assert fault.position.line == 14
    assert "spec.yaml:13" in fault.message


def test_toml_positions(write):
    text = (
        'extends = "base.yaml"  # [not] = "a table"\n'
        'name = """two\n[lines]"""\n'
        "time.start = 2020-01-01 00:00:00\n"
        "[technologies.'wind']\n"
        "capex = 12\n"
        "[[edges]]\n"
        "from = 'A'\nto = 'B'\ntechnology = 'line'\n"
        "[[edges]]\n"
        "from = 'B'\nto = 'A'\ntechnology = 'line'\n"
        "[edges.variable_cost]\n"
        "values = [1, # one\n  'x']\n"
        "[nodes]\n"
        "B = { position = { lat = 1, lon = 2, alt = 3 } }\n"
    )
    found = [(fault.position.line, marked(fault)) for fault in faults(write(text, "spec.toml"))]
    assert found == [(6, "12"), (17, "'x'"), (19, "alt")]


def test_extends_merges_replaces_and_removes(write):
    write('extends = "../base.yaml"\ntechnologies.wind.capex = "900 EUR/kW"', "sub/cheap.toml")
    text = "extends: sub/cheap.toml\ntechnologies: {gas: null}\nnodes: {A: {technologies: [wind]}}"
    document = load_spec(SPEC_MODEL, write(text))
    wind = document.root["technologies"]["wind"]
    assert set(document.spec.technologies) == {"wind", "line"}
    assert document.spec.technologies["wind"].capex.value == 900_000
    assert (str(wind["capex"].position), str(wind["lifetime"].position)) == (
        "sub/cheap.toml:2:27",
        "base.yaml:6:73",
    )
    assert list(document.hashes) == ["spec.yaml", "sub/cheap.toml", "base.yaml"]


def test_a_misspelt_removal_is_a_fault(write):
    (fault,) = faults(write("extends: base.yaml\ntechnologies: {wnd: null}"))
    assert "`wind`" in fault.suggestion


def test_extends_in_a_circle(write):
    write("extends: spec.yaml", "other.yaml")
    (fault,) = faults(write("extends: other.yaml"))
    assert "spec.yaml → other.yaml → spec.yaml" in fault.message


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.yaml", "", "empty"),
        ("a.yaml", "- 1", "not a mapping"),
        ("a.yaml", "extends: bse.yaml", "did you mean `base.yaml`?"),
        ("a.yaml", "a:\n\tb: 1", "not tabs"),
        ("a.yaml", "a: " + "[" * 100 + "]" * 100, "nested"),
        ("a.yaml", '"\\ud800": 1', "Unicode"),
        (
            "a.yaml",
            "a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(25)),
            "aliases",
        ),
        ("a.toml", "capex = 800 EUR/kW", "a.toml:1:13"),
        ("a.toml", "a = " + "[" * 2000 + "]" * 2000, "nested"),
        ("a.json", "{}", ".yaml"),
    ],
    ids=lambda value: value[:20],
)
def test_unreadable_specs(write, name, text, said):
    (fault,) = faults(write(text, name))
    assert said in str(fault)


def test_overrides(write):
    overrides = [
        "technologies.wind.capex=900 EUR/kW",
        "edges[0].length=2 km",
        "edges.0.efficiency=90%",
        "discount_rate=null",
        "nodes.A.technologies.wind.max_capacity=1 GW",
        "nodes.St_Gallen={}",
    ]
    spec = load_spec(SPEC_MODEL, "base.yaml", overrides).spec
    assert spec.technologies["wind"].capex.value == 900_000
    assert (spec.edges[0].length, spec.edges[0].efficiency, spec.discount_rate) == (2, 0.9, None)
    assert spec.nodes["A"].technologies == {"wind": {"max_capacity": "1 GW"}, "gas": {}}
    assert "St_Gallen" in spec.nodes


def test_overrides_as_a_mapping(write):
    spec = load_spec(SPEC_MODEL, "base.yaml", {"edges.0": None, "time": {"step": "3 h"}, "discount_rate": 0.05}).spec
    assert (spec.edges, spec.time.step, spec.discount_rate) == ((), 3, 0.05)


@pytest.mark.parametrize(
    ("argument", "mark", "said"),
    [
        ("technologies.wind.capx=9 EUR/kW", "capx", "`capex`"),
        ("technologies.wind.capx=null", "capx", "`capex`"),
        ("technologies.wnd.capex=9 EUR/kW", "wnd", "`wind`"),
        ("technologies.wind.capex=9 EUR/kg/h", "9 EUR/kg/h", "`EUR/kW`"),
        ("technologies.wind.capex.x=1", "x", "single value"),
        ("edges[3].length=1 km", "3", "from 0 to 0"),
        ("name", "name", "KEY=VALUE"),
        ("a..b=1", "a..b", "dotted key"),
        ("extends=x.yaml", "extends", "cannot be overridden"),
    ],
)
def test_a_fault_in_an_override(write, argument, mark, said):
    (fault,) = faults("base.yaml", [argument])
    assert (fault.position.file, fault.position.text, marked(fault)) == ("--set", argument, mark)
    assert said in str(fault)
