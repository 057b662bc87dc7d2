"""A command's options that stand in for keys of one section of the spec."""

from __future__ import annotations

from collections.abc import Mapping

from specc.errors import Position
from specc.spec.faults import Faults
from specc.spec.tree import Entry, from_plain, keyed
from specc.spec.validate import Model, validate


def with_options(
    section: Model, options: Mapping[str, object], currency: str
) -> tuple[Model, Entry]:
    """`section` with the options that are not None in place of its keys, and where those stand."""

    def place(name: str) -> Entry:
        return Entry(None, Position(f"option {name}"))

    given = {
        name: from_plain(v, lambda keys: place(str(keys[0])), (name,))
        for name, v in options.items()
        if v is not None
    }
    faults = Faults()
    model, entry = validate(
        type(section), keyed(Entry(given, Position("options"))), currency, faults
    )
    faults.raise_errors()
    return section.model_copy(update={name: getattr(model, name) for name in given}), entry
