"""The JSON Schema for editors."""

from __future__ import annotations

import json
import re
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from specc.loading import SPEC_MODEL
from specc.reference.by_year import allow_years
from specc.units.quantities import Quantity


def _section_name(class_name: str) -> str:
    """`GeneratorKeys` is the model of the section that users know as `Generator`."""
    return class_name.removesuffix("Keys")


def _or_null(schema: dict[str, Any]) -> dict[str, Any]:
    annotations = ["description", "default"]
    described = {key: schema.pop(key) for key in annotations if key in schema}
    return {**described, "anyOf": [*schema.get("anyOf", [schema]), {"type": "null"}]}


def _as_written(default: object, schema: dict[str, Any]) -> object:
    """A key's default as a spec would state it. None if that is not a plain value."""
    if isinstance(default, Quantity):
        default = default.value
    if isinstance(default, float):
        units = re.findall(r'"x-unit": "([^"]*)"', json.dumps(schema))
        if units == ["h"]:
            return f"{default:g} h"
        if default and units != ["%"]:
            return None
        return int(default) if default.is_integer() else default
    return default if isinstance(default, int | str) and default != "" else None


class _Partial(GenerateJsonSchema):
    """A file that extends another may leave out any key, or remove it with `null`."""

    def normalize_name(self, name: str) -> str:
        return _section_name(super().normalize_name(name))

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> dict[str, Any]:
        inner = self.generate_inner(schema["schema"])
        default = _as_written(schema.get("default"), inner)
        return inner if default is None else {**inner, "default": default}

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def tagged_union_schema(self, schema: Any) -> dict[str, Any]:
        return {"anyOf": [self.generate_inner(choice) for choice in schema["choices"].values()]}

    def dict_schema(self, schema: Any) -> dict[str, Any]:
        values = self.generate_inner(schema["values_schema"])
        return {"type": "object", "additionalProperties": _or_null(values)}


def spec_schema() -> dict[str, Any]:
    schema = SPEC_MODEL.model_json_schema(schema_generator=_Partial)
    sections = schema["$defs"]
    for name, section in sections.items():
        section["title"] = name
    at_nodes = [_section_name(kind.__name__) for kind in SPEC_MODEL.kinds if not kind.edge_keys]
    for name in at_nodes:
        keys = {
            key: dict(value) for key, value in sections[name]["properties"].items() if key != "kind"
        }
        sections[f"{name}Overrides"] = {
            **sections[name],
            "title": f"{name} overrides",
            "properties": keys,
        }
    overrides = {"anyOf": [{"$ref": f"#/$defs/{name}Overrides"} for name in at_nodes]}
    at_node = sections["Node"]["properties"]
    at_node["technologies"] = {
        "description": at_node["technologies"]["description"],
        "anyOf": [
            {"type": "array", "items": {"type": ["string", "number"]}, "uniqueItems": True},
            {"type": "object", "additionalProperties": _or_null(overrides)},
        ],
    }
    for section in (schema, *sections.values()):
        section["properties"] = {
            key: _or_null(value) for key, value in section["properties"].items()
        }
        # A list is replaced whole, so an edge is never partial.
        if section is not sections["Edge"] and "required" in section:
            section["x-required"] = section.pop("required")
    allow_years(schema, {key for kind in SPEC_MODEL.kinds for key in kind.series_keys()})
    return {"$schema": _Partial.schema_dialect, **schema}


def schema_text() -> str:
    return json.dumps(spec_schema(), indent=1, ensure_ascii=False) + "\n"
