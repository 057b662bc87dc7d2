"""What all models of a spec share."""

from __future__ import annotations

from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, model_validator


class Unknown(NamedTuple):
    """Takes the place of an unknown key's value, to carry the valid keys into pydantic's error."""

    valid_keys: tuple[str, ...]


class Section(BaseModel):
    """A mapping with fixed keys. One that is `null` counts as absent."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _sort_keys(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        valid = tuple(field.alias or name for name, field in cls.model_fields.items())
        return {
            name: value if name in valid else Unknown(valid)
            for name, value in data.items()
            if value is not None or name not in valid
        }


def key(description: str, default: object = None) -> Any:
    """A key that may be left out."""
    return Field(default=default, description=description)
