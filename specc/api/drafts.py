"""What an editor needs: the schema of a spec, and the faults of a text that is not saved."""

from __future__ import annotations

import os
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from specc.errors import Diagnostic, InputError, Position
from specc.resolve.recent import RecentRecords
from specc.signatures import checked

_recent = RecentRecords()
"""An editor checks after each change, so a data file is parsed again only if it has changed."""
_one_at_a_time = threading.Lock()


@dataclass(frozen=True, eq=False, repr=False)
class SpecCheck:
    """What a spec says, where it says it, and what is wrong. `specc.check_spec` makes one.

    A key is a tuple of names and list indices, like `("edges", 0, "length")`.
    """

    diagnostics: tuple[Diagnostic, ...]
    """All errors, warnings and notes."""
    keys: Mapping[Diagnostic, tuple[str | int, ...]] = field(default_factory=dict)
    """The key of each diagnostic that points at one."""
    own: dict[str, Any] | None = None
    """The values that the text itself states. None if the spec cannot be read."""
    inherited: dict[str, Any] = field(default_factory=dict)
    """The values under those: from the specs that it extends, and from its table of nodes."""
    values: dict[str, Any] = field(default_factory=dict)
    """The two merged. The rows of a table of edges follow the spec's `edges`."""
    positions: Mapping[tuple[str | int, ...], Position] = field(default_factory=dict)
    """Where each key of `values` is written."""


def spec_schema() -> dict[str, Any]:
    """Return the JSON Schema of a spec."""
    from specc.reference.schema import spec_schema

    return spec_schema()


@checked
def check_spec(
    path: str | os.PathLike[str], text: str | None = None, *, validate: bool = True
) -> SpecCheck:
    """Check a spec with its series, and return its faults in the place of raising them.

    `text` is read as if it stood at `path`, which then need not exist. With `validate=False` the
    spec is only parsed and merged, which is quick and reads no series.
    """
    from specc.components.registry import KINDS
    from specc.loading import SPEC_MODEL
    from specc.resolve.build import build_system
    from specc.spec.faults import Faults
    from specc.spec.load import load_spec
    from specc.spec.outline import read_outline

    faults = Faults()
    try:
        outline = read_outline(SPEC_MODEL, Path(path), text, faults)
    except InputError as error:
        return SpecCheck(faults.fatal(error).diagnostics)
    found = faults.diagnostics()
    if validate:
        try:
            document = load_spec(SPEC_MODEL, path, (), faults, parsed=outline.top)
            with _one_at_a_time, _recent.loading():
                found = build_system(document, KINDS, faults).remarks
        except InputError as error:
            found = tuple(dict.fromkeys([*error.diagnostics, *_remarks(faults.diagnostics())]))
    return SpecCheck(
        found,
        outline.keys_of(found),
        outline.own,
        outline.inherited,
        outline.values,
        outline.positions,
    )


def _remarks(diagnostics: tuple[Diagnostic, ...]) -> list[Diagnostic]:
    return [diagnostic for diagnostic in diagnostics if diagnostic.severity != "error"]
