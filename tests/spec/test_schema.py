import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from specc.reference.page import reference_text
from specc.reference.schema import schema_text, spec_schema
from specc.spec.extends import read_file
from specc.spec.faults import Faults

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(schema_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_the_committed_schema_is_current():
    committed = (ROOT / "schemas" / "spec.schema.json").read_text(encoding="utf-8")
    assert json.loads(committed) == spec_schema(), "run: python -m specc.spec.schema"


def test_the_committed_reference_is_current():
    committed = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert committed == reference_text(), "run: python -m specc.reference"


def test_every_key_is_explained_outside_the_reference_too():
    schema, pages = spec_schema(), (page for page in (ROOT / "docs").glob("*.md") if page.name != "reference.md")
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    keys = {name for section in (schema, *schema["$defs"].values()) for name in section["properties"]}
    assert [name for name in keys if f"`{name}`" not in text] == []


def test_the_reference_cases_are_valid(validator, shared):
    yaml = [read_file(path, None, {}, Faults()).plain() for path in (shared / "cases").glob("*.yaml")]
    toml = tomllib.loads((shared / "cases" / "espino.toml").read_text())
    assert yaml
    assert [error.message for spec in (*yaml, toml) for error in validator.iter_errors(spec)] == []


def test_a_partial_spec_is_valid(validator):
    technologies = {"wind": {"capex": "900 EUR/kW", "max_capacity": None}, "gas": None}
    assert validator.is_valid({"extends": "a.yaml", "technologies": technologies, "sources": {"a": {"year": 2011}}})


@pytest.mark.parametrize(
    "spec",
    [
        {"nods": {}},
        {"technologies": {"wind": {"capex": 900}}},
        {"nodes": {"A": {"technologies": {"wind": {"capx": "1 EUR/kW"}}}}},
        {"edges": [{"from": "A"}]},
    ],
)
def test_slips_are_invalid(validator, spec):
    assert not validator.is_valid(spec)
