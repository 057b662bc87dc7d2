"""The form of a spec does not change its meaning, and no damage to it gets past a diagnostic."""

import copy
import dataclasses
from collections.abc import Mapping
from decimal import Decimal

import numpy as np
import tomlkit
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from specc.errors import InputError
from specc.loading import load_system, system_from_mapping

# Each unit, with others and how many of them make one of it.
UNITS = {
    "MW": {"kW": 1000, "GW": "0.001", "MWh/day": 24, "GJ/h": "3.6"},
    "MWh": {"kWh": 1000, "GJ": "3.6"},
    "EUR/kW": {"EUR/MW": 1000, "MEUR/GW": 1},
    "EUR/kW/km": {"EUR/(MW*m)": 1},
    "EUR/kW/year": {"kEUR/(MW*year)": 1},
    "EUR/MWh": {"EUR/kWh": "0.001"},
    "EUR/kg": {"kEUR/t": 1},
    "t/MWh": {"g/kWh": 1000},
    "t/year": {"kt/year": "0.001"},
    "years": {"days": 365, "h": 8760},
    "h": {"min": 60},
    "km": {"m": 1000},
}
NAMES = st.sampled_from(["NO", "on", "1", "1e3", "null", "Zürich", "a.b", "x y", "[z]", 'q"', "#"])


@st.composite
def specs(draw):
    def amount(unit):
        return f"{Decimal(draw(st.integers(1, 9999))) / 100} {unit}"

    def built(unit):
        return {"capex": amount(unit), "lifetime": amount("years")}

    def values():
        return draw(st.lists(st.floats(0, 1), min_size=3, max_size=3))

    names = draw(st.lists(NAMES, min_size=2, max_size=3, unique=True))
    wind = {"availability": {"values": values()}, "emissions": {"co2": amount("t/MWh"), "nox": 0}}
    stack = {"input": "power", "outputs": {"gas": 0.7, "heat": "20%"}, "variable_cost": amount("EUR/MWh")}
    tank = {"energy": built("EUR/kg") | {"existing": amount("MWh")}, "duration": amount("h")}
    line = {"capex_per_length": amount("EUR/kW/km"), "fixed_om": amount("EUR/kW/year")}
    return {
        "specc": 1,
        "name": "random",
        "currency": "EUR",
        "discount_rate": draw(st.floats(0, 0.2)),
        "time": {"start": "2030-01-01", "step": "2 h", "partition": [0, 2]},
        "carriers": {"power": {"unserved_cost": amount("EUR/MWh")}, "heat": {}}
        | {"gas": {"energy_density": "33 kWh/kg"}},
        "technologies": {
            "wind": {"kind": "generator", "carrier": "power"} | built("EUR/kW") | wind,
            "stack": {"kind": "converter"} | built("EUR/kW") | stack,
            "tank": {"kind": "store", "carrier": "gas"} | tank,
            "line": {"kind": "link", "carrier": "power"} | built("EUR/kW") | line,
        },
        "nodes": {
            name: {
                "position": {"lat": 1, "lon": 2.5},
                "demand": {"power": {"values": values(), "unit": "MW"}, "gas": amount("MW")},
                "technologies": draw(
                    st.sampled_from([["tank", "wind", "stack"], {"wind": {"max_capacity": amount("MW")}}])
                ),
            }
            for name in names
        },
        "edges": [{"from": names[0], "to": to, "technology": "line", "length": amount("km")} for to in names[1:]],
        "limits": {"co2": {"max": amount("t/year")}},
    }


def meaning(value):
    """A system as plain values in their order, without where they came from."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
        kept = [name for name in names if "origin" not in name and name not in ("inputs", "remarks", "spec_keys")]
        return [(name, meaning(getattr(value, name))) for name in kept]
    if isinstance(value, Mapping):
        return [(name, meaning(item)) for name, item in value.items()]
    if isinstance(value, tuple):
        return list(map(meaning, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


def rewritten(value, change, key=None):
    if isinstance(value, dict):
        value = {name: rewritten(child, change, name) for name, child in value.items()}
    elif isinstance(value, list):
        value = [rewritten(item, change) for item in value]
    return change(value, key)


def write(spec, path, flow=False):
    if path.suffix == ".toml":
        path.write_text(tomlkit.dumps(spec), encoding="utf-8")
    else:
        yaml = YAML(typ="safe", pure=True)
        yaml.default_flow_style = flow
        yaml.dump(spec, path)
    return path


@given(specs(), st.booleans())
def test_yaml_and_toml_give_one_system(tmp_path, spec, flow):
    expected = meaning(system_from_mapping(spec))
    assert meaning(load_system(write(spec, tmp_path / "spec.yaml", flow))) == expected
    assert meaning(load_system(write(spec, tmp_path / "spec.toml"))) == expected


@given(specs(), st.randoms())
def test_units_change_nothing(spec, random):
    def convert(value, _):
        number, _, unit = value.partition(" ") if isinstance(value, str) else ("", "", "")
        if unit not in UNITS:
            return value
        other, factor = random.choice(list(UNITS[unit].items()))
        return f"{Decimal(number) * Decimal(factor)} {other}"

    assert meaning(system_from_mapping(rewritten(spec, convert))) == meaning(system_from_mapping(spec))


@given(specs(), st.randoms(use_true_random=True))
def test_order_changes_nothing(spec, random):
    def shuffle(value, key):
        if isinstance(value, dict):
            return dict(random.sample(list(value.items()), len(value)))
        return random.sample(value, len(value)) if key in ("edges", "technologies") else value

    assert meaning(system_from_mapping(rewritten(spec, shuffle))) == meaning(system_from_mapping(spec))


def check_outcome(load, source):
    try:
        system = load(source)
    except InputError as error:
        assert error.diagnostics
        assert all(fault.position and fault.suggestion for fault in error.diagnostics)
        return
    for component in system.components:
        for sizing in component.capacities().values():
            assert 0 <= sizing.existing <= sizing.minimum <= sizing.maximum
            assert np.isfinite([sizing.annuity, sizing.fixed_om]).all()
        for name in {"availability", "variable_cost"} & vars(component).keys():
            assert np.isfinite(getattr(component, name)).all()
    assert all(np.isfinite(demand.power).all() for demand in system.demands)


JUNK = [
    None,
    True,
    0,
    -1,
    1e300,
    float("nan"),
    "",
    " ",
    "x",
    "a.b",
    "unlimited",
    "1e19 h",
    "1 MW",
    "2%",
    "\0",
]
JUNK += [
    [],
    [None],
    [[1]],
    {},
    {"x": None},
    {"values": []},
    {"kind": []},
    {"": 1},
    {"[key]": 1},
    "link",
    "gas",
]
KEYS = [
    "kind",
    "existing",
    "capx",
    "series",
    "power",
    "rated_on",
    "length",
    "sources",
    "scenarios",
    "[key]",
    "",
]


@given(specs(), st.randoms(use_true_random=True))
def test_damaged_values_give_a_system_or_diagnostics(spec, random):
    def collect(value, _):
        if isinstance(value, dict | list) and value:
            containers.append(value)
        return value

    containers = []
    spec = rewritten(spec, collect)
    for container in random.sample(containers, random.randint(1, 3)):
        is_list = isinstance(container, list)
        key = random.choice(range(len(container)) if is_list else [*container, random.choice(KEYS)])
        container[key] = copy.deepcopy(random.choice(JUNK))
    check_outcome(system_from_mapping, spec)


@given(specs(), st.sampled_from(["spec.yaml", "spec.toml"]), st.randoms(use_true_random=True))
def test_damaged_text_gives_a_system_or_diagnostics(tmp_path, spec, name, random):
    text = write(spec, tmp_path / name).read_bytes()
    at, insert = random.randrange(len(text)), random.choice(b"[]{}:,=.\"'#&*!?%|\\\t\n -\0\xff")
    (tmp_path / name).write_bytes(text[:at] + bytes([insert]) + text[at + random.randrange(4) :])
    check_outcome(load_system, tmp_path / name)
