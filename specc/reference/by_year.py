"""Lets the schema take values by year, wherever `spec/by_year.py` does."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from specc.spec.by_year import KEYS, MAPPINGS, NOT_BY_PERIOD

_TITLE = "A value by year"
_Schema = dict[str, Any]


def sections_in(schema: object) -> Iterator[str]:
    """The names of the sections that a schema refers to."""
    if isinstance(schema, dict | list):
        for key, value in schema.items() if isinstance(schema, dict) else enumerate(schema):
            yield from [value.rpartition("/")[2]] if key == "$ref" else sections_in(value)


def allow_years(schema: _Schema, series_keys: Collection[str]) -> None:
    """Add a mapping from years to the choices of each key that may change by year."""
    outer = [own for key, own in schema["properties"].items() if key not in NOT_BY_PERIOD]
    names = list(dict.fromkeys(sections_in(outer)))
    for name in names:  # The list grows as further sections are reached.
        keys = schema["$defs"][name]["properties"]
        inner = sections_in([own for key, own in keys.items() if key not in NOT_BY_PERIOD])
        names += [own for own in dict.fromkeys(inner) if own not in names]
    for section in (schema, *(schema["$defs"][name] for name in names)):
        for key, own in section["properties"].items():
            is_share_of_reserve = key == "demand" and "providers" in section["properties"]
            if key in KEYS or key in series_keys or is_share_of_reserve:
                section["properties"][key] = _or_by_year(own)
            elif key in MAPPINGS:
                section["properties"][key] = own | {"anyOf": list(map(_in_values, own["anyOf"]))}


def _or_by_year(schema: _Schema) -> _Schema:
    by_year = {
        "title": _TITLE,
        "type": "object",
        "minProperties": 1,
        "propertyNames": {"pattern": "^[12][0-9]{3}$"},
        "additionalProperties": {"anyOf": schema["anyOf"]},
    }
    return schema | {"anyOf": [*schema["anyOf"], by_year]}


def _in_values(choice: _Schema) -> _Schema:
    """If the choice is a mapping from names, each of its values may be by year."""
    values = choice.get("additionalProperties")
    return choice | {"additionalProperties": _or_by_year(values)} if values else choice


def takes_years(schema: _Schema) -> bool:
    """Whether a key, or each value of its mapping, may be given by year."""
    return any(
        choice.get("title") == _TITLE or takes_years(choice.get("additionalProperties") or {})
        for choice in schema.get("anyOf", ())
    )
