"""The JSON Schema for editors."""

from __future__ import annotations

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from specc.loading import SPEC_MODEL
from specc.reference.by_year import allow_years


def _section_name(class_name: str) -> str:
    """`GeneratorKeys` is the model of the section that users know as `Generator`."""
    return class_name.removesuffix("Keys")


def _or_null(schema: dict[str, Any]) -> dict[str, Any]:
    described = {"description": schema.pop("description")} if "description" in schema else {}
    return {**described, "anyOf": [*schema.get("anyOf", [schema]), {"type": "null"}]}


class _Partial(GenerateJsonSchema):
    """A file that extends another may leave out any key, or remove it with `null`."""

    def normalize_name(self, name: str) -> str:
        return _section_name(super().normalize_name(name))

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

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
        if section is not sections["Edge"]:  # a list is replaced whole, so an edge is never partial
            section.pop("required", None)
    allow_years(schema, {key for kind in SPEC_MODEL.kinds for key in kind.series_keys()})
    return {"$schema": _Partial.schema_dialect, **schema}


def schema_text() -> str:
    return json.dumps(spec_schema(), indent=1, ensure_ascii=False) + "\n"
