"""A system together with what its spec says beyond the model: settings, and where it came from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from specc.errors import Diagnostic, Position
from specc.ir.component import ServiceLife
from specc.ir.excerpt import joined
from specc.ir.system import System

if TYPE_CHECKING:
    from specc.spec.explore import Explore
    from specc.spec.minigrid import Minigrid


@dataclass(frozen=True)
class InputFile:
    path: str
    sha256: str


@dataclass(frozen=True)
class Provenance:
    """How a system was made. Results record it, and no solve depends on it."""

    inputs: tuple[InputFile, ...] = ()
    """Every spec and data file that was read."""
    overrides: tuple[str, ...] = ()
    """As `--set` takes them."""
    seed: int | None = None
    """The seed of the generated weather years, if there are any."""
    remarks: tuple[Diagnostic, ...] = ()
    """Warnings, and notes on what was inferred."""
    key_origins: Mapping[tuple[str, str], Mapping[str, Position]] = field(default_factory=dict)
    """By technology and location: where each of its keys is written."""
    ignored_lives: Mapping[tuple[str, str], ServiceLife] = field(default_factory=dict)
    """By technology and location: the wear that an LP leaves out."""
    spec_keys: Mapping[str, str] = field(default_factory=dict)
    """Each dotted key of the merged spec, with its value as it was written."""


@dataclass(frozen=True)
class StudySettings:
    """The spec's defaults for single commands. None of them changes the LP's optimum."""

    partition: Literal["auto", "full"] | tuple[int, ...]
    """Where solving starts: a keyword, or the steps at which intervals start."""
    explore: Explore
    minigrid: Minigrid


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LoadedSystem(System):
    """A validated energy system, ready to solve. `specc.load` makes one."""

    settings: StudySettings
    provenance: Provenance

    @property
    def remarks(self) -> tuple[Diagnostic, ...]:
        """Warnings, and notes on what was inferred."""
        return self.provenance.remarks

    def _repr_html_(self) -> str:
        from specc.resolve.overview import system_card

        return system_card(self, self.remarks)

    def with_remarks(self, remarks: Sequence[Diagnostic]) -> LoadedSystem:
        """A copy with these remarks in the place of its own."""
        return replace(self, provenance=replace(self.provenance, remarks=tuple(remarks)))


def joined_with_provenance(
    systems: Sequence[LoadedSystem], weights: Sequence[float]
) -> LoadedSystem:
    """One system with the scenarios of all, and with their inputs and remarks."""
    inputs = dict.fromkeys(file for system in systems for file in system.provenance.inputs)
    remarks = dict.fromkeys(remark for system in systems for remark in system.remarks)
    provenance = replace(systems[0].provenance, inputs=tuple(inputs), remarks=tuple(remarks))
    nonlinear = dict.fromkeys(key for system in systems for key in system.nonlinear)
    return replace(joined(systems, weights), provenance=provenance, nonlinear=tuple(nonlinear))
