"""Specs as they are typed on Windows or pasted from a page."""

import pytest

import specc
from tests.spec.faults import faults, marked

YAML = """\
extends: library.yaml
name: "Köln, west"
nodes:
  A:
    position: {lat: 50, lon: -4.5}
    demand: {power: 2 MW}  # all day
    technologies: ['wind']
"""
TOML = """\
extends = "library.yaml"
name = "Köln, west"
[nodes.A]
position = {lat = 50, lon = -4.5}
demand = {power = "2 MW"}  # all day
technologies = ['wind']
"""
SPECS = pytest.mark.parametrize(("name", "text"), [("spec.yaml", YAML), ("SPEC.TOML", TOML)], ids=["yaml", "toml"])
SERIES = "time,load\n2030-01-01T00:00,3\n2030-01-01T01:00,4\n"


def assert_read(system):
    assert (system.name, system.nodes[0].position) == ("Köln, west", (50, -4.5))
    assert (system.demands[0].power.tolist(), system.components[0].technology) == ([[2, 2]], "wind")


@SPECS
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(save, name, text, encoding):
    system = specc.load(save(text.replace("\n", "\r\n"), name, encoding))
    assert_read(system)
    assert system.remarks == ()


@SPECS
def test_a_code_page_is_a_guess_that_is_shown(save, name, text):
    system = specc.load(save("# für\n" + text, name, "cp1252"))
    assert_read(system)
    (warning,) = system.remarks
    assert (warning.position.line, marked(warning), "Windows-1252" in warning.message) == (3, "ö", True)


def test_a_stray_byte_in_utf_8(save, tmp_path):
    (tmp_path / "spec.yaml").write_bytes(YAML.encode().replace(b"all", b"\xe4ll"))
    (fault,) = faults("spec.yaml")
    assert (str(fault.position), fault.message) == ("spec.yaml:6:30", "the file is not UTF-8 text")


@SPECS
@pytest.mark.parametrize(
    "changes",
    [
        {" ": "\u00a0"},
        {"2 MW": "2\tMW", "  #": "\t#", ": {": ":\t{", "\n": "\t\n\t\n"},
        {"2 MW": "2\u202fMW", "power": "po\u00adwer\u200b", "\n": "\n\ufeff"},
        {'"Köln, west"': "“Köln, west”", "'wind'": "‘wind’", '"2 MW"': "„2 MW“"},
        {"-4.5": "\u22124.5"},
        {"-4.5": "\u20134.5"},
    ],
)
def test_pasted_characters(save, name, text, changes):
    for old, new in changes.items():
        text = text.replace(old, new)
    assert_read(specc.load(save(text, name)))


@pytest.mark.parametrize("name", ['"Plan: “A”, or B"', "The “A” plan"])
def test_curly_quotes_within_a_text_stay(save, name):
    assert specc.load(save(YAML.replace('"Köln, west"', name))).name == name.strip('"')


@SPECS
def test_carets_count_invisible_characters(save, name, text):
    text = text.replace("name", "\u200bname").replace("lat", "\u200b\u200blat").replace("lon", "l\u200bno")
    assert [marked(fault) for fault in faults(save(text, name))] == ["l\u200bno"]


@SPECS
def test_the_fence_of_a_code_block(save, name, text):
    (fault,) = faults(save(f"```text\n{text}```\n", name))
    assert (marked(fault), "Markdown" in fault.message) == ("```text", True)


def test_a_tab_in_the_indentation(save):
    (fault,) = faults(save(YAML.replace("    demand", "\tdemand")))
    assert (str(fault.position), "indented with a tab" in fault.message) == ("spec.yaml:6:1", True)


@pytest.mark.parametrize("path", [r"sub\new.csv", r'"sub\new.csv"', r'".\sub\new.csv"', r'"sub\\new.csv"'])
@pytest.mark.parametrize("name", ["spec.yaml", "spec.toml"])
def test_windows_paths(save, name, path):
    save(SERIES, "sub/new.csv")
    save(YAML.replace("library", "..\\library").replace("2 MW", "{series: s.load, unit: MW}"), "sub/town.yaml")
    if name == "spec.yaml":
        text = f'extends: "sub\\town.yaml"\nsources:\n  s:\n    file: {path}'
    else:
        text = 'extends = "sub\\town.yaml"\nsources.s.file = ' + (path if '"' in path else f"'{path}'")
    assert specc.load(save(text, name)).demands[0].power.tolist() == [[3, 4]]


@pytest.mark.parametrize(
    ("name", "text", "mark", "mended"),
    [
        ("spec.yaml", YAML.replace("2 MW", "2,5 MW"), "2,5 MW", "`2.5 MW`"),
        ("spec.yaml", YAML.replace("2 MW", "1,035,000 W"), "1,035,000 W", "`1035000 W`"),
        ("spec.yaml", YAML.replace("50", "50,9"), "50,9", "`50.9`"),
        ("spec.yaml", YAML + "discount_rate: 0,07", "0,07", "`0.07`"),
        ("spec.toml", "discount_rate = 0,07\n" + TOML, ",", "`0.07`"),
        ("spec.toml", TOML.replace("2 MW", "1 035 kW"), '"1 035 kW"', "`1035 kW`"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_marked_number_is_refused_with_its_mended_value(save, name, text, mark, mended):
    (fault,) = faults(save(text, name))
    assert (marked(fault), mended in fault.suggestion) == (mark, True)


def test_decimal_commas_in_a_list_give_a_warning(save):
    text = YAML.replace("2 MW", "{values: [1,5, 2,5], unit: MW}") + "time: {length: null}"
    (warning,) = specc.load(save(text)).remarks
    assert (marked(warning), "`1.5`" in warning.suggestion) == ("1,5", True)


def test_a_subscript_must_fit_the_carrier(save):
    system = specc.load(save(YAML), ["technologies.wind.capex=800 €/kW_el"])
    assert system.components[0].power.annuity == 40_000
    (fault,) = faults("spec.yaml", ["technologies.wind.variable_cost=20 EUR/MWh_th"])
    assert fault.message == "`th` in the unit stands for heat, but this value is measured on `power`"
