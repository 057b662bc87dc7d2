"""An unknown key is one error. What specc guesses it to mean gives rise to no other."""

import copy

import pytest

import specc
from specc.loading import system_from_mapping
from tests.support.small import generator, link, mw, spec, store, yearly

SOUND = spec(
    {"gas": generator(existing="9 MW"), "battery": store(power=yearly(1), energy=yearly(1, "MWh"))},
    mw(1, 2),
    scenarios={"named": {"usual": {}}},
    time={"step": "1 h"},
    edges=[{"from": "A", "to": "B", "technology": "line"}],
)
SOUND["technologies"]["line"] = link(**yearly(1))
SOUND["nodes"]["B"] = {"demand": {"power": "1 MW"}}


def errors(path, keys, without=None):
    mapping = section = copy.deepcopy(SOUND)
    mapping.pop(without, None)
    for key in path.split():
        section = section[key]
    section |= keys
    with pytest.raises(specc.InputError) as raised:
        system_from_mapping(mapping)
    return [found.message for found in raised.value.diagnostics if found.severity == "error"]


@pytest.mark.parametrize("key", ["scenes", "scenario", "senarios"])
def test_an_unknown_key_near_scenarios(key):
    assert errors("", {key: [2030, 2040]}, without="scenarios") == [f"unknown key `{key}`"]


@pytest.mark.parametrize(
    ("path", "key"),
    [
        ("scenarios", "periods"),
        ("scenarios", "speed"),
        ("scenarios", "methods"),
        ("time", "duration"),
        ("nodes A demand power", "periods"),
        ("technologies gas", "caps"),
        ("technologies gas", "unit"),
        ("technologies gas", "set_flow_whn"),
        ("technologies battery", "spill_costs"),
        ("technologies line", "ramp_upp"),
        ("technologies line", "capex_per_lenght"),
    ],
)
def test_an_unknown_key_near_one_that_would_need_or_exclude_another(path, key):
    assert errors(path, {key: [2030, 2040]}) == [f"unknown key `{key}`"]


def test_scenarios_of_the_wrong_type():
    assert len(errors("", {"scenarios": [2030, 2040]})) == 1


def test_a_real_clash_is_still_reported():
    assert "`sample` and `years` exclude each other" in errors("scenarios", {"years": [2030], "sample": 3})
