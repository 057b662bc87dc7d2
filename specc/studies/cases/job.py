"""What a table's run tells its workers, and what they answer. All of it travels as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass, field, replace
from typing import Any

from specc.errors import Diagnostic, Position
from specc.spec.columns import Cell


@dataclass(frozen=True)
class Job:
    """What all cases share."""

    command: str
    """`solve` or `size`."""
    spec: str
    table: str
    folder: str
    overrides: Sequence[str]
    options: dict[str, Any]
    """The keywords of `specc.solve` or `specc.size`."""


@dataclass(frozen=True)
class Outcome:
    """How one case ended."""

    row: dict[str, Any]
    """Its row of the table, without its name."""
    diagnostics: Sequence[Diagnostic] = ()
    """Its errors, warnings and notes."""
    about: dict[str, Any] = field(default_factory=dict)
    """What the table's summary takes from its result. Empty if it has none."""
    was_kept: bool = False
    """Whether its result is from an earlier run."""


def packed_cells(cells: Sequence[Cell]) -> list[Any]:
    return [(cell.text, astuple(cell.position)) for cell in cells]


def unpacked_cells(packed: list[Any]) -> list[Cell]:
    return [Cell(text, Position(*position)) for text, position in packed]


def packed_outcome(outcome: Outcome) -> dict[str, Any]:
    return asdict(outcome)


def unpacked_outcome(packed: dict[str, Any]) -> Outcome:
    diagnostics = [
        Diagnostic(**own | {"position": own["position"] and Position(**own["position"])})
        for own in packed["diagnostics"]
    ]
    return replace(Outcome(**packed), diagnostics=diagnostics)


def without_result(status: str, diagnostics: Sequence[Diagnostic]) -> Outcome:
    return Outcome({"status": status}, diagnostics)
