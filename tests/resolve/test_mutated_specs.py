"""However a spec is damaged, loading and solving it end in a result or a diagnostic."""

import copy
import re

import tomlkit
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

import specc

YAML_TEXT = """\
specc: 1
currency: EUR
discount_rate: 7%
time: {start: 2030-01-01, step: 2 h, partition: [0, 2]}
carriers:
  power: {unserved_cost: 3 EUR/kWh}
  gas: {energy_density: 33 kWh/kg}
technologies:
  wind: &wind
    kind: generator
    carrier: power
    availability: {values: [0.9, 0.2, 0.5]}
    capex: 1000 EUR/kW
    lifetime: 20 years
    emissions: {co2: 0.1 t/MWh}
  stack: {kind: converter, input: power, outputs: {gas: 0.7}, existing: 9 MW, variable_cost: 2 EUR/MWh}
  tank:
    kind: store
    carrier: gas
    energy: {capex: 60 EUR/kg, lifetime: 30 years, fixed_om: 2%}
    duration: 4 h
    standing_loss: 1 %/h
    charge_efficiency: 0.9
  line: {kind: link, carrier: power, capex_per_length: 1 EUR/kW/km, lifetime: 40 years, efficiency: 0.97}
nodes:
  A:
    position: {lat: 50, lon: 4}
    technologies: {wind: {max_capacity: 80 MW}}
  B:
    demand: {power: {values: [3, 5, 4], unit: MW, scale: 1}, gas: 1 MW}
    technologies: [stack, tank]
edges:
  - {from: A, to: B, technology: line, length: 10 km}
limits: {co2: {max: 50 kt/year}}
"""
SPEC = YAML(typ="safe", pure=True).load(YAML_TEXT)
TEXTS = {"spec.yaml": YAML_TEXT, "spec.toml": tomlkit.dumps(SPEC)}
PIECES = [*"[]{}:,=.\"'#&*!?%|\\\t\n -\0“”€−\u00a0\u200b\u2028\x85", "*wind", "<<: ", "null", "1,5", "---", ""]
NUMBERS = ["0", "-1", "1e-9", "1e-300", "0.999999999999", "1", "3", "1e9", "1e19", "1e400"]
VALUES = [None, True, 0, 1, -1.5, "", "unlimited", "gas", "A", "1 MW", "1 h", [], [1], ["wind"], {}, {"file": 1}]
RANDOM = st.randoms(use_true_random=True)


def check_outcome(path, overrides=()):
    try:
        system = specc.load(path, overrides)
    except specc.InputError as error:
        assert all(fault.position and fault.suggestion for fault in error.diagnostics)
        return
    try:
        result = specc.solve(system, time_limit=5)
    except specc.SpeccError as error:
        assert str(error)
    else:
        assert result.status in ("optimal", "stopped")


def mutated(text, random):
    lines, at = text.splitlines(keepends=True), random.randrange(len(text))
    line, number = random.randrange(len(lines)), random.choice(list(re.finditer(r"(?<!\w)[0-9][0-9.]*", text)))
    renumbered = text[: number.start()] + random.choice(NUMBERS) + text[number.end() :]
    changes = [
        text[:at] + random.choice(PIECES) + text[at + random.randrange(4) :],
        "".join(lines[:line] + lines[line + 1 :]),
        "".join([*lines[:line], random.choice(lines), *lines[line:]]),
    ]
    # A new number most often leaves a spec that loads, and so reaches the solver.
    return random.choice([renumbered, random.choice(changes)])


def dotted_keys(value, above=()):
    children = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for name, child in children:
        yield ".".join(keys := (*above, str(name)))
        yield from dotted_keys(child, keys)


def test_the_spec_is_sound_before_the_damage(tmp_path):
    for name, text in TEXTS.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
        assert specc.solve(tmp_path / name).status == "optimal"


@given(st.sampled_from(sorted(TEXTS)), RANDOM)
def test_mutated_text(tmp_path, name, random):
    text = TEXTS[name]
    for _ in range(random.randint(1, 2)):
        text = mutated(text, random)
    (tmp_path / name).write_text(text, encoding="utf-8")
    check_outcome(tmp_path / name)


@given(RANDOM)
def test_swapped_types(tmp_path, random):
    (tmp_path / "spec.yaml").write_text(YAML_TEXT, encoding="utf-8")
    keys = random.sample([*dotted_keys(SPEC), "tables", "tables.nodes", "tables.edges.file"], random.randint(1, 2))
    check_outcome(tmp_path / "spec.yaml", {key: copy.deepcopy(random.choice(VALUES)) for key in keys})
