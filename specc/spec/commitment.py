"""The keys of reserves, and the type of the top-level key `commitment`."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from specc.spec import fields
from specc.spec.fields import Name, Read
from specc.spec.section import Section, key
from specc.wording import Invalid, choose

_MODES = ("relaxed", "whole")


def _mode(value: object, _currency: str | None) -> str:
    if not isinstance(value, str) or value not in _MODES:
        raise Invalid("`commitment` is `relaxed` or `whole`", choose(str(value), _MODES))
    return value


CommitmentMode = Annotated[str, Read(_mode, {"enum": list(_MODES)})]


class ReserveKeys(Section):
    """Power that is held back in every step, so that supply could rise at short notice."""

    carrier: Name = Field(description="The carrier that must be deliverable.")
    providers: fields.Names = Field(
        description="The generators, converters and stores that may hold it."
    )
    demand: fields.Fraction = key("The share of the demand that is held, like `5%`.", 0.0)
    output: dict[Name, fields.Fraction] = key(
        "Technology → the share of its output that is also held, like `{wind: 10%}`.", {}
    )
    duration: fields.Hours = key(
        "How long a store must be able to deliver what it holds. Default: `1 h`.", 1.0
    )
    nodes: fields.Names | None = key("The nodes that share this reserve. Default: all.")
